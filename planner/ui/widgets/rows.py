"""Long tables. Only the cells in view are ever turned into text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QColor,
    QFont,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QHeaderView,
    QStyle,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from planner.reports.model import Table
from planner.ui import tasks
from planner.ui.theme import em, theme
from planner.ui.widgets import clipboard
from planner.ui.widgets.arm_marks import arm_mark, arm_tint
from planner.ui.widgets.basic import tooltip
from stats.progress import Reporter

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_TEXT, _TIP, _ALIGN, _PAPER, _MARK = (
    int(getattr(Qt.ItemDataRole, f"{name}Role"))
    for name in ("Display", "ToolTip", "TextAlignment", "Background", "Decoration")
)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ELIDE = Qt.TextElideMode.ElideRight
_PADDING = 18  # pixels around a cell's text
_MOST_LINES = 12  # of a wrapped cell; its tooltip has the rest
_MEASURED_COLUMNS = 200  # those of a wider sheet keep the usual width


@dataclass(frozen=True)
class CellStyle:
    """How one cell is drawn."""

    ink: Literal["", "faint", "warning", "error"] = ""
    struck: bool = False
    arm: int | None = None  # whose mark it bears
    tinted: bool = True  # whether it also has that arm's tint
    faulty: bool = False
    tip: str = ""  # in place of its text

    def paper(self) -> QColor | None:
        if self.faulty:
            return QColor(theme().colours.error_tint)
        return arm_tint(self.arm) if self.arm is not None and self.tinted else None

    def mark(self) -> QPixmap | None:
        return None if self.arm is None else arm_mark(self.arm)


PLAIN, FAINT = CellStyle(), CellStyle("faint")


@dataclass(frozen=True)
class ViewColumn:
    title: str
    text: Callable[[Any], str]  # of a row
    width: float  # in ems
    numeric: bool = False
    wraps: bool = False  # its row grows to show all of it; the last such takes the spare width
    key: str = (
        ""  # under which a `TypedRows` passes on what is typed in it; empty if nothing can be
    )


@dataclass(frozen=True)
class Rows:
    """What a table shows. It holds no widget, so a worker can prepare it."""

    columns: Sequence[ViewColumn] = ()
    items: Sequence[Any] = ()
    style: Callable[[Any, int], CellStyle] = lambda item, column: PLAIN
    placeholder: str = ""  # in place of rows
    pinned: int | None = None  # the column that heads each row, and stays in view

    def matching(self, wanted: str, progress: Reporter) -> Rows:
        """Return the rows in which some cell holds this text."""
        if not (wanted := wanted.strip().casefold()):
            return self
        texts, items = [column.text for column in self.columns], []
        for at, item in enumerate(self.items):
            if at % 1000 == 0:
                progress(at / len(self.items))  # so that the next key can stop this search
            if any(wanted in text(item).casefold() for text in texts):
                items.append(item)
        return replace(self, items=items, placeholder="Nothing matches.")

    def as_table(self, items: Sequence[Any]) -> Table:
        return Table(
            tuple(column.title.replace("\n", " ") for column in self.columns),
            tuple(tuple(column.text(item) for column in self.columns) for item in items),
            numeric=tuple(at for at, column in enumerate(self.columns) if column.numeric),
        )


def moment(at: str) -> str:
    """Return an ISO time to the minute, on the clock of whoever was there."""
    return at[:16].replace("T", " ")


class _Model(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.rows = Rows()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows.items)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _TEXT) -> Any:
        if role == _TIP and orientation == Qt.Orientation.Horizontal:
            return tooltip(self.rows.columns[section].title)
        if role != _TEXT and role != _ALIGN:
            return None
        if orientation == Qt.Orientation.Vertical:
            rows = self.rows
            if rows.pinned is None:
                return str(section + 1) if role == _TEXT else _RIGHT
            return rows.columns[rows.pinned].text(rows.items[section]) if role == _TEXT else _LEFT
        column = self.rows.columns[section]
        return column.title if role == _TEXT else _RIGHT if column.numeric else _LEFT

    def data(self, index: Index, role: int = _TEXT) -> Any:
        if role not in (_TEXT, _TIP, _PAPER, _MARK):
            return None
        rows = self.rows
        item, column = rows.items[index.row()], rows.columns[index.column()]
        if role == _TEXT:
            return column.text(item)
        style = rows.style(item, index.column())
        if role == _TIP:
            return tooltip(style.tip or column.text(item))
        return style.paper() if role == _PAPER else style.mark()


class _Painter(QAbstractItemDelegate):
    """Draws a cell in one call. Qt's own asks the model seven times, and then the style sheet."""

    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        rows, colours, box = self._model.rows, theme().colours, QRect(option.rect)
        item, column = rows.items[index.row()], rows.columns[index.column()]
        text, style = column.text(item), rows.style(item, index.column())
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, QColor(colours.tint))
        elif paper := style.paper():
            painter.fillRect(box, paper)
        box.adjust(_PADDING // 2 - 1, 0, 1 - _PADDING // 2, 0)
        if mark := style.mark():
            painter.drawPixmap(box.left(), box.center().y() - em(0.3), mark)
            box.adjust(em(1.1), 0, 0, 0)
        if not text:
            return
        font, flags = QFont(option.font), int(_RIGHT if column.numeric else _LEFT)
        font.setStrikeOut(style.struck)
        painter.setFont(font)
        painter.setPen(QColor(getattr(colours, style.ink) if style.ink else colours.figures.text))
        metrics = option.fontMetrics
        if metrics.horizontalAdvance(text) > box.width() or "\n" in text:
            if column.wraps and box.height() > 2 * metrics.lineSpacing() + em(0.5):
                flags |= Qt.TextFlag.TextWordWrap
            else:
                text = metrics.elidedText(" ".join(text.split()), _ELIDE, box.width())
        painter.drawText(box, flags, text)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(em(self._model.rows.columns[index.column()].width), em(2.1))


class RowsView(QTableView):
    selected = Signal()
    copied = Signal(int)  # rows

    def __init__(self, name: str, description: str) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setAccessibleName(description)
        self._model = _Model(self)
        self._heads: list[tuple[str, float]] = []
        self._revealed: int | None = None  # the row to keep in view until the user scrolls
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self._model))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerItem)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setCornerButtonEnabled(False)
        self.verticalHeader().hide()
        for header in (self.horizontalHeader(), self.verticalHeader()):
            # A header that shares the selection asks about every selected cell as it paints.
            header.setSelectionModel(QItemSelectionModel(self._model, self))
            header.setSectionsClickable(False)
        self.selectionModel().selectionChanged.connect(self.selected)
        copy = QAction("Copy as a table", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(lambda: self.copy())
        self.addAction(copy)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalScrollBar().valueChanged.connect(self._fit_rows)
        self.verticalScrollBar().actionTriggered.connect(self._let_go)
        self.selected.connect(self._let_go)
        theme().changed.connect(self._measure)
        self._measure()

    @property
    def rows(self) -> Rows:
        return self._model.rows

    def set_rows(self, rows: Rows, identity: Callable[[Any], object] | None = None) -> None:
        """Show these rows. With `identity`, the selection follows a row that moved a little."""
        chosen, place = self.chosen(), self.currentIndex().row()
        top, left = self.verticalScrollBar().value(), self.horizontalScrollBar().value()
        column, pinned = self.currentIndex().column(), self.rows.pinned
        self._model.beginResetModel()
        self._model.rows = rows
        self._model.endResetModel()
        self.setWordWrap(any(column.wraps for column in rows.columns))
        if rows.pinned != pinned:
            self.verticalHeader().setVisible(rows.pinned is not None)
            for at in {pinned, rows.pinned} - {None}:
                self.setColumnHidden(at or 0, at == rows.pinned)
        if self._heads != (heads := [(column.title, column.width) for column in rows.columns]):
            self._heads = heads
            self._measure()
        if identity and chosen is not None:
            for near in range(max(0, place - 200), min(place + 200, len(rows.items))):
                if identity(rows.items[near]) == identity(chosen):
                    self.go_to(near, min(column, len(rows.columns) - 1))
        self.start_at(top)
        self.horizontalScrollBar().setValue(left)
        self._fit_rows()
        self.selected.emit()

    def reveal(self, row: int, column: int) -> None:
        self.scrollTo(self._model.index(row, column), QAbstractItemView.ScrollHint.PositionAtCenter)

    def follow(self, row: int) -> None:
        """Select a row, and keep it in view while the table changes its size."""
        self.go_to(row, max(0, self.columnAt(0)))
        self._revealed = row
        self._keep_in_view()

    def start_at(self, row: int) -> None:
        self.updateGeometries()  # the scroll bar's range is otherwise that of the earlier rows
        self.verticalScrollBar().setValue(row)

    def chosen(self) -> Any:
        """Return the selected row, if there is exactly one."""
        spans = self.selected_spans()
        return self.rows.items[spans[0][0]] if sum(map(len, spans)) == 1 else None

    def selected_items(self) -> list[Any]:
        return [self.rows.items[at] for span in self.selected_spans() for at in span]

    def copy(self, *, everything: bool = False) -> None:
        """Put the selected rows on the clipboard, or all if none is selected."""
        rows, spans = self.rows, [] if everything else self.selected_spans()
        spans = spans or [range(len(rows.items))]

        def work(_: Reporter) -> tuple[str, str]:
            items = [rows.items[at] for span in spans for at in span]
            return clipboard.as_markup_and_text(rows.as_table(items))

        def done(forms: tuple[str, str]) -> None:
            clipboard.put_table(self, forms)
            self.copied.emit(sum(map(len, spans)))

        tasks.start(self, work, done)

    def paintEvent(self, event: QPaintEvent) -> None:
        # Painting from Python keeps the interpreter's lock over the many calls to the model,
        # each of which would otherwise wait for a busy worker to give it up.
        super().paintEvent(event)
        if not self.rows.items:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme().colours.figures.muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                area = self.viewport().rect().adjusted(20, 0, -20, 0)
                painter.drawText(area, flags, self.rows.placeholder)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()
        self._fit_rows()
        self._keep_in_view()

    def go_to(self, row: int, column: int) -> None:
        """Select a row, with the cursor in one of its cells."""
        flag = QItemSelectionModel.SelectionFlag
        self.selectionModel().setCurrentIndex(
            self._model.index(row, column), flag.ClearAndSelect | flag.Rows
        )

    def _let_go(self) -> None:
        self._revealed = None

    def _keep_in_view(self) -> None:
        for _ in range(2):  # the rows that the first scroll brings into view may grow
            if self._revealed is not None:
                self.updateGeometries()
                self.scrollTo(self._model.index(self._revealed, max(0, self.columnAt(0))))
                self._fit_rows()

    def _fit_rows(self) -> None:
        """Give each row in view the height that its wrapped text needs."""
        wrapping = [
            (column.text, self.columnWidth(at) - _PADDING)
            for at, column in enumerate(self.rows.columns)
            if column.wraps and not self.isColumnHidden(at)
        ]
        if not wrapping:
            return
        usual, metrics = em(2.1), self.fontMetrics()

        def lines_of(text: str, width: int) -> int:
            box = metrics.boundingRect(QRect(0, 0, width, 0), Qt.TextFlag.TextWordWrap, text)
            return min(_MOST_LINES, round(box.height() / metrics.lineSpacing()))

        def fit(row: int) -> int:
            texts = ((text_of(self.rows.items[row]), width) for text_of, width in wrapping)
            lines = max((lines_of(text, width) for text, width in texts if text), default=1)
            height = usual + (lines - 1) * metrics.lineSpacing()
            if self.rowHeight(row) != height:
                self.setRowHeight(row, height)
            return height

        row, filled, size = max(0, self.rowAt(0)), 0, len(self.rows.items)
        while row < size and filled < self.viewport().height():
            row, filled = row + 1, filled + fit(row)
        if self._revealed is not None and self._revealed < size:
            fit(self._revealed)

    def _share_width(self) -> None:
        columns = self.rows.columns
        if (at := max((at for at, own in enumerate(columns) if own.wraps), default=-1)) >= 0:
            others = sum(map(self.columnWidth, range(len(columns)))) - self.columnWidth(at)
            self.setColumnWidth(at, max(em(columns[at].width), self.viewport().width() - others))

    def selected_spans(self) -> list[range]:
        selection = self.selectionModel().selection()
        parts = [selection.at(at) for at in range(selection.count())]
        spans = {range(part.top(), part.bottom() + 1) for part in parts}
        return sorted(spans, key=lambda span: span.start)

    def _measure(self) -> None:
        self.setMinimumHeight(em(8))
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(em(2.1))
        if self.rows.pinned is not None:
            self.verticalHeader().setResizeContentsPrecision(0)  # or it measures 1,000 rows
            self.verticalHeader().setFixedWidth(em(self.rows.columns[self.rows.pinned].width))
        header = self.horizontalHeader()
        header.setMinimumSectionSize(em(3))
        header.setStretchLastSection(not self.wordWrap())
        for at, column in enumerate(self.rows.columns[:_MEASURED_COLUMNS]):
            header.resizeSection(at, em(column.width))
        self._share_width()
        self._fit_rows()
