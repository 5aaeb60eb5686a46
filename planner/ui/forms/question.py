"""The answers that a study's design and an analysis without a study have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from planner.study.question import Question, new_seed
from planner.study.settings.controls import ARM_NAMES, Answers, Button, Control, Note
from planner.study.settings.setting import Setting
from planner.study.settings.table import SETTINGS


def _direction(answers: Answers) -> str:
    sign, above = ("/", "above 1") if answers.null == 1 else ("−", "positive")
    if (arms := len(answers.arms)) > 2:
        against = answers.shown("control")
        if isinstance(against, int):
            return f"Results: each other arm {sign} {answers.arms[against]}"
        return f"Results: {arms * (arms - 1) // 2} pairs, earlier {sign} later"
    if arms < 2 or not all(answers.arms):
        return ""
    first, second = answers.arms
    result = f"Result: {first} {sign} {second}"
    advice = f"{above} if {first} is higher. For a change, put the later one first."
    return answers.by_layout(result, f"{result}: {advice}")


DIRECTION = Note(_direction, buttons=[Button("Swap", "swap", lambda a: len(a.arms) == 2)])


def control_of(name: str, **changes: Any) -> Control:
    """Return a setting's control, changed to suit a form."""
    return replace(next(SETTINGS[name].controls()), **changes)


class QuestionAnswers(Answers):
    def __init__(self, *controls: Control, settings: Iterable[Setting] | None = None) -> None:
        """Ask for `settings`, or else a question's. `controls` add to theirs or replace them."""
        if settings is None:
            settings = map(SETTINGS.__getitem__, Question(arms=("A", "B")).settings())
        self._settings = [setting for setting in settings if setting.asked or setting.join]
        self._unasked: dict[str, Any] = {}  # loaded settings that have no control
        own = (control for setting in self._settings for control in setting.controls())
        super().__init__((*own, *controls))
        self.load({"seed": new_seed()})

    def settings(self) -> dict[str, Any]:
        """Return the settings that the answers give, as `of` takes them."""
        answered = {setting.name: setting.answer(self) for setting in self._settings}
        given = {name: value for name, value in answered.items() if value is not None}
        return self._unasked | given

    def load_question(self, question: Question) -> None:
        self.load_settings(question, Question.settings(question))

    def load_settings(self, question: Question, settings: Mapping[str, Any]) -> None:
        """Replace the answers. A control whose setting is None goes back to its default."""
        values = dict(settings)
        for setting in self._settings:
            values |= setting.split(question) if setting.split else {}
        asked = {setting.name for setting in self._settings}
        self._unasked = {name: settings[name] for name in settings if name not in asked}
        self.arm_count = max(2, len(question.arms))
        self.given.clear()
        self.load({name: value for name, value in values.items() if value is not None})

    def edits(self) -> dict[str, Callable[[], str | None]]:
        """Return what each of the form's buttons does. An edit may name a control to fill next."""
        return {"swap": self.swap_arms, "add-arm": self.add_arm, "remove-arm": self.remove_arm}

    def add_arm(self) -> str:
        """Ask for one more arm, and return the name of its control."""
        self.arm_count += 1
        return ARM_NAMES[self.arm_count - 1]

    def remove_arm(self) -> None:
        self.arm_count -= 1

    def swap_arms(self) -> None:
        """Exchange the arms, with whatever was said of each."""
        self._exchange("arms", "second_arm")
        other = {0: 1, 1: 0, "right": "left", "left": "right", None: None}
        for name in ("known_arm", "more_skewed"):
            self.give(name, other[self.shown(name)])

    def _exchange(self, first: str, second: str) -> None:
        self.given |= {first: self.shown(second), second: self.shown(first)}
