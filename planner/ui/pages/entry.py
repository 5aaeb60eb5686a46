"""The Pilot and Collect pages, which differ only in their goal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QApplication

from planner.analysis import progress
from planner.errors import NeedsConfirmation, Refusal
from planner.reports.collection import progress_blocks
from planner.study import history
from planner.study.entering import last_entry
from planner.study.events import Change
from planner.study.study import Study
from planner.text.words import count
from planner.ui import tasks
from planner.ui.dialogs.observations import ask_lost
from planner.ui.entry_queue import Outbox, Typed
from planner.ui.open_study import OpenStudy, objection
from planner.ui.pages.entry_form import EntryForm, Meter
from planner.ui.pages.observations import Observations
from planner.ui.pages.page import StudyPage
from planner.ui.view import Command
from planner.ui.widgets.basic import allow, button, column, frame, label, row, scrolling
from planner.ui.widgets.blocks import Panel, reading_pane, tabs
from planner.ui.widgets.notice import Answer, Notice


@dataclass(frozen=True)
class _Standing:
    """What takes a pass over the whole study to find."""

    warnings: tuple[str, ...]
    no_undo: str | None
    last_change: str

    @classmethod
    def of(cls, study: Study) -> _Standing:
        event, told = study.last_event, ""
        if event.kind in ("recorded", "imported", "undone", "corrected", "excluded", "reinstated"):
            told = f"{history.describe(study, event, values=2)}."
        return cls(progress.warnings(study), objection(last_entry, study), told)


class EntryPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "entry")
        self._standing = tasks.Latest(self)
        self._set_aside: list[str] | None = None  # the fields' text, while a held entry is edited
        self._held: tuple[Refusal | None, int, bool] = (None, 0, False)
        self._outbox = Outbox(opened, self)
        self._outbox.changed.connect(self._show_held)
        self._outbox.written.connect(self._written)
        self._meters = (Meter("count-1"), Meter("count-2"))
        self._form = EntryForm(opened.study.design)
        self._form.typed.connect(self._send)
        self._form.passed.connect(self._run)
        self._warnings, self._remark = Notice("warnings"), Notice("remark")
        self._held_notice = Notice("held")
        self._outbox.undo_refused.connect(lambda why: self._remark.say(str(why), closable=True))
        self._last_change = label(role="muted", name="last-change")
        self._buttons = {
            name: button(text, name, partial(self._run, name), "quiet")
            for name, text in (
                ("undo", "Undo"),
                ("lost", "Lost subject…"),
                ("paste", "Paste…"),
                ("import", "Import…"),
            )
        }
        tools = row(self._last_change, *self._buttons.values(), spacing=2)
        tools.setStretch(0, 1)
        self._entering = frame(column(self._form, self._held_notice, tools, spacing=4))
        self._observations, self._outlook = Observations(opened), Panel("outlook")
        self._observations.changed.connect(self.changed)
        panes = {
            "Observations": self._observations,
            "Progress and outlook": reading_pane("Progress and outlook", self._outlook),
        }
        meters = row(spacing=28)
        for meter in self._meters:
            meters.addWidget(meter, 1)
        contents = column(meters, self._entering, self._remark, self._warnings, spacing=10)
        self._lower, self._stage = tabs("collection", panes), 0
        contents.addWidget(self._lower, 1)
        contents.setContentsMargins(0, 0, 4, 0)
        self.body.addWidget(scrolling(frame(contents), "Data entry"), 1)

    def refresh(self) -> None:
        study, design = self.opened.study, self.opened.study.design
        in_pilot = self.step == "pilot"
        goal = study.pilot if in_pilot else study.target
        closed = self._closed()
        names = ("Complete pairs",) if design.paired else design.arms
        for meter, name, have, need in zip(
            self._meters, names, study.collected, goal, strict=False
        ):
            meter.display(name, min(have, need) if in_pilot and study.decisions else have, need)
        self._meters[1].setVisible(len(names) == 2)
        if not in_pilot and len(study.decisions) != self._stage:
            self._stage = len(study.decisions)
            self._form.start_afresh()
            if design.multi_stage:
                self._lower.setCurrentIndex(1)  # each look brings a new forecast of the final size
        self._form.show_design(design)
        self._entering.setVisible(not closed or bool(self._outbox.queue))
        self.setFocusProxy(self._observations if closed else self._form)
        keys = (
            "Type a pair's two values, pressing Enter after each. With an id, one can come later."
            if design.paired
            else "Type a value and press Enter."
            + " The ↓ key goes to the other group." * (len(names) > 1)
        )
        self.set_heading(self.step.capitalize(), closed or keys)
        self._observations.refresh(pilot_only=in_pilot and bool(study.decisions))
        self._outlook.request(study, lambda _: progress_blocks(study))
        self._standing.start(lambda _: _Standing.of(study), self._show_standing)
        self._offer(closed)

    def commands(self) -> dict[str, Command]:
        closed = self._closed()
        return {
            **self._observations.commands(),
            "undo": Command(self._outbox.undo, closed),
            "lost": Command(self._ask_lost, closed),
        }

    def arm_in_focus(self) -> str | None:
        return self._form.arm_in_focus()

    def unsaved(self) -> str | None:
        values = [self._outbox.unsaved(), *self._form.pending_values()]
        if self._set_aside is not None:
            values = [self._outbox.unsaved(), *self._set_aside[1:3]]
        return (
            f"Typed but not recorded: {'; '.join(filter(None, values))}." if any(values) else None
        )

    def _closed(self) -> str | None:
        """Why this step takes no values now."""
        study = self.opened.study
        if self.step == "pilot" and study.decisions and study.state != "pilot":
            return self.opened.locked or "The pilot is complete. Further values go under Collect."
        if self.step == "collect" and not study.decisions:
            return self.opened.locked or "Collecting starts once the pilot has given a plan."
        return self.opened.locked

    def _offer(self, closed: str | None) -> None:
        study, commands = self.opened.study, self.study_commands()
        for name, control in self._buttons.items():
            if name != "undo":
                allow(control, commands[name].why_not)
        short = study.state in ("pilot", "collecting") and not closed
        if short:
            final = study.state == "collecting" and study.decisions[-1].size.final
            text = "Finish the study…" if final else "Go to the plan"
            self.offer(text, Command(lambda: None, progress.next_step(study)))
        else:
            self.offer_next_step()
        early = short and not commands["finish-early"].why_not
        self.offer_also("Finish early…", commands["finish-early"] if early else None)

    def _run(self, name: str) -> None:
        self.study_commands()[name].attempt()

    def _send(self, typed: Typed) -> None:
        if self._set_aside is None:
            self._outbox.send(typed)
        else:
            self._outbox.replace_held(typed)

    def _ask_lost(self) -> None:
        ask_lost(self, self.opened, self.arm_in_focus()).written.connect(self._written)

    def _written(self, change: Change) -> None:
        self._remark.say(" ".join(change.warnings), closable=True)

    def _show_standing(self, standing: _Standing) -> None:
        self._last_change.setText(standing.last_change)
        allow(self._buttons["undo"], standing.no_undo)
        self._warnings.say("\n".join(standing.warnings))

    def _edit_held(self) -> None:
        assert self._outbox.refusal is not None
        self._set_aside = self._form.draft()
        self._form.edit(self._outbox.queue[0], self._outbox.refusal.field)
        self._show_held()

    def _show_held(self) -> None:
        outbox, refusal = self._outbox, self._outbox.refusal
        if refusal is None and self._set_aside is not None:
            self._form.restore(self._set_aside)
            self._set_aside = None
        editing = self._set_aside is not None
        before, self._held = self._held, (refusal, len(outbox.queue) if refusal else 0, editing)
        if before == self._held:
            return
        if refusal is None:
            if self._held_notice.isAncestorOf(self.focusWidget()):
                self._form.resume()
            self._held_notice.clear()
            return
        QApplication.beep()
        text = f"Not recorded: {outbox.queue[0]}. {refusal}"
        if behind := len(outbox.queue) - 1:
            text += f" Waiting behind it: {count(behind, 'later value')}."
        answers: list[Answer] = [
            ("&Record anyway", "confirm-held", lambda: outbox.retry(confirmed=True))
            if isinstance(refusal, NeedsConfirmation)
            else ("T&ry again", "retry-held", outbox.retry),
            ("&Change it", "edit-held", self._edit_held),
            ("&Discard it", "discard-held", lambda: outbox.replace_held(None)),
        ]
        if editing:
            text, answers = f"{text} Change it above, then press Enter.", answers[2:]
        self._held_notice.say(text, "error", *answers)
