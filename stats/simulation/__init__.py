"""Replays of sample-size rules and intervals on known populations."""

from stats.joint import Correlated, ResampledPairs
from stats.populations import Bernoulli, Gamma, Lognormal, Normal, Resampled
from stats.simulation.coverage import CoverageRow, CoverageTable, interval_coverage
from stats.simulation.replay import Simulation, simulate

__all__ = [
    "Bernoulli",
    "Correlated",
    "CoverageRow",
    "CoverageTable",
    "Gamma",
    "Lognormal",
    "Normal",
    "Resampled",
    "ResampledPairs",
    "Simulation",
    "interval_coverage",
    "simulate",
]
