"""The rows of the table of settings that say what is measured and estimated."""

from collections.abc import Sequence
from typing import Any

from planner.study.settings.catalogues import default_confidence, estimands, layouts
from planner.study.settings.controls import ARM_NAMES, YES_OR_NO, Answers, Control, Option, serves
from planner.study.settings.notations import ARM_AND_SD, CONFIDENCE, WHOLE
from planner.study.settings.setting import Flag, Rearranged, Scope, Setting, Stated, ask
from planner.text.digits import level, stated
from planner.text.words import capitalised, in_unit, listed, names_a_control


def estimand_options() -> list[Option]:
    return [Option(name, estimand.label) for name, estimand in estimands().items()]


def layout_options(answers: Answers) -> list[Option]:
    offered = (layout for layout in layouts().values() if serves(answers.estimand, layout))
    return [Option(layout.name, layout.label) for layout in offered]


def has_baseline(answers: Answers) -> bool:
    return "baseline" in answers.estimand.measures


def _outcome_text(question: Any) -> str:
    if not (question.outcome or question.unit):
        return ""
    unit = "yes or no" if question.estimand.yes_no else question.unit
    return in_unit(question.outcome or "Not named", unit)


def _usual_confidence(answers: Answers) -> str:
    goal = answers.shown("goal") if "goal" in answers.controls else None
    return CONFIDENCE.write(default_confidence(goal))


def _arm_options(answers: Answers, none: str) -> list[Option]:
    return [Option(None, none), *(Option(place, arm) for place, arm in enumerate(answers.arms))]


def _join_known_sd(answers: Answers) -> tuple[str, float] | None:
    place = answers.value("known_arm")
    return None if place is None else (answers.arms[place], answers.value("known_sd"))


def _split_known_sd(question: Any) -> dict[str, Any]:
    arm, sd = question.known_sd or (None, None)
    return {"known_arm": arm and question.arms.index(arm), "known_sd": sd}


def _known_sd_text(question: Any) -> str:
    arm, sd = question.known_sd or (None, 0.0)
    return f"{question.with_unit(stated(sd))} in {arm}" if arm else ""


def _tail_options(answers: Answers) -> Sequence[Option]:
    if answers.layout.compares_samples:
        return _arm_options(answers, "Not stated")
    return (
        Option(None, "Not stated"),
        Option("right", "Large values"),
        Option("left", "Small values"),
    )


def _join_skew(answers: Answers) -> Any:
    tail = answers.value("more_skewed")
    return answers.arms[tail] if isinstance(tail, int) else tail


def _split_skew(question: Any) -> dict[str, Any]:
    tail = question.more_skewed
    by_arm = tail is not None and question.layout.compares_samples
    return {"more_skewed": question.arms.index(tail) if by_arm else tail}


def _carry_skew(tail: str, arms: Rearranged) -> str:
    """Return the arm's new name, or the other side if a pair's difference is turned round."""
    if arms.independent:
        return arms.name(tail)
    return tail if arms.origins[0] == 0 else {"right": "left", "left": "right"}[tail]


def _skew_text(question: Any) -> str:
    if not (side := question.more_skewed):
        return ""
    by_arm = question.layout.compares_samples
    return f"{side} is the more right-skewed" if by_arm else f"To the {side}"


def _further_arm(place: int) -> Control:
    return ask(
        f"Arm {place + 1}",
        "measure",
        5 + place // 2,
        1 + place % 2,
        name=ARM_NAMES[place],
        required=True,
        applies=lambda a: place < a.layout.arm_count,
    )


def _join_arms(answers: Answers) -> tuple[str, ...]:
    answers.values(ARM_NAMES[2:])  # one that is still empty is asked for by its own field
    return answers.arms


_ALL_PAIRS = "all"


def _family_options(answers: Answers) -> list[Option]:
    named = (arm or f"arm {place + 1}" for place, arm in enumerate(answers.arms))
    controls = (Option(place, f"Each other arm with {arm}") for place, arm in enumerate(named))
    return [*controls, Option(_ALL_PAIRS, "All pairs of arms")]


def _likely_control(answers: Answers) -> int | str:
    """Return the place of the one arm that is named like a control. Without one, all pairs."""
    places = [place for place, arm in enumerate(answers.arms) if names_a_control(arm)]
    return places[0] if len(places) == 1 else _ALL_PAIRS


def _join_control(answers: Answers) -> str | None:
    place = answers.value("control")
    return answers.arms[place] if isinstance(place, int) else None


def _asks_for_a_word(answers: Answers) -> bool:
    several = answers.applies("replicates") and answers.shown("replicates").strip() not in ("", "1")
    return bool(several or answers.shown("subject_word"))


def _replicates_text(question: Any) -> str:
    if not question.replicates:
        return ""
    noun = question.subject_noun
    return f"About {question.replicates:,} values from each {noun}; its outcome is their mean"


ROWS = (
    Setting(
        "title",
        "title",
        Scope.DATA,
        sample="Salt and blood pressure",
        flags=[Flag("--title", "TEXT", "The report's title.")],
        asked=[ask("Title", "details", 1, hint="Optional")],
    ),
    Setting(
        "outcome",
        "outcome",
        Scope.DATA,
        sample="Weight",
        flags=[Flag("--outcome", "TEXT", "What is measured.")],
        asked=[
            ask(
                "Outcome",
                "measure",
                1,
                hint=lambda a: "Relapse" if a.estimand.yes_no else "e.g. Weight",
            )
        ],
        stated=Stated("question", "Outcome", _outcome_text),
    ),
    Setting(
        "unit",
        "unit",
        Scope.DATA,
        sample="kg",
        flags=[Flag("--unit", "TEXT", "The outcome's unit.")],
        asked=[ask("Unit", "measure", 1, 2, hint="e.g. kg")],
        applies=lambda a: not a.estimand.yes_no,
    ),
    Setting(
        "arms",
        "arms",
        Scope.DATA,
        sample=("Diet", "Usual care"),
        flags=[
            Flag(
                "--arm",
                "NAME",
                "An arm; give one to eight. Of two, the estimate is first − second.",
                repeats=True,
            )
        ],
        asked=[
            ask(
                lambda a: a.by_layout("First arm", "First of each pair", "Name of the sample"),
                "measure",
                5,
                default=lambda a: a.by_layout("Treatment", "After", "Sample"),
            ),
            ask(
                lambda a: a.by_layout("Second arm", "Second of each pair"),
                "measure",
                5,
                2,
                name="second_arm",
                default=lambda a: a.by_layout("Control", "Before"),
                applies=lambda a: a.layout.arm_count > 1,
            ),
            *map(_further_arm, range(2, len(ARM_NAMES))),
        ],
        join=_join_arms,
        split=lambda q: dict(zip(ARM_NAMES, q.arms, strict=False)),
        stated=Stated("question", lambda q: q.layout.label, lambda q: listed(q.arms)),
    ),
    Setting(
        "control",
        "control",
        Scope.DATA,
        sample="C",
        rival=("all_pairs", False),
        beside={"arms": ("A", "B", "C"), "control": "A"},
        flags=[Flag("--control", "NAME", "The arm that each other one is compared with.")],
        asked=[
            ask(
                "Compare",
                "measure",
                9,
                options=_family_options,
                default=_likely_control,
                help="The intervals of all comparisons hold together.",
            )
        ],
        applies=lambda a: a.layout.arm_count > 2,
        join=_join_control,
        split=lambda q: {"control": _ALL_PAIRS if q.all_pairs else q.control_index},
        carry=lambda control, arms: arms.name(control),
    ),
    Setting(
        "all_pairs",
        "comparison of all pairs",
        Scope.DATA,
        sample=True,
        beside={"arms": ("A", "B", "C"), "control": "A"},
        rival=("control", None),
        flags=[Flag("--all-pairs", None, "Compare every pair of three or more arms.")],
        join=lambda a: a.value("control") == _ALL_PAIRS,
    ),
    Setting(
        "replicates",
        "values from each subject",
        Scope.SIZE,
        WHOLE,
        sample=3,
        flags=[
            Flag(
                "--replicates",
                "K",
                "Each subject gives about K values, and its outcome is their mean.",
                clears=True,
            )
        ],
        asked=[
            ask(
                "Values from each subject",
                "measure",
                11,
                hint="1, or e.g. 3 wells a mouse",
                help=lambda a: "Their mean counts as one." if a.shown("replicates") else "",
            )
        ],
        applies=lambda a: not a.estimand.yes_no,
        stated=Stated("question", "Replicates", _replicates_text),
    ),
    Setting(
        "subject_word",
        "word for a subject",
        Scope.DATA,
        sample="litter",
        flags=[
            Flag(
                "--subject-word",
                "WORD",
                "What a subject is called: mouse, litter, dish.",
                clears=True,
            )
        ],
        asked=[ask("A subject is a", "measure", 11, 2, hint="e.g. mouse, litter, dish")],
        applies=_asks_for_a_word,
        stated=Stated("question", "Experimental unit", lambda q: q.subject_word and q.subject_noun),
    ),
    Setting(
        "layout",
        "layout",
        Scope.DATA,
        sample="paired",
        flags=[Flag("--layout", "independent|paired|single", "Default: by the number of arms.")],
        asked=[ask("Collected in", "measure", 2, 2, options=layout_options)],
    ),
    Setting(
        "estimand",
        "estimand",
        Scope.ANALYSIS,
        sample="ratio",
        beside={"half_width": 0.1, "procedure": "multi-stage"},
        flags=[
            Flag(
                "--relative",
                None,
                "Estimate the ratio of the means, to within a factor.",
                implies={"estimand": "ratio"},
            ),
            Flag(
                "--yes-no",
                None,
                "The outcome is yes or no.",
                implies={"estimand": "risk-difference"},
            ),
            Flag(
                "--difference",
                None,
                "Go back from --relative or --yes-no to the default.",
                implies={"estimand": "difference"},
                scope=Scope.STUDY,
            ),
        ],
        asked=[ask("Measured as", "measure", 2, options=lambda _: estimand_options())],
        stated=Stated("question", "Estimated", lambda q: f"{capitalised(q.noun)}: {q.direction}"),
    ),
    Setting(
        "yes_label",
        "label for yes",
        Scope.ANALYSIS,
        sample="relapsed",
        beside={"estimand": "risk-difference", "half_width": 0.1},
        flags=[Flag("--yes", "LABEL", "The answer that means yes, if not 1, yes or true.")],
        asked=[ask("Your word for yes", "measure", 1, 3, hint="yes, or 1")],
        applies=lambda a: a.estimand.yes_no,
        idle=lambda d, _: "" if d.estimand.yes_no else "--yes has no effect without --yes-no.",
    ),
    Setting(
        "baseline",
        "baseline",
        Scope.ANALYSIS,
        sample="Weight before",
        flags=[
            Flag(
                "--baseline",
                "NAME",
                "Adjust for this measurement; in a file, its column.",
                clears=True,
            )
        ],
        asked=[ask("Baseline measurement", "measure", 4, default="Baseline", required=True)],
        applies=has_baseline,
        stated=Stated("question", "Baseline"),
    ),
    Setting(
        "confidence",
        "confidence",
        Scope.DATA,
        CONFIDENCE,
        sample=0.99,
        flags=[Flag("--confidence", "LEVEL", "95 (the default), 95% or 0.95.")],
        asked=[ask("Confidence (%)", "advanced", 1, default=_usual_confidence, required=True)],
        words=level,
    ),
    Setting(
        "known_sd",
        "known SD",
        Scope.DATA,
        ARM_AND_SD,
        sample=("B", 7.5),
        flags=[
            Flag("--known-sd", "ARM=SD", "One arm's SD, if it is known beforehand.", clears=True)
        ],
        asked=[
            ask(
                "SD known in",
                "advanced",
                7,
                name="known_arm",
                options=lambda a: _arm_options(a, "Neither"),
                help="From long experience.",
            ),
            ask(
                "That SD",
                "advanced",
                7,
                2,
                required=True,
                applies=lambda a: a.value("known_arm") is not None,
            ),
        ],
        applies=lambda a: a.layout.sample_count == 2 and a.estimand.plain,
        join=_join_known_sd,
        split=_split_known_sd,
        carry=lambda known, arms: (arms.name(known[0]), known[1]),
        stated=Stated("question", "Known SD", _known_sd_text),
    ),
    Setting(
        "more_skewed",
        "stated skew",
        Scope.DATA,
        sample="A",
        flags=[
            Flag(
                "--more-skewed",
                "ARM",
                "The arm expected to be more right-skewed; for pairs or one sample, right or left.",
                clears=True,
            )
        ],
        asked=[
            ask(
                lambda a: (
                    "Arm with the longer tail of large values"
                    if a.layout.compares_samples
                    else "The longer tail is of"
                ),
                "advanced",
                8,
                options=_tail_options,
                help="Used by one of the intervals that correct for skew.",
            )
        ],
        applies=lambda a: a.estimand.can_be_skewed,
        join=_join_skew,
        split=_split_skew,
        carry=_carry_skew,
        stated=Stated("question", "Stated skew", _skew_text),
    ),
    Setting(
        "seed",
        "seed",
        Scope.DATA,
        WHOLE,
        sample=4711,
        flags=[Flag("--seed", "N", "Fixes every random draw.", integer=True)],
        asked=[
            ask(
                "Seed",
                "advanced",
                9,
                required=True,
                help="Lets simulations and bootstraps be repeated.",
            )
        ],
    ),
    Setting(
        "simulated",
        "simulated",
        Scope.ANALYSIS,
        sample=True,
        flags=[Flag("--simulated/--no-simulated", None, "Reports call the data simulated.")],
        asked=[
            ask(
                "The data are simulated",
                "details",
                5,
                options=YES_OR_NO,
                style="tick",
                help="Every report then says so.",
            )
        ],
    ),
)
