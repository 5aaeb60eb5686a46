"""Intervals that hold together: Šidák's adjustment, and Dunnett's and Tukey's against SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from stats.intervals import LogSummary, Summary, all_intervals, classical_intervals, interval
from tests.stats.intervals.samples import A, B, limits


def arms_of(sizes):
    generator = np.random.default_rng(len(sizes))
    return [generator.normal(place / 2, 1, n) for place, n in enumerate(sizes)]


SIZES = pytest.mark.parametrize("sizes", [(2, 2, 2), (4, 9, 5), (3, 30, 12, 200, 7, 7, 2, 40)])


@SIZES
def test_tukey_agrees_with_scipy(sizes):
    arms = arms_of(sizes)
    theirs, upper = stats.tukey_hsd(*arms), np.triu_indices(len(arms), 1)
    bounds, ours = (
        theirs.confidence_interval(0.9),
        classical_intervals(arms, family="all-pairs", confidence=0.9),
    )
    assert [row.lower for row in ours] == approx(bounds.low[upper], abs=1e-7)
    assert [row.upper for row in ours] == approx(bounds.high[upper], abs=1e-7)
    assert [row.p_value for row in ours] == approx(theirs.pvalue[upper], abs=1e-7)


@SIZES
def test_dunnett_agrees_with_scipy_within_its_random_error(sizes):
    arms = arms_of(sizes)
    theirs = stats.dunnett(arms[0], *arms[2:], control=arms[1], random_state=1)
    ours = classical_intervals(arms, family="control", control=1)
    bounds = theirs.confidence_interval()
    assert [row.upper - row.lower for row in ours] == approx(bounds.high - bounds.low, rel=0.005)
    assert [row.estimate for row in ours] == approx((bounds.high + bounds.low) / 2)
    assert [row.p_value for row in ours] == approx(theirs.pvalue, abs=0.001)


@pytest.mark.parametrize("family", [{"family": "all-pairs"}, {"family": "control", "control": 1}])
def test_one_comparison_is_the_pooled_t_interval(family):
    [row], pooled = classical_intervals([Summary.of(A), B], **family), stats.ttest_ind(A, B)
    assert (*limits(row), row.p_value) == approx((*pooled.confidence_interval(), pooled.pvalue))
    [first, *_] = classical_intervals(arms_of((4, 9, 5)), **family)
    [tested, *_] = classical_intervals(arms_of((4, 9, 5)), null=first.lower, **family)
    assert tested.p_value == approx(0.05)


@pytest.mark.parametrize(
    "samples",
    [[[1, 1], [2, 2], [3]], [[1], [2], [3]], [A, B, LogSummary(5, 1, 1)], [[1e308, -1e308]] * 3],
)
def test_data_without_a_classical_interval_get_a_reason(samples):
    rows = classical_intervals(samples, family="all-pairs")
    assert [(bool(row.reason), row.lower) for row in rows] == [(True, None)] * 3


def test_sidak_serves_every_method():
    joint = all_intervals(A, B, comparisons=3, rng=1)
    alone = all_intervals(A, B, confidence=0.95 ** (1 / 3), rng=1)
    for row, single in zip(joint, alone, strict=True):
        assert (limits(row), row.confidence) == (limits(single), 0.95)
        assert row.p_value == (single.p_value and approx(1 - (1 - single.p_value) ** 3))
    welch = stats.ttest_ind(A, B, equal_var=False).confidence_interval(0.95**0.5)
    assert limits(interval(A, B, comparisons=2)) == approx(welch)
