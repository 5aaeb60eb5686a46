"""What is to be estimated: all that the intervals need to know, with or without a study."""

from __future__ import annotations

import math
import secrets
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

from planner.errors import Refusal, as_refusal
from planner.study.declaring import checked_further
from planner.study.layouts import INDEPENDENT, LAYOUTS, Comparison, Layout, layout_for, layout_named
from planner.study.limits import MAX_ARMS, MAX_MAGNITUDE, MAX_REPLICATES
from planner.study.settings.setting import Rearranged, Scope, Setting
from planner.study.settings.table import SETTINGS
from planner.study.variables import (
    BASELINE,
    CATEGORY,
    NUMBER,
    OUTCOME,
    STRATUM,
    YES_NO,
    Role,
    Variable,
)
from planner.text.words import MAX_NOTE, clean, count, label_key, listed
from stats.critical import check_confidence
from stats.digits import with_unit
from stats.estimands import ESTIMANDS, Estimand, Goal
from stats.sequential import comparisons

_PLAIN, _ADJUSTED = ESTIMANDS["difference"], ESTIMANDS["adjusted-difference"]


def new_seed() -> int:
    return secrets.randbelow(10**9)


@dataclass(frozen=True, kw_only=True)
class Question:
    arms: tuple[str, ...]
    layout: Layout = INDEPENDENT
    control: str | None = None  # of three or more arms, the one that the others are compared with
    all_pairs: bool = False  # in place of a control
    replicates: int | None = None  # about how many values a subject gives, to be averaged
    subject_word: str = ""  # such as “litter”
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
        goal.check(self.estimand, *self.layout.shape)

    def __post_init__(self) -> None:
        for name in ("title", "outcome", "unit"):
            self._set(name, clean(getattr(self, name), what=name, field=name))
        self._set("arms", tuple(clean(arm, what="arm name", field="arms") for arm in self.arms))
        self._check_subjects()
        self._check_arms()
        self._check_family()
        with as_refusal():
            check_confidence(self.confidence)
            self.estimand.check_layout(*self.layout.shape)
        self._check_measures()
        shared = self.layout.spans_arms
        self._set("further", checked_further(self.further, self._own, shared_by_arms=shared))
        self._refuse_for_yes_no("known_sd", "A known SD")
        self._refuse_for_yes_no("more_skewed", "A stated skew")
        if self.seed < 0:
            raise Refusal("The seed must be a whole number, zero or more.", field="seed")
        if self.known_sd is not None:
            if self.several_arms or not self.layout.compares_samples:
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

    def _check_subjects(self) -> None:
        """Check the replicates and the word for a subject, and fit the layout to them."""
        word = clean(self.subject_word or "", what="word", field="subject_word", limit=40)
        self._set("subject_word", word.strip("/ "))
        self._set("replicates", None if self.replicates == 1 else self.replicates)
        if self.replicates is not None and not 1 <= self.replicates <= MAX_REPLICATES:
            raise Refusal(
                f"A subject can give 1 to {MAX_REPLICATES:,} values, not {self.replicates:,}.",
                field="replicates",
            )
        if self.replicates and self.estimand.yes_no:
            raise Refusal(
                "Replicates are not offered for a yes/no outcome. Record each cluster's share of "
                "yes as a number instead.",
                field="replicates",
            )
        layout = LAYOUTS[self.layout.name].with_arms(len(self.arms))
        word = self.subject_word or (layout.subject_noun if self.replicates else "")
        self._set("layout", layout.counting(word) if word else layout)

    def _check_family(self) -> None:
        self._set("all_pairs", bool(self.all_pairs) and self.several_arms)
        if self.control is not None:
            control = self.arms[self.arm_index(self.control, field="control")]
            self._set("control", control if self.several_arms else None)
        if self.all_pairs and self.control is not None:
            raise Refusal(
                "Compare the arms with a control or in all pairs, not both. Leave one out.",
                field="control",
            )
        if self.several_arms and not self.all_pairs and self.control is None:
            raise Refusal(
                f"There are {len(self.arms)} arms ({listed(self.arms)}). Either name the control "
                "that each of the others is compared with, or compare all pairs.",
                field="control",
                option="--control NAME or --all-pairs",
            )

    def _check_arms(self) -> None:
        if len(self.arms) > MAX_ARMS:
            raise Refusal(
                f"A study has at most {MAX_ARMS} arms, and {len(self.arms)} are named. Leave some "
                "out, or split the experiment.",
                field="arms",
            )
        if len(self.arms) != self.layout.arm_count:
            raise Refusal(
                "Name two or more independent arms, two for pairs, or one for a single sample. "
                f"The layout is {self.layout}, with {len(self.arms)} named.",
                field="arms",
                option="--arm NAME",
            )
        if not all(self.arms):
            raise Refusal("Give each arm a name, such as Treatment or Control.", field="arms")
        if len({label_key(arm) for arm in self.arms}) < len(self.arms):
            raise Refusal(
                "Two arms have the same name, apart from case and spaces. Rename one.",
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
        names = listed((f"“{arm}”" for arm in self.arms), "or")
        problem = "The arm is missing" if label is None else f"There is no arm “{label}”"
        raise Refusal(f"{problem}. Use {names}.", field=field)

    @property
    def noun(self) -> str:
        """“difference in means”, “ratio of means” and so on."""
        return self.estimand.noun(*self.layout.shape)

    @property
    def direction(self) -> str:
        """“Treatment − Control”, “each other arm / Control”, or the one arm's name."""
        sign = " / " if self.estimand.null(*self.layout.shape) == 1 else " − "
        if self.all_pairs:
            return f"each arm{sign}each later one"
        return sign.join(("each other arm", self.control) if self.control else self.arms)

    @property
    def several_arms(self) -> bool:
        """Whether there are three arms or more, and so more than one comparison."""
        return len(self.arms) > 2

    @property
    def family(self) -> str | None:
        """Which comparisons of several arms are made, as `stats` names it."""
        return "all-pairs" if self.all_pairs else "control" if self.control else None

    @property
    def control_index(self) -> int | None:
        return None if self.control is None else self.arms.index(self.control)

    @cached_property
    def comparisons(self) -> tuple[Comparison, ...]:
        if not self.several_arms:
            return (Comparison(*self.arms),)
        places = comparisons(len(self.arms), self.family, self.control_index)
        return tuple(Comparison(*(self.arms[place] for place in pair)) for pair in places)

    def of_comparison(self, comparison: Comparison) -> Question:
        """Return the two-arm question that is asked of one comparison."""
        if comparison.arms == self.arms:
            return self
        own = {kept.name: getattr(self, kept.name) for kept in fields(Question)}
        skewed = self.more_skewed if self.more_skewed in comparison.arms else None
        return replace(Question(**own), arms=comparison.arms, control=None, more_skewed=skewed)

    @property
    def subject_noun(self) -> str:
        """“subject”, “pair”, or the user's own word."""
        return self.layout.subject_noun

    def subjects_text(self, n: int) -> str:
        """Return “7 subjects”, or the count in the user's own word."""
        return count(n, self.layout.subject_noun, self.layout.subject_plural)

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
        more = {variable.key: variable.roles for variable in self.further}
        own = (replace(ours, roles=ours.roles + more.get(ours.key, ())) for ours in self._own)
        return (*own, *(variable for variable in self.further if variable.is_further))

    def with_role(self, role: Role) -> tuple[Variable, ...]:
        return tuple(variable for variable in self.variables if role in variable.roles)

    @property
    def _own(self) -> list[Variable]:
        kind = YES_NO if self.estimand.yes_no else NUMBER
        label, unit = self.outcome or "Outcome", self.unit
        own = [Variable(OUTCOME, label, kind, ("outcome",), unit, yes_label=self.yes_label)]
        if self.baseline is not None:
            own.append(Variable(BASELINE, self.baseline, NUMBER, ("baseline",)))
        own.append(Variable(STRATUM, "Stratum", CATEGORY, ("stratum",), levels=self._strata))
        return own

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
    layout = layout_named(layout).with_arms(len(settings.get("arms", ())))
    return {
        **_control_second(settings, layout),
        "layout": layout,
        "estimand": estimand,
        "further": further,
    }


def _control_second(settings: dict[str, Any], layout: Layout) -> dict[str, Any]:
    """Return the settings with the control of two arms put second, with its own values."""
    arms, control = tuple(settings.get("arms", ())), settings.get("control")
    if len(arms) != 2 or not control or label_key(control) != label_key(arms[0]):
        return settings
    turned = Rearranged(arms, arms[::-1], layout.compares_samples)
    carried = {
        name: row.carry(settings[name], turned)
        for name, row in SETTINGS.items()
        if row.carry and settings.get(name)
    }
    return {**settings, **carried, "arms": arms[::-1]}


def check_positive(value: float, what: str, field: str) -> None:
    if not 1 / MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        advice = (
            "Use a unit that brings it nearer to 1."
            if 0 < value < math.inf
            else "It must be a number above zero."
        )
        raise Refusal(f"The {what} cannot be {value:g}. {advice}", field=field)
