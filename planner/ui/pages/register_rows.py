"""The register as the rows of a table: one for each subject, in the order of enrolment."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.analysis.status import status
from planner.reports.labels import columns as text_width
from planner.study.study import Study
from planner.study.subjects import REMOVED, Observation, Subject, SubjectState
from planner.study.variables import Variable
from planner.text.words import capitalised, in_unit
from planner.ui.widgets.cell_fields import in_use
from planner.ui.widgets.rows import FAINT, PLAIN, CellStyle, Rows, ViewColumn, moment

_SAMPLE = 30  # the first and the latest subjects, from which a column's width is judged
_WIDEST = 26  # ems; a longer text wraps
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


def _ems(texts: Sequence[str]) -> float:
    return 1.8 + 0.56 * max(map(text_width, texts), default=0)


def _column(
    title: str, text: Callable[[Subject], str], samples: Sequence[str], *, numeric: bool = False
) -> ViewColumn:
    """Return a column that shows its whole title, on a few lines, and texts like these."""
    longest = min(40, max(map(len, samples), default=0))
    letters = max(18, longest, min(len(title) // 2 + 5, len(title) // 3 + 15))
    lines, needed = textwrap.wrap(title, letters, break_on_hyphens=False), _ems(samples)
    width = max(5.5, _ems(lines), min(_WIDEST, needed))
    return ViewColumn(
        "\n".join(lines), lambda row: text(row.subject), width, numeric, needed > width
    )


def _outcomes(study: Study, sample: Sequence[Subject]) -> Iterator[ViewColumn]:
    """Yield a column for the outcome, or for each half's, after one for any replicates."""
    design = study.design
    together = design.layout.together(0)

    def of_arm(arm: int | None, name: str) -> Iterator[ViewColumn]:
        def own(subject: Subject) -> Subject:
            return subject if arm is None else subject.in_arm(arm)

        def values(subject: Subject) -> str:
            measured = (held.value for held in own(subject) if held.value is not None)
            return "; ".join(map(design.value_text, measured))

        def mean(subject: Subject) -> str:
            outcome = own(subject).outcome
            return "" if outcome is None else f"{outcome:.6g}"

        plural = f"{name}s" if design.replicates and arm is None else name
        samples = list(map(values, sample))
        shown = _column(in_unit(plural, design.unit), values, samples, numeric=True)
        yield replace(shown, numeric=False, wraps=True) if design.replicates else shown
        if design.replicates:
            title = "Mean" if arm is None else f"Mean of {name}"
            yield _column(title, mean, list(map(mean, sample)), numeric=True)

    for arm in together if len(together) > 1 else (None,):
        yield from of_arm(arm, "Value" if arm is None else design.arms[arm])


def _cells(variable: Variable, sample: Sequence[Subject]) -> ViewColumn:
    def text(subject: Subject) -> str:
        return variable.show(subject.cell(variable.key), "")

    title = in_unit(
        variable.label if variable.is_further else variable.noun.capitalize(), variable.unit
    )
    samples = [*variable.choices, *map(text, sample)]
    return replace(_column(title, text, samples, numeric=variable.kind.measured), key=variable.key)


def _remarks(study: Study, subject: Subject) -> str:
    def corrected(held: Observation) -> str:
        was = study.design.value_text(held.first_value)
        if held.loss == REMOVED:
            return f"Value {held.replicate + 1} ({was}) removed"
        which = f"Value {held.replicate + 1} corrected" if study.design.replicates else "Corrected"
        return f"{which} from {was}"

    changed = (held for held in subject if held.first_value not in (None, held.value))
    parts = [subject.reason, *map(corrected, changed), subject.note]
    if dates := [held.outcome_date for held in subject if held.outcome_date]:
        parts.append(f"{'Lost' if subject.state == 'lost' else 'Outcome'} {max(dates)}")
    return " · ".join(filter(None, parts))


def register_rows(study: Study, *, pilot_only: bool, state: SubjectState | None) -> Rows:
    """Return the subjects in this `state`, or everyone."""
    design, places = study.design, status(study).places

    def standing(row: Listed) -> str:
        use = places.use(row.subject[0])
        return f"Measured, {use}" if use else row.subject.state.capitalize()

    def place(row: Listed) -> str:
        return str(places.place(row.subject[0]) or "")

    everyone = _Everyone(study.subjects)
    sample = [*study.subjects[:_SAMPLE], *study.subjects[-_SAMPLE:]]
    digits = max(2, len(str(len(everyone))))
    variables = sorted(in_use(study), key=lambda own: not own.is_further and own.kind.numeric)
    further = [_cells(variable, sample) for variable in variables if variable.is_further]
    name = capitalised(design.subject_noun) if design.subject_word else "Id"
    id_column = _column(name, lambda subject: subject.id, [subject.id for subject in sample])
    arm_column = _column("Arm", lambda subject: design.arms[subject[0].arm], design.arms)
    arm_column = replace(arm_column, width=arm_column.width + 1.5 * design.several_arms)
    columns = [
        ViewColumn("No.", lambda row: str(row.position), 2.4 + 0.65 * digits, numeric=True),
        id_column,
        *([arm_column] if design.layout.compares_samples else []),
        *(_cells(variable, sample) for variable in variables if not variable.is_further),
        *_outcomes(study, sample),
        ViewColumn("Place", place, 3.2 + 0.65 * digits, numeric=True),
        state_column := ViewColumn("State", standing, 17 if study.finish else 12.5),
        *further,
        date_column := ViewColumn("Date", lambda row: row.first.day, 7.5),
        notes := ViewColumn(
            "Reason or note", lambda row: _remarks(study, row.subject), 12, wraps=True
        ),
    ]

    def style(row: Listed, at: int) -> CellStyle:
        column, state = columns[at], row.subject.state
        if column is state_column:
            return _AWAITED if state == "awaiting" else PLAIN
        if column is date_column:
            entered = f"Entered {moment(row.first.at)} by {row.first.who}"
            return CellStyle("" if row.first.date else "faint", tip=entered)
        plain = PLAIN if column is notes or state in ("measured", "awaiting") else FAINT
        if column is arm_column and design.several_arms:
            return replace(plain, arm=row.first.arm, tinted=False)
        return plain

    rows = Rows(
        columns,
        everyone,
        style,
        _invitation(study),
        columns.index(id_column) if further and sample else None,
    )
    if pilot_only:
        rows = replace(rows, items=_in_pilot(study, everyone))
    if state is None:
        return rows
    items = [row for row in rows.items if row.subject.state == state]
    return replace(rows, items=items, placeholder=f"No {design.subject_noun} is {state}.")


def _in_pilot(study: Study, everyone: Sequence[Listed]) -> list[Listed]:
    """Return the pilot's subjects, with those enrolled among them who were lost or excluded."""
    places, listed, missing = status(study).places, [], study.design.layout.total(study.pilot)
    last = 0
    for row in everyone:
        if (use := places.use(row.subject[0])) in (None, "pilot"):
            listed.append(row)
        if use == "pilot":
            last, missing = len(listed), missing - 1
        if not missing:
            break
    return listed[:last]


def _invitation(study: Study) -> str:
    design = study.design
    if design.randomise:
        return f"No {design.subject_noun} is enrolled yet. Randomise the first, or a batch."
    if design.randomised_elsewhere:
        return f"No {design.subject_noun} is enrolled yet. Import a list of ids and their arms."
    return "Nothing is recorded yet. Type a value above, paste cells, or drop a file here."
