"""A trial's further analyses. Figures with many digits are those of statsmodels 0.15."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from stats import StatsError
from stats.estimands import Goal
from stats.intervals import Interval, Summary, all_intervals, interval
from stats.simulation import Bernoulli, interval_coverage
from stats.trial import (
    adjusted_means,
    extreme_cases,
    interaction_test,
    shifted_interval,
    standardised_difference,
    stratified_interval,
    tipping_points,
)
from tests.stats.intervals.samples import limits

X, Y = [12.1, 14.3, 9.8, 15.2, 11.0, 13.7, 16.4], [10.2, 9.1, 12.5, 8.4, 11.9, 13.0]
BASELINES = [10, 13, 9, 12, 11, 14, 15], [11, 8, 14, 9, 12, 10]
STRATA = "aabbbcc", "abbaca"
tables = st.integers(1, 60).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


def answers(events, n):
    return [1] * events + [0] * (n - events)


def risk_ratio(first, second, **options):
    return interval(answers(*first), answers(*second), method="score", **options)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((50, 408), (53, 406), (50 / 408 * 406 / 53, 0.6551586806, 1.3447798997, 0.7317810317)),
        ((2, 10), (9, 11), (11 / 45, 0.06594575706, 0.7030316471, 0.005699383439)),
        ((0, 20), (4, 25), (0, 0, 1.1126688512, 0.06386158031)),
        ((4, 25), (0, 20), (None, 0.898739997, math.inf, 0.06386158031)),
        ((0, 25), (0, 20), (None, None, None, None)),
    ],
)
def test_the_risk_ratio(first, second, expected):
    row = risk_ratio(first, second)
    assert (row.estimate, *limits(row), row.p_value) == approx(expected)
    assert row.estimand == "risk-ratio"
    assert bool(row.reason or row.notes) == (row.estimate is None)


@settings(max_examples=60)
@given(tables, tables)
@example((10, 10), (10, 10))
@example((9, 9), (3, 3))
def test_swapping_the_arms_inverts_the_risk_ratio(first, second):
    row, turned = risk_ratio(first, second), risk_ratio(second, first)
    if first[0]:
        assert row.lower == approx(1 / turned.upper)
        assert row.lower < (row.estimate or math.inf) <= row.upper
        assert risk_ratio(first, second, null=row.lower).p_value == approx(0.05)


def test_the_risk_ratio_covers_and_is_given_only_when_asked_for():
    arms = [Bernoulli(0.1), Bernoulli(0.05)]
    [row] = interval_coverage(arms, [60, 60], methods=["score"], runs=4000, rng=1).rows
    assert 0.94 < row.coverage < 0.98 and row.mean_length is None
    assert "score" not in {row.method for row in all_intervals([0, 1, 1], [1, 0, 0], rng=1)}


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
@pytest.mark.parametrize(
    ("baselines", "expected", "p_value"),
    [
        (None, (2.197826086957, -0.550385961357, 4.94603813527), 0.103880623089),
        (BASELINES, (1.391873706004, -0.723014724324, 3.506762136332), 0.167579279667),
    ],
)
def test_least_squares_with_strata(baselines, expected, p_value, unit):
    x, y = np.multiply(X, unit), np.multiply(Y, unit)
    row = stratified_interval(x, y, STRATA, baselines=baselines)
    assert np.divide((row.estimate, *limits(row)), unit) == approx(expected)
    assert row.p_value == approx(p_value)


def test_one_stratum_changes_nothing():
    same = [0] * 7, [0] * 6
    ancova = interval(X, Y, method="ancova", baselines=BASELINES, comparisons=3)
    row = stratified_interval(X, Y, same, baselines=BASELINES, comparisons=3)
    assert (*limits(row), row.p_value) == approx((*limits(ancova), ancova.p_value))
    row = stratified_interval(answers(2, 7), answers(4, 6), same, yes_no=True)
    wald = stats.norm.interval(0.95, 2 / 7 - 4 / 6, math.sqrt(10 / 7**3 + 8 / 6**3))
    assert limits(row) == approx(wald)


def test_mantel_haenszel_on_matched_pairs_is_the_paired_interval():
    x, y = np.random.default_rng(1).random((2, 80)) < [[0.6], [0.4]]
    row, changes = stratified_interval(x, y, [range(80)] * 2, yes_no=True), x * 1.0 - y
    assert limits(row) == approx(stats.norm.interval(0.95, changes.mean(), changes.std() / 80**0.5))


@pytest.mark.parametrize(
    ("x", "y", "strata", "options", "reason"),
    [
        ([1, 2], [3, 5], ("aa", "bb"), {}, "No stratum has subjects in both"),
        ([1, 2], [3, 4], ("ab", "ab"), {}, "No spread is left"),
        ([2, 2], [2, 2], ("aa", "aa"), {}, "No spread is left"),
        ([1, 2], [3, 5], ("aa", "aa"), {"baselines": ([5, 5], [9, 9])}, "tell the arms apart"),
        ([0, 0], [0, 0], ("ab", "ab"), {"yes_no": True}, "all have one outcome"),
        ([0, 2], [0, 1], ("ab", "ab"), {"yes_no": True}, "Needs yes/no values"),
    ],
)
def test_strata_that_allow_no_interval_give_a_reason(x, y, strata, options, reason):
    row = stratified_interval(x, y, strata, **options)
    assert reason in row.reason and row.lower is None


def test_adjusted_means_and_standardised_differences():
    assert adjusted_means(X, Y, BASELINES) == approx((12.731168831169, 11.413636363636))
    ages = Summary(413, 26.0920, 5.62296), Summary(410, 25.8634, 5.51246)
    assert standardised_difference(*ages) == approx(0.04106, abs=1e-5)
    smokers = answers(49, 400), answers(44, 397)
    assert standardised_difference(*smokers, yes_no=True) == approx(0.0363549, abs=1e-7)
    assert standardised_difference([1, 1], [0, 0], yes_no=True) is None
    assert standardised_difference([1], [0, 3]) is None


def test_the_interaction_of_single_samples_is_welchs_analysis_of_variance():
    test = interaction_test([[X], [Y], [BASELINES[0]]])
    assert (test.f, *test.df, test.p_value) == approx((1.905935382, 2, 11.305498847, 0.193508179))


def test_two_subgroups_give_the_t_test_of_their_four_means():
    cells = [np.array(values, float) for values in (X, Y, *BASELINES)]
    parts, dfs = np.array([(cell.var(ddof=1) / len(cell), len(cell) - 1) for cell in cells]).T
    t = np.dot([1, -1, -1, 1], [cell.mean() for cell in cells]) / math.sqrt(parts.sum())
    expected = 2 * stats.t.sf(abs(t), parts.sum() ** 2 / (parts**2 / dfs).sum())
    assert interaction_test([cells[:2], cells[2:]]).p_value == approx(expected)
    scaled = [cells[:2], [3 * cells[0], 3 * cells[1]]]
    assert interaction_test(scaled, estimand="ratio").p_value == approx(1)


@pytest.mark.parametrize(
    "subgroups", [[(X, Y)], [(X, Y), (X, [])], [(X, Y), (X, [1])], [(X, Y), ([1, 1], [2, 2])]]
)
def test_subgroups_that_allow_no_test_give_a_reason(subgroups):
    test = interaction_test(subgroups)
    assert test.reason and test.p_value is None


def planned(estimate, half_width, estimand="difference"):
    ends = estimate - half_width, estimate + half_width
    return Interval("fixed-width", estimand, estimate, *ends, 0.95)


def test_a_shift_agrees_with_multiple_imputation():
    """The limits are those of 100,000 normal imputations, by Rubin's rules."""
    primary, counts = planned(-0.381749, 0.0698933), ([320, 339], [93, 71])
    shifted = shifted_interval(primary, *counts, shifts=[0.5, -0.5])
    assert limits(shifted) == approx((-0.257595, -0.107440), abs=2e-4)
    assert tipping_points(primary, *counts) == approx((1.30596, -1.66728), abs=2e-3)


@pytest.mark.parametrize(
    ("estimate", "goal", "boundary"),
    [
        (5, None, 0),
        (-5, Goal("detect", 4), 0),
        (0.5, Goal("non-inferior", 3, better="lower"), 3),
        (0.5, Goal("non-inferior", 3, better="higher"), -3),
        (-0.5, Goal("equivalent", 3), -3),
    ],
)
def test_at_a_tipping_point_a_limit_touches_the_boundary(estimate, goal, boundary):
    primary, counts = planned(estimate, 2), ([50, 40], [3, 30])
    first, second = tipping_points(primary, *counts, goal=goal, comparisons=2)
    for shifts in (first, 0), (0, second):
        ends = limits(shifted_interval(primary, *counts, shifts, comparisons=2))
        assert min(abs(end - boundary) for end in ends) == approx(0, abs=1e-12)
    assert first * (boundary - estimate) > 0 > second * (boundary - estimate)


def test_nothing_tips_without_a_conclusion_or_a_loss():
    failed = Goal("non-inferior", 3, better="higher")
    assert tipping_points(planned(1, 2), [9, 9], [1, 1]) == (None, None)
    assert tipping_points(planned(-9, 2), [9, 9], [1, 1], goal=failed) == (None, None)
    assert tipping_points(planned(5, 2), [9], [0]) == (None,)
    with pytest.raises(StatsError, match="difference of means"):
        tipping_points(planned(5, 2, "ratio"), [9, 9], [1, 1])


def test_the_extreme_cases_are_the_completed_tables():
    lowest, highest = extreme_cases([answers(50, 408), answers(53, 406)], [5, 4])
    assert limits(lowest) == approx((-0.0642514, 0.0282374), abs=1e-7)
    assert limits(highest) == approx((-0.0425421, 0.0503058), abs=1e-7)
    assert [row.estimate for row in extreme_cases([[1, 0, 0]], [2])] == [0.2, 0.6]
