"""A ratio of arithmetic means, or one mean, to within a factor 1 + r.

On the log scale an arm's spread is its coefficient of variation, and the half-width is log(1 + r).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from stats.arguments import check_positive
from stats.digits import number
from stats.errors import StatsError
from stats.estimands.batch import Batch, Outcomes, sizes_of
from stats.estimands.estimand import Estimand, Write, in_hundredths, written
from stats.joint import AnyPopulation, margins
from stats.look import Floats, Look
from stats.populations import Gamma, Lognormal, Normal, Population, Resampled, Rescaled

_LARGEST_GUESS = 30
# Past this coefficient of variation, one normal value in 44 is negative.
_LARGEST_NORMAL_CV = 0.5
_SMALLEST = 1e-300  # mean, or ratio of means, that keeps its digits


class Ratio(Estimand):
    name = "ratio"
    label = "A number, as a ratio"
    when = "The precision is a percentage, such as within 10%. Values cannot be negative."
    subject = "Relative precision"
    reads_means = True
    in_percent = True
    spread_name = planning_spread_name = guess_name = "coefficient of variation"
    blinding = "The rule reads the means only to make the spread relative"
    no_spread = "the values do not vary in proportion to their mean, or those of an arm are all 0"

    def check_effect(self, effect: float, parameter: str) -> None:
        check_positive(effect, "expected ratio", parameter)

    def check_mean(self, mean: float, parameter: str) -> None:
        check_positive(mean, "reference value for relative precision", parameter)

    def why_refused(self, value: float) -> str | None:
        if value >= 0:
            return None
        return (
            f"{number(value, 12)} is negative, and relative precision needs values of 0 or more. "
            "Correct the value, or estimate a plain difference."
        )

    def _suspects(self, values: Floats) -> Floats:
        return values[values < 0][:1]

    def look(
        self, arms: Sequence[Batch], half_width: float, *, stage: int = 1, once: bool = False
    ) -> Look:
        means = np.array(self._means(arms))
        # While any mean is 0 there is no ratio, so the whole look counts as having no spread.
        means = np.where((means > _SMALLEST).all(axis=0), means, np.inf)
        if arms[0].width == 2:
            terms = [arms[0].term(1 / means[0], -1 / means[1])]
        else:
            plain = [arm.term() for arm in arms]
            terms = [term.with_sd(term.sd / mean) for term, mean in zip(plain, means, strict=True)]
        return Look.of(terms, sizes_of(arms), unit=self.to_working(half_width), stage=stage)

    def _compare(self, first: Floats, second: Floats | None = None) -> Floats:
        return first if second is None else first / second

    def estimate(self, outcomes: Outcomes) -> float:
        if not all(sample.any() for sample in outcomes.samples):
            raise StatsError(
                "Every value of an arm is 0, so there is no interval in relative terms. "
                "Record more values, or estimate a plain difference.",
                parameter="samples",
            )
        _check_range([float(mean[0]) for mean in self._means(self.batches(outcomes))], "samples")
        return super().estimate(outcomes)

    def limits(self, estimates: Floats, half_width: float, arms: int) -> tuple[Floats, Floats]:
        return estimates / (1 + half_width), estimates * (1 + half_width)

    def to_working(self, size: float) -> float:
        return math.log1p(size)

    def from_working(self, size: float) -> float:
        return math.expm1(min(size, 700))

    def position(self, values: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(values, 0.0)))

    def value_at(self, position: float) -> float:
        return math.exp(position)

    def spreads(self, outcomes: Outcomes) -> tuple[float | None, ...]:
        if outcomes.paired:
            defined = all(sample.any() for sample in outcomes.samples)
            return super().spreads(outcomes) if defined else (None,)
        return tuple(
            float(arm.sd()[0] / mean) if (mean := arm.mean()[0]) else None
            for arm in self.batches(outcomes)
        )

    def check_guesses(self, guesses: Sequence[float], correlation: float | None = None) -> None:
        super().check_guesses(guesses)
        if max(guesses) > _LARGEST_GUESS:
            raise StatsError(
                f"A coefficient of variation of {max(guesses):g} would be an SD of that many times "
                f"the mean. For {max(guesses):g}%, use {max(guesses) / 100:g}.",
                parameter="sds",
            )

    def _guessed(self, guess: float, skewed: bool) -> Population:
        """Always positive: a gamma, or a lognormal with σ = 1, or more where the guess needs it."""
        if skewed:
            sigma = max(1.0, math.sqrt(math.log1p(guess**2)))
            shape, name = Lognormal(0, sigma), f"lognormal, σ {sigma:.3g}"
            return Rescaled(shape, 1, guess, f"{name}, coefficient of variation {guess:g}")
        gamma = Gamma(min(max(guess, 1e-4), _LARGEST_GUESS) ** -2, 1)
        return Rescaled(gamma, 1, guess, f"gamma, coefficient of variation {guess:g}")

    def guessed_shape(self, skewed: bool) -> str:
        return "skewed" if skewed else "gamma"

    def check_populations(self, populations: Sequence[AnyPopulation]) -> None:
        super().check_populations(populations)
        columns = [margin for population in populations for margin in margins(population)]
        for column in columns:
            if isinstance(column, Resampled):
                self.check_values(column.values, "populations")
            if column.mean <= 0 or (
                isinstance(column, Normal) and column.sd > _LARGEST_NORMAL_CV * column.mean
            ):
                raise StatsError(
                    "Relative precision needs values of 0 or more, with a mean above 0, which this "
                    f"population does not give ({column.label}). Use a gamma or lognormal one, or "
                    "a normal one whose mean is at least twice its SD.",
                    parameter="populations",
                )
        _check_range([column.mean for column in columns], "populations")

    def noun(self, arms: int, paired: bool) -> str:
        return "ratio of means" if arms >= 2 or paired else "mean"

    def companions(self, arms: int, paired: bool) -> tuple[str, ...]:
        return ("withers-symmetric", "withers-3", "lognormal")

    def null(self, arms: int, paired: bool) -> float | None:
        return 1.0 if arms >= 2 or paired else None

    def has_unit(self, arms: int, paired: bool) -> bool:
        return arms == 1 and not paired

    def amount(self, size: float, unit: str = "", write: Write = None) -> str:
        return f"{in_hundredths(size, write)}%"

    def margin(self, size: float, unit: str = "", write: Write = None) -> str:
        try:  # The factor takes the digits of the percentage beside it, so that the two agree.
            factor = number(1 + float(in_hundredths(size, write).replace(",", "")) / 100, 12)
        except ValueError:
            factor = written(1 + size, write)
        return f"{self.amount(size, unit, write)} (a factor of {factor})"

    def expectation(self, expected: float, unit: str = "", write: Write = None) -> str:
        return f"a true ratio of {written(expected, write)}"

    def explanation(self, arms: int, paired: bool) -> str:
        values = (
            "the differences within pairs after each value is divided by the mean of its column"
            if paired
            else "the values divided by their mean"
            if arms == 1
            else "each arm's values divided by their mean"
        )
        return (
            f"The precision is relative (Nádas, 1969), so the rule works on the logarithm of the "
            f"{self.noun(arms, paired)} and takes the variance of {values}."
        )

    def interval_phrase(self, arms: int, paired: bool) -> str:
        return f"the {self.noun(arms, paired)} divided and multiplied by the planned factor"

    def half_width_line(self, half_width: float) -> str:
        return (
            f"d = log(1 + r) = log({number(1 + half_width, 12)}) = "
            f"{number(self.to_working(half_width), 6)} is the half-width on the log scale"
        )

    def formulas(self, arms: int, paired: bool, once: bool) -> tuple[str, ...]:
        if paired:
            return ("S is the SD of y₁/ȳ₁ − y₂/ȳ₂ over the pairs; it is 0 while either mean is",)
        if arms == 1:
            return ("S is the coefficient of variation, the SD of y/ȳ; it is 0 while ȳ is",)
        return ("Sᵢ is arm i's coefficient of variation, the SD of y/ȳᵢ; both are 0 while a ȳᵢ is",)

    def working(self, figures: Mapping[str, float], half_width: float) -> tuple[str, ...]:
        return (self.half_width_line(half_width),)


def _check_range(means: Sequence[float], parameter: str) -> None:
    """Refuse means so small, or so far apart, that their ratio would come out as 0 or infinity."""
    if min(means) <= _SMALLEST * max(1.0, *means):
        raise StatsError(
            f"A mean of {min(means):g} is too small to compute a ratio with. Check the values, or "
            "record them in a smaller unit.",
            parameter=parameter,
        )
