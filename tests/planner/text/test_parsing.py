import datetime
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.errors import Refusal
from planner.text.parsing import parse_confidence, parse_date, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2,5", 2.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.250", 1.25),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("−3", -3),
        ("–3", -3),
        ("+3", 3),
        (" .5 ", 0.5),
        ("1e-3", 0.001),
        ("1,5E+03", 1500),
        ("$1,200.00", 1200),
        ("-$5", -5),
        ("$-5", -5),
        ("($5.50)", -5.5),
        ("$ (5.50)", -5.5),
        ("R$ 5,50", 5.5),
        ("5,50\xa0€", 5.5),
        ("12%", 12),
        ("１２．５", 12.5),
    ],
)
def test_reads_numbers_as_people_write_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text",
    [
        *("", ".", "-", "nan", "inf", "-Infinity", "1e999", "1e-999", "1_000", "0x10", "10²", "½"),
        *("<0.5", "12 mg", "#DIV/0!", "2024-03-01", "1.2.2024", "1,2,3", "1 2", "12:30", "3-4"),
        *("--3", "5-", "(3)", "$5%", "5*", "~5", "1,23.4", "1.234,567.8", "=1+1", "1e", "TRUE"),
    ],
)
def test_refuses_what_is_not_one_finite_number(text):
    with pytest.raises(Refusal) as refusal:
        parse_number(text, field="value")
    assert refusal.value.field == "value"


def test_a_comma_before_three_digits_is_not_guessed():
    with pytest.raises(Refusal, match=r"1\.25 or 1250"):
        parse_number("1,250")
    assert parse_number("1,250", decimal="comma") == 1.25
    assert parse_number("1,250", decimal="point") == 1250
    assert parse_number("1.250", decimal="comma") == 1250


def test_a_stated_mark_refuses_the_other():
    with pytest.raises(Refusal, match="decimal point"):
        parse_number("2,5", decimal="point")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_agrees_with_python_on_every_double(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), decimal="comma") == value
    assert parse_number(f"{value:,.2f}") == float(f"{value:.2f}")


@settings(max_examples=400)
@given(st.text() | st.text("0123456789.,-+eE $%'()−/:", max_size=12))
def test_any_text_gives_a_result_or_a_refusal(text):
    for parse, holds in [
        (parse_number, math.isfinite),
        (parse_confidence, lambda level: 0.5 <= level < 1),
        (parse_date, lambda date: isinstance(date, datetime.date)),
    ]:
        try:
            assert holds(parse(text))
        except Refusal as refusal:
            assert str(refusal).endswith((".", "?"))


@pytest.mark.parametrize("text", ["95", "95%", "95 %", "0.95", "0,95", ".95", "95,000"])
def test_confidence_is_the_same_however_written(text):
    assert parse_confidence(text) == 0.95


def test_confidence_keeps_its_decimal_digits():
    assert parse_confidence("99.9") == 0.999


@pytest.mark.parametrize(
    ("text", "meant"),
    [("0", 95), ("100", 99), ("1", 99), ("0.05", 95), ("10", 90), ("0.9%", 90), ("-95", 95)],
)
def test_an_impossible_confidence_is_refused_with_its_likely_meaning(text, meant):
    with pytest.raises(Refusal, match=f"Did you mean {meant}%"):
        parse_confidence(text)


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-31", "2024/3/31", "2024-03-31T09:15:00Z", "31.03.2024", "3/31/2024 9:15 PM"),
        *("31 March 2024", "31-Mar-24", "31MAR2024", "March 31st, 2024", "2024年3月31日"),
    ],
)
def test_reads_a_date_that_has_one_meaning(text):
    assert parse_date(text) == datetime.date(2024, 3, 31)


def test_a_date_with_two_meanings_or_none_is_refused():
    with pytest.raises(Refusal, match="2024-02-01 or 2024-01-02"):
        parse_date("01/02/2024")
    with pytest.raises(Refusal, match="not a date"):
        parse_date("2023-02-29")
