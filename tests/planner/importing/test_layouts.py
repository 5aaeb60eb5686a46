"""Finding the header, the columns, the arms and the end of the data."""

import json
from dataclasses import asdict

import pytest

from planner.importing.reader import ReadOptions
from tests.planner.importing.samples import (
    BASE,
    LONG,
    ROWS,
    STUDY,
    WIDE,
    by_arm,
    cautions,
    marked,
    paste,
    read,
    samples_of,
    told,
    warned,
)

BARE = LONG.partition("\n")[2]
TWO = "".join(f"{arm},{value}\n" for arm, value in ROWS)
NUMBERED = "id,A,B\n1,1,5\n2,2,7\n3,3,9\n4,4,\n5,10,\n"
either_way = pytest.mark.parametrize("study", [{}, STUDY], ids=["analysis", "study"])


@either_way
@pytest.mark.parametrize(
    "text",
    [
        LONG,
        WIDE,
        NUMBERED,
        NUMBERED.replace("id", "Rat"),
        NUMBERED.replace("id", ""),
        NUMBERED.replace("id", "Kalb"),
        BARE,
        TWO,
        "Diet,Gain (g)\n" + TWO,
        "Kalb,Futter,Zunahme\n" + BARE,
        ",Diet,Gain\n" + BARE,
        LONG.upper(),
        "value,group\n" + "".join(f"{value},{arm}\n" for arm, value in ROWS),
        "age,Treatment,sex,Value\n" + "".join(f"3{v},{a},{'mf'[v % 2]},{v}\n" for a, v in ROWS),
        LONG.replace("2,A", "2, a ").replace("7,B", "7,b\xa0"),
    ],
)
def test_plain_layouts_need_no_option(text, study):
    assert by_arm(read(text, **study)) == BASE


@either_way
@pytest.mark.parametrize("table", [LONG, WIDE, NUMBERED, "Diet,Gain\n" + TWO])
@pytest.mark.parametrize(
    "title",
    [
        "Weights\n",
        "Weights,,\n,,\n",
        "Feeding trial, spring 2024\n\n",
        "Study:,Feed\nYear:,2024\n\n",
        "2024\n",
        "Site,North,Year,open\n\n",
        "# exported 2024-03-01\n# by the lab\n",
        "A very long title, with commas, in it, and more\n",
    ],
)
def test_title_rows_do_not_change_the_result(title, table, study):
    reading = read(title + table, **study)
    assert by_arm(reading) == BASE
    assert reading.header_row == title.count("\n") + 1


@either_way
@pytest.mark.parametrize(
    "text",
    [
        LONG.replace("\n", "\n\n"),
        WIDE.replace("\n", "\n,\n"),
        LONG.replace("6,B", "id,group,value\n6,B"),
        "My data\n" + TWO,
        LONG.replace("value", "value\n-,-,kg"),
        LONG.replace("value", "value\n,,-"),
        "```csv\n" + WIDE + "```\n",
        LONG + "Total,,41\n",
        LONG + ",Total,41\n",
        LONG + ",,41\n",
        LONG + "\nMean,A,4\nMean,B,7\nSD,A,3.54\nSD,B,2\nn,,8\n",
        LONG.replace("6,B", "Subtotal,A,20\n6,B") + "Subtotal,B,21\n",
        LONG.replace("6,B", ",A Total,20\n6,B") + ",B Total,21\n,Grand Total,41\n",
        LONG + "Note: fasting, by one nurse, at noon\n",
        LONG + "\n* measured twice\nSource: ward book,,\n",
        LONG + "(8 rows)\n",
        "group,value\n" + TWO + "Total,41\n",
        "group,value\n" + TWO + "Mean A,4\nMean B,7\n",
        "group,value\n" + TWO + "Measured by the night shift\n",
        "group,value\n" + TWO + "\ngroup,mean\nA,4\nB,7\n",
        NUMBERED + "Mean,4,7\nSD,3.54,2\nN,5,3\n",
        NUMBERED + "n,5,3\n",
        NUMBERED + ",4,7\n",
        ",A,B\n,1,5\n,2,7\n,3,9\n,4,\n,10,\nMittelwert,4,7\n",
        WIDE + "4,7,Mean\n",
        WIDE + "\n4,7\n",
        WIDE + "Total,21\n",
        WIDE + "Mean,Mean\n4,7\n",
        WIDE + "Mean: 4,Mean: 7\n",
        "A,B\n1,5\n2,7\n3,9\n4,Mean\n10,7\nMean,\n4,\n",
        WIDE + "Source: ward book\n",
        "A,B,,,\n1,5,,Mean,4\n2,7,,SD,3.5\n3,9,,,\n4,,,,\n10,,,Total,20\n",
        "A,B\n(kg),(kg)\n" + WIDE.partition("\n")[2],
    ],
)
def test_rows_that_are_not_data_do_not_change_the_result(text, study):
    reading = read(text, **study)
    assert by_arm(reading) == BASE
    assert reading.missing == 0


@pytest.mark.parametrize("title", ["Study:,Feed\n", "Feeding,spring\n", ",Weights\n"])
def test_a_title_is_not_joined_to_a_header_that_is_whole(title):
    assert by_arm(read(title + NUMBERED.replace("id", ""), **STUDY)) == BASE


def test_a_row_left_out_is_named():
    assert "row 7 (a summary, “Mean”)" in told(read(NUMBERED + "Mean,4,7\n"))


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("group,value\nY,1\nY,2\nY,3\nN,4\nN,5\n", (3, 2)),
        ("group,value\nY,1\nY,2\nY,3\nN,4\n", (3, 1)),
        ("group,value\nGood,1\nGood,2\nAverage,4\nAverage,5\n", (2, 2)),
        ("group,value\nTotal knee,1\nTotal knee,2\nTotal hip,4\nTotal hip,5\n", (2, 2)),
        ("group,value\nPartial,1\nPartial,2\nTotal,4\nTotal,5\nTotal,6\n", (2, 3)),
        ("id,group,value\nAnn,A,1\nBob,A,2\nEve,B,4\nMax,B,5\n", (2, 2)),
        ("name,A,B\nAnn,1,2\nBob,2,5\nEve,4,3\nMax,5,9\n", (4, 4)),
        ("grade,group,value\nGood,A,1\nPoor,A,2\nGood,B,4\nAverage,B,5\n", (2, 2)),
        ("group,value,note\nA,1,\nA,2,\nB,4,\nB,5,mean of two\n", (2, 2)),
        ("Treatment,Score\nControl,1\nTreatment,2\nControl,3\nTreatment,4\n", (2, 2)),
        ("Treatment,Control\n1,2\n1,2\n2,1\n1,1\n2,2\n1,2\n", (6, 6)),
        ("x\n1\n2\n3\n4\n\n11\n", (5,)),
        ("id,2023,2024\n1,5,6\n2,7,9\n", (2, 2)),
        ("10 mg,20 mg\n5,6\n7,9\n", (2, 2)),
        ("group,Na\nA,140\nB,138\n", (1, 1)),
        ("group,Total\nA,140\nB,138\n", (1, 1)),
        ("Mean,Median\n1,2\n5,3\n", (2, 2)),
        ("Case,Control\n1,2\n3,5\n8,1\n", (3, 3)),
        ("Yes,No\n1,2\n3,5\n8,1\n", (3, 3)),
        ("subject,weight\n17,2\n3,5\n8,1\n", (3,)),
        ("Group A  Group B\n1.5  2.5\n3.5  4.5\n", (2, 2)),
        ("id,group,value,note\n1,A,1,a;1\n2,A,2,b;2\n3,B,3,c;3\n", (2, 1)),
        ("name;group;value\nLee, Ann;A;1,5\nKim, Bo;A;2,5\nNg, Al;B;3,5\n", (2, 1)),
        ("Sugar,Salt\n0,0\n0,1\n1,2\n0,3\n1,0\n0,0\n", (6, 6)),
    ],
)
def test_data_that_resembles_a_summary_or_a_header_is_kept(text, counts):
    reading = read(text)
    assert reading.clean
    assert reading.counts == counts


def test_an_unlabelled_last_value_equal_to_the_sum_is_kept_with_a_warning():
    reading = read("x\n3\n8\n2\n9\n4\n26\n")
    assert reading.counts == (6,)
    assert cautions(reading)["possible-summary"] == {"rows": [7]}


def test_only_gaps_inside_a_column_are_missing():
    reading = read("A,B\n1,5\n,7\n3,\n4,\n")
    assert (reading.counts, reading.missing) == ((3, 2), 1)


CODED = "id,arm,value\n" + BARE.replace("A", "0").replace("B", "1")
CODES = (("0", "A"), ("1", "B"))


@pytest.mark.parametrize("header", ["id,arm,value\n", "id,qsmk,gain\n", ""])
def test_group_codes_are_mapped_to_arms(header):
    text = header + CODED.partition("\n")[2]
    assert by_arm(read(text, **STUDY, mapping=CODES)) == BASE


def test_unmapped_codes_are_asked_about_in_a_study_and_are_arms_in_an_analysis():
    question = read(CODED, **STUDY).question
    assert (question.field, question.choices) == ("mapping", ("0", "1"))
    assert read(CODED).arms == ("0", "1")


def test_a_column_of_two_codes_is_not_taken_for_an_arm():
    text = "qsmk,gain\n" + TWO.replace("A", "0").replace("B", "1")
    assert read(text).question.choices == ("qsmk",)
    assert samples_of(read(text, group="qsmk")) == list(BASE.values())


@pytest.mark.parametrize(
    "text",
    [
        "Dose,Response\n0,5\n0,7\n10,8\n10,9\n",
        "dose,gain\n0.5,5\n1.5,7\n0.5,8\n1.5,4\n0.5,2\n1.5,9\n",
        "diet,gain\n1,5\n2,7\n1,8\n3,4\n2,2\n3,9\n1,1\n",
    ],
)
def test_nor_is_a_column_of_a_few_doses(text):
    assert read(text).question.field == "group"


def test_a_spoilt_column_is_not_passed_over_for_a_clean_one():
    text = "group,age,weight\nA,30,12 mg\nA,44,13 mg\nB,51,14 mg\n"
    assert read(text).question.choices == ("age", "weight")
    assert marked(read("A,B\n1,5 mg\n2,6 mg\n")) == [(2, "5 mg"), (3, "6 mg")]
    assert marked(read("x\n1\n2\nbelow detection limit\n")) == [(4, "below detection limit")]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        (",x,y\nAnn,5,lost\nBob,1,2\nEve,3,4\n", 2),
        ("who,x,y\nAnn,5,lost\nBob,1,2\nEve,3,4\n", 2),
        (",diet,gain\nP1,None,1\nP2,Treatment,lost\nP3,Treatment,3\nP4,None,4\n", 3),
    ],
)
def test_an_early_row_with_a_word_for_a_value_does_not_become_the_header(text, row):
    reading = read(text)
    assert (reading.header_row, marked(reading)) == (1, [(row, "lost")])


def test_the_first_arms_ids_are_not_given_to_the_second():
    reading = read("id_a,A,id_b,B\n1,1,7,2\n2,3,8,5\n")
    assert (reading.counts, {entry.id for entry in reading.entries}) == ((2, 2), {None})


def test_a_pasted_column_that_counts_up_is_pointed_out():
    assert "like an id" in told(paste("101\t2.5\n102\t3.5\n103\t1.5\n", **STUDY))


THREE = LONG + "9,C,1\n10,C,2\n"


@either_way
def test_a_third_label_is_named_with_its_count(study):
    question = read(THREE, **study, skip_invalid=True).question
    assert "“C” (2)" in str(question)
    assert question.choices == ("A", "B", "C")


@pytest.mark.parametrize(
    "choice", [{"arms": ["A", "B"], "pick": True}, {**STUDY, "mapping": (("A", "A"), ("B", "B"))}]
)
def test_labels_not_picked_are_left_out_and_counted(choice):
    reading = read(THREE + "11,C,UNK\n", **choice)
    assert by_arm(reading) == BASE
    assert reading.left_out == (("C", 3),)
    assert reading.warnings[0].facts["left_out"] == ["C"]


@pytest.mark.parametrize(
    "choice",
    [
        {"arms": ["A", "X"], "pick": True},
        {**STUDY, "mapping": (("A", "X"),)},
        {**STUDY, "mapping": (("C", "A"), ("C", "B"))},
        {"mapping": (("A", "A"), ("X", "Y"))},
    ],
)
def test_a_slip_in_the_choice_of_arms_is_asked_about(choice):
    assert read(THREE, **choice).question.field == "mapping"


def test_arms_follow_the_study_or_else_the_file():
    assert samples_of(read(LONG, arms=["b", "a"])) == [BASE["B"], BASE["A"]]
    assert read("group,value\nZ,1\nA,2\n").arms == ("Z", "A")


def test_a_value_without_a_group_is_a_problem():
    reading = read(LONG.replace("3,A", "3,"))
    assert [(p.row, p.column, p.index) for p in reading.problems] == [(4, "group", 1)]


def test_wide_columns_are_matched_by_name_never_by_place():
    text = WIDE.replace("A,B", "B,A")
    assert by_arm(read(text, **STUDY)) == {"A": BASE["B"], "B": BASE["A"]}
    for header in ("x,y", "A,y"):
        assert read(WIDE.replace("A,B", header), **STUDY).question.field == "mapping"
    mapped = read(WIDE.replace("A,B", "x,y"), **STUDY, mapping=(("x", "A"), ("y", "B")))
    assert by_arm(mapped) == BASE


def test_of_three_wide_columns_two_are_chosen():
    text = "A,B,C\n1,5,3\n8,7,2\n"
    assert read(text).question.choices == ("A", "B", "C")
    assert samples_of(read(text, columns=("C", "A"))) == [[3, 2], [1, 8]]
    assert samples_of(read(text, arms=["C", "A"], pick=True)) == [[3, 2], [1, 8]]
    assert "Not used: “C”" in told(read(text, **STUDY))


def test_unclear_columns_are_asked_about_with_the_candidates():
    text = "sex,diet,height,weight\nm,A,1,2\nf,A,3,4\nm,B,5,6\nf,B,7,8\n"
    assert read(text).question.choices == ("sex", "diet")
    assert read(text, group="diet").question.choices == ("height", "weight")
    assert by_arm(read(text, **STUDY, value="Weight ")) == {"A": [2, 4], "B": [6, 8]}
    assert by_arm(read(text, group="", value="weight")) == {"weight": [2, 4, 6, 8]}
    assert read(text, value="mass").question.choices == ("sex", "diet", "height", "weight")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("group,value,value\nA,1,2\n", {}),
        ("group,x,x\nA,1,2\n", {"value": "x"}),
        ("id,A,A\n1,1,2\n2,4,5\n", {}),
        ("id,A,A\n1,1,2\n2,4,5\n", STUDY),
        ("value,group,group\n1,A,B\n", {}),
        ("group,id,id,value\nA,1,2,3\n", {}),
        ("group,value,Value\nA,1,2\n", {}),
    ],
)
def test_two_columns_with_one_name_are_refused_with_both_places(text, options):
    assert "B (number 2) and C (number 3)" in str(read(text, **options).question)


def test_one_of_two_namesakes_can_be_chosen_and_unused_ones_do_no_harm():
    assert samples_of(read("group,x,x\nA,1,2\n", value="x (column C)")) == [[2]]
    assert samples_of(read("group,value,done,done\nA,1,2,2\n")) == [[1]]


def test_pasted_cells_are_recorded_in_order():
    assert by_arm(paste("3\n1\n2\n", **STUDY, default_arm="B")) == {"A": [], "B": [3, 1, 2]}
    assert by_arm(paste("1\t5\n2\t7\n3\t9\n4\t\n10\t\n", **STUDY, default_arm="B")) == BASE
    assert by_arm(paste(TWO.replace(",", "\t"), **STUDY, default_arm="B")) == BASE
    assert by_arm(paste("A\n3\n", **STUDY, default_arm="B")) == {"A": [3], "B": []}
    named = paste("P1\t3\nP2\t1\n", **STUDY, default_arm="A")
    assert [(e.arm, e.id, e.value) for e in named.entries] == [("A", "P1", 3), ("A", "P2", 1)]


def test_a_lone_column_is_not_given_to_one_of_two_arms_unasked():
    assert read("value\n1\n2\n", **STUDY).question.field == "mapping"
    assert read("value\n1\n2\n", **STUDY, mapping=(("value", "B"),)).counts == (0, 2)


def test_a_single_sample():
    single = {"arms": ["Yield"], "layout": "single"}
    assert by_arm(read("id,kg\n1,4\n2,6\n", **single)) == {"Yield": [4, 6]}
    assert read(LONG, **single).question.field == "mapping"
    assert read(LONG, layout="single").question.field == "mapping"


PAIRS = {"arms": ["before", "after"], "layout": "paired"}


def test_pairs_in_two_columns_stay_aligned_past_a_gap():
    reading = read("before,after\n1,2\n3,\n,6\n7,9\n", **PAIRS)
    assert samples_of(reading) == [[1, 7], [2, 9]]
    assert [(entry.id, entry.row) for entry in reading.entries[:2]] == [(None, 2), (None, 2)]
    assert "2 values without the other half of a pair: rows 3 and 4" in told(reading)


def test_pairs_in_a_long_file_are_matched_by_id_not_by_order():
    text = "subject,time,y\np,before,1\nq,before,3\nq,after,4\np,after,2\n"
    assert samples_of(read(text, **PAIRS)) == [[1, 3], [2, 4]]
    assert samples_of(read(text, layout="paired")) == [[1, 3], [2, 4]]
    assert read("group,value\nbefore,1\nafter,2\n", **PAIRS).question.field == "id"
    assert marked(read(text + ",after,9\n", **PAIRS)) == [(6, "")]


def test_the_header_row_can_be_stated():
    assert by_arm(read("10;20\n1;5\n2;7\n", header_row=1)) == {"10": [1, 2], "20": [5, 7]}
    assert marked(read("lost\n1\n2\n", header_row=0)) == [(1, "lost")]


def test_the_preview_has_cells_roles_and_counts_beside_its_problems():
    reading = read("Title\n" + LONG.replace("A,2", "A,<2"), **STUDY)
    assert (reading.header_row, reading.columns) == (2, ("id", "group", "value"))
    assert reading.roles == {0: "id", 1: "group", 2: "value"}
    assert reading.counts == (4, 3)
    (problem,) = reading.problems
    assert reading.sheet.text(problem.row - 1, problem.index) == "<2"


EXPORT = "record_id;trt;age;gain\n1;0;30;1,250\n2;1;40;2,500\n3;2;50;7\n"


@pytest.fixture
def last_week():
    first = read(EXPORT, **STUDY, value="gain", mapping=CODES, decimal="comma", skip_invalid=True)
    return ReadOptions.from_dict(json.loads(json.dumps(asdict(first.options))))


def test_next_weeks_export_needs_no_option(last_week):
    reading = read(EXPORT + "4;0;60;3\n", **STUDY, remembered=last_week)
    assert by_arm(reading) == {"A": [1.25, 3], "B": [2.5]}
    assert "last import" in reading.assumptions[0]


def test_remembered_choices_yield_to_a_file_that_they_do_not_fit(last_week):
    assert by_arm(read(WIDE, **STUDY, remembered=last_week)) == BASE
    points = read(EXPORT.replace(",", ".") + "4;0;60;3.5\n", **STUDY, remembered=last_week)
    assert by_arm(points) == {"A": [1.25, 3.5], "B": [2.5]}
    assert samples_of(read(EXPORT, **STUDY, value="age", remembered=last_week)) == [[30], [40]]


def test_a_new_label_or_a_new_bad_cell_is_not_covered_by_last_weeks_choices(last_week):
    assert read(EXPORT + "4;3;60;3\n", **STUDY, remembered=last_week).question.field == "mapping"
    assert marked(read(EXPORT + "4;0;60;UNK\n", **STUDY, remembered=last_week)) == [(5, "UNK")]


def test_columns_known_by_place_or_for_one_arm_do_not_narrow_a_later_file():
    pasted = paste("1\n2\n", **STUDY, default_arm="A").options
    assert by_arm(read(LONG, **STUDY, remembered=pasted)) == BASE
    one_arm = read("A\n1\n2\n", **STUDY, missing=("-99",)).options
    assert by_arm(read(WIDE + "-99,\n", **STUDY, remembered=one_arm)) == BASE


def test_the_arm_of_last_weeks_lone_column_is_not_assumed_for_this_weeks():
    first = read("value\n1\n2\n", **STUDY, mapping=(("value", "A"),)).options
    assert read("value\n5\n", **STUDY, remembered=first).question.field == "mapping"
    assert paste("value\n5\n", **STUDY, default_arm="B", remembered=first).counts == (0, 1)


@pytest.mark.parametrize(
    "arms", [("Chow", "Fett"), ("Mice fed the usual diet", "Mice fed the fatty diet")]
)
def test_possible_headings_among_names_are_warned_of_and_can_be_named(arms):
    text = "Name,Weight\n{},\nAnn,22.1\nBob,23.4\n{},\nCy,25.3\nDee,26.1\n".format(*arms)
    assert "rows 2 and 5 may be headings" in warned(read(text))
    assert read(text, arms=arms, pick=True).counts == (2, 2)


def test_a_blank_row_tells_a_heading_from_a_name():
    text = "Name,Weight\nChow,\nAnn,22.1\nBob,23.4\n\nFett,\nCy,25.3\nDee,26.1\n"
    assert by_arm(read(text)) == {"Chow": [22.1, 23.4], "Fett": [25.3, 26.1]}
