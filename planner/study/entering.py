"""The verbs that enrol subjects and record their outcomes. Each maps a study to a `Change`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.cautions import Caution
from planner.errors import Refusal
from planner.study import randomising
from planner.study.cells import CellChecker
from planner.study.events import Allocated, Change, Correction, Enrolled, Imported, Recorded, Row
from planner.study.plausibility import (
    Confirm,
    doubts,
    early_warnings,
    outside_range,
    settled,
    unlikely_dates,
)
from planner.study.rows import checked_rows, refuse_automatic_id
from planner.study.study import Study
from planner.study.subjects import NO_BASELINE, NO_CELLS, Cells, Entry
from planner.study.variables import BASELINE, OUTCOME, STRATUM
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
    cells: Cells = NO_CELLS,
    confirm: Confirm = "outcome",
) -> Change:
    """Enrol one subject, whose outcome comes later. A randomised study draws the arm."""
    require_open(study)
    design = study.design
    identifier = clean(identifier or "", what="id", field="id") or None
    if identifier:
        refuse_automatic_id(identifier)
        if held := study.subjects.like(identifier):
            where = design.layout.subject_text(design.arms[held[0].arm], held[0].id)
            raise Refusal(
                f"The id “{identifier}” is enrolled already ({where}). Check the id, or record "
                "that subject's outcome.",
                field="id",
            )
    cells = CellChecker(study).checked(cells)
    entry = Entry(arm, None, identifier, date, note, cells=cells, awaiting=True)
    if design.randomise:
        warnings = randomising.check_entry(study, entry)
        drawn = design.arms[randomising.draw_arm(study, cells.get(STRATUM))]
        rows, _ = checked_rows(study, [replace(entry, arm=drawn)], allocating=True)
    else:
        arm = arm or (None if design.layout.compares_samples else design.arms[0])
        arms = design.layout.together(design.arm_index(arm))
        entries = [replace(entry, arm=design.arms[each]) for each in arms]
        rows, warnings = checked_rows(study, entries, one_subject=True)
    # No doubt here depends on the arm, so a refusal gives no chance of drawing again.
    overruled, doubted = settled(doubts(study, rows[:1]), confirm)
    action = (Allocated if design.randomise else Enrolled)(rows, overruled)
    return Change(action, warnings=(*warnings, *doubted, *_past_maximum(study, rows[0].arm)))


def _past_maximum(study: Study, arm: int) -> Iterator[Caution]:
    design = study.design
    if design.max_n is not None and (enrolled := study.enrolled[arm] + 1) > design.max_n:
        where = f" in {design.arms[arm]}" if design.layout.compares_samples else ""
        text = f"This makes {enrolled:,} enrolled{where}, past the maximum of {design.max_n:,}."
        yield Caution("past-maximum", text, facts={"enrolled": enrolled})


def record(study: Study, entries: Sequence[Entry], *, confirm: Confirm = "outcome") -> Change:
    """Record typed outcomes, losses or other cells, for new subjects or for enrolled ones."""
    require_open(study)
    for entry in entries:
        given = (entry.id or "").strip()
        arms = {held.arm for held in study.subjects.with_id(given)}
        if arms and entry.arm is not None:
            arms &= {*study.design.layout.together(study.design.arm_index(entry.arm))}
        if not arms:
            refuse_automatic_id(given)
    typed = [
        entry
        if entry.value is not None or entry.awaiting
        else replace(entry, loss=entry.loss or "")
        for entry in entries
    ]
    rows, warnings = checked_rows(study, typed)
    overruled, doubted = settled(doubts(study, rows), confirm)
    warnings += (*doubted, *_not_awaited(study, rows), *_about_outcomes(study, rows))
    warnings += () if overruled else tuple(early_warnings(study, rows))
    return Change(Recorded(rows, overruled), warnings=warnings)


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
    values += [(correction.new.get(OUTCOME), correction.id) for correction in corrections]
    if outside := [f"{as_typed(x)} ({name})" for x, name in values if outside_range(study, x)]:
        text = f"Outside the design's range: {first_few(outside)}."
        warnings += (Caution("outside-range", text, "Check for slips.", {"count": len(outside)}),)
    warnings += tuple(unlikely_dates(rows))
    if halves := [row.id for row in rows if _excludes_its_partner(study, row)]:
        pairs = f"{count(len(halves), 'recorded pair')} ({first_few(halves)})"
        text = f"The file excludes half of {pairs}."
        remedy = "A pair is excluded whole; reinstate it if it should count."
        warnings += (Caution("half-excluded", text, remedy, {"ids": halves}),)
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
    subject = study.subjects.subject(row.arm, row.id) if row.excluded else ()
    return any(held.arm != row.arm and held.excluded is None for held in subject)


def _refuse_clashes(
    study: Study, corrections: Sequence[Correction], taken: set[tuple[int, str]]
) -> None:
    """Each correction was checked by itself, so two could still end on one arm and id."""
    register, moved = study.subjects, {}
    for correction in corrections:
        held = register.find(correction.arm, correction.id)
        if held is not None and correction.new.keys() & {"arm", "id"}:
            name = correction.new.get("id", correction.id)
            for member in register.renamed_with(held, name):
                if not member.replicate:
                    moved[member.number] = member.arm, name
            moved[held.number] = correction.new.get("arm", correction.arm), name
    for arm, name in moved.values():
        if (arm, name) in taken:
            raise Refusal(
                f"Two rows would both become “{name}” in {study.design.arms[arm]}. Keep the "
                "study's version of one of them.",
                field="id",
            )
        taken.add((arm, name))


def _not_awaited(study: Study, rows: Sequence[Row]) -> Iterator[Caution]:
    """Warn of a new subject while outcomes are awaited, since it may have the wrong id."""
    register = study.subjects
    new = (row.id for row in rows if not register.with_id(row.id))
    if register.awaited and (ids := list(dict.fromkeys(new))):
        yield Caution(
            "not-awaited",
            f"This adds {count(len(ids), 'new subject')} ({first_few(ids)}).",
            "If it was meant for a subject who is awaited, undo it, and give that subject's id.",
            {"ids": ids},
        )


# What can be amiss with a recorded outcome: the fact, and what follows from it.
_ABOUT_OUTCOMES = {
    "no-baseline": (
        "had no baseline",
        f"Such a subject is kept, and excluded as “{NO_BASELINE}” until the baseline is supplied.",
    ),
    "outcome-of-excluded": (
        "came for the excluded",
        "Such an outcome is kept, and counts only if its subject is reinstated.",
    ),
    "outcome-before-enrolment": (
        "had a date before the subject's enrolment",
        "Check the id and the date.",
    ),
}


def _about_outcomes(study: Study, rows: Sequence[Row]) -> Iterator[Caution]:
    """Warn of values that will not count, or whose date cannot be right."""
    found: dict[str, list[str]] = {kind: [] for kind in _ABOUT_OUTCOMES}
    for row in rows:
        if row.value is None:
            continue
        held = study.subjects.find(row.arm, row.id) if row.fills else None
        if study.design.baseline and BASELINE not in (*row.cells, *(held.cells if held else ())):
            found["no-baseline"].append(row.id)
        if held and held.excluded is not None:
            found["outcome-of-excluded"].append(row.id)
        if held and held.date and row.outcome_date and row.outcome_date < held.date:
            found["outcome-before-enrolment"].append(row.id)
    for kind, (fact, remedy) in _ABOUT_OUTCOMES.items():
        if ids := found[kind]:
            text = f"{count(len(ids), 'outcome')} {fact} ({first_few(ids)})."
            yield Caution(kind, text, remedy, {"ids": ids})
