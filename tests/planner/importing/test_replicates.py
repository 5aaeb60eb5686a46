"""Several rows of one subject never pass for several subjects."""

import pytest

from tests.planner.importing.samples import read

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
