"""The plan by which a file is read: each choice that was made about it, with its reason."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.numbers import Form
from planner.importing.request import ReadRequest
from planner.importing.table import Column, Table
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.variables import OUTCOME, Value
from planner.tables.cells import Sheet
from planner.tables.options import ReadOptions
from planner.tables.questions import in_rows


class Hint(str):
    """Advice that goes with an assumption on the screen, but never into a study or a report."""


# What a step has to say: an assumption that it made, a warning, or a question.
Finding = str | Caution | Refusal
Findings = tuple[Finding, ...]

CHOSEN = "it was chosen"
BY_ELIMINATION = "no other column could hold the values"
DATES = ("date", "outcome_date")  # the roles of columns of dates
LEFT_OUT = ""  # in place of an arm or a role


def first_question(findings: Iterable[Finding]) -> Refusal | None:
    return next((finding for finding in findings if isinstance(finding, Refusal)), None)


def caution_about(kind: str, text: str, remedy: str, rows: Sequence[int], **facts: Any) -> Caution:
    """Return a caution about rows, counted from 0, which are named in place of the first {}."""
    before, _, after = text.partition("{}")
    numbers = [row + 1 for row in dict.fromkeys(rows)]
    return Caution(kind, before + in_rows(rows) + after, remedy, {"rows": numbers, **facts})


def said_of(lead: str, finding: Finding) -> Finding:
    """Return an assumption or a warning with these words before it."""
    if isinstance(finding, Caution):
        return replace(finding, text=lead + finding.text)
    return lead + finding if type(finding) is str else finding


def too_many() -> Refusal:
    return Refusal(
        f"There are more than {MAX_OBSERVATIONS:,} values, which is the most that a study or an "
        "analysis can hold. Use a part of the data."
    )


class Use(NamedTuple):
    """What one column is read as, and why."""

    column: Column
    role: str  # a variable's key, or the name of an option that takes a column, such as "id"
    reason: str


@dataclass(frozen=True, kw_only=True)
class ColumnPlan:
    uses: tuple[Use, ...] = ()
    headings: tuple[Column, ...] = ()  # with subcolumns, the heading over each of `values`
    set_aside: frozenset[int] = frozenset()  # columns that filter the rows, or do not matter
    sure_id: bool = False  # whether the ids are ids even if they repeat
    row_is_subject: bool = False  # whether a row's values under one heading are its replicates
    exported: bool = False  # whether the file is one of the product's own exports
    question: Refusal | None = None

    def of(self, role: str) -> Column | None:
        return next((use.column for use in self.uses if use.role == role), None)

    @cached_property
    def values(self) -> tuple[Column, ...]:
        """The column of outcomes, or without a column of arms those of each arm."""
        return tuple(use.column for use in self.uses if use.role == OUTCOME)

    @cached_property
    def group(self) -> Column | None:
        return self.of("group")

    @cached_property
    def id(self) -> Column | None:
        """The column that names each row's subject."""
        return self.of("cluster") or self.of("id")

    @property
    def arm_columns(self) -> tuple[Column, ...]:
        """For each of `values`, the column whose name could be that of its arm."""
        return self.headings or self.values

    @cached_property
    def roles(self) -> dict[int, str]:
        """The role of each column that is read, by its index. The outcome's comes first."""
        roles: dict[int, str] = {}
        for column, role, _ in self.uses:
            if role and column.name:
                roles.setdefault(column.index, role)
        return roles | {column.index: OUTCOME for column in self.values if column.name}

    def unused(self, table: Table) -> list[Column]:
        """Return the columns that are neither read nor set aside by the user."""
        taken = self.roles.keys() | self.set_aside
        return [column for column in table.columns if column.index not in taken]


class NotData(NamedTuple):
    """Why a row is left out."""

    kind: Literal["heading", "header", "note", "summary", "unchosen", "filtered"]
    reason: str
    sure: bool = True  # if not, the user is warned


@dataclass(frozen=True, kw_only=True)
class RowPlan:
    data: Sequence[int] = ()  # the rows that are read
    left_out: Mapping[int, NotData] = field(default_factory=dict)
    ragged: Mapping[int, str] = field(default_factory=dict)  # rows whose cells have slipped
    # By row and column: summaries beside another arm's data, and outcomes that count as missing.
    summary_cells: frozenset[tuple[int, int]] = frozenset()
    emptied: frozenset[tuple[int, int]] = frozenset()
    overruled: tuple[int, ...] = ()  # rows that are data only because the user says so
    findings: Findings = ()

    def rows_of(self, column: Column) -> Sequence[int]:
        """Return the rows in which this column's cell is taken as it stands."""
        passed = {row for row, index in self.summary_cells | self.emptied if index == column.index}
        return [row for row in self.data if row not in passed] if passed else self.data


@dataclass(frozen=True, kw_only=True)
class ArmPlan:
    names: tuple[str, ...] = ()
    labels: tuple[tuple[str, int], ...] = ()  # each as first spelled, with its number of values
    left_out: tuple[tuple[str, int], ...] = ()  # those of them that belong to no arm
    # For each column of values, each row's arm: `LEFT_OUT`, or None if nothing names one.
    by_cell: tuple[Sequence[str | None], ...] = ()
    in_rows: bool = False  # whether each row has a label; if not, the columns are the arms
    enrolled: frozenset[int] = frozenset()  # rows whose arm only the study knows
    skips_unlabelled: bool = False  # whether a value without an arm is left out, or refused
    findings: Findings = ()


@dataclass(frozen=True, kw_only=True)
class Notation:
    """How the cells of one role are written."""

    decimal: str | None = None
    unit: str = ""  # that is written in the cells
    refused: Mapping[Form, str] = field(default_factory=dict)  # why cells of a form are not read
    meanings: Mapping[str, Value] | None = None  # of each answer's key, or each date's text
    answers: tuple[str, ...] = ()  # those that have a meaning, as they are spelt
    findings: Findings = ()


@dataclass(frozen=True, kw_only=True)
class ReadPlan:
    """A plan that stops at a question holds the choices up to there."""

    request: ReadRequest
    options: ReadOptions  # that would give this plan again, and that a study remembers
    sheet: Sheet = field(default_factory=Sheet)  # as it is in the file
    table: Table = field(default_factory=Table)
    columns: ColumnPlan = field(default_factory=ColumnPlan)
    ids: Sequence[str] = field(default=(), repr=False)  # by row
    rows: RowPlan = field(default_factory=RowPlan)
    arms: ArmPlan = field(default_factory=ArmPlan)
    # By variable: the row from which a row takes it, if not from itself. None: it has none.
    sources: Mapping[str, Mapping[int, int | None]] = field(default_factory=dict, repr=False)
    notations: Mapping[str, Notation] = field(default_factory=dict)  # by role
    findings: Findings = ()  # of all its steps
    parts: tuple[ReadPlan, ...] = ()  # with a sheet for each arm, the plan of each

    @property
    def question(self) -> Refusal | None:
        return first_question(self.findings)

    @property
    def readable(self) -> bool:
        """Whether enough is settled for the cells to be read."""
        return OUTCOME in self.notations

    @property
    def replicated(self) -> bool:
        """Whether a subject may have several values, each of which is kept."""
        columns, request = self.columns, self.request
        in_rows = columns.of("cluster") or columns.of("replicate")
        return bool(in_rows or (columns.row_is_subject and request.keeps_replicates))

    @property
    def header_row(self) -> int:
        """The row of column names, counted from 1; 0 if there is none."""
        return self.table.header + 1

    @cached_property
    def not_data(self) -> dict[int, str]:
        """Why each row of the file, counted from 1, is left out."""
        if self.table.turned:
            return dict.fromkeys(self.options.leave_out, "left out by choice")
        return {row + 1: why.reason for row, why in self.rows.left_out.items()}
