"""The difference of two risks, or one risk, from outcomes of 0 and 1.

The variance is padded for events not yet seen, so that a pilot without any still gives a plan.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stats.digits import number
from stats.errors import StatsError
from stats.estimands.batch import Batch, Outcomes, sizes_of
from stats.estimands.estimand import Estimand, Shapes, Write, in_hundredths
from stats.joint import AnyPopulation
from stats.look import LARGEST_SIZE, Floats, Look, round_up
from stats.populations import Bernoulli, Population, Resampled

PADDING_WEIGHT = 3


class RiskDifference(Estimand):
    name = "risk-difference"
    label = "Yes or no"
    when = "Each subject has the event or not. The result is in percentage points."
    subject = "A yes/no outcome"
    reads_means = True
    padded = True
    hides_spread = True
    yes_no = True
    can_be_skewed = False
    in_percent = True
    guess_name = "risk"
    blinding = "The rule reads the events only to find the variance"

    def serves_layout(self, arms: int, paired: bool) -> bool:
        return not paired

    def check_size(self, size: float, name: str, parameter: str) -> None:
        super().check_size(size, name, parameter)
        if size < 1 / LARGEST_SIZE:
            raise StatsError(
                f"The {name} of a yes/no outcome cannot be as small as {size:g}: no study could "
                "see so rare an event.",
                parameter=parameter,
            )
        if size >= 1:
            advice = f" For {size:g} percentage points, use {size / 100:g}." if size < 100 else ""
            raise StatsError(
                f"The {name} of a yes/no outcome must be below 1, not {size:g}.{advice}",
                parameter=parameter,
            )

    def check_effect(self, effect: float, parameter: str) -> None:
        if effect:
            self.check_size(abs(effect), "expected difference", parameter)

    def check_mean(self, mean: float, parameter: str) -> None:
        self.check_size(mean, "reference risk", parameter)

    def why_refused(self, value: float) -> str | None:
        if value in (0, 1):
            return None
        return f"{number(value, 12)} is neither yes (1) nor no (0), and the outcome is yes or no."

    def _suspects(self, values: Floats) -> Floats:
        return np.asarray(values[(values != 0) & (values != 1)][:1])

    def look(
        self, arms: Sequence[Batch], half_width: float, *, stage: int = 1, once: bool = False
    ) -> Look:
        n, risks = sizes_of(arms), np.array(self._means(arms))
        terms = [arm.term() for arm in arms]
        if once:
            risks = (n * risks + 1) / (n + 2)
            sds = np.sqrt(risks * (1 - risks))
            terms = [term.with_sd(sd) for term, sd in zip(terms, sds, strict=True)]
            return Look.of(terms, n, unit=half_width, stage=stage)
        padding = PADDING_WEIGHT * ((np.maximum(risks, 1 - risks) / n) ** 2).mean(axis=0)
        return replace(
            Look.of(terms, n, unit=half_width, stage=stage),
            padding=padding / half_width**2,
            figures={"padding": padding},
        )

    def limits(self, estimates: Floats, half_width: float, arms: int) -> tuple[Floats, Floats]:
        lowest = -1.0 if arms >= 2 else 0.0
        return np.maximum(estimates - half_width, lowest), np.minimum(estimates + half_width, 1.0)

    def caps(self, half_width: float, z: Floats | float, arms: int) -> Floats:
        """Return the size for risks of one half. The 1/d pays for counts being whole numbers."""
        return round_up(min(arms, 2) * (z / half_width) ** 2 / 4 + 1 / half_width)

    def spreads(self, outcomes: Outcomes) -> tuple[float | None, ...]:
        return (None,) * outcomes.arms

    def check_guesses(self, guesses: Sequence[float], correlation: float | None = None) -> None:
        for guess in guesses:
            try:
                Bernoulli(guess)
            except StatsError as error:
                raise StatsError(str(error), parameter="sds") from None

    def _guessed(self, guess: float, skewed: bool) -> Population:
        return Bernoulli(guess)

    def guessed_shape(self, skewed: bool) -> str:
        return "yes/no"

    def shapes(self, spreads: Sequence[float]) -> Shapes:
        return {}

    def check_populations(self, populations: Sequence[AnyPopulation]) -> None:
        for population in populations:
            if isinstance(population, Resampled):
                self.check_values(population.values, "populations")
            elif not isinstance(population, Bernoulli):
                raise StatsError(
                    "A yes/no outcome needs a Bernoulli population, or data of 0 and 1, not this "
                    f"one ({population.label}).",
                    parameter="populations",
                )

    def interval_name(self, arms: int, paired: bool) -> str:
        return self.name if arms >= 2 else "risk"

    def noun(self, arms: int, paired: bool) -> str:
        return "difference in risks" if arms >= 2 else "risk"

    def companions(self, arms: int, paired: bool) -> tuple[str, ...]:
        return ("newcombe",) if arms >= 2 else ("wilson",)

    def has_unit(self, arms: int, paired: bool) -> bool:
        return False

    def amount(self, size: float, unit: str = "", write: Write = None) -> str:
        points = in_hundredths(size, write)
        return f"{points} percentage {'point' if points == '1' else 'points'}"

    def stated(self, value: float, unit: str = "", write: Write = None) -> str:
        return f"{in_hundredths(value, write)}%"

    def explanation(self, arms: int, paired: bool) -> str:
        return (
            "The outcome counts as 1 for yes and 0 for no, and its variance is padded for events "
            "not yet seen, after Agresti and Caffo (2000) and Frey (2010)."
        )

    def interval_phrase(self, arms: int, paired: bool) -> str:
        return f"{super().interval_phrase(arms, paired)}, cut to the values that are possible"

    def formulas(self, arms: int, paired: bool, once: bool) -> tuple[str, ...]:
        i = "ᵢ" if arms >= 2 else ""
        cap = f"The cap, which is enough for any risk, is ⌈z²/({4 // min(arms, 2)}d²) + 1/d⌉"
        if once:
            return (f"S{i}² = p{i}(1 − p{i}), with p{i} = (events + 1)/(m + 2)", cap)
        average = ", averaged over the arms" if arms >= 2 else ""
        return (
            f"S{i} is the SD of the values 0 and 1, whose mean is the risk p{i}",
            f"U = {PADDING_WEIGHT} max(p{i}, 1 − p{i})²/n²{average}",
            cap,
        )
