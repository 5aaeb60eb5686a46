"""The exact and the simulated cost of a design, beside the loop that one would write by hand."""

import math
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import stats

from stats.sequential import Rule, operating_characteristics
from stats.simulation import Bernoulli, Correlated, Normal, Resampled, ResampledPairs, simulate
from stats.simulation.replay import half_width_needing
from tests.benchmarks.timing import Comparison, side_by_side

RUNS, PILOT, SDS = 15_000, 15, (0.4, 0.3)
LOOP = f"a NumPy loop of {RUNS:,} runs with scipy.stats quantiles"


def plain_loop(draws, difference, half_width):
    """Return the coverage and mean N of Stein's Method I, one study at a time."""
    covered = total = 0
    for _ in range(RUNS):
        x, y = (draw(PILOT) for draw in draws)
        v1, v2 = x.var(ddof=1), y.var(ddof=1)
        df = math.floor((PILOT - 1) * (v1 + v2) ** 2 / (v1**2 + v2**2))
        n = max(PILOT, math.ceil(stats.t.ppf(0.975, df) ** 2 * (v1 + v2) / half_width**2))
        estimate = (x.sum() + draws[0](n - PILOT).sum() - y.sum() - draws[1](n - PILOT).sum()) / n
        covered += abs(estimate - difference) <= half_width
        total += n
    return covered / RUNS, total / RUNS


def needing(optimal_n, sds, **options):
    return Rule(half_width=1.96 * math.hypot(*sds) / math.sqrt(optimal_n), **options)


def exact(optimal_n, times=1):
    rule = needing(optimal_n, SDS)
    return lambda: [operating_characteristics(rule, SDS) for _ in range(times)]


def peak_megabytes(rule, populations, runs):
    tracemalloc.start()
    simulate(rule, populations, runs=runs, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def replay(estimand, populations):
    rule = Rule(half_width=0.1, arms=len(populations), procedure="multi-stage", estimand=estimand)
    rule = replace(rule, half_width=half_width_needing(400, rule, populations))
    return partial(simulate, rule, populations, runs=RUNS, rng=1)


def estimand_rows(generator):
    """Yield each estimand beside the plain difference: multi-stage, n_opt = 400."""
    normal = [Normal(1, sd) for sd in SDS]
    data = generator.lognormal(0, 0.5, (3, 400))
    pairs = [ResampledPairs(data[0] * outcome, data[0]) for outcome in data[1:]]
    risks = [Bernoulli(0.3), Bernoulli(0.1)]
    correlated = [Correlated(arm, arm, 0.7) for arm in normal]
    for work, estimand, ours, plain in (
        ("a baseline, normal data", "adjusted-difference", correlated, normal),
        ("a baseline, resampled data", "adjusted-difference", pairs, [p.first for p in pairs]),
        ("a ratio", "ratio", normal, normal),
        ("a ratio within pairs", "ratio", pairs[:1], [pairs[0].first]),
        ("yes/no", "risk-difference", risks, risks),
    ):
        times = side_by_side(replay(estimand, ours), replay("difference", plain), repeats=3)
        yield Comparison(f"simulate, {work}", "the plain difference", *times, at_most=3)


def arms_rows():
    """Yield four arms against a control beside two arms, on normal data at n_opt = 150."""

    def replay_of(arms, procedure, **family):
        populations = [Normal(0, 1)] * arms
        rule = Rule(half_width=0.1, arms=arms, procedure=procedure, **family)
        rule = replace(rule, half_width=half_width_needing(150, rule, populations))
        return partial(simulate, rule, populations, runs=RUNS, rng=1)

    for procedure in ("stein", "multi-stage"):
        four = replay_of(4, procedure, family="control", control=0)
        times = side_by_side(four, replay_of(2, procedure))
        yield Comparison(f"simulate, four arms and a control, {procedure}", "two arms", *times, 6)


def run():
    generator = np.random.default_rng(1)
    normal = [lambda n, sd=sd: generator.normal(0, sd, n) for sd in SDS]
    half_width = needing(100, SDS).half_width
    times = side_by_side(exact(100), lambda: plain_loop(normal, 0, half_width), repeats=3)
    yield Comparison("One exact design, n_opt = 100", LOOP, *times, at_most=1 / 100)

    times = side_by_side(exact(100_000, 100), exact(100, 100))
    yield Comparison("100 exact designs, n_opt = 100,000", "n_opt = 100", *times, at_most=1.5)

    arms = [Resampled(generator.lognormal(0, sigma, 400)) for sigma in (0.8, 0.6)]
    draws = [lambda n, arm=arm: generator.choice(arm.values, n) for arm in arms]
    for optimal_n in (100, 400):
        rule = needing(optimal_n, [arm.sd for arm in arms])
        times = side_by_side(
            lambda rule=rule: simulate(rule, arms, runs=RUNS, rng=1),
            lambda rule=rule: plain_loop(draws, arms[0].mean - arms[1].mean, rule.half_width),
            repeats=3,
        )
        work = f"simulate, resampled data, n_opt = {optimal_n}"
        yield Comparison(work, LOOP, *times, at_most=1 / 20)

    yield from estimand_rows(generator)
    yield from arms_rows()

    peaks = (peak_megabytes(rule, arms, runs) for runs in (1_000_000, 50_000))
    yield Comparison("simulate's memory, 1,000,000 runs", "50,000 runs", *peaks, 1.5, unit="MB")
