"""The rows of the table of settings that choose the rule for the size, or guess at the data."""

from collections.abc import Callable
from typing import Any

from planner.study.limits import MAX_ARMS
from planner.study.settings.catalogues import default_pilot_size, goals, procedures, read_by_rule
from planner.study.settings.controls import Answers, Control, Option
from planner.study.settings.notations import AUTOMATIC, FRACTION, NUMBER, PERCENT, SCALE, WHOLE
from planner.study.settings.of_goal import with_scale
from planner.study.settings.of_question import has_baseline
from planner.study.settings.setting import Flag, Scope, Setting, Stated, ask
from planner.text.digits import stated
from planner.text.words import as_typed

# The controls of the settings that have a value for each sample.
BY_ARM = {
    "guessed_sds": ("guessed_sds", "second_sd", *(f"sd_{n}" for n in range(3, MAX_ARMS + 1))),
    "sd_floor": ("sd_floor", "second_floor"),
}


def _for_each_sample(name: str) -> dict[str, Any]:
    """Return how such a setting is joined, split and carried. The first value serves any sample."""

    def join(answers: Answers) -> tuple[float, ...] | None:
        given = [answers.value(control) for control in BY_ARM[name][: answers.layout.sample_count]]
        usual = next((value for value in given if value is not None), None)
        return None if usual is None else tuple(usual if x is None else x for x in given)

    def split(design: Any) -> dict[str, Any]:
        first, *rest = design.settings()[name] or (None,)
        own = (None if value == first else value for value in rest)
        return dict(zip(BY_ARM[name], (first, *own), strict=False))

    return {"join": join, "split": split, "carry": lambda values, arms: arms.values(values)}


def _later_guess(place: int) -> Control:
    """Return the control for the guess in an arm after the first. They stand two to a line."""
    return ask(
        lambda a: f"{_guess_title(a)}, {'second arm' if place == 1 else f'arm {place + 1}'}",
        "advanced",
        2 + place // 2,
        1 if place == 1 else 1 + place % 2,
        name=BY_ARM["guessed_sds"][place],
        hint="As in the first",
        applies=lambda a: place < a.layout.sample_count,
    )


def _reads(name: str) -> Callable[[Answers], bool]:
    """Return a test of whether the chosen procedure reads the setting of that name."""
    return lambda a: name in read_by_rule(a.shown("procedure"), a.estimand, a.layout)


def _idle_in_rule(name: str) -> Callable[[Any, Any], str]:
    def why(design: Any, _: Any) -> str:
        if name in design.rule.sizing.settings:
            return ""
        users = " or ".join(key for key, user in procedures().items() if name in user.settings)
        return f"--{name.replace('_', '-')} has no effect unless the procedure is {users}."

    return why


def _idle_method(design: Any, method: int) -> str:
    overruled = method == 1 and not design.layout.compares_samples
    return "Method I needs independent arms, so Method II is used." if overruled else ""


def _procedure_options(answers: Answers) -> list[Option]:
    def why_not(way: Any) -> str | None:
        if not answers.estimand.serves_procedure(way.name):
            return f"{answers.estimand.subject} is not offered with this procedure."
        if answers.layout.arm_count > 2 and way.several_arms is None:
            return "Three or more arms are not offered with this procedure."
        return None

    return [Option(name, way.label, way.when, why_not(way)) for name, way in procedures().items()]


def _procedure_title(answers: Answers) -> str:
    if (design := answers.draft()) is None:
        return "Procedure"
    return f"Procedure, after a pilot of {design.sizes_text(design.pilot)}"


def _usual_procedure(answers: Answers) -> str:
    goal = goals().get(answers.shown("goal"))
    return (goal and goal.default_procedure) or answers.estimand.default_procedure


def _pilot_help(answers: Answers) -> str:
    design = answers.draft()
    if design and design.rule.first_size != design.rule.pilot_size:
        return f"This is the least. The procedure raises it to {design.rule.first_size:,}."
    return "The first values, whose spread sets the size."


def _join_scale(answers: Answers) -> Any:
    scale = answers.value("scale")
    return AUTOMATIC if scale is None and answers.applies("scale") else scale


def _scale_hint(answers: Answers) -> str:
    if (design := answers.draft()) is None:
        return "From the guessed SD"
    source = "the SD" if design.guessed_sds else "the goal"
    return f"{as_typed(design.rule.scale)}, from {source}"


def _scale_text(design: Any) -> str:
    used = "scale" in design.rule.sizing.settings
    return design.with_unit(stated(design.rule.scale)) if used else ""


def _takes_floor(answers: Answers) -> bool:
    wanted = answers.shown("may_be_skewed") or answers.shown("sd_floor")
    # Skew that nobody declared may show in the data, and the verdict then advises a floor.
    wanted = wanted or (answers.begun and not answers.shown("least_size"))
    return _reads("sd_floor")(answers) and bool(wanted)


def _guess_title(answers: Answers) -> str:
    estimand = answers.estimand
    title = f"Guessed {estimand.guess_name}" + (" (%)" if estimand.in_percent else "")
    return answers.by_layout(title, "SD of the differences", title) if estimand.plain else title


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
_SHAPES = (
    Option(False, "No"),
    Option(True, "Yes, or not sure", "Most values are small, a few very large."),
)
_MODIFIED, _MULTI_STAGE = {"procedure": "modified"}, {"procedure": "multi-stage"}

ROWS = (
    Setting(
        "procedure",
        "procedure",
        Scope.SIZE,
        sample="multi-stage",
        flags=[
            Flag(
                "--procedure",
                "stein|modified|multi-stage",
                "Default: stein; multi-stage with --relative, --yes-no or a margin.",
            )
        ],
        asked=[
            ask(
                _procedure_title,
                "procedure",
                1,
                options=_procedure_options,
                style="cards",
                default=_usual_procedure,
            )
        ],
        words=lambda name: procedures()[name].label,
        stated=Stated("plan", "Sample-size rule", lambda d: d.rule.label),
    ),
    Setting(
        "method",
        "method",
        Scope.SIZE,
        sample=2,
        flags=[
            Flag(
                "--method",
                "1|2",
                "1 (the default) uses each arm's SD; 2, that of differences.",
                integer=True,
            )
        ],
        asked=[ask("Method", "procedure", 2, options=_METHODS)],
        applies=_reads("method"),
        idle=_idle_method,
        words=lambda method: "I" * int(method),
    ),
    Setting(
        "bootstrap",
        "bootstrap",
        Scope.SIZE,
        sample="bias-corrected",
        flags=[Flag("--bootstrap", "none|bias-corrected|critical", "Default: none.")],
        asked=[ask("Bootstrap", "procedure", 2, 2, options=_BOOTSTRAPS)],
        applies=_reads("bootstrap"),
    ),
    Setting(
        "pilot_size",
        "pilot size",
        Scope.SIZE,
        WHOLE,
        sample=21,
        flags=[Flag("--pilot-size", "M", "Per arm. Default: 15.", integer=True)],
        asked=[
            ask(
                lambda a: f"Pilot size ({a.layout.size_unit})",
                "advanced",
                1,
                2,
                default=lambda _: str(default_pilot_size()),
                required=True,
                help=_pilot_help,
            )
        ],
        stated=Stated("plan", "Pilot", lambda d: d.sizes_text(d.pilot)),
    ),
    Setting(
        "gamma",
        "gamma",
        Scope.SIZE,
        NUMBER,
        sample=0.75,
        beside=_MODIFIED,
        flags=[Flag("--gamma", "G", "The modified procedure's exponent. Default: 1.")],
        asked=[
            ask(
                "Exponent γ",
                "advanced",
                6,
                2,
                default="1",
                help="A larger one gives a smaller pilot.",
            )
        ],
        applies=_reads("gamma"),
        idle=_idle_in_rule("gamma"),
    ),
    Setting(
        "scale",
        "planning scale",
        Scope.SIZE,
        SCALE,
        sample=8.5,
        beside=_MODIFIED,
        flags=[
            Flag(
                "--scale",
                "S|auto",
                "For the modified procedure: a low guess at √(σ₁² + σ₂²). Default: 1. "
                "auto takes it from --sd, as the window does.",
            )
        ],
        asked=[
            ask(
                lambda a: with_scale("Planning scale", a),
                "procedure",
                2,
                3,
                hint=_scale_hint,
                help="A larger scale gives a larger pilot.",
            )
        ],
        applies=_reads("scale"),
        idle=_idle_in_rule("scale"),
        join=_join_scale,
        stated=Stated("plan", "Planning scale", _scale_text),
    ),
    Setting(
        "allocation",
        "allocation",
        Scope.SIZE,
        sample="optimal",
        flags=[
            Flag("--allocation", "equal|optimal", "optimal gives more to the more variable arm.")
        ],
        asked=[ask("Allocation", "advanced", 6, options=_ALLOCATIONS)],
        applies=lambda a: _reads("allocation")(a) and not a.value("randomise"),
    ),
    Setting(
        "max_looks",
        "limit on looks",
        Scope.SIZE,
        WHOLE,
        sample=4,
        beside=_MULTI_STAGE,
        flags=[
            Flag(
                "--max-looks",
                "K",
                "For the multi-stage rule: look K sets the final size.",
                clears=True,
            )
        ],
        asked=[
            ask(
                "Most looks",
                "procedure",
                2,
                4,
                hint="No limit",
                help="A look is a pause to work out the size again.",
            )
        ],
        applies=_reads("max_looks"),
        idle=_idle_in_rule("max_looks"),
    ),
    Setting(
        "sd_floor",
        "SD floor",
        Scope.SIZE,
        NUMBER,
        sample=(3.5, 4.5),
        beside=_MULTI_STAGE,
        flags=[
            Flag(
                "--sd-floor",
                "SD",
                "Multi-stage: an SD that an arm is unlikely to be below.",
                repeats=True,
                clears=True,
            )
        ],
        asked=[
            ask(
                lambda a: with_scale("The SD is surely above", a),
                "procedure",
                2,
                5,
                hint="Optional",
                help="Such a floor guards against rare large values.",
            ),
            ask(
                "SD floor, second arm",
                "advanced",
                2,
                2,
                name="second_floor",
                hint="As in the first",
                applies=lambda a: a.layout.compares_samples,
            ),
        ],
        applies=_takes_floor,
        **_for_each_sample("sd_floor"),
    ),
    Setting(
        "least_size",
        "least size",
        Scope.SIZE,
        WHOLE,
        sample=25,
        beside=_MULTI_STAGE,
        flags=[
            Flag(
                "--least-size", "N", "Multi-stage: 15 to 45, if there is no long tail.", clears=True
            )
        ],
        asked=[
            ask(
                "Least size",
                "procedure",
                2,
                6,
                hint="45",
                help="Down to 15, if the outcome has no long tail.",
            )
        ],
        applies=lambda a: _reads("least_size")(a) and not _takes_floor(a),
    ),
    Setting(
        "max_n",
        "maximum per arm",
        Scope.SIZE,
        WHOLE,
        sample=900,
        flags=[Flag("--max-n", "N", "The most that you can enrol per arm.", clears=True)],
        asked=[
            ask(
                lambda a: f"Maximum ({a.layout.size_unit})",
                "limits",
                1,
                2,
                hint="No limit",
                help="The most that you can enrol.",
            )
        ],
        stated=Stated(
            "enrolment",
            "Most to be enrolled",
            lambda d: d.max_n and d.sizes_text([d.max_n] * len(d.arms)),
        ),
    ),
    Setting(
        "dropout",
        "dropout in percent",
        Scope.SIZE,
        PERCENT,
        sample=12.5,
        flags=[Flag("--dropout", "PERCENT", "The share expected to be lost.")],
        asked=[ask("Expected dropout (%)", "limits", 1, hint="0")],
        split=lambda d: {"dropout": d.dropout or None},
        stated=Stated(
            "expectations", "Expected dropout", lambda d: d.dropout and f"{stated(d.dropout)}%"
        ),
    ),
    Setting(
        "may_be_skewed",
        "may be skewed",
        Scope.SIZE,
        sample=True,
        flags=[
            Flag(
                "--skewed/--no-skewed",
                None,
                "The outcome may have a long tail; forecasts allow for it.",
            )
        ],
        asked=[ask("Skewed, like costs?", "goal", 5, 2, options=_SHAPES)],
        applies=lambda a: a.estimand.can_be_skewed,
        stated=Stated(
            "expectations", "Expected shape", lambda d: d.may_be_skewed and "May have a long tail"
        ),
    ),
    Setting(
        "guessed_sds",
        "guessed SDs",
        Scope.SIZE,
        lambda estimand: FRACTION if estimand.in_percent else NUMBER,
        sample=(6.5, 9.5),
        flags=[
            Flag(
                "--sd",
                "SD",
                "A guess at an arm's SD (pairs: of the differences), for forecasts. With "
                "--relative, at its coefficient of variation; with --yes-no, at its risk.",
                repeats=True,
                clears=True,
            )
        ],
        asked=[
            ask(_guess_title, "goal", 5, hint="A rough guess, if any"),
            *map(_later_guess, range(1, MAX_ARMS)),
        ],
        **_for_each_sample("guessed_sds"),
    ),
    Setting(
        "correlation",
        "correlation",
        Scope.SIZE,
        NUMBER,
        sample=0.65,
        beside={"baseline": "Before"},
        flags=[
            Flag(
                "--correlation",
                "R",
                "A guess at that of the baseline with the outcome.",
                clears=True,
            )
        ],
        asked=[ask("Guessed correlation", "measure", 4, 2, hint="e.g. 0.6")],
        applies=has_baseline,
        idle=lambda d, _: "" if d.baseline else "--correlation has no effect without --baseline.",
    ),
)
