"""Several arms and replicates, against the classical constants, SciPy and independent values.

The sizes and coverages come from the formulas of docs/several-arms.md, in a program that was
written apart from this library.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from stats.family import comparisons
from stats.intervals import Summary, classical_intervals, interval
from stats.progress import Progress
from stats.sequential import ReplicateVariances, Rule, decide, optimal_size, replicate_variances
from stats.simulation import Normal, simulate
from stats.simulation.replay import half_width_needing
from stats.validation.check import Cell, Job, limit_cells, sample_with, share_error

_SIZES = "Reference values, sizes for several arms"
_INTERVALS = "Reference values, intervals for several arms"
_SCIPY = "SciPy 1.17, Dunnett and Tukey"
_REPLICATES = "Reference values, replicates"
_COVERAGES = "Reference simulations, several arms"
_FAMILIES: dict[str, dict[str, Any]] = {
    "against a control": {"family": "control", "control": 0},
    "all pairs": {"family": "all-pairs"},
}

# Made-up values.
_ARMS = (
    [4.1, 5.3, 2.2, 6.8, 5.0],
    [6.9, 8.4, 5.1, 7.7, 9.3, 6.0],
    [3.3, 4.9, 6.1, 2.4],
    [5.5, 7.1, 6.4, 8.8, 4.6, 7.9, 6.2],
)


def examples() -> Iterator[Cell]:
    yield from _sizes()
    yield from _plants()
    yield from _scipy()
    yield from _replicates()


def _sizes() -> Iterator[Cell]:
    constants = (
        ("2.21213", "2.34897", "2.44177", "2.51146"),
        ("2.34370", "2.56903", "2.72777", "2.84971"),
    )
    # The variances are those of CD4 counts in four arms (Hammer et al., 1996).
    pilot = [sample_with(15, math.sqrt(s2)) for s2 in (18437.3, 27724.3, 11328.5, 27730.1)]
    planned = ("2.24871", "165"), ("2.28270", "204")
    for (name, family), equal, (critical, size) in zip(
        _FAMILIES.items(), constants, planned, strict=True
    ):
        for arms, constant in enumerate(equal, start=3):
            found = math.sqrt(optimal_size([1] * arms, half_width=1, **family) / 2)
            yield Cell(_SIZES, f"Critical value, {arms} equal arms, {name}", constant, found)
        decision = decide(pilot, Rule(half_width=40, arms=4, **family))
        found = decision.figures["joint_critical"]
        yield Cell(_SIZES, f"CD4 pilot, {name}: critical value", critical, found, slack=1e-6)
        yield Cell(_SIZES, f"CD4 pilot, {name}: Stein's N", size, decision.target[0])


def _plants() -> Iterator[Cell]:
    """Yield the checks on the summaries of Dobson's (1983) plant weights."""
    arms = [
        Summary(10, *arm) for arm in ((5.032, 0.58309138), (4.661, 0.7936757), (5.526, 0.44257328))
    ]
    for (first, second), count, *figures in (
        ((1, 0), 2, "-1.13668", "0.394684", "0.438074"),
        ((2, 0), 2, "-0.074254", "1.06225", "0.0935042"),
        ((1, 2), 3, "-1.64274", "-0.0872618", "0.0276366"),
    ):
        found = interval(arms[first], arms[second], comparisons=count)
        name = f"Plants, Welch and Šidák for {count}, arm {first + 1} − {second + 1}"
        yield from limit_cells(_INTERVALS, name, found, *figures)
    low, high = classical_intervals(arms, family="control", control=0)
    yield from limit_cells(_INTERVALS, "Plants, Dunnett, arm 2 − 1", low, "-1.022", "0.280")
    yield from limit_cells(_INTERVALS, "Plants, Dunnett, arm 3 − 1", high, "-0.157", "1.145")
    last = classical_intervals(arms, family="all-pairs")[-1]
    yield from limit_cells(_INTERVALS, "Plants, Tukey, arm 2 − 3", last, "-1.55622", "-0.173784")


def _scipy() -> Iterator[Cell]:
    rows = classical_intervals(_ARMS, family="all-pairs")
    by_pair = dict(zip(comparisons(len(_ARMS), "all-pairs"), rows, strict=True))
    tukey = (
        ("-5.223768", "0.117102", "0.063798"),
        ("0.211640", "5.905026", "0.032736"),
        ("-5.232020", "0.296306", "0.089850"),
    )
    for arm, figures in enumerate(tukey):
        name = f"Tukey, arm {arm + 1} − {arm + 2}"
        yield from limit_cells(_SCIPY, name, by_pair[arm, arm + 1], *figures)
    # SciPy integrates at random, so these are its means over 60 seeds, ± 0.0003 and 0.00001.
    dunnett = (
        ("0.137", "4.970", "0.0373"),
        ("-3.182", "2.172", "0.9286"),
        ("-0.374", "4.300", "0.1102"),
    )
    rows = classical_intervals(_ARMS, family="control", control=0)
    for arm, (row, figures) in enumerate(zip(rows, dunnett, strict=True), start=2):
        *limits, p = limit_cells(_SCIPY, f"Dunnett, arm {arm} − 1", row, *figures)
        yield from (replace(cell, slack=0.001) for cell in limits)
        yield replace(p, slack=0.00003)


def _replicates() -> Iterator[Cell]:
    # A nested analysis of variance of these has the mean squares 2 and 100/3.
    found = replicate_variances([[[1, 3], [5, 7], [9, 11]], [[2, 4], [8, 10]]])
    yield Cell(_REPLICATES, "Made-up values: variance within", "2.00000", found.within)
    yield Cell(_REPLICATES, "Made-up values: variance between", "15.66667", found.between)
    # The variances are those of rat pups' weights (Dempster et al., 1984), to six digits.
    litters, rule = ReplicateVariances(0.362878, 0.250479), Rule(half_width=0.3)
    for pups, size in ((1, "52.3596"), (2, "41.6685"), (4, "36.3229"), (12, "32.7592")):
        item = f"Litters per arm for d = 0.3, with {pups} from each"
        yield Cell(_REPLICATES, item, size, litters.subjects(pups, rule), slack=1e-4)
    best = litters.best_replicates(10)
    yield Cell(_REPLICATES, "Cheapest number of pups, if a litter costs 10", "3", best)


def jobs() -> list[Job]:
    """Return the simulations. Each row has Stein's and the multi-stage coverage of each family."""
    rows = {
        (1, 1, 1): (("0.956", "0.955"), ("0.958", "0.955")),
        (1, 1, 1, 1, 1): (("0.964", "0.953"), ("0.972", "0.958")),
        (1, 3, 3, 3): (("0.971", "0.956"), ("0.960", "0.954")),
        (3, 1, 1, 1): (("0.952", "0.957"), ("0.955", "0.952")),
    }
    return [
        partial(_coverage, sds, family, procedure, expected)
        for sds, by_family in rows.items()
        for family, coverages in zip(_FAMILIES, by_family, strict=True)
        for procedure, expected in zip(("stein", "multi-stage"), coverages, strict=True)
    ]


def _coverage(
    sds: tuple[int, ...],
    family: str,
    procedure: str,
    expected: str,
    runs: int,
    seed: int,
    progress: Progress,
) -> list[Cell]:
    populations = [Normal(0, sd) for sd in sds]
    rule = Rule(half_width=0.1, arms=len(sds), procedure=procedure, **_FAMILIES[family])
    rule = replace(rule, half_width=half_width_needing(150, rule, populations))
    found = simulate(rule, populations, runs=runs, rng=seed, progress=progress).coverage
    item = f"{rule.sizing.label}, SDs {', '.join(map(str, sds))}, {family}: coverage at n_opt = 150"
    return [Cell(_COVERAGES, item, expected, found, share_error(expected, 10_000, found, runs))]
