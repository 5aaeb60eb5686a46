"""Every analysis of finished data, by one route for a study and for data from elsewhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.analysis import claims, intervals, missing
from planner.analysis.characteristics import characteristics
from planner.analysis.cohort import Cohort
from planner.analysis.dataset import Dataset, summarise
from planner.analysis.further import further_results
from planner.errors import as_refusal
from planner.study.design import Design
from planner.study.result import Replicates, Result
from stats.errors import StatsError
from stats.estimands import Goal
from stats.intervals import Interval, classical_intervals
from stats.progress import Progress, part_of
from stats.sequential import replicate_variances
from stats.trial import adjusted_means


def results_of(
    data: Dataset,
    cohort: Cohort | None,
    *,
    leading: Sequence[Interval] = (),
    on_all: Sequence[Interval] = (),
    goal: Goal | None = None,
    alternative: str = "two-sided",
    null: float | None = None,
    progress: Progress = None,
) -> tuple[Result, ...]:
    """Return the primary outcome's result for each comparison, and then the further analyses.

    `data` are all the arms' analysed values, and `cohort` the subjects, if there are any. A study
    gives each comparison's `leading` interval, and if values are unused, the usual one `on_all`.
    """
    question, comparisons = data.question, data.question.comparisons
    design = question if isinstance(question, Design) else None
    null = goal.null if null is None and goal else null
    classical = _classical(data, null) if alternative == "two-sided" else ()
    lost = cohort.lost if cohort else (0,) * len(question.arms)
    losses = missing.many_lost(question, list(map(len, data.values)), lost)
    results = []
    for place, comparison in enumerate(comparisons):
        own = data.compared(comparison)
        result = intervals.result_of(
            own,
            primary=leading[place] if leading else None,
            beside=[rows[place] for rows in (classical, on_all) if rows],
            goal=goal,
            alternative=alternative,
            null=null,
            progress=part_of(progress, place, len(comparisons)),
        )
        result = _with_baseline(own, claims.judged(own, result, goal, design) if goal else result)
        result = replace(result, cautions=(*result.cautions, *losses))
        own_lost = [lost[question.arms.index(arm)] for arm in comparison.arms]
        results.append(missing.with_losses(own, result, own_lost, goal, null))
    results[0] = replace(results[0], replicates=_replicates(data))
    if cohort is None:
        return tuple(results)
    with as_refusal():
        results[0] = replace(results[0], characteristics=characteristics(cohort))
        return (*results, *further_results(cohort))


def _classical(data: Dataset, null: float | None) -> tuple[Interval, ...]:
    """Return Dunnett's or Tukey's intervals, for a plain difference among several arms."""
    question = data.question
    if not (question.several_arms and question.estimand.plain and question.family):
        return ()
    with as_refusal():
        return classical_intervals(
            data.data,
            family=question.family,
            control=question.control_index,
            confidence=question.confidence,
            null=null,
        )


def _with_baseline(data: Dataset, result: Result) -> Result:
    """Return the result with each arm's adjusted mean and its change from the baseline."""
    if data.baselines is None or not data.values:
        return result
    (first, second), named = data.values, zip(data.question.arms, data.values, strict=True)
    try:
        with np.errstate(all="ignore"):
            changes = tuple(
                summarise(name, after - before)
                for (name, after), before in zip(named, data.baselines, strict=True)
            )
        means = adjusted_means(first, second, data.baselines) if data.adjusts else ()
    except StatsError:  # beyond floating point
        return result
    return replace(result, adjusted_means=means, changes=changes)


def _replicates(data: Dataset) -> Replicates | None:
    if data.readings is None:
        return None
    counts = tuple(sum(map(len, arm)) for arm in data.readings)
    try:
        variances = replicate_variances(data.readings)
    except StatsError:
        return Replicates(counts)
    return Replicates(counts, variances.between, variances.within)
