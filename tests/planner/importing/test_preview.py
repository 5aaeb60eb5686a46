"""A file's rows fill in the study's subjects, and where the two disagree the user chooses."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import Refusal
from planner.importing.match.preview import preview
from planner.study.correcting import correct
from planner.study.entering import enrol, record
from planner.study.subjects import Entry
from planner.study.undoing import undo_entry
from tests.planner.importing.bringing import bring, numbered, reading_of, values
from tests.planner.study.playing import Played

AWAITED = {"awaiting": True}


def seen(played, rows, **keywords):
    return preview(played.study, reading_of(numbered(rows)), **keywords)


def states(played):
    return [(one.id, one.state) for one in played.study.subjects]


def take_all(played, rows):
    keys = {one.key for one in seen(played, rows).conflicts}
    return bring(played, rows, use_file=keys, reason="Checked against the notes")


@given(
    st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 4), st.integers(0, 3)), max_size=25),
    st.randoms(),
)
def test_weekly_exports_end_as_the_last_one_alone_would(subjects, random):
    """Each subject has an arm, the week of its outcome (4 is never), and a score."""

    def export(week):
        return [
            (arm, float(score), f"p{n}") if due <= week else (arm, None, f"p{n}", AWAITED)
            for n, (arm, due, score) in enumerate(subjects[: 7 * week + 4])
        ]

    weekly, once, added = Played(), Played(), 0
    for week in range(4):
        added += sum(seen(weekly, export(week)).added)
        assert not bring(weekly, export(week)).warnings
        assert bring(weekly, export(random.randint(0, week))).action is None  # an older one again
    bring(once, export(3))
    assert (states(weekly), values(weekly)) == (states(once), values(once))
    assert added == sum(due < 4 for _, due, _ in subjects)


def test_the_preview_counts_each_kind_of_row():
    played = Played()
    bring(played, [("A", 1.0, "1"), ("A", None, "2", AWAITED), ("B", 3.0, "3"), ("B", 4.0, "4")])
    rows = [("A", 1.0, "1"), ("A", 2.0, "2"), ("B", None, "3"), ("B", 9.0, "4"), ("B", 5.0, "5")]
    found = seen(played, [*rows, ("A", None, "6")])
    assert (found.added, found.new, found.filled, found.lost) == ((1, 1), 2, 1, 1)
    assert (found.known, found.blank, found.known_rows, found.asks_awaiting) == (1, 1, {2}, True)
    assert [(one.row, one.what, one.in_study, one.in_file) for one in found.conflicts] == [
        (5, "value", "4", "9")
    ]
    assert not seen(played, rows).asks_awaiting


def test_an_empty_cell_changes_no_subject():
    played = Played()
    played.do(enrol, "A", identifier="1")
    played.do(record, [Entry("A", 2.0, "2"), Entry("A", None, "3", loss="Moved")])
    bring(played, [("A", None, "4")])
    for fields in ({}, AWAITED):
        change = bring(played, [("A", None, name, fields) for name in "1234"])
        assert (change.action, change.warnings) == (None, ())


def test_a_value_fills_an_empty_cells_loss_but_an_entered_loss_needs_a_reason():
    played, rows = Played(), [("A", 1.0, "blank"), ("A", 2.0, "entered"), ("A", 3.0, "3")]
    bring(played, [("A", None, "blank"), ("A", 3.0, "3")])
    played.do(record, [Entry("A", None, "entered", loss="Moved")])
    assert "entered in A is 2 in the file but no value" in bring(played, rows).warnings[0].text
    assert values(played)[0] == [3, 1]
    with pytest.raises(Refusal, match="Give a reason"):
        bring(played, rows, use_file={one.key for one in seen(played, rows).conflicts})
    take_all(played, rows)
    assert values(played)[0] == [3, 1, 2]


def test_taken_conflicts_and_new_rows_are_one_event_that_undo_reverses():
    played = Played()
    bring(played, [("A", 1.0, "1"), ("A", 2.0, "2"), ("A", 3.0, "007"), ("A", 4.0, "4")])
    before = list(played.study.observations)
    rows = [("A", 1.5, "1"), ("B", 2.0, "2"), ("A", 3.0, "7"), ("A", 4.0, "4"), ("B", 5.0, "5")]
    assert [one.what for one in seen(played, rows).conflicts] == ["value", "arm", "id"]
    take_all(played, rows)
    assert values(played) == [[1.5, 3, 4], [2, 5]]
    assert seen(played, rows).known == 5
    played.do(undo_entry)
    assert list(played.study.observations) == before


def test_a_choice_lapses_when_the_study_changes_first():
    played, rows = Played(), [("A", 2.0, "1")]
    bring(played, [("A", 1.0, "1")])
    keys = {one.key for one in seen(played, rows).conflicts}
    played.do(correct, "A", "1", 3.0, reason="Measured again")
    with pytest.raises(Refusal, match="changed meanwhile"):
        bring(played, rows, use_file=keys, reason="r")


@pytest.mark.parametrize("right", [{"to_id": "p17"}, {"to_arm": "B"}, {"cells": {"baseline": 6.0}}])
def test_a_file_that_still_has_what_the_study_corrected_adds_nothing(right):
    played, rows = Played(baseline="Before"), [("A", 1.0, "p7", {"cells": {"baseline": 5.0}})]
    bring(played, rows)
    played.do(correct, "A", "p7", reason="Slip", **right)
    change = bring(played, rows)
    assert (change.action, change.warnings) == (None, ())


def test_an_awaited_id_that_a_spreadsheet_respelt_is_no_new_subject():
    played, rows = Played(), [("A", 1.5, "7")]
    played.do(enrol, "A", identifier="007")
    assert "7 as 007" in bring(played, rows).warnings[0].text
    assert states(played) == [("007", "measured")]
    again = bring(played, rows)
    assert (again.action, again.warnings) == (None, ())
    assert [(one.id, one.what) for one in seen(played, [("A", 2.5, "7")]).conflicts] == [
        ("007", "value")
    ]


def test_values_without_ids_warn_that_they_fill_in_nobody():
    played = Played()
    played.do(enrol, "A", identifier="1")
    assert "only an id can fill in" in bring(played, [("A", 1.5)]).warnings[0].text


def test_an_outcome_for_an_id_awaited_in_the_other_arm_is_refused():
    played = Played()
    bring(played, [("A", 1.0, "1"), ("A", None, "2", AWAITED)])
    with pytest.raises(Refusal, match="Row 3: “2” is awaited in A"):
        bring(played, [("A", 1.0, "1"), ("B", 2.0, "2")])


def test_a_randomised_study_takes_only_enrolled_ids_and_moves_none():
    played = Played(randomise=True)
    while min(played.study.enrolled) < 2:
        played.do(enrol, identifier=f"p{len(played.study.observations)}")
    held = played.study.observations
    with pytest.raises(Refusal, match="“stranger” is not enrolled"):
        bring(played, [(None, 1.0, "p0"), ("A", 2.0, "stranger")])
    bring(played, [(None, float(one.number), one.id) for one in held])
    assert played.study.collected == played.study.enrolled
    swapped = [("BA"[one.arm], float(one.number), one.id) for one in held]
    conflicts = seen(played, swapped).conflicts
    assert len(conflicts) == len(held)
    assert all("cannot be moved" in one.why_not for one in conflicts)


@pytest.mark.parametrize("name", ["1", None], ids=["by id", "by order"])
def test_a_baseline_that_comes_later_lifts_the_exclusion(name):
    played = Played(baseline="Before")
    bring(played, [("A", 1.0, name)])
    assert played.study.excluded == (1, 0)
    rows = [("A", 1.0, name, {"cells": {"baseline": 5.0}})]
    assert seen(played, rows).added == (0, 0)
    bring(played, rows)
    assert (played.study.collected, played.study.columns[0].baselines.tolist()) == ((1, 0), [5])


def test_a_changed_baseline_does_not_hold_back_the_outcome():
    played, rows = Played(baseline="Before"), [("A", 1.0, "1", {"cells": {"baseline": 6.0}})]
    played.do(enrol, "A", identifier="1", cells={"baseline": 5.0})
    assert "has the baseline 6 in the file but 5" in bring(played, rows).warnings[0].text
    assert (played.study.collected, played.study.subjects[0].cell("baseline")) == ((1, 0), 5)
    take_all(played, rows)
    assert played.study.subjects[0].cell("baseline") == 6


def test_a_stated_loss_ends_the_wait_but_removes_no_value():
    played = Played()
    bring(played, [("A", None, "1", AWAITED), ("A", 2.0, "2")])
    rows = [("A", None, name, {"loss": "Moved"}) for name in "12"]
    bring(played, rows)
    assert states(played) == [("1", "lost"), ("2", "measured")]
    assert [bool(one.why_not) for one in seen(played, rows).conflicts] == [True]


def test_the_second_half_of_an_enrolled_pair_is_filled_in():
    played = Played(layout="paired")
    played.do(enrol, identifier="1")
    bring(played, [("A", 1.0, "1"), ("B", None, "1")])
    assert states(played) == [("1", "awaiting")]
    bring(played, [("A", 1.0, "1"), ("B", 2.0, "1")])
    assert values(played) == [[1], [2]]


def test_an_outcome_under_an_id_that_was_corrected_reaches_its_subject():
    played, rows = Played(), [("A", 1.5, "11")]
    played.do(enrol, "A", identifier="11")
    played.do(correct, "A", "11", to_id="111", reason="Slip")
    assert "11 as 111" in bring(played, rows).warnings[0].text
    assert states(played) == [("111", "measured")]
    assert bring(played, rows).action is None
