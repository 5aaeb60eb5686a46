"""Three to eight arms in a design, and their randomisation."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from planner.errors import Refusal
from planner.study import deciding, entering, randomising
from planner.study.audit import allocation_fault
from planner.study.design import Design
from planner.study.layouts import Comparison
from planner.study.subjects import Entry
from tests.planner.study.playing import Played

FOUR = {"arms": ("A", "B", "C", "D"), "half_width": 2.0}


def test_the_family_gives_the_comparisons_in_the_typed_order():
    assert Design.of(**FOUR, control="b").comparisons == tuple(
        Comparison(arm, "B") for arm in "ACD"
    )
    pairs = Design.of(**FOUR, all_pairs=True).comparisons
    assert ["".join(pair.arms) for pair in pairs] == ["AB", "AC", "AD", "BC", "BD", "CD"]


def test_of_two_arms_the_control_goes_second_with_its_settings():
    typed = {"half_width": 2.0, "seed": 1, "procedure": "multi-stage"}
    turned = Design.of(arms=("C", "T"), control="C", guessed_sds=(1, 5), sd_floor=(1, 3), **typed)
    assert turned == Design.of(arms=("T", "C"), guessed_sds=(5, 1), sd_floor=(3, 1), **typed)


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({}, "control"),
        ({"control": "A", "all_pairs": True}, "control"),
        ({"control": "Z"}, "control"),
        ({"arms": tuple("ABCDEFGHI"), "all_pairs": True}, "arms"),
        ({"arms": ("A", "B", ""), "all_pairs": True}, "arms"),
        ({"arms": ("A", "B", "a"), "all_pairs": True}, "arms"),
        ({"layout": "paired", "all_pairs": True}, "arms"),
        ({"control": "A", "procedure": "modified"}, "procedure"),
        ({"control": "A", "method": 2}, "method"),
        ({"control": "A", "known_sd": ("A", 1.0)}, "known_sd"),
        ({"control": "A", "guessed_sds": (1.0, 2.0)}, "guessed_sds"),
    ],
)
def test_a_wrong_design_is_refused_by_name(settings, field):
    with pytest.raises(Refusal) as refused:
        Design.of(**FOUR | settings)
    assert refused.value.field == field


def test_settings_follow_when_arms_come_go_or_are_renamed():
    two = Design.of(arms=("A", "B"), half_width=2.0, guessed_sds=(3.0,), randomise=True, method=2)
    three = two.changed(arms=("A", "B", "C"), control="B")
    assert (three.guessed_sds, three.randomise, three.rule.method) == ((3, 3, 3), True, 1)
    assert three.changed(arms=("A", "X", "C")).control == "X"
    assert three.changed(all_pairs=True).control is None
    assert three.changed(all_pairs=True).changed(control="A").family == "control"
    unequal = three.changed(guessed_sds=(1.0, 2.0, 3.0))
    assert unequal.changed(arms=("C", "A")).guessed_sds == (3, 1)
    assert unequal.changed(arms=("A", "B", "C", "D")).guessed_sds is None


def test_the_arms_are_fixed_by_data_but_the_family_is_an_amendment():
    played = Played(**FOUR, control="A", pilot_size=3)
    for shift, arm in enumerate("ABCD"):
        played.add(arm, [1.0 + shift, 4.0, 9.0])
    played.do(deciding.plan)
    assert len(set(played.study.target)) == 1
    with pytest.raises(Refusal, match="number of arms"):
        played.do(deciding.amend, arms=("A", "B", "C"), reason="one less")
    played.do(deciding.amend, all_pairs=True, reason="asked for")
    assert played.study.plan_is_void


def randomised(arms, **design):
    return Played(arms=tuple("ABCDEFGH"[:arms]), all_pairs=True, randomise=True, **design)


def newcomers(count, start=0, **cells):
    return [Entry(None, None, f"m{start + n}", cells=cells) for n in range(count)]


@given(st.integers(2, 8), st.lists(st.integers(1, 30), min_size=1, max_size=4))
def test_a_batch_is_even_and_every_allocation_within_the_limit(arms, batches):
    played = randomised(arms)
    for size in batches:
        before = np.ptp(played.study.enrolled)
        played.do(entering.enrol_batch, newcomers(size, len(played.study.subjects)))
        assert allocation_fault(played.study) is None
        if size >= 2 * arms and before <= 1:
            assert np.ptp(played.study.enrolled) <= 1
    evenly = sum(size for size in batches if size >= 2 * arms)
    assert randomising.ways_used(played.study) == (sum(batches) - evenly, evenly)


def test_a_batch_is_even_within_each_stratum():
    played = randomised(3, strata=("N", "S"))
    played.do(entering.enrol_batch, newcomers(9, stratum="N") + newcomers(6, 9, stratum="s"))
    assert played.study.allocations == {"N": (3, 3, 3), "S": (2, 2, 2)}


def test_no_place_in_a_batch_foretells_its_arm():
    study = randomised(3).study
    draws = np.array([randomising.draw_arms(study, [None] * 6) for _ in range(1500)])
    for place in range(6):
        assert stats.chisquare(np.bincount(draws[:, place])).pvalue > 1e-7
    assert len(Counter(map(tuple, draws))) > 80  # of the 90 even orders


@pytest.mark.parametrize(
    "second", [Entry(None, None, "M0"), Entry("A", None, "x"), Entry(None, 4.0, "x")]
)
def test_a_batch_with_one_bad_row_draws_nothing(second):
    with pytest.raises(Refusal):
        entering.enrol_batch(randomised(3).study, [*newcomers(7), second])
