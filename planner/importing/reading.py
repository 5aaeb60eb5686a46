"""What was made of a table: the entries, and all that a user should know before recording them."""

from dataclasses import dataclass, field

from planner.errors import Refusal
from planner.importing.options import Question, ReadOptions
from planner.study.observations import Entry
from planner.tables.table import Sheet, column_letter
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
        place = f"cell {cell}" if self.column.startswith("column ") else f"{self.column}, {cell}"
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
    missing: int = 0
    skipped: tuple[Problem, ...] = ()
    labels: tuple[tuple[str, int], ...] = ()
    left_out: tuple[tuple[str, int], ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    question: Refusal | None = None
    sheet: Sheet = field(default_factory=Sheet)
    header_row: int = 0  # counted from 1; 0 if there is none
    columns: tuple[str, ...] = ()
    roles: dict[int, str] = field(default_factory=dict)

    @property
    def clean(self) -> bool:
        return self.question is None and not self.problems

    def require_clean(self) -> None:
        if self.question is not None:
            raise self.question
        if self.problems:
            them = "it" if len(self.problems) == 1 else "them"
            raise Question(
                f"{count(len(self.problems), 'cell')} in {self.source} cannot be read: "
                f"{describe(self.problems, 5)}. Correct {them}, or choose to skip {them}.",
                "skip_invalid",
            )
