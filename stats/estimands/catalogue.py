"""Every estimand, by name. A new one is a module, a row, and a method for its usual interval."""

from stats.errors import StatsError
from stats.estimands.adjusted_difference import AdjustedDifference
from stats.estimands.difference import Difference
from stats.estimands.estimand import Estimand
from stats.estimands.ratio import Ratio
from stats.estimands.risk_difference import RiskDifference
from stats.intervals.catalogue import METHODS


def checked(estimand: Estimand) -> Estimand:
    """Return the estimand, once its usual method is known to give its interval in every layout."""
    for arms, paired in (2, False), (1, True), (1, False):
        if estimand.serves_layout(arms, paired):
            name, usual = estimand.interval_name(arms, paired), estimand.companions(arms, paired)[0]
            if usual not in METHODS or name not in METHODS[usual].estimands:
                raise StatsError(
                    f"The first companion of the estimand {estimand.name!r} is {usual!r}, which "
                    f"gives no interval for {name!r}. Add a method to the catalogue of intervals "
                    f"that has {name!r} among its estimands, and make it the first companion.",
                    parameter="estimand",
                )
    return estimand


ESTIMANDS: dict[str, Estimand] = {
    estimand.name: checked(estimand)
    for estimand in (Difference(), AdjustedDifference(), Ratio(), RiskDifference())
}
