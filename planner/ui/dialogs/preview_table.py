"""A file's cells as the reader understood them: used columns first, and problems marked."""

from collections.abc import Collection
from functools import partial

from planner.importing.reader import Reading
from planner.tables.table import column_letter
from planner.ui.widgets.rows import Column, Rows

_ROLES = {"id": "Id", "group": "Group", "value": "Value", "date": "Date", "note": "Note"}


def column_order(reading: Reading) -> list[int]:
    used = sorted(reading.roles)
    return used + [index for index in range(reading.sheet.width) if index not in reading.roles]


def sheet_rows(reading: Reading, taken: Collection[int | None] | None) -> Rows:
    """Rows whose numbers are not in `taken` are dimmed; with None, only those above the data."""
    order = column_order(reading)
    problems = {(one.row - 1, one.index): one.message for one in reading.problems + reading.skipped}

    def title(index: int) -> str:
        role = _ROLES.get(reading.roles.get(index, ""), "not used" if reading.roles else "")
        return ": ".join(filter(None, (column_letter(index), role)))

    def dimmed(row: int) -> bool:
        faulty = any((row, index) in problems for index in reading.roles)
        return row < reading.header_row or (
            taken is not None and row + 1 not in taken and not faulty
        )

    def column(index: int) -> Column:
        text = partial(reading.sheet.text, column=index)
        sample = range(max(0, reading.header_row - 1), reading.sheet.height)[:30]
        longest = max(map(len, (title(index), *map(text, sample))))
        return Column(title(index), text, min(16, 2.5 + 0.62 * longest))

    return Rows(
        [column(index) for index in order],
        range(reading.sheet.height),
        dimmed,
        lambda row, place: problems.get((row, order[place])),
        placeholder="There are no cells to show.",
    )
