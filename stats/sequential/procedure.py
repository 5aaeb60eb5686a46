"""What every way of choosing the size answers. docs/architecture.md says how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from stats.errors import StatsError
from stats.look import Look
from stats.sequential import wording
from stats.sequential.distribution import Characteristics
from stats.sequential.plan import Forecast, Plan, Resampling, SizeDecision
from stats.sequential.settings import Settings


class Procedure(ABC):
    """A new procedure needs its names, a `plan` and a description; the rest has defaults."""

    name: str
    label: str
    when: str  # a line on when to use it
    # A stored decision names the version that made it. Any change to the sizes needs a new version,
    # with the old procedure kept in `earlier`, so that old decisions can still be checked.
    version: str
    earlier: tuple["Procedure", ...] = ()
    settings: frozenset[str] = frozenset()  # which of OPTIONAL_SETTINGS it reads
    # Which of them it was measured with on three or more arms; None if it was not measured there.
    several_arms: frozenset[str] | None = None
    looks_again = False  # whether a decision can call for another look
    variants: tuple[dict[str, Any], ...] = ({},)  # the settings under which it is worth comparing

    def at_version(self, version: str | None) -> "Procedure":
        """Return this procedure as it was in `version`; by default, as it is."""
        for procedure in (self, *self.earlier):
            if version in (None, procedure.version):
                return procedure
        raise StatsError(
            f"Version {version} of the procedure “{self.label}” is unknown here. "
            "A newer version of twostage may have it.",
            parameter="version",
        )

    # Sizes

    def check(self, rule: Settings) -> None:
        """Refuse settings that it reads but that cannot go together."""
        return

    def first_size(self, rule: Settings) -> int:
        return rule.pilot_size

    def least_size(self, rule: Settings) -> int:
        """Return the size per arm below which no study ends."""
        return rule.first_size

    def fixed_pilot(self, rule: Settings) -> dict[str, Any]:
        """Return the changes to `rule` that keep its pilot when the half-width changes."""
        return {}

    @abstractmethod
    def plan(self, look: Look, rule: Settings, resampling: Resampling) -> Plan: ...

    def simulated_resamples(self, rule: Settings) -> int | None:
        """Return how many resamples a simulated study gets, if the rule takes any."""
        return None

    def has_exact(self, rule: Settings) -> bool:
        return False

    def exact(self, rule: Settings, sds: Sequence[float]) -> Characteristics | None:
        """Return the sizes and coverage on normal data, where `has_exact`."""
        return None

    def forecast(self, look: Look, decision: SizeDecision, rule: Settings) -> Forecast | None:
        """Return where a study whose last decision is not final is heading, if it can tell."""
        return None

    def deciding_half_width(self, decision: SizeDecision, rule: Settings) -> float:
        """Return the half-width that the look held against the planned one, written like it."""
        return decision.half_width_now

    def precise_enough(self, decision: SizeDecision) -> bool:
        """Whether the look's data met the precision, even if the rule asked for more of them."""
        return decision.target == decision.n

    # Words

    @property
    def coverage_note(self) -> str:
        """Empty where a theorem or an exact calculation vouches for the coverage."""
        return f"The {self.label.lower()} rule's coverage is shown by simulation, not by a theorem."

    def options(self, rule: Settings) -> list[str]:
        """Return what follows the label in a rule's own."""
        return []

    def introduction(self, rule: Settings, paired: bool) -> str:
        """Return its name, its sources and how it starts, to follow “determined by”."""
        first = wording.counted(rule.first_size, rule, paired)
        start = "a first look at" if self.looks_again else "a pilot of"
        return f"the rule “{self.label}” (version {self.version}), with {start} {first}"

    @abstractmethod
    def describe(self, rule: Settings, paired: bool) -> str:
        """Return how it works, in sentences for a methods section."""

    def formulas(self, rule: Settings, paired: bool) -> tuple[str, ...]:
        return ()

    def working(self, decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
        return (wording.spread_line(decision), wording.decision_line(decision, rule))

    def notes(self, decision: SizeDecision, rule: Settings) -> tuple[str, ...]:
        return ()
