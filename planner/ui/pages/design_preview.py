"""What the design being typed will cost, and which procedure suits it."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.analysis.outlook import recommendation
from planner.reports import exploration
from planner.reports.model import Heading, Paragraph
from planner.reports.prose import sample_size_paragraph
from planner.study.design import Design
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.widgets.basic import column, scroll_to
from planner.ui.widgets.blocks import Blocks, Panel, Prose, reading_pane, tabs
from planner.ui.widgets.notice import Notice
from stats.simulation.advice import Recommendation

_HOW_TO_CHOOSE = (
    Paragraph("Ask what size of difference would change a decision.", "lead"),
    Paragraph(
        "With a precision below half of that, the result cannot fit both that difference and "
        "none. If you think in terms of power or of a margin, choose it as the goal instead."
    ),
)
_UNGUARDED = (
    "On skewed data, optimal allocation costs a two-stage interval still more of its coverage. "
    "Choose equal arms, or the multi-stage procedure."
)


class DesignPreview(QWidget):
    accepted = Signal(object)  # the recommended Rule

    def __init__(self) -> None:
        super().__init__()
        self._design: Design | None = None
        self._may_accept = True
        self._superseded = Notice("superseded")
        self._forecast, self._precisions = Panel("forecast"), Panel("precisions")
        self._comparison, self._rules = Panel("comparison"), Panel("recommendation", "Simulating…")
        self._grant = Prose("grant", "Copy the paragraph")
        self._advice, self._caution = Notice("advice"), Notice("caution")
        self._advising = tasks.Latest(self)
        self._how = Panel("how-to-choose")
        self._how.request("constant", lambda _: _HOW_TO_CHOOSE)
        self._choosing = reading_pane("Precision", self._how, self._precisions)
        self._tabs = tabs(
            "preview",
            {
                "Size": reading_pane(
                    "Size", self._superseded, self._caution, self._advice, self._forecast
                ),
                "Precision": self._choosing,
                "Procedures": reading_pane("Procedures", self._rules, self._comparison),
                "For a grant": reading_pane("For a grant", self._grant),
            },
        )
        self.setLayout(column(self._tabs))

    def show_study(self, study: Study, *, editable: bool) -> None:
        self._may_accept = editable and not study.subjects
        text = "This forecast comes from your guess. Plan has the size that the data call for."
        self._superseded.say(text if study.decisions else None, "info")

    def help_to_choose(self) -> None:
        self._tabs.setCurrentWidget(self._choosing)
        scroll_to(self)

    def wait_for(self, missing: str) -> None:
        """Say what the preview still lacks."""
        self._design = None
        self._advising.cancel()
        self._advice.clear()
        self._caution.clear()
        self._rules.put()
        self._precisions.put(Paragraph(missing, "note"))
        for panel in (self._forecast, self._comparison, self._grant.panel):
            panel.put(Heading("How many will you need?", 2), Paragraph(missing))

    def show_design(self, design: Design) -> None:
        rule, guessed = design.rule, design.guessed_sds is not None
        unguarded = design.may_be_skewed and not rule.sizing.looks_again
        # What is typed for the report changes no figure, so it starts no new simulation.
        figures = design.changed(title="", outcome="", investigators="", rationale="")
        if not guessed:
            self.wait_for(_how_to_guess(design))
            if rule.cap is not None:
                self._forecast.request(figures, partial(exploration.forecast_blocks, figures))
            if unguarded:
                self._advice.say("Skew can spoil a two-stage interval. Choose multi-stage.", "info")
        self._grant.request(design, partial(sample_size_paragraph, design))
        self._caution.say(_UNGUARDED if unguarded and rule.allocation == "optimal" else None)
        if guessed and figures != self._design:
            self._simulate(figures)

    def _simulate(self, design: Design) -> None:
        self._design = design
        self._forecast.request(design, partial(exploration.forecast_blocks, design))
        self._precisions.request(design, partial(exploration.precision_blocks, design))
        self._comparison.request(design, partial(exploration.comparison_blocks, design))
        self._rules.request(design, partial(_recommendation_blocks, design))
        self._advice.clear()
        self._advising.cancel()
        # The user's choice of procedure is questioned only where it may fail to cover.
        if design.may_be_skewed and not design.rule.sizing.looks_again and self._may_accept:
            self._advising.start(partial(recommendation, design), self._advise, lambda _: None)

    def _advise(self, found: Recommendation) -> None:
        if found.rule.sizing.looks_again:
            self._advice.say(
                f"For skewed data, simulation recommends: {found.rule.label}.",
                "info",
                ("Use it", "accept-advice", lambda: self.accepted.emit(found.rule)),
                closable=True,
            )


def _recommendation_blocks(design: Design, progress: tasks.Progress) -> Blocks:
    return exploration.recommendation_blocks(recommendation(design, progress))


def _how_to_guess(design: Design) -> str:
    name = design.estimand.guess_name
    meaning = {
        "SD": "The SD is a value's usual distance from the mean: about a quarter of the range.",
        "coefficient of variation": "It is the SD as a percentage of the mean.",
    }
    return f"Guess the {name} to see a forecast, or go on without. {meaning.get(name, '')}".strip()
