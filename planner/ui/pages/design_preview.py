"""What the design being typed will cost, and which procedure suits it."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.analysis.outlook import Outlook, recommendation
from planner.reports import exploration
from planner.reports.model import Heading, Paragraph, Plot
from planner.reports.prose import sample_size_paragraph
from planner.study.design import Design
from planner.study.settings.notations import AUTOMATIC
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.widgets.banner import Banner
from planner.ui.widgets.basic import button, column, frame, row, scroll_to
from planner.ui.widgets.blocks import Blocks, Panel, Prose, reading_pane, tabs
from stats.progress import Reporter
from stats.simulation.skew import OFFERED_POWER

_HOW_TO_CHOOSE = (
    Paragraph("Ask what size of difference would change a decision.", "lead"),
    Paragraph(
        "With a precision below half of that, the result cannot fit both that difference and "
        "none. If you think in terms of power or of a margin, choose it as the goal instead."
    ),
)
_SUPERSEDED = "This forecast comes from your guess. Plan has the size that the data call for."
_UNGUARDED = (
    "On skewed data, optimal allocation costs a two-stage interval still more of its coverage. "
    "Choose equal arms, or the multi-stage procedure."
)


class DesignPreview(QWidget):
    accepted = Signal(object)  # the recommended Rule
    chosen = Signal(object)  # a dict of settings to put into the form

    def __init__(self) -> None:
        super().__init__()
        self._design: Design | None = None
        self._may_accept, self._superseded = True, False
        self._notice, self._advising = Banner("advice"), tasks.Latest(self)
        self._forecast, self._sizes = Panel("enrolment"), Panel("forecast")
        self._power, self._precisions = Panel("claim-power", "Simulating…"), Panel("precisions")
        self._comparison = Panel("comparison", "Simulating…")
        self._grant = Prose("grant", "Copy the paragraph")
        more_power = button(
            f"Plan for {OFFERED_POWER:.0%} power",
            "more-power",
            lambda: self.chosen.emit({"power": OFFERED_POWER}),
        )
        self._offer = frame(row(more_power, None))
        self._offer.hide()
        self._forecast.computed.connect(self._follow_forecast)
        self._power.computed.connect(self._offer_power)
        self._how = Panel("how-to-choose")
        self._how.request("constant", lambda _: _HOW_TO_CHOOSE)
        self._choosing = reading_pane("Precision", self._how, self._precisions)
        size = (self._notice, self._forecast, self._power, self._offer, self._sizes)
        self._tabs = tabs(
            "preview",
            {
                "Size": reading_pane("Size", *size),
                "Precision": self._choosing,
                "Procedures": reading_pane("Procedures", self._comparison),
                "For a grant": reading_pane("For a grant", self._grant),
            },
        )
        self.setLayout(column(self._tabs))

    def show_study(self, study: Study, *, editable: bool) -> None:
        self._may_accept = editable and not study.subjects
        if self._superseded != bool(study.decisions):
            self._superseded = bool(study.decisions)
            self._warn()
        self._offer_power(bool(self._power.view.blocks))

    def help_to_choose(self) -> None:
        self._tabs.setCurrentWidget(self._choosing)
        scroll_to(self)

    def wait_for(self, missing: str) -> None:
        """Say what the preview still lacks."""
        self._design = None
        self._warn()
        self._precisions.put(Paragraph(missing, "note"))
        for panel in (self._forecast, self._comparison, self._grant.panel):
            panel.put(Heading("How many will you need?", 2), Paragraph(missing))

    def show_design(self, design: Design) -> None:
        # What is typed for the report changes no figure, so it starts no new simulation.
        figures = design.changed(title="", outcome="", investigators="", rationale="")
        if figures != self._design:
            if design.guessed_sds is not None:
                self._simulate(figures)
            else:
                self.wait_for(_how_to_guess(design))
                if design.rule.cap is not None:
                    self._forecast.request(figures, partial(exploration.forecast_blocks, figures))
            self._design = figures
            self._warn()
        self._grant.request(design, partial(sample_size_paragraph, design))

    def _simulate(self, design: Design) -> None:
        self._forecast.request(design, partial(_forecast_blocks, design, plots=False))
        self._precisions.request(design, partial(exploration.precision_blocks, design))
        # A click on the modified procedure takes its scale from the guesses, so its rows do too.
        scaled = (
            design if "scale" in design.rule.sizing.settings else design.changed(scale=AUTOMATIC)
        )
        self._comparison.request(design, partial(exploration.comparison_blocks, scaled))

    def _follow_forecast(self, computed: bool) -> None:
        """Fill the panels that use the forecast's simulation, now that it need not be repeated."""
        if computed and (design := self._design):
            self._sizes.request(design, partial(_forecast_blocks, design, plots=True))
            self._power.request(design, partial(exploration.claim_power_blocks, design))
        else:
            self._sizes.put()
            self._power.put()

    def _offer_power(self, computed: bool) -> None:
        goal = self._design.goal if self._design else None
        too_low = goal is not None and goal.power < OFFERED_POWER
        self._offer.setVisible(
            computed and too_low and self._may_accept and bool(self._power.view.blocks)
        )

    def _warn(self) -> None:
        """Show the one notice that matters most. A procedure is questioned only if it may fail."""
        design = self._design
        self._advising.cancel()
        self._notice.clear()
        if self._superseded:
            self._notice.say(_SUPERSEDED, "info")
        elif design is None or design.rule.sizing.looks_again or not design.may_be_skewed:
            return
        elif design.rule.allocation == "optimal":
            self._notice.say(_UNGUARDED)
        elif design.guessed_sds is None:
            self._notice.say("Skew can spoil a two-stage interval. Choose multi-stage.", "info")
        elif self._may_accept:
            self._advising.start(partial(recommendation, design), self._advise, lambda _: None)

    def _advise(self, found: tuple[Outlook, str]) -> None:
        rule = found[0].rule
        if rule.sizing.looks_again:
            self._notice.say(
                f"For skewed data, simulation recommends: {rule.label}.",
                "info",
                ("Use it", "accept-advice", lambda: self.accepted.emit(rule)),
                closable=True,
            )


def _forecast_blocks(design: Design, progress: Reporter, *, plots: bool) -> Blocks:
    """Return the forecast's words, or its plot. What skew costs in power stands between the two."""
    blocks = exploration.forecast_blocks(design, progress)
    return [block for block in blocks if isinstance(block, Plot) == plots]


def _how_to_guess(design: Design) -> str:
    name = design.estimand.guess_name
    meaning = {
        "SD": "The SD is a value's usual distance from the mean: about a quarter of the range.",
        "coefficient of variation": "It is the SD as a percentage of the mean.",
    }
    return f"Guess the {name} to see a forecast, or go on without. {meaning.get(name, '')}".strip()
