"""What is to be estimated, how precisely, and by which rule."""

from __future__ import annotations

import math
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Self

from planner.errors import Refusal, as_refusal
from planner.study.limits import MAX_MAGNITUDE, MAX_OBSERVATIONS
from planner.text.digits import level, stated
from planner.text.words import clean, label_key
from stats.critical import check_confidence
from stats.sequential import Rule

LAYOUTS = ("independent", "paired", "single")


def new_seed() -> int:
    return secrets.randbelow(10**9)


@dataclass(frozen=True, kw_only=True)
class Question:
    """What the intervals need to know, with or without a study."""

    arms: tuple[str, ...]
    layout: str = "independent"
    title: str = ""
    outcome: str = ""
    unit: str = ""
    confidence: float = 0.95
    known_sd: tuple[str, float] | None = None  # an arm and its SD
    more_skewed: str | None = None  # an arm; "right" or "left" for pairs and single samples
    seed: int = field(default_factory=new_seed)

    def __post_init__(self) -> None:
        for name in ("title", "outcome", "unit"):
            self._settle(name, clean(getattr(self, name), what=name, field=name))
        self._settle("arms", tuple(clean(arm, what="arm name", field="arms") for arm in self.arms))
        self._check_arms()
        with as_refusal():
            check_confidence(self.confidence)
        if self.seed < 0:
            raise Refusal("The seed must be a whole number, zero or more.", field="seed")
        if self.known_sd is not None:
            if self.layout != "independent":
                raise Refusal(
                    "A known SD applies to one of two independent arms. Leave it out.",
                    field="known_sd",
                )
            arm, sd = self.known_sd
            _check_positive(sd, "known SD", "known_sd")
            self._settle("known_sd", (self.arms[self.arm_index(arm, field="known_sd")], sd))
        if self.more_skewed is not None:
            self._settle("more_skewed", self._stated_skew(self.more_skewed))

    def _settle(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_arms(self) -> None:
        if self.layout not in LAYOUTS:
            raise Refusal(
                f"The layout must be independent, paired or single, not “{self.layout}”.",
                field="layout",
            )
        if len(self.arms) != (1 if self.layout == "single" else 2):
            raise Refusal(
                "Name two arms for independent or paired data, or one for a single sample. "
                f"The layout is {self.layout}, with {len(self.arms)} named.",
                field="arms",
                option="--arm NAME",
            )
        if not all(self.arms):
            raise Refusal("Give each arm a name, such as Treatment or Control.", field="arms")
        if len({label_key(arm) for arm in self.arms}) < len(self.arms):
            raise Refusal(
                "The two arms have the same name, apart from case and spaces. Rename one.",
                field="arms",
            )

    def _stated_skew(self, stated: str) -> str:
        if self.layout == "independent":
            return self.arms[self.arm_index(stated, field="more_skewed")]
        if label_key(stated) not in ("right", "left"):
            raise Refusal(
                "For pairs and single samples, state the skew as right or left.",
                field="more_skewed",
            )
        return label_key(stated)

    def arm_index(self, label: str, *, field: str = "arm") -> int:
        if label in self.arms:
            return self.arms.index(label)
        for index, arm in enumerate(self.arms):
            if label_key(arm) == label_key(label):
                return index
        names = " or ".join(f"“{arm}”" for arm in self.arms)
        raise Refusal(f"There is no arm “{label}”. Use {names}.", field=field)

    @property
    def paired(self) -> bool:
        return self.layout == "paired"

    @property
    def direction(self) -> str:
        """“Treatment − Control”, or the one arm's name."""
        return " − ".join(self.arms)

    @property
    def skew(self) -> str | None:
        """The stated skew of the estimate, as `stats.intervals` takes it."""
        if self.more_skewed is None or self.layout != "independent":
            return self.more_skewed
        return "right" if self.more_skewed == self.arms[0] else "left"

    @property
    def known_sds(self) -> tuple[float | None, ...] | None:
        if self.known_sd is None:
            return None
        known, sd = self.known_sd
        return tuple(sd if arm == known else None for arm in self.arms)

    def with_unit(self, number: str) -> str:
        # In “40 10^9/L” the unit would run into the number.
        unit = f"({self.unit})" if self.unit[:1].isdigit() else self.unit
        return f"{number} {unit}".rstrip()


@dataclass(frozen=True, kw_only=True)
class Design(Question):
    half_width: float
    procedure: str = "stein"
    method: int = 1
    bootstrap: str = "none"
    pilot_size: int = 15
    gamma: float = 1.0
    scale: float = 1.0
    allocation: str = "equal"
    max_looks: int | None = None
    value_range: tuple[float | None, float | None] | None = None
    max_n: int | None = None  # per arm
    dropout: float = 0.0  # percent
    guessed_sds: tuple[float, ...] | None = None  # per arm; for pairs, the SD of the differences
    may_be_skewed: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_positive(self.half_width, "half-width", "half_width")
        _check_positive(self.gamma, "exponent γ", "gamma")
        _check_positive(self.scale, "planning scale", "scale")
        if self.layout != "independent" and self.method == 1:
            self._settle("method", 2)
        pilot = self.rule.first_size
        if pilot * len(self.arms) > MAX_OBSERVATIONS:
            raise Refusal(
                f"A pilot of {pilot:,} per arm is more than a study can hold "
                f"({MAX_OBSERVATIONS:,} observations). Check the pilot size, and that the "
                "half-width and any planning scale are in the data's unit.",
                field="pilot_size",
            )
        if self.max_n is not None and self.max_n < pilot:
            raise Refusal(
                f"The maximum of {self.max_n:,} per arm is below the pilot's {pilot:,}. "
                "Raise the maximum or take a smaller pilot.",
                field="max_n",
            )
        if not 0 <= self.dropout < 100:
            raise Refusal("The dropout must be a percentage from 0 to below 100.", field="dropout")
        self._check_range()
        self._check_guesses()

    def _check_range(self) -> None:
        low, high = self.value_range or (None, None)
        self._settle("value_range", None if low is None and high is None else (low, high))
        if any(end is not None and not math.isfinite(end) for end in (low, high)):
            raise Refusal("The ends of the range must be finite numbers.", field="value_range")
        if low is not None and high is not None and low >= high:
            raise Refusal(
                f"The range runs from {low:g} to {high:g}. Put the lower end first.",
                field="value_range",
            )

    def _check_guesses(self) -> None:
        if self.guessed_sds is None:
            return
        sds = tuple(self.guessed_sds)
        sds = sds * self.rule.arms if len(sds) == 1 else sds
        if len(sds) != self.rule.arms:
            raise Refusal(
                "Guess one SD for each independent arm; for pairs, one SD of the differences.",
                field="guessed_sds",
            )
        for sd in sds:
            _check_positive(sd, "guessed SD", "guessed_sds")
        self._settle("guessed_sds", sds)

    @cached_property
    def rule(self) -> Rule:
        """The sample-size rule. Settings of other procedures stay out, so they cannot stale it."""
        modified = self.procedure == "modified"
        with as_refusal():
            return Rule(
                half_width=self.half_width,
                confidence=self.confidence,
                arms=2 if self.layout == "independent" else 1,
                procedure=self.procedure,
                method=self.method,
                bootstrap=self.bootstrap,
                pilot_size=self.pilot_size,
                gamma=self.gamma if modified else 1.0,
                scale=self.scale if modified else 1.0,
                allocation=self.allocation,
                max_looks=self.max_looks if self.multi_stage else None,
            )

    @property
    def multi_stage(self) -> bool:
        return self.procedure == "multi-stage"

    @property
    def pilot(self) -> tuple[int, ...]:
        return (self.rule.first_size,) * len(self.arms)

    @property
    def goal(self) -> str:
        """“± 3 mmHg at 95% confidence”."""
        return f"± {self.with_unit(stated(self.half_width))} at {level(self.confidence)} confidence"

    def plans_like(self, other: Design) -> bool:
        """Whether both designs would take the same decisions on the same data."""
        return self.rule == other.rule and (self.bootstrap == "none" or self.seed == other.seed)

    def to_dict(self) -> dict[str, Any]:
        """JSON values. The seed is text, since not every reader keeps a large integer whole."""
        return {**asdict(self), "seed": str(self.seed)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        values: dict[str, Any] = {**stored, "seed": int(stored["seed"])}
        return cls(**values)


def _check_positive(value: float, what: str, field: str) -> None:
    if not 1 / MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        advice = (
            "Use a unit that brings it nearer to 1."
            if 0 < value < math.inf
            else "It must be a number above zero."
        )
        raise Refusal(f"The {what} cannot be {value:g}. {advice}", field=field)
