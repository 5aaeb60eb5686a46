"""Replays of sample-size rules and intervals on known populations."""

from stats.joint import Correlated, ResampledPairs
from stats.populations import Bernoulli, Gamma, Lognormal, Normal, Resampled
from stats.simulation.coverage import CoverageRow, CoverageTable, interval_coverage
from stats.simulation.replay import Simulation, simulate
from stats.simulation.skew import SkewedPower, skewed_power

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
    "SkewedPower",
    "interval_coverage",
    "simulate",
    "skewed_power",
]
