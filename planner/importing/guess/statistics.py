"""Whether a row's numbers are the mean, sum, SD, count or another statistic of other rows."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from statistics import geometric_mean, median
from typing import NamedTuple

from planner.importing.numbers import decimals

_USUAL = ("mean", "sum", "SD", "count")
# An ordinary value is too often one of these, so they need more than a match.
_RARER = ("median", "standard error", "variance", "geometric mean", "coefficient of variation")


class Match(NamedTuple):
    statistic: str
    telling: bool  # no chance match: it has more decimals than the data, or is a large sum


class Block:
    """The numbers of some rows, column by column."""

    def __init__(self, columns: Iterable[Iterable[float | None]]):
        self.columns = [[value for value in column if value is not None] for column in columns]

    @cached_property
    def _statistics(self) -> list[dict[str, Sequence[float]]]:
        found: list[dict[str, Sequence[float]]] = []
        for values in self.columns:
            n, total = len(values), sum(values)
            if n < 2 or not abs(total) < 1e150:
                found.append({})
                continue
            mean = total / n
            spread = math.sqrt(sum((value - mean) * (value - mean) for value in values))
            sds = (spread / math.sqrt(n - 1), spread / math.sqrt(n))
            figures = (
                *((mean,), (total,), sds, (n,), (median(values),)),
                [sd / math.sqrt(n) for sd in sds],
                [sd * sd for sd in sds],
                [geometric_mean(values)] if min(values) > 0 else [],
                [scale * sds[0] / mean for scale in (1, 100)] if mean else [],
            )
            found.append(dict(zip(_USUAL + _RARER, figures, strict=True)))
        return found

    @cached_property
    def _decimals(self) -> int:
        return max((decimals(v) for values in self.columns for v in values[-300:]), default=0)

    @property
    def whole(self) -> bool:
        return self._decimals == 0

    def match(self, numbers: Sequence[float | None]) -> Match | None:
        """Return the statistic that every number in a row equals, as far as it is written out."""
        given = [(place, value) for place, value in enumerate(numbers) if value is not None]
        if not given or not all(self._statistics[place] for place, _ in given):
            return None
        # Among ones and zeros, a one or a zero is the sum or the mean too often.
        if all(v in (0, 1) and v in self.columns[place] for place, v in given):
            return None
        return self._statistic_of(given, like_data=self.could_hold(numbers))

    def _statistic_of(self, given: list[tuple[int, float]], *, like_data: bool) -> Match | None:
        finer = max(decimals(value) for _, value in given) > self._decimals
        unusual = finer or (len(given) > 1 and not self.whole) or not like_data
        for name in _USUAL + _RARER if unusual else _USUAL:
            if all(self._equals(name, place, value) for place, value in given):
                digits = min(abs(value) for _, value in given) * 10 ** min(self._decimals, 12)
                large = name == "sum" and digits >= 300 and not like_data
                return Match(name, finer or large)
        return None

    def _equals(self, statistic: str, place: int, value: float) -> bool:
        slack = _slack(value, statistic not in ("sum", "count")) + 1e-9 * abs(value)
        return any(abs(value - exact) <= slack for exact in self._statistics[place][statistic])

    def could_hold(self, numbers: Sequence[float | None]) -> bool:
        """Whether any of a row's numbers is near enough to its column's to be one of them."""
        for value, values in zip(numbers, self.columns, strict=True):
            if value is not None and len(values) > 1:
                low, high = min(values), max(values)
                if max(low - value, value - high) <= 2 * (high - low):
                    return True
        return all(len(values) < 2 for values in self.columns)


def _slack(value: float, rounded: bool) -> float:
    """Return how far rounding may have moved a number. A whole one below 10 is taken as exact."""
    places = decimals(value)
    return 0.5001 * 10.0**-places if rounded and (places or abs(value) >= 10) else 0.0
