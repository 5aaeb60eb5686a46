"""Puts a backup in a study's place, and keeps the file that it replaces."""

from __future__ import annotations

import contextlib
import datetime
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from planner.errors import Refusal
from planner.store import database, files
from planner.store.check import check
from planner.store.copies import Snapshot, frozen, snapshot
from planner.store.database import Damaged
from planner.store.recovery import Condition, Inspection, inspect, vet_journal
from planner.store.study_file import StudyFile
from planner.study.events import Allocated, Change, Finished, Restored
from planner.study.history import worth_recalling
from planner.study.randomising import retired_by_restore
from planner.study.study import Study
from planner.text.words import count, first_few, required_reason


@dataclass(frozen=True)
class Restoration:
    file: StudyFile  # the restored study
    kept: Path | None  # the replaced file, if there was one
    message: str
    warnings: tuple[str, ...]


def restore(
    backup: str | Path, study: str | Path, *, who: str | None = None, reason: str = ""
) -> Restoration:
    """Replace `study`, which may be damaged or missing, by a checked copy of `backup`.

    The backup is only read. The study's name always holds the old file or the new one, whole.
    A `reason` is needed if the backup lacks allocations that the replaced file shows.
    """
    backup, path = Path(backup), Path(os.path.realpath(study))
    reason = required_reason(reason, "restore the backup") if reason.strip() else ""
    _require_restorable(backup, path)
    replaced = _read(path) if path.exists() else None
    kept = None if replaced is None else _name_to_keep(path)
    with database.explained(path), tempfile.TemporaryDirectory() as folder:
        copy = _read(backup).write(Path(folder, "backup", backup.name))
        file, warnings = _checked(copy, who)
        action = Restored(backup.name, kept.name if kept else None)
        if replaced is not None:
            found = _salvage(replaced.write(Path(folder, "replaced", path.name)))
            _require_same_study(found, file, path)
            if found.study is not None:
                action = _compared(action, found.study, file.study)
            warnings += _losses(action, found.study, file.study)
        if action.dropped and not reason:
            raise Refusal(
                f"{_dropped_text(action.dropped)} To restore it even so, give a reason.",
                field="reason",
                option="--reason",
            )
        file.apply(lambda _: Change(action, reason))
        content = copy.read_bytes()
    if replaced is None or kept is None:
        _write_new(path, content, permissions_of=backup)
    else:
        _replace(path, content, replaced, kept)
    message = f"Restored “{path.name}” from “{backup.name}”."
    if kept:
        message += f" The replaced file is kept as “{kept.name}”."
    return Restoration(StudyFile(study, who=who), kept, message, warnings)


def _require_restorable(backup: Path, path: Path) -> None:
    database.require_study(backup)
    with database.explained(path):
        if not path.exists():
            return
        if path.samefile(backup):
            raise Refusal(f"“{backup.name}” is the study itself. Choose a backup of it.")
        # A study can be damaged beyond recognition, so its name is enough.
        if path.is_dir() or path.suffix.lower() != ".study":
            database.require_study(path)
        if not database.writable(path):
            raise database.read_only(path)


def _read(path: Path) -> Snapshot:
    with database.explained(path), frozen(path) as file:
        return snapshot(file)


def _name_to_keep(path: Path) -> Path:
    now = datetime.datetime.now()
    return files.unused_path(path.with_name(f"{path.stem}.replaced-{now:%Y%m%d-%H%M%S}.study"))


def _checked(copy: Path, who: str | None) -> tuple[StudyFile, tuple[str, ...]]:
    """Return the copy of the backup, opened, and any fault that is no reason to do without it."""
    try:
        file = StudyFile(copy, who=who)
        problem = check(file).problem
    except Damaged as error:
        raise Refusal(f"The backup “{copy.name}” is damaged. Choose another.") from error
    if problem and inspect(copy).condition != Condition.WHOLE:
        raise Refusal(f"The backup “{copy.name}” fails its check. {problem} Choose another.")
    # What is left, such as a figure that this version computes otherwise, leaves the data sound.
    return file, (f"The backup's check found a difference. {problem}",) if problem else ()


def _salvage(copy: Path) -> Inspection:
    """Read what can be read of the replaced study, with its journal if that is its own."""
    with contextlib.suppress(Refusal):
        vet_journal(copy)
    return inspect(copy)


def _require_same_study(replaced: Inspection, backup: StudyFile, path: Path) -> None:
    if replaced.study is None or replaced.condition != Condition.WHOLE:
        return
    if replaced.study.events[0].digest != backup.study.events[0].digest:
        raise Refusal(
            f"“{backup.path.name}” and “{path.name}” are different studies. Choose a backup of "
            "this study, or restore to a new name."
        )


def _compared(action: Restored, replaced: Study, backup: Study) -> Restored:
    """Return the action with what only the replaced study knows, even from an earlier restore."""
    held = {event.digest for event in backup.events}
    lacking = [event for event in replaced.events if event.digest not in held]
    allocated: dict[int, list[tuple[int, str]]] = {}
    for subject in replaced.subjects:
        allocated.setdefault(subject.first.event, []).append((subject.first.arm, subject.id))
    dropped, result_seen = [], False
    for event in lacking:
        match event.action:
            case Allocated():
                dropped += allocated[event.number]
            case Finished():
                result_seen = True
            case Restored() as earlier:
                result_seen = result_seen or earlier.result_seen
                dropped += [gone for gone in earlier.dropped if not _knows(backup, gone[1])]
    return replace(
        action,
        dropped=tuple(dropped),
        lacking=len(lacking),
        result_seen=result_seen,
        lost=worth_recalling(replaced, lacking),
        retired=retired_by_restore(replaced, backup),
    )


def _knows(study: Study, identifier: str) -> bool:
    return bool(study.subjects.with_id(identifier)) or identifier in study.retired_ids


def _dropped_text(dropped: tuple[tuple[int, str], ...]) -> str:
    ids = first_few([identifier for _, identifier in dropped], 20)
    return (
        f"The backup lacks {count(len(dropped), 'allocation')} ({ids}). An arm is never drawn "
        "twice, so the restored study does not accept an id that it drops."
    )


def _losses(action: Restored, replaced: Study | None, backup: Study) -> tuple[str, ...]:
    """Return warnings about the work that the restored study is without."""
    if replaced is None:
        return (
            "The replaced file cannot be read, so it is not known what the backup lacks. Check "
            f"your own records for anything done after {_when(backup)}.",
        )
    if not action.lacking:
        return ()
    return (
        f"The replaced file has {count(action.lacking, 'change')} that the backup lacks, the last "
        f"at {_when(replaced)}. Its history shows what may need entering again.",
        *([_dropped_text(action.dropped)] if action.dropped else []),
    )


def _when(study: Study) -> str:
    return study.last_event.at[:16].replace("T", " ")


def _write_new(path: Path, content: bytes, permissions_of: Path | None = None) -> None:
    with files.new_file(path, permissions_of) as draft:
        files.write(draft, content)


def _replace(path: Path, content: bytes, replaced: Snapshot, kept: Path) -> None:
    """Keep the old file and its journal, and only then put the new file in its place."""
    with files.draft_beside(path) as draft, files.explained(path):
        files.write(draft, content)
        _write_new(kept, replaced.content, permissions_of=path)
        try:
            if replaced.journal is not None:
                _write_new(files.journal_of(kept), replaced.journal, permissions_of=path)
            files.replace(draft, path, guard=lambda: _unchanged(path, replaced))
        finally:
            if draft.exists():  # nothing was replaced, so there is nothing to keep
                files.discard(files.journal_of(kept))
                files.discard(kept)
    if replaced.journal is not None:
        files.discard(files.journal_of(path))


@contextlib.contextmanager
def _unchanged(path: Path, expected: Snapshot) -> Iterator[None]:
    """Keep other programs from writing to the study, and refuse if one has since it was read."""
    with frozen(path) as file:
        if snapshot(file) != expected:
            raise Refusal(
                f"Another program has just changed “{path.name}”, so it was not replaced. Close "
                "the study there, then try again."
            )
        if sys.platform == "win32":  # which replaces no file that anyone has open, us included
            file.close()
        yield
