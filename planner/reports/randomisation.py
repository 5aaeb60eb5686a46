"""How the arms are drawn: as a design plans it, and as a study's allocations were in fact made."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from planner.study import events as ev
from planner.study.amendments import amendments
from planner.study.design import Design
from planner.study.randomising import MOST_IMBALANCE, ways_used
from planner.study.study import Study
from planner.study.variables import STRATUM
from planner.text.words import listed

_MOST_NAMED = 8  # more strata than this are counted
_BIG_STICK = "the big stick design (Soares and Wu, 1983)"
_EVENLY = "the arms are made as equal as they can be, and dealt out in a random order"


def planned_text(design: Design) -> str:
    """Return how the study will draw the arms, or nothing if it will not."""
    if not design.randomise:
        return ""
    scope = f", {_within(design.strata)}," if design.strata else ""
    return (
        f"{_subjects(design)} will be randomised {_ratio(design)}{scope} by {_stick(design)}. "
        f"Where {2 * len(design.arms)} or more{' of a stratum' if design.strata else ''} are "
        f"enrolled as one batch, {_EVENLY}. {_concealment(design, one_by_one=True)}"
    )


def actual_text(study: Study) -> str:
    """Return how the study's subjects were allocated, under the design of each time."""
    design = study.design
    if design.randomised_elsewhere:
        return _elsewhere(study)
    singly, evenly = ways_used(study)
    if not singly + evenly:
        return planned_text(design)
    ways = []
    if singly:
        ways.append(f"{f'{singly:,} one at a time, ' if evenly else ''}by {_stick(design)}")
    if evenly:
        ways.append(f"{f'{evenly:,} ' if singly else ''}in batches: in each, {_EVENLY}")
    return (
        f"{_subjects(design)} were randomised {_ratio(design)}{',' if singly and evenly else ''} "
        f"{'; and '.join(ways)}. {_stratification(study)}"
        f"{_concealment(design, one_by_one=bool(singly))}"
    )


def _stratification(study: Study) -> str:
    """Return which allocations were balanced within strata, or nothing if none was or is to be."""
    allocations: list[tuple[tuple[str, ...], str]] = []
    named: tuple[str, ...] = ()
    for event in study.events:
        if isinstance(event.action, ev.DesignAction):
            named = event.action.design.strata
        elif isinstance(event.action, ev.Allocated):
            allocations += [(named, str(row.cell(STRATUM) or "")) for row in event.action.rows]
    periods = []
    for declared, run in groupby(allocations, key=lambda allocation: allocation[0]):
        given = [stratum for _, stratum in run]
        strata = declared or tuple(dict.fromkeys(filter(None, given)))
        text = _within(strata) if strata else "without strata"
        if strata and (without := given.count("")):
            text += f" ({without:,} had no stratum, and were balanced among themselves)"
        periods.append((len(given), text))
    if len(periods) > 1:
        parts = (
            f"the {'next' if place else 'first'} {n:,} {text}"
            for place, (n, text) in enumerate(periods)
        )
        return f"The strata were amended, so they were randomised as follows: {'; '.join(parts)}. "
    if named or any(stratum for _, stratum in allocations):
        return f"All were randomised {periods[0][1]}. "
    return ""


def _elsewhere(study: Study) -> str:
    """Return what the design says of another system, which the software cannot have witnessed."""
    design, entered = study.design, study.subjects.levels(STRATUM)
    strata = design.strata or entered
    scope = f", {_within(strata)}" if strata else ""
    how = f"were randomised outside this software ({design.randomised_elsewhere}){scope}."
    subjects, sentences = _subjects(design), []
    opening = subjects
    for amendment in amendments(study):
        before, after = amendment.before, amendment.event.action.design
        if (before.randomised_elsewhere, before.strata) == (
            after.randomised_elsewhere,
            after.strata,
        ):
            continue
        opening = f"According to the design as amended, {design.layout.own_plural or 'subjects'}"
        was = "no randomisation"
        if before.randomised_elsewhere:
            within = _within(before.strata) if before.strata else "without strata"
            was = f"“{before.randomised_elsewhere}”, {within}"
        n = len(study.as_of(amendment.event.number).subjects)
        sentences.append(
            f"Until {amendment.event.at[:10]}, when {design.subjects_text(n)} had been entered, "
            f"it stated {was}."
        )
    if strata and (without := sum(not subject.cell(STRATUM) for subject in study.subjects)):
        sentences.append(f"No stratum is recorded for {design.subjects_text(without)}.")
    return " ".join([f"{opening} {how}", *sentences])


def _subjects(design: Design) -> str:
    several = design.layout.subject_plural
    return several[0].upper() + several[1:]


def _ratio(design: Design) -> str:
    return ":".join("1" * len(design.arms))


def _within(strata: Sequence[str]) -> str:
    if len(strata) > _MOST_NAMED:
        return f"within {len(strata):,} strata"
    return f"within the {'strata' if len(strata) > 1 else 'stratum'} {listed(strata)}"


def _stick(design: Design) -> str:
    if design.several_arms:
        return (
            f"{_BIG_STICK}: every arm is equally likely, but one that is {MOST_IMBALANCE} ahead "
            "of the smallest is passed over"
        )
    return (
        f"{_BIG_STICK}: a fair coin decides, unless the arms already differ by {MOST_IMBALANCE}, "
        "when the smaller arm is taken"
    )


def _concealment(design: Design, *, one_by_one: bool) -> str:
    baseline = "The baseline is recorded before the arm is drawn. " if design.baseline else ""
    foretold = "sometimes rule out an arm"
    if not design.several_arms:
        foretold = "foretell about one allocation in six"
    counts = f"whoever sees the counts can {foretold}, and " if one_by_one else ""
    return (
        f"{baseline}Each draw is made at enrolment from the operating system's random numbers, so "
        "no list exists beforehand; it is saved before it is shown, and cannot be undone. "
        f"Concealment is not complete: {counts}a copy of the study file can draw again."
    )
