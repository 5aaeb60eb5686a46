"""The choices beside a preview. They show what the reader guessed until the user says otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.importing.options import SEPARATORS
from planner.importing.reader import Reading, ReadOptions, Table
from planner.tables.encoding import ENCODINGS
from planner.text.parsing import quoted
from planner.text.words import count, label_key
from planner.ui.widgets.basic import Part, button, column, empty, restyle, row
from planner.ui.widgets.fields import ChoiceField, TextField

_CHOOSE, _NONE, _AUTOMATIC = (None, "Choose…"), ("", "None"), (None, "Automatic")
_MOST_LABELS = 40
_ANSWER_EACH = 4  # among more labels than this, those not picked are left out
_FORMAT = {
    "decimal": ("Decimal mark", (("point", "Point: 2.5"), ("comma", "Comma: 2,5"))),
    "date_order": ("Dates", (("dmy", "Day, month, year"), ("mdy", "Month, day, year"))),
    "direction": ("A group's values run", (("down", "Down a column"), ("across", "Across a row"))),
    "separator": ("Separator", tuple((name, name.capitalize()) for name in SEPARATORS)),
    "header_row": ("Row of column names", ((0, "None"), *((n, str(n)) for n in range(1, 51)))),
    "encoding": ("Text encoding", tuple((name, name) for name in ENCODINGS)),
}


class PreviewOptions(QWidget):
    changed = Signal()
    unsettled = Signal()  # some label has no answer

    def __init__(self, arms: Sequence[str] | None, *leading: QWidget) -> None:
        """`arms` are the study's; without them the file's own labels become the arms."""
        super().__init__()
        self.options = ReadOptions()
        self._arms, self._asked, self._expanded = arms, "", False
        titles = {
            "sheet": "Sheet",
            "group": "Column of groups",
            "value": "Column of values",
            "columns": "Second column of values",
            "id": "Column of ids",
            "date": "Column of dates",
            "note": "Column of notes",
        }
        self._fields = {name: ChoiceField(name, title) for name, title in titles.items()}
        for name, (title, choices) in _FORMAT.items():
            self._fields[name] = ChoiceField(name, title, (_AUTOMATIC, *choices))
        for name, field in self._fields.items():
            field.edited.connect(partial(self._chosen, name))
        self._missing = TextField("missing", "Codes for a missing value", hint="e.g. -99; UNK")
        self._missing.edited.connect(self._coded)
        self._labels: dict[str, ChoiceField] = {}
        self._mapping = column(spacing=6)
        self._more = button("More ▾", "more", self._expand, "quiet")
        self._more.setAccessibleName("More choices")
        fields = list(self._fields.values())
        parts: tuple[Part, ...] = (
            *leading,
            *fields[:4],
            self._mapping,
            fields[4],
            row(self._more, None),
            *fields[5:],
        )
        contents = column(*parts, self._missing, None, spacing=9)
        contents.setContentsMargins(0, 0, 10, 0)
        self.setLayout(contents)
        self._show_rare()

    def display(self, table: Table | None, reading: Reading, *, single: bool) -> None:
        fields, question = self._fields, reading.question
        self._asked = (question and question.field) or ""
        sheets = table.sheet_names if table else ()
        fields["sheet"].offer([_CHOOSE, *((name, name) for name in sheets)])
        fields["sheet"].set(None if self._asked == "sheet" else reading.sheet.name)
        fields["sheet"].setVisible(len(sheets) > 1)
        names = [(name, name) for name in reading.columns]
        found: dict[str, list[str]] = {}
        for index, role in reading.roles.items():
            found.setdefault(role, []).append(reading.columns[index])
        unfound = "" if reading.roles else None
        for role in ("group", "id", "date", "note"):
            fields[role].offer([_CHOOSE if role == "group" else _AUTOMATIC, _NONE, *names])
            stated = getattr(self.options, role)
            fields[role].set(found.get(role, [unfound])[0] if stated is None else stated)
        stated_values = self.options.columns or tuple(filter(None, [self.options.value]))
        values = (*(stated_values or found.get("value", ())), None, None)
        fields["value"].offer([_CHOOSE, *names])
        fields["columns"].offer([(None, "None"), *names])
        fields["value"].set(values[0])
        fields["columns"].set(values[1])
        fields["columns"].setVisible(not single and not fields["group"].value())
        for name, field in fields.items():
            asked = name == self._asked or (name, self._asked) == ("value", "columns")
            restyle(field.editor, "invalid", asked)
        self._show_rare()
        self._show_labels(reading)

    def asked_field(self) -> QWidget | None:
        unanswered = (field for field in self._labels.values() if field.value() is None)
        return self._fields.get(self._asked) or next(unanswered, None)

    def _show_labels(self, reading: Reading) -> None:
        labels = reading.labels[:_MOST_LABELS]
        arms = {label_key(arm): arm for arm in self._arms or reading.arms}
        evident = all(label_key(name) in arms for name, _ in labels) and not reading.options.mapping
        if evident and self._asked != "mapping":
            labels = ()
        if list(self._labels) != [name for name, _ in labels]:
            self._ask_about([name for name, _ in labels])
        answers = arms | self._answers(reading)
        for name, values in labels:
            field = self._labels[name]
            field.set_title(f"Group for {quoted(name)}")
            field.set_help(count(values, "value"))
            field.set(answers.get(label_key(name), "" if len(labels) > _ANSWER_EACH else None))
            restyle(field.editor, "invalid", field.value() is None)

    def _ask_about(self, labels: list[str]) -> None:
        empty(self._mapping)
        self._labels = {}
        for place, name in enumerate(labels, 1):
            arms = [(arm, arm) for arm in self._arms] if self._arms else [(name, "In the analysis")]
            field = ChoiceField(f"label-{place}", "", [_CHOOSE, *arms, ("", "Leave out")])
            field.edited.connect(self._mapped)
            self._mapping.addWidget(field)
            self._labels[name] = field

    def _answers(self, reading: Reading) -> dict[str, str]:
        """Each label's arm, where it was stated or the reader took the columns in order."""
        mapping = reading.options.mapping + tuple((name, "") for name, _ in reading.left_out)
        if reading.question is None and not mapping:
            used = [arm for arm, n in zip(reading.arms, reading.counts, strict=True) if n]
            if len(used) == len(reading.labels):
                mapping = tuple(zip((name for name, _ in reading.labels), used, strict=True))
                mapping = tuple((name, arm) for name, arm in mapping if name not in reading.arms)
        return {label_key(name): arm for name, arm in mapping}

    def _mapped(self) -> None:
        fields = self._labels.values()
        given = {field.value() for field in fields} - {None, ""}
        if self._asked == "mapping" and len(given) == (len(self._arms) if self._arms else 2):
            for field in fields:  # as the question promises, the other labels are left out
                field.set(field.value() or "")
        for field in fields:
            restyle(field.editor, "invalid", field.value() is None)
        answers = {name: field.value() for name, field in self._labels.items()}
        if None in answers.values():
            self.unsettled.emit()
        else:
            self.options = replace(self.options, mapping=tuple(answers.items()))
            self.changed.emit()

    def _chosen(self, name: str) -> None:
        value = {name: field.value() for name, field in self._fields.items()}
        if name in ("group", "value", "columns"):
            wide = not value["group"] and value["value"] and value["columns"]
            self.options = replace(
                self.options,
                group=value["group"],
                value=None if wide else value["value"],
                columns=(value["value"], value["columns"]) if wide else (),
                mapping=self.options.mapping if value["group"] and name == "value" else (),
            )
        elif name in ("sheet", "direction", "separator", "header_row", "encoding"):
            # The columns' names may change, so what was said about them no longer holds.
            kept = {one: value[one] for one in _FORMAT}
            self.options = ReadOptions(
                **kept, sheet=value["sheet"] or None, missing=self.options.missing
            )
        else:
            self.options = replace(self.options, **{name: value[name]})
        self.changed.emit()

    def _coded(self) -> None:
        codes = filter(None, (code.strip() for code in self._missing.text().split(";")))
        self.options = replace(self.options, missing=tuple(codes))
        self.changed.emit()

    def _expand(self) -> None:
        self._expanded = not self._expanded
        self._more.setText("More ▴" if self._expanded else "More ▾")
        self._show_rare()

    def _show_rare(self) -> None:
        self._missing.setVisible(self._expanded or bool(self._missing.text()))
        for name in ("date", "note", *_FORMAT):
            stated = getattr(self.options, name) is not None
            self._fields[name].setVisible(self._expanded or stated or name == self._asked)
