"""Sizes for SDs that are taken as known."""

from collections.abc import Sequence

import numpy as np

from stats.arguments import MOST_ARMS, check_positive
from stats.critical import check_confidence, z_critical
from stats.errors import StatsError
from stats.family import comparisons, joint_critical
from stats.look import LARGEST_SIZE, Floats, too_large


def optimal_size(
    sds: Sequence[float],
    *,
    half_width: float,
    confidence: float = 0.95,
    family: str | None = None,
    control: int | None = None,
) -> float:
    """Return n_opt = z²(σ₁² + σ₂²)/d², the size per arm that would do if the SDs were known.

    De Silva and Waikar tabulate it in their Table 3.1. Three or more arms need the `family` and
    `control` of a `Rule`: z is then the joint critical value, and the sum the largest of any pair.

    >>> round(optimal_size([0.4, 0.3], half_width=0.1), 2)
    96.04
    """
    variances = relative_variances(sds, half_width)
    pairs, confidence = comparisons(len(sds), family, control), check_confidence(confidence)
    if len(pairs) > 1:
        z = float(joint_critical(variances[:, None], control, confidence)[0])
        size = z**2 * float(max(variances[first] + variances[second] for first, second in pairs))
    else:
        size = z_critical(confidence) ** 2 * float(variances.sum())
    if size > LARGEST_SIZE:
        raise too_large()
    return size


def relative_variances(sds: Sequence[float], half_width: float) -> Floats:
    """Return (σ/d)² for each arm, refusing ratios that only a wrong unit explains."""
    half_width = check_positive(half_width, "half-width", "half_width")
    if not 1 <= len(sds) <= MOST_ARMS:
        raise StatsError(f"Give 1 to {MOST_ARMS} SDs, not {len(sds)}.", parameter="sds")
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
