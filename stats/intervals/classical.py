"""Dunnett's and Tukey's intervals, which take one variance for all arms."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from stats.critical import check_confidence, t_critical
from stats.family import comparisons, control_beyond, range_beyond, sidak_confidence
from stats.intervals.answer import check_null
from stats.intervals.data import Arm, Sample
from stats.intervals.method import OUT_OF_RANGE
from stats.intervals.result import Interval
from stats.intervals.roots import crossing
from stats.intervals.summary import Array

# The pooled SD is integrated over its normal scores, by the trapezoid rule.
_SCORES = np.arange(-8, 8.1, 0.2)


def classical_intervals(
    samples: Sequence[Sample],
    *,
    family: str,
    control: int | None = None,
    confidence: float = 0.95,
    null: float | None = None,
) -> tuple[Interval, ...]:
    """Return Dunnett's intervals against a control, or Tukey's (Tukey–Kramer) for all pairs.

    They are two-sided, in the order of `comparisons`, and assume equal variances. `confidence` is
    the joint one, and each p-value, of `null` or 0, is adjusted. A sample may be a `Summary`.

    >>> rows = classical_intervals([[1, 2, 3], [2, 4, 6], [7, 8, 9]], family="control", control=0)
    >>> [(row.method, round(row.lower, 2), round(row.upper, 2)) for row in rows]
    [('dunnett', -1.31, 5.31), ('dunnett', 2.69, 9.31)]
    """
    pairs = comparisons(len(samples), family, control)
    confidence, null = check_confidence(confidence), check_null(null) or 0.0
    arms = [Arm.of(sample, "samples") for sample in samples]
    method = "tukey" if control is None else "dunnett"
    sizes, means = [arm.n for arm in arms], [float(arm.mean[0]) for arm in arms]
    df = sum(sizes) - len(sizes)
    pooled = math.hypot(*(arm.sd[0] * math.sqrt((arm.n - 1) / max(df, 1)) for arm in arms))

    def refused(reason: str, estimate: float = math.nan) -> Interval:
        known = estimate if math.isfinite(estimate) else None
        return Interval(method, "difference", known, None, None, confidence, reason=reason)

    if any(arm.log_summary for arm in arms):
        reason = "Needs the values or their mean and SD, not a summary of the logs."
        return (refused(reason),) * len(pairs)
    if not pooled or not pairs:
        reason = "No arm has any spread, so the error of the estimate cannot be judged."
        return tuple(refused(reason, means[first] - means[second]) for first, second in pairs)

    beyond = _chance_beyond(sizes, control, df)
    low, high = (
        np.array([t_critical(level, df=df)])
        for level in (confidence, sidak_confidence(confidence, len(pairs)))
    )
    [critical] = crossing(lambda t: np.log([beyond(t[0]) / (1 - confidence)]), low, high).tolist()

    def row(first: int, second: int) -> Interval:
        estimate = means[first] - means[second]
        error = pooled * math.sqrt(1 / sizes[first] + 1 / sizes[second])
        lower, upper = estimate - critical * error, estimate + critical * error
        if not 0 < upper - lower < math.inf:
            return refused(OUT_OF_RANGE, estimate)
        t = min(abs(estimate - null) / error, 1e100)
        # Far in the tail the integral loses its digits, and these bounds are then close together.
        alone = 2 * float(special.stdtr(df, -t))
        p_value = min(max(beyond(t), alone), len(pairs) * alone, 1.0)
        if alone < 1e-13:
            p_value = len(pairs) * alone
        return Interval(
            method, "difference", estimate, lower, upper, confidence, p_value, null=null
        )

    return tuple(row(*pair) for pair in pairs)


def _chance_beyond(sizes: Sequence[int], control: int | None, df: int) -> Callable[[float], float]:
    """Return a function that gives the chance that the largest |t| of the family passes a value."""
    ratios: Array = np.sqrt(special.chdtri(df, special.ndtr(_SCORES)) / df)
    weights = np.exp(-(_SCORES**2) / 2)
    weights /= weights.sum()
    if control is None:
        equal = np.full((len(sizes), len(ratios)), math.sqrt(0.5))
        return lambda t: float(weights @ range_beyond(equal, max(t, 1e-9) * ratios))
    errors = 1 / np.sqrt([sizes[control], *np.delete(sizes, control)])
    sds, widths = np.outer(errors, np.ones_like(ratios)), np.hypot(errors[0], errors[1:])
    return lambda t: float(weights @ control_beyond(sds, t * np.outer(widths, ratios)))
