"""A study's observations in the order of enrolment, and the usable values among them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import overload

import numpy as np
from numpy.typing import NDArray

from planner.study.layouts import Layout
from planner.study.subjects import Observation, Subject, SubjectState
from planner.text.words import id_key
from stats.estimands import Outcomes

Key = tuple[int, str]  # arm and id
Spellings = Mapping[str, tuple[str, ...]]  # by `id_key`, the ids that are or were in use
# One arm's measured and awaiting subjects in order, a column each. An awaited value is NaN.
Queue = NDArray[np.float64]
_PLACE, _NUMBER, _VALUE, _BASELINE = range(4)

_RECENT = 200  # changes kept apart before they join the settled observations


@dataclass(frozen=True, eq=False)
class Column:
    """One arm's usable values in order. For pairs, row i of both arms' columns is one pair."""

    numbers: NDArray[np.int64]
    values: NDArray[np.float64]
    baselines: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("numbers", "values", "baselines")
        )

    def first(self, n: int) -> Column:
        baselines = None if self.baselines is None else self.baselines[:n]
        return Column(self.numbers[:n], self.values[:n], baselines)


def outcomes(layout: Layout, columns: Sequence[Column]) -> Outcomes:
    """These columns as an estimand takes them."""
    baselines = tuple(column.baselines for column in columns if column.baselines is not None)
    return Outcomes(tuple(column.values for column in columns), baselines or None, layout.paired)


@dataclass(frozen=True, eq=False, repr=False)
class Register(Sequence[Observation]):
    """An immutable sequence that is cheap to change.

    It holds only its latest changes, on top of a `settled` register that later ones share, with
    all that was computed for it. So enrolling or measuring costs the same in a study of any size.
    """

    layout: Layout
    recent: Mapping[Key, Observation | None] = field(default_factory=dict)  # None: removed
    settled: Register | None = None
    size: int = 0

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Observation]:
        return iter(self._ordered)

    @overload
    def __getitem__(self, index: int) -> Observation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Observation]: ...
    def __getitem__(self, index: int | slice) -> Observation | Sequence[Observation]:
        return self._ordered[index]

    def find(self, arm: int, identifier: str) -> Observation | None:
        key = arm, identifier
        if key in self.recent or self.settled is None:
            return self.recent.get(key)
        return self.settled.recent.get(key)

    def with_id(self, identifier: str) -> list[Observation]:
        """The observations of every arm that have this id."""
        found = (self.find(arm, identifier) for arm in range(self.layout.arm_count))
        return [one for one in found if one]

    def like(self, identifier: str) -> list[Observation]:
        """The observations with this id, then those whose id is only spelt otherwise."""
        key, layers = id_key(identifier), (self.settled, self)
        names = [name for one in layers if one is not None for name in one._spellings.get(key, ())]
        return [one for name in dict.fromkeys([identifier, *names]) for one in self.with_id(name)]

    def subject(self, observation: Observation) -> Subject:
        arms = self.layout.together(observation.arm)
        return Subject(tuple(self.find(arm, observation.id) for arm in arms))

    def renamed_with(self, observation: Observation, identifier: str) -> tuple[Observation, ...]:
        """Who takes a corrected id: the whole subject, or half a pair alone if it joins another."""
        joins = identifier != observation.id and self.with_id(identifier)
        return (observation,) if joins else self.subject(observation).observations

    def replaced(self, old: Iterable[Observation], new: Iterable[Observation]) -> Register:
        """This register without the observations in `old`, and with those in `new`."""
        gone: dict[Key, Observation | None] = {(one.arm, one.id): None for one in old}
        added = {(one.arm, one.id): one for one in new}
        size = self.size - len(gone) + len(added)
        recent = {**self.recent, **gone, **added}
        if len(recent) <= _RECENT:
            return Register(self.layout, recent, self.settled, size)
        everything = {**self.settled.recent, **recent} if self.settled is not None else recent
        for key in (*self.recent, *gone):
            if key in everything and everything[key] is None:
                del everything[key]
        settled = Register(self.layout, everything, None, size)
        if self.settled is not None and len(recent) < size // 10:
            # Patching what is already computed is far cheaper than going over every row again.
            patched = Register(self.layout, recent, self.settled, size)
            for name in {"_queues", "states"} & vars(self.settled).keys():
                vars(settled)[name] = getattr(patched, name)
            if "_spellings" in vars(self.settled):
                vars(settled)["_spellings"] = _spellings(recent, self.settled._spellings)
        return Register(self.layout, {}, settled, size)

    @cached_property
    def subjects(self) -> Sequence[Subject]:
        return self.layout.subjects(self)

    @cached_property
    def states(self) -> Counter[tuple[int, SubjectState]]:
        """The number of subjects in each arm and state."""
        if self.settled is None:
            return self.layout.states(self._all())
        before, now = map(self.layout.states, self._touched)
        return self.settled.states - before + now

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """The measured subjects of each arm, in the order of enrolment."""
        columns = []
        for queue, awaited in zip(self._queues, self._awaited, strict=True):
            kept = ~np.isnan(queue[_VALUE]) if len(awaited) else slice(None)
            values = queue[_VALUE][kept]
            # A study has a baseline for every usable value, or for none.
            adjusted = len(values) and not np.isnan(queue[_BASELINE][kept][0])
            baselines = queue[_BASELINE][kept] if adjusted else None
            columns.append(Column(queue[_NUMBER][kept].astype(np.int64), values, baselines))
        return tuple(columns)

    @cached_property
    def in_turn(self) -> tuple[int, ...]:
        """How many of each arm are measured before the first that is still awaited."""
        return tuple(
            int(awaited[0]) if len(awaited) else queue.shape[1]
            for queue, awaited in zip(self._queues, self._awaited, strict=True)
        )

    @property
    def queued(self) -> tuple[int, ...]:
        """How many of each arm hold a place: the measured, and the enrolled who are awaited."""
        return tuple(queue.shape[1] for queue in self._queues)

    @cached_property
    def awaited(self) -> int:
        """How many places are held by observations that are still to come."""
        return sum(map(len, self._awaited))

    def awaited_among_first(self, sizes: Sequence[int]) -> list[Subject]:
        """The awaited subjects among each arm's first so many, in the order of enrolment."""
        if (key := tuple(sizes)) not in self._awaited_by_sizes:
            self._awaited_by_sizes[key] = self._find_awaited(key)
        return self._awaited_by_sizes[key]

    @cached_property
    def _awaited_by_sizes(self) -> dict[tuple[int, ...], list[Subject]]:
        return {}

    def _find_awaited(self, sizes: Sequence[int]) -> list[Subject]:
        wanted = {
            int(number)
            for queue, awaited, n in zip(self._queues, self._awaited, sizes, strict=True)
            for number in queue[_NUMBER][awaited[awaited < n]]
        }
        if not wanted:
            return []
        candidates = (*(self.settled._awaiting if self.settled else ()), *self._awaiting)
        current = filter(None, (self.find(one.arm, one.id) for one in candidates))
        ordered = sorted(current, key=attrgetter("place"))
        return list(dict.fromkeys(self.subject(one) for one in ordered if one.number in wanted))

    def _all(self) -> list[Observation]:
        everything = {**self.settled.recent, **self.recent} if self.settled else self.recent
        return list(filter(None, everything.values()))

    @cached_property
    def _ordered(self) -> tuple[Observation, ...]:
        return tuple(sorted(self._all(), key=attrgetter("place")))

    @cached_property
    def _spellings(self) -> Spellings:
        return _spellings(self.recent, {})

    @cached_property
    def _awaiting(self) -> list[Observation]:
        return [one for one in self.recent.values() if one and one.awaiting]

    @cached_property
    def _touched(self) -> tuple[list[Observation], list[Observation]]:
        """The observations of the subjects that the recent changes touch: before them, and now."""
        assert self.settled is not None
        keys = {(each, name) for arm, name in self.recent for each in self.layout.together(arm)}
        before = [one for key in keys if (one := self.settled.recent.get(key))]
        return before, [one for key in keys if (one := self.find(*key))]

    @cached_property
    def _queues(self) -> tuple[Queue, ...]:
        if self.settled is None:
            return _queues(self.layout, self._all())
        before, now = (_queues(self.layout, touched) for touched in self._touched)
        return tuple(map(_spliced, self.settled._queues, before, now))

    @cached_property
    def _awaited(self) -> list[NDArray[np.intp]]:
        return [np.flatnonzero(np.isnan(queue[_VALUE])) for queue in self._queues]


def _spellings(keys: Iterable[Key], earlier: Spellings) -> Spellings:
    found = dict(earlier)
    for _, identifier in keys:
        key = id_key(identifier)
        found[key] = (*found.get(key, ()), identifier)
    return found


def _queues(layout: Layout, observations: Iterable[Observation]) -> tuple[Queue, ...]:
    queues = []
    for members in layout.queues(observations):
        members.sort(key=attrgetter("place"))
        rows = (
            [one.place for one in members],
            [one.number for one in members],
            [math.nan if one.value is None else one.value for one in members],
            [math.nan if one.baseline is None else one.baseline for one in members],
        )
        queues.append(np.array(rows, dtype=np.float64))
    return tuple(queues)


def _spliced(queue: Queue, gone: Queue, new: Queue) -> Queue:
    """`queue` without the subjects in `gone`, and with those in `new` in their places."""
    places = np.concatenate([gone[_PLACE], new[_PLACE]])
    if not len(places):
        return queue
    start = np.searchsorted(queue[_PLACE], places.min())
    end = np.searchsorted(queue[_PLACE], places.max(), side="right")
    part = queue[:, start:end]
    part = np.delete(part, np.searchsorted(part[_PLACE], gone[_PLACE]), axis=1)
    part = np.insert(part, np.searchsorted(part[_PLACE], new[_PLACE]), new, axis=1)
    return np.concatenate([queue[:, :start], part, queue[:, end:]], axis=1)
