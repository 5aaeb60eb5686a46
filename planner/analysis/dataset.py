"""The data of an analysis: how they are arranged by arm, and their summaries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from planner.errors import Refusal
from planner.study.question import Question
from planner.study.register import Column
from planner.study.result import Group
from planner.study.subjects import Entry
from planner.text.words import count, first_few
from stats.errors import StatsError
from stats.intervals import LogSummary, Summary

Values = NDArray[np.float64]
Data = Values | Summary | LogSummary


@dataclass(frozen=True, eq=False)
class Dataset:
    """A question with its data, per arm. The two arms of pairs are in step."""

    question: Question
    data: tuple[Data, ...]
    baselines: tuple[Values, ...] | None = None

    @classmethod
    def of(cls, question: Question, columns: Sequence[Column]) -> Dataset:
        baselines = tuple(one.baselines for one in columns if one.baselines is not None)
        return cls(question, tuple(one.values for one in columns), baselines or None)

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


def arrange(
    question: Question, entries: Sequence[Entry]
) -> tuple[tuple[Values, ...], tuple[Values, ...] | None, tuple[str, ...]]:
    """The usable values and baselines per arm, and warnings of what was left out.

    Pairs are matched by id, or without ids by row.
    """
    arms: list[dict[object, Entry]] = [{} for _ in question.arms]
    without_baseline = []
    for place, entry in enumerate(entries):
        if entry.value is None or entry.excluded is not None:
            continue
        if why := question.estimand.why_refused(entry.value):
            raise Refusal(why if entry.row is None else f"Row {entry.row}: {why}")
        if question.baseline is not None and entry.baseline is None:
            without_baseline.append(_name(entry))
        else:
            key = _name(entry) if question.layout.paired else place
            arms[question.arm_index(entry.arm)][key] = entry
    warnings = []
    if without_baseline:
        which = count(len(without_baseline), "value")
        warnings.append(f"Left out {which} with no baseline: {first_few(without_baseline)}.")
    if question.layout.paired:
        first, second = arms
        arms = [{key: arm[key] for key in first if key in second} for arm in arms]
        if alone := [str(key) for key in (*first, *second) if key not in arms[0]]:
            warnings.append(f"Left out {count(len(alone), 'incomplete pair')}: {first_few(alone)}.")
    for name, arm in zip(question.arms, arms, strict=True):
        if not arm:
            what = "complete pair" if question.layout.paired else f"usable value for {name}"
            what += " with a baseline" if without_baseline else ""
            raise Refusal(f"There is no {what}. Check the columns, ids and arms that were chosen.")
    values = tuple(np.array([entry.value for entry in arm.values()], float) for arm in arms)
    if question.baseline is None:
        return values, None, tuple(warnings)
    baselines = tuple(np.array([entry.baseline for entry in arm.values()], float) for arm in arms)
    return values, baselines, tuple(warnings)


def _name(entry: Entry) -> str:
    return entry.id or f"row {entry.row}"
