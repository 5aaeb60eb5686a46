"""Former home of `SizeDecision.planning_sds`."""

from stats.sequential.plan import SizeDecision


def planning_sds(decision: SizeDecision) -> tuple[float, ...]:
    return decision.planning_sds
