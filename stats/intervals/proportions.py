"""Score intervals for yes/no data: for one risk, a difference of risks, and their ratio."""

import numpy as np

from stats.intervals.data import Arm, Data, NotApplicable
from stats.intervals.method import Limits, Request
from stats.intervals.roots import crossing
from stats.intervals.summary import Array

# A null value beyond the limits at this normal score has a p-value too small for a float.
_FARTHEST = 40.0
_LARGEST_LOG_RATIO = 60.0


def wilson(data: Data, request: Request) -> Limits:
    """The risks that the score test does not reject, without a continuity correction."""
    if len(data.arms) != 1 or data.paired:
        raise NotApplicable("Needs one sample.")
    require_yes_no(data)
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
    require_yes_no(data)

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


def score(data: Data, request: Request) -> Limits:
    """Return the risk ratios that Miettinen and Nurminen's (1985) score test does not reject."""
    if len(data.arms) != 2:
        raise NotApplicable("Needs two independent arms.")
    require_yes_no(data)
    (m, first), (n, second) = ((arm.n, arm.mean) for arm in data.arms)
    total, events = m + n, m * first + n * second

    def statistic(ratio: Array) -> Array:
        # The second arm's likeliest risk at this ratio solves a quadratic; this root cannot cancel.
        a, b = ratio * (m + n * second), n + m * first
        root = np.sqrt((a - b) ** 2 + 4 * ratio * m * (1 - first) * n * (1 - second))
        risk = 2 * events / (a + b + root)
        # Where every subject had the event, the variance at a ratio of 1 is 0, as is the gap.
        spared = np.maximum([1 - ratio * risk, 1 - risk], 1e-16)
        variance = ratio * risk * (spared[0] / m + ratio * spared[1] / n)
        error = np.sqrt(variance * total / (total - 1))
        return np.asarray((first - ratio * second) / error)

    def limit(z: float) -> Array:
        far = np.full_like(first, _LARGEST_LOG_RATIO)
        return np.exp(crossing(lambda log: np.arcsinh(statistic(np.exp(log)) - z), -far, far))

    tested = request.null is not None and request.null > 0
    return Limits(
        first / second,
        np.where(first > 0, limit(request.z), 0.0),
        np.where(second > 0, limit(-request.z), np.inf),
        statistic(np.array(request.null)) if tested else None,
        failures=[(events == 0, "Neither arm has an event, so the risk ratio is not estimable.")],
        notes=[
            (second == 0, "The second arm has no events, so the risk ratio has a lower limit only.")
        ],
        positive=True,
        open_ended=True,
    )


def _reach(arm: Arm, z: float | Array) -> tuple[Array, Array]:
    """How far Wilson's interval extends below and above the observed risk."""
    risk, weight = arm.mean, z * z / arm.n
    shift = weight * (0.5 - risk) / (1 + weight)
    spread = np.sqrt(weight * (risk * (1 - risk) + weight / 4)) / (1 + weight)
    # With no events, or nothing else, one limit is the risk itself, and rounding must not move it.
    return np.where(risk > 0, spread - shift, 0), np.where(risk < 1, spread + shift, 0)


def require_yes_no(data: Data) -> None:
    data.require(1)
    for index, arm in enumerate(data.arms):
        if arm.values is None:
            if not np.all((arm.mean >= 0) & (arm.mean <= 1)):
                raise NotApplicable(f"The mean of {data.name(index)} must be a risk, from 0 to 1.")
        elif not np.isin(arm.values, (0, 1)).all():
            raise NotApplicable(f"Needs yes/no values, as 1 and 0; {data.name(index)} has others.")
