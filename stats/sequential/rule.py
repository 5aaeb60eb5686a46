"""What a user chooses before the first observation: the precision and the rule that reaches it."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

from stats.arguments import check_choice, either
from stats.errors import StatsError
from stats.estimands import ESTIMANDS
from stats.sequential.procedure import Procedure
from stats.sequential.procedures import PROCEDURES
from stats.sequential.settings import LARGEST_PILOT as LARGEST_PILOT
from stats.sequential.settings import OPTIONAL_SETTINGS as OPTIONAL_SETTINGS
from stats.sequential.settings import Settings

_DEFAULTS = {field.name: field.default for field in fields(Settings)}
_NEED_TWO_ARMS = frozenset({"method", "allocation"})
# These change nothing where they do not apply, and programs pass them freely.
_NEVER_REFUSED = frozenset({"gamma", "scale"})


def settings_that_apply(
    procedure: str, estimand: str = "difference", arms: int = 2
) -> frozenset[str]:
    """Return which of `OPTIONAL_SETTINGS` suit this procedure, estimand and layout."""
    check_choice(procedure, "procedure", "procedure", list(PROCEDURES))
    check_choice(estimand, "estimand", "estimand", list(ESTIMANDS))
    read, served = PROCEDURES[procedure].settings, ESTIMANDS[estimand].settings
    found = read if served is None else read & served
    if arms > 2:
        return found & (PROCEDURES[procedure].several_arms or frozenset())
    return found if arms == 2 else found - _NEED_TWO_ARMS


@dataclass(frozen=True, kw_only=True)
class Rule(Settings):
    """A sample-size rule for an interval of fixed width.

    half_width: d of the interval estimate ± d; for a ratio, r of the factor 1 + r.
    confidence: a fraction.
    arms: 2 to 8 independent arms, or 1 for one sample or pairs, which always take Method II.
    procedure: "stein", "modified" or "multi-stage".
    method: 1 adds the arms' variances; 2 takes that of their differences in order of entry.
    bootstrap: "none", "bias-corrected" or, with Method II, "critical".
    pilot_size: per arm; the modified procedure may enlarge it, by `gamma` and `scale`.
    allocation: "equal", or "optimal" for more subjects in the more variable arm.
    max_looks: the look at which the multi-stage rule must commit to a final size.
    estimand: "difference", "adjusted-difference", "ratio" or "risk-difference".
    sd_floor: for the multi-stage rule, an SD that each arm is unlikely to fall below.
    least_size: 15 to 45, where the multi-stage rule may stop if the outcome has no long tail.
    family: for three or more arms, "control" (each other arm against one) or "all-pairs". Every
        comparison gets ± d, and all hold together with the `confidence`.
    control: the control's place among the arms, from 0.

    >>> Rule(half_width=0.1, procedure="modified").first_size
    20
    """

    def __post_init__(self) -> None:
        check_choice(self.procedure, "procedure", "procedure", list(PROCEDURES))
        self._check_values()
        if self.arms == 1:
            self._settle("method", 2)
        self._check_combination()
        self.sizing.check(self)

    @property
    def sizing(self) -> Procedure:
        """The object that `procedure` names."""
        return PROCEDURES[self.procedure]

    @property
    def first_size(self) -> int:
        """The pilot size m per arm."""
        return self.sizing.first_size(self)

    @property
    def multi_stage(self) -> bool:
        """Whether the rule can look more than once."""
        return self.sizing.looks_again

    @property
    def version(self) -> str:
        return self.sizing.version

    @property
    def label(self) -> str:
        return ", ".join([self.sizing.label, *self.sizing.options(self)])

    @property
    def coverage_note(self) -> str:
        """A sentence that says so if only simulation vouches for the coverage; otherwise empty."""
        if self.sizing.coverage_note or (self.quantity.plain and self.arms <= 2):
            return self.sizing.coverage_note
        return "The coverage of this design is shown by simulation, not by a theorem."

    def switched(self, **changes: Any) -> "Rule":
        """Return the rule with `changes`, and any other setting that no longer applies reset."""
        procedure, estimand, arms = (
            changes.get(field, getattr(self, field)) for field in ("procedure", "estimand", "arms")
        )
        stale = OPTIONAL_SETTINGS.keys() - settings_that_apply(procedure, estimand, arms)
        if arms != self.arms:
            stale |= {"method", "bootstrap", "allocation", "sd_floor"}
        if arms <= 2:
            stale |= {"family", "control"}
        if "family" in changes:
            stale |= {"control"}
        reset: dict[str, Any] = {field: _DEFAULTS[field] for field in stale}
        return replace(self, **reset | changes)

    def with_fixed_pilot(self) -> "Rule":
        """Return the same rule with a pilot that stays as it is when the half-width changes."""
        return self.switched(**self.sizing.fixed_pilot(self))

    def rivals(self) -> list["Rule"]:
        """Return the rules worth comparing on this rule's pilot, itself among them."""
        fixed, found = self.with_fixed_pilot(), []
        plain: dict[str, Any] = {field: _DEFAULTS[field] for field in OPTIONAL_SETTINGS}
        for name, procedure in PROCEDURES.items():
            for variant in procedure.variants:
                with suppress(StatsError):  # it does not suit this layout or estimand
                    if name == fixed.procedure:
                        found.append(replace(self, **variant))
                        continue
                    rival = replace(fixed, procedure=name, **plain | variant)
                    if rival == rival.with_fixed_pilot():  # or it would choose its own pilot
                        found.append(rival)
        return list(dict.fromkeys([*found, self]))

    def _check_combination(self) -> None:
        quantity = self.quantity
        if not (
            quantity.serves_layout(self.arms, False) or quantity.serves_layout(self.arms, True)
        ):
            quantity.check_layout(self.arms, paired=False)
        if not quantity.serves_procedure(self.procedure):
            served = [name for name in PROCEDURES if quantity.serves_procedure(name)]
            raise StatsError(
                f"{quantity.subject} is not offered with the {self.procedure} procedure, since "
                f"their coverage together is unknown. Choose the {either(served)} procedure.",
                parameter="procedure",
            )
        if self.arms > 2 and self.sizing.several_arms is None:
            served = [name for name, other in PROCEDURES.items() if other.several_arms is not None]
            raise StatsError(
                f"Three or more arms are not offered with the {self.procedure} procedure, since "
                f"their coverage together is unknown. Choose the {either(served)} procedure.",
                parameter="procedure",
            )
        allowed = settings_that_apply(self.procedure, self.estimand, self.arms) | _NEVER_REFUSED
        defaults = _DEFAULTS | ({"method": 2} if self.arms == 1 else {})
        for field in OPTIONAL_SETTINGS:
            if field not in allowed and getattr(self, field) != defaults[field]:
                raise StatsError(self._why_not(field), parameter=field)

    def _why_not(self, field: str) -> str:
        setting, served = OPTIONAL_SETTINGS[field], self.quantity.settings
        if self.arms > 2:
            return (
                f"Three or more arms are not offered with {setting}, since their coverage "
                "together is unknown. Leave that out."
            )
        if served is not None and field not in served:
            return (
                f"{self.quantity.subject} is not offered with {setting}, since their coverage "
                "together is unknown. Leave that out, or estimate a plain difference."
            )
        if self.arms == 1 and field in _NEED_TWO_ARMS:
            return (
                f"Pairs and a single sample cannot have {setting}, which needs two independent "
                "arms. Leave that out."
            )
        others = [name for name, procedure in PROCEDURES.items() if field in procedure.settings]
        return (
            f"The {self.procedure} procedure does not use {setting}. "
            f"Leave that out, or choose the {either(others)} procedure."
        )
