import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy_stats

from stats import StatsError
from stats.estimands import ESTIMANDS, Goal
from stats.intervals import Interval

DIFFERENCE, _, RATIO, RISK = ESTIMANDS.values()


def found(lower, upper, estimand="difference"):
    return Interval("fixed-width", estimand, (lower + upper) / 2, lower, upper, 0.95)


@given(st.floats(0.55, 0.99), st.floats(0.8, 0.99), st.floats(-0.9, 0.9))
def test_a_normal_estimate_meets_each_margin_with_the_stated_power(power, confidence, expected):
    def chance(goal, low, high):
        """That the whole interval lies between `low` and `high`."""
        d = goal.half_width(confidence, DIFFERENCE)
        estimate = scipy_stats.norm(expected, d / scipy_stats.norm.ppf((1 + confidence) / 2))
        return estimate.cdf(high - d) - estimate.cdf(low + d)

    assert chance(Goal("equivalent", 1, power, expected), -1, 1) == approx(power)
    assert chance(Goal("non-inferior", 1, power, expected, "higher"), -1, math.inf) == approx(power)
    assert chance(Goal("non-inferior", 1, power, expected, "lower"), -math.inf, 1) == approx(power)


def test_a_ratio_takes_logarithms():
    plain = Goal("non-inferior", math.log(1.25), expected=math.log(0.95), better="lower")
    relative = Goal("non-inferior", 0.25, expected=0.95, better="lower")
    assert relative.half_width(0.95, RATIO) == approx(
        math.expm1(plain.half_width(0.95, DIFFERENCE))
    )
    assert relative.margins(RATIO) == approx((1.25,))
    assert Goal("equivalent", 0.25, null=10).margins(RATIO) == approx((8, 12.5))


@pytest.mark.parametrize(
    ("goal", "estimand", "interval", "met"),
    [
        (Goal("detect", 5), DIFFERENCE, found(-7, -0.1), True),
        (Goal("detect", 5), DIFFERENCE, found(0, 7), False),
        (Goal("detect", 5, null=100), DIFFERENCE, found(99, 106, "mean"), False),
        (Goal("detect", 0.2), RATIO, found(0.9, 1.1, "ratio"), False),
        (Goal("detect", 0.2), RATIO, found(0.7, 0.9, "ratio"), True),
        (Goal("detect", 0.1), RISK, found(0.1 + 0.2 - 0.3, 0.2, "risk-difference"), False),
        (Goal("non-inferior", 3, better="higher"), DIFFERENCE, found(-2.9, 9), True),
        (Goal("non-inferior", 3, better="lower"), DIFFERENCE, found(-2.9, 9), False),
        (Goal("non-inferior", 3, better="lower"), DIFFERENCE, found(-9, 2.9), True),
        (Goal("non-inferior", 0.25, better="higher"), RATIO, found(0.79, 1, "ratio"), False),
        (Goal("non-inferior", 0.1, better="lower", null=0.2), RISK, found(0, 0.29, "risk"), True),
        (Goal("equivalent", 5), DIFFERENCE, found(-4.9, 4.9), True),
        (Goal("equivalent", 5), DIFFERENCE, found(-1, 5), False),
        (Goal("equivalent", 0.25, null=10), RATIO, found(8.1, 12.4, "mean"), True),
    ],
)
def test_a_goal_is_met_by_where_the_interval_lies(goal, estimand, interval, met):
    assert goal.met(interval, estimand) is met
    assert (" not " not in goal.conclusion(interval, estimand)) == met


@pytest.mark.parametrize(
    ("attempt", "parameter"),
    [
        (lambda: Goal("superior", 1), "kind"),
        (lambda: Goal("detect", 0), "size"),
        (lambda: Goal("detect", 1, 80), "power"),
        (lambda: Goal("detect", 1, 0.5), "power"),
        (lambda: Goal("detect", 1, expected=2), "expected"),
        (lambda: Goal("non-inferior", 1), "better"),
        (lambda: Goal("equivalent", 1, better="lower"), "better"),
        (lambda: Goal("equivalent", 1, expected=math.nan), "expected"),
        (lambda: Goal("equivalent", 1, expected=-1).half_width(0.9, DIFFERENCE), "expected"),
        (lambda: Goal("non-inferior", 1, 0.8, 1, "lower").half_width(0.9, DIFFERENCE), "expected"),
        (lambda: Goal("equivalent", 0.2, expected=0).half_width(0.9, RATIO), "expected"),
        (lambda: Goal("detect", 8).half_width(0.95, RISK), "size"),
        (lambda: Goal("detect", 1).check(DIFFERENCE, arms=1), "null"),
        (lambda: Goal("detect", 1, null=3).check(DIFFERENCE, arms=1, paired=True), "null"),
        (lambda: Goal("detect", 0.1, null=30).check(RISK, arms=1), "null"),
        (lambda: Goal("detect", 0.1, null=0).check(RATIO, arms=1), "null"),
        (lambda: Goal("detect", 1).met(found(1, 2, "mean"), DIFFERENCE), "null"),
    ],
)
def test_an_impossible_goal_names_the_field_at_fault(attempt, parameter):
    with pytest.raises(StatsError) as refusal:
        attempt()
    assert refusal.value.parameter == parameter


@pytest.mark.parametrize(
    ("goal", "estimand", "ending"),
    [
        (Goal("equivalent", 0.1), RATIO, "The margins lie at 0.90909 and 1.1."),
        (Goal("non-inferior", 0.25, better="higher"), RATIO, "The margin lies at 0.8."),
        (Goal("non-inferior", 1, better="lower", null=10.6), DIFFERENCE, "lies at 11.6 mg."),
        (Goal("non-inferior", 0.15, better="higher", null=0.9), RISK, "The margin lies at 75%."),
        (Goal("non-inferior", 1, better="lower"), DIFFERENCE, "where lower is better."),
        (Goal("detect", 0.1), RATIO, "the interval leaves out 1."),
    ],
)
def test_a_conclusion_says_where_a_margin_lies_unless_that_is_plain(goal, estimand, ending):
    interval = Interval("fixed-width", estimand.name, 0.9, 0.85, 0.95, 0.95)
    assert goal.conclusion(interval, estimand, "mg").endswith(ending)
