"""The cells of a file, before any meaning is given to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any, NamedTuple, Self

from planner.errors import Refusal
from planner.study.limits import MAX_OBSERVATIONS
from planner.text.words import label_key

MAX_BYTES = 50 * 2**20
MAX_ROWS = 1_100_000  # a little over a full Excel sheet
MAX_FILLED_ROWS = 2 * MAX_OBSERVATIONS  # room for missing values and for other groups
MAX_COLUMNS = 16_384
MAX_CELLS = 10_000_000


class Figure(float):
    """A workbook's number whose format changes what a reader sees, as in 12% or 007."""

    __slots__ = ("text",)
    text: str

    @classmethod
    def shown_as(cls, text: str, value: float) -> Self:
        figure = cls(value)
        figure.text = text
        return figure


class Labelled(Figure):
    """A code in an SPSS or Stata file, whose text is its value label."""

    __slots__ = ()


class Appearance(NamedTuple):
    """How a workbook's cell is shown, as far as that may say something about its value."""

    struck: bool = False
    disguised: bool = False  # shown as something other than its value
    ink: str = ""  # any name for a colour other than black
    fill: str = ""
    unit: str = ""
    number_format: str = ""


PLAIN = Appearance()

# Its text, and the row and column for which that was written: a filled range shares one text.
Formula = tuple[str, int, int]

# A float is a number that a workbook stored as one, so it has no decimal mark to settle.
Cell = str | float
SheetRow = Sequence[Cell]

_MISSING = frozenset({"", ".", "na", "n/a", "n.a.", "nan", "null", "<na>", "missing"})
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()
    if isinstance(cell, Figure):
        return cell.text
    return repr(cell).removesuffix(".0")


def texts_of(cells: Sequence[Any]) -> list[str]:
    """As `text_of` for each, and quicker for a column of plain text."""
    plain = {*map(type, cells)} == {str} and all(map(str.isascii, cells))
    return list(map(str.strip if plain else text_of, cells))


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def key_of(cell: Cell) -> str:
    """What two spellings of a name share when they differ only in case and spaces."""
    return label_key(text_of(cell))


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


@lru_cache(maxsize=MAX_COLUMNS)
def column_index(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and letters.isupper() and len(letters) < 8):
        raise ValueError("not a cell's address")
    return (column_index(letters[:-1]) + 1 if letters[1:] else 0) * 26 + ord(letters[-1]) - ord("A")


def too_large(what: str) -> Refusal:
    return Refusal(
        f"The file is too large to read: it has more than {what}. "
        "Copy the rows and columns that you need into a new file."
    )


def check_extent(*, rows: int = 0, filled_rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    if rows > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows")
    if filled_rows > MAX_FILLED_ROWS:
        raise too_large(
            f"{MAX_FILLED_ROWS:,} filled rows (a study holds {MAX_OBSERVATIONS:,} values)"
        )
    if columns > MAX_COLUMNS:
        raise too_large(f"{MAX_COLUMNS:,} columns")
    if cells > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Rows may differ in length. Rows and columns are counted from 0 here."""

    name: str = ""
    rows: Sequence[SheetRow] = field(default=(), repr=False)
    separator: str | None = None  # None in a workbook
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: tuple[range, ...] = ()
    starts_with_names: bool = False  # the format itself says that the first row is the header
    # By column, then by row.
    formulas: Mapping[int, Mapping[int, Formula]] = field(default_factory=dict, repr=False)
    looks: Mapping[int, Mapping[int, Appearance]] = field(default_factory=dict, repr=False)
    turned_from: "Sheet | None" = field(default=None, repr=False)  # if rows became columns
    names: Mapping[str, str] = field(default_factory=dict)  # of ranges, in lower case
    merged: tuple[tuple[int, int, int], ...] = ()  # (column, first row, last row)
    # What SPSS and Stata files say of each column.
    titles: Mapping[int, str] = field(default_factory=dict)
    value_labels: Mapping[int, Mapping[Any, str]] = field(default_factory=dict)  # then by code
    weights: int | None = None  # the column by which the cases are weighted

    @property
    def height(self) -> int:
        return len(self.rows)

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        return text_of(self.cell(row, column))

    def column(self, index: int, rows: Sequence[int]) -> list[Cell]:
        if isinstance(rows, range) and rows.step == 1:
            lines = self.rows[rows.start : rows.stop]
        else:
            lines = list(map(self.rows.__getitem__, rows))
        try:
            return list(map(itemgetter(index), lines))
        except IndexError:  # some rows are short
            return [cells[index] if index < len(cells) else "" for cells in lines]


@dataclass(frozen=True, kw_only=True)
class DataFile:
    source: str
    sheets: tuple[Sheet, ...]  # only those asked for, if any were
    sheet_names: tuple[str, ...] = ()  # of the whole workbook
    assumptions: tuple[str, ...] = ()  # about its encoding
    question: Refusal | None = None
