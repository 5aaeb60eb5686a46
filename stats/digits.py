"""How the library writes numbers in its working."""

import re

_CURRENCIES = frozenset("$€£¥₹")
_NUMBER = re.compile(r"\d(?:[\d.,]*\d)?(?:e[-+−]?\d+)?")


def number(value: float, digits: int = 5) -> str:
    """Return a number with enough digits to check a line by hand, and a true minus sign."""
    text = f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e12 else f"{value:.{digits}g}"
    return text.replace("-", "−")


def squared(value: float, digits: int = 5) -> str:
    text = number(value, digits)
    return f"({text})²" if "e" in text else f"{text}²"


def size(value: float) -> str:
    """Return a size before rounding, with the decimals that show that it is not whole."""
    for decimals in range(2, 7):
        text = f"{value:.{decimals}f}"
        if not float(text).is_integer():
            return text.replace("-", "−")
    return number(round(value), 12)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"


def with_unit(text: str, unit: str) -> str:
    """Return numbers with their unit: “3 mmHg”, “3%”, “−$375 to $1,620” or “3 (10⁹/L)”."""
    if unit in _CURRENCIES:
        return _NUMBER.sub(lambda found: unit + found.group(), text)
    if unit in ("", "%"):
        return text + unit
    return f"{text} ({unit})" if unit[0].isdigit() else f"{text} {unit}"
