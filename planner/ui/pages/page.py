"""The frame of every page: a title, a body, and a foot with the one primary action."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from planner.analysis.progress import next_step
from planner.ui.manual.lookup import show_manual, show_terms
from planner.ui.open_study import OpenStudy
from planner.ui.rail import current_step
from planner.ui.view import Command, View
from planner.ui.widgets.basic import allow, button, column, frame, label, row, show_if

_ONWARD = {
    "pilot": "Enter the pilot",
    "plan": "Go to the plan",
    "collect": "Go on collecting",
    "results": "See the results",
}


class Page(QWidget):
    changed = Signal()  # its commands

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setObjectName(f"{name}-page")
        self._title, self._subtitle = label(role="title", name="page-title"), label(role="muted")
        self._hint = label(role="muted", name="hint")
        self._commands: dict[QPushButton, Command] = {}
        self.primary = button("", "primary", lambda: self._press(self.primary), "primary")
        self.secondary = button("", "secondary", lambda: self._press(self.secondary))
        terms = button("Terms", "terms", lambda: show_terms(self), "link")
        terms.setToolTip("What the technical terms on this page mean (Shift+F1)")
        manual = button("Help", "help", self._show_manual, "link")
        manual.setToolTip("This page in the manual (F1)")
        top = row(self._title, terms, manual, spacing=4)
        top.setStretch(0, 1)
        self.body = column(column(top, self._subtitle, spacing=2))
        self.body.setContentsMargins(26, 16, 18, 0)
        foot = row(self._hint, self.secondary, self.primary, spacing=10)
        foot.setStretch(0, 1)
        foot.setContentsMargins(26, 10, 22, 10)
        whole = column(self.body, frame(foot, "footer"), spacing=0)
        whole.setStretch(0, 1)
        self.setLayout(whole)
        self.secondary.hide()

    def set_heading(self, title: str, subtitle: str) -> None:
        self._title.setText(title)
        self._subtitle.setText(subtitle)
        show_if(self._subtitle, subtitle)

    def offer(self, text: str, command: Command, hint: str = "") -> None:
        """Set the primary action. While it cannot be taken, the foot says why."""
        self._bind(self.primary, text, command)
        self._hint.setText(command.why_not or hint)

    def offer_also(self, text: str = "", command: Command | None = None) -> None:
        self.secondary.setVisible(command is not None)
        if command is not None:
            self._bind(self.secondary, text, command)

    def press_primary(self) -> None:
        self._press(self.primary)

    def unsaved(self) -> str | None:
        return None

    def _show_manual(self) -> None:
        view = self.parentWidget()
        show_manual(self, view.topic() if isinstance(view, View) else "start")

    def _bind(self, control: QPushButton, text: str, command: Command) -> None:
        self._commands[control] = command
        control.setText(text)
        control.setAccessibleName(text.rstrip("…"))
        allow(control, command.why_not)

    def _press(self, control: QPushButton) -> None:
        if control.isEnabled():
            self._commands[control].run()


class StudyPage(Page):
    """A page that is built when first shown, and refreshed only while it is shown."""

    step = ""

    def __init__(
        self, opened: OpenStudy, study_commands: Callable[[], dict[str, Command]], name: str = ""
    ) -> None:
        super().__init__(name)
        self.opened, self.study_commands = opened, study_commands

    def refresh(self) -> None:
        raise NotImplementedError

    def commands(self) -> dict[str, Command]:
        return {}

    def flush(self) -> None:
        """Save now whatever would be saved on leaving its field."""

    def arm_in_focus(self) -> str | None:
        """Return the arm that a pasted column belongs to, unless it says otherwise."""
        return None

    def offer_next_step(self, *, explain: bool = True) -> None:
        study, commands = self.opened.study, self.study_commands()
        hint = next_step(study) if explain else ""
        if study.state == "ready-to-finish":
            self.offer("Finish the study…", commands["finish"], hint)
        else:
            step = current_step(study)
            self.offer(_ONWARD[step], commands[step], hint)
