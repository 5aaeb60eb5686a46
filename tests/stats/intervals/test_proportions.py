import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy_stats

from stats.intervals import Summary, interval
from tests.stats.intervals.samples import limits

counts = st.integers(1, 60).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


def answers(yes, n):
    return [1] * yes + [0] * (n - yes)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((56, 70), (48, 80), (0.0524314724024, 0.3338726540369)),
        ((9, 10), (3, 10), (0.1705227239345, 0.8090179735355)),
        ((5, 56), (0, 29), (-0.0381371479035, 0.1925600138551)),
        ((0, 10), (0, 20), (-0.1611251580528, 0.2775327998629)),
        ((10, 10), (0, 20), (0.6790860371419, 1)),
    ],
)
def test_newcombe_matches_statsmodels(first, second, expected):
    row = interval(answers(*first), answers(*second), method="newcombe")
    assert row.estimand == "risk-difference" and limits(row) == approx(expected, abs=1e-12)


@settings(max_examples=40)
@given(counts)
def test_wilson_matches_scipy(count):
    row = interval(answers(*count), method="wilson", confidence=0.9)
    expected = scipy_stats.binomtest(*count).proportion_ci(0.9, method="wilson")
    assert limits(row) == approx(tuple(expected), abs=1e-12) and 0 <= row.lower < row.upper <= 1
    assert row.estimand == "risk" and row.p_value is None


@settings(max_examples=25)
@given(counts, st.none() | counts)
def test_the_p_value_at_a_limit_is_five_percent(first, second):
    samples = [answers(*one) for one in (first, second) if one]
    method = "newcombe" if second else "wilson"
    row = interval(*samples, method=method)
    for limit in limits(row):
        if abs(limit - row.estimate) > 1e-9:
            assert interval(*samples, method=method, null=limit).p_value == approx(0.05)


def test_a_summary_of_the_answers_is_enough():
    row = interval(Summary.of(answers(81, 263)), method="wilson")
    assert limits(row) == approx((0.2552885198783, 0.3662095769828))


def test_other_data_give_a_reason():
    assert "the second arm has others" in interval([0, 1], [0, 2], method="newcombe").reason
    assert "two independent" in interval([0, 1], [1, 1], method="newcombe", paired=True).reason
    assert "one sample" in interval([0, 1], [0, 1], method="wilson").reason
    assert "from 0 to 1" in interval(Summary(9, 40, 1), method="wilson").reason
