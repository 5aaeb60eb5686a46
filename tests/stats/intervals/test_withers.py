import math

import numpy as np
import pytest
from pytest import approx

from stats import StatsError
from stats.intervals import all_intervals, interval, withers_interval
from stats.intervals.taylor import Series
from tests.stats.intervals.samples import SKEWED, VISCOSITY, A, B, limits


@pytest.mark.parametrize(
    ("estimand", "scale", "order", "expected"),
    [
        ("mean", None, 1, (1.531418235, 7.108581765)),
        ("mean", None, 2, (2.789877088, 8.367040619)),
        ("mean", None, 4, (2.347398863, 8.758676539)),
        ("difference", None, 3, (0.1636055764, 6.982131511)),
        ("difference", None, 4, (0.1177201274, 6.936246062)),
        ("ratio", None, 3, (1.078977808, 5.355144155)),
        ("ratio", "identity", 3, (0.994284096, 5.196284647)),
        ("ratio", "identity", "symmetric", (-0.1011165449, 4.680621845)),
        ("variance", None, 3, (11.30741665, 108.5055271)),
        ("variance", "identity", 3, (16.57099711, 124.8016171)),
        ("variance-difference", None, "symmetric", (-63.45003334, 139.1469222)),
        ("variance-ratio", None, "symmetric", (2.737280474, 86.10143006)),
        ("variance-ratio", "identity", 2, (7.251817388, 58.60661512)),
        ("variance-ratio", "identity", 3, (1.084433452, 66.58909308)),
    ],
)
def test_matches_reference_limits(estimand, scale, order, expected):
    arms = SKEWED[:1] if estimand in ("mean", "variance") else SKEWED
    row = interval(*arms, method=f"withers-{order}", estimand=estimand, scale=scale)
    assert limits(row) == approx(expected, rel=1e-8)


def test_matches_reference_p_values_and_gives_none_past_a_turn():
    found = all_intervals(*SKEWED, methods=["withers-3"])
    expected = [0.0336249059, 0.02989471125, None, 0.001711080097]
    assert [row.p_value for row in found] == [p and approx(p, rel=1e-8) for p in expected]
    assert ["turns back" in "".join(row.notes) for row in found] == [False, False, True, False]


def test_an_order_that_breaks_down_is_refused():
    options = {"estimand": "variance", "scale": "identity"}
    assert "break down" in interval([0, 0, 0, 1, 1, 1.01], method="withers-3", **options).reason
    assert interval([0, 0, 0, 1, 1, 1.01], method="withers-2", **options).reason is None


@pytest.mark.parametrize("values", [[0.1, 0.7], [0.1, 0.1, 0.3, 0.3], [1e9 + 0.1, 1e9 + 0.2]])
def test_the_variance_of_evenly_two_valued_data_has_no_standard_error(values):
    assert "error is zero" in interval(values, method="withers-1", estimand="variance").reason


def test_a_ratio_with_a_negative_mean_needs_the_identity_scale():
    options = {"method": "withers-3", "estimand": "ratio"}
    negated = np.negative(VISCOSITY[0]), VISCOSITY[1]
    assert "positive means" in interval(*negated, **options).reason
    row = interval(*negated, scale="identity", **options)
    assert limits(row) == approx((-1.014208615, -0.9699572034), rel=1e-9)


def test_a_users_function_matches_the_reference_however_it_is_written():
    for function in (
        lambda a, b: a.variance / b.variance,
        lambda a, b: (a.sd / np.sqrt(b.central(2))) ** 2,
        lambda a, b: (a.average(np.square) - a.mean**2) * np.exp(-np.log(b.variance)),
        lambda a, b: np.float64(2) * a.covariance(a) * (0.5 / b.variance),
    ):
        row = withers_interval(function, *SKEWED)
        assert limits(row) == approx((1.084433452, 66.58909308), rel=1e-8)


def test_on_the_log_scale_an_sd_has_the_roots_of_the_limits_of_the_variance():
    row = withers_interval(lambda a: a.sd, SKEWED[0], scale="log")
    assert limits(row) == approx(np.sqrt([11.30741665, 108.5055271]), rel=1e-8)


def test_columns_of_one_sample_give_the_paired_interval():
    x, y = SKEWED[0][:15], SKEWED[1]
    for function, estimand in (
        (lambda s: s[0].mean - s[1].mean, "difference"),
        (lambda s: s[0].variance + s[1].variance - 2 * s[0].covariance(s[1]), "variance"),
    ):
        paired = interval(
            x, y, paired=True, method="withers-3", estimand=estimand, scale="identity"
        )
        assert limits(withers_interval(function, np.column_stack([x, y]))) == approx(limits(paired))


def test_order_1_for_three_samples_is_the_delta_method():
    row = withers_interval(lambda a, b, c: a.mean * b.mean - c.mean, A, B, SKEWED[1], order=1)
    variance = 7**2 * np.var(A) / 5 + 4**2 * np.var(B) / 3 + np.var(SKEWED[1]) / 15
    assert row.upper - row.estimate == approx(1.959963985 * math.sqrt(variance))


def test_taylor_derivatives_match_calculus():
    x, y = (Series.variable(i, np.array([v]), np.ones(1)) for i, v in enumerate((2.0, 3.0)))
    f = x**3 * np.log(y) + 2**x / y
    third, log2 = f.derivatives(3, 2)[0], math.log(2)
    assert f.derivatives(1, 2)[0] == approx([12 * math.log(3) + 4 * log2 / 3, 8 / 3 - 4 / 9])
    assert third[0, 0, 0] == approx(6 * math.log(3) + 4 * log2**3 / 3)
    assert third[0, 1, 0] == third[1, 0, 0] == approx(12 / 3 - 4 * log2**2 / 9)
    assert third[1, 1, 1] == approx(16 / 27 - 24 / 81)


def test_what_a_users_function_cannot_give_has_a_reason():
    assert "Order 4" in withers_interval(lambda a: a.variance, A, order=4).reason
    assert "positive" in withers_interval(lambda a: -a.mean, A, scale="log").reason
    assert "not finite" in withers_interval(lambda a: 1 / a.mean, [-1, 1]).reason


@pytest.mark.parametrize(
    "function",
    [lambda a: math.log(a.mean), lambda a: np.sin(a.mean), lambda a: 3.0, lambda a: a[0].mean],
)
def test_a_function_that_cannot_be_differentiated_is_refused(function):
    with pytest.raises(StatsError) as error:
        withers_interval(function, A)
    assert error.value.parameter == "function"


def test_the_ratio_of_paired_means_is_at_order_one_the_delta_method():
    x, y = np.random.default_rng(3).gamma(3, size=(2, 40)).cumsum(axis=0)
    error = np.std(x / x.mean() - y / y.mean()) / np.sqrt(40)
    expected = x.mean() / y.mean() * np.exp(np.array([-1, 1]) * 1.959963984540054 * error)
    options = {"paired": True, "estimand": "ratio"}
    assert limits(interval(x, y, method="withers-1", **options)) == approx(expected)
    forward, back = (interval(*pair, method="withers-3", **options) for pair in ((x, y), (y, x)))
    assert limits(back) == approx((1 / forward.upper, 1 / forward.lower))
    assert "positive" in interval(x, 0 * y, method="withers-3", **options).reason
    assert interval(2 * y, y, method="withers-3", **options).reason
