import math

import numpy as np
import pytest
from scipy import stats

from stats import StatsError
from stats.sequential import Rule, operating_characteristics
from stats.simulation import simulate
from stats.simulation.advice import least_coverage, recommend, stress_check
from stats.simulation.price import bootstrap_price


def forecasts(rule, sds, skewed, **options):
    populations = rule.quantity.guessed_populations(sds, skewed)
    return lambda tried: simulate(tried, populations, **options)


def pilot(sd):
    values = np.random.default_rng(round(100 * sd)).normal(size=15)
    return values / values.std(ddof=1) * sd


PILOTS = [pilot(0.4), pilot(0.3)]


def test_stress_check_warns_of_stein_on_skewed_data_and_not_of_the_multi_stage_rule():
    seen = []
    rule = Rule(half_width=0.05)
    _, normal, _, skewed = stress_check(rule, PILOTS, runs=8000, rng=1, progress=seen.append)
    assert (normal.falls_short, skewed.falls_short) == (False, True)
    exact = operating_characteristics(rule, [0.4, 0.3])
    assert skewed.simulation.optimal_n == pytest.approx(exact.optimal_n)
    assert normal.simulation.mean_n == pytest.approx(exact.mean_n, rel=0.015)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    staged = stress_check(Rule(half_width=0.05, procedure="multi-stage"), PILOTS, runs=8000, rng=1)
    assert not any(row.falls_short for row in staged)


def test_stress_check_takes_any_unit_and_a_constant_arm():
    def coverages(unit):
        rule = Rule(half_width=0.1 * unit, procedure="modified", scale=unit)
        rows = stress_check(rule, [PILOTS[0] * unit, [unit] * 15], runs=500, rng=2)
        return [row.simulation.coverage for row in rows]

    assert coverages(2.0**1000) == coverages(1.0)
    with pytest.raises(StatsError, match="no spread"):
        stress_check(Rule(half_width=1), [[1, 1], [2, 2]])


@pytest.mark.parametrize(
    ("half_width", "sds", "skewed", "label"),
    [
        (0.1, [0.4, 0.3], False, "Stein, Method I"),
        (0.03, [0.4, 0.3], False, "Multi-stage"),
        (0.1, [0.9, 0.3], False, "Multi-stage, optimal allocation"),
        (0.1, [0.9, 0.3], True, "Multi-stage"),
        (0.1, [0.5], True, "Multi-stage"),
        (0.5, [0.4, 0.3], True, "Stein, Method I"),
    ],
)
def test_recommends_more_looks_for_skewed_data_or_a_real_saving(half_width, sds, skewed, label):
    rule = Rule(half_width=half_width, arms=len(sds), method=2)
    forecast = forecasts(rule, sds, skewed, runs=6000, rng=3)
    advice = recommend(rule, sds, skewed=skewed, forecast=forecast)
    assert advice.rule.label == label
    assert advice.rule.half_width == half_width
    coverage = forecast(advice.rule).coverage
    # With one lognormal arm far more variable than the other, no rule quite holds.
    if sds != [0.9, 0.3] or not skewed:
        assert coverage > 0.94
    assert ("falls short" in advice.reason) == (coverage < 0.9339)


@pytest.mark.parametrize(
    ("method", "percent_over", "coverage"), [(1, 4.8, 0.945), (2, 13.6, 0.944)]
)
def test_bootstrap_price_matches_independently_simulated_values(method, percent_over, coverage):
    rule = Rule(half_width=0.05, method=method, arms=3 - method, bootstrap="bias-corrected")
    price = bootstrap_price(rule, PILOTS if method == 1 else [pilot(0.5)], runs=5000, rng=4)
    assert 100 * (price.mean_n / 384.15 - 1) == pytest.approx(
        percent_over, abs=0.5 + 300 * price.mean_n_se / 384.15
    )
    assert price.coverage == pytest.approx(coverage, abs=0.001 + 3 * price.coverage_se)
    assert price.coverage < 0.95 < price.plain_coverage
    assert math.isclose(price.plain_mean_n, 426.34 if method == 1 else 460.51, abs_tol=0.01)


def test_bootstrap_price_needs_a_bootstrap_that_can_work():
    with pytest.raises(StatsError, match="no bootstrap"):
        bootstrap_price(Rule(half_width=1), PILOTS)
    with pytest.raises(StatsError, match="too small"):
        bootstrap_price(Rule(half_width=1, arms=1, bootstrap="critical"), [[1, 2, 4]], rng=1)


def test_only_a_coverage_beyond_its_monte_carlo_error_falls_short():
    assert stats.binom.cdf(4000 * least_coverage(0.95, 4000), 4000, 0.94) < 0.03
    assert stats.binom.cdf(4000 * least_coverage(0.95, 4000), 4000, 0.92) > 0.99
