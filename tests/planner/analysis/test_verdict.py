from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner.analysis import order
from planner.analysis.replays import own_replay, stress_rows
from planner.analysis.status import status
from planner.analysis.verdict import amendment
from planner.errors import Refusal
from planner.study import deciding
from stats.sequential import operating_characteristics
from tests.planner.analysis.studies import KINDS, finished, holding, of_kind, settled
from tests.planner.study.playing import collected

rng = np.random.default_rng


def scores(n, seed=0):
    """A normal sample without sampling error, shuffled."""
    return rng(seed).permutation(stats.norm.ppf((np.arange(n) + 0.5) / n))


def skewed(**design):
    return holding(np.exp(1.2 * scores(400)), scores(400, 1), **{"half_width": 0.6, **design})


def roughly_sorted():
    generator = rng(2)
    first, second = generator.normal(100, 20, 300), generator.normal(92, 10, 300)
    arms = (arm[np.argsort(arm + generator.normal(0, 6, 300))] for arm in (first, second))
    return holding(*arms, half_width=3.0)


@pytest.mark.parametrize("kind", KINDS)
def test_well_behaved_data_raise_no_doubt(kind):
    now = status(settled(of_kind(kind)).study)
    assert (now.verdict.level, now.verdict.remedy, now.warnings) == ("good", "", ())


def test_on_normal_values_the_replay_gives_the_exact_coverage():
    study = holding(scores(900), scores(900, 1), half_width=0.3).study
    verdict = status(study).verdict
    exact = operating_characteristics(study.design.rule, (1, 1)).coverage
    assert verdict.coverage == approx(exact, abs=3 * verdict.coverage_se)


def test_one_verdict_stands_before_the_finish_in_the_result_and_in_both_simulations():
    played = settled(skewed())
    before = status(played.study).verdict
    assert before.level != "good" and before.coverage < 0.94
    assert stress_rows(played.study)[0].simulation.coverage == before.coverage
    after = status(finished(played))
    assert replace(after.verdict, remedy="", action="") == replace(before, remedy="", action="")
    assert after.warnings[0].text.startswith(before.statement)
    assert stress_rows(played.study)[0].simulation.coverage == before.coverage


def test_the_remedy_for_a_skewed_pilot_is_an_amendment_that_raises_the_coverage():
    played = skewed()
    before = status(played.study).verdict
    assert (before.cause, before.action) == ("shape", "multi-stage")
    played.do(deciding.amend, reason="skewed", **amendment(before))
    assert status(played.study).verdict.coverage > before.coverage + 0.02


def test_a_poor_replay_of_a_few_normal_looking_values_is_no_evidence():
    values = np.exp(0.7 * scores(8))
    assert stats.shapiro(values).pvalue > 0.05
    study = holding(values, half_width=0.15, pilot_size=8).study
    assert own_replay(study).falls_short and status(study).verdict.level == "good"


@pytest.mark.parametrize(("later", "cause"), [(1.6, ""), (4.0, "spread")])
def test_a_spread_that_a_small_pilot_can_miss_by_chance_is_no_evidence(later, cause):
    arms = (np.r_[scores(5, seed), later * scores(45, seed)] for seed in (1, 2))
    verdict = status(finished(holding(*arms, half_width=0.5, pilot_size=5))).verdict
    assert verdict.spread_ratio > 1.25 and (verdict.cause == "spread") == bool(cause)


def test_a_heavy_tailed_pilot_is_never_said_to_hold():
    first = np.append(scores(14), 6)
    verdict = status(holding(first, 2 * scores(15), half_width=1.0).study).verdict
    assert verdict.level == "doubtful" and "heavy-tailed" in verdict.statement


@pytest.mark.parametrize("use_all", [False, True])
def test_a_wide_spread_is_given_at_the_size_that_is_analysed(use_all):
    played = collected(extra=6, sd=55)
    study = finished(played, use_all=use_all)
    sizes, words = ((39, 33), "analysed size") if use_all else ((33, 33), "planned size")
    parts = [np.var(one, ddof=1) / n for one, n in zip(study.samples, sizes, strict=True)]
    df = sum(parts) ** 2 / sum(part**2 / (n - 1) for part, n in zip(parts, sizes, strict=True))
    supported = stats.t.ppf(0.975, df) * np.sqrt(sum(parts))
    verdict = status(study).verdict
    assert verdict.cause == "spread" and verdict.spread_ratio == approx(supported / 10)
    assert words in verdict.statement and f"± {supported:.1f}" in verdict.statement


def test_arms_that_differ_at_baseline_put_only_a_two_stage_rule_in_doubt():
    baselines = scores(60) + 1, scores(60, 1)
    values = baselines[0] + scores(60, 2), baselines[1] + scores(60, 3)
    settings = {"baselines": baselines, "baseline": "Before", "half_width": 0.5}
    assert status(holding(*values, **settings).study).verdict.cause == "imbalance"
    assert status(holding(*values, procedure="multi-stage", **settings).study).warnings == ()


def test_a_design_that_was_amended_with_the_result_known_is_in_doubt():
    played = collected()
    finished(played)
    played.do(deciding.reopen, reason="too wide")
    played.do(deciding.amend, half_width=12.0, reason="too wide")
    assert status(played.study).verdict.cause == "amended-late"


def test_a_yes_no_outcome_is_not_replayed_in_view_before_the_finish():
    with pytest.raises(Refusal, match="waits for the finish"):
        stress_rows(of_kind("yes-no").study)


def test_a_roughly_sorted_file_is_warned_of_at_the_plan_and_beside_the_result():
    played = settled(roughly_sorted())
    planned = status(played.study).verdict
    assert (planned.cause, planned.action) == ("trend", "finish-on-all")
    overall = np.subtract(*map(np.mean, played.study.samples))
    analysis = status(finished(played)).analysis
    assert (analysis.verdict.level, analysis.verdict.cause) == ("poor", "unused-disagree")
    assert f"all the values give {overall:.1f}" in analysis.warnings[0].text
    assert "do not change the conclusion" not in analysis.agreement


def test_a_sorted_start_is_warned_of_before_the_pilot_is_complete():
    [warning] = status(holding(range(8), [3, 1, 2]).study).warnings
    assert "The values of A rise or fall" in warning.text


@pytest.mark.parametrize("seed", range(20))
def test_a_trend_is_what_scipys_spearman_test_finds(seed):
    values = (np.linspace(0, 2, 40) + rng(seed).normal(size=40)).round()
    p_value = stats.spearmanr(values, np.arange(40)).pvalue
    assert order.has_trend(values) == order.has_trend(-values) == (p_value < 0.0002)


@pytest.mark.parametrize("n", [15, 150])
def test_values_in_random_order_seldom_show_a_trend(n):
    generator = rng(0)
    draws = (
        *generator.lognormal(size=(1000, n)),
        *generator.integers(0, 11, (1000, n)),
        *generator.binomial(1, 0.2, (1000, n)),
    )
    assert sum(map(order.has_trend, draws)) <= 6


def test_a_large_study_is_replayed_on_a_smaller_scale_and_says_so():
    verdict = status(holding(scores(1200), scores(1200, 1), half_width=0.01).study).verdict
    assert verdict.level == "good" and "simplified for speed" in verdict.statement


def test_only_the_verdict_judges_a_skewed_pilot_with_optimal_allocation():
    first = np.append(scores(14), 6)
    study = settled(holding(first, 2 * scores(15), half_width=1.0, allocation="optimal")).study
    assert "optimal allocation" in status(study).verdict.statement
    assert study.decisions[-1].size.notes == ()


@pytest.mark.parametrize("estimand", ["difference", "ratio"])
def test_values_without_spread_are_not_said_to_support_the_precision(estimand):
    design = {"estimand": estimand, "half_width": 0.1, "procedure": "multi-stage"}
    assert status(settled(holding([2] * 20, [3] * 20, **design)).study).verdict is None


def test_a_coverage_below_the_stated_one_comes_with_the_line_that_it_is_held_to():
    assert "below 94% is flagged" in status(skewed().study).verdict.statement
