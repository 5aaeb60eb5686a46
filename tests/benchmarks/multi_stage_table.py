"""Prints the tables of docs/multi-stage.md: `python -m tests.benchmarks.multi_stage_table -h`."""

import argparse
import csv
import math
from pathlib import Path

import numpy as np
from scipy import stats

from stats.sequential import Rule, decide, forecast
from stats.simulation import Gamma, Lognormal, Normal, Resampled, simulate

# Shapes that have no class of their own are resampled from this many evenly spaced quantiles.
GRID = (np.arange(50_000) + 0.5) / 50_000


def main_shapes():
    return {
        "normal, equal SDs": [Normal(0, 1), Normal(0, 1)],
        "normal, SDs 2:1": [Normal(0, 2), Normal(0, 1)],
        "normal, SDs 3:1": [Normal(0, 3), Normal(0, 1)],
        "lognormal, σ² 1 and 0.5": [Lognormal(0, 1), Lognormal(0, math.sqrt(0.5))],
    }


def other_shapes():
    ordinary = stats.norm.ppf(GRID, 10, 2)
    rare = Resampled(np.where(np.arange(GRID.size) % 50 == 25, 20 * ordinary, ordinary))
    costs = stats.lognorm.ppf(GRID, 0.8)

    def binary(percent):
        return Resampled(np.arange(100) < percent)

    def with_zeros(share, scale):
        zeros = np.zeros(round(costs.size * share / (1 - share)))
        return Resampled(np.concatenate([zeros, scale * costs]))

    return {
        "gamma, shapes 0.5 and 2": [Gamma(0.5, 1), Gamma(2, 3)],
        "Student's t, 4 df": [Resampled(stats.t.ppf(GRID, 4))] * 2,
        "binary, 10% and 30%": [binary(10), binary(30)],
        "lognormal with 70% and 50% zeros": [with_zeros(0.7, 1), with_zeros(0.5, 0.5)],
        "lognormal, σ² 2 and 1": [Lognormal(0, math.sqrt(2)), Lognormal(0, 1)],
        "one sample or pairs, normal": [Normal(0, 1)],
        "one sample or pairs, exponential": [Gamma(1, 1)],
        "one sample or pairs, lognormal σ² 1": [Lognormal(0, 1)],
        "2% at 20 times the rest, both arms": [rare, rare],
        "2% at 20 times the rest, one arm": [rare, Normal(10, 2)],
        "2% at 20 times the rest, beside a noisier normal arm": [Normal(0, 35), rare],
    }


def read_arms(path):
    arms = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            arms.setdefault(row["group"], []).append(float(row["value"]))
    return [Resampled(values) for values in arms.values()]


def cell(rule, populations, runs, generator):
    result = simulate(rule, populations, runs=runs, rng=generator)
    figures = [f"{result.coverage:.3f}"[1:] if result.coverage < 0.9995 else "1.000"]
    figures.append(f"{result.mean_n / result.optimal_n:.3f}")
    if rule.sizing.looks_again:
        figures.append(f"{result.mean_stages:.1f}")
    return ", ".join(figures)


def forecast_cell(rule, populations, runs, generator):
    """How often the forecast range held the final size: at the first look, and at later ones."""
    first, later = [], []
    for _ in range(runs):
        arms, ranges = [arm.draw(generator, rule.first_size) for arm in populations], []
        while not (decision := decide(arms, rule, stage=len(ranges) + 1)).final:
            ranges.append(forecast(arms, rule, stage=decision.stage))
            arms = [
                np.append(values, arm.draw(generator, target - len(values)))
                for values, arm, target in zip(arms, populations, decision.target, strict=True)
            ]
        held = [ahead.low[0] <= decision.target[0] <= ahead.high[0] for ahead in ranges]
        first += held[:1]
        later += held[1:]
    return f"{np.mean(first):.0%} at the first look, {np.mean(later):.0%} later"


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Coverage, mean N / n_opt and mean looks.")
    parser.add_argument("files", nargs="*", type=Path, help="CSV files with id,group,value")
    parser.add_argument("--other-shapes", action="store_true")
    parser.add_argument("--forecast", action="store_true", help="check the forecast's range")
    parser.add_argument("--optimal-n", type=float, action="append")
    parser.add_argument("--confidence", type=float, default=0.95)
    parser.add_argument("--allocation", default="equal")
    parser.add_argument("--max-looks", type=int)
    parser.add_argument("--pilot-size", type=int, default=15)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args(arguments)

    shapes = other_shapes() if options.other_shapes else main_shapes()
    shapes |= {path.stem: read_arms(path) for path in options.files}
    sizes = options.optimal_n or [100, 400]
    z = stats.norm.ppf((1 + options.confidence) / 2)
    print("| Population |" + "".join(f" Stein, n_opt = {n:g} | Multi-stage |" for n in sizes))
    print("|---|" + "---|---|" * len(sizes))
    generator = np.random.default_rng(options.seed)
    for name, populations in shapes.items():
        if options.allocation == "optimal" and len(populations) == 1:
            continue
        cells = [name]
        for size in sizes:
            common = {
                "half_width": z * math.hypot(*(arm.sd for arm in populations)) / math.sqrt(size),
                "confidence": options.confidence,
                "arms": len(populations),
                "allocation": options.allocation,
                "pilot_size": options.pilot_size,
            }
            staged = Rule(procedure="multi-stage", max_looks=options.max_looks, **common)
            if options.forecast:
                cells += ["", forecast_cell(staged, populations, options.runs, generator)]
                continue
            for rule in (Rule(**common), staged):
                cells.append(cell(rule, populations, options.runs, generator))
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
