"""A sheet seen as named columns, each with a sketch of what it holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from planner.importing.header import find_header, first_data_row
from planner.importing.request import ReadRequest
from planner.importing.vocabulary import Kind, is_remark, is_rule, kind_of, surely_summary
from planner.tables.cells import Cell, Row, Sheet, column_letter, key_of, text_of
from planner.tables.options import FileQuestion, short_list
from planner.text.parsing import quoted

_SAMPLE_CELLS = 40_000
_SAMPLE_ROWS = 400
_QUANTITY = re.compile(r"[<>≤≥] ?[\d.,]+|-?[\d.,]+ ?[^\W\d_]{1,6}(?:/\w{1,4})?")


@dataclass(frozen=True)
class SheetColumn:
    index: int
    heading: str  # as in the file; may be empty or shared with another column
    name: str  # never either
    sample: Sequence[Cell]

    @cached_property
    def filled(self) -> list[str]:
        absent = (Kind.BLANK, Kind.MISSING)
        return [text_of(cell) for cell in self.sample if kind_of(cell) not in absent]

    @cached_property
    def numbers(self) -> int:
        return sum(kind_of(cell) is Kind.NUMBER for cell in self.sample)

    @cached_property
    def numeric(self) -> bool:
        others = sum(kind_of(cell) in (Kind.WORD, Kind.DATE) for cell in self.sample)
        return self.numbers > 0 and self.numbers >= others

    @cached_property
    def measured(self) -> bool:
        """Whether it is meant to hold values, even if most are spoilt, as 12 mg and <5 are."""
        spoilt = sum(_QUANTITY.fullmatch(text) is not None for text in self.filled)
        return self.numeric or 4 * (self.numbers + spoilt) > len(self.filled)

    @cached_property
    def labels(self) -> Counter[str]:
        return Counter(map(key_of, self.filled))

    @property
    def whole(self) -> bool:
        """Whether its numbers are all whole and not negative, as codes and ids are."""
        numbers = [text for text in self.filled if kind_of(text) is Kind.NUMBER]
        return bool(numbers) and all(re.fullmatch(r"\d{1,18}(\.0)?", text) for text in numbers)

    @property
    def counts_rows(self) -> bool:
        """Whether it goes up by one from row to row, perhaps starting afresh."""
        head = self.filled[:10]
        if len(head) < 2 or not all(re.fullmatch(r"\d{1,18}", text) for text in head):
            return False
        steps = list(pairwise(map(int, head)))
        rising = sum(after == before + 1 for before, after in steps)
        restarts = sum(after == steps[0][0] for _, after in steps)
        return rising + restarts == len(steps) and restarts <= 1 <= rising


@dataclass(frozen=True)
class Frame:
    sheet: Sheet
    header: int  # -1 without one
    start: int  # the first row below the titles and the header
    body: list[int]  # the rows from there on that are not empty
    columns: tuple[SheetColumn, ...]

    def repeats_header(self, row: int) -> bool:
        if self.header < 0:
            return False
        return _keys(self.sheet.rows[row]) == _keys(self.sheet.rows[self.header])

    def find(self, name: str, field: str) -> SheetColumn:
        """The column that a user named."""
        key = key_of(name)
        for matches in (
            [column for column in self.columns if name.strip() in (column.heading, column.name)],
            [c for c in self.columns if key in (key_of(c.heading), key_of(c.name))],
            [c for c in self.columns if key == f"column{column_letter(c.index).lower()}"],
        ):
            if len(matches) > 1:
                raise self.twins(matches, field)
            if matches:
                return matches[0]
        raise FileQuestion(
            f"There is no column {quoted(name)}. The columns are {short_list(self.names, most=40)}.",
            field,
            self.names,
        )

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns if column.heading or column.filled]

    def twins(self, columns: Sequence[SheetColumn], field: str) -> FileQuestion:
        places = (
            f"{column_letter(column.index)} (number {column.index + 1})" for column in columns
        )
        return FileQuestion(
            f"Columns {short_list(places, quote=False)} have the same name, "
            f"{quoted(columns[0].heading)}. Rename one, or choose it as {quoted(columns[0].name)}.",
            field,
            [column.name for column in columns],
        )


def _keys(cells: Row) -> list[str]:
    keys = list(map(key_of, cells))
    while keys and not keys[-1]:
        keys.pop()
    return keys


def first_text(cells: Row) -> str:
    return next(filter(None, map(text_of, cells)), "")


def _sample(sheet: Sheet, header: int, body: list[int], width: int) -> list[int]:
    """The first rows and a spread of the rest, without those that are plainly not data."""
    half = max(10, min(_SAMPLE_ROWS, _SAMPLE_CELLS // max(1, width))) // 2
    step = (len(body) // half) | 1  # odd, or arms that take turns would show only one label
    rows = body if len(body) <= 2 * half else body[:half] + body[half::step]
    heading = _keys(sheet.rows[header]) if header >= 0 else None
    leads = Counter(first_text(sheet.rows[row]) for row in rows)

    def typical(row: int) -> bool:
        cells = sheet.rows[row]
        first = first_text(cells)
        if not first or is_rule(first) or (surely_summary(first) and leads[first] <= 2):
            return False
        if any(kind_of(cell) is Kind.NUMBER for cell in cells):
            return True
        return not is_remark(first) and _keys(cells) != heading

    return list(filter(typical, rows)) or rows


def frame_of(sheet: Sheet, request: ReadRequest) -> Frame:
    stated = request.options.header_row
    if stated is not None and stated > sheet.height:
        raise FileQuestion(f"There is no row {stated}: the last is {sheet.height}.", "header_row")
    header = find_header(sheet, request) if stated is None else stated - 1
    start = first_data_row(sheet) if header < 0 else header + 1
    rows = sheet.rows
    stored = sheet.separator is None  # a workbook's rows end at their last filled cell
    body = [row for row in range(start, len(rows)) if rows[row] and (stored or any(rows[row]))]
    width = sheet.width
    headings = [sheet.text(header, index) if header >= 0 else "" for index in range(width)]
    headings = [" ".join(heading.split()) for heading in headings]
    uses = Counter(map(key_of, headings))
    sample = _sample(sheet, header, body, width)

    def name(index: int, heading: str) -> str:
        if not heading:
            return f"column {column_letter(index)}"
        alone = uses[key_of(heading)] == 1
        return heading if alone else f"{heading} (column {column_letter(index)})"

    columns = tuple(
        SheetColumn(index, heading, name(index, heading), sheet.column(index, sample))
        for index, heading in enumerate(headings)
    )
    return Frame(sheet, header, start, body, columns)
