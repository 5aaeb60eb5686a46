"""The Design page's answers, and its rows, both drawn from the table of settings."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from planner.errors import Refusal
from planner.study.design import Design
from planner.study.limits import MAX_ARMS
from planner.study.settings.controls import Answers, Button, FormRow, Note, Place
from planner.study.settings.of_size import BY_ARM
from planner.study.settings.table import SETTINGS
from planner.text.digits import level
from planner.ui.forms.question import DIRECTION, QuestionAnswers
from stats.errors import StatsError
from stats.estimands import GOALS
from stats.sequential import Rule


def _goal_line(answers: Answers) -> str:
    if goal := answers.shown("goal"):
        return GOALS[goal].when
    try:
        return f"Margin of error, at {level(answers.value('confidence'))} confidence."
    except Refusal:
        return "Margin of error."


_ARM_BUTTONS = (
    Button("Remove one", "remove-arm", lambda a: len(a.arms) > 2),
    Button("Add an arm", "add-arm", lambda a: a.layout.compares_samples and len(a.arms) < MAX_ARMS),
)
_NOTES = {
    Place("measure", 0): Note("What do you measure?", "heading"),
    Place("measure", 3): Note(lambda a: "" if a.estimand.plain else a.estimand.when),
    Place("measure", 10): replace(DIRECTION, buttons=[*DIRECTION.buttons, *_ARM_BUTTONS]),
    Place("measure", 13): Note(
        lambda a: "twostage draws the arms." if a.value("randomise") else "",
        buttons=[Button("Another system does", "randomise-elsewhere")],
    ),
    Place("goal", 0): Note("What is the goal?", "heading"),
    Place("goal", 2): Note(_goal_line, buttons=[Button("Help me choose", "choose-precision")]),
}
_FOLDED = {
    "variables": "Further variables",
    "limits": "Dropout and limits",
    "details": "Report details",
    "advanced": "Advanced",
}
_ENTANGLED = ("method", "bootstrap", "allocation")  # not every combination of these is a rule


class DesignAnswers(QuestionAnswers):
    def __init__(self) -> None:
        super().__init__(settings=SETTINGS.values())
        self._last: tuple[object, Design] | None = None

    def rows(self, *sections: str) -> list[FormRow]:
        """Return the notes and the lines of controls that stand in these sections of the page."""
        return [row for section in sections for row in self._section(section)]

    def folded(self) -> list[tuple[str, str, Sequence[FormRow]]]:
        """Return the title, name and rows of each section that is one click away."""
        return [(title, section, self.rows(section)) for section, title in _FOLDED.items()]

    def _section(self, section: str) -> list[FormRow]:
        places = {
            name: control.place
            for name, control in self.controls.items()
            if control.place and control.place.section == section
        }
        lines: dict[int | None, tuple[str, ...]] = {}
        for name in sorted(places, key=lambda name: places[name].column):
            lines[places[name].line] = (*lines.get(places[name].line, ()), name)
        last = [(name,) for name in lines.pop(None, ())]
        notes = {place.line: note for place, note in _NOTES.items() if place.section == section}
        rows: dict[Any, FormRow] = {**lines, **notes}
        return [*(rows[line] for line in sorted(rows)), *last]

    def design(self) -> Design:
        """Return the design as it is typed, or raise a Refusal that names a control."""
        # The page asks at every change of the study whether there is anything to save.
        if self._last is None or self._last[0] != (self.given, self.arm_count):
            self._last = (dict(self.given), self.arm_count), Design.of(**self.settings())
        return self._last[1]

    def draft(self) -> Design | None:
        try:
            return self.design()
        except Refusal:
            return None

    def load_design(self, design: Design) -> None:
        self.load_settings(design, design.settings())
        for name in ("scale", "method"):  # so that the default is there if it comes to apply
            if not self.applies(name):
                del self.given[name]

    def load_rule(self, rule: Rule) -> None:
        """Take a rule's choices, and leave the rest of the design as it is."""
        self.load({name: getattr(rule, name) for name in ("procedure", "max_looks", *_ENTANGLED)})
        if self.applies("scale"):
            self.load({"scale": rule.scale})

    def give(self, name: str, shown: Any) -> None:
        super().give(name, shown)
        if name in _ENTANGLED:
            self._make_room_for(name)

    def edits(self) -> dict[str, Callable[[], str | None]]:
        return {**super().edits(), "randomise-elsewhere": self.randomise_elsewhere}

    def randomise_elsewhere(self) -> str:
        """Ask how another system drew the arms, and return the name of that control."""
        self.given |= {"randomise": False, "randomised_elsewhere": ""}
        return "randomised_elsewhere"

    def swap_arms(self) -> None:
        super().swap_arms()
        for first, second, *_ in BY_ARM.values():
            if self.applies(second) and self.shown(second):
                self._exchange(first, second)

    def _make_room_for(self, chosen: str) -> None:
        """Change as few of the other choices as it takes for the newest one to give a rule."""
        now = self.values(_ENTANGLED)
        offered = [
            [value] if name == chosen else [option.value for option in self.options(name)]
            for name, value in now.items()
        ]
        tries = [dict(zip(now, values, strict=True)) for values in itertools.product(*offered)]
        tries.sort(key=lambda choices: len(choices.items() - now.items()))
        self.given.update(next((choices for choices in tries if self._gives_a_rule(choices)), now))

    def _gives_a_rule(self, choices: dict[str, Any]) -> bool:
        try:
            Rule(
                half_width=0.1,
                arms=min(2, self.layout.sample_count),
                estimand=self.estimand.name,
                procedure=self.shown("procedure"),
                **choices,
            )
        except StatsError:
            return False
        return True
