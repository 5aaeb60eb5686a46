"""A button for each arm, of which one is down."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from planner.reports.labels import shortened
from planner.ui.widgets.basic import button, column, empty, label, literal, row, tooltip

_ROOM = 40  # characters, for all the names


class ArmSwitch(QWidget):
    """It never takes the cursor, so that typing goes on where it was."""

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._arms: Sequence[str] = ()
        self._buttons: list[QPushButton] = []
        self._row = row(spacing=3)
        self.setLayout(column(label("Arm", "strong"), self._row, spacing=3))

    def offer(self, arms: Sequence[str]) -> None:
        if arms == self._arms:
            return
        empty(self._row)
        self._arms, self._buttons = arms, []
        longest = max(20, _ROOM - min(map(len, arms)))  # a short name leaves room for a long one
        for at, arm in enumerate(arms):
            choose = partial(self.chosen.emit, at)
            control = button(literal(shortened(arm, longest)), f"arm-{at + 1}", choose, "segment")
            control.setAccessibleName(arm)
            control.setToolTip(tooltip(arm))
            control.setCheckable(True)
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._row.addWidget(control)
            self._buttons.append(control)

    def show_arm(self, arm: int, *, fixed: bool) -> None:
        for at, control in enumerate(self._buttons):
            control.setChecked(at == arm)
            control.setEnabled(at == arm or not fixed)
