"""The Design page, for a study that is still to be created and for one that exists."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.store.study_file import StudyFile
from planner.study.deciding import FIXED_BY_DATA, amend, needs_reason
from planner.study.design import Design
from planner.study.settings.controls import Unanswered
from planner.study.settings.table import SETTINGS
from planner.ui import tasks
from planner.ui.dialogs.reason import ReasonDialog
from planner.ui.dialogs.user_name import ask_name_once
from planner.ui.forms.design import DesignAnswers
from planner.ui.forms.form import Form
from planner.ui.open_study import OpenStudy, warm_caches
from planner.ui.pages.design_preview import DesignPreview
from planner.ui.pages.page import Page, StudyPage
from planner.ui.preferences import Preferences
from planner.ui.theme import in_ems
from planner.ui.view import Command
from planner.ui.widgets import choosers
from planner.ui.widgets.basic import column, form_beside, frame, scrolling
from planner.ui.widgets.notice import Notice
from stats.sequential import Rule

_PAUSE = 200  # milliseconds after the last key before the preview follows
_INVITATION = "Answer the questions on the left. The likely size appears here as you type."
# A change of one of these resets other settings, unless those are given with it.
_SWEEPING = {"layout", "estimand", "goal", "procedure"}
_BUTTONS = ("swap", "add-arm", "remove-arm", "randomise-elsewhere")
_FIXED_BY_SUBJECTS = (*FIXED_BY_DATA, *_BUTTONS)  # `amend` would refuse them


class DesignEditor(QWidget):
    """The questions, and beside them the procedure and a preview that follows the typing."""

    def __init__(self, design: Design | None) -> None:
        super().__init__()
        self.answers = DesignAnswers()
        if design is not None:
            self.answers.load_design(design)
        self.form, self.preview = Form(self.answers, self), DesignPreview()
        self._notice = Notice("refusal")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._follow)
        self.form.edited.connect(self._pause.start)
        self.form.committed.connect(self._check)
        self.form.pressed.connect(self._pressed)
        self.preview.accepted.connect(self._take_rule)
        self.preview.chosen.connect(self._take)
        rows = self.answers.rows
        questions = self.form.part(rows("measure", "goal"), *self.answers.folded())
        procedure = self.form.part(rows("procedure"))
        procedure.setContentsMargins(0, 0, 4, 0)
        in_ems(self.preview, QWidget.setMinimumHeight, 16)
        right = column(procedure, self.preview, spacing=8)
        right.setStretch(1, 1)
        outcome = scrolling(frame(right), "Procedure and preview")
        self.setLayout(column(self._notice, form_beside(questions, "Design", outcome)))
        self.setFocusProxy(self.form.reveal("outcome") or self)
        self._pause.start()

    def load(self, design: Design) -> None:
        self.answers.load_design(design)
        self.form.refresh()
        self._pause.start()

    def design(self, *, insist: bool = False) -> Design | None:
        """Return the design as typed. With `insist`, what is wrong with it is shown."""
        try:
            return self.answers.design()
        except Refusal as refusal:
            if insist:
                self.refuse(refusal)
            return None

    def refuse(self, refusal: Refusal) -> None:
        if not self.form.show_refusal(refusal, insist=True):
            self._notice.refuse(refusal)

    def _check(self) -> None:
        try:
            self.answers.design()
        except Unanswered:
            self.form.show_refusal(None)
        except Refusal as refusal:
            self.form.show_refusal(refusal)

    def _follow(self) -> None:
        try:
            design = self.answers.design()
        except Refusal as refusal:
            just_begun = isinstance(refusal, Unanswered) and refusal.field == "half_width"
            self.preview.wait_for(_INVITATION if just_begun else str(refusal))
            return
        self._notice.clear()
        self.form.show_refusal(None)
        self.preview.show_design(design)

    def _pressed(self, button: str) -> None:
        if edit := self.answers.edits().get(button):
            self.form.make(edit)
        else:
            self.preview.help_to_choose()

    def _take(self, settings: dict[str, Any]) -> None:
        self.answers.load(settings)
        self.form.announce()

    def _take_rule(self, rule: Rule) -> None:
        self.answers.load_rule(rule)
        self.form.announce()


class NewStudyPage(Page):
    created = Signal(object)  # a StudyFile

    def __init__(self, design: Design | None, preferences: Preferences) -> None:
        super().__init__("design")
        self._preferences = preferences
        self._chosen: Path | None = None
        self._touched = self._creating = False
        self._editor = DesignEditor(design)
        self._editor.form.edited.connect(self._edited)
        self.set_heading("Design", "")
        self.body.addWidget(self._editor, 1)
        self.setFocusProxy(self._editor)
        self.offer_also("Save elsewhere…", Command(self._choose_path))
        self._offer()

    def unsaved(self) -> str | None:
        return "The new study has not been created yet." if self._touched else None

    def _path(self) -> Path:
        name = self._editor.answers.value("title") or self._editor.answers.value("outcome") or ""
        return self._chosen or choosers.unused(self._preferences.documents, name, ".study")

    def _edited(self) -> None:
        self._touched = True
        self._offer()

    def _offer(self) -> None:
        why_not = "Creating the study…" if self._creating else None
        path = self._path()
        hint = f"Saves “{path.name}” in “{path.parent.name or path.parent}”."
        self.offer("Create the study", Command(self._create, why_not), hint)

    def _choose_path(self) -> None:
        self._chosen = choosers.new_study(self, "Save the study as", self._path()) or self._chosen
        self._offer()

    def _create(self) -> None:
        if (design := self._editor.design(insist=True)) is not None:
            ask_name_once(self, self._preferences, partial(self._write, design))

    def _write(self, design: Design, who: str) -> None:
        def refused(refusal: Refusal) -> None:
            self._creating = False
            self._offer()
            self._editor.refuse(refusal)

        path = self._path()
        self._creating = True
        self._offer()
        tasks.start(
            self,
            lambda _: warm_caches(StudyFile.create(path, design, who=who)),
            self.created.emit,
            refused,
            lane="store",
        )


class DesignPage(StudyPage):
    """Until there are data an edit is saved at once; after that it waits for a reason."""

    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "design")
        self._editor = DesignEditor(opened.study.design)
        self._editor.form.edited.connect(self._offer)
        self._editor.form.committed.connect(self.flush)
        self.body.addWidget(self._editor, 1)
        self.setFocusProxy(self._editor)
        self._stored = opened.study.design
        # Changes are counted from the form's own reading, which rounds to 15 digits.
        self._as_loaded = self._editor.design() or self._stored

    def refresh(self) -> None:
        study, locked = self.opened.study, self.opened.locked
        if study.design != self._stored:  # changed elsewhere; what is being edited here stays
            changes = self._changes()
            self._load()
            if changes:
                with contextlib.suppress(Refusal):
                    self._editor.load(study.design.changed(**changes))
        editor = self._editor
        editor.answers.begun = bool(study.subjects)
        fixed = "This cannot change once there are subjects."
        locks = dict.fromkeys(_FIXED_BY_SUBJECTS, fixed) if study.subjects else {}
        editor.form.lock(
            dict.fromkeys((*editor.answers.controls, *_BUTTONS), locked) if locked else locks
        )
        editor.preview.show_study(study, editable=not locked)
        rule = (
            "The study has begun, so a change needs a reason."
            if needs_reason(study)
            else "Until the first subject, changes are saved at once."
        )
        self.set_heading("Design", locked or rule)
        self._offer()

    def flush(self) -> None:
        def saved(_: object) -> None:
            # Not the study's design, which may hold another program's change that is yet to show.
            with contextlib.suppress(Refusal):
                self._stored = self._stored.changed(**changes or {})

        def refused(refusal: Refusal) -> None:
            self._as_loaded = before
            self._editor.refuse(refusal)

        changes, before = self._changes(), self._as_loaded
        if changes and not needs_reason(self.opened.study):
            self._as_loaded = self._editor.answers.design()
            self.opened.apply(lambda study: amend(study, **changes), saved, refused)

    def unsaved(self) -> str | None:
        return None if self._changes() == {} else "Changes to the design have not been saved."

    def _load(self) -> None:
        self._stored = self.opened.study.design
        self._editor.load(self._stored)
        self._as_loaded = self._editor.design() or self._stored

    def _changes(self) -> dict[str, Any] | None:
        """Return the settings to amend, or None while the form holds no design."""
        if (typed := self._editor.design()) is None:
            return None
        before, now = self._as_loaded.settings(), typed.settings()
        changes = {name: value for name, value in now.items() if value != before[name]}
        if "arms" in changes:  # what stands beside each arm in the form is what is meant
            changes |= {name: now[name] for name, setting in SETTINGS.items() if setting.carry}
            changes |= now if len(now["arms"]) != len(before["arms"]) else {}
        if changes.keys() & _SWEEPING:
            changes = now
        if typed.goal is not None:
            changes.pop("half_width", None)  # it follows from the goal
        return changes

    def _offer(self) -> None:
        changes = self._changes()
        begun = needs_reason(self.opened.study)
        if changes is None or (changes and begun):
            text = "Amend the design…" if begun else "Save the design"
            self.offer(text, Command(self._amend, self.opened.locked), "Not saved yet.")
            self.offer_also("Discard the changes", Command(self._discard))
        else:
            self.offer_next_step()
            self.offer_also()

    def _discard(self) -> None:
        self._load()
        self._offer()

    def _amend(self) -> None:
        if self._editor.design(insist=True) is None or not (changes := self._changes()):
            return
        before = self._as_loaded.settings()
        names = ", ".join(
            SETTINGS[name].label for name, value in changes.items() if value != before[name]
        )
        dialog = ReasonDialog(self, self.opened, "Amend the design", f"You have changed: {names}.")
        dialog.ask("Amend", lambda reason: lambda study: amend(study, reason=reason, **changes))
        dialog.accepted.connect(self._discard)
