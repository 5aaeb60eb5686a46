"""The conditions that mark the rows of one visit or analyte."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.importing.reader import Reading
from planner.text.words import label_key
from planner.ui import tasks
from planner.ui.dialogs.preview_labels import CHOOSE
from planner.ui.widgets.basic import column
from planner.ui.widgets.fields import ChoiceField

_MOST_VALUES = 300  # a column with more different texts than this names no visits


class _Condition(QWidget):
    chosen = Signal()

    def __init__(self, option: str, title: str, place: int) -> None:
        super().__init__()
        suffix = f"-{place}" if place > 1 else ""
        self.name = ChoiceField(f"{option}{suffix}", "And where" if suffix else title)
        self.text = ChoiceField(f"{option}-value{suffix}", "Is")
        self._reading: Reading | None = None
        self._listing = tasks.Latest(self)
        self.name.edited.connect(self._named)
        self.text.edited.connect(self.chosen)
        self.setLayout(column(self.name, self.text, spacing=4))

    def value(self) -> tuple[str, str] | None:
        condition = self.name.value(), self.text.value()
        return None if None in condition else condition

    def display(self, reading: Reading, condition: tuple[str, str] | None) -> None:
        self._reading = reading
        self.name.offer([(None, "No filter"), *((name, name) for name in reading.columns)])
        if condition is not None:
            spelt = {label_key(name): name for name in reading.columns}
            self.name.set(spelt.get(label_key(condition[0])))
        elif self.value() is not None:  # one that is only half chosen stays
            self.name.set(None)
        self._list(condition[1] if condition else None)

    def _named(self) -> None:
        was_complete = self.text.value() is not None
        self._list(None)
        if was_complete:
            self.chosen.emit()

    def _list(self, chosen: str | None) -> None:
        reading, name = self._reading, self.name.value()
        self.text.setVisible(name is not None)
        self._offer(chosen, [])
        self._listing.cancel()
        if reading is not None and name is not None:
            self._listing.start(lambda _: reading.choices_in(name), partial(self._offer, chosen))

    def _offer(self, chosen: str | None, texts: list[str]) -> None:
        texts = texts[:_MOST_VALUES]
        if chosen is not None and chosen not in texts:
            texts.append(chosen)
        self.text.offer([CHOOSE, *((text, text) for text in texts)])
        self.text.set(chosen)


class RowFilter(QWidget):
    changed = Signal(tuple)  # a (column, value) for each condition

    def __init__(self, option: str, title: str) -> None:
        super().__init__()
        self._option, self._title = option, title
        self._conditions: list[_Condition] = []
        self._column = column(spacing=6)
        self.setLayout(self._column)

    def display(self, reading: Reading) -> None:
        """Show the reading's conditions, and a field for one more."""
        where = getattr(reading.options, self._option)
        wanted = len(where) + 1 if reading.columns else 0
        while len(self._conditions) < wanted:
            self._conditions.append(
                _Condition(self._option, self._title, len(self._conditions) + 1)
            )
            self._conditions[-1].chosen.connect(self._chosen)
            self._column.addWidget(self._conditions[-1])
        for at, condition in enumerate(self._conditions):
            condition.display(reading, where[at] if at < len(where) else None)
            condition.setVisible(at < wanted)

    def _chosen(self) -> None:
        self.changed.emit(tuple(filter(None, (part.value() for part in self._conditions))))
