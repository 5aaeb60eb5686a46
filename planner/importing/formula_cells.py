"""What the formulas in the columns of values say about those values."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property

from planner.importing.frame import Frame
from planner.importing.roles import Roles
from planner.importing.vocabulary import Kind, kind_of
from planner.tables.cells import key_of
from planner.tables.formulas import Area, areas_of, shape_of

_DEEPEST = 12  # formulas that are followed from one to the next
_WIDEST = 60  # cells of one area that are looked into


class FormulaCells:
    def __init__(self, frame: Frame, roles: Roles):
        self.frame, self.sheet = frame, frame.sheet
        self.values = [column.index for column in roles.values]
        self.labels = {column.index for column in (roles.id, roles.group) if column}
        self.headings = {key_of(column.heading): column.index for column in frame.columns}
        self._filled_down = cache(self._filled_down_in)
        self._summaries: dict[tuple[int, int], bool] = {}
        self._empty: dict[tuple[int, int], tuple[bool, bool]] = {}

    def _rows(self, column: int) -> list[int]:
        """The rows of the table with a formula in this column."""
        rows, start = self.sheet.formulas.get(column, ()), self.frame.start
        return [
            r for r in rows if start <= r < self.sheet.height and self.sheet.cell(r, column) != ""
        ]

    def _areas(self, row: int, column: int) -> list[Area]:
        if row not in self.sheet.formulas.get(column, ()):
            return []
        return areas_of(self.sheet, row, column, self.headings)

    def _filled_down_in(self, column: int) -> set[int]:
        """The rows with the formula that most of the column has. That formula makes the data."""
        rows, shape = self._rows(column), cache(shape_of)
        shapes = [shape(self.sheet.formulas[column][row][0]) for row in rows]
        usual, times = next(iter(Counter(shapes).most_common(1)), ("", 0))
        cells = self.sheet.column(column, self.frame.body) if times > 1 else []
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
        """And on no figure of its own row, as a value divided by the mean of the controls does.

        A formula that was filled down does so only through summaries in its own row.
        """
        found = False
        for area in self._areas(row, column):
            if filled_down and not area.top == area.bottom == row:
                continue
            if area.top < area.bottom:
                found |= area.bottom >= self.frame.start and self._in_table(area)
                continue
            for cell in self._cells(area):
                if self._is_summary(*cell, depth + 1):
                    found = True
                elif cell[0] != row:
                    found |= cell[0] >= self.frame.start and cell[1] in (column, *self.values)
                elif cell[1] not in self.labels and kind_of(self.sheet.cell(*cell)) is Kind.NUMBER:
                    return False
        return found

    def _in_table(self, area: Area) -> bool:
        columns = self.frame.columns[max(0, area.left) : area.right + 1]
        return any(column.heading or column.index in self.values for column in columns)

    def summaries(self) -> list[tuple[int, int]]:
        """The cells whose formula draws on other rows, directly or through another summary."""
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

    def without_inputs(self) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
        """The results that were worked out from nothing, and those that may have been."""
        sure, doubtful, rows = [], [], self.sheet.rows
        for column in self.values:
            formulas, width = self.sheet.formulas.get(column, {}), len(self.frame.columns)
            numbered = [row for row in self._rows(column) if not isinstance(rows[row][column], str)]
            for row in (row for row in numbered if "" in rows[row] or len(rows[row]) < width):
                every, some = self._empty_inputs(row, column)
                decides = any(word in formulas[row][0] for word in ("IF", "COUNT", "BLANK"))
                if every and not decides:
                    sure.append((row, column))
                elif (every and not rows[row][column]) or (some and not decides):
                    doubtful.append((row, column))
            errors = (row for row in self._rows(column) if str(rows[row][column]).startswith("#"))
            sure += [(row, column) for row in errors if self._empty_inputs(row, column)[0]]
            # Other sheets are not looked into, but links that run past their data end in zeros.
            zeros = []
            while numbered and not rows[numbered[-1]][column]:
                zeros.append(numbered.pop())
            linked = [row for row in reversed(zeros) if not self._areas(row, column)]
            doubtful += [(row, column) for row in linked if len(linked) > 1]
        return sure, doubtful
