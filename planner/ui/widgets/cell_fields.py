"""A field for each of a study's variables, made from the variable's own description."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QWidget

from planner.study.study import Study
from planner.study.subjects import Cells
from planner.study.variables import Value, Variable
from planner.text.words import in_unit
from planner.ui.theme import in_ems
from planner.ui.widgets.basic import column, frame, scrolling
from planner.ui.widgets.fields import ChoiceField, TextField

_ACROSS = 3
_AT_ONCE = 6
_UNSCROLLED = 9


def _field(variable: Variable) -> ChoiceField | TextField:
    title = in_unit(variable.label, variable.unit)
    if variable.choices:
        choices = [("", "Choose…"), *((choice, choice) for choice in variable.choices)]
        return ChoiceField(variable.key, title, choices)
    return TextField(variable.key, title)


def in_use(study: Study) -> list[Variable]:
    """Return the variables besides the outcome that the study has declared or has values for."""
    return [
        variable
        for variable in study.design.variables[1:]
        if variable.is_declared or study.subjects.levels(variable.key)
    ]


class CellFields(QWidget):
    """Many variables scroll, and their fields are built a few at a time, so that nothing stalls."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        super().__init__()
        self._variables = variables
        self._fields: dict[Variable, ChoiceField | TextField] = {}
        self._shown: dict[Variable, str] = dict.fromkeys(variables, "")
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(10)
        self._more = QTimer(self, singleShot=True, interval=1)
        self._more.timeout.connect(self._build)
        if len(variables) > _UNSCROLLED:
            fields = frame(column(self._grid, None))
            fields.setContentsMargins(0, 0, 8, 0)
            area = scrolling(fields, "Variables")
            in_ems(area, QWidget.setMinimumHeight, 13)
            in_ems(area, QWidget.setMaximumHeight, 16)
            self.setLayout(column(frame(column(area, margin=8), "outline")))
        else:
            self.setLayout(self._grid)
        if len(variables) > _ACROSS:
            in_ems(self, QWidget.setMinimumWidth, 52)
        self._build()
        if variables:
            self.setFocusProxy(self._fields[variables[0]])
        else:
            self.hide()

    def _build(self) -> None:
        for variable in self._variables[len(self._fields) :][:_AT_ONCE]:
            place, field = len(self._fields), _field(variable)
            field.set(self._shown[variable])
            self._grid.addWidget(field, *divmod(place, _ACROSS), Qt.AlignmentFlag.AlignBottom)
            self._grid.setColumnStretch(place % _ACROSS, 1)
            self._fields[variable] = field
        if len(self._fields) < len(self._variables):
            self._more.start()

    def type_in(self, key: str, text: str) -> None:
        """Put text into a field, as if the user had typed it."""
        for variable, field in self._fields.items():
            if variable.key == key:
                field.set(text)

    def show_cells(self, cells: Cells) -> None:
        for variable in self._variables:
            self._shown[variable] = variable.show(cells.get(variable.key), "")
            if field := self._fields.get(variable):
                field.set(self._shown[variable])
                self._shown[variable] = field.value()

    def changed(self) -> dict[str, Value]:
        """Return the cells that the user has changed, or raise a `Refusal` that names the field.

        A cell that was emptied is empty text.
        """
        return {
            variable.key: variable.parse(text) if text else ""
            for variable, field in self._fields.items()
            if (text := field.value().strip()) != self._shown[variable]
        }
