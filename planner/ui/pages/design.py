"""The Design page, for a study that is still to be created and for one that exists."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.store.study_file import StudyFile
from planner.study.deciding import amend, revised
from planner.study.design import Design
from planner.study.history import FIELD_NAMES
from planner.ui import tasks
from planner.ui.dialogs.reason import ReasonDialog
from planner.ui.dialogs.user_name import ask_name_once
from planner.ui.open_study import OpenStudy, warm_caches
from planner.ui.pages.design_form import DesignForm
from planner.ui.pages.design_preview import DesignPreview
from planner.ui.pages.page import Page, StudyPage
from planner.ui.preferences import Preferences
from planner.ui.view import Command
from planner.ui.widgets import choosers
from planner.ui.widgets.basic import allow, column, form_beside
from planner.ui.widgets.notice import Notice
from stats.sequential import Rule

_PAUSE = 200  # milliseconds after the last key before the preview follows
_INVITATION = (
    "Enter the precision that you want and a guess at the SD. The likely size of the study then "
    "appears here, and follows as you type."
)


class DesignEditor(QWidget):
    """The form, and beside it a preview that follows the typing."""

    def __init__(self) -> None:
        super().__init__()
        self.form, self.preview, self._notice = DesignForm(), DesignPreview(), Notice("refusal")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._follow)
        self.form.edited.connect(self._pause.start)
        self.form.committed.connect(self._check)
        self.preview.accepted.connect(self._take_rule)
        self.setLayout(column(self._notice, form_beside(self.form, "Design", self.preview)))
        self.setFocusProxy(self.form)
        self._pause.start()

    def load(self, design: Design) -> None:
        self.form.load(design)
        self._pause.start()

    def design(self, *, insist: bool = False) -> Design | None:
        """The design as typed. With `insist`, what is wrong with it is shown."""
        try:
            return self.form.design()
        except Refusal as refusal:
            if insist:
                self.refuse(refusal)
            return None

    def refuse(self, refusal: Refusal) -> None:
        if not self.form.show_refusal(refusal, insist=True):
            self._notice.refuse(refusal)

    def _check(self) -> None:
        try:
            self.form.design()
        except Refusal as refusal:
            if refusal.field != "half_width" or self.form.half_width.text():
                self.form.show_refusal(refusal)

    def _follow(self) -> None:
        try:
            design = self.form.design()
        except Refusal as refusal:
            self.preview.wait_for(str(refusal) if self.form.half_width.text() else _INVITATION)
            return
        self._notice.clear()
        self.form.show_refusal(None)
        self.form.show_pilot(design)
        self.preview.show_design(design)

    def _take_rule(self, rule: Rule) -> None:
        self.form.load_rule(rule)
        self.form.edited.emit()
        self.form.committed.emit()


class NewStudyPage(Page):
    created = Signal(object)  # a StudyFile

    def __init__(self, design: Design | None, preferences: Preferences) -> None:
        super().__init__("design")
        self._preferences = preferences
        self._chosen: Path | None = None
        self._touched = self._creating = False
        self._editor = DesignEditor()
        if design is not None:
            self._editor.load(design)
        self._editor.form.edited.connect(self._edited)
        self.set_heading("Design", "What do you want to estimate, and how precisely?")
        self.body.addWidget(self._editor, 1)
        self.setFocusProxy(self._editor)
        self.offer_also("Save elsewhere…", Command(self._choose_path))
        self._offer()

    def unsaved(self) -> str | None:
        return "The new study has not been created yet." if self._touched else None

    def _path(self) -> Path:
        form = self._editor.form
        name = form.title.text() or form.outcome.text()
        return self._chosen or choosers.unused(self._preferences.documents, name, ".study")

    def _edited(self) -> None:
        self._touched = True
        self._offer()

    def _offer(self) -> None:
        why_not = "Creating the study…" if self._creating else None
        path = self._path()
        hint = (
            f"It will be saved as “{path.name}” in the folder “{path.parent.name or path.parent}”."
        )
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
        self._editor = DesignEditor()
        self._editor.form.edited.connect(self._offer)
        self._editor.form.committed.connect(self.flush)
        self.body.addWidget(self._editor, 1)
        self.setFocusProxy(self._editor)
        self._stored = self._baseline = opened.study.design
        self._editor.preview.may_accept = not opened.study.observations
        self._load()

    def refresh(self) -> None:
        study, locked = self.opened.study, self.opened.locked
        if study.design != self._stored:  # changed elsewhere; what is being edited here stays
            changes = self._changes()
            self._load()
            if changes:
                with contextlib.suppress(Refusal):
                    self._editor.load(revised(study.design, changes))
        allow(self._editor.form, locked)
        self._editor.preview.may_accept = not locked and not study.observations
        rule = (
            "There are observations, so a change is now an amendment, with a reason."
            if study.observations
            else "Until the first observation you can change anything, and it is saved at once."
        )
        self.set_heading("Design", locked or rule)
        self._offer()

    def flush(self) -> None:
        def saved(_: object) -> None:
            # Not the study's design, which may hold another program's change that is yet to show.
            with contextlib.suppress(Refusal):
                self._stored = revised(self._stored, changes or {})

        def refused(refusal: Refusal) -> None:
            self._baseline = before
            self._editor.refuse(refusal)

        changes, before = self._changes(), self._baseline
        if changes and not self.opened.study.observations:
            self._baseline = self._editor.form.design()
            self.opened.apply(lambda study: amend(study, **changes), saved, refused)

    def unsaved(self) -> str | None:
        return None if self._changes() == {} else "Changes to the design have not been saved."

    def _load(self) -> None:
        self._stored = self.opened.study.design
        self._editor.load(self._stored)
        # Changes are counted from the form's own reading, which rounds to 15 digits.
        self._baseline = self._editor.design() or self._stored

    def _changes(self) -> dict[str, Any] | None:
        """The fields that differ, or None while the form holds no design."""
        if (typed := self._editor.design()) is None:
            return None
        everything = typed.layout != self._baseline.layout
        return {
            field.name: value
            for field in fields(Design)
            if (value := getattr(typed, field.name)) != getattr(self._baseline, field.name)
            or everything
        }

    def _offer(self) -> None:
        changes = self._changes()
        if changes is None or (changes and self.opened.study.observations):
            text = "Amend the design…" if self.opened.study.observations else "Save the design"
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
        names = ", ".join(FIELD_NAMES.get(name, name.replace("_", " ")) for name in changes)
        dialog = ReasonDialog(self, self.opened, "Amend the design", f"You have changed: {names}.")
        dialog.ask("Amend", lambda reason: lambda study: amend(study, reason=reason, **changes))
        dialog.accepted.connect(self._discard)
