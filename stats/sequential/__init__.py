"""Sample-size rules for an interval of fixed width, and what they cost and cover."""

from stats.family import comparisons
from stats.sequential.decision import decide, describe, forecast, formulas, working
from stats.sequential.distribution import Characteristics
from stats.sequential.exact import (
    FixedSize,
    best_pilot_size,
    fixed_size,
    half_width_for_budget,
    mean_size,
    operating_characteristics,
)
from stats.sequential.known_sds import optimal_size
from stats.sequential.plan import Forecast, SizeDecision
from stats.sequential.procedures import PROCEDURES
from stats.sequential.replicates import ReplicateVariances, replicate_variances
from stats.sequential.rule import Rule
from stats.sequential.several import widest_half_width

__all__ = [
    "PROCEDURES",
    "Characteristics",
    "FixedSize",
    "Forecast",
    "ReplicateVariances",
    "Rule",
    "SizeDecision",
    "best_pilot_size",
    "comparisons",
    "decide",
    "describe",
    "fixed_size",
    "forecast",
    "formulas",
    "half_width_for_budget",
    "mean_size",
    "operating_characteristics",
    "optimal_size",
    "replicate_variances",
    "widest_half_width",
    "working",
]
