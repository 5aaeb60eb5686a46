"""Simulations, as blocks. No simulated figure lacks its Monte Carlo error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from planner.analysis.behaviour import behaviour
from planner.analysis.methods import method_label
from planner.analysis.replays import stress_rows
from planner.analysis.result import Analysis
from planner.reports.exploration import in_larger_arm, mean_size, simulated_sizes
from planner.reports.labels import capitalised, factor, quantity
from planner.reports.model import Block, Caveat, Paragraph, Table
from planner.study.design import Design
from planner.study.question import Question
from planner.study.study import Study
from planner.text.digits import level, significant
from planner.text.figures import binomial_error, monte_carlo_error, share
from planner.text.words import count
from stats.progress import Progress
from stats.simulation import Simulation
from stats.simulation.advice import falls_short

if TYPE_CHECKING:
    from stats.joint import AnyPopulation
    from stats.simulation.coverage import CoverageRow, CoverageTable

_ERROR = "± is the Monte Carlo error."


def stress_blocks(study: Study, progress: Progress = None) -> tuple[Block, ...]:
    """The rule replayed on the study's own values and on other shapes. The verdict judges it."""
    design, rows = study.design, stress_rows(study, progress)
    table = Table(
        header=("If the data are like", "Coverage", f"Mean N ({design.layout.size_unit})"),
        rows=tuple(
            (label, share(run.coverage, run.coverage_se), simulated_sizes(run))
            for label, run, _ in rows
        ),
        caption=f"How often {design.precision} would hold the true value ({design.rule.label}; "
        f"{level(design.confidence)} stated).",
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
        ("Coverage", share(run.coverage, run.coverage_se)),
        (f"Mean N ({unit})", simulated_sizes(run)),
        (f"N if the spread were known ({unit})", mean_size(run.optimal_n)),
        *(
            (f"{p:.0%} of studies within{in_larger_arm(design)}", _percentile(run, p))
            for p in (0.8, 0.95)
        ),
    ]
    if run.power is not None:
        rows.append(("Studies that meet the goal", share(run.power, run.power_se)))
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
        return (table, Caveat(f"Coverage falls short of the stated {level(design.confidence)}."))
    return (table,)


def _percentile(run: Simulation, p: float) -> str:
    """Its error is half the span of the order statistics one binomial SD to either side."""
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
    return "; ".join(f"{arm}: {one.label}" for arm, one in zip(names, populations, strict=True))


def behaviour_blocks(analysis: Analysis, progress: Progress = None) -> tuple[Block, ...]:
    """Each interval's coverage on the analysed values as a population, the primary one's first."""
    found, blocks = behaviour(analysis, progress), list[Block]()
    if found.primary_coverage is not None:
        coverage = share(found.primary_coverage, found.primary_se)
        blocks.append(Paragraph(f"Coverage: {coverage}", "headline"))
    introduction = (
        "Your values were taken as the whole population, and samples of your size were drawn from "
        "them again and again. A rare value that your data happen to lack is missing here too, so "
        "real coverage can be lower."
    )
    if found.skipped_bootstrap:
        introduction += " The bootstrap intervals are left out, as too slow at this size."
    return (
        *blocks,
        Caveat(found.text, "good" if found.level == "good" else "warning"),
        *coverage_blocks(analysis.question, found.populations, found.sizes, found.table),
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
        f"{table.runs:,} simulated samples of {' and '.join(f'{n:,}' for n in sizes)}; "
        f"{_source(question, populations)}. Coverage should be {level(question.confidence)}, "
        f"with the misses shared evenly between the two sides. {_ERROR}"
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
                ("Interval", "Coverage", "Truth below it", "Truth above it", "Mean length"),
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
        None if one is None else factor(row.estimand) * one
        for one in (row.mean_length, row.mean_length_se)
    )
    return (
        method_label(question, row.method),
        share(row.coverage or 0, row.coverage_se),
        share(row.lower_error or 0, row.lower_error_se),
        share(row.upper_error or 0, row.upper_error_se),
        significant(length, 4) + ("" if error is None else f" ± {significant(error, 1)}"),
    )
