"""The Plan page: how many more, and why."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from planner.analysis import progress
from planner.errors import Refusal
from planner.reports.looks import is_multi_stage
from planner.reports.model import Caveat, Heading, Paragraph
from planner.reports.planning import alternative_blocks, plan_blocks
from planner.reports.simulations import stress_blocks
from planner.study import deciding
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.dialogs.reason import ReasonDialog
from planner.ui.open_study import OpenStudy
from planner.ui.pages.page import StudyPage
from planner.ui.view import Command
from planner.ui.widgets.blocks import Blocks, Panel, reading_pane, tabs
from planner.ui.widgets.notice import Notice

_SYMBOLS = (
    "N is the final size and m the pilot's. The critical value t says how many standard errors "
    "the interval must span. It is larger when the degrees of freedom ν are few, since the SDs "
    "are then less sure."
)
_LOOK_SYMBOLS = (
    "√V is the standard error, and t the number of them that the interval must span. The guard g "
    "adds a margin for few values and for skew. The rule can stop once f, the square of the "
    "guarded half-width over d, is at most 1."
)


def _working_last(blocks: Blocks) -> Blocks:
    """A look's nine lines of formulas would push the forecast and its plot out of view."""
    end = 1 + next(at for at, one in enumerate(blocks) if getattr(one, "style", "") == "formula")
    working = (Heading("The calculation", 2), *blocks[1:end], Paragraph(_LOOK_SYMBOLS, "note"))
    return (blocks[0], *blocks[end:], *working)


def _calculation(study: Study) -> Blocks:
    if study.decisions:
        blocks: Blocks = (*plan_blocks(study), Paragraph(_SYMBOLS, "note"))
        if is_multi_stage(study):
            blocks = _working_last(plan_blocks(study))
    elif study.state == "pilot":
        blocks = (
            Paragraph("The plan comes after the pilot.", "lead"),
            Paragraph("The spread of the pilot's values will tell you how many more to take."),
        )
    else:
        blocks = (
            Paragraph("The pilot is complete.", "lead"),
            Paragraph(
                "Its spread now decides how many you need in all. The decision is recorded with "
                "the values that it used, so check those for slips first. Their mean plays no "
                "part, and stays hidden."
            ),
        )
    return (*blocks[:1], *map(Caveat, progress.warnings(study)), *blocks[1:])


def _stress_check(study: Study, report: tasks.Progress) -> Blocks:
    return (Heading("Stress check: will the interval hold up?", 2), *stress_blocks(study, report))


class PlanPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "plan")
        self._planning = False
        self._tails = tasks.Latest(self)
        self._refusal, self._heavy = Notice("refusal"), Notice("heavy-tail")
        self._calculation, self._others = Panel("calculation"), Panel("other-rules")
        self._stress = Panel("stress", "Simulating…")
        parts = (self._refusal, self._calculation, self._heavy, self._stress)
        panes = {
            "Calculation": reading_pane("Calculation", *parts),
            "Other rules and precisions": reading_pane("Other rules", self._others),
        }
        self._tabs = tabs("plan", panes)
        self.set_heading("Plan", "How many more do you need, and why?")
        self.body.addWidget(self._tabs, 1)

    def refresh(self) -> None:
        study, commands = self.opened.study, self.study_commands()
        self._calculation.request(study, lambda _: _calculation(study))
        if study.decisions:
            self._others.request(study, partial(alternative_blocks, study))
        else:
            self._others.put(Paragraph("After the plan: what the other rules would ask for."))
        if study.has(study.pilot):
            self._stress.request(study, partial(_stress_check, study))
        else:
            self._stress.put()
        self._tails.start(lambda _: progress.heavy_tail(study), self._offer_switch)
        again = study.state == "ready-to-plan" and study.plan_is_void
        if again:
            self.offer("Plan again…", commands["plan-again"], progress.next_step(study))
        elif study.state == "ready-to-plan":
            why_not = "Calculating…" if self._planning else self.opened.locked
            text = "Take the next look" if study.decisions else "Calculate the sample size"
            self.offer(text, Command(self._plan, why_not), progress.next_step(study))
        else:
            self.offer_next_step()
        # Beside “Take the next look” it would be taken for that. The Study menu still has it.
        replaceable = study.state != "ready-to-plan" and not commands["plan-again"].why_not
        self.offer_also("Plan again…", commands["plan-again"] if replaceable else None)

    def _plan(self) -> None:
        def ended(refusal: Refusal | None) -> None:
            self._planning = False
            self._refusal.say(str(refusal or ""), "error", closable=True)
            self._tabs.setCurrentIndex(0)

        self._planning = True
        self.opened.apply(deciding.plan, lambda _: ended(None), ended)
        self.refresh()

    def _offer_switch(self, advice: str | None) -> None:
        switch = ("Switch to multi-stage…", "switch", self._switch)
        self._heavy.say(None if self.opened.locked else advice, "warning", switch)

    def _switch(self) -> None:
        intro = (
            "The size will be worked out again at each of a few looks. This rule's coverage is "
            "shown by simulation, not by a theorem. The switch is recorded as an amendment."
        )
        dialog = ReasonDialog(self, self.opened, "Switch to the multi-stage rule", intro)
        dialog.reason.set("The pilot looks heavy-tailed")
        dialog.ask(
            "Switch",
            lambda why: lambda study: deciding.amend(study, reason=why, procedure="multi-stage"),
        )
