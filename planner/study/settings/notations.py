"""How a setting's value is typed, read and put into words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from planner.cautions import Caution
from planner.errors import Refusal
from planner.text.parsing import parse_confidence, parse_number, quoted, read_number
from planner.text.words import as_typed

_UNLIKELY_SHARE = 2  # few coefficients of variation reach 200%


class Notation(NamedTuple):
    """How a text is read, and how a value is written so that it reads back.

    A form can ask what an ambiguous text means, so `read` refuses it. A script must keep its
    meaning, so `in_scripts` reads it, and `doubt` gives the warning that goes with that reading.
    """

    read: Callable[[str], Any]
    write: Callable[[Any], str]
    in_scripts: Callable[[str], Any] | None = None  # where it differs from `read`
    doubt: Callable[[str, str], Caution | None] | None = None  # from the flag and the text


def whole(value: float) -> int:
    """Return the number as an integer, or refuse it."""
    if not value.is_integer():
        raise Refusal(f"{value:g} is not a whole number.")
    return int(value)


def fraction(text: str) -> float:
    """Return the fraction that is written as “8%” or as “0.08”."""
    value = parse_number(text)
    return float(f"{value / 100:.15g}") if _is_percent(text) else value


def range_text(value_range: tuple[float | None, float | None]) -> str:
    """Return “0 to 9”, “up to 9” or “0 or more”."""
    low, high = value_range
    if low is None:
        return f"up to {as_typed(high)}"
    return f"{as_typed(low)} or more" if high is None else f"{as_typed(low)} to {as_typed(high)}"


def in_words(value: Any) -> str:
    """Return a plain value as the history gives it."""
    if value in (None, "", ()):
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return f"({', '.join(map(in_words, value))})"
    return as_typed(value) if isinstance(value, float) else str(value)


def _is_percent(text: str) -> bool:
    number = read_number(text)
    return number is not None and number.symbol == "%"


def _whole(text: str) -> int:
    if text.isascii() and text.isdecimal() and len(text) < 100:
        return int(text)  # a long seed would lose digits as a float
    if not (number := parse_number(text)).is_integer():
        raise Refusal(f"{quoted(text)} is not a whole number.")
    return int(number)


def _shifted(number: float, places: int) -> float:
    return float(Decimal(repr(number)).scaleb(places))  # in binary, 100 × 0.07 is not 7


def _may_be_a_fraction(text: str) -> bool:
    return 0 < abs(parse_number(text)) < 1 and not _is_percent(text)


def _percent(text: str) -> float:
    number = parse_number(text)
    if _may_be_a_fraction(text):
        raise Refusal(
            f"{quoted(text)} could mean {as_typed(_shifted(number, 2))}% or {as_typed(number)}%. "
            "Write one of those."
        )
    return number


def _percent_text(percent: float) -> str:
    return as_typed(percent) + ("%" if 0 < abs(percent) < 1 else "")


def _other_reading(flag: str, text: str, taken: float, likely: float) -> Caution:
    """Return the warning that a bare number was taken as one percentage and may mean another."""
    return Caution(
        "ambiguous-percentage",
        f"{flag} {text} is read as {as_typed(taken)}%.",
        f"If you meant {as_typed(likely)}%, write {flag} {as_typed(likely)}%. If not, "
        f"{as_typed(taken)}% avoids this warning.",
        {"flag": flag, "taken": taken, "likely": likely},
    )


def _doubt_percent(flag: str, text: str) -> Caution | None:
    if not _may_be_a_fraction(text):
        return None
    return _other_reading(flag, text, parse_number(text), _shifted(parse_number(text), 2))


def _doubt_share(flag: str, text: str) -> Caution | None:
    if _is_percent(text) or (number := parse_number(text)) < _UNLIKELY_SHARE:
        return None
    return _other_reading(flag, text, _shifted(number, 2), number)


def _small_fraction(text: str) -> float:
    """Return a fraction, and refuse a bare 8, which more likely means 8% than 800%."""
    value = fraction(text)
    if value >= 1 and not _is_percent(text):
        factor = f" A factor of {value:g} is {100 * (value - 1):.6g}%." if 1 < value < 3 else ""
        raise Refusal(
            f"{value:g} would mean {100 * value:g}%. For {value:g}%, write {value:g}% or "
            f"{value / 100:g}.{factor}"
        )
    return value


def _chance(text: str) -> float:
    value = fraction(text)
    return float(f"{value / 100:.15g}") if value > 1 and not _is_percent(text) else value


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(";" if ";" in text else ","))))


def _names_text(names: Sequence[str]) -> str:
    return "; ".join(names) + ";" if "," in "".join(names) else ", ".join(names)


def _arm_and_sd(text: str) -> tuple[str, float]:
    arm, equals, sd = text.rpartition("=")
    if not equals:
        raise Refusal("Write the arm, an equals sign and the SD, such as Control=20.")
    return arm, parse_number(sd)


def _range(text: str) -> tuple[float | None, ...]:
    ends = text.split(":")
    if len(ends) != 2:
        raise Refusal("Write the two ends with a colon between, such as 0:100.")
    return tuple(parse_number(end) if end.strip() else None for end in ends)


def _scale(text: str) -> float | str:
    return AUTOMATIC if text.strip().casefold() == AUTOMATIC else parse_number(text)


AUTOMATIC = "auto"  # a planning scale that follows from the guessed SDs

TEXT = Notation(str, str)
NAMES = Notation(_names, _names_text, str)  # a script repeats the option for each name
NUMBER = Notation(parse_number, as_typed)
WHOLE = Notation(_whole, str)
PERCENT = Notation(_percent, _percent_text, parse_number, _doubt_percent)
FRACTION = Notation(  # a form takes it as a percentage
    lambda text: _shifted(_percent(text), -2),
    lambda share: _percent_text(_shifted(share, 2)),
    fraction,
    _doubt_share,
)
SMALL_FRACTION = Notation(FRACTION.read, FRACTION.write, _small_fraction)
CHANCE = Notation(FRACTION.read, FRACTION.write, _chance)
CONFIDENCE = Notation(parse_confidence, FRACTION.write)
RATIO = Notation(fraction, as_typed)
SCALE = Notation(_scale, as_typed)
# A form has a control for each part of these two.
ARM_AND_SD = Notation(parse_number, as_typed, _arm_and_sd)
RANGE = Notation(parse_number, as_typed, _range)
