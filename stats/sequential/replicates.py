"""Several values from each subject: how much subjects and replicates vary, and which to add."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stats.arguments import check_count, check_positive
from stats.errors import StatsError
from stats.intervals.summary import as_values
from stats.sequential.known_sds import optimal_size
from stats.sequential.rule import Rule

MOST_ADVISED = 20


@dataclass(frozen=True)
class ReplicateVariances:
    """The variance `between` subjects, and that of the values `within` one, pooled over the arms.

    A small pilot often gives a `between` of 0 although subjects do differ.
    """

    between: float
    within: float

    def variance(self, replicates: int) -> float:
        """Return the variance of a subject's mean of so many values."""
        replicates = check_count(replicates, "number of replicates", "replicates", 1, 1_000_000)
        return self.between + self.within / replicates

    def subjects(self, replicates: int, rule: Rule) -> float:
        """Return the subjects per arm that the rule's precision needs, were the variances known."""
        sd = math.sqrt(self.variance(replicates))
        if not sd:
            raise StatsError("The values have no spread, so they give no size.", parameter="arms")
        return optimal_size(
            [sd] * rule.arms,
            half_width=rule.working_half_width,
            confidence=rule.confidence,
            family=rule.family,
            control=rule.control,
        )

    def best_replicates(self, cost: float) -> int:
        """Return the cheapest number of values a subject, from 1 to 20.

        `cost` is what a new subject costs, counted in values.
        """
        cost = check_positive(cost, "cost of a subject", "cost")
        return min(range(1, MOST_ADVISED + 1), key=lambda k: (cost + k) * self.variance(k))


def replicate_variances(
    arms: Sequence[Sequence[ArrayLike]], *, relative: bool = False
) -> ReplicateVariances:
    """Return the variances between and within subjects, by the analysis of unweighted means.

    arms: for each arm, a list of each subject's values.
    relative: divide each arm by its mean first, as the sizes for a ratio need.

    >>> found = replicate_variances([[[1, 3], [5, 7], [9, 11]], [[2, 4], [8, 10]]])
    >>> round(found.between, 2), found.within, found.best_replicates(cost=50)
    (15.67, 2.0, 3)
    """
    within = within_df = of_means = reciprocal = means_df = 0.0
    for arm in filter(len, arms):
        subjects = [as_values(values, "arms") for values in arm]
        counts = np.array([len(values) for values in subjects])
        with np.errstate(all="ignore"):
            means = np.array([values.mean() for values in subjects])
            unit = means.mean() if relative else 1.0
            if unit <= 0:
                raise StatsError("A relative spread needs a mean above 0.", parameter="arms")
            deviations = np.concatenate(subjects) - np.repeat(means, counts)
            within += float(((deviations / unit) ** 2).sum())
            of_means += float((((means - means.mean()) / unit) ** 2).sum())
        within_df += int((counts - 1).sum())
        reciprocal += (len(means) - 1) * float((1 / counts).mean())
        means_df += len(means) - 1
    if not within_df or not means_df:
        raise StatsError(
            "Telling the spread between subjects from that within them needs an arm with two "
            "subjects, and a subject with two values.",
            parameter="arms",
        )
    if not math.isfinite(within + of_means):
        raise StatsError("The values are too large to square. Use a larger unit.", parameter="arms")
    within /= within_df
    return ReplicateVariances(max(0.0, (of_means - within * reciprocal) / means_df), within)
