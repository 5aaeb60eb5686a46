"""Populations of subjects with two values: an outcome and its baseline, or a pair."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stats.arguments import check_finite
from stats.errors import StatsError
from stats.look import Floats
from stats.populations import Continuous, Population, Resampled, Shape

# The trapezoid rule on whole normal scores gets smooth moments right to about eight digits.
_SCORES = np.arange(-6.0, 12.0)
_NEGLIGIBLE = 1e-7


class Joint(ABC):
    """Draws and atoms are standardised as a `Population`'s are, and have a row for each value."""

    first: Population
    second: Population
    correlation: float

    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats: ...

    @abstractmethod
    def atoms(self) -> tuple[Floats, Floats]: ...


AnyPopulation = Population | Joint


def margins(population: AnyPopulation) -> tuple[Population, ...]:
    """Return the population of each of a subject's values."""
    return (population.first, population.second) if isinstance(population, Joint) else (population,)


def check_correlation(correlation: float) -> None:
    check_finite(correlation, "correlation", "correlation")
    if not -1 < correlation < 1:
        raise StatsError(
            f"The correlation must be above −1 and below 1, not {correlation:g}.",
            parameter="correlation",
        )


@dataclass(frozen=True)
class Correlated(Joint):
    """Two values from normal, lognormal or gamma populations, with this (Pearson) correlation.

    Their ranks are those of a bivariate normal distribution.

    >>> from stats.simulation import Normal
    >>> Correlated(Normal(0, 2), Normal(0, 1), 0.7).label
    'normal, mean 0, SD 2, with correlation 0.7'
    """

    first: Continuous
    second: Continuous
    correlation: float

    def __post_init__(self) -> None:
        if not isinstance(self.first, Continuous) or not isinstance(self.second, Continuous):
            raise StatsError(
                "Only normal, lognormal and gamma populations can be given a correlation. "
                "For data, resample each subject's two values together.",
                parameter="populations",
            )
        check_correlation(self.correlation)
        lowest, highest = self._correlation_at(-1), self._correlation_at(1)
        if not lowest <= self.correlation <= highest:
            raise StatsError(
                f"Populations of these shapes can have a correlation from {lowest:.2f} to "
                f"{highest:.2f}, not {self.correlation:g}.",
                parameter="correlation",
            )

    @property
    def label(self) -> str:
        return f"{self.first.label}, with correlation {self.correlation:g}"

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        scores = generator.standard_normal((2, *np.atleast_1d(shape)))
        return self._at_scores(scores, self._score_correlation)

    def atoms(self) -> tuple[Floats, Floats]:
        values, weights = self._grid(self._score_correlation)
        kept = weights * (1 + np.abs(values).max(axis=0) ** 3) > _NEGLIGIBLE
        return values[:, kept], weights[kept]

    def _at_scores(self, scores: Floats, correlation: float) -> Floats:
        """Turn two rows of independent normal scores into the two values, in place."""
        scores[1] *= math.sqrt(1 - correlation**2)
        scores[1] += correlation * scores[0]
        scores[0], scores[1] = self.first.at_scores(scores[0]), self.second.at_scores(scores[1])
        return scores

    def _grid(self, correlation: float) -> tuple[Floats, Floats]:
        scores = np.array(np.meshgrid(_SCORES, _SCORES)).reshape(2, -1)
        weights = np.exp(-(scores**2).sum(axis=0) / 2)
        return self._at_scores(scores, correlation), weights / weights.sum()

    def _correlation_at(self, score_correlation: float) -> float:
        values, weights = self._grid(score_correlation)
        (first, both), (_, second) = np.cov(values, aweights=weights)
        return float(both / math.sqrt(first * second))

    @cached_property
    def _score_correlation(self) -> float:
        low, high = -1.0, 1.0
        for _ in range(24):
            middle = (low + high) / 2
            too_low = self._correlation_at(middle) < self.correlation
            low, high = (middle, high) if too_low else (low, middle)
        return (low + high) / 2


class ResampledPairs(Joint):
    """Draws subjects with replacement, keeping each one's two values together.

    >>> round(ResampledPairs([1, 2, 3], [2, 4, 7]).correlation, 2)
    0.99
    """

    def __init__(self, first: ArrayLike, second: ArrayLike) -> None:
        self.first, self.second = columns = Resampled(first), Resampled(second)
        sizes = [column.values.size for column in columns]
        if sizes[0] != sizes[1]:
            raise StatsError(
                f"Every subject needs both values, but there are {sizes[0]:,} and {sizes[1]:,}.",
                parameter="samples",
            )
        self._standard = np.array([column._standard for column in columns])
        self.correlation = float(self._standard[0] @ self._standard[1]) / sizes[0]

    @property
    def label(self) -> str:
        return f"resampled from {self._standard.shape[1]:,} subjects"

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return self._standard.take(generator.integers(self._standard.shape[1], size=shape), axis=1)

    def atoms(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self._standard, axis=1, return_counts=True)
        return values, counts.astype(float)
