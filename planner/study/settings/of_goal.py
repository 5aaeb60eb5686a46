"""The rows of the table of settings that give the precision, or the goal it follows from."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from planner.study.settings.catalogues import goals
from planner.study.settings.controls import Answers, Option
from planner.study.settings.notations import (
    CHANCE,
    FRACTION,
    NUMBER,
    RATIO,
    SMALL_FRACTION,
    Notation,
)
from planner.study.settings.setting import Flag, Scope, Setting, Stated, ask
from planner.text.digits import level, stated
from planner.text.words import capitalised, in_unit

if TYPE_CHECKING:
    from stats.estimands import Estimand


def with_scale(title: str, answers: Answers) -> str:
    """Return the title of an amount, with the unit that it is typed in."""
    if answers.estimand.in_percent:
        return f"{title} (% points)" if answers.estimand.yes_no else f"{title} (%)"
    return in_unit(title, answers.shown("unit").strip())


def _size(estimand: Estimand) -> Notation:
    return SMALL_FRACTION if estimand.in_percent else NUMBER


def _expected(estimand: Estimand) -> Notation:
    if estimand.yes_no:
        return FRACTION
    return RATIO if estimand.in_percent else NUMBER


def _has_goal(answers: Answers) -> bool:
    return answers.shown("goal") is not None


def _goal_reads(name: str) -> Callable[[Answers], bool]:
    return lambda a: _has_goal(a) and name in goals()[a.shown("goal")].settings


def _goal_options(_: Answers) -> list[Option]:
    kinds = (Option(name, kind.label) for name, kind in goals().items())
    return [Option(None, "Reach a precision"), *kinds]


def _goal_flag(goal: str, metavar: str, aim: str) -> Flag:
    return Flag(f"--{goal}", metavar, f"The goal: {aim}.", implies={"goal": goal})


def _aim(design: Any) -> str:
    return capitalised(design.goal.aim(design.estimand, design.unit, stated)) if design.goal else ""


def _expected_title(answers: Answers) -> str:
    return "Expected ratio" if answers.null == 1 else with_scale("Expected difference", answers)


_SIDES = (Option(None, "Choose…"), Option("higher", "Higher"), Option("lower", "Lower"))
_DETECT = {"half_width": None, "goal": "detect", "goal_size": 4.0}
_MARGIN = {**_DETECT, "goal": "non-inferior", "better": "higher"}

ROWS = (
    Setting(
        "goal",
        "goal",
        Scope.ANALYSIS,
        sample="equivalent",
        beside=_DETECT,
        asked=[ask("The study must", "goal", 1, options=_goal_options)],
        stated=Stated("plan", "Goal", _aim),
    ),
    Setting(
        "goal_size",
        "difference or margin",
        Scope.ANALYSIS,
        _size,
        sample=5.5,
        beside=_DETECT,
        flags=[
            _goal_flag("detect", "D", "to detect this difference"),
            _goal_flag("non-inferior", "M", "the first arm is not worse by this margin"),
            _goal_flag("equivalent", "M", "the arms are within this margin"),
        ],
        asked=[
            ask(
                lambda a: with_scale(goals()[a.shown("goal")].size_name.capitalize(), a),
                "goal",
                1,
                3,
                required=True,
            )
        ],
        applies=_has_goal,
    ),
    Setting(
        "half_width",
        "half-width",
        Scope.SIZE,
        _size,
        sample=2.5,
        flags=[
            Flag(
                "--half-width",
                "D",
                "The result is the estimate ± D; relative or yes/no: 10%.",
                implies={"goal": None},
            )
        ],
        asked=[ask(lambda a: with_scale("To within ±", a), "goal", 1, 2, required=True)],
        applies=lambda a: not _has_goal(a),
        stated=Stated("plan", "Planned precision", lambda d: d.promise),
    ),
    Setting(
        "power",
        "power",
        Scope.SIZE,
        CHANCE,
        sample=0.9,
        beside=_DETECT,
        flags=[Flag("--power", "PERCENT", "For a goal. Default: 80.")],
        asked=[ask("Chance of success (power, %)", "goal", 3, default="80")],
        applies=_has_goal,
        words=level,
    ),
    Setting(
        "expected",
        "expected difference",
        Scope.SIZE,
        _expected,
        sample=0.5,
        beside=_MARGIN,
        flags=[
            Flag(
                "--expected",
                "X",
                "For a margin: the true first − second, or their ratio.",
                clears=True,
            )
        ],
        asked=[ask(_expected_title, "goal", 3, 2, hint="No difference")],
        applies=_goal_reads("expected"),
    ),
    Setting(
        "better",
        "better side",
        Scope.ANALYSIS,
        sample="lower",
        beside=_MARGIN,
        flags=[Flag("--better", "higher|lower", "For non-inferiority: which values are better.")],
        asked=[ask("Which values are better?", "goal", 4, required=True, options=_SIDES)],
        applies=_goal_reads("better"),
    ),
    Setting(
        "null",
        "null value",
        Scope.ANALYSIS,
        lambda estimand: FRACTION if estimand.yes_no else NUMBER,
        sample=12.5,
        beside={**_DETECT, "arms": ("A",), "null": 10.0},
        flags=[Flag("--null", "VALUE", "The value to compare one sample with, or that p tests.")],
        asked=[
            ask(
                lambda a: "Value to compare with" + (" (%)" if a.estimand.yes_no else ""),
                "goal",
                4,
                2,
                required=True,
            )
        ],
        applies=lambda a: _has_goal(a) and a.null is None,
    ),
    Setting(
        "rationale",
        "reason for the precision",
        Scope.STUDY,
        sample="Less would not change care",
        flags=[Flag("--rationale", "TEXT", "Why this precision or goal.")],
        asked=[ask("Why this precision or margin?", "details", 4, hint="Optional")],
        stated=Stated("plan", "Reason for it"),
    ),
)
