"""The decisions on a study's size: their table, and for a rule that looks again their plot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from planner.analysis.spread import half_width_text, half_width_unit
from planner.analysis.status import status
from planner.reports import labels
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.axis_scale import AxisScale
from planner.reports.plots.panels import legend_above
from planner.study.study import Decision, Study
from planner.text.digits import MISSING

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette


def has_looks(study: Study) -> bool:
    """Whether the decisions on record are looks; the design may have been amended since."""
    return bool(study.decisions) and study.decisions[-1].design.rule.sizing.looks_again


def sizes_cell(sizes: tuple[int, ...]) -> str:
    return _by_arm(sizes[:1] if len(set(sizes)) == 1 else sizes, "{:,}".format)


def _by_arm(figures: Sequence[float], write: Callable[[float], str]) -> str:
    """Return the figure of each of one or two arms, or the range of several arms' figures."""
    if len(figures) > 2:
        return f"{write(min(figures))} to {write(max(figures))}"
    return " and ".join(map(write, figures))


def deciding_half_width(study: Study, decision: Decision) -> float | None:
    """Return what the rule held against d, unless that is hidden or the data had no spread."""
    rule = decision.design.rule
    if status(study).hides_spread or not rule.sizing.looks_again:
        return None
    return rule.sizing.deciding_half_width(decision.size, rule) or None


def flat_comparison(decision: Decision) -> str:
    """Return “B and A”, if a decision compared two arms of which neither had any spread."""
    design, sds = decision.design, decision.size.sd
    pairs = design.rule.comparisons if design.several_arms and not design.estimand.padded else ()
    flat = (pair for pair in pairs if not any(sds[arm] for arm in pair))
    return " and ".join(design.arms[arm] for arm in next(flat, ()))


def decisions_table(study: Study) -> Table:
    """Return a row for each decision, with the counts and spreads that it saw."""
    design, now, decisions = study.design, status(study), study.decisions
    layout, looks = design.layout, has_looks(study)
    columns = {"Look": [str(decision.stage) for decision in decisions]} if looks else {}
    columns["Date"] = [decision.event.at[:10] for decision in decisions]
    first_figure = len(columns)
    columns["Outcomes used"] = [sizes_cell(decision.n) for decision in decisions]
    columns["Outcomes in"] = [sizes_cell(now.in_hand(decision)) for decision in decisions]
    notes = [f"Sizes are {'' if layout.compares_samples else 'counts of '}{layout.size_unit}"]
    if design.several_arms:
        notes[0] += "; a range runs from the lowest arm to the highest"
    elif layout.compares_samples:
        notes[0] += f"; two figures are for {' and '.join(design.arms)}"
    notes[0] += ". “Outcomes in” is all recorded by then."
    if not design.estimand.hides_spread:
        name = labels.capitalised(design.estimand.planning_spread_name)
        name += layout.of_sample
        columns[labels.in_unit(name, now.spread_unit)] = [
            _by_arm(decision.size.sd, partial(labels.spread, design)) for decision in decisions
        ]
    if looks and not now.hides_spread:
        widths = [(decision.design, deciding_half_width(study, decision)) for decision in decisions]
        columns["Guarded half-width"] = [
            half_width_text(then, width) if width else MISSING for then, width in widths
        ]
        which = "every comparison's" if design.several_arms else "the"
        notes.append(
            f"The rule can stop once {which} guarded half-width is within {design.precision}."
        )
        notes += ["The widest is shown."] if design.several_arms else []
        if any(map(flat_comparison, decisions)):
            notes.append("It cannot stop while neither arm of a comparison has any spread.")
    numeric = tuple(range(first_figure, len(columns)))
    columns["Decision"] = [_outcome(study, decision) for decision in decisions]
    caption = "The looks and their decisions." if looks else "The decision on the size."
    rows = tuple(zip(*columns.values(), strict=True))
    return Table(tuple(columns), rows, caption, " ".join(notes), numeric)


def _outcome(study: Study, decision: Decision) -> str:
    if decision.n == decision.target:
        text = "Stop"
    else:
        text = (
            f"{'Finish' if decision.size.final else 'Next look'} at {sizes_cell(decision.target)}"
        )
    # Without this, a look taken before an amendment would seem to break the rule.
    if decision.design.promise != study.design.promise:
        text += f", for {decision.design.promise}"
    return text + (" (after the result was seen)" if study.after_result(decision.event) else "")


def outlook_blocks(study: Study) -> tuple[Block, ...]:
    """Return the forecast of the final size while one is open, and the plot of the looks."""
    blocks: list[Block] = []
    if coming := status(study).forecast:
        if len(set(coming.expected)) == 1:
            between = f"{min(coming.low):,} to {max(coming.high):,}"
        else:
            ranges = zip(coming.low, coming.high, strict=True)
            between = ", and ".join(f"{low:,} to {high:,}" for low, high in ranges)
        expected = study.design.sizes_text(coming.expected)
        blocks.append(
            Paragraph(f"Forecast of the final size: about {expected} (80% range {between}).")
        )
    widths = [(look, x) for look in study.decisions if (x := deciding_half_width(study, look))]
    if widths:
        which = "widest comparison's guarded" if study.design.several_arms else "guarded"
        caption = f"The {which} half-width at each look, closing in on {study.design.precision}."
        blocks.append(Plot("closing-in", caption, partial(_draw, study, widths), (6.3, 2.1)))
    return tuple(blocks)


def _draw(
    study: Study, widths: list[tuple[Decision, float]], figure: FigureBase, palette: Palette
) -> None:
    axes, design, last = figure.add_subplot(), study.design, study.decisions[-1]
    unequal = any(len(set(look.target)) > 1 for look in study.decisions)
    size = sum if unequal else max
    times, unit = half_width_unit(design)
    heights = [times * width for _, width in widths]
    top = max(*heights, times * design.half_width)
    scale = AxisScale.spanning(0.0, top)
    goal, blue = float(scale(times * design.half_width)), palette.series[0]
    axes.plot([size(look.n) for look, _ in widths], scale(heights), "o-", c=blue, label="Looks")
    axes.axhline(goal, color=palette.text, linewidth=0.8, label="Planned")
    if last.target != last.n:
        label = "Final size" if last.size.final else "Next look"
        axes.axvline(size(last.target), color=palette.muted, ls=":", lw=1, label=label)
    if coming := status(study).forecast:
        ends, green = [size(coming.low), size(coming.high)], palette.series[2]
        axes.plot(ends, [goal] * 2, color=green, lw=6, alpha=0.45, solid_capstyle="butt")
        axes.plot(size(coming.expected), goal, "D", color=green, label="Forecast")
    axes.set_xlim(left=0)
    axes.set_ylim(0, 1.15 * float(scale(top)))
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel(f"Size ({'both arms' if unequal else design.layout.size_unit})")
    axes.set_ylabel(scale.label("Half-width", unit).replace(" (", "\n(", 1))
    legend_above(axes)
