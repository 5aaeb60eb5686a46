"""What every estimand answers. The defaults are those of a difference in the outcome's unit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stats.arguments import check_positive
from stats.critical import z_critical
from stats.digits import number, with_unit
from stats.errors import StatsError
from stats.estimands.batch import Batch, Outcomes, Values
from stats.intervals.result import Interval
from stats.joint import AnyPopulation, Joint, ResampledPairs, margins
from stats.look import Floats, Look
from stats.populations import Lognormal, Normal, Population, Resampled, Rescaled

Write = Callable[[float], str] | None
Shapes = dict[str, Sequence[AnyPopulation]]
STRONGLY_SKEWED = "Strongly skewed (lognormal)"
# How far a claim limit moves for each unit of skewness over √n, and the most skewness that counts.
CLAIM_WEIGHT, CLAIM_SKEWNESS_CAP = 2, 2


class Estimand(ABC):
    """All that depends on what is estimated: its data, its arithmetic, its words and its limits.

    `arms` is always the number of independent samples, so it is 1 for pairs.
    """

    name: str
    label: str  # an answer to “what do you measure?”
    when: str  # a line on when to choose it
    subject: str  # what refusals call it, at the start of a sentence
    measures: tuple[str, ...] = ("value",)

    # What it was measured with, and so may be used with. None stands for all.
    procedures: tuple[str, ...] | None = ("stein", "multi-stage")
    settings: frozenset[str] | None = frozenset({"max_looks"})
    default_procedure = "multi-stage"
    fewest_values = 2  # in an arm, for a spread

    # What a rule must allow for.
    plain = False  # only an SD enters the rule, so the published theory holds as it stands
    reads_means = False  # whether a look depends on the level of the outcome
    padded = False  # whether a look has padding, which takes the place of a least size
    hides_spread = False  # whether the spread would give the result away

    yes_no = False
    can_be_skewed = True
    in_percent = False  # whether half-widths, margins and guesses are fractions without a unit
    spread_name = planning_spread_name = guess_name = "SD"
    blinding = "The rule never uses the means"
    no_spread = ""  # why a look can have no spread, other than equal values

    # What it serves

    def serves_procedure(self, name: str) -> bool:
        return self.procedures is None or name in self.procedures

    def serves_layout(self, arms: int, paired: bool) -> bool:
        return True

    def check_layout(self, arms: int, paired: bool) -> None:
        if not self.serves_layout(arms, paired):
            layouts = {"two independent arms": (2, False), "pairs": (1, True)}
            layouts["one sample"] = (1, False)
            served = " or ".join(name for name, it in layouts.items() if self.serves_layout(*it))
            raise StatsError(
                f"{self.subject} is offered for {served} only. Change the layout, "
                "or estimate a plain difference.",
                parameter="estimand",
            )

    def check_size(self, size: float, name: str, parameter: str) -> None:
        """Refuse a half-width or margin that this estimand cannot have."""
        check_positive(size, name, parameter)

    def check_effect(self, effect: float, parameter: str) -> None:
        """Refuse a true difference, or ratio, that is impossible."""
        return

    def check_mean(self, mean: float, parameter: str) -> None:
        """Refuse a true mean that is impossible."""
        return

    def why_refused(self, value: float) -> str | None:
        """Why this outcome cannot be used, if it cannot."""
        return None

    def check_values(self, values: Floats, parameter: str) -> None:
        for value in self._suspects(values):
            if reason := self.why_refused(float(value)):
                raise StatsError(reason, parameter=parameter)

    def _suspects(self, values: Floats) -> Floats:
        """A few values, one of which is refused if any is."""
        return values[:0]

    # Arithmetic, over batches

    @abstractmethod
    def look(
        self, arms: Sequence[Batch], half_width: float, *, stage: int = 1, once: bool = False
    ) -> Look:
        """What a rule sees. `once` says that no later look can correct this one."""

    def estimates(self, arms: Sequence[Batch]) -> Floats:
        return self._compare(*self._means(arms))

    def _compare(self, first: Floats, second: Floats | None = None) -> Floats:
        return first if second is None else first - second

    def _means(self, arms: Sequence[Batch]) -> list[Floats]:
        return [arm.mean(column) for arm in arms for column in range(arm.width)]

    def limits(self, estimates: Floats, half_width: float, arms: int) -> tuple[Floats, Floats]:
        return estimates - half_width, estimates + half_width

    def claim_reach(self, arms: Sequence[Batch]) -> Floats:
        """Return the half-widths from the estimate to the lower claim limit, and to the upper.

        Each limit is moved out by the skew that threatens it. The arms' skews never cancel, since
        a study goes wrong when one arm's tail is unseen.
        """
        look = self.look(arms, 1.0)
        signs = np.array([1.0, -1.0])[: len(arms), None]
        threats = np.clip([-signs * look.skewness, signs * look.skewness], 0, CLAIM_SKEWNESS_CAP)
        # The shares come from the raw SDs, which no limit on their size has touched.
        largest = look.raw_sd.max(axis=0)
        shares = replace(look, sd=look.raw_sd / np.where(largest > 0, largest, 1.0)).shares
        return np.asarray(1 + CLAIM_WEIGHT * (shares * threats / np.sqrt(look.n)).sum(axis=1))

    def to_working(self, size: float) -> float:
        """A half-width or margin on the scale on which the interval is symmetric."""
        return size

    def from_working(self, size: float) -> float:
        return size

    def position(self, values: Floats | float) -> Floats:
        """Estimates or limits on that scale."""
        return np.asarray(values, dtype=float)

    def value_at(self, position: float) -> float:
        return position

    def cap(self, half_width: float, confidence: float, arms: int) -> int | None:
        """The size per arm that is enough whatever the data, if there is one."""
        found = self.caps(half_width, z_critical(confidence), arms)
        return None if found is None else int(found)

    def caps(self, half_width: float, z: Floats | float, arms: int) -> Floats | None:
        """Return the `cap` at each normal critical value."""
        return None

    # One study

    def batches(self, outcomes: Outcomes) -> list[Values]:
        """The study's arms as batches of one, once its data are known to suit this estimand."""
        self.check_layout(outcomes.arms, outcomes.paired)
        if (outcomes.baselines is not None) != ("baseline" in self.measures):
            raise StatsError(
                f"{self.subject} needs a baseline for every value."
                if outcomes.baselines is None
                else f"{self.subject} uses no baselines. Choose the adjusted difference for them.",
                parameter="baselines",
            )
        for sample in outcomes.samples:
            self.check_values(sample, "samples")
        return [Values(*(column[None] for column in arm)) for arm in self._columns(outcomes)]

    def _columns(self, outcomes: Outcomes) -> list[tuple[Floats, ...]]:
        """Each arm's columns: one, or two for pairs and for a baseline."""
        if outcomes.baselines is not None:
            return list(zip(outcomes.samples, outcomes.baselines, strict=True))
        return [outcomes.samples] if outcomes.paired else [(values,) for values in outcomes.samples]

    def estimate(self, outcomes: Outcomes) -> float:
        _check_one_comparison(outcomes)
        with np.errstate(all="ignore"):
            estimate = float(self.estimates(self.batches(outcomes))[0])
        if not math.isfinite(estimate):
            raise too_large_to_compute()
        return estimate

    def interval(self, outcomes: Outcomes, half_width: float, confidence: float) -> Interval:
        """The fixed-width interval of a study that has reached its size.

        >>> from stats.estimands import ESTIMANDS
        >>> found = ESTIMANDS["ratio"].interval(Outcomes([[5, 7], [1, 3]]), 0.5, 0.95)
        >>> found.estimate, found.lower, found.upper
        (3.0, 2.0, 4.5)
        """
        self.check_size(half_width, "half-width", "half_width")
        estimate = self.estimate(outcomes)
        with np.errstate(over="ignore"):
            lower, upper = self.limits(np.array(estimate), half_width, outcomes.arms)
        if not np.isfinite([lower, upper]).all():
            raise too_large_to_compute()
        name = self.interval_name(outcomes.arms, outcomes.paired)
        return Interval("fixed-width", name, estimate, float(lower), float(upper), confidence)

    def claim_limits(
        self, outcomes: Outcomes, half_width: float, confidence: float
    ) -> Interval | None:
        """Return the fixed-width interval, with each limit moved out by the skew that threatens it.

        A goal's claim holds if this interval meets it. Yes/no outcomes have none.

        >>> from stats.estimands import ESTIMANDS
        >>> found = ESTIMANDS["difference"].claim_limits(Outcomes([[1, 1, 1, 9]]), 2, 0.95)
        >>> found.lower, round(found.upper, 2)
        (1.0, 7.31)
        """
        planned = self.interval(outcomes, half_width, confidence)
        if not self.can_be_skewed:
            return None
        below, above = self.claim_reach(self.batches(outcomes))[:, 0].tolist()
        working, estimate = self.to_working(half_width), np.array(planned.estimate)
        with np.errstate(over="ignore"):
            lower = self.limits(estimate, self.from_working(below * working), outcomes.arms)[0]
            upper = self.limits(estimate, self.from_working(above * working), outcomes.arms)[1]
        if not np.isfinite([lower, upper]).all():
            raise too_large_to_compute()
        return replace(planned, method="claim-limits", lower=float(lower), upper=float(upper))

    def supported_half_width(
        self, outcomes: Outcomes, confidence: float, sizes: Sequence[int] | None = None
    ) -> float | None:
        """The t interval's half-width, written like d; None if the data have no spread.

        With `sizes`, it is what this spread would give at those sizes.
        """
        _check_one_comparison(outcomes)
        sizes = None if sizes is None else sizes[: outcomes.arms]
        counts = [*map(len, outcomes.samples), *(sizes or ())]
        if min(counts) < self.fewest_values:
            return None
        found = self.from_working(self._only_look(outcomes).half_width(confidence, sizes))
        return found if 0 < found < math.inf else None

    def spreads(self, outcomes: Outcomes) -> tuple[float | None, ...]:
        """Each independent sample's spread, as far as it may be shown before the finish."""
        return tuple(self._only_look(outcomes).raw_sd[:, 0].tolist())

    def looks_heavy_tailed(self, outcomes: Outcomes) -> bool:
        """Whether an arm is more skewed or long-tailed than normal data plausibly gives.

        A small pilot can miss a tail, so False proves nothing.
        """
        return self.can_be_skewed and bool(self._only_look(outcomes).heavy_tailed[0])

    def cautions(self, outcomes: Outcomes, looks_again: bool) -> tuple[str, ...]:
        """What in these data threatens the coverage. They are safe to show before the finish."""
        return ()

    def _only_look(self, outcomes: Outcomes) -> Look:
        return self.look(self.batches(outcomes), 1.0, once=True)

    # Populations for a simulation

    def check_guesses(self, guesses: Sequence[float], correlation: float | None = None) -> None:
        for guess in guesses:
            check_positive(guess, f"guessed {self.guess_name}", "sds")

    def guessed_populations(
        self, guesses: Sequence[float], skewed: bool = False, correlation: float | None = None
    ) -> list[AnyPopulation]:
        """A population per arm with the guessed `guess_name`; if `skewed`, lognormal with σ = 1."""
        self.check_guesses(guesses, correlation)
        return self.simulated([self._guessed(guess, skewed) for guess in guesses], correlation)

    def _guessed(self, guess: float, skewed: bool) -> Population:
        if skewed:
            return Rescaled(Lognormal(0, 1), 0, guess, f"lognormal, σ 1, SD {guess:g}")
        return Normal(0, guess)

    def guessed_shape(self, skewed: bool) -> str:
        """What `guessed_populations` are, in a word or two that fit “simulated … data”."""
        return "skewed" if skewed else "normal"

    def simulated(
        self, populations: Sequence[AnyPopulation], correlation: float | None = None
    ) -> list[AnyPopulation]:
        """Populations of the outcome, with whatever else this estimand measures added."""
        return list(populations)

    def resampled(self, outcomes: Outcomes) -> list[AnyPopulation]:
        """Populations that draw this study's own subjects."""
        arms = [[column[0] for column in arm.columns] for arm in self.batches(outcomes)]
        return [Resampled(*arm) if len(arm) == 1 else ResampledPairs(*arm) for arm in arms]

    def shapes(self, spreads: Sequence[float]) -> Shapes:
        """Populations to try a rule on, by label, that have the spreads which the rule saw."""
        return {
            self.guessed_shape(False).capitalize(): self.guessed_populations(spreads),
            STRONGLY_SKEWED: self.guessed_populations(spreads, skewed=True),
        }

    def truth(self, populations: Sequence[AnyPopulation]) -> float:
        """The value that studies of these populations estimate."""
        means = [np.array(margin.mean) for arm in populations for margin in margins(arm)]
        return float(self._compare(*means))

    def check_populations(self, populations: Sequence[AnyPopulation]) -> None:
        """Refuse populations whose subjects this estimand could not measure."""
        joint = [isinstance(population, Joint) for population in populations]
        if any(joint) and not (len(joint) == 1 and self.serves_layout(1, True)):
            raise StatsError(
                f"{self.subject} takes one value from each subject of these arms, not two.",
                parameter="populations",
            )

    # Words

    def interval_name(self, arms: int, paired: bool) -> str:
        """The `estimand` of its `Interval`."""
        return self.name if arms >= 2 or paired else "mean"

    @abstractmethod
    def noun(self, arms: int, paired: bool) -> str:
        """What is estimated, to follow “the”."""

    @abstractmethod
    def companions(self, arms: int, paired: bool) -> tuple[str, ...]:
        """The interval methods that go beside the fixed-width one, the usual one first."""

    def null(self, arms: int, paired: bool) -> float | None:
        """The value that means no difference; one sample has none."""
        return 0.0 if arms >= 2 or paired else None

    def has_unit(self, arms: int, paired: bool) -> bool:
        """Whether the estimate is in the outcome's unit."""
        return True

    def amount(self, size: float, unit: str = "", write: Write = None) -> str:
        """A half-width or margin: “3 mmHg”. `write` turns a number into text."""
        return with_unit(written(size, write), unit)

    def margin(self, size: float, unit: str = "", write: Write = None) -> str:
        """The `amount`, with whatever makes it exact."""
        return self.amount(size, unit, write)

    def precision(self, half_width: float, unit: str = "", write: Write = None) -> str:
        return f"± {self.margin(half_width, unit, write)}"

    def change(self, size: float, unit: str = "", write: Write = None) -> str:
        """An effect to detect: “a difference of 5 mmHg”."""
        return f"a difference of {self.margin(size, unit, write)}"

    def stated(self, value: float, unit: str = "", write: Write = None) -> str:
        """A mean, as a one-sample goal's reference value is written."""
        return with_unit(written(value, write), unit)

    def expectation(self, expected: float, unit: str = "", write: Write = None) -> str:
        return f"a true difference of {self.amount(expected, unit, write)}"

    def explanation(self, arms: int, paired: bool) -> str:
        """Sentences for a methods section, on what the rule takes for the variance."""
        return ""

    def interval_phrase(self, arms: int, paired: bool) -> str:
        return f"the {self.noun(arms, paired)} plus or minus the planned half-width"

    def half_width_line(self, half_width: float) -> str:
        return f"d = {number(half_width, 10)} is the half-width"

    def formulas(self, arms: int, paired: bool, once: bool) -> tuple[str, ...]:
        """Lines that define S, and any corrections, for the rule's formulas."""
        return ()

    def working(self, figures: Mapping[str, float], half_width: float) -> tuple[str, ...]:
        """Lines that open a decision's calculation, from the figures that `look` gave it."""
        return ()


def _check_one_comparison(outcomes: Outcomes) -> None:
    if outcomes.arms > 2:
        raise StatsError(
            f"An estimate is of one or two samples, not {outcomes.arms}. Take each comparison "
            "with `outcomes.pair(first, second)`.",
            parameter="samples",
        )


def written(value: float, write: Write) -> str:
    return (write or partial(number, digits=6))(value)


def in_hundredths(fraction: float, write: Write) -> str:
    # 100 × 0.07 is 7.000000000000001 in binary.
    return written(float(f"{100 * fraction:.14g}"), write)


def too_large_to_compute() -> StatsError:
    return StatsError(
        "The values are too large to compute with. Record them, and the half-width d, "
        "in a larger unit.",
        parameter="samples",
    )
