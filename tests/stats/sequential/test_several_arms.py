"""Three to eight arms: the joint critical value, the sizes, and their simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

from stats import StatsError
from stats.estimands import ESTIMANDS, Goal, Outcomes
from stats.estimands.batch import Values
from stats.family import joint_critical
from stats.sequential import (
    Rule,
    best_pilot_size,
    comparisons,
    decide,
    describe,
    forecast,
    formulas,
    mean_size,
    operating_characteristics,
    optimal_size,
    several,
    widest_half_width,
    working,
)
from stats.sequential.decision import half_width_at
from stats.sequential.plan import Resampling
from stats.simulation import Bernoulli, Correlated, Normal, Resampled, simulate
from stats.simulation.advice import recommend, stress_check
from stats.simulation.replay import half_width_needing
from tests.stats.simulation.test_advice import forecasts

CONTROL, PAIRS = {"family": "control", "control": 0}, {"family": "all-pairs"}
either_family = pytest.mark.parametrize("family", [CONTROL, PAIRS], ids=["control", "pairs"])
either_procedure = pytest.mark.parametrize("procedure", ["stein", "multi-stage"])


def critical_by_hand(variances, control, confidence=0.95):
    """The integral as it is usually written, on a plain grid."""
    v = np.maximum(variances, 1e-4 * max(variances))
    pairs = comparisons(len(v), "all-pairs" if control is None else "control", control)
    s = np.sqrt(v / max(v[i] + v[j] for i, j in pairs))
    x = np.linspace(-8, 8, 4001)

    def chance(c):
        total = 0
        for i in range(len(v)) if control is None else [control]:
            others, below = np.delete(s, i)[:, None], 0 if control is None else c
            inside = special.ndtr((s[i] * x + c) / others)
            inside -= special.ndtr((s[i] * x - below) / others)
            total += (stats.norm.pdf(x) * inside.prod(axis=0)).sum() * (x[1] - x[0])
        return total - confidence

    return optimize.brentq(chance, 0.3, 5, xtol=1e-10)


def data_for(estimand, arms, n, seed):
    generator = np.random.default_rng(seed)
    if estimand == "risk-difference":
        return generator.random((arms, n)) < np.linspace(0.1, 0.5, arms)[:, None], None
    baselines = generator.normal(0, 1, (arms, n))
    values = generator.gamma(4, np.linspace(1, 2, arms)[:, None], (arms, n)) + np.exp(baselines)
    return values, baselines if estimand == "adjusted-difference" else None


def rule_for(estimand, arms=4, **options):
    half_width = 0.15 if ESTIMANDS[estimand].in_percent else 1.5
    return Rule(half_width=half_width, arms=arms, estimand=estimand, **options)


def test_equal_variances_give_the_tabled_constants():
    def constants(control):
        return [joint_critical(np.ones((k, 1)), control, 0.95)[0] for k in (3, 4, 5, 6)]

    assert constants(0) == approx([2.21213, 2.34897, 2.44177, 2.51146], abs=5e-6)
    ranges = stats.studentized_range.ppf(0.95, [3, 4, 5, 6], np.inf)
    assert constants(None) == approx(ranges / math.sqrt(2))


@settings(max_examples=25)
@given(
    st.lists(st.floats(-12, 2).map(math.exp), min_size=3, max_size=8),
    st.sampled_from([None, 0, 2]),
    st.sampled_from([0.5, 0.9, 0.95, 0.99]),
)
def test_the_critical_value_solves_the_integral(variances, control, confidence):
    expected, column = critical_by_hand(variances, control, confidence), np.c_[variances]
    assert joint_critical(column, control, confidence)[0] == approx(expected, abs=1e-6)
    assert joint_critical(column, control, confidence, rough=True)[0] == approx(expected, abs=0.008)


@either_family
def test_steins_size_is_the_largest_of_method_one_at_the_joint_tail(family):
    pilots, _ = data_for("difference", 5, 15, 1)
    rule, v = rule_for("difference", 5, **family), pilots.var(axis=1, ddof=1)
    tail = stats.norm.sf(critical_by_hand(v, rule.control))
    sizes = [
        stats.t.isf(tail, math.floor(14 * (v[i] + v[j]) ** 2 / (v[i] ** 2 + v[j] ** 2))) ** 2
        * (v[i] + v[j])
        / 1.5**2
        for i, j in rule.comparisons
    ]
    decision = decide(pilots, rule)
    assert decision.target == (math.ceil(max(sizes)),) * 5
    assert decision.sd == approx(np.sqrt(v))
    assert half_width_at(decision, rule, decision.unrounded) == approx(1.5)
    assert f"rounded up to {decision.target[0]} per arm" in working(decision, rule)[-1]


@either_procedure
@pytest.mark.parametrize("estimand", ESTIMANDS)
def test_the_order_of_the_arms_does_not_matter(estimand, procedure):
    values, baselines = data_for(estimand, 4, 20, 2)
    rule = rule_for(estimand, procedure=procedure, **CONTROL)
    turned = None if baselines is None else baselines[::-1]
    first = decide(values, rule, baselines=baselines)
    second = decide(values[::-1], replace(rule, control=3), baselines=turned)
    assert first.target == second.target
    assert first.sd == approx(second.sd[::-1])
    assert first.target[0] <= (rule.cap or math.inf)
    lines = working(first, rule, finished=True, names="ABCD")
    assert "B against A" in " ".join(lines)
    assert "hold together with 95%" in describe(rule)
    assert "joint critical value" in formulas(rule)[1]


@either_family
@either_procedure
@pytest.mark.parametrize("estimand", ESTIMANDS)
def test_a_simulated_study_is_planned_as_a_real_one(estimand, procedure, family):
    rule = rule_for(estimand, procedure=procedure, **family)
    for seed in range(3):
        values, baselines = data_for(estimand, 4, 15 + 20 * seed, seed)
        columns = zip(values) if baselines is None else zip(values, baselines, strict=True)
        arms = [Values(*(np.array([column], float) for column in arm)) for arm in columns]
        plan = several.plan(arms, rule, rule.half_width, 1, Resampling(np.random.default_rng(), 0))
        real = decide(values, rule, baselines=baselines)
        assert plan.target[0, 0] == approx(real.target[0], abs=1)
        assert plan.final[0] == real.final


@either_family
def test_a_multi_stage_study_stops_only_when_every_comparison_is_precise(family):
    values, _ = data_for("difference", 4, 1000, 3)
    rule = rule_for("difference", procedure="multi-stage", **family)
    coming, stage = forecast(values[:, :15], rule), 1
    decision = decide(values[:, :15], rule)
    assert decision.target <= coming.low <= coming.expected < coming.high
    while not decision.final:
        assert rule.sizing.deciding_half_width(decision, rule) > 1.5
        stage += 1
        decision = decide(values[:, : decision.target[0]], rule, stage=stage)
    widest = widest_half_width(Outcomes(values[:, : decision.n[0]]), rule)
    assert decision.n[0] > 45
    assert widest == approx(decision.half_width_now)
    assert widest < 1.5


def test_two_arms_are_no_family():
    plain = Rule(half_width=1)
    assert Rule(half_width=1, family="control", control=1) == plain
    assert Rule(half_width=1, family="all-pairs") == plain
    assert Rule(half_width=1, arms=3, **CONTROL).switched(arms=2) == plain


@pytest.mark.parametrize(
    ("options", "parameter"),
    [
        ({"arms": 9, **PAIRS}, "arms"),
        ({"family": "dunnett"}, "family"),
        ({"family": "control"}, "control"),
        ({"family": "control", "control": 3}, "control"),
        ({**PAIRS, "control": 0}, "control"),
        ({"arms": 2, **CONTROL}, "control"),
        ({"arms": 1, **PAIRS}, "family"),
        ({"procedure": "modified", **PAIRS}, "procedure"),
        ({"method": 2, **PAIRS}, "method"),
        ({"bootstrap": "bias-corrected", **PAIRS}, "bootstrap"),
        ({"allocation": "optimal", **PAIRS}, "allocation"),
        ({"procedure": "multi-stage", "sd_floor": 1, **PAIRS}, "sd_floor"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(options, parameter):
    with pytest.raises(StatsError) as error:
        Rule(**{"half_width": 1, "arms": 3} | options)
    assert error.value.parameter == parameter


def test_arms_without_spread_are_named():
    rule, flat = Rule(half_width=1, arms=3, **CONTROL), [2, 2, 2]
    assert "third arm is the same" in decide([[1, 2, 4], [1, 5, 3], flat], rule).notes[0]
    with pytest.raises(StatsError, match=r"third arm with the first arm\. The pilot has no spread"):
        decide([flat, [1, 5, 3], flat], rule)
    waiting = decide([flat] * 3, replace(rule, procedure="multi-stage"))
    assert (waiting.target, waiting.final) == ((45,) * 3, False)
    with pytest.raises(StatsError, match="Two arms that are compared have no spread"):
        simulate(rule, [Resampled(flat), Normal(0, 1), Resampled(flat)])


def test_what_needs_two_arms_says_so():
    rule, samples = Rule(half_width=1, arms=3, **PAIRS), [[1, 2, 4], [1, 5, 3], [2, 3, 9, 4]]
    with pytest.raises(StatsError, match="not 3, 3 and 4"):
        decide(samples, rule)
    with pytest.raises(StatsError, match=r"outcomes\.pair"):
        rule.quantity.interval(Outcomes(samples), 1, 0.95)
    with pytest.raises(StatsError, match="Simulate it"):
        operating_characteristics(rule, [1, 1, 1])
    assert rule.quantity.estimate(Outcomes(samples).pair(2, 1)) == 1.5


@either_family
@pytest.mark.parametrize(
    ("estimand", "populations"),
    [
        ("difference", [Normal(0, 3), Normal(5, 1), Normal(1, 1), Normal(0, 1)]),
        ("ratio", [Normal(10, 2), Normal(20, 3), Normal(5, 1)]),
        ("risk-difference", [Bernoulli(risk) for risk in (0.5, 0.3, 0.2, 0.1)]),
        ("adjusted-difference", [Correlated(Normal(k, 1), Normal(0, 1), 0.7) for k in range(3)]),
    ],
)
def test_all_comparisons_hold_together(estimand, populations, family):
    rule = rule_for(estimand, len(populations), procedure="multi-stage", **family)
    rule = replace(rule, half_width=half_width_needing(150, rule, populations))
    run = simulate(rule, populations, runs=4000, rng=1)
    assert run.optimal_n == approx(150)
    assert 0.94 < run.coverage < 0.97
    assert 1 < run.mean_n / 150 < 1.1


def test_each_comparison_has_its_own_power():
    goal = Goal("detect", 0.5)
    rule = Rule(half_width=goal.half_width(0.95, ESTIMANDS["difference"]), arms=3, **CONTROL)
    run = simulate(rule, [Normal(0, 1), Normal(0.5, 1), Normal(0, 1)], runs=4000, rng=1, goal=goal)
    real, absent = run.power_by_comparison
    assert run.power == real > 0.8
    assert absent < 0.04


def test_the_cheapest_pilot_agrees_with_simulated_studies():
    rule, sds = Rule(half_width=0.6, arms=4, pilot_size=5, **PAIRS), [1, 1, 2, 1]
    best = best_pilot_size(rule, sds)
    known = critical_by_hand(np.square(sds), None) ** 2 * 5 / 0.36
    assert optimal_size(sds, half_width=0.6, **PAIRS) == approx(known)
    means = []
    for pilot in (5, best, 2 * best):
        tried = replace(rule, pilot_size=pilot)
        means.append(simulate(tried, [Normal(0, sd) for sd in sds], runs=6000, rng=1).mean_n)
        assert mean_size(tried, sds) == approx(means[-1], rel=0.03)
    assert min(means) == means[1]


def test_advice_and_replays_serve_several_arms():
    rule = rule_for("difference", 3, **CONTROL)
    forecast = forecasts(rule, [4, 4, 12], True, runs=1000, rng=1)
    advised = recommend(rule, [4, 4, 12], skewed=True, forecast=forecast).rule
    assert advised == replace(rule, procedure="multi-stage")
    assert {rival.procedure for rival in rule.rivals()} == {"stein", "multi-stage"}
    values, baselines = data_for("adjusted-difference", 3, 15, 1)
    adjusted = rule_for("adjusted-difference", 3, **CONTROL)
    own, *_ = stress_check(adjusted, values, baselines=baselines, runs=1000, rng=1)
    assert own.simulation.coverage > 0.9


@pytest.mark.parametrize("arms", [1, 2, 8])
def test_few_normal_pilots_look_heavy_tailed_however_many_arms_they_have(arms):
    pilots = np.random.default_rng(arms).normal(size=(arms, 4000, 15))
    assert ESTIMANDS["difference"].look([*map(Values, pilots)], 1).heavy_tailed.mean() < 0.04
