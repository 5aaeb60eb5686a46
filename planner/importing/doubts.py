"""Warnings about values that were read, but may not be what they seem."""

from collections import Counter
from collections.abc import Iterator, Sequence

from planner.importing.frame import Frame
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.study.observations import Entry
from planner.tables.options import short_list
from planner.text.parsing import quoted

_CODES = frozenset(
    sign * float(digit * length + last)
    for sign in (1, -1)
    for length in range(1, 9)
    for digit, last in (("9", "9"), ("9", "8"), ("9", "7"), ("8", "8"), ("7", "7"), ("9", "9.9"))
) | {-9.0, -99.99, 99.99, 999.99, -999.99, -999.25}


def in_rows(rows: Sequence[int | None]) -> str:
    distinct = list(dict.fromkeys(rows))
    return f"row{'s' if len(distinct) > 1 else ''} {short_list(map(str, distinct), most=8, quote=False)}"


def _missing_value_codes(entries: Sequence[Entry]) -> Iterator[str]:
    suspects = [entry for entry in entries if entry.value in _CODES and entry.excluded is None]
    if not suspects:
        return
    rest = [e.value for e in entries if e.value is not None and e.value not in _CODES]
    if not rest:
        return
    low, high = min(rest), max(rest)
    for code in Counter(entry.value for entry in suspects if entry.value):
        gap = max(low - code, code - high)
        if code < 0 <= low or (gap > high - low and gap > abs(code) / 2):
            yield (
                f"{code:.12g} in {in_rows([e.row for e in suspects if e.value == code])} is far "
                "outside the rest and looks like a missing-value code. It was read as a value: "
                "if it is a code, name it as one or empty the cell."
            )


def _numbers_as_header(frame: Frame, entries: Sequence[Entry]) -> Iterator[str]:
    top = [e.value for e in entries[:2] if e.row == entries[0].row and e.value is not None]
    rest = [e.value for e in entries[len(top) : 1000] if e.value is not None]
    if len(top) == 2 and len(rest) >= 4:
        low, high = min(rest), max(rest)
        if all(max(low - value, value - high) > high - low for value in top):
            yield (
                f"Row {frame.body[0] + 1} was read as data, but is far from the rest. If it names "
                "the columns, choose it as the header row."
            )


def doubts(
    frame: Frame, roles: Roles, request: ReadRequest, entries: Sequence[Entry]
) -> Iterator[str]:
    yield from _missing_value_codes(entries)
    if frame.header < 0 and request.options.header_row is None:
        yield from _numbers_as_header(frame, entries)
    first = roles.values[0]
    named = first.heading and (request.arms or request.options.columns or request.options.mapping)
    telling = len(first.filled) > (4 if first.heading else 2)
    if len(roles.values) > 1 and not named and first.counts_rows and telling:
        yield (
            f"{quoted(first.name)} counts up row by row, like an id, but was read as an arm. If "
            "it is not one, choose the column of values."
        )
    if frame.sheet.hidden_rows:
        hidden = [e.row for e in entries if e.row and e.row - 1 in frame.sheet.hidden_rows]
        if hidden:
            yield f"Hidden or filtered rows were read like the rest: {in_rows(hidden)}."
