"""Whether an arm's values run down a column or along a row, and turning the sheet if so."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import filterfalse, islice, zip_longest
from typing import TypeVar

from planner.importing.request import ReadRequest
from planner.importing.table import filled_texts
from planner.importing.vocabulary import (
    Content,
    content_of,
    names_a_role,
    rank,
)
from planner.tables.cells import (
    Cell,
    Sheet,
    SheetRow,
    check_extent,
    key_of,
)
from planner.tables.questions import short_list

T = TypeVar("T")

_MOST_ROWS_ACROSS = 6
_ONLY_DOWN = ("value", "columns", "replicate_columns", "count", "cluster", "baseline")  # options
_PLAINLY_A_SAMPLE = 5  # numbers in a row; fewer may be one subject's id, age and outcome


def _count(cells: Sequence[Cell], *contents: Content) -> int:
    return sum(content_of(cell) in contents for cell in cells)


def _numbers(cells: Sequence[Cell]) -> int:
    return _count(cells, Content.NUMBER)


def _is_title(row: SheetRow) -> bool:
    """Whether the row is a title or footnote: at most one cell, and no number."""
    return len(cells := filled_texts(row)) <= 1 and not _numbers(cells)


def direction_of(sheet: Sheet, request: ReadRequest) -> str | None:
    """Return whether an arm's values run "down" or "across", or None if it could be either."""
    options = request.options
    if options.direction:
        return options.direction
    by_column = request.allocating or sheet.starts_with_names or options.header_row is not None
    if by_column or any(getattr(options, name) for name in _ONLY_DOWN):
        return "down"
    most = max(_MOST_ROWS_ACROSS, request.most_arms)
    rows = list(map(filled_texts, islice(filterfalse(_is_title, sheet.rows), most + 2)))
    if not rows:
        return "down"
    header = [] if _numbers(rows[0]) else rows.pop(0)
    if any(map(names_a_role, header[1:])) or request.labels.intersection(map(key_of, header)):
        return "down"
    numeric = all(_numbers(row) >= max(1, _count(row, Content.WORD, Content.DATE)) for row in rows)
    if not (numeric and 0 < len(rows) <= most):
        return "down"
    return _direction_of_few(rows, request, headed=bool(header))


def _direction_of_few(rows: list[list[str]], request: ReadRequest, *, headed: bool) -> str | None:
    """Return the direction of a few rows of numbers, which their labels and length may tell."""
    labels = {key_of(row[0]) for row in rows if content_of(row[0]) is Content.WORD}
    longest, are_arms = max(map(_numbers, rows)), labels <= request.labels
    if len(labels) < len(rows):
        return "down" if labels or headed or len(rows) > 2 or longest < 3 else None
    pairs_with_ids = longest == 2 and (request.arms or request.paired)
    if longest < 2 or (not are_arms and (headed or pairs_with_ids)):
        return "down"
    plain = longest >= _PLAINLY_A_SAMPLE and not headed and (are_arms or not request.arms)
    return "across" if plain else None


def _transposed(by_column: Mapping[int, Mapping[int, T]]) -> dict[int, dict[int, T]]:
    by_row: dict[int, dict[int, T]] = {}
    for column, found in by_column.items():
        for row, item in found.items():
            by_row.setdefault(row, {})[column] = item
    return by_row


def turned(sheet: Sheet) -> Sheet:
    """Return the sheet with its rows as columns, and without titles and footnotes."""
    rows = [[] if _is_title(row) else row for row in sheet.rows]
    while rows and not rows[-1]:
        rows.pop()
    check_extent(columns=len(rows), cells=len(rows) * max(map(len, rows), default=0))
    first = next((n for n, row in enumerate(rows) if row), 0)
    top = filled_texts(rows[first]) if first + 1 < len(rows) else []
    numbered = top[1:4] == ["1", "2", "3"] and rank(top[0], "group") == 0
    if top and (numbered or not _numbers(top)):
        rows[first] = ["", *rows[first][1:]]  # "group" above the labels names no row
    columns = list(map(list, zip_longest(*rows, fillvalue="")))
    hidden = (n for n in range(len(columns)) for span in sheet.hidden_columns if n in span)
    return Sheet(
        name=sheet.name,
        rows=[cells if filled_texts(cells) else [] for cells in columns],
        separator=sheet.separator,
        looks=_transposed(sheet.looks),
        formulas=_transposed(sheet.formulas),
        hidden_rows=frozenset(hidden),
        hidden_columns=tuple(range(row, row + 1) for row in sheet.hidden_rows),
        turned_from=sheet,
    )


def about_turning(sheet: Sheet) -> Iterator[str]:
    yield "The values run along rows, so rows were read as columns and columns as rows."
    if asides := [text for row in filter(_is_title, sheet.rows) for text in filled_texts(row)]:
        yield f"Not read as data: {short_list(asides, most=4)}."
