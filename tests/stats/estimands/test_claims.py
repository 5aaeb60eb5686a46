"""Claim limits, the p-value of a margin, and the power of a goal."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from stats import StatsError
from stats.estimands import ESTIMANDS, Goal, Outcomes
from stats.intervals import Interval, interval
from stats.sequential import Rule, decide, fixed_size
from stats.simulation import Bernoulli, Lognormal, Normal, simulate, skewed_power
from stats.simulation.replay import half_width_needing
from tests.stats.intervals.samples import SKEWED, limits

DIFFERENCE, RATIO = ESTIMANDS["difference"], ESTIMANDS["ratio"]
GOALS = [
    Goal("non-inferior", 0.5, better="higher"),
    Goal("non-inferior", 0.5, better="lower"),
    Goal("equivalent", 0.5),
]


def reach(*terms):
    """The half-widths below and above the estimate, from each arm's values with their sign."""
    parts = np.array([np.var(values, ddof=1) / len(values) for values in terms])
    skews, roots = np.array([(stats.skew(values), len(values) ** 0.5) for values in terms]).T
    moves = [np.clip(side * skews, 0, 2) / roots for side in (-1, 1)]
    return 1 + 2 * np.dot(moves, parts / parts.sum())


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_each_limit_moves_by_the_skew_that_threatens_it(unit):
    generator = np.random.default_rng(1)
    x, y = generator.lognormal(0, 1.5, 90), generator.gamma(3, 2, 60)
    below, above = reach(x, -y)
    found = DIFFERENCE.claim_limits(Outcomes([x * unit, y * unit]), 2 * unit, 0.95)
    estimate = x.mean() - y.mean()
    assert np.divide(limits(found), unit) == approx((estimate - 2 * below, estimate + 2 * above))
    assert min(below, above) > 1


def test_pairs_and_ratios_use_their_own_values():
    x, y = (np.array(arm[:15]) for arm in SKEWED)
    paired, ratio = Outcomes([x, y], paired=True), x.mean() / y.mean()
    expected = (x - y).mean() + reach(x - y) * [-2, 2]
    assert limits(DIFFERENCE.claim_limits(paired, 2, 0.95)) == approx(expected)
    for outcomes, moved in (
        (Outcomes([x, y]), reach(x / x.mean(), -y / y.mean())),
        (paired, reach(x / x.mean() - y / y.mean())),
    ):
        found = RATIO.claim_limits(outcomes, 0.3, 0.95)
        assert limits(found) == approx(ratio * 1.3 ** (moved * [-1, 1]))


def test_without_skew_the_claim_limits_are_the_planned_ones():
    assert limits(DIFFERENCE.claim_limits(Outcomes([[1, 2, 3], [5, 5]]), 1, 0.95)) == (-4, -2)
    assert ESTIMANDS["risk-difference"].claim_limits(Outcomes([[0, 1], [1, 0]]), 0.1, 0.95) is None


def test_the_conclusion_is_one_of_three():
    goal = GOALS[0]
    shown, failed = (Interval("fixed-width", "difference", c, c - 1, c + 1, 0.95) for c in (1, 0))
    assert goal.conclusion(shown, DIFFERENCE, claim_holds=True) == goal.conclusion(
        shown, DIFFERENCE
    )
    between = goal.conclusion(shown, DIFFERENCE, claim_holds=False)
    assert "shown by the planned interval, but not once the skew is allowed for" in between
    assert "was not shown" in goal.conclusion(failed, DIFFERENCE, claim_holds=False)


@settings(max_examples=60)
@given(st.sampled_from(GOALS), st.sampled_from([DIFFERENCE, RATIO]), st.floats(1.5, 3.5))
def test_the_p_value_of_a_fixed_width_interval_agrees_with_the_goal(goal, estimand, mean):
    found = estimand.interval(Outcomes([[mean, mean], [2.4321, 2.4321]]), 0.2, 0.9)
    assert (goal.p_margin(found, estimand, half_width=0.2) < 0.05) == goal.met(found, estimand)


def test_the_p_value_of_a_t_interval_is_the_one_sided_test_of_the_margin():
    x, y = np.random.default_rng(1).normal(0, 1, (2, 30))
    above = stats.ttest_ind(x + 0.5, y, equal_var=False, alternative="greater").pvalue
    below = stats.ttest_ind(x - 0.5, y, equal_var=False, alternative="less").pvalue

    def p_margin(goal, x):
        def p_value_at(null):
            return interval(x, y, null=null).p_value

        return goal.p_margin(interval(x, y), DIFFERENCE, p_value_at=p_value_at)

    assert [p_margin(goal, x) for goal in GOALS] == approx([above, below, max(above, below)])
    assert p_margin(GOALS[0], x - 3) > 0.999
    assert p_margin(Goal("detect", 1), x) is None


def test_a_fixed_size_has_the_power_of_the_t_test():
    goal = Goal("detect", 5)
    found = fixed_size([10, 10], half_width=goal.half_width(0.95, DIFFERENCE), goal=goal)
    df, shift = 2 * found.n - 2, 5 / math.sqrt(200 / found.n)
    expected = stats.nct.sf(stats.t.ppf(0.975, df), df, [shift, 0.75 * shift])
    assert (found.power, found.power_if_sd_low) == approx(expected, abs=1e-4)


@pytest.mark.parametrize("goal", [replace(goal, expected=0.1) for goal in GOALS])
def test_a_fixed_size_has_about_the_planned_power_for_a_margin(goal):
    found = fixed_size([2, 3], half_width=goal.half_width(0.95, DIFFERENCE), goal=goal)
    assert found.power == approx(0.8, abs=0.005)


def at_150(populations, procedure="multi-stage"):
    rule = Rule(half_width=1, arms=len(populations), procedure=procedure)
    rule = replace(rule, half_width=half_width_needing(150, rule, populations))
    return rule, Goal("non-inferior", rule.half_width / 0.699592, better="lower")


def test_claim_limits_mend_the_rate_of_wrong_claims_on_skewed_data():
    arms = [Lognormal(0, 1), Lognormal(0, math.sqrt(0.5))]
    rule, goal = at_150(arms)
    run = simulate(rule, arms, runs=10_000, rng=1, goal=goal, true_value=goal.size)
    assert run.claim_rate < 0.03 < 0.04 < run.power


def test_on_normal_data_they_cost_little():
    rule, goal = at_150([Normal(0, 1)] * 2)
    run = simulate(rule, [Normal(0, 1)] * 2, runs=10_000, rng=1, goal=goal)
    assert 0.78 < run.claim_rate < run.power < 0.82
    plain = simulate(rule, [Normal(0, 1)] * 2, runs=10_000, rng=1)
    assert (plain.coverage, plain.mean_n, plain.claim_rate) == (run.coverage, run.mean_n, None)


def test_the_simulated_claims_are_those_of_studies_run_one_by_one():
    arms, generator, held = [Lognormal(0, 1), Normal(1.65, 1)], np.random.default_rng(2), 0
    rule, goal = at_150(arms, "stein")
    goal = replace(goal, size=rule.half_width * 1.3)
    for _ in range(1000):
        pilots = [arm.draw(generator, 15) for arm in arms]
        more = decide(pilots, rule).target[0] - 15
        data = np.hstack([pilots, [arm.draw(generator, more) for arm in arms]])
        held += goal.met(DIFFERENCE.claim_limits(Outcomes(data), rule.half_width, 0.95), DIFFERENCE)
    run = simulate(rule, arms, runs=10_000, rng=1, goal=goal)
    assert run.claim_rate == approx(held / 1000, abs=0.05)
    assert run.power > held / 1000 + 0.1


def test_planning_for_90_percent_buys_back_what_skew_costs():
    goal = Goal("detect", 0.3)
    rule = Rule(half_width=goal.half_width(0.95, RATIO), procedure="multi-stage", estimand="ratio")
    now, offered = skewed_power(rule, [1, 1], goal, runs=2000, rng=1)
    assert now.claim_power < 0.75 < offered.claim_power < offered.power
    assert offered.mean_n / now.mean_n == approx(4 / 3, abs=0.1)


def test_yes_no_has_no_claims_and_cannot_be_shifted():
    rule, arms = Rule(half_width=0.1, estimand="risk-difference"), [Bernoulli(0.3)] * 2
    assert simulate(rule, arms, runs=100, goal=GOALS[0], rng=1).claim_rate is None
    with pytest.raises(StatsError, match="not yes/no"):
        simulate(rule, arms, goal=GOALS[0], true_value=0.1)
