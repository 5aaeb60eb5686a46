"""Each cell of a column read by itself: its number, and the form in which that is written."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

from planner.tables.cells import Cell, Figure, Labelled, is_missing, key_of, text_of
from planner.text.parsing import Written, date_readings, read_number

SECONDS, LAST_PART = "h:mm:ss", "m:ss or h:mm"  # the units of times written with colons

_PLAIN = re.compile(r"-?[0-9]{1,40}(?:([.,])[0-9]{1,40})?")
_OPEN = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN_LINES = re.compile(r"(?:-?[0-9]{1,40}+(?:\.(?![0-9]{3}\n)[0-9]{1,40}+)?\n)*+")
_WITH_UNIT = re.compile(r"([-+−]?\d[\d.,]*)\s?((?:[^\W\d_]|[°‰])[\w/°^%·.]{0,14}(?: Hg)?)")
_TIME = re.compile(r"[-−]?(?:([0-9]{1,9}):)?([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_SPELT_TIME = re.compile(r"(?:(\d{1,6}) ?h ?)?(\d{1,6}) ?m(?:in)?(?: ?(\d\d?(?:\.\d{1,9})?) ?s)?")


class YesOrNo(Figure):
    """A word for yes or no, which counts as a number while the table's shape is guessed."""

    __slots__ = ()


class Form(NamedTuple):
    """How a cell is written. Cells of one form are all read, or all refused."""

    content: str = "number"  # or "zero", "missing", "answer" or "text"
    mark: str = ""  # "point" or "comma", if it has one that could be the decimal mark
    open: bool = False  # whether that could also part thousands, as in 1.250
    symbol: str = ""  # a currency or %
    unit: str = ""

    @property
    def is_number(self) -> bool:
        return self.content in ("number", "zero")


WHOLE, ZERO, MISSING, ANSWER, TEXT = map(Form, ("number", "zero", "missing", "answer", "text"))
_MARKED = {
    (mark, is_open): Form(mark=name, open=is_open)
    for mark, name in ((".", "point"), (",", "comma"))
    for is_open in (False, True)
}


class Numbers(NamedTuple):
    """Cells with their forms. A value such as 1.250 stands here as the smaller of its readings."""

    cells: Sequence[Cell]
    values: Sequence[float | None]
    forms: Sequence[Form]

    @classmethod
    def gather(cls, parts: Iterable[tuple[Self, Sequence[int]]]) -> Self:
        """Return the cells at the given places of several columns, one column after another."""
        gathered: tuple[list[Any], ...] = ([], [], [])
        for numbers, places in parts:
            for into, items in zip(gathered, numbers, strict=True):
                into += map(items.__getitem__, places)
        return cls(*gathered)

    def example(self, form: Form) -> str:
        """Return the first cell that has this form."""
        return text_of(self.cells[self.forms.index(form)])


def spelt_time(text: str) -> tuple[Written, str] | None:
    """Return 1h 20min as 80 min, and 12m31s as 751 s."""
    parts = _SPELT_TIME.fullmatch(text)
    if not parts or not (parts[1] or parts[3]):
        return None
    minutes = 60.0 * int(parts[1] or 0) + int(parts[2])
    value = 60 * minutes + float(parts[3]) if parts[3] else minutes
    return Written(value, value), "s" if parts[3] else "min"


def quantity(text: str) -> tuple[Written, str] | None:
    """Return the number and the unit of 12.1 kg. A time, 12:31, is counted in its last part."""
    if parts := _TIME.fullmatch(text):
        value = (int(parts[1] or 0) * 60 + int(parts[2])) * 60 + float(parts[3].replace(",", "."))
        value = value if text[0].isdigit() else 0.0 - value
        return Written(value, value), SECONDS if parts[1] else LAST_PART
    if spelt := spelt_time(text):
        return spelt
    parts = _WITH_UNIT.fullmatch(text) if len(text) < 60 else None
    number = read_number(parts[1]) if parts and not date_readings(f"{text} 2000") else None
    return (number, parts[2]) if parts and number else None


def written(text: str) -> tuple[Written, str] | None:
    """Return a text's number, under either decimal mark, and its unit if it has one."""
    number = read_number(text)
    return (number, "") if number else quantity(text)


def value_of(text: str, decimal: str) -> float:
    """Return the value of a text such as 1.250, which either decimal mark could be in."""
    found = written(text)
    return float(getattr(found[0], decimal)) if found else math.nan


def _parse_unusual(text: str) -> tuple[float | None, Form]:
    if is_missing(text):
        return None, MISSING
    if (found := written(text)) is None:
        return None, TEXT
    number, unit = found
    readings = {"point": number.point, "comma": number.comma}
    values = {mark: value for mark, value in readings.items() if value is not None}
    mark = min(values, key=lambda mark: abs(values[mark]))
    shows_mark = len(values) == 1 or number.ambiguous
    form = Form("number", mark if shows_mark else "", number.ambiguous, number.symbol, unit)
    return values[mark], form


def _parse(cell: Cell) -> tuple[float | None, Form]:
    if isinstance(cell, str):
        if not (plain := _PLAIN.fullmatch(cell)):
            return _parse_unusual(text_of(cell))
        if mark := plain[1]:
            is_open = cell[-4:-3] == mark and _OPEN.fullmatch(cell) is not None
            return float(cell.replace(",", ".")) + 0.0, _MARKED[mark, is_open]
    elif isinstance(cell, YesOrNo):
        return float(cell), ANSWER
    elif type(cell) is Figure and cell.text.endswith("%"):
        return float(cell) + 0.0, Form(symbol="%")
    return (value := float(cell) + 0.0), WHOLE if value else ZERO


def parse_cells(cells: Sequence[Any], missing_codes: Sequence[str] = ()) -> Numbers:
    """Read each cell. The usual column, of stored numbers or sure decimal points, goes quickly."""
    if missing_codes:
        cells = _without_codes(cells, missing_codes)
    types = {*map(type, cells)}
    if types == {float}:
        return Numbers(cells, [cell + 0.0 for cell in cells], [WHOLE] * len(cells))
    lines = "\n".join(cells) + "\n" if types == {str} else "?"
    if _PLAIN_LINES.fullmatch(lines) and lines.count("\n") == len(cells):
        point = _MARKED[".", False]
        forms = [point if "." in cell else WHOLE for cell in cells]
        return Numbers(cells, [float(cell) + 0.0 for cell in cells], forms)
    parsed = list(map(_parse, cells))
    return Numbers(cells, [value for value, _ in parsed], [form for _, form in parsed])


def _sure_value(cell: Cell) -> float | None:
    value, form = _parse(float(cell) if isinstance(cell, Labelled) else text_of(cell))
    return None if form.open or form.unit else value


def _without_codes(cells: Sequence[Cell], codes: Sequence[str]) -> list[Cell]:
    """Put NA in place of each code. -99 also stands for -99.0, and for a label with that code."""
    numbers, keys = set(map(_sure_value, codes)) - {None}, set(map(key_of, codes))
    coded = {cell for cell in set(cells) if key_of(cell) in keys or _sure_value(cell) in numbers}
    return ["NA" if cell in coded else cell for cell in cells]


def decimals(value: float) -> int:
    """Return the number of decimals that a value needs."""
    digits, _, power = f"{value:.12e}".partition("e")
    return max(0, len(digits.rstrip("0").partition(".")[2]) - int(power))
