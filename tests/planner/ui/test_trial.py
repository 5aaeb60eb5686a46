"""Further variables, harms, screening and strata in the window."""

import pytest

from planner.study import entering
from planner.study.subjects import Entry
from planner.study.variables import CATEGORY, NUMBER, YES_NO, Variable
from tests.planner.ui.subjects import click_cell, column, enrol, slow_disk, stored
from tests.planner.ui.test_shell import clipped

AGE = Variable.declare("Age", NUMBER, "characteristic")
PAIN = Variable.declare("Pain", NUMBER, "secondary")
RASH = Variable.declare("Rash", YES_NO, "harm")
SEX = Variable.declare("Sex", CATEGORY, "subgroup")


@pytest.fixture
def trial(user, make_study):
    file = make_study(
        further=(AGE, PAIN, RASH, SEX), randomised_elsewhere="by post", strata=("North", "South")
    )
    subjects = [Entry("AB"[at % 2], None, f"p{at}", cells={"stratum": "North"}) for at in range(8)]
    file.apply(entering.enrol_batch, subjects)
    user.open(file.path)
    return file


def click(user, row, title):
    titles = [shown.title for shown in user.find("subjects").rows.columns]
    user.find("subjects").reveal(row, titles.index(title))
    click_cell(user, "subjects", row, titles.index(title))


def cells(file, variable):
    return [subject.cell(variable.key) for subject in stored(file).subjects]


def test_cells_are_typed_down_and_along_without_waiting_for_the_disk(user, trial):
    click(user, 0, "Age")
    with slow_disk(user):
        user.type("31\n32\n33\t4,5\ty\tF", settle=False)
    user.type("emale\n")
    assert cells(trial, AGE)[:4] == [31, 32, 33, None]
    assert [cells(trial, variable)[2] for variable in (PAIN, RASH, SEX)] == [4.5, 1, "Female"]
    assert set(column(user, "State")) == {"Awaiting"}
    user.press("Ctrl+Z")
    assert cells(trial, SEX)[2] is None


def test_tab_passes_over_a_cell_and_on_to_the_next_row(user, trial):
    click(user, 0, "Pain")
    user.type("\t\t\t\t40\n")
    assert cells(trial, AGE)[:2] == [None, 40]


def test_a_cell_of_the_wrong_kind_stays_open_with_the_reason(user, trial):
    click(user, 0, "Rash")
    user.type("perhaps\n")
    assert "perhaps" in user.find("remark").text()
    user.type("n\n")
    assert cells(trial, RASH)[:2] == [0, None]
    assert not user.shown("remark")


def test_an_unlikely_cell_is_held_as_an_outcome_would_be(user, trial):
    click(user, 0, "Age")
    user.type("31\n32\n33\n34\n35\n36\n3700\n38\n")
    assert "Age 3700 (id p6)" in user.find("held").text()
    user.click("discard-held")
    assert cells(trial, AGE)[5:] == [36, None, 38]


@pytest.mark.parametrize(
    ("title", "typed", "after"), [("Stratum", "south", "South"), ("Age", "13", 13)]
)
def test_typing_over_a_recorded_cell_is_a_correction(user, trial, title, typed, after):
    [variable] = (known for known in trial.study.design.variables if known.label == title)
    trial.apply(entering.record, [Entry("A", None, "p0", awaiting=True, cells={AGE.key: 31})])
    user.open(trial.path)
    click(user, 0, title)
    user.type(f"{typed}\n")
    user.click("accept")
    assert user.shown("reason-error")
    user.give_reason("misread")
    assert (cells(trial, variable)[0], stored(trial).last_event.reason) == (after, "misread")


def test_enrolment_asks_for_what_is_known_then(user, trial):
    user.menu("enrol")
    assert [bool(user.shown(own.key)) for own in (AGE, SEX, PAIN, RASH)] == [1, 1, 0, 0]
    user.click("reject")
    enrol(user, "p9", "B", **{AGE.key: "44"})
    assert cells(trial, AGE)[-1] == 44


def test_harms_are_in_view_by_arm_and_secondary_outcomes_are_not_summarised(user, trial):
    click(user, 0, "Pain")
    user.type("71\ty\n")
    assert "1 of 4 in A; 0 of 4 in B" in user.find("harms-note").text()
    user.tab("Progress")
    assert "Pain" not in user.text()


def test_those_screened_out_are_counted_by_reason_and_undone(user, trial):
    for number, reason in (("3", "Too young"), ("2", "too young"), ("1", "Declined")):
        user.click("screen")
        user.fill(count=number)
        user.give_reason(reason)
    assert stored(trial).screened_out == {"Too young": 5, "Declined": 1}
    user.click("undo")
    assert stored(trial).screened_out == {"Too young": 5}


def test_a_study_set_to_randomise_can_say_that_it_was_randomised_elsewhere(user, make_study):
    file = make_study(randomise=True, strata=("North", "South"))
    user.open(file.path)
    user.click("elsewhere")
    user.fill(randomised_elsewhere="by the trial unit")
    user.click("accept")
    design = stored(file).design
    assert (design.randomise, design.is_randomised, len(design.strata)) == (False, True, 2)


def test_fifty_variables_fit_the_dialogs_and_the_id_stays_in_view(user, make_study):
    further = [Variable.declare(f"Measure {at}", NUMBER, "characteristic") for at in range(50)]
    file = make_study(1, further=further)
    user.open(file.path)
    user.menu("correct")
    assert user.top.height() < 680
    assert clipped(user) == []
    user.fill(**{further[-1].key: "7"})
    user.give_reason()
    assert cells(file, further[-1]) == [None, 7]
    assert user.find("subjects").verticalHeader().isVisible()
