"""Analysis without a study: of a file's values, or of typed summaries."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLineEdit, QWidget

from planner.analysis.result import Analysis, Data, analyse
from planner.errors import Refusal
from planner.reports.model import Heading, Paragraph
from planner.study.design import Question
from planner.ui import tasks
from planner.ui.dialogs.export import ExportDialog
from planner.ui.pages.page import Page
from planner.ui.pages.question_form import QuestionForm
from planner.ui.pages.results import ResultTabs
from planner.ui.preferences import Preferences
from planner.ui.view import Command, View
from planner.ui.widgets.basic import button, column, form_beside, frame, row
from planner.ui.widgets.fields import ChoiceField, TextField, side_by_side
from stats.errors import StatsError
from stats.intervals import LogSummary, Summary

_PAUSE = 300  # milliseconds after the last key before the result follows
_SIDES = (("two-sided", "Both"), ("greater", "Lower limit only"), ("less", "Upper limit only"))
_SCALES = ((False, "The values"), (True, "Their natural logarithms"))
_FIGURES = {"n": "Number (n)", "mean": "Mean", "sd": "SD", "skewness": "Skewness"}

_HELP = {"sd": "The standard deviation.", "skewness": "Lopsidedness, as a spreadsheet's SKEW."}


class AnalysisForm(QuestionForm):
    def __init__(self, read: Analysis | None) -> None:
        super().__init__()
        self._data = None if read is None else read.data
        self.sides = self.add(
            ChoiceField("alternative", "Limits", _SIDES, "One limit alone is a one-sided bound.")
        )
        self.null = self.add(
            TextField("null", "Value to test", "The mean or difference that p-values are against.")
        )
        advanced: list[QWidget] = [self.sides, self.null, self.known, self.more_skewed, self.seed]
        names = side_by_side(*self.arms)
        about = [self.title, side_by_side(self.outcome, self.unit)]
        self._figures: list[dict[str, TextField]] = []
        if read is None:
            self._logs = self.add(ChoiceField("logs", "The figures summarise", _SCALES))
            self._figures = [
                {name: self.add(TextField(f"{name}-{n}", text)) for name, text in _FIGURES.items()}
                for n in (1, 2)
            ]
            # A mean and SD for each side of the pairs would say nothing of their differences.
            self.kind.offer([("independent", "Two separate groups"), ("single", "One sample")])
            self.kind.set_help("For pairs, choose one sample and summarise the differences.")
            lines = [
                side_by_side(*(arm[name] for arm in self._figures), help=_HELP.get(name, ""))
                for name in _FIGURES
            ]
            for arm, place in zip(self._figures, ("first", "second"), strict=True):
                arm["skewness"].line.setPlaceholderText("Optional")
                for name, field in arm.items():
                    field.line.setAccessibleName(f"{_FIGURES[name]} of the {place} group")
            self.arrange(
                [self.kind, names, *lines, self.confidence], [self._logs, *about, *advanced]
            )
            self.setFocusProxy(self._figures[0]["n"])
        else:
            swap = frame(row(button("Swap the two", "swap", self._swap, "quiet"), None))
            self.arrange([*about, names, swap, self.confidence, self.kind], advanced)
            self.kind.hide()
            swap.setHidden(len(read.data) == 1)
            self.load_question(read.question)
            self.show_advanced(read.question.known_sd is not None)
            self.setFocusProxy(self.title)

    def adapt(self) -> None:
        super().adapt()
        for place, arm in enumerate(self._figures):
            for name, field in arm.items():
                unused = name == "skewness" and self._logs.value()
                field.setVisible(place < len(self.arm_names()) and not unused)

    def data(self) -> tuple[Data, ...]:
        return self._data or tuple(map(self._summary, range(len(self.arm_names()))))

    def _summary(self, place: int) -> Data:
        arm = self._figures[place]
        n, mean, sd = arm["n"].whole(), arm["mean"].number(), arm["sd"].number()
        try:
            if self._logs.value():
                return LogSummary(n, mean, sd)
            return Summary(n, mean, sd, arm["skewness"].optional_number())
        except StatsError as error:
            raise Refusal(str(error), field=f"{error.parameter}-{place + 1}") from error

    def _swap(self) -> None:
        assert self._data is not None
        try:
            question = Question(**self.question_values())
        except Refusal as refusal:
            self.show_refusal(refusal, insist=True)
            return
        self._data = self._data[::-1]
        stated = question.more_skewed
        if question.paired and stated:
            stated = "left" if stated == "right" else "right"
        self.load_question(replace(question, arms=question.arms[::-1], more_skewed=stated))
        self.edited.emit()


class AnalysisView(View):
    def __init__(self, read: Analysis | None, preferences: Preferences) -> None:
        super().__init__()
        self.setObjectName("analysis")
        self._read, self._preferences = read, preferences
        self.analysis: Analysis | None = None
        self._page, self._form, self._results = Page("analysis"), AnalysisForm(read), ResultTabs()
        source = f"Data from {read.source}." if read else "Type the figures, as a paper gives them."
        self._page.set_heading("Analysis", source)
        both = form_beside(self._form, "Question", self._results)
        both.setStretch(1, 5)
        self._page.body.addLayout(both, 1)
        self.setLayout(column(self._page))
        self.setFocusProxy(self._form)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._follow)
        self._form.edited.connect(self._edited)
        if read is None:
            self._follow()
        else:
            self._show(read)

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

    def _follow(self) -> None:
        form, read = self._form, self._read
        try:
            question, data = Question(**form.question_values()), form.data()
            sides, null = form.sides.value(), form.null.optional_number()
        except Refusal as refusal:
            self._refuse(refusal)
            return

        def work(progress: tasks.Progress) -> Analysis:
            made = analyse(question, data, alternative=sides, null=null, progress=progress)
            if read is None:
                return made
            return replace(
                made, source=read.source, caveats=read.caveats, assumptions=read.assumptions
            )

        self._results.compute(work, self._show, self._refuse)

    def _show(self, analysis: Analysis) -> None:
        self._form.show_refusal(None)
        self._results.display(analysis)
        self._set(analysis)

    def _refuse(self, refusal: Refusal) -> None:
        field = self._form.findChild(QLineEdit, refusal.field or "")
        blank = field is not None and not field.text() and self._read is None
        self._form.show_refusal(None if blank else refusal)
        invitation = "Enter each group's number, mean and SD. The intervals follow as you type."
        self._results.withhold(
            Heading("No result yet", 2), Paragraph(invitation if blank else str(refusal))
        )
        self._set(None)

    def _set(self, analysis: Analysis | None) -> None:
        self.analysis = analysis
        hint = "An analysis is not saved. Export its report to keep it."
        self._page.offer("Export the report…", self.commands()["export"], hint)
        self.changed.emit()
