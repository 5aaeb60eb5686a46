"""The multi-stage rule: look again as data come in, and stop when they support ± d.

docs/multi-stage.md gives the reason for each term, and what the rule covers in simulation.
"""

import math

import numpy as np

from stats.critical import z_critical
from stats.errors import StatsError
from stats.look import LARGEST_SIZE, Floats, Look, round_up
from stats.sequential.plan import Forecast, Plan, Resampling, SizeDecision
from stats.sequential.settings import LEAST_SIZE, Settings

SKEWNESS_WEIGHT = 12
SKEWNESS_CAP = 3
MARGIN = 1.01
MOST_GROWTH = 6
GROWTH_WITHOUT_SPREAD = 3
MOST_IMBALANCE = 2
MOST_SKEWNESS_FOR_IMBALANCE = 1

# A study ends a little past the size that it needs.
_OVERSHOOT = 1.015
# A forecast's upper end lies beyond the normal 90% point: a tail not yet seen only ever adds.
_FORECAST_SCORES = (-1.28, 0.0, 1.6)


def least_size(rule: Settings) -> int:
    """Return the size per arm below which the rule does not stop."""
    if rule.quantity.padded:
        return 0
    if rule.sd_floor is None:
        return rule.least_size or LEAST_SIZE
    root = z_critical(rule.confidence) * math.hypot(*rule.floors) / rule.half_width
    if root > math.sqrt(LARGEST_SIZE):
        raise StatsError(
            f"This SD floor would need more than {LARGEST_SIZE:,} observations. "
            "Is it in the same unit as the half-width?",
            parameter="sd_floor",
        )
    return max(LEAST_SIZE, int(round_up(root**2)))


def plan(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Stop once f = t(ν)²(gV + U)/d² ≤ 1 at the least size; otherwise aim just short of the end."""
    n, shares, flat = look.n, look.shares, look.flat
    z, least = look.z_point(rule.confidence), least_size(rule)
    caps = rule.quantity.caps(rule.half_width, z, rule.arms)
    cap = np.inf if caps is None else caps
    df = 1 / (shares**2 / look.df).sum(axis=0)
    t = look.t_point(rule.confidence, df)
    capped = np.minimum(look.skewness**2, SKEWNESS_CAP**2)
    skew_term = ((shares**2) ** 2 * capped / n).sum(axis=0)
    size_term = (shares / n).sum(axis=0)
    guard = 1 + 2 * size_term + SKEWNESS_WEIGHT * skew_term
    ratio = t**2 * guard * look.variance + t**2 * look.padding

    # What t and the guard add to the plain ratio fades like 1/n, so the study need not grow by f.
    plain = z**2 * look.variance
    growth = plain / 2 + np.sqrt(plain**2 / 4 + np.maximum(ratio - plain, 0))
    error = np.sqrt(2 / df + skew_term)
    aim = np.maximum(growth * np.exp(-error), np.minimum(growth, 1 + error))

    met = (ratio <= 1) & ~flat
    stop = n.min(axis=0) >= np.where(met, np.minimum(least, cap), cap)
    commit = (look.stage >= (rule.max_looks or np.inf)) & ~flat & ~stop
    step = np.select(
        [flat, met, commit],
        [GROWTH_WITHOUT_SPREAD, 1, ratio],
        np.minimum(MARGIN * aim, MOST_GROWTH),
    )
    figures = {
        "ratio": ratio,
        "guard": guard,
        "size_term": size_term,
        "skew_term": skew_term,
        "plain_ratio": plain,
        "growth": growth,
        "variance_error": error,
        "step": step,
    }
    wanted, estimate = n * step, n * np.where(commit, ratio, growth)
    optimal = rule.allocation == "optimal"
    # A study that was amended to equal allocation may have unequal arms to even out.
    if optimal or (n != n[0]).any():
        balance = figures["balance"] = _balance(look) if optimal else np.ones_like(step)
        moving = ~met & ~flat
        wanted = np.where(moving, _share(look, step, balance), wanted)
        estimate = np.where(moving, _share(look, estimate[0] / n[0], balance), estimate)
    for arm in range(len(n)):
        figures[f"share_{arm + 1}"] = shares[arm]
        figures[f"skewness_{arm + 1}"] = look.skewness[arm]
        figures[f"wanted_{arm + 1}"] = wanted[arm]
    return Plan(
        target=np.maximum(np.clip(round_up(wanted), least, cap), n),
        unrounded=np.minimum(estimate, cap),
        final=stop | commit,
        refused=np.zeros_like(stop),
        critical_value=t,
        df=df,
        figures=figures,
    )


def forecast(look: Look, decision: SizeDecision, rule: Settings) -> Forecast:
    """Return the final size's range, taking its logarithm as normal about the rule's estimate."""
    # Its spread is the relative error of V, of which only the share still to be collected can
    # change. Twice the squared skewness stands in for the kurtosis.
    collected = min(1.0, sum(decision.n) / max(sum(decision.unrounded), sum(decision.target)))
    tails = 2 * float((look.shares**2 * look.skewness**2 / look.n).sum())
    spread = math.sqrt((2 / decision.df + tails) * (1 - collected))
    cap = rule.cap or math.inf
    low, expected, high = (
        tuple(
            max(target, math.ceil(min(_OVERSHOOT * size * math.exp(score * spread), cap)))
            for target, size in zip(decision.target, decision.unrounded, strict=True)
        )
        for score in _FORECAST_SCORES
    )
    return Forecast(low, expected, high)


def _balance(look: Look) -> Floats:
    """Return the ratio n₁/n₂ to aim for.

    A skewed arm that has not yet shown its tail looks quiet. Giving it fewer subjects would keep
    the tail hidden, so the arms stay equal until both have been seen to be roughly symmetric.
    """
    trusted = (
        (look.n >= LEAST_SIZE)
        & (look.sd > 0)
        & (np.abs(look.skewness) <= MOST_SKEWNESS_FOR_IMBALANCE)
    ).all(axis=0)
    first, second = np.where(trusted, look.sd, 1.0)
    return np.asarray(np.clip(first / second, 1 / MOST_IMBALANCE, MOST_IMBALANCE))


def _share(look: Look, step: Floats, balance: Floats) -> Floats:
    """Return sizes in the ratio `balance` that divide V by `step`. An arm that is ahead waits."""
    loads, goal = look.shares * look.n, 1 / np.maximum(step, 1)
    second = (loads[0] / balance + loads[1]) / goal
    ideal = np.array([balance * second, second])
    waits = ideal < look.n
    room = goal - look.shares[::-1]
    alone = np.divide(loads, room, out=look.n.copy(), where=waits[::-1] & (room > 0))
    return np.where(waits, look.n, np.where(waits[::-1], alone, ideal))
