import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats as scipy_stats

from stats.intervals import Interval, LogSummary, Summary, all_intervals
from stats.intervals.sensitivity import choose, normality, shows_skew, verdict
from tests.stats.intervals.samples import SKEWED, VISCOSITY


def test_symmetric_data_get_the_corrected_and_likelihood_intervals_too():
    choice = choose(*VISCOSITY, skew="right")
    assert choice.methods == ("t", "t1", "t3", "bootstrap-t", "r-star")
    assert not choice.warnings and not choice.poor


def test_relative_skewness_matches_zhou_dinh_table_1():
    choice = choose(Summary(108, 1646.53, 4103.84, 5.41), Summary(103, 1344.58, 1785.54, 2.55))
    assert choice.relative_skewness == approx(0.38, abs=0.005)
    assert choice.methods == ("t", "t1", "r-star") and "0.38" in choice.reasons[1]
    assert set(dict(choice.poor)) == {"t", "r-star"}


def test_t3_is_featured_only_when_a_direction_was_stated():
    assert choose(*SKEWED).methods == ("t", "t1", "bootstrap-t", "r-star", "lognormal")
    assert "t3" in choose(*SKEWED, skew="right").methods
    assert "point the other way" in choose(*SKEWED, skew="left").warnings[0]


def test_a_figure_just_under_the_limit_is_not_rounded_up_to_it():
    assert "is 0.299; its size is below 0.3" in choose(Summary(100, 0, 1, 2.999)).reasons[1]


def test_a_known_sd_brings_r_star_and_a_warning_if_the_data_reject_it():
    plausible, doubtful = (choose(*VISCOSITY, known_sd=(sd, None)) for sd in (20, 2))
    assert "r-star-known-sd" in plausible.methods and not plausible.warnings
    assert "stated to be 2, but its values give 19.13" in doubtful.warnings[0]


def test_lognormal_is_not_featured_when_the_logs_do_not_fit():
    choice = choose(scipy_stats.expon.ppf(np.linspace(0.001, 0.999, 300)))
    assert choice.log_fit[0] < 0.05 and "lognormal" not in choice.methods


@pytest.mark.parametrize("x", [[4, 4, 4], [1], [0, 1, 2, 3, 9], LogSummary(9, 1, 1)])
def test_data_that_cannot_be_judged_give_no_nan(x):
    choice = choose(x)
    assert choice.log_fit == (None,) and math.isfinite(choice.relative_skewness or 0)


@pytest.mark.parametrize("n", [8, 200])
def test_normality_rejects_5_percent_of_normal_samples(n):
    samples = np.random.default_rng(0).normal(size=(3000, n))
    assert np.mean([normality(sample) < 0.05 for sample in samples]) == approx(0.05, abs=0.016)


def row(method, lower, upper, estimand="difference"):
    return Interval(method, estimand, 1, lower, upper, 0.95)


def test_verdict_names_the_intervals_on_another_side_of_zero():
    primary, agreeing = row("fixed-width", 0.5, 1.5), row("t", 0.1, 2)
    others = [agreeing, row("t1", None, None), row("lognormal", -1, 3, "ratio")]
    assert "do not change the conclusion" in verdict(primary, others)
    assert verdict(primary, [agreeing, row("bootstrap-t", 0, 2)]) == (
        "The conclusion depends on the method: the primary interval lies above 0, "
        "but Bootstrap-t includes 0."
    )
    assert "No sensitivity interval" in verdict(primary, others[1:])


def test_verdict_on_one_mean_goes_by_how_far_the_limits_move():
    primary = row("t", 10, 20, "mean")
    assert "do not change" in verdict(primary, [row("t1", 11, 22, "mean")])
    assert "up to 60% of its width" in verdict(primary, [row("t1", 11, 26, "mean")])


def test_verdict_on_one_mean_uses_zero_only_when_it_is_the_stated_null():
    primary, other = row("t", 0.1, 20, "mean"), row("t1", -0.1, 20, "mean")
    assert "do not change" in verdict(primary, [other])
    assert "depends on the method" in verdict(primary, [other], null=0)


def test_verdict_on_a_bound_for_one_mean_goes_by_its_distance_from_the_estimate():
    def bound(method, upper):
        return Interval(method, "mean", 10, -np.inf, upper, 0.95, alternative="less")

    assert "do not change" in verdict(bound("t", 14), [bound("t1", 15)])
    far = verdict(bound("t", 14), [bound("t1", 18)])
    assert "call for caution" in far and "100% of its distance from the estimate" in far


def test_a_poor_interval_is_named_and_not_counted():
    primary, others = row("fixed-width", 0.5, 1.5), [row("t", -0.1, 2), row("t1", 0.2, 3)]
    assert verdict(primary, others, poor={"t": "the skew is strong"}) == (
        "The sensitivity intervals do not change the conclusion: like the primary interval, "
        "Skewness-corrected t (T1) lies above 0. Student or Welch t is known to be poor for these "
        "data, since the skew is strong, and is not counted (Student or Welch t includes 0)."
    )
    assert "The primary interval, Student or Welch t, is known to be poor" in verdict(
        others[0], others, poor={"t": "the skew is strong"}
    )


def test_corrections_are_poor_where_the_skews_cancel_or_oppose_the_stated_direction():
    assert set(dict(choose(SKEWED[0], SKEWED[0]).poor)) == {"t1", "bootstrap-t"}
    assert "t3" in dict(choose(*SKEWED, skew="left").poor)


def test_narrower_intervals_within_the_primary_one_call_for_no_caution():
    assert "each lies within" in verdict(row("t", 10, 20, "mean"), [row("t1", 14, 16, "mean")])


@pytest.mark.parametrize("sizes", [(3, 3), (5, 5), (8,), (8, 8), (12, 4), (20,), (200, 200)])
def test_at_most_5_percent_of_normal_analyses_are_told_that_the_skew_is_strong(sizes):
    generator = np.random.default_rng(0)
    choices = [choose(*(generator.normal(size=n) for n in sizes)) for _ in range(1500)]
    assert np.mean(["the skew is strong" in dict(c.poor).values() for c in choices]) <= 0.05
    if max(sizes) < 8:
        assert all("cannot show skew" in choice.reasons[1] for choice in choices)


def test_few_values_do_not_make_a_clear_difference_depend_on_the_method():
    x, y = [5, 4.6, 3], [-1.3, -0.6, 0]
    primary, *others = all_intervals(x, y, methods=choose(x, y).methods, rng=1)
    assert "depends on the method" in verdict(primary, others)
    assert "depends on the method" not in verdict(primary, others, poor=dict(choose(x, y).poor))


@pytest.mark.parametrize("n", [8, 30, 500])
def test_the_evidence_for_skew_is_dagostinos_test(n):
    samples = np.random.default_rng(n).gamma(n / 4, size=(200, n))
    p_values = scipy_stats.skewtest(samples, axis=1).pvalue
    assert [shows_skew(sample, among=2) for sample in samples] == (p_values < 0.02).tolist()
    assert 0 < np.mean(p_values < 0.02) < 1
