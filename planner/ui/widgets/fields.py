"""Form fields: a label, an editor, a line of help, and a place for the field's own error."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLineEdit,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionComboBox,
    QWidget,
)

from planner.errors import Refusal
from planner.text.parsing import parse_date, parse_number
from planner.text.words import as_typed
from planner.ui.theme import in_ems
from planner.ui.widgets.basic import (
    Tile,
    allow,
    column,
    frame,
    label,
    restyle,
    row,
    show_if,
    stack_if_narrow,
)


class Field(QWidget):
    edited = Signal()  # by the user, at every key
    committed = Signal()  # and when they are done

    def __init__(self, name: str, title: str, editor: QWidget, help: str = "") -> None:
        super().__init__()
        self.name, self.editor = name, editor
        self._title, self._help = label(role="strong"), label(role="note")
        self._error = label(role="error", name=f"{name}-error")
        editor.setObjectName(name)
        self.setFocusProxy(editor)
        contents = column(self._title, editor, self._error, self._help, spacing=3)
        contents.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(contents)
        self.set_title(title)
        self.set_help(help)
        self._error.hide()

    def set_title(self, title: str) -> None:
        self._title.setText(title)
        self.editor.setAccessibleName(title)

    def set_help(self, help: str) -> None:
        self._help.setText(help)
        show_if(self._help, help)
        self.editor.setAccessibleDescription(help)

    def set_error(self, message: str) -> None:
        self._error.setText(message)
        show_if(self._error, message)
        restyle(self.editor, "invalid", bool(message))


class TextField(Field):
    """Numbers are typed here too: Qt's spin boxes misread 2,5 and round what they are given."""

    def __init__(
        self, name: str, title: str, help: str = "", hint: str = "", line: QLineEdit | None = None
    ) -> None:
        self.line = line or QLineEdit()
        super().__init__(name, title, self.line, help)
        self.line.setPlaceholderText(hint)
        self.line.setAcceptDrops(False)  # a dropped file is for the window
        self.line.textEdited.connect(self.edited)
        self.line.editingFinished.connect(self.committed)
        self.line.editingFinished.connect(self._show_start)

    def _show_start(self) -> None:
        """Show a long text from its start, once the user has gone on to another field."""
        if self.window().focusWidget() is not self.line:
            self.line.setCursorPosition(0)

    def text(self) -> str:
        return self.line.text().strip()

    def value(self) -> str:
        """Return the text exactly as it is typed."""
        return self.line.text()

    def set(self, value: str | float | None) -> None:
        text = as_typed(value) if isinstance(value, float) else "" if value is None else str(value)
        self.line.setText(text)
        self.line.setCursorPosition(0)

    def number(self) -> float:
        if not self.text():
            raise Refusal(f"Enter a number for “{self._title.text()}”.", field=self.name)
        return parse_number(self.text(), field=self.name)

    def optional_number(self) -> float | None:
        return self.number() if self.text() else None

    def optional_date(self) -> str | None:
        """Return the date in ISO 8601, or None if the field is empty."""
        try:
            return parse_date(self.text()).isoformat() if self.text() else None
        except Refusal as refusal:
            raise Refusal(str(refusal), field=self.name) from refusal


class Combo(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setItemDelegate(QStyledItemDelegate(self))

    def initStyleOption(self, option: QStyleOptionComboBox) -> None:
        super().initStyleOption(option)
        field = self.style().subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        room = field.width() - (0 if option.currentIcon.isNull() else option.iconSize.width() + 4)
        # Qt would cut a long choice short with no sign that it has. Names differ most at the end.
        option.currentText = self.fontMetrics().elidedText(
            option.currentText, Qt.TextElideMode.ElideMiddle, room
        )

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must never change a choice in it


class ChoiceField(Field):
    def __init__(
        self, name: str, title: str, choices: Iterable[tuple[Any, str]] = (), help: str = ""
    ) -> None:
        self.combo = Combo()
        super().__init__(name, title, self.combo, help)
        self._choices: list[tuple[Any, str]] = []
        self.offer(choices)
        self.combo.currentIndexChanged.connect(self.edited)
        self.combo.currentIndexChanged.connect(self.committed)

    def offer(self, choices: Iterable[tuple[Any, str]]) -> None:
        """Replace the choices, each a value and its words, keeping the chosen one if it stays."""
        chosen, choices = self.value(), list(choices)
        if choices == self._choices:
            return
        self._choices = choices
        with QSignalBlocker(self.combo):
            self.combo.clear()
            self.combo.addItems([words for _, words in choices])
        self.set(chosen)

    def value(self) -> Any:
        return self._choices[self.combo.currentIndex()][0] if self._choices else None

    def set(self, value: Any) -> None:
        values = [offered for offered, _ in self._choices]
        with QSignalBlocker(self.combo):
            self.combo.setCurrentIndex(values.index(value) if value in values else 0)


class TickField(Field):
    def __init__(self, name: str, title: str, help: str = "") -> None:
        self.box = QCheckBox()
        super().__init__(name, title, self.box, help)
        self._title.hide()
        self.box.clicked.connect(self.edited)
        self.box.clicked.connect(self.committed)

    def set_title(self, title: str) -> None:
        super().set_title(title)
        self.box.setText(title)

    def value(self) -> bool:
        return self.box.isChecked()

    def set(self, value: bool) -> None:
        self.box.setChecked(value)


class CardsField(Field):
    """A choice whose options are all in view, each with a line on when to take it."""

    def __init__(self, name: str, title: str) -> None:
        self._line = row()
        super().__init__(name, title, frame(self._line))
        self._cards: dict[Any, Tile] = {}
        self._value: Any = None

    def offer(self, options: Iterable[tuple[Any, str, str, str | None]]) -> None:
        """Show the options: each a value, its words, its help, and why it cannot be chosen."""
        for value, words, help, why_not in options:
            if value not in self._cards:
                choose = partial(self._choose, value)
                card = self._cards[value] = Tile(
                    words, help, f"{self.name}-{value}", choose, "option"
                )
                card.setCheckable(True)
                self._line.addWidget(card, 1)
            allow(self._cards[value], why_not)

    def value(self) -> Any:
        return self._value

    def set(self, value: Any) -> None:
        self._value = value
        for offered, card in self._cards.items():
            card.setChecked(offered == value)
        self.setFocusProxy(self._cards[value])

    def resizeEvent(self, event: QResizeEvent) -> None:
        stack_if_narrow(self._line, self.width(), 11)

    def _choose(self, value: Any) -> None:
        self.set(value)
        self.edited.emit()
        self.committed.emit()


def search_box(name: str, description: str) -> QLineEdit:
    box = QLineEdit()
    box.setObjectName(name)
    box.setAccessibleName(description)
    box.setPlaceholderText(description)
    in_ems(box, QWidget.setMaximumWidth, 20)
    box.setAcceptDrops(False)
    return box


def side_by_side(*fields: QWidget, help: str = "") -> QWidget:
    line = row(*fields, spacing=10)
    for index in range(len(fields)):
        line.setStretch(index, 1)
    made = QWidget()
    made.setLayout(column(line, *([label(help, "note")] if help else []), spacing=3))
    return made


def mark(form: QWidget, refusal: Refusal | None) -> Field | None:
    """Show a refusal beside the field that it names, clear the rest, and return that field."""
    fields = form.findChildren(Field)
    named = next((field for field in fields if refusal and field.name == refusal.field), None)
    for field in fields:
        field.set_error(str(refusal) if field is named else "")
    return named
