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
    caution = _skew_caution(result, goal, design, data.among)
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


def predates_limits(result: Result, design: Design) -> bool:
    """Return whether a stored result lacks the claim limits that a finish would now give it."""
    has_limits = design.goal is not None and design.estimand.can_be_skewed
    return has_limits and result.primary.method == FIXED_WIDTH and result.claim is None


def shortfall_text(design: Design, *, halves_skewed: bool = True, long_tail: bool = False) -> str:
    """Return why the claim limits cannot make up for all the skew in this study, or nothing."""
    if not (design.goal and design.goal.skew_caution and design.estimand.can_be_skewed):
        return ""
    has_halves = design.layout.sample_count < len(design.arms)
    causes = {
        "With a two-stage rule": not design.rule.sizing.looks_again,
        "In pairs, whose halves' skews can cancel in the differences": has_halves and halves_skewed,
        "With so long a tail": long_tail,
    }
    cause = next(filter(causes.get, causes), None)
    return f"{cause}, the claim limits make up for only part of the skew." if cause else ""


def _skew_caution(result: Result, goal: Goal, design: Design | None, among: int) -> Caution | None:
    """Return the caution for a margin on skewed data, unless the claim limits make up for it.

    A design that declares skew needs no evidence of it: a claim goes wrong when the tail is unseen.
    """
    samples = [*result.groups, *filter(None, [result.differences])]
    skewed = [group for group in samples if is_skewed(group, among * len(samples))]
    declared = bool(design and design.may_be_skewed)
    if not goal.skew_caution or not (skewed or declared):
        return None
    opening = "The outcome is skewed." if skewed else "The design allows for a skewed outcome."
    sentences = [opening, goal.skew_caution]
    if design and result.claim:
        partly = shortfall_text(
            design,
            halves_skewed=declared or any(group in skewed for group in result.groups),
            long_tail=any(abs(group.skewness or 0) >= _VERY_LONG_TAIL for group in skewed),
        )
        if not partly:
            return None
        sentences.append(partly)
    return Caution("one-sided", " ".join(sentences))
