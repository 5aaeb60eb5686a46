"""The forest plot: intervals for one quantity on one axis, each with its figures."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from planner.reports import labels
from planner.reports.model import Plot
from planner.reports.plots.axis_scale import AxisScale
from planner.text.digits import Rounding
from planner.text.figures import limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from planner.reports.plots.palette import Palette
    from planner.study.design import Question
    from stats.intervals import Interval

_FARTHEST = 4  # typical widths beyond the first row; a limit past that would flatten all the rest


def forest_plot(question: Question, rows: Sequence[Interval], *, name: str, subject: str) -> Plot:
    """`rows` all have limits, and the first is the primary interval."""
    low, high = _span(rows)
    caption = subject
    if any(not low <= end <= high for row in rows for end in _ends(row)):
        caption += " An arrow shows that an interval runs on beyond the axis."
    draw = partial(_draw, question, tuple(rows))
    return Plot(name, caption, draw, (6.3, 0.85 + (0.27 if len(rows) < 8 else 0.21) * len(rows)))


def _ends(row: Interval) -> tuple[float, float]:
    assert row.lower is not None and row.upper is not None
    return (
        -math.inf if row.alternative == "less" else row.lower,
        math.inf if row.alternative == "greater" else row.upper,
    )


def _null(row: Interval) -> float | None:
    """The value of no effect. A single mean has none, unless the user tests one."""
    return row.null or (None if row.estimand == "mean" else 0.0)


def _span(rows: Sequence[Interval]) -> tuple[float, float]:
    points = [
        [x for x in (*_ends(row), row.estimate) if x is not None and math.isfinite(x)]
        for row in rows
    ]
    widths = [max(row) - min(row) for row in points]
    width = max(widths[0], statistics.median_low(widths)) or abs(points[0][0]) or 1.0
    reach = min(points[0]) - _FARTHEST * width, max(points[0]) + _FARTHEST * width
    null = _null(rows[0])
    shown = [x for row in (*points, [] if null is None else [null]) for x in row]
    shown = [x for x in shown if reach[0] <= x <= reach[1]]
    low, high = min(shown), max(shown)
    margin = 0.06 * ((high - low) or width)
    side = rows[0].alternative
    return low - margin - width * (side == "less"), high + margin + width * (side == "greater")


def _draw(question: Question, rows: tuple[Interval, ...], figure: Figure, palette: Palette) -> None:
    axes, primary = figure.add_subplot(), rows[0]
    low, high = _span(rows)
    scale = AxisScale.spanning(low, high)
    axes.set_xlim(float(scale(low)), float(scale(high)))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.axvspan(
        *scale(_ends(primary)).clip(*axes.get_xlim()), color=palette.series[0], alpha=0.09, lw=0
    )
    if (null := _null(primary)) is not None and low <= null <= high:
        axes.axvline(float(scale(null)), color=palette.muted, linewidth=0.8, linestyle=(0, (4, 3)))
    for place, row in enumerate(rows):
        _draw_row(axes, place, row, scale, palette.text if place else palette.series[0])

    rounding = Rounding.of(primary)
    figures = [f"{rounding.estimate(r)} ({limits(r, rounding)})" for r in rows]
    right = axes.twinx()
    right.set_ylim(axes.get_ylim())
    for side, texts in (
        (axes, [labels.method_label(question, row.method) for row in rows]),
        (right, figures),
    ):
        side.set_yticks(range(len(rows)), [labels.shortened(text, 48) for text in texts])
        side.tick_params(axis="y", length=0, pad=8)
        side.spines["left"].set_visible(False)
        side.get_yticklabels()[0].set_fontweight("bold")
    right.annotate(
        f"Estimate ({labels.interval_name(primary)})",
        (1, 1),
        (8, 1),
        xycoords="axes fraction",
        textcoords="offset points",
        color=palette.muted,
        fontsize=8,
    )
    axes.locator_params(axis="x", nbins=5)
    what = labels.capitalised(labels.quantity(question, primary.estimand))
    arms = " − ".join(labels.shortened(arm, 30) for arm in question.arms)
    axes.set_xlabel(f"{scale.label(what, question.unit)}\n{arms}")


def _draw_row(axes: Axes, place: int, row: Interval, scale: AxisScale, colour: str) -> None:
    left, right = axes.get_xlim()
    ends = scale(_ends(row))
    drawn = ends.clip(left, right)
    axes.plot(drawn, [place] * 2, color=colour, lw=1.1 if place else 2.2, solid_capstyle="butt")
    for end, at in zip(ends, drawn, strict=True):
        marker = "<" if end < left else ">" if end > right else "|"
        axes.plot(at, place, marker=marker, color=colour, markersize=5, clip_on=False)
    if row.estimate is not None:
        marker, size = ("o", 4) if place else ("D", 6.5)
        axes.plot(scale(row.estimate), place, marker=marker, markersize=size, color=colour)
