"""The estimation plots: each arm's values, together with the estimates and their intervals."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from planner.reports import labels
from planner.reports.model import Plot
from planner.reports.plots.axis_scale import AxisScale
from planner.reports.plots.forest import (
    Forest,
    draw_forest,
    draw_row,
    reference_lines,
    span,
)
from planner.text.figures import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

    from planner.analysis.dataset import Dataset
    from planner.analysis.result import Analysis, Findings
    from planner.reports.palette import Palette

Floats = NDArray[np.float64]
_MOST_POINTS = 600
_MOST_PAIRS = 150
_MOST_READINGS = 2000
_ACROSS = 64  # characters of the arms' names that fit side by side
_LONGEST_NAME = 34  # that an axis can carry
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fill the unit interval evenly, with no random numbers


def estimation_plot(analysis: Analysis) -> Plot | None:
    """Return the values beside the primary interval; None without values or without an interval."""
    if not analysis.values or analysis.primary.reason:
        return None
    primary = analysis.primary
    quantity = labels.quantity(analysis.question, _named_estimand(analysis))
    caption = (
        f"{_subject(analysis)}. On the right, on its own scale, the {quantity} with its "
        f"{labels.interval_name(primary)}."
    )

    def draw(figure: FigureBase, palette: Palette) -> None:
        left, right = figure.subplots(1, 2, width_ratios=(len(analysis.values) + 0.6, 1.3))
        _draw_arms(left, analysis, palette, 24)
        _draw_estimate(right, analysis, palette)

    return Plot("estimation", caption, draw, (6.3, 2.4))


def overview_plot(analysis: Analysis) -> Plot | None:
    """Return the values beside the primary and the featured intervals, in one wide figure."""
    if analysis.primary.reason:
        return None
    forest = Forest.of_methods(analysis, (analysis.primary, *analysis.featured))
    subject = "primary interval (diamond and band)"
    subject += " and the sensitivity intervals." if analysis.featured else "."
    if not analysis.values:
        return forest.plot("forest", f"The {subject}")

    def draw(figure: FigureBase, palette: Palette) -> None:
        left, right = figure.subfigures(1, 2, width_ratios=(1, 2.3), wspace=0.04, squeeze=False)[0]
        _draw_arms(left.add_subplot(), analysis, palette, 13)
        draw_forest(forest, right, palette)

    caption = forest.caption(f"{_subject(analysis)}. On the right, the {subject}")
    return Plot("result", caption, draw, (8.0, max(2.3, forest.height)))


def comparisons_plot(findings: Findings, *, figures: bool = False) -> Plot | None:
    """Return all the arms' values, and under them every comparison that has an interval."""
    shown = [analysis for analysis in findings.analyses if not analysis.primary.reason]
    if not shown:
        return None
    arms, names, direction = _comparison_names(findings, shown)
    room = _ACROSS // len(arms)
    rows = [part.primary for part in shown]
    forest = Forest(shown[0], names, rows, figures, leads=False, direction=direction)
    subject = f"each comparison with its simultaneous {labels.interval_name(shown[0].primary)}."
    if not findings.values:
        return forest.plot("comparisons", labels.capitalised(subject))
    slanted = not all(_fits(arm, room) for arm in arms)
    heights = (
        2.1 + 0.03 * max(map(labels.columns, arms)) * slanted,
        forest.height + (0.15 if direction else -0.05),
    )

    def draw(figure: FigureBase, palette: Palette) -> None:
        above, below = figure.subfigures(2, 1, height_ratios=heights, hspace=0.03, squeeze=False)[
            :, 0
        ]
        axes = above.add_subplot()
        _draw_arms(axes, findings, palette, _ACROSS if slanted else room, arms)
        if slanted:
            ticks = [" ".join(tick.get_text().splitlines()) for tick in axes.get_xticklabels()]
            axes.set_xticklabels(ticks, rotation=30, ha="right", rotation_mode="anchor")
        draw_forest(forest, below, palette)

    caption = forest.caption(f"{_subject(findings)}. Below, {subject}")
    for tick, arm in zip(arms, findings.question.arms, strict=True):
        caption += "" if tick.endswith(arm) else f" {tick}: {arm}."
    return Plot("comparisons", caption, draw, (6.0, sum(heights)))


def _fits(name: str, room: int) -> bool:
    """Return whether the whole name goes into two lines that clear their neighbours."""
    lines = textwrap.wrap(name, room, break_long_words=False)
    return len(lines) <= 2 and all(labels.columns(line) <= room + 1 for line in lines)


def _comparison_names(
    findings: Findings, shown: Sequence[Analysis]
) -> tuple[Sequence[str], list[str], str]:
    """Return the names of the arms and of the comparisons, and the line under the axis.

    Names that are cut short can look alike, so long ones are numbered, and compared by number.
    """
    question, sign = findings.question, labels.operator(shown[0].primary.estimand)
    pairs, room = [part.question.arms for part in shown], _LONGEST_NAME if question.control else 18
    longest = max(map(labels.columns, question.arms))
    if longest > room and findings.values:
        numbers = {arm: number for number, arm in enumerate(question.arms, 1)}
        arms = [
            f"Arm {number}" if longest > _LONGEST_NAME else f"{number}: {arm}"
            for arm, number in numbers.items()
        ]
        return arms, [f"Arm {numbers[a]} {sign} arm {numbers[b]}" for a, b in pairs], ""
    pairs = [tuple(labels.shortened(arm, room) for arm in pair) for pair in pairs]
    names = [f" {sign} ".join(pair) for pair in pairs]
    if question.control and max(map(labels.columns, names)) > room:
        return question.arms, [first for first, _ in pairs], f"Each arm {sign} {question.control}"
    return question.arms, names, ""


def _named_estimand(analysis: Analysis) -> str:
    unadjusted = analysis.baselines is not None and not analysis.adjusts
    return "difference" if unadjusted else analysis.primary.estimand


def _subject(data: Dataset) -> str:
    """Return the start of a caption, on what `_draw_arms` draws."""
    question, most = data.question, max(map(len, data.values))
    if question.estimand.yes_no:
        return "The share of yes answers"
    means = "means (bars)" if len(data.values) > 1 else "mean (bar)"
    means = f"unadjusted {means}" if question.baseline else means
    if _joins(data):
        readings = ", its values (small dots)" if data.readings else ""
        text = f"Each {question.subject_noun} (lines){readings} and the {means}"
        if most > _MOST_PAIRS:
            text += f"; lines join {_MOST_PAIRS} pairs, spread evenly over the differences"
    elif data.readings:
        text = f"The values (small dots), each {question.subject_noun}'s mean (large dots), and "
        text += f"the overall {means}"
    else:
        text = f"The analysed values (dots) and their {means}"
    crowded = most > _MOST_POINTS or any(
        sum(map(len, arm)) > _MOST_READINGS for arm in data.readings or ()
    )
    return text + "; crowded dots are thinned, but not the extremes" * crowded


def _joins(data: Dataset) -> bool:
    return data.question.layout.spans_arms


def _draw_arms(
    axes: Axes, data: Dataset, palette: Palette, name_width: int, names: Sequence[str] = ()
) -> None:
    question, arms = data.question, data.values
    (_draw_shares if question.estimand.yes_no else _draw_values)(axes, data, palette)
    ticks = [
        f"{labels.wrapped(arm, name_width)}\n(n = {len(values):,})"
        for arm, values in zip(names or question.arms, arms, strict=True)
    ]
    axes.set_xticks(range(len(arms)), ticks, size=8 if len(arms) < 7 else 7)
    axes.set_xlim(-0.55, len(arms) - 0.45)
    axes.locator_params(axis="y", nbins=6)
    axes.tick_params(axis="x", length=0, pad=5)


def _draw_values(axes: Axes, data: Dataset, palette: Palette) -> None:
    question, arms, joined = data.question, data.values, _joins(data)
    scale = AxisScale.spanning(min(arm.min() for arm in arms), max(arm.max() for arm in arms))
    scaled = [scale(arm) for arm in arms]
    if joined:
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
        style: dict[str, Any] = {"ms": size, "mew": 0, "alpha": 0.6}
        if data.readings:
            # Each subject has a place of its own across the arm, with its values above and below.
            across = (2 * np.arange(len(values)) + 1) / len(values) - 1
            offsets, subjects = across[points], data.readings[place]
            readings = scale(np.concatenate(subjects))
            x = place + (0.1 if joined else 0.33) * np.repeat(across, list(map(len, subjects)))
            kept = _thinned(readings, _MOST_READINGS)
            axes.plot(x[kept], readings[kept], "o", ms=size / 2, mew=0, color=colour, alpha=0.45)
            style = {"ms": 1.45 * size, "mew": 0.5, "mec": palette.background}
        axes.plot(place + offsets * (0 if joined else 0.33), values[points], "o", c=colour, **style)
        reach, mean = 0.17 if joined else 0.38, values.mean()
        axes.plot([place - reach, place + reach], [mean, mean], color=palette.text, lw=1.6)
    name = scale.label(labels.shortened(question.outcome or "Value", 44), question.unit)
    axes.set_ylabel(textwrap.fill(name, 26))


def _evenly(n: int, most: int) -> NDArray[np.intp]:
    """Return at most `most` of the places 0 to n − 1, with both ends."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(np.intp)


def _thinned(values: Floats, most: int) -> NDArray[np.intp]:
    """Return the places of about `most` values, from the least up, with all the extreme ones."""
    n = len(values)
    extremes = np.r_[0 : min(n, 25), max(n - 25, 0) : n]
    return np.argsort(values)[np.union1d(_evenly(n, most), extremes)]


def _swarm(values: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Return which values to draw, and offsets within ± 1 that are as wide as they are dense."""
    ordered, places = np.sort(values), _thinned(values, _MOST_POINTS)
    points, near = values[places], (ordered[-1] - ordered[0]) / 25
    crowd = np.searchsorted(ordered, points + near, "right") - np.searchsorted(
        ordered, points - near
    )
    width = (crowd - 1) / max(crowd.max() - 1, 8)
    return places, width * (2 * (np.arange(len(points)) * _GOLDEN % 1) - 1)


def _draw_shares(axes: Axes, data: Dataset, palette: Palette) -> None:
    arms = data.values
    shares = [float(arm.mean()) for arm in arms]
    bars = axes.bar(
        range(len(arms)), [100 * x for x in shares], 0.5, color=palette.series, alpha=0.8
    )
    texts = [f"{percent(x)}\n({arm.sum():,.0f})" for x, arm in zip(shares, arms, strict=True)]
    axes.bar_label(bars, texts, padding=3)
    axes.set_ylim(0, max(1.0, 130 * max(shares)))
    outcome = labels.shortened(data.question.outcome, 44)
    axes.set_ylabel(textwrap.fill(f"{outcome}: yes (%)" if outcome else "Yes (%)", 26))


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
    axes.tick_params(axis="x", length=0, pad=5)
    sign = labels.operator(row.estimand)
    names = [labels.shortened(arm, 24) for arm in question.arms]
    joint = "\n" if sum(map(labels.columns, names)) > 22 else " "
    axes.set_xticks([0], [f"{joint}{sign} ".join(names)])
    axes.yaxis.tick_right()
    axes.yaxis.set_label_position("right")
    axes.spines[["left"]].set_visible(False)
    axes.spines[["right"]].set_visible(True)
    axes.locator_params(axis="y", nbins=5)
    what = labels.capitalised(labels.quantity(question, _named_estimand(analysis)))
    axes.set_ylabel(textwrap.fill(scale.label(what, labels.unit_of(question, row.estimand)), 30))
