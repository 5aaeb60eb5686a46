"""What SPSS and Stata files say about their numbers: labels, durations, weights and encodings."""

import pytest

from tests.planner.importing.samples import read, samples_of
from tests.planner.importing.spss import sav

ARMS = ["A", "A", "A", "B", "B", "B"]


def answers(codes, labels, yes=None):
    data = sav({"arm": ARMS, "status": codes}, labels={"status": labels})
    return read(data, yes=yes, estimand="risk-difference")


@pytest.mark.parametrize(
    ("codes", "labels", "yes", "expected"),
    [
        ([1, 1, 2, 2, 2, 1], {1: "Alive", 2: "Dead"}, "Dead", [[0, 0, 1], [1, 1, 0]]),
        ([1, 1, 2, 2, 2, 1], {1: "Alive", 2: "Dead"}, "2", [[0, 0, 1], [1, 1, 0]]),
        ([1, 1, 2, 2, 2, 1], {2: "Dead"}, "Dead", [[0, 0, 1], [1, 1, 0]]),
        ([1] * 6, {1: "Alive", 2: "Dead"}, "Dead", [[0] * 3] * 2),
        ([1] * 6, {2: "Dead"}, "Dead", [[0] * 3] * 2),
        ([0, 0, 1, 1, 1, 0], {0: "Ja", 1: "Nein"}, "Ja", [[1, 1, 0], [0, 0, 1]]),
        ([0, 0, 1, 1, 1, 0], {0: "Yes", 1: "No"}, None, [[1, 1, 0], [0, 0, 1]]),
    ],
)
def test_a_label_decides_what_is_yes_and_its_code_does_not(codes, labels, yes, expected):
    assert samples_of(answers(codes, labels, yes)) == expected


@pytest.mark.parametrize("codes", [[0, 0, 1, 1, 1, 0], [1] * 6, [0, 1, 1, 1, 1, 1]])
def test_labels_that_are_not_yes_and_no_are_asked_about(codes):
    assert answers(codes, {0: "Ja", 1: "Nein"}).question.field == "yes"


@pytest.mark.parametrize("shown_as", ["TIME", "DTIME", "MTIME"])
def test_a_duration_keeps_its_days_and_its_sign(shown_as):
    seconds = [130_680, 59.25, -5400, 86_400, 0, 1_000_000]
    data = sav({"arm": ARMS, "wait": seconds}, formats={"wait": shown_as})
    assert samples_of(read(data)) == [seconds[:3], seconds[3:]]


def test_a_label_that_nobody_has_yet_is_offered_as_the_yes():
    assert answers([1] * 6, {1: "Alive", 2: "Dead"}).question.choices == ("Alive", "Dead")
