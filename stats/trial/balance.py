"""How two arms differ at baseline, and their means once that is allowed for."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stats.errors import StatsError
from stats.estimands.adjusted_difference import AdjustedDifference, fit
from stats.estimands.batch import Outcomes
from stats.intervals.data import Data, NotApplicable, Sample
from stats.intervals.proportions import require_yes_no


def standardised_difference(x: Sample, y: Sample, *, yes_no: bool = False) -> float | None:
    """Return (x̄ − ȳ)/√((S₁² + S₂²)/2), or None if the data give no spread to divide by.

    With `yes_no` the values are 1 and 0, such as for one level of a category, and S² is p(1 − p).

    >>> round(standardised_difference([5, 7, 9], [2, 4, 6]), 2)
    1.5
    """
    data = Data.of(x, y, paired=False, known_sd=None)
    means, sds = [float(arm.mean[0]) for arm in data.arms], [float(arm.sd[0]) for arm in data.arms]
    if yes_no:
        try:
            require_yes_no(data)
        except NotApplicable as reason:
            raise StatsError(str(reason), parameter="yes_no") from None
        sds = [math.sqrt(risk * (1 - risk)) for risk in means]
    elif min(arm.n for arm in data.arms) < 2:
        return None
    spread = math.hypot(*(sd / 2 for sd in sds)) * math.sqrt(2)
    found = (means[0] - means[1]) / spread if spread else math.nan
    return found if math.isfinite(found) else None


def adjusted_means(
    x: ArrayLike, y: ArrayLike, baselines: Sequence[ArrayLike]
) -> tuple[float, float]:
    """Return each arm's mean at the mean baseline of both, by their common slope.

    The two differ by the baseline-adjusted difference.

    >>> adjusted_means([3, 4, 5], [4, 5, 6], baselines=([1, 2, 3], [3, 4, 5]))
    (5.0, 4.0)
    """
    arms = AdjustedDifference().batches(Outcomes([x, y], baselines))
    line, sizes = fit(arms), np.array([arm.n[0] for arm in arms])
    first_share, second_share = (sizes / sizes.sum()).tolist()
    correction = float(line.slope[0] * line.gap[0])
    return (
        float(arms[0].mean()[0]) - second_share * correction,
        float(arms[1].mean()[0]) + first_share * correction,
    )
