"""A sheet seen as named columns. Rows are counted from 0, and lists of cells have one per row."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from planner.importing.numbers import MISSING, Numbers, parse_cells, quantity
from planner.importing.vocabulary import Content, content_of
from planner.tables.cells import (
    Cell,
    Labelled,
    Sheet,
    SheetRow,
    column_letter,
    key_of,
    text_of,
    texts_of,
)
from planner.tables.own_format import unguarded
from planner.tables.questions import Answer, FileQuestion, short_list
from planner.text.parsing import quoted

T = TypeVar("T")

_SPOILT_NUMBER = re.compile(
    r"[<>≤≥] ?[\d.,]+|\([\d.,]+\)|[\d.,]+-|-?[\d.,]+ ?[^\W\d_]{1,6}(?:/\w{1,4})?"
)


@dataclass(frozen=True, eq=False)
class Column:
    """A column, with a sketch of what it holds that is drawn from a sample of its cells."""

    index: int
    heading: str  # as in the file; may be empty or shared with another column
    name: str  # never either
    sample: Sequence[Cell] = ()
    parts: tuple[str, str] = ("", "")  # the upper and the lower heading, if two rows name it
    title: str = ""  # its variable label in an SPSS or Stata file

    @cached_property
    def key(self) -> str:
        return key_of(self.heading)

    @cached_property
    def filled(self) -> list[str]:
        absent = (Content.BLANK, Content.MISSING)
        return [text_of(cell) for cell in self.sample if content_of(cell) not in absent]

    @cached_property
    def labels(self) -> Counter[str]:
        return Counter(map(key_of, self.filled))

    @cached_property
    def numbers(self) -> int:
        return sum(content_of(cell) is Content.NUMBER for cell in self.sample)

    @cached_property
    def numeric(self) -> bool:
        """Whether it mostly holds numbers, other than a few codes that all have labels."""
        if len(self.labels) <= 8 and all(type(c) is Labelled for c in self.sample if c != ""):
            return False
        others = sum(content_of(cell) in (Content.WORD, Content.DATE) for cell in self.sample)
        return self.numbers > 0 and self.numbers >= others

    @cached_property
    def measured(self) -> bool:
        """Whether it is meant to hold values, even if most are spoilt, as 12 mg and <5 are."""
        spoilt = sum(_SPOILT_NUMBER.fullmatch(text) is not None for text in self.filled)
        return self.numeric or 4 * (self.numbers + spoilt) > len(self.filled)

    @cached_property
    def quantities(self) -> bool:
        """Whether most of its cells are times, or numbers with a unit."""
        return 2 * sum(quantity(text) is not None for text in self.filled) > len(self.filled)

    @cached_property
    def whole(self) -> bool:
        """Whether its numbers are all whole and not negative, as codes and ids are."""
        numbers = [text for text in self.filled if content_of(text) is Content.NUMBER]
        return bool(numbers) and all(re.fullmatch(r"\d{1,18}(\.0)?", text) for text in numbers)

    @cached_property
    def heads_blocks(self) -> bool:
        """Whether it has a label only in the first of each few rows."""
        marks = "".join("x" if text_of(cell) else " " for cell in self.sample)
        return marks.startswith("x ") and 1 < marks.count("x") < 2 * marks.count("x ") - 1

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it goes up by one from row to row, perhaps starting afresh."""
        head = self.filled[:10]
        if len(head) < 2 or not all(re.fullmatch(r"\d{1,18}", text) for text in head):
            return False
        steps = list(pairwise(map(int, head)))
        rising = sum(after == before + 1 for before, after in steps)
        restarts = sum(after == steps[0][0] for _, after in steps)
        return rising + restarts == len(steps) and restarts <= 1 <= rising


def described(columns: Iterable[Column], most: int = 40) -> str:
    """Return the columns' names as a phrase, each with its variable label if it has one."""
    names = (quoted(c.name) + (f" ({quoted(c.title)[1:-1]})" if c.title else "") for c in columns)
    return short_list(names, most=most, quote=False)


def names_of(columns: Iterable[Column]) -> list[str]:
    return [column.name for column in columns]


def filled_texts(cells: SheetRow) -> list[str]:
    return list(filter(None, map(text_of, cells)))


def first_text(cells: SheetRow) -> str:
    return next(filter(None, map(text_of, cells)), "")


def keys_of(cells: SheetRow) -> list[str]:
    """Return the keys of a row's cells, up to the last that is filled."""
    keys = list(map(key_of, cells))
    while keys and not keys[-1]:
        keys.pop()
    return keys


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    sheet: Sheet = field(default_factory=Sheet)  # cropped to a chosen range, and turned if need be
    header: int = -1  # its last row; -1 without one
    top: int = 0  # the first row of the header, or else of the data
    start: int = 0  # the first row below the titles and the header
    body: Sequence[int] = ()  # the rows from there on that are not empty
    columns: tuple[Column, ...] = ()
    unchosen: frozenset[int] = frozenset()  # rows that the user left out
    missing_codes: tuple[str, ...] = ()
    guarded: bool = False  # whether texts have the apostrophe that our own CSV files give them

    @property
    def turned(self) -> bool:
        """Whether the file's rows are this table's columns."""
        return self.sheet.turned_from is not None

    @cached_property
    def present(self) -> list[Column]:
        """The columns that have a heading or any content."""
        return [column for column in self.columns if column.heading or column.filled]

    @cached_property
    def _parsed(self) -> dict[int, Numbers]:
        return {}

    def _by_row(self, items: Sequence[T], blank: T) -> list[T]:
        """Spread an item for each row of the body over all the rows."""
        if len(self.body) == self.sheet.height - self.start:
            return [*[blank] * self.start, *items]
        spread = [blank] * self.sheet.height
        for row, item in zip(self.body, items, strict=True):
            spread[row] = item
        return spread

    def numbers(self, column: Column) -> Numbers:
        """Return the column's cells as numbers. They are parsed once, for all three steps."""
        if column.index not in self._parsed:
            body = parse_cells(self.sheet.column(column.index, self.body), self.missing_codes)
            self._parsed[column.index] = Numbers(
                self._by_row(body.cells, ""),
                self._by_row(body.values, None),
                self._by_row(body.forms, MISSING),
            )
        return self._parsed[column.index]

    def texts(self, column: Column | None, *, fill_merged: bool = False) -> list[str]:
        """Return the column's text in each row, with nothing above the body."""
        if column is None:
            return [""] * self.sheet.height
        texts = self._by_row(texts_of(self.sheet.column(column.index, self.body)), "")
        done = 0  # merged ranges never overlap, and a file that says so is not followed
        for index, top, bottom in sorted(self.sheet.merged) if fill_merged else ():
            if index == column.index and self.start <= top < len(texts):
                for row in range(max(top, done), min(bottom + 1, len(texts))):
                    texts[row] = texts[top] if self.sheet.rows[row] else ""
                done = max(done, bottom)
        return list(map(unguarded, texts)) if self.guarded else texts

    def is_a_record(self, row: int) -> bool:
        """Whether a row has a cell inside the table, and not only a stray one beside it."""
        cells = zip(self.columns, self.sheet.rows[row], strict=False)
        return any(text_of(cell) for column, cell in cells if column.heading or self.header < 0)

    def repeats_header(self, row: int) -> bool:
        if self.header < 0 or row >= self.sheet.height:
            return False
        return keys_of(self.sheet.rows[row]) == keys_of(self.sheet.rows[self.header])

    def find(self, name: str, option: str, flag: str | None = None) -> Column:
        """Return the column that the user named in an option, or ask which is meant."""
        key = key_of(name)
        for matches in (
            [column for column in self.columns if name.strip() in (column.heading, column.name)],
            [c for c in self.columns if key in (c.key, key_of(c.name))],
            [c for c in self.columns if key in map(key_of, (c.parts[1], "".join(c.parts)))],
            [c for c in self.columns if key == key_of(c.title)],
            [c for c in self.columns if key == f"column{column_letter(c.index).lower()}"],
        ):
            if len(matches) > 1:
                raise ask_which_namesake(matches, option)
            if matches:
                return matches[0]
        names = names_of(self.present)
        raise FileQuestion(
            f"There is no column {quoted(name)}. The columns are {described(self.present)}.",
            option,
            names,
            option=flag,
            answers=[Answer(name, option, (name,)) for name in names if option == "ignore_columns"],
        )


def ask_which_namesake(columns: Sequence[Column], option: str) -> FileQuestion:
    places = (f"{column_letter(column.index)} (number {column.index + 1})" for column in columns)
    return FileQuestion(
        f"Columns {short_list(places, quote=False)} have the same name, "
        f"{quoted(columns[0].heading)}. Rename one, or choose it as {quoted(columns[0].name)}.",
        option,
        names_of(columns),
    )


def filter_answers(column: Column, labels: Sequence[str]) -> list[Answer]:
    """Return an answer for each of the first labels, which keeps only the rows that have it."""
    return [
        Answer(
            f"Only rows where {quoted(column.name)} is {quoted(label) if label else 'empty'}",
            "where",
            (column.name, label),
            adds=True,
        )
        for label in labels[:6]
    ]
