"""From subjects to each arm's values: the one place that orders, filters, pairs and averages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from planner.study.layouts import Layout
from planner.study.subjects import Observation, Subject
from planner.study.variables import BASELINE, OUTCOME
from stats.estimands import Outcomes

# One arm's measured and awaited subjects in order, a column each. An awaited value is NaN.
Queue = NDArray[np.float64]
PLACE, NUMBER, VALUE, _BASELINE = range(4)
_AT_ONCE = 20_000  # subjects; the working tables of more would take tens of megabytes


@dataclass(frozen=True, eq=False)
class Column:
    """One arm's usable values in order. For pairs, row i of both arms' columns is one pair."""

    numbers: NDArray[np.int64]  # of each subject's first observation in this arm
    values: NDArray[np.float64]
    baselines: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, queue: Queue) -> Column:
        """Take the measured subjects of a queue."""
        awaited = np.isnan(queue[VALUE])
        _, numbers, values, baselines = queue[:, ~awaited] if awaited.any() else queue
        # A study has a baseline for every usable value, or for none.
        adjusted = len(values) and not np.isnan(baselines[0])
        return cls(numbers.astype(np.int64), values, baselines if adjusted else None)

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
    """Return these columns as an estimand takes them."""
    baselines = tuple(column.baselines for column in columns if column.baselines is not None)
    return Outcomes(tuple(column.values for column in columns), baselines or None, layout.paired)


def queues(layout: Layout, subjects: Sequence[Subject], key: str = OUTCOME) -> tuple[Queue, ...]:
    """Return, for each arm, the subjects who hold a place in the analysis of one variable.

    A subject's value in an arm is the mean of its replicates there. A pair takes its place once
    both halves are there, and is awaited while either is. Only the outcome is ever awaited.
    """
    if len(subjects) > _AT_ONCE:
        starts = range(0, len(subjects), _AT_ONCE)
        parts = [queues(layout, subjects[at : at + _AT_ONCE], key) for at in starts]
        joined = (np.concatenate(own, axis=1) for own in zip(*parts, strict=True))
        return tuple(queue[:, np.argsort(queue[PLACE], kind="stable")] for queue in joined)
    held = list(chain.from_iterable(subjects))
    if not held:
        return (np.empty((4, 0)),) * layout.arm_count
    sizes = np.fromiter(map(len, subjects), np.intp, len(subjects))
    place = np.maximum.reduceat(_field(held, "place"), np.cumsum(sizes) - sizes)
    # Each table below has a row for each subject and a column for each arm.
    shape = len(subjects), layout.arm_count
    slot = np.repeat(np.arange(len(subjects)) * layout.arm_count, sizes) + _field(held, "arm")

    def summed(figures: NDArray[np.generic]) -> NDArray[np.float64]:
        return np.bincount(slot, figures.astype(float), shape[0] * shape[1]).reshape(shape)  # type: ignore[return-value]

    first = _field(held, "replicate") == 0
    values = _values(held, key) if key == OUTCOME else np.where(first, _values(held, key), np.nan)
    measured = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = summed(np.where(measured, values, 0)) / summed(measured)
    awaited = summed(_field(held, "awaiting") * (key == OUTCOME)) > 0
    excluded = summed(np.array([cell.excluded is not None for cell in held])) > 0
    queued = (awaited | ~np.isnan(means)) & ~excluded
    if layout.paired:
        queued &= queued.all(axis=1, keepdims=True)
        means[awaited.any(axis=1)] = np.nan
    numbers = summed(_field(held, "number") * first)
    baselines = summed(np.where(first, _values(held, BASELINE if key == OUTCOME else ""), 0))
    order = np.argsort(place, kind="stable")
    return tuple(
        np.array([place[rows], numbers[rows, arm], means[rows, arm], baselines[rows, arm]])
        for arm in range(layout.arm_count)
        for rows in [order[queued[order, arm]]]
    )


def _field(held: Sequence[Observation], name: str) -> NDArray[np.int64]:
    return np.fromiter(map(attrgetter(name), held), np.int64, len(held))


def _values(held: Sequence[Observation], key: str) -> NDArray[np.float64]:
    """Return one variable's values, with NaN where there is none."""
    if key == OUTCOME:
        return np.array(list(map(attrgetter("value"), held)), float)
    cells = list(map(attrgetter("cells"), held))
    if not any(cells):
        return np.full(len(held), np.nan)
    return np.array([own.get(key, np.nan) for own in cells], float)


def spliced(queue: Queue, gone: Queue, new: Queue) -> Queue:
    """Return `queue` without the subjects in `gone`, and with those in `new` in their places."""
    places = np.concatenate([gone[PLACE], new[PLACE]])
    if not len(places):
        return queue
    start = np.searchsorted(queue[PLACE], places.min())
    end = np.searchsorted(queue[PLACE], places.max(), side="right")
    part = queue[:, start:end]
    part = np.delete(part, np.searchsorted(part[PLACE], gone[PLACE]), axis=1)
    part = np.insert(part, np.searchsorted(part[PLACE], new[PLACE]), new, axis=1)
    return np.concatenate([queue[:, :start], part, queue[:, end:]], axis=1)
