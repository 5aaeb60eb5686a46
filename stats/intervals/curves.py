"""Tail-probability curves, as in Wong and Wu's Figure 1."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from stats.intervals import likelihood, student
from stats.intervals.analysis import all_intervals
from stats.intervals.data import Data, KnownSD, Sample
from stats.intervals.summary import Array

_DEVIATES: dict[str, Callable[[Data, Array], Array]] = {
    "t": student.deviate,
    "r": partial(likelihood.deviate, modified=False),
    "r-star": partial(likelihood.deviate, modified=True),
    "maity-sherman": partial(student.deviate, known_sd=True),
    "r-known-sd": partial(likelihood.deviate, modified=False, known_sd=True),
    "r-star-known-sd": partial(likelihood.deviate, modified=True, known_sd=True),
}


@dataclass(frozen=True)
class TailCurves:
    """For each method, the chance of an estimate at most the observed one if a value were true.

    A curve falls through 1 − α/2 at the lower limit, ½ at the estimate and α/2 at the upper limit.
    """

    values: Array
    curves: dict[str, Array]


def tail_curves(
    x: Sample,
    y: Sample | None = None,
    *,
    paired: bool = False,
    known_sd: KnownSD = None,
    confidence: float = 0.95,
) -> TailCurves:
    """The curves of the t and likelihood methods that apply, reaching past their widest interval.

    For r* a curve is Φ(r*), as in Wong and Wu (2008), Figure 1. Where no method applies, the result
    is empty. `x`, `y`, `paired`, `known_sd` and `confidence` are as for `interval`.

    >>> tails = tail_curves([1, 2, 3, 4, 10], [5, 7, 9])
    >>> float(tails.values[100]), float(tails.curves["r-star"][100])
    (-3.0, 0.5)
    """
    rows = all_intervals(
        x, y, methods=_DEVIATES, paired=paired, known_sd=known_sd, confidence=confidence
    )
    half_widths = {
        row.method: row.upper - row.estimate
        for row in rows
        if row.upper is not None and row.estimate is not None
    }
    if not half_widths:
        return TailCurves(np.empty(0), {})
    data = Data.of(x, y, paired=paired, known_sd=known_sd)
    with np.errstate(all="ignore"):
        values = data.estimate + max(half_widths.values()) * (np.arange(-100, 101) * 0.016)
        values = values[np.isfinite(values)]
        curves = {method: special.ndtr(_DEVIATES[method](data, values)) for method in half_widths}
    return TailCurves(values, curves)
