"""Writing a report or the data to a file."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QLocale, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.analysis.result import Analysis
from planner.errors import Refusal
from planner.export.writing import FORMATS, write_report
from planner.study.deciding import note_export
from planner.ui import tasks
from planner.ui.dialogs.dialog import Dialog
from planner.ui.open_study import OpenStudy
from planner.ui.preferences import Preferences
from planner.ui.widgets import choosers
from planner.ui.widgets.basic import allow, column, frame, label
from planner.ui.widgets.fields import ChoiceField, side_by_side
from planner.ui.widgets.notice import Activity

_HOLDS = {
    ".pdf": "The report, ready to print or send.",
    ".docx": "The report, with text and tables that you can edit.",
    ".xlsx": "Sheets of data, decisions, intervals and history.",
    ".csv": "The observations alone. They can be imported again.",
    ".json": "Everything, unrounded, for other programs.",
}
_PAGED = (".pdf", ".docx")


class ExportDialog(Dialog):
    def __init__(
        self, near: QWidget, preferences: Preferences, source: OpenStudy | Analysis
    ) -> None:
        kind, intro = _document(source)
        super().__init__(near, "export", f"Export the {kind}", intro)
        self._preferences, self._source, self._kind = preferences, source, kind
        self._hidden = isinstance(source, OpenStudy) and source.study.finish is None
        self._format = ChoiceField("format", "Format", FORMATS.items())
        self._paper = ChoiceField("paper", "Paper", (("a4", "A4"), ("letter", "Letter")))
        letter = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
        self._paper.set(preferences.text("paper", "letter" if letter else "a4"))
        self._raw = QCheckBox("Include the observations")
        self._raw.setObjectName("raw")
        self._raw.setAccessibleName(self._raw.text())
        told = "They would show the result before the finish, so this is noted in the history."
        self._raw_part = frame(column(self._raw, label(told, "note"), spacing=3))
        self._activity = Activity("draw")
        self._activity.cancelled.connect(self._adapt)
        self._choices = frame(column(side_by_side(self._format, self._paper), self._raw_part))
        for part in (self._choices, self._activity):
            self.body.addWidget(part)
        self._action = self.offer("Export…", self._export, cancel="Close")
        self._format.edited.connect(self._adapt)
        self._raw.toggled.connect(self._adapt)
        self._adapt()

    def _adapt(self) -> None:
        self._choices.setEnabled(True)
        suffix = self._format.value()
        self._format.set_help(_HOLDS[suffix])
        self._paper.setVisible(suffix in _PAGED)
        self._raw_part.setVisible(self._hidden and suffix not in _PAGED)
        needed = self._hidden and suffix == ".csv" and not self._raw.isChecked()
        allow(self._action, "Tick “Include the observations” first." if needed else None)

    def _export(self) -> None:
        source, suffix, paper = self._source, self._format.value(), self._paper.value()
        if isinstance(source, OpenStudy):
            folder, name = source.file.path.parent, source.file.path.stem
        else:
            folder, name = self._preferences.documents, source.question.title
        what = "data" if suffix == ".csv" else self._kind
        suggestion = choosers.unused(folder, f"{name} {what}", suffix)
        path = choosers.to_save(self, "Export", suggestion, {suffix: FORMATS[suffix]})
        if path is None:
            return
        self._preferences.remember("paper", paper)
        raw = self._raw.isChecked() and not self._raw_part.isHidden()
        file, subject = (
            (source.file, source.study) if isinstance(source, OpenStudy) else (None, source)
        )

        def work(progress: tasks.Progress) -> tuple[str, ...]:
            def note() -> None:
                if raw and file is not None:
                    file.apply(note_export, name=path.name)

            return write_report(
                subject, path, paper=paper, raw=raw, progress=progress, before_publish=note
            )

        self.notice.clear()
        allow(self._action, "Writing…")
        self._choices.setEnabled(False)  # a new choice would offer Export again meanwhile
        self._activity.run("Writing…", work, lambda told: self._written(path, told), self._refused)

    def _written(self, path: Path, warnings: tuple[str, ...]) -> None:
        def show() -> None:
            if QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
                self.accept()
            else:
                self.notice.say(f"No program here opens “{path}”.")

        self._adapt()
        text = " ".join((f"Saved as “{path}”.", *warnings))
        self.notice.say(text, "warning" if warnings else "good", ("&Open it", "open-export", show))
        if isinstance(self._source, OpenStudy):
            self._source.look_again()

    def _refused(self, refusal: Refusal) -> None:
        self._adapt()
        self.notice.refuse(refusal)


def _document(source: OpenStudy | Analysis) -> tuple[str, str]:
    if isinstance(source, Analysis):
        return "analysis", "The result, every interval, the diagnostics and a methods paragraph."
    if source.study.finish is not None:
        return "report", "The result, the plan, every change, and a methods paragraph."
    if source.study.observations:
        return "interim report", "Progress, spreads and decisions so far. It shows no means."
    return "protocol", "The design, its likely size and coverage, and a paragraph for a grant."
