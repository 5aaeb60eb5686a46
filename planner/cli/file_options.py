"""The options that say how to read a file of data."""

import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.groups import option
from planner.errors import Refusal

if TYPE_CHECKING:
    from planner.importing.reading import Reading
    from planner.tables.options import ReadOptions

Text = str | None
Texts = list[str] | None


@dataclass(frozen=True)
class FileOptions:
    group: Annotated[Text, option("--group", "COLUMN", "The column that names the arm.")] = None
    value: Annotated[Text, option("--value", "COLUMN", "The column of values.")] = None
    id: Annotated[Text, option("--id", "COLUMN", "The column of ids.")] = None
    date: Annotated[Text, option("--date-column", "COLUMN", "The column of dates.")] = None
    note: Annotated[Text, option("--note-column", "COLUMN", "The column of notes.")] = None
    columns: Annotated[
        Texts,
        option("--column", "COLUMN", "In a file with a column per arm: one of those columns."),
    ] = None
    mapping: Annotated[
        Texts,
        option("--map", "LABEL=ARM", "The arm that a label stands for; others are left out."),
    ] = None
    sheets: Annotated[
        Texts, option("--sheet", "NAME", "The workbook's sheet; twice for a sheet per arm.")
    ] = None
    where: Annotated[Texts, option("--where", "COLUMN=VALUE", "Only these rows hold outcomes.")] = (
        None
    )
    rows: Annotated[
        Text, option("--rows", "FIRST:LAST", "The data are these rows, numbered as in the file.")
    ] = None
    leave_out: Annotated[list[int] | None, option("--skip-row", "ROW", "This row is not data.")] = (
        None
    )
    keep: Annotated[
        list[int] | None, option("--keep-row", "ROW", "This row is data, whatever it looks like.")
    ] = None
    ignore_columns: Annotated[
        Texts,
        option("--ignore-column", "COLUMN", "This column does not change what the values mean."),
    ] = None
    subcolumns: Annotated[
        Text,
        option("--subcolumns", "subjects|average", "What the columns under one heading are."),
    ] = None
    decimal: Annotated[Text, option("--decimal", "point|comma", "The decimal mark.")] = None
    encoding: Annotated[Text, option("--encoding", "NAME", "Such as utf-8 or cp1252.")] = None
    separator: Annotated[
        Text, option("--separator", "NAME", "comma, semicolon, tab, bar, space or none.")
    ] = None
    header_row: Annotated[
        int | None, option("--header-row", "ROW", "The row of column names; 0 if there is none.")
    ] = None
    direction: Annotated[
        Text, option("--direction", "down|across", "across: a row holds the values of an arm.")
    ] = None
    date_order: Annotated[Text, option("--date-order", "dmy|mdy", "How to read 01/02/2026.")] = None
    missing: Annotated[
        Texts, option("--missing", "CODE", "A code for a missing value, such as -99.")
    ] = None
    skip_invalid: Annotated[
        bool, option("--skip-invalid", None, "Leave out, and list, cells that are not numbers.")
    ] = False
    skip_ungrouped: Annotated[
        bool, option("--skip-ungrouped", None, "Leave out, and count, rows without an arm.")
    ] = False

    def read_options(self) -> "ReadOptions":
        from planner.tables.options import ReadOptions

        given = {name: value for name, value in asdict(self).items() if value is not None}
        given["mapping"] = [_label_and_arm(text) for text in self.mapping or ()]
        given["where"] = [_column_and_value(text) for text in self.where or ()]
        if self.rows is not None:
            given["rows"] = _row_range(self.rows)
        if len(set(self.sheets or ())) == 1:
            given["sheet"] = given.pop("sheets")[0]
        return ReadOptions.from_dict(given)

    def read(self, path: Path, given: dict[str, Any]) -> "Reading":
        """Read a file outside a study, given the question's settings: `arms` pick among labels."""
        from planner.importing.reader import read_file

        options = self.read_options()
        return read_file(
            path,
            replace(options, baseline=given.get("baseline") or None, yes=given.get("yes_label")),
            arms=given.get("arms"),
            layout=given.get("layout"),
            estimand=given.get("estimand"),
            pick=bool(given.get("arms")),
        )


@dataclass(frozen=True)
class ImportOptions(FileOptions):
    """With the options that only an import into a study has."""

    baseline: Annotated[Text, option("--baseline", "COLUMN", "The column of baselines.")] = None
    stratum: Annotated[Text, option("--stratum", "COLUMN", "The column of strata.")] = None
    yes: Annotated[Text, option("--yes", "LABEL", "The answer that means yes.")] = None
    awaiting: Annotated[
        bool | None,
        typer.Option(
            "--awaiting/--lost",
            help="What a row with an id but no value is. Default: as last time, or else lost.",
            show_default=False,
        ),
    ] = None


def _label_and_arm(text: str) -> tuple[str, str]:
    label, equals, arm = text.rpartition("=")
    if not equals:
        raise Refusal(f"--map needs a label and an arm, such as 0=Control, not “{text}”.")
    return label, arm


def _column_and_value(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals or not column.strip():
        raise Refusal(f"--where needs a column and a value, such as visit=2, not “{text}”.")
    return column, value


def _row_range(text: str) -> tuple[int, int | None]:
    ends = re.fullmatch(r"\s*([0-9]{0,9})\s*:\s*([0-9]{0,9})\s*", text)
    if not ends:
        raise Refusal(f"--rows needs the first and the last row, such as 2:31, not “{text}”.")
    return int(ends[1] or 1), int(ends[2]) if ends[2] else None
