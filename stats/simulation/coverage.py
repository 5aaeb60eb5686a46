"""How often each interval covers, on known populations, by the code that analyses real data."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stats.arguments import Seed, check_count
from stats.errors import StatsError
from stats.intervals.analysis import estimands
from stats.intervals.answer import tail_of
from stats.intervals.catalogue import select
from stats.intervals.data import Arm, Data, KnownSD, NotApplicable, check_known_sd
from stats.intervals.method import Method, Request, draw_seed
from stats.populations import Population
from stats.progress import Progress
from stats.simulation.blocks import run_blocks

_RUNS_PER_BLOCK = 1000
_VALUES_PER_BLOCK = 500_000


@dataclass(frozen=True)
class CoverageRow:
    """One method and estimand; each `_se` is a Monte Carlo standard error.

    The figures are among the `applied` runs in which the method gave an interval, and None if there
    were none. `reason` says why it gave none in some or all runs. `lower_error` is the share of
    intervals whose lower limit lies above the truth.
    """

    method: str
    estimand: str
    applied: int
    reason: str | None
    coverage: float | None = None
    coverage_se: float | None = None
    lower_error: float | None = None
    lower_error_se: float | None = None
    upper_error: float | None = None
    upper_error_se: float | None = None
    mean_length: float | None = None
    mean_length_se: float | None = None


@dataclass(frozen=True)
class CoverageTable:
    """A row for each method and estimand, from `runs` samples with `resamples` resamples each."""

    runs: int
    resamples: int
    rows: tuple[CoverageRow, ...]


def interval_coverage(
    populations: Sequence[Population],
    sizes: Sequence[int],
    *,
    confidence: float = 0.95,
    methods: Iterable[str] | None = None,
    paired: bool = False,
    known_sd: KnownSD = None,
    skew: str | None = None,
    runs: int = 2000,
    resamples: int = 999,
    rng: Seed = None,
    progress: Progress = None,
) -> CoverageTable:
    """Coverage, both tail errors and mean length of two-sided intervals at fixed sample sizes.

    populations, sizes: one of each per arm; for pairs, the population of their differences.
    methods: ids from `CATALOGUE`, by default all. Every method sees the same samples.
    confidence, paired, known_sd, skew, resamples: as for `stats.intervals.interval`.
    runs: the number of simulated samples.
    rng: a seed, or a NumPy generator.
    progress: called with the fraction done; it cancels by raising.

    >>> from stats.simulation import Normal
    >>> [row] = interval_coverage([Normal(0, 1)], [10], methods=["t"], runs=20_000, rng=1).rows
    >>> round(row.coverage, 2)
    0.95
    """
    if len(populations) not in ((1,) if paired else (1, 2)) or len(sizes) != len(populations):
        raise StatsError(
            "Give one population and one size for a single sample or pairs, or two of each for two "
            f"arms, not {len(populations)} and {len(sizes)}.",
            parameter="sizes",
        )
    sizes = [check_count(n, "sample size", "sizes", 1, 1_000_000) for n in sizes]
    runs = check_count(runs, "number of runs", "runs", 2, 1_000_000_000)
    known = check_known_sd(known_sd, len(sizes))
    request = Request(
        estimand="",
        tail=tail_of(confidence, "two-sided"),
        skew=skew,
        resamples=resamples,
        rough=True,
    )
    rows = coverage_rows(
        select(methods), request, populations, sizes, known, paired, runs, rng, progress
    )
    return CoverageTable(runs, resamples, rows)


def coverage_rows(
    methods: Sequence[Method],
    request: Request,
    populations: Sequence[Population],
    sizes: Sequence[int],
    known_sd: tuple[float | None, ...],
    paired: bool,
    runs: int,
    rng: Seed,
    progress: Progress,
) -> tuple[CoverageRow, ...]:
    """`interval_coverage` on checked input, for methods that need not be in the catalogue."""

    def work(
        count: int, generator: np.random.Generator, checkpoint: Callable[[], None]
    ) -> dict[tuple[str, str], _Tally]:
        asked = replace(request, seed=draw_seed(generator), progress=lambda _: checkpoint())
        tallies = {}
        with np.errstate(all="ignore"):
            draws = [p.draw(generator, (count, n)) for p, n in zip(populations, sizes, strict=True)]
            data = Data(tuple(map(Arm.of_rows, draws)), known_sd, paired)
            for method in methods:
                for estimand in estimands(method, data):
                    checkpoint()
                    tallies[method.id, estimand] = _tally(
                        method, data, replace(asked, estimand=estimand), populations, runs
                    )
        return tallies

    block = max(
        1, min(_RUNS_PER_BLOCK, _VALUES_PER_BLOCK // max(sum(sizes), request.resamples // 2))
    )
    totals: dict[tuple[str, str], _Tally] = {}
    for tallies in run_blocks(work, runs=runs, block=block, rng=rng, progress=progress):
        for key, tally in tallies.items():
            totals[key] = totals.get(key, _Tally()) + tally
    return tuple(tally.row(*key, runs) for key, tally in totals.items())


@dataclass(frozen=True)
class _Tally:
    """`length` and `norm` are the sum and root sum of squares of length/runs: neither overflows."""

    applied: int = 0
    too_high: int = 0
    too_low: int = 0
    length: float = 0.0
    norm: float = 0.0
    reason: str | None = None

    def __add__(self, other: "_Tally") -> "_Tally":
        return _Tally(
            self.applied + other.applied,
            self.too_high + other.too_high,
            self.too_low + other.too_low,
            self.length + other.length,
            math.hypot(self.norm, other.norm),
            self.reason or other.reason,
        )

    def row(self, method: str, estimand: str, runs: int) -> CoverageRow:
        n = self.applied
        if not n:
            return CoverageRow(method, estimand, 0, self.reason)
        figures = []
        for count in (n - self.too_high - self.too_low, self.too_high, self.too_low):
            figures += [count / n, math.sqrt(count * (n - count) / n**3)]
        if not math.isfinite(self.length):  # some intervals were open-ended
            return CoverageRow(method, estimand, n, self.reason, *figures)
        evenness = (self.length / self.norm) ** 2 / n if self.norm else 1
        error = self.norm * math.sqrt(max(1 - evenness, 0) / (n * max(n - 1, 1)))
        figures += [self.length * (runs / n), error * runs]
        return CoverageRow(method, estimand, n, self.reason, *figures)


def _tally(
    method: Method, data: Data, request: Request, populations: Sequence[Population], runs: int
) -> _Tally:
    try:
        limits = method.compute(data, request)
    except NotApplicable as reason:
        return _Tally(reason=str(reason))
    applied, sentence = np.ones(limits.lower.size, dtype=bool), None
    for holds, why in limits.reasons(request):
        sentence = sentence or (why if np.any(holds) else None)
        applied &= np.logical_not(holds)
    truth = _truth(request.estimand, populations)
    if not math.isfinite(truth):
        return _Tally(reason=sentence or "These populations give it no finite true value.")
    lower, upper = limits.lower[applied], limits.upper[applied]
    lengths = upper / runs - lower / runs
    # On tied data a limit can equal the truth, and rounding must not count that as a miss.
    slack = 1e-12 * np.minimum(upper - lower, np.minimum(np.abs(lower), np.abs(upper)) + abs(truth))
    return _Tally(
        int(applied.sum()),
        int(np.count_nonzero(lower - slack > truth)),
        int(np.count_nonzero(upper + slack < truth)),
        float(lengths.sum()),
        float(np.hypot.reduce(lengths, initial=0)),
        sentence,
    )


def _truth(estimand: str, populations: Sequence[Population]) -> float:
    power = 2 if estimand.startswith("variance") else 1
    parts = np.array([p.sd if power == 2 else p.mean for p in populations], dtype=float)
    if estimand.endswith("ratio"):
        return float((parts[0] / parts[1]) ** power)
    return float(np.subtract.reduce(parts**power))
