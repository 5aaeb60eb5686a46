"""The observations as CSV, in the form that importing reads back to the same data."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator

import numpy as np

from planner.analysis.result import Analysis
from planner.errors import Refusal
from planner.study.study import Study
from planner.tables.own_format import EXPORT_HEADER, guarded

_Row = tuple[str, str, float | None, str | None, str, str, str | None]


def study_csv(study: Study) -> bytes:
    arms = study.design.arms
    return _encoded(
        (one.id, arms[one.arm], one.value, one.date, one.note, one.status, one.excluded)
        for one in study.observations
    )


def analysis_csv(analysis: Analysis) -> bytes:
    return _encoded(
        (str(number), arm, value, None, "", "included", None)
        for number, arm, value in numbered_values(analysis)
    )


def numbered_values(analysis: Analysis) -> Iterator[tuple[int, str, float]]:
    """The analysed values, numbered from 1. The two values of a pair share a number."""
    start = 1
    for arm, data in zip(analysis.question.arms, analysis.data, strict=False):
        if not isinstance(data, np.ndarray):
            raise Refusal(
                "This analysis was made from summaries, so there are no observations to write as "
                "CSV. Choose another format."
            )
        yield from ((number, arm, value) for number, value in enumerate(data.tolist(), start))
        start += 0 if analysis.question.paired else len(data)


def _encoded(rows: Iterable[_Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(EXPORT_HEADER)
    writer.writerows(
        (
            guarded(name),
            guarded(arm),
            _number(value),
            date,
            guarded(note),
            status,
            guarded(reason or ""),
        )
        for name, arm, value, date, note, status, reason in rows
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for Windows-1252


def _number(value: float | None) -> str:
    return "" if value is None else repr(float(value)).removesuffix(".0")
