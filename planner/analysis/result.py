"""The intervals of a finished study, or of data collected elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from planner.analysis.progress import warnings
from planner.errors import Refusal, as_refusal
from planner.study.design import Question
from planner.study.observations import Entry
from planner.study.study import Study
from planner.text.words import count, first_few
from stats.intervals import CATALOGUE, Interval, LogSummary, Summary, all_intervals, interval
from stats.intervals.sensitivity import Choice, choose
from stats.progress import Progress

Data = NDArray[np.float64] | Summary | LogSummary

_ANALYSED: WeakKeyDictionary[Study, Analysis] = WeakKeyDictionary()

# Only a study has these intervals, so they are not in the catalogue: id -> (name, help).
STUDY_METHODS = {
    "fixed-width": (
        "Fixed-width",
        "The estimate ± the half-width that the study was planned for. It is the one interval "
        "here that allows for the sample size having been chosen from the data.",
    ),
    "achieved-width": (
        "Achieved-width",
        "The t interval on all the data of a study that stopped short. It is approximate.",
    ),
    "t-all": (
        "t, all observations",
        "The t interval with the observations past the target included.",
    ),
}


def method_name(method: str) -> str:
    return STUDY_METHODS[method][0] if method in STUDY_METHODS else CATALOGUE[method].name


def method_help(method: str) -> str:
    return STUDY_METHODS[method][1] if method in STUDY_METHODS else CATALOGUE[method].help


@dataclass(frozen=True)
class Group:
    """From typed summaries of logs, `mean` and `sd` are those of the logs, and `logs` is true."""

    name: str
    n: int
    mean: float
    sd: float | None
    skewness: float | None
    logs: bool = False

    @classmethod
    def of(cls, name: str, data: Data) -> Group:
        if isinstance(data, LogSummary):
            return cls(name, data.n, data.mean, data.sd, None, logs=True)
        summary = data if isinstance(data, Summary) else Summary.of(data)
        return cls(name, summary.n, summary.mean, summary.sd, summary.skewness)


@dataclass(frozen=True, eq=False)
class Analysis:
    question: Question  # a study's is its Design
    data: tuple[Data, ...]  # per arm; for pairs, in step
    primary: Interval  # a study's always has limits; elsewhere it may have only a reason
    others: tuple[Interval, ...]
    choice: Choice
    null: float | None = None  # the value to test, if the user gave one
    caveats: tuple[str, ...] = ()
    source: str = ""  # where data from outside a study came from
    assumptions: tuple[str, ...] = ()  # made in reading them

    @property
    def intervals(self) -> tuple[Interval, ...]:
        return (self.primary, *self.others)

    @property
    def groups(self) -> tuple[Group, ...]:
        return tuple(map(Group.of, self.question.arms, self.data))

    @property
    def featured(self) -> tuple[Interval, ...]:
        """The few sensitivity intervals that go below the primary one."""
        wanted = [*self.choice.methods, "t-all"]
        if self.primary.method == "achieved-width":  # which is the t interval itself
            wanted.remove("t")
        rows = {row.method: row for row in self.others if row.estimand == self.primary.estimand}
        return tuple(rows[name] for name in wanted if name in rows and rows[name].reason is None)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.caveats, *self.choice.warnings)


def analyse(
    question: Question,
    data: Sequence[Data],
    *,
    alternative: str = "two-sided",
    null: float | None = None,
    progress: Progress = None,
) -> Analysis:
    """Every interval for these data. The t interval leads, or else the first that applies."""
    options = _options(question)
    with as_refusal():
        rows = all_intervals(
            *data,
            **options,
            confidence=question.confidence,
            alternative=alternative,
            null=null,
            rng=question.seed,
            progress=progress,
        )
        choice = choose(*data, **options)
    means = [row for row in rows if row.estimand == rows[0].estimand]
    primary = next((row for row in means if row.reason is None), means[0])
    others = tuple(row for row in rows if row is not primary)
    return Analysis(question, tuple(data), primary, others, choice, null)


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
    data, unmatched = arrange(question, entries)
    analysis = analyse(question, data, **options)
    caveats = (*warnings, *unmatched)
    return replace(analysis, source=source, assumptions=tuple(assumptions), caveats=caveats)


def arrange(
    question: Question, entries: Sequence[Entry]
) -> tuple[tuple[NDArray[np.float64], ...], tuple[str, ...]]:
    """The usable values per arm, pairs matched by id or row, and a warning of what was left."""
    arms: list[dict[object, float]] = [{} for _ in question.arms]
    for place, entry in enumerate(entries):
        if entry.value is not None and entry.excluded is None:
            key = (entry.id or f"row {entry.row}") if question.paired else place
            arms[question.arm_index(entry.arm)][key] = entry.value
    warnings: tuple[str, ...] = ()
    if question.paired:
        first, second = arms
        arms = [{key: arm[key] for key in first if key in second} for arm in arms]
        if alone := [str(key) for key in (*first, *second) if key not in arms[0]]:
            warnings = (f"Left out {count(len(alone), 'incomplete pair')}: {first_few(alone)}.",)
    for name, values in zip(question.arms, arms, strict=True):
        if not values:
            what = "complete pair" if question.paired else f"usable value for {name}"
            raise Refusal(f"There is no {what}. Check the columns, ids and arms that were chosen.")
    return tuple(np.array(list(values.values())) for values in arms), warnings


def analyse_study(study: Study, progress: Progress = None) -> Analysis:
    """Computed once for each moment of a study, since every page and report asks for it."""
    if study not in _ANALYSED:
        _ANALYSED[study] = _analysed(study, progress)
    return _ANALYSED[study]


def _analysed(study: Study, progress: Progress) -> Analysis:
    primary = primary_interval(study)
    data = [column.values for column in study.first(study.analysed)]
    analysis = analyse(study.design, data, progress=progress)
    position = list(CATALOGUE).index
    others = sorted(analysis.intervals, key=lambda row: position(row.method))
    if study.ending == "planned" and any(study.overrun):
        others.insert(1, replace(_t_on_all(study), method="t-all"))
    return replace(analysis, primary=primary, others=tuple(others), caveats=warnings(study))


def primary_interval(study: Study) -> Interval:
    if study.finish is None:
        raise Refusal("The result stays hidden until the study is finished.")
    if study.ending == "early":
        return replace(_t_on_all(study), method="achieved-width", p_value=None)
    design = study.design
    means = [Summary.of(column.values).mean for column in study.first(study.analysed)]
    estimate = means[0] - sum(means[1:])
    return Interval(
        method="fixed-width",
        estimand="mean" if design.layout == "single" else "difference",
        estimate=estimate,
        lower=estimate - design.half_width,
        upper=estimate + design.half_width,
        confidence=design.confidence,
    )


def _t_on_all(study: Study) -> Interval:
    data = [column.values for column in study.columns]
    design = study.design
    return interval(*data, method="t", paired=design.paired, confidence=design.confidence)


def _options(question: Question) -> dict[str, Any]:
    return {"paired": question.paired, "known_sd": question.known_sds, "skew": question.skew}
