"""Analysis without a study: of a file's values, or of typed summaries."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout

from planner.analysis.result import Findings
from planner.errors import Refusal
from planner.reports.model import Heading, Paragraph
from planner.study.settings.controls import Unanswered
from planner.ui.dialogs.export import ExportDialog
from planner.ui.dialogs.preview_analysis import Analysed, AnalysisPreview
from planner.ui.forms.analysis import FileAnswers, SummaryAnswers
from planner.ui.forms.form import Form
from planner.ui.pages.page import Page
from planner.ui.pages.results import ResultTabs
from planner.ui.preferences import Preferences
from planner.ui.view import Command, View
from planner.ui.widgets.basic import button, column, form_beside, label, row

_PAUSE = 300  # milliseconds after the last key before the result follows
_INVITATION = "Enter each arm's figures. The intervals follow as you type."


class AnalysisView(View):
    replaced = Signal(object)  # an `Analysed`, once its file has been read in another way

    def __init__(self, given: Analysed | Findings | None, preferences: Preferences) -> None:
        super().__init__()
        file = given if isinstance(given, Analysed) else None
        read = given.findings if isinstance(given, Analysed) else given
        self.setObjectName("analysis")
        self._read, self._preferences = read, preferences
        self.analysis: Findings | None = None
        reading = file.reading if file else None
        self._answers = answers = SummaryAnswers() if read is None else FileAnswers(read, reading)
        self._page, self._form, self._results = Page("analysis"), Form(answers, self), ResultTabs()
        source = f"Data from {read.source}." if read else "Type the figures, as a paper gives them."
        self._page.set_heading("Analysis", source)
        self._page.offer_also("Start page", Command(self.close_requested.emit))
        questions = self._form.part(answers.rows, answers.further)
        both = form_beside(questions, "Question", self._results)
        both.setStretch(1, 5)
        if file:
            self._page.body.addLayout(self._about_file(file))
        self._page.body.addLayout(both, 1)
        self.setLayout(column(self._page))
        self.setFocusProxy(self._form.reveal("outcome" if read else "n-1") or self._page)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._follow)
        self._form.edited.connect(self._edited)
        self._form.pressed.connect(self._pressed)
        if read is None:
            self._follow()
        else:
            if read.question.known_sd is not None:
                self._form.reveal("known_sd")
            self._show(read)

    def _about_file(self, file: Analysed) -> QHBoxLayout:
        """Return the line that offers to read the file again: with all its arms, if it has more."""
        again = partial(self._read_again, file)
        line = row(button("Choose columns and rows again…", "read-again", again, "quiet"), None)
        if whole := file.with_all_arms():
            line.addWidget(label("The file has more arms than these.", "strong", wrap=False))
            line.addWidget(
                button("Analyse all of them…", "all-arms", partial(self._read_again, whole))
            )
        return line

    def _read_again(self, file: Analysed) -> None:
        preview = AnalysisPreview(self, file.source, file)
        preview.analysed.connect(self.replaced)
        preview.open()

    def title(self) -> str:
        return self._read.source if self._read else "Analysis"

    def commands(self) -> dict[str, Command]:
        why_not = None if self.analysis else "There is no result to export yet."
        return dict.fromkeys(("export", "primary"), Command(self._export, why_not))

    def _export(self) -> None:
        if self.analysis is not None:
            ExportDialog(self, self._preferences, self.analysis).open()

    def _edited(self) -> None:
        self._results.abandon()
        self._set(None)
        self._pause.start()

    def _pressed(self, name: str) -> None:
        self._form.make(self._answers.edits()[name])

    def _follow(self) -> None:
        try:
            work = self._answers.analysis()
        except Refusal as refusal:
            self._refuse(refusal)
        else:
            self._results.compute(work, self._show, self._refuse)

    def _show(self, analysis: Findings) -> None:
        self._form.show_refusal(None)
        self._results.display(analysis)
        self._set(analysis)

    def _refuse(self, refusal: Refusal) -> None:
        blank = isinstance(refusal, Unanswered) and self._read is None
        self._form.show_refusal(None if blank else refusal)
        self._results.withhold(
            Heading("No result yet", 2), Paragraph(_INVITATION if blank else str(refusal))
        )
        self._set(None)

    def _set(self, analysis: Findings | None) -> None:
        self.analysis = analysis
        hint = "An analysis is not saved. Export its report to keep it."
        self._page.offer("Export the report…", self.commands()["export"], hint)
        self.changed.emit()
