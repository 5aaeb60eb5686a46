"""The multi-stage procedure, put together from its formulas and its wording."""

import math

from stats.errors import StatsError
from stats.sequential import wording
from stats.sequential.plan import SizeDecision
from stats.sequential.procedure import Procedure
from stats.sequential.procedures import multi_stage_formulas, multi_stage_wording
from stats.sequential.settings import OPTIONAL_SETTINGS, Settings


class MultiStage(Procedure):
    name = "multi-stage"
    label = "Multi-stage"
    when = "For skewed outcomes, or to save subjects."
    version = "multi-stage/1"
    settings = frozenset({"allocation", "max_looks", "sd_floor", "least_size"})
    several_arms = frozenset({"max_looks", "least_size"})
    looks_again = True

    plan = staticmethod(multi_stage_formulas.plan)
    forecast = staticmethod(multi_stage_formulas.forecast)
    describe = staticmethod(multi_stage_wording.describe)
    formulas = staticmethod(multi_stage_wording.formulas)
    working = staticmethod(multi_stage_wording.working)
    notes = staticmethod(multi_stage_wording.notes)

    def check(self, rule: Settings) -> None:
        if rule.sd_floor is not None and rule.least_size is not None:
            raise StatsError(
                "An SD floor is for an outcome that may have a long tail, and a lower least size "
                "for one that has none. Choose one of them.",
                parameter="least_size",
            )
        for field in ("sd_floor", "least_size"):
            if rule.allocation == "optimal" and getattr(rule, field) is not None:
                raise StatsError(
                    f"Optimal allocation is not offered with {OPTIONAL_SETTINGS[field]}, since "
                    "their coverage together is unknown. Choose equal allocation.",
                    parameter="allocation",
                )
        self.least_size(rule)

    def least_size(self, rule: Settings) -> int:
        return max(multi_stage_formulas.least_size(rule), rule.first_size)

    def deciding_half_width(self, decision: SizeDecision, rule: Settings) -> float:
        ratio = decision.figures.get("largest_ratio", decision.figures["ratio"])
        guarded = rule.working_half_width * math.sqrt(ratio)
        return rule.quantity.from_working(guarded)

    def precise_enough(self, decision: SizeDecision) -> bool:
        return 0 < decision.figures["ratio"] <= 1

    def options(self, rule: Settings) -> list[str]:
        chosen = {
            "optimal allocation": rule.allocation == "optimal",
            f"at most {rule.max_looks} looks": rule.max_looks,
            "SD floor": rule.sd_floor,
            f"least size {rule.least_size}": rule.least_size,
        }
        return [option for option, value in chosen.items() if value]

    def introduction(self, rule: Settings, paired: bool) -> str:
        return (
            f"a multi-stage rule (version {self.version}, after Chow and Robbins, 1965), with a "
            f"first look at {wording.counted(rule.first_size, rule, paired)}"
        )
