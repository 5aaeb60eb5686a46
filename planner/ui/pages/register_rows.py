"""The register as the rows of a table: one for each subject, in the order of enrolment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.analysis.status import status
from planner.reports.labels import columns as text_width
from planner.reports.labels import in_unit, shortened
from planner.study.rows import takes_outcome
from planner.study.study import Study
from planner.study.subjects import Observation, Subject, SubjectState
from planner.text.words import as_typed
from planner.ui.widgets.rows import FAINT, PLAIN, CellStyle, Rows, ViewColumn, moment

_SAMPLE = 30  # the latest observations, from which a column's width is judged
_AWAITED = CellStyle("warning")


class Listed(NamedTuple):
    position: int  # in the order of enrolment, from 1
    subject: Subject
    first: Observation


class _Everyone(Sequence[Listed]):
    """Makes a row only when it is asked for, since a table shows few of 100,000."""

    def __init__(self, subjects: Sequence[Subject]) -> None:
        self._subjects = subjects

    def __len__(self) -> int:
        return len(self._subjects)

    def __getitem__(self, index: int) -> Listed:  # type: ignore[override]
        subject = self._subjects[index]
        return Listed(range(len(self))[index] + 1, subject, subject.first)


def can_take_outcome(subject: Subject) -> bool:
    return any(one is None or takes_outcome(one) for one in subject.slots)


def _width(texts: Sequence[str], least: float, most: float = 16) -> float:
    return min(most, max(least, 1.8 + 0.54 * max(map(text_width, texts), default=0)))


def _measurements(study: Study) -> list[ViewColumn]:
    """The columns that say which arm a subject is in, and what was measured."""
    design, latest = study.design, study.observations[-_SAMPLE:]
    values = [design.value_text(one.value) for one in latest]

    def value(title: str, slot: int) -> ViewColumn:
        def text(row: Listed) -> str:
            held = row.subject.values[slot]
            return "" if held is None else design.value_text(held)

        title = in_unit(shortened(title, 20), shortened(design.unit, 12))
        return ViewColumn(title, text, _width([title, *values], 6.5), numeric=True)

    def baseline(row: Listed) -> str:
        return "" if row.first.baseline is None else as_typed(row.first.baseline)

    if design.layout.paired:
        return [value(arm, slot) for slot, arm in enumerate(design.arms)]
    columns = []
    if design.layout.compares_samples:
        columns.append(
            ViewColumn("Arm", lambda row: design.arms[row.first.arm], _width(design.arms, 5))
        )
    if strata := [name for name in study.allocations if name]:
        columns.append(
            ViewColumn("Stratum", lambda row: row.first.stratum or "", _width(strata, 6, 10))
        )
    if design.baseline is not None:
        columns.append(ViewColumn("Baseline", baseline, 6.5, numeric=True))
    return [*columns, value("Value", 0)]


def _remarks(study: Study, subject: Subject) -> str:
    corrections = (
        f"Corrected from {study.design.value_text(one.first_value)}"
        for one in subject.observations
        if one.first_value not in (None, one.value)
    )
    parts = [subject.reason, *corrections, subject.note]
    if dates := [one.outcome_date for one in subject.observations if one.outcome_date]:
        parts.append(f"{'Lost' if subject.state == 'lost' else 'Outcome'} {max(dates)}")
    return " · ".join(filter(None, parts))


def register_rows(study: Study, *, pilot_only: bool, state: SubjectState | None) -> Rows:
    """The subjects in this `state`, or everyone. It takes a pass over the study."""
    observations, stage_of = study.observations, status(study).stages

    def standing(row: Listed) -> str:
        if row.subject.state != "measured":
            return row.subject.state.capitalize()
        if (stage := stage_of.get(row.first.number)) is None:
            return "Measured, past target" if study.decisions else "Measured, after pilot"
        return "Measured, pilot" if stage == 1 else f"Measured, stage {stage}"

    everyone = _Everyone(study.subjects)
    digits, ids = max(2, len(str(len(everyone)))), [one.id for one in observations[-_SAMPLE:]]
    columns = [
        ViewColumn("No.", lambda row: str(row.position), 2.4 + 0.65 * digits, numeric=True),
        ViewColumn("Id", lambda row: row.first.id, _width(ids, 6.5)),
        *_measurements(study),
        state_column := ViewColumn("State", standing, 12.5),
        date_column := ViewColumn("Date", lambda row: row.first.day, 7.5),
        ViewColumn("Reason or note", lambda row: _remarks(study, row.subject), 12, wraps=True),
    ]

    def look(row: Listed, at: int) -> CellStyle:
        column, state = columns[at], row.subject.state
        if column is state_column:
            return _AWAITED if state == "awaiting" else PLAIN
        if column is date_column:
            entered = f"Entered {moment(row.first.at)} by {row.first.who}"
            return CellStyle("" if row.first.date else "faint", tip=entered)
        return PLAIN if column.wraps or state in ("measured", "awaiting") else FAINT

    def room_for_buttons(row: Listed) -> float:
        return 21 if can_take_outcome(row.subject) else 12

    rows = Rows(columns, everyone, look, _invitation(study), room_for_buttons)
    if pilot_only:
        rows = replace(rows, items=_in_pilot(study, everyone))
    if state is None:
        return rows
    items = [row for row in rows.items if row.subject.state == state]
    return replace(rows, items=items, placeholder=f"No subject is {state}.")


def _in_pilot(study: Study, everyone: Sequence[Listed]) -> list[Listed]:
    """The pilot's subjects, with those enrolled among them who were lost or excluded."""
    stage_of = status(study).stages
    last = max(
        (one.place for one in study.observations if stage_of.get(one.number) == 1), default=0
    )
    return [
        row
        for row in everyone
        if row.first.place <= last and stage_of.get(row.first.number, 1) == 1
    ]


def _invitation(study: Study) -> str:
    if study.design.randomise:
        return "Nobody is enrolled yet. Randomise the first subject."
    return "Nothing is recorded yet. Type a value above, paste cells, or drop a file here."
