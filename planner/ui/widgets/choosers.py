"""The system's dialogs for choosing a file."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from planner.store.files import safe_stem
from planner.ui.preferences import Preferences

_STUDIES = "Studies (*.study);;All files (*)"
_DATA = "Data files (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.sav *.zsav *.dta);;All files (*)"


def study(parent: QWidget, preferences: Preferences, title: str = "Choose a study") -> Path | None:
    recent = preferences.recent
    folder = recent[0].parent if recent else preferences.documents
    return _to_open(parent, title, folder, _STUDIES)


def backup(parent: QWidget, study: Path) -> Path | None:
    return _to_open(parent, f"Choose a backup of “{study.name}”", study.parent, _STUDIES)


def data_file(parent: QWidget, title: str, preferences: Preferences) -> Path | None:
    """Ask for a data file, starting in the folder of the last that was chosen."""
    if path := _to_open(parent, title, preferences.data_folder, _DATA):
        preferences.remember("data-folder", str(path.parent))
    return path


def _to_open(parent: QWidget, title: str, folder: Path, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None


def to_save(
    parent: QWidget, title: str, suggestion: Path, kinds: Mapping[str, str], *, replace: bool = True
) -> Path | None:
    """Ask where to save.

    `kinds` maps each suffix to its name. Without `replace`, the caller refuses a taken name.
    """
    filters = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    options = QFileDialog.Option(0) if replace else QFileDialog.Option.DontConfirmOverwrite
    name, chosen = QFileDialog.getSaveFileName(
        parent, title, str(suggestion), ";;".join(filters), options=options
    )
    if not name:
        return None
    path = Path(name)
    if path.suffix.lower() in kinds:
        return path
    # The dialog asked nothing about the name with the suffix, so that file must not be replaced.
    return unused(path.parent, path.name, filters.get(chosen) or next(iter(kinds)))


def new_study(parent: QWidget, title: str, suggestion: Path) -> Path | None:
    return to_save(parent, title, suggestion, {".study": "Study"}, replace=False)


def unused(folder: Path, title: str, suffix: str) -> Path:
    """Return a file name that every system allows and that nothing in `folder` has yet."""
    stem = safe_stem(title[:60], "Study")
    path, number = folder / f"{stem}{suffix}", 1
    while path.exists():
        number += 1
        path = folder / f"{stem} {number}{suffix}"
    return path
