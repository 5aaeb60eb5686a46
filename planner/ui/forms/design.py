"""The Design page's questions: one table of controls, and where each stands on the page.

Procedures, estimands, layouts and goals are read from their own tables, so a new one is offered
without a change here.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from planner.errors import Refusal
from planner.reports.labels import in_unit
from planner.study.design import Design
from planner.text.digits import level
from planner.ui.forms.controls import (
    FRACTION,
    NAMES,
    NUMBER,
    PERCENT,
    WHOLE,
    Answers,
    Control,
    Notation,
    Note,
    Option,
    Row,
    tick,
)
from planner.ui.forms.question import DIRECTION, QuestionAnswers, question_control
from stats.errors import StatsError
from stats.estimands import GOALS
from stats.sequential import PROCEDURES, Rule
from stats.sequential.rule import settings_that_apply


def _in_unit(title: str, answers: Answers) -> str:
    if answers.estimand.in_percent:
        return f"{title} (% points)" if answers.estimand.yes_no else f"{title} (%)"
    return in_unit(title, answers.shown("unit").strip())


def _amount(answers: Answers) -> Notation:
    return FRACTION if answers.estimand.in_percent else NUMBER


def _level(answers: Answers) -> Notation:
    return FRACTION if answers.estimand.yes_no else NUMBER


def _has_goal(answers: Answers) -> bool:
    return answers.shown("goal") is not None


def _goal_reads(setting: str) -> Callable[[Answers], bool]:
    return lambda a: _has_goal(a) and setting in GOALS[a.shown("goal")].settings


def _goal_line(answers: Answers) -> str:
    if _has_goal(answers):
        return GOALS[answers.shown("goal")].when
    try:
        return f"Margin of error, at {level(answers.value('confidence'))} confidence."
    except Refusal:
        return "Margin of error."


def _expected_title(answers: Answers) -> str:
    return "Expected ratio" if answers.null == 1 else _in_unit("Expected difference", answers)


def _guess_title(answers: Answers) -> str:
    estimand = answers.estimand
    if answers.layout.paired and estimand.plain:
        return "SD of the differences"
    title = f"Guessed {estimand.guess_name}"
    return f"{title} (%)" if estimand.in_percent else title


def _reads(setting: str) -> Callable[[Answers], bool]:
    """Whether the chosen procedure reads `setting`, with this estimand and layout."""
    return lambda a: (
        setting in settings_that_apply(a.shown("procedure"), a.estimand.name, a.layout.sample_count)
    )


def _procedures(answers: Answers) -> list[Option]:
    refused = f"{answers.estimand.subject} is not offered with this procedure."
    return [
        Option(
            name, one.label, one.when, None if answers.estimand.serves_procedure(name) else refused
        )
        for name, one in PROCEDURES.items()
    ]


def _procedure_title(answers: Answers) -> str:
    assert isinstance(answers, DesignAnswers)
    try:
        design = answers.design()
    except Refusal:
        return "Procedure"
    return f"Procedure, after a pilot of {design.sizes_text(design.pilot)}"


def _usual_procedure(answers: Answers) -> str:
    goal = GOALS.get(answers.shown("goal"))
    return (goal and goal.default_procedure) or answers.estimand.default_procedure


def _usual_confidence(answers: Answers) -> str:
    goal = GOALS.get(answers.shown("goal"))
    return FRACTION.write(goal.default_confidence) if goal else "95"


def _takes_floor(answers: Answers) -> bool:
    wanted = answers.shown("may_be_skewed") or answers.shown("sd_floor")
    # Skew that nobody declared may show in the data, and the verdict then advises a floor.
    wanted = wanted or (answers.begun and not answers.shown("least_size"))
    return _reads("sd_floor")(answers) and bool(wanted)


def _two_arms(answers: Answers) -> bool:
    return answers.layout.compares_samples


_METHODS = (
    Option(1, "Method I (usual)"),
    Option(2, "Method II", "Pairs the arms' values in order. It usually needs more."),
)
_BOOTSTRAPS = (
    Option("none", "None (usual)"),
    Option("bias-corrected", "Bias-corrected", "Trims the size, at a cost in coverage."),
    Option("critical", "Critical value", "Resamples the pilot in place of Student's t."),
)
_ALLOCATIONS = (
    Option("equal", "Equal arms"),
    Option("optimal", "Optimal", "The more variable arm gets more. It pays if one SD is double."),
)
_OVERRUNS = (
    Option(None, "Decide at the finish"),
    Option("planned", "Use the planned number"),
    Option("all", "Use them all"),
)
_PRECISION = Option(None, "Reach a precision")

DESIGN_CONTROLS = (
    Control(
        "goal",
        "The study must",
        options=lambda _: [_PRECISION, *(Option(name, one.label) for name, one in GOALS.items())],
    ),
    Control(
        "half_width",
        lambda a: _in_unit("To within ±", a),
        _amount,
        required=True,
        applies=lambda a: not _has_goal(a),
    ),
    Control(
        "goal_size",
        lambda a: _in_unit(GOALS[a.shown("goal")].size_name.capitalize(), a),
        _amount,
        required=True,
        applies=_has_goal,
    ),
    Control("power", "Chance of success (power, %)", FRACTION, default="80", applies=_has_goal),
    Control(
        "expected", _expected_title, _level, hint="No difference", applies=_goal_reads("expected")
    ),
    Control(
        "better",
        "Which values are better?",
        required=True,
        options=(Option(None, "Choose…"), Option("higher", "Higher"), Option("lower", "Lower")),
        applies=_goal_reads("better"),
    ),
    Control(
        "null",
        lambda a: "Value to compare with" + (" (%)" if a.estimand.yes_no else ""),
        _level,
        required=True,
        applies=lambda a: _has_goal(a) and a.null is None,
    ),
    question_control("confidence", default=_usual_confidence),
    Control("guessed_sds", _guess_title, _amount, hint="A rough guess, if any"),
    Control(
        "second_sd",
        lambda a: f"{_guess_title(a)}, second arm",
        _amount,
        hint="As in the first",
        applies=_two_arms,
    ),
    Control(
        "correlation",
        "Guessed correlation",
        NUMBER,
        hint="e.g. 0.6",
        applies=lambda a: "baseline" in a.estimand.measures,
    ),
    Control(
        "may_be_skewed",
        "Skewed, like costs?",
        options=(
            Option(False, "No"),
            Option(True, "Yes, or not sure", "Most values are small, a few very large."),
        ),
        applies=lambda a: a.estimand.can_be_skewed,
    ),
    Control(
        "procedure", _procedure_title, options=_procedures, look="cards", default=_usual_procedure
    ),
    Control("method", "Method", options=_METHODS, applies=_reads("method")),
    Control("bootstrap", "Bootstrap", options=_BOOTSTRAPS, applies=_reads("bootstrap")),
    Control(
        "scale",
        lambda a: _in_unit("Planning scale", a),
        NUMBER,
        hint="From the guessed SD",
        help="A larger scale gives a larger pilot.",
        applies=_reads("scale"),
    ),
    Control(
        "max_looks",
        "Most looks",
        WHOLE,
        hint="No limit",
        help="A look is a pause to work out the size again.",
        applies=_reads("max_looks"),
    ),
    Control(
        "sd_floor",
        lambda a: _in_unit("The SD is surely above", a),
        NUMBER,
        hint="Optional",
        help="Such a floor guards against rare large values.",
        applies=_takes_floor,
    ),
    Control(
        "second_floor",
        "SD floor, second arm",
        NUMBER,
        hint="As in the first",
        applies=lambda a: _takes_floor(a) and _two_arms(a),
    ),
    Control(
        "least_size",
        "Least size",
        WHOLE,
        hint="45",
        help="Down to 15, if the outcome has no long tail.",
        applies=lambda a: _reads("least_size")(a) and not _takes_floor(a),
    ),
    Control(
        "gamma",
        "Exponent γ",
        NUMBER,
        default="1",
        help="A larger one gives a smaller pilot.",
        applies=_reads("gamma"),
    ),
    Control(
        "pilot_size",
        lambda a: f"Pilot size ({a.layout.size_unit})",
        WHOLE,
        default=str(Rule.pilot_size),
        required=True,
        help="The first values, whose spread sets the size.",
    ),
    tick("randomise", "Randomise the subjects", applies=_two_arms),
    Control(
        "strata",
        "Balance the arms within",
        NAMES,
        hint="Optional strata, e.g. Site A, Site B",
        applies=lambda a: bool(a.value("randomise")),
    ),
    Control(
        "allocation",
        "Allocation",
        options=_ALLOCATIONS,
        applies=lambda a: _reads("allocation")(a) and not a.value("randomise"),
    ),
    Control("dropout", "Expected dropout (%)", PERCENT, hint="0"),
    Control(
        "max_n",
        lambda a: f"Maximum ({a.layout.size_unit})",
        WHOLE,
        hint="No limit",
        help="The most that you can enrol.",
    ),
    Control("overrun", "If more are measured than planned", options=_OVERRUNS),
    *(
        Control(name, title, NUMBER, hint="No limit", applies=lambda a: not a.estimand.yes_no)
        for name, title in (
            ("value_range", "Lowest plausible value"),
            ("range_top", "Highest plausible value"),
        )
    ),
    Control("investigators", "Investigators", hint="Optional"),
    Control("registration", "Registration number", hint="Optional"),
    Control("protocol_version", "Protocol version", hint="Optional"),
    Control("rationale", "Why this precision or margin?", hint="Optional"),
)

QUESTIONS: Sequence[Row] = (
    Note("What do you measure?", "heading"),
    ("outcome", "unit", "yes_label"),
    ("estimand", "layout"),
    Note(lambda a: "" if a.estimand.plain else a.estimand.when),
    ("baseline", "correlation"),
    ("arms", "second_arm"),
    DIRECTION,
    ("randomise",),
    ("strata",),
    Note("What is the goal?", "heading"),
    ("goal", "half_width", "goal_size"),
    Note(_goal_line, button=("Help me choose", "choose-precision")),
    ("power", "expected"),
    ("better", "null"),
    ("guessed_sds", "may_be_skewed"),
)
PROCEDURE: Sequence[Row] = (
    ("procedure",),
    ("method", "bootstrap", "scale", "max_looks", "sd_floor", "least_size"),
)
# Each is one click away: its title, its button's name, and its rows.
FURTHER: Sequence[tuple[str, str, Sequence[Row]]] = (
    (
        "Dropout and limits",
        "limits",
        (("dropout", "max_n"), ("overrun",), ("value_range", "range_top")),
    ),
    (
        "Report details",
        "details",
        (
            ("title",),
            ("investigators",),
            ("registration", "protocol_version"),
            ("rationale",),
            ("simulated",),
        ),
    ),
    (
        "Advanced",
        "advanced",
        (
            ("confidence", "pilot_size"),
            ("second_sd", "second_floor"),
            ("allocation", "gamma"),
            ("known_arm", "known_sd"),
            ("more_skewed",),
            ("seed",),
        ),
    ),
)

# A setting that holds two values has a control for each. The first has the setting's name.
_SECOND = {"guessed_sds": "second_sd", "sd_floor": "second_floor", "value_range": "range_top"}
_ENTANGLED = ("method", "bootstrap", "allocation")  # not every combination of these is a rule


class DesignAnswers(QuestionAnswers):
    def __init__(self) -> None:
        super().__init__(*DESIGN_CONTROLS)
        self._last: tuple[dict[str, Any], Design] | None = None

    def design(self) -> Design:
        """The design as it is typed, or a Refusal that names a control."""
        # The page asks at every change of the study whether there is anything to save.
        if self._last is None or self._last[0] != self.given:
            self._last = dict(self.given), self._read()
        return self._last[1]

    def _read(self) -> Design:
        own = [one.name for one in DESIGN_CONTROLS if one.name not in _SECOND.values()]
        settings = self.settings() | self.values(own)
        for name in ("guessed_sds", "sd_floor"):
            given = tuple(self.values((name, _SECOND[name])).values())
            settings[name] = given * self.layout.sample_count if len(given) == 1 else given or None
        settings["value_range"] = (self.value("value_range"), self.value("range_top"))
        if self.applies("scale") and "scale" not in settings:
            # The rule's own default, 1, would make the pilot depend on the outcome's unit.
            guesses = settings["guessed_sds"] or (
                self.value("half_width") or settings["goal_size"],
            )
            settings["scale"] = float(f"{math.hypot(*guesses):.3g}") or 1.0
        return Design.of(**settings)

    def load_design(self, design: Design) -> None:
        self.load_question(design)
        settings = design.settings()
        values = {one.name: settings.get(one.name) for one in DESIGN_CONTROLS}
        for name, second in _SECOND.items():
            first, other = (*(settings[name] or ()), None, None)[:2]
            values |= {name: first, second: None if other == first else other}
        values["dropout"] = design.dropout or None
        self.load({name: value for name, value in values.items() if value is not None})
        if not self.applies("scale"):
            del self.given["scale"]
        if not self.applies("method"):
            del self.given["method"]

    def load_rule(self, rule: Rule) -> None:
        """Take a rule's choices, and leave the rest of the design as it is."""
        self.load({name: getattr(rule, name) for name in ("procedure", "max_looks", *_ENTANGLED)})
        if self.applies("scale"):
            self.load({"scale": rule.scale})

    def give(self, name: str, shown: Any) -> None:
        super().give(name, shown)
        if name in _ENTANGLED:
            self._make_room_for(name)

    def swap_arms(self) -> None:
        super().swap_arms()
        for name in ("guessed_sds", "sd_floor"):
            if self.applies(_SECOND[name]) and self.shown(_SECOND[name]):
                self._exchange(name, _SECOND[name])

    def _make_room_for(self, chosen: str) -> None:
        """Change as few of the other choices as it takes for the newest one to give a rule."""
        now = self.values(_ENTANGLED)
        offered = [
            [value] if name == chosen else [option.value for option in self.options(name)]
            for name, value in now.items()
        ]
        tries = [dict(zip(now, values, strict=True)) for values in itertools.product(*offered)]
        tries.sort(key=lambda choices: len(choices.items() - now.items()))
        self.given.update(next((one for one in tries if self._gives_a_rule(one)), now))

    def _gives_a_rule(self, choices: dict[str, Any]) -> bool:
        try:
            Rule(
                half_width=0.1,
                arms=self.layout.sample_count,
                estimand=self.estimand.name,
                procedure=self.shown("procedure"),
                **choices,
            )
        except StatsError:
            return False
        return True
