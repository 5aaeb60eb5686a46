"""A finish's conclusion in words, for a history that has gone on since."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from planner.study.design import Design
from planner.study.result import Result
from planner.text.digits import Rounding, level, stated
from planner.text.figures import limits
from stats.digits import with_unit
from stats.intervals import Interval


def conclusion_text(design: Design, results: Sequence[Result]) -> str:
    """Return each primary estimate with its interval, and what it said of the goal."""
    sentences = []
    for result in results:
        if result.kind != "primary":
            continue
        own = design.of_comparison(result.comparison)
        sentences.append(
            f"The {own.noun} ({own.direction}) was {_figures(design, result.primary)}, from "
            f"{own.layout.sizes_text(own.arms, [group.n for group in result.groups])}."
        )
        if design.goal:
            holds = result.claim_holds
            sentences.append(
                design.goal.conclusion(
                    result.primary, design.estimand, design.unit, stated, claim_holds=holds
                )
            )
    return " ".join(sentences)


def _figures(design: Design, row: Interval) -> str:
    unit = "" if row.estimand == "ratio" else design.unit
    if design.estimand.yes_no:
        estimate, lower, upper = (100 * (x or 0.0) for x in (row.estimate, row.lower, row.upper))
        row = replace(row, estimate=estimate, lower=lower, upper=upper, null=None)
        unit = "percentage points" if design.layout.compares_samples else "%"
    figure = with_unit(Rounding.of(row)(row.estimate), unit)
    return f"{figure} ({level(row.confidence)} CI {limits(row)})"
