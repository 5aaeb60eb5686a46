"""Everything that a user can say about a file, each declared once.

The command line's options, the preview's controls, the option that a question names and what a
study remembers all follow from the fields of `ReadOptions`.
"""

# ruff: noqa: RUF009 (`_option` gives a `field`)

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal, Self

from planner.errors import Refusal
from planner.text.parsing import quoted
from planner.text.words import listed

Pairs = tuple[tuple[str, str], ...]

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " ", "none": ""}
CODE_PAGES = {
    "cp1252": "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp932": "Shift JIS (Japanese)",
    "gb18030": "GB 18030 (Chinese)",
    "big5": "Big5 (Chinese)",
    "cp949": "Windows-949 (Korean)",
    "mac_roman": "Mac Roman",
}
ENCODINGS = {"utf-8": "UTF-8", "utf-16": "UTF-16", **CODE_PAGES}


@dataclass(frozen=True)
class Option:
    """How one field of `ReadOptions` is typed, shown and remembered."""

    flag: str
    metavar: str | None  # None for a switch
    help: str
    title: str = ""  # of its control in the preview; without one, it is set on the table itself
    choices: Mapping[Any, str] = field(default_factory=dict)  # each value with its words
    takes_others: bool = False  # whether a value need not be among the choices
    parse: Callable[[Any], Any] = str  # of one typed value
    # The commands that have the flag: all that read a file, only `import`, or none.
    commands: Literal["all", "import", "none"] = "all"
    # When the next import uses it again: always, if the columns fit, or if the question returns.
    recalled: Literal["", "always", "with columns", "if asked"] = ""
    renames_columns: bool = False  # whether the columns may have other names once it changes

    @property
    def usage(self) -> str:
        """The option as an error message shows it: --group COLUMN."""
        return f"{self.flag} {self.metavar}" if self.metavar else self.flag.partition("/")[0]


def _option(default: Any, flag: str, metavar: str | None, help: str, **details: Any) -> Any:
    """Declare a field. With the default (), the option may be given several times."""
    return field(default=default, metadata={"option": Option(flag, metavar, help, **details)})


def _column(flag: str, help: str, **details: Any) -> Any:
    return _option(None, flag, "COLUMN", help, **{"recalled": "with columns", **details})


def _choice(flag: str, help: str, title: str, choices: dict[str, str], **details: Any) -> Any:
    details = {"title": title, "choices": choices, "recalled": "if asked", **details}
    return _option(None, flag, "|".join(choices), help, **details)


def _label_and_arm(text: str) -> tuple[str, str]:
    label, equals, arm = text.rpartition("=")
    if not equals:
        raise Refusal(f"needs a label and an arm, such as 0=Control, not “{text}”.")
    return label, arm


def _pair(example: str) -> Callable[[str], tuple[str, str]]:
    def parse(text: str) -> tuple[str, str]:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise Refusal(f"needs {example}, not “{text}”.")
        return name, value

    return parse


_condition = _pair("a column and a value, such as visit=2")


def _row_range(text: str) -> tuple[int, int | None]:
    ends = re.fullmatch(r"\s*([0-9]{0,9})\s*:\s*([0-9]{0,9})\s*", text)
    if not ends:
        raise Refusal(f"needs the first and the last row, such as 2:31, not “{text}”.")
    return int(ends[1] or 1), int(ends[2]) if ends[2] else None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves a matter to the reader. For a column, "" says that the file has no such one.

    Rows and columns are counted from 1, as in the file. Studies store these fields by name.
    """

    group: str | None = _column("--group", "The column that names the arm.", recalled="")
    value: str | None = _column("--value", "The column of values.", recalled="")
    id: str | None = _column("--id", "The column of ids.")
    date: str | None = _column("--date-column", "The column of dates.")
    note: str | None = _column("--note-column", "The column of notes.")
    count: str | None = _column("--count", "Each row stands for this many subjects.")
    cluster: str | None = _column(
        "--cluster", "Rows of an arm that share this column are the values of one subject."
    )
    replicate_columns: tuple[str, ...] = _option(
        (), "--replicate-column", "COLUMN", "Repeated: these columns are the values of one subject."
    )
    baseline: str | None = _column("--baseline", "The column of baselines.", commands="import")
    stratum: str | None = _column("--stratum", "The column of strata.", commands="import")
    column_for: Pairs = _option(
        (),
        "--column-for",
        "NAME=COLUMN",
        "The column of a variable, if it has another name.",
        parse=_pair("a variable and a column, such as Age=age_years"),
        commands="import",
        recalled="with columns",
    )
    columns: tuple[str, ...] = _option(
        (), "--column", "COLUMN", "In a file with a column per arm: one of those columns."
    )
    ignore_columns: tuple[str, ...] = _option(
        (), "--ignore-column", "COLUMN", "This column does not change what the values mean."
    )
    mapping: Pairs = _option(  # the arm "" leaves a label out
        (),
        "--map",
        "LABEL=ARM",
        "The arm that a label stands for; others are left out.",
        parse=_label_and_arm,
    )
    # Outside a study, either of these two lets a file have up to eight arms.
    control: str | None = _option(None, "--control", "NAME", "", commands="none")
    all_pairs: bool = _option(False, "--all-pairs", None, "", commands="none")
    sheet: str | None = _option(
        None, "--sheet", "NAME", "", commands="none", recalled="if asked", renames_columns=True
    )
    sheets: tuple[str, ...] = _option(
        (),
        "--sheet",
        "NAME",
        "The workbook's sheet; repeat it for a sheet per arm.",
        recalled="if asked",
        renames_columns=True,
    )
    where: Pairs = _option(
        (), "--where", "COLUMN=VALUE", "Only these rows hold outcomes.", parse=_condition
    )
    baseline_where: Pairs = _option(
        (),
        "--baseline-where",
        "COLUMN=VALUE",
        "The baseline is on the subject's row that has this value.",
        parse=_condition,
    )
    rows: tuple[int, int | None] | None = _option(
        None,
        "--rows",
        "FIRST:LAST",
        "The data are these rows, numbered as in the file.",
        parse=_row_range,
    )
    leave_out: tuple[int, ...] = _option(
        (), "--skip-row", "ROW", "This row is not data.", parse=int
    )
    keep: tuple[int, ...] = _option(
        (), "--keep-row", "ROW", "This row is data, whatever it looks like.", parse=int
    )
    header_row: int | None = _option(
        None,
        "--header-row",
        "ROW",
        "The row of column names; 0 if there is none.",
        title="Row of column names",
        choices={0: "None", **{row: str(row) for row in range(1, 51)}},
        takes_others=True,
        parse=int,
        renames_columns=True,
    )
    direction: str | None = _choice(
        "--direction",
        "across: a row holds the values of an arm.",
        "An arm's values run",
        {"down": "Down a column", "across": "Across a row"},
        renames_columns=True,
    )
    subcolumns: str | None = _choice(
        "--subcolumns",
        "What the columns under one heading are.",
        "Columns that share a name",
        {"subjects": "Further subjects", "average": "Replicates, to be averaged"},
    )
    decimal: str | None = _choice(
        "--decimal",
        "The decimal mark.",
        "Decimal mark",
        {"point": "Decimal point, as in 2.5", "comma": "Decimal comma, as in 2,5"},
    )
    date_order: str | None = _choice(
        "--date-order",
        "How to read 01/02/2026.",
        "In dates",
        {"dmy": "The day comes first", "mdy": "The month comes first"},
    )
    separator: str | None = _option(
        None,
        "--separator",
        "NAME",
        "comma, semicolon, tab, bar, space or none.",
        title="Separator",
        choices={name: name.capitalize() for name in SEPARATORS},
        renames_columns=True,
    )
    encoding: str | None = _option(
        None,
        "--encoding",
        "NAME",
        "Such as utf-8 or cp1252.",
        title="Text encoding",
        choices=ENCODINGS,
        takes_others=True,
        renames_columns=True,
    )
    missing: tuple[str, ...] = _option(
        (),
        "--missing",
        "CODE",
        "A code for a missing value, such as -99.",
        title="Codes for a missing value",
        recalled="with columns",
    )
    yes: str | None = _option(
        None,
        "--yes",
        "LABEL",
        "The answer that means yes.",
        title="Word for yes",
        commands="import",
        recalled="always",
    )
    awaiting: bool | None = _option(
        None,
        "--awaiting/--lost",
        None,
        "What a row with an id but no value is. Default: as last time, or else lost.",
        title="An empty outcome is",
        choices={True: "Awaited", False: "Lost"},
        commands="import",
        recalled="always",
    )
    randomise: bool = _option(
        False,
        "--randomise",
        None,
        "Enrol the file's new ids, and draw their arms as one batch.",
        title="The file holds",
        choices={False: "Outcomes", True: "Ids to randomise"},
        commands="import",
    )
    skip_invalid: bool = _option(  # never recalled, since the next file's faults are unseen
        False,
        "--skip-invalid",
        None,
        "Leave out, and list, cells that are not numbers.",
        title="Cells that cannot be read",
        choices={False: "Stop at them", True: "Skip them"},
    )
    skip_ungrouped: bool = _option(
        False,
        "--skip-ungrouped",
        None,
        "Leave out, and count, rows without an arm.",
        title="Rows without an arm",
        choices={False: "Stop at them", True: "Leave them out"},
        recalled="always",
    )
    column_range: tuple[int, int] | None = None  # chosen by dragging in the preview
    # Set by the reader, to find the rows left out or kept in a later file: (row, digest, kept).
    chosen_rows: tuple[tuple[int, str, bool], ...] = ()

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            given, closed = getattr(self, name), option.choices and not option.takes_others
            if closed and given is not None and given not in option.choices:
                choices = listed(quoted(str(choice)) for choice in option.choices)
                raise _refusal(name, f"{quoted(given)} is not a choice here. They are {choices}.")
        if self.header_row is not None and self.header_row < 0:
            raise _refusal("header_row", "Rows are counted from 1; 0 means that there is none.")
        for first, last in filter(None, (self.rows, self.column_range)):
            if first < 1 or (last is not None and last < first):
                raise _refusal(
                    "rows", "A range is counted from 1, and its first number comes before its last."
                )

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Make the options again from `dataclasses.asdict`, after a trip through JSON."""
        return cls(**{f.name: _frozen(stored[f.name]) for f in fields(cls) if f.name in stored})

    def states(self, name: str) -> bool:
        """Whether this option has another value than its default."""
        return bool(getattr(self, name) != getattr(ReadOptions, name))


OPTIONS: dict[str, Option] = {
    declared.name: declared.metadata["option"]
    for declared in fields(ReadOptions)
    if declared.metadata
}


def repeats(name: str) -> bool:
    """Whether this option holds several values."""
    return bool(getattr(ReadOptions, name) == ())


def _refusal(name: str, message: str) -> Refusal:
    return Refusal(message, field=name, option=OPTIONS[name].usage)


def _frozen(stored: Any) -> Any:
    return tuple(map(_frozen, stored)) if isinstance(stored, list | tuple) else stored
