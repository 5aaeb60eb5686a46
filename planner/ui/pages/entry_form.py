"""Type, Enter, next: a field for each arm, and a meter of its progress."""

from __future__ import annotations

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QProgressBar, QWidget

from planner.errors import Refusal
from planner.reports.labels import in_unit, shortened
from planner.study.design import Design
from planner.study.observations import Entry
from planner.text.parsing import quoted
from planner.ui.entry_queue import Typed
from planner.ui.theme import in_ems
from planner.ui.widgets.basic import button, column, frame, label, restyle, row
from planner.ui.widgets.fields import TextField


class _Line(QLineEdit):
    """Passes on Undo while it is empty, and Paste when the clipboard holds several cells."""

    passed = Signal(str)  # a command's name
    switched = Signal()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.matches(QKeySequence.StandardKey.Undo) and not self.text():
                if not event.isAutoRepeat():
                    self.passed.emit("undo")
                return True
            if event.matches(QKeySequence.StandardKey.Paste) and _several_cells_are_copied():
                self.passed.emit("paste")
                return True
            if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
                self.switched.emit()
                return True
        return super().event(event)


def _several_cells_are_copied() -> bool:
    text = QApplication.clipboard().text().strip()
    return any(separator in text for separator in "\n\r\t")


class Meter(QWidget):
    """“9 of 15”, and a bar."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._bar = label(role="strong"), QProgressBar()
        self._count = label(role="muted", name=name, wrap=False)
        self._bar.setTextVisible(False)
        words = row(self._name, self._count)
        words.setStretch(0, 1)
        self.setLayout(column(words, self._bar, spacing=5))

    def display(self, name: str, have: int, need: int) -> None:
        rest = f"{need - have:,} to go" if have < need else "complete"
        self._name.setText(shortened(name))
        self._count.setText(f"{have:,} of {need:,} · {rest}")
        self._bar.setRange(0, need)
        self._bar.setValue(min(have, need))
        self._bar.setAccessibleName(f"{name}: {self._count.text()}")
        restyle(self._bar, "full", have >= need)


class EntryForm(QWidget):
    typed = Signal(object)  # a Typed
    passed = Signal(str)  # a command's name

    def __init__(self, design: Design) -> None:
        super().__init__()
        self._design = design
        self._id = self._field("id", "Id", "Optional")
        self._values = [self._field(f"value-{n}", "", "Value") for n in (1, 2)]
        self._date = self._field("date", "Date", "Optional")
        in_ems(self._date, QWidget.setMinimumWidth, 7.5)
        self._note = self._field("note", "Note", "Optional")
        self._last = self._values[0]
        self._unread = ""  # the text of a value that was just refused
        self._error = label(role="error", name="entry-error")
        self._error.hide()
        fields = row(spacing=10)
        for field, share in zip(self._fields, (3, 7, 7, 4, 4), strict=True):
            fields.addWidget(field, share, Qt.AlignmentFlag.AlignBottom)
        fields.addWidget(button("Record", "record", self._submit), 0, Qt.AlignmentFlag.AlignBottom)
        self.setLayout(column(frame(column(fields, self._error, spacing=6, margin=12), "card")))
        self.setFocusProxy(self._values[0])
        self.show_design(design)

    @property
    def _fields(self) -> list[TextField]:
        return [self._id, *self._values, self._date, self._note]

    def show_design(self, design: Design) -> None:
        self._design = design
        self._values[1].setVisible(len(design.arms) == 2)
        if len(design.arms) == 1:  # or the cursor could return to the hidden field
            self.start_afresh()
        for field, arm in zip(self._values, design.arms, strict=False):
            field.set_title(in_unit(shortened(arm), shortened(design.unit)))

    def arm_in_focus(self) -> str | None:
        arms = zip(self._design.arms, self._values, strict=False)
        return next((arm for arm, field in arms if field.line is self.focusWidget()), None)

    def start_afresh(self) -> None:
        self._stay_with(self._values[0])

    def resume(self) -> None:
        self._last.setFocus()

    def draft(self) -> list[str]:
        return [field.text() for field in self._fields]

    def pending_values(self) -> list[str]:
        return [field.text() for field in self._values if field.text()]

    def restore(self, draft: list[str]) -> None:
        for field, text in zip(self._fields, draft, strict=True):
            field.set(text)

    def edit(self, typed: Typed, at_fault: str | None) -> None:
        """Put an entry back into the fields."""
        first, values = typed.entries[0], {one.arm: one.value for one in typed.entries}
        self.restore([first.id or "", "", "", first.date or "", first.note])
        for field, arm in zip(self._values, self._design.arms, strict=False):
            field.set(values.get(arm))
        filled = [field for field in self._values if field.text()] or self._values
        field = next((one for one in self._fields if one.name == at_fault), filled[0])
        field.setFocus()
        field.line.selectAll()

    def _field(self, name: str, title: str, hint: str) -> TextField:
        line = _Line()
        field = TextField(name, title, hint=hint, line=line)
        line.passed.connect(self.passed)
        line.switched.connect(lambda: self._switch(field))
        line.returnPressed.connect(lambda: self._entered(field))
        field.edited.connect(lambda: self._refuse(None))
        return field

    def _switch(self, field: TextField) -> None:
        other = field is self._values[0] and len(self._design.arms) == 2
        self._stay_with(self._values[other])
        self._values[other].setFocus()

    def _stay_with(self, field: TextField) -> None:
        """The cursor returns here, since a value typed blind into the other arm goes unnoticed."""
        self._last = self._values[0] if self._design.paired else field
        self.setFocusProxy(self._last)

    def _entered(self, field: TextField) -> None:
        first, second = self._values
        if field in self._values:
            self._stay_with(field)
        if field is self._id and not self.pending_values():
            self._last.setFocus()
        elif self._design.paired and field is first and not second.text():
            second.setFocus()
        else:
            self._submit()

    def _submit(self) -> None:
        try:
            typed = self._read()
        except Refusal as refusal:
            at_fault = (field.text() for field in self._values if field.name == refusal.field)
            self._unread = next(at_fault, "")
            self._refuse(refusal)
            return
        self._unread = ""
        self._refuse(None)
        if len(filled := [field for field in self._values if field.text()]) == 1:
            self._stay_with(filled[0])
        (self._id if self._id.text() else self._last).setFocus()
        self.restore(["", "", "", self._date.text(), ""])
        self.typed.emit(typed)

    def _read(self) -> Typed:
        arms = zip(self._design.arms, self._values, strict=False)
        values = {arm: field.number() for arm, field in arms if field.text()}
        if not values:
            raise Refusal("Type a value, then press Enter.", field=self._last.name)
        self._check_run_on()
        identifier, date = self._id.text() or None, self._date.optional_date()
        row = 1 if len(values) == 2 else None  # two values typed side by side are one pair
        return Typed(
            tuple(
                Entry(arm, value, identifier, date, self._note.text(), row=row)
                for arm, value in values.items()
            )
        )

    def _check_run_on(self) -> None:
        """Someone who reads from paper types on: a refused 1,250 and then 980 make a number."""
        for field in self._values if self._unread else ():
            if field.text() != self._unread and field.text().startswith(self._unread):
                raise Refusal(
                    f"This runs on from {quoted(self._unread)}, which was not recorded. Change it, "
                    "or press Enter again if it is one value.",
                    field=field.name,
                )

    def _refuse(self, refusal: Refusal | None) -> None:
        self._error.setText(str(refusal or ""))
        self._error.setVisible(refusal is not None)
        for field in self._fields:
            at_fault = refusal is not None and field.name == refusal.field
            restyle(field.line, "invalid", at_fault)
            if at_fault:
                field.setFocus()
                QApplication.beep()
