"""Score intervals for yes/no data: Wilson's for one risk, and Newcombe's for a difference."""

import numpy as np

from stats.intervals.data import Arm, Data, NotApplicable
from stats.intervals.method import Limits, Request
from stats.intervals.roots import crossing
from stats.intervals.summary import Array

# A null value beyond the limits at this normal score has a p-value too small for a float.
_FARTHEST = 40.0


def wilson(data: Data, request: Request) -> Limits:
    """The risks that the score test does not reject, without a continuity correction."""
    if len(data.arms) != 1 or data.paired:
        raise NotApplicable("Needs one sample.")
    _require_yes_no(data)
    [arm], null = data.arms, request.null
    deviate = None
    if null is not None and 0 < null < 1:
        deviate = (arm.mean - null) / np.sqrt(null * (1 - null) / arm.n)
    below, above = _reach(arm, request.z)
    return Limits(arm.mean, arm.mean - below, arm.mean + above, deviate)


def newcombe(data: Data, request: Request) -> Limits:
    """Newcombe's (1998) method 10: each arm's distance to its Wilson limit, added in quadrature."""
    if len(data.arms) != 2:
        raise NotApplicable("Needs two independent arms.")
    _require_yes_no(data)

    def reach(z: float | Array) -> tuple[Array, Array]:
        (first_below, first_above), (second_below, second_above) = (
            _reach(arm, z) for arm in data.arms
        )
        return np.hypot(first_below, second_above), np.hypot(first_above, second_below)

    deviate = None
    if request.null is not None:
        gap = data.estimate - request.null

        def excess(z: Array) -> Array:
            return np.asarray(np.where(gap > 0, *reach(z)) - np.abs(gap))

        farthest = np.full_like(gap, _FARTHEST)
        score = crossing(excess, np.zeros_like(gap), farthest)
        deviate = np.where(
            gap == 0, 0, np.sign(gap) * np.where(excess(farthest) > 0, score, np.inf)
        )
    below, above = reach(request.z)
    return Limits(data.estimate, data.estimate - below, data.estimate + above, deviate)


def _reach(arm: Arm, z: float | Array) -> tuple[Array, Array]:
    """How far Wilson's interval extends below and above the observed risk."""
    risk, weight = arm.mean, z * z / arm.n
    shift = weight * (0.5 - risk) / (1 + weight)
    spread = np.sqrt(weight * (risk * (1 - risk) + weight / 4)) / (1 + weight)
    # With no events, or nothing else, one limit is the risk itself, and rounding must not move it.
    return np.where(risk > 0, spread - shift, 0), np.where(risk < 1, spread + shift, 0)


def _require_yes_no(data: Data) -> None:
    data.require(1)
    for index, arm in enumerate(data.arms):
        if arm.values is None:
            if not np.all((arm.mean >= 0) & (arm.mean <= 1)):
                raise NotApplicable(f"The mean of {data.name(index)} must be a risk, from 0 to 1.")
        elif not np.isin(arm.values, (0, 1)).all():
            raise NotApplicable(f"Needs yes/no values, as 1 and 0; {data.name(index)} has others.")
