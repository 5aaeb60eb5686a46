"""Studies of simulated data, played in memory."""

import numpy as np

from planner.analysis import finishing
from planner.study import deciding, entering
from planner.study.subjects import Entry
from tests.planner.study.playing import Played

# For each estimand: its settings, and how to draw n values and their baselines.
KINDS = {
    "difference": ({"half_width": 3.0}, lambda rng, n: (rng.normal(50, 8, n), None)),
    "baseline": (
        {"half_width": 2.0, "baseline": "Before"},
        lambda rng, n: ((before := rng.normal(50, 8, n)) + rng.normal(0, 5, n), before),
    ),
    "ratio": (
        {"half_width": 0.15, "estimand": "ratio"},
        lambda rng, n: (rng.lognormal(3, 0.4, n), None),
    ),
    "yes-no": (
        {"half_width": 0.15, "estimand": "risk-difference"},
        lambda rng, n: (1.0 * (rng.random(n) < 0.3), None),
    ),
}


def holding(*arms, baselines=None, **design):
    """A study into which these values were imported."""
    played = Played(**{"arms": ("A", "B")[: len(arms)], "seed": 1, **design})
    entries = [
        Entry(
            name,
            float(value),
            str(place + 1) if played.study.design.layout.paired else None,
            cells={} if baselines is None else {"baseline": float(baselines[arm][place])},
        )
        for arm, (name, values) in enumerate(zip("AB", arms, strict=False))
        for place, value in enumerate(values)
    ]
    played.do(entering.import_entries, entries, source="data.csv")
    return played


def of_kind(kind, arms=2, n=250, **design):
    settings, draw = KINDS[kind]
    generator = np.random.default_rng(5)
    values, baselines = zip(*(draw(generator, n) for _ in range(arms)), strict=True)
    baselines = None if baselines[0] is None else baselines
    return holding(*values, baselines=baselines, **{**settings, **design})


def settled(played):
    while deciding.look_is_due(played.study):
        played.do(deciding.plan)
    return played


def finished(played, **options):
    settled(played).do(finishing.finish, **options)
    return played.study
