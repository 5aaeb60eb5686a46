"""The verbs that set a study's course: design, plan, finish and reopen."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from planner.cautions import Caution
from planner.errors import Refusal, as_refusal
from planner.study import events as ev
from planner.study.amendments import outcomes_entered
from planner.study.columns import Column, outcomes
from planner.study.design import Design
from planner.study.entering import require_open
from planner.study.events import Change
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.study import Study
from planner.text.words import count, first_few, label_key, required_reason
from stats.sequential import SizeDecision, decide

# The settings that say what the recorded values are, or how they came to be in their arms.
FIXED_BY_DATA = {
    "layout": "The layout",
    "estimand": "What is estimated",
    "randomise": "Whether the study randomises",
}
_START_AGAIN = (
    "cannot change once there are observations. Start a new study from this design, and import "
    "the data into it."
)
_UNEXPLAINED = Caution(
    "amendment-without-reason",
    "The design was changed after outcomes had been entered and taken back, and no reason was "
    "given.",
    "Reports will say so.",
)


def needs_reason(study: Study) -> bool:
    """Whether a change of the design is now an amendment, whose reason a report gives."""
    return bool(study.subjects) or outcomes_entered(study)


def create(design: Design) -> Change:
    return Change(ev.Created(design))


def amend(study: Study, /, *, reason: str = "", **changes: Any) -> Change:
    """Change settings of the design: freely until the first subject, then with a reason."""
    require_open(study)
    old = study.design
    if study.subjects:
        _refuse_fixed(old, changes)
    design = old.changed(**changes)
    if design == old:
        raise Refusal("The design is like that already, so there is nothing to amend.")
    if not study.subjects:
        reason = required_reason(reason, "amend the design") if reason.strip() else ""
        unexplained = not reason and outcomes_entered(study)
        return Change(ev.Designed(design), reason, (_UNEXPLAINED,) if unexplained else ())
    _refuse_fixed(old, design.settings())
    if len(design.arms) != len(old.arms):
        raise Refusal(f"The number of arms {_START_AGAIN}", field="arms")
    _refuse_lost_cells(study, design)
    # An allocation must not move by a chain of renamings either.
    since = [event for event in study.standing(ev.DesignAction) if event.number >= study.started]
    earlier = [event.action.design for event in since] if old.randomise else [old]
    was_at = {label_key(arm): place for then in earlier for place, arm in enumerate(then.arms)}
    if any(was_at.get(label_key(arm), place) != place for place, arm in enumerate(design.arms)):
        raise Refusal(
            "That would put recorded values under another arm's name. An arm can be renamed, "
            "but the order of the arms is fixed once there are observations.",
            field="arms",
        )
    warnings = []
    if old.yes_label and label_key(design.yes_label or old.yes_label) != label_key(old.yes_label):
        text = (
            f"The outcomes that are recorded keep their yes and no, so each “{old.yes_label}” now "
            f"counts as “{design.yes_label}”."
        )
        remedy = "If those differ in meaning, amend the label back."
        warnings.append(Caution("yes-relabelled", text, remedy))
    return Change(ev.Amended(design), required_reason(reason, "amend the design"), tuple(warnings))


def _refuse_fixed(old: Design, settings: dict[str, Any]) -> None:
    before = old.settings()
    for name, what in FIXED_BY_DATA.items():
        if settings.get(name) not in (None, before[name]):
            raise Refusal(f"{what} {_START_AGAIN}", field=name)


def _refuse_lost_cells(study: Study, design: Design) -> None:
    """Refuse a design under which recorded values would have no variable, or another kind."""
    kinds = {variable.key: variable.kind for variable in design.variables}
    for variable in study.design.further:
        kept = kinds.get(variable.key) is variable.kind
        if not kept and any(variable.key in held.cells for held in study.observations):
            raise Refusal(
                f"“{variable.label}” has recorded values, so it cannot be removed or given another "
                "kind. Keep it, and add a variable with another name if you need one.",
                field="further",
            )
    for variable in design.further:
        recorded = study.subjects.levels(variable.key) if variable.levels else ()
        if unknown := [level for level in recorded if level not in variable.levels]:
            raise Refusal(
                f"“{variable.label}” has recorded values that its categories would lack "
                f"({first_few(unknown)}). Add them, or correct those subjects first.",
                field="further",
            )
    if not design.replicates and any(held.replicate for held in study.observations):
        raise Refusal(
            "Some subjects have several values, so the design must keep its replicates.",
            field="replicates",
        )


def size_decision(
    design: Design, columns: Sequence[Column], stage: int, version: str | None = None
) -> SizeDecision:
    """Return the rule's answer on these values, from the study's seed."""
    data = outcomes(design.layout, columns)
    with as_refusal():
        return decide(
            data.samples,
            design.rule,
            baselines=data.baselines,
            **design.layout.options,
            stage=stage,
            version=version,
            names=design.arms,
            rng=np.random.default_rng([design.seed, stage]),
        )


def look_is_due(study: Study) -> bool:
    """Whether `plan` can take a further decision, with no reason needed."""
    return study.state == "ready-to-plan" and not study.plan_is_void


def plan(study: Study, *, again: bool = False, reason: str = "") -> Change:
    """Take the next decision, or with `again` replace the last."""
    require_open(study)
    design, last = study.design, study.decisions[-1] if study.decisions else None
    if again:
        if last is None:
            raise Refusal("There is no decision to replace yet. Plan in the ordinary way.")
        reason = required_reason(reason, "plan again")
        stage, sizes = study.replanning
    elif last is None:
        stage, sizes = 1, study.pilot
    elif study.plan_is_void or last.size.final:
        why = (
            "The design was amended after the last decision."
            if study.plan_is_void
            else f"The study is planned already, for {design.sizes_text(last.target)}."
        )
        raise Refusal(
            f"{why} To replace that decision, plan again with a reason.",
            option="--again --reason TEXT",
        )
    else:
        stage, sizes = last.stage + 1, last.target
    if not study.has(sizes):
        step = "The pilot is not complete" if stage == 1 else f"Look {stage} is not due yet"
        raise Refusal(f"{step}. Record {shortfall(study, sizes)} first.")
    used = study.first(sizes)
    decision = size_decision(design, used, stage)
    target = design.layout.per_arm(decision.target)
    to_come = (sum(target) - sum(study.collected)) * (design.replicates or 1)
    if study.subjects.observation_count + to_come > MAX_OBSERVATIONS:
        raise Refusal(
            f"The rule asks for {design.sizes_text(target)}, more than a study can hold "
            f"({MAX_OBSERVATIONS:,} observations). Is the half-width, "
            f"{design.precision.removeprefix('± ')}, in the data's unit? If not, amend it.",
            field="half_width",
        )
    action = ev.Planned(decision, design.rule.version, design.seed, again, used)
    notes = tuple(Caution("decision", note) for note in decision.notes)
    return Change(action, reason if again else "", notes)


def finish(study: Study, *, use_all: bool = False, early: bool = False, reason: str = "") -> Change:
    """Lock the study. Past the target the first N per arm count, or with `use_all` every value.

    This settles the ending only. `planner.analysis.finishing.finish` adds the result to store.
    """
    require_open(study)
    if early:
        return _finish_early(study, reason)
    if use_all and study.design.overrun == "planned":
        raise Refusal(
            "The design fixed beforehand that the result uses the planned subjects only. Finish "
            "on those; the interval on all observations is given beside it.",
            field="use_all",
        )
    if study.state != "ready-to-finish":
        if study.plan_is_void:
            why = "The design was amended after the last decision. Plan again, with a reason"
        elif study.state == "ready-to-plan":
            why = "The final size is not settled. Plan first"
        else:
            why = f"The target is not met. Record {shortfall(study, study.target)}"
        raise Refusal(
            f"{why}; or, if the study must stop, finish it early with a reason.",
            option="--early --reason TEXT",
        )
    use_all = use_all or study.design.overrun == "all"
    action = ev.Finished("all" if use_all and any(study.overrun) else "planned")
    reason = required_reason(reason, "finish") if reason.strip() else ""
    return Change(action, reason)


def _finish_early(study: Study, reason: str) -> Change:
    if study.state == "ready-to-finish":
        raise Refusal("The target is met, so this is no early finish. Finish in the ordinary way.")
    reason, design = required_reason(reason, "finish early"), study.design
    fewest = design.estimand.fewest_values
    if min(study.collected) < fewest:
        needed = design.layout.more_text(design.arms, [max(0, fewest - n) for n in study.collected])
        raise Refusal(f"An interval needs {fewest} values per arm. Record {needed} first.")
    if not design.estimand.yes_no and not any(np.ptp(sample) for sample in study.samples):
        raise Refusal("The values show no spread, so there is no interval. Record more first.")
    return Change(ev.Finished("early"), reason)


def reopen(study: Study, *, reason: str) -> Change:
    if study.finish is None:
        raise Refusal("The study is not finished, so there is nothing to reopen.")
    return Change(ev.Reopened(), required_reason(reason, "reopen the study"))


def note_export(study: Study, *, name: str, once: bool = False) -> Change:
    """Put into the history that the raw data left the study while its result was hidden.

    With `once`, an export of this name is noted only once for each state of the data.
    """
    if study.finish or (once and _noted_or_empty(study, name)):
        return Change(None)
    return Change(ev.Exported(name))


def _noted_or_empty(study: Study, name: str) -> bool:
    for step in study.steps_back():
        if step.event.action == ev.Exported(name):
            return True
        if step.effect.before or step.effect.after:
            return False
    return True


def shortfall(study: Study, sizes: Sequence[int]) -> str:
    """Return what must be recorded to reach `sizes`: “the outcomes of 7 and 9, and 3 more in A”."""
    design, register = study.design, study.subjects
    awaited = register.awaited_among_first(sizes)
    short = [max(0, need - queued) for need, queued in zip(sizes, register.queued, strict=True)]
    parts = []
    if awaited:
        ids = first_few([subject.id for subject in awaited[:5]], total=len(awaited))
        parts.append(f"{count(len(awaited), 'awaited outcome')} ({ids})")
    if any(short) or not awaited:
        parts.append(design.layout.more_text(design.arms, short))
    return ", and ".join(parts)
