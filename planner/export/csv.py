"""The observations as CSV, in the form that importing reads back to the same data.

Reports publish this file's checksum, so the bytes for a given study must never change.
"""

from __future__ import annotations

import csv
import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter

from planner.analysis.result import Findings
from planner.errors import Refusal
from planner.study.study import Study
from planner.study.subjects import Observation
from planner.study.variables import Variable
from planner.tables.own_format import EXPORT_HEADER, guarded

_Cell = str | float | None


def study_csv(study: Study) -> bytes:
    arms, extras = study.design.arms, extra_columns(study)
    readers = list(extras.values())
    rows = (
        (
            *(held.id, arms[held.arm], held.value, held.date, held.note, held.status),
            *(reason_of(held), *[read(held) for read in readers]),
        )
        for held in study.observations
    )
    return _encoded(list(extras), rows)


def extra_columns(study: Study) -> dict[str, Callable[[Observation], _Cell]]:
    """Return the heading of each optional column, with the function that gives its cells.

    A further variable always has its column. Ours are there only where an observation uses them.
    """
    variables = study.design.variables[1:]
    ours = {variable.noun: _cell_of(variable) for variable in variables if not variable.is_further}
    ours["outcome_date"] = attrgetter("outcome_date")
    used = {
        heading: read
        for heading, read in ours.items()
        if any(cell is not None for cell in map(read, study.observations))
    }
    return used | {variable.noun: _cell_of(variable) for variable in study.design.further}


def _cell_of(variable: Variable) -> Callable[[Observation], _Cell]:
    key = variable.key
    return lambda held: held.cells.get(key)


def reason_of(observation: Observation) -> str | None:
    """Why it is excluded, or else why it is lost."""
    return observation.excluded or observation.loss or None


def analysis_csv(findings: Findings) -> bytes:
    if not findings.values:
        raise Refusal(
            "This analysis was made from summaries, so there are no observations to write as CSV. "
            "Choose another format."
        )
    rows = (
        (str(number), arm, value, None, "", "included", None, *baseline)
        for number, arm, value, *baseline in numbered_values(findings)
    )
    return _encoded(["baseline"] if findings.baselines else [], rows)


def numbered_values(findings: Findings) -> Iterator[tuple[_Cell, ...]]:
    """A number from 1, the arm, the value and any baseline. A pair's two values share a number."""
    question, start = findings.question, 1
    for arm, (name, values) in enumerate(zip(question.arms, findings.values, strict=True)):
        columns = [values, findings.baselines[arm]] if findings.baselines else [values]
        for number, row in enumerate(
            zip(*(column.tolist() for column in columns), strict=True), start
        ):
            yield number, name, *row
        start += len(values) if question.layout.compares_samples else 0


def data_checksum(source: Study | Findings) -> str | None:
    """The SHA-256 of the CSV export; None where there are no observations."""
    if isinstance(source, Study):
        return hashlib.sha256(study_csv(source)).hexdigest() if source.subjects else None
    return hashlib.sha256(analysis_csv(source)).hexdigest() if source.values else None


def _encoded(extras: Sequence[str], rows: Iterable[Sequence[_Cell]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow((*EXPORT_HEADER, *extras))
    writer.writerows(map(_text, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for Windows-1252


def _text(cell: _Cell) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    return "" if cell is None else repr(float(cell)).removesuffix(".0")
