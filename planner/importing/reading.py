"""What was made of a table: the entries, and all that a user should know before recording them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from planner.errors import Refusal
from planner.study.subjects import Entry
from planner.tables.cells import Sheet, column_letter, text_of
from planner.tables.options import Answer, FileQuestion, ReadOptions
from planner.text.words import count


@dataclass(frozen=True, slots=True)
class Problem:
    """A cell that cannot be recorded."""

    row: int  # counted from 1
    column: str
    text: str
    message: str
    index: int  # of the column, counted from 0

    def __str__(self) -> str:
        cell = f"{column_letter(self.index)}{self.row}"
        place = (
            f"cell {cell}"
            if self.column.startswith("column ") or not self.column
            else f"{self.column}, {cell}"
        )
        return f"row {self.row} ({place}): {self.message}"


def describe(problems: tuple[Problem, ...], most: int) -> str:
    rest = f"; and {len(problems) - most:,} more" if len(problems) > most else ""
    return "; ".join(map(str, problems[:most])) + rest


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The entries may be recorded only if it is `clean`; until then they are a preview."""

    source: str
    options: ReadOptions  # with the guessed columns filled in
    paired: bool = False
    arms: tuple[str, ...] = ()
    entries: tuple[Entry, ...] = field(default=(), repr=False)
    counts: tuple[int, ...] = ()  # usable values, in the order of the arms
    missing: int = 0  # values that are empty or stated to be missing
    missing_without_id: int = 0  # those of them that did not become a subject
    without_value: int = 0  # entries that are lost or awaited because their cell is empty
    ungrouped: int = 0  # values left out for want of an arm
    skipped: tuple[Problem, ...] = ()
    labels: tuple[tuple[str, int], ...] = ()
    left_out: tuple[tuple[str, int], ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    question: Refusal | None = None
    parts: tuple["Reading", ...] = ()  # with a sheet for each arm, the reading of each

    sheet: Sheet = field(default_factory=Sheet)  # as it is in the file
    not_data: Mapping[int, str] = field(default_factory=dict)  # by row from 1: why it is left out
    turned: bool = False  # if so, the next three count along rows instead of down columns
    header_row: int = 0  # counted from 1; 0 if there is none
    columns: tuple[str, ...] = ()
    roles: dict[int, str] = field(default_factory=dict)
    # The (row, column) and arm of each cell that is used. Only a preview asks, so it is lazy.
    used_cells: Callable[[], Iterable[tuple[tuple[int, int], str]]] = field(
        default=tuple, repr=False, compare=False
    )

    @cached_property
    def _arm_by_cell(self) -> dict[tuple[int, int], str]:
        return dict(self.used_cells())

    def arm_at(self, row: int, column: int) -> str | None:
        """The arm that takes a value from this cell of `sheet`, counted from 0."""
        return self._arm_by_cell.get((column, row) if self.turned else (row, column))

    def choices_in(self, column: str) -> list[str]:
        """The different texts under this heading, for a filter to choose from."""
        if self.turned or column not in self.columns:
            return []
        rows = range(self.header_row, self.sheet.height)
        cells = self.sheet.column(self.columns.index(column), rows)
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
