"""The options that describe a design, turned into the settings of `Question` and `Design`."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.groups import option, switch
from planner.errors import Refusal
from planner.text.parsing import parse_confidence, parse_number, read_number

if TYPE_CHECKING:
    from planner.study.design import Design

Text = str | None
Texts = list[str] | None
Flag = bool | None


@dataclass(frozen=True)
class QuestionOptions:
    arms: Annotated[
        Texts, option("--arm", "NAME", "An arm; give two, or one. The estimate is first − second.")
    ] = None
    layout: Annotated[
        Text, option("--layout", "independent|paired|single", "Default: by the number of arms.")
    ] = None
    title: Annotated[Text, option("--title", "TEXT", "The report's title.")] = None
    outcome: Annotated[Text, option("--outcome", "TEXT", "What is measured.")] = None
    unit: Annotated[Text, option("--unit", "TEXT", "The outcome's unit.")] = None
    confidence: Annotated[
        Text, option("--confidence", "LEVEL", "95 (the default), 95% or 0.95.")
    ] = None
    known_sd: Annotated[
        Text, option("--known-sd", "ARM=SD", "One arm's SD, if it is known beforehand.")
    ] = None
    more_skewed: Annotated[
        Text,
        option(
            "--more-skewed",
            "ARM",
            "The arm expected to be more right-skewed; for pairs or one sample, right or left.",
        ),
    ] = None
    seed: Annotated[int | None, option("--seed", "N", "Fixes every random draw.")] = None

    def given(self, design: "Design | None" = None) -> dict[str, Any]:
        """The settings that the user gave, to change `design` if there is one.

        The value `none` clears an optional setting.
        """
        texts = {field.name: getattr(self, field.name) for field in fields(self)}
        texts = {name: text for name, text in texts.items() if text not in (None, [])}
        found: dict[str, Any] = {}
        if flag := _one_of(texts, _ESTIMANDS):
            del texts[flag]
            found["estimand"] = _ESTIMANDS[flag]
        if flag := _one_of(texts, {**_GOALS, "half_width": ""}):
            found |= {"goal": _GOALS[flag]} if flag in _GOALS else {}
        parsers = _PARSERS | _amount_parsers(found.get("estimand"), design)
        for name, text in texts.items():
            cleared = name in _OPTIONAL and text in ("none", ["none"])
            try:
                value = None if cleared else parsers.get(name, lambda text: text)(text)
            except Refusal as refusal:
                raise Refusal(f"{flag_of(name)}: {refusal}") from refusal
            found["goal_size" if name in _GOALS else name] = value
        return found


@dataclass(frozen=True)
class AnalysisOptions(QuestionOptions):
    """With what is estimated, and the goal to judge the result by."""

    baseline: Annotated[
        Text, option("--baseline", "NAME", "Adjust for this measurement; in a file, its column.")
    ] = None
    relative: Annotated[
        Flag, option("--relative", None, "Estimate the ratio of the means, to within a factor.")
    ] = None
    yes_no: Annotated[Flag, option("--yes-no", None, "The outcome is yes or no.")] = None
    yes_label: Annotated[
        Text, option("--yes", "LABEL", "The answer that means yes, if not 1, yes or true.")
    ] = None
    detect: Annotated[Text, option("--detect", "D", "The goal: to detect this difference.")] = None
    non_inferior: Annotated[
        Text, option("--non-inferior", "M", "The goal: the first arm is not worse by this margin.")
    ] = None
    equivalent: Annotated[
        Text, option("--equivalent", "M", "The goal: the arms are within this margin.")
    ] = None
    better: Annotated[
        Text, option("--better", "higher|lower", "For non-inferiority: which values are better.")
    ] = None
    null: Annotated[
        Text, option("--null", "VALUE", "The value to compare one sample with, or that p tests.")
    ] = None
    simulated: Annotated[Flag, switch("simulated", "Reports call the data simulated.")] = None


@dataclass(frozen=True)
class RuleOptions(AnalysisOptions):
    """With all that bears on the size."""

    half_width: Annotated[
        Text,
        option("--half-width", "D", "The result is the estimate ± D; relative or yes/no: 10%."),
    ] = None
    power: Annotated[Text, option("--power", "PERCENT", "For a goal. Default: 80.")] = None
    expected: Annotated[
        Text, option("--expected", "X", "For a margin: the true first − second, or their ratio.")
    ] = None
    procedure: Annotated[
        Text,
        option(
            "--procedure",
            "stein|modified|multi-stage",
            "Default: stein; multi-stage with --relative, --yes-no or a margin.",
        ),
    ] = None
    method: Annotated[
        int | None,
        option("--method", "1|2", "1 (the default) uses each arm's SD; 2, that of differences."),
    ] = None
    bootstrap: Annotated[
        Text, option("--bootstrap", "none|bias-corrected|critical", "Default: none.")
    ] = None
    pilot_size: Annotated[int | None, option("--pilot-size", "M", "Per arm. Default: 15.")] = None
    gamma: Annotated[
        Text, option("--gamma", "G", "The modified procedure's exponent. Default: 1.")
    ] = None
    scale: Annotated[
        Text,
        option("--scale", "S", "For the modified procedure: a low guess at √(σ₁² + σ₂²)."),
    ] = None
    allocation: Annotated[
        Text,
        option("--allocation", "equal|optimal", "optimal gives more to the more variable arm."),
    ] = None
    max_looks: Annotated[
        Text, option("--max-looks", "K", "For the multi-stage rule: look K sets the final size.")
    ] = None
    sd_floor: Annotated[
        Texts, option("--sd-floor", "SD", "Multi-stage: an SD that an arm is unlikely to be below.")
    ] = None
    least_size: Annotated[
        Text, option("--least-size", "N", "Multi-stage: 15 to 45, if there is no long tail.")
    ] = None
    may_be_skewed: Annotated[
        Flag, switch("skewed", "The outcome may have a long tail; forecasts allow for it.")
    ] = None
    value_range: Annotated[
        Text, option("--range", "LOW:HIGH", "Plausible values; either end may be left empty.")
    ] = None
    max_n: Annotated[Text, option("--max-n", "N", "The most that you can enrol per arm.")] = None
    dropout: Annotated[Text, option("--dropout", "PERCENT", "The share expected to be lost.")] = (
        None
    )
    guessed_sds: Annotated[
        Texts,
        option(
            "--sd",
            "SD",
            "A guess at an arm's SD (pairs: of the differences), for forecasts. With --relative, "
            "at its coefficient of variation; with --yes-no, at its risk.",
        ),
    ] = None
    correlation: Annotated[
        Text, option("--correlation", "R", "A guess at that of the baseline with the outcome.")
    ] = None


@dataclass(frozen=True)
class DesignOptions(RuleOptions):
    """With how a study is run and reported."""

    difference: Annotated[
        Flag, option("--difference", None, "Go back from --relative or --yes-no to the default.")
    ] = None
    randomise: Annotated[
        Flag,
        typer.Option(
            "--randomise/--no-randomise",
            "--randomize/--no-randomize",
            help="The study draws each subject's arm as it is enrolled.",
            show_default=False,
        ),
    ] = None
    strata: Annotated[
        Texts, option("--stratum", "LABEL", "A stratum, if all are to be named beforehand.")
    ] = None
    overrun: Annotated[
        Text, option("--overrun", "planned|all", "Which observations count, past the target.")
    ] = None
    investigators: Annotated[Text, option("--investigators", "TEXT", "For the reports.")] = None
    registration: Annotated[Text, option("--registration", "TEXT", "Its number.")] = None
    protocol_version: Annotated[Text, option("--protocol-version", "TEXT", "Such as 1.2.")] = None
    rationale: Annotated[Text, option("--rationale", "TEXT", "Why this precision or goal.")] = None


def flag_of(name: str) -> str:
    return "--" + _FLAGS.get(name, name.replace("_", "-"))


def states_precision(given: dict[str, Any]) -> bool:
    return "half_width" in given or "goal" in given


def ignored(given: dict[str, Any], design: "Design") -> list[str]:
    """A warning for each option that the design has no use for."""
    from stats.sequential import PROCEDURES

    found = []
    for name in ("gamma", "scale", "max_looks"):
        if given.get(name) is not None and name not in design.rule.sizing.settings:
            users = " or ".join(key for key, one in PROCEDURES.items() if name in one.settings)
            found.append(f"{flag_of(name)} has no effect unless the procedure is {users}.")
    if given.get("method") == 1 and not design.layout.compares_samples:
        found.append("Method I needs independent arms, so Method II is used.")
    if given.get("correlation") is not None and design.baseline is None:
        found.append("--correlation has no effect without --baseline.")
    if given.get("yes_label") and not design.estimand.yes_no:
        found.append("--yes has no effect without --yes-no.")
    return found


def numbers(text: str) -> list[float]:
    """“1,2.5”, or with decimal commas “1;2,5”."""
    return [parse_number(part) for part in text.split(";" if ";" in text else ",")]


def whole(value: float) -> int:
    if not value.is_integer():
        raise Refusal(f"{value:g} is not a whole number.")
    return int(value)


def fraction(text: str) -> float:
    """“8%” or “0.08”."""
    value = parse_number(text)
    return float(f"{value / 100:.15g}") if _is_percent(text) else value


def _is_percent(text: str) -> bool:
    number = read_number(text)
    return number is not None and number.symbol == "%"


def _small_fraction(text: str) -> float:
    """A fraction, where a bare 8 is more likely meant as 8% than as 800%."""
    value = fraction(text)
    if value >= 1 and not _is_percent(text):
        factor = f" A factor of {value:g} is {100 * (value - 1):.6g}%." if 1 < value < 3 else ""
        raise Refusal(
            f"{value:g} would mean {100 * value:g}%. For {value:g}%, write {value:g}% or "
            f"{value / 100:g}.{factor}"
        )
    return value


def _power(text: str) -> float:
    value = fraction(text)
    return float(f"{value / 100:.15g}") if value > 1 and not _is_percent(text) else value


def _one_of(texts: dict[str, Any], names: dict[str, str]) -> str | None:
    given = [name for name in names if name in texts]
    if len(given) > 1:
        raise Refusal(f"{' and '.join(map(flag_of, given))} cannot go together. Give one of them.")
    return given[0] if given else None


def _amount_parsers(name: str | None, design: "Design | None") -> dict[str, Callable[[Any], Any]]:
    """How the amounts are read whose scale is the estimand's."""
    from stats.estimands import ESTIMANDS

    estimand = design.estimand if design and not name else ESTIMANDS[name or "difference"]
    amount = fraction if estimand.in_percent else parse_number
    size = _small_fraction if estimand.in_percent else parse_number
    return {
        **dict.fromkeys(("half_width", *_GOALS), size),
        "expected": amount,
        "null": fraction if estimand.yes_no else parse_number,
        "guessed_sds": lambda texts: tuple(map(amount, texts)),
    }


def _known_sd(text: str) -> tuple[str, float]:
    arm, equals, sd = text.rpartition("=")
    if not equals:
        raise Refusal("Write the arm, an equals sign and the SD, such as Control=20.")
    return arm, parse_number(sd)


def _range(text: str) -> tuple[float | None, ...]:
    ends = text.split(":")
    if len(ends) != 2:
        raise Refusal("Write the two ends with a colon between, such as 0:100.")
    return tuple(parse_number(end) if end.strip() else None for end in ends)


def _sd_floor(texts: list[str]) -> float | tuple[float, ...]:
    floors = tuple(map(parse_number, texts))
    return floors[0] if len(floors) == 1 else floors


_PARSERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("arms", "strata"), tuple),
    **dict.fromkeys(("gamma", "scale", "dropout", "correlation"), parse_number),
    **dict.fromkeys(("max_looks", "max_n", "least_size"), lambda text: whole(parse_number(text))),
    "confidence": parse_confidence,
    "known_sd": _known_sd,
    "value_range": _range,
    "power": _power,
    "sd_floor": _sd_floor,
}
# The options that choose an estimand or a goal, with its name.
_ESTIMANDS = {"difference": "difference", "relative": "ratio", "yes_no": "risk-difference"}
_GOALS = {"detect": "detect", "non_inferior": "non-inferior", "equivalent": "equivalent"}
_OPTIONAL = (
    *("known_sd", "more_skewed", "max_looks", "value_range", "max_n", "guessed_sds", "baseline"),
    *("correlation", "expected", "sd_floor", "least_size", "strata", "overrun"),
)
_FLAGS = {"value_range": "range", "guessed_sds": "sd", "yes_label": "yes", "strata": "stratum"}
