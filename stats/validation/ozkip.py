"""Özkip and others' Tables 1 and 2, and other lognormal results."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from stats.intervals import CATALOGUE, LogSummary, interval
from stats.intervals.data import Arm, Data
from stats.intervals.method import Limits, Mask, Request
from stats.progress import Progress
from stats.simulation.blocks import run_blocks
from stats.validation.check import Cell, Job, share_error

SOURCE = "Özkip and others"
# The paper gives one count, 50,000, which fits the noise of its limits. It does not give the number
# of data sets behind a coverage or a power; 11 of its 12 powers are multiples of 1/2,500.
PIVOTS = 50_000
RUNS = 2_500

# n, σ (headed S), coverage, and the limits for η at ȳ = 1 (their headings are swapped).
TABLE_1 = (
    (5, 0.1, "0.946", "0.893", "1.147"),
    (5, 1, "0.936", "0.667", "5.590"),
    (5, 5, "0.952", "4.737", "108.49"),
    (5, 10, "0.953", "18.087", "410.91"),
    (25, 0.1, "0.946", "0.964", "1.047"),
    (25, 1, "0.946", "1.088", "2.147"),
    (25, 5, "0.946", "8.277", "25.301"),
    (25, 10, "0.950", "24.307", "168.45"),
    (100, 0.1, "0.943", "0.985", "1.025"),
    (100, 1, "0.946", "1.280", "1.770"),
    (100, 5, "0.950", "10.483", "18.029"),
    (100, 10, "0.946", "39.375", "68.449"),
)
EXACT = {
    (5, 1.0): ("0.678", "5.457"),
    (25, 1.0): ("1.091", "2.155"),
    (25, 10.0): ("31.179", "97.997"),
    (100, 10.0): ("39.399", "68.602"),
}
WRONG_ROW = (25, 10)
# n₁, n₂, μ₁, σ₁², σ₂², power.
TABLE_2 = (
    (5, 5, 0, 10, 2, "0.3248"),
    (5, 5, 0, 20, 2, "0.5684"),
    (5, 5, 3, 4, 2, "0.4952"),
    (10, 10, 0, 10, 4, "0.2830"),
    (10, 10, 0, 20, 4, "0.6680"),
    (10, 10, 3, 20, 4, "0.9000"),
    (25, 25, 1, 1, 1, "0.8292"),
    (25, 25, 0, 4, 1, "0.7444"),
    (25, 50, 1, 1, 1, "0.9568"),
    (25, 50, 0, 4, 1, "0.8248"),
    (100, 25, 1, 5, 4, "0.4396"),
    (100, 25, 0, 3, 1, "0.8100"),
)


def examples() -> Iterator[Cell]:
    for n, s, _, *printed in TABLE_1:
        exact = _eta_limits(n, s, 0.025)
        # The printed limits are simulated quantiles: see how far a tail's own error moves them.
        moved = _eta_limits(n, s, 0.025 - math.sqrt(0.025 * 0.975 / PIVOTS))
        for side, end in enumerate(("lower", "upper")):
            item = f"n = {n}, σ = {s}: {end} limit for η"
            cell = partial(Cell, f"{SOURCE}, Table 1", item, printed[side], exact[side])
            if (n, s) == WRONG_ROW:
                note = (
                    "The printed limits do not fit this row, and are held against the exact ones."
                )
                yield cell(corrected=EXACT[n, s][side], note=note)
            else:
                yield cell(abs(moved[side] - exact[side]))

    source = "Reference values, lognormal"
    for (n, s), limits in EXACT.items():
        ends = zip(("lower", "upper"), limits, _eta_limits(n, s, 0.025), strict=True)
        for end, reference, computed in ends:
            yield Cell(source, f"n = {n}, σ = {s:g}: exact {end} limit for η", reference, computed)
    mean = interval(LogSummary(47, -0.6195712, 0.4679530), method="lognormal")
    yield Cell(source, "n = 47: lower limit for the mean", "0.52551", mean.lower)
    yield Cell(source, "n = 47: upper limit for the mean", "0.70351", mean.upper)
    seeded, unseeded = LogSummary(26, 5.134, 1.600), LogSummary(26, 3.990, 1.642)
    clouds = interval(seeded, unseeded, method="lognormal", alternative="greater")
    yield Cell(source, "Cloud seeding: one-sided p", "0.078", clouds.p_value)


def _eta_limits(n: int, s: float, tail: float) -> list[float]:
    row = interval(LogSummary(n, 1, s), method="lognormal", confidence=1 - 2 * tail)
    return [math.log(limit) if limit else math.nan for limit in (row.lower, row.upper)]


def jobs() -> list[Job]:
    coverages: list[Job] = [partial(_coverage, *row[:3]) for row in TABLE_1]
    return coverages + [partial(_power, *row) for row in TABLE_2]


def _coverage(
    n: int, s: float, published: str, runs: int, seed: int, progress: Progress
) -> list[Cell]:
    truth = math.exp(1 + s * s / 2)
    share = _share(
        [(n, 1, s)],
        Request(estimand="mean", tail=0.025, rough=True),
        lambda limits: (limits.lower <= truth) & (truth <= limits.upper),
        runs,
        seed,
        progress,
    )
    error = share_error(published, RUNS, share, runs)
    return [Cell(f"{SOURCE}, Table 1", f"n = {n}, σ = {s}: coverage", published, share, error)]


def _power(
    n1: int,
    n2: int,
    mu: float,
    variance1: float,
    variance2: float,
    published: str,
    runs: int,
    seed: int,
    progress: Progress,
) -> list[Cell]:
    share = _share(
        [(n1, mu, math.sqrt(variance1)), (n2, 0, math.sqrt(variance2))],
        Request(estimand="ratio", tail=0.05, alternative="greater", rough=True),
        lambda limits: limits.lower > 1,
        runs,
        seed,
        progress,
    )
    item = f"n = {n1} and {n2}, μ₁ = {mu}, σ² = {variance1} and {variance2}: power"
    error = share_error(published, RUNS, share, runs)
    return [Cell(f"{SOURCE}, Table 2", item, published, share, error)]


def _share(
    arms: Sequence[tuple[int, float, float]],
    request: Request,
    counts: Callable[[Limits], Mask],
    runs: int,
    seed: int,
    progress: Progress,
) -> float:
    """Return how often the limits meet a condition. One that overflows counts as infinite."""

    def work(count: int, generator: np.random.Generator, _: Callable[[], None]) -> int:
        draws = (generator.lognormal(mu, sigma, (count, n)) for n, mu, sigma in arms)
        with np.errstate(all="ignore"):
            data = Data(tuple(map(Arm.of_rows, draws)), (None,) * len(arms))
            return int(counts(CATALOGUE["lognormal"].compute(data, request)).sum())

    return sum(run_blocks(work, runs=runs, block=2000, rng=seed, progress=progress)) / runs
