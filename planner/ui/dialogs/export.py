"""Writing a report or the data to a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from planner.analysis.result import Findings
from planner.errors import Refusal
from planner.export.writing import FORMATS, page_images, write_report
from planner.reports import documents
from planner.study.deciding import note_export
from planner.study.study import Study
from planner.ui.dialogs.dialog import Dialog
from planner.ui.open_study import OpenStudy
from planner.ui.preferences import Preferences
from planner.ui.theme import em
from planner.ui.widgets import choosers
from planner.ui.widgets.basic import allow, column, form_beside, frame
from planner.ui.widgets.fields import CardsField, ChoiceField, TickField
from planner.ui.widgets.notice import Activity
from planner.ui.widgets.sheets import Sheets
from stats.progress import Reporter

_HOLDS = {
    ".xlsx": "The workbook has sheets of data, decisions, intervals and history.",
    ".csv": "The CSV file has the subjects alone. It can be imported again.",
    ".json": "The JSON file has everything, unrounded, for other programs.",
}
_TABLES = (".xlsx", ".csv")
_PAPERS = (("a4", "A4"), ("letter", "Letter"))
_WITH_RESULT = ("final", "analysis")  # the documents that can have the appendix


class ExportDialog(Dialog):
    def __init__(
        self,
        near: QWidget,
        preferences: Preferences,
        source: OpenStudy | Findings,
        document: str = "",
    ) -> None:
        super().__init__(near, "export", "Export", "")
        self._preferences, self._source = preferences, source
        self._hidden = isinstance(source, OpenStudy) and source.study.finish is None
        self._offers = documents.available(self._subject)
        self._document = CardsField("document", "Document")
        self._document.offer(
            (name, offer.title, offer.summary, offer.why_not)
            for name, offer in self._offers.items()
        )
        self._document.set(document or documents.default_document(self._subject))
        self._format = ChoiceField("format", "Format", FORMATS.items())
        self._paper = ChoiceField("paper", "Paper", _PAPERS)
        letter = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
        self._paper.set(preferences.text("paper", "letter" if letter else "a4"))
        self._appendix = TickField("appendix", "Add every interval", "As an appendix.")
        told = "They would show the result before the finish, so this is noted in the history."
        self._raw = TickField("raw", "Include the values", told)
        self._list = TickField("allocation-only", "Only the allocation list")
        self._list.set(document == documents.ALLOCATION)
        fields = (self._format, self._document, self._paper, self._appendix, self._list, self._raw)
        self._choices = frame(column(*fields, spacing=10))
        self._sheets, self._activity = Sheets(), Activity("draw")
        self._activity.cancelled.connect(self._adapt)
        both = form_beside(self._choices, "What to export", self._sheets)
        both.setStretch(1, 5)
        self.body.addLayout(both, 1)
        self.body.addWidget(self._activity)
        self._action = self.offer("Export…", self._export, cancel="Close")
        for field in fields:
            field.edited.connect(self._adapt)
            field.edited.connect(self._preview)
        self.enlarge(76, 54)
        self._adapt()
        self._preview()

    @property
    def _subject(self) -> Study | Findings:
        return self._source.study if isinstance(self._source, OpenStudy) else self._source

    @property
    def _lists_allocation(self) -> bool:
        return self._list.value() and not self._list.isHidden()

    def _layout_options(self) -> dict[str, Any]:
        """Return what the file is to hold. A table holds everything, or the allocation list."""
        if self._document.isHidden():
            return {"document": documents.ALLOCATION} if self._lists_allocation else {}
        return {
            "document": self._document.value(),
            "all_intervals": self._appendix.value() and not self._appendix.isHidden(),
            "paper": self._paper.value(),
        }

    def _adapt(self) -> None:
        self._choices.setEnabled(True)
        suffix = self._format.value()
        paged = suffix not in _HOLDS
        self._document.setVisible(paged)
        self._paper.setVisible(paged)
        self._appendix.setVisible(paged and self._document.value() in _WITH_RESULT)
        allocation = self._offers.get(documents.ALLOCATION)
        self._list.setVisible(
            suffix in _TABLES and allocation is not None and not allocation.why_not
        )
        self._raw.setVisible(self._hidden and not paged and not self._lists_allocation)
        needed = suffix == ".csv" and not (self._raw.isHidden() or self._raw.value())
        allow(self._action, "Tick “Include the values” first." if needed else None)

    def _preview(self) -> None:
        suffix, subject, options = self._format.value(), self._subject, self._layout_options()
        if suffix in _HOLDS:
            self._sheets.say(
                self._offers[options["document"]].summary if options else _HOLDS[suffix]
            )
            return
        ppi = round(em(8) * self.devicePixelRatioF())
        self._sheets.typeset(
            lambda progress: page_images(subject, ppi=ppi, progress=progress, **options),
            "" if suffix == ".pdf" else "Word may break the lines and pages elsewhere.",
        )

    def _export(self) -> None:
        source, suffix, options = self._source, self._format.value(), self._layout_options()
        if isinstance(source, OpenStudy):
            folder, name = source.file.path.parent, source.file.path.stem
        else:
            folder, name = self._preferences.documents, source.question.title
        what = self._offers[options["document"]].title.lower() if options else "data"
        suggestion = choosers.unused(folder, f"{name} {what}", suffix)
        path = choosers.to_save(self, "Export", suggestion, {suffix: FORMATS[suffix]})
        if path is None:
            return
        self._preferences.remember("paper", self._paper.value())
        raw = self._raw.value() and not self._raw.isHidden()
        file, subject = source.file if isinstance(source, OpenStudy) else None, self._subject

        def work(progress: Reporter) -> tuple[str, ...]:
            def note() -> None:
                if raw and file is not None:
                    file.apply(note_export, name=path.name)

            return write_report(
                subject, path, raw=raw, progress=progress, before_publish=note, **options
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
