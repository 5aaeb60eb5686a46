"""Subjects without values or arms, baselines, strata, yes/no answers, and the study's exports."""

import pytest

from planner.importing.match.preview import import_reading
from planner.study import entering
from planner.study.subjects import Entry
from tests.planner.importing.samples import (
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
from tests.planner.importing.workbooks import csv_of, xlsx
from tests.planner.study.playing import Played

GAPS = LONG + "9,A,NA\n,B,\n10,B,\n2,A,\n"
YES_NO = {"estimand": "risk-difference"}


def without_value(reading):
    reading.require_clean()
    return [(e.id, e.arm, e.awaiting, e.loss) for e in reading.entries if e.value is None]


def test_a_row_with_an_id_and_an_arm_is_a_subject_and_other_gaps_are_counted():
    reading = read(GAPS, study=Played().study)
    assert without_value(reading) == [("9", "A", False, None), ("10", "B", False, None)]
    assert (reading.missing, reading.missing_without_id, reading.without_value) == (4, 2, 2)
    assert reading.counts == (5, 3)
    assert without_value(read(GAPS)) == []


def test_awaiting_is_remembered_until_it_is_taken_back():
    before = stored(read(GAPS, **STUDY, awaiting=True))
    assert without_value(read(GAPS, **STUDY, remembered=before))[0][2]
    assert stored(read(LONG, **STUDY, remembered=before)).awaiting
    assert not without_value(read(GAPS, **STUDY, remembered=before, awaiting=False))[0][2]


def test_a_file_without_any_value_needs_awaiting():
    text = "id,group,value\n1,A,\n2,B,\n"
    assert read(text, **STUDY).question.option == "--awaiting"
    assert len(without_value(read(text, **STUDY, awaiting=True))) == 2


def test_an_arm_whose_subjects_all_await_and_a_strangers_gap():
    reading = read("id,group,value\n1,A,5\n2,B,\n3,C,\n", **STUDY, awaiting=True)
    assert without_value(reading) == [("2", "B", True, None)]


def test_side_by_side_only_a_pairs_gap_is_a_subject():
    text = "id,A,B\n1,1,5\n2,,7\n3,3,9\n"
    assert without_value(read(text, **STUDY)) == []
    assert without_value(read(text, arms=["A", "B"], layout="paired")) == [("2", "A", False, None)]


def enrolled(**design):
    played = Played(**design)
    baseline = 1.0 if "baseline" in design else None
    for n, arm in enumerate("ABAB", 1):
        entry = Entry(arm, None, f"p{n}", awaiting=True, cells={"baseline": baseline})
        played.do(entering.import_entries, [entry], source="list")
    return played.study


@pytest.mark.parametrize(
    "text",
    [
        "id,value\np2,5\np1,4\np3,6\n",
        "id,sex,weight\np2,f,5\np1,m,4\np3,f,6\n",
        "id,arm,value\np2,,5\np1,,4\np3,,6\n",
    ],
)
def test_a_file_without_arms_fills_in_enrolled_subjects(text):
    reading = read(text, study=enrolled())
    reading.require_clean()
    assert [(e.id, e.arm, e.value) for e in reading.entries][:2] == [
        ("p2", None, 5),
        ("p1", None, 4),
    ]
    assert reading.counts == (2, 1)


def test_an_id_that_is_not_enrolled_is_named():
    (problem,) = read("id,value\np1,4\np9,5\n", study=enrolled()).problems
    assert (problem.row, problem.message) == (3, "the id “p9” is not enrolled, so it has no arm")
    assert read("id,value\nx,4\ny,5\n", study=enrolled()).question.field == "mapping"


@pytest.mark.parametrize("heading", ["baseline", "Weight at entry"])
def test_the_baseline_is_found_by_its_name(heading):
    study = Played(baseline="Weight at entry").study
    reading = read(f"id,group,{heading},kg\n1,A,70.5,71\n2,B,,80\n", study=study)
    assert [(e.cells.get("baseline"), e.value) for e in reading.entries] == [(70.5, 71), (None, 80)]


def test_a_baseline_under_another_name_is_asked_about_and_remembered():
    study, text = Played(baseline="Weight").study, "id,group,w0,value\n1,A,70,71\n2,B,75,80\n"
    assert read(text, study=study).question.choices == ("w0",)
    chosen = read(text, study=study, baseline="w0")
    assert read(text, study=study, remembered=stored(chosen)).entries[1].cells["baseline"] == 75
    assert marked(read(text.replace("75", "n.d."), study=study, baseline="w0")) == [(3, "n.d.")]
    assert "does not adjust" in str(read(text, study=Played().study, baseline="w0").question)
    assert read("id,value,age\np1,4,50\n", study=enrolled(baseline="Weight")).clean


def test_the_baseline_may_stand_on_another_row_of_the_id():
    text = "id,visit,arm,sbp0,sbp\n1,0,A,150,\n1,12,,,131\n2,0,B,148,\n2,12,,,146\n"
    reading = read(text, baseline="sbp0", where=(("visit", "12"),))
    assert [(e.arm, e.cells.get("baseline"), e.value) for e in reading.entries] == [
        ("A", 150, 131),
        ("B", 148, 146),
    ]


def test_strata_are_found_by_their_labels():
    study = Played(randomise=True, strata=("North", "South")).study
    reading = read("id,site,group,value\n1,north,A,1\n2,South,B,2\n", study=study)
    assert [entry.cells.get("stratum") for entry in reading.entries] == ["North", "South"]


@pytest.mark.parametrize(
    ("yes", "no", "label"),
    [
        ("1", "0", None),
        ("Yes", "no", None),
        ("TRUE", "FALSE", None),
        ("Y", "N", None),
        ("1", "0", "improved"),
        ("Improved", "worse", "improved"),
        ("2", "1", "2"),
        ("no", "yes", "no"),
    ],
)
@pytest.mark.parametrize("form", ["long", "unnamed", "wide"])
def test_yes_and_no_in_any_words(yes, no, label, form):
    a, b = [yes, no, yes], [no, no, yes]
    rows = [[n, "AB"[n > 2], answer] for n, answer in enumerate(a + b)]
    rows = {
        "long": [["id", "group", "value"], *rows],
        "unnamed": [["Trial 7"], ["patient", "drug", "healed"], *rows],
        "wide": [["A", "B"], *zip(a, b, strict=True)],
    }[form]
    for study in ({}, STUDY):
        reading = read(csv_of(rows), **YES_NO, **study, yes=label)
        assert by_arm(reading) == {"A": [1, 0, 1], "B": [0, 0, 1]}


@pytest.mark.parametrize(
    ("cells", "label"),
    [("yes no maybe no", None), ("1 0 2 0", None), ("0 0 2 0", None), ("up down same down", "up")],
)
def test_a_third_answer_is_refused_with_its_row(cells, label):
    (problem,) = column(*cells.split(), **YES_NO, yes=label).problems
    assert problem.row == 4
    assert "third answer" in problem.message


def test_the_usual_words_keep_their_meaning_unless_the_label_takes_it():
    assert samples_of(column("up", "yes", "down", **YES_NO, yes="up")) == [[1, 1, 0]]
    assert samples_of(column(1, 1, **YES_NO, yes="2")) == [[0, 0]]


def test_a_lone_column_keeps_its_noes():
    assert samples_of(read("value\nyes\nno\nno\n", **YES_NO)) == [[1, 0, 0]]


def test_other_words_need_the_one_that_means_yes():
    for label in (None, "cured"):
        assert column("up", "down", "up", **YES_NO, yes=label).question.choices == ("up", "down")
    assert column(1, 2, 2, 1, **YES_NO).question.option == "--yes LABEL"
    assert "every one was read as no" in warned(column("down", "down", **YES_NO, yes="up"))


def test_a_negative_value_for_a_ratio_is_refused_with_its_row():
    (problem,) = column(1, 0, -2.5, estimand="ratio").problems
    assert problem.row == 4
    assert "negative" in problem.message


def test_a_unit_other_than_the_studys_is_warned_of():
    text = "group,value\nA,150 lb\nB,160 lb\n"
    assert "study's unit is kg" in warned(read(text, study=Played(unit="kg").study))


@pytest.mark.parametrize("heading", ["group", "sex", "Treatment"])
def test_a_column_of_groups_does_not_make_pairs_long(heading):
    text = f"id,{heading},before,after\n1,x,1,2\n2,y,3,5\n3,x,4,4\n4,y,2,7\n"
    for arms in (["before", "after"], None):
        assert samples_of(read(text, arms=arms, layout="paired")) == [[1, 3, 4, 2], [2, 5, 4, 7]]
    question = read(text, arms=["Entry", "Exit"], layout="paired").question
    assert question.choices == ("before", "after")


def test_both_exports_come_back_with_every_state():
    rows = [
        ["1", "A", 1.5, "2026-01-05", "", "included", "", 3, "North", "2026-03-01"],
        ["2", "A", 93, "", "", "excluded", "spilt", 4, "South", ""],
        ["3", "B", "", "", "", "lost", "moved away", 5, "North", ""],
        ["4", "B", "", "", "", "awaiting", "", "", "North", ""],
    ]
    text = "id,group,value,date,note,status,reason,baseline,stratum,outcome_date"
    sheet = "Id,Arm,Value (kg),Date,Note,Status,Reason,Baseline (kg),Stratum,Outcome date,Stage"
    sheets = {"Counts": [("Arm", "Value"), *[("A", 1), ("B", 2)] * 3]}
    book = xlsx(sheets | {"Data": [sheet.split(","), *([*row, 1] for row in rows)]})
    for content in (csv_of([text.split(","), *rows]), book):
        reading = read(content, study=Played(baseline="Weight").study)
        assert reading.entries == (
            Entry(
                "A",
                1.5,
                "1",
                "2026-01-05",
                "",
                None,
                2,
                {"baseline": 3, "stratum": "North"},
                outcome_date="2026-03-01",
            ),
            Entry("A", 93, "2", None, "", "spilt", 3, {"baseline": 4, "stratum": "South"}),
            Entry(
                "B",
                None,
                "3",
                None,
                "",
                None,
                4,
                {"baseline": 5, "stratum": "North"},
                loss="moved away",
            ),
            Entry("B", None, "4", None, "", None, 5, {"stratum": "North"}, awaiting=True),
        )
        assert (reading.counts, reading.warnings) == ((1, 0), ())
        assert "Not used" not in told(reading)


@pytest.mark.parametrize("awaiting", [None, False])
def test_next_weeks_export_does_not_call_awaited_subjects_lost(awaiting):
    played = Played()
    text = "id,group,value\n1,A,5\n2,B,\n3,A,\n"
    played.do(import_reading, read(text, study=played.study, awaiting=True))
    reading = read(text.replace("3,A,", "3,A,7"), study=played.study, awaiting=awaiting)
    change = played.do(import_reading, reading)
    assert "lost" not in " ".join(map(str, (*reading.warnings, *change.warnings)))
    assert played.study.awaiting == (0, 1)
