"""What a study estimates, and the goals from which its half-width can be derived."""

from stats.estimands.batch import Outcomes
from stats.estimands.catalogue import ESTIMANDS
from stats.estimands.estimand import Estimand
from stats.estimands.goal import GOALS, Goal

__all__ = ["ESTIMANDS", "GOALS", "Estimand", "Goal", "Outcomes"]
