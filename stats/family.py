"""A family of comparisons among several arms, and the critical value at which all of them hold.

Arrays have a row per arm and a column per study. docs/several-arms.md gives the integrals.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np
from scipy import special

from stats.arguments import MOST_ARMS, check_choice, check_count
from stats.critical import z_critical
from stats.errors import StatsError
from stats.look import Floats

FAMILIES = ("control", "all-pairs")
Pairs = tuple[tuple[int, int], ...]

# An arm that shows no spread yet is given this share of the largest variance, for c only.
_LEAST_VARIANCE = 1e-4
# The nodes on each side of an integral's break, and how far its tail runs, in log density.
_FINE, _ROUGH = (96, 36.0), (12, 11.0)


def comparisons(arms: int, family: str | None = None, control: int | None = None) -> Pairs:
    """Return the two arms of each comparison, counted from 0: the first minus (or over) the second.

    family: "control" for each other arm against the arm `control`, or "all-pairs". Two arms need
        neither, and one sample has no comparison.

    >>> comparisons(3, "control", 1), comparisons(3, "all-pairs"), comparisons(2)
    (((0, 1), (2, 1)), ((0, 1), (0, 2), (1, 2)), ((0, 1),))
    """
    arms = check_count(arms, "number of arms", "arms", 1, MOST_ARMS)
    if family is None and arms > 2:
        raise StatsError(
            f"With {arms} arms, say what is compared: each arm with a control, or all pairs.",
            parameter="family",
        )
    if family is not None:
        check_choice(family, "family of comparisons", "family", FAMILIES)
    if (family == "control") != (control is not None):
        raise StatsError(
            "Say which arm is the control."
            if control is None
            else "A control is named only when each arm is compared with it. Leave it out.",
            parameter="control",
        )
    if control is None:
        return tuple(combinations(range(arms), 2))
    control = check_count(control, "control's place among the arms", "control", 0, arms - 1)
    return tuple((arm, control) for arm in range(arms) if arm != control)


def sidak_confidence(confidence: float, count: int) -> float:
    """Return the confidence for each of `count` intervals that are to hold together."""
    return float(confidence ** (1 / count))


def confidence_at(critical: float) -> float:
    """Return the two-sided confidence whose normal critical value is `critical`."""
    return float(special.erf(critical / np.sqrt(2)))


def joint_critical(
    variances: Floats, control: int | None, confidence: float, *, rough: bool = False
) -> Floats:
    """Return c: with this chance every comparison lies within c of the largest standard error.

    Without a `control` the family is all pairs. `rough` is for simulations: it is many times
    quicker, and right to about 0.005.
    """
    largest = variances.max(axis=0)
    variances = np.maximum(variances / np.where(largest > 0, largest, 1.0), _LEAST_VARIANCE)
    if control is None:
        count = len(variances) * (len(variances) - 1) // 2
        sds = np.sqrt(variances / np.sort(variances, axis=0)[-2:].sum(axis=0))
    else:
        count, others = len(variances) - 1, np.delete(variances, control, axis=0)
        sds = np.sqrt([variances[control], *others] / (variances[control] + others.max(axis=0)))

    def miss(critical: Floats) -> Floats:
        if control is None:
            return range_beyond(sds, critical, rough=rough)
        return control_beyond(sds, critical[None], rough=rough)

    z = z_critical(confidence)
    start = (z + z_critical(sidak_confidence(confidence, count))) / 2
    return solve_miss(miss, np.full(len(largest), start), z, steps=2 if rough else 30)


def solve_miss(miss: Callable[[Floats], Floats], start: Floats, z: float, steps: int) -> Floats:
    """Return where `miss` falls to the two-sided normal tail of `z`, by the secant method.

    As a normal score the chance is nearly a straight line in the critical value.
    """
    point, move, excess_before = start, np.zeros_like(start), np.zeros_like(start)
    for _ in range(steps):
        excess = -special.ndtri(miss(point) / 2) - z
        slope = np.divide(
            excess - excess_before, move, out=np.full_like(move, 1.1), where=np.abs(move) > 1e-9
        )
        move, excess_before = -excess / slope, excess
        point = point + move
        if np.abs(move).max() < 1e-11:
            break
    return point


def control_beyond(sds: Floats, widths: Floats, *, rough: bool = False) -> Floats:
    """Return the chance that a normal error differs from the first by more than its width."""
    control, others, widths = sds[0], sds[1:, None], widths[:, None]
    middle = np.minimum(widths.min(axis=(0, 1)), 4 * control)
    y, weights = _nodes(np.zeros_like(middle), middle, control, rough)
    outside = special.ndtr((y - widths) / others) + special.ndtr((-y - widths) / others)
    some = np.zeros_like(y)
    for chance in outside:  # 1 − Π(1 − chance), without losing a small result
        some += chance * (1 - some)
    return np.asarray(2 * (weights * _density(y, control) * some).sum(axis=0))


def range_beyond(sds: Floats, width: Floats, *, rough: bool = False) -> Floats:
    """Return the chance that the range of independent normal errors passes `width`.

    By symmetry it is twice the chance with the error of largest size positive. That error, y, is
    then above half the width, so an arm with a tiny SD needs no nodes of its own.
    """
    y, weights = _nodes(width / 2, width, sds.max(axis=0), rough)
    scale = sds[:, None]
    above = special.ndtr(-y / scale)
    smaller = np.maximum(1 - 2 * above, 1e-30)
    near = np.maximum(special.ndtr((width - y) / scale) - above, 1e-30)
    others = smaller.prod(axis=0) / smaller - near.prod(axis=0) / near
    return np.asarray(2 * (weights * (_density(y, scale) * others).sum(axis=0)).sum(axis=0))


def _density(y: Floats, sd: Floats) -> Floats:
    # Far in the tail exp would spend its time on numbers too small to matter.
    return np.asarray(np.exp(-np.minimum((y / sd) ** 2, 600) / 2) / (sd * np.sqrt(2 * np.pi)))


def _nodes(start: Floats, middle: Floats, sd: Floats, rough: bool) -> tuple[Floats, Floats]:
    """Return nodes and weights from `start` into a normal tail, with a break at `middle`.

    A quiet arm makes a step in the integrand there, and Gauss's nodes crowd towards a break.
    """
    count, depth = _ROUGH if rough else _FINE
    places, weights = _legendre(count)
    pieces = (start, middle), (middle, np.sqrt(middle**2 + 2 * depth * sd**2))
    return (
        np.vstack([low + (high - low) * places for low, high in pieces]),
        np.vstack([(high - low) * weights for low, high in pieces]),
    )


@cache
def _legendre(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2
