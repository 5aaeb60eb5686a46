"""Every estimand, by name. A new one is a module and a row."""

from stats.estimands.adjusted_difference import AdjustedDifference
from stats.estimands.difference import Difference
from stats.estimands.estimand import Estimand
from stats.estimands.ratio import Ratio
from stats.estimands.risk_difference import RiskDifference

ESTIMANDS: dict[str, Estimand] = {
    estimand.name: estimand
    for estimand in (Difference(), AdjustedDifference(), Ratio(), RiskDifference())
}
