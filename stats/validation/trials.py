"""A trial's further analyses, and claim limits, against values that were computed independently.

The counts and summaries are those of Michalowicz et al.'s (2006) trial, and of LaLonde's (1986).
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from stats.estimands import ESTIMANDS, Outcomes
from stats.intervals import Interval, Summary, interval
from stats.trial import extreme_cases, shifted_interval, standardised_difference, tipping_points
from stats.validation.check import Cell, answers, limit_cells, sample_with

_SOURCE = "Reference values, a trial's further analyses"
_PRETERM, _SERIOUS = ((50, 408), (53, 406)), ((37, 413), (41, 410))


def examples() -> Iterator[Cell]:
    yield from _risks()
    yield from _balance()
    # These start from figures that were rounded to six digits.
    yield from _allowing(2e-6, _losses())
    yield from _allowing(0.01, _claim())


def _allowing(slack: float, cells: Iterator[Cell]) -> Iterator[Cell]:
    return (replace(cell, slack=slack) for cell in cells)


def _risks() -> Iterator[Cell]:
    for name, counts, method, *figures in (
        ("Preterm births, risk difference", _PRETERM, "newcombe", "-0.0540190", "0.0379726"),
        ("Preterm births, risk ratio", _PRETERM, "score", "0.655159", "1.34478"),
        ("Serious events, risk difference", _SERIOUS, "newcombe", "-0.0510355", "0.0300384"),
        ("Serious events, risk ratio", _SERIOUS, "score", "0.588407", "1.36339"),
    ):
        first, second = (answers(*arm) for arm in counts)
        yield from limit_cells(_SOURCE, name, interval(first, second, method=method), *figures)
    lowest, highest = extreme_cases([answers(*arm) for arm in _PRETERM], lost=[5, 4])
    name = "Preterm births with 5 and 4 lost"
    yield from limit_cells(_SOURCE, f"{name}, lowest case", lowest, "-0.0642514", "0.0282374")
    yield from limit_cells(_SOURCE, f"{name}, highest case", highest, "-0.0425421", "0.0503058")


def _balance() -> Iterator[Cell]:
    found = standardised_difference(answers(49, 400), answers(44, 397), yes_no=True)
    yield Cell(_SOURCE, "Smokers, standardised difference", "0.0363549", found)
    found = standardised_difference(Summary(413, 26.0920, 5.62296), Summary(410, 25.8634, 5.51246))
    # The two means are rounded to 0.00005 each.
    yield Cell(_SOURCE, "Age, standardised difference", "0.0410553", found, slack=2e-5)


def _losses() -> Iterator[Cell]:
    estimate, half_width = -0.381749, 0.0698933
    primary = Interval(
        "t", "difference", estimate, estimate - half_width, estimate + half_width, 0.95
    )
    analysed, lost = (320, 339), (93, 71)
    for shifts, *figures in (
        ((0.5, 0.0), "-0.341895", "-0.196420"),
        ((1.0, 0.0), "-0.237239", "-0.0758953"),
        ((0.5, -0.5), "-0.257580", "-0.107565"),
    ):
        name = f"Pocket depth, the lost shifted by {shifts[0]:g} and {shifts[1]:g}"
        found = shifted_interval(primary, analysed, lost, shifts)
        yield from limit_cells(_SOURCE, name, found, *figures)
    first, second = tipping_points(primary, analysed, lost)
    yield Cell(_SOURCE, "Pocket depth, tipping point of the first arm", "1.30672", first)
    yield Cell(_SOURCE, "Pocket depth, tipping point of the second arm", "-1.66835", second)


def _claim() -> Iterator[Cell]:
    """Yield the limits for values with the earnings' difference, shares of variance and skews."""
    first = 2130.63 + sample_with(61, math.sqrt(0.673414), 1.04730)
    second = sample_with(61, math.sqrt(0.326586), 1.01519)
    found = ESTIMANDS["difference"].claim_limits(Outcomes([first, second]), 2000, 0.95)
    assert found is not None
    yield from limit_cells(_SOURCE, "Earnings, claim limits", found, "-39.1707", "4491.83")
