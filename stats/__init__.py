"""Sample-size rules and confidence intervals for means, on NumPy and SciPy alone.

See `stats.sequential`, `stats.estimands`, `stats.intervals` and `stats.simulation`.
"""

from stats.errors import StatsError

__all__ = ["StatsError"]
