"""Imports entries into a study in memory, as if a file had been read."""

from planner.importing.match.preview import import_reading
from planner.importing.reader import Reading, ReadOptions
from planner.study.subjects import Entry


def reading_of(entries, source="data.csv"):
    return Reading(source=source, options=ReadOptions(), entries=tuple(entries))


def bring_entries(played, entries, source="data.csv", **keywords):
    return played.do(import_reading, reading_of(entries, source), **keywords)


def _fields(given):
    cells = {key: given[key] for key in ("baseline", "stratum") if key in given}
    return {"cells": cells, **{key: given[key] for key in given if key not in cells}}


def numbered(rows):
    """Each row is (arm, value), or (arm, value, id), or that and a dictionary of other fields."""
    return [
        Entry(*row[:3], row=number, **_fields(row[3] if row[3:] else {}))
        for number, row in enumerate(rows, 2)
    ]


def bring(played, rows, source="data.csv", **keywords):
    return bring_entries(played, numbered(rows), source, **keywords)


def values(played):
    return [column.values.tolist() for column in played.study.columns]
