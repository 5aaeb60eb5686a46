"""A study's table of subjects, in the order of enrolment, and the usable values among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import overload

import numpy as np
from numpy.typing import NDArray

from planner.study.columns import NUMBER, VALUE, Column, Queue, queues, spliced
from planner.study.layouts import Layout
from planner.study.subjects import Observation, Subject, SubjectState
from planner.text.words import id_key

Key = tuple[int, str]  # the first arm that a subject belongs to, and its id
Spellings = Mapping[str, tuple[str, ...]]  # by `id_key`, the ids that are or were in use

_RECENT = 200  # changes kept apart before they join the settled subjects
_OCCURRENCE = attrgetter("arm", "replicate")
_PLACE = attrgetter("place")


@dataclass(frozen=True, eq=False, repr=False)
class Register(Sequence[Subject]):
    """An immutable sequence that is cheap to change.

    It holds only its latest changes, on top of a `settled` register that later ones share, with
    all that was computed for it. So enrolling or measuring costs the same in a study of any size.
    """

    layout: Layout
    recent: Mapping[Key, Subject] = field(default_factory=dict)  # an empty one was removed
    settled: Register | None = None
    observation_count: int = 0

    def __bool__(self) -> bool:
        return self.observation_count > 0

    def __len__(self) -> int:
        return len(self._ordered)

    def __iter__(self) -> Iterator[Subject]:
        return iter(self._ordered)

    @overload
    def __getitem__(self, index: int) -> Subject: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Subject]: ...
    def __getitem__(self, index: int | slice) -> Subject | Sequence[Subject]:
        return self._ordered[index]

    @cached_property
    def observations(self) -> tuple[Observation, ...]:
        """Every subject's observations, in the order of their places."""
        return tuple(sorted(chain.from_iterable(self._all()), key=_PLACE))

    def key(self, arm: int, identifier: str) -> Key:
        return self.layout.together(arm)[0], identifier

    def subject(self, arm: int, identifier: str) -> Subject:
        """Return the subject that has this id in this arm. It is empty if there is none."""
        return self._at(self.key(arm, identifier))

    def find(self, arm: int, identifier: str, replicate: int = 0) -> Observation | None:
        return self.subject(arm, identifier).at(arm, replicate)

    def with_id(self, identifier: str) -> list[Observation]:
        """Return the first observation of each arm that has this id."""
        found = (self.find(arm, identifier) for arm in range(self.layout.arm_count))
        return list(filter(None, found))

    def like(self, identifier: str) -> list[Observation]:
        """Return the observations with this id, then those whose id is only spelt otherwise."""
        layers = (self,) if self.settled is None else (self.settled, self)
        names = [name for layer in layers for name in layer._spellings.get(id_key(identifier), ())]
        return [held for name in dict.fromkeys([identifier, *names]) for held in self.with_id(name)]

    def renamed_with(self, observation: Observation, identifier: str) -> tuple[Observation, ...]:
        """Return who takes a new id: the whole subject, or half a pair that joins another half."""
        subject = self.subject(observation.arm, observation.id)
        joins = identifier != observation.id and self.with_id(identifier)
        return tuple(held for held in subject if not joins or held.arm == observation.arm)

    def replaced(self, old: Sequence[Observation], new: Sequence[Observation]) -> Register:
        """Return this register without the observations in `old`, and with those in `new`."""
        changed = self._regrouped(old, new)
        size = self.observation_count - len(old) + len(new)
        recent = {**self.recent, **changed} if self.recent else changed
        if len(recent) <= _RECENT:
            return Register(self.layout, recent, self.settled, size)
        everything = recent if self.settled is None else {**self.settled.recent, **recent}
        settled = Register(self.layout, everything, None, size)
        if self.settled is not None and len(recent) < size // 10:
            # Patching what is already computed is far cheaper than going over every row again.
            patched = Register(self.layout, recent, self.settled, size)
            for name in {"queues", "states", "_levels"} & vars(self.settled).keys():
                vars(settled)[name] = getattr(patched, name)
            if "_spellings" in vars(self.settled):
                vars(settled)["_spellings"] = _spellings(recent, self.settled._spellings)
        return Register(self.layout, {}, settled, size)

    def _regrouped(
        self, old: Sequence[Observation], new: Sequence[Observation]
    ) -> dict[Key, Subject]:
        """Return the subjects that these observations leave or join, as they then are."""
        subject_type = self.layout.subject_type
        home = [self.layout.together(arm)[0] for arm in range(self.layout.arm_count)]
        if not self:  # a large study starts with a large import, and most often with no pairs
            alone = {(home[held.arm], held.id): subject_type((held,)) for held in new}
            if len(alone) == len(new):
                return alone
        changed: dict[Key, Subject] = {}
        for leaving in old:
            key = home[leaving.arm], leaving.id
            members = changed[key] if key in changed else self._at(key)
            changed[key] = subject_type([held for held in members if held.number != leaving.number])
        for joining in new:
            key = home[joining.arm], joining.id
            members = changed[key] if key in changed else self._at(key)
            together = sorted((*members, joining), key=_OCCURRENCE) if members else (joining,)
            changed[key] = subject_type(together)
        return changed

    @cached_property
    def states(self) -> Counter[tuple[int, SubjectState]]:
        """The number of subjects in each arm and state. A pair counts in both of its arms."""
        if self.settled is None:
            return self.layout.states(self._all())
        before, now = map(self.layout.states, self._touched)
        return self.settled.states - before + now

    def levels(self, key: str) -> list[str]:
        """Return the labels that a category has among the subjects."""
        return [level for variable, level in self._levels if variable == key]

    @cached_property
    def _levels(self) -> Counter[tuple[str, str]]:
        if self.settled is None:
            return _levels(self._all())
        before, now = map(_levels, self._touched)
        return self.settled._levels + now - before

    @cached_property
    def queues(self) -> tuple[Queue, ...]:
        """Each arm's measured and awaited subjects, in the order in which the rule takes them."""
        if self.settled is None:
            return queues(self.layout, self._all())
        before, now = (queues(self.layout, touched) for touched in self._touched)
        return tuple(map(spliced, self.settled.queues, before, now))

    def numbers(self, key: str) -> NDArray[np.float64]:
        """Return every value of a numeric variable other than the outcome, in no order."""
        if key not in self._numbers:
            own = (subject.cell(key) for subject in self.recent.values())
            found = np.array([value for value in own if value is not None], float)
            if self.settled is not None:
                before = (subject.cell(key) for subject in self._touched[0])
                earlier = self.settled.numbers(key)
                for value in before:
                    if value is not None:
                        earlier = np.delete(earlier, np.argmax(earlier == value))
                found = np.concatenate([earlier, found])
            self._numbers[key] = found
        return self._numbers[key]

    @cached_property
    def _numbers(self) -> dict[str, NDArray[np.float64]]:
        return {}

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """The measured subjects of each arm, in that order."""
        return tuple(map(Column.of, self.queues))

    def first(self, sizes: Iterable[int] | None) -> tuple[Column, ...]:
        """Return each arm's first so many measured subjects, or with None all of them."""
        if sizes is None:
            return self.columns
        return tuple(column.first(n) for column, n in zip(self.columns, sizes, strict=True))

    def replicates(self, sizes: Sequence[int] | None = None) -> list[list[NDArray[np.float64]]]:
        """Return the values of each usable subject by arm: of all, or of the first so many."""
        columns = self.first(sizes)
        by_number = self._replicates
        return [[by_number[number] for number in column.numbers.tolist()] for column in columns]

    @cached_property
    def _replicates(self) -> dict[int, NDArray[np.float64]]:
        found: dict[int, list[float]] = {}
        for held in chain.from_iterable(self._all()):
            if not held.replicate:
                values = found[held.number] = []
            if held.value is not None:
                values.append(held.value)
        return {number: np.array(values) for number, values in found.items()}

    @cached_property
    def in_turn(self) -> tuple[int, ...]:
        """How many of each arm are measured before the first that is still awaited."""
        return tuple(
            int(awaited[0]) if len(awaited) else queue.shape[1]
            for queue, awaited in zip(self.queues, self._awaited, strict=True)
        )

    @property
    def queued(self) -> tuple[int, ...]:
        """How many of each arm hold a place: the measured, and the enrolled who are awaited."""
        return tuple(queue.shape[1] for queue in self.queues)

    @cached_property
    def awaited(self) -> int:
        """How many places are held by observations that are still to come."""
        return sum(map(len, self._awaited))

    def awaited_among_first(self, sizes: Sequence[int]) -> list[Subject]:
        """Return the awaited subjects among each arm's first so many, in the order of enrolment."""
        if (key := tuple(sizes)) not in self._awaited_by_sizes:
            self._awaited_by_sizes[key] = self._find_awaited(key)
        return self._awaited_by_sizes[key]

    @cached_property
    def _awaited_by_sizes(self) -> dict[tuple[int, ...], list[Subject]]:
        return {}

    def _find_awaited(self, sizes: Sequence[int]) -> list[Subject]:
        wanted = {
            int(number)
            for queue, awaited, n in zip(self.queues, self._awaited, sizes, strict=True)
            for number in queue[NUMBER][awaited[awaited < n]]
        }
        if not wanted:
            return []
        earlier = () if self.settled is None else self.settled._awaiting
        candidates = map(self._at, dict.fromkeys((*earlier, *self._awaiting)))
        found = [subject for subject in candidates if subject and subject[0].number in wanted]
        return sorted(found, key=lambda subject: min(map(_PLACE, subject)))

    def _at(self, key: Key) -> Subject:
        found = self.recent.get(key)
        if found is None and self.settled is not None:
            found = self.settled.recent.get(key)
        return _NOBODY if found is None else found

    def _all(self) -> list[Subject]:
        everything = self.recent
        if self.settled is not None:
            everything = (
                {**self.settled.recent, **everything} if everything else self.settled.recent
            )
        return list(filter(None, everything.values()))

    @cached_property
    def _ordered(self) -> list[Subject]:
        subjects = self._all()
        if len(subjects) == self.observation_count:
            return sorted(subjects, key=lambda subject: subject[0].place)
        return sorted(subjects, key=lambda subject: min(map(_PLACE, subject)))

    @cached_property
    def _spellings(self) -> Spellings:
        return _spellings(self.recent, {})

    @cached_property
    def _awaiting(self) -> list[Key]:
        return [key for key, subject in self.recent.items() for held in subject if held.awaiting]

    @cached_property
    def _touched(self) -> tuple[list[Subject], list[Subject]]:
        """The subjects that the recent changes touch: as they were before them, and are now."""
        assert self.settled is not None
        before = map(self.settled.recent.get, self.recent)
        return list(filter(None, before)), list(filter(None, self.recent.values()))

    @cached_property
    def _awaited(self) -> list[NDArray[np.intp]]:
        return [np.flatnonzero(np.isnan(queue[VALUE])) for queue in self.queues]


_NOBODY = Subject()


def _spellings(keys: Iterable[Key], earlier: Spellings) -> Spellings:
    found = dict(earlier)
    for _, identifier in keys:
        key = id_key(identifier)
        found[key] = (*found.get(key, ()), identifier)
    return found


def _levels(subjects: Iterable[Subject]) -> Counter[tuple[str, str]]:
    cells = filter(None, map(attrgetter("cells"), chain.from_iterable(subjects)))
    return Counter(
        (key, value) for own in cells for key, value in own.items() if isinstance(value, str)
    )
