"""The verbs that record observations and change them. Each maps a study to a `Change`."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from planner.errors import NeedsConfirmation, Refusal
from planner.importing.matching import new_entries
from planner.study.events import Change, Event
from planner.study.limits import MAX_MAGNITUDE, MAX_OBSERVATIONS
from planner.study.observations import AUTOMATIC, Entry, Observation, is_automatic
from planner.study.plausibility import doubts, outside_range
from planner.study.study import Study
from planner.text.words import MAX_NOTE, as_typed, clean, count, first_few, required_reason


def require_open(study: Study) -> None:
    if study.finish is not None:
        raise Refusal("The study is finished and locked. Reopen it, with a reason, to change it.")


def record(study: Study, entries: Sequence[Entry], *, confirm: bool = False) -> Change:
    """Record typed values. An unlikely one needs `confirm`, and the history keeps the doubt."""
    require_open(study)
    for entry in entries:
        given = (entry.id or "").strip()
        names_a_pair = study.design.paired and any(
            study.observations.find(arm, given) for arm in (0, 1)
        )
        if is_automatic(given) and not names_a_pair:
            raise Refusal(
                f"Ids like “{entry.id}” are given automatically. Use another id, or none.",
                field="id",
            )
    rows, warnings = _rows(study, entries)
    values = [(row[0], row[2]) for row in rows if row[2] is not None]
    confirmed = _confirmed(doubts(study, values), confirm)
    return Change("recorded", {"rows": rows, "confirmed": confirmed}, warnings=warnings)


def import_entries(
    study: Study,
    entries: Sequence[Entry],
    *,
    source: str,
    options: Mapping[str, Any] | None = None,
    assumptions: Sequence[str] = (),
    append: bool = False,
) -> Change:
    """Record the rows of a file or a paste that the study does not hold yet, all or none.

    With `append`, rows are new even if they look like recorded ones. The study remembers `options`.
    """
    require_open(study)
    for entry in entries:
        try:
            clean(entry.id or "", what="id", field="id")
        except Refusal as refusal:
            raise _placed(refusal, entry) from None
    matched = new_entries(study, entries, append=append, source=source)
    data = {"source": source, "already_recorded": matched.known, "changed": matched.changed}
    if not matched.fresh:
        return Change(None, {**data, "rows": []}, warnings=matched.warnings)
    rows, warnings = _rows(study, matched.fresh)
    outside = [f"{as_typed(row[2])} ({row[1]})" for row in rows if outside_range(study, row[2])]
    if outside:
        warnings += (f"Outside the design's range, so check: {first_few(outside)}.",)
    return Change(
        "imported",
        {**data, "rows": rows, "options": dict(options or {}), "assumptions": list(assumptions)},
        warnings=matched.warnings + warnings,
    )


def last_entry(study: Study) -> Event:
    """The entry or import that `undo` would take back, or a `Refusal` that says why none can be."""
    require_open(study)
    if not study.observations:
        raise Refusal("There is no entry to undo.")
    number = max(observation.event for observation in study.observations)
    rows = [observation for observation in study.observations if observation.event == number]
    first, ids = min(row.number for row in rows), {(row.arm, row.id) for row in rows}
    remedy = "so it cannot be undone. Correct or exclude the value instead, with a reason."
    for event in study.events[number:]:
        if event.kind == "planned" and any(
            max(arm["numbers"]) >= first for arm in event.data["used"]
        ):
            raise Refusal(f"A decision has used the last entry, {remedy}")
        if event.kind == "finished":
            raise Refusal(f"The last entry was made before the study was finished, {remedy}")
        if event.kind in ("corrected", "excluded", "reinstated") and any(
            (arm, event.data["id"]) in ids for arm in event.data["arms"]
        ):
            raise Refusal(f"The last entry has been {event.kind} since, {remedy}")
    return study.events[number - 1]


def undo(study: Study) -> Change:
    """Take back the last entry or import as a whole. It stays in the history."""
    return Change("undone", {"event": last_entry(study).number})


def correct(
    study: Study, arm: str, identifier: str, value: float, *, reason: str, confirm: bool = False
) -> Change:
    observation = _find(study, arm, identifier)
    reason = required_reason(reason, "correct a value")
    _check_value(value)
    if value == observation.value:
        raise Refusal(f"The value is {as_typed(value)} already.", field="value")
    confirmed = _confirmed(doubts(study, [(observation.arm, value)]), confirm)
    data = {"arms": [observation.arm], "id": observation.id, "old": observation.value}
    return Change("corrected", {**data, "new": float(value), "confirmed": confirmed}, reason)


def exclude(study: Study, arm: str, identifier: str, *, reason: str) -> Change:
    """Leave an observation, or its whole pair, out of every calculation."""
    observation = _find(study, arm, identifier)
    if observation.excluded is not None:
        raise Refusal(f"“{observation.id}” is excluded already ({observation.excluded}).")
    reason = required_reason(reason, "exclude an observation")
    return Change("excluded", _whole(study, observation), reason)


def reinstate(study: Study, arm: str, identifier: str, *, reason: str) -> Change:
    observation = _find(study, arm, identifier)
    if observation.excluded is None:
        raise Refusal(f"“{observation.id}” is not excluded, so there is nothing to reinstate.")
    reason = required_reason(reason, "reinstate an observation")
    return Change("reinstated", _whole(study, observation), reason)


def _whole(study: Study, observation: Observation) -> dict[str, Any]:
    arms = (0, 1) if study.design.paired else (observation.arm,)
    members = [one for arm in arms if (one := study.observations.find(arm, observation.id))]
    return {
        "arms": [member.arm for member in members],
        "id": observation.id,
        "values": [member.value for member in members],
    }


def _find(study: Study, arm: str, identifier: str) -> Observation:
    require_open(study)
    index = study.design.arm_index(arm)
    observation = study.observations.find(index, identifier.strip())
    if observation is None:
        ids = [one.id for one in study.observations if one.arm == index]
        known = f"Its ids are {first_few(ids)}." if ids else "It has no observations yet."
        raise Refusal(
            f"{study.design.arms[index]} has no observation with the id “{identifier}”. {known}",
            field="id",
        )
    return observation


def _confirmed(found: list[str], confirm: bool) -> list[str]:
    if found and not confirm:
        raise NeedsConfirmation(
            f"{first_few(found, 3, '; ')}. Check for a slip, and confirm if it is right.",
            field="value",
            option="--confirm",
        )
    return found


def _check_value(value: float) -> None:
    if not abs(value) <= MAX_MAGNITUDE:
        raise Refusal(
            f"The value {value:g} cannot be computed with. Enter a finite number within "
            f"± {MAX_MAGNITUDE:g}.",
            field="value",
        )


def _rows(study: Study, entries: Sequence[Entry]) -> tuple[list[list[Any]], tuple[str, ...]]:
    """Checked entries as the history stores them, and warnings about them."""
    design, ledger = study.design, study.observations
    if not entries:
        raise Refusal("There is nothing to record. Give at least one value.", field="value")
    if len(ledger) + len(entries) > MAX_OBSERVATIONS:
        raise Refusal(
            f"A study holds at most {MAX_OBSERVATIONS:,} observations. This one has "
            f"{len(ledger):,}, so there is no room for {len(entries):,} more."
        )
    rows: list[list[Any]] = []
    seen: dict[tuple[int, str], list[Any]] = {}
    in_both: list[str] = []
    for entry, identifier in zip(entries, _ids(study, entries), strict=True):
        arm = design.arm_index(entry.arm)
        if (arm, identifier) in seen or ledger.position(arm, identifier) is not None:
            raise Refusal(
                f"{design.arms[arm]} already has the id “{identifier}”. Use another id, or "
                "correct the recorded value.",
                field="id",
            )
        try:
            row = [arm, identifier, *_details(entry)]
        except Refusal as refusal:
            raise _placed(refusal, entry) from None
        in_call, recorded = seen.get((1 - arm, identifier)), ledger.find(1 - arm, identifier)
        if design.paired and recorded:
            row[5] = recorded.excluded  # a pair is excluded whole, also before it is complete
        elif design.paired and in_call:
            row[5] = in_call[5] = row[5] or in_call[5]
        elif in_call or recorded:
            in_both.append(identifier)
        seen[arm, identifier] = row
        rows.append(row)
    if not in_both:
        return rows, ()
    return rows, (
        f"Both arms have {count(len(in_both), 'id')} in common ({first_few(in_both)}). A subject "
        "must count in one arm only; if all are in both, the study should be paired.",
    )


def _placed(refusal: Refusal, entry: Entry) -> Refusal:
    if entry.row is None:
        return refusal
    return Refusal(f"Row {entry.row}: {refusal}", field=refusal.field, option=refusal.option)


def _details(entry: Entry) -> tuple[float | None, str | None, str, str | None]:
    value, date, note, excluded = entry.value, entry.date, entry.note, entry.excluded
    if value is not None:
        _check_value(value)
        value = float(value)
    if date is not None:
        try:
            date = datetime.date.fromisoformat(date).isoformat()
        except ValueError:
            raise Refusal(
                f"“{date}” is not a date. Write it as year-month-day, such as 2026-03-09.",
                field="date",
            ) from None
    if note:
        note = clean(note, what="note", field="note", limit=MAX_NOTE)
    if excluded is not None:
        excluded = required_reason(excluded, "exclude an observation")
    return value, date, note, excluded


def _ids(study: Study, entries: Sequence[Entry]) -> Iterator[str]:
    given = [clean(entry.id, what="id", field="id") if entry.id else "" for entry in entries]
    taken, ledger = set(given), study.observations
    # An imported export brings automatic ids of its own, so each candidate is looked up.
    automatic = (
        candidate
        for number in itertools.count(study.next_number)
        if (candidate := f"{AUTOMATIC}{number}") not in taken
        and ledger.position(0, candidate) is None
        and ledger.position(1, candidate) is None
    )
    by_row: dict[int, str] = {}
    for entry, identifier in zip(entries, given, strict=True):
        if identifier or not study.design.paired:
            yield identifier or next(automatic)
        elif entry.row is None:
            raise Refusal(
                "Pairs are matched by id, never by the order of entry. Give each value the id "
                "of its pair.",
                field="id",
                option="--id ID",
            )
        else:
            if entry.row not in by_row:
                by_row[entry.row] = next(automatic)
            yield by_row[entry.row]
