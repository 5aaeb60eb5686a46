"""The verbs that enrol subjects and record their outcomes. Each maps a study to a `Change`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.errors import Refusal
from planner.study import randomising
from planner.study.events import Allocated, Change, Correction, Enrolled, Imported, Recorded, Row
from planner.study.plausibility import confirmed, doubts, early_warnings, outside_range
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
        if held := study.observations.like(identifier):
            where = design.layout.subject_text(design.arms[held[0].arm], held[0].id)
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
        return Change(Allocated(rows), warnings=(*warnings, *_past_maximum(study, rows[0].arm)))
    arms = design.layout.together(design.arm_index(arm or _any_arm_of_a_pair(study)))
    entries = [replace(entry, arm=design.arms[each]) for each in arms]
    rows, warnings = checked_rows(study, entries, one_subject=True)
    return Change(Enrolled(rows), warnings=(*warnings, *_past_maximum(study, rows[0].arm)))


def _past_maximum(study: Study, arm: int) -> Iterator[str]:
    design = study.design
    if design.max_n is not None and (enrolled := study.enrolled[arm] + 1) > design.max_n:
        where = f" in {design.arms[arm]}" if design.layout.compares_samples else ""
        yield f"This makes {enrolled:,} enrolled{where}, past the maximum of {design.max_n:,}."


def _any_arm_of_a_pair(study: Study) -> str | None:
    return study.design.arms[0] if study.design.layout.paired else None


def record(study: Study, entries: Sequence[Entry], *, confirm: bool = False) -> Change:
    """Record typed outcomes or losses, for new subjects or for those who were awaited.

    An unlikely value needs `confirm`, and the history keeps the doubt.
    """
    require_open(study)
    for entry in entries:
        given = (entry.id or "").strip()
        arms = {one.arm for one in study.observations.with_id(given)}
        if arms and entry.arm is not None:
            arms &= {*study.design.layout.together(study.design.arm_index(entry.arm))}
        if not arms:
            refuse_automatic_id(given)
    typed = [
        replace(entry, loss=entry.loss or "") if entry.value is None else entry for entry in entries
    ]
    rows, warnings = checked_rows(study, typed)
    values = [(row.arm, row.value) for row in rows if row.value is not None]
    change = Recorded(rows, confirmed(doubts(study, values), confirm))
    warnings += (*_not_awaited(study, rows), *_about_outcomes(study, rows))
    warnings += () if change.confirmed else tuple(early_warnings(study, values))
    return Change(change, warnings=warnings)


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
    if halves := [row.id for row in rows if _excludes_its_partner(study, row)]:
        warnings += (
            f"The file excludes half of {count(len(halves), 'recorded pair')} "
            f"({first_few(halves)}). A pair is excluded whole; reinstate it if it should count.",
        )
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
    return Change(action, reason, (*warnings, *_about_outcomes(study, rows)))


def _excludes_its_partner(study: Study, row: Row) -> bool:
    if row.excluded is None or not study.design.layout.paired:
        return False
    return any(one.excluded is None for one in study.observations.with_id(row.id))


def _refuse_clashes(
    study: Study, corrections: Sequence[Correction], taken: set[tuple[int, str]]
) -> None:
    """Each correction was checked by itself, so two could still end on one arm and id."""
    register, moved = study.observations, {}
    for one in corrections:
        held, name = register.find(one.arm, one.id), one.new.get("id", one.id)
        if held is not None and one.new.keys() & {"arm", "id"}:
            for member in register.renamed_with(held, name):
                moved[member.number] = member.arm, name
            moved[held.number] = one.new.get("arm", one.arm), name
    for arm, name in moved.values():
        if (arm, name) in taken:
            raise Refusal(
                f"Two rows would both become “{name}” in {study.design.arms[arm]}. Keep the "
                "study's version of one of them.",
                field="id",
            )
        taken.add((arm, name))


def _not_awaited(study: Study, rows: Sequence[Row]) -> Iterator[str]:
    """Where outcomes are awaited, a typed one that makes a new subject may have the wrong id."""
    register = study.observations
    if register.awaited and (ids := [row.id for row in rows if not register.with_id(row.id)]):
        yield (
            f"This adds {count(len({*ids}), 'new subject')} ({first_few([*dict.fromkeys(ids)])}). "
            "If it was meant for a subject who is awaited, undo it, and give that subject's id."
        )


def _about_outcomes(study: Study, rows: Sequence[Row]) -> Iterator[str]:
    """Warnings about values that will not count, or whose date cannot be right."""
    design, unadjusted, excluded, early = study.design, [], [], []
    for row in rows:
        if row.value is None:
            continue
        held = study.observations.find(row.arm, row.id) if row.fills else None
        if design.baseline and row.baseline is None and (held is None or held.baseline is None):
            unadjusted.append(row.id)
        if held and held.excluded is not None:
            excluded.append(row.id)
        if held and held.date and row.outcome_date and row.outcome_date < held.date:
            early.append(row.id)
    if unadjusted:
        yield (
            f"{count(len(unadjusted), 'outcome')} had no baseline ({first_few(unadjusted)}). Such "
            f"a subject is kept, and excluded as “{NO_BASELINE}” until the baseline is supplied."
        )
    if excluded:
        yield (
            f"{count(len(excluded), 'outcome')} came for the excluded ({first_few(excluded)}). "
            "Such an outcome is kept, and counts only if its subject is reinstated."
        )
    if early:
        yield (
            f"{count(len(early), 'outcome')} had a date before the subject's enrolment "
            f"({first_few(early)}). Check the id and the date."
        )
