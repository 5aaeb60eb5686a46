"""The one rounding rule: a figure keeps the digits that show its interval's width to three."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stats.intervals import Interval

MISSING = "–"
SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans("-0123456789", SUPERSCRIPTS)
_EXACT = Context(prec=700, rounding=ROUND_HALF_UP)  # enough for any two floats' exponents
_PLAIN_PLACES = range(-6, 5)  # beyond these, a power of ten is easier to read than the zeros
_FLOAT_DIGITS = 15


@dataclass(frozen=True)
class Rounding:
    """Call it on a number to get its text. `place` is the power of ten of the last digit.

    >>> Rounding.for_width(6.0)(-1234.5678), Rounding.for_width(6e-9)(1.2345e-8)
    ('−1,234.57', '1.235×10⁻⁸')
    """

    place: int

    @classmethod
    def for_width(cls, width: float, digits: int = 3) -> Rounding:
        if not 0 < width < math.inf:
            return cls(1 - digits)
        return cls(Decimal(f"{width:.{digits - 1}e}").adjusted() + 1 - digits)

    @classmethod
    def of(cls, interval: Interval) -> Rounding:
        """Choose the digits.

        A bound counts as half an interval; a lopsided one, by its nearer limit.
        """
        lower, upper, estimate = interval.lower, interval.upper, interval.estimate or 0.0
        if lower is None or upper is None:
            return cls.for_width(abs(estimate))
        below, above = abs(estimate - lower), abs(upper - estimate)
        if interval.alternative != "two-sided":
            return cls.for_width(2 * (below if interval.alternative == "greater" else above))
        lopsided = 0 < 100 * min(below, above) < upper - lower
        return cls.for_width(2 * min(below, above) if lopsided else upper - lower)

    def suiting(self, interval: Interval) -> Rounding:
        """This rounding, so that a table's digits line up, unless the row is on another scale."""
        own = Rounding.of(interval)
        return self if interval.lower is None or -1 <= own.place - self.place <= 2 else own

    def estimate(self, interval: Interval) -> str:
        """Write a row's estimate in this table. A far wider interval must not round it away."""
        place = self.suiting(interval).place
        if interval.estimate:
            place = min(place, max(self.place, Rounding.for_width(abs(interval.estimate)).place))
        return Rounding(place)(interval.estimate)

    def __call__(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return MISSING
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        rounded = self._rounded(value)
        if self.place in _PLAIN_PLACES and rounded.adjusted() < _FLOAT_DIGITS:
            return f"{rounded:z,f}".replace("-", "−")
        if not rounded:
            return "0"
        mantissa, exponent = f"{rounded:e}".split("e")
        if int(exponent) in range(-3, 7) and self.place < 0:
            return f"{rounded:,f}".replace("-", "−")
        return mantissa.replace("-", "−") + "×" + power_of_ten(int(exponent))

    def limit(self, value: float | None, null: float | None) -> str:
        """Write a limit with the digits that keep it on its own side of `null` and of zero."""
        if value is None or not math.isfinite(value):
            return self(value)
        marks = [mark for mark in (null, 0.0) if mark is not None and mark != value]
        place = self.place
        while any(
            (shown := float(Rounding(place)._rounded(value))) == mark
            or (shown > mark) != (value > mark)
            for mark in marks
        ):
            if place < Decimal(value).adjusted() - _FLOAT_DIGITS:
                return self(value)
            place -= 1
        return Rounding(place)(value)

    def _rounded(self, value: float) -> Decimal:
        exact = Decimal(repr(float(value)))
        place = min(self.place, 0) if self.place in _PLAIN_PLACES else self.place
        place = max(place, exact.adjusted() + 1 - _FLOAT_DIGITS) if exact else place
        return exact.quantize(Decimal(1).scaleb(place), context=_EXACT)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_RAISED)


def significant(value: float | None, digits: int = 3) -> str:
    """Write a figure that belongs to no interval, such as an SD before the finish."""
    if not value:
        return MISSING if value is None else "0"
    return Rounding.for_width(abs(value), digits)(value)


def stated(value: float) -> str:
    """Write a number that the user chose, with all of its digits."""
    exact = Decimal(f"{value:.15g}").normalize(_EXACT)
    last = int(exact.as_tuple().exponent)
    return Rounding(min(last, 0) if abs(value) < 1e9 else last)(value)


def level(confidence: float) -> str:
    return f"{100 * confidence:.10g}%"
