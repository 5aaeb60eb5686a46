"""The big stick design, and what a randomised study refuses."""

import itertools
import secrets
from dataclasses import replace

import numpy as np
import pytest

from planner.analysis.status import status
from planner.errors import Refusal
from planner.study.audit import allocation_fault
from planner.study.correcting import correct, exclude
from planner.study.deciding import amend
from planner.study.entering import enrol, import_entries, record
from planner.study.events import Allocated, Change, Recorded, Restored, Row
from planner.study.randomising import open_arms, retired_by_restore
from planner.study.subjects import Entry
from planner.study.undoing import undo_entry, undo_last
from tests.planner.study.playing import Played


@pytest.fixture
def always_first(monkeypatch):
    monkeypatch.setattr(secrets, "choice", lambda arms: arms[0])


def arms(played):
    return "".join("AB"[one.arm] for one in played.study.subjects)


def test_one_allocation_in_six_is_forced_as_the_protocol_says():
    moves = np.zeros((7, 7))
    for lead in range(-3, 4):
        choices = open_arms((10 + lead, 10))
        for arm in choices:
            moves[lead + 3, lead + 3 + (-1 if arm else 1)] = 1 / len(choices)
    long_run = np.linalg.matrix_power((moves + np.eye(7)) / 2, 500)[3]
    assert long_run[0] + long_run[-1] == pytest.approx(1 / 6)


def test_the_limit_holds_in_each_stratum_and_counts_the_lost_and_excluded(always_first):
    played = Played(randomise=True)
    for name in "123":
        played.do(enrol, identifier=name, cells={"stratum": "North"})
    played.do(exclude, "A", "1", reason="enrolled in error")
    played.do(record, [Entry(None, None, "2")])
    played.do(enrol, identifier="4", cells={"stratum": " north"})
    played.do(enrol, identifier="5", cells={"stratum": "South"})
    assert arms(played) == "AAABA"
    assert played.study.allocations == {"North": (3, 1), "South": (1, 0)}


def test_the_seed_does_not_foretell_the_arms():
    runs = [Played(randomise=True, seed=1) for _ in range(2)]
    for played, _ in itertools.product(runs, range(120)):
        played.do(enrol)
    assert arms(runs[0]) != arms(runs[1])


@pytest.mark.parametrize(
    ("verb", "arguments", "message"),
    [
        (enrol, {"arm": "A", "identifier": "9"}, "draws each subject's arm"),
        (enrol, {"identifier": "old"}, "never used again"),
        (enrol, {"identifier": "dropped"}, "never used again"),
        (correct, {"arm": "A", "identifier": "2", "to_id": "old", "reason": "r"}, "never used"),
        (correct, {"arm": "A", "identifier": "2", "to_arm": "B", "reason": "r"}, "cannot be moved"),
        (record, {"entries": [Entry("A", 1.0, "9")]}, "“9” is not enrolled"),
        (record, {"entries": [Entry("A", 1.0)]}, "No id was given"),
        (record, {"entries": [Entry("B", 1.0, "2")]}, "awaited in A"),
        (import_entries, {"entries": [Entry("A", None, "9", awaiting=True)], "source": "f"}, "9"),
        (undo_last, {}, "allocation cannot be undone"),
        (undo_entry, {}, "allocation cannot be undone"),
        (amend, {"randomise": False, "reason": "r"}, "cannot change"),
        (amend, {"allocation": "optimal", "reason": "r"}, "equal allocation"),
    ],
)
def test_nothing_moves_or_redraws_an_allocation(verb, arguments, message, always_first):
    played = Played(randomise=True)
    played.do(enrol, identifier="old")
    played.do(correct, "A", "old", to_id="1", reason="typo")
    played.write(Change(Restored("backup.study", None, ((0, "dropped"),)), "r"))
    played.do(enrol, identifier="2")
    with pytest.raises(Refusal, match=message):
        played.do(verb, **arguments)


def test_the_baseline_and_a_named_stratum_come_before_the_draw():
    played = Played(randomise=True, baseline="Weight", strata=("North", "South"))
    for given, message in (
        ({"cells": {"stratum": "North"}}, "before the arm is drawn"),
        ({"cells": {"baseline": 70.0}}, "North or South"),
        ({"cells": {"baseline": 70.0, "stratum": "East"}}, "no stratum “East”"),
    ):
        with pytest.raises(Refusal, match=message):
            played.do(enrol, **given)


@pytest.mark.parametrize(
    ("action", "fault"),
    [
        (Allocated((Row(0, "4", None, awaiting=True),)), "more than 3 apart"),
        (Allocated((Row(1, "1", None, awaiting=True),)), "a second time"),
        (Recorded((Row(1, "4", 1.0),)), "by hand"),
    ],
)
def test_the_audit_finds_an_allocation_that_the_verbs_would_refuse(action, fault, always_first):
    played = Played(randomise=True)
    for name in "123":
        change = played.do(enrol, identifier=name)
        assert allocation_fault(played.study) is None
    played.write(replace(change, action=action))
    assert fault in allocation_fault(played.study)


def test_no_other_spelling_of_an_id_draws_again(always_first):
    played = Played(randomise=True)
    played.do(enrol, identifier="old 1")
    played.do(correct, "A", "old 1", to_id="p1", reason="typo")
    played.do(record, [Entry("A", 1.0, "p1")])
    for name, message in (("P1", "enrolled already"), ("OLD1", "never used again")):
        with pytest.raises(Refusal, match=message):
            played.do(enrol, identifier=name)


def test_a_respelt_stratum_keeps_its_balance(always_first):
    played = Played(randomise=True, strata=("North",))
    for _ in range(3):
        played.do(enrol, cells={"stratum": "North"})
    played.do(amend, strata=("NORTH", "South"), reason="a new site")
    played.do(enrol, cells={"stratum": "NORTH"})
    assert arms(played) == "AAAB"


def test_renaming_twice_does_not_move_an_allocation():
    played = Played(randomise=True)
    played.do(enrol)
    played.do(amend, arms=("X", "B"), reason="r")
    with pytest.raises(Refusal, match="other arm's name"):
        played.do(amend, arms=("X", "A"), reason="r")


def test_a_restore_retires_every_id_that_the_replaced_study_gave_a_subject(always_first):
    played = Played(randomise=True)
    played.do(enrol, identifier="1")
    backup = played.study
    played.do(enrol, identifier="2")
    for name in "12":
        played.do(correct, "A", name, to_id=name * 2, reason="typo")
    retired, played.study = retired_by_restore(played.study, backup), backup
    played.write(Change(Restored("backup.study", retired=retired), "r"))
    for name in ("11", "2", "22"):
        with pytest.raises(Refusal, match="never used again"):
            played.do(enrol, identifier=name)
    played.do(correct, "A", "1", to_id="11", reason="typo")


def test_a_stratum_that_was_not_named_beforehand_is_pointed_out_once():
    played = Played(randomise=True)
    told = [
        played.do(enrol, cells={"stratum": name}).warnings
        for name in ("North", "Nrth", "north", "Nrth")
    ]
    assert [len(warnings) for warnings in told] == [0, 1, 0, 0]
    assert "“Nrth” is a new stratum" in told[1][0].text


def test_the_next_step_asks_for_subjects_and_not_for_arms():
    played = Played(randomise=True)
    played.do(enrol)
    assert status(played.study).next_step.startswith("Enrol at least 29 more subjects, and record")
