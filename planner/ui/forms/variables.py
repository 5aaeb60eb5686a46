"""The field in which further variables are declared, a line each."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from planner.study.declaring import USES
from planner.study.settings.of_variables import VariableLine
from planner.study.variables import CATEGORY, NUMBER
from planner.ui.widgets.basic import button, column, empty, frame, row
from planner.ui.widgets.fields import Combo, Field


class _LineEditor(QWidget):
    def __init__(self, field: "VariablesField", number: int, line: VariableLine) -> None:
        super().__init__()
        self.name, self._levels = QLineEdit(line.name), QLineEdit(line.levels)
        self._role, self._kind = Combo(), Combo()
        self.name.setPlaceholderText("Name, e.g. Age (years)")
        self.name.setCursorPosition(0)
        self._levels.setPlaceholderText("Its categories, if only these may be entered: A, B, C")
        for role, use in USES.items():
            self._role.addItem(use.label, role)
        self._role.setCurrentIndex(self._role.findData(line.role))
        self._kinds = USES[line.role].kinds
        self._offer_kinds(line)
        parts = {"name": self.name, "role": self._role, "kind": self._kind, "levels": self._levels}
        for part, editor in parts.items():
            editor.setObjectName(f"variable-{part}-{number}")
            editor.setAccessibleName(f"Variable {number}: {part}")
        for text in (self.name, self._levels):
            text.textEdited.connect(field.edited)
            text.editingFinished.connect(field.committed)
        self._role.currentIndexChanged.connect(lambda: self._offer_kinds(self.line()))
        self._kind.currentIndexChanged.connect(self._show_levels)
        for choice in (self._role, self._kind):
            choice.currentIndexChanged.connect(field.announce)
        remove = button("Remove", f"variable-remove-{number}", partial(field.remove, self), "link")
        first, second = row(self.name, remove), row(self._role, self._kind)
        first.setStretch(0, 1)
        self.setLayout(column(first, second, self._levels, spacing=3))
        self._show_levels()

    def line(self) -> VariableLine:
        kind = self._kinds[self._kind.currentIndex()]
        levels = self._levels.text() if kind is CATEGORY else ""
        return VariableLine(self.name.text(), self._role.currentData(), kind, levels)

    def _offer_kinds(self, line: VariableLine) -> None:
        self._kinds = USES[line.role].kinds
        self._role.setToolTip(USES[line.role].help)
        self._kind.blockSignals(True)
        self._kind.clear()
        self._kind.addItems([kind.label for kind in self._kinds])
        self._kind.setCurrentIndex(self._kinds.index(line.kind) if line.kind in self._kinds else 0)
        self._kind.blockSignals(False)
        if self.layout() is not None:
            self._show_levels()

    def _show_levels(self) -> None:
        self._levels.setVisible(self.line().kind is CATEGORY)


class VariablesField(Field):
    def __init__(self, name: str, title: str) -> None:
        self._list = column(spacing=12)
        self._editors: list[_LineEditor] = []
        add = button("Add a variable", "add-variable", self._add, "link")
        beneath = row(add)
        beneath.addStretch(1)
        super().__init__(name, title, frame(column(self._list, beneath, spacing=4)))
        self.setFocusProxy(add)

    def value(self) -> tuple[VariableLine, ...]:
        return tuple(editor.line() for editor in self._editors)

    def set(self, lines: Sequence[VariableLine]) -> None:
        empty(self._list)
        self._editors = []
        for line in lines:
            self._append(line)

    def announce(self) -> None:
        self.edited.emit()
        self.committed.emit()

    def remove(self, editor: _LineEditor) -> None:
        self.set([other.line() for other in self._editors if other is not editor])
        self.announce()

    def _append(self, line: VariableLine) -> None:
        self._editors.append(_LineEditor(self, len(self._editors) + 1, line))
        self._list.addWidget(self._editors[-1])

    def _add(self) -> None:
        last = (
            self._editors[-1].line()
            if self._editors
            else VariableLine("", "characteristic", NUMBER)
        )
        self._append(VariableLine("", last.role, last.kind))
        self._editors[-1].name.setFocus()
        self.edited.emit()
