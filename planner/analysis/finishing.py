"""A study's results: worked out at the finish, stored with it, and checked against the data."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

from planner.analysis.cautions import data_cautions
from planner.analysis.cohort import Cohort
from planner.analysis.computing import results_of
from planner.analysis.dataset import Dataset, dataset
from planner.analysis.intervals import usual_interval
from planner.analysis.methods import ACHIEVED_WIDTH, ON_ALL
from planner.analysis.rechecking import differences
from planner.analysis.verdict import verdict
from planner.errors import Refusal, as_refusal
from planner.study import deciding
from planner.study.events import Change, Event, Finished
from planner.study.result import PRIMARY, Result
from planner.study.study import Study, apply_event
from planner.text.words import first_few, listed
from stats.intervals import Interval
from stats.progress import Progress

_COMPUTED: WeakKeyDictionary[Study, tuple[Result, ...]] = WeakKeyDictionary()
_NO_REASSURANCE = (
    "The analysed values and the unused ones disagree, so agreement between intervals on the "
    "analysed values is no reassurance."
)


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


def analysed(study: Study) -> Dataset:
    """Return every arm's values that the primary analyses use."""
    return dataset(study.design, study.subjects, study.analysed)


def cohort_of(study: Study) -> Cohort:
    """Return the study's subjects. After a planned finish, each arm's first so many count."""
    of_everyone = study.ending in ("all", "early")
    return Cohort(study.design, study.subjects, None if of_everyone else study.analysed)


def _primary(study: Study, data: Dataset) -> Interval:
    design = study.design
    if study.ending != "early":
        with as_refusal():
            return design.estimand.interval(data.outcomes, design.half_width, design.confidence)
    usual = usual_interval(data)
    if usual.reason:
        which = f" for {data.question.direction}" if design.several_arms else ""
        raise Refusal(f"These values give no interval{which}. {usual.reason} Record more first.")
    return replace(usual, method=ACHIEVED_WIDTH, p_value=None)


def _computed(study: Study, progress: Progress) -> tuple[Result, ...]:
    design, data, on_all = study.design, analysed(study), []
    if study.ending == "planned" and any(study.overrun):
        everything = map(dataset(design, study.subjects).compared, design.comparisons)
        on_all = [
            replace(row, method=row.method + ON_ALL) for row in map(usual_interval, everything)
        ]
    results = results_of(
        data,
        cohort_of(study),
        leading=[_primary(study, data.compared(comparison)) for comparison in design.comparisons],
        on_all=on_all,
        goal=design.goal,
        progress=progress,
    )
    judged, cautions = verdict(study), data_cautions(study)

    def in_study(result: Result) -> Result:
        if judged and judged.cause == "unused-disagree":
            result = replace(result, agreement=_NO_REASSURANCE)
        return replace(result, verdict=judged, cautions=(*cautions, *result.cautions))

    return tuple(in_study(result) if result.kind == PRIMARY else result for result in results)


def result_difference(study: Study, progress: Progress = None) -> str | None:
    """Return how the stored figures differ from those computed now from the same data, if they do.

    Wording and the simulated verdict are not compared, since a later release may improve them.
    """
    stored = study.finish.action.results if study.finish else ()
    if not stored:
        return None
    try:
        found = differences(study.design, stored, _computed(study, progress))
    except Refusal as refusal:
        return f"The stored result cannot be computed again: {refusal}"
    if not found:
        return None
    made_by = listed(map(" ".join, stored[0].software))
    return (
        f"The stored result, made with {made_by}, differs from one computed now: "
        f"{first_few(found, 3, '; ')}. Reports give the stored one."
    )
