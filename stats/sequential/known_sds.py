"""Sizes for SDs that are taken as known."""

from collections.abc import Sequence

import numpy as np

from stats.arguments import check_positive
from stats.critical import check_confidence, z_critical
from stats.errors import StatsError
from stats.look import LARGEST_SIZE, Floats, too_large


def optimal_size(sds: Sequence[float], *, half_width: float, confidence: float = 0.95) -> float:
    """n_opt = z²(σ₁² + σ₂²)/d², the size per arm that would do if the SDs were known.

    De Silva and Waikar tabulate it in their Table 3.1.

    >>> round(optimal_size([0.4, 0.3], half_width=0.1), 2)
    96.04
    """
    total = float(relative_variances(sds, half_width).sum())
    size = z_critical(check_confidence(confidence)) ** 2 * total
    if size > LARGEST_SIZE:
        raise too_large()
    return size


def relative_variances(sds: Sequence[float], half_width: float) -> Floats:
    """(σ/d)² for each arm, refusing ratios that only a wrong unit explains."""
    half_width = check_positive(half_width, "half-width", "half_width")
    if len(sds) not in (1, 2):
        raise StatsError(f"Give one or two SDs, not {len(sds)}.", parameter="sds")
    ratios = [check_positive(sd, "SD", "sds") / half_width for sd in sds]
    if max(ratios) > 1e9:
        raise too_large()
    if max(ratios) < 1e-9:
        raise StatsError(
            "The half-width is more than a billion times the SD. "
            "Is the half-width d in the same unit as the data?",
            parameter="half_width",
        )
    # An arm this much quieter than the other adds nothing, but must not underflow to zero.
    return np.asarray(np.maximum(ratios, 1e-20 * max(ratios)) ** 2)
