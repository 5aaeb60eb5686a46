"""What a design will cost and cover, before the first subject."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from planner.analysis import outlook as forecasts
from planner.analysis.outlook import Outlook
from planner.analysis.spread import half_width_text, half_width_unit
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.axis_scale import AxisScale
from planner.reports.plots.panels import legend_above
from planner.study.design import Design
from planner.study.question import Question
from planner.text.digits import MISSING, level, significant, stated
from planner.text.figures import monte_carlo_error, percent, share
from planner.text.words import listed
from stats.estimands import Goal
from stats.progress import Progress, part_of
from stats.sequential import FixedSize
from stats.sequential.rule import LARGEST_PILOT, Rule
from stats.simulation import Simulation

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

    from planner.reports.palette import Palette

_SMALL = (6.3, 2.2)


def mean_size(value: float, error: float | None = None) -> str:
    return f"{value:,.1f}" + ("" if error is None else f" ± {monte_carlo_error(error)}")


def simulated_sizes(run: Simulation) -> str:
    return " and ".join(dict.fromkeys(map(mean_size, run.mean_n_by_arm, run.mean_n_by_arm_se)))


def mean_sizes_cell(expected: Outlook) -> str:
    return " and ".join(mean_size(*arm) for arm in expected.arm_means)


def about(design: Design, sizes: Sequence[float]) -> str:
    """Return “107 per arm”, or “148 in A and 79 in B”."""
    return design.sizes_text([round(sizes[arm % len(sizes)]) for arm in range(len(design.arms))])


def in_larger_arm(design: Design) -> str:
    return " in the larger arm" if design.rule.allocation == "optimal" else ""


def guess_figure(design: Design, value: float, write: Callable[[float], str] = stated) -> str:
    """Return an SD without its unit, or a risk or a coefficient of variation as a percentage."""
    return f"{write(float(f'{100 * value:.12g}'))}%" if design.estimand.in_percent else write(value)


def guess_text(
    design: Design,
    values: Sequence[float] = (),
    name: str = "",
    write: Callable[[float], str] = stated,
) -> str:
    """Return “an SD of 3 g in A and 4 g in B”, by default of the design's own guesses."""
    name = name or design.estimand.guess_name
    shown = [guess_figure(design, value, write) for value in values or design.guessed_sds or ()]
    if not design.estimand.in_percent:
        shown = list(map(design.with_unit, shown))
    text = f"{'an' if name == 'SD' else 'a'} {name} of "
    if len(shown) == 1:
        text += shown[0] + (" for the differences" if len(design.arms) > 1 else "")
    elif len(set(shown)) == 1:
        text += f"{shown[0]} in {'every arm' if design.several_arms else 'both arms'}"
    else:
        text += listed(f"{guess} in {arm}" for guess, arm in zip(shown, design.arms, strict=True))
    if design.replicates:
        text += f" (of the mean of {design.replicates:,} values)"
    if design.baseline and design.correlation is not None and not values:
        text += f", and a correlation of {stated(design.correlation)} with the baseline"
    return text


def basis_text(design: Design, expected: Outlook) -> str:
    """Return the sentences that say where a table's figures come from."""
    text = f"Computed exactly, for {expected.shape}."
    if expected.runs:
        text = f"From {expected.runs:,} simulated studies a row, on {expected.shape}; "
        text += "± is the Monte Carlo error."
    if design.baseline:
        text += f" The baseline's correlation is taken as {stated(design.correlation or 0)}."
    return text


def coverage_note(rules: Iterable[Rule]) -> str:
    """Return one sentence for a table of several rules, if no theorem vouches for some."""
    notes = {rule.coverage_note for rule in rules} - {""}
    general = "The coverage of these rules is shown by simulation, not by a theorem."
    return general if len(notes) > 1 else "".join(notes)


def scale_note(design: Design, rules: Iterable[Rule]) -> str:
    """Return the sentence that gives the planning scale, if one of these rules has one."""
    scales = [rule.scale for rule in rules if "scale" in rule.sizing.settings]
    if not scales:
        return ""
    return (
        "The modified rule differs from Stein's only in its pilot, which it takes from the "
        f"half-width and a planning scale, here {design.with_unit(stated(scales[0]))}."
    )


def rule_cell(rule: Rule, chosen: bool) -> str:
    return rule.label + (" (chosen)" if chosen else "")


def holding(question: Question) -> str:
    """Return what a coverage counts, to follow “how often”."""
    if question.several_arms:
        count = len(question.comparisons)
        return (
            f"{'both' if count == 2 else f'all {count}'} intervals hold their true values at once"
        )
    return "the interval holds the true value"


def forecast_blocks(design: Design, progress: Progress = None) -> tuple[Block, ...]:
    """Return how many to enrol, at a glance."""
    worst = forecasts.worst_case(design)
    dropout = f"{stated(design.dropout)}% dropout" if design.dropout else ""
    if worst and design.guessed_sds is None:
        text = f"That is the worst case{f', with {dropout}' if dropout else ''}."
        return (
            Paragraph(f"Enrol at most {about(design, [design.to_enrol(worst)])}", "headline"),
            Paragraph(f"{text} Guess the risk to see the likely size."),
        )
    expected = forecasts.outlook(design, part_of(progress, 0, 3))
    most = f"19 studies in 20 need at most {expected.enrol_p95:,}{in_larger_arm(design)}"
    most += " per arm" if design.several_arms else ""
    most += f"; the worst case is {design.to_enrol(worst):,}." if worst else "."
    basis = guess_text(design) if design.estimand.yes_no else expected.shape
    sentences = [most, f"This assumes {basis}{f' and {dropout}' if dropout else ''}."]
    if (saving := forecasts.baseline_saving(design, part_of(progress, 1, 3))) is not None:
        effect = f"about {percent(saving, 0)} of the subjects" if saving >= 0.005 else "nothing"
        sentences.append(f"The baseline saves {effect}.")
    elif design.baseline:
        sentences.append("Guess the baseline's correlation to see what it saves.")
    if (chance := expected.chance_within_max) is not None:
        sentences.append(f"The chance of staying within {design.max_n:,} is {percent(chance, 0)}.")
    if design.several_arms:
        total = design.subjects_text(sum(expected.enrol))
        together = f"{len(design.comparisons)} comparisons that hold together"
        sentences.insert(0, f"That is {total} in all, for {together}.")
    if design.replicates:
        sentences.append(
            f"The guessed {design.estimand.guess_name} is that of each {design.subject_noun}'s "
            f"mean of {design.replicates:,} values."
        )
    cheaper = forecasts.cheaper_pilot(design, part_of(progress, 2, 3))
    return (
        Paragraph(f"Enrol about {about(design, expected.enrol)}", "headline"),
        Paragraph(" ".join(sentences)),
        *([Paragraph(_pilot_cost(design, expected, cheaper))] if cheaper else []),
        size_plot(design, expected),
    )


def _pilot_cost(design: Design, own: Outlook, cheaper: Outlook) -> str:
    return (
        f"A pilot of {own.rule.first_size:,} is dear: it leads to "
        f"{own.mean_n / own.optimal_n:.1f} times the size that known SDs would need. A pilot of "
        f"{cheaper.rule.first_size:,} costs least, with about {about(design, cheaper.enrol)}."
    )


def claim_power_blocks(
    design: Design, progress: Progress = None, *, option: bool = False
) -> tuple[Block, ...]:
    """Return what the claim limits cost a goal in power, if the design declares skew.

    With `option`, the offer of more power names its command-line option.
    """
    powers = forecasts.claim_powers(design, part_of(progress, 0, 2))
    if not powers:
        return ()
    own, *offered = powers
    text = (
        "Skew costs power. On strongly skewed data the claim limits meet the goal in "
        f"about {percent(own.claim_power, 0)} of studies, where {level(own.planned)} is planned."
    )
    for row in offered:
        larger = design.changed(power=row.planned, max_n=None)
        enrol = forecasts.outlook(larger, part_of(progress, 1, 2)).enrol
        how = f" (--power {level(row.planned)})" if option else ""
        text += (
            f" Planning for {level(row.planned)} power{how} gives about "
            f"{percent(row.claim_power, 0)}, with about {about(design, enrol)}."
        )
    return (Paragraph(text),)


def comparison_blocks(design: Design, progress: Progress = None) -> tuple[Block, ...]:
    """Return the rules side by side, the figures for a budget, and what the pilot's size does."""
    own = forecasts.outlook(design, part_of(progress, 0, 3))
    rows, left_out = forecasts.rival_outlooks(design, part_of(progress, 1, 3))
    advice: tuple[Block, ...] = ()
    with suppress(Refusal):  # a rule that has no forecast says why under the table
        best, reason = forecasts.recommendation(design, part_of(progress, 2, 3))
        rows += () if any(row.rule == best.rule for row in rows) else (best,)
        advice = (Paragraph(f"Recommended: {best.rule.label}. {reason}"),)
    table = _comparison(design, rows, own, left_out)
    return (table, *advice, *budget_blocks(design), *_pilot_plot(design))


def exploration_blocks(design: Design, progress: Progress = None) -> tuple[Block, ...]:
    """Return all that is forecast of a design, for the terminal."""
    forecast = forecast_blocks(design, part_of(progress, 0, 3))
    if design.guessed_sds is None:
        return forecast
    power = claim_power_blocks(design, part_of(progress, 1, 3), option=True)
    return (*forecast, *power, *comparison_blocks(design, part_of(progress, 2, 3)))


def precision_blocks(design: Design, progress: Progress = None) -> tuple[Block, ...]:
    """Return what each of a few half-widths would cost, and what it could detect."""
    estimand, d = design.estimand, design.half_width
    widths = [float(f"{d * x:.2g}") if x != 1 else d for x in (0.5, 0.75, 1, 1.5, 2)]
    sizes = forecasts.size_by_half_width(design, dict.fromkeys(widths), progress)
    curve = [(width, design.to_enrol(round(size))) for width, size in sizes]
    # The half-width of a goal is proportional to its size, on the working scale.
    tenth = estimand.to_working(Goal("detect", 0.1).half_width(design.confidence, estimand))
    per_width = estimand.to_working(0.1) / tenth

    def cells(width: float, size: float) -> tuple[str, ...]:
        detected = estimand.from_working(per_width * estimand.to_working(width))
        return (
            f"± {estimand.amount(float(f'{width:.4g}'), design.unit, stated)}",
            f"{size:,}",
            estimand.amount(detected, design.unit, lambda x: significant(x, 2)),
        )

    power = "at least 80% power in each comparison" if design.several_arms else "80% power"
    table = Table(
        ("Precision", f"Enrol about ({design.layout.size_unit})", "Detects a difference of"),
        tuple(cells(*point) for point in curve),
        note=f"A difference is detected with {power}, at {level(design.confidence)} confidence. "
        "Halving the half-width takes about four times as many subjects.",
        numeric=(1, 2),
        strong=tuple(row for row, (width, _) in enumerate(curve) if width == d),
    )
    marks = [(f"Yours: {size:,.0f}", width, size) for width, size in curve if width == d]
    caption = "The expected number to enrol, against the half-width."
    return (
        table,
        curve_plot(design, curve, marks, "size-against-half-width", caption, size="To enrol"),
    )


def _comparison(
    design: Design, rows: Sequence[Outlook], own: Outlook, left_out: Sequence[str]
) -> Table:
    notes = [
        f"For {own.shape} with {guess_text(design)}. Extra is the excess over the "
        f"{own.optimal_n:,.1f} that would do if the spread were known. “95% within” is the "
        f"size that 19 studies in 20 do not pass{in_larger_arm(design)}. Coverage is how often "
        f"{holding(design)}."
    ]
    if runs := max(row.runs or 0 for row in rows):
        notes.append(f"A row with ± (the Monte Carlo error) is from {runs:,} simulated studies.")
    rules = [row.rule for row in rows]
    notes += [scale_note(design, rules), coverage_note(rules), *left_out]
    return Table(
        header=("Rule", "Pilot", "Mean N", "Extra", "95% within", "Coverage"),
        rows=tuple(
            (
                rule_cell(row.rule, row.rule == own.rule),
                f"{row.rule.first_size:,}",
                mean_sizes_cell(row),
                percent(row.mean_n / row.optimal_n - 1, 0) if row.optimal_n >= 1 else MISSING,
                f"{row.p95:,}",
                share(row.coverage, row.coverage_se),
            )
            for row in rows
        ),
        caption=f"The rules compared (N {design.layout.size_unit}, before dropout).",
        note=" ".join(filter(None, notes)),
        numeric=(1, 2, 3, 4, 5),
        strong=tuple(place for place, row in enumerate(rows) if row.rule == own.rule),
    )


def budget_blocks(design: Design) -> tuple[Block, ...]:
    """Return the table of what a maximum buys, the best pilot, and a size fixed in advance."""
    own, unit, rows, note = forecasts.outlook(design), design.layout.size_unit, [], ""
    if (chance := own.chance_within_max) is not None:
        bought = forecasts.half_width_for_max(design)
        rows += [
            (
                f"Chance of enrolling no more than {design.max_n:,} {unit}",
                share(chance, own.chance_within_max_se),
            ),
            (
                "Half-width that this maximum buys, with 80% assurance",
                "none" if bought is None else half_width_text(design, bought),
            ),
        ]
    if budget := forecasts.budget(design):
        borrowed = f" ({budget.borrowed.label})" if budget.borrowed else ""
        more = " or more" if budget.best_pilot >= LARGEST_PILOT else ""
        rows.append((f"Pilot size with the least mean N{borrowed}", f"{budget.best_pilot:,}{more}"))
        rows += _fixed_size_rows(budget.fixed, unit) if budget.fixed else []
        if design.may_be_skewed:
            note = "The best pilot, and any fixed size, are for normal data."
    return (Table((), tuple(rows), "For the budget.", note, numeric=(1,)),) if rows else ()


def _fixed_size_rows(fixed: FixedSize, unit: str) -> list[tuple[str, str]]:
    """Return a fixed size with its chance of what the design asks for: the goal, or else ± d."""
    what, right, low = "chance of reaching the half-width", fixed.chance, fixed.chance_if_sd_low
    if fixed.power is not None and fixed.power_if_sd_low is not None:
        what, right, low = "power", fixed.power, fixed.power_if_sd_low
    return [
        ("For contrast, a size fixed in advance", f"{fixed.n:,} {unit}"),
        (f"Its {what} if the guess is right", share(right)),
        (f"Its {what.split()[0]} if the guess is 25% below the true SD", share(low)),
    ]


def size_plot(design: Design, own: Outlook) -> Plot:
    """Return the plot of the chance of each number to enrol."""
    sizes, chances = own.sizes.distribution(40)
    width = sizes[1] - sizes[0] if len(sizes) > 1 else 1
    edges = (np.array([*sizes, sizes[-1] + width]) - 0.5) / design.retention
    unequal = design.rule.allocation == "optimal"
    marks = [] if unequal else [("Expected", own.enrol[0], "-")]
    marks.append(("19 in 20 within", own.enrol_p95, "--"))
    if design.max_n is not None and design.max_n <= 1.5 * edges[-1]:
        marks.append(("Maximum", design.max_n, ":"))

    def draw(figure: FigureBase, palette: Palette) -> None:
        axes = figure.add_subplot()
        axes.stairs(100 * np.array(chances), edges, fill=True, color=palette.series[0], alpha=0.55)
        for label, size, style in marks:
            axes.axvline(size, color=palette.text, ls=style, lw=1.1, label=f"{label}: {size:,}")
        unit = "larger arm" if unequal else design.layout.size_unit
        axes.set(xlabel=f"Number to enrol ({unit})", ylabel="Chance (%)")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        legend_above(axes)

    source = f"from {own.runs:,} simulated studies" if own.runs else "computed exactly"
    return Plot("final-size", f"How large the study may turn out ({source}).", draw, _SMALL)


def _pilot_plot(design: Design) -> tuple[Block, ...]:
    curve, budget = forecasts.size_by_pilot(design), forecasts.budget(design)
    if budget is None or not curve:
        return ()
    pilots = {"Your pilot": design.rule.first_size, "Best pilot": budget.best_pilot}
    marks = [
        (f"{name}: {m:,}", m, dict(curve)[m]) for name, m in pilots.items() if m in dict(curve)
    ]
    rule = (budget.borrowed or design.rule).with_fixed_pilot()
    caption = f"The mean size against the pilot's ({rule.label}, normal data)."
    across = f"Pilot size ({design.layout.size_unit})"
    return (curve_plot(design, curve, marks, "size-against-pilot", caption, across=across),)


def curve_plot(
    design: Design,
    curve: Sequence[tuple[float, float]],
    marks: Sequence[tuple[str, float, float]],
    name: str,
    caption: str,
    *,
    size: str = "Mean size",
    across: str = "",
) -> Plot:
    """Return the plot of a size against what `across` names; by default, the half-width."""
    times, unit = (1.0, "") if across else half_width_unit(design)

    def draw(figure: FigureBase, palette: Palette) -> None:
        axes, xs = figure.add_subplot(), [times * x for x, _ in curve]
        scale = AxisScale.spanning(0.0, max(xs, default=1))
        axes.plot(scale(xs), [y for _, y in curve], color=palette.series[0])
        for (text, x, y), marker, colour in zip(marks, "oD", palette.series[1:], strict=False):
            axes.plot(scale(times * x), y, marker, color=colour, label=text)
        axes.set_xlabel(scale.label(across or "Half-width", unit))
        axes.set_ylabel(f"{size}\n({design.layout.size_unit})")
        if marks:
            legend_above(axes)

    return Plot(name, caption, draw, _SMALL)
