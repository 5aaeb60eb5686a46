"""The difference of two means, adjusted for one baseline by least squares (ANCOVA).

The slope is common to the arms, and each arm keeps its own variance.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stats.critical import t_critical
from stats.digits import number
from stats.errors import StatsError
from stats.estimands.batch import Batch, Outcomes, sizes_of
from stats.estimands.estimand import Estimand
from stats.joint import AnyPopulation, Correlated, Joint, check_correlation, margins
from stats.look import Floats, Look
from stats.populations import Continuous

# Residuals this small beside the outcome's SD are rounding error.
_NO_SPREAD = 1e-10
# A gap of a quarter of an SD adds under 2% to the variance, which no coverage would show.
_HARMLESS_GAP = 0.25


class Fit(NamedTuple):
    slope: Floats  # β
    shares: Floats  # h: each arm's share of W, the baselines' sum of squares within the arms
    gap: Floats  # D: the first arm's mean baseline minus the second's
    relative_gap: Floats  # D/√W


def fit(arms: Sequence[Batch]) -> Fit:
    """A baseline without spread within the arms drops out: all but `gap` are then 0."""
    df, sds = sizes_of(arms) - 1, np.array([arm.sd(1) for arm in arms])
    varies = sds.any(axis=0)
    # Baselines are taken in units of the larger SD, so that no square overflows.
    unit = np.where(varies, sds.max(axis=0), np.inf)
    sds = sds / unit
    squares = df * sds**2
    total = np.where(varies, squares.sum(axis=0), 1.0)
    products = df * sds / total * [arm.correlation() * arm.sd(0) for arm in arms]
    with np.errstate(over="ignore", invalid="ignore"):
        means, slope = np.array([arm.mean(1) for arm in arms]), products.sum(axis=0) / unit
        gap = means[0] - means[1]
        if not np.isfinite(4 * slope * means + gap).all():
            raise StatsError(
                "The outcomes and the baselines differ too much in size to compute with. "
                "Record them in units that bring both nearer to 1.",
                parameter="baselines",
            )
        # No size could make up for a larger gap, and its square must stay finite.
        relative_gap = np.clip(gap / unit / np.sqrt(total), -1e30, 1e30)
    return Fit(slope, squares / total, gap, relative_gap)


class AdjustedDifference(Estimand):
    name = "adjusted-difference"
    label = "A number + baseline"
    when = "A measurement taken before randomisation predicts the outcome, and saves subjects."
    subject = "Adjusting for a baseline"
    measures = ("value", "baseline")
    default_procedure = "stein"
    fewest_values = 3
    planning_spread_name = "residual SD"
    blinding = "The rule never uses the means of the outcome"
    no_spread = "the outcome is constant within each arm, or the baseline predicts it exactly"

    def serves_layout(self, arms: int, paired: bool) -> bool:
        return arms >= 2

    def look(
        self, arms: Sequence[Batch], half_width: float, *, stage: int = 1, once: bool = False
    ) -> Look:
        line, n = fit(arms), sizes_of(arms)
        terms = []
        for arm, share in zip(arms, line.shares, strict=True):
            residuals = arm.term(1.0, -line.slope)
            sd = residuals.sd * np.sqrt((arm.n - 1) / np.maximum(arm.n - 1 - share, 1e-9))
            terms.append(residuals.with_sd(np.where(sd > _NO_SPREAD * arm.sd(0), sd, 0.0)))
        imbalance = line.shares * line.relative_gap**2
        figures = {"slope": line.slope, "slope_fitted": line.shares.any(axis=0).astype(float)}
        for name, values in (("fitted", line.shares), ("imbalance", imbalance)):
            figures |= {f"{name}_1": values[0], f"{name}_2": values[1]}
        return replace(
            Look.of(terms, n, unit=half_width, stage=stage),
            fitted=line.shares,
            imbalance=imbalance,
            figures=figures,
        )

    def estimates(self, arms: Sequence[Batch]) -> Floats:
        line = fit(arms)
        return arms[0].mean() - arms[1].mean() - line.slope * line.gap

    def spreads(self, outcomes: Outcomes) -> tuple[float | None, ...]:
        return tuple(float(arm.sd()[0]) for arm in self.batches(outcomes))

    def cautions(self, outcomes: Outcomes, looks_again: bool) -> tuple[str, ...]:
        """A rule with one look plans for the balance that randomisation gives."""
        arms = self.batches(outcomes)
        line, sizes = fit(arms), [len(sample) for sample in outcomes.samples]
        if not line.shares.any():
            return ("The baseline does not vary within the arms, so nothing is adjusted for it.",)
        df = sum(sizes) - 2
        gap = abs(float(line.relative_gap[0])) * math.sqrt(df)
        by_chance = t_critical(0.99, df=df) * math.sqrt(sum(1 / n for n in sizes))
        if looks_again or gap < max(by_chance, _HARMLESS_GAP):
            return ()
        return (
            f"The arms differ at baseline by {gap:.2g} SD, which chance alone rarely gives. "
            "A two-stage rule does not allow for a real gap, and its interval then covers less "
            "often than it claims; the multi-stage rule allows for it.",
        )

    def check_guesses(self, guesses: Sequence[float], correlation: float | None = None) -> None:
        super().check_guesses(guesses)
        if correlation is not None:
            check_correlation(correlation)

    def simulated(
        self, populations: Sequence[AnyPopulation], correlation: float | None = None
    ) -> list[AnyPopulation]:
        """A baseline has its outcome's shape and SD. Without a correlation it predicts nothing."""
        # Turning every baseline round changes no result, and skewed values cannot be opposed.
        strength = abs(correlation or 0.0)
        return [
            Correlated(arm, arm, strength) if isinstance(arm, Continuous) else arm
            for arm in populations
        ]

    def truth(self, populations: Sequence[AnyPopulation]) -> float:
        return super().truth([margins(population)[0] for population in populations])

    def check_populations(self, populations: Sequence[AnyPopulation]) -> None:
        if not all(isinstance(population, Joint) for population in populations):
            raise StatsError(
                "Adjusting for a baseline needs populations of outcomes with their baselines: "
                "normal, lognormal or gamma ones with a correlation, or data that hold both.",
                parameter="populations",
            )

    def noun(self, arms: int, paired: bool) -> str:
        return "baseline-adjusted difference in means"

    def companions(self, arms: int, paired: bool) -> tuple[str, ...]:
        return ("ancova", "t", "t1", "r-star")

    def explanation(self, arms: int, paired: bool) -> str:
        return (
            "The outcome is adjusted for the baseline by least squares, with one slope for both "
            "arms that is fitted afresh at each look and for the result, and the rule takes each "
            "arm's variance from the residuals."
        )

    def formulas(self, arms: int, paired: bool, once: bool) -> tuple[str, ...]:
        lines = (
            "β is the common slope of the outcome y on the baseline x; D = x̄₁ − x̄₂; "
            "the estimate is ȳ₁ − ȳ₂ − βD",
            "W = the sum of squares of x within the arms; hᵢ = arm i's share of W",
            "Sᵢ is the SD of arm i's residuals, on νᵢ = nᵢ − 1 − hᵢ degrees of freedom",
        )
        return lines if once else (*lines, "bᵢ = hᵢD²/W allows for the gap between the baselines")

    def working(self, figures: Mapping[str, float], half_width: float) -> tuple[str, ...]:
        shares, gaps = (
            " and ".join(number(figures[f"{name}_{arm}"], 4) for arm in (1, 2))
            for name in ("fitted", "imbalance")
        )
        return (f"Slope β = {number(figures['slope'])}; h = {shares}; b = hD²/W = {gaps}",)
