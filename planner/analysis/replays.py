"""A study's rule replayed on its own values, and on other shapes with their spread."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

from planner.analysis.caching import Columns, nearly_all
from planner.analysis.simulating import RUNS, SEED
from planner.analysis.spread import hides_spread
from planner.errors import Refusal, as_refusal
from planner.study.columns import outcomes
from planner.study.design import Design
from planner.study.study import Study
from stats.errors import StatsError
from stats.estimands import Outcomes
from stats.progress import Progress
from stats.sequential import Rule, widest_half_width
from stats.simulation import Simulation, simulate
from stats.simulation.advice import StressRow, falls_short, stress_check

# Values in one replayed study. Past this the coverage hardly changes, and only the cost grows.
_LARGEST_REPLAY = 3000
_LARGEST_BOOTSTRAP = 50  # pilot size; past it a bootstrap takes long and changes next to nothing


@dataclass(frozen=True)
class Replay:
    """`simplified` says that the rule was scaled down, or lost its bootstrap, to stay quick."""

    simulation: Simulation
    simplified: bool
    falls_short: bool


def own_replay(study: Study) -> Replay | None:
    """Return the study's rule replayed on its own values, or None if they allow no replay."""
    return _replay(study.design, nearly_all(study))


@lru_cache(maxsize=2)
def _replay(design: Design, columns: Columns) -> Replay | None:
    try:
        data = outcomes(design.layout, columns)
        rule = _replayed_rule(design, data)
        run = simulate(rule, design.estimand.resampled(data), runs=RUNS, rng=SEED)
    except StatsError:
        return None
    return Replay(run, rule != design.rule.with_fixed_pilot(), falls_short(run, design.confidence))


def _replayed_rule(design: Design, data: Outcomes) -> Rule:
    """Return the rule, with a wider half-width and smaller pilot if its studies would be huge."""
    rule = design.rule.with_fixed_pilot()
    most = _LARGEST_REPLAY // rule.arms
    at_most = widest_half_width(data, rule, (most,) * rule.arms)
    return replace(
        rule,
        half_width=max(rule.half_width, at_most or 0),
        pilot_size=min(rule.first_size, most // 3),
        bootstrap="none" if rule.first_size > _LARGEST_BOOTSTRAP else rule.bootstrap,
    )


def stress_rows(study: Study, progress: Progress = None) -> tuple[StressRow, ...]:
    """Return the replay behind the verdict, then the rule on skewed shapes with the same spread."""
    design = study.design
    if not study.has(study.pilot):
        raise Refusal("The pilot is not complete, so there is nothing to replay yet.")
    if hides_spread(study):
        raise Refusal(
            "A replay of a yes/no outcome would hint at how often it occurs, so it waits for the "
            "finish."
        )
    data = outcomes(design.layout, study.columns)
    with as_refusal():
        first, *shapes = stress_check(
            _replayed_rule(design, data),
            data.samples,
            baselines=data.baselines,
            **design.layout.options,
            runs=RUNS,
            rng=SEED,
            progress=progress,
        )
    own = own_replay(study)
    run, short = (own.simulation, own.falls_short) if own else first[1:]
    # The table of rules has the coverage on normal data, and mostly has it exactly.
    normal = design.estimand.guessed_shape(False).capitalize()
    skewed = (row for row in shapes if row.label != normal)
    return (StressRow("This study's own values", run, short), *skewed)
