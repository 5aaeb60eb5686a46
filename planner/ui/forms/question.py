"""The controls that a study's design and an analysis without a study have in common."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from planner.reports.labels import shortened
from planner.study.layouts import LAYOUTS
from planner.study.question import Question, new_seed
from planner.text.parsing import parse_confidence
from planner.ui.forms.controls import (
    FRACTION,
    NUMBER,
    WHOLE,
    Answers,
    Control,
    Notation,
    Note,
    Option,
    tick,
)
from stats.estimands import ESTIMANDS

CONFIDENCE = Notation(parse_confidence, FRACTION.write)


def estimand_options() -> list[Option]:
    return [Option(name, one.label) for name, one in ESTIMANDS.items()]


def layout_options(answers: Answers) -> list[Option]:
    return [
        Option(name, layout.label)
        for name, layout in LAYOUTS.items()
        if answers.estimand.serves_layout(layout.sample_count, layout.paired)
    ]


def _by_layout(two_arms: str, pairs: str, one_sample: str = "") -> Callable[[Answers], str]:
    def words(answers: Answers) -> str:
        if answers.layout.paired:
            return pairs
        return two_arms if answers.layout.compares_samples else one_sample

    return words


def _direction(answers: Answers) -> str:
    if len(answers.arms) < 2 or not all(answers.arms):
        return ""
    first, second = (shortened(arm, 30) for arm in answers.arms)
    sign, above = ("/", "above 1") if answers.null == 1 else ("−", "positive")
    result = f"Result: {first} {sign} {second}"
    if answers.layout.paired:
        return f"{result}: {above} if {first} is higher. For a change, put the later one first."
    return result


def _arm_options(answers: Answers, none: str) -> list[Option]:
    return [Option(None, none), *(Option(place, arm) for place, arm in enumerate(answers.arms))]


def _tail_options(answers: Answers) -> Sequence[Option]:
    if answers.layout.compares_samples:
        return _arm_options(answers, "Not stated")
    return (
        Option(None, "Not stated"),
        Option("right", "Large values"),
        Option("left", "Small values"),
    )


DIRECTION = Note(_direction, button=("Swap", "swap"))

QUESTION_CONTROLS = (
    Control("estimand", "Measured as", options=estimand_options()),
    Control("layout", "Collected in", options=layout_options),
    Control("title", "Title", hint="Optional"),
    Control("outcome", "Outcome", hint=lambda a: "Relapse" if a.estimand.yes_no else "e.g. Weight"),
    Control("unit", "Unit", hint="e.g. kg", applies=lambda a: not a.estimand.yes_no),
    Control(
        "yes_label", "Your word for yes", hint="yes, or 1", applies=lambda a: a.estimand.yes_no
    ),
    Control(
        "baseline",
        "Baseline measurement",
        default="Baseline",
        required=True,
        applies=lambda a: "baseline" in a.estimand.measures,
    ),
    Control(
        "arms",
        _by_layout("First arm", "First of each pair", "Name of the sample"),
        default=_by_layout("Treatment", "After", "Sample"),
    ),
    Control(
        "second_arm",
        _by_layout("Second arm", "Second of each pair"),
        default=_by_layout("Control", "Before"),
        applies=lambda a: a.layout.arm_count > 1,
    ),
    Control(
        "confidence",
        "Confidence (%)",
        CONFIDENCE,
        default="95",
        required=True,
    ),
    Control(
        "known_arm",
        "SD known in",
        options=lambda a: _arm_options(a, "Neither"),
        help="From long experience.",
        applies=lambda a: a.layout.compares_samples and a.estimand.plain,
    ),
    Control(
        "known_sd",
        "That SD",
        NUMBER,
        required=True,
        applies=lambda a: a.value("known_arm") is not None,
    ),
    Control(
        "more_skewed",
        _by_layout("Arm with the longer tail of large values", *["The longer tail is of"] * 2),
        options=_tail_options,
        help="Used by one of the intervals that correct for skew.",
        applies=lambda a: a.estimand.can_be_skewed,
    ),
    Control(
        "seed", "Seed", WHOLE, required=True, help="Lets simulations and bootstraps be repeated."
    ),
    tick("simulated", "The data are simulated", help="Every report then says so."),
)
_AS_GIVEN = (
    *("title", "outcome", "unit", "layout", "estimand", "baseline", "yes_label"),
    *("confidence", "seed", "simulated"),
)


def question_control(name: str, **changes: Any) -> Control:
    """One of the question's controls, changed to suit a form."""
    return replace(next(one for one in QUESTION_CONTROLS if one.name == name), **changes)


class QuestionAnswers(Answers):
    def __init__(self, *controls: Control) -> None:
        """`controls` add to the question's, or replace those of the same name."""
        super().__init__((*QUESTION_CONTROLS, *controls))
        self.load({"seed": new_seed()})

    def settings(self) -> dict[str, Any]:
        """As `Question.of` takes them."""
        arms, known, tail = self.arms, self.value("known_arm"), self.value("more_skewed")
        return {
            **self.values(_AS_GIVEN),
            "arms": arms,
            "known_sd": None if known is None else (arms[known], self.value("known_sd")),
            "more_skewed": arms[tail] if isinstance(tail, int) else tail,
        }

    def load_question(self, question: Question) -> None:
        arms, tail = question.arms, question.more_skewed
        known, sd = question.known_sd or (None, None)
        by_arm = tail is not None and question.layout.compares_samples
        self.given.clear()
        self.load(
            {
                **Question.settings(question),
                **dict(zip(("arms", "second_arm"), arms, strict=False)),
                "known_arm": None if known is None else arms.index(known),
                "known_sd": sd,
                "more_skewed": arms.index(tail) if by_arm else tail,
            }
        )
        if question.baseline is None:
            del self.given["baseline"]  # so that the default is there if one is chosen later

    def swap_arms(self) -> None:
        """Exchange the arms, with whatever was said of each."""
        self._exchange("arms", "second_arm")
        other = {0: 1, 1: 0, "right": "left", "left": "right", None: None}
        for name in ("known_arm", "more_skewed"):
            self.give(name, other[self.shown(name)])

    def _exchange(self, first: str, second: str) -> None:
        self.given |= {first: self.shown(second), second: self.shown(first)}
