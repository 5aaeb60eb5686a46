"""The Pilot and Collect pages, which differ only in their goal."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent

from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports.collection import progress_blocks
from planner.reports.labels import shortened
from planner.reports.model import Block, Plot
from planner.study import history, undoing
from planner.study.events import Change
from planner.study.study import Step, Study
from planner.text.words import count, first_few
from planner.ui import tasks
from planner.ui.dialogs.enrolment import EnrolmentDialog
from planner.ui.dialogs.subjects import LossDialog, ask_about_undo
from planner.ui.entry_queue import EntryQueue, Redo, Request, Undo
from planner.ui.open_study import OpenStudy
from planner.ui.pages.entry_form import EntryForm
from planner.ui.pages.held_entry import HeldEntry
from planner.ui.pages.meter import Meter, Progress
from planner.ui.pages.page import StudyPage
from planner.ui.pages.register import RegisterView
from planner.ui.theme import em, theme
from planner.ui.view import Command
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
from planner.ui.widgets.notice import Answer, Notice

_LONGEST_BUTTON = 50  # characters
_NARROW = 68  # ems
_TOOLS = {"enrol": "Enrol…", "lost": "Lost…", "paste": "Paste…", "import": "Import…"}


def _progress(study: Study, *, pilot_only: bool) -> list[Progress]:
    """A meter's figures for each sample."""
    design = study.design
    layout = design.layout
    enrols = (design.randomise or design.dropout or any(study.awaiting)) and not study.finish
    meters = []
    for at, name in enumerate(design.arms if layout.compares_samples else ("",)):
        have, need = study.collected[at], study.target[at]
        if pilot_only:
            need = study.pilot[at]
            meters.append(Progress(name, min(have, need), need, complete=have >= need))
            continue
        to_enrol = study.to_enrol[at] if enrols else None
        complete = study.subjects.in_turn[at] >= need
        noun = layout.noun if layout.within else ""
        meters.append(Progress(name, have, need, study.awaiting[at], to_enrol, complete, noun))
    return meters


def _outlook(study: Study) -> list[Block]:
    """The accrual curve first, as the meters have given the counts."""
    blocks = progress_blocks(study)
    return sorted(blocks, key=lambda block: not isinstance(block, Plot))


def _keys(study: Study) -> str:
    design = study.design
    if design.randomise:
        return "Randomise each subject. When an outcome comes, type its id and value here."
    if len(design.layout.together(0)) > 1:
        return (
            "Type a pair's two values, pressing Enter after each. With an id, one can come later."
        )
    what = "y or n" if design.estimand.yes_no else "a value"
    text = f"Type {what} and press Enter."
    if design.baseline is not None:
        text = "Type the baseline and the value, pressing Enter after each."
    return f"{text} The ↓ key changes the arm." if design.layout.compares_samples else text


def _last_change(study: Study) -> str:
    effect = study.step.effect
    if not (effect.before or effect.after):
        return ""
    return f"{history.describe(study, study.last_event, values=2)}."


def _doubts(study: Study) -> tuple[str, list[str]]:
    """The verdict, unless it is good, and the cautions. After the finish, Results has them."""
    if study.finish is not None:
        return "", []
    verdict = status(study).verdict
    doubt = verdict.text if verdict and verdict.level != "good" else ""
    return doubt, [str(caution) for caution in status(study).cautions]


def _brief(text: str, study: Study) -> str:
    """A button's text, without the arm's name if that makes it too long."""
    if len(text) > _LONGEST_BUTTON:
        for arm in study.design.arms:
            text = text.removesuffix(f" in {arm}")
    return literal(shortened(text, _LONGEST_BUTTON))


class EntryPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "entry")
        self._stage = 0
        self._describing, self._assessing = tasks.Latest(self), tasks.Latest(self)
        self._queue, self._form = EntryQueue(opened, self), EntryForm(opened.study)
        self._held = HeldEntry(opened, self._queue, self._form)
        self._warnings, self._remark = Notice("warnings"), Notice("remark")
        self._queue.written.connect(self._written)
        self._queue.reversal_refused.connect(lambda why: self._remark.say(str(why), closable=True))
        self._queue.large_undo_asked.connect(self._ask_about_undo)
        self._form.passed.connect(self._run)
        self._meters = [Meter(arm) for arm in range(2)]
        meters = row(spacing=28)
        for meter in self._meters:
            meters.addWidget(meter, 1)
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
        self._waiting = Notice("waiting")
        self._register, self._outlook = RegisterView(opened), Panel("outlook")
        self._register.changed.connect(self.changed)
        self._register.written.connect(self._written)
        self._register.outcome_wanted.connect(self._form.take_outcome_of)
        self._register.loss_wanted.connect(self._ask_loss)
        panes = {"Subjects": self._register, "Progress": reading_pane("Progress", self._outlook)}
        self._lower = tabs("collection", panes)
        self._lower.setCornerWidget(self._register.tools)
        self._lower.tabBar().setStyleSheet("QTabBar::tab { min-height: 1.4em }")  # as the tools
        self._lower.currentChanged.connect(lambda at: self._register.tools.setVisible(at == 0))
        notices = (self._remark, self._waiting, self._warnings)
        contents = column(meters, self._entering, *notices, spacing=8)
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
        self._register.fit(narrow=self.width() < em(_NARROW))

    def refresh(self) -> None:
        study, closed = self.opened.study, self._closed()
        pilot_only = self.step == "pilot" and bool(study.decisions) and study.state != "pilot"
        progress = _progress(study, pilot_only=pilot_only)
        for meter, figures in zip(self._meters, progress, strict=False):
            meter.display(figures)
        self._meters[1].setVisible(len(progress) == 2)
        if self.step == "collect" and len(study.decisions) != self._stage:
            self._stage = len(study.decisions)
            self._form.start_afresh()
        self._form.show_study(study)
        self._entering.setVisible(not closed or bool(self._queue.waiting))
        self.setFocusProxy(self._register if closed else self._form)
        self.set_heading(self.step.capitalize(), closed or _keys(study))
        self._register.refresh(pilot_only=pilot_only)
        self._show_waiting(closed)
        self._outlook.request(study, lambda _: _outlook(study))
        self._describing.start(lambda _: _last_change(study), self._last_change.setText)
        self._assessing.start(lambda _: _doubts(study), self._show_doubts)
        self._offer(closed)

    def commands(self) -> dict[str, Command]:
        closed = self._closed()
        enrol = "Randomise" if self.opened.study.design.randomise else "Enrol"
        return {
            **self._register.commands(),
            "undo": self._reversal("Undo", Undo(), undoing.last_action),
            "redo": self._reversal("Redo", Redo(), undoing.last_undone),
            "enrol": Command(self._ask_enrolment, closed, f"{enrol} a subject…"),
            "lost": Command(lambda: self._ask_loss(self._selected_awaited_id()), closed),
        }

    def arm_in_focus(self) -> str | None:
        return None if self.opened.study.design.randomise else self._form.arm

    def unsaved(self) -> str | None:
        values = self._held.unsaved()
        return f"Typed but not recorded: {'; '.join(values)}." if values else None

    def _closed(self) -> str | None:
        """Why this step takes no values now."""
        study = self.opened.study
        if self.step == "pilot" and study.decisions and study.state != "pilot":
            return self.opened.locked or "The pilot is complete. Further values go under Collect."
        if self.step == "collect" and not study.decisions:
            return self.opened.locked or "Collecting starts once the pilot has given a plan."
        return self.opened.locked

    def _reversal(self, verb: str, request: Request, find: Callable[[Study], Step]) -> Command:
        """Undo or Redo, named after the action that `find` says it would reverse."""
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
            self.offer(commands["enrol"].text, commands["enrol"], more)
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
        needed = [] if closed else study.waiting_for
        ids = first_few([subject.id for subject in needed[:6]], 6, total=len(needed))
        awaited = study.design.layout.total(study.awaiting)
        text = f"Waiting for {count(len(needed), 'outcome')}: {ids}." if needed else ""
        if 0 < len(needed) < awaited:
            text = (
                f"The next step needs {len(needed):,} of the {awaited:,} awaited outcomes: {ids}."
            )
        if text != self._waiting.text():
            self._waiting.say(text, "info", ("Show", "show-awaiting", self._show_awaiting))

    def _show_doubts(self, doubts: tuple[str, list[str]]) -> None:
        verdict, cautions = doubts
        remedy: list[Answer] = [("What to do", "see-remedy", partial(self._run, "plan"))]
        text = "\n".join(filter(None, (verdict, *cautions)))
        if text != self._warnings.text():
            self._warnings.say(text, "warning", *(remedy if verdict else ()))

    def _show_awaiting(self) -> None:
        self._lower.setCurrentWidget(self._register)
        self._register.show_only("awaiting")

    def _run(self, name: str) -> None:
        command = self.study_commands()[name]
        if name in ("undo", "redo"):
            command.run()  # the queue judges it at its turn, and says why if it cannot be done
        else:
            command.attempt()

    def _selected_awaited_id(self) -> str:
        subject = self._register.chosen()
        in_table = self._register.isAncestorOf(self.window().focusWidget())
        return subject.id if in_table and subject and subject.state == "awaiting" else ""

    def _ask_enrolment(self) -> None:
        """Start from the id and baseline in the form, unless they belong to a typed value."""
        texts = self._form.draft().texts
        begun = not (texts["value"] or self.opened.study.subjects.with_id(texts["id"]))
        typed = (texts["id"], texts["baseline"]) if begun else ()
        dialog = EnrolmentDialog(self, self.opened, self._form.arm, *typed)
        dialog.written.connect(self._written)
        if begun:
            dialog.written.connect(self._form.forget_subject)

    def _ask_loss(self, identifier: str) -> None:
        LossDialog(self, self.opened, self._form.arm, identifier).written.connect(self._written)

    def _ask_about_undo(self, step: Step) -> None:
        agree = partial(self._queue.send, Undo(agreed=step.event.number))
        ask_about_undo(self, self.opened.study, step, agree)

    def _written(self, change: Change) -> None:
        self._remark.say(" ".join(map(str, change.warnings)), closable=True)
