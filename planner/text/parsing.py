"""Numbers, confidence levels and dates, read from text as people write them."""

import datetime
import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from planner.errors import Refusal
from planner.text.words import label_key

Mark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


# Not NFKC, which would turn 10² into 102.
_ASCII = str.maketrans(
    dict.fromkeys("−–‐‑‒﹣－", "-")
    | dict.fromkeys("\t\xa0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff", "")
    | {"＋": "+", "．": ".", "，": ",", "％": "%", "٪": "%", "٫": ".", "’": "'"}
    | {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0xFF10) for digit in range(10)}
)
_SYMBOL = r"[A-Z]{0,2}\$|[^\w\s.,+-]"
_PARTS = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_SYMBOL})? ?(?P<late_sign>[+-]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<power>[eE][+-]?[0-9]+)?"
    rf" *(?P<after>{_SYMBOL})?"
)
_LONGEST = 500  # characters: more than the largest double has when written out


def _digits_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    return re.compile(rf"(?P<whole>\d*|(?P<grouped>{grouped}))(?:[{mark}](?P<fraction>\d*))?")


_WITH_POINT = _digits_pattern(".", ",")
_WITH_COMMA = _digits_pattern(",", ".")


@dataclass(frozen=True, slots=True)
class Written:
    """What a text means with a decimal point and with a decimal comma; None where it cannot."""

    point: float | None
    comma: float | None
    symbol: str = ""  # a currency or percent sign

    @property
    def ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma


def _reading(pattern: re.Pattern[str], sign: str, digits: str, power: str) -> float | None:
    match = pattern.fullmatch(digits)
    if not match or (power and match["grouped"]):
        return None
    whole, fraction = match["whole"], match["fraction"] or ""
    if match["grouped"]:
        whole = re.sub(r"\D", "", whole)
    if not whole and not fraction:
        return None
    value = float(f"{sign}{whole}.{fraction}{power}")
    vanished = value == 0 and (whole + fraction).strip("0")
    return math.inf if vanished else value + 0.0  # adding zero drops the sign of -0


def _written(text: str) -> Written | None:
    """Read as `read_number` does, but take a number out of a double's range as infinite."""
    text = text.translate(_ASCII).strip()
    # Accountants bracket a negative amount. Without a currency, (3) may as well be a footnote.
    bracketed = re.fullmatch(r"([^\d(]{0,4})\(([^()+-]*)\)", text)
    if bracketed:
        text = f"-{bracketed[1]}{bracketed[2].strip()}"
    parts = _PARTS.fullmatch(text) if len(text) <= _LONGEST else None
    if not parts or (parts["sign"] and parts["late_sign"]) or (parts["before"] and parts["after"]):
        return None
    symbol = parts["before"] or parts["after"] or ""
    currency = bool(symbol) and unicodedata.category(symbol[-1]) == "Sc"
    if not currency and (bracketed or symbol not in ("", "%")):
        return None
    pieces = parts["sign"] or parts["late_sign"], parts["digits"], parts["power"] or ""
    point, comma = _reading(_WITH_POINT, *pieces), _reading(_WITH_COMMA, *pieces)
    return None if point is None and comma is None else Written(point, comma, symbol)


def _out_of_range(number: Written) -> bool:
    return any(value is not None and math.isinf(value) for value in (number.point, number.comma))


def read_number(text: str) -> Written | None:
    """Both readings of `text`, or None if it is not a finite number."""
    number = _written(text)
    return None if number is None or _out_of_range(number) else number


def quoted(text: str) -> str:
    """Return a user's text as a message shows it: on one line, and cut short if long."""
    shown = "".join(c if c.isprintable() else " " for c in text[:60]).strip()
    return f"“{shown}{'…' if len(text) > 60 else ''}”"


def why_not_a_number(text: str) -> str:
    """Return what is wrong with a text that `read_number` turned down, to start a sentence."""
    if _written(text):
        return f"{quoted(text)} is too large or too close to zero to compute with"
    if re.match(r"\s*[<>≤≥]", text):
        return f"{quoted(text)} is a limit, not a measured value"
    if re.match(r"#[A-Z/0]+[!?]|#N/A|Err:\d", text):
        return f"{quoted(text)} is a spreadsheet error, not a number"
    if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", text.strip()):
        return f"{quoted(text)} is not a number (a negative one has a minus sign in front)"
    if date_readings(text):
        return f"{quoted(text)} is a date, not a number"
    if re.fullmatch(r"\s*[-+−]?\d[\d.,]* ?[^\W\d_][^\d]*", text[:_LONGEST]):
        return f"{quoted(text)} is not a number: it has a unit or other text after it"
    return f"{quoted(text)} is not a number"


def parse_number(text: str, *, decimal: Mark | None = None, field: str | None = None) -> float:
    """Read a typed number. Without `decimal` either mark will do, and 1.250 is 1¼."""
    if not text.strip():
        raise Refusal("Enter a number.", field=field)
    number = read_number(text)
    if number is None:
        raise Refusal(f"{why_not_a_number(text)}. Enter a number such as 12.5.", field=field)
    if decimal is None and number.ambiguous and "," in text.translate(_ASCII):
        raise Refusal(
            f"{quoted(text)} could mean {number.comma:g} or {number.point:g}. Write one of those.",
            field=field,
        )
    if decimal is None:
        decimal = "comma" if number.point is None else "point"
    value = number.point if decimal == "point" else number.comma
    if value is None:
        raise Refusal(
            f"{quoted(text)} is not a number with a decimal {decimal}. "
            f"Write it like {'12.5' if decimal == 'point' else '12,5'}.",
            field=field,
        )
    return value


def parse_confidence(text: str) -> float:
    """Read a confidence level as a fraction: 95, 95%, 0.95 and 0,95 all give 0.95."""
    number = read_number(text)
    if number is None or number.symbol not in ("", "%"):
        raise Refusal(
            f"{quoted(text)} is not a confidence level. Enter a percentage such as 95.",
            field="confidence",
        )
    # No level has thousands, so 99,975 has a decimal comma.
    value = min((v for v in (number.point, number.comma) if v is not None), key=abs)
    given = Decimal(repr(value))  # in binary, 99.9 / 100 is not 0.999
    percent = given if number.symbol or given > 1 else given * 100
    if 50 <= percent < 100:
        return float(percent / 100)
    if percent >= 100:
        advice = "No interval is 100% certain or more. Did you mean 99% or 95%?"
    elif number.symbol and 0.5 <= percent < 1:
        advice = f"Did you mean {float(percent * 100):g}%?"
    elif 0 < percent <= 20:
        advice = f"It looks like a significance level. Did you mean {float(100 - percent):g}%?"
    else:
        advice = "It must be at least 50% and below 100%. Did you mean 95%?"
    raise Refusal(f"{quoted(text)} cannot be the confidence level. {advice}", field="confidence")


_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = re.compile(
    r"(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?$", re.I
)


def _date(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) == 2:
        year = ("20" if year < "69" else "19") + year  # as POSIX reads two-digit years
    if month.isalpha():
        month = next((str(n) for n, m in enumerate(_MONTHS, 1) if m.startswith(month)), "0")
    try:
        return datetime.date(int(year), int(month), int(day))
    except ValueError:
        return None


def date_readings(text: str) -> dict[DateOrder, datetime.date]:
    """Return the date that `text` gives in each order in which it is one.

    A time of day is dropped.
    """
    text = _TIME.sub("", text[:80].translate(_ASCII).strip()).lower()
    year, day, name = r"(\d{4}|\d\d)", r"(\d\d?)(?:st|nd|rd|th)?", r"([a-z]{3,9})"
    gap = "[-/., ]{0,2}"
    if found := re.fullmatch(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?", text):
        first = second = _date(*found.groups())
    elif found := re.fullmatch(rf"{day}{gap}{name}{gap}{year}", text):
        first = second = _date(*found.groups()[::-1])
    elif found := re.fullmatch(rf"{name}{gap}{day}[-/., ]{{1,2}}{year}", text):
        first = second = _date(found[3], found[1], found[2])
    elif found := re.fullmatch(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?{year}", text):
        first, second = _date(found[4], found[3], found[1]), _date(found[4], found[1], found[3])
    else:
        return {}
    both: dict[DateOrder, datetime.date | None] = {"dmy": first, "mdy": second}
    return {order: date for order, date in both.items() if date}


def parse_date(text: str) -> datetime.date:
    """Read a typed date. One such as 01/02/2024, which has two meanings, is refused."""
    dates = list(dict.fromkeys(date_readings(text).values()))
    if not dates:
        raise Refusal(
            f"{quoted(text)} is not a date. Write it as year-month-day, such as 2024-03-31.",
            field="date",
        )
    if len(dates) > 1:
        raise Refusal(
            f"{quoted(text)} could mean {dates[0]} or {dates[1]}. Write one of those.", field="date"
        )
    return dates[0]


def parse_answer(text: str, yes_label: str | None = None) -> float:
    """Return 1 for a yes and 0 for a no. `yes_label` is a further word for yes."""
    key = label_key(text)
    if key in ("1", "y", "yes", "true") or (yes_label and key == label_key(yes_label)):
        return 1.0
    if key in ("0", "n", "no", "false"):
        return 0.0
    own = f" Here “{yes_label}” also means yes." if yes_label else ""
    raise Refusal(
        f"{quoted(text)} is neither yes nor no. Write yes or no, or 1 or 0.{own}", field="value"
    )
