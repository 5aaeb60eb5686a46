"""Values that were read as they stand, but may be codes or slips."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from planner.cautions import Caution
from planner.importing.numbers import decimals
from planner.importing.plan import Finding, ReadPlan, caution_about
from planner.importing.read.subjects import Subjects
from planner.importing.table import Column
from planner.importing.vocabulary import means_no_answer
from planner.study.variables import OUTCOME
from planner.tables.cells import key_of
from planner.tables.questions import short_list
from planner.text.parsing import quoted

_CODE = re.compile(r"-?(9+[789]|88+|77+|6666*|9+\.99?)|-9+\d|-9|-999\.25")
_MOST_FAR = 3  # different values
_EXTREMES = 6  # different values at each end, among which codes are looked for


def _ranges_away(others: int) -> float:
    """Return how many of their ranges a value must lie from so many others to be called far.

    Set by simulation, so that fewer than one clean table in a hundred has such a value.
    """
    return 1.2 + 28 / math.pow(others - 2, 1.7)


def _is_far(value: float, rest: Sequence[float], others: int) -> bool:
    """Whether a value is far from so many `others`, whose different values are `rest`."""
    low, high = rest[0], rest[-1]
    step = min(b - a for a, b in pairwise(rest[:50]))  # for scores, which tie
    if max(low - value, value - high) <= _ranges_away(others) * (high - low + step):
        return False
    if value < low or low < 0:
        return True
    # A skewed outcome has large values of its own, so the logarithms must lie far apart too.
    logs = [math.log(other) for other in rest[bisect_right(rest, 0) :]]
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
    """Return the negative values, if they are a few whole numbers that are unlike the rest."""
    count = bisect_left(distinct, 0)
    negative, rest = distinct[:count], distinct[count:]
    if not 0 < count <= _MOST_FAR or len(rest) < 4 or any(value % 1 for value in negative):
        return []
    apart = rest[0] - negative[-1] > 3 * (rest[-1] - rest[0])
    # Scores that start at 1 skip the 0 on the way to a code; differences seldom do.
    apart |= rest[0] == 1 and counts[1] > 1 and count == 1 and rest[-1] <= 10 <= counts.total()
    return negative if apart or any(decimals(value) > 1 for value in rest[:20]) else []


def far_values(values: Sequence[float]) -> list[float]:
    """Return the values far outside the rest. One written like a code need not lie as far."""
    counts = Counter(values)
    rest = sorted(counts)
    ends = {*rest[:_EXTREMES], *rest[-_EXTREMES:]}
    codes = {value for value in ends if _CODE.fullmatch(f"{value:.12g}")}
    plain = [value for value in rest if value not in codes] if codes else rest
    far = [code for code in sorted(codes) if plain and _is_code(code, plain)]
    rest = [value for value in rest if value not in far] if far else rest
    far += (below := _whole_and_negative(rest, counts))
    return far + _outermost(rest[len(below) :], counts)


def _outermost(rest: list[float], counts: Counter[float]) -> list[float]:
    """Return the most of the smallest and largest values that all lie far from the others."""
    total = sum(map(counts.__getitem__, rest))
    for trimmed in range(min(_MOST_FAR, len(rest) - 2), 0, -1):
        for low in range(trimmed + 1):
            high = len(rest) - (trimmed - low)
            outer = rest[:low] + rest[high:]
            others = total - sum(counts[value] for value in outer)
            inner = rest[low:high]
            enough = others >= 3 and 3 * others >= 2 * total
            if enough and all(_is_far(value, inner, others) for value in outer):
                return outer
    return []


def _suspects(
    plan: ReadPlan, column: Column, rows: Sequence[int], values: Sequence[float], noun: str
) -> Iterator[Caution]:
    """Warn of each value that has a label such as Refused, or that lies far from the rest."""
    labels = plan.table.sheet.value_labels.get(column.index, {})
    far = far_values(values)
    for code in dict.fromkeys((*_labelled_codes(labels, values), *far)):
        where = [row for row, value in zip(rows, values, strict=True) if value == code]
        label = labels.get(code)
        why = f"is labelled {quoted(label)}" if label else "is far outside the rest"
        like = "" if label else ", like a missing-value code or a slip"
        yield caution_about(
            "labelled-code" if label else "far-value",
            f"{code:.12g} in {{}} {why}{like}. It was read as {noun}.",
            "If it is a code for no value, name it as one (--missing), or empty the cell.",
            where,
            value=code,
            label=label,
        )


def _labelled_codes(labels: Mapping[Any, str], values: Sequence[float]) -> list[float]:
    """Return the values whose label says that there is no answer, or that are off their scale."""
    if not labels or not values:
        return []
    present = set(values)
    scale = present | {code for code in labels if not isinstance(code, str)}
    low = high = float(math.floor(sorted(values)[len(values) // 2]))
    while low - 1 in scale:
        low -= 1
    while high + 1 in scale:
        high += 1

    def is_off_the_scale(code: float) -> bool:
        return not low <= code <= high and (code < 0 or code % 10 >= 7)

    labelled = sorted(present.intersection(labels))
    return [code for code in labelled if means_no_answer(labels[code]) or is_off_the_scale(code)]


def _two_answers(plan: ReadPlan, column: Column, values: Sequence[float]) -> Iterator[Caution]:
    """Warn if the values are only the codes of two labels, such as Alive and Dead."""
    labels = plan.table.sheet.value_labels.get(column.index, {})
    if len(labels) == 2 and values and labels.keys() >= set(values):
        yield Caution(
            "coded-answers",
            f"{quoted(column.name)} holds the codes of {short_list(labels.values())}, which were "
            "read as numbers.",
            "To compare their shares, choose a yes/no outcome (--yes-no).",
            {"labels": list(labels.values())},
        )


def _numbers_as_header(rows: Sequence[int], values: Sequence[float]) -> Iterator[Caution]:
    top = [value for row, value in zip(rows[:2], values, strict=False) if row == rows[0]]
    rest = values[len(top) : 1000]
    if len(top) == 2 and len(rest) >= 4:
        low, high = min(rest), max(rest)
        if all(max(low - value, value - high) > high - low for value in top):
            text = f"Row {rows[0] + 1} was read as data, but is far from the rest."
            remedy = "If it names the columns, choose it as the header row."
            yield Caution("possible-header", text, remedy, {"rows": [rows[0] + 1]})


def check_values(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    """Yield the doubts about the outcomes, and about every other measured variable."""
    request = plan.request
    rows = [outcome.row for outcome in subjects.measured]
    values = [outcome.value or 0.0 for outcome in subjects.measured]
    if not request.yes_no:
        yield from _two_answers(plan, plan.columns.values[0], values)
        yield from _suspects(plan, plan.columns.values[0], rows, values, "a value")
    if plan.table.header < 0 and request.options.header_row is None:
        yield from _numbers_as_header(rows, values)
    for variable in request.variables:
        if variable.kind.measured and (column := plan.columns.of(variable.key)):
            cells, sources = subjects.variables[variable.key], plan.sources.get(variable.key, {})
            filled = [row for row in dict.fromkeys(rows) if cells[row] is not None]
            places = [sources.get(row) or row for row in filled]
            noun = f"a value of {quoted(variable.label)}" if variable.is_further else "a baseline"
            yield from _suspects(plan, column, places, [cells[row] for row in filled], noun)
    unit, own = plan.notations[OUTCOME].unit, request.study.design.unit if request.study else ""
    if unit and own and key_of(unit) != key_of(own):
        text = f"The values are in {unit}, but the study's unit is {own}. They were not converted."
        yield Caution("another-unit", text, facts={"unit": unit})
