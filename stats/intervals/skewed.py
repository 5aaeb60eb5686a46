"""Zhou and Dinh's skewness-corrected t intervals: (2.5) for one sample and (3.2) for two."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from stats.intervals.data import Data, NotApplicable
from stats.intervals.method import Limits, Remark, Request, no_spread
from stats.intervals.summary import Array


@dataclass(frozen=True)
class Transformation:
    """T(U) less its shift Â/(6N), and the inverse; both take the `bend` that curves them."""

    forward: Callable[[Array, Array], Array]
    inverse: Callable[[Array, Array], Array]


def _cubic_inverse(t: Array, bend: Array) -> Array:
    # The printed (∛(1 + 3bt) − 1)/b is 0/0 at b = 0; this is the same without the cancellation.
    root = np.cbrt(1 + 3 * bend * t)
    return np.asarray(3 * t / (root * root + root + 1))


CUBIC = Transformation(lambda u, bend: u * (1 + bend * u * (1 + bend * u / 3)), _cubic_inverse)
EXPONENTIAL = Transformation(
    lambda u, bend: u * special.exprel(bend * u),
    lambda t, bend: np.where(bend == 0, t, np.log1p(bend * t) / bend),
)


def relative_skewness(data: Data) -> Array:
    """Â/√N from (3.3), which is the skewness of the estimate; γ̂/√n for one sample."""
    data.require(3)
    _, parts = data.standard_error()
    total = np.zeros_like(data.estimate)
    for sign, arm, part in zip((1, -1), data.arms, parts, strict=False):
        if arm.skewness is None:
            raise NotApplicable("Needs the skewness as well as n, the mean and the SD.")
        total += sign * part**3 * arm.skewness / math.sqrt(arm.n)
    return total


def t1(data: Data, request: Request) -> Limits:
    """Hall's cubic, (2.2)."""
    a = relative_skewness(data) * _root_n(data)
    return _transformed(data, request, CUBIC, a / 3)


def t2(data: Data, request: Request) -> Limits:
    """Hall's exponential as Zhou and Dinh print and tabulate it, (2.3), with its extra N^(−1/2)."""
    return _transformed(data, request, EXPONENTIAL, 2 * relative_skewness(data) / 3)


def t3(data: Data, request: Request) -> Limits:
    """(2.4), whose bend is fixed, and mirrored when the stated skew is to the left."""
    direction = -1.0 if request.skew == "left" else 1.0
    assumed = stated_skew(data, request.skew)
    notes: list[Remark] = [
        (request.skew is None, f"No direction of skew was stated, so T3 assumes that {assumed}."),
        (
            direction * relative_skewness(data) < -1e-9,
            f"T3 assumes that {assumed}, but the data point the other way."
            if request.skew
            else "The data point the other way from T3's assumption.",
        ),
    ]
    return _transformed(data, request, CUBIC, np.array(direction), notes)


def stated_skew(data: Data, skew: str | None) -> str:
    """What a direction of skew asserts, as a clause."""
    if len(data.arms) == 2:
        return f"{data.name(skew == 'left')} is the more right-skewed"
    return f"{data.name(0)} is skewed to the {skew or 'right'}"


def _root_n(data: Data) -> float:
    return math.sqrt(sum(arm.n for arm in data.arms))


def _transformed(
    data: Data,
    request: Request,
    transformation: Transformation,
    bend: Array,
    notes: list[Remark] | None = None,
) -> Limits:
    root_n = _root_n(data)
    unit = root_n * data.standard_error()[0]
    shift = relative_skewness(data) / (6 * root_n)
    below, above = (
        transformation.inverse(z / root_n - shift, bend) for z in (request.z, -request.z)
    )
    deviate = None
    if request.null is not None:
        u = (data.estimate - request.null) / unit
        deviate = root_n * (transformation.forward(u, bend) + shift)
    undefined = request.either_end(~np.isfinite(below), ~np.isfinite(above)) & np.isfinite(shift)
    return Limits(
        data.estimate,
        data.estimate - unit * below,
        data.estimate - unit * above,
        deviate,
        failures=[
            no_spread(data),
            (undefined, "Its logarithm is undefined for so few and so skewed values."),
        ],
        notes=notes or [],
    )
