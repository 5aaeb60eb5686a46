"""What a user can say about a file, and the question put when the file does not say it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from planner.errors import Refusal
from planner.text.parsing import DECIMAL_OPTION, quoted
from planner.text.words import listed

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " ", "none": ""}

# The options that take one of a few words, each with what the word means.
CHOICES = {
    "decimal": {"point": "Decimal point, as in 2.5", "comma": "Decimal comma, as in 2,5"},
    "separator": {name: name.capitalize() for name in SEPARATORS},
    "date_order": {"dmy": "The day comes first", "mdy": "The month comes first"},
    "direction": {"down": "Down a column", "across": "Across a row"},
    "subcolumns": {"subjects": "Further subjects", "average": "Replicates, to be averaged"},
}

_FLAGS = {
    "group": "--group COLUMN",
    "value": "--value COLUMN",
    "id": "--id COLUMN",
    "date": "--date-column COLUMN",
    "note": "--note-column COLUMN",
    "baseline": "--baseline COLUMN",
    "stratum": "--stratum COLUMN",
    "columns": "--column COLUMN",
    "sheet": "--sheet NAME",
    "sheets": "--sheet FIRST --sheet SECOND",
    "decimal": DECIMAL_OPTION,
    "encoding": "--encoding NAME",
    "separator": f"--separator {'|'.join(SEPARATORS)}",
    "header_row": "--header-row ROW",
    "direction": "--direction down|across",
    "date_order": "--date-order dmy|mdy",
    "missing": "--missing CODE",
    "skip_invalid": "--skip-invalid",
    "skip_ungrouped": "--skip-ungrouped",
    "mapping": "--map LABEL=ARM",
    "where": "--where COLUMN=VALUE",
    "rows": "--rows FIRST:LAST",
    "ignore_columns": "--ignore-column COLUMN",
    "subcolumns": "--subcolumns subjects|average",
    "awaiting": "--awaiting",
    "yes": "--yes LABEL",
}
_ONE_WORD_ANSWERS = (
    *("group", "value", "id", "date", "note", "baseline", "stratum", "sheet", "encoding", "yes"),
    *CHOICES,
)


def short_list(items: Iterable[str], *, most: int = 12, quote: bool = True) -> str:
    """Items as a phrase of bounded length: “A”, “B” and 3 more."""
    every = list(items)
    shown = [quoted(item) if quote else item for item in every[:most]]
    if len(every) > most:
        shown.append(f"{len(every) - most:,} more")
    return listed(shown)


def in_rows(rows: Iterable[int | None]) -> str:
    """Row numbers as a phrase of bounded length: rows 2, 3 and 7."""
    distinct = [str(row) for row in dict.fromkeys(rows)]
    return f"{'rows' if len(distinct) > 1 else 'row'} {short_list(distinct, most=8, quote=False)}"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a matter to the reader. For a column, "" says that the file has no such one.

    Rows and columns are counted from 1, as in the file. Studies store these fields by name.
    """

    group: str | None = None
    value: str | None = None
    id: str | None = None
    date: str | None = None
    note: str | None = None
    baseline: str | None = None
    stratum: str | None = None
    columns: tuple[str, ...] = ()  # a column for each arm
    sheet: str | None = None
    sheets: tuple[str, ...] = ()  # a sheet for each arm
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None  # 0 if there is none
    date_order: str | None = None
    missing: tuple[str, ...] = ()  # codes, such as -99 or UNK, that stand for a missing value
    skip_invalid: bool = False
    skip_ungrouped: bool = False
    mapping: tuple[tuple[str, str], ...] = ()  # (label, arm); the arm "" leaves the label out
    direction: str | None = None  # in which an arm's values run
    where: tuple[tuple[str, str], ...] = ()  # (column, value): only these rows hold outcomes
    ignore_columns: tuple[str, ...] = ()
    subcolumns: str | None = None
    awaiting: bool | None = None  # whether a subject without a value is awaited, or else lost
    yes: str | None = None  # the label that means yes
    rows: tuple[int, int | None] | None = None  # the first and last of the data
    column_range: tuple[int, int] | None = None
    leave_out: tuple[int, ...] = ()
    keep: tuple[int, ...] = ()  # rows that are data, whatever they look like
    # Set by the reader, to find the rows left out or kept in a later file: (row, digest, kept).
    chosen_rows: tuple[tuple[int, str, bool], ...] = ()

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            given = getattr(self, name)
            if given is not None and given not in choices:
                raise FileQuestion(
                    f"{quoted(given)} is not one of the choices, which are {short_list(choices)}.",
                    name,
                    choices,
                )
        if self.header_row is not None and self.header_row < 0:
            raise FileQuestion("Rows are counted from 1; 0 means that there is none.", "header_row")
        for first, last in filter(None, (self.rows, self.column_range)):
            if first < 1 or (last is not None and last < first):
                raise FileQuestion(
                    "A range is counted from 1, and its first number comes before its last.", "rows"
                )

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict` after a trip through JSON."""
        return cls(**{f.name: _frozen(stored[f.name]) for f in fields(cls) if f.name in stored})


def _frozen(stored: Any) -> Any:
    return tuple(map(_frozen, stored)) if isinstance(stored, list | tuple) else stored


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: what to call it, and the option that it sets."""

    label: str
    field: str
    value: Any

    def apply(self, options: ReadOptions) -> ReadOptions:
        adds = self.field in ("where", "ignore_columns")
        value: Any = (*getattr(options, self.field), self.value) if adds else self.value
        return replace(options, **{self.field: value})


class FileQuestion(Refusal):
    """A refusal that the `ReadOptions` field named by `field` settles, given one of `choices`.

    For "mapping" the choices are the labels that need an arm. `answers` are the ways to settle it
    in one step: each choice, where the field takes one, and any others that are passed in.
    """

    def __init__(
        self,
        message: str,
        field: str,
        choices: Iterable[str] = (),
        *,
        option: str | None = None,
        answers: Iterable[Answer] = (),
    ):
        super().__init__(message, field=field, option=option or _FLAGS[field])
        self.choices = tuple(choices)
        meanings = CHOICES.get(field, {})
        chosen = self.choices if field in _ONE_WORD_ANSWERS else ()
        self.answers = (*(Answer(meanings.get(c, c), field, c) for c in chosen), *answers)
