"""The columns that have no role yet, as each step of the guess sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from planner.importing.plan import ColumnPlan, Use
from planner.importing.request import ReadRequest
from planner.importing.table import Column, Table, ask_which_namesake
from planner.importing.vocabulary import names_bookkeeping, rank
from planner.text.words import names_a_control

BY_NAME = "its name says so"


def best_named(columns: Sequence[Column], role: str) -> list[Column]:
    """Return the columns whose names give them this role most surely."""
    ranks = [rank(column.heading, role) for column in columns]
    best = min((found for found in ranks if found is not None), default=-1)
    return [column for column, found in zip(columns, ranks, strict=True) if found == best]


@dataclass(frozen=True)
class Candidates:
    table: Table
    request: ReadRequest
    settled: ColumnPlan

    @cached_property
    def unclaimed(self) -> list[Column]:
        """The columns without a role. One whose variable has rows of its own can hold another."""
        shared = {v.key for v in self.request.variables if self.request.rows_for(v)}
        taken = {use.column.index for use in self.settled.uses if use.role not in shared}
        return [column for column in self.table.present if column.index not in taken]

    @cached_property
    def free(self) -> list[Column]:
        """Those of them that could hold the arms, the ids or the values."""
        filters = [self.table.find(name, "where") for name, _ in self.request.options.where]
        # A filter may choose among the arms, or the two visits that make a pair.
        labels = [c for c in filters if rank(c.heading, "group") == 0 or filters.count(c) > 1]
        free = [c for c in self.unclaimed if c.index not in self.settled.set_aside or c in labels]
        return [c for c in free if self.names_an_arm(c) or not names_bookkeeping(c.heading)]

    @cached_property
    def numeric(self) -> list[Column]:
        """The free columns of numbers that do more than count the rows."""
        return [column for column in self.free if column.numeric and not column.counts_rows]

    @cached_property
    def ids(self) -> list[Column]:
        """The free columns that are named like ids, and look like them."""
        return list(filter(self._is_id, self.free))

    @cached_property
    def arm_columns(self) -> list[Column]:
        return list(filter(self.names_an_arm, self.free))

    @cached_property
    def measurements(self) -> list[Column]:
        """The free columns that could hold values."""
        found = [column for column in self.free if column.measured and not self._is_id(column)]
        found = found or [column for column in self.free if column.quantities]
        named = [column for column in found if column.heading]
        if not named:
            return found
        fullest, sheet = max(column.numbers for column in named), self.table.sheet
        end = sheet.width if sheet.separator is None else len(sheet.rows[self.table.header])

        def stands_aside(column: Column) -> bool:
            """Whether an unnamed column numbers the rows, or has sums worked out at the side."""
            leads = column.index < named[0].index and (column.index == 0 or column.counts_rows)
            return leads or column.numbers < fullest or column.index >= end

        return [column for column in found if column.heading or not stands_aside(column)]

    def names_an_arm(self, column: Column) -> bool:
        return bool(column.heading) and column.key in self.request.labels

    def _is_id(self, column: Column) -> bool:
        if rank(column.heading, "id") is None or self.names_an_arm(column):
            return False
        if not column.numeric or column.counts_rows or column.key.endswith("id"):
            return True
        # Beside "Control", a column of numbers called "Patient" is an arm.
        others = [other for other in self.numeric if other is not column]
        return column.whole and not (len(others) == 1 and names_a_control(others[0].heading))

    def all_enrolled(self, ids: Column | None) -> bool:
        return bool(ids and ids.filled and all(map(self.request.enrolled_arm, ids.filled)))

    def guess(self, column: Column, role: str, reason: str, option: str = "") -> Use:
        """Give a column a role, unless another column has the same name."""
        if column.heading and column.name != column.heading:
            namesakes = [other for other in self.table.columns if other.key == column.key]
            raise ask_which_namesake(namesakes, option or role)
        return Use(column, role, reason)
