"""The rows of the table of settings that say how a study is run and reported."""

from typing import Any

from planner.study.settings.controls import YES_OR_NO, Answers, Option
from planner.study.settings.notations import NAMES, RANGE, range_text
from planner.study.settings.setting import Flag, Scope, Setting, Stated, ask
from planner.text.words import capitalised, listed

_ENDS = ("value_range", "range_top")
_OVERRUNS = (
    Option(None, "Decide at the finish"),
    Option("planned", "Use the planned number"),
    Option("all", "Use them all"),
)


def _allocation_text(design: Any) -> str:
    strata = f", within the strata {listed(design.strata)}" if design.strata else ""
    if design.randomised_elsewhere:
        return f"At random, by another system ({design.randomised_elsewhere}){strata}"
    return f"At random, {':'.join('1' * len(design.arms))}{strata}" if design.randomise else ""


def _is_elsewhere(answers: Answers) -> bool:
    """Whether the form asks how another system randomised: the user has said so, or asked to."""
    asked = "randomised_elsewhere" in answers.given and not answers.value("randomise")
    return asked and answers.layout.arm_count > 1


def _plausible_text(design: Any) -> Any:
    return design.value_range and design.with_unit(capitalised(range_text(design.value_range)))


ROWS = (
    Setting(
        "value_range",
        "range",
        Scope.SIZE,
        RANGE,
        sample=(0.0, 250.0),
        flags=[
            Flag(
                "--range",
                "LOW:HIGH",
                "Plausible values; either end may be left empty.",
                clears=True,
            )
        ],
        asked=[
            ask("Lowest plausible value", "limits", 3, hint="No limit"),
            ask("Highest plausible value", "limits", 3, 2, name="range_top", hint="No limit"),
        ],
        applies=lambda a: not a.estimand.yes_no,
        join=lambda a: tuple(map(a.value, _ENDS)),
        split=lambda d: dict(zip(_ENDS, d.value_range or (None, None), strict=True)),
        words=lambda ends: f"({range_text(ends)})",
        stated=Stated("expectations", "Plausible values", _plausible_text),
    ),
    Setting(
        "randomise",
        "randomise",
        Scope.STUDY,
        sample=True,
        rival=("randomised_elsewhere", ""),
        flags=[
            Flag(
                "--randomise/--no-randomise --randomize/--no-randomize",
                None,
                "The study draws each subject's arm as it is enrolled.",
            )
        ],
        asked=[ask("Randomise the subjects", "measure", 12, options=YES_OR_NO, style="tick")],
        applies=lambda a: a.layout.compares_samples,
        stated=Stated("enrolment", "Allocation", _allocation_text),
    ),
    Setting(
        "randomised_elsewhere",
        "randomised elsewhere",
        Scope.STUDY,
        sample="the pharmacy's sealed envelopes",
        rival=("randomise", False),
        flags=[
            Flag(
                "--randomised-elsewhere --randomized-elsewhere",
                "HOW",
                "Another system draws the arms; say which, or how.",
                clears=True,
            )
        ],
        asked=[
            ask(
                "Randomised elsewhere, by",
                "measure",
                14,
                hint="e.g. the trial unit's web system",
                help="Its allocation list can then be imported.",
            )
        ],
        applies=_is_elsewhere,
        split=lambda d: {"randomised_elsewhere": d.randomised_elsewhere or None},
    ),
    Setting(
        "strata",
        "strata",
        Scope.STUDY,
        NAMES,
        sample=("North", "South"),
        beside={"randomise": True},
        flags=[
            Flag(
                "--stratum",
                "LABEL",
                "A stratum, if all are to be named beforehand.",
                repeats=True,
                clears=True,
            )
        ],
        asked=[
            ask(
                "Balance the arms within",
                "measure",
                15,
                hint="Optional strata, e.g. Site A, Site B",
            )
        ],
        applies=lambda a: bool(a.value("randomise") or _is_elsewhere(a)),
    ),
    Setting(
        "overrun",
        "use of an overrun",
        Scope.STUDY,
        sample="all",
        flags=[
            Flag(
                "--overrun",
                "planned|all",
                "Which observations count, past the target.",
                clears=True,
            )
        ],
        asked=[ask("If more are measured than planned", "limits", 2, options=_OVERRUNS)],
    ),
    Setting(
        "investigators",
        "investigators",
        Scope.STUDY,
        sample="The nutrition unit",
        flags=[Flag("--investigators", "TEXT", "For the reports.")],
        asked=[ask("Investigators", "details", 2, hint="Optional")],
        stated=Stated("identity", "Investigators"),
    ),
    Setting(
        "registration",
        "registration",
        Scope.STUDY,
        sample="R-0042",
        flags=[Flag("--registration", "TEXT", "Its number.")],
        asked=[ask("Registration number", "details", 3, hint="Optional")],
        stated=Stated("identity", "Registration"),
    ),
    Setting(
        "protocol_version",
        "protocol version",
        Scope.STUDY,
        sample="1.2",
        flags=[Flag("--protocol-version", "TEXT", "Such as 1.2.")],
        asked=[ask("Protocol version", "details", 3, 2, hint="Optional")],
        stated=Stated("identity", "Protocol version"),
    ),
)
