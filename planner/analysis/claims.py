"""Whether a goal was met, whether its claim holds under skew, and the test of its margin."""

from __future__ import annotations

from dataclasses import replace

from planner.analysis.dataset import Dataset, is_skewed
from planner.analysis.intervals import method_behind, method_interval
from planner.analysis.methods import FIXED_WIDTH
from planner.cautions import Caution
from planner.errors import as_refusal
from planner.study.design import Design
from planner.study.result import Result
from stats.estimands import Goal
from stats.intervals import Interval

# Past this skewness a tail is too long for the claim limits to make up for it.
_VERY_LONG_TAIL = 4


def judged(data: Dataset, result: Result, goal: Goal, design: Design | None = None) -> Result:
    """Return the result with what it says of the goal. A study gives its `design`."""
    estimand, primary = data.question.estimand, result.primary
    planned = design if primary.method == FIXED_WIDTH else None
    claim = None
    if planned:
        with as_refusal():
            claim = estimand.claim_limits(data.outcomes, planned.half_width, planned.confidence)
    result = replace(
        result,
        goal_met=goal.met(primary, estimand),
        claim=claim,
        claim_holds=goal.met(claim, estimand) if claim else None,
        p_margin=_p_margin(data, primary, goal, planned) if data.among == 1 else None,
    )
    caution = _skew_caution(result, goal, planned, data.among)
    return replace(result, cautions=(*result.cautions, caution)) if caution else result


def _p_margin(data: Dataset, primary: Interval, goal: Goal, planned: Design | None) -> float | None:
    question, estimand = data.question, data.question.estimand
    if planned:
        return goal.p_margin(primary, estimand, half_width=planned.half_width)
    method = method_behind(question, primary)
    found = goal.p_margin(
        primary,
        estimand,
        p_value_at=lambda margin: method_interval(data, method, null=margin).p_value,
    )
    if found is None or primary.alternative == "two-sided":
        return found
    # A bound that is open on a margin's side cannot meet the goal, however small its p-value.
    return found if (found < 1 - question.confidence) == goal.met(primary, estimand) else None


def _skew_caution(result: Result, goal: Goal, planned: Design | None, among: int) -> Caution | None:
    """Return the caution for a margin on skewed data, unless the claim limits make up for it."""
    samples = [*result.groups, *filter(None, [result.differences])]
    skewed = [group for group in samples if is_skewed(group, among * len(samples))]
    if not goal.skew_caution or not skewed:
        return None
    partly = ""
    if planned:
        causes = {
            "With a two-stage rule": not planned.rule.sizing.looks_again,
            "Where the skews of a pair's halves cancel": result.differences
            and any(group in skewed for group in result.groups),
            "With so long a tail": any(abs(g.skewness or 0) >= _VERY_LONG_TAIL for g in skewed),
        }
        if not (cause := next(filter(causes.get, causes), None)):
            return None
        partly = f" {cause}, the claim limits make up for only part of this."
    return Caution("one-sided", f"The outcome is skewed. {goal.skew_caution}{partly}")
