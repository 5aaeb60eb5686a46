"""A subject, the observations that it consists of, and an entry on its way to becoming one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Literal, NamedTuple

from planner.study.variables import OUTCOME, Value, is_further

AUTOMATIC = "auto-"  # the start of every automatic id
NO_BASELINE = "no baseline"  # why an outcome is excluded until its baseline is supplied
REMOVED = "removed"  # the loss of a replicate that a correction took out

SubjectState = Literal["awaiting", "measured", "lost", "excluded"]
Cells = Mapping[str, Value]  # by `Variable.key`; a variable without a value is absent
NO_CELLS: Cells = MappingProxyType({})


@dataclass(slots=True, unsafe_hash=True)  # never changed, but `frozen` slows the reading of a file
class Entry:
    """What was typed or read for one observation, before the study has checked it.

    Without a value the subject is `awaiting`, or else lost. `loss` is then the reason, which may
    be empty; None says that a cell was merely blank, so that a later value needs no correction.
    """

    arm: str | None  # None: the arm in which this id is enrolled
    value: float | None
    id: str | None = None
    date: str | None = None  # ISO 8601
    note: str = ""
    excluded: str | None = None  # the reason
    row: int | None = None  # in its file; pairs without ids are matched by it
    cells: Cells = field(default_factory=dict, hash=False)  # of every variable but the outcome
    awaiting: bool = False
    loss: str | None = None
    outcome_date: str | None = None
    replicate: int = 0  # without an id, a later one belongs to the entry before it


class Observation(NamedTuple):
    """One occurrence of a subject: the only one, a half of a pair, or a replicate.

    It holds the outcome, or the place kept for it, and the cells of the other variables. It is a
    tuple, because a study makes up to 250,000 as it opens.
    """

    number: int  # unique in the study, and never changed
    arm: int
    id: str
    value: float | None
    first_value: float | None
    date: str | None
    note: str
    excluded: str | None  # the reason
    who: str
    at: str
    event: int  # the history entry that enrolled or recorded it
    awaiting: bool = False
    loss: str | None = None  # as in `Entry`
    outcome_date: str | None = None  # where the outcome came after the enrolment
    replicate: int = 0
    cells: Cells = NO_CELLS
    place: int = 0  # in the order of enrolment

    def cell(self, key: str) -> Value | None:
        """Return the value of any variable, the outcome included."""
        return self.value if key == OUTCOME else self.cells.get(key)

    @property
    def usable(self) -> bool:
        return self.value is not None and self.excluded is None

    @property
    def takes_outcome(self) -> bool:
        """Whether an outcome needs no correction: it is awaited, or its cell was merely blank."""
        return self.value is None and self.loss is None

    @property
    def state(self) -> SubjectState:
        if self.excluded is not None:
            return "excluded"
        if self.value is not None:
            return "measured"
        return "awaiting" if self.awaiting else "lost"

    @property
    def status(self) -> str:
        """The state in the words of the exports, where a measured subject is “included”."""
        return "included" if self.usable else self.state

    @property
    def day(self) -> str:
        """The day of enrolment: the date that was given, or else the day of entry."""
        return self.date or self.at[:10]


class Subject(tuple[Observation, ...]):
    """One person or unit in one arm: its observations, in the order of their occurrence."""

    __slots__ = ()

    @property
    def first(self) -> Observation:
        """The observation with which the subject joined the study."""
        return min(self)

    @property
    def number(self) -> int:
        return self.first.number

    @property
    def id(self) -> str:
        return self[0].id

    @property
    def arm(self) -> int | None:
        """None for a pair, which is in both arms."""
        return self[0].arm

    @property
    def lead(self) -> Observation:
        """The observation whose state is the subject's: the first with a value, if any has one."""
        return next((held for held in self if held.value is not None), self[0])

    @property
    def state(self) -> SubjectState:
        return (self[0] if len(self) == 1 else self.lead).state

    @property
    def takes_outcome(self) -> bool:
        return self.lead.takes_outcome

    @property
    def values(self) -> tuple[float | None, ...]:
        """The value of each replicate, or for a pair the outcome of each half."""
        return tuple(observation.value for observation in self)

    @property
    def outcome(self) -> float | None:
        """The mean of its values, if it has any. For a pair, ask each `in_arm`."""
        measured = [held.value for held in self if held.value is not None]
        return sum(measured) / len(measured) if measured else None

    def in_arm(self, arm: int) -> "Subject":
        """Return its observations in one arm."""
        return Subject(held for held in self if held.arm == arm)

    def at(self, arm: int, replicate: int = 0) -> Observation | None:
        for observation in self:
            if observation.arm == arm and observation.replicate == replicate:
                return observation
        return None

    def cell(self, key: str) -> Value | None:
        """Return the subject's value of a variable other than the outcome."""
        return next((held.cells[key] for held in self if key in held.cells), None)

    @property
    def further_cells(self) -> dict[str, Value]:
        """The cells of further variables, which all of its observations share."""
        return {key: cell for held in self for key, cell in held.cells.items() if is_further(key)}

    @property
    def reason(self) -> str:
        """Why the subject is excluded or lost, where that is known."""
        losses = (held.loss for held in self if held.loss != REMOVED)
        reasons = (*(held.excluded for held in self), *losses)
        return next(filter(None, reasons), "")

    @property
    def note(self) -> str:
        return "; ".join(dict.fromkeys(held.note for held in self if held.note))


class Pair(Subject):
    """A subject with a half in each arm. A half is absent until something is recorded for it."""

    __slots__ = ()

    @property
    def arm(self) -> None:
        return None

    @property
    def state(self) -> SubjectState:
        states = {half.state if half else "awaiting" for half in self._halves}
        return next(state for state in _WORST_FIRST if state in states)

    @property
    def takes_outcome(self) -> bool:
        return any(not half or half.takes_outcome for half in self._halves)

    @property
    def values(self) -> tuple[float | None, ...]:
        return tuple(half.outcome for half in self._halves)

    @property
    def _halves(self) -> tuple[Subject, ...]:
        return self.in_arm(0), self.in_arm(1)


_WORST_FIRST: tuple[SubjectState, ...] = ("excluded", "lost", "awaiting", "measured")


def is_automatic(identifier: str) -> bool:
    return identifier.startswith(AUTOMATIC) and identifier.removeprefix(AUTOMATIC).isdecimal()
