"""Checks entries against a study, and turns them into the rows that its history stores."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from planner.cautions import Caution
from planner.errors import Refusal
from planner.study.cells import CellChecker, checked_value
from planner.study.events import Row
from planner.study.limits import MAX_OBSERVATIONS, MAX_REPLICATES
from planner.study.question import Question
from planner.study.study import Study
from planner.study.subjects import (
    AUTOMATIC,
    NO_CELLS,
    REMOVED,
    Cells,
    Entry,
    Observation,
    is_automatic,
)
from planner.study.variables import is_further
from planner.text.words import (
    MAX_NOTE,
    clean,
    count,
    first_few,
    required_reason,
)

Batch = dict[tuple[int, str, int], Row]  # by arm, id and replicate


def checked_rows(
    study: Study, entries: Sequence[Entry], *, allocating: bool = False, one_subject: bool = False
) -> tuple[tuple[Row, ...], tuple[Caution, ...]]:
    """Return a row for each entry, and warnings about them."""
    design, register = study.design, study.subjects
    if not entries:
        raise Refusal("There is nothing to record. Give at least one value.", field="value")
    rows: Batch = {}
    in_both: list[str] = []
    given: set[str] = set()
    checker, independent = CellChecker(study), design.layout.compares_samples
    has_subjects = bool(register)
    for entry, identifier in zip(entries, _ids(study, entries, one_subject), strict=True):
        try:
            held = register.with_id(identifier) if has_subjects else []
            arm = _arm(study, entry, identifier, held)
            if (arm, identifier, entry.replicate) in rows:
                raise _twice(design, arm, identifier)
            own = register.find(arm, identifier) if held else None
            row = _row(design, entry, arm, identifier, checker.checked(entry.cells))
            if row.cells and design.layout.spans_arms:
                _refuse_other_cells(design, row, _cells_of_pair(study, row, rows))
            if entry.replicate:
                rows |= _replicate_rows(study, row._replace(replicate=entry.replicate), rows)
                continue
            if own is not None:
                row = _filling(design, row, own)
                _refuse_joining_decided(study, row)
            elif not allocating and (has_subjects or design.randomise):
                _check_newcomer(study, row, held)
        except Refusal as refusal:
            raise _placed(refusal, entry) from None
        if own is None and independent and (held or identifier in given):
            in_both.append(identifier)
        given.add(identifier)
        rows[arm, identifier, 0] = row
    if not rows:
        raise Refusal("There is nothing to record. Give at least one value.", field="value")
    _check_room(study, sum(not row.fills for row in rows.values()))
    return tuple(rows.values()), (in_both_arms(in_both),) if in_both else ()


def in_both_arms(ids: list[str]) -> Caution:
    ids = list(dict.fromkeys(ids))
    return Caution(
        "id-in-two-arms",
        f"The arms have {count(len(ids), 'id')} in common ({first_few(ids)}). Each counts as a "
        "different subject in each arm.",
        "If the same subjects were measured in two arms, the study should be paired.",
        {"ids": ids},
    )


def _replicate_rows(study: Study, row: Row, earlier: Batch) -> Batch:
    """Return the row of a subject's later value, and its first with any cells that this adds."""
    design, first_key = study.design, (row.arm, row.id, 0)
    check_replicate(design, row.replicate)
    first, known = earlier.get(first_key), study.subjects.find(row.arm, row.id)
    if first is None and known is None:
        _check_newcomer(study, row, study.subjects.with_id(row.id))
        raise Refusal(f"“{row.id}” has no first value. Give its values in order.", field="value")
    cells = {**(known.cells if known else {}), **(first.cells if first else {})}
    _refuse_other_cells(design, row, cells)
    found: Batch = {}
    if lacking := {key: cell for key, cell in row.cells.items() if key not in cells}:
        first = first or Row(row.arm, row.id, None, fills=True)
        found[first_key] = first._replace(cells={**first.cells, **lacking})
    if row.value is None:
        return found
    if (first and first.loss) or (known and known.loss not in (None, REMOVED)):
        raise _lost(design, row)
    _refuse_joining_decided(study, row)
    row, held = row._replace(cells=NO_CELLS), study.subjects.find(row.arm, row.id, row.replicate)
    return found | {(row.arm, row.id, row.replicate): _filling(design, row, held) if held else row}


def check_replicate(design: Question, replicate: int) -> None:
    """Refuse a subject's later value, counted from 0, unless the design has room for it."""
    if replicate and not design.replicates:
        raise Refusal(
            "This study takes one value from each subject. To record several, amend its design.",
            field="replicates",
            option="amend --replicates K",
        )
    if not 0 <= replicate < MAX_REPLICATES:
        raise Refusal(
            f"A subject's values are numbered from 1 to at most {MAX_REPLICATES:,}, so there is no "
            f"value {replicate + 1:,}.",
            field="replicate",
        )


def _refuse_joining_decided(study: Study, row: Row) -> None:
    subject = study.subjects.subject(row.arm, row.id)
    if study.design.replicates and row.value is not None and study.has_decided_on(subject):
        raise Refusal(
            f"A decision has used the mean of “{row.id}”, so a further value for it is a "
            "correction. Add it as one, with a reason.",
            field="id",
            option=f"correct ARM ID VALUE --replicate {row.replicate + 1} --reason TEXT",
        )


def _check_room(study: Study, more: int) -> None:
    if (held := study.subjects.observation_count) + more > MAX_OBSERVATIONS:
        raise Refusal(
            f"A study holds at most {MAX_OBSERVATIONS:,} observations. This one has {held:,}, so "
            f"there is no room for {more:,} more."
        )


def _arm(study: Study, entry: Entry, identifier: str, held: list[Observation]) -> int:
    design = study.design
    if entry.arm is None and design.layout.compares_samples:
        if len(held) == 1:
            return held[0].arm
        if not held and design.randomise:
            raise _not_enrolled(study, identifier)
    return design.arm_index(entry.arm)


def _check_newcomer(study: Study, row: Row, elsewhere: list[Observation]) -> None:
    """Refuse a row for a new subject where it is more likely meant for one who is enrolled."""
    design = study.design
    if design.randomise or study.subjects.awaited:
        for other in study.subjects.like(row.id):
            if other.id != row.id and (other.awaiting or design.randomise):
                raise Refusal(
                    f"“{row.id}” is not enrolled, but “{other.id}” is. Write the id as it was "
                    "enrolled, or give another subject an id that differs more.",
                    field="id",
                )
    for other in elsewhere if design.layout.compares_samples else ():
        if other.awaiting or design.randomise:
            raise Refusal(
                f"“{row.id}” is {'awaited' if other.awaiting else 'enrolled'} in "
                f"{design.arms[other.arm]}, not in {design.arms[row.arm]}. Check the id and the arm"
                + ("." if design.randomise else ", or correct that subject's arm first."),
                field="arm",
            )
    if design.randomise:
        raise _not_enrolled(study, row.id)


def _not_enrolled(study: Study, identifier: str) -> Refusal:
    problem = "No id was given" if is_automatic(identifier) else f"“{identifier}” is not enrolled"
    text = (
        f"{problem}, and a randomised study takes outcomes only for the ids that it has enrolled. "
        "Check the id, or enrol the subject first."
    )
    if study.subjects:
        return Refusal(text, field="id")
    return Refusal(
        f"{text} If another system drew the arms, say in the design that the study was randomised "
        "elsewhere.",
        field="randomised_elsewhere",
        option="amend --randomised-elsewhere HOW",
    )


def _twice(design: Question, arm: int, identifier: str, held: str = "") -> Refusal:
    return Refusal(
        f"{design.arms[arm]} already has the id “{identifier}”{held}. Check the id, or correct "
        "the recorded value.",
        field="id",
    )


def _lost(design: Question, row: Row) -> Refusal:
    return Refusal(
        f"{design.arms[row.arm]} already has the id “{row.id}”, with a loss recorded. If "
        "its outcome has come after all, correct the subject, with a reason.",
        field="id",
    )


def _cells_of_pair(study: Study, row: Row, earlier: Batch) -> Cells:
    """Return the further cells that the row's pair has, in the study or in its batch."""
    cells = study.subjects.subject(row.arm, row.id).further_cells
    for arm in study.design.layout.together(row.arm):
        if half := earlier.get((arm, row.id, 0)):
            cells |= {key: cell for key, cell in half.cells.items() if is_further(key)}
    return cells


def _refuse_other_cells(design: Question, row: Row, known: Cells) -> None:
    for key, value in row.cells.items():
        if known.get(key, value) != value:
            variable = design.variable(key)
            raise Refusal(
                f"The {variable.noun} of “{row.id}” is {variable.show(known[key])} already, "
                f"not {variable.show(value)}. Leave it out, or correct it with a reason.",
                field=key,
            )


def _filling(design: Question, row: Row, held: Observation) -> Row:
    """Return the row as an addition to a subject: its outcome, its loss, or cells that it lacks."""
    _refuse_other_cells(design, row, held.cells)
    brings_outcome = row.value is not None or row.loss is not None
    if not (brings_outcome and held.takes_outcome):
        lacking = {key: value for key, value in row.cells.items() if key not in held.cells}
        if lacking and row.loss is None and row.value in (None, held.value, held.first_value):
            return Row(row.arm, row.id, None, fills=True, cells=lacking)
        if held.loss is not None:
            raise _lost(design, row)
        state = "" if held.value is None else ", with an outcome recorded"
        raise _twice(design, row.arm, row.id, state)
    if held.awaiting:  # its date is that of its enrolment, and stays
        later = row.date if row.date != held.date else None
        row = row._replace(date=None, outcome_date=row.outcome_date or later)
    if row.note and held.note not in row.note:
        row = row._replace(note=f"{held.note}; {row.note}")
    return row._replace(awaiting=False, fills=True)


def _row(design: Question, entry: Entry, arm: int, identifier: str, cells: Cells) -> Row:
    value, loss, excluded = entry.value, entry.loss, entry.excluded
    if value is not None:
        value, loss = checked_value(design, value), None
    elif loss:
        loss = clean(loss, what="reason", field="reason", limit=MAX_NOTE)
    return Row(
        arm,
        identifier,
        value,
        entry.date and checked_date(entry.date),
        entry.note and checked_note(entry.note),
        None if excluded is None else required_reason(excluded, "exclude a subject"),
        entry.awaiting and value is None and loss is None,
        loss,
        entry.outcome_date and checked_date(entry.outcome_date),
        cells=cells,
    )


def checked_date(date: str) -> str:
    try:
        return datetime.date.fromisoformat(date).isoformat()
    except ValueError:
        raise Refusal(
            f"“{date}” is not a date. Write it as year-month-day, such as 2026-03-09.", field="date"
        ) from None


def checked_note(note: str) -> str:
    return clean(note, what="note", field="note", limit=MAX_NOTE)


def refuse_automatic_id(identifier: str) -> None:
    if is_automatic(identifier):
        raise Refusal(
            f"Ids like “{identifier}” are given automatically. Use another id, or none.", field="id"
        )


@contextmanager
def placed_at(entry: Entry) -> Iterator[None]:
    """Name the entry's row of its file in any refusal."""
    try:
        yield
    except Refusal as refusal:
        raise _placed(refusal, entry) from None


def _placed(refusal: Refusal, entry: Entry) -> Refusal:
    if entry.row is None:
        return refusal
    return Refusal(f"Row {entry.row}: {refusal}", field=refusal.field, option=refusal.option)


def _ids(study: Study, entries: Sequence[Entry], one_subject: bool) -> Iterator[str]:
    """Yield each entry's own id, or an automatic one. The two halves of a pair share theirs."""
    given = []
    for entry in entries:
        try:
            given.append(clean(entry.id, what="id", field="id") if entry.id else "")
        except Refusal as refusal:
            raise _placed(refusal, entry) from None
    taken, register = {*given}, study.subjects
    start = study.next_place if study.design.replicates else study.next_number
    # An imported export brings automatic ids of its own, so each candidate is looked up.
    automatic = (
        candidate
        for number in itertools.count(start)
        if (candidate := f"{AUTOMATIC}{number}") not in taken
        and candidate not in study.retired_ids
        and not (register and register.with_id(candidate))
    )
    by_row: dict[int | None, str] = {}
    last = ""
    for entry, identifier in zip(entries, given, strict=True):
        if identifier or not study.design.layout.spans_arms:
            last = identifier or (entry.replicate and last) or next(automatic)
            yield last
        elif entry.row is None and not one_subject:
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
