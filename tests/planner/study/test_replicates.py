"""Several values from each subject: stored one by one, and counted as one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import Refusal
from planner.store.check import check
from planner.store.study_file import StudyFile
from planner.study import correcting, deciding, entering, undoing
from planner.study.design import Design
from planner.study.subjects import Entry
from planner.text.words import plural
from tests.planner.study.playing import Played


def give(played, arm, name, *values, **details):
    return played.do(entering.record_values, arm, values, identifier=name, **details)


def means(played):
    return [column.values.tolist() for column in played.study.columns]


@pytest.fixture
def played():
    played = Played(replicates=3, pilot_size=2, subject_word="mouse")
    give(played, "A", "m1", 1, 2, 6)
    give(played, "A", "m2", 4, 6)
    give(played, "B", "m3", 7, 8, 9)
    give(played, "B", None, 1, 3)
    return played


def test_a_subject_counts_once_by_its_mean_under_the_users_word(played):
    assert means(played) == [[3, 5], [8, 2]]
    assert (played.study.enrolled, played.study.state) == ((2, 2), "ready-to-plan")
    assert played.study.design.sizes_text((7, 7)) == "7 mice per arm"
    assert [len(x) for arm in played.study.subjects.replicates() for x in arm] == [3, 2, 3, 2]


def test_plurals():
    words = ("litter", "dish", "colony", "day", "Mouse", "zebrafish", "cell line")
    many = ("litters", "dishes", "colonies", "days", "Mice", "zebrafish", "cell lines")
    assert tuple(map(plural, words)) == many
    design = Design.of(arms=("A",), half_width=1.0, subject_word="Tier/Tiere")
    assert (design.subjects_text(1), design.sizes_text([4])) == ("1 Tier", "4 Tiere")


def test_a_later_value_joins_its_subject_in_its_place(played):
    change = give(played, "A", "m1", 7)
    assert means(played)[0] == [4, 5]
    assert [caution.kind for caution in change.warnings] == ["more-replicates"]
    played.do(undoing.undo_entry)
    assert means(played)[0] == [3, 5]


def test_once_a_decision_has_used_a_subject_a_further_value_is_a_correction(played):
    give(played, "A", "m2", 8)
    played.do(deciding.plan)
    with pytest.raises(Refusal, match="decision has used"):
        played.do(undoing.undo_entry)
    with pytest.raises(Refusal, match="is a correction"):
        give(played, "A", "m2", 2)
    with pytest.raises(Refusal, match="is a correction"):
        played.do(entering.import_entries, [Entry("A", 2.0, "m2", replicate=3)], source="file")
    played.do(correcting.correct, "A", "m2", 2.0, replicate=3, reason="found")
    assert means(played)[0] == [3, 5]
    assert played.study.plan_data_changed


def test_values_are_corrected_and_removed_one_by_one(played):
    for wrong in ({"value": 3.0}, {"value": 3.0, "replicate": 4}, {"remove": True}):
        with pytest.raises(Refusal) as refused:
            played.do(correcting.correct, "A", "m1", reason="slip", **wrong)
        assert refused.value.field == "replicate"
    played.do(correcting.correct, "A", "m1", 3.0, replicate=2, reason="slip")
    played.do(correcting.correct, "A", "m1", replicate=0, remove=True, reason="bubble")
    assert means(played)[0] == [2.5, 5]
    assert (played.study.lost, played.study.subjects[0].state) == ((0, 0), "measured")
    played.do(correcting.correct, "A", "m1", replicate=1, remove=True, reason="bubble")
    with pytest.raises(Refusal, match="exclude it"):
        played.do(correcting.correct, "A", "m1", replicate=2, remove=True, reason="bubble")
    played.do(correcting.correct, "A", "m1", 5.0, replicate=0, reason="it was sound")
    assert means(played)[0] == [4, 5]


def test_a_subject_moves_is_excluded_and_is_awaited_again_as_a_whole(played):
    played.do(correcting.correct, "A", "m1", to_arm="B", to_id="m9", reason="wrong cage")
    assert means(played) == [[5], [3, 8, 2]]
    played.do(correcting.exclude, "B", "m9", reason="ill")
    assert (means(played), played.study.excluded) == ([[5], [8, 2]], (0, 1))
    played.do(correcting.correct, "B", "m3", awaiting=True, reason="another's")
    assert (means(played)[1], played.study.awaiting) == ([2], (0, 1))
    give(played, "B", "m3", 4, 6)
    assert means(played)[1] == [5, 2]


def test_one_label_in_two_arms_is_two_subjects_with_a_warning(played):
    change = give(played, "B", "m1", 5, 5)
    assert [(c.kind, c.facts["ids"]) for c in change.warnings] == [("id-in-two-arms", ["m1"])]
    assert means(played) == [[3, 5], [8, 2, 5]]


def test_replicates_need_a_design_that_has_them(played):
    with pytest.raises(Refusal, match="amend its design"):
        give(Played(), "A", "m1", 1, 2)
    with pytest.raises(Refusal, match="share of yes"):
        Design.of(arms=("A", "B"), half_width=0.1, estimand="risk-difference", replicates=3)
    with pytest.raises(Refusal, match="must keep its replicates"):
        played.do(deciding.amend, replicates=None, reason="simpler")


def test_each_half_of_a_pair_is_its_own_mean():
    played = Played(layout="paired", replicates=2)
    give(played, "A", "p", 1, 3)
    assert played.study.subjects[0].state == "awaiting"
    give(played, "B", "p", 7, 8, 9)
    assert (played.study.samples[0].tolist(), played.study.subjects[0].values) == ([-6], (2, 8))


def test_a_baseline_serves_all_of_a_subjects_values(tmp_path):
    design = Design.of(arms=("A", "B"), half_width=1.0, replicates=2, baseline="b", randomise=True)
    file = StudyFile.create(tmp_path / "s.study", design)
    file.apply(entering.enrol, identifier="m", cells={"baseline": 9.0})
    file.apply(entering.record_values, None, [1.0, 2.0], identifier="m")
    file.apply(
        correcting.correct,
        design.arms[file.study.subjects[0].arm],
        "m",
        6.0,
        replicate=2,
        reason="r",
    )
    [column] = filter(len, StudyFile(file.path).study.columns)
    assert (column.values.tolist(), column.baselines.tolist()) == ([3], [9])
    assert check(file).problem is None


batches = st.tuples(
    st.sampled_from("AB"), st.integers(0, 3), st.lists(st.integers(0, 9), min_size=1, max_size=3)
)


@given(st.lists(batches, min_size=1, max_size=12))
def test_the_means_are_those_of_plain_lists_in_any_order_of_entry(entries):
    played, model = Played(replicates=2), {"A": {}, "B": {}}
    for arm, subject, values in entries:
        give(played, arm, f"{arm}{subject}", *values, confirm="confirmed")
        model[arm].setdefault(subject, []).extend(values)
    for found, subjects in zip(means(played), model.values(), strict=True):
        assert found == pytest.approx([np.mean(values) for values in subjects.values()])
