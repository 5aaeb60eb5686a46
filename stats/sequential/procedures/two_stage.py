"""Stein's and the modified procedure, which differ only in how large a pilot they take."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stats.critical import z_critical
from stats.digits import number
from stats.errors import StatsError
from stats.look import Look, round_up
from stats.sequential import wording
from stats.sequential.distribution import Characteristics
from stats.sequential.plan import Plan, Resampling, SizeDecision
from stats.sequential.procedure import Procedure
from stats.sequential.procedures import method_one, method_two, two_stage_exact
from stats.sequential.procedures import method_one_wording as first
from stats.sequential.procedures import method_two_wording as second
from stats.sequential.settings import LARGEST_PILOT, Settings

_PAPER = "de Silva and Waikar, 2006"

Lines = Callable[[SizeDecision, Settings], tuple[str, ...]]


class _Variant(NamedTuple):
    """One published way from a pilot to the final size."""

    plan: Callable[[Look, Settings, Resampling], Plan]
    describe: Callable[[Settings, bool], str]
    formulas: Callable[[Settings, bool], tuple[str, ...]]
    working: Lines
    notes: Lines = lambda decision, rule: ()


# By method, bootstrap and allocation.
_VARIANTS = {
    (1, "none", "equal"): _Variant(method_one.plan, first.describe, first.formulas, first.working),
    (1, "bias-corrected", "equal"): _Variant(
        method_one.plan_corrected,
        first.describe_corrected,
        first.formulas_corrected,
        first.working_corrected,
    ),
    (1, "none", "optimal"): _Variant(
        method_one.plan_optimal,
        first.describe_optimal,
        first.formulas_optimal,
        first.working_optimal,
    ),
    (2, "none", "equal"): _Variant(
        method_two.plan, second.describe, second.formulas, second.working
    ),
    (2, "bias-corrected", "equal"): _Variant(
        method_two.plan_corrected,
        second.describe_corrected,
        second.formulas_corrected,
        second.working_corrected,
        second.notes_corrected,
    ),
    (2, "critical", "equal"): _Variant(
        method_two.plan_critical,
        second.describe_critical,
        second.formulas_critical,
        second.working_critical,
    ),
}


def _variant(rule: Settings) -> _Variant:
    return _VARIANTS[rule.method, rule.bootstrap, rule.allocation]


class Stein(Procedure):
    name = "stein"
    label = "Stein"
    when = "For roughly normal outcomes; the simplest to run."
    version = "two-stage/1"
    settings = frozenset({"method", "bootstrap", "allocation"})
    several_arms: frozenset[str] | None = frozenset()
    variants = tuple(
        {"method": method, "bootstrap": bootstrap, "allocation": allocation}
        for method, bootstrap, allocation in _VARIANTS
    )

    def check(self, rule: Settings) -> None:
        if rule.bootstrap == "critical" and rule.method == 1:
            raise StatsError(
                "The critical bootstrap needs Method II. Choose Method II, or the "
                "bias-corrected bootstrap.",
                parameter="bootstrap",
            )
        if rule.allocation == "optimal" and rule.method == 2:
            raise StatsError(
                "Method II matches the arms one to one, so they must be equal. "
                "Choose Method I, or equal allocation.",
                parameter="allocation",
            )
        if rule.allocation == "optimal" and rule.resamples:
            raise StatsError(
                "The bootstrap is defined for equal arms only. Turn the bootstrap off, "
                "or choose equal allocation.",
                parameter="allocation",
            )

    def plan(self, look: Look, rule: Settings, resampling: Resampling) -> Plan:
        plan = _variant(rule).plan(look, rule, resampling)
        cap = rule.quantity.caps(rule.half_width, look.z_point(rule.confidence), rule.arms)
        if cap is None:
            return plan
        return replace(plan, target=np.maximum(np.minimum(plan.target, cap), look.n[0]))

    def simulated_resamples(self, rule: Settings) -> int | None:
        """Return fewer than a study takes, but at least ten beyond the critical value."""
        if not rule.resamples:
            return None
        if rule.method == 1:
            return 199
        return min(max(999, round(10 / (1 - rule.confidence)) - 1), 9999)

    def has_exact(self, rule: Settings) -> bool:
        return rule.quantity.plain and not rule.resamples and rule.arms <= 2

    def exact(self, rule: Settings, sds: Sequence[float]) -> Characteristics | None:
        return two_stage_exact.characteristics(rule, sds) if self.has_exact(rule) else None

    @property
    def coverage_note(self) -> str:
        return ""

    def options(self, rule: Settings) -> list[str]:
        chosen = {
            wording.method_name(rule): rule.arms >= 2,
            f"{rule.bootstrap} bootstrap": rule.resamples,
            "optimal allocation": rule.allocation == "optimal",
        }
        return [option for option, applies in chosen.items() if applies]

    def introduction(self, rule: Settings, paired: bool) -> str:
        pilot = wording.counted(rule.first_size, rule, paired)
        return f"Stein's two-stage procedure (Stein, 1945; {_PAPER}), with a pilot of {pilot}"

    def describe(self, rule: Settings, paired: bool) -> str:
        text = _variant(rule).describe(rule, paired)
        if rule.quantity.plain and rule.arms <= 2:
            return text
        return (
            f"{text} {rule.quantity.blinding}, and its coverage is shown by simulation, "
            "not by a theorem."
        )

    def formulas(self, rule: Settings, paired: bool) -> tuple[str, ...]:
        pilot = f"Pilot size{wording.per_arm(rule)}: m = {self._pilot_formula(rule)}"
        return (pilot, *_variant(rule).formulas(rule, paired))

    def _pilot_formula(self, rule: Settings) -> str:
        return str(rule.first_size)

    def working(self, decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
        return _variant(rule).working(decision, rule)

    def notes(self, decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
        return _variant(rule).notes(decision, rule)


class Modified(Stein):
    name = "modified"
    label = "Modified two-stage"
    when = "For large studies with a known lowest SD."
    settings = Stein.settings | {"gamma", "scale"}
    several_arms = None

    def check(self, rule: Settings) -> None:
        super().check(rule)
        if self._unrounded_pilot(rule) > LARGEST_PILOT:
            raise StatsError(
                f"The modified procedure would need a pilot of more than {LARGEST_PILOT:,}. "
                "Are the half-width and the planning scale both in the outcome's unit?",
                parameter="scale",
            )

    def first_size(self, rule: Settings) -> int:
        """Return the pilot size of de Silva and Waikar's (3.4)."""
        return max(rule.pilot_size, int(round_up(self._unrounded_pilot(rule))))

    def _unrounded_pilot(self, rule: Settings) -> float:
        log_ratio = math.log(rule.scale) - math.log(rule.half_width)
        power = 2 / (1 + rule.gamma) * (math.log(z_critical(rule.confidence)) + log_ratio)
        return math.exp(min(power, 100.0))

    def fixed_pilot(self, rule: Settings) -> dict[str, Any]:
        return {"procedure": Stein.name, "pilot_size": rule.first_size}

    def introduction(self, rule: Settings, paired: bool) -> str:
        return (
            f"the modified two-stage procedure (Mukhopadhyay, 1980; {_PAPER}), with a pilot of "
            f"{wording.counted(rule.first_size, rule, paired)}, a size that depends on the "
            f"precision sought (planning scale {number(rule.scale, 10)}, exponent "
            f"{number(rule.gamma)})"
        )

    def _pilot_formula(self, rule: Settings) -> str:
        return (
            f"max({rule.pilot_size}, ⌈(z·s/d)^(2/(1 + γ))⌉) = {rule.first_size}, with s = "
            f"{number(rule.scale, 10)} and γ = {number(rule.gamma)}"
        )
