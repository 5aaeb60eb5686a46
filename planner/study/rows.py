"""Checks entries against a study, and turns them into the rows that its history stores."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Iterator, Sequence

from planner.errors import Refusal
from planner.study.events import Row
from planner.study.limits import MAX_MAGNITUDE, MAX_OBSERVATIONS
from planner.study.question import Question
from planner.study.study import Study
from planner.study.subjects import AUTOMATIC, Entry, Observation, is_automatic
from planner.text.words import (
    MAX_NOTE,
    as_typed,
    clean,
    count,
    first_few,
    label_key,
    listed,
    required_reason,
)


def takes_outcome(observation: Observation) -> bool:
    """Whether an outcome needs no correction: it is awaited, or its cell was merely blank."""
    return observation.value is None and observation.loss is None


def checked_rows(
    study: Study, entries: Sequence[Entry], *, allocating: bool = False, one_subject: bool = False
) -> tuple[tuple[Row, ...], tuple[str, ...]]:
    """A row for each entry, and warnings about them."""
    design, register = study.design, study.observations
    if not entries:
        raise Refusal("There is nothing to record. Give at least one value.", field="value")
    rows: dict[tuple[int, str], Row] = {}
    in_both: list[str] = []
    strata: dict[str | None, str | None] = {None: None}
    for entry, identifier in zip(entries, _ids(study, entries, one_subject), strict=True):
        try:
            held = register.with_id(identifier) if register else []
            arm = _arm(study, entry, identifier, held)
            if (arm, identifier) in rows:
                raise _twice(design, arm, identifier)
            own = next((one for one in held if one.arm == arm), None) if held else None
            if entry.stratum not in strata:
                strata[entry.stratum] = stratum_named(study, entry.stratum)
            row = _row(design, entry, arm, identifier, strata[entry.stratum])
            if own is not None:
                row = _filling(design, row, own)
            elif not allocating:
                _check_newcomer(study, row, held)
        except Refusal as refusal:
            raise _placed(refusal, entry) from None
        if own is None and not design.layout.paired:
            others = range(len(design.arms))
            if held or any((other, identifier) in rows for other in others):
                in_both.append(identifier)
        rows[arm, identifier] = row
    _check_room(study, sum(not row.fills for row in rows.values()))
    if not in_both:
        return tuple(rows.values()), ()
    return tuple(rows.values()), (in_both_arms(in_both),)


def in_both_arms(ids: list[str]) -> str:
    return (
        f"Both arms have {count(len(ids), 'id')} in common ({first_few(ids)}). A subject must "
        "count in one arm only; if all are in both, the study should be paired."
    )


def _check_room(study: Study, more: int) -> None:
    if (held := len(study.observations)) + more > MAX_OBSERVATIONS:
        raise Refusal(
            f"A study holds at most {MAX_OBSERVATIONS:,} observations. This one has {held:,}, so "
            f"there is no room for {more:,} more."
        )


def _arm(study: Study, entry: Entry, identifier: str, held: list[Observation]) -> int:
    design = study.design
    if entry.arm is None and not design.layout.paired:
        if len(held) == 1:
            return held[0].arm
        if not held and design.randomise:
            raise _not_enrolled(study, identifier)
    return design.arm_index(entry.arm)


def _check_newcomer(study: Study, row: Row, elsewhere: list[Observation]) -> None:
    """Refuse a row for a new subject where it is more likely meant for an enrolled one."""
    design = study.design
    if design.randomise or study.observations.awaited:
        for one in study.observations.like(row.id):
            if one.id != row.id and (one.awaiting or design.randomise):
                raise Refusal(
                    f"“{row.id}” is not enrolled, but “{one.id}” is. Write the id as it was "
                    "enrolled, or give another subject an id that differs more.",
                    field="id",
                )
    for one in () if design.layout.paired else elsewhere:
        if one.awaiting or design.randomise:
            raise Refusal(
                f"“{row.id}” is {'awaited' if one.awaiting else 'enrolled'} in "
                f"{design.arms[one.arm]}, not in {design.arms[row.arm]}. Check the id and the arm"
                + ("." if design.randomise else ", or correct that subject's arm first."),
                field="arm",
            )
    if design.randomise:
        raise _not_enrolled(study, row.id)


def _not_enrolled(study: Study, identifier: str) -> Refusal:
    problem = "No id was given" if is_automatic(identifier) else f"“{identifier}” is not enrolled"
    elsewhere = " Subjects whose arms were drawn elsewhere need a study that does not randomise."
    return Refusal(
        f"{problem}, and a randomised study takes outcomes only for the ids that it has enrolled. "
        "Check the id, or enrol the subject first." + ("" if study.observations else elsewhere),
        field="id",
    )


def _twice(design: Question, arm: int, identifier: str, held: str = "") -> Refusal:
    return Refusal(
        f"{design.arms[arm]} already has the id “{identifier}”{held}. Check the id, or correct "
        "the recorded value.",
        field="id",
    )


def _filling(design: Question, row: Row, held: Observation) -> Row:
    """The row as an addition to a subject in the study: its outcome, its loss or its baseline."""
    if None not in (row.baseline, held.baseline) and row.baseline != held.baseline:
        raise Refusal(
            f"The baseline of “{row.id}” is {as_typed(held.baseline)} in the study, not "
            f"{as_typed(row.baseline)}. Leave it out, or correct it with a reason.",
            field="baseline",
        )
    brings_outcome = row.value is not None or row.loss is not None
    if not (brings_outcome and takes_outcome(held)):
        brings_baseline = held.baseline is None and row.baseline is not None
        known = row.loss is None and row.value in (None, held.value, held.first_value)
        if brings_baseline and known:
            return Row(row.arm, row.id, None, baseline=row.baseline, fills=True)
        if held.loss is not None:
            raise Refusal(
                f"{design.arms[row.arm]} already has the id “{row.id}”, with a loss recorded. If "
                "its outcome has come after all, correct the subject, with a reason.",
                field="id",
            )
        state = "" if held.value is None else ", with an outcome recorded"
        raise _twice(design, row.arm, row.id, state)
    if held.awaiting:  # its date is that of its enrolment, and stays
        later = row.date if row.date != held.date else None
        row = row._replace(date=None, outcome_date=row.outcome_date or later)
    if row.note and held.note not in row.note:
        row = row._replace(note=f"{held.note}; {row.note}")
    return row._replace(awaiting=False, stratum=None, fills=True)


def _row(design: Question, entry: Entry, arm: int, identifier: str, stratum: str | None) -> Row:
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
        None if entry.baseline is None else checked_baseline(design, entry.baseline),
        stratum,
        entry.outcome_date and checked_date(entry.outcome_date),
    )


def checked_value(design: Question, value: float) -> float:
    _check_finite(value, "value")
    if why := design.estimand.why_refused(value):
        raise Refusal(why, field="value")
    return float(value)


def checked_baseline(design: Question, value: float) -> float:
    if design.baseline is None:
        raise Refusal(
            "This study does not adjust for a baseline. Leave the baseline out.", field="baseline"
        )
    _check_finite(value, "baseline")
    return float(value)


def _check_finite(value: float, field: str) -> None:
    if not abs(value) <= MAX_MAGNITUDE:
        raise Refusal(
            f"The {field} {value:g} cannot be computed with. Enter a finite number within "
            f"± {MAX_MAGNITUDE:g}.",
            field=field,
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


def stratum_named(study: Study, label: str | None) -> str | None:
    """The stratum as the study spells it, since case and spaces make no new one."""
    label = clean(label or "", what="stratum", field="stratum")
    if not label:
        return None
    named = study.design.strata
    for known in filter(None, (*study.allocations, *named)):
        if label_key(known) == label_key(label):
            return known
    if named:
        raise Refusal(f"There is no stratum “{label}”. Use {listed(named, 'or')}.", field="stratum")
    return label


def refuse_automatic_id(identifier: str) -> None:
    if is_automatic(identifier):
        raise Refusal(
            f"Ids like “{identifier}” are given automatically. Use another id, or none.", field="id"
        )


def _placed(refusal: Refusal, entry: Entry) -> Refusal:
    if entry.row is None:
        return refusal
    return Refusal(f"Row {entry.row}: {refusal}", field=refusal.field, option=refusal.option)


def _ids(study: Study, entries: Sequence[Entry], one_subject: bool) -> Iterator[str]:
    """Each entry's own id, or an automatic one. The two halves of a pair share theirs."""
    given = []
    for entry in entries:
        try:
            given.append(clean(entry.id, what="id", field="id") if entry.id else "")
        except Refusal as refusal:
            raise _placed(refusal, entry) from None
    taken, register = {*given}, study.observations
    # An imported export brings automatic ids of its own, so each candidate is looked up.
    automatic = (
        candidate
        for number in itertools.count(study.next_number)
        if (candidate := f"{AUTOMATIC}{number}") not in taken
        and candidate not in study.retired_ids
        and not (register and register.with_id(candidate))
    )
    by_row: dict[int | None, str] = {}
    for entry, identifier in zip(entries, given, strict=True):
        if identifier or not study.design.layout.paired:
            yield identifier or next(automatic)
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
