"""What the formulas in the columns of values say about those values."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import takewhile

from planner.importing.plan import ColumnPlan
from planner.importing.table import Table
from planner.importing.vocabulary import Content, content_of
from planner.tables.formulas import Area, areas_of, shape_of

_DEEPEST = 12  # formulas that are followed from one to the next
_DECIDES = re.compile("IF|COUNT|BLANK")  # functions that make sense of an empty cell
_WIDEST = 60  # cells of one area that are looked into


class FormulaCells:
    """Follows formulas from cell to cell, and keeps what it has found of each."""

    def __init__(self, table: Table, columns: ColumnPlan):
        self.table, self.sheet = table, table.sheet
        self.values = [column.index for column in columns.values]
        self.labels = {column.index for column in (columns.id, columns.group) if column}
        self.headings = {column.key: column.index for column in table.columns}
        self._width = len(table.columns)
        self._filled_down = cache(self._filled_down_in)
        self._summaries: dict[tuple[int, int], bool] = {}
        self._empty: dict[tuple[int, int], tuple[bool, bool]] = {}

    def _rows(self, column: int) -> list[int]:
        """Return the rows of the table with a formula in this column."""
        rows, start = self.sheet.formulas.get(column, ()), self.table.start
        return [
            r for r in rows if start <= r < self.sheet.height and self.sheet.cell(r, column) != ""
        ]

    def _areas(self, row: int, column: int) -> list[Area]:
        if row not in self.sheet.formulas.get(column, ()):
            return []
        return areas_of(self.sheet, row, column, self.headings)

    def _filled_down_in(self, column: int) -> set[int]:
        """Return the rows with the formula that most of the column has, which makes the data."""
        rows, shape = self._rows(column), cache(shape_of)
        shapes = [shape(self.sheet.formulas[column][row][0]) for row in rows]
        usual, times = next(iter(Counter(shapes).most_common(1)), ("", 0))
        cells = self.sheet.column(column, self.table.body) if times > 1 else []
        typed = sum(not isinstance(cell, str) for cell in cells) - len(rows)
        if times < 2 or times <= typed:
            return set()
        return {row for row, found in zip(rows, shapes, strict=True) if found == usual}

    def _cells(self, area: Area) -> Iterator[tuple[int, int]]:
        rows = range(max(0, area.top), min(area.bottom + 1, self.sheet.height))[:_WIDEST]
        columns = range(max(0, area.left), area.right + 1)[: _WIDEST // max(1, len(rows))]
        return ((row, column) for row in rows for column in columns)

    def _is_summary(self, row: int, column: int, depth: int = 0) -> bool:
        if row not in self.sheet.formulas.get(column, ()) or depth > _DEEPEST:
            return False
        if (row, column) not in self._summaries:
            self._summaries[row, column] = False  # a formula may refer to itself
            filled_down = row in self._filled_down(column)
            if not filled_down or row in self._rows_apart:
                self._summaries[row, column] = self._draws_on_other_rows(
                    row, column, depth, filled_down
                )
        return self._summaries[row, column]

    @cached_property
    def _rows_apart(self) -> set[int]:
        """The rows with a formula that most of its column does not have."""
        columns = self.sheet.formulas
        return {row for c in columns for row in columns[c].keys() - self._filled_down(c)}

    def _draws_on_other_rows(self, row: int, column: int, depth: int, filled_down: bool) -> bool:
        """Whether the formula uses other rows and no number from its own row.

        A formula that was filled down does so only through summaries in its own row.
        """
        found = False
        for area in self._areas(row, column):
            if filled_down and not area.top == area.bottom == row:
                continue
            if area.top < area.bottom:
                found |= area.bottom >= self.table.start and self._in_table(area)
                continue
            for cell in self._cells(area):
                if self._is_summary(*cell, depth + 1):
                    found = True
                elif cell[0] != row:
                    found |= cell[0] >= self.table.start and cell[1] in (column, *self.values)
                elif (
                    cell[1] not in self.labels
                    and content_of(self.sheet.cell(*cell)) is Content.NUMBER
                ):
                    return False
        return found

    def _in_table(self, area: Area) -> bool:
        columns = self.table.columns[max(0, area.left) : area.right + 1]
        return any(column.heading or column.index in self.values for column in columns)

    def summaries(self) -> list[tuple[int, int]]:
        """Return the cells whose formula draws on other rows, directly or through a summary."""
        cells = ((row, column) for column in self.values for row in self._rows(column))
        return [cell for cell in cells if self._is_summary(*cell)]

    def _empty_inputs(self, row: int, column: int, depth: int = 0) -> tuple[bool, bool]:
        """Whether all of a formula's inputs in its own row are empty, and whether any is."""
        if (row, column) not in self._empty:
            self._empty[row, column] = (False, False)
            inputs = []
            for area in self._areas(row, column) if depth < _DEEPEST else ():
                if area.top == area.bottom == row:
                    states = [
                        (True, True)
                        if self.sheet.cell(*cell) == ""
                        else self._empty_inputs(*cell, depth + 1)
                        for cell in self._cells(area)
                    ]
                    empty = all(every for every, _ in states)
                    # A function of a range, such as a mean of replicates, passes over gaps.
                    inputs.append((empty, states[0][1] if len(states) == 1 else empty))
            if inputs:
                self._empty[row, column] = all(e for e, _ in inputs), any(a for _, a in inputs)
        return self._empty[row, column]

    def without_inputs(self, column: int) -> tuple[list[int], list[int]]:
        """Return the rows whose result was worked out from nothing, and those where it may be."""
        sure, doubtful, rows = [], [], self.sheet.rows
        for row in self._rows(column):
            result, has_gap = rows[row][column], "" in rows[row] or len(rows[row]) < self._width
            if isinstance(result, str):
                if result.startswith("#") and self._empty_inputs(row, column)[0]:
                    sure.append(row)
            elif has_gap:
                every, some = self._empty_inputs(row, column)
                decides = _DECIDES.search(self.sheet.formulas[column][row][0])
                if every and not decides:
                    sure.append(row)
                elif (every and not result) or (some and not decides):
                    doubtful.append(row)
        return sure, doubtful + self._linked_zeros(column)

    def _linked_zeros(self, column: int) -> list[int]:
        """Return the last rows, if they link to another sheet and give zeros, as past its data."""
        results = {row: self.sheet.rows[row][column] for row in self._rows(column)}
        numbered = [row for row, result in results.items() if not isinstance(result, str)]
        zeros = takewhile(lambda row: not results[row], reversed(numbered))
        linked = sorted(row for row in zeros if not self._areas(row, column))
        return linked if len(linked) > 1 else []
