"""Plots of the data's shape, and the tail curves."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from planner.analysis.methods import method_label
from planner.analysis.result import Analysis
from planner.reports import labels
from planner.reports.model import Plot
from planner.reports.plots.axis_scale import AxisScale
from planner.reports.plots.forest import axis_label
from planner.text.digits import level
from planner.text.figures import p_clause
from stats.errors import StatsError
from stats.intervals import tail_curves

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette
    from planner.study.question import Question
    from stats.intervals.curves import TailCurves

Sample = tuple[str, NDArray[np.float64]]
_MOST_POINTS = 500
_DASHES = ("-", (0, (1, 1.5)), (0, (5, 3)), (0, (6, 2, 1, 2)), (0, (2, 3)), (0, (9, 3)))


def histograms(question: Question, samples: Sequence[Sample]) -> Plot:
    what = (
        f"the differences{question.layout.within}"
        if question.layout.within
        else "the analysed values"
    )
    shared = ", on the same bins" if len(samples) > 1 else ""
    caption = f"Distribution of {what}{shared}. The dashed line is the mean."
    return Plot("histograms", caption, partial(_histograms, question, samples), (6.3, 2.0))


def quantile_plot(question: Question, samples: Sequence[Sample]) -> Plot:
    caption = "Normal Q–Q plot. Normal data follow the line; a bend shows skew or a long tail."
    draw = partial(_quantiles, samples, _value_name(question, 20), question.unit)
    return Plot("q-q", caption + _thinned(samples), draw, (6.3, 2.0))


def log_quantile_plot(samples: Sequence[Sample], fits: Sequence[float | None]) -> Plot:
    caption = "Normal Q–Q plot of the logarithms. The lognormal interval needs them on the line."
    if known := [p_clause(p) for p in fits if p is not None]:
        caption += f" Shapiro–Francia test of that fit: {' and '.join(known)}."
    logs = [(name, np.log(values)) for name, values in samples]
    draw = partial(_quantiles, logs, "Natural logarithm", "")
    return Plot("q-q-log", caption + _thinned(samples), draw, (6.3, 2.0))


def tail_plot(analysis: Analysis) -> Plot | None:
    question = analysis.question
    try:
        tails = tail_curves(
            *analysis.data,
            **question.layout.options,
            known_sd=question.known_sds,
            confidence=question.confidence,
        )
    except StatsError:
        return None
    if not tails.curves or not tails.values.size:
        return None
    caption = (
        "Tail curves: the probability of an estimate at most the observed one, if the true value "
        f"were as on the axis. A curve crosses the dotted lines at its two-sided "
        f"{level(question.confidence)} limits. Curves that agree lie on top of each other."
    )
    draw = partial(_tails, analysis, tails)
    return Plot("tail-curves", caption, draw, (6.3, 2.1))


def _value_name(question: Question, most: int) -> str:
    layout = question.layout
    name = layout.value_noun.capitalize()
    return name if layout.within else labels.shortened(question.outcome or name, most)


def _thinned(samples: Sequence[Sample]) -> str:
    if all(len(values) <= _MOST_POINTS for _, values in samples):
        return ""
    return " Crowded points are thinned, but not the extremes."


def _scale(samples: Sequence[Sample]) -> AxisScale:
    low = min(float(values.min()) for _, values in samples)
    return AxisScale.spanning(low, max(float(values.max()) for _, values in samples))


def _bins(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Round edges. Whole scores get whole bins, or some bars would hold more scores than others."""
    from matplotlib.ticker import MaxNLocator

    low, high = float(values.min()), float(values.max())
    wanted = min(max(round(4 * len(values) ** (1 / 3)), 10), 60)
    whole = bool((values == np.round(values)).all())
    if low == high or (whole and high - low <= 1.5 * wanted):
        return np.arange(low - 0.5, high + 1)
    edges = np.asarray(MaxNLocator(wanted, steps=[1, 2, 5, 10]).tick_values(low, high))
    edges[0], edges[-1] = min(edges[0], low), max(edges[-1], high)
    return edges


def _histograms(
    question: Question, samples: Sequence[Sample], figure: FigureBase, palette: Palette
) -> None:
    scale = _scale(samples)
    scaled = [scale(values) for _, values in samples]
    edges = _bins(np.concatenate(scaled))
    panels = figure.subplots(1, len(samples), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, _), values, colour in zip(
        panels, samples, scaled, palette.series, strict=False
    ):
        counts = np.histogram(values, edges)[0]
        bars = axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=colour, alpha=0.7)
        for bar, count in zip(bars, counts, strict=True):
            # The outline keeps a lone far value visible beside thousands.
            bar.set(edgecolor=colour, linewidth=0.7, visible=count > 0)
        axes.spines["bottom"].set_position(("outward", 2))
        axes.axvline(values.mean(), color=palette.text, linewidth=0.9, linestyle=(0, (4, 3)))
        axes.set_title(f"{labels.shortened(name, 60 // len(samples))} (n = {len(values):,})")
        axes.locator_params(axis="x", nbins=5)
        axes.locator_params(axis="y", nbins=5, integer=True)
    figure.supxlabel(scale.label(_value_name(question, 48), question.unit), fontsize="medium")
    panels[0].set_ylabel("Count")


def _quantiles(
    samples: Sequence[Sample], name: str, unit: str, figure: FigureBase, palette: Palette
) -> None:
    from scipy.special import ndtri

    scale = _scale(samples)
    panels = figure.subplots(1, len(samples), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, values), colour in zip(panels, samples, palette.series, strict=False):
        ordered, n = np.sort(scale(values)), len(values)
        normal = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
        shown = np.arange(n)
        if n > _MOST_POINTS:
            even = np.searchsorted(normal, np.linspace(normal[0], normal[-1], _MOST_POINTS - 100))
            shown = np.unique(np.concatenate([shown[:50], even, shown[-50:]]))
        if n > 1:
            line = ordered.mean() + ordered.std(ddof=1) * normal[[0, -1]]
            axes.plot(normal[[0, -1]], line, color=palette.muted, linewidth=0.8)
        axes.plot(normal[shown], ordered[shown], "o", ms=3, mfc="none", mew=0.7, color=colour)
        axes.set_title(labels.shortened(title, 76 // len(samples)))
        axes.locator_params(axis="y", nbins=5)
    figure.supxlabel("Standard normal quantile", fontsize="medium")
    panels[0].set_ylabel(textwrap.fill(scale.label(name, labels.shortened(unit, 12)), 22))


def _tails(analysis: Analysis, tails: TailCurves, figure: FigureBase, palette: Palette) -> None:
    axes, question = figure.add_subplot(), analysis.question
    scale = AxisScale.spanning(float(tails.values[0]), float(tails.values[-1]))
    styles = zip(itertools.cycle(palette.series), itertools.cycle(_DASHES))
    for (method, curve), (colour, dashes) in zip(tails.curves.items(), styles, strict=False):
        name = method_label(question, method)
        # The first is broad and pale, so that it still shows under curves that agree with it.
        width, alpha = (1.2, 1.0) if axes.lines else (4.5, 0.3)
        axes.plot(
            scale(tails.values), curve, c=colour, ls=dashes, lw=width, alpha=alpha, label=name
        )
    tail = (1 - question.confidence) / 2
    for height in (tail, 1 - tail):
        axes.axhline(height, color=palette.muted, linewidth=0.6, linestyle=":")
    axes.set_xlabel(axis_label(analysis, scale, "true "))
    axes.set_ylabel("Probability")
    axes.set_ylim(-0.03, 1.03)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), handlelength=2.8)
