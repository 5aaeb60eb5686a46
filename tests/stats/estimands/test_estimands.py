import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy_stats

from stats import StatsError
from stats.digits import with_unit
from stats.estimands import ESTIMANDS, Outcomes
from stats.intervals import METHODS, interval
from stats.sequential import Rule, decide, describe, forecast, formulas, working
from stats.simulation import Resampled, simulate
from tests.stats.estimands import by_hand

DIFFERENCE, ADJUSTED, RATIO, RISK = ESTIMANDS.values()
LAYOUTS = [
    ("difference", 2, False),
    ("difference", 1, True),
    ("adjusted-difference", 2, False),
    ("ratio", 2, False),
    ("ratio", 1, True),
    ("ratio", 1, False),
    ("risk-difference", 2, False),
    ("risk-difference", 1, False),
]
every_layout = pytest.mark.parametrize(("estimand", "arms", "paired"), LAYOUTS)
both_procedures = pytest.mark.parametrize("procedure", ["stein", "multi-stage"])


def drawn(estimand, arms=2, paired=False, n=15, seed=1):
    """Samples, and the other arguments that go with them."""
    generator, shape = np.random.default_rng(seed), (2 if paired else arms, n)
    if estimand == "risk-difference":
        return list(1.0 * (generator.random(shape) < generator.random((arms, 1)))), {}
    before = generator.gamma(2, size=shape)
    samples = list(before + generator.lognormal(0, 0.7, shape))
    adjusted = estimand == "adjusted-difference"
    return samples, {"baselines": list(before)} if adjusted else {"paired": paired}


@every_layout
@settings(max_examples=25, deadline=None)
@given(seed=st.integers(0, 10**6), n=st.integers(4, 120), half_width=st.floats(0.03, 0.5))
def test_sizes_are_those_of_the_textbook_formulas(estimand, arms, paired, seed, n, half_width):
    samples, data = drawn(estimand, arms, paired, n, seed)
    rule = Rule(half_width=half_width, arms=arms, estimand=estimand)
    size = by_hand.two_stage(estimand, half_width, samples, **data)
    assert decide(samples, rule, **data).target == (size,) * arms
    rule = replace(rule, procedure="multi-stage")
    look = decide(samples, rule, **data)
    ratio, size = by_hand.multi_stage(estimand, half_width, samples, **data)
    assert (look.figures["ratio"], look.target) == (approx(ratio), (size,) * arms)
    assert look.final == (size == n)
    coming = forecast(samples, rule, **data)
    assert size <= coming.low[0] <= coming.high[0] <= max(rule.cap or math.inf, n)


@both_procedures
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_sizes_ignore_the_unit_and_the_level_of_a_baseline(procedure, unit):
    samples, data = drawn("adjusted-difference")
    rule = Rule(half_width=0.3, procedure=procedure, estimand="adjusted-difference")
    moved = decide(
        [(samples[0] + 1e6) * unit, samples[1] * unit],
        replace(rule, half_width=0.3 * unit),
        baselines=[-(arm + 1e4) * math.sqrt(unit) for arm in data["baselines"]],
    )
    assert moved.target == decide(samples, rule, **data).target


@both_procedures
@pytest.mark.parametrize("paired", [False, True])
def test_the_sizes_for_a_ratio_do_not_depend_on_the_ratio(procedure, paired):
    (first, second), _ = drawn("ratio")
    rule = Rule(half_width=0.1, arms=1 if paired else 2, procedure=procedure, estimand="ratio")
    plain = decide([first, second], rule, paired=paired)
    scaled = decide([first * 1e150, second * 1e-150], rule, paired=paired)
    assert (scaled.target, working(scaled, rule)) == (plain.target, working(plain, rule))


def test_the_adjusted_estimate_is_that_of_the_ancova():
    samples, data = drawn("adjusted-difference", n=40)
    found = ADJUSTED.interval(Outcomes(samples, **data), 0.5, 0.95)
    expected = interval(*samples, method="ancova", **data)
    assert (found.estimand, found.estimate) == (expected.estimand, approx(expected.estimate))
    assert (found.lower, found.upper) == approx((found.estimate - 0.5, found.estimate + 0.5))


@pytest.mark.parametrize("paired", [False, True])
def test_the_supported_half_width_of_a_difference_is_scipys(paired):
    samples, _ = drawn("difference")
    test = (
        scipy_stats.ttest_rel(*samples)
        if paired
        else scipy_stats.ttest_ind(*samples, equal_var=False)
    )
    low, high = test.confidence_interval(0.9)
    outcomes = Outcomes(samples, paired=paired)
    assert DIFFERENCE.supported_half_width(outcomes, 0.9) == approx((high - low) / 2)
    assert DIFFERENCE.estimate(outcomes) == approx((high + low) / 2)
    assert DIFFERENCE.supported_half_width(outcomes, 0.9, (1500, 1500)) < (high - low) / 20


def test_a_baseline_without_spread_drops_out():
    samples, _ = drawn("difference")
    baselines = [[0.1 + 0.2] + [0.3] * 14, [7] * 15]
    for procedure in ("stein", "multi-stage"):
        plain = Rule(half_width=0.3, procedure=procedure)
        found = decide(samples, replace(plain, estimand=ADJUSTED.name), baselines=baselines)
        assert found.unrounded == approx(decide(samples, plain).unrounded)
        assert "nothing is adjusted" in found.notes[-1]
    assert ADJUSTED.estimate(Outcomes(samples, baselines)) == DIFFERENCE.estimate(Outcomes(samples))


def test_a_baseline_that_predicts_exactly_leaves_no_spread():
    baselines, _ = drawn("difference")
    samples = [0.1 * baselines[0] + 3, 0.1 * baselines[1]]
    rule = Rule(half_width=0.3, estimand=ADJUSTED.name)
    with pytest.raises(StatsError, match="predicts it exactly"):
        decide(samples, rule, baselines=baselines)
    staged = replace(rule, procedure="multi-stage")
    assert decide(samples, staged, baselines=baselines).target == (45, 45)


@pytest.mark.parametrize(
    ("procedure", "gap", "n", "warned"),
    [
        ("stein", 1.5, 15, True),
        ("stein", 0.5, 15, False),
        ("stein", 0.5, 100, True),
        ("stein", 0.1, 5000, False),
        ("multi-stage", 1.5, 15, False),
    ],
)
def test_only_a_rule_with_one_look_warns_of_a_real_gap_at_baseline(procedure, gap, n, warned):
    baseline = scipy_stats.zscore(np.arange(n), ddof=1)
    samples, _ = drawn("difference", n=n)
    rule = Rule(half_width=0.1, procedure=procedure, estimand=ADJUSTED.name)
    notes = decide(samples, rule, baselines=[baseline + gap, baseline]).notes
    assert any(f"differ at baseline by {gap} SD" in note for note in notes) == warned


def test_an_arm_of_zeros_has_no_ratio_yet():
    samples, rule = [np.zeros(15), np.arange(15.0)], Rule(half_width=0.1, estimand="ratio")
    with pytest.raises(StatsError, match="all 0"):
        decide(samples, rule)
    assert decide(samples, replace(rule, procedure="multi-stage")).target == (45, 45)
    assert RATIO.spreads(Outcomes(samples)) == (None, approx(np.std(samples[1], ddof=1) / 7))
    with pytest.raises(StatsError, match="is 0"):
        RATIO.interval(Outcomes(samples), 0.1, 0.95)


def test_rounding_in_the_differences_of_pairs_is_no_spread():
    with pytest.raises(StatsError, match="no spread"):
        decide([[101.3, 3.3, 50.1], [101.2, 3.2, 50.0]], Rule(half_width=1, arms=1), paired=True)


@both_procedures
def test_a_yes_no_study_never_passes_its_cap(procedure):
    rule = Rule(half_width=0.2, procedure=procedure, estimand=RISK.name)
    assert decide([[0, 1] * 4] * 2, rule).target[0] <= rule.cap == 54
    at_cap = decide([[0, 1] * 27] * 2, rule)
    assert (at_cap.target, at_cap.final) == ((54, 54), True)


@pytest.mark.parametrize("half_width", [0.03, 0.05, 0.08, 0.1, 0.15, 0.2])
def test_the_cap_covers_the_worst_risks_exactly(half_width):
    n = RISK.cap(half_width, 0.95, 2)
    # With risks of one half, events in one arm plus non-events in the other are binomial.
    counts = np.arange(2 * n + 1)
    within = np.abs(counts - n) <= n * half_width + 1e-9
    assert scipy_stats.binom.pmf(counts[within], 2 * n, 0.5).sum() >= 0.95


def test_a_risk_interval_is_cut_to_what_is_possible():
    one = RISK.interval(Outcomes([[0] * 49 + [1]]), 0.1, 0.95)
    two = RISK.interval(Outcomes([[0] * 50, [1] * 50]), 0.1, 0.95)
    assert (one.estimand, one.lower, one.upper) == ("risk", 0, approx(0.12))
    assert (two.estimand, two.lower, two.upper) == ("risk-difference", -1, approx(-0.9))


@both_procedures
@pytest.mark.parametrize("events", [0, 4, 15])
def test_a_yes_no_decision_shows_no_figure_but_its_size(procedure, events):
    samples = [[1] * events + [0] * (15 - events), [1] * 7 + [0] * 8]
    rule = Rule(half_width=0.05, procedure=procedure, estimand=RISK.name)
    decision = decide(samples, rule)
    shown = " ".join((*working(decision, rule), *decision.notes))
    assert re.findall(r"\d+", shown) == [str(decision.target[0])] and not decision.notes
    assert RISK.spreads(Outcomes(samples)) == (None, None)
    assert "S₁ = " in working(decision, rule, finished=True)[0]


@pytest.mark.parametrize(
    ("estimand", "samples", "data", "message"),
    [
        ("ratio", [[1, 2, 3], [4, -0.5, 6]], {}, "−0.5 is negative"),
        ("risk-difference", [[0, 1, 1], [0, 2, 1]], {}, "2 is neither yes"),
        ("risk-difference", [[0, 1, 1], [0, 0, 1]], {"paired": True}, "arms or one sample only"),
        ("adjusted-difference", [[1, 2, 3]] * 2, {}, "needs a baseline"),
        ("adjusted-difference", [[1, 2, 3]] * 2, {"baselines": [[1, 2]] * 2}, "for every value"),
        ("adjusted-difference", [[1, 2]] * 2, {"baselines": [[1, 3]] * 2}, "at least 3"),
        ("difference", [[1, 2, 3]] * 2, {"baselines": [[1, 2, 3]] * 2}, "uses no baselines"),
        ("difference", [[1, 2, 3], [1, 2]], {"paired": True}, "same length"),
        ("difference", [[1e308, 1], [-1e308, 2]], {"paired": True}, "too large"),
        (
            "adjusted-difference",
            [[1e200, 2e200, 4e200]] * 2,
            {"baselines": [[1e-200, 2e-200, 3e-200]] * 2},
            "differ too much in size",
        ),
    ],
)
def test_data_that_do_not_suit_are_refused_with_the_cause(estimand, samples, data, message):
    rule = Rule(half_width=0.1, arms=1 if data.get("paired") else 2, estimand=estimand)
    with pytest.raises(StatsError, match=message):
        decide(samples, rule, **data)


@every_layout
@both_procedures
def test_the_words_claim_blindness_and_proof_only_where_they_hold(
    procedure, estimand, arms, paired
):
    rule = Rule(half_width=0.1, arms=arms, procedure=procedure, estimand=estimand)
    text, quantity = describe(rule, paired=paired), rule.quantity
    assert not (quantity.reads_means and "never uses the means" in text)
    assert ("by simulation" in text) == ((procedure, estimand) != ("stein", "difference"))
    assert ("by simulation" in text) == bool(rule.coverage_note)
    assert ("cap" in " ".join(formulas(rule, paired=paired))) == (rule.cap is not None)
    assert set(quantity.companions(arms, paired)) <= set(METHODS)


def test_a_precision_is_written_in_its_own_terms():
    assert DIFFERENCE.precision(3, "mmHg") == "± 3 mmHg"
    assert RATIO.precision(0.07, "mmHg") == "± 7% (a factor of 1.07)"
    assert RATIO.precision(0.118797, write=lambda x: f"{x:.3g}") == "± 11.9% (a factor of 1.119)"
    assert RISK.precision(0.08) == "± 8 percentage points"
    assert with_unit("−375 to 1,620.5", "$") == "−$375 to $1,620.5"
    assert [with_unit("3", unit) for unit in ("", "%", "10⁹/L")] == ["3", "3%", "3 (10⁹/L)"]


@pytest.mark.parametrize("scales", [(1e50, 1e-290), (1e-290, 1e50), (1e-305, 1e-305)])
def test_a_ratio_beyond_floating_point_is_refused_and_not_given_as_0_or_infinity(scales):
    samples = [scale * np.arange(1, 20) for scale in scales]
    with pytest.raises(StatsError, match="too small"):
        ESTIMANDS["ratio"].interval(Outcomes(samples), 0.1, 0.95)
    with pytest.raises(StatsError, match="too small"):
        simulate(Rule(half_width=0.1, estimand="ratio"), list(map(Resampled, samples)), runs=10)
