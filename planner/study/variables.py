"""What is recorded of a subject: each variable has a kind, and one or more roles in the study."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from planner.errors import Refusal
from planner.study.limits import MAX_MAGNITUDE
from planner.text.parsing import parse_answer, parse_number
from planner.text.words import as_typed, clean, label_key, listed

Value = float | str  # a yes is 1 and a no is 0
Role = Literal[
    "outcome", "baseline", "stratum", "characteristic", "secondary", "harm", "subgroup", "deviation"
]

# The keys of the variables that a design's own settings declare. Files and JSON use them too.
OUTCOME, BASELINE, STRATUM = "value", "baseline", "stratum"
_NO_DEVIATION = ("", "0", "0.0", "no", "n", "none", "false")
_FURTHER = "variable:"  # the start of every other key, so that no user's name clashes with ours


class Kind:
    """How a variable's values are read, checked and shown. This base class is for numbers."""

    name = "number"  # what files and options call it
    label = "Number"
    numeric = True  # whether its values are floats
    measured = True  # whether they are amounts, which have a spread and can be mistyped
    choices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.name

    def parse(self, text: str, variable: Variable) -> Value:
        """Return the value that a user means by `text`, or raise a `Refusal`."""
        return parse_number(text)

    def checked(self, value: Value, variable: Variable) -> Value:
        """Return the value as the study stores it, or raise a `Refusal`."""
        if isinstance(value, str):
            value = self.parse(value, variable)
        if not abs(float(value)) <= MAX_MAGNITUDE:
            raise Refusal(
                f"The {variable.noun} {value:g} cannot be computed with. Enter a finite number "
                f"within ± {MAX_MAGNITUDE:g}."
            )
        return float(value)

    def show(self, value: Value) -> str:
        """Return the value with all its digits, in a form that `parse` reads back."""
        return as_typed(float(value))


class _YesNo(Kind):
    name, label, measured = "yes-no", "Yes or no", False
    choices = ("yes", "no")

    def parse(self, text: str, variable: Variable) -> Value:
        return parse_answer(text, variable.yes_label)

    def checked(self, value: Value, variable: Variable) -> Value:
        value = super().checked(value, variable)
        if value not in (0, 1):
            raise Refusal(f"{value:g} is neither yes nor no. Write yes or no, or 1 or 0.")
        return value

    def show(self, value: Value) -> str:
        return "yes" if value else "no"


class _Category(Kind):
    name, label, numeric, measured = "category", "Category", False, False

    def parse(self, text: str, variable: Variable) -> Value:
        return self.checked(text, variable)

    def checked(self, value: Value, variable: Variable) -> Value:
        text = value if isinstance(value, str) else as_typed(value)
        text = clean(text, what=variable.noun, field=variable.key)
        if not variable.levels or not text:
            return text
        if level := spelt_as(text, variable.levels):
            return level
        raise Refusal(f"There is no {variable.noun} “{text}”. Use {listed(variable.levels, 'or')}.")

    def show(self, value: Value) -> str:
        return str(value)


NUMBER, YES_NO, CATEGORY = Kind(), _YesNo(), _Category()
KINDS = {kind.name: kind for kind in (NUMBER, YES_NO, CATEGORY)}


@dataclass(frozen=True)
class Variable:
    """One column of the study's table of subjects."""

    key: str  # what its cells are stored under
    label: str
    kind: Kind = NUMBER
    roles: tuple[Role, ...] = ()
    unit: str = ""
    levels: tuple[str, ...] = ()  # of a category; if they are named, no other is taken
    yes_label: str | None = None  # a further word for yes

    @classmethod
    def declare(cls, label: str, kind: Kind, *roles: Role, **details: Any) -> Variable:
        """Make a further variable, whose key follows from its name."""
        label = clean(label, what="variable's name", field="further")
        if not label:
            raise Refusal("Give each variable a name.", field="further")
        return cls(_FURTHER + label_key(label), label, kind, roles, **details)

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Variable:
        """Make the variable again from what `as_data` gave."""
        lists = {name: tuple(data[name]) for name in ("roles", "levels")}
        return cls(**{**data, **lists, "kind": KINDS[data["kind"]]})

    def as_data(self) -> dict[str, Any]:
        """Return the variable as JSON values."""
        return {**vars(self), "kind": self.kind.name}

    @property
    def is_further(self) -> bool:
        return is_further(self.key)

    @property
    def is_declared(self) -> bool:
        """Whether the design asks for it. Any subject may have a stratum, asked for or not."""
        return self.key != STRATUM or bool(self.levels)

    @property
    def at_enrolment(self) -> bool:
        """Whether it is known before the treatment."""
        return bool({"baseline", "stratum", "characteristic", "subgroup"} & {*self.roles})

    @property
    def choices(self) -> tuple[str, ...]:
        """Every text that its cells can show; empty if there is no such list."""
        return self.kind.choices or self.levels

    @property
    def noun(self) -> str:
        """What messages and the headings of exports call it: “baseline”, or the user's name."""
        return self.label if self.is_further else self.key

    def parse(self, text: str) -> Value:
        """Return the value that a user means by `text`, or raise a `Refusal`."""
        return self.checked(text)

    def checked(self, value: Value) -> Value:
        """Return the value as the study stores it, or raise a `Refusal` about this variable."""
        try:
            return self.kind.checked(value, self)
        except Refusal as refusal:
            about = f"{self.label}: " if self.is_further and self.kind.numeric else ""
            raise Refusal(f"{about}{refusal}", field=self.key) from None

    def show(self, value: Value | None, missing: str = "no value") -> str:
        return missing if value is None else self.kind.show(value)


def is_further(key: str) -> bool:
    """Return whether the key is that of a variable which the user declared."""
    return key.startswith(_FURTHER)


def spelt_as(text: str, known: Iterable[str]) -> str | None:
    """Return the known label that differs from `text` in case and spaces at most, if one does."""
    key = label_key(text)
    return next((label for label in known if label_key(label) == key), None)


def is_deviation(cell: Value | None) -> bool:
    """Whether a deviation's cell names one. It is empty, 0 or no for a subject who has none."""
    return label_key(cell) not in _NO_DEVIATION if isinstance(cell, str) else bool(cell)
