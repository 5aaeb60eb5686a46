"""What a procedure answers: a `Plan` for many studies at once, a `SizeDecision` for one."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from stats.look import Flags, Floats, Look, round_up


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A rule's answer. One row of `target` and `unrounded` stands for every arm."""

    target: Floats
    unrounded: Floats
    final: Flags
    refused: Flags
    critical_value: Floats
    df: Floats
    figures: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def two_stage(
        cls, look: Look, needed: Floats, critical_value: Floats, df: Floats, **figures: Floats
    ) -> Self:
        """Return the final size max(m, ⌈needed⌉); a pilot without spread gives no plan."""
        needed = np.atleast_2d(needed)
        return cls(
            target=np.maximum(look.n[0], round_up(needed)),
            unrounded=needed,
            final=np.ones_like(look.flat),
            refused=look.flat | ~np.isfinite(critical_value),
            critical_value=critical_value,
            df=df,
            figures=figures,
        )


@dataclass(frozen=True)
class Resampling:
    """How a bootstrap draws. `approximate` allows a shortcut that a simulation needs."""

    generator: np.random.Generator
    resamples: int
    approximate: bool = False


@dataclass(frozen=True, kw_only=True)
class SizeDecision:
    """One look of one study: the size to reach, and every number behind it.

    `final` says that no look follows the target; a multi-stage stop has `target == n`.
    `half_width_now` is the plain t interval's half-width on the data of this look. `unrounded` is
    the size before rounding; at a multi-stage look, its estimate of the final size. `figures` holds
    the other numbers that `working` prints, and its keys depend on the rule. `sd` is each arm's SD;
    with a baseline that of the residuals, and for a ratio the coefficient of variation. With three
    or more arms `critical_value` and `df` are those of the comparison that asked for most, and
    `half_width_now` is the widest comparison's, at the joint critical value.
    """

    stage: int
    n: tuple[int, ...]
    target: tuple[int, ...]
    final: bool
    unrounded: tuple[float, ...]
    sd: tuple[float, ...]
    critical_value: float
    df: float
    half_width_now: float
    figures: dict[str, float]
    notes: tuple[str, ...] = ()

    @property
    def planning_sds(self) -> tuple[float, ...]:
        """The SDs that the rule used: each arm's, or for two arms by Method II the differences'."""
        return (self.figures["sd_difference"],) if "sd_difference" in self.figures else self.sd


@dataclass(frozen=True)
class Forecast:
    """The final size of each arm: a best guess, and a range to hold it about 80% of the time."""

    low: tuple[int, ...]
    expected: tuple[int, ...]
    high: tuple[int, ...]
