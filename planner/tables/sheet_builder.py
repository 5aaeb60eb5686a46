"""Filling a workbook's sheets cell by cell, within the limits on size."""

import math
from collections import defaultdict

from planner.tables.cells import Appearance, Cell, Formula, Sheet, check_extent


def stored_number(text: str) -> Cell:
    value = float(text)
    return value if math.isfinite(value) else "#NUM!"


class SheetBuilder:
    """Collects one sheet after another. The limit on cells is for the workbook as a whole."""

    def __init__(self) -> None:
        self._cells = 0
        self.names: dict[str, str] = {}  # shared by the sheets, so it may be filled after them
        self._begin()

    def _begin(self) -> None:
        self._filled = 0
        self.rows: list[list[Cell]] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: list[range] = []
        self.formulas: defaultdict[int, dict[int, Formula]] = defaultdict(dict)
        self.looks: defaultdict[int, dict[int, Appearance]] = defaultdict(dict)
        self.merged: list[tuple[int, int, int]] = []

    def put(self, row: int, cells: list[Cell], *, times: int = 1, hidden: bool = False) -> None:
        if not cells:
            return
        gap = row - len(self.rows)
        if gap < 0:
            raise ValueError("rows out of order")
        self._cells += len(cells) * times + gap
        self._filled += times
        if gap or times > 1 or len(cells) > 100 or not row % 100:  # a short row adds little
            self._check(row + times, len(cells))
        if gap:
            self.rows += [[]] * gap
        self.rows += [cells] * times
        if hidden:
            self.hidden_rows.update(range(row, row + times))

    def _check(self, rows: int, columns: int = 0) -> None:
        check_extent(rows=rows, filled_rows=self._filled, columns=columns, cells=self._cells)

    def finish(self, name: str, *, hidden: bool) -> Sheet:
        self._check(len(self.rows))
        sheet = Sheet(
            name=name,
            rows=self.rows,
            hidden=hidden,
            hidden_rows=frozenset(self.hidden_rows),
            hidden_columns=tuple(self.hidden_columns),
            formulas=dict(self.formulas),
            names=self.names,
            looks=dict(self.looks),
            merged=tuple(self.merged),
        )
        self._begin()
        return sheet
