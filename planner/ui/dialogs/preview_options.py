"""The preview's folded side: every warning, what was assumed, and the rarer choices."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.importing.reader import Reading
from planner.study.variables import BASELINE
from planner.tables.options import OPTIONS, ReadOptions, repeats
from planner.ui.dialogs.preview_filter import RowFilter
from planner.ui.widgets.basic import column, empty, label, literal, selectable
from planner.ui.widgets.fields import ChoiceField, TextField, TickField

_HINT = "Drag over cells to choose a range. Click a row to leave it out, or to take it back."
_FILTERS = {"where": "Only the rows where", "baseline_where": "The baseline is on the row where"}
_EXAMPLES = {"missing": "e.g. -99; UNK", "yes": "yes, true or 1"}


def _field(name: str) -> ChoiceField | TextField:
    """Return the control of an option that has a title."""
    option = OPTIONS[name]
    if not option.choices:
        return TextField(name, option.title, hint=_EXAMPLES.get(name, ""))
    automatic = [(None, "Automatic")] if getattr(ReadOptions, name) is None else []
    return ChoiceField(name, option.title, [*automatic, *option.choices.items()])


def _applies(name: str, reading: Reading) -> bool:
    request = reading.plan.request
    if name == "yes":
        return request.yes_no
    if name == "randomise":
        return bool(request.study and request.study.design.randomise)
    if name == "baseline_where":
        return any(variable.key == BASELINE for variable in request.variables)
    return OPTIONS[name].commands != "import" or request.study is not None


class Details(QWidget):
    stated = Signal(str, object)  # an option's name and its value

    def __init__(self) -> None:
        super().__init__()
        self._warnings = selectable(label(name="warnings"))
        self._assumed = selectable(label(role="note", name="assumed"))
        self._filters = {name: RowFilter(name, title) for name, title in _FILTERS.items()}
        for name, conditions in self._filters.items():
            conditions.changed.connect(partial(self.stated.emit, name))
        self._fields = {name: _field(name) for name, option in OPTIONS.items() if option.title}
        for name, field in self._fields.items():
            field.edited.connect(partial(self._edited, name))
        self._sheets: dict[str, TickField] = {}
        self._ticks = column(spacing=2)
        notes = (self._warnings, self._assumed, label(_HINT, "note"))
        fields = (*self._filters.values(), *self._fields.values())
        contents = column(*notes, self._ticks, *fields, None, spacing=9)
        contents.setContentsMargins(0, 0, 10, 0)
        self.setLayout(contents)

    def display(
        self, reading: Reading, stated: ReadOptions, warnings: Sequence[str], sheets: Sequence[str]
    ) -> None:
        self._warnings.setText("\n\n".join(warnings))
        self._warnings.setVisible(bool(warnings))
        self._assumed.setText(" ".join((*reading.assumptions, *reading.hints)))
        self._show_sheets(sheets if len(sheets) > 1 else (), reading.options.sheets)
        for name, conditions in self._filters.items():
            conditions.display(reading)
            conditions.setVisible(_applies(name, reading))
        for name, field in self._fields.items():
            value = getattr(stated if stated.states(name) else reading.options, name)
            if not field.editor.hasFocus() or isinstance(field, ChoiceField):
                field.set("; ".join(value) if repeats(name) else value)
            field.setVisible(_applies(name, reading))

    def _show_sheets(self, names: Sequence[str], chosen: Sequence[str]) -> None:
        if list(names) != list(self._sheets):
            empty(self._ticks)
            self._ticks.addWidget(label("Sheets that each hold an arm", "strong"))
            self._sheets = {
                name: TickField(f"sheet-{place}", literal(name))
                for place, name in enumerate(names, 1)
            }
            for tick in self._sheets.values():
                tick.edited.connect(self._ticked)
                self._ticks.addWidget(tick)
        for name, tick in self._sheets.items():
            tick.set(name in chosen)

    def _ticked(self) -> None:
        chosen = tuple(name for name, tick in self._sheets.items() if tick.value())
        if len(chosen) != 1:  # until a second is ticked
            self.stated.emit("sheets", chosen)

    def _edited(self, name: str) -> None:
        field = self._fields[name]
        value: Any = field.value()
        if isinstance(field, TextField):
            codes = tuple(filter(None, map(str.strip, field.text().split(";"))))
            value = codes if repeats(name) else field.text() or None
        self.stated.emit(name, value)
