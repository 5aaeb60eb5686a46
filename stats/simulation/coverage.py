"""How often each interval covers, on known populations, by the code that analyses real data."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stats.arguments import MOST_ARMS, Seed, check_count
from stats.errors import StatsError
from stats.family import Pairs, comparisons
from stats.intervals import Summary, classical_intervals
from stats.intervals.analysis import estimands
from stats.intervals.answer import confidence_of_each, tail_of
from stats.intervals.catalogue import select
from stats.intervals.data import Arm, Data, KnownSD, NotApplicable, check_known_sd
from stats.intervals.method import Method, Request, draw_seed
from stats.look import Flags, Floats
from stats.populations import Population
from stats.progress import Progress
from stats.simulation.blocks import run_blocks

_RUNS_PER_BLOCK = 1000
_VALUES_PER_BLOCK = 500_000
_NO_SPREAD = "No arm has any spread, so the error of the estimate cannot be judged."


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
    family: str | None = None,
    control: int | None = None,
    runs: int = 2000,
    resamples: int = 999,
    rng: Seed = None,
    progress: Progress = None,
) -> CoverageTable:
    """Return the coverage, tail errors and mean length of two-sided intervals at fixed sizes.

    populations, sizes: one of each per arm; for pairs, the population of their differences.
    methods: ids from `CATALOGUE`, by default all. Every method sees the same samples.
    confidence, paired, known_sd, skew, resamples: as for `stats.intervals.interval`.
    family, control: for three to eight arms, as for a `Rule`. Each method is then adjusted by
        Šidák's rule, "dunnett" or "tukey" joins them, and a sample is covered if every comparison
        is. A tail error is the share with such a miss in any comparison.
    runs: the number of simulated samples.
    rng: a seed, or a NumPy generator.
    progress: called with the fraction done; it cancels by raising.

    >>> from stats.simulation import Normal
    >>> [row] = interval_coverage([Normal(0, 1)], [10], methods=["t"], runs=20_000, rng=1).rows
    >>> round(row.coverage, 2)
    0.95
    """
    if not 1 <= len(populations) <= (1 if paired else MOST_ARMS) or len(sizes) != len(populations):
        raise StatsError(
            "Give one population and one size for a single sample or pairs, or one of each for "
            f"each of 2 to {MOST_ARMS} arms, not {len(populations)} and {len(sizes)}.",
            parameter="sizes",
        )
    pairs = comparisons(len(sizes), family, control) if len(sizes) > 2 else ()
    if pairs and known_sd is not None:
        raise StatsError("A known SD is for one or two arms. Leave it out.", parameter="known_sd")
    sizes = [check_count(n, "sample size", "sizes", 1, 1_000_000) for n in sizes]
    runs = check_count(runs, "number of runs", "runs", 2, 1_000_000_000)
    known = check_known_sd(known_sd, min(len(sizes), 2))
    request = Request(
        estimand="",
        tail=tail_of(confidence_of_each(confidence, len(pairs) or 1), "two-sided"),
        skew=skew,
        resamples=resamples,
        rough=True,
    )
    classical = None
    if pairs:
        classical = _Classical.of(sizes, pairs, control, confidence)
        if methods is not None:
            asked = list(methods)
            methods = [method for method in asked if method != classical.method]
            classical = classical if methods != asked else None
    chosen = [] if classical and methods == [] else select(methods)
    rows = coverage_rows(
        chosen, request, populations, sizes, known, paired, runs, rng, progress, pairs, classical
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
    pairs: Pairs = (),
    classical: "_Classical | None" = None,
) -> tuple[CoverageRow, ...]:
    """Return `interval_coverage` for checked input, and methods in the catalogue or not."""
    groups: Sequence[Sequence[int]] = pairs or [range(len(sizes))]
    compared = [[populations[arm] for arm in group] for group in groups]

    def work(
        count: int, generator: np.random.Generator, checkpoint: Callable[[], None]
    ) -> dict[tuple[str, str], _Tally]:
        asked = replace(request, seed=draw_seed(generator), progress=lambda _: checkpoint())
        tallies = {}
        with np.errstate(all="ignore"):
            draws = [p.draw(generator, (count, n)) for p, n in zip(populations, sizes, strict=True)]
            arms = list(map(Arm.of_rows, draws))
            data = [Data(tuple(arms[arm] for arm in group), known_sd, paired) for group in groups]
            for method in methods:
                for estimand in estimands(method, data[0]):
                    checkpoint()
                    request_of_estimand = replace(asked, estimand=estimand)
                    truths = [_truth(estimand, own) for own in compared]
                    tallies[method.id, estimand] = _method_tally(
                        method, data, request_of_estimand, truths, runs
                    )
            if classical:
                truths = [_truth("difference", own) for own in compared]
                tallies[classical.method, "difference"] = classical.tally(arms, truths, runs)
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
    covered: int = 0
    too_high: int = 0
    too_low: int = 0
    length: float = 0.0
    norm: float = 0.0
    reason: str | None = None

    def __add__(self, other: "_Tally") -> "_Tally":
        return _Tally(
            self.applied + other.applied,
            self.covered + other.covered,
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
        for count in (self.covered, self.too_high, self.too_low):
            figures += [count / n, math.sqrt(count * (n - count) / n**3)]
        if not math.isfinite(self.length):  # some intervals were open-ended
            return CoverageRow(method, estimand, n, self.reason, *figures)
        evenness = (self.length / self.norm) ** 2 / n if self.norm else 1
        error = self.norm * math.sqrt(max(1 - evenness, 0) / (n * max(n - 1, 1)))
        figures += [self.length * (runs / n), error * runs]
        return CoverageRow(method, estimand, n, self.reason, *figures)


def _method_tally(
    method: Method, comparisons: Sequence[Data], request: Request, truths: list[float], runs: int
) -> _Tally:
    try:
        found = [method.compute(data, request) for data in comparisons]
    except NotApplicable as reason:
        return _Tally(reason=str(reason))
    applied, sentence = np.ones(found[0].lower.size, dtype=bool), None
    for limits in found:
        for holds, why in limits.reasons(request):
            sentence = sentence or (why if np.any(holds) else None)
            applied &= np.logical_not(holds)
    if not all(map(math.isfinite, truths)):
        return _Tally(reason=sentence or "These populations give it no finite true value.")
    ends = np.array([[limits.lower for limits in found], [limits.upper for limits in found]])
    return _tally(ends, applied, truths, runs, sentence)


def _tally(ends: Floats, applied: Flags, truths: list[float], runs: int, why: str | None) -> _Tally:
    """Count the misses of the lower and upper `ends`, which have a row for each comparison."""
    (lower, upper), truth = ends[:, :, applied], np.array(truths)[:, None]
    lengths = (upper / runs - lower / runs).mean(axis=0)
    # On tied data a limit can equal the truth, and rounding must not count that as a miss.
    slack = 1e-12 * np.minimum(upper - lower, np.minimum(np.abs(lower), np.abs(upper)) + abs(truth))
    too_high, too_low = (lower - slack > truth).any(axis=0), (upper + slack < truth).any(axis=0)
    return _Tally(
        int(applied.sum()),
        int(np.count_nonzero(~(too_high | too_low))),
        int(np.count_nonzero(too_high)),
        int(np.count_nonzero(too_low)),
        float(lengths.sum()),
        float(np.hypot.reduce(lengths, initial=0)),
        why,
    )


@dataclass(frozen=True)
class _Classical:
    """Dunnett's or Tukey's intervals, whose half-widths are the pooled SD times `reach`."""

    method: str
    pairs: Pairs
    reach: Floats

    @classmethod
    def of(
        cls, sizes: Sequence[int], pairs: Pairs, control: int | None, confidence: float
    ) -> "_Classical":
        rows = classical_intervals(
            [Summary(n, 0, 1 if n > 1 else 0) for n in sizes],
            family="all-pairs" if control is None else "control",
            control=control,
            confidence=confidence,
        )
        return cls(rows[0].method, pairs, np.array([[row.upper or 0.0] for row in rows]))

    def tally(self, arms: Sequence[Arm], truths: list[float], runs: int) -> _Tally:
        df = max(sum(arm.n - 1 for arm in arms), 1)
        pooled = np.hypot.reduce([arm.sd * math.sqrt((arm.n - 1) / df) for arm in arms])
        centres = np.array([arms[first].mean - arms[second].mean for first, second in self.pairs])
        ends = np.array([centres - self.reach * pooled, centres + self.reach * pooled])
        return _tally(ends, pooled > 0, truths, runs, None if pooled.all() else _NO_SPREAD)


def _truth(estimand: str, populations: Sequence[Population]) -> float:
    power = 2 if estimand.startswith("variance") else 1
    parts = np.array([p.sd if power == 2 else p.mean for p in populations], dtype=float)
    if estimand.endswith("ratio"):
        return float((parts[0] / parts[1]) ** power)
    return float(np.subtract.reduce(parts**power))
