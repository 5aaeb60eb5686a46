"""Draws a table of controls. A field is built when it is first needed, so a long form is quick."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from planner.errors import Refusal
from planner.study.settings.controls import Answers, FormRow, Note
from planner.ui.forms.variables import VariablesField
from planner.ui.widgets.basic import (
    Disclosure,
    allow,
    button,
    column,
    label,
    once_laid_out,
    row,
    scroll_to,
    stack_if_narrow,
)
from planner.ui.widgets.fields import CardsField, ChoiceField, Field, TextField, TickField

_AnyField = TextField | ChoiceField | CardsField | TickField | VariablesField


class Form(QObject):
    """The answers, and the parts of a page that ask for them."""

    edited = Signal()  # by the user, at every key
    committed = Signal()  # and when they leave a field
    pressed = Signal(str)  # the name of a note's button

    def __init__(self, answers: Answers, parent: QWidget) -> None:
        super().__init__(parent)
        self.answers = answers
        self.locks: Mapping[str, str] = {}
        self._parts: list[_Part] = []
        self._fields: dict[str, _AnyField] = {}

    def part(
        self, rows: Sequence[FormRow], *further: tuple[str, str, Sequence[FormRow]]
    ) -> QWidget:
        """Return a widget with these rows, and each set of `further` rows behind a button."""
        part = _Part(self, rows)
        self._parts.append(part)
        folded = column(spacing=0)
        for title, name, more in further:
            inner = _Part(self, more)
            inner.setContentsMargins(0, 0, 0, 10)
            inner.fold = Disclosure(title, name, inner)
            inner.fold.opened.connect(inner.refresh)
            self._parts.append(inner)
            folded.addWidget(inner.fold)
        part.rows.addLayout(folded)
        part.refresh()
        return part

    def refresh(self) -> None:
        """Show the answers, and the controls that they call for."""
        for part in self._parts:
            part.refresh()

    def announce(self) -> None:
        """Show answers that were changed for the user, and treat them as the user's own edit."""
        self.refresh()
        self.edited.emit()
        self.committed.emit()

    def make(self, edit: Callable[[], str | None]) -> None:
        """Make an edit for the user, and go to the control that it names, if any."""
        to_fill = edit()
        self.announce()
        if to_fill and (field := self.reveal(to_fill)):
            field.setFocus()

    def lock(self, locks: Mapping[str, str]) -> None:
        """Disable the named controls and buttons, each with its reason, and enable the rest."""
        if locks != self.locks:
            self.locks = locks
            self.refresh()

    def reveal(self, name: str) -> Field | None:
        """Return the field of that name, unfolded, if it applies."""
        part = next((part for part in self._parts if part.holds(name)), None)
        if part is None or not self.answers.applies(name):
            return None
        if part.fold is not None:
            part.fold.set_open(True)
        return self._fields[name]

    def show_refusal(self, refusal: Refusal | None, *, insist: bool = False) -> bool:
        """Mark the field at fault, and say whether there is one. With `insist`, also go to it."""
        at_fault = self.reveal(refusal.field or "") if refusal else None
        for field in self._fields.values():
            field.set_error(str(refusal) if field is at_fault else "")
        if at_fault is not None and insist:
            at_fault.setFocus()
            once_laid_out(at_fault, partial(scroll_to, at_fault))
        return at_fault is not None

    def show_control(self, name: str, line: QBoxLayout, before: Sequence[str]) -> None:
        """Bring a control's field up to date, building it in `line` if it now applies."""
        answers, applies = self.answers, self.answers.applies(name)
        if applies and name not in self._fields:
            place = sum(other in self._fields for other in before)
            self._fields[name] = self._build(name)
            line.insertWidget(place, self._fields[name], 1)
        if (field := self._fields.get(name)) is None:
            return
        field.setHidden(not applies)
        allow(field, self.locks.get(name))
        if not applies:
            return
        control, shown = answers.controls[name], answers.shown(name)
        help = answers.now(control.help)
        if isinstance(field, TextField):
            field.line.setPlaceholderText(answers.now(control.hint))
        elif isinstance(field, CardsField):
            field.offer(answers.options(name))
        elif isinstance(field, ChoiceField):
            options = answers.options(name)
            field.offer((option.value, option.words) for option in options)
            help = help or next(option.help for option in options if option.value == shown)
        if field.value() != shown:
            field.set(shown)
        field.set_title(answers.now(control.title))
        field.set_help(help)

    def _build(self, name: str) -> _AnyField:
        control = self.answers.controls[name]
        styles = {"list": ChoiceField, "cards": CardsField, "tick": TickField}
        drawn = TextField if control.typed else styles.get(control.style, VariablesField)
        field: _AnyField = drawn(name, "")
        field.edited.connect(partial(self._edited, name))
        field.committed.connect(self.committed)
        return field

    def _edited(self, name: str) -> None:
        self.answers.give(name, self._fields[name].value())
        self.refresh()
        self.edited.emit()


class _Remark(QWidget):
    def __init__(self, form: Form, note: Note) -> None:
        super().__init__()
        self._note, self._form, self._label = note, form, label(role=note.role)
        self._buttons = [
            button(text, name, partial(form.pressed.emit, name), "link")
            for text, name, _ in note.buttons
        ]
        line = row(self._label, *self._buttons, spacing=2)
        line.setStretch(0, 1)
        self.setLayout(line)

    def refresh(self) -> None:
        form = self._form
        text = form.answers.now(self._note.text)
        for made, (_, name, applies) in zip(self._buttons, self._note.buttons, strict=True):
            made.setHidden(name in form.locks or not form.answers.now(applies))
        self._label.setText(text)
        self.setVisible(bool(text))


class _Part(QWidget):
    def __init__(self, form: Form, rows: Sequence[FormRow]) -> None:
        super().__init__()
        self._form = form
        self.fold: Disclosure | None = None
        self.rows = column(spacing=7)
        self.setLayout(self.rows)
        self._lines: list[tuple[tuple[str, ...], QBoxLayout]] = []
        self._remarks: list[_Remark] = []
        for line in rows:
            if isinstance(line, Note):
                self._remarks.append(_Remark(form, line))
                if line.role == "heading" and self.rows.count():
                    self.rows.addSpacing(10)
                self.rows.addWidget(self._remarks[-1])
            else:
                self._lines.append((line, row(spacing=10)))
                self.rows.addLayout(self._lines[-1][1])

    def holds(self, name: str) -> bool:
        return any(name in names for names, _ in self._lines)

    def refresh(self) -> None:
        if self.fold is not None and self.isHidden():
            return
        for remark in self._remarks:
            remark.refresh()
        for names, line in self._lines:
            for place, name in enumerate(names):
                self._form.show_control(name, line, names[:place])
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        for _, line in self._lines:
            stack_if_narrow(line, self.width(), 10)
