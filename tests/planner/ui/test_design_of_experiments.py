"""Arms, replicates, further variables and another system's randomisation on the Design page."""

import pytest

from planner.study.entering import record
from planner.study.subjects import Entry
from planner.study.undoing import undo_entry
from planner.ui.forms.design import DesignAnswers


def test_arms_are_added_and_compared_with_a_control_or_in_pairs(user):
    user.click("new")
    user.fill(half_width="3")
    assert not user.shown("control") + user.shown("subject_word") + user.shown("remove-arm")
    for number in range(3, 9):
        user.click("add-arm")
        user.type(f"Dose {number}")
    assert not user.shown("add-arm") + user.shown("swap")
    for _ in range(4):
        user.click("remove-arm")
    user.fill(replicates="3")
    user.fill(subject_word="dish")
    user.click("primary")
    design = user.study.design
    assert (design.arms[2:], design.control) == (("Dose 3", "Dose 4"), "Control")
    assert design.sizes_text(design.pilot) == "15 dishes per arm"
    user.click("step-design")
    user.choose("control", "All pairs")
    assert len(user.study.design.comparisons) == 6


@pytest.mark.parametrize(
    ("first", "second", "control"),
    [
        ("Vehicle (DMSO)", "Low", "Vehicle (DMSO)"),
        ("Soy", "Casein", None),
        ("Sham", "Control", None),
    ],
)
def test_only_an_arm_that_is_named_like_one_is_taken_for_the_control(first, second, control):
    answers = DesignAnswers()
    answers.given |= {"half_width": "3", "arms": first, "second_arm": second}
    answers.give(answers.add_arm(), "High")
    assert (answers.design().control, answers.design().all_pairs) == (control, control is None)


def test_variables_are_declared_a_line_each(user):
    user.click("new")
    user.fill(half_width="3")
    user.click("variables")
    for name in ("Age", "Site", "Unwanted"):
        user.click("add-variable")
        user.type(name)
    user.choose("variable-role-2", "Subgroup")
    user.fill(variable__levels__2="North, South")
    user.click("variable-remove-3")
    user.click("randomise")
    user.click("randomise-elsewhere")
    user.type("the pharmacy")
    user.click("primary")
    design = user.study.design
    assert [(v.label, v.kind.name, v.roles, v.levels) for v in design.further] == [
        ("Age", "number", ("characteristic",), ()),
        ("Site", "category", ("subgroup",), ("North", "South")),
    ]
    assert (design.randomise, design.randomised_elsewhere) == (False, "the pharmacy")


def test_a_change_after_undone_outcomes_asks_for_a_reason(user):
    user.click("new")
    user.fill(half_width="3")
    user.click("primary")
    for verb in (lambda study: record(study, [Entry("Control", 4.0)]), undo_entry):
        user.window.view.opened.apply(verb, lambda _: None, lambda _: None)
        user.settle()
    user.click("step-design")
    user.fill(half_width="7")
    user.click("primary")
    user.give_reason("too costly")
    assert (user.study.design.half_width, user.study.last_event.reason) == (7, "too costly")
