"""Prints the figures of several-arms.md: `python -m tests.benchmarks.several_arms_table -h`."""

import argparse
import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from stats.estimands import ESTIMANDS, Outcomes
from stats.sequential import Rule
from stats.simulation import Bernoulli, Correlated, Lognormal, Normal, simulate
from stats.simulation.replay import half_width_needing

FAMILIES = {"control": {"family": "control", "control": 0}, "all pairs": {"family": "all-pairs"}}


def shapes(estimand):
    """Populations by name. The first arm is the control."""
    if estimand == "risk-difference":
        risks = (0.3, 0.3, 0.3), (0.5, 0.3, 0.2, 0.1), (0.05, 0.02, 0.02)
        return {f"risks {each}": [*map(Bernoulli, each)] for each in risks}
    spreads = (1, 1, 1), (1,) * 5, (1,) * 8, (1, 3, 3, 3), (3, 1, 1, 1), (1, 1, 1, 3)
    found = {f"normal, SDs {sds}": [Normal(10, sd) for sd in sds] for sds in spreads}
    found["lognormal, σ² 1, .5, .5"] = [Lognormal(0, math.sqrt(v)) for v in (1, 0.5, 0.5)]
    if estimand == "adjusted-difference":
        return {name: [Correlated(arm, arm, 0.7) for arm in arms] for name, arms in found.items()}
    return found


def read(argument, quantity):
    """FILE, or FILE,GROUP,GROUP,… to choose its groups and their order."""
    name, *groups = argument.split(",")
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    groups = groups or list(dict.fromkeys(row["group"] for row in rows))
    columns = (
        [[float(row[measure]) for row in rows if row["group"] == group] for group in groups]
        for measure in quantity.measures
    )
    return Path(name).stem, quantity.resampled(Outcomes(*columns))


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Joint coverage, and mean N / n_opt.")
    parser.add_argument("files", nargs="*", help="CSV files with group, value and any baseline")
    parser.add_argument("--estimand", choices=ESTIMANDS, default="difference")
    parser.add_argument("--stein", action="store_true", help="in place of the multi-stage rule")
    parser.add_argument("--optimal-n", type=float, default=150)
    parser.add_argument("--max-looks", type=int)
    parser.add_argument("--least-size", type=int)
    parser.add_argument("--pilot-size", type=int, default=15)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args(arguments)

    generator, quantity = np.random.default_rng(options.seed), ESTIMANDS[options.estimand]
    cases = shapes(options.estimand) | dict(read(file, quantity) for file in options.files)
    print(f"| | {' | '.join(FAMILIES)} |\n|---|---|---|")
    for name, populations in cases.items():
        cells = []
        for family in FAMILIES.values():
            rule = Rule(
                half_width=0.1,
                arms=len(populations),
                procedure="stein" if options.stein else "multi-stage",
                pilot_size=options.pilot_size,
                max_looks=options.max_looks,
                least_size=options.least_size,
                estimand=options.estimand,
                **family,
            )
            half_width = half_width_needing(options.optimal_n, rule, populations)
            rule = replace(rule, half_width=half_width)
            run = simulate(rule, populations, runs=options.runs, rng=generator)
            cells.append(f"{run.coverage:.3f}, {run.mean_n / run.optimal_n:.2f}".lstrip("0"))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
