import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.export.clipboard import table_html, table_tsv
from planner.reports.exploration import mean_size, share
from planner.reports.model import Table
from planner.text.digits import Rounding, significant, stated
from planner.text.figures import limits, p_value, percent
from stats.intervals import Interval


def read(text):
    return float(
        text.replace("×10", "e").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ","))
    )


def between(lower, upper, estimate=None, estimand="difference", **more):
    estimate = (lower + upper) / 2 if estimate is None else estimate
    return Interval("t", estimand, estimate, lower, upper, 0.95, **more)


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        (between(-7.791882, 1.791882), "−7.79 to 1.79"),
        (between(-7.791882e-9, 1.791882e-9), "−7.79×10⁻⁹ to 1.79×10⁻⁹"),
        (between(-7.791882e9, 1.791882e9), "−7.79×10⁹ to 1.79×10⁹"),
        (between(1e9 - 7.791882, 1e9 + 1.791882), "999,999,992.21 to 1,000,000,001.79"),
        (between(-374.94, 1619.87), "−375 to 1,620"),
        (between(0.0004, 6.0), "0.0004 to 6.00"),
        (between(-6.0, -0.0004), "−6.00 to −0.0004"),
        (between(1.0002, 3.0, estimand="ratio"), "1.0002 to 3.00"),
        (between(1.234, math.inf, 3.0, alternative="greater"), "≥ 1.23"),
        (between(-math.inf, 5.678, 3.0, alternative="less"), "≤ 5.68"),
    ],
)
def test_limits_match_rounding_by_hand(interval, text):
    assert limits(interval) == text


@given(st.floats(-1e6, 1e6), st.floats(1, 10), st.integers(-290, 290))
def test_a_figure_reads_back_to_within_a_hundredth_of_the_width(value, width, power):
    value, width = value * 10.0**power, width * 10.0**power
    assert abs(read(Rounding.for_width(width)(value)) - value) <= 0.00501 * width


@given(st.floats(allow_nan=False, allow_infinity=False), st.floats(1e-300, 1e300))
def test_no_figure_is_long_or_a_negative_zero(value, width):
    text = Rounding.for_width(width)(value)
    assert len(text) < 30
    assert not (text.startswith("−") and read(text) == 0)


@given(st.floats(0, 1) | st.floats(0.0499, 0.0501), st.sampled_from([0.9, 0.95, 0.99, 0.9999]))
def test_a_p_value_stays_on_its_side_of_alpha_and_above_zero(p, confidence):
    text, alpha = p_value(p, confidence), round(1 - confidence, 12)
    shown = read(text.lstrip("<> "))
    assert shown > 0
    assert (shown <= alpha if text[0] == "<" else shown < alpha) == (p < alpha)


def test_halves_round_away_from_zero_as_by_hand():
    assert [Rounding(-2)(value) for value in (2.675, -0.125)] == ["2.68", "−0.13"]


def test_a_row_on_another_scale_keeps_its_own_digits():
    assert limits(between(1e-3, 2e-3), Rounding(0)) == "0.00100 to 0.00200"
    assert limits(between(120.0, 2.5e40, 400.0), Rounding(0)) == "120 to 2.50×10⁴⁰"
    assert limits(between(0.002, 500.0, 1.0, "ratio")) == "0.002 to 500.00"
    assert limits(between(3e-50, 2.0, 1.0, "ratio")) == "3×10⁻⁵⁰ to 2.00"


def test_other_figures_match_their_everyday_form():
    assert [stated(x) for x in (150.0, 0.125, 1800.0, 2.5e-9)] == [
        "150",
        "0.125",
        "1,800",
        "2.5×10⁻⁹",
    ]
    assert [significant(x) for x in (9.996, 1052.6, 0.0, None)] == ["10.0", "1,053", "0", "–"]
    assert [percent(x) for x in (0.9513, 0.99999, 1e-9, 1)] == [
        "95.1%",
        "> 99.9%",
        "< 0.1%",
        "100.0%",
    ]


COPIED = Table(
    ("Group", "Mean"),
    (("=1+1", "−1,234.5"), ('<b>"x"</b>', "1.5×10⁻⁹"), ("-A", "−3 to 4")),
    caption="A & B.",
    numeric=(1,),
)


def test_copied_text_has_spreadsheet_numbers_and_no_formula():
    assert table_tsv(COPIED).splitlines() == [
        "Group\tMean",
        "'=1+1\t-1234.5",
        '"<b>""x""</b>"\t1.5e-9',
        "'-A\t−3 to 4",
    ]


def test_copied_html_escapes_the_users_text():
    html = table_html(COPIED)
    assert html.count("<tr>") == 4
    assert "A &amp; B." in html
    assert "&lt;b&gt;&quot;x&quot;&lt;/b&gt;" in html
    assert ">-1234.5</td>" in html
    assert ">=" not in html


def test_a_far_wider_interval_does_not_round_its_estimate_away():
    narrow = Interval("t", "mean", 12.345, 10.0, 15.0, 0.95)
    wide = Interval("bootstrap-t", "mean", 12.345, -4e9, 9e9, 0.95)
    assert read(Rounding.of(narrow).estimate(wide)) == pytest.approx(12.345, abs=0.05)


def test_a_simulated_figure_never_claims_an_error_of_nothing():
    assert mean_size(45.1, 0.012) == "45.1 ± 0.01"
    assert share(0.99995, 0.00005) == "> 99.9 ± 0.005%"
    assert (share(1.0, 0.0), share(0.0, 0.0)) == ("100% (all)", "0% (none)")


@pytest.mark.parametrize(("covered", "text"), [(3814, "95.4"), (3810, "95.3"), (3806, "95.2")])
def test_a_coverage_halfway_between_two_digits_rounds_up_as_in_the_verdict(covered, text):
    assert percent(covered / 4000) == f"{text}%"
    assert Rounding(-1).limit(100 * (covered / 4000), 94.0) == text
