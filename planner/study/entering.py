"""The verbs that enrol subjects and record their outcomes. Each maps a study to a `Change`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.errors import Refusal
from planner.study import randomising
from planner.study.events import Allocated, Change, Correction, Enrolled, Imported, Recorded, Row
from planner.study.plausibility import confirmed, doubts, outside_range
from planner.study.rows import checked_rows, refuse_automatic_id, stratum_named
from planner.study.study import Study
from planner.study.subjects import NO_BASELINE, Entry
from planner.text.words import as_typed, clean, count, first_few, required_reason


def require_open(study: Study) -> None:
    if study.finish is not None:
        raise Refusal("The study is finished and locked. Reopen it, with a reason, to change it.")


def enrol(
    study: Study,
    arm: str | None = None,
    *,
    identifier: str | None = None,
    date: str | None = None,
    note: str = "",
    baseline: float | None = None,
    stratum: str | None = None,
) -> Change:
    """Enrol one subject, whose outcome comes later. A randomised study draws the arm."""
    require_open(study)
    design = study.design
    identifier = clean(identifier or "", what="id", field="id") or None
    if identifier:
        refuse_automatic_id(identifier)
        if held := study.observations.with_id(identifier):
            where = design.layout.subject_text(design.arms[held[0].arm], identifier)
            raise Refusal(
                f"The id “{identifier}” is enrolled already ({where}). Check the id, or record "
                "that subject's outcome.",
                field="id",
            )
    stratum = stratum_named(study, stratum)
    entry = Entry(arm, None, identifier, date, note, None, None, baseline, stratum, awaiting=True)
    if design.randomise:
        warnings = randomising.check_entry(study, entry)
        drawn = design.arms[randomising.draw_arm(study, stratum)]
        rows, _ = checked_rows(study, [replace(entry, arm=drawn)], allocating=True)
        return Change(Allocated(rows), warnings=warnings)
    arms = design.layout.together(design.arm_index(arm or _any_arm_of_a_pair(study)))
    entries = [replace(entry, arm=design.arms[each]) for each in arms]
    rows, warnings = checked_rows(study, entries, one_subject=True)
    return Change(Enrolled(rows), warnings=warnings)


def _any_arm_of_a_pair(study: Study) -> str | None:
    return study.design.arms[0] if study.design.layout.paired else None


def record(study: Study, entries: Sequence[Entry], *, confirm: bool = False) -> Change:
    """Record typed outcomes or losses, for new subjects or for those who were awaited.

    An unlikely value needs `confirm`, and the history keeps the doubt.
    """
    require_open(study)
    for entry in entries:
        given = (entry.id or "").strip()
        if not study.observations.with_id(given):
            refuse_automatic_id(given)
    typed = [
        replace(entry, loss=entry.loss or "") if entry.value is None else entry for entry in entries
    ]
    rows, warnings = checked_rows(study, typed)
    values = [(row.arm, row.value) for row in rows if row.value is not None]
    change = Recorded(rows, confirmed(doubts(study, values), confirm))
    return Change(change, warnings=warnings + _without_baseline(study, change.rows))


def import_entries(
    study: Study,
    entries: Sequence[Entry],
    *,
    source: str,
    options: Mapping[str, Any] | None = None,
    assumptions: Sequence[str] = (),
    known: int = 0,
    changed: int = 0,
    without_value: int = 0,
    corrections: Sequence[Correction] = (),
    reason: str = "",
) -> Change:
    """Record, all or none, the rows of a file that are new or that fill in a subject.

    `planner.importing` has told these from the rows that the study holds. The study remembers
    `options`. `corrections` are the conflicts in which the user chose the file's version.
    """
    require_open(study)
    if not entries and not corrections:
        return Change(None)
    rows, warnings = checked_rows(study, entries) if entries else ((), ())
    _refuse_clashes(study, corrections, {(row.arm, row.id) for row in rows})
    values = [(row.value, row.id) for row in rows]
    values += [(one.new.get("value"), one.id) for one in corrections]
    if outside := [f"{as_typed(x)} ({name})" for x, name in values if outside_range(study, x)]:
        warnings += (f"Outside the design's range, so check: {first_few(outside)}.",)
    action = Imported(
        rows,
        source=source,
        options=dict(options or {}),
        assumptions=tuple(assumptions),
        known=known,
        changed=changed,
        without_value=without_value,
        corrections=tuple(corrections),
    )
    reason = required_reason(reason, "use the file's version") if corrections else ""
    return Change(action, reason, warnings + _without_baseline(study, rows))


def _refuse_clashes(
    study: Study, corrections: Sequence[Correction], taken: set[tuple[int, str]]
) -> None:
    """Each correction was checked by itself, so two could still end on one arm and id."""
    for one in corrections:
        key = one.new.get("arm", one.arm), one.new.get("id", one.id)
        if key != (one.arm, one.id):
            if key in taken:
                raise Refusal(
                    f"Two rows would both become “{key[1]}” in {study.design.arms[key[0]]}. Keep "
                    "the study's version of one of them.",
                    field="id",
                )
            taken.add(key)


def _without_baseline(study: Study, rows: Sequence[Row]) -> tuple[str, ...]:
    if study.design.baseline is None:
        return ()
    find = study.observations.find
    ids = [
        row.id
        for row in rows
        if row.value is not None
        and row.baseline is None
        and ((held := find(row.arm, row.id)) is None or held.baseline is None)
    ]
    if not ids:
        return ()
    return (
        f"{count(len(ids), 'outcome')} had no baseline ({first_few(ids)}). Such a subject is kept, "
        f"and excluded as “{NO_BASELINE}” until the baseline is supplied.",
    )
