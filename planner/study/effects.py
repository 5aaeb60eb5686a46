"""What an event does to the subjects' observations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from planner.study.design import Design
from planner.study.events import (
    Action,
    Corrected,
    Correction,
    EntryAction,
    Event,
    Excluded,
    Imported,
    InclusionAction,
    Row,
)
from planner.study.register import Key, Register
from planner.study.subjects import NO_BASELINE, Cells, Observation, Subject
from planner.study.variables import BASELINE


@dataclass(frozen=True)
class Effect:
    """The observations that an event touched, as they were and as it left them.

    A new observation is in `after` alone. `excluded` has one observation of each subject that the
    event set aside; one that lacks its baseline is there each time that it is touched.
    """

    before: tuple[Observation, ...] = ()
    after: tuple[Observation, ...] = ()
    excluded: tuple[Observation, ...] = ()

    def reversed(self) -> Effect:
        return Effect(self.after, self.before)


class EffectBuilder:
    """Works out one event's effect on a register, and hands out numbers and places as it goes."""

    def __init__(self, design: Design, register: Register, number: int, place: int) -> None:
        self.design, self.register = design, register
        self.next_number, self.next_place = number, place
        self._before: dict[int, Observation] = {}
        self._after: dict[int, Observation] = {}
        self._firsts: dict[Key, int] = {}  # the numbers of new subjects' first replicates

    def effect_of(self, event: Event[Action]) -> Effect:
        action = event.action
        if isinstance(action, Imported):
            for correction in action.corrections:
                self._correct(correction, event)
        if isinstance(action, EntryAction):
            self._enter(action.rows, event)
        elif isinstance(action, Corrected):
            self._correct(action.correction, event)
        elif isinstance(action, InclusionAction):
            reason = event.reason if isinstance(action, Excluded) else None
            for member in self.register.subject(action.arms[0], action.id):
                self._put(self._draft(member)._replace(excluded=reason))
        if self.design.baseline is not None:
            self._exclude_without_baseline()
        if self.design.further and self.design.layout.spans_arms:
            self._share_further_cells()
        excluded = self._exclude_whole_subjects()
        return Effect(tuple(self._before.values()), tuple(self._after.values()), excluded)

    def _held(self, arm: int, identifier: str, replicate: int = 0) -> Observation:
        """Return the observation that had this arm and id before the event, as it now stands."""
        found = self.register.find(arm, identifier, replicate)
        if found is None:
            raise LookupError(identifier)
        return self._draft(found)

    def _draft(self, stored: Observation) -> Observation:
        self._before.setdefault(stored.number, stored)
        return self._after.get(stored.number, stored)

    def _put(self, observation: Observation) -> None:
        self._after[observation.number] = observation

    def _enter(self, rows: Iterable[Row], event: Event[Action]) -> None:
        who, at, entry = event.who, event.at, event.number
        for row in rows:
            if row.fills:
                self._fill(row)
                continue
            if row.replicate:
                self._join(row, event)
                continue
            arm, name, value, date, note, excluded, awaiting, loss, later, _, replicate, cells = row
            number, place = self.next_number, self.next_place
            # Going round the constructor halves the time in which a large study opens.
            self._after[number] = tuple.__new__(
                Observation,
                (number, arm, name, value, value, date, note, excluded, who, at, entry,
                 awaiting, loss, later, replicate, cells, place),
            )  # fmt: skip
            self.next_number = number + 1
            # Where the two are equal, one object for both saves a large study 8 MB.
            self.next_place = self.next_number if place == number else place + 1
            if self.design.replicates:
                self._firsts[arm, name] = number

    def _join(self, row: Row, event: Event[Action]) -> None:
        """Add a replicate, which shares its subject's cells, exclusion and place."""
        number = self._firsts.get((row.arm, row.id))
        first = self._after[number] if number else self._held(row.arm, row.id)
        self._put(first._replace(awaiting=False))
        if first.outcome_date and not row.outcome_date:  # its date is not that of the enrolment
            row = row._replace(date=first.date, outcome_date=row.date or first.outcome_date)
        self._put(
            Observation(
                *(self.next_number, first.arm, first.id, row.value, row.value, row.date, row.note),
                *(row.excluded or first.excluded, event.who, event.at, event.number),
                outcome_date=row.outcome_date,
                replicate=row.replicate,
                cells=first.cells,
                place=first.place,
            )
        )
        self.next_number += 1

    def _fill(self, row: Row) -> None:
        self._set_cells(row.arm, row.id, row.cells)
        held = self._held(row.arm, row.id, row.replicate)
        if row.value is not None:
            held = self._measured(held, row.value)._replace(first_value=row.value)
        elif row.loss is not None:
            held = held._replace(awaiting=False, loss=row.loss)
        self._put(
            held._replace(
                date=row.date or held.date,
                outcome_date=row.outcome_date or held.outcome_date,
                note=row.note or held.note,
                excluded=held.excluded if row.excluded is None else row.excluded,
            )
        )

    def _set_cells(self, arm: int, identifier: str, cells: Cells) -> None:
        """Give every observation of the subject these cells. None empties a cell."""
        for member in map(self._draft, self.register.subject(arm, identifier) if cells else ()):
            merged = {**member.cells, **cells}.items()
            self._put(member._replace(cells={k: cell for k, cell in merged if cell is not None}))

    def _measured(self, held: Observation, value: float) -> Observation:
        own = self.register.subject(held.arm, held.id).in_arm(held.arm)
        if held.value is None and not held.awaiting and not held.replicate and own.outcome is None:
            # A lost subject who returns joins the end, and not a pilot that has closed.
            held = held._replace(place=self.next_place)
            self.next_place += 1
        return held._replace(value=value, awaiting=False, loss=None)

    def _correct(self, correction: Correction, event: Event[Action]) -> None:
        arm, name, new = correction.arm, correction.id, correction.new
        fields = {key: new[key] for key in new if key in Observation._fields}
        self._set_cells(arm, name, {key: new[key] for key in new if key not in fields})
        if self.register.find(arm, name, correction.replicate) is None:
            self._join(Row(arm, name, new["value"], replicate=correction.replicate), event)
            return
        for member in self.register.subject(arm, name).in_arm(arm):
            if member.replicate != correction.replicate and (shared := _shared(correction, member)):
                self._put(self._draft(member)._replace(**shared))
        held = self._held(arm, name, correction.replicate)
        if "id" in new:
            for member in self.register.renamed_with(self._before[held.number], new["id"]):
                self._put(self._draft(member)._replace(id=new["id"]))
        if new.get("value") is not None:
            held = self._measured(held, new["value"])
        self._put(held._replace(**fields))

    def _exclude_without_baseline(self) -> None:
        for changed in list(self._after.values()):
            if BASELINE not in changed.cells and changed.usable:
                self._put(changed._replace(excluded=NO_BASELINE))
            elif BASELINE in changed.cells and changed.excluded == NO_BASELINE:
                self._put(changed._replace(excluded=None))

    def _touched_subjects(self) -> Iterator[tuple[list[Observation], list[Observation]]]:
        """Yield the changed and the unchanged observations of each subject that was touched."""
        register = self.register
        touched: dict[Key, list[Observation]] = {}
        for changed in self._after.values():
            touched.setdefault(register.key(changed.arm, changed.id), []).append(changed)
        for key, members in touched.items():
            yield members, [o for o in register.subject(*key) if o.number not in self._after]

    def _share_further_cells(self) -> None:
        """Give both halves of a pair what was recorded with either."""
        for changed, rest in self._touched_subjects():
            cells = Subject((*changed, *rest)).further_cells.items()
            for member in (*changed, *(self._draft(o) for o in rest if cells - o.cells.items())):
                self._put(member._replace(cells={**member.cells, **dict(cells)}))

    def _exclude_whole_subjects(self) -> tuple[Observation, ...]:
        """Spread each exclusion over its subject, and return one observation of each new one."""
        newly = []
        if not self.register and not any(changed.excluded for changed in self._after.values()):
            return ()
        for changed_members, rest in self._touched_subjects():
            members = (*changed_members, *rest)
            if reason := next(filter(None, (member.excluded for member in members)), None):
                for member in (*changed_members, *(self._draft(m) for m in rest if not m.excluded)):
                    self._put(member._replace(excluded=member.excluded or reason))
                if not any(map(self._was_excluded, members)):
                    newly.append(self._after[members[0].number])
        return tuple(newly)

    def _was_excluded(self, changed: Observation) -> bool:
        """Whether, before the event, its subject was excluded, or the pair that it now joins."""
        return any(
            member.excluded not in (None, NO_BASELINE)
            for version in (self._before.get(changed.number, changed), changed)
            for member in self.register.subject(version.arm, version.id)
        )


def _shared(correction: Correction, other: Observation) -> dict[str, Any]:
    """Return the part of a correction that changes another value of the subject too.

    The first value's dates and note are the subject's, so they change wherever they were the same.
    """
    old, new = correction.old, correction.new
    details = () if correction.replicate else ("date", "outcome_date", "note")
    same = [name for name in details if name in old and getattr(other, name) == old[name]]
    shared = {name: new[name] for name in ("arm", "excluded", *same) if name in new}
    return shared | ({"value": None, "loss": None} if new.get("awaiting") else {})
