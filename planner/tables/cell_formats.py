"""Excel's number formats, as far as they change what a stored number means."""

import datetime
import math
import re
from collections.abc import Callable
from decimal import Decimal

from planner.tables.cells import Cell, Figure, text_of

Conversion = Callable[[float], Cell]

# ECMA-376 part 1, 18.8.30: formats that a workbook may use without spelling them out.
_BUILT_IN = (
    dict.fromkeys((9, 10), "0%")
    | dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd")
    | dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47), "h:mm:ss")
)


def percentage(fraction: float) -> Cell:
    """The 12 of a cell that shows 12%, as in a CSV file saved from the same sheet."""
    value = float(Decimal(f"{fraction:.15g}") * 100)
    return Figure.shown_as(f"{text_of(value)}%", value) if math.isfinite(value) else "#NUM!"


def _clock(days: float) -> str:
    minutes, seconds = divmod(round(min(abs(days), 1e7) * 86400), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _calendar(days: float, from_1904: bool) -> str:
    # Excel counts a 29 February 1900 that never was.
    origin = (1904, 1, 1) if from_1904 else (1899, 12, 30 if days > 60 else 31)
    try:
        day = datetime.date(*origin) + datetime.timedelta(math.floor(days))
    except OverflowError:
        return "#NUM!"
    return f"{day} {_clock(days % 1)}" if days % 1 else str(day)


def _padded(value: float, digits: int) -> Cell:
    return Figure.shown_as(f"{value:0{digits}.0f}", value) if value.is_integer() else value


def conversion(number: int, code: str | None, *, from_1904: bool) -> Conversion | None:
    """What to make of numbers with this format; None if they are as they seem."""
    code = code or _BUILT_IN.get(number, "")
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", code[:255].lower()).split(";")[0]
    if "general" in bare or "standard" in bare:
        return None
    if re.search("[dy]|mmm", bare):
        return lambda days: _calendar(days, from_1904)
    if re.search("[hms]", bare):
        return _clock
    if "%" in bare:
        return percentage
    if re.fullmatch("00+", bare):
        return lambda value: _padded(value, len(bare))
    return None
