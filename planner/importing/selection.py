"""The part of a sheet that the user chose: a range, single rows, and filters."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from planner.importing.vocabulary import Kind, kind_of
from planner.tables.cells import Cell, Row, Sheet, key_of, text_of
from planner.tables.options import ReadOptions
from planner.text.parsing import read_number


def cropped(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Without what lies below or beside the chosen range. Rows and columns keep their places."""
    rows = sheet.rows
    if options.rows and options.rows[1] is not None:
        rows = rows[: max(options.rows[1], *options.keep, options.header_row or 0)]
    if options.column_range and len(set(options.column_range)) > 1:  # one column names the values
        first, last = options.column_range
        kept = (cells[first - 1 : last] for cells in rows)
        rows = [[*[""] * (first - 1), *cells] if any(map(text_of, cells)) else [] for cells in kept]
    return sheet if rows is sheet.rows else replace(sheet, rows=rows)


def unchosen_rows(sheet: Sheet, options: ReadOptions) -> set[int]:
    """The rows, counted from 0, that are outside the chosen range or were left out singly."""
    first, last = options.rows or (1, None)
    height = sheet.height
    outside = {*range(min(first - 1, height)), *range(last or height, height)}
    rows = outside | {row - 1 for row in options.leave_out if 0 < row <= height}
    return rows - {row - 1 for row in options.keep}


def blanked(sheet: Sheet, rows: set[int]) -> Sheet:
    if not rows:
        return sheet
    return replace(sheet, rows=[[] if n in rows else cells for n, cells in enumerate(sheet.rows)])


def matches(cell: Cell, wanted: str) -> bool:
    """Whether a cell passes a filter. 2 also stands for 2.0, and for a label with the code 2."""
    if key_of(cell) == key_of(wanted):
        return True
    number = read_number(wanted)
    if not isinstance(cell, str):
        return number is not None and cell in (number.point, number.comma)
    found = read_number(cell) if number else None
    return number is not None and found is not None and found.point == number.point is not None


def _digest(cells: Iterable[Cell]) -> str:
    text = "\t".join(filter(None, map(text_of, cells)))
    return hashlib.blake2s(text.encode(errors="replace"), digest_size=5).hexdigest() if text else ""


def _words(cells: Row) -> str:
    return _digest(cell for cell in cells if kind_of(cell) is Kind.WORD)


def describe_rows(
    sheet: Sheet, left_out: Iterable[int], kept: Iterable[int]
) -> tuple[tuple[int, str, bool], ...]:
    """`ReadOptions.chosen_rows`. A summary's figures change weekly, so its words are noted too."""
    chosen = {row: False for row in left_out if _digest(sheet.rows[row])}
    chosen |= dict.fromkeys(kept, True)
    uses = Counter(map(_words, sheet.rows if chosen else ()))
    return tuple(
        (row + 1, f"{_digest(sheet.rows[row])} {words if uses[words] == 1 else ''}", keep)
        for row, keep in sorted(chosen.items())
        for words in [_words(sheet.rows[row])]
    )


def find_rows(sheet: Sheet, chosen: Sequence[tuple[int, str, bool]]) -> dict[int, bool]:
    """Where the described rows stand in this sheet, counted from 1, and whether each was kept."""
    by_cells, by_words = defaultdict(list), defaultdict(list)
    for number, cells in enumerate(sheet.rows, 1):
        by_cells[_digest(cells)].append(number)
        by_words[_words(cells)].append(number)
    found = {}
    for was, digests, keep in chosen:
        whole, _, words = digests.partition(" ")
        places = by_cells[whole] or (by_words[words] if words else [])
        if len(places) == 1 or was in places:
            found[was if was in places else places[0]] = keep
    return found
