"""Results together with their data: of a finished study, or of data collected elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.analysis import intervals
from planner.analysis.cautions import history_cautions, warnings_of
from planner.analysis.dataset import Data, Dataset, Values, dataset, is_skewed, subjects_of
from planner.analysis.finishing import analysed, study_results
from planner.cautions import Caution
from planner.study.question import Question
from planner.study.result import Group, Result, Verdict
from planner.study.study import Study
from planner.study.subjects import Entry
from stats.estimands import Goal
from stats.intervals import Interval
from stats.intervals.sensitivity import Choice
from stats.progress import Progress, part_of

__all__ = [
    "Analysis",
    "Data",
    "Findings",
    "analyse",
    "analyse_entries",
    "analyse_study",
    "reanalyse",
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Dataset):
    """One result with the data of its comparison. A report's section takes one of these."""

    result: Result
    goal: Goal | None = None
    null: float | None = None  # the value to test, if the user gave one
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
    def warnings(self) -> tuple[Caution, ...]:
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings(Dataset):
    """Every analysis, with the data of all the arms. A study's `question` is its `Design`."""

    analyses: tuple[Analysis, ...]
    source: str = ""  # where data from outside a study came from
    assumptions: tuple[str, ...] = ()  # made in reading them

    @property
    def lead(self) -> Analysis:
        """The first comparison of the primary outcome."""
        return self.analyses[0]

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(dict.fromkeys(found for part in self.analyses for found in part.warnings))


def _analysis(data: Dataset, result: Result, **details: Any) -> Analysis:
    return Analysis(data.question, data.data, data.baselines, result=result, **details)


def analyse(
    question: Question,
    data: Sequence[Data],
    *,
    baselines: Sequence[Values] | None = None,
    goal: Goal | None = None,
    alternative: str = "two-sided",
    null: float | None = None,
    source_cautions: Sequence[Caution] = (),
    progress: Progress = None,
) -> Findings:
    """Compute every interval for these data. The usual one leads, or the first that applies."""
    kept = None if baselines is None else tuple(baselines)
    whole = Dataset(question, tuple(data), None if question.baseline is None else kept)
    details = {"goal": goal, "null": goal.null if null is None and goal else null}
    analyses = []
    for place, comparison in enumerate(question.comparisons):
        own, part = whole.compared(comparison), part_of(progress, place, len(question.comparisons))
        result = intervals.result_of(
            own, goal=goal, alternative=alternative, null=null, progress=part
        )
        analyses.append(_analysis(own, result, source_cautions=tuple(source_cautions), **details))
    return Findings(question, whole.data, kept, analyses=tuple(analyses))


def analyse_entries(
    question: Question,
    entries: Sequence[Entry],
    *,
    source: str = "",
    assumptions: Sequence[str] = (),
    warnings: Sequence[Caution] = (),
    **options: Any,
) -> Findings:
    """Analyse the rows of a file, with what the reader assumed and warned of."""
    subjects, left_out = subjects_of(question, entries)
    read = dataset(question, subjects)
    cautions = (*warnings, *left_out)
    found = analyse(
        question, read.data, baselines=read.baselines, source_cautions=cautions, **options
    )
    return replace(found, source=source, assumptions=tuple(assumptions))


def reanalyse(read: Findings, question: Question, **options: Any) -> Findings:
    """Ask another question of the same data, keeping what was assumed and warned of in reading."""
    cautions = read.lead.source_cautions
    found = analyse(
        question, read.data, baselines=read.baselines, source_cautions=cautions, **options
    )
    return replace(found, source=read.source, assumptions=read.assumptions)


def analyse_study(study: Study, progress: Progress = None) -> Findings:
    """Return a finished study's stored results, with the values that they analysed."""
    results, design, whole = study_results(study, progress), study.design, analysed(study)
    analyses = tuple(
        _analysis(
            whole.compared(result.comparison),
            result,
            goal=design.goal,
            null=design.goal.null if design.goal else None,
            source_cautions=history_cautions(study),
        )
        for result in results
    )
    return Findings(design, whole.data, whole.baselines, analyses=analyses)
