"""What the cells of the value, id and date columns mean."""

import pytest

from planner.errors import Refusal
from tests.planner.importing.samples import (
    BASE,
    LONG,
    by_arm,
    cautions,
    column,
    marked,
    read,
    samples_of,
    told,
)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["0,125", "1,5"], [0.125, 1.5]),
        (["1,250", "2,5"], [1.25, 2.5]),
        (["1,250", "2.5"], [1250, 2.5]),
        (["1.250", "2,5"], [1250, 2.5]),
        (["1.250", "2.5"], [1.25, 2.5]),
        (["1,250", "1,250,000"], [1250, 1250000]),
        (["1.250", "2.375"], [1.25, 2.375]),
        (["1,234.5", "−3", "1e-3"], [1234.5, -3, 0.001]),
        (["1.234,5", "1 234,5"], [1234.5, 1234.5]),
    ],
)
def test_the_rest_of_the_column_settles_the_decimal_mark(cells, values):
    assert by_arm(column(*cells)) == {"A": values}


@pytest.mark.parametrize(
    "cells", [["1,250"], ["1,250", "3"], ["1.250", "980"], ["1,250", "2,5", "2.5"], ["$1,250"]]
)
def test_a_mark_that_nothing_settles_is_asked_about_even_when_skipping(cells):
    reading = column(*cells, skip_invalid=True)
    assert (reading.question.field, reading.question.choices) == ("decimal", ("point", "comma"))
    assert reading.question.option.startswith("--decimal")
    assert marked(reading)[0] == (2, cells[0])


def test_the_stated_mark_settles_it_and_flags_what_contradicts_it():
    assert by_arm(column("1,250", decimal="point")) == {"A": [1250]}
    assert by_arm(column("1,250", decimal="comma")) == {"A": [1.25]}
    assert marked(column("1.250", "2.5", decimal="comma")) == [(3, "2.5")]


def test_a_point_is_doubted_in_a_semicolon_file_but_not_in_a_comma_file():
    assert read("group;value\nA;1.250\nA;2.500\n").question.field == "decimal"
    assert by_arm(read("group,value\nA,1.250\nA,980\n")) == {"A": [1.25, 980]}


def test_another_column_does_not_settle_the_mark():
    assert read("group;value;bmi\nA;1,250;22,5\n").question.field == "decimal"


def test_both_marks_in_one_column_are_read_with_a_warning():
    reading = column("2,5", "3.5")
    assert by_arm(reading) == {"A": [2.5, 3.5]}
    assert "both-decimal-marks" in cautions(reading)


@pytest.mark.parametrize(("cell", "value", "symbol"), [("$1,200.00", 1200, "$"), ("12%", 12, "%")])
def test_a_stripped_symbol_is_mentioned(cell, value, symbol):
    reading = column(cell, "7")
    assert by_arm(reading) == {"A": [value, 7]}
    assert f"symbol {symbol} was stripped" in told(reading)


@pytest.mark.parametrize("cells", [["$1", "$2", "€3"], ["$1", "$2", "3%"], ["1%", "2%", "0.03"]])
def test_mixed_currencies_and_scales_are_refused(cells):
    assert marked(column(*cells)) == [(4, cells[2])]


def test_missing_values_are_skipped_counted_and_reported():
    reading = column("1", "", "NA", "N/A", ".", "NaN", " na ", "2")
    assert by_arm(reading) == {"A": [1, 2]}
    assert reading.missing == 6
    assert cautions(reading) == {"missing-values": {"rows": [3, 4, 5, 6, 7, 8], "count": 6}}


BAD = ["<0.5", "UNK", "12 mg", "#DIV/0!", "#N/A", "2024-03-01", "1.3.2024", "inf", "1e999", "-"]


@pytest.mark.parametrize("cell", BAD)
@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("form", ["A\t{}", "{}", "{}\t5", "7{n}\tA\t{}"])
@pytest.mark.parametrize("headed", [True, False])
def test_a_cell_that_is_no_number_is_refused_wherever_it_stands(cell, place, form, headed):
    cells = ["1.5", "2.5", "4.5"]
    cells.insert(place, cell)
    heads = {"A\t{}": "g\tx", "{}": "x", "{}\t5": "A\tB", "7{n}\tA\t{}": "id\tg\tx"}
    lines = [heads[form]] * headed + [form.format(text, n=n) for n, text in enumerate(cells)]
    text, row = "\n".join(lines), place + 1 + headed
    with pytest.raises(Refusal, match=f"row {row}") as refusal:
        read(text).require_clean()
    assert cell in str(refusal.value)
    assert refusal.value.option == "--skip-invalid"
    skipping = read(text, skip_invalid=True)
    assert samples_of(skipping)[0] == [1.5, 2.5, 4.5]
    assert [(problem.row, problem.text) for problem in skipping.skipped] == [(row, cell)]
    assert cell in told(skipping)


@pytest.mark.parametrize("code", [-999, 9999, -99, 999])
def test_a_missing_value_code_is_imported_with_a_warning(code):
    reading = column(1, 2, code, 4, 10)
    assert by_arm(reading) == {"A": [1, 2, code, 4, 10]}
    assert cautions(reading)["far-value"] == {"rows": [4], "value": float(code), "label": None}


def test_the_same_digits_among_their_like_are_no_code():
    assert column(870, 999, 1200).warnings == ()


def test_stated_codes_are_missing_values():
    reading = column(1, "-99.0", "unk", 99, missing=("-99", "UNK"))
    assert (by_arm(reading), reading.missing) == ({"A": [1, 99]}, 2)


def test_ids_and_labels_stay_the_text_they_are():
    reading = read("id,group,value\n007,None,1\n1e3,None,2\n7,1.0,3\n=1+1,1.0,4\n3-4,1.0,5\n")
    assert reading.arms == ("None", "1.0")
    assert [entry.id for entry in reading.entries] == ["007", "1e3", "7", "=1+1", "3-4"]


def test_an_id_twice_in_an_arm_is_refused_with_both_rows():
    reading = read(LONG + "2,A,6\n", skip_invalid=True)
    assert "“2” is in row 3 and again in row 10" in str(reading.question)
    assert read(LONG + "2,B,6\n").clean
    assert read(LONG + "2,A,6\n", id="").counts == (6, 3)


def test_a_column_that_only_sounds_like_an_id_may_repeat():
    reading = read("site_id,group,value\n1,A,1\n1,A,2\n2,B,3\n")
    assert [entry.id for entry in reading.entries] == [None] * 3
    assert reading.clean


def dated(*dates, **options):
    lines = "".join(f"A,{n},{date},seen {n}\n" for n, date in enumerate(dates))
    return read("group,value,date,note\n" + lines, **options)


def test_one_clear_date_settles_the_order_for_the_column():
    entries = dated("01/02/2024", "13/02/2024", "").entries
    assert [entry.date for entry in entries] == ["2024-02-01", "2024-02-13", None]
    assert entries[1].note == "seen 1"


def test_an_ambiguous_date_is_not_guessed_and_blocks_only_if_asked_for():
    unasked = dated("01/02/2024", "03/02/2024")
    assert unasked.clean
    assert [entry.date for entry in unasked.entries] == [None, None]
    assert "Dates were not read" in told(unasked)
    assert dated("01/02/2024", date="date").question.field == "date_order"
    assert dated("01/02/2024", date="date", date_order="mdy").entries[0].date == "2024-01-02"


def test_a_bad_date_is_a_problem_only_if_dates_were_asked_for():
    assert dated("2024-01-01", "soon").clean
    assert marked(dated("2024-01-01", "soon", date="date")) == [(3, "soon")]


def test_the_products_own_export_comes_back_whole():
    reading = read(
        "\ufeffid,group,value,date,note,status,reason\n"
        "'-1,'=A,1.250,2024-03-01,''quoted,included,\n"
        "Total,'=A,-2,,NA,excluded,'+spilt\n"
        "3,B,,,moved away,lost,\n"
    )
    assert [(e.id, e.arm, e.value, e.date, e.note, e.excluded) for e in reading.entries] == [
        ("-1", "=A", 1.25, "2024-03-01", "'quoted", None),
        ("Total", "=A", -2, None, "NA", "+spilt"),
        ("3", "B", None, None, "moved away", None),
    ]
    assert (reading.counts, reading.missing, samples_of(reading)) == ((1, 0), 0, [[1.25], []])


def test_an_apostrophe_in_any_other_file_is_kept():
    assert by_arm(read(LONG.replace("A", "'=A"))) == {"'=A": BASE["A"], "B": BASE["B"]}


@pytest.mark.parametrize(
    ("cells", "values", "stated"),
    [
        (["12m31s", "13 min 4 s", "58s"], [751, 784, 58], "counted in s: “12m31s” is 751"),
        (["45min", "1h 20min", "2h05m"], [45, 80, 125], "counted in min: “1h 20min” is 80"),
        (["12.1 ‰", "12.4 ‰"], [12.1, 12.4], "The unit ‰"),
    ],
)
def test_times_and_units_that_are_spelt_out(cells, values, stated):
    reading = column(*cells)
    assert by_arm(reading) == {"A": values}
    assert stated in told(reading)
