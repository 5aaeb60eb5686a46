"""Exact answers to questions about a design, on normal data."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from stats.arguments import check_count, check_positive
from stats.critical import t_critical
from stats.errors import StatsError
from stats.estimands import ESTIMANDS, Goal
from stats.look import LARGEST_SIZE, t_points
from stats.sequential.distribution import Characteristics
from stats.sequential.known_sds import optimal_size, relative_variances
from stats.sequential.mixture import Mixture, pilot_variances
from stats.sequential.procedures.two_stage_exact import chance_beyond
from stats.sequential.rule import Rule
from stats.sequential.settings import LARGEST_PILOT
from stats.sequential.several import mean_two_stage_size, pair_rule


@dataclass(frozen=True)
class FixedSize:
    """A size fixed in advance, and the chance that its t interval is no wider than ± d.

    `chance_if_sd_low` supposes that each guessed SD is only 75% of the true one. Given a goal,
    `power` and `power_if_sd_low` are the chances that the t interval meets it.
    """

    n: int
    chance: float
    chance_if_sd_low: float
    power: float | None = None
    power_if_sd_low: float | None = None


def operating_characteristics(rule: Rule, sds: Sequence[float]) -> Characteristics:
    """Return the distribution of N and the coverage, for normal arms with these SDs.

    Means and variances are independent, so the coverage is E[2Φ(d√N/σ₀) − 1], where σ₀² is the sum
    of the arms' variances. These are the figures that de Silva and Waikar simulate in Table 3.2.

    >>> design = operating_characteristics(Rule(half_width=0.1), [0.4, 0.3])
    >>> round(design.mean_n, 1), round(design.coverage, 4), design.quantile(0.95)
    (107.0, 0.9513, 161)
    """
    _check_exact(rule, sds)
    exact = rule.sizing.exact(rule, sds)
    assert exact is not None
    return exact


def mean_size(rule: Rule, sds: Sequence[float]) -> float:
    """Return a two-stage rule's mean N per arm, for normal arms with these SDs.

    It is exact for one or two arms, and within about 0.5% for more.

    >>> round(mean_size(Rule(half_width=0.1, arms=3, family="all-pairs"), [0.4, 0.3, 0.3]))
    143
    """
    if rule.arms <= 2:
        return operating_characteristics(rule, sds).mean_n
    rule.check_arms(len(sds), "SD", "sds")
    _check_exact(pair_rule(rule), sds[:2])
    return mean_two_stage_size(rule, relative_variances(sds, rule.half_width))


def best_pilot_size(rule: Rule, sds: Sequence[float]) -> int:
    """Return the pilot size at which `rule`'s mean N is least, if the SDs are right.

    >>> best_pilot_size(Rule(half_width=0.1), [0.4, 0.3])
    77
    """
    means = {rule.first_size: mean_size(rule, sds)}
    optimal_n = optimal_size(
        sds,
        half_width=rule.half_width,
        confidence=rule.confidence,
        family=rule.family,
        control=rule.control,
    )
    low, high = 2, min(math.ceil(optimal_n) + 20, LARGEST_PILOT)
    while True:
        grid = sorted({round(m) for m in np.linspace(low, high, 7).tolist()})
        for m in set(grid) - set(means):
            fixed = replace(rule.with_fixed_pilot(), pilot_size=m)
            means[m] = mean_size(fixed, sds)
        best = min(range(len(grid)), key=lambda index: means[grid[index]])
        if high - low < 7:
            return int(grid[best])
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]


def half_width_for_budget(
    rule: Rule, sds: Sequence[float], max_n: int, *, assurance: float = 0.8
) -> float:
    """Return the smallest d for which N stays within `max_n` per arm with chance `assurance`.

    It solves P(N ≤ max_n) = assurance for normal arms with these SDs;
    the rule's own half-width is not used.

    >>> round(half_width_for_budget(Rule(half_width=1), [0.4, 0.3], max_n=100), 3)
    0.114
    """
    _check_exact(rule, sds)
    max_n = check_count(max_n, "maximum per arm", "max_n", 2, LARGEST_SIZE)
    if max_n < rule.pilot_size:
        raise StatsError(
            f"A maximum of {max_n} per arm does not cover the pilot of {rule.pilot_size}. "
            "Raise the maximum, or make the pilot smaller.",
            parameter="max_n",
        )
    if not 0 < assurance < 1:
        raise StatsError(
            f"The assurance must be between 0 and 1, not {assurance:g}.", parameter="assurance"
        )

    def affordable(half_width: float) -> bool:
        relative_variances(sds, half_width)
        try:
            other = replace(rule, half_width=half_width)
        except StatsError:  # The modified procedure's pilot is beyond any budget.
            return False
        return other.first_size <= max_n and chance_beyond(other, sds, max_n) <= 1 - assurance

    high = max(sds) / math.sqrt(max_n)
    while not affordable(high):
        high *= 2
    low = high / 2
    while affordable(low):
        low, high = low / 2, low
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (low, middle) if affordable(middle) else (middle, high)
    return high


def fixed_size(
    sds: Sequence[float], *, half_width: float, confidence: float = 0.95, goal: Goal | None = None
) -> FixedSize:
    """Return the least n per arm whose t interval is within ± d if the sample SDs are `sds`.

    That is the least n with t(ν)²(σ₁² + σ₂²)/n ≤ d², on Satterthwaite's (1946) ν.

    >>> fixed_size([3, 3], half_width=0.25).n
    1108
    """
    if len(sds) not in (1, 2):
        raise StatsError(f"Give one or two SDs, not {len(sds)}.", parameter="sds")
    optimal_n = optimal_size(sds, half_width=half_width, confidence=confidence)
    variances = relative_variances(sds, half_width)
    total = variances.sum()

    def enough(n: int) -> bool:
        df = (n - 1) * total**2 / (variances**2).sum()
        return n >= 2 and bool(t_critical(confidence, df=df) ** 2 * total <= n)

    n = bisect_left(range(math.ceil(optimal_n) + 200), True, key=enough)
    if len(variances) == 1:
        pilots, weights = variances[:, None] / (n - 1), np.ones(1)
    else:
        pilots, weights = pilot_variances(n, variances)
    welch = (n - 1) * pilots.sum(axis=0) ** 2 / (pilots**2).sum(axis=0)
    scales = t_points(confidence, welch) ** 2 * pilots.sum(axis=0)
    needed = Mixture(n, len(variances) * (n - 1), scales, weights)
    right, low = 1 - needed.beyond(np.array([n, n * 0.75**2]))
    powers = []
    if goal is not None:
        error, df = half_width * math.sqrt(total / n), (n - 1) * total**2 / (variances**2).sum()
        powers = [_power(goal, error / guessed, df, confidence) for guessed in (1, 0.75)]
    return FixedSize(n, float(right), float(low), *powers)


def _power(goal: Goal, error: float, df: float, confidence: float) -> float:
    """Return the chance that a t interval meets the goal, averaged over its estimated error."""
    ratios = np.sqrt(special.chdtri(df, (np.arange(2000) + 0.5) / 2000) / df)
    half_widths = t_critical(confidence, df=df) * error * ratios
    return float(goal.chance(half_widths, error, ESTIMANDS["difference"]).mean())


def _check_exact(rule: Rule, sds: Sequence[float]) -> None:
    if not rule.sizing.has_exact(rule):
        obstacle = "procedure" if rule.quantity.plain else "estimand"
        obstacle = "arms" if rule.arms > 2 else obstacle
        raise StatsError(
            f"There are no exact results for this rule ({rule.label}). Simulate it instead.",
            parameter="bootstrap" if rule.resamples else obstacle,
        )
    rule.check_arms(len(sds), "SD", "sds")
    for sd in sds:
        check_positive(sd, "SD", "sds")
