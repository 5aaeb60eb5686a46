"""What a method is: a catalogue row, and a function from data and a request to limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from stats.errors import StatsError
from stats.intervals.data import Data, NotApplicable
from stats.intervals.summary import Array
from stats.progress import Progress

Mask: TypeAlias = NDArray[np.bool_]
# A sentence, and the data sets of the batch that it is true of.
Remark: TypeAlias = tuple[Mask | bool, str]

OUT_OF_RANGE = "The limits are too large, too small or too close together for a computer's numbers."


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is asked of a method. `tail` is the error rate on each side; `null` asks for p-values.

    `rough` lets a simulation trade digits that it cannot show for speed.
    """

    estimand: str
    tail: float
    alternative: str = "two-sided"
    null: float | None = None
    skew: str | None = None
    scale: str | None = None
    resamples: int = 9999
    seed: int = 0
    rough: bool = False
    progress: Progress = None

    def __post_init__(self) -> None:
        for name, allowed in (
            ("alternative", ("two-sided", "less", "greater")),
            ("skew", (None, "right", "left")),
            ("scale", (None, "identity", "log")),
        ):
            if (value := getattr(self, name)) not in allowed:
                choices = " or ".join(repr(choice) for choice in allowed if choice)
                raise StatsError(f"The {name} must be {choices}, not {value!r}.", parameter=name)
        if not isinstance(self.resamples, Integral) or not 99 <= self.resamples <= 10**7:
            raise StatsError(
                f"The number of resamples must be a whole number from 99 to 10,000,000, "
                f"not {self.resamples}.",
                parameter="resamples",
            )

    @property
    def z(self) -> float:
        return float(-special.ndtri(self.tail))

    def either_end(self, lower: Mask, upper: Mask) -> Mask:
        """Where something holds of a limit that was asked for."""
        return {"greater": lower, "less": upper}.get(self.alternative, lower | upper)


@dataclass(frozen=True)
class Limits:
    """A method's answer for each data set of a batch.

    `deviate` is the null value's standard normal score: z at the lower limit and −z at the upper,
    NaN where there is none. The first of `failures` that holds withdraws a data set's limits.
    """

    estimate: Array
    lower: Array
    upper: Array
    deviate: Array | None = None
    failures: Sequence[Remark] = ()
    notes: Sequence[Remark] = ()
    positive: bool = False
    open_ended: bool = False  # whether 0 and infinity are true answers, and no sign of overflow

    def reasons(self, request: Request) -> list[Remark]:
        """The method's own failures, then limits that floating point cannot hold."""
        if self.open_ended:
            return list(self.failures)
        smallest = np.finfo(float).tiny if self.positive else -np.inf
        lost = request.either_end(
            *(~(np.isfinite(limit) & (limit > smallest)) for limit in (self.lower, self.upper))
        )
        if request.alternative == "two-sided":
            lost |= ~(self.upper - self.lower > np.finfo(float).tiny)
        return [*self.failures, (lost | ~np.isfinite(self.estimate), OUT_OF_RANGE)]


@dataclass(frozen=True, kw_only=True)
class Method:
    """One row of the catalogue.

    `invariances` holds "scale" (limits follow a change of unit), "shift" (a constant added to all
    values moves a mean and leaves a difference or variance alone), and "swap" or
    "swap-within-noise" (exchanging the arms mirrors a difference and inverts a ratio). `family`
    heads the methods that are listed together.
    """

    id: str
    name: str
    family: str = ""
    help: str
    citation: str
    reference: str
    compute: Callable[[Data, Request], Limits] = field(repr=False)
    estimands: tuple[str, ...] = ("mean", "difference")
    invariances: frozenset[str] = frozenset({"scale", "shift", "swap"})
    takes_paired_ratio: bool = False


def needs(reason: str) -> Callable[[Data, Request], Limits]:
    """Return the `compute` of a method that takes more than two samples' values."""

    def refuse(data: Data, request: Request) -> Limits:
        raise NotApplicable(reason)

    return refuse


def no_spread(data: Data) -> Remark:
    """The failure of a method that needs spread in at least one arm."""
    flat = np.logical_and.reduce([arm.sd == 0 for arm in data.arms])
    where = "Neither arm has any" if len(data.arms) == 2 else f"{data.name(0).capitalize()} has no"
    return flat, f"{where} spread, so the error of the estimate cannot be judged."


def flat_arms(data: Data, *, known_sd: bool = False) -> list[Remark]:
    """The failures of a method that needs spread in each arm whose SD it estimates."""
    return [
        (arm.sd == 0, f"Needs spread in {data.name(index)}, whose values are all equal.")
        for index, arm in enumerate(data.arms)
        if not (known_sd and data.known_sd[index])
    ]


def draw_seed(rng: int | np.random.Generator | None) -> int:
    """One number from which every stream of a computation is derived."""
    try:
        return int(np.random.default_rng(rng).bit_generator.random_raw())
    except (TypeError, ValueError):
        raise StatsError(
            f"The seed must be a whole number that is not negative, not {rng!r}.", parameter="rng"
        ) from None
