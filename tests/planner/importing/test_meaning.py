"""Nothing that could change what a value means is ignored in silence."""

import datetime

import pytest

from planner.importing.reader import ReadOptions
from tests.planner.importing.samples import (
    BASE,
    LONG,
    STUDY,
    by_arm,
    column,
    marked,
    read,
    samples_of,
    stored,
    told,
    warned,
)
from tests.planner.importing.workbooks import csv_of, ods, ods_cell, ods_row, xlsx, xlsx_of

THREE_EACH = {"Control": [22.1, 23.4, 21.8], "Treated": [25.3, 26.1, 24.8]}
SIX = [(arm, value) for arm, values in THREE_EACH.items() for value in values]


def beside(heading, *cells):
    """Six values, with a further column."""
    rows = ([n, *row, cell] for n, (row, cell) in enumerate(zip(SIX, cells, strict=True), 1))
    return csv_of([["id", "group", "value", heading], *rows])


@pytest.mark.parametrize("study", [{}, {"arms": list(THREE_EACH), "layout": "independent"}])
@pytest.mark.parametrize(
    "text",
    [
        "Mouse,Weight\nControl,\nm1,22.1\nm2,23.4\nm3,21.8\nTreated,\nm4,25.3\nm5,26.1\nm6,24.8\n",
        "Control\nid,g\n1,22.1\n2,23.4\n3,21.8\n\nTreated\nid,g\n1,25.3\n2,26.1\n3,24.8\n",
        "Control\n22.1\n23.4\n21.8\n\nTreated\n25.3\n26.1\n24.8\n",
        "id,g\nControl:\n1,22.1\n2,23.4\n3,21.8\nMean,22.43\nTreated:\n4,25.3\n5,26.1\n6,24.8\n",
        "group,weight\nControl,22.1\n,23.4\n,21.8\nTreated,25.3\n,26.1\n,24.8\n",
        "Diet,weight\nControl,22.1\n,23.4\n,21.8\nMedia,22.43\nTreated,25.3\n,26.1\n,24.8\n",
        "arm,id,g\nControl,,\n,1,22.1\n,2,23.4\n,3,21.8\nTreated,,\n,4,25.3\n,5,26.1\n,6,24.8\n",
    ],
)
def test_a_label_written_once_counts_for_the_rows_below_it_and_that_is_stated(text, study):
    reading = read(text, **study)
    assert by_arm(reading) == THREE_EACH
    assert "below" in told(reading)
    assert reading.missing == 0


def test_subjects_without_values_are_no_headings_and_a_gap_is_no_label_written_once():
    assert read("id,x\nm1,\nm2,3\nm3,4\nm4,\nm5,6\n").counts == (3,)
    assert read("id,x\nAnn,\nBob,3\nCy,4\nDee,\nEve,6\n").counts == (3,)
    assert marked(read("group,x\nA,1\n,2\nA,3\nB,4\n,5\nB,6\n")) == [(3, ""), (6, "")]


def test_headings_in_a_single_sample_are_warned_of():
    text = "id,g\nOats,\n1,2\n2,3\nBarley,\n3,5\n4,7\n"
    assert by_arm(read(text)) == {"Oats": [2, 3], "Barley": [5, 7]}
    assert "may be headings" in warned(read(text, layout="single"))


@pytest.mark.parametrize(
    "head",
    [
        "Control,,Treated,\n",
        "Control,,Treated\n",
        "Control,Control,Treated,Treated\n",
        "Control,,Treated,\nfirst,second,first,second\n",
        "Control,,Treated,\n1,2,1,2\n",
    ],
)
def test_subcolumns_are_asked_about(head):
    text = head + "12,13,15,16\n13,14,17,18\n11,,14,\n"
    assert read(text).question.choices == ("subjects", "average")
    assert read(text, columns=("Control", "Treated")).question.field == "subcolumns"
    further = read(text, subcolumns="subjects")
    assert by_arm(further) == {"Control": [12, 13, 13, 14, 11], "Treated": [15, 16, 17, 18, 14]}
    averaged = read(text, subcolumns="average")
    assert by_arm(averaged) == {"Control": [12.5, 13.5, 11], "Treated": [15.5, 17.5, 14]}
    assert averaged.missing == 0
    assert read(text, remembered=stored(averaged)).entries == averaged.entries


def test_a_filled_column_without_a_heading_is_warned_of():
    assert "no heading over column D" in warned(read(beside("", "", "haemolysed", *[""] * 4)))
    assert "no heading over column C" in warned(read("A,B,\n1,5,4\n2,7,\n3,9,\n"))


@pytest.mark.parametrize(
    ("heading", "usual", "other"),
    [
        ("unit", "mmol/L", "mg/dL"),
        ("Yksikkö", "kg", "lb"),
        ("value_units", "U/L", "µkat/L"),
        ("Units", "C", "F"),
        ("flag", "", "<"),
        ("qualifier", "=", ">"),
        ("", "", "<LOD"),
    ],
)
def test_mixed_units_and_limit_flags_are_asked_about_and_each_answer_settles_it(
    heading, usual, other
):
    text = beside(heading, usual, other, usual, usual, usual, other)
    question = read(text, skip_invalid=True).question
    assert other in str(question)
    first, *_, last = (vars(answer.apply(ReadOptions())) for answer in question.answers)
    assert by_arm(read(text, **first)) == {"Control": [22.1, 21.8], "Treated": [25.3, 26.1]}
    assert by_arm(read(text, **last)) == THREE_EACH
    assert not read(text, **last).warnings


def test_a_column_of_units_is_not_taken_for_the_arms():
    text = "id,value,unit\n1,5.4,mmol/L\n2,101,mg/dL\n3,5.9,mmol/L\n4,99,mg/dL\n"
    assert read(text).question.field == "where"


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("visit", [1, 2, 1, 2, 1, 2]),
        ("Analyte", ["Na", "K", "Na", "K", "K", "Na"]),
        ("when", ["pre", "post", "pre", "post", "pre", "post"]),
        ("unit", ["ICU", "Ward", "ICU", "ICU", "Ward", "ICU"]),
    ],
)
def test_a_varying_visit_or_analyte_is_warned_of(heading, cells):
    assert f"“{heading}” varies" in warned(read(beside(heading, *cells)))
    assert warned(read(beside(heading, *cells), ignore_columns=(heading,))) == ""


def test_so_is_any_column_that_parts_the_values():
    rows = [f"{'AB'[n % 2]},{(5, 140)[n // 2 % 2] + n / 10},{'xy'[n // 2 % 2]}\n" for n in range(8)]
    assert "“Stoff” varies" in warned(read("group,value,Stoff\n" + "".join(rows)))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("sex", "mfmffm"),
        ("unit", ["kg", "kg", "KG", "kg", "kg", "kg"]),
        ("visit", [2] * 6),
        ("age", ["<65", ">=65", "<65", "<65", ">=65", "<65"]),
    ],
)
def test_other_columns_raise_no_alarm(heading, cells):
    assert warned(read(beside(heading, *cells))) == ""


def test_the_units_of_another_measurement_stop_nothing():
    text = "group,value,dose,dose_unit\nA,1,5,mg\nA,2,1,g\nB,3,5,mg\nB,4,2,g\n"
    assert read(text).clean


def test_labels_merged_by_case_are_warned_of_and_can_be_parted():
    text = "group,value\nRR,1\nRR,2\nRr,3\nRr,4\nWT,5\nWT,6\n"
    assert "“RR” and “Rr” differ only in case" in warned(read(text))
    parted = read(text, mapping=(("RR", "Hom"), ("Rr", "Het")))
    assert by_arm(parted) == {"Hom": [1, 2], "Het": [3, 4]}
    assert read(text, arms=parted.arms, remembered=stored(parted)).entries == parted.entries


def test_rows_labelled_na_are_no_arm_unless_it_is_named():
    text = "group,value\nA,1\nA,2\nNA,3\nA,4\nNA,5\n"
    assert by_arm(read(text)) == {"A": [1, 2, 4]}
    assert "2 values without an arm left out: rows 4 and 6" in warned(read(text))
    assert read(text, arms=["A", "NA"], pick=True).counts == (3, 2)


def test_rows_without_an_arm_can_be_left_out_while_bad_cells_still_stop():
    text = LONG + "9,,5\n10,NA,6\n"
    reading = read(text, **STUDY, skip_ungrouped=True)
    assert (by_arm(reading), reading.ungrouped) == (BASE, 2)
    assert marked(read(text + "11,A,UNK\n", **STUDY, skip_ungrouped=True)) == [(12, "UNK")]


@pytest.mark.parametrize(
    "codes", [[-96], [-1], [0], [777], [850], [-96, -97], [-8, -9], [-7, 999], [555, 555]]
)
def test_any_value_far_outside_the_rest_is_warned_of(codes):
    text = warned(column(72.5, 80.1, *codes, 68.3, 77.0, 85.2, 79.4, 71.9))
    assert all(f"{code} in row" in text for code in codes)


@pytest.mark.parametrize(
    "head", ["id,before,after", "Pre,Post", "patient,drug,placebo", "no,baseline,week 12"]
)
def test_one_subject_measured_twice_is_warned_of(head):
    rows = [(1, 10, 12.5), (2, 12, 11), (3, 14, 15), (4, 19, 13)]
    text = csv_of([head.split(","), *(row[2 - head.count(",") :] for row in rows)])
    assert "--layout paired" in warned(read(text))
    assert warned(read(text, layout="paired")) == ""


def styled(cell, finish=None):
    rows = [["group", "value"], *map(list, SIX)]
    rows[2][1] = cell
    return read(xlsx_of(rows, finish))


@pytest.mark.parametrize(
    ("look", "warning"),
    [
        ({"font_strikeout": True}, "struck through"),
        ({"font_color": "white"}, "colour"),
        ({"bg_color": "red"}, "colour"),
        ({"num_format": ";;;"}, "other than the stored number"),
        ({"num_format": '"n.d."'}, "other than the stored number"),
        ({"num_format": "0.0,"}, "other than the stored number"),
        ({"num_format": '"<"0.0'}, "other than the stored number"),
        ({"num_format": '[<30]"low";0.0'}, "other than the stored number"),
    ],
)
def test_a_cell_whose_look_says_other_than_its_value_is_warned_of(look, warning):
    reading = styled((23.4, look))
    assert by_arm(reading) == THREE_EACH
    assert warning in warned(reading)
    assert "row 3" in warned(reading)


@pytest.mark.parametrize(
    "code",
    ["0", "#,##0.00", "0.00E+00", "0.0;[Red]0.0", '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-'],
)
def test_an_ordinary_format_is_not(code):
    assert warned(styled((23.4, {"num_format": code, "bold": True}))) == ""


def test_so_are_hidden_columns_raised_digits_and_units_in_formats():
    def hide(_, sheet):
        sheet.set_column(1, 1, None, None, {"hidden": True})

    def raise_a_digit(book, sheet):
        sheet.write_rich_string(2, 1, "23.4", book.add_format({"font_script": 1}), "1")

    assert "Hidden columns" in warned(styled(23.4, hide))
    assert "other than the stored number in row 3" in warned(styled("", raise_a_digit))
    rows = [["x"], [(70, {"num_format": '0 "kg"'})], [(150, {"num_format": '0 "lb"'})]]
    assert "“kg” and “lb”" in warned(read(xlsx_of(rows)))


def test_looks_in_ods():
    style = '<s:style s:name="x"><s:text-properties s:text-line-through-style="solid"/></s:style>'
    cells = [ods_cell("x"), ods_cell(1), ods_cell(2, 'table:style-name="x"')]
    cells += [ods_cell(3000).replace(">3000<", ">3.0<"), ods_cell(4.26).replace(">4.26<", ">4,3<")]
    text = warned(read(ods(style + "".join(map(ods_row, cells)))))
    assert "struck through were read like the rest: row 3" in text
    assert "stored number in row 4." in text


@pytest.mark.parametrize(
    ("cells", "values", "stated"),
    [
        (["12.1 kg", "13.4kg", "NA"], [12.1, 13.4], "unit kg"),
        (["1,5 mg/dL", "2,25 mg/dL"], [1.5, 2.25], "unit mg/dL"),
        (["-3 °C", "4 °C"], [-3, 4], "unit °C"),
        (["12:31", "13:04.5"], [751, 784.5], "“12:31” is 751"),
        (["1:02:03", "0:00:59"], [3723, 59], "seconds"),
    ],
)
def test_one_unit_throughout_is_stripped_and_stated(cells, values, stated):
    for reading in (column(*cells), read("\n".join(f"A\t{cell}" for cell in cells))):
        assert by_arm(reading) == {"A": values}
        assert stated in told(reading)


@pytest.mark.parametrize(
    "cells", [["1 kg", "2 kg", "3 lb"], ["1 kg", "2 kg", "3"], ["1:00", "2:00", "1:00:00"]]
)
def test_mixed_units_in_the_cells_stay_a_problem(cells):
    assert marked(column(*cells)) == [(4, cells[2])]


@pytest.mark.parametrize(("code", "value"), [("h:mm", 751), ("[h]:mm:ss", 45060), (20, 751)])
def test_a_workbooks_times_count_as_they_are_shown(code, value):
    rows = [["x"], *[[(datetime.time(12, 31), {"num_format": code})]] * 2]
    assert samples_of(read(xlsx_of(rows))) == [[value, value]]


def test_further_header_rows_are_not_data():
    text = (
        "Status,ResponseId,Q1,condition\nResponse Type,Response ID,How long was it?,condition\n"
        + ",".join(
            f'"{{""ImportId"":""{name}""}}"' for name in ("status", "id", "QID1", "condition")
        )
        + "".join(f"\n0,R_{n}x,{value},{arm}" for n, (arm, value) in enumerate(SIX))
    )
    assert by_arm(read(text, group="condition", value="Q1")) == THREE_EACH


def test_two_header_rows_are_joined():
    rows = [
        ["ID", "Group", "Weight", "", "Height", ""],
        ["", "", "Before", "After", "Before", "After"],
    ]
    rows += [[n, arm, value - 1, value, 5, 6] for n, (arm, value) in enumerate(SIX)]
    data = xlsx({"Data": rows})
    assert read(data).question.choices[:3] == ("Weight Before", "Weight After", "Height Before")
    assert by_arm(read(data, value="Weight After")) == THREE_EACH
    narrow = xlsx({"Data": [row[:4] for row in rows]})
    assert by_arm(read(narrow, group="Group", value="After")) == THREE_EACH


@pytest.mark.parametrize("separator", ["\t", " ", ",", ";"])
@pytest.mark.parametrize("name", ["{}", '"{}"', "m{}"])
def test_row_names_without_a_place_in_the_header(separator, name):
    pairs = zip(*THREE_EACH.values(), strict=True)
    lines = (f"{name.format(n)},{a},{b}\n" for n, (a, b) in enumerate(pairs, 1))
    text = ("Control,Treated\n" + "".join(lines)).replace(",", separator)
    assert by_arm(read(text)) == THREE_EACH


def test_row_names_before_a_column_of_ids():
    assert read("id group value\n1 101 A 2.5\n2 107 B 3\n").entries[1].id == "107"


def test_a_further_column_is_not_taken_for_row_names():
    assert not read("id\tweight\n1\t60\t170\n2\t70\t180\n").clean


def test_a_sheet_for_each_arm():
    sheets = {a: [("id", "kg"), *enumerate(values, 1)] for a, values in THREE_EACH.items()}
    data, study = xlsx(sheets), {"arms": ["Treated", "Control"], "layout": "independent"}
    assert by_arm(read(data, sheets=("Control", "Treated"))) == THREE_EACH
    assert by_arm(read(data, sheets=("1", "2"), layout="paired")) == THREE_EACH
    both = read(data, **study).question.answers[-1].apply(ReadOptions())
    chosen = read(data, **study, **vars(both))
    assert by_arm(chosen) == by_arm(read(data, **study, remembered=stored(chosen))) == THREE_EACH
    assert read(data, **STUDY, sheets=("Treated", "Control")).entries[0].value == 25.3
    mapped = read(data, **STUDY, sheets=both.sheets, mapping=(("Control", "B"), ("Treated", "A")))
    assert by_arm(mapped)["B"] == THREE_EACH["Control"]
    assert read(data, **STUDY, remembered=stored(mapped)).entries == mapped.entries
    sheets["Treated"].append((4, "UNK"))
    assert "on the sheet “Treated”" in str(read(xlsx(sheets), sheets=both.sheets).blocker)


def with_column(heading, labels):
    rows = (f"{n},{'AB'[n > 2]},2{n}.5,{labels[n % 2]}\n" for n in range(6))
    return read(f"id,group,value,{heading}\n" + "".join(rows))


@pytest.mark.parametrize(
    ("heading", "units"),
    [("Enhet", ("MG/DL", "MMOL/L")), ("Einheiten", ("Zoll", "cm")), ("unit", ("copies/mL", "log"))],
)
def test_mixed_units_in_other_spellings_are_asked_about(heading, units):
    assert "gives the values in" in str(with_column(heading, units).question)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Единицы", ("мг/дл", "ммоль/л")),
        ("Besuch", ("V1", "V2")),
        ("Messung", ("Woche 0", "Woche 4")),
        ("Aika", ("0 h", "24 h")),
        ("Target Name", ("ACTB", "TNF")),
    ],
)
def test_a_varying_column_is_known_by_its_labels_or_its_name(heading, labels):
    assert f"“{heading}” varies" in warned(with_column(heading, labels))


@pytest.mark.parametrize("header", ["BPBefore,BPAfter", "vor,nach", "före,efter"])
def test_before_and_after_in_other_spellings(header):
    assert "--layout paired" in warned(read(f"{header}\n10,12.5\n12,16\n14,13\n"))


@pytest.mark.parametrize(("label", "arms"), [("#N/A", 1), ("?", 1), ("Unknown", 1), ("-", 2)])
def test_a_word_for_unknown_is_no_second_arm(label, arms):
    assert len(read(f"group,value\nA,1.2\nA,1.5\n{label},2\n{label},2.2\n").arms) == arms


@pytest.mark.parametrize(("extra", "warns"), [([-1], True), ([-1, 0], False)])
def test_minus_one_is_a_code_among_scores_that_start_at_one(extra, warns):
    scores = [1, 3, 4, 2, 5, 3, 4, 2, 1, 5, *extra]
    assert ("-1 in row 12" in warned(read("value\n" + "\n".join(map(str, scores))))) == warns


def test_a_sign_that_a_format_adds_to_a_few_values_is_warned_of():
    rows = [["value"], [22.1], [23.4], [(22.5, {"num_format": '0.0"*"'})], [21.8]]
    assert "shown with “*”" in warned(read(xlsx_of(rows)))
