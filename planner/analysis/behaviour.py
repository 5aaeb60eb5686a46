"""How often each interval covers when an analysis's own values are taken as the population."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.analysis.intervals import method_behind, usual_interval
from planner.analysis.methods import FIXED_WIDTH, companions
from planner.analysis.result import Analysis
from planner.analysis.simulating import SEED
from planner.errors import Refusal, as_refusal
from planner.text.digits import level
from planner.text.figures import monte_carlo_error, percent
from stats.family import sidak_confidence
from stats.intervals import CATALOGUE
from stats.progress import Progress, or_silent, part_of
from stats.simulation import CoverageTable, Resampled, interval_coverage
from stats.simulation.advice import least_coverage

_DRAWS = 6e8  # resampled values that one table may draw: some seconds' work
_RESAMPLES = 499
_BOOTSTRAPS = ("bootstrap-t", "bca")


@dataclass(frozen=True)
class Behaviour:
    """`table` is for samples of fixed `sizes`. `level` and `text` judge the primary interval.

    A study's fixed-width interval is not judged here, but by the replay behind its verdict.
    """

    confidence: float  # of each interval: higher than stated, where several hold together
    populations: tuple[Resampled, ...]
    sizes: tuple[int, ...]
    table: CoverageTable
    skipped_bootstrap: bool
    primary_coverage: float | None = None
    primary_se: float | None = None
    level: str = "doubtful"
    text: str = "The primary interval's coverage could not be simulated on these values."


def behaviour(analysis: Analysis, progress: Progress = None) -> Behaviour:
    """Return each interval's coverage, on samples that are drawn from the analysed values."""
    if not analysis.samples:
        raise Refusal("This needs the values themselves. Summaries do not show the data's shape.")
    found = _at_fixed_sizes(analysis, part_of(progress, 0, 2))
    if analysis.primary.method == FIXED_WIDTH:
        return found
    hits, runs = _primary_hits(analysis, found.table, part_of(progress, 1, 2))
    if not runs:
        return found
    coverage, confidence = hits / runs, found.confidence
    error, allowed = math.sqrt(coverage * (1 - coverage) / runs), 1 - confidence
    if coverage >= least_coverage(confidence, runs):
        grade, judgement = "good", "in keeping with"
    else:
        grade, judgement = "poor" if 1 - coverage > 2 * allowed else "doubtful", "short of"
    aim = f"the stated {level(confidence)}"
    if analysis.among > 1:
        aim = f"the {level(confidence)} that each of {analysis.among} comparisons needs"
    text = (
        f"On data like these, the primary interval held the true value {percent(coverage)} of the "
        f"time (Monte Carlo error {monte_carlo_error(100 * error)} points), {judgement} {aim}."
    )
    return replace(found, primary_coverage=coverage, primary_se=error, level=grade, text=text)


def _at_fixed_sizes(analysis: Analysis, progress: Progress) -> Behaviour:
    question = analysis.question
    confidence = question.confidence
    if analysis.among > 1:  # with an error rate of three digits, so that it can be printed
        confidence = 1 - float(f"{1 - sidak_confidence(confidence, analysis.among):.3g}")
    sizes = tuple(len(values) for _, values in analysis.samples)
    runs = int(np.clip(_DRAWS / (_RESAMPLES * sum(sizes)), 200, 2000))
    methods = list(companions(question) if question.estimand.yes_no else CATALOGUE)
    too_slow = runs * _RESAMPLES * sum(sizes) > 3 * _DRAWS and not question.estimand.yes_no
    if too_slow or question.estimand.yes_no:
        methods = [method for method in methods if method not in _BOOTSTRAPS]
        runs = int(np.clip(_DRAWS / (20 * sum(sizes)), 200, 2000))
    with as_refusal():
        populations = tuple(Resampled(values) for _, values in analysis.samples)
        # In this population a known SD is the values' own, not the one that the user stated.
        stated = zip(question.known_sds or (), populations, strict=False)
        table = interval_coverage(
            populations,
            sizes,
            confidence=confidence,
            methods=methods,
            known_sd=tuple(sd and population.sd for sd, population in stated) or None,
            skew=question.skew,
            **question.layout.options,
            runs=runs,
            resamples=_RESAMPLES,
            rng=SEED,
            progress=progress,
        )
    return Behaviour(confidence, populations, sizes, table, too_slow)


def _primary_hits(analysis: Analysis, table: CoverageTable, progress: Progress) -> tuple[int, int]:
    """Return how many of the primary method's intervals held the truth, and of how many."""
    primary = analysis.primary
    wanted = method_behind(analysis.question, primary), primary.estimand
    for row in table.rows:
        if (row.method, row.estimand) == wanted:
            return round((row.coverage or 0) * row.applied), row.applied
    if primary.estimate is None:
        return 0, 0
    # The table draws one value of a subject, and this method needs two: draw whole subjects.
    generator = np.random.default_rng(SEED)
    hits = runs = 0
    for done in range(table.runs):
        or_silent(progress)(done / table.runs)
        drawn = usual_interval(replace(analysis.redrawn(generator), among=analysis.among))
        if drawn.lower is not None and drawn.upper is not None:
            hits, runs = hits + (drawn.lower <= primary.estimate <= drawn.upper), runs + 1
    return hits, runs
