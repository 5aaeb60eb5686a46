"""Columns that were not read, but that could change what the values mean."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.vocabulary import (
    is_limit_flag,
    is_unit,
    may_be_unit,
    names_a_moment,
    names_a_unit_of_study,
    names_an_occasion,
    names_units,
    rank,
)
from planner.tables.cells import is_missing, key_of, text_of
from planner.tables.options import Answer, FileQuestion, short_list
from planner.text.parsing import quoted

_MOST_LABELS = 20


def filter_answers(column: SheetColumn, labels: Sequence[str]) -> list[Answer]:
    return [
        Answer(
            f"Only rows where {quoted(column.name)} is {quoted(label) if label else 'empty'}",
            "where",
            (column.name, label),
        )
        for label in labels[:6]
    ]


def _ask(column: SheetColumn, labels: Sequence[str], message: str) -> FileQuestion:
    ignore = Answer(f"{quoted(column.name)} does not matter", "ignore_columns", column.name)
    return FileQuestion(
        message,
        "where",
        labels,
        option="--where COLUMN=VALUE, or --ignore-column COLUMN",
        answers=[*filter_answers(column, labels), ignore],
    )


def _belongs_to_values(column: SheetColumn, frame: Frame, roles: Roles) -> bool:
    """Not so dose_unit, nor a column that follows another measurement when several do."""
    words = set(re.findall(r"[^\W_]+", column.heading.lower()))

    def names(other: SheetColumn) -> bool:
        own = set(re.findall(r"[^\W_]+", other.heading.lower()))
        return bool(own) and own < words

    if any(map(names, roles.values)):
        return True
    if any(names(other) for other in frame.columns if other.numeric):
        return False
    before, places = frame.columns[max(0, column.index - 1)], roles.by_index()
    adjoins = "value" in (places.get(column.index - 1), places.get(column.index + 1))
    follows_other = before.numeric and before.index not in places
    return places.get(before.index) == "value" or not follows_other or (adjoins and len(words) < 2)


def _is_a_rate(label: str) -> bool:
    return "/" in label and may_be_unit(label)


def _parts_values(labels: Sequence[str], values: Sequence[float]) -> bool:
    """Whether the values of one label lie well away from those of another, as analytes do."""
    by_label = defaultdict(list)
    for label, value in zip(labels, values, strict=True):
        by_label[label].append(value)
    spans = sorted((min(found), max(found)) for found in by_label.values() if len(found) > 2)
    return any(
        after[0] - before[1] > max(after[1] - after[0], before[1] - before[0]) > 0
        for before, after in pairwise(spans)
    )


def shared_subjects(
    frame: Frame,
    roles: Roles,
    request: ReadRequest,
    rows: Sequence[int],
    arms: Sequence[str | None],
) -> FileQuestion | None:
    """The question whether rows are replicates, if an arm names a subject or litter in several."""
    used = roles.by_index().keys() | roles.set_aside
    for column in frame.columns:
        disowned = request.options.id == "" and rank(column.heading, "id") is not None
        if column.index in used or disowned or not names_a_unit_of_study(column.heading):
            continue
        texts = dict(zip(frame.body, frame.texts(column, fill_merged=True), strict=True))
        cells = dict.fromkeys(zip(rows, arms, strict=True))
        sizes = Counter((texts[row], arm) for row, arm in cells if not is_missing(texts[row]))
        if len({label for label, _ in sizes}) > 1 and max(sizes.values()) > 1:
            [((label, arm), size)] = sizes.most_common(1)
            return FileQuestion(
                f"{quoted(column.name)} is {quoted(label)} in {size:,} rows of {quoted(f'{arm}')}. "
                "Replicates that are counted as subjects make the interval too narrow. Give "
                "each subject one row, with its mean, or say that each row is its own subject.",
                "ignore_columns",
                option=f"--ignore-column {column.name}",
                answers=[Answer("Each row is its own subject", "ignore_columns", column.name)],
            )
    return None


def other_columns(
    frame: Frame,
    roles: Roles,
    request: ReadRequest,
    rows: Sequence[int],
    arms: Sequence[str | None],
    values: Sequence[float],
) -> Iterator[str | FileQuestion]:
    """Warnings and questions, given the row, the arm and the value of each cell that is used."""
    options, used = request.options, roles.by_index().keys() | roles.set_aside
    for column in (column for column in frame.columns if column.index not in used):
        occasion = names_an_occasion(column.heading)
        unnamed = frame.header >= 0 and not column.heading
        if not (occasion or unnamed) and (column.numeric or len(column.labels) > _MOST_LABELS):
            continue
        cells = frame.sheet.column(column.index, rows)
        spellings = {key_of(cell): text_of(cell) for cell in reversed(dict.fromkeys(cells))}
        labels, name = list(spellings.values())[::-1], quoted(column.name)
        stated = [label for label in labels if not is_missing(label)]
        flags, units = list(filter(is_limit_flag, stated)), list(filter(is_unit, stated))
        if names_units(column.heading):
            spelt = (text for label in stated for text in (label, label.lower(), f"°{label}"))
            mixed = len(stated) > 1 and any(map(may_be_unit, spelt))
        else:
            mixed = len(units) == len(stated) > 1 and max(map(len, units)) > 1 and not occasion
        if flags and _belongs_to_values(column, frame, roles):
            yield _ask(
                column,
                [label for label in labels if label not in flags],
                f"{name} marks some values with {short_list(flags)}, so those are limits and not "
                "measurements. Leave out their rows, or say that the column does not matter.",
            )
        elif mixed and _belongs_to_values(column, frame, roles):
            yield _ask(
                column,
                stated,
                f"{name} gives the values in {short_list(stated)}. Convert them to one unit, keep "
                "the rows of one unit, or say that the column does not matter.",
            )
        elif unnamed and stated and (column.index > 0 or not column.numeric):
            if not (column.counts_rows or options.column_range):
                yield (
                    f"There is no heading over {column.name}, which holds "
                    f"{short_list(stated, most=3)}. It was not read: check that it holds no data."
                )
        elif 1 < len(labels) <= min(_MOST_LABELS, len(rows) - 1, max(3, len(rows) // 2)):
            keys = {cell: key_of(cell) for cell in set(cells)}
            by_row = list(map(keys.__getitem__, cells))
            if len(set(zip(by_row, arms, strict=True))) == len(set(arms)):
                continue  # it says no more than the arm does
            telling = all(map(names_a_moment, stated)) or all(map(_is_a_rate, stated))
            if occasion or names_units(column.heading) or telling or _parts_values(by_row, values):
                yield (
                    f"{name} varies ({short_list(stated, most=4)}), and all its rows were read "
                    "alike. If only some hold the outcome, filter them (--where); if it does not "
                    "matter, say so (--ignore-column)."
                )
