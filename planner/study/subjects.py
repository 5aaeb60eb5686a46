"""A subject, the observations that it consists of, and an entry on its way to becoming one."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

AUTOMATIC = "auto-"  # the start of every automatic id
NO_BASELINE = "no baseline"  # why an outcome is excluded until its baseline is supplied

SubjectState = Literal["awaiting", "measured", "lost", "excluded"]


@dataclass(slots=True, unsafe_hash=True)  # never changed, but `frozen` slows the reading of a file
class Entry:
    """What was typed or read for one subject in one arm, before the study has checked it.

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
    baseline: float | None = None
    stratum: str | None = None
    awaiting: bool = False
    loss: str | None = None
    outcome_date: str | None = None


class Observation(NamedTuple):
    """A subject's record in one arm. A tuple, because a study makes up to 250,000 as it opens."""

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
    baseline: float | None = None
    stratum: str | None = None
    outcome_date: str | None = None  # where the outcome came after the enrolment
    place: int = 0  # in the order of enrolment

    @property
    def usable(self) -> bool:
        return self.value is not None and self.excluded is None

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


class Subject(NamedTuple):
    """One person or unit. A pair is one subject, with an observation in each arm.

    `slots` has a place for each arm that the subject belongs to. The place of a pair's second
    value is None until something is recorded for it.
    """

    slots: tuple[Observation | None, ...]

    @property
    def observations(self) -> tuple[Observation, ...]:
        return tuple(one for one in self.slots if one is not None)

    @property
    def first(self) -> Observation:
        """The observation with which the subject joined the study."""
        return min(self.observations)

    @property
    def id(self) -> str:
        return self.first.id

    @property
    def arm(self) -> int | None:
        """None for a pair, which is in both."""
        return self.first.arm if len(self.slots) == 1 else None

    @property
    def values(self) -> tuple[float | None, ...]:
        return tuple(one and one.value for one in self.slots)

    @property
    def state(self) -> SubjectState:
        states = {one.state if one else "awaiting" for one in self.slots}
        return next(state for state in _WORST_FIRST if state in states)

    @property
    def reason(self) -> str:
        """Why the subject is excluded or lost, where that is known."""
        members = self.observations
        reasons = (*(one.excluded for one in members), *(one.loss for one in members))
        return next(filter(None, reasons), "")

    @property
    def baseline(self) -> float | None:
        return self.first.baseline

    @property
    def stratum(self) -> str | None:
        return self.first.stratum

    @property
    def date(self) -> str | None:
        return self.first.date

    @property
    def note(self) -> str:
        return "; ".join(dict.fromkeys(one.note for one in self.observations if one.note))


_WORST_FIRST: tuple[SubjectState, ...] = ("excluded", "lost", "awaiting", "measured")


def is_automatic(identifier: str) -> bool:
    return identifier.startswith(AUTOMATIC) and identifier.removeprefix(AUTOMATIC).isdecimal()
