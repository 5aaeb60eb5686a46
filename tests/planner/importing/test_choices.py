"""The user has the last word on rows and columns, and a study remembers it where it fits."""

import pytest

from planner.errors import Refusal
from planner.importing.reader import ReadOptions
from tests.planner.importing.samples import (
    BASE,
    LONG,
    STUDY,
    WIDE,
    by_arm,
    read,
    samples_of,
    stored,
    told,
    warned,
)

VISITS = """record_id,redcap_event_name,arm,sbp
1,baseline,A,150
1,week_12,,131
2,baseline,B,148
2,week_12,,146
3,baseline,A,155
3,week_12,,135
4,baseline,B,152
4,week_12,,149
"""
WEEK_12 = (("redcap_event_name", "week_12"),)
OUTCOMES = {"A": [131, 135], "B": [146, 149]}


def test_a_filter_takes_each_arm_from_another_row_of_the_id():
    assert by_arm(read(VISITS, where=WEEK_12)) == OUTCOMES


@pytest.mark.parametrize("text", [VISITS, VISITS.replace(",,13", ",A,13").replace(",,14", ",B,14")])
def test_visits_in_rows_are_asked_about_with_the_filter_as_the_answer(text):
    question = read(text).question
    assert "--where redcap_event_name=" in question.option
    assert by_arm(read(text, **vars(question.answers[1].apply(ReadOptions())))) == OUTCOMES


def test_skipping_the_rows_without_an_arm_still_runs_but_warns():
    assert "Only the rows that name an arm" in warned(read(VISITS, skip_invalid=True))


def test_values_for_one_column_are_alternatives_and_columns_must_all_match():
    text = "site,visit,group,value\n1,2,A,1\n2,2.0,A,2\n3,2,B,3\n1,1,B,4\n2,2,B,5\n"
    where = (("site", "1"), ("Site", "2"), ("visit", "2"))
    assert by_arm(read(text, where=where)) == {"A": [1, 2], "B": [5]}


def test_a_filter_that_nothing_passes_is_asked_about():
    assert read(VISITS, where=(("redcap_event_name", "week 9"),)).question.choices == (
        "baseline",
        "week_12",
    )
    assert "no column “event”" in str(read(VISITS, where=(("event", "1"),)).question)


def test_a_subject_without_the_visit_has_no_value_but_another_sites_is_no_subject():
    entries = read(VISITS + "5,baseline,A,160\n", **STUDY, where=WEEK_12, awaiting=True).entries
    assert (entries[-1].id, entries[-1].value, entries[-1].awaiting) == ("5", None, True)
    text = "id,site,group,value\n1,x,A,1\n2,y,A,2\n3,x,B,3\n"
    assert [entry.id for entry in read(text, **STUDY, where=(("site", "x"),)).entries] == ["1", "3"]


def test_a_filter_is_remembered_and_never_dropped_while_its_column_is_there():
    before = stored(read(VISITS, **STUDY, where=WEEK_12))
    later = read(VISITS + "5,baseline,A,160\n5,week_12,,140\n", **STUDY, remembered=before)
    assert by_arm(later)["A"] == [131, 135, 140]
    assert (
        read(VISITS.replace("week_12", "x"), **STUDY, remembered=before).question.field == "where"
    )
    assert by_arm(read(LONG, **STUDY, remembered=before)) == BASE


TWO_TABLES = "Pilot\nA,B\n8,8\n9,7\n6,9\n\nMain study\n" + WIDE + "77,78\n"


@pytest.mark.parametrize("rows", [(9, 13), (8, 13), (7, 13)])
def test_a_range_of_rows_finds_its_own_header(rows):
    reading = read(TWO_TABLES.replace("A,B", "x,y", 1), rows=rows)
    assert (by_arm(reading), reading.header_row) == (BASE, 8)


def test_a_range_may_start_in_the_middle_or_run_to_the_end():
    assert by_arm(read(LONG, rows=(5, 8))) == {"A": [4, 10], "B": [5, 7]}
    assert by_arm(read(LONG + "Total,,41\n", rows=(6, None))) == {"A": [10], "B": [5, 7, 9]}
    assert by_arm(read("g,x\nA,1\n,2\n,3\nB,4\n,5\n", rows=(3, 6))) == {"A": [2, 3], "B": [4, 5]}


def test_a_range_of_columns():
    text = "A,B,,A,B\n8,8,,1,5\n9,7,,2,7\n"
    assert by_arm(read(text, rows=(2, 3), column_range=(4, 5))) == {"A": [1, 2], "B": [5, 7]}
    one = read("group,x,y\nA,1,2\nB,3,4\n", rows=(2, 3), column_range=(3, 3))
    assert by_arm(one) == {"A": [2], "B": [4]}


def test_a_range_that_cannot_be_is_refused():
    with pytest.raises(Refusal, match="first number"):
        ReadOptions(rows=(5, 2))
    assert "no row 20" in str(read(LONG, rows=(20, 30)).question)
    assert "hold no values" in str(read(LONG, rows=(1, 1)).question)


NAMED_MEAN = LONG.replace("8,B", "Mean,B")


def test_the_user_overrules_a_summary():
    assert read(NAMED_MEAN).counts == (5, 2)
    assert by_arm(read(NAMED_MEAN, keep=(9,))) == BASE
    ranged = read(NAMED_MEAN, rows=(2, 9))
    assert by_arm(ranged) == BASE
    assert "row 9 was read as data" in warned(ranged)
    assert by_arm(read(NAMED_MEAN, remembered=stored(ranged))) == BASE


def test_the_preview_has_each_used_cell_with_its_arm_and_the_reason_for_each_other_row():
    reading = read("Title\n" + WIDE + "Total,21\n", leave_out=(4,))
    cells = {(r, c): arm for r in range(8) for c in range(2) if (arm := reading.arm_at(r, c))}
    assert cells == {(2, 0): "A", (2, 1): "B", (4, 0): "A", (4, 1): "B", (5, 0): "A", (6, 0): "A"}
    assert reading.not_data == {4: "left out by choice", 8: "a summary, “Total”"}
    assert "Left out by choice: row 4" in told(reading)


def test_arms_that_run_across_are_shown_as_the_file_has_them():
    reading = read("Title\nA,1,2,3,4,10\nB,5,x,9\n")
    assert reading.sheet.text(2, 2) == "x"
    assert [(p.row, p.index) for p in reading.problems] == [(3, 2)]
    assert (reading.arm_at(1, 5), reading.arm_at(2, 1), reading.arm_at(2, 2)) == ("A", "B", None)


def test_a_row_left_out_is_found_next_week_by_its_content_not_its_number():
    before = stored(read(LONG, **STUDY, leave_out=(6,)))
    later = read(LONG.replace("2,A", "0,B,6\n2,A"), **STUDY, remembered=before)
    assert by_arm(later) == {"A": [1, 2, 3, 4], "B": [6, 5, 7, 9]}
    assert "row 7" in warned(later)
    assert read(LONG, **STUDY, remembered=stored(later)).counts == (4, 3)
    other = read(LONG.replace("A,10", "A,11"), **STUDY, remembered=before)
    assert other.counts == (5, 3)
    assert "not recognised in this file" in warned(other)


def test_a_remembered_range_never_cuts_off_new_rows():
    text = "id,A,B\n1,1,5\n2,2,7\n{}ref,{},4\n"
    before = stored(read(text.format("", 3), **STUDY, rows=(2, 3)))
    later = read(text.format("3,3,9\n", 2), **STUDY, remembered=before)
    assert samples_of(later) == [[1, 2, 3], [5, 7, 9]]


def test_options_stored_by_the_first_release_still_load():
    released = {
        **dict.fromkeys(("date", "note", "sheet", "decimal", "encoding", "separator")),
        **dict.fromkeys(("header_row", "date_order", "direction")),
        **{"group": "trt", "value": "gain", "id": "id", "columns": [], "missing": ["-99"]},
        **{"skip_invalid": True, "mapping": [["0", "A"], ["1", "B"]]},
    }
    text = "id,trt,age,gain\n1,0,30,1\n2,1,40,2\n3,1,50,-99\n"
    reading = read(text, **STUDY, remembered=ReadOptions.from_dict(released))
    assert by_arm(reading) == {"A": [1], "B": [2]}
