"""The populations that a simulation draws from."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stats.arguments import check_finite, check_positive, check_samples
from stats.errors import StatsError
from stats.look import Floats, standardise

Shape = int | tuple[int, ...]
_TABLE_REACH, _TABLE_STEP = 8.0, 1 / 128


class Population(Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def sd(self) -> float: ...

    @property
    def label(self) -> str: ...

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats: ...

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        """Return draws of (X − mean)/sd, which lose no digits to a large mean."""

    def atoms(self) -> tuple[Floats, Floats]:
        """Return values of (X − mean)/sd, and weights, to stand for it in very long sums."""


@runtime_checkable
class Continuous(Population, Protocol):
    def at_scores(self, scores: Floats) -> Floats:
        """Return the values of (X − mean)/sd that have the ranks of these normal scores."""


def _normal_grid(upper: float = 8.0) -> tuple[Floats, Floats]:
    """Return an even grid of normal scores, on which the trapezoid rule gets moments right."""
    scores = np.arange(-7.0, upper, 0.25)
    return scores, np.exp(-(scores**2) / 2)


@dataclass(frozen=True)
class Normal:
    """A normal population."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_finite(self.mean, "mean of a normal population", "mean")
        check_positive(self.sd, "SD of a normal population", "sd")

    @property
    def label(self) -> str:
        return f"normal, mean {self.mean:g}, SD {self.sd:g}"

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return generator.normal(self.mean, self.sd, shape)

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return generator.standard_normal(shape)

    def atoms(self) -> tuple[Floats, Floats]:
        return _normal_grid()

    def at_scores(self, scores: Floats) -> Floats:
        return scores


@dataclass(frozen=True)
class Lognormal:
    """exp(Y), where Y is normal with mean `mu` and SD `sigma`.

    >>> round(Lognormal(0, 1).mean, 4)  # exp(μ + σ²/2)
    1.6487
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        check_finite(self.mu, "μ of a lognormal population", "mu")
        check_positive(self.sigma, "σ of a lognormal population", "sigma")
        if abs(self.mu) > 600 or not 1e-6 <= self.sigma <= 5:
            raise StatsError(
                "A lognormal population takes the mean and SD of the logarithms: μ within ±600 and "
                f"σ from 0.000001 to 5, not {self.mu:g} and {self.sigma:g}.",
                parameter="mu" if abs(self.mu) > 600 else "sigma",
            )

    @property
    def mean(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def sd(self) -> float:
        return self.mean * math.sqrt(math.expm1(self.sigma**2))

    @property
    def label(self) -> str:
        return f"lognormal, μ {self.mu:g}, σ {self.sigma:g}"

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return generator.lognormal(self.mu, self.sigma, shape)

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return self.at_scores(generator.standard_normal(shape))

    def atoms(self) -> tuple[Floats, Floats]:
        scores, weights = _normal_grid(8 + 2 * self.sigma)
        return self.at_scores(scores), weights

    def at_scores(self, scores: Floats) -> Floats:
        variance = self.sigma**2
        relative = np.exp(self.sigma * scores - variance / 2)
        return np.asarray((relative - 1) / math.sqrt(math.expm1(variance)))


@dataclass(frozen=True)
class Gamma:
    """A gamma population, with mean shape/rate and SD √shape/rate.

    >>> Gamma(4, 2).mean, Gamma(4, 2).sd
    (2.0, 1.0)
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        check_positive(self.shape, "shape of a gamma population", "shape")
        check_positive(self.rate, "rate of a gamma population", "rate")
        if not 1e-3 <= self.shape <= 1e9 or not 1e-250 <= self.rate <= 1e250:
            raise StatsError(
                "A gamma population needs a shape from 0.001 to 1e9 and a rate from 1e-250 to "
                f"1e250, not {self.shape:g} and {self.rate:g}.",
                parameter="rate" if 1e-3 <= self.shape <= 1e9 else "shape",
            )

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    @property
    def sd(self) -> float:
        return math.sqrt(self.shape) / self.rate

    @property
    def label(self) -> str:
        return f"gamma, shape {self.shape:g}, rate {self.rate:g}"

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return generator.gamma(self.shape, 1 / self.rate, shape)

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return (generator.standard_gamma(self.shape, shape) - self.shape) / math.sqrt(self.shape)

    def atoms(self) -> tuple[Floats, Floats]:
        scores, weights = _normal_grid()
        return self._quantiles(scores), weights

    def at_scores(self, scores: Floats) -> Floats:
        # Inverting the distribution for each draw would be a hundred times slower than this table.
        place = np.clip((scores + _TABLE_REACH) / _TABLE_STEP, 0, len(self._table) - 1.001)
        row = place.astype(np.intp)
        low = self._table.take(row)
        return np.asarray(low + (place - row) * (self._table.take(row + 1) - low))

    @cached_property
    def _table(self) -> Floats:
        return self._quantiles(np.arange(-_TABLE_REACH, _TABLE_REACH, _TABLE_STEP))

    def _quantiles(self, scores: Floats) -> Floats:
        values = special.gammainccinv(self.shape, special.ndtr(-scores))
        return np.asarray((values - self.shape) / math.sqrt(self.shape))


@dataclass(frozen=True)
class Bernoulli:
    """A yes/no outcome: 1 with chance `risk`, otherwise 0.

    >>> Bernoulli(0.1).mean, round(Bernoulli(0.1).sd, 2)
    (0.1, 0.3)
    """

    risk: float

    def __post_init__(self) -> None:
        check_finite(self.risk, "risk", "risk")
        if not 0 < self.risk < 1:
            advice = (
                f" For {self.risk:g}%, use {self.risk / 100:g}." if 1 <= self.risk < 100 else ""
            )
            raise StatsError(
                f"A risk must be above 0 and below 1, not {self.risk:g}.{advice}", parameter="risk"
            )

    @property
    def mean(self) -> float:
        return self.risk

    @property
    def sd(self) -> float:
        return math.sqrt(self.risk * (1 - self.risk))

    @property
    def label(self) -> str:
        return f"yes/no, risk {self.risk:g}"

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return (generator.random(shape) < self.risk).astype(float)

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return (self.draw(generator, shape) - self.risk) / self.sd

    def atoms(self) -> tuple[Floats, Floats]:
        return (np.array([0.0, 1.0]) - self.risk) / self.sd, np.array([1 - self.risk, self.risk])


@dataclass(frozen=True)
class Rescaled:
    """The shape of another population, with this mean and SD."""

    shape: Continuous
    mean: float
    sd: float
    label: str

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return self.mean + self.sd * self.draw_standard(generator, shape)

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return self.shape.draw_standard(generator, shape)

    def atoms(self) -> tuple[Floats, Floats]:
        return self.shape.atoms()

    def at_scores(self, scores: Floats) -> Floats:
        return self.shape.at_scores(scores)


@dataclass(frozen=True, eq=False, init=False)
class Resampled:
    """Draws with replacement from `values`, whose own mean and SD (divisor n) are the truth."""

    values: Floats = field(repr=False)
    mean: float
    sd: float
    _standard: Floats = field(repr=False)

    def __init__(self, values: ArrayLike) -> None:
        array = check_samples([values])[0].copy()
        sd, standard = standardise(array[None])
        shrink = math.sqrt(1 - 1 / array.size)
        object.__setattr__(self, "values", array)
        object.__setattr__(
            self, "mean", math.fsum(array / array.size) if sd[0] else array[0].item()
        )
        object.__setattr__(self, "sd", float(sd[0]) * shrink)
        object.__setattr__(self, "_standard", standard[0] / shrink)

    @property
    def label(self) -> str:
        return f"resampled from {self.values.size:,} values"

    def draw(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return self.values.take(generator.integers(self.values.size, size=shape))

    def draw_standard(self, generator: np.random.Generator, shape: Shape) -> Floats:
        return self._standard.take(generator.integers(self.values.size, size=shape))

    def atoms(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self._standard, return_counts=True)
        return values, counts.astype(float)
