"""The forest plot: intervals for one quantity on one axis, each with its figures."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from planner.reports import labels
from planner.reports.cells import shared_rounding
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


@dataclass(frozen=True)
class Forest:
    """Intervals for the primary quantity of `analysis`, each with a name. All have limits."""

    analysis: Analysis
    names: Sequence[str]
    rows: Sequence[Interval]
    figures: bool = True  # whether each row's figures stand beside it
    leads: bool = True  # whether the first row is the primary interval, to be shaded
    same_estimate: bool = False  # whether the rows are methods for the same data
    direction: str | None = None  # what stands under the axis, if not the arms of `analysis`

    @classmethod
    def of_methods(
        cls, analysis: Analysis, rows: Sequence[Interval], figures: bool = True
    ) -> Forest:
        """Make the forest of several methods for the same data, the primary one first."""
        names = [
            labels.shortened(analysis.label(row), 46) + labels.poor_mark(analysis, row)
            for row in rows
        ]
        return cls(analysis, names, rows, figures, same_estimate=True)

    @property
    def height(self) -> float:
        return 0.7 + (0.22 if len(self.rows) < 8 else 0.19) * len(self.rows)

    @property
    def shown(self) -> list[Interval]:
        return list(map(labels.as_shown, self.rows))

    @property
    def ends(self) -> tuple[float, float]:
        return span(self.analysis, self.shown, same_estimate=self.same_estimate)

    def caption(self, subject: str) -> str:
        """Return `subject`, followed by the meaning of any mark."""
        low, high = self.ends
        if self.same_estimate and any(map(self.analysis.why_poor, self.rows)):
            subject += f" {labels.POOR_NOTE}"
        if any(not low <= end <= high for row in self.shown for end in _ends(row)):
            subject += " An arrow shows that an interval runs on beyond the axis."
        return subject

    def plot(self, name: str, subject: str) -> Plot:
        return Plot(name, self.caption(subject), partial(draw_forest, self), (6.3, self.height))


def forest_plot(
    analysis: Analysis, rows: Sequence[Interval], *, name: str, subject: str, figures: bool = True
) -> Plot:
    """Return the plot of several methods. All have limits, and the first is the primary one."""
    return Forest.of_methods(analysis, rows, figures).plot(name, subject)


def subgroup_plot(analysis: Analysis, subgroups: Sequence[tuple[str, Interval]]) -> Plot:
    """Return the plot of each named subgroup's interval, under that of all subjects."""
    names, rows = zip(("All", analysis.primary), *subgroups, strict=True)
    forest = Forest(analysis, [labels.shortened(name, 40) for name in names], rows, figures=False)
    return forest.plot(
        "subgroups", "The subgroups, beside the primary interval (diamond and band)."
    )


def _ends(row: Interval) -> tuple[float, float]:
    assert row.lower is not None and row.upper is not None
    return (
        -math.inf if row.alternative == "less" else row.lower,
        math.inf if row.alternative == "greater" else row.upper,
    )


def reference_lines(analysis: Analysis) -> list[tuple[float, str, str]]:
    """Return the value of no effect and any margins, as shown, each with a name and a style."""
    question, goal = analysis.question, analysis.goal
    null = labels.reference_value(analysis)
    if null is None:
        return []
    lines = [(null, "", "--")]
    if goal is not None:
        lines += [(margin, "Margin", ":") for margin in goal.margins(question.estimand)]
    factor = labels.factor(analysis.primary.estimand)
    return [(factor * value, name, style) for value, name, style in lines]


def span(
    analysis: Analysis,
    rows: Sequence[Interval],
    margin: float = 0.06,
    *,
    same_estimate: bool = True,
) -> tuple[float, float]:
    """Return the ends of an axis for these rows, and for the reference lines that are near."""
    points = [
        [x for x in (*_ends(row), row.estimate) if x is not None and math.isfinite(x)]
        for row in rows
    ]
    widths = [max(row) - min(row) for row in points]
    width = max(widths[0], statistics.median_low(widths)) or abs(points[0][0]) or 1.0
    centres = points[0] + ([] if same_estimate else [row.estimate or 0.0 for row in rows])
    reach = min(centres) - _FARTHEST * width, max(centres) + _FARTHEST * width
    points.append([value for value, _, _ in reference_lines(analysis)])
    shown = [x for row in points for x in row if reach[0] <= x <= reach[1]]
    low, high = min(shown), max(shown)
    room, side = margin * ((high - low) or width), rows[0].alternative
    return low - room - width * (side == "less"), high + room + width * (side == "greater")


def draw_forest(forest: Forest, figure: FigureBase, palette: Palette) -> None:
    """Draw the rows on one axis, with their names on the left."""
    analysis, rows, axes = forest.analysis, forest.shown, figure.add_subplot()
    low, high = forest.ends
    scale, primary = AxisScale.spanning(low, high), rows[0]
    axes.set_xlim(float(scale(low)), float(scale(high)))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    if forest.leads:
        band = scale(_ends(primary)).clip(*axes.get_xlim())
        axes.axvspan(*band, color=palette.series[0], alpha=0.09, lw=0)
    for value, name, style in reference_lines(analysis):
        if low <= value <= high:
            x = float(scale(value))
            axes.axvline(x, color=palette.muted, lw=0.8, ls=style)
            axes.annotate(
                name, (x, -0.6), (0, 2), textcoords="offset points", ha="center", size=7.5
            )
    for place, row in enumerate(rows):
        strong = forest.leads and not place
        draw_row(
            axes, place, row, scale, palette.series[0] if strong else palette.text, strong=strong
        )
    sides = [(axes, forest.names)]
    if forest.figures:
        rounding = Rounding.of(primary) if forest.leads else shared_rounding(forest.rows)
        right = axes.twinx()
        right.set_ylim(axes.get_ylim())
        sides.append((right, [f"{rounding.estimate(r)} ({limits(r, rounding)})" for r in rows]))
        right.annotate(
            f"Estimate ({labels.interval_name(primary)})",
            (1, 1),
            (8, 1),
            xycoords="axes fraction",
            textcoords="offset points",
            color=palette.muted,
            fontsize=8,
        )
    for side, texts in sides:
        side.set_yticks(range(len(rows)), texts)
        side.tick_params(axis="y", length=0, pad=8)
        side.spines["left"].set_visible(False)
        side.get_yticklabels()[0].set_fontweight("bold" if forest.leads else "normal")
    axes.locator_params(axis="x", nbins=5)
    # Beside an adjusted interval stand unadjusted ones, whose plainer name suits them all.
    plain = [row.estimand for row in rows if row.estimand != primary.estimand]
    label = axis_label(analysis, scale, estimand=plain[0] if plain else None)
    if forest.direction is not None:
        label = "\n".join(filter(None, (label.partition("\n")[0], forest.direction)))
    axes.set_xlabel(label)


def axis_label(
    analysis: Analysis, scale: AxisScale, opening: str = "", estimand: str | None = None
) -> str:
    """Return the primary quantity with its unit, and below it the arms in their order."""
    question, estimand = analysis.question, estimand or analysis.primary.estimand
    named = "difference" if analysis.baselines and not analysis.adjusts else estimand
    what = labels.capitalised(opening + labels.quantity(question, named))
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
    """Draw one interval with its estimate. An end beyond the axis becomes an arrow."""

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
