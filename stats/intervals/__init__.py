"""Confidence intervals for means and variances: one sample, pairs or two samples.

`interval` gives one and `all_intervals` every method of `CATALOGUE`. `METHODS` adds those for
baselines and for yes/no values. `sensitivity` picks the few that are worth showing.
"""

from stats.intervals import sensitivity
from stats.intervals.analysis import all_intervals, interval
from stats.intervals.brackets import Moments
from stats.intervals.catalogue import CATALOGUE, METHODS
from stats.intervals.classical import classical_intervals
from stats.intervals.curves import TailCurves, tail_curves
from stats.intervals.result import Interval
from stats.intervals.summary import LogSummary, Summary
from stats.intervals.withers import withers_interval

__all__ = [
    "CATALOGUE",
    "METHODS",
    "Interval",
    "LogSummary",
    "Moments",
    "Summary",
    "TailCurves",
    "all_intervals",
    "classical_intervals",
    "interval",
    "sensitivity",
    "tail_curves",
    "withers_interval",
]
