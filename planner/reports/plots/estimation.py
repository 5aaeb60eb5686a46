"""The estimation plot: each arm's values, beside the estimate with its interval."""

from __future__ import annotations

import textwrap
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from planner.reports import labels
from planner.reports.model import Plot
from planner.reports.plots.axis_scale import AxisScale
from planner.reports.plots.forest import draw_row, reference_lines, span
from planner.text.digits import Rounding
from planner.text.figures import limits, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from planner.analysis.result import Analysis
    from planner.reports.palette import Palette

Floats = NDArray[np.float64]
_MOST_POINTS = 600
_MOST_PAIRS = 150
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly, with no random numbers


def estimation_plot(analysis: Analysis) -> Plot | None:
    """None where only summaries were given, or no interval applies."""
    question, arms = analysis.question, list(analysis.values)
    if not arms or analysis.primary.reason:
        return None
    if question.estimand.yes_no:
        left = "The share of yes answers"
    elif question.layout.paired:
        left = "Each pair (lines) and the means (bars)"
        if len(arms[0]) > _MOST_PAIRS:
            left += f"; lines join {_MOST_PAIRS} pairs, spread evenly over the differences"
    else:
        left = f"The analysed values (dots) and their {'unadjusted ' if analysis.baselines else ''}"
        left += "means (bars)" if len(arms) > 1 else "mean (bar)"
    if not question.estimand.yes_no and max(map(len, arms)) > _MOST_POINTS:
        left += "; crowded dots are thinned, but not the extremes"
    primary = analysis.primary
    caption = (
        f"{left}. On the right, on its own scale, the "
        f"{labels.quantity(question, primary.estimand)} with its {labels.interval_name(primary)}."
    )
    return Plot("estimation", caption, partial(_draw, analysis, arms), (6.3, 2.5))


def _draw(analysis: Analysis, arms: list[Floats], figure: FigureBase, palette: Palette) -> None:
    question = analysis.question
    left, right = figure.subplots(1, 2, width_ratios=(len(arms) + 0.6, 1.3))
    draw = _draw_shares if question.estimand.yes_no else _draw_values
    draw(left, analysis, arms, palette)
    names = [
        f"{labels.wrapped(arm, 24)}\n(n = {len(values):,})"
        for arm, values in zip(question.arms, arms, strict=True)
    ]
    left.set_xticks(range(len(arms)), names)
    left.set_xlim(-0.55, len(arms) - 0.45)
    left.locator_params(axis="y", nbins=6)
    _draw_estimate(right, analysis, palette)
    for axes in (left, right):
        axes.tick_params(axis="x", length=0, pad=5)


def _draw_values(axes: Axes, analysis: Analysis, arms: list[Floats], palette: Palette) -> None:
    question = analysis.question
    scale = AxisScale.spanning(min(arm.min() for arm in arms), max(arm.max() for arm in arms))
    paired, scaled = question.layout.paired, [scale(arm) for arm in arms]
    if paired:
        order = np.argsort(scaled[0] - scaled[1])
        shown = order[_evenly(len(order), _MOST_PAIRS)]
        lines = np.array([scaled[0][shown], scaled[1][shown], np.full(len(shown), np.nan)])
        alpha = float(np.clip(12 / len(shown), 0.18, 0.6))
        axes.plot(
            [0, 1, np.nan] * len(shown), lines.T.ravel(), c=palette.muted, lw=0.5, alpha=alpha
        )
    size = float(np.interp(max(map(len, arms)), (20, 100, _MOST_POINTS), (4.2, 3.0, 1.8)))
    for place, (values, colour) in enumerate(zip(scaled, palette.series, strict=False)):
        points, offsets = _swarm(values)
        x = place + offsets * (0 if paired else 0.33)
        axes.plot(x, points, "o", ms=size, mew=0, color=colour, alpha=0.6)
        reach, mean = 0.17 if paired else 0.38, values.mean()
        axes.plot([place - reach, place + reach], [mean, mean], color=palette.text, lw=1.6)
    name = scale.label(labels.shortened(question.outcome or "Value", 44), question.unit)
    axes.set_ylabel(textwrap.fill(name, 32))


def _evenly(n: int, most: int) -> NDArray[np.intp]:
    """At most `most` of the places 0 to n − 1, with both ends."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(np.intp)


def _swarm(values: Floats) -> tuple[Floats, Floats]:
    """The values to draw, and offsets within ± 1 that are as wide as the values are dense."""
    ordered, n = np.sort(values), len(values)
    extremes = np.r_[0 : min(n, 25), max(n - 25, 0) : n]
    points = ordered[np.union1d(_evenly(n, _MOST_POINTS), extremes)]
    near = (ordered[-1] - ordered[0]) / 25
    crowd = np.searchsorted(ordered, points + near, "right") - np.searchsorted(
        ordered, points - near
    )
    width = (crowd - 1) / max(crowd.max() - 1, 8)
    return points, width * (2 * (np.arange(len(points)) * _GOLDEN % 1) - 1)


def _draw_shares(axes: Axes, analysis: Analysis, arms: list[Floats], palette: Palette) -> None:
    shares = [float(arm.mean()) for arm in arms]
    bars = axes.bar(
        range(len(arms)), [100 * x for x in shares], 0.5, color=palette.series, alpha=0.8
    )
    texts = [f"{percent(x)} ({arm.sum():,.0f})" for x, arm in zip(shares, arms, strict=True)]
    axes.bar_label(bars, texts, padding=3)
    axes.set_ylim(0, max(1.0, 118 * max(shares)))
    outcome = labels.shortened(analysis.question.outcome, 44)
    axes.set_ylabel(textwrap.fill(f"{outcome}: yes (%)" if outcome else "Yes (%)", 32))


def _draw_estimate(axes: Axes, analysis: Analysis, palette: Palette) -> None:
    question, row = analysis.question, labels.as_shown(analysis.primary)
    low, high = span(analysis, [row], margin=0.15)
    scale = AxisScale.spanning(low, high)
    axes.set(xlim=(-1, 1), ylim=(float(scale(low)), float(scale(high))))
    for value, name, style in reference_lines(analysis):
        if low <= value <= high:
            y = float(scale(value))
            axes.axhline(y, color=palette.muted, lw=0.8, ls=style)
            if name:
                axes.annotate(
                    name, (1, y), (-3, 2), textcoords="offset points", ha="right", size=7.5
                )
    draw_row(axes, 0, row, scale, palette.text, strong=True, upright=True)
    figures = f"{Rounding.of(row)(row.estimate)} ({limits(row)})"
    axes.set_title(figures if len(figures) < 28 else figures.replace(" (", "\n("), loc="center")
    sign = labels.operator(row.estimand)
    names = [labels.shortened(arm, 24) for arm in question.arms]
    joint = "\n" if sum(map(labels.columns, names)) > 22 else " "
    axes.set_xticks([0], [f"{joint}{sign} ".join(names)])
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")
    axes.spines[["left"]].set_visible(False)
    axes.spines[["right"]].set_visible(True)
    axes.locator_params(axis="y", nbins=5)
    what = labels.capitalised(labels.quantity(question, row.estimand))
    axes.set_ylabel(textwrap.fill(scale.label(what, labels.unit_of(question, row.estimand)), 30))
