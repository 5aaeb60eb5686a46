"""The looks of a multi-stage study: their table, the forecast and the closing-in plot."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from planner.reports import labels
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.axis_scale import AxisScale
from planner.study.deciding import sizes_text
from planner.study.study import Decision, Study
from planner.text.digits import Rounding, significant
from stats.errors import StatsError
from stats.sequential import Forecast, forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from planner.reports.plots.palette import Palette


def is_multi_stage(study: Study) -> bool:
    """Whether the decisions on record are looks; the design may have been amended since."""
    return bool(study.decisions) and study.decisions[-1].design.multi_stage


def sizes_cell(sizes: tuple[int, ...]) -> str:
    return " and ".join(f"{n:,}" for n in (sizes[:1] if len(set(sizes)) == 1 else sizes))


def looks_table(study: Study) -> Table:
    design = study.design
    header = (
        "Look",
        "Date",
        labels.capitalised(labels.size_unit(design)),
        labels.in_unit("SD", design.unit),
        labels.in_unit("Half-width", design.unit),
        "Decision",
    )
    rounding = Rounding.for_width(2 * design.half_width)
    rows = tuple(
        (
            str(decision.stage),
            decision.event.at[:10],
            sizes_cell(decision.n),
            " and ".join(significant(sd) for sd in decision.size.sd),
            rounding(decision.size.half_width_now),
            _outcome(decision)
            + _earlier_goal(study, decision)
            + (" (after the result was seen)" * study.after_result(decision.event)),
        )
        for decision in study.decisions
    )
    order = {
        "independent": f"Two figures are for {' and '.join(design.arms)}, in that order. ",
        "paired": "The SD is that of the differences. ",
    }.get(design.layout, "")
    note = (
        f"{order}The half-width is that of the t interval at the look; the rule stops only when "
        f"it is within {labels.precision(design)} by a margin."
    )
    return Table(header, rows, "The looks and their decisions.", note, numeric=(2, 3, 4))


def _outcome(decision: Decision) -> str:
    if decision.n == decision.target:
        return "Stop"
    return f"{'Finish' if decision.size.final else 'Look again'} at {sizes_cell(decision.target)}"


def _earlier_goal(study: Study, decision: Decision) -> str:
    """Without it, a look taken before an amendment would seem to break the rule."""
    then, now = decision.design, study.design
    same = (then.half_width, then.confidence) == (now.half_width, now.confidence)
    return "" if same else f", for {then.goal}"


def outlook_blocks(study: Study) -> tuple[Block, ...]:
    """The forecast of the final size while one is open, and the plot."""
    plot = _closing_in(study, coming := _forecast(study))
    if coming is None:
        return (plot,)
    design = study.design
    if len(set(coming.expected)) == 1:
        between = f"{min(coming.low):,} to {max(coming.high):,}"
    else:
        ranges = zip(coming.low, coming.high, strict=True)
        between = ", and ".join(f"{low:,} to {high:,}" for low, high in ranges)
    text = (
        f"The final size is forecast at about {sizes_text(design, coming.expected)} (80% range "
        f"{between}), from the spread at look {study.decisions[-1].stage}."
    )
    return (Paragraph(text), plot)


def _forecast(study: Study) -> Forecast | None:
    last = study.decisions[-1]
    if last.size.final or study.plan_is_void or study.finish:
        return None
    try:
        return forecast(last.samples, last.design.rule, stage=last.stage)
    except StatsError:  # no spread yet, which the decision's own note explains
        return None


def _closing_in(study: Study, coming: Forecast | None) -> Plot:
    caption = (
        f"The half-width at each look, closing in on {labels.precision(study.design)}. The rule "
        "judges it with a guard against a spread that is low by chance."
    )
    return Plot("closing-in", caption, partial(_draw, study, coming), (6.3, 2.5))


def _draw(study: Study, coming: Forecast | None, figure: Figure, palette: Palette) -> None:
    axes, design, looks = figure.add_subplot(), study.design, study.decisions
    unequal = any(len(set(look.target)) > 1 for look in looks)
    size = sum if unequal else max
    sizes = [size(look.n) for look in looks]
    plain = [look.size.half_width_now for look in looks]
    guarded = [look.design.half_width * math.sqrt(look.size.figures["ratio"]) for look in looks]
    # On a heavy-tailed pilot the guard is so large that it would flatten everything else.
    top = max(*plain, design.half_width, min(max(guarded), 1.3 * max(plain)))
    scale = AxisScale.spanning(0.0, top)
    goal = float(scale(design.half_width))
    axes.plot(
        sizes,
        scale(guarded),
        "s--",
        color=palette.series[1],
        mfc="none",
        lw=1,
        label="With the guard",
    )
    axes.plot(sizes, scale(plain), "o-", color=palette.series[0], label="Half-width of t")
    axes.axhline(goal, color=palette.text, linewidth=0.8, label="Goal, d")
    if looks[-1].target != looks[-1].n:
        label = "Final size" if looks[-1].size.final else "Next look"
        axes.axvline(size(looks[-1].target), color=palette.muted, ls=":", lw=1, label=label)
    if coming is not None:
        ends = [size(coming.low), size(coming.high)]
        axes.plot(
            ends,
            [goal] * 2,
            color=palette.series[2],
            lw=6,
            alpha=0.45,
            solid_capstyle="butt",
            label="80% range",
        )
        axes.plot(size(coming.expected), goal, "D", color=palette.series[2], label="Forecast")
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.1 * float(scale(top)))
    axes.locator_params(axis="x", integer=True)
    per_arm = "Observations in both arms" if unequal else "Observations per arm"
    axes.set_xlabel({"paired": "Pairs", "single": "Observations"}.get(design.layout, per_arm))
    axes.set_ylabel(scale.label("Half-width", design.unit))
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5))
