"""A long table in which some columns can be typed in, as in a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from planner.errors import Refusal
from planner.ui.theme import theme
from planner.ui.widgets.basic import restyle
from planner.ui.widgets.rows import RowsView, ViewColumn

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
# Where each key that ends the typing leads: so many rows down, and so many open cells along.
_MOVES: dict[int, tuple[int, int]] = {
    **dict.fromkeys((*_ENTER, Qt.Key.Key_Down), (1, 0)),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Tab: (0, 1),
    Qt.Key.Key_Backtab: (0, -1),
}
_LEFT_FOR_A_WHILE = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason)


class _Editor(QLineEdit):
    ended = Signal(int, int)  # as in `_MOVES`
    left = Signal()
    cancelled = Signal()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in _MOVES:
                self.ended.emit(*_MOVES[event.key()])
                return True
            if event.key() == Qt.Key.Key_Escape:
                self.cancelled.emit()
                return True
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in _LEFT_FOR_A_WHILE:
            self.left.emit()


class TypedRows(RowsView):
    """The editor is its own, since Qt's would close each time an earlier cell is saved.

    `take` gets the row, the column's key and the text, and may raise a `Refusal`.
    """

    refused = Signal(object)  # a Refusal
    opened = Signal()  # a row, by Enter or a double click where nothing can be typed

    def __init__(self, name: str, description: str, take: Callable[[Any, str, str], object]):
        super().__init__(name, description)
        self.locked = False
        self._take = take
        self._typing: tuple[Any, ViewColumn] | None = None
        self._editor: _Editor | None = None
        self.doubleClicked.connect(self._open)

    @property
    def open_column(self) -> ViewColumn | None:
        """The column of the current cell, if it can be typed in."""
        index = self.currentIndex()
        column = self.rows.columns[index.column()] if index.isValid() else None
        return column if column and column.key and not self.locked else None

    def typed_text(self) -> str:
        """Return what is typed in a cell and not yet sent."""
        if self._typing is None or self._editor is None:
            return ""
        item, column = self._typing
        return "" if self._editor.text() == column.text(item) else self._editor.text()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        text = event.text()
        if event.key() in _ENTER:
            self._open()
        elif self.open_column and text.isprintable() and text.strip():
            self._begin().setText(text)
        else:
            super().keyPressEvent(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Let Tab pass over a cell that is to stay as it is."""
        if self.open_column and self.hasFocus() and self._move(0, 1 if forward else -1):
            return True
        return super().focusNextPrevChild(forward)

    def currentChanged(self, current: Any, previous: Any) -> None:
        super().currentChanged(current, previous)
        self.selected.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.open_column is None:
            return
        cell = self.visualRect(self.currentIndex())
        if self._typing and self._editor:
            self._editor.setGeometry(cell)  # whatever moves a cell also paints it
        with QPainter(self.viewport()) as painter:
            painter.setPen(QColor(theme().colours.accent))
            painter.drawRect(cell.adjusted(0, 0, -1, -1))

    def _open(self, index: QModelIndex | None = None) -> None:
        if self.open_column:
            self._begin().selectAll()
        else:
            self.opened.emit()

    def _begin(self) -> QLineEdit:
        column, index = self.open_column, self.currentIndex()
        assert column is not None
        editor = self._editor = self._editor or self._new_editor(self.viewport())
        self._typing = self.rows.items[index.row()], column
        editor.setAccessibleName(column.title)
        editor.setText(column.text(self._typing[0]))
        restyle(editor, "invalid", False)
        editor.setGeometry(self.visualRect(index))
        editor.show()
        editor.setFocus()
        return editor

    def _new_editor(self, parent: QWidget) -> _Editor:
        editor = _Editor(parent)
        editor.setObjectName("cell-editor")
        editor.ended.connect(self._end)
        editor.left.connect(self._leave)
        editor.cancelled.connect(self._close)
        return editor

    def _sent(self) -> bool:
        """Pass on what was typed; false if it was refused."""
        typing, self._typing = self._typing, None  # sending may take the focus away
        if typing is None or self._editor is None:
            return True
        (item, column), text = typing, self._editor.text().strip()
        try:
            if text != column.text(item):
                self._take(item, column.key, text)
        except Refusal as refusal:
            self._typing = typing
            restyle(self._editor, "invalid", True)
            self._editor.selectAll()
            self.refused.emit(refusal)
            return False
        return True

    def _end(self, down: int, along: int) -> None:
        if self._sent():
            self._close()
            self._move(down, along)

    def _move(self, down: int, along: int) -> bool:
        """Go to another cell that can be typed in; false if there is none that way."""
        index, rows = self.currentIndex(), self.rows
        columns = [at for at, column in enumerate(rows.columns) if column.key]
        if index.column() not in columns:
            return False
        at = index.row() * len(columns) + columns.index(index.column())
        row, place = divmod(at + down * len(columns) + along, len(columns))
        if inside := 0 <= row < len(rows.items):
            self.go_to(row, columns[place])
        return inside

    def _leave(self) -> None:
        if self._typing is not None:
            self._sent()
            self._close()

    def _close(self) -> None:
        self._typing = None
        if self._editor is not None:
            if self.focusWidget() is self._editor and self.window().focusWidget() is self._editor:
                self.setFocus()
            self._editor.hide()
