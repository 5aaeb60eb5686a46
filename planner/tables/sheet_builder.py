"""Filling a workbook's sheets cell by cell, within the limits on size."""

import math
import re

from planner.tables.cells import Cell, Sheet, check_extent, column_letter

_SUMMARY = re.compile(
    r"\b(?:SUM|SUBTOTAL|AVERAGEA?|MEDIAN|GEOMEAN|COUNTA?|MIN|MAX|(?:STDEV|VAR)[.A-Z]*)"
    r"\((?:\d+[,;])?(?:\[\.)?\$?([A-Z]+)\$?(\d+):\.?\$?([A-Z]+)\$?(\d+)"
)


def stored_number(text: str) -> Cell:
    value = float(text)
    return value if math.isfinite(value) else "#NUM!"


def sums_up(formula: str, row: int, column: int) -> bool:
    """Whether a formula summarises cells above it in its own column."""
    found = _SUMMARY.search(formula)
    if not found or not found[1] == found[3] == column_letter(column):
        return False
    return int(found[2]) < int(found[4]) <= row


class SheetBuilder:
    """Collects one sheet after another. The limit on cells is for the workbook as a whole."""

    def __init__(self) -> None:
        self._cells = 0
        self._begin()

    def _begin(self) -> None:
        self._filled = 0
        self.rows: list[list[Cell]] = []
        self.hidden_rows: set[int] = set()
        self.totals: set[tuple[int, int]] = set()
        self.merged: list[tuple[int, int, int]] = []

    def put(self, row: int, cells: list[Cell], *, times: int = 1, hidden: bool = False) -> None:
        if not cells:
            return
        gap = row - len(self.rows)
        if gap < 0:
            raise ValueError("rows out of order")
        self._cells += len(cells) * times + gap
        self._filled += times
        check_extent(
            rows=row + times, filled_rows=self._filled, columns=len(cells), cells=self._cells
        )
        if gap:
            self.rows += [[]] * gap
        self.rows += [cells] * times
        if hidden:
            self.hidden_rows.update(range(row, row + times))

    def finish(self, name: str, *, hidden: bool) -> Sheet:
        sheet = Sheet(
            name=name,
            rows=self.rows,
            hidden=hidden,
            hidden_rows=frozenset(self.hidden_rows),
            totals=frozenset(self.totals),
            merged=tuple(self.merged),
        )
        self._begin()
        return sheet
