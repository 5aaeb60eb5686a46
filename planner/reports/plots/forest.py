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
    from matplotlib.figure import FigureBase

    from planner.analysis.result import Analysis
    from planner.reports.palette import Palette
    from stats.intervals import Interval

_FARTHEST = 4  # typical widths beyond the first row; a limit past that would flatten all the rest


def forest_plot(analysis: Analysis, rows: Sequence[Interval], *, name: str, subject: str) -> Plot:
    """`rows` all have limits, and the first is the primary interval."""
    shown = [labels.as_shown(row) for row in rows]
    low, high = span(analysis, shown)
    marks = [labels.poor_mark(analysis, row) for row in rows]
    caption = subject
    if any(marks):
        caption += f" {labels.POOR_NOTE}"
    if any(not low <= end <= high for row in shown for end in _ends(row)):
        caption += " An arrow shows that an interval runs on beyond the axis."
    names = [
        labels.shortened(analysis.label(row), 46) + mark
        for row, mark in zip(rows, marks, strict=True)
    ]
    height = 0.7 + (0.22 if len(rows) < 8 else 0.19) * len(rows)
    return Plot(name, caption, partial(_draw, analysis, shown, names), (6.3, height))


def _ends(row: Interval) -> tuple[float, float]:
    assert row.lower is not None and row.upper is not None
    return (
        -math.inf if row.alternative == "less" else row.lower,
        math.inf if row.alternative == "greater" else row.upper,
    )


def reference_lines(analysis: Analysis) -> list[tuple[float, str, str]]:
    """The value of no effect and a goal's margins, as shown, each with a name and a line style."""
    question, goal = analysis.question, analysis.goal
    null = labels.reference_value(analysis)
    if null is None:
        return []
    lines = [(null, "", "--")]
    if goal is not None:
        lines += [(margin, "Margin", ":") for margin in goal.margins(question.estimand)]
    factor = labels.factor(analysis.primary.estimand)
    return [(factor * value, name, style) for value, name, style in lines]


def span(analysis: Analysis, rows: Sequence[Interval], margin: float = 0.06) -> tuple[float, float]:
    """The ends of an axis for these rows, and for the reference lines that are near enough."""
    points = [
        [x for x in (*_ends(row), row.estimate) if x is not None and math.isfinite(x)]
        for row in rows
    ]
    widths = [max(row) - min(row) for row in points]
    width = max(widths[0], statistics.median_low(widths)) or abs(points[0][0]) or 1.0
    reach = min(points[0]) - _FARTHEST * width, max(points[0]) + _FARTHEST * width
    points.append([value for value, _, _ in reference_lines(analysis)])
    shown = [x for row in points for x in row if reach[0] <= x <= reach[1]]
    low, high = min(shown), max(shown)
    room, side = margin * ((high - low) or width), rows[0].alternative
    return low - room - width * (side == "less"), high + room + width * (side == "greater")


def _draw(
    analysis: Analysis, rows: list[Interval], names: list[str], figure: FigureBase, palette: Palette
) -> None:
    axes, primary = figure.add_subplot(), rows[0]
    low, high = span(analysis, rows)
    scale = AxisScale.spanning(low, high)
    axes.set_xlim(float(scale(low)), float(scale(high)))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.axvspan(
        *scale(_ends(primary)).clip(*axes.get_xlim()), color=palette.series[0], alpha=0.09, lw=0
    )
    for value, name, style in reference_lines(analysis):
        if low <= value <= high:
            x = float(scale(value))
            axes.axvline(x, color=palette.muted, lw=0.8, ls=style)
            axes.annotate(
                name, (x, -0.6), (0, 2), textcoords="offset points", ha="center", size=7.5
            )
    for place, row in enumerate(rows):
        colour = palette.text if place else palette.series[0]
        draw_row(axes, place, row, scale, colour, strong=not place)

    rounding = Rounding.of(primary)
    figures = [f"{rounding.estimate(r)} ({limits(r, rounding)})" for r in rows]
    right = axes.twinx()
    right.set_ylim(axes.get_ylim())
    for side, texts in ((axes, names), (right, figures)):
        side.set_yticks(range(len(rows)), texts)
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
    # Beside an adjusted interval stand unadjusted ones, whose plainer name suits them all.
    plain = [row.estimand for row in rows if row.estimand != primary.estimand]
    axes.set_xlabel(axis_label(analysis, scale, estimand=plain[0] if plain else None))


def axis_label(
    analysis: Analysis, scale: AxisScale, opening: str = "", estimand: str | None = None
) -> str:
    """The primary quantity with its unit, and below it the arms in their order."""
    question, estimand = analysis.question, estimand or analysis.primary.estimand
    what = labels.capitalised(opening + labels.quantity(question, estimand))
    arms = f" {labels.operator(estimand)} ".join(labels.shortened(a, 30) for a in question.arms)
    return f"{scale.label(what, labels.unit_of(question, estimand))}\n{arms}"


def draw_row(
    axes: Axes,
    place: int,
    row: Interval,
    scale: AxisScale,
    colour: str,
    *,
    strong: bool,
    upright: bool = False,
) -> None:
    """One interval with its estimate. An end beyond the axis becomes an arrow."""

    def plot(values: Sequence[float], **style: object) -> None:
        both = values, [place] * len(values)
        axes.plot(*(both[::-1] if upright else both), color=colour, **style)  # type: ignore[arg-type]

    low, high = axes.get_ylim() if upright else axes.get_xlim()
    below, above, within = "v^_" if upright else "<>|"
    ends = scale(_ends(row))
    drawn = ends.clip(low, high).tolist()
    plot(drawn, lw=2.2 if strong else 1.1, solid_capstyle="butt")
    for end, at in zip(ends, drawn, strict=True):
        marker = below if end < low else above if end > high else within
        plot([at], marker=marker, markersize=5, clip_on=False)
    if row.estimate is not None:
        plot([float(scale(row.estimate))], marker="D" if strong else "o", ms=6.5 if strong else 4)
