"""The choice of an arm: a button for each, or a list where they are many or their names long."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QPushButton, QWidget

from planner.reports.labels import columns
from planner.ui.widgets.arm_marks import arm_mark
from planner.ui.widgets.basic import button, column, empty, label, literal, row, tooltip
from planner.ui.widgets.fields import Combo

_ROOM = 48  # characters, for all the buttons
_PADDING = 4  # characters, round each button's name


class ArmSwitch(QWidget):
    """It never takes the cursor, so that typing goes on where it was."""

    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._arms: Sequence[str] = ()
        self._buttons: list[QPushButton] = []
        self._list: Combo | None = None
        self._row = row(spacing=3)
        self.setLayout(column(label("Arm", "strong"), self._row, spacing=3))

    def offer(self, arms: Sequence[str]) -> None:
        if arms == self._arms:
            return
        empty(self._row)
        self._arms, self._buttons, self._list = arms, [], None
        if sum(columns(arm) + _PADDING for arm in arms) > _ROOM:
            self._list = self._as_list(arms)
        else:
            self._buttons = [self._as_button(at, arm) for at, arm in enumerate(arms)]
        for control in [self._list] if self._list else self._buttons:
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._row.addWidget(control)

    def show_arm(self, arm: int, *, fixed: bool) -> None:
        if self._list:
            self._list.setCurrentIndex(arm)
            self._list.setToolTip(tooltip(self._arms[arm]))
            self._list.setEnabled(not fixed)
        for at, control in enumerate(self._buttons):
            control.setChecked(at == arm)
            control.setEnabled(at == arm or not fixed)

    def _as_button(self, at: int, arm: str) -> QPushButton:
        control = button(literal(arm), f"arm-{at + 1}", partial(self.chosen.emit, at), "segment")
        control.setAccessibleName(arm)
        control.setCheckable(True)
        return control

    def _as_list(self, arms: Sequence[str]) -> Combo:
        choice = Combo()
        choice.setObjectName("arm-list")
        choice.setAccessibleName("Arm")
        choice.setMinimumContentsLength(min(34, round(0.8 * max(map(columns, arms))) + 1))
        for at, arm in enumerate(arms):
            choice.addItem(QIcon(arm_mark(at)), arm)
        choice.activated.connect(self.chosen)
        return choice
