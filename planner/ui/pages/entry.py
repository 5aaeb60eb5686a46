"""The Pilot and Collect pages, which differ only in their goal."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent

from planner.analysis.progress import harmed
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports.collection import progress_blocks
from planner.reports.model import Block, Plot
from planner.reports.trial import harm_blocks
from planner.study import history, undoing
from planner.study.events import Change, Screened
from planner.study.study import Step, Study
from planner.text.words import capitalised, count, first_few
from planner.ui import tasks
from planner.ui.dialogs.batch import BatchDialog, why_no_batch
from planner.ui.dialogs.conduct import ask_screening
from planner.ui.dialogs.enrolment import EnrolmentDialog, one_of
from planner.ui.dialogs.subjects import LossDialog, ask_about_undo
from planner.ui.entry_queue import EntryQueue, Redo, Request, Undo
from planner.ui.open_study import OpenStudy
from planner.ui.pages.entry_form import EntryForm
from planner.ui.pages.held_entry import HeldEntry
from planner.ui.pages.meter import Meters
from planner.ui.pages.page import StudyPage
from planner.ui.pages.register import RegisterView
from planner.ui.theme import em, theme
from planner.ui.view import Command
from planner.ui.widgets.banner import Banner, Message
from planner.ui.widgets.basic import (
    allow,
    button,
    column,
    frame,
    label,
    literal,
    row,
    scrolling,
    stack_if_narrow,
)
from planner.ui.widgets.blocks import Panel, reading_pane, tabs
from planner.ui.widgets.notice import Answer

_LONGEST_BUTTON = 50  # characters
_NARROW = 68  # ems
_TOOLS = {
    "enrol": "Enrol…",
    "batch": "Batch…",
    "screen": "Screened out…",
    "lost": "Lost…",
    "paste": "Paste…",
    "import": "Import…",
}


def _outlook(study: Study) -> list[Block]:
    """Return any harms and the accrual curve first, as the meters have given the counts."""
    blocks = sorted(progress_blocks(study), key=lambda block: not isinstance(block, Plot))
    return [*harm_blocks(study), *blocks]


def _keys(study: Study) -> str:
    """Return how to enter values."""
    design, noun = study.design, study.design.subject_noun
    values = "values, with spaces between," if design.replicates else "value"
    if design.randomise:
        return f"Randomise each {noun}. When an outcome comes, type its id and {values} here."
    if design.randomised_elsewhere:
        return f"Import or enrol each {noun}. When an outcome comes, type its id and {values} here."
    if design.layout.spans_arms:
        halves = "values for each arm" if design.replicates else "two values"
        later = "With an id, one can come later."
        return f"Type each {noun}'s {halves}, pressing Enter after each. {later}"
    if design.baseline is not None:
        text = f"Type the baseline and the {values.rstrip(',')}, pressing Enter after each."
    elif design.replicates:
        text = f"Type one {noun}'s {values} and press Enter."
    else:
        text = f"Type {'y or n' if design.estimand.yes_no else 'a value'} and press Enter."
    return f"{text} The ↓ key changes the arm." if design.layout.compares_samples else text


def _harms(study: Study) -> str:
    design = study.design
    if not (design.with_role("harm") and study.subjects):
        return ""
    arms = zip(design.arms, harmed(study), study.enrolled, strict=True)
    counts = (f"{n:,} of {enrolled:,} in {arm}" for arm, n, enrolled in arms)
    return f"With a harm recorded: {'; '.join(counts)}."


def _last_change(study: Study) -> str:
    effect = study.step.effect
    if not (effect.before or effect.after or isinstance(study.last_event.action, Screened)):
        return ""
    return f"{history.describe(study, study.last_event, values=2)}."


def _doubts(study: Study) -> tuple[str, list[str]]:
    """Return the verdict, unless it is good, and the cautions, until Results has them."""
    if study.finish is not None:
        return "", []
    verdict = status(study).verdict
    doubt = verdict.text if verdict and verdict.level != "good" else ""
    return doubt, [str(caution) for caution in status(study).cautions]


def _brief(text: str, study: Study) -> str:
    """Return a button's text, without the arm's name or all but the verb if it is too long."""
    longest = _LONGEST_BUTTON - 15 * study.design.is_randomised  # which has more buttons
    if len(text) > longest:
        for arm in study.design.arms:
            text = text.removesuffix(f" in {arm}")
    return literal(text if len(text) <= longest else text.split()[0])


class EntryPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "entry")
        self._stage = 0
        self._describing, self._assessing, self._counting = (tasks.Latest(self) for _ in range(3))
        # The verdict simulates, which would take the interpreter from the painting of the page.
        self._pause = QTimer(self, singleShot=True, interval=50)
        self._pause.timeout.connect(self._assess)
        self._queue, self._form = EntryQueue(opened, self), EntryForm(opened.study)
        self._held = HeldEntry(opened, self._queue, self._form)
        self._warnings, self._remark = Banner("warnings"), Banner("remark")
        self._queue.written.connect(self._written)
        self._queue.reversal_refused.connect(lambda why: self._remark.say(str(why), closable=True))
        self._queue.large_undo_asked.connect(self._ask_about_undo)
        self._form.passed.connect(self._run)
        self._held.asked.connect(self._run)
        self._meters = Meters()
        self._last_change = label(role="muted", name="last-change")
        self._buttons = {
            name: button(text, name, partial(self._run, name), "quiet")
            for name, text in {"undo": "Undo", "redo": "Redo", **_TOOLS}.items()
        }
        undo, redo, *others = self._buttons.values()
        reversals = row(undo, redo, spacing=2)
        additions = row(*others, spacing=2)
        tools = self._tools = row(self._last_change, reversals, additions, spacing=2)
        tools.setStretch(0, 1)
        for buttons in (reversals, additions):
            tools.setAlignment(buttons, Qt.AlignmentFlag.AlignLeft)
        reversals.setContentsMargins(0, 0, 14, 0)
        self._entering = frame(column(self._form, self._held, tools, spacing=4))
        self._waiting = Banner("waiting")
        self._register, self._outlook = RegisterView(opened), Panel("outlook")
        self._register.changed.connect(self.changed)
        self._register.written.connect(self._written)
        self._register.outcome_wanted.connect(self._form.take_outcome_of)
        self._register.typed.connect(self._queue.send)
        self._register.refused.connect(
            lambda why: self._remark.say(str(why), "error", closable=True)
        )
        panes = {"Subjects": self._register, "Progress": reading_pane("Progress", self._outlook)}
        self._lower = tabs("collection", panes)
        self._lower.setCornerWidget(self._register.tools)
        self._lower.tabBar().setStyleSheet("QTabBar::tab { min-height: 1.4em }")  # as the tools
        self._lower.currentChanged.connect(lambda at: self._register.tools.setVisible(at == 0))
        notices = (self._remark, self._waiting, self._warnings)
        contents = column(self._meters, self._entering, *notices, spacing=8)
        contents.addWidget(self._lower, 1)
        contents.setContentsMargins(0, 0, 4, 0)
        self.body.addWidget(scrolling(frame(contents), "Data entry"), 1)
        theme().changed.connect(self._fit)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """In a small window, or with large text, stack what otherwise stands side by side."""
        for line in (self._form.halves, self._tools):
            stack_if_narrow(line, self.width(), _NARROW / line.count())
        self._meters.fit(self.width())
        self._register.fit(narrow=self.width() < em(_NARROW))

    def refresh(self) -> None:
        study, closed = self.opened.study, self._closed()
        pilot_only = self.step == "pilot" and bool(study.decisions) and study.state != "pilot"
        layout = study.design.layout
        self._meters.display(study, pilot_only=pilot_only)
        if self.step == "collect" and len(study.decisions) != self._stage:
            self._stage = len(study.decisions)
            self._form.start_afresh()
        self._form.show_study(study)
        self._entering.setVisible(not closed or bool(self._queue.waiting))
        self.setFocusProxy(self._register if closed else self._form)
        self.set_heading(self.step.capitalize(), closed or _keys(study))
        self._register.refresh(pilot_only=pilot_only)
        self._lower.setTabText(0, literal(capitalised(layout.own_plural or "subjects")))
        self._show_waiting(closed)
        self._outlook.request(study, lambda _: _outlook(study))
        self._describing.start(lambda _: _last_change(study), self._last_change.setText)
        self._assessing.cancel()
        self._counting.cancel()
        self._pause.start()
        self._offer(closed)

    def _assess(self) -> None:
        study = self.opened.study
        self._assessing.start(lambda _: _doubts(study), self._show_doubts)
        self._counting.start(lambda _: _harms(study), self._meters.show_harms)

    def commands(self) -> dict[str, Command]:
        closed, design = self._closed(), self.opened.study.design
        enrol = f"{'Randomise' if design.randomise else 'Enrol'} {one_of(design.subject_noun)}…"
        return {
            **self._register.commands(),
            "undo": self._reversal("Undo", Undo(), undoing.last_action),
            "redo": self._reversal("Redo", Redo(), undoing.last_undone),
            "enrol": Command(self._ask_enrolment, closed, enrol),
            "batch": Command(self._ask_batch, closed or why_no_batch(design)),
            "screen": Command(lambda: ask_screening(self, self.opened), closed),
            "lost": Command(self._ask_loss, closed),
        }

    def arm_in_focus(self) -> str | None:
        return None if self.opened.study.design.randomise else self._form.arm

    def unsaved(self) -> str | None:
        values = list(filter(None, (*self._held.unsaved(), self._register.unsaved())))
        return f"Typed but not recorded: {'; '.join(values)}." if values else None

    def _closed(self) -> str | None:
        """Return why this step takes no values now."""
        study = self.opened.study
        if self.step == "pilot" and study.decisions and study.state != "pilot":
            return self.opened.locked or "The pilot is complete. Further values go under Collect."
        if self.step == "collect" and not study.decisions:
            return self.opened.locked or "Collecting starts once the pilot has given a plan."
        return self.opened.locked

    def _reversal(self, verb: str, request: Request, find: Callable[[Study], Step]) -> Command:
        """Return Undo or Redo, named after the action that `find` says it would reverse."""
        study, send = self.opened.study, partial(self._queue.send, request)
        if self._queue.refusal is not None and isinstance(request, Undo):
            return Command(send, self._closed(), "Undo the last value typed")
        try:
            return Command(
                send, self._closed(), f"{verb} {history.action_name(study, find(study).event)}"
            )
        except Refusal as refusal:
            return Command(send, str(refusal), verb)

    def _offer(self, closed: str | None) -> None:
        study, commands = self.opened.study, self.study_commands()
        for name, control in self._buttons.items():
            allow(control, commands[name].why_not)
        self._buttons["batch"].setVisible(study.design.randomise)
        self._buttons["screen"].setVisible(study.design.is_randomised or bool(study.screenings))
        texts = {name: commands[name].text for name in ("undo", "redo")}
        texts["enrol"] = "Randomise…" if study.design.randomise else _TOOLS["enrol"]
        for name, text in texts.items():
            self._buttons[name].setText(_brief(text, study))
            self._buttons[name].setAccessibleName(text.rstrip("…"))
        if can_redo := not commands["redo"].why_not:
            self._buttons["redo"].setText("Redo")  # the sentence beside it says what was undone
        self._buttons["redo"].setVisible(can_redo)
        short = study.state in ("pilot", "collecting") and not closed
        next_step = status(study).next_step
        if short and study.design.randomise and any(study.to_enrol):
            more = f"About {sum(study.to_enrol):,} more to randomise."
            self.offer(literal(commands["enrol"].text), commands["enrol"], more)
        elif short:
            final = study.state == "collecting" and study.decisions[-1].size.final
            text = "Finish the study…" if final else "Go to the plan"
            self.offer(text, Command(lambda: None, next_step))
        else:
            self.offer_next_step()
        early = short and not commands["finish-early"].why_not
        self.offer_also("Finish early…", commands["finish-early"] if early else None)

    def _show_waiting(self, closed: str | None) -> None:
        study = self.opened.study
        # While a trial is still enrolling, it is usual that outcomes are awaited.
        enrolling = study.design.is_randomised and any(study.to_enrol)
        needed = [] if closed or enrolling else study.waiting_for
        ids = first_few([subject.id for subject in needed[:6]], 6, total=len(needed))
        awaited = study.design.layout.total(study.awaiting)
        text = f"Waiting for {count(len(needed), 'outcome')}: {ids}." if needed else ""
        if 0 < len(needed) < awaited:
            text = (
                f"The next step needs {len(needed):,} of the {awaited:,} awaited outcomes: {ids}."
            )
        answer: Answer = ("Show", "show-awaiting", self._show_awaiting)
        if study.design.randomise and not study.subjects and not closed:
            text = "This study draws the arms itself. Were they drawn already, by another system?"
            answer = ("Randomised elsewhere…", "elsewhere", partial(self._run, "elsewhere"))
        self._waiting.say(text, "info", answer)

    def _show_doubts(self, doubts: tuple[str, list[str]]) -> None:
        verdict, cautions = doubts
        remedy: Answer = ("What to do", "see-remedy", partial(self._run, "plan"))
        self._warnings.say_all([Message(verdict, answers=(remedy,)), *map(Message, cautions)])

    def _show_awaiting(self) -> None:
        self._lower.setCurrentWidget(self._register)
        self._register.show_only("awaiting")

    def _run(self, name: str) -> None:
        command = self.study_commands()[name]
        if name in ("undo", "redo"):
            command.run()  # the queue judges it at its turn, and says why if it cannot be done
        else:
            command.attempt()

    def _ask_enrolment(self) -> None:
        """Start from the id and baseline in the form, unless they belong to a typed value."""
        texts = self._form.draft().texts
        begun = not (texts["value"] or self.opened.study.subjects.with_id(texts["id"]))
        typed = (texts["id"], texts["baseline"]) if begun else ()
        dialog = EnrolmentDialog(self, self.opened, self._form.arm, *typed)
        dialog.written.connect(self._written)
        if begun:
            dialog.written.connect(self._form.forget_subject)

    def _ask_batch(self) -> None:
        export = partial(self._run, "export-allocation")
        BatchDialog(self, self.opened, export).written.connect(self._written)

    def _ask_loss(self) -> None:
        """Ask about the selected rows if the cursor is among them, and else for an id."""
        selected = self._register.commands()["mark-lost"]
        if self._register.isAncestorOf(self.window().focusWidget()) and not selected.why_not:
            selected.run()
        else:
            LossDialog(self, self.opened, self._form.arm).written.connect(self._written)

    def _ask_about_undo(self, step: Step) -> None:
        agree = partial(self._queue.send, Undo(agreed=step.event.number))
        ask_about_undo(self, self.opened.study, step, agree)

    def _written(self, change: Change) -> None:
        self._remark.say(" ".join(map(str, change.warnings)), closable=True)
