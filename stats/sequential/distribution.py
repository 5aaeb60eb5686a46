"""The distribution of the final size N, whether it was computed or simulated."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stats.errors import StatsError
from stats.look import Floats
from stats.sequential.mixture import Mixture


class Histogram(NamedTuple):
    """`chances[i]` is the chance of a size from `sizes[i]` up to just below the next, evenly on."""

    sizes: tuple[int, ...]
    chances: tuple[float, ...]


class SizeDistribution(ABC):
    """Questions about N per arm. Where the arms differ, N is the size of the larger."""

    @abstractmethod
    def _cumulative(self, sizes: Floats) -> Floats:
        """Return P(N ≤ n) for each whole n."""

    def chance_within(self, n: float) -> float:
        """Return the chance that N is at most `n`."""
        if math.isnan(n):
            raise StatsError("The size must be a number.", parameter="n")
        return float(self._cumulative(np.floor([float(min(n, 1e18))]))[0])

    def quantile(self, p: float) -> int:
        """Return the smallest n such that N ≤ n with chance `p` or more."""
        if not 0 < p < 1:
            raise StatsError(f"The chance must be between 0 and 1, not {p:g}.", parameter="p")
        top = 16
        while top < 2**60 and self.chance_within(top) < p:
            top *= 4
        return bisect_left(range(top), p, key=self.chance_within)

    def distribution(self, bars: int = 60) -> Histogram:
        """Return at most `bars` even bars, which leave out at most 0.1% at either end."""
        low, high = self.quantile(0.001), self.quantile(0.999)
        width = math.ceil((high - low + 1) / max(bars, 1))
        edges = np.arange(low, high + width + 1, width)
        chances = np.maximum(np.diff(self._cumulative(edges.astype(float) - 1)), 0)
        return Histogram(tuple(edges[:-1].tolist()), tuple(chances.tolist()))


@dataclass(frozen=True, kw_only=True)
class Characteristics(SizeDistribution):
    """Sizes are per arm; `mean_n` is the average of `mean_n_by_arm`."""

    optimal_n: float
    pilot_size: int
    mean_n: float
    mean_n_by_arm: tuple[float, ...]
    coverage: float
    _size: Mixture = field(repr=False, compare=False)

    @property
    def oversampling(self) -> float:
        """The excess of mean N over `optimal_n`, as a fraction of it."""
        return self.mean_n / self.optimal_n - 1

    def _cumulative(self, sizes: Floats) -> Floats:
        return np.where(sizes < self.pilot_size, 0.0, 1 - self._size.beyond(sizes))
