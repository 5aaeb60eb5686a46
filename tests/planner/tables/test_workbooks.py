import datetime
import io
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import Refusal
from planner.importing.reader import ReadOptions
from planner.tables.files import load_bytes
from tests.planner.importing.samples import (
    BASE,
    ROWS,
    STUDY,
    by_arm,
    cautions,
    marked,
    read,
    samples_of,
    told,
)
from tests.planner.importing.workbooks import (
    archive,
    ods,
    ods_cell,
    ods_row,
    xlsx,
    xlsx_with_sheet,
)

LONG = [("group", "value"), *ROWS]
WIDE = [("A", "B"), (1, 5), (2, 7), (3, 9), (4,), (10,)]


@pytest.fixture(params=["xlsx", "xls", "ods"])
def awkward(request):
    """One workbook as LibreOffice saves it in each format; see files/make.py."""
    return (Path(__file__).parent / "files" / f"awkward.{request.param}").read_bytes()


def test_sheet_header_merged_groups_and_total_are_found_from_the_value_column(awkward):
    reading = read(awkward, value="gain")
    assert by_arm(reading) == BASE
    assert (reading.options.sheet, reading.header_row) == ("Data", 3)
    assert (reading.entries[6].id, reading.entries[6].date) == ("007", "2024-02-07")
    assert cautions(reading) == {"hidden-rows": {"rows": [6]}}


def test_a_percent_format_reads_as_shown_with_every_stored_digit(awkward):
    reading = read(awkward, value="share")
    assert by_arm(reading) == {arm: [1.25 * value for value in BASE[arm]] for arm in BASE}
    assert "symbol % was stripped" in told(reading)


def test_errors_booleans_dates_and_times_are_problems_not_blanks_or_numbers(awkward):
    reading = read(awkward, value="faulty")
    assert [row for row, _ in marked(reading)] == [4, 5, 6, 7]
    assert [text for _, text in marked(reading)][:3] == ["#DIV/0!", "TRUE", "2024-03-01"]
    assert (samples_of(reading), reading.missing) == ([[], [5, 1.5, 0]], 1)


def test_a_sheet_is_chosen_by_name_or_number_even_if_hidden(awkward):
    assert read(awkward, sheet="old").counts == read(awkward, sheet="3").counts == (2, 1)
    assert read(awkward, sheet="New").question.choices == ("Read me", "Data", "Old")


def test_a_cut_off_workbook_is_refused(awkward):
    with pytest.raises(Refusal, match="damaged"):
        read(awkward[: len(awkward) // 3])


def test_an_xls_file_whose_sectors_form_a_loop_is_refused():
    data = bytearray((Path(__file__).parent / "files" / "awkward.xls").read_bytes())
    table = 512 * (1 + int.from_bytes(data[60:64], "little"))  # of the short sectors
    data[table + 4 : table + 8] = bytes(4)  # the second leads back to the first
    with pytest.raises(Refusal, match="damaged"):
        read(bytes(data))


cells = (
    st.none()
    | st.floats(-1e300, 1e300)
    | st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1).map("t{}".format)
)


@given(st.lists(st.lists(cells, max_size=30), max_size=6), st.booleans())
def test_xlsx_cells_agree_with_openpyxl(rows, inline):
    data = xlsx({"Data": rows}, in_memory=not inline, constant_memory=inline)
    ours = load_bytes(data, "data", ReadOptions()).sheets[0].rows
    theirs = openpyxl.load_workbook(io.BytesIO(data)).active.iter_rows()
    assert {
        (r, c): cell for r, row in enumerate(ours) for c, cell in enumerate(row) if cell != ""
    } == {
        (cell.row - 1, cell.column - 1): cell.value
        for row in theirs
        for cell in row
        if cell.value is not None
    }


def test_stored_numbers_have_no_decimal_mark_to_ask_about():
    data = xlsx({"Data": [("id", "group", "value"), (1, 0, 1.125), (2, 1, 980), ("003", 1, "2,5")]})
    reading = read(data, **STUDY, mapping=(("0", "A"), ("1", "B")))
    assert by_arm(reading) == {"A": [1.125], "B": [980, 2.5]}
    assert [entry.id for entry in reading.entries] == ["1", "2", "003"]


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_count_from_the_workbooks_own_origin(from_1904):
    rows = [("date", "value"), (datetime.datetime(2024, 2, 29, 23, 30), 1)]
    assert read(xlsx({"Data": rows}, date_1904=from_1904)).entries[0].date == "2024-02-29"


@pytest.mark.parametrize("code", ['0.0 "mg/day"', r"0\%", "[Red]0.0", "0.00E+00", "[$€-407] #,##0"])
def test_letters_in_a_number_format_do_not_make_a_date(code):
    def style(book, sheet):
        sheet.write(1, 0, 2.5, book.add_format({"num_format": code}))

    assert samples_of(read(xlsx({"Data": [("x",)]}, style))) == [[2.5]]


def test_one_cell_formatted_as_a_percentage_among_plain_ones_is_a_problem():
    def style(book, sheet):
        sheet.write(2, 1, 2, book.add_format({"num_format": 9}))

    assert marked(read(xlsx({"Data": LONG}, style))) == [(3, "200%")]


def test_a_formula_without_a_saved_result_is_neither_zero_nor_missing():
    rows = [*LONG, ("B", "=1+1")]
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    unworked = ods_row(ods_cell("x")) + ods_row(ods_cell(1))
    unworked += ods_row('<table:table-cell table:formula="of:=1+1"/>')
    for data in (xlsx({"Data": rows}), file.getvalue(), ods(unworked)):
        (problem,) = read(data).problems
        assert problem.text == "=1+1"
        assert "save it again" in problem.message


@pytest.mark.parametrize("saved", [True, False])
def test_an_unlabelled_formula_that_sums_up_a_column_is_not_data(saved):
    def foot(_, sheet):
        sheet.write_formula(6, 0, "=STDEV(A2:A6)", None, 3.54 if saved else 0)
        sheet.write_formula(4, 1, "=AVERAGE(B2:B4)", None, 7 if saved else 0)

    assert by_arm(read(xlsx({"Data": WIDE}, foot))) == BASE


def test_a_mean_of_replicates_along_each_row_is_data():
    def means(_, sheet):
        for row in (2, 3, 4):
            sheet.write_formula(row - 1, 2, f"=AVERAGE(A{row}:B{row})", None, row + 0.5)

    data = xlsx({"Data": [("r1", "r2", "mean"), (2, 3), (3, 4), (4, 5)]}, means)
    assert samples_of(read(data, value="mean")) == [[2.5, 3.5, 4.5]]


def test_of_several_sheets_the_one_with_data_is_read_and_named():
    results = [("group", "mean"), ("A", 4), ("B", 7)]
    data = xlsx({"Notes": [("Version", 2)], "Empty": [], "Results": results, "Raw": LONG})
    assert by_arm(read(data)) == by_arm(read(data, **STUDY)) == BASE
    assert "“Raw” was read" in told(read(data))


def test_two_sheets_that_both_fit_are_asked_about_until_remembered():
    data = xlsx({"Week 1": WIDE[:4], "Week 2": LONG})
    assert read(data, **STUDY).question.choices == ("Week 1", "Week 2")
    chosen = read(data, **STUDY, sheet="Week 2")
    assert by_arm(chosen) == by_arm(read(data, **STUDY, remembered=chosen.options)) == BASE


def test_a_sheet_named_after_an_arm_belongs_to_it():
    data = xlsx({"A": [("kg",), (1,)], "B": [("kg",), (5,)]})
    assert by_arm(read(data, **STUDY, sheet="B")) == {"A": [], "B": [5]}


def test_prefixed_tags_rich_text_and_cells_without_addresses():
    sheet = (
        "<x:worksheet><x:sheetData><x:row><x:c t='inlineStr'><x:is><x:r><x:t>体</x:t></x:r>"
        "<x:r><x:t>重</x:t></x:r><x:rPh><x:t>たい</x:t></x:rPh></x:is></x:c></x:row>"
        "<x:row><x:c><x:v>2.5</x:v></x:c></x:row></x:sheetData></x:worksheet>"
    )
    assert by_arm(read(xlsx_with_sheet(sheet))) == {"体重": [2.5]}


def test_ods_repeats_are_values_while_padding_and_comments_are_not():
    comment = "<office:annotation><text:p>checked</text:p></office:annotation><text:p>"
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    data = ods(
        ods_row(ods_cell("A").replace("<text:p>", comment), ods_cell("B"), padding)
        + ods_row(ods_cell(2, 'table:number-columns-repeated="2"'), padding, times=3)
        + ods_row(padding, times=1_048_000)
    )
    assert by_arm(read(data)) == {"A": [2, 2, 2], "B": [2, 2, 2]}


def test_a_stray_cell_in_the_far_corner_costs_nothing():
    data = xlsx({"Data": LONG}, lambda _, sheet: sheet.write(1_048_575, 16_383, "x"))
    assert by_arm(read(data)) == BASE


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (ods("", manifest="<manifest:encryption-data/>"), "password"),
        (archive({"word/document.xml": "<w/>"}), "not an xlsx"),
        (xlsx_with_sheet('<!DOCTYPE w [<!ENTITY a "b">]><w>&a;</w>'), "damaged"),
        (xlsx({"Data": []}), "no values"),
    ],
    ids=["locked xlsx", "locked ods", "document", "entities", "empty"],
)
def test_a_workbook_that_cannot_be_read_is_refused_with_the_cause(data, cause):
    with pytest.raises(Refusal, match=cause):
        read(data).require_clean()
