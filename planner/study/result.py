"""The result as it is published. The finish stores it, so an upgrade cannot change a figure."""

from __future__ import annotations

from dataclasses import dataclass

from planner.cautions import Caution
from planner.study.layouts import Comparison
from planner.study.variables import OUTCOME
from stats.intervals import Interval
from stats.intervals.sensitivity import Choice
from stats.trial import InteractionTest

PRIMARY = "primary"
_NO_CHOICE = Choice((), (), None, (), ())


@dataclass(frozen=True)
class Group:
    """A summary of one arm's analysed values, or of the pairs' differences.

    From typed summaries of logs, `mean` and `sd` are those of the logs, and `logs` is true.
    """

    name: str
    n: int
    mean: float | None  # None for an arm without values
    sd: float | None
    skewness: float | None
    logs: bool = False
    median: float | None = None  # this and the quartiles need the raw values
    lower_quartile: float | None = None
    upper_quartile: float | None = None
    baseline_mean: float | None = None
    baseline_sd: float | None = None
    events: int | None = None  # how many said yes, for a yes/no outcome


@dataclass(frozen=True)
class Verdict:
    """Whether the study's stated precision can be trusted, judged on all the data in hand.

    `text` is one short sentence and `evidence` holds the sentences behind it; both suit any reader.
    `remedy` advises whoever runs the study, and `action` names it for a button, where there is one.
    """

    level: str  # "good", "doubtful" or "poor"
    cause: str  # "" when good
    text: str
    evidence: tuple[str, ...] = ()
    remedy: str = ""
    action: str = ""  # "multi-stage", "more-looks", "finish-on-all" or ""
    coverage: float | None = None  # of the rule, replayed on the study's own values
    coverage_se: float | None = None
    runs: int | None = None
    spread_ratio: float | None = None  # the half-width that the data support, over the planned one

    @property
    def statement(self) -> str:
        """The verdict with its evidence, for a report or a methods paragraph."""
        return " ".join((self.text, *self.evidence))


@dataclass(frozen=True)
class Characteristic:
    """A row of the baseline table: a number, or one level of a category, in every arm."""

    variable: str
    level: str | None
    groups: tuple[Group, ...]  # a level's subjects are counted as `events`
    missing: tuple[int, ...]
    standardised_difference: float | None  # of two independent arms


@dataclass(frozen=True)
class Replicates:
    """How many values each arm's analysed subjects gave, and the two variances behind them."""

    values: tuple[int, ...]
    between: float | None = None
    within: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """One analysis of finished data: of one variable, in one comparison, on one population."""

    kind: str = PRIMARY  # or "secondary", "harm", "stratified", "subgroup" or "per-protocol"
    variable: str = OUTCOME  # for a subgroup, the variable that defines it
    level: str | None = None  # names a subgroup
    intervals: tuple[Interval, ...]  # the leading one first
    groups: tuple[Group, ...]  # one for each arm
    differences: Group | None = None  # of the pairs
    missing: tuple[int, ...] = ()  # how many of each arm lack the variable
    cautions: tuple[Caution, ...] = ()  # besides the verdict
    interaction: InteractionTest | None = None  # over the subgroups of this variable

    # Only an analysis of the primary kind has the rest.
    featured_at: tuple[int, ...] = ()  # places in `intervals`
    choice: Choice = _NO_CHOICE  # why these are featured, and which are poor for these data
    omissions: tuple[str, ...] = ()  # why an interval that is usually featured is not
    agreement: str = ""  # whether the featured intervals agree with the primary one
    verdict: Verdict | None = None  # None outside a study
    goal_met: bool | None = None
    claim: Interval | None = None  # the claim limits
    claim_holds: bool | None = None
    p_margin: float | None = None
    adjusted_means: tuple[float, ...] = ()  # at the mean baseline of both arms
    changes: tuple[Group, ...] = ()  # from the baseline
    tipping_points: tuple[float | None, ...] | None = None  # one for each sample
    extremes: tuple[Interval, ...] = ()  # the lowest and highest that lost yes/no outcomes allow
    software: tuple[tuple[str, str], ...] = ()  # names and versions

    # Only the first analysis has these, which are of all the arms.
    characteristics: tuple[Characteristic, ...] = ()
    replicates: Replicates | None = None

    @property
    def comparison(self) -> Comparison:
        return Comparison(*(group.name for group in self.groups))

    @property
    def primary(self) -> Interval:
        return self.intervals[0]

    @property
    def risk_ratio(self) -> Interval | None:
        return next((row for row in self.intervals if row.estimand == "risk-ratio"), None)

    @property
    def featured(self) -> tuple[Interval, ...]:
        """The few sensitivity intervals that go below the primary one."""
        return tuple(self.intervals[place] for place in self.featured_at)
