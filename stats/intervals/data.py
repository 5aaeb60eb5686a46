"""What the methods work on: a batch of data sets of one layout and size, a row for each.

A user's data set is a batch of one, so a coverage simulation runs the code that an analysis does.
"""

import math
from collections.abc import Callable, Hashable, Sequence, Sized
from dataclasses import dataclass, field
from functools import cached_property, reduce
from numbers import Real
from typing import Any, Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from stats.errors import StatsError
from stats.intervals.summary import (
    Array,
    LogSummary,
    Summary,
    adjusted_skewness,
    as_values,
    standardise,
)

Sample: TypeAlias = ArrayLike | Summary | LogSummary
KnownSD: TypeAlias = Sequence[float | None] | None
T = TypeVar("T")


class NotApplicable(Exception):
    """The method gives no interval for any data set of the batch; the message is the reason."""


@dataclass(frozen=True)
class Arm:
    """One sample of every data set. What the input does not give is None, or NaN for a moment."""

    n: int
    mean: Array
    sd: Array
    skewness: Array | None = None
    values: Array | None = None
    scores: Array | None = None
    log_summary: LogSummary | None = None

    @classmethod
    def of_rows(cls, rows: Array) -> Self:
        n = rows.shape[1]
        mean, sd, scores = standardise(rows)
        return cls(n, mean, sd, adjusted_skewness(scores) if n > 2 else None, rows, scores)

    @classmethod
    def of(cls, sample: Sample, parameter: str) -> Self:
        if isinstance(sample, LogSummary):
            return cls(sample.n, np.full(1, np.nan), np.full(1, np.nan), log_summary=sample)
        if isinstance(sample, Summary):
            skewness = sample.skewness if sample.sd else 0
            return cls(
                sample.n,
                np.full(1, float(sample.mean)),
                np.full(1, float(sample.sd or 0)),
                None if skewness is None else np.full(1, float(skewness)),
            )
        return cls.of_rows(as_values(sample, parameter)[np.newaxis])


@dataclass(frozen=True)
class Data:
    """One or two arms. Pairs are one arm, of their differences.

    Where they were given, `pairs` holds the two members, and `baselines` those of each arm.
    """

    arms: tuple[Arm, ...]
    known_sd: tuple[float | None, ...]
    paired: bool = False
    pairs: tuple[Array, Array] | None = None
    baselines: tuple[Arm, Arm] | None = None
    _shared: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(
        cls,
        x: Sample,
        y: Sample | None,
        *,
        paired: bool,
        known_sd: KnownSD,
        baselines: Sequence[ArrayLike] | None = None,
    ) -> Self:
        """A user's data set. With `paired` and no `y`, `x` holds or summarises the differences."""
        pairs = None
        if y is None:
            arms: tuple[Arm, ...] = (Arm.of(x, "x"),)
        elif paired:
            first, second = _members(x, y)
            pairs = first[np.newaxis], second[np.newaxis]
            arms = (Arm.of_rows(_differences(first, second)[np.newaxis]),)
        else:
            arms = (Arm.of(x, "x"), Arm.of(y, "y"))
        if paired and isinstance(known_sd, Sequence) and len(known_sd) == 2:
            # The SDs of the members of a pair do not give the SD of their difference.
            known_sd = None
        known = check_known_sd(known_sd, len(arms))
        return cls(arms, known, paired, pairs, _baselines(baselines, arms))

    @property
    def estimands(self) -> tuple[str, ...]:
        """What this layout can estimate, the mean or difference first."""
        if len(self.arms) == 2:
            return ("difference", "ratio", "variance-difference", "variance-ratio")
        return ("difference" if self.paired else "mean", "variance")

    @cached_property
    def estimate(self) -> Array:
        """The mean, or the first mean minus the second."""
        return reduce(np.subtract, (arm.mean for arm in self.arms))

    def standard_error(self, sds: Sequence[Array] | None = None) -> tuple[Array, list[Array]]:
        """The standard error of `estimate`, and each arm's part of it; their squares sum to 1."""
        sds = sds or [arm.sd for arm in self.arms]
        errors = [sd / math.sqrt(arm.n) for arm, sd in zip(self.arms, sds, strict=True)]
        total: Array = reduce(np.hypot, errors)
        return total, [error / total for error in errors]

    def shared(self, key: Hashable, work: Callable[[], T]) -> T:
        """Do once what several methods need, such as a pass of resamples."""
        if key not in self._shared:
            self._shared[key] = work()
        return cast(T, self._shared[key])

    def name(self, index: int) -> str:
        """What a sentence calls an arm."""
        if len(self.arms) == 2:
            return ("the first arm", "the second arm")[index]
        return "the set of differences" if self.paired else "the sample"

    def require(self, n: int, *, raw: bool = False, known_sd: bool = False) -> None:
        """Insist on `n` values in each arm, except, with `known_sd`, in one whose SD is known."""
        if raw and any(arm.values is None for arm in self.arms):
            raise NotApplicable("Needs the raw values, not a summary.")
        if any(arm.log_summary for arm in self.arms):
            raise NotApplicable("Needs the values or their mean and SD, not a summary of the logs.")
        if known_sd and not any(self.known_sd):
            whose = "one arm" if len(self.arms) == 2 else self.name(0)
            raise NotApplicable(f"Needs the SD of {whose} to be known beforehand.")
        for index, arm in enumerate(self.arms):
            if arm.n < n and not (known_sd and self.known_sd[index]):
                raise NotApplicable(f"Needs at least {n} values; {self.name(index)} has {arm.n}.")


def check_known_sd(known_sd: KnownSD, arms: int) -> tuple[float | None, ...]:
    if known_sd is None:
        return (None,) * arms
    if np.ndim(np.asarray(known_sd, dtype=object)) != 1 or len(known_sd) != arms:
        example = "(20, None)" if arms == 2 else "(20,)"
        raise StatsError(
            f"Give one known SD, or None, for each sample, as in {example}.", parameter="known_sd"
        )
    for sd in known_sd:
        if sd is not None and not (isinstance(sd, Real) and 0 < float(sd) < math.inf):
            raise StatsError(
                f"A known SD must be a positive number, not {sd}.", parameter="known_sd"
            )
    return tuple(None if sd is None else float(sd) for sd in known_sd)


def _baselines(
    baselines: Sequence[ArrayLike] | None, arms: Sequence[Arm]
) -> tuple[Arm, Arm] | None:
    if baselines is None:
        return None
    if len(arms) != 2 or not isinstance(baselines, Sized) or len(baselines) != 2:
        raise StatsError(
            "Baselines need two independent samples, and a list for each.", parameter="baselines"
        )
    first, second = (Arm.of_rows(as_values(arm, "baselines")[np.newaxis]) for arm in baselines)
    if (first.n, second.n) != (arms[0].n, arms[1].n):
        raise StatsError(
            f"Give a baseline for each value: {arms[0].n} and {arms[1].n}, "
            f"not {first.n} and {second.n}.",
            parameter="baselines",
        )
    return first, second


def _members(x: Sample, y: Sample) -> tuple[Array, Array]:
    if isinstance(x, Summary | LogSummary) or isinstance(y, Summary | LogSummary):
        raise StatsError(
            "Summaries of the two members do not determine the spread of paired differences. "
            "Give one summary, of the differences.",
            parameter="paired",
        )
    first, second = as_values(x, "x"), as_values(y, "y")
    if first.size != second.size:
        raise StatsError(
            f"Pairs need samples of one size, not {first.size} and {second.size} values.",
            parameter="paired",
        )
    return first, second


def _differences(first: Array, second: Array) -> Array:
    with np.errstate(over="ignore"):
        differences = first - second
        if not np.isfinite(differences).all():
            raise StatsError("The differences are too large to compute. Use a larger unit.")
        # 0.3 − 0.1 and 0.5 − 0.3 differ as floats, and that is not spread.
        rounding = np.spacing(np.maximum(np.abs(first), np.abs(second)))
        if (differences - rounding).max() <= (differences + rounding).min():
            return np.full_like(differences, differences[rounding.argmin()])
    return differences
