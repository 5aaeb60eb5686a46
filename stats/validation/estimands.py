"""Baselines, ratios, yes/no outcomes and goals, against values that were computed independently.

The intervals' values are those of statsmodels 0.15. The sizes come from the formulas of
docs/estimands.md, and the coverages from simulations, both written apart from this library.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from stats.estimands import ESTIMANDS, Goal
from stats.intervals import interval
from stats.joint import AnyPopulation
from stats.progress import Progress
from stats.sequential import Rule, decide
from stats.simulation import Bernoulli, Correlated, Gamma, Lognormal, Normal, simulate
from stats.simulation.replay import half_width_needing
from stats.validation.check import Cell, Job, answers, limit_cells, share_error
from stats.validation.withers import SKEWED

_INTERVALS = "Reference values, ANCOVA and proportions"
_SIZES = "Reference values, sizes for baselines, ratios and risks"
_GOALS = "Reference values, goals"
_COVERAGES = "Reference simulations, baselines, ratios and risks"

# Made-up values.
_OUTCOMES = [12.1, 14.3, 9.8, 15.2, 11.0, 13.7], [10.2, 9.1, 12.5, 8.4, 11.9]
_BASELINES = [10, 13, 9, 12, 11, 14], [11, 8, 14, 9, 12]


def examples() -> Iterator[Cell]:
    yield from _intervals()
    yield from _sizes()
    yield from _goals()


def _intervals() -> Iterator[Cell]:
    ancova = interval(*_OUTCOMES, method="ancova", baselines=_BASELINES)
    yield from limit_cells(_INTERVALS, "ANCOVA", ancova, "0.12372777", "3.33053195")
    yield Cell(_INTERVALS, "ANCOVA, p", "0.03787780", ancova.p_value)
    for first, second, lower, upper in (
        ((56, 70), (48, 80), "0.05243147", "0.33387265"),
        ((5, 56), (0, 29), "-0.03813715", "0.19256001"),
        ((0, 10), (0, 20), "-0.16112516", "0.27753280"),
    ):
        found = interval(answers(*first), answers(*second), method="newcombe")
        name = f"Newcombe, {first[0]}/{first[1]} against {second[0]}/{second[1]}"
        yield from limit_cells(_INTERVALS, name, found, lower, upper)
    wilson = interval(answers(81, 263), method="wilson")
    yield from limit_cells(_INTERVALS, "Wilson, 81/263", wilson, "0.25528852", "0.36620958")


def _pilot(
    name: str, rule: Rule, expected: tuple[str, str, str], samples: Sequence[Any], **data: Any
) -> Iterator[Cell]:
    size, ratio, next_size = expected
    yield Cell(_SIZES, f"{name}: Stein's N", size, decide(samples, rule, **data).target[0])
    look = decide(samples, replace(rule, procedure="multi-stage"), **data)
    yield Cell(_SIZES, f"{name}: multi-stage f", ratio, look.figures["ratio"])
    yield Cell(_SIZES, f"{name}: next look", next_size, look.target[0])


def _sizes() -> Iterator[Cell]:
    rule = Rule(half_width=0.5, estimand="adjusted-difference")
    outcomes, baselines = ([arm[:5] for arm in arms] for arms in (_OUTCOMES, _BASELINES))
    yield from _pilot("Baseline", rule, ("67", "17.8792", "45"), outcomes, baselines=baselines)

    skewed, rule = [arm[:15] for arm in SKEWED], Rule(half_width=0.8, estimand="ratio")
    yield from _pilot("Ratio", rule, ("42", "7.69487", "45"), skewed)
    rule = replace(rule, half_width=0.5, arms=1)
    yield from _pilot("Ratio, pairs", rule, ("75", "12.7291", "52"), skewed, paired=True)
    yield from _pilot("Relative mean", rule, ("71", "28.7414", "53"), skewed[:1])

    rule = Rule(half_width=0.08, estimand="risk-difference")
    yield Cell(_SIZES, "Yes/no: cap at d = 0.08", "313", rule.cap)
    pilot = [answers(1, 15), answers(3, 15)]
    yield from _pilot("1 and 3 events in 15", rule, ("188", "24.3157", "90"), pilot)
    rule = replace(rule, procedure="multi-stage")
    last = decide([answers(13, 150), answers(24, 150)], rule)
    yield Cell(_SIZES, "13 and 24 events in 150: multi-stage f", "0.990290", last.figures["ratio"])
    for n, following in ((15, "55"), (55, "64"), (64, "70"), (70, "70")):
        look = decide([answers(0, n)] * 2, replace(rule, half_width=0.05))
        yield Cell(_SIZES, f"No events in {n}, d = 0.05: size to reach", following, look.target[0])

    rule = Rule(half_width=2000, procedure="multi-stage", sd_floor=(8000, 6000))
    least = decide(skewed, rule).target[0]
    yield Cell(_SIZES, "SD floors 8,000 and 6,000, d = 2,000: least size", "97", least)


def _goals() -> Iterator[Cell]:
    for goal, confidence, estimand, expected in (
        (Goal("detect", 5), 0.95, "difference", "3.49796"),
        (Goal("detect", 5, 0.9), 0.95, "difference", "3.02322"),
        (Goal("non-inferior", 3, 0.9, -1, "higher"), 0.95, "difference", "1.20929"),
        (Goal("equivalent", 5), 0.9, "difference", "2.81037"),
        (Goal("equivalent", 5, 0.9), 0.9, "difference", "2.50000"),
        (Goal("equivalent", 0.25, expected=0.95), 0.9, "ratio", "0.118797"),
    ):
        quantity = ESTIMANDS[estimand]
        found = goal.half_width(confidence, quantity)
        yield Cell(_GOALS, f"Half-width {goal.aim(quantity)}", expected, found)


def jobs() -> list[Job]:
    """Return the simulations. A row ends with its reference's runs and the two coverages."""
    wide, narrow = Normal(0, 3), Normal(0, 1)
    rows: list[tuple[str, list[AnyPopulation], int, str, str]] = [
        ("adjusted-difference", [Correlated(narrow, narrow, 0.7)] * 2, 40_000, "0.952", "0.953"),
        (
            "adjusted-difference",
            [Correlated(arm, narrow, 0.7) for arm in (wide, narrow)],
            40_000,
            "0.950",
            "0.952",
        ),
        ("ratio", [Gamma(0.5, 1), Gamma(2, 1)], 20_000, "0.936", "0.963"),
        ("ratio", [Lognormal(0, 1), Lognormal(0, math.sqrt(0.5))], 20_000, "0.902", "0.953"),
        ("ratio", [Lognormal(0, 1)], 20_000, "0.871", "0.958"),
        ("risk-difference", [Bernoulli(0.3), Bernoulli(0.1)], 100_000, "0.966", "0.959"),
        ("risk-difference", [Bernoulli(0.05), Bernoulli(0.02)], 100_000, "0.997", "0.984"),
    ]
    return [
        partial(_coverage, estimand, procedure, populations, their_runs, expected)
        for estimand, populations, their_runs, *coverages in rows
        for procedure, expected in zip(("stein", "multi-stage"), coverages, strict=True)
    ]


def _coverage(
    estimand: str,
    procedure: str,
    populations: Sequence[AnyPopulation],
    their_runs: int,
    expected: str,
    runs: int,
    seed: int,
    progress: Progress,
) -> list[Cell]:
    rule = Rule(half_width=0.1, arms=len(populations), procedure=procedure, estimand=estimand)
    rule = replace(rule, half_width=half_width_needing(150, rule, populations))
    found = simulate(rule, populations, runs=runs, rng=seed, progress=progress).coverage
    item = f"{rule.sizing.label}, {estimand}, {'; '.join(arm.label for arm in populations)}"
    error = share_error(expected, their_runs, found, runs)
    return [Cell(_COVERAGES, f"{item}: coverage at n_opt = 150", expected, found, error)]
