"""What is to be estimated: all that the intervals need to know, with or without a study."""

from __future__ import annotations

import math
import secrets
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Self

from planner.errors import Refusal, as_refusal
from planner.study.layouts import INDEPENDENT, Comparison, Layout, layout_for, layout_named
from planner.study.limits import MAX_MAGNITUDE
from planner.study.settings.setting import Scope, Setting
from planner.study.settings.table import SETTINGS
from planner.study.variables import BASELINE, CATEGORY, NUMBER, OUTCOME, STRATUM, YES_NO, Variable
from planner.text.words import MAX_NOTE, clean, label_key, listed
from stats.critical import check_confidence
from stats.digits import with_unit
from stats.estimands import ESTIMANDS, Estimand, Goal

_PLAIN, _ADJUSTED = ESTIMANDS["difference"], ESTIMANDS["adjusted-difference"]


def new_seed() -> int:
    return secrets.randbelow(10**9)


@dataclass(frozen=True, kw_only=True)
class Question:
    arms: tuple[str, ...]
    layout: Layout = INDEPENDENT
    estimand: Estimand = _PLAIN
    title: str = ""
    outcome: str = ""
    unit: str = ""
    confidence: float = 0.95
    known_sd: tuple[str, float] | None = None  # an arm and its SD
    more_skewed: str | None = None  # an arm; "right" or "left" for pairs and single samples
    baseline: str | None = None  # the name of the measurement that is adjusted for
    yes_label: str | None = None  # what a file calls a yes
    further: tuple[Variable, ...] = ()  # variables besides the outcome, baseline and stratum
    simulated: bool = False
    seed: int = field(default_factory=new_seed)
    plain: tuple[tuple[str, Any], ...] = ()  # settings without a field, unless at their default

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """Make one from settings as the user gives them, with the layout and estimand by name."""
        return cls(**cls._as_fields(resolved(settings)))

    @classmethod
    def plain_settings(cls) -> list[Setting]:
        """Return the rows of the table that this class keeps without a field of their own."""
        taken = {own.name for own in fields(Question)} | {"goal", "goal_size", "better", "null"}
        rows = SETTINGS.values()
        return [row for row in rows if row.scope <= Scope.ANALYSIS and row.name not in taken]

    @classmethod
    def _as_fields(cls, settings: dict[str, Any]) -> dict[str, Any]:
        """Return `settings` with the plain ones checked and gathered under `plain`."""
        rest, plain = dict(settings), []
        for row in cls.plain_settings():
            value = rest.pop(row.name, None)
            if isinstance(value, str):
                value = clean(value, what=row.label, field=row.name, limit=MAX_NOTE) or None
            if value is not None and row.check:
                value = row.check(value)
            if value not in (None, row.default):
                plain.append((row.name, value))
        return {**rest, "plain": tuple(plain)}

    def settings(self) -> dict[str, Any]:
        """Return the settings from which `of` makes this again."""
        own = {kept.name: getattr(self, kept.name) for kept in fields(Question)}
        del own["plain"]
        further = tuple(variable.as_data() for variable in self.further)
        named = {"layout": self.layout.name, "estimand": self.estimand.name, "further": further}
        plain = {row.name: self.setting(row.name) for row in Question.plain_settings()}
        return {**own, **named, **plain}

    def setting(self, name: str) -> Any:
        """Return the value of a plain setting: one that has a row in the table and no field."""
        return dict(self.plain).get(name, SETTINGS[name].default)

    def check_goal(self, goal: Goal) -> None:
        """Raise a `StatsError` unless the goal suits what is estimated."""
        goal.check(self.estimand, self.layout.sample_count, self.layout.paired)

    def __post_init__(self) -> None:
        for name in ("title", "outcome", "unit"):
            self._set(name, clean(getattr(self, name), what=name, field=name))
        self._set("arms", tuple(clean(arm, what="arm name", field="arms") for arm in self.arms))
        self._check_arms()
        with as_refusal():
            check_confidence(self.confidence)
            self.estimand.check_layout(self.layout.sample_count, self.layout.paired)
        self._check_measures()
        self._refuse_for_yes_no("known_sd", "A known SD")
        self._refuse_for_yes_no("more_skewed", "A stated skew")
        if self.seed < 0:
            raise Refusal("The seed must be a whole number, zero or more.", field="seed")
        if self.known_sd is not None:
            if not self.layout.compares_samples:
                raise Refusal(
                    "A known SD applies to one of two independent arms. Leave it out.",
                    field="known_sd",
                )
            arm, sd = self.known_sd
            check_positive(sd, "known SD", "known_sd")
            self._set("known_sd", (self.arms[self.arm_index(arm, field="known_sd")], sd))
        if self.more_skewed is not None:
            self._set("more_skewed", self._stated_skew(self.more_skewed))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_arms(self) -> None:
        if len(self.arms) != self.layout.arm_count:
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

    def _check_measures(self) -> None:
        for name, what in (("baseline", "baseline's name"), ("yes_label", "label for yes")):
            self._set(name, clean(getattr(self, name) or "", what=what, field=name) or None)
        adjusts = "baseline" in self.estimand.measures
        if adjusts and self.baseline is None:
            raise Refusal(
                "Name the baseline: the measurement that is taken before the treatment.",
                field="baseline",
                option="--baseline NAME",
            )
        if self.baseline is not None and not adjusts:
            raise Refusal(
                f"A baseline is offered for a difference in means only, since its coverage with a "
                f"{self.noun} has not been measured. Leave out one of the two.",
                field="baseline",
            )

    def _refuse_for_yes_no(self, name: str, what: str) -> None:
        if getattr(self, name) and not self.estimand.can_be_skewed:
            raise Refusal(
                f"{what} does not apply to a yes/no outcome, whose spread and shape follow from "
                "its rate. Leave it out.",
                field=name,
            )

    def _stated_skew(self, stated: str) -> str:
        if self.layout.compares_samples:
            return self.arms[self.arm_index(stated, field="more_skewed")]
        if label_key(stated) not in ("right", "left"):
            raise Refusal(
                "For pairs and single samples, state the skew as right or left.",
                field="more_skewed",
            )
        return label_key(stated)

    def arm_index(self, label: str | None, *, field: str = "arm") -> int:
        if label in self.arms:
            return self.arms.index(label)
        if label is None and len(self.arms) == 1:
            return 0
        for index, arm in enumerate(self.arms):
            if label_key(arm) == label_key(label or "\0"):
                return index
        names = " or ".join(f"“{arm}”" for arm in self.arms)
        problem = "The arm is missing" if label is None else f"There is no arm “{label}”"
        raise Refusal(f"{problem}. Use {names}.", field=field)

    @property
    def noun(self) -> str:
        """“difference in means”, “ratio of means” and so on."""
        return self.estimand.noun(self.layout.sample_count, self.layout.paired)

    @property
    def direction(self) -> str:
        """“Treatment − Control”, “Treatment / Control”, or the one arm's name."""
        is_ratio = self.estimand.null(self.layout.sample_count, self.layout.paired) == 1
        return (" / " if is_ratio else " − ").join(self.arms)

    @property
    def skew(self) -> str | None:
        """The stated skew of the estimate, as `stats.intervals` takes it."""
        if self.more_skewed is None or not self.layout.compares_samples:
            return self.more_skewed
        return "right" if self.more_skewed == self.arms[0] else "left"

    @property
    def known_sds(self) -> tuple[float | None, ...] | None:
        if self.known_sd is None:
            return None
        known, sd = self.known_sd
        return tuple(sd if arm == known else None for arm in self.arms)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """Everything that can be recorded of a subject, the outcome first."""
        kind = YES_NO if self.estimand.yes_no else NUMBER
        label, unit = self.outcome or "Outcome", self.unit
        own = [Variable(OUTCOME, label, kind, ("outcome",), unit, yes_label=self.yes_label)]
        if self.baseline is not None:
            own.append(Variable(BASELINE, self.baseline, NUMBER, ("baseline",)))
        own.append(Variable(STRATUM, "Stratum", CATEGORY, ("stratum",), levels=self._strata))
        return (*own, *self.further)

    @property
    def _strata(self) -> tuple[str, ...]:
        return ()

    @property
    def primary(self) -> Variable:
        """The outcome that sets the size."""
        return self.variables[0]

    @cached_property
    def _by_key(self) -> dict[str, Variable]:
        return {variable.key: variable for variable in self.variables}

    def variable(self, key: str) -> Variable:
        """Return the variable with this key, or refuse a value that has none."""
        if key not in self._by_key:
            name = key.rpartition(":")[2]
            raise Refusal(
                f"This study does not record a {name}. Leave it out, or amend the design.",
                field=key,
            )
        return self._by_key[key]

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return self.layout.comparisons(self.arms)

    def read_value(self, text: str) -> float:
        """Return the outcome that a user means by `text`."""
        return float(self.primary.parse(text))

    def value_text(self, value: float | None) -> str:
        """Return a recorded outcome with all its digits, or as yes or no."""
        return self.primary.show(value)

    def with_unit(self, number: str) -> str:
        return with_unit(number, self.unit)


def resolved(settings: dict[str, Any]) -> dict[str, Any]:
    """Return `settings` with the layout and estimand as objects, chosen here if not named."""
    layout = settings.get("layout") or layout_for(settings.get("arms", ()))
    estimand = settings.get("estimand") or _PLAIN
    if isinstance(estimand, str):
        if estimand not in ESTIMANDS:
            raise Refusal(
                f"The estimand must be {listed(ESTIMANDS, 'or')}, not “{estimand}”.",
                field="estimand",
            )
        estimand = ESTIMANDS[estimand]
    if estimand is _PLAIN and settings.get("baseline"):
        estimand = _ADJUSTED
    further = tuple(
        declared if isinstance(declared, Variable) else Variable.from_data(declared)
        for declared in settings.get("further") or ()
    )
    return {**settings, "layout": layout_named(layout), "estimand": estimand, "further": further}


def check_positive(value: float, what: str, field: str) -> None:
    if not 1 / MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        advice = (
            "Use a unit that brings it nearer to 1."
            if 0 < value < math.inf
            else "It must be a number above zero."
        )
        raise Refusal(f"The {what} cannot be {value:g}. {advice}", field=field)
