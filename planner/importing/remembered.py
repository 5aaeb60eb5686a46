"""Last week's choices, applied to this week's file where they fit."""

from collections.abc import Callable
from dataclasses import replace

from planner.importing.reading import Reading
from planner.importing.vocabulary import rank
from planner.tables.cells import key_of
from planner.tables.options import FileQuestion, ReadOptions
from planner.text.parsing import quoted

Read = Callable[[ReadOptions], Reading]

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
        missing=given.missing or remembered.missing,
        mapping=given.mapping or mapping,
    )


def _answered(read: Read, options: ReadOptions, remembered: ReadOptions) -> Reading:
    """How numbers and dates are written may have changed, so the file's own word comes first."""
    reading = read(options)
    while reading.question is not None:
        field = reading.question.field or ""
        if field not in ("sheet", "decimal", "date_order", "direction") or getattr(options, field):
            break
        answer = getattr(remembered, field)
        if answer not in getattr(reading.question, "choices", ()):
            break
        options = replace(options, **{field: answer})
        reading = read(options)
    return reading


def _adds_nothing(plain: Reading, merged: ReadOptions) -> bool:
    """Whether a file that reads by itself should be left to do so."""
    found = plain.options
    extras = (merged.date, merged.note, merged.missing, merged.mapping)
    if plain.question or extras != (found.date, found.note, found.missing, found.mapping):
        return False
    # A column known only by its place, as in a paste, says nothing about another table.
    by_place = (merged.value or "".join(merged.columns)).startswith("column ")
    return by_place or (_columns(merged) <= _columns(found) and merged.id in (None, found.id))


def read_as_before(read: Read, given: ReadOptions, remembered: ReadOptions) -> Reading:
    """The reading with the remembered choices if they fit, else the one without them."""
    reading = _fitting(read, given, remembered)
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


def _fitting(read: Read, given: ReadOptions, remembered: ReadOptions) -> Reading:
    plain, merged = read(given), _merged(given, remembered)
    if _adds_nothing(plain, merged):
        return plain
    seen = {key_of(label) for label, _ in remembered.mapping}
    header = given.header_row if given.header_row is not None else remembered.header_row
    attempts = (
        merged,
        replace(merged, header_row=header),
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
