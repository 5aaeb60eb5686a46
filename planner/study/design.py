"""How precisely the question is to be answered, by which rule, and how the study is run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from planner.errors import Refusal, as_refusal
from planner.study.following import MAY_BE_UNUSED, OF_GOAL, OF_RULE, with_changes
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.question import Question, check_positive, resolved
from planner.study.settings.catalogues import default_confidence
from planner.study.settings.notations import AUTOMATIC
from planner.study.settings.setting import Setting
from planner.study.settings.table import SETTINGS
from planner.text.digits import level, stated
from planner.text.words import MAX_NOTE, clean, label_key, listed
from stats.estimands import GOALS, Goal
from stats.sequential import Rule
from stats.sequential.rule import settings_that_apply

OVERRUNS = ("planned", "all")

_TEXTS = {
    "investigators": "list of investigators",
    "registration": "registration number",
    "protocol_version": "protocol's version",
    "randomised_elsewhere": "way of randomising",
    "rationale": "reason for the precision",
}


@dataclass(frozen=True, kw_only=True)
class Design(Question):
    """Make one with `Design.of`, and another from it with `changed`."""

    rule: Rule
    goal: Goal | None = None  # where the half-width follows from a power
    unused: tuple[tuple[str, Any], ...] = ()  # settings for another procedure than the rule's
    value_range: tuple[float | None, float | None] | None = None
    max_n: int | None = None  # the most that can be enrolled per arm
    dropout: float = 0.0  # percent
    guessed_sds: tuple[float, ...] | None = None  # per sample; see the estimand's `guess_name`
    correlation: float | None = None  # guessed, between the baseline and the outcome
    may_be_skewed: bool = False
    randomise: bool = False
    randomised_elsewhere: str = ""  # how, if another system drew the arms
    strata: tuple[str, ...] = ()  # if named beforehand, every subject must be in one
    overrun: str | None = None  # what the finish does past the target, if fixed beforehand
    investigators: str = ""
    registration: str = ""
    protocol_version: str = ""
    rationale: str = ""

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """Make one from flat settings, named as in the table of settings."""
        own = cls._as_fields(resolved(settings))
        goal = _goal({name: own.pop(name, None) for name in OF_GOAL})
        own.setdefault("confidence", default_confidence(goal.kind if goal else None))
        chosen = {name: value for name in OF_RULE if (value := own.pop(name, None)) is not None}
        question = Question(**{name: own[name] for name in _QUESTION if name in own})
        half_width = _half_width(question, goal, own.pop("half_width", None))
        if chosen.get("scale") == AUTOMATIC:
            size = goal.size if goal else half_width
            chosen["scale"] = _planning_scale(question, own.get("guessed_sds"), size)
        rule, unused = _rule(question, goal, half_width, chosen)
        return cls(**own, rule=rule, goal=goal, unused=unused)

    @classmethod
    def plain_settings(cls) -> list[Setting]:
        return [row for name, row in SETTINGS.items() if name not in _WITH_A_FIELD]

    def settings(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        del own["rule"], own["goal"], own["unused"], own["plain"]
        return {
            **own,
            **super().settings(),
            "half_width": self.half_width,
            **{name: getattr(self.rule, name) for name in OF_RULE},
            **dict(self.unused),
            **{name: getattr(self.goal, field, None) for name, field in OF_GOAL.items()},
            **{row.name: self.setting(row.name) for row in self.plain_settings()},
        }

    def changed(self, **changes: Any) -> Self:
        """Return it with `changes`, and without settings that they leave nothing to apply to."""
        return self.of(**with_changes(self.settings(), changes))

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, what in _TEXTS.items():
            self._set(name, clean(getattr(self, name) or "", what=what, field=name, limit=MAX_NOTE))
        self._refuse_for_yes_no("may_be_skewed", "Allowing for a skewed outcome")
        self._check_sizes()
        self._check_range()
        self._check_guesses()
        self._check_randomisation()
        if self.overrun not in (None, *OVERRUNS):
            raise Refusal(
                f"The use of an overrun must be {listed(OVERRUNS, 'or')}, not “{self.overrun}”.",
                field="overrun",
            )
        if self.may_be_skewed and self.rule.least_size is not None:
            raise Refusal(
                "A lower least size is for an outcome that is known to have no long tail, but "
                "this one is declared skewed. Leave out one of the two.",
                field="least_size",
            )

    def _check_sizes(self) -> None:
        pilot = self.rule.first_size
        if pilot * len(self.arms) * (self.replicates or 1) > MAX_OBSERVATIONS:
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

    def _check_range(self) -> None:
        low, high = self.value_range or (None, None)
        self._set("value_range", None if low is None and high is None else (low, high))
        if any(end is not None and not math.isfinite(end) for end in (low, high)):
            raise Refusal("The ends of the range must be finite numbers.", field="value_range")
        if low is not None and high is not None and low >= high:
            raise Refusal(
                f"The range runs from {low:g} to {high:g}. Put the lower end first.",
                field="value_range",
            )

    def _check_guesses(self) -> None:
        if self.correlation is not None and not -1 < self.correlation < 1:
            raise Refusal(
                f"The correlation must lie between −1 and 1, not {self.correlation:g}.",
                field="correlation",
            )
        if self.guessed_sds is None:
            return
        guesses, samples = tuple(self.guessed_sds), self.layout.sample_count
        guesses = guesses * samples if len(guesses) == 1 else guesses
        name = self.estimand.guess_name
        if len(guesses) != samples:
            raise Refusal(
                f"Guess one {name} for each independent arm; for pairs, one {name} of the "
                "differences.",
                field="guessed_sds",
            )
        for guess in guesses:
            check_positive(guess, f"guessed {name}", "guessed_sds")
        with as_refusal(field="guessed_sds"):
            self.estimand.check_guesses(guesses)
        self._set("guessed_sds", guesses)

    def _check_randomisation(self) -> None:
        strata = tuple(clean(name, what="stratum", field="strata") for name in self.strata or ())
        self._set("strata", strata)
        if not all(strata) or len(set(map(label_key, strata))) < len(strata):
            raise Refusal("Give each stratum a name of its own.", field="strata")
        if strata and not self.is_randomised:
            raise Refusal(
                "Strata keep a randomisation balanced. Randomise, or leave them out.",
                field="strata",
                option="--randomise or --randomised-elsewhere HOW",
            )
        if self.randomised_elsewhere and (self.randomise or len(self.arms) == 1):
            raise Refusal(
                "The arms are drawn either here or elsewhere. Choose one."
                if self.randomise
                else "A single sample has no arms to draw. Do not call it randomised.",
                field="randomised_elsewhere",
            )
        if self.randomise and not (
            self.layout.compares_samples and self.rule.allocation == "equal"
        ):
            raise Refusal(
                "Randomisation is for independent arms with equal allocation. Change the "
                "layout or the allocation, or do not randomise.",
                field="randomise",
            )

    @property
    def is_randomised(self) -> bool:
        """Whether the arms are drawn at random, here or elsewhere."""
        return self.randomise or bool(self.randomised_elsewhere)

    @property
    def _strata(self) -> tuple[str, ...]:
        return tuple(self.strata or ())  # asked for before the strata are checked

    @property
    def half_width(self) -> float:
        return self.rule.half_width

    @property
    def pilot(self) -> tuple[int, ...]:
        return (self.rule.first_size,) * len(self.arms)

    @property
    def stated_half_width(self) -> float:
        """The half-width as it is written: cut to four digits if it follows from a goal."""
        return float(f"{self.half_width:.4g}") if self.goal else self.half_width

    @property
    def precision(self) -> str:
        """“± 3 mmHg”."""
        return self.estimand.precision(self.stated_half_width, self.unit, stated)

    @property
    def promise(self) -> str:
        """“± 3 mmHg at 95% confidence”."""
        return f"{self.precision} at {level(self.confidence)} confidence"

    def sizes_text(self, sizes: Sequence[int]) -> str:
        return self.layout.sizes_text(self.arms, sizes)

    @property
    def retention(self) -> float:
        """The share of those enrolled who are expected to be measured."""
        return 1 - self.dropout / 100

    def left_of(self, enrolled: int) -> int:
        """Return how many of those enrolled are left after the expected dropout."""
        return math.floor(round(enrolled * self.retention, 9))

    def to_enrol(self, measured: float) -> int:
        """Return how many to enrol so that `measured` are left after the expected dropout."""
        return math.ceil(round(measured / self.retention, 9))

    @property
    def max_measured(self) -> int | None:
        """How many per arm are left of the maximum after the expected dropout."""
        return None if self.max_n is None else self.left_of(self.max_n)

    def plans_like(self, other: Design) -> bool:
        """Whether both designs would take the same decisions on the same data."""
        return self.rule == other.rule and (not self.rule.resamples or self.seed == other.seed)


_QUESTION = [field.name for field in fields(Question)]
_WITH_A_FIELD = {*(field.name for field in fields(Design)), "half_width", *OF_RULE, *OF_GOAL}


def _planning_scale(question: Question, guesses: Sequence[float] | None, size: float) -> float:
    """Return the SD of a difference by the guesses, or without any the size that is sought.

    The rule's own default, 1, makes the pilot depend on the outcome's unit, and this does not.
    """
    if guesses and len(guesses) == 1:
        guesses = tuple(guesses) * question.layout.sample_count
    return float(f"{math.hypot(*(guesses or (size,))):.3g}") or 1.0


def _goal(settings: dict[str, Any]) -> Goal | None:
    given = {OF_GOAL[name]: value for name, value in settings.items() if value is not None}
    if not given:
        return None
    if "kind" not in given:
        raise Refusal(
            "A power, an expected difference, a better side or a null value belongs to a goal: a "
            "difference to detect, or a margin. State the goal, or leave them out.",
            field="goal",
            option="--detect D, --non-inferior M or --equivalent M",
        )
    if "size" not in given:
        raise Refusal("Give the difference to detect, or the margin.", field="goal_size")
    with as_refusal(renamed={"size": "goal_size", "kind": "goal"}):
        return Goal(**given)


def _half_width(question: Question, goal: Goal | None, given: float | None) -> float:
    """Return the half-width. With a goal, one that is given too is that of a stored design."""
    if goal is None:
        if given is None:
            raise Refusal(
                "Give the precision that you want, or a goal to derive it from.",
                field="half_width",
                option="--half-width D",
            )
        return given
    with as_refusal(renamed={"size": "goal_size"}):
        question.check_goal(goal)
        derived = goal.half_width(question.confidence, question.estimand)
    if given is not None and not math.isclose(given, derived, rel_tol=1e-6):
        raise Refusal(
            "The half-width follows from the goal. Give one of the two.", field="half_width"
        )
    return derived if given is None else given


def _rule(
    question: Question, goal: Goal | None, half_width: float, chosen: dict[str, Any]
) -> tuple[Rule, tuple[tuple[str, Any], ...]]:
    """Return the rule, and the settings that it has no use for."""
    estimand, samples = question.estimand, question.layout.sample_count
    check_positive(half_width, "half-width", "half_width")
    check_positive(chosen.get("gamma", 1.0), "exponent γ", "gamma")
    check_positive(chosen.get("scale", 1.0), "planning scale", "scale")
    default = (goal and GOALS[goal.kind].default_procedure) or estimand.default_procedure
    chosen = {"procedure": default, **chosen}
    with as_refusal():
        apply = settings_that_apply(chosen["procedure"], estimand.name, samples)
        idle = {name: chosen.pop(name) for name in MAY_BE_UNUSED if name in chosen.keys() - apply}
        rule = Rule(
            half_width=half_width,
            confidence=question.confidence,
            arms=samples,
            estimand=estimand.name,
            family=question.family,
            control=question.control_index,
            **chosen,
        )
    return rule, tuple((name, value) for name, value in idle.items() if value != OF_RULE[name])
