"""The verbs that change a subject who is in the study: correct, exclude and reinstate."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from planner.cautions import Caution
from planner.errors import Refusal
from planner.study import rows
from planner.study.cells import CellChecker, checked_value
from planner.study.entering import require_open
from planner.study.events import Change, Corrected, Correction, Excluded, Reinstated, Row
from planner.study.plausibility import Confirm, doubts, settled
from planner.study.randomising import refuse_retired_id
from planner.study.study import Study
from planner.study.subjects import NO_BASELINE, NO_CELLS, REMOVED, Observation, Subject
from planner.study.variables import BASELINE, OUTCOME, Value
from planner.text.words import as_typed, clean, count, first_few, required_reason


def correct(
    study: Study,
    arm: str,
    identifier: str,
    value: float | None = None,
    *,
    reason: str,
    confirm: Confirm = "outcome",
    **details: Any,
) -> Change:
    """Correct a subject's value, or any of the `details` that `correction` takes."""
    held = _find(study, arm, identifier)
    reason = required_reason(reason, "make a correction")
    wanted = correction(study, arm, identifier, value=value, **details)
    new = wanted.new
    now = held._replace(**{name: new[name] for name in new if name in held._fields})
    cells = {key: new[key] for key in new if key not in held._fields and new[key] is not None}
    dates: dict[str, Any] = {name: new.get(name) for name in ("date", "outcome_date")}
    typed = Row(now.arm, now.id, new.get(OUTCOME), **dates, cells=cells)
    overruled, warnings = settled(doubts(study, [typed]), confirm)
    if (
        now.id != held.id
        and study.subjects.with_id(now.id)
        and study.design.layout.compares_samples
    ):
        warnings += (rows.in_both_arms([now.id]),)
    if now.date and now.outcome_date and now.outcome_date < now.date:
        text = (
            f"The outcome of “{now.id}” is dated {now.outcome_date}, before its enrolment on "
            f"{now.date}."
        )
        facts = {"ids": [now.id]}
        warnings += (Caution("outcome-before-enrolment", text, "Check both dates.", facts),)
    return Change(Corrected(wanted, overruled), reason, warnings)


def correction(
    study: Study,
    arm: str,
    identifier: str,
    *,
    value: float | None = None,
    to_arm: str | None = None,
    to_id: str | None = None,
    date: str | None = None,
    outcome_date: str | None = None,
    note: str | None = None,
    cells: Mapping[str, Value | None] = NO_CELLS,
    awaiting: bool = False,
    replicate: int | None = None,
    remove: bool = False,
) -> Correction:
    """Return a checked correction. None leaves a field as it is, and empty text clears it.

    `awaiting` takes back an outcome or a loss that was meant for another subject. `replicate` says,
    from 0, which of the subject's values is meant: one to change, to `remove`, or the next to add.
    """
    design, first = study.design, _find(study, arm, identifier)
    subject = study.subjects.subject(first.arm, first.id)
    own = subject.in_arm(first.arm)
    replicate = _which_value(study, own, replicate, needed=remove or value is not None)
    held = first if awaiting else own.at(first.arm, replicate)
    if held is None:
        if value is None or (to_arm, to_id, date, outcome_date, note) != (None,) * 5 or cells:
            raise Refusal(
                f"“{first.id}” has no value {replicate + 1}. Give that value alone first."
            )
        new_value = {OUTCOME: checked_value(design, value)}
        return Correction(first.arm, first.id, {OUTCOME: None}, new_value, replicate)
    wanted: dict[str, Any] = {}
    if remove:
        if value is not None or awaiting or sum(x is not None for x in own.values) < 2:
            raise Refusal(
                "Only one of a subject's several values can be removed, with no other change to "
                "them. To leave the whole subject out, exclude it.",
                field="value",
            )
        wanted |= {"value": None, "loss": REMOVED}
    if value is not None:
        wanted["value"] = checked_value(design, value)
    for key, cell in cells.items():
        if cell == "" and key == BASELINE:
            raise Refusal(
                "A baseline cannot be removed. Give the right one, or exclude the subject.",
                field=key,
            )
        if cell is not None:
            wanted[key] = CellChecker(study).checked({key: cell}).get(key)
    if to_arm is not None:
        wanted["arm"] = design.arm_index(to_arm, field="to_arm")
    if to_id is not None:
        wanted["id"] = clean(to_id, what="id", field="to_id")
    for name, day in (("date", date), ("outcome_date", outcome_date)):
        if day is not None:
            wanted[name] = rows.checked_date(day) if day else None
    if outcome_date and held.value is None and held.loss is None and value is None:
        raise Refusal(
            f"“{held.id}” has no outcome yet. Give the date with the outcome.", field="outcome_date"
        )
    if note is not None:
        wanted["note"] = rows.checked_note(note)
    if awaiting:
        if value is not None or outcome_date:
            raise Refusal("An awaited subject has no outcome. Give one of the two.", field="value")
        wanted |= {"awaiting": True, "value": None, "loss": None, "outcome_date": None}
        if held.excluded == NO_BASELINE:  # only an outcome is excluded for that
            wanted["excluded"] = None
    old = {
        name: getattr(held, name) if name in held._fields else subject.cell(name) for name in wanted
    }
    new = {name: now for name, now in wanted.items() if now != old[name]}
    if not new:
        if list(wanted) == [OUTCOME]:
            raise Refusal(f"The value is {as_typed(value)} already.", field="value")
        raise Refusal(
            "That changes nothing. Give what is right, where it differs from what is recorded.",
            field="value",
        )
    if "arm" in new or "id" in new:
        _check_move(study, held, new.get("arm", held.arm), new.get("id", held.id))
    return Correction(held.arm, held.id, {name: old[name] for name in new}, new, held.replicate)


def _which_value(study: Study, own: Subject, replicate: int | None, *, needed: bool) -> int:
    """Return the replicate that is meant, which is one of the subject's or the next."""
    if replicate is not None:
        rows.check_replicate(study.design, replicate)
    places = [held.replicate for held in own if held.value is not None]
    following = own[-1].replicate + 1 if places else 0
    if (needed and len(places) > 1) if replicate is None else replicate > following:
        numbers = f", numbered {first_few([str(place + 1) for place in places])}" * bool(places)
        raise Refusal(
            f"“{own.id}” has {count(len(places), 'value')}{numbers}. Say which is meant, or give "
            f"number {following + 1} to add one.",
            field="replicate",
            option="--replicate NUMBER",
        )
    return own.lead.replicate if replicate is None and needed else replicate or 0


def _check_move(study: Study, held: Observation, arm: int, identifier: str) -> None:
    design, register = study.design, study.subjects
    if arm != held.arm and design.randomise:
        raise Refusal(
            "An allocation cannot be moved to another arm. If the subject was enrolled in "
            "error, exclude it with a reason.",
            field="to_arm",
        )
    if identifier != held.id:
        if not identifier:
            raise Refusal("The new id is empty. Give the subject's right id.", field="to_id")
        if not register.subject(arm, identifier) or design.layout.compares_samples:
            rows.refuse_automatic_id(identifier)
        refuse_retired_id(study, identifier, own_number=held.number)
    members = register.renamed_with(held, identifier)
    arms = [
        arm if member.arm == held.arm else member.arm for member in members if not member.replicate
    ]
    if len(set(arms)) < len(arms):
        raise Refusal(
            f"Pair {held.id} has both of its halves, so neither can move. If they were swapped, "
            "correct the two values.",
            field="to_arm",
        )
    for other in register.like(identifier):
        same = other.id == identifier
        # An awaited outcome is found by its id alone, so no other subject may have one like it.
        partner = same and other.arm in design.layout.together(arm) and other.arm != arm
        confusable = design.randomise or ((other.awaiting or held.awaiting) and not partner)
        if other not in members and (confusable or (same and other.arm in arms)):
            raise Refusal(
                f"{design.arms[other.arm]} already has the id “{other.id}”. Choose another id, "
                "or correct that subject first.",
                field="to_id" if identifier != held.id else "to_arm",
            )
    own = register.subject(held.arm, held.id).further_cells
    joined = register.subject(arm, identifier).further_cells
    if differing := [key for key in own if joined.get(key, own[key]) != own[key]]:
        raise Refusal(
            f"“{held.id}” and “{identifier}” differ in {design.variable(differing[0]).noun}, so "
            "they cannot be one pair. Correct that first.",
            field="to_id",
        )


def exclude(study: Study, arm: str, identifier: str, *, reason: str) -> Change:
    """Leave a subject, which for pairs is the whole pair, out of every calculation."""
    held = _find(study, arm, identifier)
    # One that only lacks its baseline can be excluded for good, or a baseline would bring it in.
    if held.excluded is not None and (held.excluded != NO_BASELINE or not study.design.baseline):
        raise Refusal(f"“{held.id}” is excluded already ({held.excluded}).")
    reason = required_reason(reason, "exclude a subject")
    if reason == NO_BASELINE:  # the study's own reason, which a baseline lifts
        reason = reason.capitalize()
    return Change(Excluded(*_whole(study, held)), reason)


def reinstate(study: Study, arm: str, identifier: str, *, reason: str) -> Change:
    held = _find(study, arm, identifier)
    if held.excluded is None:
        raise Refusal(f"“{held.id}” is not excluded, so there is nothing to reinstate.")
    measured = study.subjects.subject(held.arm, held.id).outcome is not None
    if study.design.baseline is not None and BASELINE not in held.cells and measured:
        raise Refusal(
            f"“{held.id}” has no baseline, so its outcome cannot be used. Correct the subject to "
            "supply one.",
            field="baseline",
        )
    reason = required_reason(reason, "reinstate a subject")
    return Change(Reinstated(*_whole(study, held)), reason)


def _whole(
    study: Study, observation: Observation
) -> tuple[tuple[int, ...], str, tuple[float | None, ...]]:
    members = study.subjects.subject(observation.arm, observation.id)
    arms, values = zip(*((member.arm, member.value) for member in members), strict=True)
    return arms, observation.id, values


def _find(study: Study, arm: str, identifier: str) -> Observation:
    require_open(study)
    design, register = study.design, study.subjects
    index = design.arm_index(arm)
    if found := register.find(index, identifier.strip()):
        return found
    if elsewhere := register.with_id(identifier.strip()):
        known = f"That id is in {design.arms[elsewhere[0].arm]}."
    else:
        ids = [subject.id for subject in register if subject.at(index)]
        known = f"Its ids are {first_few(ids)}." if ids else "It has no observations yet."
    raise Refusal(
        f"{design.arms[index]} has no observation with the id “{identifier}”. {known}", field="id"
    )
