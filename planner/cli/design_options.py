"""The options that describe a design, turned into fields of `Question` and `Design`."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any

from planner.cli.groups import option
from planner.errors import Refusal
from planner.text.parsing import parse_confidence, parse_number

Text = str | None
Texts = list[str] | None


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

    def given(self) -> dict[str, Any]:
        """The fields that the user set, parsed. `none` clears an optional one."""
        found = {}
        for field in fields(self):
            text = getattr(self, field.name)
            if text is None or text == []:
                continue
            cleared = field.name in _OPTIONAL and text in ("none", ["none"])
            try:
                found[field.name] = None if cleared else _PARSERS.get(field.name, _same)(text)
            except Refusal as refusal:
                flag = _FLAGS.get(field.name, field.name.replace("_", "-"))
                raise Refusal(f"--{flag}: {refusal}") from refusal
        return found


@dataclass(frozen=True)
class DesignOptions(QuestionOptions):
    half_width: Annotated[
        Text, option("--half-width", "D", "The precision: the result is the estimate ± D.")
    ] = None
    procedure: Annotated[
        Text, option("--procedure", "stein|modified|multi-stage", "Default: stein.")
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
    value_range: Annotated[
        Text, option("--range", "LOW:HIGH", "Plausible values; either end may be left empty.")
    ] = None
    max_n: Annotated[Text, option("--max-n", "N", "The most that you can afford per arm.")] = None
    dropout: Annotated[Text, option("--dropout", "PERCENT", "The share expected to be lost.")] = (
        None
    )
    guessed_sds: Annotated[
        Texts,
        option("--sd", "SD", "A guess at an arm's SD (pairs: of the differences), for forecasts."),
    ] = None


def laid_out(given: dict[str, Any]) -> dict[str, Any]:
    """One arm is a single sample unless the user says otherwise."""
    return {"layout": "single", **given} if len(given.get("arms", ())) == 1 else given


def ignored(given: dict[str, Any], procedure: str, layout: str) -> list[str]:
    """A warning for each option that the design has no use for."""
    needs = {"gamma": "modified", "scale": "modified", "max_looks": "multi-stage"}
    found = [
        f"--{name.replace('_', '-')} has no effect unless the procedure is {needed}."
        for name, needed in needs.items()
        if given.get(name) is not None and procedure != needed
    ]
    if given.get("method") == 1 and layout != "independent":
        found.append("Method I needs independent arms, so Method II is used.")
    return found


def numbers(text: str) -> list[float]:
    """“1,2.5”, or with decimal commas “1;2,5”."""
    return [parse_number(part) for part in text.split(";" if ";" in text else ",")]


def whole(value: float) -> int:
    if not value.is_integer():
        raise Refusal(f"{value:g} is not a whole number.")
    return int(value)


def _same(text: Any) -> Any:
    return text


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


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "arms": tuple,
    "confidence": parse_confidence,
    "known_sd": _known_sd,
    "half_width": parse_number,
    "gamma": parse_number,
    "scale": parse_number,
    "max_looks": lambda text: whole(parse_number(text)),
    "value_range": _range,
    "max_n": lambda text: whole(parse_number(text)),
    "dropout": parse_number,
    "guessed_sds": lambda texts: tuple(map(parse_number, texts)),
}
_OPTIONAL = ("known_sd", "more_skewed", "max_looks", "value_range", "max_n", "guessed_sds")
_FLAGS = {"value_range": "range", "guessed_sds": "sd"}
