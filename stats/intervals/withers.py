"""Withers' intervals: for a user's function of moments, and for the catalogue's estimands."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from stats.errors import StatsError
from stats.intervals import expansion
from stats.intervals.answer import answer, check_null, tail_of
from stats.intervals.brackets import Brackets, Moments, brackets
from stats.intervals.data import Data, NotApplicable
from stats.intervals.method import Limits, Remark, Request, flat_arms, no_spread
from stats.intervals.result import Interval
from stats.intervals.summary import Array, as_values
from stats.intervals.taylor import Series

LOG_BY_DEFAULT = ("ratio", "variance", "variance-ratio")


def withers_interval(
    function: Callable[..., Series],
    *samples: ArrayLike,
    order: int | str = 3,
    scale: str = "identity",
    confidence: float = 0.95,
    alternative: str = "two-sided",
    null: float | None = None,
) -> Interval:
    """Withers' (1988) interval for any smooth function of the moments of independent samples.

    `function` receives one `Moments` per sample, and may combine them with + − * / ** and NumPy's
    `log`, `exp` and `sqrt`; its derivatives are exact. A sample is a list of numbers, or a table
    with a row per subject.

    `order` is 1 (the plain normal interval), 2, 3, 4 (sums of means only) or "symmetric". At order
    j each tail is wrong by O(n^(−j/2)). With `scale="log"` the interval is built for the logarithm
    of a positive function and transformed back. `null` asks for a p-value. `confidence` and
    `alternative` are as for `interval`.

    >>> viscosity = [724, 718, 776, 760, 745, 759, 795, 756, 742, 740, 761, 749, 739, 747, 742]
    >>> variance = withers_interval(lambda a: a.variance, viscosity, scale="log")
    >>> round(variance.lower, 3), round(variance.upper, 3)
    (162.892, 741.072)
    """
    if order not in expansion.ORDERS:
        raise StatsError(
            f"The order must be 1, 2, 3, 4 or 'symmetric', not {order!r}.", parameter="order"
        )
    order = order if isinstance(order, str) else int(order)
    rows = [as_values(sample, "samples", columns=True)[np.newaxis] for sample in samples]
    request = Request(
        estimand="function",
        tail=tail_of(confidence, alternative),
        alternative=alternative,
        null=check_null(null),
        scale=scale,
    )

    def checked(*moments: Moments) -> Series:
        series = function(*moments)
        if not isinstance(series, Series):
            raise StatsError(
                "The function must return one value computed from the moments that it is given.",
                parameter="function",
            )
        if not all(np.isfinite(term).all() for term in series.terms.values()):
            raise NotApplicable("The function or its derivatives are not finite for these data.")
        if scale == "log" and series.value[0] <= 0:
            raise NotApplicable("The log scale needs a positive estimate.")
        return series.log() if scale == "log" else series

    def compute() -> Limits:
        if any(sample.shape[1] < 2 for sample in rows):
            raise NotApplicable("Needs at least 2 values in each sample.")
        return expansion.limits(brackets(checked, rows), order, request, log=scale == "log")

    return answer(f"withers-{order}", compute, request, confidence)


def withers(data: Data, request: Request, *, order: int | str) -> Limits:
    """A mean or a variance, or a difference or ratio of two."""
    data.require(2, raw=True)
    estimand = request.estimand
    log = estimand in LOG_BY_DEFAULT if request.scale is None else request.scale == "log"
    if estimand == "ratio" and data.pairs is not None:
        return _paired_ratio(data.pairs, request, order, log)
    if log and estimand.endswith("difference"):
        raise NotApplicable("A difference can be negative, so it has no log scale.")
    result = expansion.limits(
        data.shared((estimand, log), lambda: _brackets(data, estimand, log)),
        order,
        request,
        log=log,
    )
    notes = list(result.notes)
    if estimand == "variance" and data.paired:
        notes.append((True, "This is the variance of the paired differences."))
    if estimand == "ratio":
        second = data.arms[1]
        notes.append(
            (
                np.abs(second.mean) * np.sqrt(second.n) < 3 * second.sd,
                "The second mean is within 3 standard errors of zero, so the ratio is unreliable.",
            )
        )
    failures = [no_spread(data), *_undefined(data, estimand, log), *result.failures]
    return replace(result, failures=failures, notes=notes)


def _paired_ratio(
    pairs: tuple[Array, Array], request: Request, order: int | str, log: bool
) -> Limits:
    """The ratio of the two members' means, as a function of one sample with two columns."""
    table = np.stack(pairs, axis=-1)
    table = np.ldexp(table, -np.frexp(np.abs(table).max(axis=(1, 2), keepdims=True))[1])

    def function(pair: Moments) -> Series:
        first, second = pair[0].mean, pair[1].mean
        return first.log() - second.log() if log else first / second

    result = expansion.limits(brackets(function, [table]), order, request, log=log)
    undefined = (table.mean(axis=1) <= 0).any(axis=1), "Needs both means to be positive."
    return replace(result, failures=[undefined, *result.failures])


def _brackets(data: Data, estimand: str, log: bool) -> Brackets:
    power = 2 if estimand.startswith("variance") else 1
    ratio = estimand.endswith("ratio")
    # In a unit near the data's own size no moment overflows, and a power of two costs no digits.
    size = np.max([np.maximum(np.abs(arm.mean), arm.sd) for arm in data.arms], axis=0)
    exponent = np.frexp(size)[1]
    rows = [np.ldexp(arm.values, -exponent[:, None]) for arm in data.arms if arm.values is not None]

    def function(*samples: Moments) -> Series:
        parts = [sample.variance if power == 2 else sample.mean for sample in samples]
        if log:
            return reduce(operator.sub, (part.log() for part in parts))
        return reduce(operator.truediv if ratio else operator.sub, parts)

    b = brackets(function, rows)
    if ratio:
        return b
    if log:
        return replace(b, estimate=b.estimate + power * exponent * np.log(2))
    estimate, error = np.ldexp([b.estimate, b.error], power * exponent)
    # An error that underflows is out of range, which is not the same as having no spread.
    lost: Array = np.where((error == 0) & (b.error > 0), np.nan, error)
    return replace(b, estimate=estimate, error=lost)


def _undefined(data: Data, estimand: str, log: bool) -> list[Remark]:
    if estimand == "variance-ratio":
        return flat_arms(data)
    if log and estimand in ("mean", "ratio"):
        return [
            (arm.mean <= 0, f"Needs positive means, but that of {data.name(index)} is not.")
            for index, arm in enumerate(data.arms)
        ]
    if estimand == "ratio":
        return [(data.arms[1].mean == 0, "The mean of the second arm is zero.")]
    return []
