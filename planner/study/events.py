"""The history: one frozen class for each thing that can happen to a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from planner.cautions import Caution
from planner.study.subjects import NO_CELLS, Cells
from planner.study.variables import OUTCOME, Value

if TYPE_CHECKING:
    from planner.study.columns import Column
    from planner.study.design import Design
    from planner.study.result import Result
    from stats.sequential import SizeDecision

Ending = Literal["planned", "all", "early"]


class Row(NamedTuple):
    """A checked `Entry`. One that `fills` adds to a subject who is in the study already."""

    arm: int
    id: str
    value: float | None
    date: str | None = None
    note: str = ""
    excluded: str | None = None
    awaiting: bool = False
    loss: str | None = None
    outcome_date: str | None = None
    fills: bool = False
    replicate: int = 0
    cells: Cells = NO_CELLS

    def cell(self, key: str) -> Value | None:
        """Return the value of any variable, the outcome included."""
        return self.value if key == OUTCOME else self.cells.get(key)


@dataclass(frozen=True)
class Correction:
    """A change to one observation. `old` and `new` go by variables' keys and fields' names."""

    arm: int
    id: str
    old: Mapping[str, Any]
    new: Mapping[str, Any]
    replicate: int = 0


@dataclass(frozen=True)
class Action:
    """What an event did. `kind` is its name in the study file and in JSON."""

    kind: ClassVar[str]


@dataclass(frozen=True)
class DesignAction(Action):
    design: Design


class Created(DesignAction):
    kind = "created"


class Designed(DesignAction):
    """The design was edited while there were no observations."""

    kind = "designed"


class Amended(DesignAction):
    kind = "amended"


@dataclass(frozen=True)
class EntryAction(Action):
    """Subjects or their outcomes were entered. `confirmed` holds the doubts that were overruled."""

    rows: tuple[Row, ...]
    confirmed: tuple[str, ...] = ()


class Recorded(EntryAction):
    kind = "recorded"


class Enrolled(EntryAction):
    kind = "enrolled"


class Allocated(Enrolled):
    """Subjects were enrolled in arms that were drawn at random."""

    kind = "allocated"

    @property
    def batch(self) -> bool:
        return len(self.rows) > 1


@dataclass(frozen=True)
class Screened(Action):
    """So many were assessed and not enrolled, for the event's reason."""

    kind = "screened"

    count: int


@dataclass(frozen=True, kw_only=True)
class Imported(EntryAction):
    kind = "imported"

    source: str
    options: Mapping[str, Any] = field(default_factory=dict)  # how the file was read
    assumptions: tuple[str, ...] = ()
    known: int = 0  # rows that the study held already
    changed: int = 0  # rows that differ from the study's, and were not taken
    without_value: int = 0  # rows with neither an id nor a value
    corrections: tuple[Correction, ...] = ()  # where the user chose the file's version


@dataclass(frozen=True)
class Corrected(Action):
    kind = "corrected"

    correction: Correction
    confirmed: tuple[str, ...] = ()


@dataclass(frozen=True)
class InclusionAction(Action):
    """A subject was excluded or reinstated; `values` are those that it held in `arms`."""

    arms: tuple[int, ...]
    id: str
    values: tuple[float | None, ...]


class Excluded(InclusionAction):
    kind = "excluded"


class Reinstated(InclusionAction):
    kind = "reinstated"


@dataclass(frozen=True)
class Reversal(Action):
    event: int  # the number of the event whose effect is removed, or put back


class Undone(Reversal):
    kind = "undone"


class Redone(Reversal):
    kind = "redone"


@dataclass(frozen=True)
class Planned(Action):
    kind = "planned"

    size: SizeDecision
    version: str
    seed: int
    again: bool
    used: tuple[Column, ...]


@dataclass(frozen=True)
class Finished(Action):
    kind = "finished"

    ending: Ending
    results: tuple[Result, ...] = ()  # the leading analysis first; format 1 stored none


class Reopened(Action):
    kind = "reopened"


@dataclass(frozen=True)
class Exported(Action):
    """The raw data left the study while its result was hidden."""

    kind = "exported"

    name: str


@dataclass(frozen=True)
class Restored(Action):
    """This file was put in a study's place, from the backup named `source`."""

    kind = "restored"

    source: str
    replaced: str | None = None  # the name under which the replaced file was kept
    dropped: tuple[tuple[int, str], ...] = ()  # arm and id of allocations that the backup lacks
    lacking: int | None = None  # history entries that only the replaced file had, if it was read
    result_seen: bool = False  # whether a finish was among them
    retired: tuple[tuple[str, int], ...] = ()  # what it adds to `Study.retired_ids`
    # The time, kind and words of each entry that it dropped and a report recalls; None if unknown.
    lost: tuple[tuple[str, str, str], ...] | None = None


A_co = TypeVar("A_co", bound=Action, covariant=True)


@dataclass(frozen=True)
class Change:
    """What a verb asks the store to write. With no `action` there is nothing to write."""

    action: Action | None
    reason: str = ""
    warnings: tuple[Caution, ...] = ()


@dataclass(frozen=True)
class Event(Generic[A_co]):
    number: int  # from 1
    at: str  # ISO 8601, with the offset from UTC
    who: str
    action: A_co
    reason: str = ""
    digest: str = ""  # SHA-256 of this event and, through the one before, of all history
    stored: str = field(default="", repr=False)  # the text that `digest` covers, for the store
