"""Takes each decision again, and holds each allocation to its limit."""

from __future__ import annotations

import math
import statistics

from planner.errors import Refusal
from planner.study.deciding import size_decision
from planner.study.events import Allocated, Planned
from planner.study.randomising import MOST_IMBALANCE
from planner.study.study import Decision, Study
from planner.study.variables import STRATUM

_OTHER_SEEDS = 12
_NOISE = 6  # SDs of the bootstrap size over other seeds; generous, since 12 seeds estimate it


def allocation_fault(study: Study) -> str | None:
    """Return what is wrong with the subjects that a randomised study's last event added."""
    step = study.step
    action, name = step.event.action, f"History entry {step.event.number}"
    if not study.design.randomise:
        return None
    if not isinstance(action, Allocated):
        before, after = (
            {held.number: held.arm for held in touched if not held.replicate}
            for touched in (step.effect.before, step.effect.after)
        )
        return None if before == after else f"{name} adds, moves or removes a subject by hand."
    for row in action.rows:
        counts = study.allocations[row.cell(STRATUM)]
        if max(counts) - min(counts) > MOST_IMBALANCE:
            return f"{name} leaves the arms of a stratum more than {MOST_IMBALANCE} apart."
        if row.id in study.retired_ids or len(study.subjects.with_id(row.id)) > 1:
            return f"{name} allocates the id “{row.id}” a second time."
    return None


def decision_fault(study: Study) -> str | None:
    """Return what is wrong with the decision that the study's last event took, if it took one."""
    if not isinstance(study.last_event.action, Planned):
        return None
    decision = study.decisions[-1]
    design, recorded = decision.design, decision.size
    name = f"The decision in history entry {decision.event.number}"
    if study.plan_data_changed:
        return f"{name} lists other values than the study held at that time."
    if not study.has(decision.n):
        return f"{name} was taken while an earlier subject's outcome was still awaited."
    try:
        again = size_decision(design, decision.used, decision.stage, decision.version)
    except Refusal as refusal:
        return f"{name} cannot be taken again: {refusal}"
    if again.final == recorded.final and (
        again.target == recorded.target or _within_noise(decision)
    ):
        return None
    return (
        f"{name} is {design.sizes_text(recorded.target)}, but its rule gives "
        f"{design.sizes_text(again.target)} on the same values"
        + ("." if again.final == recorded.final else ", and differs on whether that is final.")
    )


def _within_noise(decision: Decision) -> bool:
    """Whether a bootstrap size is among those of other seeds: NumPy may change its stream."""
    design = decision.design
    if not design.rule.resamples:
        return False
    sizes = []
    for offset in range(1, _OTHER_SEEDS + 1):
        other = design.changed(seed=design.seed + offset)
        try:
            again = size_decision(other, decision.used, decision.stage, decision.version)
        except Refusal:  # tied data can make the critical value infinite for some seeds only
            continue
        sizes.append(again.target[0])
    if len(sizes) < 2:
        return False
    allowance = math.ceil(_NOISE * statistics.stdev(sizes)) + 1
    return abs(decision.size.target[0] - statistics.fmean(sizes)) <= allowance
