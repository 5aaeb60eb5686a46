"""A dialog that changes the study, and stays open with all that was typed if it is refused."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.errors import NeedsConfirmation, Refusal
from planner.study.events import Change
from planner.study.plausibility import Confirm
from planner.ui.dialogs.dialog import Dialog
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.basic import allow
from planner.ui.widgets.fields import TextField, mark


class ChangeDialog(Dialog):
    written = Signal(Change)

    def __init__(
        self, near: QWidget, opened: OpenStudy, title: str, intro: str, *parts: QWidget
    ) -> None:
        super().__init__(near, "change", title, intro, *parts)
        self._opened = opened
        self._sending = False
        self.confirm: Confirm = "all"  # "confirmed" while the user insists on an unlikely value

    def propose(self, action: str, make_verb: Callable[[], Verb]) -> None:
        """Add the action's button. `make_verb` reads the fields when it is pressed."""
        self._make_verb = make_verb
        self.action = self.offer(action, self._send)

    def reject(self) -> None:
        if not self._sending:  # or Cancel would seem to stop a change that is being written
            super().reject()

    def _send(self, *, confirmed: bool = False) -> None:
        if self._sending:
            return
        self.confirm = "confirmed" if confirmed else "all"
        try:
            verb = self._make_verb()
        except Refusal as refusal:
            self.refuse(refusal)
            return
        self._sending = True
        allow(self.action, "Saving…")
        self._opened.apply(verb, self._written, self._refused)

    def _written(self, change: Change) -> None:
        self.accept()
        self.written.emit(change)

    def _refused(self, refusal: Refusal) -> None:
        self._sending = False
        allow(self.action, None)
        if isinstance(refusal, NeedsConfirmation):
            mark(self, None)
            insist = ("&Record anyway", "confirm", lambda: self._send(confirmed=True))
            self.notice.say(str(refusal), "warning", insist)
            for field in self.findChildren(TextField):
                field.edited.connect(self.notice.clear)
        else:
            self.refuse(refusal)


class ReasonDialog(ChangeDialog):
    def __init__(
        self, near: QWidget, opened: OpenStudy, title: str, intro: str, *parts: QWidget
    ) -> None:
        reason = TextField("reason", "Reason", "It goes into the history and the report.")
        super().__init__(near, opened, title, intro, *parts, reason)
        self.reason = reason

    def ask(self, action: str, make_verb: Callable[[str], Verb]) -> None:
        self.propose(action, lambda: make_verb(self.reason.text()))
        self.open()
