"""What the design being typed will cost, and which procedure suits it."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.analysis.outlook import recommendation
from planner.reports import exploration
from planner.reports.model import Heading, Paragraph
from planner.reports.prose import sample_size_paragraph
from planner.study.design import Design
from planner.ui.widgets.basic import column
from planner.ui.widgets.blocks import Panel, Prose, reading_pane, tabs
from planner.ui.widgets.notice import Activity, Notice
from stats.simulation.advice import Recommendation

_HOW_TO_CHOOSE = (
    Paragraph("Ask what size of difference would change a decision.", "lead"),
    Paragraph(
        "A precision of half that size always tells it from no difference. Halving the "
        "precision again takes four times as many subjects."
    ),
    Paragraph(
        "If you think in terms of power, or of a margin, choose that as the goal, and the "
        "precision follows."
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
        self.may_accept = True
        self._forecast, self._precisions = Panel("forecast"), Panel("precisions")
        self._comparison, self._rules = Panel("comparison"), Panel("recommendation")
        self._grant = Prose("grant", "Copy the paragraph")
        self._advice, self._caution, self._activity = (
            Notice("advice"),
            Notice("caution"),
            Activity(),
        )
        self._how = Panel("how-to-choose")
        self._how.request("constant", lambda _: _HOW_TO_CHOOSE)
        self._choosing = reading_pane("Precision", self._how, self._precisions)
        self._tabs = tabs(
            "preview",
            {
                "Size": reading_pane("Size", self._caution, self._advice, self._forecast),
                "Precision": self._choosing,
                "Procedures": reading_pane(
                    "Procedures", self._activity, self._rules, self._comparison
                ),
                "For a grant": reading_pane("For a grant", self._grant),
            },
        )
        self.setLayout(column(self._tabs))

    def help_to_choose(self) -> None:
        self._tabs.setCurrentWidget(self._choosing)

    def wait_for(self, missing: str) -> None:
        """Say what the preview still lacks."""
        self._design = None
        self._activity.stop()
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
        self._advice.clear()
        self._rules.put()
        self._activity.run(
            "Simulating…",
            partial(recommendation, design),
            partial(self._recommend, design),
            lambda refusal: self._rules.put(Paragraph(str(refusal))),
        )

    def _recommend(self, design: Design, found: Recommendation) -> None:
        self._rules.put(*exploration.recommendation_blocks(found))
        if found.rule != design.rule and self.may_accept:
            self._advice.say(
                f"Recommended: {found.rule.label}. The tab “Procedures” says why.",
                "info",
                ("Use it", "accept-advice", lambda: self.accepted.emit(found.rule)),
                closable=True,
            )


def _how_to_guess(design: Design) -> str:
    name = design.estimand.guess_name
    meaning = {
        "SD": "The SD is a value's usual distance from the mean: about a quarter of the range.",
        "coefficient of variation": "It is the SD as a percentage of the mean.",
    }
    return f"Guess the {name} to see a forecast, or go on without. {meaning.get(name, '')}".strip()
