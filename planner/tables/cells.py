"""The cells of a file, before any meaning is given to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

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
    def shown_as(cls, text: str, value: float) -> "Figure":
        figure = cls(value)
        figure.text = text
        return figure


# A float is a number that a workbook stored as one, so it has no decimal mark to settle.
Cell = str | float
Row = Sequence[Cell]

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else cell.translate(_INVISIBLE).strip()
    if isinstance(cell, Figure):
        return cell.text
    return repr(cell).removesuffix(".0")


def key_of(cell: Cell) -> str:
    """What two spellings of a name share when they differ only in case and spaces."""
    return label_key(text_of(cell))


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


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
    rows: Sequence[Row] = field(default=(), repr=False)
    separator: str | None = None  # None in a workbook
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    totals: frozenset[tuple[int, int]] = frozenset()  # formulas that sum up the cells above them
    merged: tuple[tuple[int, int, int], ...] = ()  # (column, first row, last row)

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def cell(self, row: int, column: int) -> Cell:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        return text_of(self.cell(row, column))

    def column(self, index: int, rows: Sequence[int]) -> list[Cell]:
        every = self.rows
        return [cells[index] if index < len(cells := every[row]) else "" for row in rows]


@dataclass(frozen=True, kw_only=True)
class DataFile:
    source: str
    sheets: tuple[Sheet, ...]  # only the one asked for, if one was
    sheet_names: tuple[str, ...] = ()  # of the whole workbook
    assumptions: tuple[str, ...] = ()
    question: Refusal | None = None
