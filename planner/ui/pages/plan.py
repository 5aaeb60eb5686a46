"""The Plan page: how many more to enrol, and whether the plan can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.analysis.alternatives import pilot_values
from planner.analysis.caching import Columns
from planner.analysis.progress import next_step
from planner.errors import Refusal
from planner.reports import planning
from planner.reports.alternatives import half_width_blocks, rules_blocks
from planner.reports.model import Paragraph, Plot, Table
from planner.reports.replication import subject_cost_blocks
from planner.reports.simulations import stress_blocks
from planner.study import deciding
from planner.study.study import Study
from planner.ui.dialogs.verdict import VerdictNotices
from planner.ui.open_study import OpenStudy
from planner.ui.pages.page import StudyPage
from planner.ui.theme import in_ems
from planner.ui.view import Command
from planner.ui.widgets.banner import Banner
from planner.ui.widgets.basic import column
from planner.ui.widgets.blocks import Blocks, Panel, reading_pane, tabs
from planner.ui.widgets.fields import TextField

_LIKE_MINE, _REPLICATES = "On data like mine", "Replicates"


def _summary(study: Study, *, exhibits: bool) -> Blocks:
    """Return the summary's words, or its tables and plots, which follow the rules' table."""
    blocks = planning.plan_summary_blocks(study)
    return [block for block in blocks if isinstance(block, Plot | Table) == exhibits]


class _SubjectCost(QWidget):
    """Asks what a subject costs, and answers whether to add subjects or replicates."""

    def __init__(self, opened: OpenStudy) -> None:
        super().__init__()
        self._opened, self._answer = opened, Panel("subject-cost")
        self._cost = TextField("subject_cost", "")
        in_ems(self._cost, QWidget.setMaximumWidth, 44)
        self._cost.edited.connect(self.refresh)
        self.setLayout(column(self._cost, self._answer))

    def refresh(self) -> None:
        study = self._opened.study
        noun = study.design.subject_noun
        self._cost.set_title(f"A new {noun} costs as much as how many values?")
        self._cost.set_help(
            f"Count money or time. If one {noun} costs 50 and one more value from it 5, type 10."
        )
        self._cost.set_error("")
        try:
            cost = self._cost.optional_number()
        except Refusal as refusal:
            cost = None
            self._cost.set_error(str(refusal))
        if cost is None:
            text = f"Type a cost to see how many values from each {noun} make the study cheapest."
            self._answer.put(Paragraph(text))
        else:
            self._answer.request((study, cost), lambda _: subject_cost_blocks(study, cost))


class PlanPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "plan")
        self._planning = False
        self._refusal, self._verdict = Banner("refusal"), VerdictNotices(opened)
        self._summary, self._rest = Panel("plan-summary"), Panel("plan-exhibits")
        self._rules, self._calculation = Panel("rules"), Panel("calculation")
        self._widths, self._stress = Panel("half-widths"), Panel("stress", "Simulating…")
        self._cost = _SubjectCost(opened)
        parts = {
            "Summary": (self._refusal, self._summary, self._verdict, self._rules, self._rest),
            "Calculation": (self._calculation,),
            _LIKE_MINE: (self._stress,),
            "Other precisions": (self._widths,),
            _REPLICATES: (self._cost,),
        }
        self._tabs = tabs("plan", {title: reading_pane(title, *parts[title]) for title in parts})
        self._titles = list(parts)
        self.set_heading("Plan", "How many more do you need?")
        self.body.addWidget(self._tabs, 1)

    def refresh(self) -> None:
        if not self._planning:  # between two looks there is nothing worth drawing
            self._show(self.opened.study)
        self._offer(self.opened.study)

    def _show(self, study: Study) -> None:
        self._summary.request(study, lambda _: _summary(study, exhibits=False))
        self._rest.request(study, lambda _: _summary(study, exhibits=True))
        self._verdict.refresh()
        self._calculation.request(study, lambda _: planning.calculation_blocks(study))
        self._widths.request(study, lambda _: half_width_blocks(study))
        # The table rests on the pilot alone, so later entries do not make it again.
        pilot = pilot_values(study)
        if pilot is None:
            self._rules.put()
            self._stress.put(Paragraph("After the pilot: how the rule does on data like yours."))
        else:
            key = study.design, Columns(pilot), study.finish is None
            self._rules.request(key, partial(rules_blocks, study))
            self._stress.request(study, partial(stress_blocks, study))
        self._cost.refresh()
        # From the finish, Results has the replay, with each interval's beside it.
        self._tabs.setTabVisible(self._titles.index(_LIKE_MINE), study.finish is None)
        self._tabs.setTabVisible(self._titles.index(_REPLICATES), bool(study.design.replicates))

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
