"""Warnings about values that were read, but may not be what they seem."""

import math
import re
import statistics
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.summaries import decimals
from planner.importing.vocabulary import names_a_moment, names_subjects
from planner.tables.cell_formats import disguises
from planner.tables.cells import PLAIN, Appearance
from planner.tables.options import in_rows, short_list
from planner.text.parsing import quoted

_CODE = re.compile(r"-?(9+[789]|88+|77+|6666*|9+\.99?)|-9+\d|-9|-999\.25")
_MOST_FAR = 3  # different values
_EXTREMES = 6  # different values at each end, among which codes are looked for


def _ranges_away(others: int) -> float:
    """How many of their ranges a value must lie from so many others to be called far.

    Set by simulation, so that fewer than one clean table in a hundred has such a value.
    """
    return 1.2 + 28 / math.pow(others - 2, 1.7)


def _is_far(value: float, rest: Sequence[float], others: int) -> bool:
    """`rest` are the different values, in order, of the `others`."""
    low, high = rest[0], rest[-1]
    step = min(b - a for a, b in pairwise(rest[:50]))  # for scores, which tie
    if max(low - value, value - high) <= _ranges_away(others) * (high - low + step):
        return False
    if value < low or low < 0:
        return True
    # A skewed outcome has large values of its own, so the logarithms must lie far apart too.
    logs = [math.log(one) for one in rest[bisect_right(rest, 0) :]]
    if len(logs) < 3:
        return False
    spread = logs[-1] - logs[0] if len(logs) < 30 else 1.3 * (logs[-1] - logs[len(logs) // 2])
    return math.log(value) - logs[-1] > _ranges_away(others if low else len(logs)) * spread


def _is_code(value: float, rest: Sequence[float]) -> bool:
    low, high = rest[0], rest[-1]
    gap = max(low - value, value - high)
    if value < 0 <= low:
        return gap > (high - low) / (4 if value > -90 else 20)
    return gap > 2 * (high - low) and gap > abs(value) / 2


def _whole_and_negative(distinct: Sequence[float], counts: Counter[float]) -> Sequence[float]:
    """The negative values, if they are a few whole numbers that are unlike the rest."""
    count = bisect_left(distinct, 0)
    negative, rest = distinct[:count], distinct[count:]
    if not 0 < count <= _MOST_FAR or len(rest) < 4 or any(value % 1 for value in negative):
        return []
    apart = rest[0] - negative[-1] > 3 * (rest[-1] - rest[0])
    # Scores that start at 1 skip the 0 on the way to a code; differences seldom do.
    apart |= rest[0] == 1 and counts[1] > 1 and count == 1 and rest[-1] <= 10 <= counts.total()
    return negative if apart or any(decimals(value) > 1 for value in rest[:20]) else []


def far_values(values: Sequence[float]) -> list[float]:
    """The values far outside the rest. One that is written like a code need not lie as far."""
    counts = Counter(values)
    rest = sorted(counts)
    ends = {*rest[:_EXTREMES], *rest[-_EXTREMES:]}
    codes = {value for value in ends if _CODE.fullmatch(f"{value:.12g}")}
    plain = [value for value in rest if value not in codes] if codes else rest
    far = [code for code in sorted(codes) if plain and _is_code(code, plain)]
    rest = [value for value in rest if value not in far] if far else rest
    far += (below := _whole_and_negative(rest, counts))
    rest = rest[len(below) :]
    total = len(values) - sum(counts[value] for value in far)
    for trimmed in range(min(_MOST_FAR, len(rest) - 2), 0, -1):
        for low in range(trimmed + 1):
            high = len(rest) - (trimmed - low)
            outer = rest[:low] + rest[high:]
            others = total - sum(counts[value] for value in outer)
            inner = rest[low:high]
            enough = others >= 3 and 3 * others >= 2 * total
            if enough and all(_is_far(value, inner, others) for value in outer):
                return far + outer
    return far


def far_from_the_rest(rows: Sequence[int], values: Sequence[float], noun: str) -> Iterator[str]:
    for far in far_values(values):
        where = in_rows(row + 1 for row, value in zip(rows, values, strict=True) if value == far)
        yield (
            f"{far:.12g} in {where} is far outside the rest, like a missing-value code or a slip. "
            f"It was read as a {noun}: if it is a code, name it as one (--missing), or "
            "empty the cell."
        )


def numbers_as_header(frame: Frame, rows: Sequence[int], values: Sequence[float]) -> Iterator[str]:
    top = [value for row, value in zip(rows[:2], values, strict=False) if row == rows[0]]
    rest = values[len(top) : 1000]
    if len(top) == 2 and len(rest) >= 4:
        low, high = min(rest), max(rest)
        if all(max(low - value, value - high) > high - low for value in top):
            yield (
                f"Row {frame.body[0] + 1} was read as data, but is far from the rest. If it names "
                "the columns, choose it as the header row."
            )


def _rise_together(numbers: Sequence[Sequence[float | None]]) -> bool:
    """Whether two columns are more correlated than one in 200 unrelated pairs of columns are."""
    pairs = [
        pair for pair in zip(*(column[:500] for column in numbers), strict=True) if None not in pair
    ]
    try:
        r = statistics.correlation(*([pair[side] or 0.0 for pair in pairs] for side in (0, 1)))
    except (statistics.StatisticsError, ArithmeticError, ValueError):
        return False
    return len(pairs) > 3 and r > math.tanh(2.6 / math.sqrt(len(pairs) - 3))  # Fisher's z


def about_columns(
    frame: Frame, roles: Roles, request: ReadRequest, numbers: Sequence[Sequence[float | None]]
) -> Iterator[str]:
    first, options = roles.values[0], request.options
    if len(roles.values) < 2 or roles.group or roles.arm_headings:
        return
    named = first.heading and (request.arms or options.columns or options.mapping)
    if not named and first.counts_rows and len(first.filled) > (4 if first.heading else 2):
        yield (
            f"{quoted(first.name)} counts up row by row, like an id, but was read as an arm. If "
            "it is not one, choose the column of values."
        )
    second = roles.values[1]
    moments = all(names_a_moment(column.heading) for column in roles.values)
    # Beside two independent arms, a column called "id" or "no" may only number the rows.
    who = roles.id if request.layout is None else None
    one_subject = who and (names_subjects(who.heading) or _rise_together(numbers))
    if not request.paired and (moments or one_subject):
        yield (
            f"{quoted(first.name)} and {quoted(second.name)} were read as independent arms, but "
            "each row looks like one subject measured twice. If so, the layout is paired "
            "(--layout paired)."
        )


def about_looks(
    frame: Frame,
    roles: Roles,
    cells: Sequence[tuple[int, SheetColumn, str | None]],
) -> Iterator[str]:
    """Given the row, column and arm of each value that is used."""
    sheet, rows = frame.sheet, sorted({row for row, _, _ in cells})
    if hidden := [row + 1 for row in rows if row in sheet.hidden_rows]:
        yield f"Hidden or filtered rows were read like the rest: {in_rows(hidden)}."
    measured = [*roles.values, *filter(None, [roles.baseline])]
    read = [*measured, *filter(None, (roles.id, roles.group))]
    if unseen := [c.name for c in read if any(c.index in span for span in sheet.hidden_columns)]:
        yield f"Hidden columns were read like the rest: {short_list(unseen)}."
    looks = {column.index: sheet.looks.get(column.index, {}) for column in read}
    if struck := [c.name for c in read if looks[c.index].get(frame.header, PLAIN).struck]:
        yield f"Columns whose heading is struck through were read: {short_list(struck)}."
    if not any(looks.values()):
        return
    if crossed := [r + 1 for r in rows if any(one.get(r, PLAIN).struck for one in looks.values())]:
        yield (
            f"Cells that are struck through were read like the rest: {in_rows(crossed)}. If they "
            "are not data, leave them out (--skip-row)."
        )
    seen = [(row, column, looks[column.index].get(row, PLAIN), arm) for row, column, arm in cells]
    if shown := [r + 1 for r, c, look, _ in seen if _disguised(look, sheet.cell(r, c.index))]:
        yield (
            f"The sheet shows something other than the stored number in {in_rows(shown)}. The "
            "stored number was read."
        )
    if len(units := {look.unit for *_, look, _ in seen} - {""}) > 1:
        yield f"The sheet shows the values in {short_list(sorted(units))}, but all were read alike."
    signed = [row + 1 for row, _, look, _ in seen if look.unit]
    if len(units) == 1 and 3 * len(signed) <= len(seen):
        yield f"Values shown with {short_list(units)} were read like the rest: {in_rows(signed)}."
    colours = defaultdict(list)
    for row, _, look, arm in seen:
        colours[arm, look.ink, look.fill].append(row + 1)
    sizes = Counter(arm for *_, arm in seen)
    # A colour for each arm, or for every other row, marks no value out.
    rare = (v for (arm, *colour), v in colours.items() if any(colour) and 3 * len(v) <= sizes[arm])
    if marked := sorted({row for found in rare for row in found} - set(crossed)):
        yield f"Values that are marked with a colour were read like the rest: {in_rows(marked)}."


def _disguised(look: Appearance, cell: str | float) -> bool:
    if look.number_format and not isinstance(cell, str):
        return disguises(look.number_format, cell)
    return look.disguised
