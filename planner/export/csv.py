"""The observations as CSV, in the form that importing reads back to the same data.

Reports publish this file's checksum, so the bytes for a given study must never change.
"""

from __future__ import annotations

import codecs
import csv
import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from typing import NamedTuple

from planner.analysis.result import Findings
from planner.errors import Refusal
from planner.reports.allocation import allocation_rows
from planner.study.question import Question
from planner.study.study import Study
from planner.study.subjects import Observation
from planner.study.variables import YES_NO, Variable
from planner.tables.own_format import EXPORT_HEADER, guarded

_Cell = str | float | None


def study_csv(study: Study) -> bytes:
    """Return a row for each value, and for each subject without one."""
    return b"".join(_subjects_csv(study.design, exported(study)))


def _subjects_csv(question: Question, observations: Sequence[Observation]) -> Iterator[bytes]:
    arms, extras = question.arms, extra_columns(question, observations)
    readers = [column.read for column in extras]
    rows = (
        (
            *(held.id, arms[held.arm], held.value, held.date, held.note, held.status),
            *(reason_of(held), *[read(held) for read in readers]),
        )
        for held in observations
    )
    return _encoded((*EXPORT_HEADER, *(column.heading for column in extras)), rows)


def exported(study: Study) -> Sequence[Observation]:
    """Return the observations that have a row: all but a measured subject's empty ones."""
    observations = study.observations
    if not study.design.replicates:
        return observations
    measured = {(held.arm, held.id) for held in observations if held.value is not None}
    return [
        held
        for held in observations
        if held.value is not None or not (held.replicate or (held.arm, held.id) in measured)
    ]


class ExtraColumn(NamedTuple):
    heading: str
    read: Callable[[Observation], _Cell]
    is_ours: bool = True  # False for a variable that the user named


def extra_columns(question: Question, observations: Sequence[Observation]) -> list[ExtraColumn]:
    """Return the columns that follow the usual seven.

    Ours come first, and only where they are used. A further variable always has its column.
    """
    ours = [
        ExtraColumn(own.noun, _cell_of(own)) for own in question.variables[1:] if not own.is_further
    ]
    ours.append(ExtraColumn("outcome_date", attrgetter("outcome_date")))
    used = [
        column
        for column in ours
        if any(cell is not None for cell in map(column.read, observations))
    ]
    if question.replicates:
        used.append(ExtraColumn("replicate", lambda held: held.replicate + 1))
    further = (own for own in question.variables if own.is_further)
    return [*used, *(ExtraColumn(own.label, _cell_of(own), is_ours=False) for own in further)]


def _cell_of(variable: Variable) -> Callable[[Observation], _Cell]:
    key = variable.key
    if variable.kind is YES_NO:
        words: dict[_Cell, str] = {answer: variable.show(answer) for answer in (0.0, 1.0)}
        return lambda held: words.get(held.cells.get(key))
    return lambda held: held.cells.get(key)


def allocation_csv(study: Study) -> bytes:
    """Return the allocation list, which `import --awaiting` reads."""
    return b"".join(_encoded(*allocation_rows(study)))


def reason_of(observation: Observation) -> str | None:
    """Return why it is excluded, or else why it is lost."""
    return observation.excluded or observation.loss or None


def has_subjects(findings: Findings) -> bool:
    """Return whether the data are subjects' own values, and not summaries or counts."""
    return bool(findings.values) and not findings.from_counts


def whole_subjects(findings: Findings) -> Sequence[Observation]:
    """Return the observations, where replicates, strata or further variables were analysed."""
    question, cohort = findings.question, findings.cohort
    has_more = question.replicates or question.further or findings.further
    return cohort.subjects.observations if cohort and has_more else ()


def analysis_csv(findings: Findings) -> bytes:
    """Return the values that were analysed."""
    if not has_subjects(findings):
        raise Refusal(
            "This analysis was made from summaries or counts, so there are no observations to "
            "write as CSV. Choose another format."
        )
    if observations := whole_subjects(findings):
        return b"".join(_subjects_csv(findings.question, observations))
    rows = (
        (str(number), arm, value, None, "", "included", None, *baseline)
        for number, arm, value, *baseline in numbered_values(findings)
    )
    return b"".join(_encoded((*EXPORT_HEADER, *["baseline"] * bool(findings.baselines)), rows))


def numbered_values(findings: Findings) -> Iterator[tuple[_Cell, ...]]:
    """Yield a number from 1, which a pair shares, and the arm, the value and any baseline."""
    question, start = findings.question, 1
    for arm, (name, values) in enumerate(zip(question.arms, findings.values, strict=True)):
        columns = [values, findings.baselines[arm]] if findings.baselines else [values]
        for number, row in enumerate(
            zip(*(column.tolist() for column in columns), strict=True), start
        ):
            yield number, name, *row
        start += len(values) if question.layout.compares_samples else 0


def data_checksum(source: Study | Findings) -> str | None:
    """Return the SHA-256 of the CSV export, or None where there are no observations."""
    if isinstance(source, Findings):
        return hashlib.sha256(analysis_csv(source)).hexdigest() if has_subjects(source) else None
    digest = hashlib.sha256()
    for part in _subjects_csv(source.design, exported(source)):
        digest.update(part)
    return digest.hexdigest() if source.subjects else None


def _encoded(header: Sequence[str], rows: Iterable[Sequence[_Cell]]) -> Iterator[bytes]:
    """Yield the file in parts, so that its checksum never needs the whole in memory."""
    yield codecs.BOM_UTF8  # without the mark, Excel takes it for Windows-1252
    lines = chain([header], rows)
    while part := list(islice(lines, 2000)):
        text = io.StringIO()
        csv.writer(text).writerows(map(_text, row) for row in part)
        yield text.getvalue().encode()


def _text(cell: _Cell) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    return "" if cell is None else repr(float(cell)).removesuffix(".0")
