"""The analysis of covariance: the difference of two means, adjusted for one baseline."""

import math

import numpy as np
from scipy import special

from stats.intervals.data import Data, NotApplicable
from stats.intervals.method import Limits, Request, no_spread

# Residuals whose sum of squares is below this share of the outcome's are rounding error.
_PERFECT_FIT = 1e-20


def ancova(data: Data, request: Request) -> Limits:
    """Least squares with a common slope and one residual variance, as regression programs fit it.

    A baseline with no spread within the arms drops out, which leaves the pooled t interval.
    """
    if data.baselines is None:
        raise NotApplicable("Needs two independent arms, and a baseline for each value.")
    data.require(2, raw=True)
    sizes = [arm.n for arm in data.arms]
    # Each variable is measured in its larger SD, so that no square overflows.
    y_unit, x_unit = (
        np.maximum(first.sd, second.sd) for first, second in (data.arms, data.baselines)
    )
    varies = x_unit > 0
    x_unit = np.where(varies, x_unit, 1.0)
    y, x = (
        np.hstack([arm.scores * (arm.sd / unit)[:, None] for arm in arms if arm.scores is not None])
        for arms, unit in ((data.arms, y_unit), (data.baselines, x_unit))
    )
    squares = np.where(varies, (x * x).sum(axis=1), np.inf)
    slope = (x * y).sum(axis=1) / squares
    imbalance = (data.baselines[0].mean - data.baselines[1].mean) / x_unit
    residual = np.square(y - slope[:, None] * x).sum(axis=1)
    df = sum(sizes) - 2 - varies
    error = y_unit * np.sqrt(
        residual / df * (math.fsum(1 / n for n in sizes) + imbalance**2 / squares)
    )
    estimate = data.estimate - y_unit * slope * imbalance
    half_width = -special.stdtrit(df, request.tail) * error
    deviate = None
    if request.null is not None:
        t = (estimate - request.null) / error
        deviate = -np.sign(t) * special.ndtri(special.stdtr(df, -np.abs(t)))
    exact = residual <= _PERFECT_FIT * (y * y).sum(axis=1)
    return Limits(
        estimate,
        estimate - half_width,
        estimate + half_width,
        deviate,
        failures=[
            no_spread(data),
            (exact, "The baseline predicts every value exactly, so no error can be judged."),
        ],
        notes=[(~varies, "The baseline does not vary within the arms, so nothing is adjusted.")],
    )
