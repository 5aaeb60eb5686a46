"""Several arms, replicates and batches in the window."""

from collections import Counter

import pytest
from PySide6.QtWidgets import QApplication

from planner.study import deciding, entering
from tests.planner.ui.subjects import column, stored
from tests.planner.ui.test_shell import clipped

DIETS = ("Casein", "Horsebean", "Linseed", "Meatmeal", "Soybean", "Sunflower", "Barley", "Oats")


@pytest.fixture
def litters(user, make_study):
    file = make_study(replicates=3, subject_word="litter", unit="g", pilot_size=4)
    user.open(file.path)
    return file


def values(file):
    return [[x for x in subject.values if x is not None] for subject in stored(file).subjects]


def test_each_of_eight_arms_has_a_meter_and_is_reached_by_the_arrows(user, make_study):
    file = make_study(arms=DIETS, control="Casein", pilot_size=5)
    user.open(file.path)
    user.type("1\n↓↓2\n")
    for _ in range(3):
        user.press("Up")
    user.type("3\n")
    assert stored(file).collected == (1, 0, 1, 0, 0, 0, 0, 1)
    assert user.find("arm-list").currentText() == "Oats"
    assert [user.find(f"to-go-{arm}").text() for arm in (7, 8)] == ["5 to go", "4 to go"]
    assert clipped(user) == []


def test_long_names_of_eight_arms_are_whole_and_leave_room_for_the_register(user, make_study):
    arms = tuple(f"Rapamycin 100 nM + metformin {dose} mM" for dose in range(8))
    file = make_study(arms=arms, all_pairs=True, randomise=True, subject_word="culture")
    user.open(file.path)
    assert user.find("to-go-8").text() == "15 to enrol"
    assert clipped(user) == []


def test_a_subjects_values_are_typed_on_one_row_and_counted_as_one(user, litters):
    user.type("5,5 6 7g\n↓4; 5, 9\n")
    assert values(litters) == [[5.5, 6, 7], [4, 5, 9]]
    assert column(user, "Values (g)") == ["5.5; 6; 7", "4; 5; 9"]
    assert column(user, "Mean") == ["6.16667", "6"]
    assert user.find("step-pilot").accessibleDescription() == "2 of 8 litters"
    assert "litters to go in A" in user.text()
    user.press("Ctrl+Z")
    assert values(litters) == [[5.5, 6, 7]]


def test_enter_after_each_replicate_makes_no_subjects_of_them(user, litters):
    user.type("5\n6\n")
    assert values(litters) == []
    user.fill(value="5")
    user.type("\n")
    assert values(litters) == [[5]]


def test_a_row_of_cells_is_pasted_into_the_field(user, litters):
    user.paste("5\t6\t7\r\n")
    user.type("\n")
    assert values(litters) == [[5, 6, 7]]


def test_values_are_added_corrected_and_removed_one_by_one(user, litters):
    user.find("id").setFocus()
    user.type("L1\n5 6\nL1\n7\n")
    assert values(litters) == [[5, 6, 7]]
    for which, typed, after in (
        ("Value 2", "6.5", [5, 6.5, 7]),
        ("Value 1", None, [6.5, 7]),
        ("Add", "8", [6.5, 7, 8]),
    ):
        user.click("correct")
        user.choose("replicate", which)
        user.fill(value=typed) if typed else user.click("remove")
        user.give_reason()
        assert values(litters) == [after]
    assert column(user, "Reason or note") == ["Value 1 (5) removed · Value 2 corrected from 6"]


def test_a_value_for_a_subject_that_a_decision_used_is_held(user, litters):
    for at in range(8):
        litters.apply(entering.record_values, "AB"[at % 2], [at, at + 2], identifier=f"L{at}")
    litters.apply(deciding.plan)
    user.open(litters.path)
    user.menu("collect")
    user.fill(id="L0", value="1")
    user.type("\n")
    assert "correction" in user.find("held").text()
    assert values(litters)[0] == [0, 2]


def test_pairs_take_replicates_in_each_arm(user, make_study):
    file = make_study(layout="paired", replicates=2)
    user.open(file.path)
    user.type("1 3\n5 9\n")
    assert stored(file).samples[0].tolist() == [-5]
    assert (column(user, "B"), column(user, "Mean of B")) == (["5; 9"], ["7"])


def test_a_pasted_batch_is_spread_evenly_copied_and_exported(user, make_study, choose_file):
    file = make_study(arms=DIETS[:4], control="Casein", randomise=True, subject_word="mouse")
    user.open(file.path)
    user.click("batch")
    user.find("ids").setPlainText("Mouse\n" + "".join(f"m{at}\n" for at in range(24)))
    assert "24 mice, from m0 to m23" in user.text()
    user.click("accept")
    user.type("\n")
    shown = user.cells("allocations")
    assert Counter(arm for _, arm in shown) == dict.fromkeys(DIETS[:4], 6)
    assert shown == [[subject.id, DIETS[subject.arm]] for subject in stored(file).subjects]
    user.click("copy-rows")
    assert len(QApplication.clipboard().text().splitlines()) == 25
    user.click("accept")
    user.choose("format", "CSV")
    exported = choose_file(user.home / "allocation.csv")
    user.click("accept")
    lines = exported.read_text(encoding="utf-8-sig").splitlines()[1:]
    assert all(f"{name},{arm}" in line for (name, arm), line in zip(shown, lines, strict=True))


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("p1\tNorth\np2", "Line 2"),
        ("p1\tNorth\np1\tSouth", "twice"),
        ("p1;East", "East"),
        ("\n", "nobody"),
    ],
)
def test_a_faulty_batch_is_refused_whole(user, make_study, text, told):
    file = make_study(randomise=True, strata=("North", "South"))
    user.open(file.path)
    user.click("batch")
    user.find("ids").setPlainText(text)
    user.click("accept")
    assert told in user.text()
    assert not stored(file).subjects
