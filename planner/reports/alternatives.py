"""The same pilot under the other rules, and under other half-widths."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from planner.errors import Refusal
from planner.reports import labels
from planner.reports.looks import sizes_cell
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.axis_scale import AxisScale
from planner.study.deciding import size_decision, sizes_text
from planner.study.design import Design
from planner.study.study import Decision, Study
from planner.text.digits import MISSING, stated
from planner.text.figures import percent
from stats.errors import StatsError
from stats.progress import Progress, Reporter, part_of
from stats.sequential import decide, forecast, operating_characteristics
from stats.sequential.look import planning_sds
from stats.sequential.rule import TWO_STAGE, with_fixed_pilot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from planner.reports.plots.palette import Palette

_DEARER = (
    "Optimal allocation uses t with fewer degrees of freedom, so it saves only where the SDs "
    "differ widely."
)
_LARGEST_BOOTSTRAP = 1000  # pilot size; past it a bootstrap takes long and changes next to nothing


@dataclass(frozen=True)
class _Answer:
    """One rule on the pilot. `coverage` is on normal data with the pilot's SDs."""

    design: Design
    size: str
    target: tuple[int, ...] | None = None
    coverage: float | None = None
    error: float | None = None  # Monte Carlo; None if the coverage is exact
    refusal: str = ""


def compare_rules(study: Study, progress: Reporter) -> tuple[Block, ...]:
    pilot = study.decisions[0]
    designs = _rivals(pilot.design)
    answers = []
    for done, design in enumerate(designs):
        progress(done / len(designs))
        answers.append(_answer(design, pilot, part_of(progress, done, len(designs))))
    progress(1.0)
    chosen = designs.index(pilot.design)
    rows = tuple(
        (answer.design.rule.label + " (chosen)" * (place == chosen), answer.size, _coverage(answer))
        for place, answer in enumerate(answers)
    )
    notes = [
        "Coverage is for normal data with the pilot's SDs: exact, or simulated and given ± its "
        "Monte Carlo error. Skewed data can lower it.",
        *(f"{one.design.rule.label}: {one.refusal}" for one in answers if one.refusal),
        *[_DEARER] * any(one.allocation == "optimal" and not one.multi_stage for one in designs),
        labels.BY_SIMULATION,
        "Changing to whichever rule asks for least would itself cost coverage.",
    ]
    header = ("Rule", f"Final size ({labels.size_unit(study.design)})", "Coverage")
    caption = f"Each rule on the same pilot of {sizes_text(study.design, pilot.n)}."
    table = Table(header, rows, caption, " ".join(notes), numeric=(1, 2), strong=(chosen,))
    return (table, *_price(study.design, answers, answers[chosen]))


def _rivals(design: Design) -> list[Design]:
    """Every rule that can start from this pilot, `design` itself among them."""
    plain = replace(design, method=1, bootstrap="none", allocation="equal")
    if design.procedure not in TWO_STAGE:
        plain = replace(plain, procedure="stein")
    rivals = [plain, replace(plain, bootstrap="bias-corrected")]
    if design.layout == "independent":
        rivals += [replace(plain, allocation="optimal"), replace(plain, method=2)]
        rivals.append(replace(plain, method=2, bootstrap="bias-corrected"))
    rivals.append(replace(plain, method=2, bootstrap="critical"))
    m = design.rule.first_size
    rivals.append(
        design if design.multi_stage else replace(plain, procedure="multi-stage", pilot_size=m)
    )
    if design not in rivals:
        rivals.append(design)
    return [
        one for one in rivals if one == design or one.bootstrap == "none" or m <= _LARGEST_BOOTSTRAP
    ]


def _answer(design: Design, pilot: Decision, progress: Progress) -> _Answer:
    from stats.simulation import Normal, simulate
    from stats.simulation.price import bootstrap_price

    rule, samples = design.rule, pilot.samples
    try:
        size = pilot.size if design == pilot.design else size_decision(design, samples, 1)
        if rule.multi_stage:
            answer = _Answer(design, f"about {sizes_cell(forecast(samples, rule).expected)}")
        else:
            answer = _Answer(design, sizes_cell(size.target), size.target)
    except (Refusal, StatsError) as refusal:
        return _Answer(design, "no plan", refusal=str(refusal))
    sds = planning_sds(size)
    try:
        if rule.multi_stage:
            normal = [Normal(0, sd) for sd in sds]
            run = simulate(rule, normal, runs=10_000, rng=design.seed, progress=progress)
            return replace(answer, coverage=run.coverage, error=run.coverage_se)
        if rule.bootstrap != "none":
            price = bootstrap_price(rule, samples, rng=design.seed, progress=progress)
            return replace(answer, coverage=price.coverage, error=price.coverage_se)
        exact = operating_characteristics(replace(rule, arms=len(sds)), sds)
        return replace(answer, coverage=exact.coverage)
    except StatsError:  # an arm without spread, say: the size stands, with no coverage beside it
        return answer


def _coverage(answer: _Answer) -> str:
    if answer.coverage is None:
        return MISSING
    if answer.error is None:
        return percent(answer.coverage)
    return f"{100 * answer.coverage:.2f} ± {max(100 * answer.error, 0.01):.2f}%"


def _price(design: Design, answers: list[_Answer], chosen: _Answer) -> tuple[Block, ...]:
    """The bias-corrected bootstrap of the chosen method, against that method without it."""
    same = {
        one.design.bootstrap: one
        for one in answers
        if one.design.method == chosen.design.method
        and one.design.allocation == "equal"
        and one.design.procedure in TWO_STAGE
    }
    plain, corrected = same["none"], same.get("bias-corrected")
    if not (
        corrected and corrected.target and plain.target and corrected.coverage and plain.coverage
    ):
        return ()
    saving = plain.target[0] - corrected.target[0]
    amount = sizes_text(design, (abs(saving),) * len(design.arms))
    effect = f"saves {amount}" if saving > 0 else f"adds {amount}" if saving else "saves nothing"
    text = (
        f"On this pilot the bias-corrected bootstrap {effect}. What it saves is paid for in "
        f"coverage: {_coverage(corrected)} on normal data, against {_coverage(plain)} without it."
    )
    return (Paragraph(text),)


def size_against_width(study: Study) -> tuple[Block, ...]:
    last, design = study.decisions[-1], study.design
    d = last.design.half_width
    sizes = {ratio: _size_at(last, ratio * d) for ratio in np.linspace(0.5, 2, 25).tolist()}
    curve = {ratio * d: max(size) for ratio, size in sizes.items() if size}
    if not curve:
        return (Paragraph("The values so far have no spread, so they cannot tell."),)
    about = "about " if last.design.multi_stage or last.design.bootstrap != "none" else ""
    examples = [
        f"± {design.with_unit(stated(ratio * d))} would need {about}{sizes_text(design, size)}"
        for ratio in (0.75, 1.25)
        if (size := sizes[ratio])
    ]
    basis = f"the spread at look {last.stage}" if last.design.multi_stage else "the pilot"
    caption = f"The size that each half-width needs, by {basis}."
    if last.design.bootstrap != "none":
        caption += " The curve is without the bootstrap."
    planned = last.target if last.size.final else sizes[1.0] or last.target
    draw = partial(_draw, last, curve, max(planned), design.max_n)
    return (
        Paragraph(f"By {basis}, {', and '.join(examples)}."),
        Plot("size-against-half-width", caption, draw, (6.3, 2.4)),
    )


def _size_at(decision: Decision, half_width: float) -> tuple[int, ...] | None:
    rule = decision.design.rule
    try:
        if rule.multi_stage:
            other = replace(rule, half_width=half_width)
            return forecast(decision.samples, other, stage=decision.stage).expected
        other = replace(with_fixed_pilot(rule), half_width=half_width, bootstrap="none")
        return decide(decision.samples, other).target
    except StatsError:
        return None


def _draw(
    decision: Decision,
    curve: dict[float, int],
    planned: int,
    maximum: int | None,
    figure: Figure,
    palette: Palette,
) -> None:
    design, name = decision.design, "This study" if decision.size.final else "Forecast"
    axes, scale = figure.add_subplot(), AxisScale.spanning(0.0, max(curve))
    axes.plot(scale(list(curve)), list(curve.values()), color=palette.series[0])
    point = float(scale(design.half_width)), planned
    axes.plot(*point, "D", color=palette.series[1], markersize=6)
    axes.annotate(f"{name}: {planned:,}", point, (7, 5), textcoords="offset points")
    if maximum is not None and maximum <= max(curve.values()):
        axes.axhline(maximum, color=palette.muted, ls="--", lw=0.8, label=f"Maximum: {maximum:,}")
        axes.legend(loc="upper right")
    axes.set_ylim(0, 1.15 * max(planned, *curve.values()))
    axes.grid(axis="y")
    axes.set_xlabel(scale.label("Half-width d", design.unit))
    larger = "Size of the larger arm"
    axes.set_ylabel(
        larger if design.allocation == "optimal" else f"Final size ({labels.size_unit(design)})"
    )
