"""Values that run along rows, a row for each arm."""

from collections.abc import Iterator, Mapping
from itertools import filterfalse, islice, zip_longest
from typing import TypeVar

from planner.importing.request import ReadRequest
from planner.importing.vocabulary import Kind, kind_of, names_a_role, rank
from planner.tables.cells import Row, Sheet, check_extent, key_of, text_of
from planner.tables.options import CHOICES, FileQuestion, short_list

T = TypeVar("T")

_MOST_ARMS = 6
_PLAINLY_A_SAMPLE = 5  # numbers in a row; fewer may be one subject's id, age and outcome


def _filled(row: Row) -> list[str]:
    return list(filter(None, map(text_of, row)))


def _is_title(row: Row) -> bool:
    """Or a footnote."""
    return len(cells := _filled(row)) <= 1 and Kind.NUMBER not in map(kind_of, cells)


def _numbers(cells: list[str]) -> int:
    return sum(kind_of(cell) is Kind.NUMBER for cell in cells)


def _mostly_numbers(cells: list[str]) -> bool:
    return _numbers(cells) >= max(1, sum(kind_of(cell) in (Kind.WORD, Kind.DATE) for cell in cells))


def direction_of(sheet: Sheet, request: ReadRequest) -> str | FileQuestion:
    """Whether an arm's values run "down" or "across", or the question if it could be either."""
    options = request.options
    if options.direction:
        return options.direction
    if (
        options.value
        or options.columns
        or options.header_row is not None
        or sheet.starts_with_names
    ):
        return "down"
    rows = [_filled(row) for row in islice(filterfalse(_is_title, sheet.rows), _MOST_ARMS + 2)]
    headed = bool(rows) and _numbers(rows[0]) == 0
    if headed and any(map(names_a_role, rows[0][1:])):
        return "down"
    if headed and request.labels.intersection(map(key_of, rows[0])):
        return "down"
    data = rows[headed:]
    if not 0 < len(data) <= _MOST_ARMS or not all(map(_mostly_numbers, data)):
        return "down"
    labels = [key_of(row[0]) for row in data if kind_of(row[0]) is Kind.WORD]
    longest = max(map(_numbers, data))
    if len(set(labels)) == len(data):
        are_arms = set(labels) <= request.labels
        if longest < 2 or (headed and not are_arms):
            return "down"
        if longest == 2 and not are_arms and (request.arms or request.paired):
            return "down"  # a few pairs, each with its id
        if longest >= _PLAINLY_A_SAMPLE and not headed and (are_arms or not request.arms):
            return "across"
    elif labels or headed or len(data) > 2 or longest < 3:
        return "down"
    return FileQuestion(
        "Each row could hold the values of one arm, or be one subject. Say whether an arm's "
        "values run across a row or down a column.",
        "direction",
        CHOICES["direction"],
    )


def _transposed(by_column: Mapping[int, Mapping[int, T]]) -> dict[int, dict[int, T]]:
    by_row: dict[int, dict[int, T]] = {}
    for column, found in by_column.items():
        for row, item in found.items():
            by_row.setdefault(row, {})[column] = item
    return by_row


def turned(sheet: Sheet) -> Sheet:
    """With its rows as columns, each in its place, and without titles and footnotes."""
    rows = [[] if _is_title(row) else row for row in sheet.rows]
    while rows and not rows[-1]:
        rows.pop()
    check_extent(columns=len(rows), cells=len(rows) * max(map(len, rows), default=0))
    first = next((n for n, row in enumerate(rows) if row), 0)
    top = _filled(rows[first]) if first + 1 < len(rows) else []
    numbered = top[1:4] == ["1", "2", "3"] and rank(top[0], "group") == 0
    if top and (numbered or _numbers(top) == 0):
        rows[first] = ["", *rows[first][1:]]  # "group" above the labels names no row
    columns = [list(cells) for cells in zip_longest(*rows, fillvalue="")]
    return Sheet(
        name=sheet.name,
        rows=[cells if _filled(cells) else [] for cells in columns],
        separator=sheet.separator,
        looks=_transposed(sheet.looks),
        formulas=_transposed(sheet.formulas),
        hidden_rows=frozenset(
            n for n in range(len(columns)) for s in sheet.hidden_columns if n in s
        ),
        hidden_columns=tuple(range(row, row + 1) for row in sheet.hidden_rows),
        turned_from=sheet,
    )


def turning_told(sheet: Sheet) -> Iterator[str]:
    yield "The values run along rows, so rows were read as columns and columns as rows."
    if asides := [text for row in filter(_is_title, sheet.rows) for text in _filled(row)]:
        yield f"Not read as data: {short_list(asides, most=4)}."
