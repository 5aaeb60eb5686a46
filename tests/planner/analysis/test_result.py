from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner.analysis import finishing
from planner.analysis.behaviour import behaviour
from planner.analysis.result import analyse, analyse_entries, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.study import deciding
from planner.study.events import Change
from planner.study.question import Question
from planner.study.subjects import Entry
from stats.intervals import LogSummary, Summary, interval
from tests.planner.analysis.studies import KINDS, finished, holding, of_kind, settled
from tests.planner.study.playing import collected, planned

PLAIN = ["t", "t1", "bootstrap-t", "r-star"]
WITHERS = ["withers-symmetric", "withers-3"]


def methods(rows):
    return [row.method for row in rows]


def question(**settings):
    return Question.of(**{"arms": ("A", "B"), "seed": 1, **settings})


@pytest.mark.parametrize(
    ("kind", "arms", "layout", "estimand", "featured"),
    [
        ("difference", 2, None, "difference", [*PLAIN, "t-all"]),
        ("baseline", 2, None, "adjusted-difference", ["ancova", *PLAIN, "ancova-all"]),
        ("ratio", 2, None, "ratio", [*WITHERS, "lognormal", "withers-symmetric-all"]),
        ("ratio", 2, "paired", "ratio", [*WITHERS, "withers-symmetric-all"]),
        ("yes-no", 2, None, "risk-difference", ["newcombe", "newcombe-all"]),
        ("yes-no", 1, None, "risk", ["wilson", "wilson-all"]),
    ],
)
def test_each_estimand_has_its_companions_or_says_why_not(kind, arms, layout, estimand, featured):
    analysis = analyse_study(finished(of_kind(kind, arms, layout=layout))).lead
    assert (analysis.primary.method, analysis.primary.estimand) == ("fixed-width", estimand)
    assert methods(analysis.featured) == featured and analysis.goal_met is None
    assert analysis.featured[0].estimate == approx(analysis.primary.estimate)
    assert ("t1" in featured) != any("(T1)" in why for why in analysis.omissions)


def test_intervals_that_leave_the_baseline_unused_are_labelled():
    analysis = analyse_study(finished(of_kind("baseline"))).lead
    ancova, welch, *_ = analysis.featured
    assert (analysis.label(ancova), analysis.label(welch)) == ("ANCOVA", "Welch t, unadjusted")
    expected = stats.ttest_ind(*analysis.data, equal_var=False).confidence_interval()
    assert (welch.lower, welch.upper) == approx(expected)
    assert analysis.groups[1].baseline_mean == approx(analysis.baselines[1].mean())


def test_an_early_finish_features_t1_and_r_star_but_does_not_repeat_t():
    played = planned()
    played.do(finishing.finish, early=True, reason="funding ended")
    analysis = status(played.study).analysis
    assert analysis.primary.method == "achieved-width" and methods(analysis.featured) == PLAIN[1:]
    assert "stopped before its target" in analysis.warnings[0].text


def test_an_early_finish_without_any_interval_is_refused():
    played = holding([1, 2, 4], [0, 0, 0], estimand="ratio", half_width=0.1)
    with pytest.raises(Refusal, match="no interval"):
        played.do(finishing.finish, early=True, reason="funding ended")


@pytest.mark.parametrize(("shift", "met"), [(0, True), (-4, False)])
def test_the_goal_is_the_conclusion_that_the_intervals_are_held_to(shift, met):
    noise = np.random.default_rng(1).normal(size=200)
    goal = {"half_width": None, "goal": "non-inferior", "goal_size": 0.6, "better": "higher"}
    analysis = analyse_study(finished(holding(noise + shift, noise, **goal))).lead
    assert analysis.goal_met is met and (analysis.primary.lower > -0.6) is met
    assert analysis.agreement.endswith("meets the goal." if met else "falls short of the goal.")
    assert "one-sided" not in [caution.kind for caution in analysis.cautions]


@pytest.mark.parametrize("kind", KINDS)
def test_a_finished_study_is_read_without_computing_and_checks_out(kind, monkeypatch):
    study = finished(of_kind(kind))
    assert finishing.result_difference(study) is None
    monkeypatch.setattr(finishing, "_computed", None)
    now = status(study)
    assert now.analysis.result is study.finish.action.results[0]
    assert now.verdict is now.analysis.verdict and now.warnings == now.analysis.warnings


def test_a_finish_that_stored_no_result_is_computed_to_the_same_figures():
    old, new = settled(of_kind("difference")), of_kind("difference")
    old.do(deciding.finish)
    assert analyse_study(old.study).lead.result == analyse_study(finished(new)).lead.result
    assert finishing.result_difference(old.study) is None


def stored(edit):
    played = collected()
    action = finishing.finish(played.study).action
    played.write(Change(replace(action, results=(edit(action.results[0]),))))
    return played.study


def moved(result, method, by):
    rows = (replace(r, upper=r.upper + by) if r.method == method else r for r in result.intervals)
    return replace(result, intervals=tuple(rows))


def older(result):
    return replace(result, software=(("twostage", "0.0"), ("NumPy", "1.0")))


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda result: moved(result, "fixed-width", 0.001), "Fixed-width for the difference"),
        (lambda result: moved(result, "bootstrap-t", 0.2), "Bootstrap-t"),
        (lambda result: older(moved(result, "bootstrap-t", 9)), "NumPy 1.0"),
        (lambda result: older(moved(result, "t", 0.2)), "Welch t"),
        (
            lambda result: replace(
                result, groups=(replace(result.groups[0], n=1), result.groups[1])
            ),
            "summaries",
        ),
        (lambda result: replace(result, goal_met=True), "goal"),
    ],
)
def test_a_stored_figure_that_the_data_do_not_give_is_named(edit, named):
    assert named in finishing.result_difference(stored(edit))


def test_other_wording_is_no_difference():
    assert finishing.result_difference(stored(lambda old: replace(old, agreement="Alike."))) is None


def test_under_another_numpy_a_bootstrap_limit_may_not_move_either():
    study = stored(lambda result: older(moved(result, "bootstrap-t", 0.002)))
    assert "Bootstrap-t" in finishing.result_difference(study)


@pytest.mark.parametrize(
    ("kind", "method"),
    [("difference", "t"), ("baseline", "ancova"), ("ratio", WITHERS[0]), ("yes-no", "newcombe")],
)
def test_outside_data_lead_with_the_usual_interval_and_can_be_simulated(kind, method):
    settings, draw = KINDS[kind]
    data, baselines = zip(*(draw(np.random.default_rng(seed), 60) for seed in (1, 2)), strict=True)
    baselines = baselines if kind == "baseline" else None
    asked = question(**{name: settings[name] for name in settings.keys() - {"half_width"}})
    analysis = analyse(asked, data, baselines=baselines, null=0.5).lead
    estimand = analysis.primary.estimand
    assert analysis.primary == interval(
        *data, method=method, estimand=estimand, baselines=baselines, null=0.5
    )
    assert method not in methods(analysis.featured) and analysis.verdict is None
    found = behaviour(analysis)
    assert found.primary_coverage == approx(0.95, abs=0.02) and "primary interval" in found.text


def test_a_method_that_does_not_apply_is_explained():
    analysis = analyse(question(), [Summary(20, 5, 2), Summary(20, 4, 1)]).lead
    assert methods(analysis.featured) == ["r-star"]
    assert "(T1) does not apply here. Needs the skewness" in analysis.omissions[0]
    logs = analyse(question(), [LogSummary(20, 1, 1), LogSummary(20, 2, 1)]).lead
    assert logs.primary.method == "lognormal" and "r* do not apply" in logs.omissions[0]


def test_the_lognormal_ratio_is_not_counted_where_the_logs_do_not_fit():
    arms = np.random.default_rng(1).exponential(size=(2, 300))
    analysis = analyse(question(estimand="ratio"), arms).lead
    assert "Lognormal, generalized is known to be poor" in analysis.agreement


def test_outside_values_that_the_estimand_cannot_take_are_refused_by_row():
    entries = [Entry("A", 1.0, row=2), Entry("B", -3.0, row=7)]
    for estimand, cause in (("ratio", "negative"), ("risk-difference", "neither yes")):
        with pytest.raises(Refusal, match=f"Row 7: .3 is {cause}"):
            analyse_entries(question(estimand=estimand), entries)


def test_a_value_without_its_baseline_is_left_out_and_named():
    entries = [
        Entry(arm, v * v, cells={"baseline": v}) for arm in "AB" for v in (1.0, 2.0, 4.0, 5.0)
    ]
    read = analyse_entries(question(baseline="Before"), [*entries, Entry("A", 3.0, "s9")])
    assert [(told.kind, told.facts) for told in read.warnings] == [("no-baseline", {"ids": ["s9"]})]
    assert [group.n for group in read.groups] == [4, 4]


def test_what_only_the_baseline_reveals_is_no_disagreement():
    before, noise = np.random.default_rng(1).normal(size=(2, 40))
    data = 10 * before + noise + 1, 10 * before - noise
    analysis = analyse(question(baseline="Before"), data, baselines=(before, before)).lead
    assert analysis.agreement == "Without the baseline, the interval includes 0."
    design = {"baseline": "Before", "half_width": 0.5}
    study = finished(holding(*data, baselines=(before, before), **design))
    assert analyse_study(study).lead.agreement.endswith(
        "lies above 0. Without the baseline, the interval includes 0."
    )


def test_a_conclusion_that_only_the_unused_values_change_is_not_put_down_to_the_method():
    noise = np.tile([-1.0, 0.0, 1.0], 200)
    analysis = analyse_study(finished(holding(noise + 0.3, noise, half_width=0.5))).lead
    assert analysis.agreement == (
        "The conclusion depends on which observations count: the primary interval includes 0, "
        "but Welch t on all observations lies above 0."
    )
