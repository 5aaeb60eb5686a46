import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy_stats

from stats import StatsError
from stats.intervals import Summary, interval
from tests.stats.intervals.samples import limits

X, Y = [12.1, 14.3, 9.8, 15.2, 11.0, 13.7], [10.2, 9.1, 12.5, 8.4, 11.9]
BASELINES = [10, 13, 9, 12, 11, 14], [11, 8, 14, 9, 12]


def ancova(x=X, y=Y, baselines=BASELINES, **options):
    return interval(x, y, method="ancova", baselines=baselines, **options)


def test_it_matches_the_regression_of_statsmodels():
    row = ancova()
    assert row.estimand == "adjusted-difference"
    assert (row.estimate, *limits(row), row.p_value) == approx(
        (1.7271298593879, 0.1237277659663, 3.3305319528096, 0.0378777966854), abs=1e-11
    )


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 30), st.integers(2, 30))
def test_it_matches_the_normal_equations(seed, m, n):
    generator = np.random.default_rng(seed)
    before, after = generator.normal(size=(2, m + n))
    design = np.column_stack([np.ones(m + n), np.arange(m + n) < m, before])
    fit, [squares], *_ = np.linalg.lstsq(design, after, rcond=None)
    error = np.sqrt(squares / (m + n - 3) * np.linalg.inv(design.T @ design)[1, 1])
    expected = scipy_stats.t.interval(0.9, m + n - 3, fit[1], error)
    row = ancova(after[:m], after[m:], (before[:m], before[m:]), confidence=0.9)
    assert limits(row) == approx(expected)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_it_follows_the_unit_of_the_outcome_and_ignores_that_of_the_baseline(unit):
    baselines = [np.divide(one, unit) for one in BASELINES]
    row = ancova(np.multiply(X, unit), np.multiply(Y, unit), baselines)
    assert np.divide(limits(row), unit) == approx(limits(ancova()))


def test_a_baseline_without_spread_leaves_the_pooled_t_interval():
    row = ancova(baselines=([3] * 6, [4] * 5))
    assert limits(row) == approx(tuple(scipy_stats.ttest_ind(X, Y).confidence_interval()))
    assert "nothing is adjusted" in row.notes[0]


def test_data_that_it_cannot_use_give_a_reason():
    assert "predicts every value" in ancova(baselines=(np.multiply(X, 3), np.multiply(Y, 3))).reason
    assert "a baseline for each value" in ancova(baselines=None).reason
    assert "raw values" in ancova(Summary.of(X)).reason


def test_baselines_that_do_not_match_the_values_are_refused():
    with pytest.raises(StatsError, match="6 and 5, not 5 and 6"):
        ancova(baselines=BASELINES[::-1])
    with pytest.raises(StatsError, match="two independent samples"):
        ancova(y=None)
