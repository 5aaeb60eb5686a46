"""The data of an analysis: how they are arranged by arm, and their summaries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from planner.cautions import Caution
from planner.errors import Refusal
from planner.study.columns import Column
from planner.study.layouts import Comparison
from planner.study.question import Question
from planner.study.register import Register
from planner.study.result import Group
from planner.study.subjects import Entry, Observation
from planner.study.variables import BASELINE
from planner.text.words import count, first_few
from stats.errors import StatsError
from stats.intervals import LogSummary, Summary

Values = NDArray[np.float64]
Data = Values | Summary | LogSummary
_BLANK = Observation(0, 0, "", None, None, None, "", None, "", "", 0)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A question with its data, per arm. The two arms of pairs are in step."""

    question: Question
    data: tuple[Data, ...]
    baselines: tuple[Values, ...] | None = None

    def compared(self, comparison: Comparison) -> Dataset:
        """Return the data of one comparison, with the question that is asked of it."""
        if comparison.arms == self.question.arms:
            return Dataset(self.question, self.data, self.baselines)
        arms = list(map(self.question.arms.index, comparison.arms))
        baselines = self.baselines and tuple(self.baselines[arm] for arm in arms)
        question = replace(self.question, arms=comparison.arms)
        return Dataset(question, tuple(self.data[arm] for arm in arms), baselines)

    def redrawn(self, generator: np.random.Generator) -> Dataset:
        """Return as many whole subjects as there are, drawn with replacement."""
        picks = [generator.integers(len(arm), size=len(arm)) for arm in self.values]
        picks = [picks[self.question.layout.together(arm)[0]] for arm in range(len(picks))]
        baselines = self.baselines and tuple(map(np.take, self.baselines, picks))
        return Dataset(self.question, tuple(map(np.take, self.values, picks)), baselines)

    @property
    def x_and_y(self) -> tuple[Data, Data | None]:
        """The data as `stats.intervals` takes them."""
        return self.data[0], self.data[1] if len(self.data) > 1 else None

    @property
    def values(self) -> tuple[Values, ...]:
        """Each arm's values; empty if only summaries were given."""
        arms = tuple(arm for arm in self.data if isinstance(arm, np.ndarray))
        return arms if len(arms) == len(self.question.arms) else ()

    @property
    def samples(self) -> tuple[tuple[str, Values], ...]:
        """The name and values of each arm, or of the pairs' differences."""
        if not self.values:
            return ()
        layout = self.question.layout
        with np.errstate(all="ignore"):
            samples = layout.samples(self.values)
        return tuple(zip(layout.sample_names(self.question.arms), samples, strict=True))

    def summaries(self) -> tuple[tuple[Group, ...], Group | None]:
        """A summary of each arm, and for pairs one of their differences."""
        question = self.question
        groups = [summarise(question, *arm) for arm in zip(question.arms, self.data, strict=False)]
        for arm, baselines in enumerate(self.baselines or ()):
            before = Summary.of(baselines)
            groups[arm] = replace(groups[arm], baseline_mean=before.mean, baseline_sd=before.sd)
        if not question.layout.paired:
            return tuple(groups), None
        [name] = question.layout.sample_names(question.arms)
        try:
            return tuple(groups), summarise(
                question, name, self.samples[0][1] if self.values else self.data[0]
            )
        except StatsError:  # differences beyond floating point
            return tuple(groups), None


def dataset(question: Question, subjects: Register, sizes: Sequence[int] | None = None) -> Dataset:
    """Return the subjects' usable values in order: all of them, or each arm's first so many."""
    columns = subjects.columns
    if sizes is not None:
        columns = tuple(map(Column.first, columns, sizes))
    baselines = tuple(column.baselines for column in columns if column.baselines is not None)
    return Dataset(question, tuple(column.values for column in columns), baselines or None)


def summarise(question: Question, name: str, data: Data) -> Group:
    if isinstance(data, LogSummary):
        return Group(name, data.n, data.mean, data.sd, None, logs=True)
    summary = data if isinstance(data, Summary) else Summary.of(data)
    group = Group(name, summary.n, summary.mean, summary.sd, summary.skewness)
    if question.estimand.yes_no:
        return replace(group, events=round(summary.mean * summary.n))
    if isinstance(data, Summary):
        return group
    # Halved, so that the gap between two huge values of opposite sign stays finite.
    lower, median, upper = (2 * np.quantile(data / 2, (0.25, 0.5, 0.75))).tolist()
    return replace(group, median=median, lower_quartile=lower, upper_quartile=upper)


def is_skewed(group: Group) -> bool:
    """Whether the skewness passes both 1 and two of its standard errors under normality."""
    if group.skewness is None or group.events is not None:
        return False
    return bool(abs(group.skewness) > max(1, 2 * (6 / group.n) ** 0.5))


def subjects_of(
    question: Question, entries: Sequence[Entry]
) -> tuple[Register, tuple[Caution, ...]]:
    """Return a file's entries as a table of subjects, and cautions about those left out.

    Pairs are matched by id, or without ids by row, and stand in the order of the first arm.
    """
    layout, arm_of = question.layout, cache(question.arm_index)
    held: dict[tuple[int, str], Observation] = {}
    without_baseline = []
    for number, entry in enumerate(entries, 1):
        if entry.value is None or entry.excluded is not None:
            continue
        if why := question.estimand.why_refused(entry.value):
            raise Refusal(why if entry.row is None else f"Row {entry.row}: {why}")
        cells = entry.cells
        if question.baseline is None and BASELINE in cells:
            cells = {key: cell for key, cell in cells.items() if key != BASELINE}
        elif question.baseline is not None and BASELINE not in cells:
            without_baseline.append(_name(entry))
            continue
        arm, name = arm_of(entry.arm), _name(entry) if layout.paired else str(number)
        place = 0 if layout.paired and arm else number
        held[arm, name] = _BLANK._replace(
            number=number, arm=arm, id=name, value=entry.value, cells=cells, place=place
        )
    subjects = Register(layout).replaced((), list(held.values()))
    for arm_name, column in zip(question.arms, subjects.columns, strict=True):
        if not len(column):
            what = "complete pair" if layout.paired else f"usable value for {arm_name}"
            what += " with a baseline" if without_baseline else ""
            raise Refusal(f"There is no {what}. Check the columns, ids and arms that were chosen.")
    alone = sorted(subject[0] for subject in subjects if len(subject) < 2) if layout.paired else []
    left_out = {
        "no-baseline": ("value", " with no baseline", without_baseline),
        "incomplete-pair": ("incomplete pair", "", [half.id for half in alone]),
    }
    return subjects, tuple(
        Caution(
            kind, f"Left out {count(len(ids), noun)}{why}: {first_few(ids)}.", facts={"ids": ids}
        )
        for kind, (noun, why, ids) in left_out.items()
        if ids
    )


def _name(entry: Entry) -> str:
    return entry.id or f"row {entry.row}"
