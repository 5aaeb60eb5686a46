"""The simulator on baselines, ratios and risks, against whole studies planned one at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats as scipy_stats

from stats import StatsError
from stats.estimands import ESTIMANDS, Goal, Outcomes
from stats.sequential import Rule, decide
from stats.simulation import (
    Bernoulli,
    Correlated,
    Gamma,
    Lognormal,
    Normal,
    Resampled,
    ResampledPairs,
    simulate,
)
from stats.simulation.advice import recommend, stress_check
from tests.stats.simulation.test_advice import forecasts

NORMAL = Normal(0, 1)
BEFORE, NOISE = np.random.default_rng(1).gamma(2, size=(2, 2, 200))
AFTER = BEFORE + NOISE


def one_study(rule, table, paired, generator):
    """`table` holds each arm's columns. Returns the final size and the interval."""
    picks = generator.integers(table.shape[-1], size=(len(table), 1, 3000))
    drawn = np.take_along_axis(table, picks, axis=-1)
    n, stage, final = rule.first_size, 1, False
    while True:
        rows = drawn[..., :n]
        baselines = rows[:, 1] if rule.adjusted else None
        data = {"samples": rows[0] if paired else rows[:, 0], "baselines": baselines}
        if final:
            return n, rule.quantity.interval(Outcomes(**data, paired=paired), rule.half_width, 0.8)
        decision = decide(**data, rule=rule, stage=stage, paired=paired)
        n, stage, final = decision.target[0], stage + 1, decision.final


@pytest.mark.parametrize("procedure", ["stein", "multi-stage"])
@pytest.mark.parametrize(
    ("estimand", "half_width", "table", "paired"),
    [
        ("adjusted-difference", 0.3, np.stack([AFTER, BEFORE - BEFORE.mean(1)[:, None]], 1), False),
        ("ratio", 0.08, AFTER[:, None], False),
        ("ratio", 0.07, np.array([[AFTER[0], BEFORE[0]]]), True),
        ("risk-difference", 0.08, 1.0 * (AFTER[:, None] > 6), False),
    ],
)
def test_it_agrees_with_studies_planned_one_by_one(procedure, estimand, half_width, table, paired):
    rule = Rule(
        half_width=half_width,
        confidence=0.8,
        arms=len(table),
        procedure=procedure,
        estimand=estimand,
    )
    populations = [Resampled(*arm) if len(arm) == 1 else ResampledPairs(*arm) for arm in table]
    found = simulate(rule, populations, runs=10_000, rng=2)
    generator, truth = np.random.default_rng(3), rule.quantity.truth(populations)
    studies = [one_study(rule, table, paired, generator) for _ in range(200)]
    sizes = [n for n, _ in studies]
    covered = np.mean([row.lower <= truth <= row.upper for _, row in studies])
    assert found.mean_n == approx(np.mean(sizes), abs=4 * scipy_stats.sem(sizes))
    assert found.coverage == approx(covered, abs=4 * math.sqrt(0.8 * 0.2 / 200))


def test_a_yes_no_coverage_is_that_of_summing_over_every_outcome():
    rule, risk = Rule(half_width=0.1, arms=1, estimand="risk-difference"), 0.2
    coverage = 0
    for events in range(16):
        [n] = decide([[1] * events + [0] * (15 - events)], rule).target
        later = np.arange(n - 14)
        within = later[np.abs((events + later) / n - risk) <= 0.1 + 1e-12]
        chance = scipy_stats.binom.pmf(within, n - 15, risk).sum()
        coverage += scipy_stats.binom.pmf(events, 15, risk) * chance
    found = simulate(rule, [Bernoulli(risk)], runs=40_000, rng=4)
    assert found.coverage == approx(coverage, abs=4 * found.coverage_se)


@pytest.mark.parametrize(
    ("estimand", "populations", "variance"),
    [
        ("adjusted-difference", [Correlated(Normal(5, 2), Normal(9, 7), 0.6)] * 2, 8 * 0.64),
        ("ratio", [Gamma(4, 7), Gamma(2, 1)], 1 / 4 + 1 / 2),
        ("ratio", [Correlated(Gamma(4, 7), Gamma(4, 1), 0.5)], 1 / 4),
        ("difference", [Correlated(Normal(5, 2), Normal(9, 3), 0.5)], 4 + 9 - 6),
        ("risk-difference", [Bernoulli(0.5), Bernoulli(0.1)], 0.25 + 0.09),
    ],
)
def test_the_optimal_size_is_that_of_the_closed_form(estimand, populations, variance):
    rule = Rule(half_width=0.1, arms=len(populations), estimand=estimand)
    d = math.log(1.1) if estimand == "ratio" else 0.1
    expected = scipy_stats.norm.ppf(0.975) ** 2 * variance / d**2
    assert simulate(rule, populations, runs=2, rng=1).optimal_n == approx(expected)


@pytest.mark.parametrize(
    ("estimand", "goal", "populations"),
    [
        ("difference", Goal("detect", 0.3), [Normal(10.3, 1), Normal(10, 1)]),
        ("difference", Goal("equivalent", 0.3, null=7), [Normal(7, 1)]),
        (
            "adjusted-difference",
            Goal("non-inferior", 0.3, expected=0.1, better="lower"),
            [Correlated(Normal(0.1, 1), Normal(50, 1), 0.7), Correlated(NORMAL, NORMAL, 0.7)],
        ),
        ("ratio", Goal("detect", 0.1), [Normal(1, 0.3), Normal(1.1, 0.3)]),
        ("risk-difference", Goal("equivalent", 0.1), [Bernoulli(0.3)] * 2),
    ],
)
def test_a_goal_is_met_with_its_power(estimand, goal, populations):
    half_width = goal.half_width(0.95, ESTIMANDS[estimand])
    rule = Rule(
        half_width=half_width, arms=len(populations), procedure="multi-stage", estimand=estimand
    )
    found = simulate(rule, populations, runs=4000, rng=5, goal=goal)
    assert found.power == approx(0.8, abs=4 * found.power_se)


def test_an_sd_floor_mends_the_coverage_of_rare_large_values():
    populations = [Resampled([200] + [9, 10, 11] * 16), Normal(10, 2)]
    rule = Rule(half_width=2.6, procedure="multi-stage")
    floored = replace(rule, sd_floor=[0.85 * arm.sd for arm in populations])
    before, after = (simulate(one, populations, runs=3000, rng=6) for one in (rule, floored))
    assert before.coverage < 0.7 and after.coverage > 0.94


@pytest.mark.parametrize(
    ("estimand", "populations", "message"),
    [
        ("ratio", [Normal(1, 1)] * 2, "twice its SD"),
        ("ratio", [Resampled([3, -1]), Gamma(1, 1)], "−1 is negative"),
        ("ratio", [Resampled([0, 0]), Gamma(1, 1)], "mean above 0"),
        ("ratio", [Correlated(Gamma(1, 1), Gamma(1, 1), 0.5)] * 2, "one value from each"),
        ("risk-difference", [Bernoulli(0.2), NORMAL], "Bernoulli"),
        ("risk-difference", [Bernoulli(0.2), Resampled([1, 2])], "2 is neither"),
        ("adjusted-difference", [NORMAL] * 2, "with their baselines"),
    ],
)
def test_populations_that_do_not_suit_are_refused(estimand, populations, message):
    with pytest.raises(StatsError, match=message):
        simulate(Rule(half_width=0.1, estimand=estimand), populations)


@pytest.mark.parametrize("skewed", [False, True])
@pytest.mark.parametrize("guess", [0.2, 3])
def test_guessed_populations_have_the_guessed_spread_and_shape(skewed, guess):
    [plain] = ESTIMANDS["difference"].guessed_populations([guess], skewed)
    [relative] = ESTIMANDS["ratio"].guessed_populations([guess], skewed)
    assert (plain.sd, relative.sd / relative.mean) == (guess, guess)
    assert relative.draw(np.random.default_rng(7), 10_000).min() > -1e-12
    values, weights = plain.atoms()
    skewness = scipy_stats.lognorm(1).stats("s") if skewed else 0
    assert np.average(values**3, weights=weights) == approx(skewness, abs=1e-6)


def test_a_baseline_saves_the_square_of_its_correlation():
    rule, quantity = Rule(half_width=0.2), ESTIMANDS["adjusted-difference"]
    populations = quantity.guessed_populations([1, 1], skewed=True, correlation=-0.7)
    adjusted = simulate(replace(rule, estimand=quantity.name), populations, runs=2, rng=1)
    plain = simulate(rule, [Lognormal(-math.log(Lognormal(0, 1).sd), 1)] * 2, runs=2, rng=1)
    assert adjusted.optimal_n / plain.optimal_n == approx(0.51)


def test_advice_serves_every_estimand():
    rule = Rule(half_width=0.25, estimand="ratio")
    forecast = forecasts(rule, [1.3, 1.3], True, runs=2000, rng=8)
    assert recommend(rule, [1.3, 1.3], skewed=True, forecast=forecast).rule.sizing.looks_again
    rule = Rule(half_width=0.3, estimand="adjusted-difference")
    rows = stress_check(rule, AFTER[:, :15], baselines=BEFORE[:, :15], runs=2000, rng=8)
    assert [row.falls_short for row in rows[1:]] == [False, True]
    rule = Rule(half_width=0.1, estimand="risk-difference")
    [own] = stress_check(rule, AFTER[:, :15] > 4, runs=2000, rng=8)
    assert not own.falls_short
