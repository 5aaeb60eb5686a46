"""Simulations that answer a user's question: will this rule hold up, and which should I take?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from stats.arguments import Seed, generator_from
from stats.errors import StatsError
from stats.progress import Progress, part_of
from stats.sequential.decision import outcomes_for
from stats.sequential.distribution import Characteristics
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


@dataclass(frozen=True)
class Recommendation:
    rule: Rule
    reason: str


def falls_short(sizes: Simulation | Characteristics, confidence: float) -> bool:
    """Return whether the coverage is below `tolerated_coverage`, beyond any Monte Carlo error."""
    if isinstance(sizes, Simulation):
        return sizes.coverage < least_coverage(confidence, sizes.runs)
    return sizes.coverage < tolerated_coverage(confidence)


def tolerated_coverage(confidence: float) -> float:
    """Return the coverage of an interval that misses a fifth more often than stated: 94% at 95%."""
    return round(confidence - (1 - confidence) / 5, 12)


def least_coverage(confidence: float, runs: int) -> float:
    """Return the lowest coverage over so many runs that does not fall short."""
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
    claims: bool = False,
    forecast: Callable[[Rule], Simulation | Characteristics],
) -> Recommendation:
    """Choose between Stein's and the multi-stage rule, by each one's `forecast`.

    `sds` and `skewed` are the guesses that the forecasts are for. `claims` says that the design
    has a goal, which needs each side of the interval to hold.

    >>> from stats.simulation import Lognormal
    >>> def forecast(rule):
    ...     return simulate(rule, [Lognormal(0, 1)] * 2, runs=2000, rng=1)
    >>> recommend(Rule(half_width=0.4), [2, 2], skewed=True, forecast=forecast).rule.procedure
    'multi-stage'
    """
    rule.check_arms(len(sds), rule.quantity.guess_name, "sds")
    simplest = {"method": 1, "bootstrap": "none", "allocation": "equal"}
    plain = rule.switched(procedure="stein", **simplest)
    staged = rule.switched(procedure="multi-stage", **simplest)
    settings = settings_that_apply(staged.procedure, rule.estimand, rule.arms)
    tried = [plain, staged]
    can_share = "allocation" in settings and staged.sd_floor is None and staged.least_size is None
    if can_share and max(sds) >= _UNEVEN_SDS * min(sds) and not skewed:
        tried.append(staged.switched(allocation="optimal"))
    results = {candidate: forecast(candidate) for candidate in tried}
    totals = {candidate: sum(result.mean_n_by_arm) for candidate, result in results.items()}
    staged = min(tried[1:], key=totals.__getitem__)

    if falls_short(results[plain], rule.confidence):
        reason = (
            "Stein's interval covers too seldom here. A pilot can understate the spread, and "
            "later looks can correct that."
        )
        if falls_short(results[staged], rule.confidence):
            remedy = "Allow more looks" if staged.max_looks else "Take a larger pilot"
            if staged.sd_floor is None and "sd_floor" in settings:
                remedy = "Give an SD floor"
            reason += f" Even so it falls short of {100 * rule.confidence:g}%. {remedy} if you can."
        return Recommendation(staged, reason)
    if skewed and claims:
        reason = "On skewed data Stein's rule meets a goal wrongly too often, even where it covers."
        return Recommendation(staged, reason)
    saving = totals[plain] - totals[staged]
    worthwhile = max(_WORTHWHILE_SUBJECTS * rule.arms, _WORTHWHILE_SHARE * totals[plain])
    if saving < (1 if skewed else worthwhile):
        reason = "It keeps its coverage with one look, and more looks would save little or nothing."
        return Recommendation(plain, reason)
    reason = f"It takes about {saving:,.0f} fewer in all. If looks are costly, Stein's is sound."
    return Recommendation(staged, reason)
