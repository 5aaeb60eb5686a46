"""The observations as CSV, in the form that importing reads back to the same data.

Reports publish this file's checksum, so the bytes for a given study must never change.
"""

from __future__ import annotations

import csv
import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

from planner.analysis.result import Analysis
from planner.errors import Refusal
from planner.study.study import Study
from planner.study.subjects import Observation
from planner.tables.own_format import EXPORT_HEADER, EXTRA_COLUMNS, guarded

_Cell = str | float | None


def study_csv(study: Study) -> bytes:
    arms, extras = study.design.arms, extra_columns(study)
    rows = (
        (
            *(one.id, arms[one.arm], one.value, one.date, one.note, one.status, reason_of(one)),
            *(getattr(one, name) for name in extras),
        )
        for one in study.observations
    )
    return _encoded(extras, rows)


def extra_columns(study: Study) -> list[str]:
    """The optional columns that any observation has a use for."""
    return [
        name
        for name in EXTRA_COLUMNS
        if any(cell is not None for cell in map(attrgetter(name), study.observations))
    ]


def reason_of(observation: Observation) -> str | None:
    """Why it is excluded, or else why it is lost."""
    return observation.excluded or observation.loss or None


def analysis_csv(analysis: Analysis) -> bytes:
    if not analysis.values:
        raise Refusal(
            "This analysis was made from summaries, so there are no observations to write as CSV. "
            "Choose another format."
        )
    rows = (
        (str(number), arm, value, None, "", "included", None, *baseline)
        for number, arm, value, *baseline in numbered_values(analysis)
    )
    return _encoded(["baseline"] if analysis.baselines else [], rows)


def numbered_values(analysis: Analysis) -> Iterator[tuple[_Cell, ...]]:
    """A number from 1, the arm, the value and any baseline. A pair's two values share a number."""
    question, start = analysis.question, 1
    for arm, (name, values) in enumerate(zip(question.arms, analysis.values, strict=True)):
        columns = [values, analysis.baselines[arm]] if analysis.baselines else [values]
        for number, row in enumerate(zip(*(one.tolist() for one in columns), strict=True), start):
            yield number, name, *row
        start += 0 if question.layout.paired else len(values)


def data_checksum(source: Study | Analysis) -> str | None:
    """The SHA-256 of the CSV export; None where there are no observations."""
    if isinstance(source, Study):
        return hashlib.sha256(study_csv(source)).hexdigest() if source.observations else None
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
