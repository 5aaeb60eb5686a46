"""A file's sheet as it is, under a menu of roles for each column, and marked by arm."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QItemSelectionModel, QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication

from planner.importing.editing import UNUSED, ColumnRole, role_of, roles_offered
from planner.importing.plan import ReadPlan
from planner.importing.reader import Reading
from planner.tables.cells import column_letter
from planner.ui.theme import em
from planner.ui.widgets.basic import tooltip
from planner.ui.widgets.fields import Combo
from planner.ui.widgets.rows import FAINT, PLAIN, CellStyle, Rows, RowsView, ViewColumn

_LETTER = 1.9  # ems at the left of a heading, beside its menu
_TITLE_ROWS = 6  # up to so many stay in view above the data
_SAMPLE = 30  # rows from which a column's width is judged
_MEASURED = 200  # columns; those of a wider sheet are not looked at before they are shown


def sheet_rows(reading: Reading, arms: Sequence[str], unused: Mapping[int, str]) -> Rows:
    """Return the sheet as a table. `unused` says why a row, counted from 1, adds nothing."""
    sheet, width = reading.sheet, reading.sheet.width
    faults = reading.problems + reading.skipped
    problems = {(fault.row - 1, fault.index): fault.message for fault in faults}
    faulty_rows = {fault.row: fault.message for fault in faults}
    roles = {} if reading.turned else reading.roles
    words = dict(roles_offered(reading.plan.request))
    columns = reading.plan.table.columns[:_MEASURED] if not reading.turned else ()
    menus = [words.get(role_of(reading.plan, named), "") for named in columns]
    reading.arm_at(0, 0)  # builds its index here, off the UI thread

    # Rows without an outcome from which another variable is taken, counted from 1.
    lent = {row + 1 for rows in reading.plan.sources.values() for row in rows.values() if row}
    lent &= reading.not_data.keys()

    def remark(row: int) -> str:
        if row + 1 in lent:
            return faulty_rows.get(row + 1, "Read for the subject's other variables")
        if why := reading.not_data.get(row + 1):
            return why.capitalize() if why.startswith("left out") else f"Left out: {why}"
        return faulty_rows.get(row + 1) or unused.get(row + 1, "")

    def style(row: int, index: int) -> CellStyle:
        if index == width:
            return CellStyle("error") if row + 1 in faulty_rows else FAINT
        if problem := problems.get((row, index)):
            return CellStyle("error", faulty=True, tip=problem)
        if row + 1 in reading.not_data and row + 1 not in lent:
            return CellStyle("faint", struck=True, tip=remark(row))
        if row + 1 in unused:
            return CellStyle("faint", tip=remark(row))
        if reading.question is None and (arm := reading.arm_at(row, index)) in arms:
            return CellStyle(arm=arms.index(arm), tip=f"{sheet.text(row, index)}, for {arm}")
        ignored = roles and (index not in roles or row + 1 < reading.header_row)
        return FAINT if ignored else PLAIN

    def column(index: int) -> ViewColumn:
        def text(row: int) -> str:
            title = sheet.titles.get(index) if row == 0 else None  # an SPSS or Stata label
            return sheet.text(row, index) + (f" ({title})" if title else "")

        measured = index < _MEASURED
        sample = range(max(0, reading.header_row - 1), sheet.height)[: _SAMPLE * measured]
        menu = _LETTER + 3.4 + 0.64 * max(8, len(menus[index]) if index < len(menus) else 0)
        cells = 3.5 + 0.62 * max(map(len, map(text, sample)), default=0)
        widest = 32 if roles.get(index) == "group" else 16  # long arms may differ only at the end
        return ViewColumn(column_letter(index), text, max(min(22, menu), min(widest, cells)))

    remarks = ViewColumn("", remark, 16 if reading.not_data or unused or faults else 3)
    return Rows(
        [*map(column, range(width)), remarks],
        range(sheet.height),
        style,
        "There are no cells to show.",
    )


class SheetView(RowsView):
    """A drag, or Shift and the arrows and then Enter, chooses a range; a click, or Space, a row."""

    range_chosen = Signal(tuple, tuple)  # the first and last row, and column, counted from 1
    row_chosen = Signal(int)  # counted from 1
    role_chosen = Signal(object, object)  # a `Column` and its `ColumnRole`

    def __init__(self) -> None:
        super().__init__("cells", "The cells of the file")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ContiguousSelection)
        self.setShowGrid(True)
        self.setAlternatingRowColors(False)
        self.verticalHeader().show()
        self._pressed: QPoint | None = None
        self._plan: ReadPlan | None = None
        self._roles: list[tuple[ColumnRole, str]] = []
        self._menus: dict[int, Combo] = {}  # made as their columns come into view
        self._stale: set[int] = set()  # those that show an earlier plan
        self.horizontalHeader().setFixedHeight(em(2.9))
        self.horizontalHeader().sectionResized.connect(self._place_menus)
        self.horizontalScrollBar().valueChanged.connect(self._place_menus)

    def set_sheet(self, rows: Rows, plan: ReadPlan) -> None:
        """Show another reading of the sheet, with the keyboard's cursor where it was."""
        at, left = self.currentIndex(), self.horizontalScrollBar().value()
        row, column = at.row(), at.column()
        self._plan, self._stale = plan, set(self._menus)
        self._roles = roles_offered(plan.request)
        self.set_rows(rows)
        if row >= 0:
            self.setAutoScroll(False)
            self.selectionModel().setCurrentIndex(
                self.model().index(row, column), QItemSelectionModel.SelectionFlag.NoUpdate
            )
            self.setAutoScroll(True)
        self.horizontalScrollBar().setValue(left)
        self._place_menus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_menus()

    def _place_menus(self) -> None:
        """Put a menu into the heading of each column that is in view."""
        plan, header = self._plan, self.horizontalHeader()
        columns = plan.table.columns if plan and not plan.table.turned else ()
        last = self.columnAt(self.viewport().width())
        shown = range(len(columns))[max(0, self.columnAt(0)) : last + 1 if last >= 0 else None]
        for index in self._menus.keys() - shown:
            self._menus[index].hide()
        for index in shown:
            menu, left = self._menu(index), header.sectionViewportPosition(index) + em(_LETTER)
            width = header.sectionSize(index) - em(_LETTER) - 3
            menu.setGeometry(left, 3, width, header.height() - 6)
            menu.show()

    def _menu(self, index: int) -> Combo:
        assert self._plan is not None
        if index not in self._menus:
            menu = self._menus[index] = Combo()
            menu.setParent(self.horizontalHeader().viewport())
            menu.setObjectName(f"role-{column_letter(index)}")
            menu.setMaxVisibleItems(24)
            menu.view().setMinimumWidth(em(17))
            menu.currentIndexChanged.connect(partial(self._chose_role, index))
            self._stale.add(index)
        menu = self._menus[index]
        if index in self._stale:
            self._stale.remove(index)
            column, roles = self._plan.table.columns[index], [role for role, _ in self._roles]
            role = role_of(self._plan, column)
            with QSignalBlocker(menu):
                menu.clear()
                menu.addItems([words for _, words in self._roles])
                menu.setCurrentIndex(roles.index(role) if role in roles else 0)
            font = menu.font()
            font.setBold(role != UNUSED)
            menu.setFont(font)
            menu.setAccessibleName(f"Role of {column.name}")
            reasons = (use.reason for use in self._plan.columns.uses if use.column is column)
            why = next((f"Because {reason}." for reason in reasons), "")
            menu.setToolTip(tooltip(" ".join(filter(None, (column.title, why)))))
        return menu

    def _chose_role(self, index: int, choice: int) -> None:
        if self._plan is not None:
            self.role_chosen.emit(self._plan.table.columns[index], self._roles[choice][0])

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
