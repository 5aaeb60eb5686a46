"""De Silva and Waikar's literacy example and Tables 3.1, 3.2 and 4.1, and other sample sizes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stats.intervals import Summary
from stats.look import Floats
from stats.progress import Progress
from stats.sequential import Rule, decide, fixed_size, operating_characteristics, optimal_size
from stats.simulation import Normal, simulate
from stats.validation.check import Cell, Job, mean_error, read_table

SOURCE = "de Silva and Waikar"
RUNS = 15_000
SDS = (0.4, 0.3)
OPTIMAL_SIZES = {
    0.20: "24.01",
    0.15: "42.68",
    0.10: "96.04",
    0.07: "195.99",
    0.05: "384.15",
    0.04: "600.23",
    0.03: "1067.07",
}
# Table 5.1, in percent.
DEMOCRATIC = [93, 37.5, 69.8, 60, 99, 95, 63.6, 72.7, 99, 52, 83.8, 95, 98, 80, 38]
OTHER = [61.6, 97, 98, 83.1, 77.3, 78.5, 35.5, 63.2, 98, 78.6, 76.2, 80, 51.7, 66.7, 61.8]


def examples() -> Iterator[Cell]:
    for d, published in OPTIMAL_SIZES.items():
        size = optimal_size(SDS, half_width=d)
        yield Cell(f"{SOURCE}, Table 3.1", f"n_opt at d = {d:.2f}", published, size)
    yield from _literacy()

    source = "Reference values, sample sizes"
    for d, published in ((1.789, "40.494"), (1.386, "67.101"), (0.980, "133.709")):
        mean_n = operating_characteristics(Rule(half_width=d, arms=1, pilot_size=10), [5]).mean_n
        yield Cell(source, f"Stein's mean N, one sample, m = 10, σ = 5, d = {d}", published, mean_n)
    size = fixed_size([3, 3], half_width=0.25).n
    yield Cell(source, "Fixed size for a t interval, SDs 3 and 3, d = 0.25", "1108", size)
    size = math.ceil(optimal_size([3, 2], half_width=0.25))
    yield Cell(source, "Fixed size for known SDs 3 and 2, d = 0.25", "800", size)


def literacy_note(samples: Sequence[Floats], rule: Rule) -> str:
    """Return why the sizes differ from the paper's, if this is its pilot and its precision."""
    in_tenths = [np.sort(arm) / 10 for arm in (DEMOCRATIC, OTHER)]
    if rule.confidence != 0.95 or [len(arm) for arm in samples] != [15, 15]:
        return ""
    ours = np.sort(samples) / rule.half_width
    if not (np.allclose(ours, in_tenths) or np.allclose(ours[::-1], in_tenths)):
        return ""
    return (
        "De Silva and Waikar print 38 for this pilot, and 34 with the bootstrap, but from "
        "variances that their 15 printed rows do not have. These sizes follow from the rows."
    )


def _literacy() -> Iterator[Cell]:
    source = f"{SOURCE}, literacy example"
    pilots = [np.divide(arm, 100) for arm in (DEMOCRATIC, OTHER)]
    plan = decide(pilots, Rule(half_width=0.1))
    means = [Summary.of(pilot).mean for pilot in pilots]
    misprinted = partial(
        Cell, source, note="The printed results are not those of the 15 printed rows of Table 5.1."
    )
    yield misprinted("Mean, democratic", "0.7465", means[0], corrected="0.7576")
    yield Cell(source, "Mean, non-democratic", "0.7381", means[1])
    yield misprinted("Variance, democratic", "0.0635", plan.sd[0] ** 2, corrected="0.047074")
    yield misprinted("Variance, non-democratic", "0.0268", plan.sd[1] ** 2, corrected="0.030775")
    yield misprinted("ν", "32", plan.df, corrected="26")
    yield misprinted("N, Method I", "38", plan.target[0], corrected="33")
    second = decide(pilots, Rule(half_width=0.1, method=2)).target[0]
    yield Cell("Reference values, sample sizes", "Literacy pilot: N, Method II", "38", second)

    rule = Rule(half_width=0.1, procedure="modified")
    note = "The modified procedure that the example uses starts with 20 per arm at d = 0.1."
    yield Cell(source, "m", "15", rule.first_size, corrected="20", note=note)
    shape = np.arange(rule.first_size, dtype=float)
    plan = decide([shape * math.sqrt(v / shape.var(ddof=1)) for v in (0.0635, 0.0268)], rule)
    yield Cell(source, "ν from the printed variances, m = 20", "32", plan.df)
    yield Cell(source, "N from the printed variances, m = 20", "38", plan.target[0])


def jobs() -> list[Job]:
    return [partial(_design, row) for row in read_table("de_silva_waikar")]


def _design(row: dict[str, str], runs: int, seed: int, progress: Progress) -> list[Cell]:
    method = int(row["method"])
    rule = Rule(half_width=float(row["half_width"]), procedure=row["procedure"], method=method)
    name = f"{rule.procedure.capitalize()}, Method {'I' * method}, d = {row['half_width']}"
    exact = operating_characteristics(rule, SDS)
    percent = 100 / exact.optimal_n
    error = float(row["mean_n_se"])

    # For Method II the starred column is the critical bootstrap's own size.
    resampled = replace(rule, bootstrap="bias-corrected" if method == 1 else "critical")
    populations = [Normal(0.8, SDS[0]), Normal(0.4, SDS[1])]
    simulated = simulate(resampled, populations, runs=runs, rng=seed, progress=progress)
    note = "The printed column matches z in place of t; it is held against the rule as stated."
    return [
        Cell(f"{SOURCE}, Table 3.2", f"{name}: mean N", row["mean_n"], exact.mean_n, error),
        # Table 3.2 prints the same figure.
        Cell(
            f"{SOURCE}, Table 4.1",
            f"{name}: oversampling, %",
            row["oversampling"],
            100 * exact.oversampling,
            percent * error,
        ),
        Cell(
            f"{SOURCE}, Table 4.1",
            f"{name}: oversampling with the bootstrap, %",
            row["bootstrap_oversampling"],
            percent * simulated.mean_n - 100,
            percent * mean_error(simulated.mean_n_se, runs, RUNS),
            corrected=row["corrected"] or None,
            note=note if row["corrected"] else "",
        ),
    ]
