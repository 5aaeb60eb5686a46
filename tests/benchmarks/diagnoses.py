"""Prints how often a diagnosis or a further analysis errs: `python -m tests.benchmarks.diagnoses`.

All the data are simulated.
"""

import argparse
import itertools
import math
from dataclasses import replace

import numpy as np

from planner.analysis.result import analyse
from planner.analysis.verdict import verdict
from planner.reports.intervals import dissenting
from planner.study import deciding, entering
from planner.study.question import Question
from planner.study.subjects import Entry
from stats.intervals import interval, sensitivity
from stats.trial import interaction_test, shifted_interval
from tests.planner.study.playing import Played

FOUR = {"arms": tuple("ABCD"), "control": "A"}
DESIGNS = {
    "Stein": {},
    "Stein, pilot 5": {"pilot_size": 5, "half_width": 0.9},
    "Stein, one sample": {"arms": ("A",), "half_width": 0.25},
    "Stein, baseline": {"baseline": "Before"},
    "Stein, 4 arms": FOUR,
    "Stein, 4 arms, pilot 5": {**FOUR, "pilot_size": 5, "half_width": 1.1},
    "multi-stage": {"procedure": "multi-stage"},
    "multi-stage, pilot 5": {"procedure": "multi-stage", "pilot_size": 5, "half_width": 0.9},
    "Stein, first arm lognormal": {"half_width": 0.6, "skewed": True},
}


def skew(generator, runs):
    """Yield the share of normal analyses that call the skew strong."""
    for arms, n in itertools.product((1, 2, 4), (3, 5, 8, 12, 30, 100)):
        hits, pairs = 0, max(arms - 1, 1)
        for first, *others in generator.normal(size=(runs, arms, n)):
            choices = (sensitivity.choose(first, y, comparisons=pairs) for y in others or [None])
            hits += any("t" in dict(choice.poor) for choice in choices)
        yield f"{arms} arms of {n}", hits / runs


def dissent(generator, runs):
    """Yield the share of clear differences, of 4.5 standard errors, that depend on the method."""
    question = Question.of(arms=("A", "B"), seed=1)
    for n in (3, 4, 5, 8):
        draws = generator.normal([[4.5 * (2 / n) ** 0.5], [0]], size=(runs, 2, n))
        yield f"{n} an arm", np.mean([bool(dissenting(analyse(question, d).lead)) for d in draws])


def doubts(generator, runs):
    """Yield the share of studies that are doubted after the pilot, and at the finish."""
    for name, settings in DESIGNS.items():
        found = np.array([_verdicts(generator, **settings) for _ in range(runs)])
        for column, moment in zip(found.T, ("after the pilot", "at the finish"), strict=True):
            causes = dict(zip(*np.unique(column[column != ""], return_counts=True), strict=True))
            listed = ", ".join(f"{cause} {n}" for cause, n in causes.items())
            yield f"{name}, {moment} ({listed})", np.mean(column != "")


def _verdicts(generator, skewed=False, **settings):
    played, causes = Played(**{"half_width": 0.35, **settings}), []
    design = played.study.design
    while played.study.state != "ready-to-finish":
        entries = [
            Entry(arm, before + noise, cells={"baseline": before} if design.baseline else {})
            for arm, short in zip(design.arms, played.study.short, strict=True)
            for before, noise in generator.normal(0, 0.5**0.5, (short, 2)).tolist()
        ]
        if skewed:
            entries = [replace(e, value=math.exp(e.value)) if e.arm == "A" else e for e in entries]
        if entries:
            played.do(entering.import_entries, entries, source="simulated")
        if deciding.look_is_due(played.study):
            played.do(deciding.plan)
        causes = causes or [verdict(played.study).cause]
    played.do(deciding.finish)
    return causes[0], verdict(played.study).cause


def shifts(generator, runs):
    """Yield the coverage of the shifted interval, with 30% of 100 lost and δ known."""
    for kind, delta in itertools.product(("baseline", "pairs", "4 arms"), (1, 2)):
        held = 0
        for _ in range(runs):
            before, noise = generator.normal(size=(2, 4, 100))
            lost = generator.random(100) < 0.3
            kept, gone, truth = ~lost, int(lost.sum()), 0.3 * delta
            if kind == "pairs":
                row = interval(noise[0][kept], paired=True)
                rows = [shifted_interval(row, [100 - gone], [gone], [delta])]
            else:
                count, rows = (1 if kind == "baseline" else 3), []
                after = noise + before * (kind == "baseline")
                for other in range(1, count + 1):
                    row = interval(
                        after[0][kept],
                        after[other],
                        method="ancova" if kind == "baseline" else "t",
                        baselines=(before[0][kept], before[other]),
                        comparisons=count,
                    )
                    sizes = [100 - gone, 100], [gone, 0]
                    rows.append(shifted_interval(row, *sizes, [delta, 0], comparisons=count))
            held += all(row.lower <= truth <= row.upper for row in rows)
        yield f"{kind}, δ = {delta} SD", held / runs


def interactions(generator, runs):
    """Yield how often the test rejects at 5%, with like subgroups of 10, 20, 30 and 40 an arm."""
    sizes = (10, 20, 30, 40)
    for estimand in ("adjusted-difference", "ratio", "risk-difference"):
        rejected = 0
        for _ in range(runs):
            before, noise = ([generator.normal(size=(2, n)) for n in sizes] for _ in range(2))
            values = {
                "adjusted-difference": list(map(np.add, before, noise)),
                "ratio": [np.exp(0.7 * scores) for scores in noise],
                "risk-difference": [1.0 * (scores > 0.5) for scores in noise],
            }[estimand]
            baselines = before if estimand == "adjusted-difference" else None
            test = interaction_test(values, estimand=estimand, baselines=baselines)
            rejected += test.p_value < 0.05
        yield estimand, rejected / runs


TABLES = {table.__name__: table for table in (skew, dissent, doubts, shifts, interactions)}


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Error rates on simulated data, in percent.")
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args(arguments)
    for name, share in TABLES[options.table](np.random.default_rng(options.seed), options.runs):
        print(f"{100 * share:5.1f}  {name}", flush=True)


if __name__ == "__main__":
    main()
