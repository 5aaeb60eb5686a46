"""What allowing for skew costs a goal in power, and what planning for more gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stats.arguments import Seed, generator_from
from stats.errors import StatsError
from stats.estimands import Goal
from stats.progress import Progress, part_of
from stats.sequential.rule import Rule
from stats.simulation.replay import simulate

OFFERED_POWER = 0.9


@dataclass(frozen=True)
class SkewedPower:
    """A design for the power `planned`, on strongly skewed data.

    `power` is the chance that the planned interval meets the goal, and `claim_power` that the claim
    limits do too. Each is that of the least favourable comparison and direction.
    """

    planned: float
    power: float
    claim_power: float
    mean_n: float
    runs: int


def skewed_power(
    rule: Rule,
    sds: Sequence[float],
    goal: Goal,
    *,
    correlation: float | None = None,
    runs: int = 4000,
    rng: Seed = None,
    progress: Progress = None,
) -> tuple[SkewedPower, ...]:
    """Return the design's power on lognormal data (σ = 1), and then that of planning for 90%.

    A goal that asks for 90% or more already gets the first alone. `sds` are the guessed SDs, or for
    a ratio the coefficients of variation, and `correlation` is that with a baseline.

    >>> goal = Goal("non-inferior", 0.4, better="higher")
    >>> rule = Rule(half_width=0.28, procedure="multi-stage")
    >>> [round(row.claim_power, 1) for row in skewed_power(rule, [1, 1], goal, rng=1)]
    [0.7, 0.8]
    """
    quantity = rule.quantity
    if not quantity.can_be_skewed:
        raise StatsError(f"{quantity.subject} has no skew to allow for.", parameter="estimand")
    rule.check_arms(len(sds), quantity.guess_name, "sds")
    populations = quantity.guessed_populations(sds, True, correlation)
    if rule.arms == 1 and goal.null is None:  # pairs, which the guess describes as one sample
        goal = replace(goal, null=quantity.value_at(0.0))
    designs = {goal.power: rule}
    if goal.power < OFFERED_POWER:
        half_width = replace(goal, power=OFFERED_POWER).half_width(rule.confidence, quantity)
        designs[OFFERED_POWER] = replace(rule, half_width=half_width)
    values, rows = goal.supposed_values(quantity), []
    for done, (planned, design) in enumerate(designs.items()):
        generator = generator_from(rng)  # so a design's figures are the same in either row
        results = [
            simulate(
                design,
                populations,
                runs=runs,
                rng=generator,
                progress=part_of(part_of(progress, done, len(designs)), place, len(values)),
                goal=goal,
                true_value=value,
            )
            for place, value in enumerate(values)
        ]
        power = min(share for run in results for share in run.power_by_comparison)
        claims = min(share for run in results for share in run.claim_rate_by_comparison)
        rows.append(SkewedPower(planned, power, claims, results[0].mean_n, runs))
    return tuple(rows)
