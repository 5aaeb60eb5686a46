"""Several rows of one subject never pass for several subjects."""

import pytest

from planner.importing.match.preview import import_reading, preview
from planner.study import deciding
from tests.planner.importing.samples import cautions, read
from tests.planner.study.playing import Played

COLUMNS = {"group": "Group", "value": "OD"}


def table(heading, *, numbered_afresh=False):
    rows = [
        f"{mouse if numbered_afresh else arm + str(mouse)},{arm},{mouse}.{reading}"
        for arm in ("WT", "KO")
        for mouse in (1, 2, 3)
        for reading in (1, 2, 3)
    ]
    return "\n".join([f"{heading},Group,OD", *rows])


@pytest.mark.parametrize("numbered_afresh", [False, True])
@pytest.mark.parametrize("heading", ["Mouse", "mouse_id", "Litter", "Dish no.", "Animal ID"])
def test_a_subject_in_several_rows_of_an_arm_is_asked_about(heading, numbered_afresh):
    text = table(heading, numbered_afresh=numbered_afresh)
    clustering, answer = read(text, **COLUMNS).question.answers
    answered = read(text, **COLUMNS, ignore_columns=(answer.value,))
    assert answered.clean
    assert answered.counts == (9, 9)
    assert read(text, **COLUMNS, cluster=clustering.value).counts == (3, 3)


def test_the_same_numbers_in_both_arms_are_no_replicates():
    assert read("Litter,Group,OD\n1,WT,1.1\n2,WT,1.4\n1,KO,2.2\n2,KO,2.5", **COLUMNS).clean


def test_any_column_that_nests_in_the_arms_is_warned_of():
    assert cautions(read(table("Tray"), **COLUMNS))["possible-clusters"]["groups"] == 6
    assert not cautions(read(table("Tray", numbered_afresh=True), **COLUMNS))


def test_a_label_in_two_arms_is_two_subjects():
    reading = read(table("Mouse", numbered_afresh=True), **COLUMNS, cluster="Mouse")
    assert cautions(reading)["labels-in-two-arms"] == {"ids": ["1", "2", "3"]}


def imported(played, text, *, append=False, take=False, **options):
    reading = read(text, study=played.study, **options)
    reading.require_clean()
    seen = preview(played.study, reading, append=append)
    keys = [conflict.key for conflict in seen.conflicts if take]
    played.do(import_reading, reading, append=append, use_file=keys, reason="checked")
    return seen


def held(played):
    return [[values.tolist() for values in arm] for arm in played.study.subjects.replicates()]


LONG = "Mouse,group,value\nm1,A,1\nm2,B,5\nm1,A,2\nm2,B,\nm3,A,3.5\nm2,B,7\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG, {"cluster": "Mouse"}),
        ("group,r1,r2\nA,1,2\nB,5,7\nA,,3.5\n", {"replicate_columns": ("r1", "r2")}),
        ("A,,B,\n1,2,5,7\n3.5,,,\n", {"subcolumns": "average"}),
    ],
    ids=["long", "wide", "subcolumns"],
)
def test_replicates_are_kept_one_by_one_and_only_once(text, options):
    played = Played(replicates=2)
    for given in (options, {}):
        seen = imported(played, text, **given)
        assert held(played) == [[[1, 2], [3.5]], [[5, 7]]]
    assert (seen.known, seen.reading.missing) == (5, 0)


@pytest.mark.parametrize("expected", [{"study": Played().study}, {"estimand": "risk-difference"}])
def test_replicates_are_refused_where_there_can_be_none(expected):
    assert "replicates" in str(read(LONG, cluster="Mouse", **expected).question)


def test_further_values_join_their_subject_and_others_are_conflicts():
    played = Played(replicates=2)
    imported(played, LONG, cluster="Mouse")
    imported(played, LONG + "m3,A,4\n")
    assert held(played)[0] == [[1, 2], [3.5, 4]]
    later = "Mouse,group,value\nm1,A,2\nm1,A,6\n"
    assert [c.in_file for c in imported(played, later).conflicts] == ["6; 2"]
    imported(played, later, append=True)
    assert held(played)[0][0] == [1, 2, 2, 6]


def test_a_value_that_joins_a_subject_after_a_decision_is_a_correction():
    played = Played(replicates=2, pilot_size=5)
    text = "id,group,value\n" + "".join(f"m{n},{'AB'[n % 2]},{n * n}\n" for n in range(10))
    imported(played, text, cluster="id")
    played.do(deciding.plan)
    assert not imported(played, text + "m0,A,3\nm0,A,8\n").size
    imported(played, text + "m0,A,3\nm0,A,8\n", take=True)
    assert (held(played)[0][0], played.study.last_event.reason) == ([0, 3, 8], "checked")


def test_a_subjects_rows_must_agree_on_its_other_variables():
    text = "Mouse,group,pre,value\nm1,A,7,1\nm1,A,,2\nm1,A,8,3\nm2,B,7,3\n"
    assert [problem.row for problem in read(text, cluster="Mouse", baseline="pre").problems] == [4]


def test_a_column_with_the_studys_word_for_a_subject_names_the_subjects():
    played = Played(replicates=2, subject_word="litter")
    imported(played, "Litter,group,weight\n1,A,6\n1,A,7\n2,B,5\n2,B,9\n")
    assert held(played) == [[[6, 7]], [[5, 9]]]


def test_a_subject_whose_label_is_spelt_in_two_ways_is_warned_of():
    assert cautions(read(LONG + "M1,A,3\n", cluster="Mouse"))["respelt-ids"]["ids"] == ["m1", "M1"]
