"""What a trial's paper needs beside its primary interval: balance, strata, subgroups and losses."""

from stats.trial.balance import adjusted_means, standardised_difference
from stats.trial.missing import extreme_cases, shifted_interval, tipping_points
from stats.trial.strata import stratified_interval
from stats.trial.subgroups import InteractionTest, interaction_test

__all__ = [
    "InteractionTest",
    "adjusted_means",
    "extreme_cases",
    "interaction_test",
    "shifted_interval",
    "standardised_difference",
    "stratified_interval",
    "tipping_points",
]
