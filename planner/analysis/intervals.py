"""Every interval for a data set, the few that are featured, and whether they agree."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy
import scipy

from planner import __version__
from planner.analysis.dataset import Dataset
from planner.analysis.methods import (
    ACHIEVED_WIDTH,
    ON_ALL,
    base_method,
    companions,
    method_label,
    usual_method,
)
from planner.cautions import Caution
from planner.errors import as_refusal
from planner.study.design import Design
from planner.study.question import Question
from planner.study.result import Group, Result
from planner.text.words import listed
from stats.errors import StatsError
from stats.estimands import Goal
from stats.intervals import METHODS, Interval, all_intervals, interval, sensitivity
from stats.intervals.sensitivity import DEPENDS_ON_METHOD, FIT_LEVEL, Choice
from stats.progress import Progress

# Past this ratio in both size and SD, the one variance that ANCOVA fits suits neither arm.
_UNEVEN_ARMS = 1.25
CONFOUNDED = (
    "The baseline differs between the arms but not within them, so its effect cannot be told from "
    "the treatment's."
)


def result_of(
    dataset: Dataset,
    *,
    primary: Interval | None = None,
    beside: Sequence[Interval] = (),
    goal: Goal | None = None,
    alternative: str = "two-sided",
    null: float | None = None,
    progress: Progress = None,
) -> Result:
    """Return one comparison's intervals, the few that are featured, and whether they agree.

    Without a `primary` interval the usual method leads, or else the first that applies. The
    intervals `beside` it need more than these data, and are featured too.
    """
    question = dataset.question
    with as_refusal():
        for values in dataset.values:
            question.estimand.check_values(values, "samples")
        rows = _rows(dataset, alternative, null, progress)
        groups, differences = dataset.summaries()
        choice = _choice(dataset, groups)
    if primary is None:
        primary = _leading(question, rows)
        rows.remove(primary)
    rows[1:1] = beside
    wanted = [method for method in choice.methods if method != method_behind(question, primary)]
    wanted += [row.method for row in beside]
    chosen = [row for method in wanted if (row := _row_of(method, rows, primary))]
    featured = [row for row in chosen if row.reason is None]
    cautions = [Caution("data", warning) for warning in choice.warnings]
    if dataset.confounded and not isinstance(question, Design):  # a study's verdict says so
        cautions.append(Caution("confounded", CONFOUNDED))
    return Result(
        intervals=(primary, *rows),
        featured_at=tuple(rows.index(row) + 1 for row in featured),
        groups=groups,
        differences=differences,
        choice=choice,
        omissions=_omissions(question, choice, chosen, primary),
        agreement=_agreement(question, primary, featured, choice, goal, null),
        cautions=tuple(cautions),
        software=software(),
    )


def software() -> tuple[tuple[str, str], ...]:
    return (
        ("twostage", __version__),
        ("Python", platform.python_version()),
        ("NumPy", numpy.__version__),
        ("SciPy", scipy.__version__),
    )


def usual_interval(dataset: Dataset) -> Interval:
    """Return the interval that these data would get had their size been fixed in advance."""
    return method_interval(dataset, usual_method(dataset.question))


def method_interval(
    dataset: Dataset, method: str, *, alternative: str = "two-sided", null: float | None = None
) -> Interval:
    """Return one method's interval for what the question asks."""
    question, own = dataset.question, dataset.estimand_name
    with as_refusal():
        try:
            return interval(
                *dataset.x_and_y,
                method=method,
                estimand=own,
                baselines=dataset.baselines,
                alternative=alternative,
                null=null,
                confidence=question.confidence,
                **_options(dataset),
            )
        except StatsError as error:
            if error.parameter != "estimand":
                raise
    reason = "It needs independent arms." if dataset.values else "It needs the raw values."
    return Interval(method, own, None, None, None, question.confidence, reason=reason)


def risk_ratio(dataset: Dataset, alternative: str = "two-sided") -> list[Interval]:
    """Return the risk ratio of two arms with a yes/no outcome, and nothing for other data."""
    question = dataset.question
    if not (question.estimand.yes_no and question.layout.compares_samples):
        return []
    asked: dict[str, Any] = {"confidence": question.confidence, "comparisons": dataset.among}
    return [interval(*dataset.x_and_y, method="score", alternative=alternative, **asked)]


def label(question: Question, row: Interval) -> str:
    """Return the row's method, marked where it leaves the question's baseline unused."""
    name = method_label(question, row.method)
    unadjusted = question.baseline is not None and row.estimand != _own_estimand(question)
    return f"{name}, unadjusted" if unadjusted else name


def why_poor(question: Question, choice: Choice, row: Interval) -> str | None:
    """Return why the row's method is known to cover badly on these data, if it is."""
    return dict(choice.poor).get(method_behind(question, row))


def _own_estimand(question: Question) -> str:
    return question.estimand.interval_name(*question.layout.shape)


def _t_applies(question: Question) -> bool:
    """Return whether t, and so T1 and r*, can stand beside this question's interval."""
    return "t" in companions(question) or _own_estimand(question) in METHODS["t"].estimands


def _options(dataset: Dataset) -> dict[str, Any]:
    question = dataset.question
    stated = {"known_sd": question.known_sds, "skew": question.skew}
    return {**question.layout.options, **stated, "comparisons": dataset.among}


def _rows(
    dataset: Dataset, alternative: str, null: float | None, progress: Progress
) -> list[Interval]:
    """Return the intervals for the question's own estimand, then those for any other."""
    question, own = dataset.question, _own_estimand(dataset.question)
    rows = []
    if own not in METHODS["t"].estimands:
        offering = [method.id for method in METHODS.values() if own in method.estimands]
        rows = [method_interval(dataset, m, alternative=alternative, null=null) for m in offering]
    if question.estimand.yes_no:
        return rows + risk_ratio(dataset, alternative)
    catalogue = all_intervals(
        *dataset.x_and_y,
        confidence=question.confidence,
        alternative=alternative,
        null=null if _t_applies(question) else None,
        rng=question.seed,
        progress=progress,
        **_options(dataset),
    )
    done = {row.estimand for row in rows}
    return rows + [row for row in catalogue if row.estimand not in done]


def _leading(question: Question, rows: Sequence[Interval]) -> Interval:
    own = [row for row in rows if row.estimand == _own_estimand(question)]
    own.sort(key=lambda row: row.method != usual_method(question))
    return next((row for row in own if row.reason is None), own[0])


def method_behind(question: Question, row: Interval) -> str:
    """Return the catalogue's method that made this row, whatever a study calls it."""
    return usual_method(question) if row.method == ACHIEVED_WIDTH else base_method(row.method)


def _row_of(method: str, rows: Sequence[Interval], primary: Interval) -> Interval | None:
    """Return the method's row for the primary estimand, or else its first."""
    own = [row for row in rows if row.method == method]
    return min(own, key=lambda row: row.estimand != primary.estimand, default=None)


def _choice(dataset: Dataset, groups: Sequence[Group]) -> Choice:
    """Return the estimand's companions, and where t applies, what the data's shape calls for."""
    question = dataset.question
    if question.estimand.yes_no:
        choice = Choice((), (), None, (None,) * len(groups), ())
    else:
        choice = sensitivity.choose(*dataset.x_and_y, **_options(dataset))
    if not _t_applies(question):
        choice = Choice((), (), choice.relative_skewness, choice.log_fit, ())
    special = [method for method in companions(question) if method not in ("t", "t1", "r-star")]
    added = [method for method in special if method not in choice.methods]
    if not added:
        return choice
    poor = dict(choice.poor)
    if "lognormal" in added and any(p is not None and p < FIT_LEVEL for p in choice.log_fit):
        poor["lognormal"] = "the logarithms do not look normal"
    if "ancova" in added and _uneven(groups):
        poor["ancova"] = "the arms differ in both size and spread"
    reason = f"The usual methods for the {question.noun} are always given."
    return replace(
        choice,
        methods=(*added, *choice.methods),
        reasons=(reason, *choice.reasons),
        poor=tuple(poor.items()),
    )


def _uneven(groups: Sequence[Group]) -> bool:
    sizes, sds = [group.n for group in groups], [group.sd or 0 for group in groups]
    return all(max(figures) > _UNEVEN_ARMS * min(figures) for figures in (sizes, sds))


def _omissions(
    question: Question, choice: Choice, chosen: Sequence[Interval], primary: Interval
) -> tuple[str, ...]:
    found = [
        f"{label(question, row)} does not apply here. {row.reason}" for row in chosen if row.reason
    ]
    if "t1" not in choice.methods and primary.method != "t1":
        why = (
            "they are for measurements, and these values are yes or no"
            if question.estimand.yes_no
            else "they need the values, or their mean and SD"
            if _t_applies(question)
            else f"they estimate a difference, and not the {question.noun}"
        )
        found.append(f"The skewness-corrected t (T1) and the likelihood r* do not apply: {why}.")
    return tuple(found)


def finding(question: Question, goal: Goal | None, null: float | None, row: Interval) -> str:
    """Return “meets the goal” or “lies above 0”; nothing for a sample that is not compared."""
    if goal is not None:
        return "meets the goal" if goal.met(row, question.estimand) else "falls short of the goal"
    if null is None:
        null = question.estimand.null(*question.layout.shape)
    return "" if null is None else sensitivity.side_of(row, null)


def _agreement(
    question: Question,
    primary: Interval,
    featured: Sequence[Interval],
    choice: Choice,
    goal: Goal | None,
    null: float | None,
) -> str:
    if primary.reason:
        return ""
    names, poor = {}, {}
    for row in (primary, *featured):
        names[row.method] = label(question, row)
        if row.method.endswith(ON_ALL):
            usual = method_label(question, base_method(row.method))
            names[row.method] = f"{usual} on all observations"
        if cause := why_poor(question, choice, row):
            poor[row.method] = cause

    judge = partial(finding, question, goal, null)
    conclusion = judge if goal else None
    options: dict[str, Any] = {"null": null, "names": names, "poor": poor, "conclusion": conclusion}
    adjusted = [row for row in featured if row.estimand == primary.estimand]
    # An unadjusted interval is for the same difference as an adjusted one, so the two compare.
    unadjusted = [
        replace(row, estimand=primary.estimand) for row in featured if row not in adjusted
    ]
    differing = [judge(row) for row in unadjusted if judge(row) != judge(primary)]

    def compared_with(rows: Sequence[Interval]) -> str:
        text = sensitivity.verdict(primary, rows, **options)
        same_data = [row for row in rows if not row.method.endswith(ON_ALL)]
        if DEPENDS_ON_METHOD in sensitivity.verdict(primary, same_data, **options):
            return text
        return text.replace(DEPENDS_ON_METHOD, "The conclusion depends on which observations count")

    if not differing:
        return compared_with([*adjusted, *unadjusted])
    # Where only the baseline makes the difference, that is what adjusting is for: no dissent.
    how = listed(dict.fromkeys(differing), "or")
    some = "" if len(differing) == len(unadjusted) else " by some of the methods"
    without = f"Without the baseline, the interval {how}{some}."
    if adjusted or primary.method in poor:
        return f"{compared_with(adjusted)} {without}"
    return without
