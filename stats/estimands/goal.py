"""A half-width derived from what a study is to show, and whether its interval shows it.

Every rule drives the standard error to about d/z whatever the SD, so d fixes the power.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from stats.arguments import check_choice, check_finite, check_positive
from stats.critical import check_confidence, z_critical
from stats.digits import percent
from stats.errors import StatsError
from stats.estimands.estimand import Estimand, Write, written
from stats.intervals.result import Interval
from stats.look import Flags, Floats

_OPTIONAL = {"expected": "An expected difference", "better": "The better direction"}
_ONE_SIDED_MISSES = (
    "On skewed data an interval misses mostly on one side, so a claim about a margin can be wrong "
    "two or three times as often as the confidence level suggests."
)


class GoalKind(ABC):
    """A kind of goal. Its arithmetic is on the estimand's working scale, where 0 is no difference.

    Differences are turned so that higher is better.
    """

    name: str
    label: str
    when: str
    size_name: str
    shown: str  # how a conclusion begins when the goal is met
    settings: frozenset[str]  # which of `expected` and `better` it reads
    default_confidence = 0.95
    default_procedure: str | None = None  # None leaves it to the estimand
    margin_sides: tuple[int, ...] = ()  # below (−1) and above (1) no difference
    skew_caution = ""
    out_of_reach = ""  # why no half-width serves an expected difference

    @abstractmethod
    def half_width(self, size: float, expected: float, z: float, power: float) -> float:
        """Zero or less where the expected difference puts the goal out of reach."""

    def supposed(self, size: float, expected: float) -> tuple[float, ...]:
        """Return the true differences at which the power is planned."""
        return (expected,)

    @abstractmethod
    def chance(self, size: float, truth: float, half_width: Floats, error: float) -> Floats:
        """Return the chance that a normal estimate ± `half_width` meets the goal."""

    @abstractmethod
    def met(self, lower: Floats, upper: Floats, size: float) -> Flags: ...

    @abstractmethod
    def aim(self, change: str, margin: str, versus: str) -> str: ...

    @abstractmethod
    def conclusion(self, met: bool, margin: str, null: str, better: str | None) -> str: ...


class Detect(GoalKind):
    name = "detect"
    label = "Detect a difference"
    when = "The interval is to leave out “no difference”, if the true one is at least this large."
    size_name = "difference to detect"
    shown = "A difference was detected"
    settings = frozenset()

    def supposed(self, size: float, expected: float) -> tuple[float, ...]:
        return -size, size

    def chance(self, size: float, truth: float, half_width: Floats, error: float) -> Floats:
        return np.asarray(
            sum(special.ndtr((side * truth - half_width) / error) for side in (-1, 1))
        )

    def half_width(self, size: float, expected: float, z: float, power: float) -> float:
        return size * z / (z + float(special.ndtri(power)))

    def met(self, lower: Floats, upper: Floats, size: float) -> Flags:
        return (lower > 0) | (upper < 0)

    def aim(self, change: str, margin: str, versus: str) -> str:
        return f"to detect {change}" + (f" from {versus}" if versus else "")

    def conclusion(self, met: bool, margin: str, null: str, better: str | None) -> str:
        if met:
            return f"A difference was detected: the interval leaves out {null}."
        return (
            f"The study did not detect a difference: the interval includes {null}, which does not "
            "show that there is none."
        )


class NonInferior(GoalKind):
    name = "non-inferior"
    label = "Show non-inferiority"
    when = "The first arm is to be shown no worse than the second by more than a margin."
    size_name = "margin"
    shown = "Non-inferiority was shown"
    settings = frozenset({"expected", "better"})
    margin_sides = (-1,)
    default_procedure = "multi-stage"
    skew_caution = _ONE_SIDED_MISSES
    out_of_reach = "is itself worse than the margin allows"

    def half_width(self, size: float, expected: float, z: float, power: float) -> float:
        return (size + expected) * z / (z + float(special.ndtri(power)))

    def chance(self, size: float, truth: float, half_width: Floats, error: float) -> Floats:
        return np.asarray(special.ndtr((size + truth - half_width) / error))

    def met(self, lower: Floats, upper: Floats, size: float) -> Flags:
        return lower > -size

    def aim(self, change: str, margin: str, versus: str) -> str:
        against = f" to {versus}" if versus else ""
        return f"to show non-inferiority{against} within a margin of {margin}"

    def conclusion(self, met: bool, margin: str, null: str, better: str | None) -> str:
        shown, rules_out = ("shown", "rules out") if met else ("not shown", "does not rule out")
        return (
            f"Non-inferiority was {shown}: the interval {rules_out} a result that is worse by the "
            f"margin of {margin}, where {better} is better."
        )


class Equivalent(GoalKind):
    """Two one-sided tests (Schuirmann, 1987)."""

    name = "equivalent"
    label = "Show equivalence"
    when = "The arms are to be shown within a margin of each other, in both directions."
    size_name = "margin"
    shown = "Equivalence was shown"
    settings = frozenset({"expected"})
    margin_sides = (-1, 1)
    default_confidence = 0.90
    default_procedure = "multi-stage"
    skew_caution = _ONE_SIDED_MISSES
    out_of_reach = "does not lie inside the margin"

    def half_width(self, size: float, expected: float, z: float, power: float) -> float:
        def chance(d: float) -> float:
            rooms = [(size + sign * expected - d) / d * z for sign in (-1, 1)]
            return float(special.ndtr(rooms).sum()) - 1

        low, high = 0.0, size - abs(expected)
        for _ in range(60 if high > 0 else 0):
            middle = (low + high) / 2
            low, high = (middle, high) if chance(middle) > power else (low, middle)
        return high

    def chance(self, size: float, truth: float, half_width: Floats, error: float) -> Floats:
        inside = sum(special.ndtr((size + side * truth - half_width) / error) for side in (-1, 1))
        return np.asarray(np.maximum(inside - 1, 0))

    def met(self, lower: Floats, upper: Floats, size: float) -> Flags:
        return (-size < lower) & (upper < size)

    def aim(self, change: str, margin: str, versus: str) -> str:
        against = f" to {versus}" if versus else ""
        return f"to show equivalence{against} within a margin of {margin}"

    def conclusion(self, met: bool, margin: str, null: str, better: str | None) -> str:
        shown, lies = ("shown", "lies") if met else ("not shown", "does not lie")
        return (
            f"Equivalence was {shown}: the interval {lies} wholly within the margin of {margin} on "
            f"either side of {null}."
        )


GOALS: dict[str, GoalKind] = {kind.name: kind for kind in (Detect(), NonInferior(), Equivalent())}


@dataclass(frozen=True)
class Goal:
    """To "detect" a difference of `size`, or to be "non-inferior" or "equivalent" within it.

    `size` is written like the half-width: for a ratio, 0.25 is a factor of 1.25. `power` is the
    chance of success if the truth is `size` (to detect) or `expected` (for a margin). `expected` is
    first minus second, or their ratio, and by default no difference. Non-inferiority needs
    `better`, "higher" or "lower". One sample is compared with the value `null`.

    >>> from stats.estimands import ESTIMANDS
    >>> round(Goal("detect", 5).half_width(0.95, ESTIMANDS["difference"]), 5)
    3.49796
    """

    kind: str
    size: float
    power: float = 0.8
    expected: float | None = None
    better: str | None = None
    null: float | None = None

    def __post_init__(self) -> None:
        check_choice(self.kind, "goal", "kind", list(GOALS))
        check_positive(self.size, self._kind.size_name, "size")
        if not 0.5 < check_positive(self.power, "power", "power") < 1:
            advice = f" For {self.power:g}%, use {self.power / 100:g}."
            raise StatsError(
                f"The power must be above 0.5 (50%) and below 1 (100%), not {self.power:g}."
                + (advice if 50 < self.power < 100 else ""),
                parameter="power",
            )
        for field, name in _OPTIONAL.items():
            if getattr(self, field) is not None and field not in self._kind.settings:
                raise StatsError(
                    f"{name} plays no part in the goal “{self._kind.label}”. Leave it out.",
                    parameter=field,
                )
        if "better" in self._kind.settings and self.better not in ("higher", "lower"):
            raise StatsError(
                "Non-inferiority needs to know which values are better: higher or lower.",
                parameter="better",
            )
        for field, name in (("expected", "expected difference"), ("null", "reference value")):
            if getattr(self, field) is not None:
                check_finite(getattr(self, field), name, field)

    @property
    def skew_caution(self) -> str:
        """What to say beside the conclusion when an arm is skewed, if anything."""
        return self._kind.skew_caution

    def half_width(self, confidence: float, estimand: Estimand) -> float:
        """The half-width at which a study meets this goal with chance `power`."""
        estimand.check_size(self.size, self._kind.size_name, "size")
        expected = self._advantage(estimand)
        z = z_critical(check_confidence(confidence))
        found = self._kind.half_width(estimand.to_working(self.size), expected, z, self.power)
        if found <= 1e-12 * estimand.to_working(self.size):
            raise StatsError(
                f"The expected result {self._kind.out_of_reach}, so no study could meet this goal. "
                "Check the margin, and that the expected result is first against second.",
                parameter="expected",
            )
        return estimand.from_working(found)

    def check(self, estimand: Estimand, arms: int, paired: bool = False) -> None:
        """Refuse a reference value that is missing, impossible or out of place."""
        alone = estimand.null(arms, paired) is None
        if alone and self.null is None:
            raise StatsError(
                "With one sample, a goal needs the value to compare it with.", parameter="null"
            )
        if self.null is not None:
            if not alone:
                raise StatsError(
                    "A reference value is for one sample. Two arms, or pairs, are compared with "
                    "each other: leave it out.",
                    parameter="null",
                )
            estimand.check_mean(self.null, "null")

    def met(self, interval: Interval, estimand: Estimand) -> bool:
        """Whether the study's interval shows what the goal asked for."""
        if interval.estimand != estimand.name and self.null is None:
            self.check(estimand, arms=1)
        if interval.lower is None or interval.upper is None:
            return False
        return bool(self.met_by(np.array(interval.lower), np.array(interval.upper), estimand))

    def met_by(self, lower: Floats, upper: Floats, estimand: Estimand) -> Flags:
        """Return which of many studies' limits show what the goal asked for."""
        return self.met_at(estimand.position(np.array([lower, upper])), estimand)

    def met_at(self, positions: Floats, estimand: Estimand) -> Flags:
        """Return the same for two rows of limits on the estimand's working scale."""
        ends = self._sign * (positions - self._origin(estimand))
        size = estimand.to_working(self.size)
        # With counts a limit can fall on the boundary itself, and rounding must not clear it.
        slack = 1e-12 * size
        return self._kind.met(ends.min(axis=0) - slack, ends.max(axis=0) + slack, size)

    def p_margin(
        self,
        interval: Interval,
        estimand: Estimand,
        *,
        half_width: float | None = None,
        p_value_at: Callable[[float], float | None] | None = None,
    ) -> float | None:
        """Return the one-sided p-value that tests the margin; of two margins, the larger.

        Give the planned `half_width` of a fixed-width interval, or for any other a function with
        that method's two-sided p-value at a null value. The result is below (1 − confidence)/2
        exactly when the goal is met. It is None for a goal without a margin.

        >>> from stats.estimands import ESTIMANDS
        >>> found = Interval("fixed-width", "difference", 1, -1, 3, 0.9)
        >>> round(Goal("equivalent", 3).p_margin(found, ESTIMANDS["difference"], half_width=2), 6)
        0.05
        """
        if (half_width is None) == (p_value_at is None):
            raise StatsError("Give either half_width or p_value_at.", parameter="half_width")
        if interval.estimate is None or interval.lower is None:
            return None
        centre, found = float(estimand.position(interval.estimate)), []
        for side, margin in zip(self._kind.margin_sides, self.margins(estimand), strict=True):
            room = self._sign * side * (float(estimand.position(margin)) - centre)
            if half_width is not None:
                score = room / estimand.to_working(half_width) * z_critical(interval.confidence)
                found.append(float(special.ndtr(-score)))
            elif p_value_at is not None and (both_sides := p_value_at(margin)) is not None:
                found.append(both_sides / 2 if room > 0 else 1 - both_sides / 2)
            else:
                return None
        return max(found, default=None)

    def supposed_values(self, estimand: Estimand) -> tuple[float, ...]:
        """Return the true values at which the power is planned: to detect, one on either side."""
        effects = self._kind.supposed(estimand.to_working(self.size), self._advantage(estimand))
        return tuple(estimand.value_at(self._origin(estimand) + self._sign * e) for e in effects)

    def chance(self, half_widths: Floats, error: float, estimand: Estimand) -> Floats:
        """Return the power of a normal estimate with this standard error, on the working scale."""
        size = estimand.to_working(self.size)
        truth = self._kind.supposed(size, self._advantage(estimand))[0]
        return self._kind.chance(size, truth, half_widths, error)

    def claim_rule(self, estimand: Estimand) -> str:
        """Return the sentences that tell a protocol's reader how the goal will be judged."""
        if not estimand.can_be_skewed:
            return ""
        return (
            "On skewed data an interval misses mostly on one side, so the goal is also checked "
            "against claim limits: each limit of the planned interval, moved out in proportion to "
            "the skewness that threatens it. The conclusion is one of three: shown; shown by the "
            "planned interval, but not once the skew is allowed for; or not shown."
        )

    def margins(self, estimand: Estimand) -> tuple[float, ...]:
        """Where the margins lie among the estimate's own values, lowest first."""
        step = self._sign * estimand.to_working(self.size)
        places = (self._origin(estimand) + side * step for side in self._kind.margin_sides)
        return tuple(map(estimand.value_at, places))

    def aim(self, estimand: Estimand, unit: str = "", write: Write = None) -> str:
        """“to detect a difference of 5 mmHg with 80% power”."""
        versus = "" if self.null is None else estimand.stated(self.null, unit, write)
        change, margin = (say(self.size, unit, write) for say in (estimand.change, estimand.margin))
        text = self._kind.aim(change, margin, versus)
        if self.better:
            text += f" ({self.better} is better)"
        text += f" with {percent(self.power)} power"
        if self.expected is not None:
            return f"{text}, given {estimand.expectation(self.expected, unit, write)}"
        return f"{text}, given no true difference" if "expected" in self._kind.settings else text

    def conclusion(
        self,
        interval: Interval,
        estimand: Estimand,
        unit: str = "",
        write: Write = None,
        *,
        claim_holds: bool | None = None,
    ) -> str:
        """Return whether the goal was met, and where its margins lie unless that is ± `size`.

        `claim_holds` says whether the claim limits meet the goal too, if the study has them.
        """
        met = self.met(interval, estimand)
        null = f"{estimand.null(2, False):g}"
        if self.null is not None:
            null = estimand.stated(self.null, unit, write)
        text = self._kind.conclusion(
            met, estimand.margin(self.size, unit, write), null, self.better
        )
        if met and claim_holds is False:
            finding = text.removeprefix(self._kind.shown).removesuffix(".")
            text = (
                f"{self._kind.shown} by the planned interval, but not once the skew is allowed "
                f"for{finding}, but the claim limits do not."
            )
        margins = self.margins(estimand)
        if all(abs(place) == self.size for place in margins):
            return text
        places = " and ".join(self._margin_text(place, estimand, unit, write) for place in margins)
        return f"{text} The {'margins lie' if len(margins) > 1 else 'margin lies'} at {places}."

    def _margin_text(self, place: float, estimand: Estimand, unit: str, write: Write) -> str:
        # Digits enough to give the distance from no difference to four figures.
        distance = abs(place - estimand.value_at(self._origin(estimand))) or self.size
        place = round(place, 3 - math.floor(math.log10(distance)))
        return written(place, write) if self.null is None else estimand.stated(place, unit, write)

    def _advantage(self, estimand: Estimand) -> float:
        """Return the expected difference on the working scale, turned so that higher is better."""
        if self.expected is None:
            return 0.0
        estimand.check_effect(self.expected, "expected")
        return self._sign * float(estimand.position(self.expected))

    def _origin(self, estimand: Estimand) -> float:
        return 0.0 if self.null is None else float(estimand.position(self.null))

    @property
    def _kind(self) -> GoalKind:
        return GOALS[self.kind]

    @property
    def _sign(self) -> int:
        return -1 if self.better == "lower" else 1
