"""What was made of a table: the entries, and all that a user should know before recording them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.plan import Findings, Hint, ReadPlan, first_question
from planner.importing.read.cells import Problem, describe
from planner.importing.read.subjects import Outcome
from planner.importing.request import ReadRequest
from planner.study.subjects import Entry
from planner.tables.cells import Sheet, text_of
from planner.tables.options import ReadOptions
from planner.tables.questions import Answer, FileQuestion
from planner.text.words import count

_NO_PLAN = ReadPlan(request=ReadRequest(options=ReadOptions()), options=ReadOptions())


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The entries may be recorded only if it is `clean`; until then they are a preview."""

    source: str
    options: ReadOptions  # with the guessed columns filled in
    plan: ReadPlan = field(default=_NO_PLAN, repr=False)
    findings: Findings = ()  # of the plan and of the checks
    arms: tuple[str, ...] = ()
    entries: tuple[Entry, ...] = field(default=(), repr=False)
    # Outside a study, the subjects who have an arm but no outcome.
    unmeasured: tuple[Entry, ...] = field(default=(), repr=False)
    measured: Sequence[Outcome] = field(default=(), repr=False)  # each cell whose value counts
    counts: tuple[int, ...] = ()  # subjects with a usable value, in the order of the arms
    labels: tuple[tuple[str, int], ...] = ()  # each with its number of values
    missing_without_id: int = 0  # missing values that did not become a subject
    without_value: int = 0  # entries that are lost or awaited because their cell is empty
    ungrouped: int = 0  # values left out for want of an arm
    problems: tuple[Problem, ...] = ()
    skipped: tuple[Problem, ...] = ()  # problems that the user chose to pass over
    parts: tuple[Reading, ...] = ()  # with a sheet for each arm, the reading of each

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What was assumed, in sentences that a report can print."""
        return tuple(found for found in self.findings if type(found) is str)

    @property
    def hints(self) -> tuple[str, ...]:
        return tuple(found for found in self.findings if isinstance(found, Hint))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(found for found in self.findings if isinstance(found, Caution))

    @property
    def question(self) -> Refusal | None:
        return first_question(self.findings)

    @property
    def missing(self) -> int:
        return self.missing_without_id + self.without_value

    @property
    def paired(self) -> bool:
        return self.plan.request.paired

    @property
    def counted(self) -> bool:
        """Whether the entries were made from counts, and so are no subjects with an order."""
        return self.plan.columns.of("count") is not None

    @property
    def left_out(self) -> tuple[tuple[str, int], ...]:
        return self.plan.arms.left_out

    @property
    def sheet(self) -> Sheet:
        return self.plan.sheet

    @property
    def header_row(self) -> int:
        return self.plan.header_row

    @property
    def not_data(self) -> Mapping[int, str]:
        return self.plan.not_data

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.plan.table.columns)

    @property
    def roles(self) -> Mapping[int, str]:
        """The role of each column that is read, by its index."""
        return self.plan.columns.roles

    @property
    def turned(self) -> bool:
        """Whether the columns that `columns` and `roles` speak of are the file's rows."""
        return self.plan.table.turned

    @cached_property
    def _arm_by_cell(self) -> dict[tuple[int, int], str]:
        return {(cell.row, cell.column.index): cell.arm for cell in self.measured}

    def arm_at(self, row: int, column: int) -> str | None:
        """Return the arm that takes a value from this cell of `sheet`, counted from 0."""
        return self._arm_by_cell.get((column, row) if self.plan.table.turned else (row, column))

    def choices_in(self, column: str) -> list[str]:
        """Return the different texts under this heading, for a filter to choose from."""
        table = self.plan.table
        if table.turned or column not in self.columns:
            return []
        cells = table.sheet.column(self.columns.index(column), table.body)
        return list(filter(None, dict.fromkeys(map(text_of, cells))))

    @property
    def clean(self) -> bool:
        return self.question is None and not self.problems

    @property
    def blocker(self) -> Refusal | None:
        """What stops the entries from being recorded: the question, or else the bad cells."""
        if self.question is not None or not self.problems:
            return self.question
        them = "it" if len(self.problems) == 1 else "them"
        return FileQuestion(
            f"{count(len(self.problems), 'cell')} in {self.source} cannot be read: "
            f"{describe(self.problems, 5)}. Correct {them}, or choose to skip {them}.",
            "skip_invalid",
            answers=[Answer(f"Skip {them}", "skip_invalid", True)],
        )

    def require_clean(self) -> None:
        if blocker := self.blocker:
            raise blocker
