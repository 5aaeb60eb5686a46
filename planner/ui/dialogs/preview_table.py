"""A file's sheet as it is, with the cells that will be used marked by arm."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QItemSelectionModel, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication

from planner.importing.reader import Reading
from planner.tables.cells import column_letter
from planner.ui.widgets.rows import FAINT, PLAIN, CellStyle, Rows, RowsView, ViewColumn

_ROLE_NAMES = {"group": "arm"}
_TITLE_ROWS = 6  # up to so many stay in view above the data
_SAMPLE = 30  # rows from which a column's width is judged
_MEASURED = 200  # columns; those of a wider sheet are not looked at before they are shown


def sheet_rows(reading: Reading, arms: Sequence[str], unused: Mapping[int, str]) -> Rows:
    """The sheet as a table. `unused` says why a row of data, counted from 1, adds nothing."""
    sheet, width = reading.sheet, reading.sheet.width
    faults = reading.problems + reading.skipped
    problems = {(one.row - 1, one.index): one.message for one in faults}
    faulty_rows = {one.row: one.message for one in faults}
    roles = {} if reading.turned else reading.roles
    reading.arm_at(0, 0)  # builds its index here, off the UI thread

    def remark(row: int) -> str:
        if why := reading.not_data.get(row + 1):
            return why.capitalize() if why.startswith("left out") else f"Left out: {why}"
        return faulty_rows.get(row + 1) or unused.get(row + 1, "")

    def look(row: int, index: int) -> CellStyle:
        if index == width:
            return CellStyle("error") if row + 1 in faulty_rows else FAINT
        if problem := problems.get((row, index)):
            return CellStyle("error", faulty=True, tip=problem)
        if row + 1 in reading.not_data:
            return CellStyle("faint", struck=True, tip=remark(row))
        if row + 1 in unused:
            return CellStyle("faint", tip=remark(row))
        if reading.question is None and (arm := reading.arm_at(row, index)) in arms:
            return CellStyle(arm=arms.index(arm), tip=f"{sheet.text(row, index)}, for {arm}")
        ignored = roles and (index not in roles or row + 1 < reading.header_row)
        return FAINT if ignored else PLAIN

    def column(index: int) -> ViewColumn:
        role = roles.get(index, "")
        title = " · ".join(filter(None, (column_letter(index), _ROLE_NAMES.get(role, role))))
        text = partial(sheet.text, column=index)
        sample = range(max(0, reading.header_row - 1), sheet.height)[
            : _SAMPLE if index < _MEASURED else 0
        ]
        longest = max(map(len, (title, *map(text, sample))))
        return ViewColumn(title, text, min(16, 3.5 + 0.62 * longest))

    columns = [
        *map(column, range(width)),
        ViewColumn("", remark, 16 if reading.not_data or unused or faults else 3),
    ]
    return Rows(columns, range(sheet.height), look, "There are no cells to show.")


class SheetView(RowsView):
    """A drag, or Shift and the arrows and then Enter, chooses a range; a click, or Space, a row."""

    range_chosen = Signal(tuple, tuple)  # the first and last row, and column, counted from 1
    row_chosen = Signal(int)  # counted from 1

    def __init__(self) -> None:
        super().__init__("cells", "The cells of the file")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        self.setShowGrid(True)
        self.setAlternatingRowColors(False)
        self.verticalHeader().show()
        self._pressed: QPoint | None = None

    def set_sheet(self, rows: Rows) -> None:
        """Show another reading of the sheet, with the keyboard's cursor where it was."""
        at, left = self.currentIndex(), self.horizontalScrollBar().value()
        row, column = at.row(), at.column()
        self.set_rows(rows)
        if row >= 0:
            self.setAutoScroll(False)
            self.selectionModel().setCurrentIndex(
                self.model().index(row, column), QItemSelectionModel.SelectionFlag.NoUpdate
            )
            self.setAutoScroll(True)
        self.horizontalScrollBar().setValue(left)

    def show_start(self, reading: Reading, row: int) -> None:
        """Scroll to the column of values, and to `row`, if they would be out of sight."""
        values = [index for index, role in reading.roles.items() if role == "value"]
        self.scrollTo(self.model().index(0, max(values, default=0)))
        if row > _TITLE_ROWS:
            self.start_at(row - 1)
        elif reading.question or reading.header_row > _TITLE_ROWS:
            # The answer to a question is usually in the columns' names.
            self.start_at(max(0, reading.header_row - 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position().toPoint()
        on_cell = event.button() == Qt.MouseButton.LeftButton and self.indexAt(point).isValid()
        self._pressed = point if on_cell else None
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)  # two clicks, which leave the row as it was

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self._pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        slipped = (event.position().toPoint() - self._pressed).manhattanLength()
        extended = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if slipped < QApplication.startDragDistance() and not extended:
            self.row_chosen.emit(self.rowAt(self._pressed.y()) + 1)
        else:
            self._choose_range()
        self.clearSelection()  # which would hide the tints

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.currentIndex().isValid():
            self.row_chosen.emit(self.currentIndex().row() + 1)
        elif not (event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._choose_range()):
            super().keyPressEvent(event)

    def _choose_range(self) -> bool:
        selection = self.selectionModel().selection()
        if not selection.count() or (part := selection.at(0)).height() * part.width() < 2:
            return False
        last_column = len(self.rows.columns) - 1  # the remarks are not the file's
        columns = (min(part.left() + 1, last_column), min(part.right() + 1, last_column))
        self.range_chosen.emit((part.top() + 1, part.bottom() + 1), columns)
        return True
