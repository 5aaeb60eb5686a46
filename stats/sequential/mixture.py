"""Under normality a two-stage size is max(m, ⌈cT⌉), with T chi-squared and c independent of it.

For Method II, c is a constant. For Method I, the two pilot chi-squared variables are their sum T
times a Beta((m − 1)/2, (m − 1)/2) share, and ν, hence c, depends on the share alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from stats.look import Floats

_NEGLIGIBLE = 1e-11
_PANEL_RULE, _TAIL_RULE = leggauss(4), leggauss(64)
_SUMMED_TERMS = 64
_BINS = 32
# With more steps in ν than this, each moves t by too little to deserve a panel of its own.
_MOST_STEPS = 400


def pilot_variances(m: int, variances: Floats) -> tuple[Floats, Floats]:
    """Return (S₁², S₂²)/T at each node of a quadrature over the share, and the weights."""
    a = (m - 1) / 2
    reach = -float(special.logit(special.betaincinv(a, a, _NEGLIGIBLE)))
    edges = np.linspace(-reach, reach, max(25, math.ceil(2 * reach)))
    steps = _steps_in_df(m) - math.log(variances[0] / variances[1])
    steps = steps[np.abs(steps) < reach]
    if len(steps) <= _MOST_STEPS:
        edges = np.union1d(edges, steps)
    half = np.diff(edges)[:, None] / 2
    logits = (edges[:-1, None] + half * (1 + _PANEL_RULE[0])).ravel()
    weights = (half * _PANEL_RULE[1]).ravel() * np.exp(-2 * a * np.log(np.cosh(logits / 2)))
    shares = special.expit([logits, -logits])
    return variances[:, None] * shares / (m - 1), weights / weights.sum()


def _steps_in_df(m: int) -> Floats:
    """Return the values of log(S₁²/S₂²) at which Satterthwaite's ν is a whole number."""
    if m > 50 * _MOST_STEPS:
        return np.zeros(1)
    gap = np.sqrt(2 * (m - 1) / np.arange(m, 2 * m - 1) - 1)
    return np.asarray(2 * np.arctanh(np.concatenate([gap, -gap])))


@dataclass(frozen=True, eq=False)
class Mixture:
    """N = max(`least`, ⌈cT⌉), where c takes `scales` with `weights` and T is χ²(`df`)."""

    least: int
    df: int
    scales: Floats
    weights: Floats

    @classmethod
    def of(cls, least: int, df: int, scales: Floats, weights: Floats) -> Self:
        """Merge nearby scales into pairs with the same mean and spread, to keep the cost flat."""
        logs = np.log(scales)
        position = (logs - logs.min()) / (np.ptp(logs) + 1e-9)
        bins = np.unique((position * _BINS).astype(int), return_inverse=True)[1]
        mass = np.bincount(bins, weights)
        mean = np.bincount(bins, weights * logs) / mass
        spread = np.sqrt(np.bincount(bins, weights * (logs - mean[bins]) ** 2) / mass)
        pairs = np.exp(np.concatenate([mean - spread, mean + spread]))
        return cls(least, df, pairs, np.tile(mass / 2, 2))

    def beyond(self, sizes: Floats) -> Floats:
        """Return P(cT > size)."""
        tails = special.chdtrc(self.df, np.maximum(sizes, 0)[:, None] / self.scales)
        return np.asarray(np.minimum(tails @ self.weights, 1.0))

    def expect(self, *functions: Callable[[Floats], Floats]) -> list[float]:
        """Return E h(N) = h(n₀) + Σ (h(n + 1) − h(n)) P(N > n), for each smooth h.

        The first terms are summed, and the rest integrated with the Euler–Maclaurin correction.
        """
        lowest = self.scales.min() * special.chdtri(self.df, 1 - _NEGLIGIBLE)
        highest = self.scales.max() * special.chdtri(self.df, _NEGLIGIBLE)
        start = float(max(self.least, math.floor(lowest)))
        sizes: Floats = np.arange(_SUMMED_TERMS + 1, dtype=float) + start
        weights = np.ones(_SUMMED_TERMS + 1)
        weights[-2:] = 1 - 1 / 24, 1 / 24
        seam = sizes[-1] - 0.5
        if highest > seam:
            half = math.log(highest / seam) / 2
            nodes = seam * np.exp(half * (1 + _TAIL_RULE[0]))
            sizes = np.concatenate([sizes, nodes])
            weights = np.concatenate([weights, half * _TAIL_RULE[1] * nodes])
        weights *= self.beyond(sizes)
        return [float(h(sizes[:1])[0] + (h(sizes + 1) - h(sizes)) @ weights) for h in functions]
