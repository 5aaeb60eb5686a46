"""The difference of two means, the mean difference within pairs, or one mean."""

import math
from collections.abc import Sequence

import numpy as np

from stats.estimands.batch import Batch, Outcomes, sizes_of
from stats.estimands.estimand import STRONGLY_SKEWED, Estimand, Shapes, too_large_to_compute
from stats.look import Floats, Look
from stats.populations import Continuous, Gamma, Lognormal, Normal, Rescaled


class Difference(Estimand):
    name = "difference"
    label = "A number"
    when = "The result is in the outcome's own unit."
    subject = "A plain difference"
    procedures = None
    settings = None
    default_procedure = "stein"
    plain = True

    def look(
        self, arms: Sequence[Batch], half_width: float, *, stage: int = 1, once: bool = False
    ) -> Look:
        terms = [arm.term(1.0, -1.0) if arm.width == 2 else arm.term() for arm in arms]
        return Look.of(terms, sizes_of(arms), unit=half_width, stage=stage)

    def _columns(self, outcomes: Outcomes) -> list[tuple[Floats, ...]]:
        if not outcomes.paired:
            return super()._columns(outcomes)
        return [(differences(*outcomes.samples),)]

    def shapes(self, spreads: Sequence[float]) -> Shapes:
        """The lognormal has σ² = 1 in the more variable arm and 0.5 in the other.

        Equal shapes would flatter a rule, since the skewness of two arms cancels.
        """
        widest = list(spreads).index(max(spreads))
        sigmas = [1.0 if arm == widest else math.sqrt(0.5) for arm in range(len(spreads))]
        families: dict[str, list[Continuous]] = {
            "Normal": [Normal(0, 1)] * len(spreads),
            "Moderately skewed (gamma)": [Gamma(2, 1)] * len(spreads),
            STRONGLY_SKEWED: [Lognormal(0, sigma) for sigma in sigmas],
        }
        return {
            label: [
                Rescaled(shape, 0, sd, label) for shape, sd in zip(shapes, spreads, strict=True)
            ]
            for label, shapes in families.items()
        }

    def noun(self, arms: int, paired: bool) -> str:
        return "difference in means" if arms >= 2 else "mean difference" if paired else "mean"

    def companions(self, arms: int, paired: bool) -> tuple[str, ...]:
        return ("t", "t1", "r-star")


def differences(first: Floats, second: Floats) -> Floats:
    """First minus second, all made equal if only rounding tells them apart."""
    with np.errstate(over="ignore", invalid="ignore"):
        found = first - second
        if not np.isfinite(found).all():
            raise too_large_to_compute()
        # 101.3 − 101.2 and 3.3 − 3.2 differ in binary, which must not pass for spread.
        noise = 4 * np.spacing(max(np.abs(first).max(), np.abs(second).max()))
        return np.full_like(found, found[0]) if np.ptp(found) <= noise else found
