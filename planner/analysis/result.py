"""Results together with their data: of a finished study, or of data collected elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner.analysis import intervals
from planner.analysis.cautions import history_cautions, warnings_of
from planner.analysis.cohort import Cohort
from planner.analysis.computing import results_of
from planner.analysis.dataset import Data, Dataset, Floats, dataset
from planner.analysis.finishing import analysed, cohort_of, study_results
from planner.analysis.loose import subjects_of
from planner.cautions import Caution
from planner.study.question import Question
from planner.study.result import PRIMARY, Characteristic, Group, Replicates, Result, Verdict
from planner.study.study import Study
from planner.study.subjects import Entry
from stats.estimands import Goal
from stats.intervals import Interval
from stats.intervals.sensitivity import Choice
from stats.progress import Progress

__all__ = [
    "Analysis",
    "Data",
    "Findings",
    "analyse",
    "analyse_entries",
    "analyse_study",
]


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Dataset):
    """The primary outcome's result in one comparison, with the data of its one or two arms."""

    result: Result
    goal: Goal | None = None
    null: float | None = None  # the value to test, if the user gave one
    source_cautions: tuple[Caution, ...] = ()  # about the file that was read, or a study's history

    @property
    def primary(self) -> Interval:
        """The leading interval. A study's has limits; elsewhere it may have only a reason."""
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

    def label(self, row: Interval) -> str:
        return intervals.label(self.question, row)

    def finding(self, row: Interval) -> str:
        return intervals.finding(self.question, self.goal, self.null, row)

    def why_poor(self, row: Interval) -> str | None:
        return intervals.why_poor(self.question, self.choice, row)


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings(Dataset):
    """Every analysis, with the data of all the arms. A study's `question` is its `Design`."""

    analyses: tuple[Analysis, ...]  # of the primary outcome, one for each comparison
    further: tuple[Result, ...] = ()  # of every other kind
    cohort: Cohort | None = None  # None without subjects, as from summaries
    source: str = ""  # where data from outside a study came from
    assumptions: tuple[str, ...] = ()  # made in reading them
    from_counts: bool = False  # whether the values only stand for counts, and are no real subjects

    @property
    def lead(self) -> Analysis:
        """The first comparison of the primary outcome."""
        return self.analyses[0]

    @property
    def results(self) -> tuple[Result, ...]:
        return (*(analysis.result for analysis in self.analyses), *self.further)

    def of_kind(self, kind: str) -> list[Result]:
        """Return the results of one kind, such as "secondary"."""
        return [result for result in self.results if result.kind == kind]

    @property
    def groups(self) -> tuple[Group, ...]:
        """A summary of every arm's analysed values, in the order of the arms."""
        by_name = {group.name: group for analysis in self.analyses for group in analysis.groups}
        return tuple(by_name[arm] for arm in self.question.arms if arm in by_name)

    @property
    def characteristics(self) -> tuple[Characteristic, ...]:
        return self.lead.result.characteristics

    @property
    def replicates(self) -> Replicates | None:
        return self.lead.result.replicates

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """Every analysis's cautions, each once, without the verdict."""
        own = (caution for result in self.results for caution in result.cautions)
        return tuple(dict.fromkeys((*self.lead.source_cautions, *own)))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return warnings_of(self.lead.verdict, self.cautions)


def _findings(
    data: Dataset,
    cohort: Cohort | None,
    results: Sequence[Result],
    goal: Goal | None,
    null: float | None,
    cautions: Sequence[Caution],
) -> Findings:
    null = goal.null if null is None and goal else null
    shared: dict[str, Any] = {"goal": goal, "null": null, "source_cautions": tuple(cautions)}
    analyses = tuple(
        Analysis(**vars(data.compared(comparison)), result=result, **shared)
        for comparison, result in zip(data.question.comparisons, results, strict=False)
    )
    further = tuple(result for result in results if result.kind != PRIMARY)
    return Findings(**vars(data), analyses=analyses, further=further, cohort=cohort)


def _analysed(
    read: Dataset,
    cohort: Cohort | None,
    cautions: Sequence[Caution],
    *,
    goal: Goal | None = None,
    alternative: str = "two-sided",
    null: float | None = None,
    progress: Progress = None,
) -> Findings:
    """Return the findings of data from outside a study."""
    data = read if read.question.baseline else replace(read, baselines=None)
    results = results_of(
        data, cohort, goal=goal, alternative=alternative, null=null, progress=progress
    )
    return _findings(data, cohort, results, goal, null, cautions)


def analyse(
    question: Question,
    data: Sequence[Data],
    *,
    baselines: Sequence[Floats] | None = None,
    source_cautions: Sequence[Caution] = (),
    from_counts: bool = False,
    **options: Any,
) -> Findings:
    """Compute every interval for these data. The usual one leads, or the first that applies.

    The `options` are `goal`, `alternative`, `null` and `progress`.
    """
    read = Dataset(question, tuple(data), None if baselines is None else tuple(baselines))
    return replace(_analysed(read, None, source_cautions, **options), from_counts=from_counts)


def analyse_entries(
    question: Question,
    entries: Sequence[Entry],
    *,
    source: str = "",
    assumptions: Sequence[str] = (),
    warnings: Sequence[Caution] = (),
    from_counts: bool = False,
    **options: Any,
) -> Findings:
    """Analyse the rows of a file, with what the reader assumed and warned of."""
    subjects, left_out = subjects_of(question, entries)
    read, cohort = dataset(question, subjects), Cohort(question, subjects)
    found = _analysed(read, cohort, (*warnings, *left_out), **options)
    return replace(found, source=source, assumptions=tuple(assumptions), from_counts=from_counts)


def analyse_study(study: Study, progress: Progress = None) -> Findings:
    """Return a finished study's stored results, with the values that they analysed."""
    results, cautions = study_results(study, progress), history_cautions(study)
    return _findings(analysed(study), cohort_of(study), results, study.design.goal, None, cautions)
