"""What a result says of its goal, and diagnoses that need evidence."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner.analysis.claims import predates_limits
from planner.analysis.result import analyse, analyse_study
from planner.analysis.status import status
from planner.export.json import status_json
from planner.reports import intervals, protocol, results, sentences
from planner.study.question import Question
from stats.estimands import Goal
from stats.intervals import Summary
from tests.planner.analysis.studies import finished, holding, of_kind
from tests.planner.reports.studies import text_of

TWO = Question.of(arms=("A", "B"), seed=1)
MARGIN = {"half_width": None, "goal": "non-inferior", "goal_size": 0.6, "better": "lower"}
NORMAL, LONG_TAIL = np.random.default_rng(1).normal(size=(2, 300))
LONG_TAIL = np.random.default_rng(3).exponential(size=300)


def kinds(analysis):
    return [caution.kind for caution in analysis.cautions]


def with_estimate(estimate, **design):
    """A study of a right-skewed first arm. Its size does not depend on the shift."""
    unshifted = analyse_study(finished(holding(LONG_TAIL, NORMAL, **MARGIN, **design))).lead
    shifted = LONG_TAIL + estimate - unshifted.primary.estimate
    return finished(holding(shifted, NORMAL, **MARGIN, **design))


@pytest.mark.parametrize(
    ("estimate", "met", "holds"), [(0.0, True, True), (0.17, True, False), (0.3, False, False)]
)
def test_a_conclusion_is_one_of_three_and_its_p_value_tests_the_margin(estimate, met, holds):
    study = with_estimate(estimate)
    [entry], d = status_json(study)["result"]["analyses"], study.design.half_width
    arms = analyse_study(study).data
    variances = np.var(arms, axis=1, ddof=1)
    threats = np.clip(stats.skew(arms, axis=1) * [[-1, 1], [1, -1]], 0, 2)
    reach = d * (1 + 2 * threats @ (variances / variances.sum()) / np.sqrt(len(arms[0])))
    assert entry["claim_limits"] == approx(estimate + reach * [-1, 1])
    assert (entry["goal_met"], entry["claim_holds"]) == (met, holds)
    assert entry["p_margin"] == approx(stats.norm.cdf((estimate - 0.6) / d * stats.norm.ppf(0.975)))
    [caveat] = results.goal_blocks(analyse_study(study).lead)
    assert ("skew is allowed for" in caveat.text, caveat.tone == "good") == (met != holds, holds)


def test_at_a_fixed_size_the_margin_has_welchs_test_and_no_difference_has_none():
    goal = Goal("non-inferior", 0.3, better="higher")
    findings = analyse(TWO, [NORMAL[:150], NORMAL[150:]], goal=goal)
    first, second = findings.data
    test = stats.ttest_ind(first + 0.3, second, equal_var=False, alternative="greater")
    assert findings.lead.result.p_margin == approx(test.pvalue)
    assert findings.lead.result.claim is None and findings.lead.result.claim_holds is None
    for blocks in (results.screen_blocks(findings), results.report_blocks(findings)):
        text = text_of(blocks)
        assert text.count("p = ") + text.count("p < ") == text.count("one-sided p") == 1
        assert not any("p" in getattr(block, "header", ()) for block in blocks)


def test_a_bound_that_is_open_towards_the_margin_has_no_p_value_to_contradict_it():
    goal, data = Goal("non-inferior", 3.0, better="higher"), [NORMAL[:150], NORMAL[150:]]
    wrong, right = (analyse(TWO, data, goal=goal, alternative=side) for side in ("less", "greater"))
    assert (wrong.lead.goal_met, wrong.lead.result.p_margin) == (False, None)
    assert right.lead.goal_met and right.lead.result.p_margin < 0.05


def test_an_early_finish_and_a_yes_no_outcome_have_no_claim_limits():
    early = finished(holding(NORMAL[:16], NORMAL[16:32], **MARGIN), early=True, reason="Funds")
    yes_no = finished(of_kind("yes-no", **{**MARGIN, "goal_size": 0.25}))
    for study in (early, yes_no):
        result = analyse_study(study).lead.result
        assert result.claim is None and (result.p_margin < 0.025) == result.goal_met


def test_the_skew_caution_stays_only_where_the_claim_limits_do_not_make_up_for_it():
    assert "one-sided" not in kinds(status(with_estimate(0)).analysis)
    assert "one-sided" in kinds(status(with_estimate(0, procedure="stein")).analysis)
    pairs = holding(LONG_TAIL, LONG_TAIL[::-1], layout="paired", **MARGIN)
    assert "one-sided" in kinds(status(finished(pairs)).analysis)
    fixed = analyse(TWO, [LONG_TAIL, NORMAL], goal=Goal("equivalent", 2.0))
    assert "one-sided" in kinds(fixed.lead)


@pytest.mark.parametrize("n", [3, 4, 5])
def test_a_few_values_are_not_called_skewed_and_do_not_dispute_a_clear_difference(n):
    analysis = analyse(TWO, [np.array([9.0, 9.1, 12, 9.2, 9.05][:n]), np.arange(n) / n]).lead
    assert analysis.why_poor(analysis.primary) is None and not intervals.dissenting(analysis)
    assert "cannot show skew" in " ".join(analysis.choice.reasons)


def test_a_baseline_that_only_tells_the_arms_apart_adjusts_nothing_and_is_doubted():
    data, baselines = (NORMAL[:60], NORMAL[60:120]), (np.full(60, 5.0), np.full(60, 9.0))
    study = finished(holding(*data, baselines=baselines, baseline="Before", half_width=0.6))
    loose = analyse(Question.of(arms=("A", "B"), baseline="Before"), data, baselines=baselines)
    assert (status(study).verdict.level, status(study).verdict.cause) == ("poor", "confounded")
    assert "confounded" in kinds(loose.lead)
    for analysis in (status(study).analysis, loose.lead):
        assert "adjust" not in sentences.conclusion(analysis) + sentences.result_sentence(analysis)
        assert analysis.result.adjusted_means == ()


def test_a_study_gives_the_usual_p_value_and_calls_it_a_fixed_size_test():
    findings = analyse_study(finished(holding(NORMAL[:150] + 0.3, NORMAL[150:], half_width=0.4)))
    p_value = stats.ttest_ind(*findings.data, equal_var=False).pvalue
    assert sentences.usual_row(findings.lead).p_value == approx(p_value)
    assert "fixed-size" in sentences.usual_test_sentence(findings.lead)
    assert "Fixed-size p" in intervals.featured_blocks(findings.lead)[0].header


def test_a_summarys_skewness_needs_the_same_evidence_as_that_of_values():
    few, many = ([Summary(n, 5, 1, 1.2), Summary(n, 4, 1, 0.0)] for n in (12, 120))
    goal = Goal("equivalent", 2.0)
    warned = ["one-sided" in kinds(analyse(TWO, data, goal=goal).lead) for data in (few, many)]
    assert warned == [False, True]


@pytest.mark.parametrize(
    ("settings", "falls_short"),
    [({"layout": "paired"}, True), ({"procedure": "stein"}, True), ({}, False)],
)
def test_declared_skew_is_cautioned_even_where_the_tail_stayed_unseen(settings, falls_short):
    for declared in (False, True):
        data = NORMAL[:150], NORMAL[150:]
        study = finished(holding(*data, **MARGIN, **settings, may_be_skewed=declared))
        assert ("one-sided" in kinds(status(study).analysis)) == (declared and falls_short)
        assert ("only part" in protocol.analysis_text(study.design)) == falls_short


def test_only_a_result_that_lacks_its_claim_limits_predates_them():
    study = with_estimate(0)
    result = analyse_study(study).lead.result
    assert not predates_limits(result, study.design)
    assert predates_limits(replace(result, claim=None), study.design)
    early = finished(holding(NORMAL[:16], NORMAL[16:32], **MARGIN), early=True, reason="Funds")
    assert not predates_limits(analyse_study(early).lead.result, early.design)
