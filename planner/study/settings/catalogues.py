"""The catalogues that settings choose from. They need NumPy, so each is loaded when first used."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner.study.layouts import Layout
    from stats.estimands import Estimand
    from stats.estimands.goal import GoalKind
    from stats.sequential.procedure import Procedure


def layouts() -> Mapping[str, Layout]:
    from planner.study.layouts import LAYOUTS

    return LAYOUTS


def estimands() -> Mapping[str, Estimand]:
    from stats.estimands import ESTIMANDS

    return ESTIMANDS


def goals() -> Mapping[str, GoalKind]:
    from stats.estimands import GOALS

    return GOALS


def procedures() -> Mapping[str, Procedure]:
    from stats.sequential import PROCEDURES

    return PROCEDURES


def default_pilot_size() -> int:
    from stats.sequential import Rule

    return Rule.pilot_size


def default_confidence(goal: str | None) -> float:
    return goals()[goal].default_confidence if goal and goal in goals() else 0.95


def read_by_rule(procedure: str, estimand: Estimand, layout: Layout) -> frozenset[str]:
    """Return the names of the optional settings that such a rule reads."""
    from stats.sequential.rule import settings_that_apply

    return settings_that_apply(procedure, estimand.name, layout.sample_count)
