"""A result together with its data: of a finished study, or of data collected elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.analysis import intervals
from planner.analysis.cautions import history_cautions, warnings_of
from planner.analysis.dataset import Data, Dataset, Values, arrange, is_skewed
from planner.analysis.finishing import study_result
from planner.cautions import Caution
from planner.study.question import Question
from planner.study.result import Group, Result, Verdict
from planner.study.study import Study
from planner.study.subjects import Entry
from stats.estimands import Goal
from stats.intervals import Interval
from stats.intervals.sensitivity import Choice
from stats.progress import Progress

__all__ = ["Analysis", "Data", "analyse", "analyse_entries", "analyse_study", "reanalyse"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Dataset):
    """A study's `question` is its `Design`."""

    result: Result
    goal: Goal | None = None
    null: float | None = None  # the value to test, if the user gave one
    source: str = ""  # where data from outside a study came from
    assumptions: tuple[str, ...] = ()  # made in reading them
    source_cautions: tuple[Caution, ...] = ()  # about the file that was read, or a study's history

    @property
    def primary(self) -> Interval:
        """A study's always has limits; elsewhere it may have only a reason."""
        return self.result.primary

    @property
    def others(self) -> tuple[Interval, ...]:
        return self.result.intervals[1:]

    @property
    def intervals(self) -> tuple[Interval, ...]:
        return self.result.intervals

    @property
    def featured(self) -> tuple[Interval, ...]:
        return self.result.featured

    @property
    def groups(self) -> tuple[Group, ...]:
        return self.result.groups

    @property
    def differences(self) -> Group | None:
        return self.result.differences

    @property
    def choice(self) -> Choice:
        return self.result.choice

    @property
    def omissions(self) -> tuple[str, ...]:
        return self.result.omissions

    @property
    def agreement(self) -> str:
        return self.result.agreement

    @property
    def verdict(self) -> Verdict | None:
        return self.result.verdict

    @property
    def goal_met(self) -> bool | None:
        return self.result.goal_met

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return (*self.source_cautions, *self.result.cautions)

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_of(self.verdict, self.cautions)

    @property
    def skewed(self) -> bool:
        """Whether an arm is so skewed that its median should be given beside its mean."""
        return any(map(is_skewed, self.groups))

    def label(self, row: Interval) -> str:
        return intervals.label(self.question, row)

    def finding(self, row: Interval) -> str:
        return intervals.finding(self.question, self.goal, self.null, row)

    def why_poor(self, row: Interval) -> str | None:
        return intervals.why_poor(self.question, self.choice, row)


def analyse(
    question: Question,
    data: Sequence[Data],
    *,
    baselines: Sequence[Values] | None = None,
    goal: Goal | None = None,
    alternative: str = "two-sided",
    null: float | None = None,
    progress: Progress = None,
) -> Analysis:
    """Every interval for these data. The usual one leads, or else the first that applies."""
    kept = None if baselines is None else tuple(baselines)
    dataset = Dataset(question, tuple(data), None if question.baseline is None else kept)
    result = intervals.result_of(
        dataset, goal=goal, alternative=alternative, null=null, progress=progress
    )
    null = goal.null if null is None and goal else null
    return Analysis(question, dataset.data, kept, result=result, goal=goal, null=null)


def analyse_entries(
    question: Question,
    entries: Sequence[Entry],
    *,
    source: str = "",
    assumptions: Sequence[str] = (),
    warnings: Sequence[str] = (),
    **options: Any,
) -> Analysis:
    """`analyse` for the rows of a file, with what the reader assumed and warned of."""
    data, baselines, left_out = arrange(question, entries)
    analysis = analyse(question, data, baselines=baselines, **options)
    read = tuple(Caution("reading", warning) for warning in (*warnings, *left_out))
    return replace(analysis, source=source, assumptions=tuple(assumptions), source_cautions=read)


def reanalyse(read: Analysis, question: Question, **options: Any) -> Analysis:
    """The same data under another question, keeping what was assumed and warned of in reading."""
    return replace(
        analyse(question, read.data, baselines=read.baselines, **options),
        source=read.source,
        assumptions=read.assumptions,
        source_cautions=read.source_cautions,
    )


def analyse_study(study: Study, progress: Progress = None) -> Analysis:
    """A finished study's result, with the values that it analysed."""
    result, design = study_result(study, progress), study.design
    dataset = Dataset.of(design, study.first(study.analysed))
    null = design.goal.null if design.goal else None
    return Analysis(
        design,
        dataset.data,
        dataset.baselines,
        result=result,
        goal=design.goal,
        null=null,
        source_cautions=history_cautions(study),
    )
