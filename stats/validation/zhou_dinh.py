"""Zhou and Dinh's two cost examples and their coverage Tables 2, 5 and 6."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stats.critical import z_critical
from stats.intervals import CATALOGUE, Summary, interval, sensitivity
from stats.intervals.bootstrap import acceleration, bca
from stats.intervals.data import Arm, Data
from stats.intervals.method import Request
from stats.intervals.skewed import relative_skewness
from stats.intervals.summary import Array
from stats.progress import Progress
from stats.simulation import CoverageRow, Gamma, Lognormal
from stats.simulation.coverage import coverage_rows
from stats.validation.check import Cell, Job, mean_error, read_table, share_error

SOURCE = "Zhou and Dinh"
RUNS = 10_000
RESAMPLES = 1000
METHODS = ("t", "bootstrap-t", "bca", "t1", "t2", "t3")
# The length of bootstrap-t grows as the square of the largest value. Past this σ² of the logs its
# mean rests on a handful of runs, and neither side has a standard error that can be trusted.
HEAVIEST_FOR_BOOTSTRAP_LENGTH = 1.0

# The table, the two arms, Â/√N, and each method's limits.
COSTS = (
    (
        "Tables 1 and 7",
        (Summary(108, 1646.53, 4103.84, 5.41), Summary(103, 1344.58, 1785.54, 2.55)),
        "0.38",
        {
            "t": ("-552.37", "1156.27"),
            "t1": ("-374.99", "1619.49"),
            "t2": ("-504.75", "1192.41"),
            "t3": ("-429.51", "1338.22"),
        },
    ),
    (
        "Tables 8 and 9",
        (Summary(28, 4047.01, 4351.32, 1.95), Summary(66, 2431.95, 2188.58, 1.16)),
        "0.31",
        {
            "t": ("-145.56", "3375.68"),
            "t1": ("213.61", "3950.95"),
            "t2": ("-2.99", "3394.83"),
            "t3": ("211.86", "3941.67"),
        },
    ),
)


def examples() -> Iterator[Cell]:
    for table, arms, skewness, limits in COSTS:
        cell = partial(_from_rounded, f"{SOURCE}, {table}", arms)
        yield cell("Â/√N", skewness, lambda x, y: sensitivity.choose(x, y).relative_skewness)
        for method, ends in limits.items():
            for end, published in zip(("lower", "upper"), ends, strict=True):
                yield cell(f"{method}, {end} limit", published, partial(_limit, method, end))

    source = "Reference values, skewed samples"
    t1 = interval(Summary(60, 34.566667, 27.330598, 2.365778), method="t1")
    yield Cell(source, "One-sample t1, lower limit", "28.8320", t1.lower)
    yield Cell(source, "One-sample t1, upper limit", "43.9932", t1.upper)
    samples = [16, 23, 38, 94, 99, 141, 197], [10, 27, 31, 40, 46, 50, 52, 104, 146]
    data = Data.of(*samples, paired=False, known_sd=None)
    yield Cell(source, "BCa acceleration, two samples", "0.011008228344", acceleration(data)[0])


def _limit(method: str, end: str, x: Summary, y: Summary) -> float | None:
    limit: float | None = getattr(interval(x, y, method=method), end)
    return limit


def _from_rounded(
    source: str,
    arms: tuple[Summary, Summary],
    item: str,
    published: str,
    compute: Callable[[Summary, Summary], float | None],
) -> Cell:
    """Return the check, with slack for the rounding of the paper's summaries to 0.01."""
    computed, slack = compute(*arms), 0.0
    for index, arm in enumerate(arms):
        for name in ("mean", "sd", "skewness"):
            moved = list(arms)
            moved[index] = replace(arm, **{name: getattr(arm, name) + 0.005})
            slack += abs((compute(*moved) or 0) - (computed or 0))
    return Cell(source, item, published, computed, slack=slack)


def jobs() -> list[Job]:
    return [partial(_design, row) for row in read_table("zhou_dinh")]


def _population(text: str) -> Lognormal | Gamma:
    family, *numbers = text.split()
    if family == "gamma":
        return Gamma(*map(float, numbers))
    return Lognormal(0, math.sqrt(float(numbers[0])))


def _design(row: dict[str, str], runs: int, seed: int, progress: Progress) -> list[Cell]:
    populations = [_population(row[arm]) for arm in ("first", "second") if row[arm]]
    sizes = [int(row[arm]) for arm in ("n1", "n2") if row[arm]]
    methods = [CATALOGUE[method] for method in (*METHODS, "withers-1") if method != "bca"]
    methods.append(replace(CATALOGUE["bca"], compute=partial(bca, quantile=_truncated)))
    request = Request(estimand="", tail=0.025, resamples=RESAMPLES)
    unknown = (None,) * len(sizes)
    rows = coverage_rows(methods, request, populations, sizes, unknown, False, runs, seed, progress)
    found = {r.method: r for r in rows if r.estimand in ("mean", "difference")}
    variation = _variation(populations, sizes, found["withers-1"])
    heavy = any(
        isinstance(p, Lognormal) and p.sigma > math.sqrt(HEAVIEST_FOR_BOOTSTRAP_LENGTH)
        for p in populations
    )

    def cell(item: str, column: str, computed: float | None, error: float) -> Cell:
        source = f"{SOURCE}, Table {row['table']}"
        note = "Percentiles are taken as the ⌊Bp⌋-th resample." if column.startswith("bca") else ""
        return Cell(source, f"{row['design']}: {item}", row[column], computed, error, note=note)

    cells = [
        cell("mean Â/√N", "relative_skewness", *_mean_skewness(populations, sizes, runs, seed))
    ]
    for method in METHODS:
        ours = found[method]
        error = share_error(row[method], RUNS, ours.coverage, runs)
        cells.append(cell(f"{method}, coverage", method, ours.coverage, error))
        if not (heavy and method == "bootstrap-t"):
            error = max(ours.mean_length_se or 0, (ours.mean_length or 0) * variation / runs**0.5)
            error = mean_error(error, runs, RUNS)
            cells.append(
                cell(f"{method}, mean length", f"{method}_length", ours.mean_length, error)
            )
    return cells


def _truncated(ordered: Array, level: Array) -> Array:
    """Return the ⌊Bp⌋-th smallest resample, the percentile that the paper's BCa lengths fit.

    The paper cites Efron and Tibshirani, whose `bcanon` takes this one. At B = 1,000 it makes the
    interval several percent shorter than the interpolated (B + 1)p-th does.
    """
    place = np.fmax(level * ordered.shape[1], 1).astype(int) - 1
    return np.asarray(ordered[np.arange(len(ordered)), place])


def _variation(populations: list[Lognormal | Gamma], sizes: list[int], plain: CoverageRow) -> float:
    """Return the coefficient of variation of a standard error, from its exactly known mean square.

    A simulation that happens to miss the far tail understates the spread of its lengths. This
    figure needs only their mean, and serves as a floor.
    """
    mean_square = sum(p.sd**2 * (n - 1) / n**2 for p, n in zip(populations, sizes, strict=True))
    mean = (plain.mean_length or math.inf) / (2 * z_critical(0.95))
    return math.sqrt(max(mean_square / mean**2 - 1, 0))


def _mean_skewness(
    populations: list[Lognormal | Gamma], sizes: list[int], runs: int, seed: int
) -> tuple[float, float]:
    generator, block = np.random.default_rng(seed), 500
    parts = []
    for _ in range(0, min(runs, RUNS), block):
        draws = [p.draw(generator, (block, n)) for p, n in zip(populations, sizes, strict=True)]
        parts.append(relative_skewness(Data(tuple(map(Arm.of_rows, draws)), (None,) * len(sizes))))
    values = np.concatenate(parts)
    return values.mean(), mean_error(values.std() / math.sqrt(values.size), values.size, RUNS)
