"""The options that describe a design, drawn from the table of settings and read back into it."""

import inspect
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from planner.cautions import Caution
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph
from planner.study.settings.catalogues import estimands
from planner.study.settings.setting import Flag, Scope, Setting
from planner.study.settings.table import SETTINGS
from planner.text.parsing import parse_number
from planner.text.words import as_typed

if TYPE_CHECKING:
    from planner.study.design import Design
    from stats.estimands import Estimand

Text = str | None
Texts = list[str] | None


class QuestionOptions:
    """The options of one scope and those before it. `texts` holds those given, by their flags."""

    scope: ClassVar[Scope] = Scope.DATA

    def __init__(self, **values: Any) -> None:
        texts = {flag.name: values.get(_parameter_name(flag)) for _, flag in self._flags()}
        self.texts = {name: text for name, text in texts.items() if text not in (None, [])}

    @classmethod
    def _flags(cls) -> list[tuple[Setting, Flag]]:
        flags = [(setting, flag) for setting in SETTINGS.values() for flag in setting.flags]
        return [
            (setting, flag)
            for scope in Scope
            for setting, flag in flags
            if (flag.scope or setting.scope) == scope <= cls.scope
        ]

    @classmethod
    def parameters(cls) -> list[inspect.Parameter]:
        """Return the options as Typer takes them."""
        return [_parameter(flag) for _, flag in cls._flags()]

    def _typed(self) -> Iterator[tuple[Setting, Flag, Any]]:
        for setting, flag in self._flags():
            if flag.name in self.texts:
                yield setting, flag, self.texts[flag.name]

    def given(self, design: "Design | None" = None) -> dict[str, Any]:
        """Return the settings that the user gave, to change `design` if there is one."""
        found: dict[str, Any] = {}
        chosen_by: dict[str, list[str]] = {}
        for _, flag, _ in self._typed():
            found |= flag.implies
            for name in flag.implies:
                chosen_by.setdefault(name, []).append(flag.name)
        for rivals in chosen_by.values():
            if len(rivals) > 1:
                raise Refusal(f"{' and '.join(rivals)} cannot go together. Give one of them.")
        chosen = found.get("estimand")
        estimand = design.estimand if design and not chosen else estimands()[chosen or "difference"]
        for setting, flag, text in self._typed():
            if setting.gather:
                found[setting.name] = setting.gather(
                    self.texts, design and design.settings()[setting.name]
                )
            elif setting.name not in flag.implies:
                found[setting.name] = _value(setting, flag, text, estimand)
        return found

    def doubts(self, design: "Design") -> list[Caution]:
        """Return a warning for each number that more likely means something else than it says."""
        found = []
        for setting, flag, typed in self._typed():
            doubt = setting.notation_for(design.estimand).doubt
            if doubt and not _is_cleared(flag, typed):
                found += [doubt(flag.name, text) for text in (typed if flag.repeats else [typed])]
        return list(dict.fromkeys(filter(None, found)))


class AnalysisOptions(QuestionOptions):
    scope = Scope.ANALYSIS


class RuleOptions(QuestionOptions):
    scope = Scope.SIZE


class DesignOptions(QuestionOptions):
    scope = Scope.STUDY


def _parameter_name(flag: Flag) -> str:
    return "setting" + flag.name.replace("-", "_")


def _parameter(flag: Flag) -> inspect.Parameter:
    kind: Any = bool if flag.metavar is None else int if flag.integer else str
    option = typer.Option(
        *flag.spelling.split(), metavar=flag.metavar, help=flag.help, show_default=False
    )
    return inspect.Parameter(
        _parameter_name(flag),
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[Texts if flag.repeats else kind | None, option],
    )


def _is_cleared(flag: Flag, typed: Any) -> bool:
    return flag.clears and typed in ("none", ["none"])


def _value(setting: Setting, flag: Flag, typed: Any, estimand: "Estimand") -> Any:
    if _is_cleared(flag, typed):
        return None
    if flag.metavar is None or flag.integer:
        return typed
    notation = setting.notation_for(estimand)
    read = notation.in_scripts or notation.read
    try:
        return tuple(map(read, typed)) if flag.repeats else read(typed)
    except Refusal as refusal:
        raise Refusal(f"{flag.name}: {refusal}") from refusal


def flag_of(name: str) -> str:
    return SETTINGS[name].flags[0].name


def usage_of(name: str) -> str:
    """Return a setting's option with what it takes, such as “--null VALUE”."""
    return f"{flag_of(name)} {SETTINGS[name].flags[0].metavar}"


def states_precision(given: dict[str, Any]) -> bool:
    return "half_width" in given or "goal" in given


def ignored(given: dict[str, Any], design: "Design") -> list[Caution]:
    """Return a warning for each option that the design has no use for."""
    found = []
    for name, value in given.items():
        idle = SETTINGS[name].idle
        if idle and value not in (None, "") and (why := idle(design, value)):
            found.append(Caution("idle-setting", why, facts={"setting": name}))
    return found


def scale_blocks(design: "Design") -> list[Block]:
    """Say which planning scale is used, where the rule has one."""
    if "scale" not in design.rule.sizing.settings:
        return []
    text = (
        f"The planning scale is {design.with_unit(as_typed(design.rule.scale))}, and the pilot "
        f"{design.sizes_text(design.pilot)}."
    )
    if design.rule.scale == 1:
        text += " With --scale auto the scale follows from --sd, as it does in the window."
    return [Paragraph(text)]


def numbers(text: str) -> list[float]:
    """Return the numbers in “1,2.5”, or with decimal commas in “1;2,5”."""
    return [parse_number(part) for part in text.split(";" if ";" in text else ",")]
