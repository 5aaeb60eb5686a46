"""A sheet seen as named columns, each with a sketch of what it holds."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from planner.importing.header import find_header, first_data_row, two_row_header
from planner.importing.request import ReadRequest
from planner.importing.selection import blanked, cropped, unchosen_rows
from planner.importing.values import quantity
from planner.importing.vocabulary import (
    Kind,
    is_remark,
    is_rule,
    kind_of,
    names_a_role,
    rank,
    surely_summary,
)
from planner.tables.cells import (
    Cell,
    Labelled,
    Row,
    Sheet,
    column_letter,
    key_of,
    text_of,
    texts_of,
)
from planner.tables.options import Answer, FileQuestion, short_list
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
    parts: tuple[str, str] = ("", "")  # the upper and the lower heading, if two rows name it

    @cached_property
    def filled(self) -> list[str]:
        absent = (Kind.BLANK, Kind.MISSING)
        return [text_of(cell) for cell in self.sample if kind_of(cell) not in absent]

    @cached_property
    def numbers(self) -> int:
        return sum(kind_of(cell) is Kind.NUMBER for cell in self.sample)

    @cached_property
    def numeric(self) -> bool:
        if len(self.labels) <= 6 and all(type(c) is Labelled for c in self.sample if c != ""):
            return False
        others = sum(kind_of(cell) in (Kind.WORD, Kind.DATE) for cell in self.sample)
        return self.numbers > 0 and self.numbers >= others

    @cached_property
    def measured(self) -> bool:
        """Whether it is meant to hold values, even if most are spoilt, as 12 mg and <5 are."""
        spoilt = sum(_QUANTITY.fullmatch(text) is not None for text in self.filled)
        return self.numeric or 4 * (self.numbers + spoilt) > len(self.filled)

    @property
    def quantities(self) -> bool:
        """Whether most of its cells are times, or numbers with a unit."""
        return 2 * sum(quantity(text) is not None for text in self.filled) > len(self.filled)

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
    whole: Sheet  # before it was cropped to a chosen range
    unchosen: set[int]  # rows that the user left out
    top: int  # the first row of the header, or else of the data
    assumptions: tuple[str, ...] = ()

    def texts(self, column: SheetColumn | None, *, fill_merged: bool = False) -> list[str]:
        """The column's text in each row of the body."""
        if column is None:
            return [""] * len(self.body)
        texts = texts_of(self.sheet.column(column.index, self.body))
        if fill_merged and self.sheet.merged:
            line_of = {row: line for line, row in enumerate(self.body)}
            done = 0  # merged ranges never overlap, and a file that says so is not followed
            for _, top, bottom in sorted(m for m in self.sheet.merged if m[0] == column.index):
                for row in range(max(top, done), min(bottom + 1, self.sheet.height)):
                    if row in line_of and top in line_of:
                        texts[line_of[row]] = texts[line_of[top]]
                done = max(done, bottom)
        return texts

    def is_a_record(self, row: int) -> bool:
        """Not so if only a stray cell beside the table is filled."""
        cells = zip(self.columns, self.sheet.rows[row], strict=False)
        return any(text_of(cell) for column, cell in cells if column.heading or self.header < 0)

    def repeats_header(self, row: int) -> bool:
        if self.header < 0 or row >= self.sheet.height:
            return False
        return _keys(self.sheet.rows[row]) == _keys(self.sheet.rows[self.header])

    def find(self, name: str, field: str) -> SheetColumn:
        """The column that a user named."""
        key = key_of(name)
        for matches in (
            [column for column in self.columns if name.strip() in (column.heading, column.name)],
            [c for c in self.columns if key in (key_of(c.heading), key_of(c.name))],
            [c for c in self.columns if key in (key_of(c.parts[1]), key_of("".join(c.parts)))],
            [c for c in self.columns if key == f"column{column_letter(c.index).lower()}"],
        ):
            if len(matches) > 1:
                raise self.twins(matches, field)
            if matches:
                return matches[0]
        names = short_list(self.names, most=40)
        raise FileQuestion(
            f"There is no column {quoted(name)}. The columns are {names}.",
            field,
            self.names,
            answers=[Answer(name, field, name) for name in self.names if field == "ignore_columns"],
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


def _header_row(sheet: Sheet, request: ReadRequest, unchosen: set[int]) -> int:
    stated, chosen = request.options.header_row, request.options.rows
    if stated is not None:
        return stated - 1
    if sheet.starts_with_names:
        return 0
    if not unchosen:
        return find_header(sheet, request)
    # Above the chosen rows, only the nearest lines of words could name their columns.
    spared, first = {find_header(sheet, request)}, min(chosen[0], sheet.height) if chosen else 0
    words: list[int] = []
    for row in reversed(range(first)):
        kinds = [kind_of(cell) for cell in sheet.rows[row] if text_of(cell)]
        if words and (not kinds or Kind.NUMBER in kinds) and len(words) > (sheet.width > 1):
            spared = set()
            break
        words += [row] * len(kinds) if Kind.NUMBER not in kinds else []
    spared = (spared | set(words)) - {row - 1 for row in request.options.leave_out}
    return find_header(blanked(sheet, unchosen - spared), request)


def _has_row_names(sheet: Sheet, header: int, body: list[int]) -> bool:
    """R's write.table names the rows, and gives that column no place in the header."""
    if not sheet.separator or header < 0 or not body:
        return False
    headings, rows = sheet.rows[header], sheet.rows
    if not all(len(rows[row]) == len(headings) + 1 for row in body) or not all(headings):
        return False
    names, last = ([sheet.text(row, column) for row in body] for column in (0, len(headings)))
    decimal_commas = sheet.separator == "," and all(map(str.isdigit, last))
    if decimal_commas or not all(last) or len(set(names)) < len(names):
        return False
    if not all(name.isdecimal() or kind_of(name) is Kind.WORD for name in names):
        return False
    if all(rank(text_of(headings[0]), role) is None for role in ("id", "group")):
        return True
    # Under "id" the first column is its own, unless only the shift puts words under "group".
    columns = [SheetColumn(n, "", "", sheet.column(n, body[:10])) for n in range(len(headings) + 1)]
    groups = [
        n for n, heading in enumerate(headings) if rank(text_of(heading), "group") is not None
    ]
    shifted = any(columns[n].numeric and not columns[n + 1].numeric for n in groups)
    return shifted or columns[1].counts_rows


def _headings(sheet: Sheet, header: int) -> tuple[int, list[str], list[tuple[str, str]]]:
    """The header's last row, each column's heading, and its two parts if it has them."""
    own = [" ".join(sheet.text(header, index).split()) for index in range(sheet.width)]
    found = None if sheet.starts_with_names else two_row_header(sheet, header)
    if found is None:
        return header, own, [("", "")] * len(own)
    row, upper, lower = found
    parts = list(zip(upper, lower, strict=True))
    named = [key_of(below) for top, below in parts if top or below]
    if not lower[0] and upper[0] and not names_a_role(upper[0]):
        del named[0]  # a column of row names often has no name, and a title may stand above it
    if all(named) and len(set(named)) == len(named) and row == header:
        return row, lower, parts  # the lower row is a whole header by itself
    return row, [" ".join(filter(None, part)) for part in parts], parts


def frame_of(whole: Sheet, request: ReadRequest) -> Frame:
    options = request.options
    for row, field in (
        (options.header_row, "header_row"),
        (options.rows and options.rows[0], "rows"),
    ):
        if row and row > whole.height:
            raise FileQuestion(f"There is no row {row}: the last is {whole.height}.", field)
    sheet, unchosen = cropped(whole, options), unchosen_rows(whole, options)
    top = header = _header_row(sheet, request, unchosen)
    if header < 0:
        top = start = first_data_row(blanked(sheet, unchosen)) if not options.rows else 0
        headings, parts = [""] * sheet.width, [("", "")] * sheet.width
    else:
        header, headings, parts = _headings(sheet, header)
        top, start = header - any(upper for upper, _ in parts), header + 1
    rows = sheet.rows
    numbered = enumerate(rows[start:], start)
    body = [row for row, cells in numbered if any(cells) or cells.count("") < len(cells)]
    told: tuple[str, ...] = ()
    if _has_row_names(sheet, header, body):
        headings, parts = ["", *headings[:-1]], [("", "")] * len(parts)
        sheet = replace(sheet, rows=[*rows[:header], ["", *rows[header]], *rows[start:]])
        told = ("The header is one name short, so the first column was taken to name the rows.",)
    uses = Counter(map(key_of, headings))
    chosen = [row for row in body if row not in unchosen] if unchosen else body
    sample = _sample(sheet, header, chosen, len(headings))

    def name(index: int, heading: str) -> str:
        if not heading:
            return f"column {column_letter(index)}"
        alone = uses[key_of(heading)] == 1
        return heading if alone else f"{heading} (column {column_letter(index)})"

    columns = tuple(
        SheetColumn(index, heading, name(index, heading), sheet.column(index, sample), parts[index])
        for index, heading in enumerate(headings)
    )
    return Frame(sheet, header, start, body, columns, whole, unchosen, top, told)
