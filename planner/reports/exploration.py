"""What a design will cost and cover, before the first subject."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.analysis.outlook import (
    Outlook,
    guessed_sds,
    outlook,
    two_stage_outlooks,
)
from planner.errors import as_refusal
from planner.reports.labels import BY_SIMULATION, in_unit, size_unit
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.palette import Palette
from planner.study.deciding import sizes_text
from planner.study.design import Design
from planner.text.digits import stated
from planner.text.figures import monte_carlo_error, percent
from planner.text.words import approximately, as_typed
from stats.errors import StatsError
from stats.progress import Progress
from stats.sequential import (
    Rule,
    best_pilot_size,
    fixed_size,
    half_width_for_budget,
    operating_characteristics,
)
from stats.sequential.exact import has_exact_results
from stats.sequential.rule import LARGEST_PILOT
from stats.simulation import Simulation
from stats.simulation.advice import Recommendation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SMALL = (6.3, 2.3)


def share(value: float, error: float | None = None) -> str:
    """A percentage, with its Monte Carlo error where it was simulated."""
    if error is None:
        return percent(value)
    if value in (0, 1):  # the binomial error is then zero, however few the runs
        return "100% (all)" if value else "0% (none)"
    return f"{percent(value).removesuffix('%')} ± {monte_carlo_error(100 * error)}%"


def mean_size(value: float, error: float | None = None) -> str:
    return f"{value:,.1f}" + ("" if error is None else f" ± {monte_carlo_error(error)}")


def simulated_sizes(run: Simulation) -> str:
    return " and ".join(dict.fromkeys(map(mean_size, run.mean_n_by_arm, run.mean_n_by_arm_se)))


def binomial_error(chance: float, runs: int) -> float:
    return math.sqrt(chance * (1 - chance) / runs)


def arm_means(expected: Outlook) -> tuple[tuple[float, float | None], ...]:
    """Mean N and its Monte Carlo error: for each arm if they may differ, since centiles and the
    maximum concern the larger arm and the arms' average describes neither."""
    sizes = expected.sizes
    if expected.rule.allocation != "optimal":
        return ((expected.mean_n, expected.mean_n_se),)
    if isinstance(sizes, Simulation):
        return tuple(zip(sizes.mean_n_by_arm, sizes.mean_n_by_arm_se, strict=True))
    return tuple((mean, None) for mean in sizes.mean_n_by_arm)


def mean_sizes_cell(expected: Outlook) -> str:
    return " and ".join(mean_size(*arm) for arm in arm_means(expected))


def about(design: Design, sizes: Sequence[float]) -> str:
    """“107 per arm”, or “148 in A and 79 in B”."""
    return sizes_text(
        design, tuple(round(sizes[arm % len(sizes)]) for arm in range(len(design.arms)))
    )


def in_larger_arm(design: Design) -> str:
    return " in the larger arm" * (design.allocation == "optimal")


def exploration_blocks(design: Design, progress: Progress = None) -> tuple[Block, ...]:
    own, others = outlook(design, progress), two_stage_outlooks(design)
    rows = others if any(other.rule == own.rule for other in others) else (own, *others)
    # The curves need quadrature, so a design that must be simulated borrows Stein's.
    exact = own.rule if has_exact_results(own.rule) else others[0].rule
    expected = about(design, [mean for mean, _ in arm_means(own)])
    with as_refusal():
        best = best_pilot_size(exact, guessed_sds(design))
        facts = _facts(design, own, exact, best)
    return (
        Paragraph(
            f"Expect about {expected}, pilot included. Four studies in five would need at most "
            f"{own.p80:,}{in_larger_arm(design)}, and 19 in 20 at most {own.p95:,}.",
            "lead",
        ),
        _comparison(design, rows, own),
        _distribution_plot(design, own),
        facts,
        _half_width_plot(design, exact),
        _pilot_plot(design, exact, best),
    )


def exploration_json(design: Design) -> dict[str, Any]:
    """`designs` holds the two-stage rules, then the design itself if it is none of them."""
    own, rows = outlook(design), list(two_stage_outlooks(design))
    if all(row.rule != own.rule for row in rows):
        rows.append(own)
    sds = guessed_sds(design)
    fixed = fixed_size(sds, half_width=design.half_width, confidence=design.confidence)
    return {
        "optimal_n": own.optimal_n,
        "designs": [_outlook_json(design, row) for row in rows],
        "fixed_size": asdict(fixed),
    }


def _outlook_json(design: Design, row: Outlook) -> dict[str, Any]:
    rule, maximum, sds = row.rule, design.max_n, guessed_sds(design)
    exact, bought = has_exact_results(rule), None
    if exact and maximum:
        with contextlib.suppress(StatsError):  # the maximum may be below this rule's pilot
            bought = half_width_for_budget(rule, sds, maximum)
    return {
        **{key: getattr(rule, key) for key in ("procedure", "method", "bootstrap", "allocation")},
        "pilot_size": rule.first_size,
        "mean_n": row.mean_n,
        "mean_n_se": row.mean_n_se,
        "coverage": row.coverage,
        "coverage_se": row.coverage_se,
        "oversampling": row.mean_n / row.optimal_n - 1,
        "n_80": row.p80,
        "n_95": row.p95,
        "best_pilot_size": best_pilot_size(rule, sds) if exact else None,
        "chance_within_max": row.sizes.chance_within(maximum) if maximum else None,
        "half_width_for_max": bought,
    }


def recommendation_blocks(recommendation: Recommendation) -> tuple[Block, ...]:
    rows = recommendation.rows
    table = Table(
        header=("Rule", "Mean N", "Coverage", "Looks"),
        rows=tuple(
            (
                rule.label,
                simulated_sizes(run),
                share(run.coverage, run.coverage_se),
                f"{run.mean_stages:.1f}"
                + f" ± {monte_carlo_error(run.mean_stages_se, 2)}" * rule.multi_stage,
            )
            for rule, run in rows
        ),
        caption=f"On simulated data: {recommendation.population.lower()}.",
        note=f"{rows[0].simulation.runs:,} simulated studies for each rule; ± is the Monte Carlo "
        "error. A look is a pause at which the rule decides how many more to take."
        + ("" if BY_SIMULATION in recommendation.reason else f" {BY_SIMULATION}"),
        numeric=(1, 2, 3),
        strong=tuple(i for i, row in enumerate(rows) if row.rule == recommendation.rule),
    )
    return (Paragraph(f"Recommended: {recommendation.rule.label}. {recommendation.reason}"), table)


def _comparison(design: Design, rows: Sequence[Outlook], own: Outlook) -> Table:
    sds = " and ".join(stated(sd) for sd in guessed_sds(design))
    basis = "Exact"
    if own.runs:
        basis = (
            f"The first row is from {own.runs:,} simulated studies (± Monte Carlo error); the "
            "others are exact"
        )
    return Table(
        header=("Rule", "Pilot", "Mean N", "Extra", "80% within", "95% within", "Coverage"),
        rows=tuple(
            (
                row.rule.label,
                f"{row.rule.first_size:,}",
                mean_sizes_cell(row),
                f"{row.mean_n / row.optimal_n - 1:.0%}".replace("-", "−")
                if row.optimal_n >= 1
                else "–",
                f"{row.p80:,}",
                f"{row.p95:,}",
                share(row.coverage, row.coverage_se),
            )
            for row in rows
        ),
        caption=f"The procedures compared (N {size_unit(design)}).",
        note=f"{basis}, for normal data with SD {design.with_unit(sds)}. Extra is the excess over "
        f"the {own.optimal_n:,.1f} that would do if the SD were known. “80% within” is the size "
        "that 80% of studies do not pass. Coverage is how often the interval holds the true value."
        + " With unequal arms, the centiles are the larger arm's."
        * (design.allocation == "optimal")
        + (f" {BY_SIMULATION}" if design.multi_stage else ""),
        numeric=(1, 2, 3, 4, 5, 6),
        strong=tuple(i for i, row in enumerate(rows) if row.rule == own.rule),
    )


def _facts(design: Design, own: Outlook, exact: Rule, best: int) -> Table:
    sds, unit = guessed_sds(design), size_unit(design)
    borrowed = "" if exact == own.rule else f" ({exact.label})"
    rows = [
        (
            f"Pilot size with the least mean N{borrowed}",
            f"{best:,}" + " or more" * (best >= LARGEST_PILOT),
        )
    ]
    if design.max_n is not None:
        chance = own.sizes.chance_within(design.max_n)
        error = binomial_error(chance, own.runs) if own.runs else None
        rows.append((f"Chance of staying within {design.max_n:,} {unit}", share(chance, error)))
        rows.append(
            (
                f"Half-width that this maximum buys, with 80% assurance{borrowed}",
                _bought(design, exact, design.max_n),
            )
        )
    fixed = fixed_size(sds, half_width=design.half_width, confidence=design.confidence)
    rows += [
        ("For contrast, a size fixed in advance", f"{fixed.n:,} {unit}"),
        ("Its chance of reaching the half-width if the guess is right", share(fixed.chance)),
        ("Its chance if the guess is 25% below the true SD", share(fixed.chance_if_sd_low)),
    ]
    return Table((), tuple(rows), caption="For the budget.", numeric=(1,))


def _bought(design: Design, rule: Rule, maximum: int) -> str:
    try:
        half_width = half_width_for_budget(rule, guessed_sds(design), maximum)
    except StatsError as error:
        return str(error)
    return f"± {design.with_unit(approximately(half_width))}"


def _distribution_plot(design: Design, own: Outlook) -> Plot:
    sizes, chances = own.sizes.distribution(40)
    width = sizes[1] - sizes[0] if len(sizes) > 1 else 1
    edges = np.array([*sizes, sizes[-1] + width]) - 0.5
    unequal = design.allocation == "optimal"
    marks = [("Mean", own.mean_n, "-")] * (not unequal) + [("95% within", own.p95, "--")]
    unit = "larger arm" if unequal else size_unit(design)
    if design.max_n is not None and design.max_n <= 1.5 * edges[-1]:
        marks.append(("Maximum", design.max_n, ":"))

    def draw(figure: Figure, palette: Palette) -> None:
        axes = figure.add_subplot()
        axes.stairs(100 * np.array(chances), edges, fill=True, color=palette.series[0], alpha=0.55)
        for label, size, style in marks:
            axes.axvline(size, color=palette.text, ls=style, lw=1.1, label=f"{label}: {size:,.0f}")
        axes.set(xlabel=f"Final size N ({unit})", ylabel="Chance (%)")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))

    source = f"from {own.runs:,} simulated studies" if own.runs else "computed exactly"
    caption = f"How large the study may turn out ({own.rule.label}; {source})."
    return Plot("final-size", caption, draw, _SMALL)


def _half_width_plot(design: Design, rule: Rule) -> Plot:
    widths = design.half_width * 2 ** np.linspace(-0.8, 0.8, 13)
    return _curve_plot(
        design,
        _mean_sizes(design, ((d, replace(rule, half_width=d)) for d in widths.tolist())),
        [("Your half-width", *point) for point in _mean_sizes(design, [(design.half_width, rule)])],
        name="size-against-half-width",
        label=in_unit("Half-width", design.unit),
        caption=f"Mean N against the half-width ({rule.label}).",
    )


def _pilot_plot(design: Design, rule: Rule, best: int) -> Plot:
    stein, own = replace(rule, procedure="stein"), rule.first_size

    def at(pilots: Iterable[int]) -> list[tuple[float, float]]:
        return _mean_sizes(design, ((m, replace(stein, pilot_size=m)) for m in pilots))

    top = min(1.3 * max(own, best, 10), LARGEST_PILOT)
    grid = np.geomspace(min(5, own, best), top, 14).round().astype(int)
    return _curve_plot(
        design,
        at(sorted({*grid.tolist(), own, best})),
        [
            (name, *point)
            for name, m in (("Your pilot", own), ("Least mean N", best))
            for point in at([m])
        ],
        name="size-against-pilot",
        label=f"Pilot size ({size_unit(design)})",
        caption=f"Mean N against the pilot size ({stein.label}).",
    )


def _mean_sizes(design: Design, rules: Iterable[tuple[float, Rule]]) -> list[tuple[float, float]]:
    points = []
    for x, rule in rules:
        try:
            points.append((x, operating_characteristics(rule, guessed_sds(design)).mean_n))
        except StatsError:  # the curve ends where N becomes absurd
            continue
    return points


def _curve_plot(
    design: Design,
    curve: Sequence[tuple[float, float]],
    marks: Sequence[tuple[str, float, float]],
    *,
    name: str,
    label: str,
    caption: str,
) -> Plot:
    def draw(figure: Figure, palette: Palette) -> None:
        axes = figure.add_subplot()
        axes.plot(*zip(*curve, strict=True), color=palette.series[0])
        for (text, x, y), marker, colour in zip(marks, "oD", palette.series[1:], strict=False):
            axes.plot(x, y, marker, color=colour, label=f"{text}: {as_typed(x)}")
        axes.set(xlabel=label, ylabel=f"Mean N ({size_unit(design)})")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))

    return Plot(name, caption, draw, _SMALL)
