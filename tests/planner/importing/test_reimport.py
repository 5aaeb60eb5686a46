"""No subject counts twice, and none is dropped unsaid, however the next export differs."""

import random

import numpy as np
import pytest

from planner.errors import Refusal
from planner.importing.match.likeness import in_common, repeated_few
from planner.study.correcting import correct, exclude
from planner.study.entering import import_entries, record
from planner.study.subjects import Entry
from planner.study.undoing import undo_entry
from tests.planner.importing.bringing import bring, bring_entries, values
from tests.planner.study.playing import DEMOCRATIC, OTHERS, Played, more


def scores(n, seed=0):
    return np.random.default_rng(seed).integers(0, 6, n).astype(float).tolist()


def in_a(column):
    return [("A", value) for value in column]


def bring_columns(played, *columns, ids=False, **keywords):
    entries = [
        Entry(arm, value, f"{arm}{row}" if ids else None, row=row)
        for arm, column in zip("AB", columns, strict=False)
        for row, value in enumerate(column)
        if value is not None
    ]
    return bring_entries(played, entries, **keywords)


def test_rows_with_an_empty_id_among_named_ones_are_recorded_once():
    played, rows = Played(), [("A", 1.0, "p1"), ("A", 2.0), ("B", 5.0, "p2"), ("B", 7.0)]
    bring(played, rows)
    assert bring(played, rows).action is None
    bring(played, [*rows, ("A", 3.0), ("A", 4.0, "p3")])
    assert [column.values.tolist() for column in played.study.columns] == [[1, 2, 3, 4], [5, 7]]


@pytest.mark.parametrize(("was", "now"), [("007", "7"), ("7", "7.0"), ("p7", "P7")])
def test_an_id_that_a_spreadsheet_respelt_is_not_a_new_subject(was, now):
    played = Played()
    bring(played, [("A", 1.5, was)])
    change = bring(played, [("A", 1.5, now), ("A", 2.5, "8")])
    assert f"{was} in A has the id {now} in the file" in change.warnings[0].text
    assert played.study.collected == (2, 0)
    bring(played, [("A", 1.5, now)], append=True)
    assert played.study.collected == (3, 0)


def test_a_subject_moved_to_the_other_arm_counts_once_the_old_row_is_excluded():
    played, moved = Played(), [("A", 1.0, "1"), ("B", 2.0, "2")]
    bring(played, [("A", 1.0, "1"), ("A", 2.0, "2")])
    assert "2 in A has the arm B in the file" in bring(played, moved).warnings[0].text
    assert played.study.collected == (2, 0)
    played.do(exclude, "A", "2", reason="wrong arm")
    bring(played, moved)
    assert played.study.collected == (1, 1)


def test_a_file_read_with_its_arms_swapped_adds_nothing():
    played = Played()
    bring(played, [("A", 1.0, "1"), ("B", 2.0, "2")])
    assert bring(played, [("B", 1.0, "1"), ("A", 2.0, "2")]).action is None


def test_arms_that_each_number_their_own_subjects_keep_equal_scores():
    played = Played()
    for arm in "AB":
        bring(played, [(arm, 3.0, "1"), (arm, 0.0, "2")])
    for arm in "AB":
        bring(played, [(arm, 3.0, "1"), (arm, 0.0, "2"), (arm, 1.0, "3")])
    assert played.study.collected == (3, 3)


def test_renumbered_subjects_are_warned_of():
    played = Played()
    bring(played, [("A", value, f"a{n}") for n, value in enumerate(more(12))])
    change = bring(played, [("A", value, f"b{n}") for n, value in enumerate(more(12))])
    assert "count twice" in change.warnings[0].remedy


@pytest.mark.parametrize("draw", [scores, more])
@pytest.mark.parametrize(
    "export",
    [
        lambda old, new: [*old[:9], new[0], *old[9:], *new[1:]],
        lambda old, new: [*old[:9], *old[10:], *new],
        lambda old, new: [*new, *old],
        lambda old, new: [*old, *new][::-1],
        lambda old, new: [*old[20:], *new],
        lambda old, new: sorted(old),
    ],
    ids=["gap filled", "row removed", "new on top", "newest first", "last month", "sorted"],
)
def test_a_rearranged_export_without_ids_is_asked_about(draw, export):
    played, old = Played(), draw(40, 1)
    bring(played, in_a(old))
    with pytest.raises(Refusal, match="same subjects"):
        bring(played, in_a(export(old, draw(45, 2))))


@pytest.mark.parametrize("draw", [scores, more])
@pytest.mark.parametrize(("old", "new"), [(5, 8), (15, 400), (300, 300), (2000, 6)])
def test_independent_samples_are_not_taken_for_copies(draw, old, new):
    assert not any(in_common(draw(old, seed), draw(new, 1000 + seed)) for seed in range(100))


def test_a_score_that_another_days_file_also_began_with_is_asked_about():
    played = Played()
    for day, column in enumerate(([3.0], [1.0], [2.0, 1.0])):
        bring(played, in_a(column), f"day{day}.csv")
    assert bring(played, in_a([1.0]), "day1.csv").action is None
    with pytest.raises(Refusal, match="could be chance"):
        bring(played, in_a([1.0, 4.0]), "day3.csv")


def test_a_growing_file_for_each_arm_adds_only_its_rest():
    played = Played()
    for n in (1, 2, 3, 4):
        for seed, arm in enumerate("AB"):
            bring(played, [(arm, value) for value in more(n, seed)], f"{arm}.csv")
    assert played.study.collected == (4, 4)


def test_a_workbooks_value_equals_its_copy_in_text():
    played = Played()
    bring(played, in_a([0.1 + 0.2, 1.1 * 3]))
    assert bring(played, in_a([0.3, 3.3])).action is None


def test_an_undone_import_takes_its_choices_with_it():
    played = Played()
    for n, column in enumerate(("weight", "height", "age")):
        played.do(import_entries, [Entry("A", 1.0, str(n))], source="s", options={"value": column})
    played.add("B", [1.0])
    for left in ("age", "height", "weight", None):
        played.do(undo_entry)
        assert played.study.import_options.get("value") == left


def test_half_a_pair_with_an_automatic_id_can_be_completed_by_typing():
    played = Played(layout="paired")
    bring(played, in_a([1.0]))
    played.do(record, [Entry("B", 2.0, "auto-1")])
    assert played.study.collected == (1, 1)
    with pytest.raises(Refusal, match="given automatically"):
        played.do(record, [Entry("B", 2.0, "auto-9")])


@pytest.mark.parametrize("typed", [False, True])
def test_a_half_filled_in_among_earlier_pairs_completes_its_own_pair(typed):
    def sheet(*rows):
        cells = [
            (arm, v, n) for n, row in enumerate(rows) for arm, v in zip("AB", row, strict=True)
        ]
        return [Entry(arm, value, row=n) for arm, value, n in cells if value is not None]

    played = Played(layout="paired")
    bring_entries(played, sheet((1, 2), (3, None), (5, 7)))
    if typed:
        played.do(record, [Entry("B", 4.0, "auto-2")])
    bring_entries(played, sheet((1, 2), (3, 4), (5, 7), (8, 9)))
    assert [arm.values.tolist() for arm in played.study.columns] == [[1, 5, 3, 8], [2, 7, 4, 9]]


@pytest.mark.parametrize("row", [("A", 1e60, "2"), ("A", 1.0, "x" * 300)])
def test_a_row_that_a_study_cannot_hold_is_named(row):
    with pytest.raises(Refusal, match=r"^Row 3: "):
        bring(Played(), [("A", 1.0, "1"), row])


def test_pairs_without_ids_match_by_row_also_in_a_later_export():
    played = Played(layout="paired")
    bring_columns(played, [1.0, 2.0, 3.0], [10.0, 20.0, None])
    bring_columns(played, [1.0, 2.0, 3.0, 4.0], [10.0, 20.0, 30.0, 40.0])
    assert values(played) == [[1, 2, 3, 4], [10, 20, 30, 40]]


@pytest.mark.parametrize("ids", [True, False])
def test_a_newer_export_adds_only_its_new_rows_even_after_a_correction(ids):
    played = Played()
    bring_columns(played, DEMOCRATIC[:10], OTHERS[:8], ids=ids)
    played.do(correct, "A", played.study.observations[0].id, 90.0, reason="r")
    assert bring_columns(played, DEMOCRATIC[:10], OTHERS[:8], ids=ids).action is None
    assert bring_columns(played, DEMOCRATIC, OTHERS, ids=ids).action.known == 18
    assert values(played) == [[90.0, *DEMOCRATIC[1:]], OTHERS]


def test_a_changed_value_is_reported_and_not_overwritten():
    played = Played()
    bring_columns(played, [1.0, 2.0], ids=True)
    change = bring_columns(played, [1.0, 2.5, 3.0], ids=True)
    assert "A1 in A is 2.5 in the file but 2 in the study" in change.warnings[0].text
    assert values(played)[0] == [1, 2, 3]


def test_weekly_files_without_ids_are_each_recorded_once():
    played, weeks = Played(), [more(9, seed) for seed in range(3)]
    for week in (*weeks, weeks[1], weeks[2], weeks[0], [*weeks[0], *weeks[1], *weeks[2]]):
        bring_columns(played, week)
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
        bring_columns(played, offered, ids=ids)
    bring_columns(played, offered, ids=ids, append=True)
    assert played.study.collected[0] == 15 + len(offered)


@pytest.mark.parametrize(("typed", "warned"), [(DEMOCRATIC[:2], True), ([1.5, 2.5], False)])
def test_a_file_with_ids_that_repeats_a_few_typed_values_warns(typed, warned):
    played = Played()
    played.add("A", typed)
    assert (
        "count twice" in " ".join(map(str, bring_columns(played, DEMOCRATIC, ids=True).warnings))
    ) == warned


@pytest.mark.parametrize(("first", "warned"), [(0, True), (3, False)])
def test_typed_values_that_a_long_file_has_only_by_chance_do_not_warn(first, warned):
    played, weights = Played(), [10.0 * round(value) for value in more(400)]
    assert set(weights[:3]) <= set(weights[3:])
    played.add("A", weights[:3])
    rows = [("A", value, f"p{n}") for n, value in enumerate(weights)][first:]
    assert ("count twice" in " ".join(map(str, bring(played, rows).warnings))) == warned


@pytest.mark.parametrize("highest", [1, 10, 60])
def test_a_few_typed_scores_seldom_warn_by_chance(highest):
    draw = random.Random(1)

    def scores(n):
        return [float(draw.randint(0, highest)) for _ in range(n)]

    trials = (([(0, value) for value in scores(n)], [scores(20)]) for n in (1, 2, 4) * 100)
    assert sum(bool(repeated_few(*trial)) for trial in trials) <= 15
