"""A report's table, painted as plain text that wraps to the room there is.

Rich text would do the same, but lays every cell out again at each resize, which stalls the window.
"""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from planner.reports.model import Table
from planner.reports.right_to_left import isolated
from planner.ui.theme import em, theme

_ACROSS, _DOWN = 7, 5  # a cell's padding

_SMALLEST = 0.7  # of the usual size of type


class _Layout(NamedTuple):
    scale: float
    widths: list[int]  # before scaling, as are the heights
    heights: list[int]


@dataclass(frozen=True)
class _Cell:
    text: str
    width: int  # on one line
    word: int  # the width below which it breaks within a word

    def flags(self, room: int) -> int:
        return int(Qt.TextFlag.TextWrapAnywhere if self.word > room else Qt.TextFlag.TextWordWrap)


def _share_out(room: int, least: list[int], most: list[int]) -> list[int]:
    """Return widths that fill `room`. Each has its least if it can; spare goes where text wraps."""
    if sum(most) <= room:
        return [room * width // sum(most) for width in most]
    if sum(least) > room:
        return [room * width // sum(least) for width in least]
    # A long explanation can wrap, so it must not take the room that a short name needs.
    wants = [min(high - low, room // 2) for low, high in zip(least, most, strict=True)]
    spare = room - sum(least)
    return [low + spare * want // sum(wants) for low, want in zip(least, wants, strict=True)]


class Grid(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table((), ())
        self._cells: list[list[_Cell]] = []
        self._measured_in = self.font()
        self._layouts: dict[int, _Layout] = {}
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def show_table(self, table: Table) -> None:
        self.table = table
        self.setAccessibleName(table.caption or "Table")
        self.setAccessibleDescription("\n".join("; ".join(row) for row in self._rows))
        self._forget()

    def text_at(self, point: QPoint) -> str:
        """Return the text of the cell under this point."""
        scale, widths, heights = self._layout(self.width())
        down = bisect(list(accumulate(heights)), point.y() / scale)
        across = bisect(list(accumulate(widths)), point.x() / scale)
        return self._rows[down][across] if down < len(heights) and across < len(widths) else ""

    def sizeHint(self) -> QSize:
        return QSize(em(20), self.heightForWidth(self.width()))

    def heightForWidth(self, width: int) -> int:
        layout = self._layout(width)
        return math.ceil(layout.scale * sum(layout.heights))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange and self._measured_in != self.font():
            self._forget()

    def paintEvent(self, event: QPaintEvent) -> None:
        scale, widths, heights = self._layout(self.width())
        colours, top = theme().colours, 0
        with QPainter(self) as painter:
            painter.scale(scale, scale)
            for place, (cells, height) in enumerate(zip(self._cells, heights, strict=True)):
                line, head = QRect(0, top, sum(widths), height), self._is_head(place)
                top += height
                if not painter.transform().mapRect(line).intersects(event.rect()):
                    continue
                if self._is_strong(place):
                    painter.fillRect(line, QColor(colours.tint))
                rule = colours.border if head else colours.figures.grid
                painter.setPen(QPen(QColor(rule), 0))
                painter.drawLine(0, top - 1, line.right(), top - 1)
                painter.setFont(self._font(place))
                painter.setPen(QColor(colours.figures.muted if head else colours.figures.text))
                left, align = 0, Qt.AlignmentFlag
                for index, (cell, width) in enumerate(zip(cells, widths, strict=True)):
                    box = QRect(left, line.top(), width, height)
                    box.adjust(_ACROSS, _DOWN, -_ACROSS, -_DOWN)
                    side = align.AlignRight if index in self.table.numeric else align.AlignLeft
                    side |= align.AlignBottom if head else align.AlignTop
                    painter.drawText(box, int(side) | cell.flags(box.width()), cell.text)
                    left += width

    @property
    def _rows(self) -> tuple[tuple[str, ...], ...]:
        return (self.table.header, *self.table.rows) if self.table.header else self.table.rows

    def _is_head(self, place: int) -> bool:
        return place == 0 and bool(self.table.header)

    def _is_strong(self, place: int) -> bool:
        return place - bool(self.table.header) in self.table.strong

    def _font(self, place: int) -> QFont:
        font = QFont(self.font())
        if self._is_strong(place):
            font.setWeight(QFont.Weight.DemiBold)
        return font

    def _forget(self) -> None:
        self._cells, self._layouts = [], {}
        self.updateGeometry()
        self.update()

    def _measure(self, place: int, texts: tuple[str, ...]) -> list[_Cell]:
        advance, cells = QFontMetrics(self._font(place)).horizontalAdvance, []
        for text in map(isolated, texts):
            longest = max(text.split(), key=len, default="")
            width = advance(text) + 2
            cells.append(_Cell(text, width, width if longest == text else advance(longest) + 2))
        return cells

    def _layout(self, room: int) -> _Layout:
        if room not in self._layouts:
            if len(self._layouts) > 8:
                self._layouts.clear()
            least, most = self._needs()
            # Smaller type reads better than numbers that are broken over two lines.
            scale = min(1.0, max(_SMALLEST, room / (sum(least) + 1)))
            widths = _share_out(int(max(room, em(20)) / scale), least, most) if most else []
            heights = [self._height(place, widths) for place in range(len(self._cells))]
            self._layouts[room] = _Layout(scale, widths, heights)
        return self._layouts[room]

    def _needs(self) -> tuple[list[int], list[int]]:
        """Return each column's width with its text wrapped, and on one line."""
        if not self._cells:
            self._cells = [self._measure(*row) for row in enumerate(self._rows)]
            self._measured_in = self.font()
        least, most, short, widest = [], [], em(9), em(14)
        for index, cells in enumerate(zip(*self._cells, strict=True)):
            body = max((cell.width for cell in cells[bool(self.table.header) :]), default=0)
            whole = body if index in self.table.numeric else min(body, short)
            least.append(min(widest, max(whole, *(cell.word for cell in cells))) + 2 * _ACROSS)
            most.append(max(cell.width for cell in cells) + 2 * _ACROSS)
        return least, most

    def _height(self, place: int, widths: list[int]) -> int:
        metrics = QFontMetrics(self._font(place))
        needs = [metrics.height()]
        for cell, width in zip(self._cells[place], widths, strict=True):
            inner = width - 2 * _ACROSS
            if cell.width > inner or not cell.text.isascii() or "\n" in cell.text:
                box = QRect(0, 0, max(inner, 1), 1_000_000)
                needs.append(metrics.boundingRect(box, cell.flags(inner), cell.text).height())
        return max(needs) + 2 * _DOWN + 1
