"""The Plan page: how many more to enrol, and whether the plan can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from planner.analysis.progress import next_step
from planner.errors import Refusal
from planner.reports import planning
from planner.reports.alternatives import alternative_blocks
from planner.reports.model import Paragraph, Plot
from planner.reports.simulations import stress_blocks
from planner.study import deciding
from planner.study.study import Study
from planner.ui.dialogs.verdict import VerdictNotices
from planner.ui.open_study import OpenStudy
from planner.ui.pages.page import StudyPage
from planner.ui.view import Command
from planner.ui.widgets.blocks import Blocks, Panel, reading_pane, tabs
from planner.ui.widgets.notice import Notice


def _summary(study: Study, *, plots: bool) -> Blocks:
    """The summary's words and table, or its plots. The verdict stands between the two."""
    return [one for one in planning.plan_summary_blocks(study) if isinstance(one, Plot) == plots]


class PlanPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "plan")
        self._planning = False
        self._refusal, self._verdict = Notice("refusal"), VerdictNotices(opened)
        self._summary, self._plots = Panel("plan-summary"), Panel("plan-plots")
        self._calculation, self._others = Panel("calculation"), Panel("other-rules")
        self._stress = Panel("stress", "Simulating…")
        first = (self._refusal, self._summary, self._verdict, self._plots)
        panes = {
            "Summary": reading_pane("Summary", *first),
            "Calculation": reading_pane("Calculation", self._calculation),
            "Stress check": reading_pane("Stress check", self._stress),
            "Other rules": reading_pane("Other rules", self._others),
        }
        self._tabs = tabs("plan", panes)
        self.set_heading("Plan", "How many more do you need?")
        self.body.addWidget(self._tabs, 1)

    def refresh(self) -> None:
        if not self._planning:  # between two looks there is nothing worth drawing
            self._show(self.opened.study)
        self._offer(self.opened.study)

    def _show(self, study: Study) -> None:
        self._summary.request(study, lambda _: _summary(study, plots=False))
        self._plots.request(study, lambda _: _summary(study, plots=True))
        self._verdict.refresh()
        self._calculation.request(study, lambda _: planning.calculation_blocks(study))
        if study.decisions:
            self._others.request(study, partial(alternative_blocks, study))
        else:
            self._others.put(Paragraph("After the plan: what the other rules would ask for."))
        if study.has(study.pilot):
            self._stress.request(study, partial(stress_blocks, study))
        else:
            self._stress.put(Paragraph("After the pilot: how the rule does on data like yours."))

    def _offer(self, study: Study) -> None:
        commands = self.study_commands()
        if deciding.look_is_due(study):
            why_not = "Calculating…" if self._planning else self.opened.locked
            text = "Take the looks that are due" if study.decisions else "Calculate the sample size"
            self.offer(text, Command(self._plan, why_not), next_step(study))
        elif study.state == "ready-to-plan":
            self.offer("Plan again…", commands["plan-again"], next_step(study))
        else:
            self.offer_next_step(explain=study.state != "collecting")  # the summary says it
        # Beside a look that is due, it could be mistaken for that. The Study menu still has it.
        replaceable = study.state != "ready-to-plan" and not commands["plan-again"].why_not
        self.offer_also("Plan again…", commands["plan-again"] if replaceable else None)

    def _plan(self) -> None:
        """Take every decision that the data in hand allow. Each is an event of its own."""

        def taken(_: object) -> None:
            if deciding.look_is_due(self.opened.study):
                self._plan()
            else:
                ended(None)

        def ended(refusal: Refusal | None) -> None:
            self._planning = False
            self._refusal.say(str(refusal or ""), "error", closable=True)
            self._tabs.setCurrentIndex(0)

        self._planning = True
        self.opened.apply(deciding.plan, taken, ended)
        self.refresh()
