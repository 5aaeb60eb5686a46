"""Last week's choices, applied to this week's file where they fit."""

from collections.abc import Callable
from dataclasses import replace

from planner.importing.reading import Reading
from planner.importing.selection import find_rows
from planner.importing.vocabulary import rank
from planner.tables.cells import key_of
from planner.tables.options import FileQuestion, ReadOptions, in_rows
from planner.text.parsing import quoted

Read = Callable[[ReadOptions], Reading]

_ONLY_IF_ASKED = ("sheet", "sheets", "decimal", "date_order", "direction", "subcolumns")
_TOLD = "The choices of the last import were used again."


def _columns(options: ReadOptions) -> set[str]:
    names = (options.group, options.value, *options.columns)
    return {key_of(name) for name in names if name}


def _merged(given: ReadOptions, remembered: ReadOptions) -> ReadOptions:
    """Whether to skip cells is never carried over: this file's faults have not been seen."""
    if not (given.value or given.columns) and given.group in (None, remembered.group):
        given = replace(
            given, group=remembered.group, value=remembered.value, columns=remembered.columns
        )
    # Last week's lone column was one arm's; one of the same name may now be the other's.
    mapping = remembered.mapping if remembered.group or remembered.columns else ()
    return replace(
        given,
        id=remembered.id if given.id is None else given.id,
        date=remembered.date if given.date is None else given.date,
        note=remembered.note if given.note is None else given.note,
        baseline=(remembered.baseline or None) if given.baseline is None else given.baseline,
        stratum=remembered.stratum if given.stratum is None else given.stratum,
        column_range=given.column_range or (None if given.rows else remembered.column_range),
        missing=given.missing or remembered.missing,
        mapping=given.mapping or mapping,
    )


def _same(offered: object, chosen: object) -> bool:
    if isinstance(offered, tuple) and isinstance(chosen, tuple):
        return set(offered) == set(chosen)
    return offered == chosen


def _standing_choices(
    given: ReadOptions, remembered: ReadOptions, plain: Reading
) -> tuple[ReadOptions, list[str]]:
    """The choices that hold for any file with such columns or rows, and warnings about them."""
    names = set(map(key_of, plain.columns))
    filters = names - set(map(key_of, given.ignore_columns))
    where = tuple(pair for pair in remembered.where if key_of(pair[0]) in filters)
    ignored = tuple(name for name in remembered.ignore_columns if key_of(name) in names)
    options = replace(
        given,
        where=given.where or where,
        ignore_columns=tuple(dict.fromkeys(given.ignore_columns + ignored)),
        yes=given.yes or remembered.yes,
        skip_ungrouped=given.skip_ungrouped or remembered.skip_ungrouped,
    )
    if not remembered.chosen_rows or given.rows:
        return options, []
    found = find_rows(plain.sheet, remembered.chosen_rows)
    out = [row for row, kept in found.items() if not kept and row not in given.keep]
    warnings = []
    if out:
        warnings.append(
            f"Left out as last time: {in_rows(out)}. If that is data, keep it (--keep-row)."
        )
    if len(found) < len(remembered.chosen_rows):
        warnings.append(
            "Rows that the last import left out or kept by choice were not recognised in this "
            "file. Check that the right rows are read."
        )
    keep = (row for row, kept in found.items() if kept and row not in given.leave_out)
    return replace(options, leave_out=(*given.leave_out, *out), keep=(*given.keep, *keep)), warnings


def _answered(read: Read, options: ReadOptions, remembered: ReadOptions) -> Reading:
    """How numbers and dates are written may have changed, so the file's own word comes first."""
    reading = read(options)
    while reading.question is not None:
        answers = (
            answer
            for answer in getattr(reading.question, "answers", ())
            if answer.field in _ONLY_IF_ASKED
            and getattr(options, answer.field) in (None, ())
            and _same(answer.value, getattr(remembered, answer.field))
        )
        if (answer := next(answers, None)) is None:
            break
        options = replace(options, **{answer.field: getattr(remembered, answer.field)})
        if answer.field == "sheets":
            options = replace(options, mapping=options.mapping or remembered.mapping)
        reading = read(options)
    return reading


def _adds_nothing(plain: Reading, merged: ReadOptions) -> bool:
    """Whether a file that reads by itself should be left to do so."""
    found = plain.options
    extras = ("date", "note", "baseline", "stratum", "column_range", "missing", "mapping")
    if plain.question or any(getattr(merged, name) != getattr(found, name) for name in extras):
        return False
    # A column known only by its place, as in a paste, says nothing about another table.
    by_place = (merged.value or "".join(merged.columns)).startswith("column ")
    return by_place or (_columns(merged) <= _columns(found) and merged.id in (None, found.id))


def read_as_before(read: Read, given: ReadOptions, remembered: ReadOptions) -> Reading:
    """The reading with the remembered choices if they fit, else the one without them."""
    options = replace(given, awaiting=remembered.awaiting) if given.awaiting is None else given
    plain = _answered(read, options, remembered)
    standing, warnings = _standing_choices(options, remembered, plain)
    if standing != options:
        plain = _answered(read, standing, remembered)
    reading = _fitting(read, standing, remembered, plain)
    reading = replace(reading, warnings=(*warnings, *reading.warnings))
    was, now = remembered.value, reading.options.value
    # Without a group column, the column's name may as well be that of an arm.
    same_shape = (remembered.group and reading.options.group) or len(reading.arms) == 1
    if reading.question or given.value or not (was and now and same_shape):
        return reading
    if key_of(was) == key_of(now) or not (_names_an_outcome(was) and _names_an_outcome(now)):
        return reading
    question = FileQuestion(
        f"The last import took its values from {quoted(was)}, but here they would come from "
        f"{quoted(now)}. Check that this is the right export, and if so choose the column.",
        "value",
        [now],
    )
    roles = {index: role for index, role in reading.roles.items() if role != "value"}
    return replace(reading, question=question, roles=roles)


def _names_an_outcome(column: str) -> bool:
    return rank(column, "value") is None and not column.startswith("column ")


def _fitting(read: Read, given: ReadOptions, remembered: ReadOptions, plain: Reading) -> Reading:
    merged = _merged(given, remembered)
    if _adds_nothing(plain, merged):
        return plain
    seen = {key_of(label) for label, _ in remembered.mapping}
    header = given.header_row if given.header_row is not None else remembered.header_row
    attempts = (
        merged,
        replace(merged, header_row=header),
        replace(
            merged, column_range=given.column_range, baseline=given.baseline, stratum=given.stratum
        ),
        replace(given, mapping=merged.mapping, missing=merged.missing),
        replace(given, missing=merged.missing),
    )
    for attempt in dict.fromkeys(attempts):
        reading = _answered(read, attempt, remembered)
        # A label that was not there last time must be asked about, not left out.
        news = not given.mapping and any(key_of(label) not in seen for label, _ in reading.left_out)
        same_columns = _columns(attempt) - _columns(given) <= _columns(reading.options)
        # Last week's file may have had a column for only one of the arms.
        fewer = not plain.question and _columns(reading.options) < _columns(plain.options)
        if reading.question is None and same_columns and not news and not fewer:
            same = plain.question is None and reading.entries == plain.entries
            return reading if same else replace(reading, assumptions=(_TOLD, *reading.assumptions))
    # The columns may fit although something else is open, such as a new label.
    partial = read(replace(merged, mapping=given.mapping))
    return partial if partial.question and partial.labels and not plain.labels else plain
