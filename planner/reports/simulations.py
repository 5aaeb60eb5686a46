"""Simulations, as blocks. No simulated figure lacks its Monte Carlo error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.analysis.result import Analysis
from planner.errors import Refusal, as_refusal
from planner.reports.exploration import (
    binomial_error,
    in_larger_arm,
    mean_size,
    share,
    simulated_sizes,
)
from planner.reports.labels import (
    BY_SIMULATION,
    capitalised,
    method_label,
    precision,
    quantity,
    sample_names,
    size_unit,
)
from planner.reports.model import Block, Caveat, Paragraph, Table
from planner.study.design import Design, Question
from planner.study.study import Study, as_samples, rule_samples
from planner.text.digits import level, significant
from planner.text.figures import monte_carlo_error
from planner.text.words import count
from stats.intervals import CATALOGUE
from stats.progress import Progress
from stats.simulation import Resampled, Simulation, interval_coverage
from stats.simulation.advice import falls_short, stress_check

if TYPE_CHECKING:
    from stats.simulation.coverage import CoverageRow, CoverageTable
    from stats.simulation.populations import Population

_ERROR = "± is the Monte Carlo error."
_DRAWS = 6e8  # resampled values that "data like mine" may draw: some seconds' work


def stress_blocks(study: Study, progress: Progress = None) -> tuple[Block, ...]:
    """The design's rule replayed on the pilot's own shape and on others with its SDs."""
    design = study.design
    samples = rule_samples(design, study.first(study.pilot))
    with as_refusal():
        rows = stress_check(design.rule, samples, rng=design.seed, progress=progress)
    stated = level(design.confidence)
    table = Table(
        header=("If the data are like", "Coverage", f"Mean N ({size_unit(design)})", "Verdict"),
        rows=tuple(
            (
                label,
                share(run.coverage, run.coverage_se),
                simulated_sizes(run),
                "Falls short" if short else "Holds",
            )
            for label, run, short in rows
        ),
        caption=f"How often ± d would hold the true value ({design.rule.label}; {stated} stated).",
        note=f"{rows[0].simulation.runs:,} simulated studies a row, with the pilot's SDs; {_ERROR} "
        "A small pilot can hide a tail, so the skewed rows matter even if the pilot looks even."
        + _small_print(design, rows[0].simulation),
        numeric=(1, 2),
    )
    own, short = rows[0], [row.simulation.coverage for row in rows if row.falls_short]
    remedy = "" if design.multi_stage else " The multi-stage rule guards against this."
    if own.falls_short:
        covered = share(own.simulation.coverage)
        return (
            Caveat(
                f"On data shaped like this pilot, the {stated} interval would cover only about "
                f"{covered}.{remedy}"
            ),
            table,
        )
    text = "On data shaped like this pilot, the interval keeps its coverage."
    if short:
        text += (
            " If the outcome has rare large values that the pilot missed, coverage could fall to "
            f"about {share(min(short))}.{remedy}"
        )
    return (Paragraph(text), table)


def simulation_blocks(
    design: Design, populations: Sequence[Population], run: Simulation
) -> tuple[Block, ...]:
    unit = size_unit(design)
    rows = [
        ("Coverage", share(run.coverage, run.coverage_se)),
        (f"Mean N ({unit})", simulated_sizes(run)),
        (f"N if the SDs were known ({unit})", mean_size(run.optimal_n)),
        *(
            (f"{p:.0%} of studies within{in_larger_arm(design)}", _percentile(run, p))
            for p in (0.8, 0.95)
        ),
    ]
    if design.multi_stage:
        error = monte_carlo_error(run.mean_stages_se, 2)
        rows.append(("Mean number of looks", f"{run.mean_stages:.2f} ± {error}"))
    if design.max_n is not None:
        chance = run.chance_within(design.max_n)
        rows.append((f"Within {design.max_n:,}", share(chance, binomial_error(chance, run.runs))))
    table = Table(
        (),
        tuple(rows),
        caption=f"{design.rule.label}; {precision(design)} at "
        f"{level(design.confidence)}; {_source(design, populations)}.",
        note=f"{run.runs:,} simulated studies, seed {design.seed}; {_ERROR}"
        + _small_print(design, run),
        numeric=(1,),
    )
    if falls_short(run, design.confidence):
        return (table, Caveat(f"Coverage falls short of the stated {level(design.confidence)}."))
    return (table,)


def simulation_json(design: Design, run: Simulation) -> dict[str, Any]:
    both = 2 if design.paired else 1
    return {
        "arms": design.arms,
        "runs": run.runs,
        "seed": str(design.seed),
        "optimal_n": run.optimal_n,
        "coverage": run.coverage,
        "coverage_se": run.coverage_se,
        "mean_n": run.mean_n_by_arm * both,
        "mean_n_se": run.mean_n_by_arm_se * both,
        "mean_stages": run.mean_stages,
        "mean_stages_se": run.mean_stages_se,
        "n_80": run.quantile(0.8),
        "n_95": run.quantile(0.95),
        "resamples": run.resamples,
        "pilots_enlarged": run.refused,
    }


def _percentile(run: Simulation, p: float) -> str:
    """Its error is half the span of the order statistics one binomial SD to either side."""
    step = min(binomial_error(p, run.runs), (1 - p) / 2)
    error = (run.quantile(p + step) - run.quantile(p - step)) / 2
    return f"{run.quantile(p):,} ± {monte_carlo_error(error)}"


def _small_print(design: Design, run: Simulation) -> str:
    parts = [BY_SIMULATION] if design.multi_stage else []
    if run.resamples:
        parts.append(f"Each bootstrap used {run.resamples:,} resamples, fewer than a study's.")
    if run.refused:
        parts.append(
            f"In {run.refused:,} runs the pilot gave no plan, and was doubled until it did."
        )
    return "".join(f" {part}" for part in parts)


def _source(question: Question, populations: Sequence[Population]) -> str:
    names = sample_names(question)
    return "; ".join(f"{arm}: {one.label}" for arm, one in zip(names, populations, strict=True))


def behaviour_blocks(analysis: Analysis, progress: Progress = None) -> tuple[Block, ...]:
    """Each interval's coverage when the analysed values are taken as the population."""
    question = analysis.question
    arms = [data for data in analysis.data if isinstance(data, np.ndarray)]
    if not arms:
        raise Refusal("This needs the values themselves. Summaries do not show the data's shape.")
    samples = as_samples(question, arms)
    sizes = [len(sample) for sample in samples]
    resamples, methods = 499, None
    runs = int(np.clip(_DRAWS / (resamples * sum(sizes)), 200, 2000))
    if runs * resamples * sum(sizes) > 3 * _DRAWS:
        slow = ("bootstrap-t", "bca")
        methods = [method for method in CATALOGUE if method not in slow]
        runs = int(np.clip(_DRAWS / (20 * sum(sizes)), 200, 2000))
    with as_refusal():
        populations = [Resampled(sample) for sample in samples]
        # In this population a known SD is the values' own, not the one that the user stated.
        stated = zip(question.known_sds or (), populations, strict=False)
        known = tuple(sd and population.sd for sd, population in stated) or None
        table = interval_coverage(
            populations,
            sizes,
            confidence=question.confidence,
            methods=methods,
            known_sd=known,
            skew=question.skew,
            paired=question.paired,
            runs=runs,
            resamples=resamples,
            rng=question.seed,
            progress=progress,
        )
    introduction = Paragraph(
        "Your values were taken as the whole population, and samples of your size were drawn from "
        "them again and again. A rare value that your data happen to lack is missing here too, so "
        "real coverage can be lower."
        + (" The bootstrap intervals are left out, as too slow at this size." if methods else "")
    )
    return (introduction, *coverage_blocks(question, populations, sizes, table))


def coverage_blocks(
    question: Question,
    populations: Sequence[Population],
    sizes: Sequence[int],
    table: CoverageTable,
) -> tuple[Block, ...]:
    blocks: list[Block] = [
        Paragraph(
            f"{table.runs:,} simulated samples of {' and '.join(f'{n:,}' for n in sizes)}; "
            f"{_source(question, populations)}. Coverage should be {level(question.confidence)}, "
            f"with the misses shared evenly between the two sides. {_ERROR}"
            + (f" Each bootstrap used {table.resamples:,} resamples." if table.resamples else "")
        )
    ]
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
    return tuple(blocks)


def _coverage_cells(question: Question, row: CoverageRow) -> tuple[str, ...]:
    length, error = row.mean_length, row.mean_length_se
    return (
        method_label(question, row.method),
        share(row.coverage or 0, row.coverage_se),
        share(row.lower_error or 0, row.lower_error_se),
        share(row.upper_error or 0, row.upper_error_se),
        significant(length, 4) + ("" if error is None else f" ± {significant(error, 1)}"),
    )
