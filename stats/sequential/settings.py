"""The fields of a `Rule`, apart from the procedure that reads them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

from stats.arguments import MOST_ARMS, check_choice, check_count, check_positive
from stats.critical import check_confidence
from stats.errors import StatsError
from stats.estimands import ESTIMANDS, Estimand
from stats.family import Pairs, comparisons, sidak_confidence

BOOTSTRAPS = ("none", "bias-corrected", "critical")
ALLOCATIONS = ("equal", "optimal")
LARGEST_PILOT = 1_000_000
LEAST_SIZE, LOWEST_LEAST_SIZE = 45, 15

# The fields that only some procedures read, and what a message calls each when it is set.
OPTIONAL_SETTINGS = {
    "method": "Method II",
    "bootstrap": "a bootstrap",
    "gamma": "the exponent γ",
    "scale": "a planning scale",
    "allocation": "optimal allocation",
    "max_looks": "a limit on looks",
    "sd_floor": "an SD floor",
    "least_size": "a lower least size",
}


@dataclass(frozen=True, kw_only=True)
class Settings(ABC):
    """What a procedure is given of a `Rule`, whose docstring explains the fields."""

    half_width: float
    confidence: float = 0.95
    arms: int = 2
    procedure: str = "stein"
    method: int = 1
    bootstrap: str = "none"
    pilot_size: int = 15
    gamma: float = 1.0
    scale: float = 1.0
    allocation: str = "equal"
    max_looks: int | None = None
    estimand: str = "difference"
    sd_floor: float | tuple[float, ...] | None = None
    least_size: int | None = None
    family: str | None = None
    control: int | None = None

    @property
    @abstractmethod
    def first_size(self) -> int:
        """The pilot size m per arm."""

    @property
    def quantity(self) -> Estimand:
        """The object that `estimand` names."""
        return ESTIMANDS[self.estimand]

    @property
    def cap(self) -> int | None:
        """The size per arm that is enough whatever the data; only yes/no outcomes have one.

        With several arms each look has a cap of its own, which is never above this one.
        """
        confidence = sidak_confidence(self.confidence, len(self.comparisons) or 1)
        return self.quantity.cap(self.half_width, confidence, self.arms)

    @property
    def comparisons(self) -> Pairs:
        """The two arms of each comparison, counted from 0; none for one sample or pairs."""
        return comparisons(self.arms, self.family, self.control)

    def check_arms(self, given: int, what: str, parameter: str) -> None:
        """Refuse a list that does not hold one `what` for each arm."""
        if given != self.arms:
            count = "two" if self.arms == 2 else self.arms
            wanted = f"{count} {what}s, one per arm" if self.arms > 1 else f"one {what}"
            hint = " For pairs, give that of the differences." if self.arms == 1 else ""
            raise StatsError(f"This design needs {wanted}, not {given}.{hint}", parameter=parameter)

    @property
    def working_half_width(self) -> float:
        """The d of the formulas: for a ratio, log(1 + r)."""
        return self.quantity.to_working(self.half_width)

    @property
    def adjusted(self) -> bool:
        return "baseline" in self.quantity.measures

    @property
    def resamples(self) -> bool:
        """Whether a decision takes a bootstrap, and so depends on the seed."""
        return self.bootstrap != "none"

    @property
    def floors(self) -> tuple[float, ...]:
        """The SD floor of each arm; empty without one."""
        if self.sd_floor is None:
            return ()
        given = tuple(self.sd_floor) if isinstance(self.sd_floor, Iterable) else (self.sd_floor,)
        return given * self.arms if len(given) == 1 else given

    def _settle(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _check_family(self) -> None:
        pairs = self.comparisons
        if self.arms > 2:
            self._settle("control", None if self.control is None else pairs[0][1])
        elif self.family is not None and pairs != ((0, 1),):
            raise StatsError(
                "Two arms are compared as first against second, so put the control second."
                if pairs
                else "One sample, or pairs, has no arms to compare. Leave the family out.",
                parameter="control" if pairs else "family",
            )
        else:  # One comparison is no family, and the rule is the plain two-arm one.
            self._settle("family", None)
            self._settle("control", None)

    def _check_values(self) -> None:
        for field, name in (("half_width", "half-width"), ("scale", "planning scale")):
            self._settle(field, check_positive(getattr(self, field), name, field))
        confidence = check_positive(self.confidence, "confidence", "confidence")
        self._settle("confidence", check_confidence(confidence))
        self._settle("arms", check_count(self.arms, "number of arms", "arms", 1, MOST_ARMS))
        self._check_family()
        for field, name, choices in (
            ("method", "method", (1, 2)),
            ("bootstrap", "bootstrap", BOOTSTRAPS),
            ("allocation", "allocation", ALLOCATIONS),
            ("estimand", "estimand", tuple(ESTIMANDS)),
        ):
            check_choice(getattr(self, field), name, field, choices)
        self.quantity.check_size(self.half_width, "half-width", "half_width")
        for field, name, least, most in (
            ("pilot_size", "pilot size", self.quantity.fewest_values, LARGEST_PILOT),
            ("max_looks", "limit on looks", 2, 100),
            ("least_size", "least size", LOWEST_LEAST_SIZE, LEAST_SIZE),
        ):
            if (value := getattr(self, field)) is not None or field == "pilot_size":
                self._settle(field, check_count(value, name, field, least, most))
        if not 0.1 <= check_positive(self.gamma, "exponent γ", "gamma") <= 10:
            raise StatsError(
                f"The exponent γ must be between 0.1 and 10, not {self.gamma:g}. "
                "The usual value is 1; a larger one gives a smaller pilot.",
                parameter="gamma",
            )
        if self.sd_floor is not None:
            floors = tuple(check_positive(sd, "SD floor", "sd_floor") for sd in self.floors)
            if len(floors) != self.arms:
                raise StatsError(
                    "Give one SD floor for each independent arm; for pairs, one for the "
                    "differences.",
                    parameter="sd_floor",
                )
            self._settle("sd_floor", floors)
