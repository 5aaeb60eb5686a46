"""Enrolling, awaiting, losing, correcting and undoing."""

import pytest

from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports.collection import progress_blocks
from planner.study import history
from planner.study.correcting import correct, correction, exclude, reinstate
from planner.study.deciding import amend, finish, note_export, plan
from planner.study.entering import enrol, import_entries, record
from planner.study.subjects import Entry
from planner.study.undoing import last_action, redo, undo_entry, undo_last
from tests.planner.study.playing import DEMOCRATIC, OTHERS, Played, collected, piloted, planned


def states(played):
    return [(one.id, one.arm, one.state) for one in played.study.subjects]


def enrolled(**design):
    played = Played(pilot_size=2, **design)
    for arm, name in ("A1", "B2", "A3", "B4", "A5"):
        played.do(enrol, arm, identifier=name)
    return played


def test_the_pilot_is_the_first_enrolled_and_not_the_first_to_arrive():
    played = enrolled()
    for arm, name, value in (("A", 5, 50), ("A", 3, 30), ("B", 4, 40), ("B", 2, 20)):
        played.add(arm, [value], name)
    assert (played.study.collected, played.study.state) == ((2, 2), "pilot")
    assert [one.id for one in played.study.waiting_for] == ["1"]
    with pytest.raises(Refusal, match=r"1 awaited outcome \(1\)"):
        played.do(plan)
    played.add("A", [10], 1)
    played.do(plan)
    assert [arm.values.tolist() for arm in played.study.decisions[0].used] == [[10, 30], [20, 40]]


def test_a_loss_gives_up_its_place_and_only_a_correction_brings_it_back():
    played = enrolled()
    played.do(record, [Entry("A", None, "1", loss="moved away")])
    assert (played.study.subjects[0].reason, played.study.lost) == ("moved away", (1, 0))
    assert [one.id for one in played.study.waiting_for] == ["2", "3", "4", "5"]
    with pytest.raises(Refusal, match="with a loss recorded"):
        played.add("A", [1.0], 1)
    played.do(correct, "A", "1", 1.0, reason="came back")
    assert states(played)[-1] == ("1", 0, "measured")


def test_a_blank_cell_takes_its_value_later_with_no_reason_and_joins_the_end_in_file_order():
    played = Played()
    played.do(import_entries, [Entry("A", None, "1"), Entry("A", 2.0, "2")], source="week 1")
    assert played.study.lost == (1, 0)
    played.do(import_entries, [Entry("A", 1.0, "1"), Entry("A", 3.0, "3")], source="week 2")
    assert (played.study.columns[0].values.tolist(), played.study.lost) == ([2, 1, 3], (0, 0))


def test_an_outcome_keeps_the_date_of_enrolment_and_its_own():
    played = Played()
    played.do(enrol, "B", identifier="1", date="2026-01-05", note="consented")
    played.do(record, [Entry(None, 3.0, "1", "2026-03-01", "by phone")])
    (one,) = played.study.observations
    assert (one.arm, one.date, one.outcome_date) == (1, "2026-01-05", "2026-03-01")
    assert one.note == "consented; by phone"


@pytest.mark.parametrize(
    ("verb", "arguments", "message"),
    [
        (enrol, {"arm": "A", "identifier": "1"}, "enrolled already"),
        (enrol, {"arm": "B", "identifier": " 1"}, r"enrolled already \(subject 1 in A\)"),
        (enrol, {"identifier": "9"}, "arm is missing"),
        (enrol, {"arm": "A", "cells": {"baseline": 3.0}}, "does not record a baseline"),
        (record, {"entries": [Entry("B", 1.0, "1")]}, "awaited in A, not in B"),
        (record, {"entries": [Entry("A", 1.0, "3")]}, "with an outcome recorded"),
        (record, {"entries": [Entry("A", 1.0, "1")] * 2}, "already has the id"),
    ],
)
def test_a_bad_subject_names_its_cause(verb, arguments, message):
    played = enrolled()
    played.add("A", [30.0], 3)
    with pytest.raises(Refusal, match=message):
        played.do(verb, **arguments)


def test_still_to_enrol_allows_for_dropout_and_for_those_awaited():
    played = planned(dropout=20.0)
    for _ in range(5):
        played.do(enrol, "A")
    # 18 more outcomes in each arm need ⌈18/0.8⌉ = 23 subjects.
    assert played.study.to_enrol == (18, 23)


def test_an_enrolled_pair_is_one_subject_and_keeps_its_place():
    played = Played(layout="paired", pilot_size=2)
    for name in "12":
        played.do(enrol, identifier=name)
    played.add("A", [1.0, 2.0, 3.0], 1)
    played.add("B", [20.0, 30.0], 2)
    assert states(played) == [
        ("1", None, "awaiting"),
        ("2", None, "measured"),
        ("3", None, "measured"),
    ]
    assert (played.study.enrolled, played.study.state) == ((3, 3), "pilot")
    played.add("B", [10.0], 1)
    assert played.study.columns[1].values.tolist() == [10, 20, 30]


def test_the_second_half_of_an_excluded_pair_is_no_second_exclusion():
    played = Played(layout="paired")
    played.do(record, [Entry("A", 1.0, "p1")])
    played.do(exclude, "A", "p1", reason="r")
    played.do(record, [Entry("B", 2.0, "p1")])
    assert [one.excluded for one in played.study.observations] == ["r", "r"]
    assert sum(len(step.effect.excluded) for step in played.study.steps) == 1


def test_a_corrected_arm_keeps_its_place_and_is_no_exclusion():
    played = Played()
    for arm, value in (("B", 1.0), ("A", 2.0), ("B", 3.0)):
        played.add(arm, [value], int(value))
    played.do(correct, "A", "2", to_arm="B", to_id="two", date="2026-01-02", reason="wrong box")
    assert (played.study.columns[1].values.tolist(), played.study.excluded) == ([1, 2, 3], (0, 0))
    assert history.describe(played.study, played.study.last_event) == (
        "Corrected subject 2 in A: arm from A to B; id from 2 to two; date from none to 2026-01-02"
    )
    with pytest.raises(Refusal, match="already has the id “3”"):
        played.do(correct, "B", "1", to_id="3", reason="r")


def test_a_corrected_id_renames_a_whole_pair_or_joins_two_halves():
    played = Played(layout="paired")
    played.do(record, [Entry("A", 1.0, "p1"), Entry("B", 2.0, "pl")])
    played.do(correct, "B", "pl", to_id="p1", reason="typo")
    played.do(correct, "B", "p1", to_id="P01", reason="renumbered")
    assert [(one.id, one.values) for one in played.study.subjects] == [("P01", (1.0, 2.0))]
    with pytest.raises(Refusal, match="both of its halves"):
        played.do(correct, "B", "P01", to_arm="A", reason="r")


def test_undo_reverses_the_last_action_and_not_the_import_before_it():
    played = piloted()
    played.do(import_entries, [Entry("A", 70.0, f"n{i}") for i in range(135)], source="file")
    before = list(played.study.observations)
    played.do(correct, "A", "1", 90.0, reason="r")
    played.do(exclude, "B", "101", reason="r")
    after = list(played.study.observations)
    named = []
    for _ in range(2):
        named.append(history.action_name(played.study, last_action(played.study).event))
        played.do(undo_last)
    assert named == ["the exclusion of subject 101 in B", "the correction of subject 1 in A"]
    assert list(played.study.observations) == before
    played.do(redo)
    played.do(redo)
    assert list(played.study.observations) == after
    with pytest.raises(Refusal, match="nothing to redo"):
        played.do(redo)
    with pytest.raises(Refusal, match="changed meanwhile"):
        played.do(undo_last, expected=2)


def test_undoing_an_import_takes_its_outcomes_and_corrections_back_too():
    played = enrolled()
    played.add("A", [10.0], 1)
    before = list(played.study.observations)
    fix = correction(played.study, "A", "1", value=11.0)
    entries = [Entry("B", 20.0, "2"), Entry("B", 60.0, "6")]
    played.do(import_entries, entries, source="file", corrections=[fix], reason="source data")
    assert [column.values.tolist() for column in played.study.columns] == [[11], [20, 60]]
    played.do(undo_entry)
    assert list(played.study.observations) == before


@pytest.mark.parametrize(
    "step", [(plan, {}), (note_export, {"name": "raw.csv"}), (amend, {"title": "T", "reason": "r"})]
)
def test_undo_never_passes_a_step_in_the_studys_course(step):
    played = piloted()
    played.do(step[0], **step[1])
    with pytest.raises(Refusal, match="Only a change to the data"):
        played.do(undo_last)


def test_a_loss_that_let_a_decision_be_taken_cannot_be_undone():
    played = Played()
    played.do(enrol, "A", identifier="late")
    played.add("A", DEMOCRATIC)
    played.add("B", OTHERS)
    played.do(record, [Entry("A", None, "late")])
    played.do(plan)
    with pytest.raises(Refusal, match="decision has used"):
        played.do(undo_entry)


def test_an_outcome_without_a_baseline_is_kept_and_counts_once_it_has_one():
    played = Played(baseline="Weight before")
    change = played.do(
        record, [Entry("A", 5.0, "1"), Entry("A", 6.0, "2", cells={"baseline": 4.0})]
    )
    assert (change.warnings[0].kind, change.warnings[0].facts) == ("no-baseline", {"ids": ["1"]})
    assert (played.study.subjects[0].reason, played.study.collected) == ("no baseline", (1, 0))
    with pytest.raises(Refusal, match="has no baseline"):
        played.do(reinstate, "A", "1", reason="r")
    played.do(import_entries, [Entry("A", 5.0, "1", cells={"baseline": 3.0})], source="file")
    assert played.study.columns[0].baselines.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("estimand", "value", "cause"), [("ratio", -1.0, "negative"), ("risk-difference", 2.0, "yes")]
)
def test_a_value_that_the_estimand_cannot_take_names_its_row(estimand, value, cause):
    played = Played(estimand=estimand, half_width=0.1)
    with pytest.raises(Refusal, match=f"Row 7: .*{cause}"):
        played.do(import_entries, [Entry("A", 1.0), Entry("A", value, row=7)], source="file")


def test_an_overrun_that_was_fixed_beforehand_is_followed():
    played = collected(extra=2)
    played.do(amend, overrun="planned", reason="r")
    with pytest.raises(Refusal, match="fixed beforehand"):
        played.do(finish, use_all=True)
    played.do(amend, overrun="all", reason="r")
    assert played.do(finish).action.ending == "all"


def test_an_export_is_noted_once_for_each_state_of_the_data():
    played = Played()
    noted = []
    for act in (list, lambda: played.add("A", [1.0]), list, lambda: played.do(undo_entry)):
        act()
        noted.append(bool(played.do(note_export, name="the terminal", once=True).action))
    assert noted == [False, True, False, True]


@pytest.mark.parametrize("between", [0, 450])
@pytest.mark.parametrize(("name", "typed"), [("p1", "P 1"), ("007", "7"), ("12", "12.0")])
def test_an_id_that_is_only_spelt_otherwise_is_no_new_subject(name, typed, between):
    played = Played()
    played.do(import_entries, [Entry("B", 1.0, f"b{i}") for i in range(5 * between + 1)], source="")
    played.do(enrol, "A", identifier=name)
    for _ in range(between):
        played.do(enrol, "B")
    for verb, arguments in (
        (enrol, {"arm": "B", "identifier": typed}),
        (record, {"entries": [Entry("A", 1.0, typed)]}),
        (correct, {"arm": "B", "identifier": "b0", "to_id": typed, "reason": "r"}),
    ):
        with pytest.raises(Refusal, match=f"(subject |“){name}"):
            played.do(verb, **arguments)
    played.do(correct, "A", name, to_id=typed, reason="respelt")


def test_ids_are_told_apart_as_before_where_nobody_is_awaited_or_the_numbers_differ():
    played = Played()
    played.do(record, [Entry("A", 1.0, "p1")])
    assert not played.do(record, [Entry("A", 2.0, "P1")]).warnings
    for name in ("1 11", "11 1", "1.1", "1.10"):
        played.do(enrol, "B", identifier=name)
    assert played.study.enrolled == (2, 4)


@pytest.mark.parametrize(
    ("entry", "warning"),
    [
        (Entry("A", 1.0), "not-awaited"),
        (Entry("A", 1.0, "11"), "not-awaited"),
        (Entry("A", 1.0, "3"), "outcome-of-excluded"),
        (Entry("A", 1.0, "6", "2026-01-31"), "outcome-before-enrolment"),
        (Entry("A", 1.0, "6", "2026-02-01"), None),
    ],
)
def test_an_outcome_that_may_not_do_what_was_meant_gets_a_warning(entry, warning):
    played = enrolled()
    played.do(enrol, "A", identifier="6", date="2026-02-01")
    played.do(exclude, "A", "3", reason="r")
    warnings = played.do(record, [entry]).warnings
    assert [told.kind for told in warnings] == ([warning] if warning else [])


def test_half_a_pair_that_was_given_another_pairs_id_moves_alone():
    played = Played(layout="paired")
    played.do(record, [Entry("A", 1.0, "p1"), Entry("A", 2.0, "p2"), Entry("B", 20.0, "p1")])
    played.do(correct, "B", "p1", to_id="p2", reason="wrong line")
    pairs = [(one.id, one.values) for one in played.study.subjects]
    assert pairs == [("p1", (1.0, None)), ("p2", (2.0, 20.0))]


@pytest.mark.parametrize(("arm", "old", "new"), [("A", "p1", "pl"), ("B", "pl", "p1")])
def test_joining_an_excluded_half_is_no_second_exclusion(arm, old, new):
    played = Played(layout="paired")
    played.do(record, [Entry("A", 1.0, "p1"), Entry("B", 2.0, "pl")])
    played.do(exclude, "A", "p1", reason="r")
    played.do(correct, arm, old, to_id=new, reason="typo")
    assert played.study.excluded == (1, 1)
    assert sum(len(step.effect.excluded) for step in played.study.steps) == 1


def test_a_user_can_exclude_in_the_words_that_the_study_uses_for_a_missing_baseline():
    played = Played(baseline="Weight")
    played.do(record, [Entry("A", 5.0, "1", cells={"baseline": 4.0}), Entry("A", 6.0, "2")])
    played.do(exclude, "A", "1", reason="no baseline")
    assert played.study.excluded == (2, 0)
    with pytest.raises(Refusal, match="with an outcome recorded"):
        played.do(record, [Entry("A", None, "2", cells={"baseline": 3.0})])


def test_the_history_keeps_the_arms_of_entries_that_were_undone_before_a_new_design():
    played = Played()
    played.do(enrol, "B", identifier="1")
    played.do(undo_entry)
    played.do(amend, arms=("Only",))
    study = played.study
    expected = ["Enrolled subject 1 in B", "Undid entry 2: the enrolment of subject 1 in B"]
    assert [line.text for line in history.lines(study)][1:3] == expected
    assert [history.describe(study, event) for event in study.events[1:3]] == expected


def test_an_exclusion_for_a_cause_outlasts_the_missing_baseline():
    played = Played(baseline="Weight")
    played.do(record, [Entry("A", 5.0, "1")])
    played.do(exclude, "A", "1", reason="ineligible")
    played.do(import_entries, [Entry("A", 5.0, "1", cells={"baseline": 3.0})], source="file")
    assert played.study.subjects[0].reason == "ineligible"
    assert status(played.study).changes.exclusions == 1


def test_both_dates_of_a_subject_can_be_corrected():
    played = Played()
    played.do(enrol, "A", identifier="1", date="2026-01-05")
    with pytest.raises(Refusal, match="no outcome yet"):
        played.do(correct, "A", "1", outcome_date="2026-03-01", reason="r")
    played.do(record, [Entry("A", 3.0, "1", "2026-02-01")])
    (warning,) = played.do(correct, "A", "1", date="2026-03-01", reason="r").warnings
    assert warning.kind == "outcome-before-enrolment"
    assert not played.do(correct, "A", "1", outcome_date="2026-04-01", reason="r").warnings
    assert played.study.observations[0].outcome_date == "2026-04-01"


def test_enrolling_past_the_maximum_gets_a_warning():
    played = enrolled(max_n=3)
    assert not played.do(enrol, "B").warnings
    assert [told.facts for told in played.do(enrol, "A").warnings] == [{"enrolled": 4}]


def test_progress_does_not_call_the_pilot_complete_while_an_earlier_subject_is_awaited():
    played = enrolled()
    for arm, name in ("B2", "A3", "B4", "A5"):
        played.add(arm, [float(name)], int(name))
    assert "1 subject still awaited" in progress_blocks(played.study)[0].text


def test_a_new_label_for_yes_warns_that_recorded_outcomes_stay():
    played = Played(estimand="risk-difference", half_width=0.1, yes_label="dead")
    played.add("A", [1.0])
    assert not played.do(amend, yes_label="Dead", reason="r").warnings
    assert played.do(amend, yes_label="alive", reason="r").warnings[0].kind == "yes-relabelled"


def test_an_import_cannot_rename_a_pair_onto_one_of_its_own_new_rows():
    played = Played(layout="paired")
    played.do(record, [Entry("A", 1.0, "p1"), Entry("B", 2.0, "p1")])
    fix = correction(played.study, "A", "p1", to_id="P1")
    with pytest.raises(Refusal, match="both become “P1” in B"):
        played.do(import_entries, [Entry("B", 9.0, "P1")], source="", corrections=[fix], reason="r")


def test_an_automatic_id_names_its_own_subject_and_no_other():
    played = Played()
    played.do(enrol, "A")
    played.do(record, [Entry("A", 1.0, "auto-1"), Entry("B", 2.0, "b")])
    with pytest.raises(Refusal, match="given automatically"):
        played.do(record, [Entry("B", 2.0, "auto-1")])
    with pytest.raises(Refusal, match="given automatically"):
        played.do(correct, "B", "b", to_id="auto-1", reason="r")


def test_an_imported_exclusion_of_half_a_pair_says_that_it_takes_the_recorded_half():
    played = Played(layout="paired")
    played.do(record, [Entry("A", 1.0, "p1")])
    change = played.do(import_entries, [Entry("B", 2.0, "p1", excluded="r")], source="file")
    assert (change.warnings[0].kind, change.warnings[0].facts) == ("half-excluded", {"ids": ["p1"]})
    assert played.study.excluded == (1, 1)


@pytest.mark.parametrize(("value", "recorded"), [(7.0, "7"), (None, "a loss")])
def test_an_outcome_that_was_anothers_is_awaited_again_in_its_place(value, recorded):
    played = enrolled()
    played.do(record, [Entry("A", value, "1", "2026-03-01")])
    played.add("A", [30.0], 3)
    played.do(correct, "A", "1", awaiting=True, reason="it was subject 5's")
    assert history.describe(played.study, played.study.last_event) == (
        f"Corrected subject 1 in A: awaited again, after {recorded} was recorded"
    )
    assert played.study.waiting_for[0].id == "1"
    played.add("A", [10.0], 1)
    assert played.study.columns[0].values.tolist() == [10, 30]
