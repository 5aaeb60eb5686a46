"""The data of an analysis: how they are arranged by arm, and their summaries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from planner.study.layouts import Comparison
from planner.study.question import Question
from planner.study.register import Register
from planner.study.result import Group
from stats.errors import StatsError
from stats.estimands import Outcomes
from stats.intervals import LogSummary, Summary
from stats.intervals.sensitivity import shows_skew

Floats = NDArray[np.float64]
Data = Floats | Summary | LogSummary


@dataclass(frozen=True, eq=False)
class Dataset:
    """A question with its data, per arm. The two arms of pairs are in step."""

    question: Question
    data: tuple[Data, ...]
    baselines: tuple[Floats, ...] | None = None
    readings: tuple[Sequence[Floats], ...] | None = None  # each subject's replicates
    among: int = 1  # how many comparisons, this one included, are to hold together
    places: tuple[int, ...] = (0, 1)  # of a comparison's arms among all the arms

    def compared(self, comparison: Comparison) -> Dataset:
        """Return the data of one comparison, with the question that is asked of it."""
        question = self.question
        if comparison.arms == question.arms:
            return Dataset(question, self.data, self.baselines, self.readings)
        arms = list(map(question.arms.index, comparison.arms))
        return Dataset(
            question.of_comparison(comparison),
            tuple(self.data[arm] for arm in arms),
            self.baselines and tuple(self.baselines[arm] for arm in arms),
            self.readings and tuple(self.readings[arm] for arm in arms),
            len(question.comparisons),
            tuple(arms),
        )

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
    def outcomes(self) -> Outcomes:
        """The values as an estimand takes them."""
        return Outcomes(self.values, self.baselines, **self.question.layout.options)

    @property
    def estimand_name(self) -> str:
        """The `estimand` of the intervals that answer the question."""
        return self.question.estimand.interval_name(*self.question.layout.shape)

    @property
    def adjusts(self) -> bool:
        """Whether there is a baseline to adjust for: one that varies within an arm."""
        return any(len(arm) and arm.min() < arm.max() for arm in self.baselines or ())

    @property
    def confounded(self) -> bool:
        """Whether the baseline is one value throughout an arm, and another throughout the other."""
        return not self.adjusts and len({arm[0] for arm in self.baselines or ()}) > 1

    @property
    def values(self) -> tuple[Floats, ...]:
        """Each arm's values; empty if only summaries were given."""
        arms = tuple(arm for arm in self.data if isinstance(arm, np.ndarray))
        return arms if len(arms) == len(self.question.arms) else ()

    @property
    def samples(self) -> tuple[tuple[str, Floats], ...]:
        """The name and values of each arm, or of the pairs' differences."""
        if not self.values:
            return ()
        layout = self.question.layout
        with np.errstate(all="ignore"):
            samples = layout.samples(self.values)
        return tuple(zip(layout.sample_names(self.question.arms), samples, strict=True))

    def summaries(self) -> tuple[tuple[Group, ...], Group | None]:
        """Return a summary of each arm, and for pairs one of their differences."""
        question = self.question
        summary = partial(summarise, yes_no=question.estimand.yes_no)
        groups = list(map(summary, question.arms, self.data))
        for arm, baselines in enumerate(self.baselines or ()):
            before = summarise("", baselines)
            groups[arm] = replace(groups[arm], baseline_mean=before.mean, baseline_sd=before.sd)
        if not question.layout.paired:
            return tuple(groups), None
        [name] = question.layout.sample_names(question.arms)
        try:
            return tuple(groups), summary(name, self.samples[0][1] if self.values else self.data[0])
        except StatsError:  # differences beyond floating point
            return tuple(groups), None


def dataset(question: Question, subjects: Register, sizes: Sequence[int] | None = None) -> Dataset:
    """Return the subjects' usable values in order: all of them, or each arm's first so many."""
    columns = subjects.first(sizes)
    baselines = tuple(column.baselines for column in columns if column.baselines is not None)
    readings = tuple(subjects.replicates(sizes)) if question.replicates else None
    return Dataset(
        question, tuple(column.values for column in columns), baselines or None, readings
    )


def summarise(name: str, data: Data, *, yes_no: bool = False) -> Group:
    """Return the figures that describe one sample."""
    if isinstance(data, np.ndarray) and not len(data):
        return Group(name, 0, None, None, None, events=0 if yes_no else None)
    if isinstance(data, LogSummary):
        return Group(name, data.n, data.mean, data.sd, None, logs=True)
    summary = data if isinstance(data, Summary) else Summary.of(data)
    group = Group(name, summary.n, summary.mean, summary.sd, summary.skewness)
    if yes_no:
        return replace(group, events=round(summary.mean * summary.n))
    if isinstance(data, Summary):
        return group
    # Halved, so that the gap between two huge values of opposite sign stays finite.
    lower, median, upper = (2 * np.quantile(data / 2, (0.25, 0.5, 0.75))).tolist()
    return replace(group, median=median, lower_quartile=lower, upper_quartile=upper)


def is_skewed(group: Group, among: int) -> bool:
    """Return whether the skewness passes 1, and what chance gives one of so many normal samples."""
    if group.skewness is None or group.events is not None or abs(group.skewness) <= 1:
        return False
    return shows_skew(Summary(group.n, 0.0, 1.0, group.skewness), among=min(among, 1000))
