"""What an event does to the observations."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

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
from planner.study.subjects import NO_BASELINE, Observation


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

    def effect_of(self, event: Event[Action]) -> Effect:
        action = event.action
        if isinstance(action, Imported):
            for correction in action.corrections:
                self._correct(correction)
        if isinstance(action, EntryAction):
            self._enter(action.rows, event)
        elif isinstance(action, Corrected):
            self._correct(action.correction)
        elif isinstance(action, InclusionAction):
            reason = event.reason if isinstance(action, Excluded) else None
            for arm in action.arms:
                self._put(self._held(arm, action.id)._replace(excluded=reason))
        if self.design.baseline is not None:
            self._exclude_without_baseline()
        if self.design.layout.paired:
            self._exclude_pairs_whole()
        return Effect(
            tuple(self._before.values()), tuple(self._after.values()), self._newly_excluded()
        )

    def _held(self, arm: int, identifier: str) -> Observation:
        """The observation that had this arm and id before the event, as it now stands."""
        found = self.register.find(arm, identifier)
        if found is None:
            raise LookupError(identifier)
        self._before.setdefault(found.number, found)
        return self._after.get(found.number, found)

    def _put(self, observation: Observation) -> None:
        self._after[observation.number] = observation

    def _enter(self, rows: Iterable[Row], event: Event[Action]) -> None:
        stamp = event.who, event.at, event.number
        for row in rows:
            if row.fills:
                self._fill(row)
                continue
            # A row has an observation's fields in their order, so slices of it make one quickly.
            number, place = self.next_number, self.next_place
            fields = (number,) + row[:3] + row[2:6] + stamp + row[6:-1] + (place,)  # noqa: RUF005
            self._after[number] = tuple.__new__(Observation, fields)
            self.next_number += 1
            self.next_place += 1

    def _fill(self, row: Row) -> None:
        one = self._held(row.arm, row.id)
        if row.value is not None:
            one = self._measured(one, row.value)._replace(first_value=row.value)
        elif row.loss is not None:
            one = one._replace(awaiting=False, loss=row.loss)
        self._put(
            one._replace(
                date=row.date or one.date,
                outcome_date=row.outcome_date or one.outcome_date,
                note=row.note or one.note,
                excluded=one.excluded if row.excluded is None else row.excluded,
                baseline=one.baseline if row.baseline is None else row.baseline,
            )
        )

    def _measured(self, one: Observation, value: float) -> Observation:
        if one.value is None and not one.awaiting:
            # A lost subject who returns joins the end, and not a pilot that has closed.
            one = one._replace(place=self.next_place)
            self.next_place += 1
        return one._replace(value=value, awaiting=False, loss=None)

    def _correct(self, correction: Correction) -> None:
        one, new = self._held(correction.arm, correction.id), correction.new
        if "id" in new:
            for member in self.register.renamed_with(self._before[one.number], new["id"]):
                self._put(self._held(member.arm, member.id)._replace(id=new["id"]))
        if new.get("value") is not None:
            one = self._measured(one, new["value"])
        self._put(one._replace(**new))

    def _exclude_without_baseline(self) -> None:
        for one in list(self._after.values()):
            if one.baseline is None and one.usable:
                self._put(one._replace(excluded=NO_BASELINE))
            elif one.baseline is not None and one.excluded == NO_BASELINE:
                self._put(one._replace(excluded=None))

    def _exclude_pairs_whole(self) -> None:
        changed: dict[str, list[Observation]] = {}
        for one in self._after.values():
            changed.setdefault(one.id, []).append(one)
        for identifier, members in changed.items():
            held = self.register.with_id(identifier)
            members += [one for one in held if one.number not in self._after]
            reason = next((one.excluded for one in members if one.excluded is not None), None)
            for one in members if reason is not None else ():
                if one.excluded is None:
                    if one.number not in self._after:
                        self._before[one.number] = one
                    self._put(one._replace(excluded=reason))

    def _newly_excluded(self) -> tuple[Observation, ...]:
        subjects: dict[Key, list[Observation]] = {}
        for one in self._after.values():
            if one.excluded is not None:
                key = self.design.layout.together(one.arm)[0], one.id
                subjects.setdefault(key, []).append(one)
        return tuple(
            members[0] for members in subjects.values() if not any(map(self._was_excluded, members))
        )

    def _was_excluded(self, one: Observation) -> bool:
        """Whether, before the event, its subject was excluded, or the pair that it now joins."""
        return any(
            member.excluded not in (None, NO_BASELINE)
            for version in (self._before.get(one.number, one), one)
            for member in self.register.subject(version).observations
        )
