"""Power sums of simulated observations: all that a study's later looks need of them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stats.estimands.batch import Values
from stats.joint import AnyPopulation, Joint, margins
from stats.look import Floats, Term

VALUES_AT_ONCE = 1 << 16
_LONGEST_DRAWN_SUM = 500
# What is left of a variance or a mean after so much cancellation is rounding error.
_CANCELLED = 1e-12


def products(values: Floats, order: int) -> Iterator[Floats]:
    """Return x, x², … up to `order` for one row of values; for two, x, y, x², xy, y², x³, …"""
    level = list(values)
    for power in range(1, order + 1):
        yield from level
        if power < order:
            level = [term * values[0] for term in level] + [level[-1] * y for y in values[1:]]


@dataclass(frozen=True)
class Sums:
    """A `Batch` known by the sums of `products` of its standardised values, a column per study.

    Each column of values has an `origin` and a `scale`, which undo the standardising.
    """

    sums: Floats
    n: Floats
    origin: Floats
    scale: Floats

    @property
    def width(self) -> int:
        return len(self.origin)

    @cached_property
    def _moments(self) -> Floats:
        return self.sums / self.n

    def mean(self, column: int = 0) -> Floats:
        return _placed(self._moments[column], self.origin[column], self.scale[column])

    def sd(self, column: int = 0) -> Floats:
        return np.asarray(self.scale[column] * np.sqrt(self._variance(column) * self._unbiased))

    def correlation(self) -> Floats:
        spread = np.sqrt(self._variance(0) * self._variance(1))
        covariance = self._moments[3] - self._moments[0] * self._moments[1]
        return np.asarray(covariance / np.where(spread > 0, spread, np.inf))

    def term(self, *weights: Floats | float) -> Term:
        """Return the weighted term. Joint sums stop at the third power, so its kurtosis is 0."""
        if self.width == 1:
            return self._only_term
        a, b = (weight * scale for weight, scale in zip(weights, self.scale, strict=True))
        scale = np.hypot(a, b)
        a, b = (weight / np.where(scale > 0, scale, 1.0) for weight in (a, b))
        x, y, xx, xy, yy, xxx, xxy, xyy, yyy = self._moments
        squares = a * a * xx + b * b * yy
        third = a * a * (a * xxx + 3 * b * xxy) + b * b * (3 * a * xyy + b * yyy)
        moments = np.array([a * x + b * y, squares + 2 * a * b * xy, third])
        return self._term(moments, squares, scale)

    @cached_property
    def _only_term(self) -> Term:
        return self._term(self._moments, self._moments[1], self.scale[0])

    def _term(self, moments: Floats, magnitude: Floats, scale: Floats) -> Term:
        mean, second, third = moments[:3]
        square = mean * mean
        spread = (second - square > _CANCELLED * magnitude) & (scale > 0)
        m2 = np.where(spread, second - square, 1.0)
        m3 = third - mean * (3 * second - 2 * square)
        # The limits hold for any sample, and keep out what cancellation leaves of near ties.
        skewness = np.clip(m3 / (m2 * np.sqrt(m2)), -np.sqrt(self.n), np.sqrt(self.n))
        kurtosis = np.zeros_like(m2)
        if len(moments) == 4:
            m4 = moments[3] - 4 * mean * third + square * (6 * second - 3 * square)
            kurtosis = np.clip(m4 / m2**2 - 3, -2, self.n)
        sd = scale * np.sqrt(m2 * self._unbiased)
        return Term(*np.where(spread, [sd, skewness, kurtosis], 0.0))

    @property
    def _unbiased(self) -> Floats:
        return self.n / (self.n - 1)

    def _variance(self, column: int) -> Floats:
        second = self._moments[self.width + 2 * column]
        variance = second - self._moments[column] ** 2
        return np.where(variance > _CANCELLED * second, variance, 0.0)


def _placed(standard: Floats, origin: float, scale: float) -> Floats:
    """Return standardised values or means in their own unit. A true 0 comes back as 0."""
    values = scale * standard
    if origin:
        values += origin
        values[np.abs(values) < _CANCELLED * abs(origin)] = 0.0
    return values


def _origin_and_scale(population: AnyPopulation, unit: float | None) -> tuple[Floats, Floats]:
    """Return where values are measured from, and in what: with a `unit`, from the mean.

    That keeps every digit where only differences matter, and gives the baselines of two arms one
    mean, as randomisation would.
    """
    columns = margins(population)
    origin = [0.0 if unit else column.mean for column in columns]
    return np.array(origin), np.array([column.sd / (unit or 1.0) for column in columns])


def whole(population: AnyPopulation, unit: float | None) -> Sums:
    """Return a batch of one study so large that its moments are the population's."""
    moments = [0.0, 1.0, 0.0]
    if isinstance(population, Joint):
        moments = [0.0, 0.0, 1.0, population.correlation, 1.0, 0.0, 0.0, 0.0, 0.0]
    n = np.array([2.0**60])
    return Sums(np.array(moments)[:, None] * n, n, *_origin_and_scale(population, unit))


class Sampler:
    """Draws one arm's standardised values, or their sums in memory that is flat in their number.

    A long sum is drawn as multinomial counts of the population's atoms. For resampled data that is
    exact; a continuous population is replaced by a fine grid with the same moments.

    `order` is the highest power that is summed; `_origin_and_scale` explains `unit`.
    """

    def __init__(self, population: AnyPopulation, order: int, unit: float | None = None) -> None:
        self._population, self._order = population, order
        self._origin, self._scale = _origin_and_scale(population, unit)
        values, weights = population.atoms()
        # The multinomial gives the last atom whatever rounding leaves over, so it is the likeliest.
        ranks = np.argsort(weights, kind="stable")
        values, self._weights = np.atleast_2d(values)[:, ranks], weights[ranks] / weights.sum()
        for row in values:
            row -= row @ self._weights
            row /= math.sqrt(row**2 @ self._weights) or 1.0
        self._products = np.array(list(products(values, order)))
        # A draw of two values costs more, so counting atoms pays sooner.
        self._longest = max(_LONGEST_DRAWN_SUM, 8 // len(values) ** 2 * len(self._weights))

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Return standardised values; the first axis is that of a subject's one or two values."""
        return self._population.draw_standard(generator, shape).reshape(-1, *shape)

    def values(self, drawn: Floats) -> Values:
        return Values(*map(_placed, drawn, self._origin, self._scale))

    def batch(self, sums: Floats, n: Floats) -> Sums:
        return Sums(sums, n, self._origin, self._scale)

    def sums_of(self, drawn: Floats) -> Floats:
        """Return the sums of values in hand, over their last axis."""
        return np.array([product.sum(axis=-1) for product in products(drawn, self._order)])

    def fresh_sums(
        self, counts: Floats, generator: np.random.Generator, checkpoint: Callable[[], None]
    ) -> Floats:
        """Return the sums (a row each) over `counts` fresh values (a column each)."""
        sizes = counts.astype(np.int64)
        sums = np.zeros((len(self._products), len(sizes)))

        long = np.flatnonzero(sizes > self._longest)
        step = max(1, VALUES_AT_ONCE // len(self._weights))
        for start in range(0, len(long), step):
            checkpoint()
            columns = long[start : start + step]
            tallies = generator.multinomial(sizes[columns], self._weights)
            sums[:, columns] = np.einsum("pa,ca->pc", self._products, tallies.astype(float))

        short = np.flatnonzero((sizes > 0) & (sizes <= self._longest))
        batches = np.cumsum(sizes[short]) // (VALUES_AT_ONCE // len(self._origin) ** 2)
        for columns in np.split(short, np.flatnonzero(np.diff(batches)) + 1) if short.size else ():
            checkpoint()
            ends = np.cumsum(sizes[columns])
            starts = ends - sizes[columns]
            values = self.draw(generator, (int(ends[-1]),))
            sums[:, columns] = [np.add.reduceat(x, starts) for x in products(values, self._order)]
        return sums
