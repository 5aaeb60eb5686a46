"""Where stored results differ from those that the same data give now."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import is_dataclass
from typing import Any

from planner.analysis.intervals import label
from planner.study.question import Question
from planner.study.result import PRIMARY, Result
from planner.text.words import listed
from stats.intervals import Interval

_ROUNDING = 1e-6  # how far a recomputed limit may move, as a share of its interval's width
# The fields that hold figures, besides the intervals.
_PARTS = {
    "groups": "the summaries of the arms",
    "differences": "the summary of the pairs",
    "goal_met": "whether the goal was met",
    "claim": "the claim limits",
    "claim_holds": "whether the claim holds",
    "p_margin": "the p-value of the margin",
    "adjusted_means": "the adjusted means",
    "changes": "the changes from the baseline",
    "missing": "the numbers missing",
    "tipping_points": "the tipping points",
    "extremes": "the best and worst cases",
    "interaction": "the interaction test",
    "characteristics": "the baseline table",
    "replicates": "the variances of the replicates",
}


def differences(question: Question, stored: Sequence[Result], again: Sequence[Result]) -> list[str]:
    """Return a clause for each stored figure that is not computed again."""
    recomputed = {_identity(result): result for result in again}
    return [
        _where(question, result) + difference
        for result in stored
        for difference in _differences(question, result, recomputed.get(_identity(result)))
    ]


def _identity(result: Result) -> tuple[object, ...]:
    return result.kind, result.variable, result.level, result.comparison


def _where(question: Question, result: Result) -> str:
    """Return the words that name an analysis, unless it is a two-arm study's primary one."""
    if result.kind == PRIMARY and not question.several_arms:
        return ""
    name = " ".join(filter(None, (question.variable(result.variable).label, result.level)))
    return f"in the {result.kind} analysis of {name} in {listed(result.comparison.arms)}, "


def _differences(question: Question, stored: Result, again: Result | None) -> list[str]:
    if again is None:
        return ["no such analysis is computed now"]
    recomputed = {(row.method, row.estimand): row for row in again.intervals}
    found = []
    for row in stored.intervals:
        now = recomputed.get((row.method, row.estimand))
        if now is None:
            found.append(f"no {row.method} interval for the {row.estimand} is computed now")
        elif not _same_interval(row, now):
            name = label(question, row)
            found.append(f"{name} for the {row.estimand} is {_figures(row)}, not {_figures(now)}")
    # An earlier release stored fewer parts, and what it did not store cannot differ.
    parts = ((getattr(stored, name), getattr(again, name), words) for name, words in _PARTS.items())
    return found + [
        words for then, now, words in parts if then not in (None, ()) and not _same(then, now)
    ]


def _same_interval(stored: Interval, now: Interval) -> bool:
    ends = [x for x in (stored.lower, stored.estimate, stored.upper) if x and math.isfinite(x)]
    slack = _ROUNDING * (max(ends, default=0) - min(ends, default=0))
    return _same(
        (stored.estimate, stored.lower, stored.upper), (now.estimate, now.lower, now.upper), slack
    ) and _same(stored.p_value, now.p_value, _ROUNDING)


def _same(stored: Any, now: Any, slack: float = 1e-12) -> bool:
    """Return whether two values, or all of their parts, are equal but for rounding and wording."""
    if isinstance(stored, float) and isinstance(now, float):
        return math.isclose(stored, now, rel_tol=1e-9, abs_tol=slack)
    if isinstance(stored, tuple) and isinstance(now, tuple) and len(stored) == len(now):
        return all(_same(*pair, slack) for pair in zip(stored, now, strict=True))
    if is_dataclass(stored) and type(stored) is type(now):
        return _same(_without_wording(stored), _without_wording(now), slack)
    return bool(stored == now)


def _without_wording(value: Any) -> tuple[Any, ...]:
    return tuple(part for name, part in vars(value).items() if name not in ("reason", "notes"))


def _figures(row: Interval) -> str:
    if row.lower is None or row.upper is None or row.estimate is None:
        return "absent"
    return f"{row.estimate:.8g} ({row.lower:.8g} to {row.upper:.8g})"
