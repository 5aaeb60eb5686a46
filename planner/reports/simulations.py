"""Simulations, as blocks. No simulated figure lacks its Monte Carlo error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.analysis.behaviour import behaviour
from planner.analysis.methods import FIXED_WIDTH, method_label
from planner.analysis.replays import stress_rows
from planner.analysis.result import Analysis
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports.exploration import holding, in_larger_arm, mean_size, simulated_sizes
from planner.reports.labels import capitalised, factor, quantity
from planner.reports.model import Block, Caveat, Paragraph, Table
from planner.study.design import Design
from planner.study.question import Question
from planner.study.study import Study
from planner.text.digits import level, significant
from planner.text.figures import binomial_error, monte_carlo_error, share
from planner.text.words import count, listed
from stats.progress import Progress, part_of
from stats.simulation import Simulation
from stats.simulation.advice import falls_short

if TYPE_CHECKING:
    from stats.joint import AnyPopulation
    from stats.simulation.coverage import CoverageRow, CoverageTable

_ERROR = "± is the Monte Carlo error."
_JOINT = (
    "A sample can miss on both sides, and the length is the mean over the comparisons. All but "
    "Dunnett's and Tukey's intervals are adjusted by Šidák's rule. "
)
_MET, _CLAIMED = "Studies that meet the goal", "Also once the skew is allowed for"


def stress_blocks(study: Study, progress: Progress = None) -> tuple[Block, ...]:
    """Return the rule replayed on the study's values, as in the verdict, and on other shapes."""
    design, rows = study.design, stress_rows(study, progress)
    coverages = [share(run.coverage, run.coverage_se) for _, run, _ in rows]
    # A stored verdict may come from another release's random numbers, and must not be contradicted.
    if study.finish and (verdict := status(study).verdict) and verdict.coverage is not None:
        coverages[0] = share(verdict.coverage, verdict.coverage_se)
    table = Table(
        header=(
            "If the data are like",
            _coverage_name(design),
            f"Mean N ({design.layout.size_unit})",
        ),
        rows=tuple(
            (label, coverage, simulated_sizes(run))
            for (label, run, _), coverage in zip(rows, coverages, strict=True)
        ),
        caption=f"How often {holding(design)} ({design.rule.label}; {design.promise}).",
        note=f"{rows[0].simulation.runs:,} simulated studies a row, with the spread of the data so "
        f"far; {_ERROR} Each has its own pilot, so their mean N can differ from this study's. "
        "Few values can hide a tail, so the skewed rows matter even if the data "
        f"look even.{_small_print(design, rows[0].simulation)}",
        numeric=(1, 2),
        strong=(0,),
    )
    return (table,)


def simulation_blocks(
    design: Design, populations: Sequence[AnyPopulation], run: Simulation
) -> tuple[Block, ...]:
    unit = design.layout.size_unit
    rows = [
        (_coverage_name(design), share(run.coverage, run.coverage_se)),
        (f"Mean N ({unit})", simulated_sizes(run)),
        (f"N if the spread were known ({unit})", mean_size(run.optimal_n)),
        *(
            (f"{p:.0%} of studies within{in_larger_arm(design)}", _percentile(run, p))
            for p in (0.8, 0.95)
        ),
    ]
    rates = {_MET: run.power_by_comparison, _CLAIMED: run.claim_rate_by_comparison}
    cells = {
        name: [share(rate, binomial_error(rate, run.runs)) for rate in shares]
        for name, shares in rates.items()
        if shares
    }
    by_comparison: tuple[Block, ...] = ()
    if design.several_arms and cells:
        names = [design.of_comparison(comparison).direction for comparison in design.comparisons]
        lines = tuple(zip(names, *cells.values(), strict=True))
        numeric = tuple(range(1, len(cells) + 1))
        by_comparison = (Table(("Comparison", *cells), lines, numeric=numeric),)
    else:
        rows += [(name, cell) for name, [cell] in cells.items()]
    if design.rule.sizing.looks_again:
        error = monte_carlo_error(run.mean_stages_se, 2)
        rows.append(("Mean number of looks", f"{run.mean_stages:.2f} ± {error}"))
    if design.max_measured is not None:
        chance = run.chance_within(design.max_measured)
        rows.append(
            (f"Within {design.max_n:,} enrolled", share(chance, binomial_error(chance, run.runs)))
        )
    table = Table(
        (),
        tuple(rows),
        caption=f"{design.rule.label}; {design.promise}; {_source(design, populations)}.",
        note=f"{run.runs:,} simulated studies, seed {design.seed}; {_ERROR}"
        + _small_print(design, run),
        numeric=(1,),
    )
    if falls_short(run, design.confidence):
        short = Caveat(f"Coverage falls short of the stated {level(design.confidence)}.")
        return (table, *by_comparison, short)
    return (table, *by_comparison)


def _coverage_name(question: Question) -> str:
    return "Joint coverage" if question.several_arms else "Coverage"


def _percentile(run: Simulation, p: float) -> str:
    """Return a percentile ± half the span of the order statistics one binomial SD either side."""
    step = min(binomial_error(p, run.runs), (1 - p) / 2)
    error = (run.quantile(p + step) - run.quantile(p - step)) / 2
    return f"{run.quantile(p):,} ± {monte_carlo_error(error)}"


def _small_print(design: Design, run: Simulation) -> str:
    parts = list(filter(None, [design.rule.coverage_note]))
    if run.resamples:
        parts.append(f"Each bootstrap used {run.resamples:,} resamples, fewer than a study's.")
    if run.refused:
        parts.append(
            f"In {run.refused:,} runs the pilot gave no plan, and was doubled until it did."
        )
    return "".join(f" {part}" for part in parts)


def _source(question: Question, populations: Sequence[AnyPopulation]) -> str:
    names = question.layout.sample_names(question.arms)
    pairs = zip(names, populations, strict=True)
    return "; ".join(f"{arm}: {population.label}" for arm, population in pairs)


def behaviour_blocks(
    analysis: Analysis, progress: Progress = None, *, study: Study | None = None
) -> tuple[Block, ...]:
    """Return how the intervals cover on data like these: a study's rule, then each method."""
    blocks: tuple[Block, ...] = ()
    if study and analysis.primary.method == FIXED_WIDTH:
        try:
            blocks = stress_blocks(study, part_of(progress, 0, 2))
        except Refusal as refusal:
            blocks = (Paragraph(str(refusal)),)
    found = behaviour(analysis, part_of(progress, 1, 2))
    if analysis.primary.method != FIXED_WIDTH:  # a study's verdict stands with its result
        blocks += (Caveat(found.text, "good" if found.level == "good" else "warning"),)
    introduction = (
        "Your values were taken as the whole population, and samples of your size were drawn from "
        "them again and again. A rare value that your data happen to lack is missing here too, so "
        "real coverage can be lower."
    )
    if analysis.among > 1:
        introduction += (
            f" This is one of {analysis.among} comparisons, so each interval is at the confidence "
            f"that lets all hold together at {level(analysis.question.confidence)}."
        )
    if found.skipped_bootstrap:
        introduction += " The bootstrap intervals are left out, as too slow at this size."
    return (
        *blocks,
        *coverage_blocks(
            replace(analysis.question, confidence=found.confidence),
            found.populations,
            found.sizes,
            found.table,
        ),
        Paragraph(introduction, "note"),
    )


def coverage_blocks(
    question: Question,
    populations: Sequence[AnyPopulation],
    sizes: Sequence[int],
    table: CoverageTable,
) -> tuple[Block, ...]:
    blocks: list[Block] = []
    basis = (
        f"{table.runs:,} simulated samples of {listed(f'{n:,}' for n in sizes)}; "
        f"{_source(question, populations)}. Coverage is how often {holding(question)}. It should "
        f"be {level(question.confidence)}, with the misses shared evenly between the two sides. "
        + (_JOINT if question.several_arms else "")
        + _ERROR
        + (f" Each bootstrap used {table.resamples:,} resamples." if table.resamples else "")
    )
    applied = [row for row in table.rows if row.applied]
    for estimand in dict.fromkeys(row.estimand for row in applied):
        rows = [row for row in applied if row.estimand == estimand]
        partial: dict[int, list[str]] = {}
        for row in rows:
            if row.applied < table.runs:
                partial.setdefault(row.applied, []).append(method_label(question, row.method))
        blocks.append(
            Table(
                (
                    "Interval",
                    _coverage_name(question),
                    "Truth below it",
                    "Truth above it",
                    "Mean length",
                ),
                tuple(_coverage_cells(question, row) for row in rows),
                caption=f"{capitalised(quantity(question, estimand))}.",
                note=" ".join(
                    f"{'; '.join(names)}: applied to only {count(n, 'sample')}."
                    for n, names in partial.items()
                ),
                numeric=(1, 2, 3, 4),
            )
        )
    never = {
        method_label(question, row.method): row.reason or ""
        for row in table.rows
        if not row.applied
    }
    for row in applied:
        never.pop(method_label(question, row.method), None)
    if never:
        note = "Each reason is that of one simulated sample."
        blocks.append(Table((), tuple(never.items()), "Intervals that never applied.", note))
    return (*blocks, Paragraph(basis, "note"))


def _coverage_cells(question: Question, row: CoverageRow) -> tuple[str, ...]:
    length, error = (
        None if figure is None else factor(row.estimand) * figure
        for figure in (row.mean_length, row.mean_length_se)
    )
    return (
        method_label(question, row.method),
        share(row.coverage or 0, row.coverage_se),
        share(row.lower_error or 0, row.lower_error_se),
        share(row.upper_error or 0, row.upper_error_se),
        significant(length, 4) + ("" if error is None else f" ± {significant(error, 1)}"),
    )
