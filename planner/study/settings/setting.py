"""What a row of the table of settings says."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from planner.study.settings.controls import Answers, Control, Depends, Place
from planner.study.settings.notations import TEXT, Notation, in_words
from planner.text.words import label_key

if TYPE_CHECKING:
    from stats.estimands import Estimand

Part = Literal["identity", "question", "plan", "enrolment", "expectations"]  # of a protocol


class Scope(IntEnum):
    """What a setting bears on. A command that takes one scope takes those before it too."""

    DATA = 1  # what the data are: `coverage`
    ANALYSIS = 2  # what is estimated, and the goal to judge it by: `analyze`
    SIZE = 3  # how the size is chosen: `explore` and `simulate`
    STUDY = 4  # how a study is run and reported: `new` and `amend`


@dataclass(frozen=True)
class Flag:
    """A command-line option. Without a `metavar` it is a switch."""

    spelling: str  # "--on/--off" for a switch with two sides; other spellings follow after spaces
    metavar: str | None
    help: str
    repeats: bool = False  # the setting is then a tuple
    clears: bool = False  # whether the value `none` clears the setting
    integer: bool = False  # whether anything but digits is a usage error
    implies: Mapping[str, Any] = field(default_factory=dict)  # settings that it chooses
    scope: Scope | None = None  # where it differs from the setting's

    @property
    def name(self) -> str:
        return self.spelling.split()[0].partition("/")[0]


class Stated(NamedTuple):
    """A row of the protocol. It is left out while its text is empty."""

    part: Part
    title: str | Callable[[Any], str]
    # From the design. Without it, the row gives the setting's words unless the setting is empty.
    text: Callable[[Any], Any] | None = None


class Rearranged(NamedTuple):
    """The arms before and after a change of their names or order."""

    old: Sequence[str]
    new: Sequence[str]
    independent: bool  # whether each arm is a sample of its own

    @property
    def origins(self) -> list[int]:
        """The old place of each new arm. A new name takes one left over, or else has −1."""
        places = {label_key(arm): place for place, arm in enumerate(self.old)}
        found = [places.pop(label_key(arm), None) for arm in self.new]
        spare = list(places.values())
        for place, origin in enumerate(found):
            if origin is None and place in spare:
                found[place] = place
                spare.remove(place)
        return [(spare or [-1]).pop(0) if origin is None else origin for origin in found]

    def name(self, arm: str) -> str:
        """Return what the old arm is called now."""
        renamed = zip(self.origins, self.new, strict=True)
        return next((new for old, new in renamed if old >= 0 and self.old[old] == arm), arm)

    def values(self, per_arm: tuple[Any, ...]) -> tuple[Any, ...] | None:
        """Return a value for each arm in the new order, or None if a new arm has none."""
        if len(set(per_arm)) == 1 and len(self.new) != len(self.old):
            return per_arm[:1] * len(self.new)
        if len(per_arm) != len(self.old):
            return per_arm
        return None if -1 in self.origins else tuple(per_arm[origin] for origin in self.origins)


@dataclass(frozen=True)
class Setting:
    """One setting, for the command line, the forms, the history and the protocol alike.

    A design keeps a setting for which it has no field among its `plain` ones, where it has
    `default` until it is given. Functions of a design take `Any`, since `Design` reads this table.
    """

    name: str  # in `Design.of`, study files and JSON
    label: str  # in the history
    scope: Scope
    notation: Notation | Callable[[Estimand], Notation] = TEXT
    _: KW_ONLY
    sample: Any  # a valid value other than the default, for tests that go through the table
    beside: Mapping[str, Any] = field(default_factory=dict)  # the settings that the sample needs
    default: Any = None
    rival: tuple[str, Any] | None = None  # a setting that choosing this one unsets, and to what
    check: Callable[[Any], Any] | None = None  # returns a plain setting's value, or refuses it
    flags: Sequence[Flag] = ()
    asked: Sequence[Control] = ()
    applies: Depends[bool] = True  # whether a form asks for it
    # From the design and the given value: why the design has no use for it, if it has none.
    idle: Callable[[Any, Any], str] | None = None
    # A setting with several controls is joined from their answers, and split again.
    join: Callable[[Answers], Any] | None = None
    split: Callable[[Any], Mapping[str, Any]] | None = None  # from the design
    # Flags that add up to one setting are gathered from their texts, with the value that it has.
    gather: Callable[[Mapping[str, Any], Any], Any] | None = None
    carry: Callable[[Any, Rearranged], Any] | None = None  # only for what belongs to an arm
    words: Callable[[Any], str] = in_words  # for a value that is not None
    stated: Stated | None = None

    @property
    def sample_change(self) -> dict[str, Any]:
        """The change that gives it its sample, in a design that was made with `beside`."""
        unset = dict([self.rival] if self.rival else [])
        return {**self.beside, **unset, self.name: self.sample}

    def notation_for(self, estimand: Estimand) -> Notation:
        return self.notation if isinstance(self.notation, Notation) else self.notation(estimand)

    def in_words(self, value: Any) -> str:
        return "none" if value is None else self.words(value)

    def controls(self) -> Iterator[Control]:
        """Yield its controls, which take its notation and apply only where it does."""
        for control in self.asked:

            def applies(answers: Answers, own: Depends[bool] = control.applies) -> bool:
                return answers.now(self.applies) and answers.now(own)

            yield replace(
                control,
                name=control.name or self.name,
                notation=lambda answers: self.notation_for(answers.estimand),
                applies=applies,
            )

    def answer(self, answers: Answers) -> Any:
        """Return the value that a form's answers give it, or None."""
        return self.join(answers) if self.join else answers.value(self.name)


def ask(title: Depends[str], *place: Any, name: str = "", **details: Any) -> Control:
    """Return a control for a setting's row, in a section and perhaps at a line and column of it."""
    return Control(name, title, place=Place(*place), **details)
