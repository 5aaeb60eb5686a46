"""A form's controls as data, and the user's answers to them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

from planner.errors import Refusal
from planner.study.layouts import LAYOUTS, Layout
from planner.text.parsing import parse_number, quoted
from planner.text.words import as_typed
from stats.estimands import ESTIMANDS, Estimand

T = TypeVar("T")
Depends: TypeAlias = Callable[["Answers"], T] | T  # a function of the other answers, or a constant


class Option(NamedTuple):
    value: Any
    words: str
    help: str = ""
    why_not: str | None = None


class Notation(NamedTuple):
    """How a text field is read, and how a value is written back into it."""

    read: Callable[[str], Any]
    write: Callable[[Any], str]


def _whole(text: str) -> int:
    if text.isascii() and text.isdecimal() and len(text) < 100:
        return int(text)  # a long seed would lose digits as a float
    if not (number := parse_number(text)).is_integer():
        raise Refusal(f"{quoted(text)} is not a whole number.")
    return int(number)


def _shifted(number: float, places: int) -> float:
    return float(Decimal(repr(number)).scaleb(places))  # in binary, 100 × 0.07 is not 7


def _percent(text: str) -> float:
    number = parse_number(text)
    if 0 < abs(number) < 1 and "%" not in text:
        raise Refusal(
            f"{quoted(text)} could mean {as_typed(_shifted(number, 2))}% or {as_typed(number)}%. "
            "Write one of those."
        )
    return number


def _percent_text(percent: float) -> str:
    return as_typed(percent) + ("%" if 0 < abs(percent) < 1 else "")


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(";" if ";" in text else ","))))


def _names_text(names: Sequence[str]) -> str:
    return "; ".join(names) + ";" if "," in "".join(names) else ", ".join(names)


TEXT = Notation(str, str)
NAMES = Notation(_names, _names_text)
NUMBER = Notation(parse_number, as_typed)
WHOLE = Notation(_whole, str)
PERCENT = Notation(_percent, _percent_text)
FRACTION = Notation(  # typed as a percentage
    lambda text: _shifted(_percent(text), -2), lambda share: _percent_text(_shifted(share, 2))
)


@dataclass(frozen=True)
class Control:
    """One question of a form. With `options` it is a choice, and otherwise a text field."""

    name: str
    title: Depends[str]
    notation: Depends[Notation] = TEXT
    options: Depends[Sequence[Option]] | None = None
    look: Literal["list", "cards", "tick"] = "list"  # of a choice
    default: Depends[Any] = None  # shown until the user changes it
    hint: Depends[str] = ""  # shown while a text field is empty
    help: Depends[str] = ""
    required: bool = False
    applies: Depends[bool] = True


def tick(name: str, title: str, **details: Any) -> Control:
    options = (Option(False, "No"), Option(True, "Yes"))
    return Control(name, title, options=options, look="tick", **details)


@dataclass(frozen=True)
class Note:
    """Words between a form's controls, perhaps with a button: its text, and its name."""

    text: Depends[str]
    role: str = "note"
    button: tuple[str, str] | None = None


Row = tuple[str, ...] | Note  # controls side by side, by name


class Answers:
    """What the user has typed and chosen. An answer counts only while its control applies."""

    def __init__(self, controls: Iterable[Control]) -> None:
        self.controls = {control.name: control for control in controls}
        self.given: dict[str, Any] = {}
        self.begun = False  # whether the answers are about a study that has subjects

    def now(self, depends: Depends[T]) -> T:
        return depends(self) if callable(depends) else depends

    def applies(self, name: str) -> bool:
        return self.now(self.controls[name].applies)

    def options(self, name: str) -> Sequence[Option]:
        options = self.controls[name].options
        return () if options is None else self.now(options)

    def shown(self, name: str) -> Any:
        """A field's text, or a choice's value. A choice that is not on offer gives way."""
        control = self.controls[name]
        default = self.now(control.default)
        if control.options is None:
            return self.given.get(name, default or "")
        offered = [option.value for option in self.options(name) if not option.why_not]
        wishes = (self.given.get(name, default), default)
        return next((wish for wish in wishes if wish in offered), offered[0])

    def value(self, name: str) -> Any:
        """The answer, or None if there is none. A Refusal names the control."""
        control = self.controls[name]
        if not self.applies(name):
            return None
        answer = self.shown(name)
        if control.options is None:
            answer = answer.strip() or None
        if answer is None and control.required:
            raise Unanswered(f"“{self.now(control.title)}” needs an answer.", field=name)
        if answer is None or control.options is not None:
            return answer
        try:
            return self.now(control.notation).read(answer)
        except Refusal as refusal:
            raise Refusal(str(refusal), field=name) from refusal

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        """Those of the named answers that there are."""
        return {name: value for name in names if (value := self.value(name)) is not None}

    def give(self, name: str, shown: Any) -> None:
        self.given[name] = shown

    def load(self, values: Mapping[str, Any]) -> None:
        """Take the values as answers, in the table's order, since a notation depends on choices."""
        for name, control in self.controls.items():
            if name not in values:
                continue
            value = values[name]
            if control.options is None:
                value = "" if value is None else self.now(control.notation).write(value)
            self.given[name] = value

    # The answers on which most controls depend

    @property
    def estimand(self) -> Estimand:
        return ESTIMANDS[self.shown("estimand")]

    @property
    def layout(self) -> Layout:
        return LAYOUTS[self.shown("layout")]

    @property
    def arms(self) -> tuple[str, ...]:
        names = ("arms", "second_arm")[: self.layout.arm_count]
        return tuple(self.shown(name).strip() for name in names)

    @property
    def null(self) -> float | None:
        """The value that means no difference: 0, 1 for a ratio, and None for one sample."""
        return self.estimand.null(self.layout.sample_count, self.layout.paired)


class Unanswered(Refusal):
    """A field that is needed is still empty, which is no mistake until the user goes on."""
