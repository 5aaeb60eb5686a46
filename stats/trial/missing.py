"""How much the outcomes of lost subjects could matter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from numpy.typing import ArrayLike

from stats.arguments import check_count, check_finite
from stats.critical import z_critical
from stats.errors import StatsError
from stats.estimands import ESTIMANDS, Goal
from stats.intervals import Interval, Summary, interval
from stats.intervals.answer import confidence_of_each
from stats.intervals.summary import as_values

_IN_THE_OUTCOMES_UNIT = ("difference", "adjusted-difference", "mean")
_MOST = 10**12


class _Loss(NamedTuple):
    pull: float  # what the estimate gains for each unit of δ: the share lost, with the arm's sign
    widening: float  # what the squared half-width gains for each unit of δ²


def shifted_interval(
    primary: Interval,
    analysed: Sequence[int],
    lost: Sequence[int],
    shifts: Sequence[float],
    *,
    comparisons: int = 1,
) -> Interval:
    """Return the interval, had each arm's lost subjects averaged `shifts` more than its others.

    The other arguments are those of `tipping_points`.

    >>> primary = Interval("fixed-width", "difference", 5, 3, 7, 0.95)
    >>> round(shifted_interval(primary, [80, 100], [20, 0], shifts=[-10, 0]).lower, 2)
    0.85
    """
    estimate, half_width = _centre_and_half_width(primary)
    losses = _losses(primary, analysed, lost, comparisons)
    if len(shifts) != len(losses):
        raise StatsError("Give a shift for each arm.", parameter="shifts")
    for loss, shift in zip(losses, shifts, strict=True):
        check_finite(shift, "shift", "shifts")
        estimate += loss.pull * shift
        half_width = math.hypot(half_width, math.sqrt(loss.widening) * shift)
    lower, upper = estimate - half_width, estimate + half_width
    return replace(primary, estimate=estimate, lower=lower, upper=upper, p_value=None, null=None)


def tipping_points(
    primary: Interval,
    analysed: Sequence[int],
    lost: Sequence[int],
    *,
    goal: Goal | None = None,
    null: float = 0.0,
    comparisons: int = 1,
) -> tuple[float | None, ...]:
    """Return how far each arm's lost subjects must differ, on average, to undo the conclusion.

    primary: a two-sided interval, estimate ± h, for a difference or a mean.
    analysed, lost: a count for each independent arm; for pairs, one count of pairs.
    goal: the conclusion is that this goal is met; without one, that `null` is left out.
    comparisons: how many intervals hold together with the confidence of `primary`.

    An arm without losses has None, and so has every arm if there is no such conclusion to undo.

    >>> primary = Interval("fixed-width", "difference", 5, 3, 7, 0.95)
    >>> [point and round(point, 1) for point in tipping_points(primary, [80, 100], [20, 0])]
    [-13.7, None]
    """
    estimate, half_width = _centre_and_half_width(primary)
    losses = _losses(primary, analysed, lost, comparisons)
    boundaries = [null]
    if goal is not None:
        plain = ESTIMANDS["difference"]
        boundaries = [*goal.margins(plain)] or [goal.null or 0.0]
        if not goal.met(replace(primary, estimand=plain.name), plain):
            return (None,) * len(losses)
    gap = min((boundary - estimate for boundary in boundaries), key=abs)
    if abs(gap) <= half_width:
        return (None,) * len(losses)
    reach = half_width / abs(gap)

    def point(loss: _Loss) -> float:
        room, share = 1 - reach**2, abs(loss.pull)
        size = room / (share + math.sqrt((share * reach) ** 2 + loss.widening * room))
        return gap * math.copysign(size, loss.pull)

    return tuple(point(loss) if loss.pull else None for loss in losses)


def _centre_and_half_width(primary: Interval) -> tuple[float, float]:
    estimate, lower, upper = primary.estimate, primary.lower, primary.upper
    if estimate is not None and lower is not None and upper is not None:
        slack = 1e-6 * (upper - lower) + 4 * math.ulp(estimate)
        symmetric = abs((upper - estimate) - (estimate - lower)) <= slack < math.inf
        if symmetric and primary.estimand in _IN_THE_OUTCOMES_UNIT:
            return estimate, upper / 2 - lower / 2
    raise StatsError(
        "This needs an interval of the form estimate ± h, for a difference of means or one mean.",
        parameter="primary",
    )


def _losses(
    primary: Interval, analysed: Sequence[int], lost: Sequence[int], comparisons: int
) -> list[_Loss]:
    if len(analysed) not in (1, 2):
        raise StatsError("Give the counts of one or two arms.", parameter="analysed")
    z, found = z_critical(confidence_of_each(primary.confidence, comparisons)), []
    for sign, kept, gone in zip((1, -1), analysed, _counts(lost, len(analysed)), strict=False):
        total = check_count(kept, "number analysed", "analysed", 1, _MOST) + gone
        share = gone / total
        found.append(_Loss(sign * share, z * z * share * (1 - share) / total))
    return found


def _counts(lost: Sequence[int], arms: int) -> list[int]:
    if len(lost) != arms:
        raise StatsError("Give the number lost from each arm.", parameter="lost")
    return [check_count(count, "number lost", "lost", 0, _MOST) for count in lost]


def extreme_cases(
    samples: Sequence[ArrayLike],
    lost: Sequence[int],
    *,
    confidence: float = 0.95,
    comparisons: int = 1,
) -> tuple[Interval, Interval]:
    """Return the lowest and the highest interval that the lost yes/no outcomes allow.

    In the first, none of the first arm's lost had the event and all of the second's did; the other
    is the reverse. They are Newcombe's intervals, or for one sample Wilson's.

    >>> [round(row.estimate, 2) for row in extreme_cases([[1, 1, 0], [0, 0, 1]], lost=[1, 1])]
    [0.0, 0.5]
    """
    if len(samples) not in (1, 2):
        raise StatsError("Give the values of one or two arms.", parameter="samples")
    arms, counts = [as_values(values, "samples") for values in samples], _counts(lost, len(samples))
    for values in arms:
        ESTIMANDS["risk-difference"].check_values(values, "samples")

    def completed(*had_event: bool) -> Interval:
        tables = [
            Summary(len(values) + gone, (values.sum() + event * gone) / (len(values) + gone), 0)
            for values, gone, event in zip(arms, counts, had_event, strict=False)
        ]
        method = "newcombe" if len(tables) == 2 else "wilson"
        return interval(*tables, method=method, confidence=confidence, comparisons=comparisons)

    return completed(False, True), completed(True, False)
