"""The verbs that change a subject who is in the study: correct, exclude and reinstate."""

from __future__ import annotations

from typing import Any

from planner.errors import Refusal
from planner.study import rows
from planner.study.entering import require_open
from planner.study.events import Change, Corrected, Correction, Excluded, Reinstated
from planner.study.plausibility import confirmed, doubts
from planner.study.randomising import refuse_retired_id
from planner.study.study import Study
from planner.study.subjects import NO_BASELINE, Observation
from planner.text.words import as_typed, clean, first_few, required_reason


def correct(
    study: Study,
    arm: str,
    identifier: str,
    value: float | None = None,
    *,
    reason: str,
    confirm: bool = False,
    **details: Any,
) -> Change:
    """Correct a subject's value, or any of the `details` that `correction` takes."""
    held = _find(study, arm, identifier)
    reason = required_reason(reason, "make a correction")
    wanted = correction(study, arm, identifier, value=value, **details)
    now = held._replace(**wanted.new)
    typed = [(now.arm, now.value)] if now.value is not None and now.value != held.value else []
    action = Corrected(wanted, confirmed(doubts(study, typed), confirm))
    warnings = []
    if now.id != held.id and study.observations.with_id(now.id) and not study.design.layout.paired:
        warnings.append(rows.in_both_arms([now.id]))
    if now.date and now.outcome_date and now.outcome_date < now.date:
        warnings.append(
            f"The outcome of “{now.id}” is dated {now.outcome_date}, before its enrolment on "
            f"{now.date}. Check both dates."
        )
    return Change(action, reason, tuple(warnings))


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
    baseline: float | None = None,
    awaiting: bool = False,
) -> Correction:
    """A checked correction. None leaves a field as it is; an empty date or note clears it.

    `awaiting` takes back an outcome or a loss that was meant for another subject.
    """
    design, held = study.design, _find(study, arm, identifier)
    wanted: dict[str, Any] = {}
    if value is not None:
        wanted["value"] = rows.checked_value(design, value)
    if baseline is not None:
        wanted["baseline"] = rows.checked_baseline(design, baseline)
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
    new = {name: now for name, now in wanted.items() if now != getattr(held, name)}
    if not new:
        if list(wanted) == ["value"]:
            raise Refusal(f"The value is {as_typed(value)} already.", field="value")
        raise Refusal(
            "That changes nothing. Give a new value, arm, id, date, note or baseline.",
            field="value",
        )
    if "arm" in new or "id" in new:
        _check_move(study, held, new.get("arm", held.arm), new.get("id", held.id))
    return Correction(held.arm, held.id, {name: getattr(held, name) for name in new}, new)


def _check_move(study: Study, held: Observation, arm: int, identifier: str) -> None:
    design, register = study.design, study.observations
    if arm != held.arm and design.randomise:
        raise Refusal(
            "An allocation cannot be moved to the other arm. If the subject was enrolled in "
            "error, exclude it with a reason.",
            field="to_arm",
        )
    if identifier != held.id:
        if not identifier:
            raise Refusal("The new id is empty. Give the subject's right id.", field="to_id")
        if not (design.layout.paired and register.with_id(identifier)):
            rows.refuse_automatic_id(identifier)
        refuse_retired_id(study, identifier, own_number=held.number)
    members = register.renamed_with(held, identifier)
    arms = [arm if one == held else one.arm for one in members]
    if len(set(arms)) < len(arms):
        raise Refusal(
            f"Pair {held.id} has both of its halves, so neither can move. If they were swapped, "
            "correct the two values.",
            field="to_arm",
        )
    for other in register.like(identifier):
        same = other.id == identifier
        # An awaited outcome is found by its id alone, so no other subject may have one like it.
        partner = same and design.layout.paired
        confusable = design.randomise or ((other.awaiting or held.awaiting) and not partner)
        if other not in members and (confusable or (same and other.arm in arms)):
            raise Refusal(
                f"{design.arms[other.arm]} already has the id “{other.id}”. Choose another id, "
                "or correct that subject first.",
                field="to_id" if identifier != held.id else "to_arm",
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
    if study.design.baseline is not None and held.baseline is None and held.value is not None:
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
    members = study.observations.subject(observation).observations
    return tuple(one.arm for one in members), observation.id, tuple(one.value for one in members)


def _find(study: Study, arm: str, identifier: str) -> Observation:
    require_open(study)
    design, register = study.design, study.observations
    index = design.arm_index(arm)
    if found := register.find(index, identifier.strip()):
        return found
    if elsewhere := register.with_id(identifier.strip()):
        known = f"That id is in {design.arms[elsewhere[0].arm]}."
    else:
        ids = [one.id for one in register if one.arm == index]
        known = f"Its ids are {first_few(ids)}." if ids else "It has no observations yet."
    raise Refusal(
        f"{design.arms[index]} has no observation with the id “{identifier}”. {known}", field="id"
    )
