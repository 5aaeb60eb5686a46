"""The text of a result table's cells: an arm's summary, and an estimate with its interval."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from statistics import median_low

from planner.reports import labels
from planner.reports.model import Table
from planner.study.result import Group
from planner.text.digits import MISSING, Rounding
from planner.text.figures import limits, percent
from stats.intervals import Interval

NOT_ESTIMABLE = "Not estimable"
INDENT = 3 * "\N{NO-BREAK SPACE}"  # before the name of a row that belongs to the one above


def estimate_cell(row: Interval | None, rounding: Rounding | None = None) -> str:
    """Return “6.60 (3.60 to 9.60)”, in the unit that readers see."""
    if row is None or row.reason:
        return MISSING if row is None else NOT_ESTIMABLE
    row = labels.as_shown(row)
    rounding = rounding or Rounding.of(row)
    return f"{rounding.estimate(row)} ({limits(row, rounding)})"


def shared_rounding(rows: Iterable[Interval]) -> Rounding:
    """Return the rounding for intervals of one quantity, which is that of a typical one."""
    places = [Rounding.of(labels.as_shown(row)).place for row in rows if not row.reason]
    return Rounding(median_low(places or [0]))


def spread_rounding(groups: Iterable[Group]) -> Rounding:
    """Return the rounding that gives the least SD three digits, or without one the largest mean."""
    groups = list(groups)
    sds = [group.sd for group in groups if group.sd]
    return Rounding.for_width(min(sds, default=max(abs(group.mean or 0) for group in groups)))


def mean_cell(group: Group, rounding: Rounding) -> str:
    """Return “26.1 (5.6)”, the mean and the SD."""
    return f"{rounding(group.mean)} ({rounding(group.sd)})" if group.n else MISSING


def median_cell(group: Group, rounding: Rounding, digits: int = 3) -> str:
    """Return “26 (23 to 31)”, the median and the quartiles, whose gap keeps `digits`."""
    if group.median is None or group.lower_quartile is None or group.upper_quartile is None:
        return MISSING
    # A long tail makes the SD far larger than a typical value, which needs its own digits.
    if middle := group.upper_quartile - group.lower_quartile:
        rounding = Rounding(min(rounding.place, Rounding.for_width(middle, digits).place))
    lower, upper = rounding(group.lower_quartile), rounding(group.upper_quartile)
    return f"{rounding(group.median)} ({lower} to {upper})"


def share_cell(events: int, n: int, missing: int = 0) -> str:
    """Return “50/408 (12.3%)”, with any number that are missing."""
    share = f"{events:,}/{n:,} ({percent(events / n)})" if n else "0/0"
    return f"{share}, {missing:,} missing" if missing else share


def table_of(
    words: Mapping[str, Sequence[str]],
    figures: Mapping[str, Sequence[str]] | Sequence[tuple[str, Sequence[str]]],
    caption: str,
    notes: Iterable[str] = (),
    strong: tuple[int, ...] = (),
) -> Table:
    """Return a table from its columns of words, and then its columns of figures."""
    columns = [*words.items(), *(figures.items() if isinstance(figures, Mapping) else figures)]
    return Table(
        tuple(heading for heading, _ in columns),
        tuple(zip(*(cells for _, cells in columns), strict=True)),
        caption,
        " ".join(dict.fromkeys(filter(None, notes))),
        numeric=tuple(range(len(words), len(columns))),
        strong=strong,
    )


def once(cells: Sequence[str]) -> list[str]:
    """Return a column in which a cell that repeats the one above it is blank."""
    return ["" if place and cell == cells[place - 1] else cell for place, cell in enumerate(cells)]


def remarks(rows: Iterable[tuple[str, Interval]]) -> list[str]:
    """Return each reason or note of these intervals once, after any names that it is true of."""
    rows = list(rows)
    names: dict[str, list[str]] = {}
    for name, row in rows:
        for remark in filter(None, (row.reason, *row.notes)):
            names.setdefault(remark, []).append(name)
    said: dict[str, list[str]] = {}
    for remark, own in names.items():
        who = "" if len(own) == len(rows) else "; ".join(filter(None, dict.fromkeys(own)))
        said.setdefault(who, []).append(remark)
    return [f"{who}: {' '.join(own)}" if who else " ".join(own) for who, own in said.items()]
