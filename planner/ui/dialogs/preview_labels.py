"""The question of which arm each of a file's labels stands for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from planner.importing.reader import Reading
from planner.reports.labels import shortened
from planner.text.parsing import quoted
from planner.text.words import label_key
from planner.ui.theme import em
from planner.ui.widgets.basic import column, empty, frame, restyle, scrolling, tooltip
from planner.ui.widgets.fields import ChoiceField

CHOOSE = (None, "Choose…")
_LEAVE_OUT = ""
_MOST_LABELS, _IN_A_ROW = 40, 6
_ANSWER_EACH = 4  # among more labels than this, those not picked are left out

Labels = Mapping[str, int | None]  # each with its number of values, where that is known


def labels_of(reading: Reading) -> Labels:
    """Return the reading's labels, and each spelling in another case that it merged with one."""
    if "group" not in reading.roles.values() and reading.plan.arms.enrolled:
        return {}  # the study knows each id's arm, and the one label is only a column's name
    counted = dict(reading.labels[:_MOST_LABELS])
    spellings: dict[str, dict[str, str]] = {label_key(name): {} for name in counted}
    named = [reading.columns[at] for at, role in reading.roles.items() if role == "group"]
    for text in (*counted, *(reading.choices_in(named[0]) if named else ())):
        spellings.get(label_key(text), {}).setdefault("".join(text.split()), text)
    return {
        text: counted[text] if all(other in counted for other in found.values()) else None
        for found in spellings.values()
        for text in found.values()
    }


class LabelChoices(QWidget):
    """A field for each label. It is hidden while the labels are plainly the arms' names."""

    settled = Signal(tuple)  # a (label, arm) for every label
    unsettled = Signal()  # some label has no answer

    def __init__(self, arms: Sequence[str] | None) -> None:
        """`arms` are the study's; without them the file's own labels become the arms."""
        super().__init__()
        self._arms, self._asked = arms, False
        self._wanted = False  # once shown, the answers stay in view, so that they can be changed
        self._fields: dict[str, ChoiceField] = {}
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setColumnStretch(_IN_A_ROW, 1)
        self._area = scrolling(frame(self._grid), "The arm of each label")
        self.setLayout(column(self._area))
        self.hide()

    def display(self, reading: Reading, labels: Labels, *, asked: bool, always: bool) -> None:
        self._asked = asked
        arms = {label_key(arm): arm for arm in self._arms or reading.arms}
        keys = set(map(label_key, labels))
        self._wanted |= asked or len(keys) < len(labels)
        evident = keys <= arms.keys() and len(keys) == len(labels) and not reading.options.mapping
        if not (asked or always or (self._wanted and not evident)):
            labels = {}
        if list(self._fields) != list(labels):
            self._ask_about(list(labels))
        answers = _answers(reading)
        loose = arms | {label_key(name): arm for name, arm in answers.items()}
        unanswered = _LEAVE_OUT if len(labels) > _ANSWER_EACH else None
        for name, values in labels.items():
            field = self._fields[name]
            held = "" if values is None else f" ({values:,})"
            field.set_title(f"{shortened(name, 13)}{held}")
            field.editor.setAccessibleName(f"{name}{held}")
            field.setToolTip(tooltip(name))
            field.set(answers.get(name, loose.get(label_key(name), unanswered)))
            restyle(field.editor, "invalid", field.value() is None)
        self._area.setFixedHeight(em(4.9) * min(2, math.ceil(len(labels) / _IN_A_ROW)))
        self.setVisible(bool(labels))

    def first_unanswered(self) -> ChoiceField | None:
        return next((field for field in self._fields.values() if field.value() is None), None)

    def _ask_about(self, labels: list[str]) -> None:
        empty(self._grid)
        self._fields = {}
        for place, name in enumerate(labels, 1):
            first = next(other for other in labels if label_key(other) == label_key(name))
            if self._arms:
                arms = [(arm, arm) for arm in self._arms]
            elif name == first:
                arms = [(name, "In the analysis")]
            else:  # two arms' names must differ in more than their case
                arms = [
                    (first, f"The same as {quoted(first)}"),
                    (f"{name} ({place})", "Another arm"),
                ]
            field = ChoiceField(f"label-{place}", "", [CHOOSE, *arms, (_LEAVE_OUT, "Leave out")])
            field.edited.connect(self._chosen)
            field.setFixedWidth(em(12.5))
            self._grid.addWidget(field, *divmod(place - 1, _IN_A_ROW))
            self._fields[name] = field

    def _chosen(self) -> None:
        fields = self._fields.values()
        given = {field.value() for field in fields} - {None, _LEAVE_OUT}
        if self._asked and len(given) == (len(self._arms) if self._arms else 2):
            for field in fields:  # as the question promises, the other labels are left out
                field.set(field.value() or _LEAVE_OUT)
        for field in fields:
            restyle(field.editor, "invalid", field.value() is None)
        if self.first_unanswered() is not None:
            self.unsettled.emit()
        else:
            self.settled.emit(tuple((name, field.value()) for name, field in self._fields.items()))


def _answers(reading: Reading) -> dict[str, str]:
    """Return each label's arm, where it was stated or the reader took the columns in order."""
    mapping = dict(reading.options.mapping) | {name: _LEAVE_OUT for name, _ in reading.left_out}
    used = [arm for arm, n in zip(reading.arms, reading.counts, strict=False) if n]
    if mapping or reading.question is not None or len(used) != len(reading.labels):
        return mapping
    known = set(map(label_key, reading.arms))
    in_order = zip(reading.labels, used, strict=True)
    return {name: arm for (name, _), arm in in_order if label_key(name) not in known}
