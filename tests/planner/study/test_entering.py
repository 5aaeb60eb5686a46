"""Recording, undoing and importing."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.analysis import progress
from planner.errors import NeedsConfirmation, Refusal
from planner.study import history
from planner.study.deciding import plan
from planner.study.entering import correct, exclude, import_entries, record, undo
from planner.study.ledger import Ledger
from planner.study.observations import Entry, Observation
from tests.planner.study.playing import DEMOCRATIC, OTHERS, Played, more, piloted, planned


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
    assert "should be paired" in piloted().add("B", [70.0], 3).warnings[0]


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
    played.do(record, [Entry("A", value)], confirm=True)
    assert doubt in history.describe(played.study, played.study.last_event)


def test_a_sorted_pilot_warns_but_a_short_run_does_not():
    played = Played()
    played.add("A", [1, 2, 3, 4])
    assert progress.warnings(played.study) == ()
    played.add("B", sorted(OTHERS, reverse=True))
    assert "values of B arrived sorted" in progress.warnings(played.study)[0]


def test_a_lost_subject_counts_only_in_the_tally_and_returns_at_the_end():
    played = Played()
    played.do(record, [Entry("A", None, "lost")])
    played.add("A", DEMOCRATIC)
    played.add("B", OTHERS)
    played.do(plan)
    assert (played.study.collected, progress.tally(played.study)[0].lost) == ((15, 15), 1)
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
    assert [tally.excluded for tally in progress.tally(played.study)] == [2, 2]


def test_pairs_without_ids_match_by_row_also_in_a_later_export():
    played = Played(layout="paired")
    bring(played, [1.0, 2.0, 3.0], [10.0, 20.0, None])
    bring(played, [1.0, 2.0, 3.0, 4.0], [10.0, 20.0, 30.0, 40.0])
    assert values(played) == [[1, 2, 3, 4], [10, 20, 30, 40]]


def test_undo_takes_back_whole_entries_and_keeps_them_in_the_history():
    played = Played()
    played.add("A", [1.5], 1)
    bring(played, DEMOCRATIC, OTHERS)
    played.do(undo)
    assert values(played) == [[1.5], []]
    played.do(undo)
    assert "1.5 in A" in history.describe(played.study, played.study.last_event)
    with pytest.raises(Refusal, match="no entry"):
        played.do(undo)


def test_undo_stops_at_a_decision_and_at_a_correction():
    played = planned()
    played.add("A", [70.0], 16)
    played.do(undo)
    with pytest.raises(Refusal, match="decision has used"):
        played.do(undo)
    played.add("A", [70.0], 16)
    played.do(correct, "A", "16", 71.0, reason="r")
    with pytest.raises(Refusal, match="corrected since"):
        played.do(undo)


@pytest.mark.parametrize("ids", [True, False])
def test_a_newer_export_adds_only_its_new_rows_even_after_a_correction(ids):
    played = Played()
    bring(played, DEMOCRATIC[:10], OTHERS[:8], ids=ids)
    played.do(correct, "A", played.study.observations[0].id, 90.0, reason="r")
    assert bring(played, DEMOCRATIC[:10], OTHERS[:8], ids=ids).kind is None
    assert bring(played, DEMOCRATIC, OTHERS, ids=ids).data["already_recorded"] == 18
    assert values(played) == [[90.0, *DEMOCRATIC[1:]], OTHERS]


def test_a_changed_value_is_reported_and_not_overwritten():
    played = Played()
    bring(played, [1.0, 2.0], ids=True)
    change = bring(played, [1.0, 2.5, 3.0], ids=True)
    assert "A1 in A is 2.5 in the file but 2 in the study" in change.warnings[0]
    assert values(played)[0] == [1, 2, 3]


def test_weekly_files_without_ids_are_each_recorded_once():
    played, weeks = Played(), [more(9, seed) for seed in range(3)]
    for week in (*weeks, weeks[1], weeks[2], weeks[0], [*weeks[0], *weeks[1], *weeks[2]]):
        bring(played, week)
    assert values(played)[0] == [*weeks[0], *weeks[1], *weeks[2]]


@pytest.mark.parametrize(
    ("offered", "ids"),
    [
        ([93.0, 73.5, *DEMOCRATIC[2:], 50.0], False),
        ([50.0, *DEMOCRATIC], False),
        (sorted(DEMOCRATIC), False),
        (DEMOCRATIC, True),
    ],
    ids=["one changed", "one inserted", "reordered", "now with ids"],
)
def test_a_changed_copy_of_unnamed_values_is_never_counted_twice_unasked(offered, ids):
    played = Played()
    played.add("A", DEMOCRATIC)
    with pytest.raises(Refusal, match="same subjects"):
        bring(played, offered, ids=ids)
    bring(played, offered, ids=ids, append=True)
    assert played.study.collected[0] == 15 + len(offered)


@given(st.booleans(), st.lists(st.integers(1, 260), min_size=1, max_size=5), st.randoms())
def test_the_ledger_agrees_with_a_plain_list(paired, batches, random):
    keys = [(arm, str(i)) for arm in (0, 1) for i in range(sum(batches) * 2 // 3 + 1)]
    random.shuffle(keys)
    ledger, plain = Ledger(paired), []
    for event, size in enumerate(batches):
        batch = [
            Observation(len(keys), *keys.pop(), random.random(), 0, None, "", None, "", "", event)
            for _ in range(size)
        ]
        ledger, plain = ledger.extended(batch), plain + batch
        if random.random() < 0.3:
            ledger, plain = ledger.without_event(event), plain[:-size]
        elif random.random() < 0.5:
            at = random.randrange(len(plain))
            plain[at] = plain[at]._replace(excluded="r")
            ledger = ledger.changed(plain[at])
    assert list(ledger) == plain == [ledger.find(one.arm, one.id) for one in plain]
    usable = [one for one in plain if one.usable]
    place = {(one.arm, one.id): at for at, one in enumerate(usable)}
    for arm, column in enumerate(ledger.columns):
        own = [one for one in usable if one.arm == arm]
        if paired:
            own = [one for one in own if (1 - arm, one.id) in place]
            own.sort(key=lambda one: max(place[0, one.id], place[1, one.id]))
        assert column.values.tolist() == [one.value for one in own]


def test_two_values_in_the_wrong_unit_do_not_vouch_for_each_other():
    played = Played()
    played.add("A", [3.1, 2.9, 3.4, 3.8, 2.7])
    with pytest.raises(Refusal, match=r"3300 is far.*3500 is far"):
        played.add("A", [3300.0, 3.0, 3500.0])
    played.add("A", [60.0, 12.0])
    assert played.study.collected == (7, 0)


@pytest.mark.parametrize(("typed", "warned"), [(DEMOCRATIC[:2], True), ([1.5, 2.5], False)])
def test_a_file_with_ids_that_repeats_a_few_typed_values_warns(typed, warned):
    played = Played()
    played.add("A", typed)
    assert ("count twice" in " ".join(bring(played, DEMOCRATIC, ids=True).warnings)) == warned
