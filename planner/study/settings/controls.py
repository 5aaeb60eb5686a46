"""A form's controls as data, and the user's answers to them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypeVar

from planner.errors import Refusal
from planner.study.limits import MAX_ARMS
from planner.study.settings.catalogues import estimands, layouts
from planner.study.settings.notations import TEXT, Notation

if TYPE_CHECKING:
    from planner.study.layouts import Layout
    from stats.estimands import Estimand

T = TypeVar("T")
Depends: TypeAlias = Callable[["Answers"], T] | T  # a function of the other answers, or a constant


class Option(NamedTuple):
    value: Any
    words: str
    help: str = ""
    why_not: str | None = None


class Place(NamedTuple):
    """Where the Design page has a control. Without a line, it has its own at the section's end."""

    section: Literal["measure", "goal", "procedure", "variables", "limits", "details", "advanced"]
    line: int | None = None
    column: int = 1


YES_OR_NO = (Option(False, "No"), Option(True, "Yes"))
# The controls that name the arms.
ARM_NAMES = ("arms", "second_arm", *(f"arm_{number}" for number in range(3, MAX_ARMS + 1)))


@dataclass(frozen=True)
class Control:
    """One question of a form. With `options` it is a choice, and most others are typed."""

    name: str
    title: Depends[str]
    notation: Depends[Notation] = TEXT
    options: Depends[Sequence[Option]] | None = None
    style: Literal["list", "cards", "tick", "variables"] = "list"  # of a choice, or a table
    default: Depends[Any] = None  # shown until the user changes it
    hint: Depends[str] = ""  # shown while a text field is empty
    help: Depends[str] = ""
    required: bool = False
    applies: Depends[bool] = True
    place: Place | None = None

    @property
    def typed(self) -> bool:
        return self.options is None and self.style != "variables"


class Button(NamedTuple):
    text: str
    name: str
    applies: Depends[bool] = True


@dataclass(frozen=True)
class Note:
    """Words between a form's controls, perhaps with buttons."""

    text: Depends[str]
    role: str = "note"
    buttons: Sequence[Button] = ()


FormRow = tuple[str, ...] | Note  # controls side by side, by name


class Answers:
    """What the user has typed and chosen. An answer counts only while its control applies."""

    def __init__(self, controls: Iterable[Control]) -> None:
        self.controls = {control.name: control for control in controls}
        self.given: dict[str, Any] = {}
        self.arm_count = 2  # of independent arms
        self.begun = False  # whether the answers are about a study that has subjects
        self._known: dict[str, Any] = {}  # each choice, while the answers stay as they were then
        self._then: tuple[object, ...] = ()

    def now(self, depends: Depends[T]) -> T:
        return depends(self) if callable(depends) else depends

    def applies(self, name: str) -> bool:
        return self.now(self.controls[name].applies)

    def options(self, name: str) -> Sequence[Option]:
        options = self.controls[name].options
        return () if options is None else self.now(options)

    def shown(self, name: str) -> Any:
        """Return a field's text, or a choice's value. A choice that is not on offer gives way."""
        control = self.controls[name]
        if control.options is None:
            return self.given.get(name, self.now(control.default) or ("" if control.typed else ()))
        # Nearly every title and test asks for the same few choices, thousands of times a page.
        if self._then != (self.given, self.arm_count):
            self._then, self._known = (dict(self.given), self.arm_count), {}
        if name not in self._known:
            default = self.now(control.default)
            offered = [option.value for option in self.options(name) if not option.why_not]
            wishes = (self.given.get(name, default), default)
            self._known[name] = next((wish for wish in wishes if wish in offered), offered[0])
        return self._known[name]

    def value(self, name: str) -> Any:
        """Return the answer, or None if there is none. A Refusal names the control."""
        control = self.controls[name]
        if not self.applies(name):
            return None
        answer = self.shown(name)
        if control.typed:
            answer = answer.strip() or None
        if answer is None and control.required:
            raise Unanswered(f"“{self.now(control.title)}” needs an answer.", field=name)
        if answer is None or not control.typed:
            return answer
        try:
            return self.now(control.notation).read(answer)
        except Refusal as refusal:
            raise Refusal(str(refusal), field=name) from refusal

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those of the named answers that there are."""
        return {name: value for name in names if (value := self.value(name)) is not None}

    def give(self, name: str, shown: Any) -> None:
        self.given[name] = shown

    def load(self, values: Mapping[str, Any]) -> None:
        """Take the values as answers, the choices first, since a notation depends on them."""
        names = [name for name in self.controls if name in values]
        for name in sorted(names, key=lambda name: self.controls[name].typed):
            control, value = self.controls[name], values[name]
            if control.typed:
                value = "" if value is None else self.now(control.notation).write(value)
            self.given[name] = value

    def draft(self) -> Any:
        """Return the design that the answers give, or None while they give none."""
        return None

    # The answers on which most controls depend

    @property
    def estimand(self) -> Estimand:
        return estimands()[self.shown("estimand")]

    @property
    def layout(self) -> Layout:
        return layouts()[self.shown("layout")].with_arms(self.arm_count)

    @property
    def arms(self) -> tuple[str, ...]:
        return tuple(self.shown(name).strip() for name in ARM_NAMES[: self.layout.arm_count])

    def by_layout(self, for_arms: str, for_pairs: str, for_sample: str = "") -> str:
        """Return the words that fit the chosen layout."""
        if self.layout.paired:
            return for_pairs
        return for_arms if self.layout.compares_samples else for_sample

    @property
    def null(self) -> float | None:
        """The value that means no difference: 0, 1 for a ratio, and None for one sample."""
        return self.estimand.null(*self.layout.shape)


def serves(estimand: Estimand, layout: Layout) -> bool:
    """Whether the estimand is offered with the layout."""
    return estimand.serves_layout(*layout.shape)


class Unanswered(Refusal):
    """A field that is needed is still empty, which is no mistake until the user goes on."""
