"""The choices beside a preview. They show what the reader guessed until the user says otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.importing.reader import DataFile, Reading
from planner.study.layouts import Layout
from planner.tables.options import ENCODINGS, OPTIONS, ReadOptions
from planner.tables.questions import Answer, FileQuestion
from planner.ui.dialogs.preview_filter import RowFilter
from planner.ui.dialogs.preview_labels import CHOOSE, LabelChoices, Labels
from planner.ui.widgets.basic import Part, button, column, frame, restyle, row
from planner.ui.widgets.fields import ChoiceField, TextField
from stats.estimands import Estimand

_NONE, _AUTOMATIC = ("", "None"), (None, "Automatic")
_ROLES = {
    "group": "Column of arms",
    "baseline": "Column of baselines",
    "id": "Column of ids",
    "date": "Column of dates",
    "note": "Column of notes",
    "stratum": "Column of strata",
}
# The options that are chosen from a fixed list, which starts with the usual choice.
_LISTED: dict[str, tuple[str, Sequence[tuple[Any, str]]]] = {
    **{
        name: (title, (_AUTOMATIC, *OPTIONS[name].choices.items()))
        for name, title in (
            ("subcolumns", "Columns that share a name"),
            ("decimal", "Decimal mark"),
            ("date_order", "In dates"),
            ("direction", "An arm's values run"),
            ("separator", "Separator"),
        )
    },
    "header_row": (
        "Row of column names",
        (_AUTOMATIC, (0, "None"), *((n, str(n)) for n in range(1, 51))),
    ),
    "encoding": ("Text encoding", (_AUTOMATIC, *((name, name) for name in ENCODINGS))),
    "awaiting": ("An empty outcome is", (CHOOSE, (True, "Awaited"), (False, "Lost"))),
    "skip_invalid": ("Cells that cannot be read", ((False, "Stop at them"), (True, "Skip them"))),
    "skip_ungrouped": ("Rows without an arm", ((False, "Stop at them"), (True, "Leave them out"))),
}
_RARE = ("date", "note", "stratum", "ignore_columns", *_LISTED)
# After a change to one of these the columns may have other names, so what was said of them goes.
_RESHAPING = ("sheet", "sheets", "direction", "separator", "header_row", "encoding")
_KEPT_ON_RESHAPING = ("missing", "yes", "sheet", "sheets", *_LISTED)


class PreviewOptions(QWidget):
    changed = Signal()
    unsettled = Signal()  # some label has no answer

    def __init__(self, arms: Sequence[str] | None, *leading: QWidget) -> None:
        """`arms` are the study's; without them the file's own labels become the arms."""
        super().__init__()
        self.options = ReadOptions()
        self.remembers = False  # whether the last import's choices fill in what is not stated
        self._reading = Reading(source="", options=self.options)
        self._found_labels: Labels = {}
        self._asked, self._expanded = "", False
        titles = {
            "sheet": "Sheet",
            "sheets": "Sheet of the second arm",
            "value": "Column of values",
            "columns": "Second column of values",
            "ignore_columns": "Column that does not matter",
            **_ROLES,
        }
        fields = self._fields = {name: ChoiceField(name, title) for name, title in titles.items()}
        fields |= {name: ChoiceField(name, *spec) for name, spec in _LISTED.items()}
        for name, field in fields.items():
            field.edited.connect(partial(self._chosen, name))
        self._missing = TextField("missing", "Codes for a missing value", hint="e.g. -99; UNK")
        self._missing.edited.connect(self._coded)
        self._yes = TextField("yes", "Word for yes", hint="yes, true or 1")
        self._yes.edited.connect(lambda: self.state(yes=self._yes.text() or None))
        self._labels, self._filter = LabelChoices(arms), RowFilter()
        self._labels.settled.connect(lambda mapping: self.state(mapping=mapping))
        self._labels.unsettled.connect(self.unsettled)
        self._filter.changed.connect(self._filtered)
        self._more = button("More ▾", "more", self._expand, "quiet")
        self._more.setAccessibleName("More choices")
        parts: tuple[Part, ...] = (
            *leading,
            *(fields[name] for name in ("sheet", "sheets", "group", "value", "columns")),
            self._yes,
            fields["baseline"],
            self._labels,
            fields["id"],
            self._filter,
            row(self._more, None),
        )
        # It joins the dialog only when needed, since styling its fields is slow.
        self._rare = frame(column(*(fields[name] for name in _RARE), self._missing, spacing=9))
        contents = self._column = column(*parts, None, spacing=9)
        contents.setContentsMargins(0, 0, 10, 0)
        self.setLayout(contents)
        for rare in (self._yes, fields["baseline"], fields["sheet"], fields["sheets"]):
            rare.hide()
        self._show_rare()

    def state(self, **options: Any) -> None:
        self.options = replace(self.options, **options)
        self.changed.emit()

    def answer(self, answer: Answer) -> None:
        if answer.field in _RESHAPING:
            self._forget_columns()
        self.options = answer.apply(self.options)
        self.changed.emit()

    def choose_range(self, rows: tuple[int, int], columns: tuple[int, int]) -> None:
        self._forget_columns()
        self.state(rows=rows, column_range=columns)

    def toggle_row(self, number: int) -> None:
        """Leave out a row that is in, or take back in one that is left out."""
        left_out, kept = set(self.options.leave_out), set(self.options.keep)
        if number in left_out | kept:
            left_out, kept = left_out - {number}, kept - {number}
        elif number in self._reading.not_data:
            kept.add(number)
        elif number > self._reading.header_row or self._reading.turned:
            left_out.add(number)
        self.state(leave_out=tuple(sorted(left_out)), keep=tuple(sorted(kept)))

    def start_afresh(self) -> None:
        """Drop every choice, those remembered from the last import too."""
        self.options, self.remembers = ReadOptions(), False
        self._missing.set(None)
        self._yes.set(None)
        self.changed.emit()

    def display(
        self,
        file: DataFile | None,
        reading: Reading,
        labels: Labels,
        layout: Layout,
        estimand: Estimand,
    ) -> None:
        self._reading, self._found_labels = reading, labels
        fields, stated = self._fields, self.options
        self._asked = (reading.question and reading.question.field) or ""
        answered_beneath = isinstance(reading.question, FileQuestion) and reading.question.answers
        if answered_beneath and self._asked in _LISTED:
            self._asked = ""
        self._show_sheets(file.sheet_names if file else (), layout)
        self._show_columns()
        # A file of pairs may hold a column of arms for another purpose, beside the pairs' two.
        side_by_side = layout.paired or not (fields["group"].value() or stated.sheets)
        fields["columns"].setVisible(layout.arm_count > 1 and side_by_side)
        fields["baseline"].setVisible("baseline" in estimand.measures)
        self._yes.setVisible(estimand.yes_no)
        if not self._yes.line.hasFocus():
            self._yes.set(stated.yes or reading.options.yes)
        if not self._missing.line.hasFocus():
            self._missing.set("; ".join(stated.missing or reading.options.missing))
        for name in _LISTED:
            fields[name].set(getattr(stated, name))
        fields["awaiting"].set(reading.options.awaiting)
        for name, field in fields.items():
            asked = name == self._asked or (name, self._asked) == ("value", "columns")
            restyle(field.editor, "invalid", asked)
        self._show_rare()

    def asked_field(self) -> QWidget | None:
        asked = {**self._fields, "yes": self._yes, "missing": self._missing}.get(self._asked)
        return asked or self._labels.first_unanswered()

    def _show_sheets(self, names: Sequence[str], layout: Layout) -> None:
        sheets, both = [(name, name) for name in names], self._reading.options.sheets
        first, second = self._fields["sheet"], self._fields["sheets"]
        first.offer([CHOOSE, *sheets])
        first.set(both[0] if both else None if self._asked == "sheet" else self._reading.sheet.name)
        first.setVisible(len(sheets) > 1)
        second.offer([(None, "The same sheet"), *sheets])
        second.set(both[-1] if both else None)
        second.setVisible(len(sheets) > 1 and layout.arm_count > 1)

    def _show_columns(self) -> None:
        fields, reading = self._fields, self._reading
        names = [(name, name) for name in reading.columns]
        found: dict[str, list[str]] = {}
        for index, role in reading.roles.items():
            found.setdefault(role, []).append(reading.columns[index])
        for role in _ROLES:
            fields[role].offer(
                [CHOOSE if role in ("group", "baseline") else _AUTOMATIC, _NONE, *names]
            )
            stated = getattr(self.options, role)
            guessed = found.get(role, ["" if reading.roles else None])[0]
            fields[role].set(guessed if stated is None else stated)
        fields["ignore_columns"].offer([(None, "None"), *names])
        fields["ignore_columns"].set(next(reversed(reading.options.ignore_columns), None))
        stated_values = self.options.columns or tuple(filter(None, [self.options.value]))
        values = (*(stated_values or reading.options.columns or found.get("value", ())), None, None)
        fields["value"].offer([CHOOSE, *names])
        fields["columns"].offer([(None, "None"), *names])
        fields["value"].set(values[0])
        fields["columns"].set(values[1])

    def _show_rare(self) -> None:
        self._missing.setVisible(self._expanded or bool(self._missing.text()))
        for name in _RARE:
            stated = getattr(self.options, name) != getattr(ReadOptions, name)
            wanted = self._expanded or stated or name == self._asked
            if name == "awaiting":
                wanted = self._reading.without_value > 0 and self._fields[name].value() is not None
            self._fields[name].setVisible(wanted)
        shown = not all(
            one.isHidden() for one in (self._missing, *map(self._fields.__getitem__, _RARE))
        )
        if shown and self._rare.parent() is None:
            self._column.insertWidget(self._column.count() - 1, self._rare)
        asked = self._asked == "mapping"
        self._labels.display(self._reading, self._found_labels, asked=asked, always=self._expanded)
        self._filter.display(self._reading, spare=self._expanded)

    def _chosen(self, name: str) -> None:
        value = {name: field.value() for name, field in self._fields.items()}
        if name in _RESHAPING:
            self._forget_columns()
        if name in ("sheet", "sheets"):
            both = (value["sheet"], value["sheets"]) if value["sheet"] and value["sheets"] else ()
            if name == "sheets" and value["sheets"] and not both:
                return  # until the first is chosen too
            self.state(sheet=None if both else value["sheet"] or None, sheets=both)
        elif name in ("group", "value", "columns"):
            # A second column of values says that the arms are in columns, not in a column.
            group = "" if name == "columns" and value["columns"] else value["group"]
            if name == "columns" and value["columns"] and not value["value"]:
                return
            wide = not group and value["value"] and value["columns"]
            self.state(
                group=group,
                value=None if wide else value["value"],
                columns=(value["value"], value["columns"]) if wide else (),
                mapping=self.options.mapping if group and name == "value" else (),
            )
        elif name == "ignore_columns":
            ignored = (*self.options.ignore_columns, value[name]) if value[name] else ()
            self.state(ignore_columns=ignored)
        else:
            self.state(**{name: value[name]})

    def _forget_columns(self) -> None:
        self.options = ReadOptions(
            **{one: getattr(self.options, one) for one in _KEPT_ON_RESHAPING}
        )

    def _filtered(self, where: tuple[tuple[str, str], ...]) -> None:
        if self._reading.options.where != self.options.where:
            # The filter was remembered, and would come back as soon as it was removed.
            self.options, self.remembers = self._reading.options, False
        self.state(where=where)

    def _coded(self) -> None:
        codes = filter(None, (code.strip() for code in self._missing.text().split(";")))
        self.state(missing=tuple(codes))

    def _expand(self) -> None:
        self._expanded = not self._expanded
        self._more.setText("More ▴" if self._expanded else "More ▾")
        self._show_rare()
