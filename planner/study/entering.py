"""The verbs that enrol subjects and record their outcomes. Each maps a study to a `Change`."""

from __future__ import annotations

import itertools
from collections import Counter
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
from planner.study.rows import checked_rows, placed_at, refuse_automatic_id
from planner.study.study import Study
from planner.study.subjects import NO_BASELINE, NO_CELLS, REMOVED, Cells, Entry
from planner.study.variables import BASELINE, OUTCOME, STRATUM
from planner.text.words import as_typed, clean, count, first_few, id_key, required_reason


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
    entry = Entry(arm, None, identifier, date, note, cells=cells)
    return enrol_batch(study, [entry], confirm=confirm)


def enrol_batch(study: Study, entries: Sequence[Entry], *, confirm: Confirm = "outcome") -> Change:
    """Enrol new subjects, all or none. A randomised study spreads them evenly over its arms."""
    require_open(study)
    design = study.design
    if not entries:
        raise Refusal("There is nobody to enrol. Give at least one id.", field="id")
    newcomers, warnings = _newcomers(study, entries)
    if design.randomise:
        drawn = randomising.draw_arms(study, [entry.cells.get(STRATUM) for entry in newcomers])
        placed = [
            replace(entry, arm=design.arms[arm])
            for entry, arm in zip(newcomers, drawn, strict=True)
        ]
    else:
        usual = None if design.layout.compares_samples else design.arms[0]
        placed = [
            replace(entry, arm=design.arms[arm])
            for entry in newcomers
            for arm in design.layout.together(design.arm_index(entry.arm or usual))
        ]
    rows, more = checked_rows(
        study, placed, allocating=design.randomise, one_subject=len(entries) == 1
    )
    # No doubt here depends on the arm, so a refusal gives no chance of drawing again.
    overruled, doubted = settled(doubts(study, rows), confirm)
    action = (Allocated if design.randomise else Enrolled)(rows, overruled)
    return Change(action, warnings=(*warnings, *more, *doubted, *_past_maximum(study, rows)))


def _newcomers(study: Study, entries: Sequence[Entry]) -> tuple[list[Entry], list[Caution]]:
    """Return the entries as awaited subjects, with every check that needs no arm."""
    design, checker, newcomers = study.design, CellChecker(study), []
    taken: set[str] = set()
    warnings: list[Caution] = []
    for entry in entries:
        with placed_at(entry):
            identifier = clean(entry.id or "", what="id", field="id") or None
            if identifier:
                _check_new_id(study, identifier, taken)
            if entry.value is not None or entry.loss is not None:
                raise Refusal(
                    "A subject is enrolled before its outcome is known. Leave the outcome out, "
                    "and record it afterwards.",
                    field="value",
                )
            cells = checker.checked(entry.cells)
            newcomers.append(replace(entry, id=identifier, cells=cells, awaiting=True))
            warnings += randomising.check_entry(study, newcomers[-1]) if design.randomise else ()
    return newcomers, list(dict.fromkeys(warnings))


def _check_new_id(study: Study, identifier: str, taken: set[str]) -> None:
    refuse_automatic_id(identifier)
    if held := study.subjects.like(identifier):
        where = study.design.layout.subject_text(study.design.arms[held[0].arm], held[0].id)
        raise Refusal(
            f"The id “{identifier}” is enrolled already ({where}). Check the id, or record "
            "that subject's outcome.",
            field="id",
        )
    if id_key(identifier) in taken:
        raise Refusal(f"The id “{identifier}” is given twice. Give each id once.", field="id")
    taken.add(id_key(identifier))


def _past_maximum(study: Study, rows: Sequence[Row]) -> Iterator[Caution]:
    design, joining = study.design, Counter(row.arm for row in rows)
    enrolled, arm = max((study.enrolled[arm] + n, arm) for arm, n in joining.items())
    if design.max_n is not None and enrolled > design.max_n:
        where = f" in {design.arms[arm]}" if design.layout.compares_samples else ""
        text = f"This makes {enrolled:,} enrolled{where}, past the maximum of {design.max_n:,}."
        yield Caution("past-maximum", text, facts={"enrolled": enrolled})


def record_values(
    study: Study,
    arm: str | None,
    values: Sequence[float],
    *,
    identifier: str | None = None,
    confirm: Confirm = "outcome",
    **details: Any,
) -> Change:
    """Record the replicates of one subject, after any that it has. `details` are an `Entry`'s."""
    held = study.subjects.with_id((identifier or "").strip())
    if arm is not None:
        held = [first for first in held if first.arm == study.design.arm_index(arm)]
    own = study.subjects.subject(held[0].arm, held[0].id).in_arm(held[0].arm) if held else ()
    start = max((known.replicate + 1 for known in own if known.value is not None), default=0)
    closed = {known.replicate for known in own if known.loss == REMOVED}
    numbers = (number for number in itertools.count(start) if number not in closed)
    entries = [Entry(arm, x, identifier, replicate=next(numbers), **details) for x in values]
    return record(study, entries, confirm=confirm)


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
    warnings += tuple(_more_values(study, rows))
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
    if corrections:
        _refuse_clashes(study, corrections, {row[:2] for row in rows if not row.replicate})
    values = [(row.value, row.id) for row in rows] if study.design.value_range else []
    values += [(correction.new.get(OUTCOME), correction.id) for correction in corrections]
    if outside := [f"{as_typed(x)} ({name})" for x, name in values if outside_range(study, x)]:
        text = f"Outside the design's range: {first_few(outside)}."
        warnings += (Caution("outside-range", text, "Check for slips.", {"count": len(outside)}),)
    warnings += tuple(unlikely_dates(rows))
    if halves := [row.id for row in rows if row.excluded and _partner_counts(study, row)]:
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


def _partner_counts(study: Study, row: Row) -> bool:
    """Return whether the study holds the other half of the row's pair, and has not excluded it."""
    subject = study.subjects.subject(row.arm, row.id)
    return any(held.arm != row.arm and held.excluded is None for held in subject)


def _refuse_clashes(
    study: Study, corrections: Sequence[Correction], taken: set[tuple[int, str]]
) -> None:
    """Refuse corrections that, though each is sound by itself, would end on one arm and id."""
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
    """Warn of a new subject that may have the wrong id: some are awaited, or it has no outcome."""
    register = study.subjects
    doubtful = (row for row in rows if register.awaited or (register and row.awaiting))
    if ids := list(dict.fromkeys(row.id for row in doubtful if not register.with_id(row.id))):
        yield Caution(
            "not-awaited",
            f"This adds {count(len(ids), 'new subject')} ({first_few(ids)}).",
            "If it was meant for an earlier subject, undo it, and give that subject's id.",
            {"ids": ids},
        )


def _more_values(study: Study, rows: Sequence[Row]) -> Iterator[Caution]:
    """Warn where a subject gets so many values that some are likely to be another's."""
    design, row = study.design, rows[-1]
    if not design.replicates:
        return
    subject = design.layout.subject_text(design.arms[row.arm], row.id)
    own = [other.replicate for other in rows if other[:2] == row[:2] and other.value is not None]
    if own and own[0] >= design.replicates:
        text = f"This adds to {subject}, which had its {design.replicates:,} values already."
        remedy = "If it was meant for another, undo it."
    elif len(own) > 2 * design.replicates:
        text = (
            f"All {len(own):,} values count as replicates of {subject}, where the design expects "
            f"about {design.replicates:,}."
        )
        remedy = f"If they are of several, undo it, and enter each {design.subject_noun} by itself."
    else:
        return
    yield Caution("more-replicates", text, remedy, {"ids": [row.id]})


# What can be amiss with a recorded outcome: the fact, and what follows from it.
_ABOUT_OUTCOMES = {
    "no-baseline": (
        "had no baseline",
        f"Such a subject is kept, and excluded as “{NO_BASELINE}” until the baseline is supplied.",
    ),
    "no-stratum": (
        "had no stratum",
        "Correct the subject to supply it. Those without one count as a stratum of their own.",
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
    design = study.design
    needed = [BASELINE] * bool(design.baseline) + [STRATUM] * bool(design.strata)
    for row in rows:
        if row.value is None or row.replicate:
            continue
        held = study.subjects.find(row.arm, row.id) if row.fills else None
        for key in needed:
            if key not in row.cells and not (held and key in held.cells):
                found[f"no-{key}"].append(row.id)
        if held and held.excluded is not None:
            found["outcome-of-excluded"].append(row.id)
        if held and held.date and row.outcome_date and row.outcome_date < held.date:
            found["outcome-before-enrolment"].append(row.id)
    for kind, (fact, remedy) in _ABOUT_OUTCOMES.items():
        if ids := found[kind]:
            text = f"{count(len(ids), 'outcome')} {fact} ({first_few(ids)})."
            yield Caution(kind, text, remedy, {"ids": ids})
