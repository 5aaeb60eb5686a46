"""Prints the figures of docs/estimands.md: `python -m tests.benchmarks.estimand_table -h`."""

import argparse
import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from stats.estimands import ESTIMANDS, GOALS, Goal, Outcomes
from stats.sequential import Rule
from stats.simulation import Bernoulli, Correlated, Gamma, Lognormal, Normal, simulate
from stats.simulation.replay import half_width_needing
from tests.benchmarks.multi_stage_table import cell, other_shapes

# Every pair of odd tenths, but for those that only swap the arms or yes and no; and a rare event.
RISKS = [(a / 10, b / 10) for a in (1, 3, 5) for b in range(a, 11 - a, 2)] + [(0.05, 0.02)]


def shapes(estimand):
    if estimand == "risk-difference":
        return {f"risks {a} and {b}": [Bernoulli(a), Bernoulli(b)] for a, b in RISKS}
    if estimand == "adjusted-difference":
        wide, narrow, skewed = Normal(0, 3), Normal(0, 1), Lognormal(0, 1)
        return {
            "normal, ρ 0": [Correlated(narrow, narrow, 0)] * 2,
            "normal, ρ .7": [Correlated(narrow, narrow, 0.7)] * 2,
            "normal, ρ .7, SDs 3:1": [Correlated(arm, narrow, 0.7) for arm in (wide, narrow)],
            "normal, ρ .8 and −.2": [Correlated(narrow, narrow, r) for r in (0.8, -0.2)],
            "lognormal, σ² 1, ρ .7": [Correlated(skewed, skewed, 0.7)] * 2,
        }
    others = other_shapes()
    return {
        "normal, CV .2 and .3": [Normal(1, 0.2), Normal(1, 0.3)],
        "gamma, shapes 0.5 and 2": [Gamma(0.5, 1), Gamma(2, 3)],
        "lognormal, σ² 1 and 0.5": [Lognormal(0, 1), Lognormal(0, math.sqrt(0.5))],
        "lognormal, σ² 2 and 1": others["lognormal, σ² 2 and 1"],
        "lognormal with 70% and 50% zeros": others["lognormal with 70% and 50% zeros"],
        "2% at 20 times the rest, one arm": others["2% at 20 times the rest, one arm"],
    }


def read(argument, quantity, pairs):
    """FILE, or FILE,FIRST,SECOND to choose two of its groups."""
    name, *groups = argument.split(",")
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    groups = groups or list(dict.fromkeys(row["group"] for row in rows))[:2]

    def column(measure):
        return [[float(row[measure]) for row in rows if row["group"] == one] for one in groups]

    if pairs:
        outcomes = Outcomes([column("value")[0], column("baseline")[0]], paired=True)
    else:
        outcomes = Outcomes(*map(column, quantity.measures))
    return Path(name).stem, quantity.resampled(outcomes)


def needing(size, rule, populations):
    return replace(rule, half_width=half_width_needing(size, rule, populations))


def coverage_cells(rule, populations, sizes, options, generator):
    floor = options.sd_floor and [options.sd_floor * arm.sd for arm in populations]
    for size in sizes:
        sized = replace(needing(size, rule, populations), sd_floor=floor)
        yield cell(sized, populations, options.runs, generator)


def differing(estimand, effect):
    """Two normal arms, or two risks about 0.3, that differ by `effect` on the working scale."""
    if estimand == "risk-difference":
        return [Bernoulli(0.3 + effect / 2), Bernoulli(0.3 - effect / 2)]
    if estimand == "ratio":
        return [Normal(math.exp(effect), 0.2 * math.exp(effect)), Normal(1, 0.3)]
    return ESTIMANDS[estimand].simulated([Normal(effect, 1), Normal(0, 1)], 0.7)


def power_cells(rule, kind, sizes, runs, generator):
    """How often a goal that was set for 80% power is met, when the truth is as it supposes."""
    quantity = rule.quantity
    rule = replace(rule, confidence=GOALS[kind].default_confidence)
    probe = Goal(kind, 0.5, better="higher" if kind == "non-inferior" else None)
    share = quantity.to_working(probe.half_width(rule.confidence, quantity))
    share /= quantity.to_working(probe.size)
    for size in sizes:
        effect = needing(size, rule, differing(rule.estimand, 0)).working_half_width / share
        goal = replace(probe, size=quantity.from_working(effect))
        planned = replace(rule, half_width=goal.half_width(rule.confidence, quantity))
        populations = differing(rule.estimand, effect if kind == "detect" else 0)
        yield f"{simulate(planned, populations, runs=runs, rng=generator, goal=goal).power:.3f}"


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Coverage, mean N / n_opt and mean looks.")
    parser.add_argument("estimand", choices=ESTIMANDS)
    parser.add_argument("files", nargs="*", help="CSV files with group, value and any baseline")
    parser.add_argument("--one-sample", action="store_true", help="take the first arm alone")
    parser.add_argument("--pairs", action="store_true", help="the first arm's value and baseline")
    parser.add_argument("--power", action="store_true", help="measure each goal's power instead")
    parser.add_argument("--stein", action="store_true", help="in place of the multi-stage rule")
    parser.add_argument("--optimal-n", type=float, action="append")
    parser.add_argument("--max-looks", type=int)
    parser.add_argument("--least-size", type=int)
    parser.add_argument("--sd-floor", type=float, help="as a share of the true SDs")
    parser.add_argument("--pilot-size", type=int, default=15)
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args(arguments)

    quantity, generator = ESTIMANDS[options.estimand], np.random.default_rng(options.seed)
    sizes = options.optimal_n or [150, 400]
    rule = Rule(
        half_width=0.1,
        arms=1 if options.one_sample or options.pairs else 2,
        procedure="stein" if options.stein else "multi-stage",
        pilot_size=options.pilot_size,
        max_looks=options.max_looks,
        estimand=options.estimand,
        least_size=options.least_size,
    )
    if options.power:
        rows = {kind: power_cells(rule, kind, sizes, options.runs, generator) for kind in GOALS}
    else:
        cases = dict(read(file, quantity, options.pairs) for file in options.files)
        cases = cases or shapes(options.estimand)
        rows = {
            name: coverage_cells(rule, arms[: rule.arms], sizes, options, generator)
            for name, arms in cases.items()
        }
    print("| |" + "".join(f" n_opt = {n:g} |" for n in sizes))
    print("|---|" + "---|" * len(sizes))
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
