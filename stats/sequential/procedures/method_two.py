"""Method II: one sample, pairs, or two arms matched in entry order.

Its two bootstraps both rest on the bootstrap-t critical value ξ*.
"""

import math
from dataclasses import replace

import numpy as np

from stats.critical import z_critical
from stats.errors import StatsError
from stats.look import Floats, Look, round_up, t_points
from stats.sequential.plan import Plan, Resampling
from stats.sequential.settings import Settings

_VALUES_AT_ONCE = 1 << 18
# Simulated pilots share a set of resampling weights, which turns the work into a matrix product.
# The groups are small so that the runs stay all but independent; longer pilots have less in common.
_SMALLEST_GROUP, _LARGEST_GROUP = 8, 64


def plan(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Return N = max(m, ⌈t(m − 1)² S²/d²⌉), de Silva and Waikar's (3.2)."""
    df = look.n[0] - 1
    t = t_points(rule.confidence, df)
    return Plan.two_stage(look, (t * look.sd[0]) ** 2, t, df)


def plan_critical(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Return N* = max(m, ⌈ξ*² S²/d²⌉)."""
    plain = plan(look, rule, resampling)
    xi = critical_values(look.values[0], rule.confidence, resampling)
    return Plan.two_stage(
        look,
        (np.where(np.isfinite(xi), xi, 0.0) * look.sd[0]) ** 2,
        xi,
        plain.df,
        plain_size=plain.target[0],
        t=plain.critical_value,
        resamples=np.full_like(xi, resampling.resamples),
    )


def plan_corrected(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Return N = max(m, 2N₂ − N₂*, ⌈z² S²/d²⌉). The last term is a floor for skewed data."""
    critical = plan_critical(look, rule, resampling)
    corrected = 2 * critical.figures["plain_size"] - critical.target[0]
    floor = (z_critical(rule.confidence) * look.sd[0]) ** 2
    found = Plan.two_stage(
        look,
        np.maximum(corrected, floor),
        critical.figures["t"],
        critical.df,
        **critical.figures,
        xi=critical.critical_value,
        critical_size=critical.target[0],
        corrected_size=corrected,
        floor=floor,
        floor_used=(round_up(floor) > np.maximum(corrected, look.n[0])).astype(float),
    )
    return replace(found, refused=critical.refused)


def critical_values(pilots: Floats, confidence: float, resampling: Resampling) -> Floats:
    """Return ξ*, the `confidence` quantile of |√m (v̄* − v̄)/S*|, for each standardised row."""
    resamples, m = resampling.resamples, pilots.shape[1]
    rank = math.ceil((resamples + 1) * confidence - 1e-9)
    if rank > resamples:
        raise StatsError(
            f"{resamples:,} resamples are too few to find a critical value at this confidence. "
            "Lower the confidence, or turn the bootstrap off.",
            parameter="bootstrap",
        )
    result = np.empty(len(pilots))
    step = max(1, _VALUES_AT_ONCE // m)
    sharing = min(max(m // 2, _SMALLEST_GROUP), _LARGEST_GROUP)
    for start in range(0, len(pilots), sharing):
        group = pilots[start : start + sharing]
        pivots = np.hstack(
            [
                _squared_pivots(group, min(step, resamples - done), resampling.generator)
                for done in range(0, resamples, step)
            ]
        )
        ordered = np.partition(pivots, rank - 1, axis=1)
        point = ordered[:, rank - 1]
        if resampling.approximate:
            # With few resamples that rank overstates the quantile; half a rank lower does not.
            point = (point + ordered[:, : rank - 1].max(axis=1)) / 2
        result[start : start + len(group)] = point
    return np.sqrt(result)


def _squared_pivots(pilots: Floats, resamples: int, generator: np.random.Generator) -> Floats:
    m = pilots.shape[1]
    cells = generator.integers(m, size=(m, resamples)) * resamples + np.arange(resamples)
    weights = np.bincount(cells.ravel(), minlength=cells.size).reshape(m, resamples) / m
    mean_squared, second = (pilots @ weights) ** 2, pilots**2 @ weights
    variance = second - mean_squared
    spread = variance > 1e-12 * second
    pivots = np.full_like(variance, np.inf)
    np.divide((m - 1) * mean_squared, variance, out=pivots, where=spread)
    return np.asarray(pivots)
