"""A study's result: worked out at the finish, stored with it, and checked against the data."""

from __future__ import annotations

import math
from dataclasses import astuple, replace
from typing import Any
from weakref import WeakKeyDictionary

from planner.analysis.cautions import data_cautions
from planner.analysis.dataset import Dataset, dataset
from planner.analysis.intervals import label, result_of, usual_interval
from planner.analysis.methods import ACHIEVED_WIDTH, ON_ALL, base_method
from planner.analysis.verdict import verdict
from planner.errors import Refusal, as_refusal
from planner.study import deciding
from planner.study.events import Change, Event, Finished
from planner.study.layouts import Comparison
from planner.study.result import Group, Result
from planner.study.study import Study, apply_event
from planner.text.words import first_few, listed
from stats.estimands import Outcomes
from stats.intervals import METHODS, Interval
from stats.progress import Progress, part_of

_COMPUTED: WeakKeyDictionary[Study, tuple[Result, ...]] = WeakKeyDictionary()
# How far a recomputed figure may move, as a share of its interval's width. NumPy does not promise
# the same random stream in every release, so under another one a bootstrap limit moves more.
_ROUNDING, _RESAMPLING_NOISE = 1e-6, 0.15


def finish(
    study: Study,
    *,
    use_all: bool = False,
    early: bool = False,
    reason: str = "",
    progress: Progress = None,
) -> Change:
    """Lock the study, and store its result. `deciding.finish` says which values count."""
    change = deciding.finish(study, use_all=use_all, early=early, reason=reason)
    assert isinstance(change.action, Finished)
    event = Event(study.last_event.number + 1, "", "", change.action, change.reason)
    results = _computed(apply_event(study, event), progress)
    return replace(change, action=replace(change.action, results=results))


def study_results(study: Study, progress: Progress = None) -> tuple[Result, ...]:
    """Return the stored analyses. A format 1 finish stored none, so they are computed, once."""
    if study.finish is None:
        raise Refusal("The result stays hidden until the study is finished.")
    if study.finish.action.results:
        return study.finish.action.results
    if study not in _COMPUTED:
        _COMPUTED[study] = _computed(study, progress)
    return _COMPUTED[study]


def primary_interval(study: Study) -> Interval:
    """Return the leading interval of the first analysis, without the cost of the others."""
    if study.finish is not None and not study.finish.action.results:
        return _primary(study, analysed(study))
    return study_results(study)[0].primary


def analysed(study: Study) -> Dataset:
    """Return every arm's values that the primary analyses use."""
    return dataset(study.design, study.subjects, study.analysed)


def _primary(study: Study, data: Dataset) -> Interval:
    design = study.design
    if study.ending != "early":
        used = Outcomes(data.values, data.baselines, **design.layout.options)
        with as_refusal():
            return design.estimand.interval(used, design.half_width, design.confidence)
    usual = usual_interval(data)
    if usual.reason:
        raise Refusal(f"These values give no interval. {usual.reason} Record more first.")
    return replace(usual, method=ACHIEVED_WIDTH, p_value=None)


def _computed(study: Study, progress: Progress) -> tuple[Result, ...]:
    comparisons = study.design.comparisons
    return tuple(
        _of_comparison(study, comparison, part_of(progress, place, len(comparisons)))
        for place, comparison in enumerate(comparisons)
    )


def _of_comparison(study: Study, comparison: Comparison, progress: Progress) -> Result:
    design, data, on_all = study.design, analysed(study).compared(comparison), None
    if study.ending == "planned" and any(study.overrun):
        usual = usual_interval(dataset(design, study.subjects).compared(comparison))
        on_all = replace(usual, method=usual.method + ON_ALL)
    result = result_of(
        data, primary=_primary(study, data), on_all=on_all, goal=design.goal, progress=progress
    )
    judged = verdict(study)
    if judged and judged.cause == "unused-disagree":
        result = replace(
            result,
            agreement="The analysed values and the unused ones disagree, so agreement between "
            "intervals on the analysed values is no reassurance.",
        )
    return replace(result, verdict=judged, cautions=(*data_cautions(study), *result.cautions))


def result_difference(study: Study, progress: Progress = None) -> str | None:
    """How the stored figures differ from those computed now from the same data, if they do.

    Wording and the simulated verdict are not compared, since a later release may improve them.
    """
    stored = study.finish.action.results if study.finish else ()
    if not stored:
        return None
    try:
        again = _computed(study, progress)
    except Refusal as refusal:
        return f"The stored result cannot be computed again: {refusal}"
    recomputed = {_identity(result): result for result in again}
    found = [
        difference
        for result in stored
        for difference in _differences(study, result, recomputed.get(_identity(result)))
    ]
    if not found:
        return None
    made_by = listed(map(" ".join, stored[0].software))
    return (
        f"The stored result, made with {made_by}, differs from one computed now: "
        f"{first_few(found, 3, '; ')}. Reports give the stored one."
    )


def _identity(result: Result) -> tuple[object, ...]:
    return result.kind, result.variable, result.level, result.comparison


def _differences(study: Study, stored: Result, again: Result | None) -> list[str]:
    if again is None:
        return [f"no {stored.kind} analysis of {listed(stored.comparison.arms)} is computed now"]
    same_stream = dict(stored.software).get("NumPy") == dict(again.software)["NumPy"]
    recomputed = {(row.method, row.estimand): row for row in again.intervals}
    found = []
    for row in stored.intervals:
        now = recomputed.get((row.method, row.estimand))
        if now is None:
            found.append(f"no {row.method} interval for the {row.estimand} is computed now")
            continue
        method = METHODS.get(base_method(row.method))
        noisy = method is not None and "swap-within-noise" in method.invariances and not same_stream
        if not _same_interval(row, now, noisy):
            name = label(study.design, row)
            found.append(f"{name} for the {row.estimand} is {_figures(row)}, not {_figures(now)}")
    parts = {"groups": "the summaries of the arms", "differences": "the summary of the pairs"}
    parts["goal_met"] = "whether the goal was met"
    return found + [
        words
        for name, words in parts.items()
        if not _same(getattr(stored, name), getattr(again, name))
    ]


def _same_interval(stored: Interval, now: Interval, noisy: bool) -> bool:
    width = (stored.upper or 0) - (stored.lower or 0)
    limit_slack = width * (_RESAMPLING_NOISE if noisy else _ROUNDING)
    return (
        _same(stored.estimate, now.estimate, width * _ROUNDING)
        and _same((stored.lower, stored.upper), (now.lower, now.upper), limit_slack)
        and (noisy or _same(stored.p_value, now.p_value, _ROUNDING))
    )


def _same(stored: Any, now: Any, slack: float = 1e-12) -> bool:
    """Whether two values, or all of their parts, are equal but for rounding."""
    if isinstance(stored, float) and isinstance(now, float):
        return math.isclose(stored, now, rel_tol=1e-10, abs_tol=slack)
    if isinstance(stored, tuple) and isinstance(now, tuple) and len(stored) == len(now):
        return all(_same(*pair, slack) for pair in zip(stored, now, strict=True))
    if isinstance(stored, Group) and isinstance(now, Group):
        return _same(astuple(stored), astuple(now), slack)
    return bool(stored == now)


def _figures(row: Interval) -> str:
    if row.lower is None or row.upper is None or row.estimate is None:
        return "absent"
    return f"{row.estimate:.8g} ({row.lower:.8g} to {row.upper:.8g})"
