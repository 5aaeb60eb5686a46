"""Excel's number formats, as far as they change what a stored number means or seems to mean."""

import datetime
import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

from planner.tables.cells import Cell, Figure, text_of

Conversion = Callable[[float], Cell]

# ECMA-376 part 1, 18.8.30: formats that a workbook may use without spelling them out.
# Those from 27 to 58 are East Asian, and those from 59 Thai.
_BUILT_IN = (
    dict.fromkeys((9, 10, 67, 68), "0%")
    | dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd")
    | dict.fromkeys((*range(71, 75), 77, 81), "yyyy-mm-dd")
    | dict.fromkeys((21, 33, 45, 46, 47, 76, 78, 79, 80), "h:mm:ss")
    | dict.fromkeys((20, 32, 75), "h:mm")
    | dict.fromkeys((18, 19, 34, 35), "h:mm AM/PM")
)
_NOT_DIGITS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]')
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|([$€£¥<>])')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+\.?\d*)\]")
_HOLDS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_HOLDS |= {"=": operator.eq, "<>": operator.ne}


def percentage(fraction: float) -> Cell:
    """The 12 of a cell that shows 12%, as in a CSV file saved from the same sheet."""
    value = float(Decimal(f"{fraction:.15g}") * 100)
    return Figure.shown_as(f"{text_of(value)}%", value) if math.isfinite(value) else "#NUM!"


def clock(days: float, *, seconds: bool = True) -> str:
    """A length of time as h:mm:ss or h:mm, with a fraction of the last unit if there is one."""
    units = round(min(abs(days), 1e7) * (86400 if seconds else 1440), 3)
    larger, last = divmod(units, 60)
    lead = f"{larger // 60:.0f}:{larger % 60:02.0f}" if seconds else f"{larger:.0f}"
    return f"{'-' if days < 0 else ''}{lead}:{last:06.3f}".rstrip("0").removesuffix(".")


def _calendar(days: float, from_1904: bool) -> str:
    # Excel counts a 29 February 1900 that never was.
    origin = (1904, 1, 1) if from_1904 else (1899, 12, 30 if days > 60 else 31)
    try:
        day = datetime.date(*origin) + datetime.timedelta(math.floor(days))
    except OverflowError:
        return "#NUM!"
    return f"{day} {clock(days % 1)}" if days % 1 else str(day)


def _padded(value: float, digits: int) -> Cell:
    return Figure.shown_as(f"{value:0{digits}.0f}", value) if value.is_integer() else value


def conversion(number: int, code: str | None, *, from_1904: bool) -> Conversion | None:
    """What to make of numbers with this format; None if they are as they seem."""
    code = code or _BUILT_IN.get(number, "")
    bare = _NOT_DIGITS.sub("", code[:255].lower()).split(";")[0]
    if "general" in bare or "standard" in bare:
        return None
    if re.search("[dy]|mmm", bare):
        return lambda days: _calendar(days, from_1904)
    if "am/pm" in bare:  # a time of day, which must not pass for a length of time
        return lambda days: f"{clock(days % 0.5, seconds=False)} {'AM' if days % 1 < 0.5 else 'PM'}"
    if re.search("[hms]", bare):
        return lambda days: clock(days, seconds="s" in bare)
    if "%" in bare:
        return percentage
    if re.fullmatch("00+", bare):
        return lambda value: _padded(value, len(bare))
    return None


@lru_cache(maxsize=256)
def _sections(code: str) -> list[str]:
    return re.findall(r'((?:"[^"]*"|\\.|[^;])*);', code[:255] + ";")


def _words(section: str) -> str:
    return "".join(map("".join, _LITERAL.findall(section))).strip()


def unit_in(code: str) -> str:
    """The unit or currency that a format writes beside a positive number."""
    return _words(_sections(code)[0]) if code else ""


def disguises(code: str, value: float) -> bool:
    """Whether this format shows the value as another number, as a word, or not at all."""
    sections = _sections(code)
    conditions = list(map(_CONDITION.search, sections)) if "[" in code else []
    if any(conditions):
        holds = (not c or _HOLDS[c[1]](value, float(c[2])) for c in conditions)
        place = next((place for place, found in enumerate(holds) if found), 0)
    else:
        place = 0 if value > 0 else 1 if value < 0 else 2
    place = place if place < len(sections) else 0
    return _disguising(sections[place], value < 0 and place == 1 and not any(conditions), not value)


@lru_cache(maxsize=256)
def _disguising(section: str, needs_sign: bool, zero: bool) -> bool:
    bare, words = _NOT_DIGITS.sub("", section.lower()), _words(section)
    if not re.search("[0#?@dhmsy]|general", bare):
        return not (zero and re.search("[-–—0]", section))
    in_thousands = re.search(r"[0#?],+(?![0#?,])", bare)
    unsigned = needs_sign and not re.search(r"[-−–(▲△▼]|\[red", section.lower())
    return bool(in_thousands or unsigned or re.search("[<>≤≥]", words))
