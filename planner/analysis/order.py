"""Signs that values did not arrive in the order in which they were measured.

A rule takes the first values for a fair sample of the rest, which those of a sorted file are not.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from planner.analysis.caching import Columns, nearly_all
from planner.analysis.dataset import Dataset, Floats, dataset
from planner.study.design import Design
from planner.study.study import Study, rule_samples
from stats.errors import StatsError

# Each arm is tested twice, and again after every entry, so one test must seldom raise an alarm.
_TREND_LEVEL = 0.0002
# In a large study a rank correlation below this is detectable, but leaves the pilot's SD alone.
_HARMLESS_TREND = 0.2
_FEWEST_FOR_TREND = 10
_SORTED_BY_CHANCE = 0.001
_DISAGREEMENT_CONFIDENCE = 0.999


def has_trend(values: Floats) -> bool:
    """Return whether the values rise or fall with their order, by Spearman's rank correlation.

    Values in strict order are judged by the exact chance of that, which also suits a few.
    """
    n = len(values)
    if n < 3 or values.min() == values.max():
        return False
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    steps = np.diff(places)
    if (steps >= 0).all() or (steps <= 0).all():
        log_chance = math.log(2) + special.gammaln(ties + 1).sum() - math.lgamma(n + 1)
        return bool(log_chance < math.log(_SORTED_BY_CHANCE))
    if n < _FEWEST_FOR_TREND:
        return False
    ranks = (np.cumsum(ties) - ties / 2)[places]
    size = abs(float(np.corrcoef(ranks, np.arange(n))[0, 1]))
    t = size * math.sqrt((n - 2) / max(1 - size * size, 1e-12))
    return size >= _HARMLESS_TREND and 2 * float(special.stdtr(n - 2, -t)) < _TREND_LEVEL


def trending(study: Study) -> list[str]:
    """Return the arms, or the pairs' differences, with a trend in the pilot or in all values."""
    return _trending(study.design, nearly_all(study))


@lru_cache(maxsize=2)
def _trending(design: Design, columns: Columns) -> list[str]:
    pilot, names = design.rule.first_size, design.layout.sample_names(design.arms)
    series = dict(zip(design.arms, (column.values for column in columns), strict=True))
    series |= dict(zip(names, rule_samples(design, columns), strict=True))
    return [
        name
        for name, values in series.items()
        # Until the values are twice the pilot, testing them all would only repeat the first test.
        if has_trend(values[:pilot]) or (len(values) >= 2 * pilot and has_trend(values))
    ]


def estimates_that_disagree(study: Study) -> tuple[Dataset, float, float] | None:
    """Return a comparison that the unused values clearly move, and its estimate without and with.

    They must move it by more than chance would, and by more than half of the half-width.
    """
    if study.ending != "planned" or not any(study.overrun):
        return None
    design = study.design
    used, everything = (
        dataset(design, study.subjects, study.analysed),
        dataset(design, study.subjects),
    )
    for comparison in design.comparisons:
        part = used.compared(comparison)
        if estimates := _moved(design, part, everything.compared(comparison)):
            return part, *estimates
    return None


def _moved(design: Design, part: Dataset, whole: Dataset) -> tuple[float, float] | None:
    estimand, confidence = design.estimand, _DISAGREEMENT_CONFIDENCE ** (1 / part.among)
    try:
        analysed, overall = estimand.estimate(part.outcomes), estimand.estimate(whole.outcomes)
        wide, narrow = (
            estimand.supported_half_width(whole.outcomes, confidence, list(map(len, data.values)))
            for data in (part, whole)
        )
    except StatsError:
        return None
    if wide is None or narrow is None:
        return None
    # A part's estimate differs from the whole's with the difference of their variances.
    wide, narrow = estimand.to_working(wide), estimand.to_working(narrow)
    by_chance = wide * math.sqrt(max(1 - (narrow / wide) ** 2, 0))
    shift = abs(estimand.position(overall) - estimand.position(analysed))
    clear = shift > max(by_chance, estimand.to_working(design.half_width) / 2)
    return (analysed, overall) if clear else None
