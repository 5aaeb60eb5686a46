"""The register as the rows of a table: one for each subject, in the order of enrolment."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.analysis.status import status
from planner.reports.labels import columns as text_width
from planner.reports.labels import in_unit, shortened
from planner.study.study import Study
from planner.study.subjects import Observation, Subject, SubjectState
from planner.study.variables import Variable
from planner.ui.widgets.cell_fields import in_use
from planner.ui.widgets.rows import FAINT, PLAIN, CellStyle, Rows, ViewColumn, moment

_SAMPLE = 30  # the latest subjects, from which a column's width is judged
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


def _width(texts: Sequence[str], least: float, most: float = 16) -> float:
    return min(most, max(least, 1.8 + 0.54 * max(map(text_width, texts), default=0)))


def _measurements(study: Study) -> list[ViewColumn]:
    """The columns that say which arm a subject is in, and what was measured."""
    design, latest = study.design, study.subjects[-_SAMPLE:]
    values = [design.value_text(held.value) for subject in latest for held in subject]

    def value(title: str, slot: int) -> ViewColumn:
        def text(row: Listed) -> str:
            held = row.subject.values[slot]
            return "" if held is None else design.value_text(held)

        title = in_unit(shortened(title, 20), shortened(design.unit, 12))
        return ViewColumn(title, text, _width([title, *values], 6.5), numeric=True)

    def cell(variable: Variable) -> ViewColumn:
        def text(subject: Subject) -> str:
            return variable.show(subject.cell(variable.key), "")

        title = shortened(variable.noun if variable.is_further else variable.noun.capitalize(), 20)
        width = _width([title, *map(text, latest)], 6.5, 12)
        return ViewColumn(title, lambda row: text(row.subject), width, variable.kind.measured)

    arm = ViewColumn("Arm", lambda row: design.arms[row.first.arm], _width(design.arms, 5))
    others = sorted(
        in_use(study), key=lambda variable: (variable.is_further, variable.kind.numeric)
    )
    together = design.layout.together(0)
    names = design.arms if len(together) > 1 else ("Value",)
    return [
        *([arm] if design.layout.compares_samples else []),
        *(cell(variable) for variable in others if not variable.is_further),
        *(value(name, slot) for slot, name in enumerate(names)),
        *(cell(variable) for variable in others if variable.is_further),
    ]


def _remarks(study: Study, subject: Subject) -> str:
    corrections = (
        f"Corrected from {study.design.value_text(held.first_value)}"
        for held in subject
        if held.first_value not in (None, held.value)
    )
    parts = [subject.reason, *corrections, subject.note]
    if dates := [held.outcome_date for held in subject if held.outcome_date]:
        parts.append(f"{'Lost' if subject.state == 'lost' else 'Outcome'} {max(dates)}")
    return " · ".join(filter(None, parts))


def register_rows(study: Study, *, pilot_only: bool, state: SubjectState | None) -> Rows:
    """The subjects in this `state`, or everyone. It takes a pass over the study."""
    places = status(study).places

    def standing(row: Listed) -> str:
        use = places.use(row.subject[0])
        return f"Measured, {use}" if use else row.subject.state.capitalize()

    def place(row: Listed) -> str:
        return str(places.place(row.subject[0]) or "")

    everyone = _Everyone(study.subjects)
    digits = max(2, len(str(len(everyone))))
    ids = [subject.id for subject in study.subjects[-_SAMPLE:]]
    columns = [
        ViewColumn("No.", lambda row: str(row.position), 2.4 + 0.65 * digits, numeric=True),
        ViewColumn("Id", lambda row: row.first.id, _width(ids, 6.5)),
        *_measurements(study),
        ViewColumn("Place", place, 3.2 + 0.65 * digits, numeric=True),
        state_column := ViewColumn("State", standing, 16 if study.finish else 12.5),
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
        return 21 if row.subject.takes_outcome else 12

    rows = Rows(columns, everyone, look, _invitation(study), room_for_buttons)
    if pilot_only:
        rows = replace(rows, items=_in_pilot(study, everyone))
    if state is None:
        return rows
    items = [row for row in rows.items if row.subject.state == state]
    return replace(rows, items=items, placeholder=f"No subject is {state}.")


def _in_pilot(study: Study, everyone: Sequence[Listed]) -> list[Listed]:
    """The pilot's subjects, with those enrolled among them who were lost or excluded."""
    places = status(study).places
    last = max((held.place for held in study.observations if places.stage(held) == 1), default=0)
    return [
        row
        for row in everyone
        if row.first.place <= last and places.use(row.first) in (None, "pilot")
    ]


def _invitation(study: Study) -> str:
    if study.design.randomise:
        return "Nobody is enrolled yet. Randomise the first subject."
    return "Nothing is recorded yet. Type a value above, paste cells, or drop a file here."
