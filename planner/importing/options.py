"""What a user can say about a file, and the question put when the file does not say it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from planner.errors import Refusal
from planner.text import words as text
from planner.text.parsing import DECIMAL_OPTION, quoted

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " ", "none": ""}
DIRECTIONS = ("down", "across")

_FLAGS = {
    "group": "--group COLUMN",
    "value": "--value COLUMN",
    "id": "--id COLUMN",
    "date": "--date-column COLUMN",
    "note": "--note-column COLUMN",
    "columns": "--column COLUMN",
    "sheet": "--sheet NAME",
    "decimal": DECIMAL_OPTION,
    "encoding": "--encoding NAME",
    "separator": f"--separator {'|'.join(SEPARATORS)}",
    "header_row": "--header-row ROW",
    "direction": "--direction down|across",
    "date_order": "--date-order dmy|mdy",
    "missing": "--missing CODE",
    "skip_invalid": "--skip-invalid",
    "mapping": "--map LABEL=ARM",
}


class Question(Refusal):
    """A refusal that the `ReadOptions` field named by `field` settles, given one of `choices`.

    For "mapping" the choices are the labels that need an arm.
    """

    def __init__(
        self, message: str, field: str, choices: Iterable[str] = (), *, option: str | None = None
    ):
        super().__init__(message, field=field, option=option or _FLAGS[field])
        self.choices = tuple(choices)


def listed(items: Iterable[str], *, most: int = 12, quote: bool = True) -> str:
    """Items as a phrase of bounded length: “A”, “B” and 3 more."""
    every = list(items)
    shown = [quoted(item) if quote else item for item in every[:most]]
    if len(every) > most:
        shown.append(f"{len(every) - most:,} more")
    return text.listed(shown)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a matter to the reader. For a column, "" says that the file has no such one."""

    group: str | None = None
    value: str | None = None
    id: str | None = None
    date: str | None = None
    note: str | None = None
    columns: tuple[str, ...] = ()  # a column for each arm
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None  # counted from 1; 0 if there is none
    date_order: str | None = None
    missing: tuple[str, ...] = ()  # codes, such as -99 or UNK, that stand for a missing value
    skip_invalid: bool = False
    mapping: tuple[tuple[str, str], ...] = ()  # (label, arm); the arm "" leaves the label out
    direction: str | None = None  # in which an arm's values run

    def __post_init__(self) -> None:
        allowed = {
            "decimal": ("point", "comma"),
            "separator": tuple(SEPARATORS),
            "date_order": ("dmy", "mdy"),
            "direction": DIRECTIONS,
        }
        for name, choices in allowed.items():
            given = getattr(self, name)
            if given is not None and given not in choices:
                raise Question(
                    f"{quoted(given)} is not one of the choices, which are {listed(choices)}.",
                    name,
                    choices,
                )
        if self.header_row is not None and self.header_row < 0:
            raise Question("Rows are counted from 1; 0 means that there is none.", "header_row")

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict` after a trip through JSON."""
        known = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        known |= {name: tuple(known.get(name, ())) for name in ("columns", "missing")}
        known["mapping"] = tuple((label, arm) for label, arm in known.get("mapping", ()))
        return cls(**known)


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options, and what the caller expects to find."""

    options: ReadOptions
    arms: tuple[str, ...] | None = None
    layout: str | None = None
    default_arm: str | None = None
    pick: bool = False

    @property
    def labels(self) -> set[str]:
        """The keys of the labels that would name an arm."""
        names = (*(self.arms or ()), *(label for label, arm in self.options.mapping if arm))
        return set(map(text.label_key, names))

    @property
    def named_columns(self) -> set[str]:
        given = self.options
        names = (given.group, given.value, given.id, given.date, given.note, *given.columns)
        return {text.label_key(name) for name in names if name}
