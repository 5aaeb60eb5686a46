"""Recording and undoing."""

import math

import pytest

from planner.analysis.status import status
from planner.errors import NeedsConfirmation, Refusal
from planner.study import history
from planner.study.correcting import correct, exclude
from planner.study.deciding import plan
from planner.study.entering import import_entries, record
from planner.study.subjects import Entry
from planner.study.undoing import undo_entry
from tests.planner.study.playing import DEMOCRATIC, OTHERS, Played, piloted, planned


def values(played):
    return [column.values.tolist() for column in played.study.columns]


def bring(played, *columns, ids=False, **options):
    entries = [
        Entry(arm, value, f"{arm}{row}" if ids else None, row=row)
        for arm, column in zip("AB", columns, strict=False)
        for row, value in enumerate(column)
        if value is not None
    ]
    return played.do(import_entries, entries, source="file.csv", **options)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        *((Entry("A", value), "finite number") for value in (math.nan, -math.inf, 1e300)),
        (Entry("C", 1.0), "no arm “C”. Use “A” or “B”"),
        (Entry("A", 1.0, "3"), "already has the id “3”"),
        (Entry("A", 1.0, "auto-99"), "given automatically"),
        (Entry("A", 1.0, date="9 March"), "not a date"),
    ],
)
def test_a_bad_entry_names_its_cause(entry, message):
    with pytest.raises(Refusal, match=message):
        piloted().do(record, [Entry("A", 70.0), entry])


def test_arm_labels_ignore_case_and_spaces_and_ids_stay_text():
    played = Played()
    played.do(record, [Entry(" a", 1.0, "007"), Entry("A", 2.0, "7")])
    assert [(one.arm, one.id) for one in played.study.observations] == [(0, "007"), (0, "7")]


def test_one_id_in_both_independent_arms_warns():
    assert piloted().add("B", [70.0], 3).warnings[0].kind == "id-in-two-arms"


def test_automatic_ids_step_over_imported_ones():
    played = Played()
    played.do(import_entries, [Entry("B", 1.0, "auto-2")], source="export.csv")
    played.add("A", [5.0])
    assert played.study.observations[-1].id == "auto-3"


@pytest.mark.parametrize(
    ("design", "value", "doubt"),
    [({"value_range": (0.0, 100.0)}, 101.0, "range, 0 to 100"), ({}, 930.0, "far from")],
)
def test_an_unlikely_value_needs_a_confirmation_that_is_recorded(design, value, doubt):
    played = piloted(**design)
    with pytest.raises(NeedsConfirmation, match=doubt):
        played.add("A", [value])
    with pytest.raises(NeedsConfirmation):
        played.do(correct, "A", "1", value, reason="r")
    played.do(record, [Entry("A", value)], confirm="confirmed")
    assert doubt in history.describe(played.study, played.study.last_event)


def test_a_sorted_pilot_warns_but_a_short_run_does_not():
    played = Played()
    played.add("A", [1, 2, 3, 4])
    assert status(played.study).warnings == ()
    played.add("B", sorted(OTHERS, reverse=True))
    assert "values of B rise or fall with their order" in status(played.study).warnings[0].text


def test_a_lost_subject_counts_only_in_the_tally_and_returns_at_the_end():
    played = Played()
    played.do(record, [Entry("A", None, "lost")])
    played.add("A", DEMOCRATIC)
    played.add("B", OTHERS)
    played.do(plan)
    assert (played.study.collected, status(played.study).counts[0].lost) == ((15, 15), 1)
    played.do(correct, "A", "lost", 50.0, reason="came back")
    assert values(played)[0] == [*DEMOCRATIC, 50.0]
    assert not played.study.plan_data_changed


def test_pairs_match_by_id_in_the_order_completed_and_are_excluded_whole():
    played = Played(layout="paired")
    with pytest.raises(Refusal, match="matched by id"):
        played.add("A", [1.0])
    played.add("A", [1.0, 2.0, 3.0, 4.0], 1)
    played.do(record, [Entry("B", 30.0, "3"), Entry("B", 10.0, "1"), Entry("B", 20.0, "2")])
    assert values(played) == [[3, 1, 2], [30, 10, 20]]
    played.do(exclude, "B", "1", reason="r")
    played.do(exclude, "A", "4", reason="r")
    played.add("B", [40.0], 4)
    assert values(played) == [[3, 2], [30, 20]]
    assert [tally.excluded for tally in status(played.study).counts] == [2, 2]


def test_undo_takes_back_whole_entries_and_keeps_them_in_the_history():
    played = Played()
    played.add("A", [1.5], 1)
    bring(played, DEMOCRATIC, OTHERS)
    played.do(undo_entry)
    assert values(played) == [[1.5], []]
    played.do(undo_entry)
    assert "1.5 in A" in history.describe(played.study, played.study.last_event)
    with pytest.raises(Refusal, match="no entry"):
        played.do(undo_entry)


def test_undo_stops_at_a_decision_and_at_a_correction():
    played = planned()
    played.add("A", [70.0], 16)
    played.do(undo_entry)
    with pytest.raises(Refusal, match="decision has used"):
        played.do(undo_entry)
    played.add("A", [70.0], 16)
    played.do(correct, "A", "16", 71.0, reason="r")
    with pytest.raises(Refusal, match="corrected since"):
        played.do(undo_entry)


def test_two_values_in_the_wrong_unit_do_not_vouch_for_each_other():
    played = Played()
    played.add("A", [3.1, 2.9, 3.4, 3.8, 2.7])
    with pytest.raises(Refusal, match=r"3300 is far.*3500 is far"):
        played.add("A", [3300.0, 3.0, 3500.0])
    played.add("A", [60.0, 12.0])
    assert played.study.collected == (7, 0)


@pytest.mark.parametrize(
    ("design", "value", "warned"),
    [
        ({}, 32850.0, True),
        ({}, 9000.0, False),
        ({"guessed_sds": None}, 32850.0, False),
        ({"estimand": "ratio", "half_width": 0.1, "guessed_sds": (0.2,)}, 3400.0, False),
    ],
)
def test_one_of_the_first_values_is_held_against_the_guessed_sd(design, value, warned):
    played = Played(**{"guessed_sds": (650.0,), **design})
    assert not played.add("A", [3340.0, 3530.0]).warnings
    assert bool(played.add("A", [value]).warnings) == warned
    assert played.study.collected == (3, 0)
