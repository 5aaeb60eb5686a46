"""Former home of `Estimand.looks_heavy_tailed`."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from stats.estimands import ESTIMANDS, Outcomes


def looks_heavy_tailed(samples: Sequence[ArrayLike]) -> bool:
    return ESTIMANDS["difference"].looks_heavy_tailed(Outcomes(samples))
