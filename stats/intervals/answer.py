"""From a user's options to a request, and from a method's limits to an `Interval`."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy import special

from stats.arguments import check_count
from stats.critical import check_confidence
from stats.errors import StatsError
from stats.family import sidak_confidence
from stats.intervals.data import NotApplicable
from stats.intervals.method import Limits, Request
from stats.intervals.result import Interval


def tail_of(confidence: float, alternative: str) -> float:
    """The error rate of each limit."""
    return (1 - check_confidence(confidence)) / (2 if alternative == "two-sided" else 1)


def confidence_of_each(confidence: float, comparisons: int) -> float:
    """Return the confidence at which so many intervals hold together with `confidence`."""
    count = check_count(comparisons, "number of comparisons", "comparisons", 1, 1000)
    return sidak_confidence(check_confidence(confidence), count)


def check_null(null: float | None) -> float | None:
    if null is not None and not (isinstance(null, Real) and math.isfinite(null)):
        raise StatsError(f"The null value must be a finite number, not {null}.", parameter="null")
    return None if null is None else float(null)


def answer(
    method: str,
    compute: Callable[[], Limits],
    request: Request,
    confidence: float,
    plain_estimate: float | None = None,
) -> Interval:
    """Run a method on a batch of one. `plain_estimate` stands in when the method gives none."""

    def refusal(reason: str) -> Interval:
        return Interval(
            method,
            request.estimand,
            plain_estimate,
            None,
            None,
            confidence,
            reason=reason,
            alternative=request.alternative,
        )

    # Whatever overflows or is undefined becomes a reason below.
    with np.errstate(all="ignore"):
        try:
            limits = compute()
        except NotApplicable as reason:
            return refusal(str(reason))
        for holds, sentence in limits.reasons(request):
            if np.any(holds):
                return refusal(sentence)

    lower, upper = float(limits.lower[0]), float(limits.upper[0])
    if request.alternative == "less":
        lower = 0.0 if limits.positive else -math.inf
    elif request.alternative == "greater":
        upper = math.inf
    p_value = _p_value(limits, request, lower, upper)
    return Interval(
        method,
        request.estimand,
        float(limits.estimate[0]) if np.isfinite(limits.estimate[0]) else None,
        lower,
        upper,
        confidence,
        p_value,
        alternative=request.alternative,
        notes=tuple(sentence for holds, sentence in limits.notes if np.any(holds)),
        null=None if p_value is None else request.null,
    )


def adjusted(row: Interval, comparisons: int) -> Interval:
    """Return the row with Šidák's p-value, 1 − (1 − p)^comparisons."""
    if comparisons == 1 or row.p_value is None or row.p_value >= 1:
        return row
    return replace(row, p_value=-math.expm1(comparisons * math.log1p(-row.p_value)))


def _p_value(limits: Limits, request: Request, lower: float, upper: float) -> float | None:
    if request.null is None or limits.deviate is None or np.isnan(limits.deviate[0]):
        return None
    if limits.positive and request.null <= 0:
        return None
    y = float(limits.deviate[0])
    sides = 2 if request.alternative == "two-sided" else 1
    tail = float(special.ndtr({"less": y, "greater": -y}.get(request.alternative, -abs(y))))
    # Inversion has no answer where a limit has stopped responding to the confidence level.
    if (tail < request.tail) == (lower <= request.null <= upper) and not math.isclose(
        tail, request.tail, rel_tol=1e-9
    ):
        return None
    return sides * tail
