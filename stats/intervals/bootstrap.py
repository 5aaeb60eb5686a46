"""Bootstrap-t and BCa intervals, from one pass of resamples within each arm."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from stats.intervals.data import Data, NotApplicable
from stats.intervals.method import Limits, Remark, Request, no_spread
from stats.intervals.resampling import resampled_moments
from stats.intervals.summary import Array

# Figures this close, in standard errors, differ by rounding alone and count as tied.
TIE = 1e-9


@dataclass(frozen=True)
class _Resamples:
    """Each data set's resamples, sorted: the estimate's move in standard errors, and its t."""

    error: Array
    moves: Array
    t: Array


def bootstrap_t(data: Data, request: Request) -> Limits:
    """Estimate − standard error × the quantiles of the resampled t statistic."""
    resamples = _resamples(data, request)
    high, low = (_quantile(resamples.t, np.array(p)) for p in (1 - request.tail, request.tail))
    flat = np.isinf(resamples.t).mean(axis=1)
    deviate, notes = None, []
    if request.null is not None:
        t = (data.estimate - request.null) / resamples.error
        deviate = special.ndtri(_rank(resamples.t, t))
        notes.append(_beyond(resamples.t, t))
    return Limits(
        data.estimate,
        _limit(data, resamples, -high),
        _limit(data, resamples, -low),
        deviate,
        failures=[
            no_spread(data),
            (
                request.either_end(~np.isfinite(high), ~np.isfinite(low)),
                f"{100 * flat.mean():.3g}% of the resamples have no spread, which makes a limit "
                "infinite: there are too few different values.",
            ),
            ((high <= low) & (request.tail < 0.5), "The resamples are too alike to give limits."),
        ],
        notes=notes,
    )


def bca(
    data: Data, request: Request, *, quantile: Callable[[Array, Array], Array] | None = None
) -> Limits:
    """Percentiles of the resampled estimate, corrected for bias and accelerated.

    `quantile` replaces the rule that picks a percentile from each row of sorted resamples.
    """
    resamples = _resamples(data, request)
    moves, count = resamples.moves, request.resamples
    below = np.count_nonzero(moves < -TIE, axis=1) + np.count_nonzero(moves <= TIE, axis=1)
    bias, a = special.ndtri(below / (2 * count)), acceleration(data)

    def level(z: float) -> Array:
        return np.asarray(special.ndtr(bias + (bias + z) / np.maximum(1 - a * (bias + z), 0)))

    levels = level(-request.z), level(request.z)
    low, high = ((quantile or _quantile)(moves, p) for p in levels)
    notes: list[Remark] = [
        (
            request.either_end(*(np.minimum(p, 1 - p) * (count + 1) < 1 for p in levels)),
            "A limit is the most extreme resample, so the interval may be too short.",
        )
    ]
    deviate = None
    if request.null is not None:
        move = (request.null - data.estimate) / resamples.error
        w = special.ndtri(_rank(moves, move)) - bias
        deviate = np.where(1 + a * w > 0, bias - w / (1 + a * w), np.nan)
        notes.append(_beyond(moves, move))
    return Limits(
        data.estimate,
        _limit(data, resamples, low),
        _limit(data, resamples, high),
        deviate,
        failures=[
            no_spread(data),
            (
                (high - low <= TIE) & (request.alternative == "two-sided"),
                "The resamples are too alike to give limits.",
            ),
        ],
        notes=notes,
    )


def acceleration(data: Data) -> Array:
    """The jackknife acceleration summed over the arms, in closed form."""
    cubes, squares = np.zeros_like(data.estimate), np.zeros_like(data.estimate)
    for sign, arm, part in zip((1, -1), data.arms, data.standard_error()[1], strict=False):
        assert arm.scores is not None
        cubes += sign * part**3 * (arm.scores * arm.scores * arm.scores).sum(axis=1) / arm.n**1.5
        squares += part**2 * (1 - 1 / arm.n)
    return cubes / (6 * squares**1.5)


def _resamples(data: Data, request: Request) -> _Resamples:
    data.require(2, raw=True)
    if (request.resamples + 1) * request.tail < 1 - 1e-9:
        raise NotApplicable(
            f"At this confidence it needs at least {math.ceil(1 / request.tail - 1 - 1e-6):,} "
            f"resamples, not {request.resamples:,}."
        )
    return data.shared("resamples", lambda: _resample(data, request))


def _resample(data: Data, request: Request) -> _Resamples:
    error, parts = data.standard_error()
    centred = []
    for arm, part in zip(data.arms, parts, strict=True):
        assert arm.scores is not None
        # About the median, a resample that misses a far outlier keeps the digits of its spread.
        median = np.partition(arm.scores, arm.n // 2, axis=1)[:, [arm.n // 2]]
        centred.append((arm.scores - median) * (part[:, np.newaxis] * math.sqrt(arm.n)))
    moments = resampled_moments(centred, request.resamples, request.seed, request.progress)

    moves, variance = np.zeros_like(moments[0])
    for combine, rows, (mean, square) in zip((np.add, np.subtract), centred, moments, strict=False):
        spread = square - mean * mean
        spread *= spread > 1e-12 * square
        variance += spread / (rows.shape[1] - 1)
        combine(moves, mean - rows.mean(axis=1, keepdims=True), out=moves)
    moves *= np.abs(moves) > TIE
    t = moves / np.sqrt(variance)
    t[moves == 0] = 0
    moves.sort()
    t.sort()
    return _Resamples(error, moves, t)


def _quantile(ordered: Array, level: Array) -> Array:
    """The (B + 1)p-th smallest of each row, interpolated."""
    count = ordered.shape[1]
    place = np.fmin(np.fmax(((count + 1) * level).round(9), 1), count) - 1
    rows = np.arange(len(ordered))
    low, high = (ordered[rows, side(place).astype(int)] for side in (np.floor, np.ceil))
    return np.asarray(np.where(high == low, low, low + (place % 1) * (high - low)))


def _rank(ordered: Array, values: Array) -> Array:
    """The inverse of `_quantile`; among ties, the level nearest the middle."""
    count = ordered.shape[1]
    places = []
    for row, value in zip(ordered, values, strict=True):
        below, through = np.searchsorted(row, [value - TIE, value + TIE])
        if below < through:
            places.append(np.clip((count + 1) / 2, below + 1, through))
        elif 0 < below < count:
            share = (value - row[below - 1]) / (row[below] - row[below - 1])
            places.append(below + np.nan_to_num(share, nan=1))
        else:
            places.append(below or 1)
    return np.asarray(np.divide(places, count + 1))


def _beyond(ordered: Array, values: Array) -> Remark:
    return (
        (values < ordered[:, 0] - TIE) | (values > ordered[:, -1] + TIE),
        "The null value lies beyond every resample, so the resamples can only bound the p-value.",
    )


def _limit(data: Data, resamples: _Resamples, move: Array) -> Array:
    limit = data.estimate + resamples.error * move
    # Tied data can put a limit at exactly zero; rounding must not decide which side it falls on.
    return np.where(np.abs(limit) < TIE * resamples.error, 0, limit)
