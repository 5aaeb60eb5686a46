"""The entry points: one interval, or the whole catalogue, for a user's data."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from stats.errors import StatsError
from stats.intervals.answer import adjusted, answer, check_null, confidence_of_each, tail_of
from stats.intervals.catalogue import CATALOGUE, select
from stats.intervals.data import Data, KnownSD, Sample
from stats.intervals.method import Method, Request, draw_seed
from stats.intervals.result import Interval
from stats.progress import Progress

NO_EFFECT = {
    "mean": 0.0,
    "difference": 0.0,
    "ratio": 1.0,
    "variance-difference": 0.0,
    "variance-ratio": 1.0,
    "adjusted-difference": 0.0,
    "risk-difference": 0.0,
    "risk-ratio": 1.0,
}


def interval(
    x: Sample,
    y: Sample | None = None,
    *,
    method: str = "t",
    estimand: str | None = None,
    confidence: float = 0.95,
    alternative: str = "two-sided",
    null: float | None = None,
    paired: bool = False,
    baselines: Sequence[ArrayLike] | None = None,
    known_sd: KnownSD = None,
    skew: str | None = None,
    scale: str | None = None,
    resamples: int = 9999,
    rng: int | np.random.Generator | None = None,
    progress: Progress = None,
    comparisons: int = 1,
) -> Interval:
    """A confidence interval for one sample, for pairs, or for `x` minus (or over) `y`.

    Parameters
    ----------
    x, y : list, array, Series, `Summary` or `LogSummary`
    method : a key of `METHODS`
    estimand : "mean" or "variance" for one sample; "difference" or "variance" (of the differences)
        for pairs, or with Withers' methods "ratio"; "difference", "ratio", "variance-difference" or
        "variance-ratio" for two samples. The default is the first. "ancova", "newcombe",
        "wilson" and "score" each have one estimand of their own.
    confidence : a fraction
    alternative : "two-sided", "less" (an upper bound) or "greater" (a lower bound)
    null : the value that the p-value tests; 0 by default, 1 for a ratio, none for a variance or
        a risk
    paired : whether `x` and `y` are matched by position; without `y`, `x` holds the differences
    baselines : the baselines of `x` and those of `y`, value for value. Only "ancova" uses them.
    known_sd : a known SD, or None, for each sample; for pairs, one, of the differences
    skew : "right" or "left", the skew of the estimate as stated before the data were seen. For two
        samples "right" says that `x` is the more right-skewed. Only T3 uses it.
    scale : "identity" or "log", the scale on which Withers' methods work
    resamples : the bootstrap's number of resamples
    rng : the bootstrap's seed or generator
    progress : called with the fraction of resamples done; it may raise to cancel
    comparisons : how many intervals like this one are to hold together with the `confidence`. Each
        is computed at confidence^(1/comparisons), and its p-value is adjusted to match (Šidák).

    Data that the method cannot use give an `Interval` with a `reason`; bad input raises
    `StatsError`. The default is estimate ± t(ν)·√(Σ S²/n), with Satterthwaite's (1946) ν;
    `METHODS[method].reference` cites each method, and docs/intervals.md gives its formula.

    >>> welch = interval([1, 2, 3, 4, 10], [5, 7, 9])
    >>> round(welch.lower, 6), round(welch.upper, 6)
    (-7.791882, 1.791882)
    """
    data = Data.of(x, y, paired=paired, known_sd=known_sd, baselines=baselines)
    each = confidence_of_each(confidence, comparisons)
    request = _request(each, alternative, skew, scale, resamples, rng, progress)
    [chosen] = select([method], "method")
    offered = estimands(chosen, data)
    if data.pairs is not None and chosen.takes_paired_ratio:
        offered.append("ratio")
    if estimand is not None and estimand not in offered:
        raise StatsError(
            f"For these samples {method} estimates {' or '.join(map(repr, offered))}, "
            f"not {estimand!r}.",
            parameter="estimand",
        )
    return _row(chosen, data, request, estimand or offered[0], null, confidence, comparisons)


def all_intervals(
    x: Sample,
    y: Sample | None = None,
    *,
    methods: Iterable[str] | None = None,
    confidence: float = 0.95,
    alternative: str = "two-sided",
    null: float | None = None,
    paired: bool = False,
    baselines: Sequence[ArrayLike] | None = None,
    known_sd: KnownSD = None,
    skew: str | None = None,
    scale: str | None = None,
    resamples: int = 9999,
    rng: int | np.random.Generator | None = None,
    progress: Progress = None,
    comparisons: int = 1,
) -> tuple[Interval, ...]:
    """Every method's interval for every estimand that it has, in catalogue order.

    Parameters
    ----------
    x, y : list, array, Series, `Summary` or `LogSummary`
    methods : keys of `METHODS`; by default those of `CATALOGUE`
    null : the value that the p-values test, for each method's first estimand alone
    confidence, alternative, paired, baselines, known_sd, skew, scale, resamples, rng, progress,
    comparisons : as for `interval`

    A method that does not apply keeps its place, with a reason.

    >>> [row.method for row in all_intervals([1, 2, 3, 4, 10], methods=["r", "t"])]
    ['t', 'r']
    """
    data = Data.of(x, y, paired=paired, known_sd=known_sd, baselines=baselines)
    each = confidence_of_each(confidence, comparisons)
    request = _request(each, alternative, skew, scale, resamples, rng, progress)
    return tuple(
        _row(method, data, request, estimand, None if place else null, confidence, comparisons)
        for method in select(methods)
        for place, estimand in enumerate(estimands(method, data))
    )


def estimands(method: Method, data: Data) -> list[str]:
    """What `method` estimates from such data, the mean or difference first."""
    if method.id not in CATALOGUE:
        return list(method.estimands)
    return [estimand for estimand in data.estimands if estimand in method.estimands]


def _request(
    confidence: float,
    alternative: str,
    skew: str | None,
    scale: str | None,
    resamples: int,
    rng: int | np.random.Generator | None,
    progress: Progress,
) -> Request:
    return Request(
        estimand="",
        tail=tail_of(confidence, alternative),
        alternative=alternative,
        skew=skew,
        scale=scale,
        resamples=resamples,
        seed=draw_seed(rng),
        progress=progress,
    )


def _row(
    method: Method,
    data: Data,
    request: Request,
    estimand: str,
    null: float | None,
    confidence: float,
    comparisons: int,
) -> Interval:
    null = NO_EFFECT.get(estimand) if null is None else check_null(null)
    asked = replace(request, estimand=estimand, null=null)
    with np.errstate(over="ignore"):
        plain = float(data.estimate[0])
    row = answer(
        method.id,
        lambda: method.compute(data, asked),
        asked,
        float(confidence),
        plain if estimand == data.estimands[0] and math.isfinite(plain) else None,
    )
    return adjusted(row, comparisons)
