"""A field for each of a study's variables, made from the variable's own description."""

from collections.abc import Sequence

from PySide6.QtWidgets import QGridLayout, QWidget

from planner.reports.labels import in_unit
from planner.study.study import Study
from planner.study.subjects import Cells
from planner.study.variables import Value, Variable
from planner.ui.widgets.fields import ChoiceField, TextField

_ACROSS = 3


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
    def __init__(self, variables: Sequence[Variable]) -> None:
        super().__init__()
        self._fields = {variable: _field(variable) for variable in variables}
        self._shown: dict[Variable, str] = dict.fromkeys(variables, "")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(10)
        for place, field in enumerate(self._fields.values()):
            grid.addWidget(field, *divmod(place, _ACROSS))
            grid.setColumnStretch(place % _ACROSS, 1)
        if variables:
            self.setFocusProxy(self._fields[variables[0]])
        else:
            self.hide()

    def type_in(self, key: str, text: str) -> None:
        """Put text into a field, as if the user had typed it."""
        for variable, field in self._fields.items():
            if variable.key == key:
                field.set(text)

    def show_cells(self, cells: Cells) -> None:
        for variable, field in self._fields.items():
            field.set(variable.show(cells.get(variable.key), ""))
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
