"""The data that an estimand reads: one study's `Outcomes`, or a `Batch` of many studies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from stats.arguments import check_samples
from stats.errors import StatsError
from stats.look import Floats, Term, standardise


@dataclass(frozen=True, eq=False, init=False)
class Outcomes:
    """One study's values: a sample per arm, or with `paired` the two columns of the pairs.

    `baselines` holds each subject's baseline, arm by arm, in the order of `samples`.
    """

    samples: tuple[Floats, ...]
    baselines: tuple[Floats, ...] | None
    paired: bool

    def __init__(
        self,
        samples: Sequence[ArrayLike],
        baselines: Sequence[ArrayLike] | None = None,
        paired: bool = False,
    ) -> None:
        arrays = tuple(check_samples(samples))
        sizes = [len(array) for array in arrays]
        if paired and (len(sizes) != 2 or sizes[0] != sizes[1]):
            raise StatsError(
                "Pairs need two samples of the same length, one for each value of a pair.",
                parameter="samples",
            )
        object.__setattr__(self, "samples", arrays)
        object.__setattr__(self, "paired", paired)
        checked = None if baselines is None else _check_baselines(baselines, sizes)
        object.__setattr__(self, "baselines", checked)

    @property
    def arms(self) -> int:
        """The number of independent samples: pairs are one."""
        return 1 if self.paired else len(self.samples)

    def pair(self, first: int, second: int) -> "Outcomes":
        """Return the two arms of one comparison, which is what an estimand estimates from."""
        baselines = self.baselines and [self.baselines[first], self.baselines[second]]
        return Outcomes([self.samples[first], self.samples[second]], baselines, self.paired)


def _check_baselines(baselines: Sequence[ArrayLike], sizes: list[int]) -> tuple[Floats, ...]:
    try:
        arrays = tuple(check_samples(baselines))
    except StatsError:
        arrays = ()
    if [len(array) for array in arrays] != sizes:
        raise StatsError(
            "Give one finite baseline for every value, in a list for each arm. "
            "Leave out a subject who has no baseline.",
            parameter="baselines",
        )
    return arrays


class Batch(Protocol):
    """One arm of many studies. Every answer has an entry per study.

    A subject has one value, or two: an outcome and its baseline, or the two values of a pair.
    """

    @property
    def n(self) -> Floats: ...

    @property
    def width(self) -> int:
        """How many values a subject has."""

    def mean(self, column: int = 0) -> Floats: ...

    def sd(self, column: int = 0) -> Floats: ...

    def correlation(self) -> Floats:
        """Between a subject's two values; 0 where either has no spread."""

    def term(self, *weights: Floats | float) -> Term:
        """The shape of a subject's only value, or of its two values added with these weights."""


class Values:
    """A batch whose values are at hand. Each column has a row per study."""

    def __init__(self, *columns: Floats) -> None:
        self.columns, self.width = columns, len(columns)
        self.n = np.full(len(columns[0]), float(columns[0].shape[1]))

    def mean(self, column: int = 0) -> Floats:
        # Dividing by a power of two is exact and keeps the sum finite; a second pass mends it.
        unit = np.ldexp(1.0, np.frexp(self._magnitudes[column])[1] - 1)
        values = self.columns[column] / unit[:, None]
        rough = values.mean(axis=1)
        return np.asarray((rough + (values - rough[:, None]).mean(axis=1)) * unit)

    def sd(self, column: int = 0) -> Floats:
        return self._standardised[column][0]

    def correlation(self) -> Floats:
        (_, first), (_, second) = self._standardised
        return np.asarray(np.einsum("ij,ij->i", first, second) / (self.n - 1))

    def term(self, *weights: Floats | float) -> Term:
        if self.width == 1:
            return self._only_term
        halves = [np.atleast_1d(weight / 2) for weight in weights]  # so that the sum is finite
        values = halves[0][:, None] * self.columns[0] + halves[1][:, None] * self.columns[1]
        sizes = [np.abs(half) * size for half, size in zip(halves, self._magnitudes, strict=True)]
        half = Term.of(values, np.maximum(sizes[0], sizes[1]))
        with np.errstate(over="ignore"):
            return half._replace(sd=2 * half.sd)

    @cached_property
    def _only_term(self) -> Term:
        return Term.of(self.columns[0], self._magnitudes[0])

    @cached_property
    def _magnitudes(self) -> list[Floats]:
        return [np.abs(column).max(axis=1) for column in self.columns]

    @cached_property
    def _standardised(self) -> list[tuple[Floats, Floats]]:
        return list(map(standardise, self.columns, self._magnitudes))


def sizes_of(arms: Sequence[Batch]) -> Floats:
    return np.array([arm.n for arm in arms])
