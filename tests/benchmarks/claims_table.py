"""Prints the figures of docs/claims.md: `python -m tests.benchmarks.claims_table -h`."""

import argparse
import math
from dataclasses import replace

import numpy as np

from stats.estimands import ESTIMANDS, GOALS, Goal
from stats.joint import Joint
from stats.sequential import Rule
from stats.simulation import Correlated, Lognormal, Normal, simulate
from stats.simulation.replay import half_width_needing
from tests.benchmarks.several_arms_table import FAMILIES, read


def shapes(estimand, layout):
    def lognormal(*variances):
        return [Lognormal(0, math.sqrt(variance)) for variance in variances]

    if layout == "pairs":
        pairs = {"normal": [Normal(10, 1), Normal(10, 2)], "lognormal": lognormal(1, 0.5)}
        return {f"{name} pairs, ρ .5": [Correlated(*arms, 0.5)] for name, arms in pairs.items()}
    found = {
        "normal, SDs 1:1": [Normal(10, 1)] * 2,
        "normal, SDs 3:1": [Normal(10, 3), Normal(10, 1)],
        "lognormal, σ² 1 and 0.5": lognormal(1, 0.5),
        "lognormal, σ² 1 and 1": lognormal(1, 1),
        "lognormal, σ² 2 and 1": lognormal(2, 1),
    }
    if layout in FAMILIES:
        found = {f"{name}, 3 arms": [*arms, arms[1]] for name, arms in found.items()}
    elif estimand != "adjusted-difference":
        found["one lognormal sample, σ² 1"] = lognormal(1)
    return {name: ESTIMANDS[estimand].simulated(arms, 0.7) for name, arms in found.items()}


def rates(rule, populations, kind, size, runs, generator):
    """Return the worst rates of wrong claims and the least powers, without and with claim limits.

    Each direction is tried, and with several arms each comparison.
    """
    quantity = rule.quantity
    rule = replace(rule, half_width=half_width_needing(size, rule, populations))
    alone = len(populations) == 1 and not isinstance(populations[0], Joint)
    null = quantity.value_at(0.0) if alone else None
    probe = Goal(kind, 0.5, better="higher" if kind == "non-inferior" else None, null=null)
    share = quantity.to_working(probe.half_width(rule.confidence, quantity))
    margin = rule.working_half_width / share * quantity.to_working(0.5)
    goal = replace(probe, size=quantity.from_working(margin))
    goals = [goal, replace(goal, better="lower")] if goal.better else [goal]

    def run(goal, value):
        found = simulate(rule, populations, runs=runs, rng=generator, goal=goal, true_value=value)
        return found.power_by_comparison, found.claim_rate_by_comparison

    none = [quantity.value_at(0.0)]
    wrong = [run(goal, value) for goal in goals for value in goal.margins(quantity) or none]
    right = [run(goal, value) for goal in goals for value in goal.supposed_values(quantity)]
    return np.max(wrong, axis=(0, 2)), np.min(right, axis=(0, 2))


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Wrong claims and power, over n_opt.")
    parser.add_argument("files", nargs="*", help="CSV files with group, value and any baseline")
    parser.add_argument("--only-files", action="store_true")
    parser.add_argument("--goal", choices=GOALS, default="non-inferior")
    parser.add_argument("--estimand", choices=ESTIMANDS, default="difference")
    parser.add_argument("--layout", choices=["pairs", *FAMILIES])
    parser.add_argument("--stein", action="store_true", help="in place of the multi-stage rule")
    parser.add_argument("--optimal-n", type=float, action="append")
    parser.add_argument("--runs", type=int, default=40_000)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args(arguments)

    generator, quantity = np.random.default_rng(options.seed), ESTIMANDS[options.estimand]
    cases = {} if options.only_files else shapes(options.estimand, options.layout)
    if options.layout == "pairs":  # each subject of the first group, after against before
        files = (read(file, ESTIMANDS["adjusted-difference"]) for file in options.files)
        cases |= {name: arms[:1] for name, arms in files}
    else:
        cases |= dict(read(file, quantity) for file in options.files)
    print("| | Wrong, planned | Wrong, claim limits | Power, planned | Power, claim limits |")
    print("|---|---|---|---|---|")
    for name, arms in cases.items():
        populations = arms if options.layout in FAMILIES else arms[:2]
        rule = Rule(
            half_width=0.1,
            confidence=GOALS[options.goal].default_confidence,
            arms=len(populations),
            procedure="stein" if options.stein else "multi-stage",
            estimand=options.estimand,
            **FAMILIES.get(options.layout, {}),
        )
        found = np.array(
            [
                rates(rule, populations, options.goal, size, options.runs, generator)
                for size in options.optimal_n or (60, 150, 400)
            ]
        )
        cells = [f"{100 * rate:.2f}" for rate in found[:, 0].max(axis=0)]
        cells += [f"{power:.3f}" for power in found[:, 1].min(axis=0)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
