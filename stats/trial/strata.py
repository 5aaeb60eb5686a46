"""A difference within strata: by least squares, or for yes/no by Mantel and Haenszel's weights."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from stats.errors import StatsError
from stats.intervals.answer import adjusted, answer, check_null, confidence_of_each, tail_of
from stats.intervals.data import Arm, Data, NotApplicable
from stats.intervals.method import Limits, Remark, Request
from stats.intervals.proportions import require_yes_no
from stats.intervals.result import Interval
from stats.intervals.summary import Array, standardise

Codes = NDArray[np.intp]
# What is left of a sum of squares below this share of it is rounding error.
_NOTHING_LEFT = 1e-20


def stratified_interval(
    x: ArrayLike,
    y: ArrayLike,
    strata: Sequence[Sequence[Hashable]],
    *,
    baselines: Sequence[ArrayLike] | None = None,
    yes_no: bool = False,
    confidence: float = 0.95,
    alternative: str = "two-sided",
    null: float | None = None,
    comparisons: int = 1,
) -> Interval:
    """Return the interval for `x` minus `y`, adjusted for the strata.

    strata: the stratum of each value of `x`, and of each value of `y`.
    baselines: arranged likewise, to adjust for a baseline too.
    yes_no: the values are 1 and 0, and the interval is Mantel and Haenszel's, with Sato's variance.

    The other arguments, and the `reason` of data that give no interval, are as for `interval`.

    >>> found = stratified_interval([3, 5, 12, 14], [1, 2, 9, 12], ["aabb", "aabb"])
    >>> round(found.estimate, 2), round(found.lower, 2), round(found.upper, 2)
    (2.5, 0.06, 4.94)
    """
    data = Data.of(x, y, paired=False, known_sd=None, baselines=baselines)
    if [len(labels) for labels in strata] != [arm.n for arm in data.arms]:
        raise StatsError(
            "Give a stratum for each value, in a list for each arm.", parameter="strata"
        )
    if yes_no and baselines is not None:
        raise StatsError("A yes/no outcome is not adjusted for a baseline.", parameter="baselines")
    numbers: dict[Hashable, int] = {}
    codes = np.array([numbers.setdefault(label, len(numbers)) for arm in strata for label in arm])
    plain = "difference" if baselines is None else "adjusted-difference"
    request = Request(
        estimand="risk-difference" if yes_no else plain,
        tail=tail_of(confidence_of_each(confidence, comparisons), alternative),
        alternative=alternative,
        null=check_null(null) or 0.0,
    )

    def compute() -> Limits:
        data.require(1, raw=True)
        first = np.repeat([1.0, 0.0], [arm.n for arm in data.arms])
        lone = np.isin(np.bincount(codes, first) / np.bincount(codes), (0, 1))
        if lone.all():
            raise NotApplicable("No stratum has subjects in both arms.")
        note = bool(lone.any()), "A stratum with one arm only says nothing of the difference."
        return (_mantel_haenszel if yes_no else _least_squares)(data, first, codes, request, note)

    return adjusted(answer("stratified", compute, request, float(confidence)), comparisons)


def _joined(arms: Sequence[Arm]) -> Array:
    return np.concatenate([arm.values[0] for arm in arms if arm.values is not None])


def _least_squares(
    data: Data, first: Array, codes: Codes, request: Request, note: Remark
) -> Limits:
    """Fit the arm's term after taking out the strata and any baseline (Frisch and Waugh)."""
    counts = np.bincount(codes)

    def within(values: Array) -> Array:
        return np.asarray(values - (np.bincount(codes, values) / counts)[codes])

    _, unit, [scores] = standardise(_joined(data.arms)[None])
    outcome, arm, df, notes = within(scores), within(first), len(codes) - len(counts) - 1, [note]
    if data.baselines is not None:
        baseline = within(standardise(_joined(data.baselines)[None])[2][0])
        if (squares := baseline @ baseline) > _NOTHING_LEFT * len(codes):
            outcome, arm = (v - baseline * (baseline @ v) / squares for v in (outcome, arm))
            df -= 1
        else:
            notes.append((True, "The baseline does not vary within the strata, so it is left out."))
    if arm @ arm <= _NOTHING_LEFT * len(codes):
        raise NotApplicable("The baseline and the strata tell the arms apart exactly.")
    slope = (arm @ outcome) / (arm @ arm)
    residual = np.square(outcome - slope * arm).sum()
    if df < 1 or residual <= _NOTHING_LEFT * len(codes):
        raise NotApplicable("No spread is left within the strata, so no error can be judged.")
    estimate, error = unit * slope, unit * np.sqrt(residual / df / (arm @ arm))
    half_width, t = (
        -special.stdtrit(df, request.tail) * error,
        (estimate - (request.null or 0)) / error,
    )
    deviate = -np.sign(t) * special.ndtri(special.stdtr(df, -np.abs(t)))
    return Limits(estimate, estimate - half_width, estimate + half_width, deviate, notes=notes)


def _mantel_haenszel(
    data: Data, first: Array, codes: Codes, request: Request, note: Remark
) -> Limits:
    """Return the weighted risk difference, with Sato's variance, which suits small strata too."""
    require_yes_no(data)
    values = _joined(data.arms)
    m, n = np.bincount(codes, first), np.bincount(codes, 1 - first)
    a, b = np.bincount(codes, first * values), np.bincount(codes, (1 - first) * values)
    total = m + n
    weight = (m * n / total).sum()
    estimate = ((a * n - b * m) / total).sum(keepdims=True) / weight
    p = ((m * m * b - n * n * a + m * n * (n - m) / 2) / total**2).sum()
    q = ((a * (n - b) + b * (m - a)) / (2 * total)).sum()
    if estimate * p + q <= 1e-12 * weight:
        raise NotApplicable(
            "Within each stratum an arm's subjects all have one outcome, so no error can be judged."
        )
    error = np.sqrt(estimate * p + q) / weight
    lower, upper = np.clip([estimate - request.z * error, estimate + request.z * error], -1, 1)
    return Limits(estimate, lower, upper, (estimate - (request.null or 0)) / error, notes=[note])
