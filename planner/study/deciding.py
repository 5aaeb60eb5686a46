"""The verbs that set a study's course: design, plan, finish and reopen."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from planner.errors import Refusal, as_refusal
from planner.study.design import Design
from planner.study.entering import require_open
from planner.study.events import Change
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.study import Samples, Study, rule_samples
from planner.text.words import as_typed, count, label_key, required_reason
from stats.sequential import SizeDecision, decide


def create(design: Design) -> Change:
    return Change("created", {"design": design.to_dict()})


def amend(study: Study, /, *, reason: str = "", **changes: Any) -> Change:
    """Change fields of the design: freely until the first observation, then with a reason."""
    require_open(study)
    old = study.design
    design = revised(old, changes)
    if design == old:
        raise Refusal("The design is like that already, so there is nothing to amend.")
    if not study.observations:
        reason = required_reason(reason, "amend the design") if reason.strip() else ""
        return Change("designed", {"design": design.to_dict()}, reason)
    if design.layout != old.layout:
        raise Refusal(
            "The layout cannot change once there are observations. Start a new study from this "
            "design, and import the data into it.",
            field="layout",
        )
    if len(old.arms) == 2 and any(
        label_key(new) == label_key(other)
        for new, other in zip(design.arms, reversed(old.arms), strict=True)
    ):
        raise Refusal(
            "That would put recorded values under the other arm's name. An arm can be renamed, "
            "but the order of the arms is fixed once there are observations.",
            field="arms",
        )
    return Change(
        "amended", {"design": design.to_dict()}, required_reason(reason, "amend the design")
    )


def revised(old: Design, changes: dict[str, Any]) -> Design:
    """With `changes`, and whatever must follow a renamed arm, a new layout or a new procedure."""
    following: dict[str, Any] = {}
    arms, layout = tuple(changes.get("arms", old.arms)), changes.get("layout", old.layout)
    renamed = {was: was if was in arms else now for was, now in zip(old.arms, arms, strict=False)}
    if layout != old.layout:
        following.update(known_sd=None, more_skewed=None, guessed_sds=None)
        following.update(method=1, bootstrap="none", allocation="equal")
    elif layout == "independent" and len(arms) == 2:
        following["more_skewed"] = renamed.get(old.more_skewed or "")
        following["known_sd"] = old.known_sd and (renamed[old.known_sd[0]], old.known_sd[1])
    if changes.get("procedure") == "multi-stage" and not old.multi_stage:
        following.update(method=1, bootstrap="none")
    return replace(old, **{**following, **changes})


def size_decision(design: Design, samples: Samples, stage: int) -> SizeDecision:
    """The rule's answer on these values, from the study's seed."""
    with as_refusal():
        rng = np.random.default_rng([design.seed, stage])
        return decide(samples, design.rule, stage=stage, rng=rng)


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
            else f"The study is planned already, for {sizes_text(design, last.target)}."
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
    decision = size_decision(design, rule_samples(design, used), stage)
    unusable = len(study.observations) - sum(study.collected)
    if sum(decision.target) * (2 if design.paired else 1) + unusable > MAX_OBSERVATIONS:
        raise Refusal(
            f"The rule asks for {sizes_text(design, decision.target)}, more than a study can hold "
            f"({MAX_OBSERVATIONS:,} observations). Is the half-width, "
            f"{design.with_unit(as_typed(design.half_width))}, in the data's unit? "
            "If not, amend it.",
            field="half_width",
        )
    data = {
        "decision": asdict(decision),
        "version": design.rule.version,
        "seed": str(design.seed),
        "again": again,
        "used": [{"numbers": arm.numbers.tolist(), "values": arm.values.tolist()} for arm in used],
    }
    return Change("planned", data, reason if again else "", warnings=tuple(decision.notes))


def finish(study: Study, *, use_all: bool = False, early: bool = False, reason: str = "") -> Change:
    """Lock the study. Past the target the first N per arm count, or with `use_all` every value."""
    require_open(study)
    if early:
        return _finish_early(study, reason)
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
    ending = "all" if use_all and any(study.overrun) else "planned"
    reason = required_reason(reason, "finish") if reason.strip() else ""
    return Change("finished", {"ending": ending}, reason)


def _finish_early(study: Study, reason: str) -> Change:
    if study.state == "ready-to-finish":
        raise Refusal("The target is met, so this is no early finish. Finish in the ordinary way.")
    reason = required_reason(reason, "finish early")
    if min(study.collected) < 2:
        needed = shortfall(study, (2,) * len(study.collected))
        raise Refusal(f"An interval needs two values per arm. Record {needed} first.")
    if not any(np.ptp(sample) for sample in study.samples):
        raise Refusal("The values show no spread, so there is no interval. Record more first.")
    return Change("finished", {"ending": "early"}, reason)


def reopen(study: Study, *, reason: str) -> Change:
    if study.finish is None:
        raise Refusal("The study is not finished, so there is nothing to reopen.")
    return Change("reopened", reason=required_reason(reason, "reopen the study"))


def note_export(study: Study, *, name: str) -> Change:
    """Put into the history that the raw data left the study while its result was hidden."""
    return Change(None) if study.finish else Change("exported", {"name": name})


def sizes_text(design: Design, sizes: tuple[int, ...]) -> str:
    """“140 per arm”, “140 pairs”, “140 observations” or “90 in A and 210 in B”."""
    if design.layout != "independent":
        return f"{sizes[0]:,} " + ("pairs" if design.paired else "observations")
    if sizes[0] == sizes[1]:
        return f"{sizes[0]:,} per arm"
    return " and ".join(f"{n:,} in {arm}" for n, arm in zip(sizes, design.arms, strict=True))


def shortfall(study: Study, sizes: tuple[int, ...]) -> str:
    """“3 more in A and 1 more in B”."""
    design = study.design
    short = [max(0, need - have) for need, have in zip(sizes, study.collected, strict=True)]
    if design.layout != "independent":
        return count(short[0], "more pair" if design.paired else "more observation")
    return " and ".join(
        f"{n:,} more in {arm}" for n, arm in zip(short, design.arms, strict=True) if n
    )
