"""Whether an effect differs between subgroups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stats.arguments import check_choice
from stats.errors import StatsError
from stats.estimands import ESTIMANDS, Outcomes


@dataclass(frozen=True)
class InteractionTest:
    """Welch's `f` on the two `df` and Cochran's `q`, or the `reason` why there is no test."""

    p_value: float | None = None
    q: float | None = None
    f: float | None = None
    df: tuple[int, float] | None = None
    reason: str | None = None


def interaction_test(
    subgroups: Sequence[Sequence[ArrayLike]],
    *,
    estimand: str = "difference",
    baselines: Sequence[Sequence[ArrayLike]] | None = None,
    paired: bool = False,
) -> InteractionTest:
    """Return Welch's (1951) test that the estimand is the same in every subgroup.

    subgroups: for each subgroup, the values of each of its one or two arms.
    baselines: arranged likewise, for the adjusted difference. Each subgroup has its own slope.

    A ratio is compared on the log scale.

    >>> test = interaction_test([([5, 7, 9], [1, 2, 3]), ([2, 4, 3], [3, 5, 1])])
    >>> round(test.f, 2), round(test.p_value, 3)
    (7.5, 0.034)
    """
    check_choice(estimand, "estimand", "estimand", list(ESTIMANDS))
    if baselines is not None and len(baselines) != len(subgroups):
        raise StatsError("Give the baselines of every subgroup.", parameter="baselines")
    quantity, count = ESTIMANDS[estimand], len(subgroups)
    if count < 2:
        return InteractionTest(reason="It needs two subgroups or more.")
    if min(np.size(values) for arms in subgroups for values in arms) < quantity.fewest_values:
        return InteractionTest(
            reason=f"It needs {quantity.fewest_values} values in each arm of every subgroup."
        )
    rows = []
    for place, samples in enumerate(subgroups):
        outcomes = Outcomes(samples, None if baselines is None else baselines[place], paired)
        look = quantity.look(quantity.batches(outcomes), 1.0, once=True)
        if look.flat[0]:
            return InteractionTest(reason="A subgroup has no spread, so its error is unknown.")
        errors = look.raw_sd * np.sqrt(1 / look.n + look.imbalance)
        shares = (errors / np.hypot.reduce(errors)) ** 2
        position = quantity.position(quantity.estimate(outcomes))
        rows.append((position, np.hypot.reduce(errors)[0], 1 / (shares**2 / look.df).sum()))
    effects, errors, dfs = np.array(rows).T
    shares = (errors.min() / errors) ** 2
    shares /= shares.sum()
    with np.errstate(over="ignore"):
        q = min(float((((effects - shares @ effects) / errors) ** 2).sum()), 1e300)
    spread = float(((1 - shares) ** 2 / dfs).sum()) / (count**2 - 1)
    f, df = q / ((count - 1) * (1 + 2 * (count - 2) * spread)), (count - 1, 1 / (3 * spread))
    return InteractionTest(float(special.fdtrc(*df, f)), q, f, df)
