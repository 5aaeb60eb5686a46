"""Planning, amending and finishing."""

import datetime
import math

import numpy as np
import pytest
from scipy import stats

from planner.analysis.finishing import finish, study_results
from planner.analysis.result import analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.study import history
from planner.study.correcting import correct, exclude, reinstate
from planner.study.deciding import amend, plan, reopen
from planner.study.design import Design
from planner.study.entering import record
from planner.study.subjects import Entry
from tests.planner.study.playing import (
    DEMOCRATIC,
    OTHERS,
    Played,
    collected,
    more,
    piloted,
    planned,
)


def warned(played):
    return " ".join(map(str, status(played.study).warnings))


@pytest.mark.parametrize(
    ("design", "size"), [({}, 33), ({"method": 2}, 38), ({"layout": "paired"}, 38)]
)
def test_literacy_pilot_gives_the_recomputed_sizes(design, size):
    assert planned(**design).study.target == (size, size)


def test_single_sample_matches_steins_formula():
    played = Played(arms=("A",), layout="single", half_width=5.0)
    played.add("A", DEMOCRATIC)
    played.do(plan)
    needed = (stats.t.ppf(0.975, 14) * np.std(DEMOCRATIC, ddof=1) / 5) ** 2
    assert played.study.target == (math.ceil(needed),)


def test_states_follow_the_data():
    played = Played()
    steps = [
        lambda: played.add("A", DEMOCRATIC),
        lambda: played.add("B", OTHERS),
        lambda: played.do(plan),
        lambda: played.add("A", more(18)),
        lambda: played.add("B", more(18)),
        lambda: played.do(finish),
        lambda: played.do(reopen, reason="late result"),
    ]
    states = [step() and played.study.state for step in steps]
    assert states == [
        *("pilot", "ready-to-plan", "collecting", "collecting"),
        *("ready-to-finish", "finished", "ready-to-finish"),
    ]


@pytest.mark.parametrize(
    ("start", "verb", "arguments", "message"),
    [
        (Played, plan, {}, "15 more in A and 15 more in B"),
        (Played, plan, {"again": True, "reason": "r"}, "no decision to replace"),
        (Played, finish, {"early": True, "reason": "r"}, "2 values per arm"),
        (piloted, finish, {}, "Plan first"),
        (planned, plan, {}, "planned already, for 33 per arm"),
        (planned, plan, {"again": True, "reason": " "}, "Give a reason"),
        (planned, finish, {}, "18 more in A"),
        (planned, finish, {"early": True}, "Give a reason"),
        (planned, reopen, {"reason": "r"}, "not finished"),
        (planned, amend, {"half_width": 5.0}, "Give a reason"),
        (planned, amend, {"half_width": 10.0, "reason": "r"}, "nothing to amend"),
        (planned, amend, {"layout": "paired", "reason": "r"}, "layout cannot change"),
        (planned, amend, {"arms": ("B", "A"), "reason": "r"}, "other arm's name"),
        (collected, finish, {"early": True, "reason": "r"}, "no early finish"),
    ],
)
def test_a_step_out_of_order_names_its_cause(start, verb, arguments, message):
    with pytest.raises(Refusal, match=message):
        start().do(verb, **arguments)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        *(({"half_width": d}, "half_width") for d in (0.0, -1.0, math.nan, math.inf, 1e-300)),
        ({"arms": ("A", " a")}, "arms"),
        ({"arms": ("A", "")}, "arms"),
        ({"arms": ("A",), "layout": "paired"}, "arms"),
        ({"confidence": 0.05}, "confidence"),
        ({"pilot_size": 1}, "pilot_size"),
        ({"pilot_size": 200_000}, "pilot_size"),
        ({"bootstrap": "critical"}, "bootstrap"),
        ({"max_n": 10}, "max_n"),
        ({"dropout": 100.0}, "dropout"),
        ({"value_range": (5.0, 1.0)}, "value_range"),
        ({"known_sd": ("C", 1.0)}, "known_sd"),
        ({"more_skewed": "right"}, "more_skewed"),
        ({"guessed_sds": (1.0, 0.0)}, "guessed_sds"),
        ({"title": "a\0b"}, "title"),
        ({"seed": -1}, "seed"),
    ],
)
def test_an_impossible_design_names_its_field(fields, field):
    with pytest.raises(Refusal) as caught:
        Design.of(**{"arms": ("A", "B"), "half_width": 1.0, **fields})
    assert caught.value.field == field


def test_settings_follow_a_renamed_arm_but_not_a_reordered_one():
    design = Design.of(arms=("A", "B"), half_width=1.0, known_sd=("b", 2.0), more_skewed="B")
    renamed = design.changed(arms=("A", "New"))
    assert (renamed.known_sd, renamed.more_skewed, renamed.skew) == (("New", 2.0), "New", "left")
    assert design.changed(arms=("B", "A")).known_sds == (2.0, None)


def test_design_is_free_until_the_first_observation():
    played = Played()
    assert played.do(amend, layout="paired").action.kind == "designed"
    assert played.study.design.rule.method == 2


def test_pilot_without_spread_is_refused_until_it_is_enlarged():
    played = Played(pilot_size=3)
    played.add("A", [4, 4, 4, 9])
    played.add("B", [4, 4, 4, 1])
    with pytest.raises(Refusal, match="spread"):
        played.do(plan)
    played.do(amend, pilot_size=4, reason="no spread")
    played.do(plan)
    assert played.study.decisions[0].n == (4, 4)


def test_a_size_past_the_capacity_asks_about_the_unit():
    with pytest.raises(Refusal, match="in the data's unit"):
        planned(half_width=0.1)


def test_a_correction_leaves_the_decision_frozen_and_says_what_it_would_be():
    played = planned()
    played.do(correct, "A", "2", 87.5, reason="misread")
    fresh = Played()
    fresh.add("A", [93, 87.5, *DEMOCRATIC[2:]])
    fresh.add("B", OTHERS)
    fresh.do(plan)
    assert played.study.target == (33, 33) != fresh.study.target
    assert f"would now be {fresh.study.target[0]} per arm" in warned(played)
    played.do(plan, again=True, reason="corrected pilot")
    assert (played.study.target, warned(played)) == (fresh.study.target, "")
    assert [decision.target for decision in played.study.replaced] == [(33, 33)]


def test_an_amended_half_width_bars_finishing_on_the_old_plan():
    played = collected()
    played.do(amend, half_width=20.0, reason="budget")
    assert played.study.target == (33, 33)
    for verb in (finish, plan):
        with pytest.raises(Refusal, match="amended"):
            played.do(verb)
    played.do(plan, again=True, reason="budget")
    assert (played.study.target, played.study.state) == ((15, 15), "ready-to-finish")


def test_an_amended_title_leaves_the_plan_standing():
    played = collected()
    played.do(amend, title="New", gamma=2.0, seed=5, reason="wording")
    assert (played.study.state, warned(played)) == ("ready-to-finish", "")


def test_a_larger_pilot_after_the_plan_returns_to_the_pilot():
    played = planned()
    played.do(amend, pilot_size=20, reason="more")
    assert (played.study.state, played.study.target) == ("pilot", (20, 20))


def test_an_exclusion_is_made_good_from_the_overrun_or_reopens_collection():
    played = collected(extra=1)
    played.do(exclude, "A", "20", reason="protocol breach")
    assert played.study.state == "ready-to-finish"
    played.do(exclude, "A", "21", reason="protocol breach")
    assert played.study.state == "collecting"
    played.do(reinstate, "A", "21", reason="no breach")
    assert played.study.state == "ready-to-finish"


@pytest.mark.parametrize(("use_all", "n"), [(False, 33), (True, 37)])
def test_overrun_counts_only_on_request(use_all, n):
    played = collected(extra=4)
    played.do(finish, use_all=use_all)
    first, second = DEMOCRATIC + more(22, 1), OTHERS + more(18, 2)
    estimate = np.mean(first[:n]) - np.mean(second)
    analysis = analyse_study(played.study).lead
    primary, rows = analysis.primary, {row.method: row for row in analysis.others}
    assert (primary.lower, primary.upper) == pytest.approx((estimate - 10, estimate + 10))
    assert ("t-all" in rows) == ("past the target" in warned(played)) == (not use_all)
    welch = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    on_all = rows["t" if use_all else "t-all"]
    assert (on_all.lower, on_all.upper) == pytest.approx(welch)


def test_an_early_finish_gives_scipys_welch_interval():
    played = planned()
    played.do(finish, early=True, reason="funding ended")
    primary = study_results(played.study)[0].primary
    welch = stats.ttest_ind(DEMOCRATIC, OTHERS, equal_var=False).confidence_interval()
    assert (primary.method, (primary.lower, primary.upper)) == (
        "achieved-width",
        pytest.approx(welch),
    )


def test_implied_half_width_is_scipys_and_warns_past_a_quarter_more():
    calm, wild = collected(), collected(sd=45)
    a, b = wild.study.samples
    low, high = stats.ttest_ind(a, b, equal_var=False).confidence_interval()
    assert status(wild.study).implied_half_width() == pytest.approx((high - low) / 2)
    assert "more spread out" in warned(wild)
    assert warned(calm) == ""


def test_past_the_maximum_the_target_stands_and_the_price_is_shown():
    played = planned(max_n=20)
    variance = np.var(DEMOCRATIC, ddof=1) + np.var(OTHERS, ddof=1)
    bought = stats.t.ppf(0.975, 26) * math.sqrt(variance / 20)
    assert played.study.target == (33, 33)
    assert status(played.study).half_width_at_maximum == pytest.approx(bought)
    assert "± 12.8" in warned(played)


def test_a_finished_study_is_locked_and_later_changes_are_marked():
    played = collected()
    with pytest.raises(Refusal, match="hidden"):
        study_results(played.study)
    played.do(finish)
    for act in (lambda: played.add("A", [1.0]), lambda: played.do(amend, title="x", reason="r")):
        with pytest.raises(Refusal, match="locked"):
            act()
    played.do(reopen, reason="query")
    played.do(correct, "A", "20", 70.0, reason="source data")
    marked = [line.event.action.kind for line in history.lines(played.study) if line.after_result]
    assert marked == ["reopened", "corrected"]


def test_multi_stage_returns_to_planning_at_each_look():
    played = piloted(procedure="multi-stage", half_width=4.0)
    while played.study.state != "ready-to-finish":
        assert played.study.state == "ready-to-plan"
        played.do(plan)
        for arm, short in zip("AB", played.study.short, strict=True):
            if short:
                played.add(arm, more(short, played.study.last_event.number))
    looks = played.study.decisions
    assert len(looks) > 1
    assert [look.n for look in looks] == [(15, 15)] + [look.target for look in looks[:-1]]
    assert status(played.study).implied_half_width() <= 4


def test_the_switch_to_multi_stage_starts_again_from_the_pilot():
    played = planned(bootstrap="bias-corrected")
    played.do(amend, procedure="multi-stage", reason="heavy tail")
    played.do(plan, again=True, reason="heavy tail")
    (look,) = played.study.decisions
    assert (look.n, look.size.final) == ((15, 15), False)


def test_enrolment_allows_for_dropout_and_the_date_follows_the_pace():
    played = Played(arms=("A",), layout="single", dropout=20.0)
    played.do(record, [Entry("A", float(day % 3), date=f"2026-03-{day:02}") for day in (1, 3, 5)])
    assert played.study.to_enrol == (15,)
    assert status(played.study).projected_end(datetime.date(2026, 3, 5)).day == 5 + 12 * 2


def test_pairs_that_differ_by_a_constant_have_no_spread():
    played = Played(layout="paired", pilot_size=4)
    played.add("A", [101.3, 72.5, 3.3, 944.9], 1)
    played.add("B", [101.2, 72.4, 3.2, 944.8], 1)
    with pytest.raises(Refusal, match="spread"):
        played.do(plan)


@pytest.mark.parametrize("method", [1, 2])
def test_the_maximum_buys_d_times_the_root_of_the_sizes_ratio(method):
    study = planned(method=method, max_n=20).study
    expected = 10 * (study.decisions[0].size.unrounded[0] / 20) ** 0.5
    assert status(study).half_width_at_maximum == pytest.approx(expected)


def test_the_spread_of_equal_values_is_zero_and_of_tiny_ones_is_not():
    played = Played()
    played.add("A", [0.1] * 3)
    played.add("B", [1e-200, 2e-200, 3e-200])
    assert status(played.study).spreads == (0, pytest.approx(1e-200, abs=0))


def test_the_history_names_procedures_and_methods_as_the_reports_do():
    played = piloted(half_width=1500.0, method=2)
    played.do(amend, procedure="multi-stage", reason="r")
    created, *_, amended = (line.text for line in history.lines(played.study))
    assert "± 1,500 " in created
    assert amended == "Amended procedure from Stein to Multi-stage; method from II to I"


@pytest.mark.parametrize(("unit", "text"), [("g", "40 g"), ("", "40"), ("10^9/L", "40 (10^9/L)")])
def test_a_unit_never_runs_into_its_number(unit, text):
    assert Design.of(arms=("A", "B"), half_width=1.0, unit=unit).with_unit("40") == text
