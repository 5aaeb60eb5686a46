"""Simulations that answer a user's question: will this rule hold up, and which should I take?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from stats.arguments import Seed, generator_from
from stats.errors import StatsError
from stats.estimands.estimand import STRONGLY_SKEWED
from stats.progress import Progress, part_of
from stats.sequential.decision import outcomes_for
from stats.sequential.rule import Rule, settings_that_apply
from stats.simulation.replay import Simulation, simulate

# What further looks must save, per arm and as a share, to be worth their trouble on normal data.
_WORTHWHILE_SUBJECTS, _WORTHWHILE_SHARE = 20, 0.05
# Below this ratio of SDs, unequal arms save less than their guard costs.
_UNEVEN_SDS = 2.0


class StressRow(NamedTuple):
    label: str
    simulation: Simulation
    falls_short: bool


class Candidate(NamedTuple):
    rule: Rule
    simulation: Simulation


@dataclass(frozen=True)
class Recommendation:
    """`rows` holds every rule compared, the recommended one included, on `population`.

    Each row has a `rule` and its `simulation`.
    """

    rule: Rule
    reason: str
    rows: tuple[Candidate, ...]
    population: str


def falls_short(simulation: Simulation, confidence: float) -> bool:
    """Return whether the coverage is below `tolerated_coverage`, beyond its Monte Carlo error."""
    return simulation.coverage < least_coverage(confidence, simulation.runs)


def tolerated_coverage(confidence: float) -> float:
    """Return the coverage of an interval that misses a fifth more often than stated: 94% at 95%."""
    return round(confidence - (1 - confidence) / 5, 12)


def least_coverage(confidence: float, runs: int) -> float:
    """The lowest coverage over so many runs that does not fall short."""
    tolerated = tolerated_coverage(confidence)
    return round(tolerated - 2 * math.sqrt(tolerated * (1 - tolerated) / runs), 12)


def stress_check(
    rule: Rule,
    samples: Sequence[ArrayLike],
    *,
    runs: int = 4000,
    rng: Seed = None,
    progress: Progress = None,
    baselines: Sequence[ArrayLike] | None = None,
    paired: bool = False,
) -> tuple[StressRow, ...]:
    """Replay `rule` on the pilot's own values, and on other shapes with the pilot's spread.

    A small pilot can hide a tail, so the skewed rows matter even when the first looks fine.

    Each row has a `label`, a `simulation`, and whether its coverage `falls_short`.

    >>> rows = stress_check(Rule(half_width=1, arms=1), [range(15)], rng=1)
    >>> rows[-1].label, rows[-1].falls_short
    ('Strongly skewed (lognormal)', True)
    """
    quantity, outcomes = rule.quantity, outcomes_for(rule, samples, baselines, paired)
    spreads = quantity.look(quantity.batches(outcomes), rule.half_width).raw_sd[:, 0].tolist()
    if not any(spreads):
        raise StatsError(
            "The pilot has no spread, so there is nothing to replay. Enlarge the pilot.",
            parameter="samples",
        )
    shapes = quantity.shapes([max(spread, 1e-20 * max(spreads)) for spread in spreads])
    cases = {"The pilot's own values": quantity.resampled(outcomes), **shapes}
    generator = generator_from(rng)
    rows = []
    for index, (label, populations) in enumerate(cases.items()):
        part = part_of(progress, index, len(cases))
        result = simulate(rule, populations, runs=runs, rng=generator, progress=part)
        rows.append(StressRow(label, result, falls_short(result, rule.confidence)))
    return tuple(rows)


def recommend(
    rule: Rule,
    sds: Sequence[float],
    *,
    skewed: bool,
    correlation: float | None = None,
    runs: int = 6000,
    rng: Seed = None,
    progress: Progress = None,
) -> Recommendation:
    """Compare Stein's rule, the multi-stage rule and `rule` for guessed SDs, and choose one.

    `sds`, `skewed` and `correlation` are as for the estimand's `guessed_populations`.

    >>> recommend(Rule(half_width=0.1), [0.4, 0.3], skewed=True, rng=1).rule.procedure
    'multi-stage'
    """
    quantity = rule.quantity
    rule.check_arms(len(sds), quantity.guess_name, "sds")
    populations = quantity.guessed_populations(sds, skewed, correlation)
    skewed = skewed and quantity.can_be_skewed
    simplest = {"method": 1, "bootstrap": "none", "allocation": "equal"}
    plain = rule.switched(procedure="stein", **simplest)
    staged = best_staged = rule.switched(procedure="multi-stage", **simplest)
    uneven = max(sds) >= _UNEVEN_SDS * min(sds) and not skewed
    can_share = "allocation" in settings_that_apply(staged.procedure, rule.estimand, rule.arms)
    if uneven and can_share and staged.sd_floor is None and staged.least_size is None:
        best_staged = staged.switched(allocation="optimal")
    rules = list(dict.fromkeys([plain, staged, best_staged, rule]))

    generator = generator_from(rng)
    results = {
        candidate: simulate(
            candidate,
            populations,
            runs=runs,
            rng=generator,
            progress=part_of(progress, index, len(rules)),
        )
        for index, candidate in enumerate(rules)
    }
    best_staged = min(
        staged, best_staged, key=lambda candidate: sum(results[candidate].mean_n_by_arm)
    )
    shape = quantity.guessed_shape(skewed)
    # A pilot's error in the spread shows as lost coverage, whatever the shape was declared to be.
    judge = (
        _judge_coverage if skewed or falls_short(results[plain], rule.confidence) else _judge_cost
    )
    more_looks, reason = judge(results[plain], results[best_staged], best_staged, shape)
    if more_looks:
        reason += f" {best_staged.coverage_note}"
    rows = tuple(Candidate(*row) for row in results.items())
    label = STRONGLY_SKEWED if skewed else shape.capitalize()
    return Recommendation(best_staged if more_looks else plain, reason, rows, label)


def _judge_coverage(
    plain: Simulation, staged: Simulation, rule: Rule, shape: str
) -> tuple[bool, str]:
    if not falls_short(plain, rule.confidence) and sum(plain.mean_n_by_arm) < sum(
        staged.mean_n_by_arm
    ):
        return False, (
            f"At this size Stein's interval covered {plain.coverage:.1%} even on "
            f"simulated {shape} data, with about {sum(plain.mean_n_by_arm):,.0f} observations "
            f"in all against the multi-stage rule's {sum(staged.mean_n_by_arm):,.0f}."
        )
    reason = (
        f"On simulated {shape} data Stein's interval covered {plain.coverage:.1%} and the "
        f"multi-stage rule's {staged.coverage:.1%}, in {staged.mean_stages:.1f} looks on average. "
        "A pilot can understate the spread; later looks can correct it."
    )
    if falls_short(staged, rule.confidence):
        remedy = "Allow more looks" if rule.max_looks else "Take a larger pilot"
        if rule.sd_floor is None and "sd_floor" in settings_that_apply(
            rule.procedure, rule.estimand, rule.arms
        ):
            remedy = "Give an SD floor"
        reason += f" Even this falls short of {100 * rule.confidence:g}%. {remedy} if you can."
    return True, reason


def _judge_cost(plain: Simulation, staged: Simulation, rule: Rule, shape: str) -> tuple[bool, str]:
    before, after = sum(plain.mean_n_by_arm), sum(staged.mean_n_by_arm)
    if before - after < max(_WORTHWHILE_SUBJECTS * rule.arms, _WORTHWHILE_SHARE * before):
        return False, (
            f"On simulated {shape} data Stein's rule keeps its coverage with a single look, and "
            f"more looks would save little or nothing: about {before:,.0f} observations in "
            f"all, against {after:,.0f} with the multi-stage rule."
        )
    sharing = (
        ", with more subjects in the more variable arm," if rule.allocation == "optimal" else ""
    )
    return True, (
        f"On simulated {shape} data the multi-stage rule{sharing} took about {after:,.0f} "
        f"observations in all against Stein's {before:,.0f}, in {staged.mean_stages:.1f} looks on "
        f"average, and covered {staged.coverage:.1%}. If looks are costly, Stein's rule is sound."
    )
