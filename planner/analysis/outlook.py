"""What a design is expected to cost and cover, on data with the guessed spread and shape."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner.analysis.rivals import rivals
from planner.analysis.simulating import RUNS, SEED
from planner.cautions import Caution
from planner.errors import Refusal, as_refusal
from planner.study.design import Design
from planner.study.limits import MAX_OBSERVATIONS
from stats.errors import StatsError
from stats.progress import Progress, part_of
from stats.sequential import (
    Characteristics,
    FixedSize,
    Rule,
    best_pilot_size,
    fixed_size,
    half_width_for_budget,
    mean_size,
)
from stats.sequential.rule import LARGEST_PILOT
from stats.sequential.several import pair_rule
from stats.simulation import Simulation, SkewedPower, simulate, skewed_power
from stats.simulation.advice import recommend

ASSURANCE = 0.8  # the chance of staying within the maximum, for the half-width that it buys
_ROUGH_RUNS = 1000  # enough for a point on a curve
_REMEMBERED = 64
# A pilot is called dear if studies take this much more than known SDs would need, and if a larger
# one saves this share of them.
_DEAR, _WORTH_SAVING = 0.25, 0.1

Sizes = Characteristics | Simulation


@dataclass(frozen=True)
class _Setting:
    """All that a forecast depends on, so that a change of title does not repeat a simulation."""

    rule: Rule
    guesses: tuple[float, ...]
    skewed: bool
    correlation: float | None
    runs: int


_SIMULATED: dict[_Setting, Simulation] = {}


@dataclass(frozen=True)
class Outlook:
    """Sizes are per arm; percentiles are the larger arm's. Exact figures have no `_se`.

    Sizes count measured subjects, and those named `enrol` allow for the design's dropout.
    """

    design: Design
    rule: Rule
    sizes: Sizes

    @property
    def shape(self) -> str:
        """The data that it is for, such as “normal data”."""
        return f"{self.design.estimand.guessed_shape(_skewed(self.design))} data"

    @property
    def mean_n(self) -> float:
        return self.sizes.mean_n

    @property
    def coverage(self) -> float:
        return self.sizes.coverage

    @property
    def optimal_n(self) -> float:
        return self.sizes.optimal_n

    @property
    def runs(self) -> int | None:
        return self.sizes.runs if isinstance(self.sizes, Simulation) else None

    @property
    def mean_n_se(self) -> float | None:
        return self.sizes.mean_n_se if isinstance(self.sizes, Simulation) else None

    @property
    def coverage_se(self) -> float | None:
        return self.sizes.coverage_se if isinstance(self.sizes, Simulation) else None

    @property
    def arm_means(self) -> tuple[tuple[float, float | None], ...]:
        """Mean N and its Monte Carlo error: one for all arms, or one each if they may differ."""
        sizes = self.sizes
        if self.rule.allocation == "equal":
            return ((self.mean_n, self.mean_n_se),)
        if isinstance(sizes, Simulation):
            return tuple(zip(sizes.mean_n_by_arm, sizes.mean_n_by_arm_se, strict=True))
        return tuple((mean, None) for mean in sizes.mean_n_by_arm)

    @property
    def p10(self) -> int:
        return self.sizes.quantile(0.10)

    @property
    def p80(self) -> int:
        return self.sizes.quantile(0.80)

    @property
    def p95(self) -> int:
        return self.sizes.quantile(0.95)

    @property
    def enrol(self) -> tuple[int, ...]:
        """Per sample. It starts from the mean as printed, so a reader can redo the division."""
        means = [self.design.to_enrol(round(mean)) for mean, _ in self.arm_means]
        return tuple(means * (self.rule.arms // len(means)))

    @property
    def enrol_p95(self) -> int:
        return self.design.to_enrol(self.p95)

    @property
    def chance_within_max(self) -> float | None:
        """The chance that the number to enrol stays within the user's maximum."""
        most = self.design.max_measured
        return None if most is None else self.sizes.chance_within(most)

    @property
    def chance_within_max_se(self) -> float | None:
        chance = self.chance_within_max
        return (
            None
            if chance is None or not self.runs
            else math.sqrt(chance * (1 - chance) / self.runs)
        )


@dataclass(frozen=True)
class Budget:
    """Figures for normal data, whatever the declared shape. Several arms have no `fixed` size.

    `borrowed` is the rule that they are for, where the design's own cannot give them.
    """

    best_pilot: int
    fixed: FixedSize | None
    borrowed: Rule | None


def guessed_sds(design: Design) -> tuple[float, ...]:
    if design.guessed_sds is None:
        raise Refusal(
            f"Guess the {design.estimand.guess_name} to see what the design will cost. "
            "The study itself never uses it.",
            field="guessed_sds",
            option="--sd SD",
        )
    return design.guessed_sds


def outlook(design: Design, progress: Progress = None) -> Outlook:
    """Return the forecast: exact for a two-stage rule on normal data, and otherwise simulated."""
    with as_refusal():
        return Outlook(design, design.rule, _sizes(design, design.rule, progress=progress))


def _skewed(design: Design) -> bool:
    return design.may_be_skewed and design.estimand.can_be_skewed


def _is_exact(design: Design, rule: Rule) -> bool:
    return rule.sizing.has_exact(rule) and not _skewed(design)


def _sizes(design: Design, rule: Rule, runs: int = RUNS, progress: Progress = None) -> Sizes:
    guesses = guessed_sds(design)
    if _is_exact(design, rule):
        return _exact(rule, guesses)
    rule = rule.with_fixed_pilot()  # so that rules with the same pilot share a simulation
    setting = _Setting(rule, guesses, _skewed(design), design.correlation, runs)
    found = _SIMULATED.get(setting)
    if found is None:
        populations = design.estimand.guessed_populations(
            guesses, setting.skewed, design.correlation
        )
        found = simulate(rule, populations, runs=runs, rng=SEED, progress=progress)
        if len(_SIMULATED) >= _REMEMBERED:
            _SIMULATED.clear()
        _SIMULATED[setting] = found
    return found


@lru_cache(maxsize=_REMEMBERED)
def _exact(rule: Rule, sds: tuple[float, ...]) -> Characteristics:
    exact = rule.sizing.exact(rule, sds)
    assert exact is not None
    return exact


def worst_case(design: Design) -> int | None:
    """Return the size per arm that no study of this design can pass, where there is one."""
    cap = design.rule.cap
    return None if cap is None else max(cap, design.rule.first_size)


def baseline_saving(design: Design, progress: Progress = None) -> float | None:
    """Return the share of the mean size that the baseline saves, at the guessed correlation."""
    if design.baseline is None or design.correlation is None or design.guessed_sds is None:
        return None
    adjusted, plain = outlook(design, progress), outlook(design.changed(baseline=None), progress)
    return 1 - adjusted.mean_n / plain.mean_n


def beyond_capacity(design: Design) -> Caution | None:
    """Return a warning if the expected size is one that planning would refuse."""
    total = outlook(design).mean_n * len(design.arms) * (design.replicates or 1)
    if total <= MAX_OBSERVATIONS:
        return None
    return Caution(
        "beyond-capacity",
        f"The expected size, about {total:,.0f} observations in all, is more than a study can hold "
        f"({MAX_OBSERVATIONS:,}).",
        "Check that the half-width and the guessed SDs are in the same unit, or choose a larger "
        "half-width.",
        {"observations": total},
    )


def half_width_for_max(design: Design, rule: Rule | None = None) -> float | None:
    """Return the least half-width that stays within the maximum in four studies out of five.

    It is None if there is no maximum, or no half-width is wide enough.
    """
    rule, most = rule or design.rule, design.max_measured
    if most is None:
        return None
    try:
        if _is_exact(design, rule):
            return half_width_for_budget(rule, guessed_sds(design), most, assurance=ASSURANCE)
        return _simulated_half_width(design, rule, most)
    except StatsError:
        return None


def _simulated_half_width(design: Design, rule: Rule, most: int) -> float | None:
    """Return it to a percent or two, by a few steps along the law that a size falls as 1/d²."""
    estimand = design.estimand
    working, needed = estimand.to_working(rule.half_width), _sizes(design, rule).quantile(ASSURANCE)
    for _ in range(5):
        if abs(needed - most) <= 0.02 * most:
            break
        working *= math.sqrt(needed / most)
        tried = replace(rule, half_width=estimand.from_working(working))
        needed = _sizes(design, tried, _ROUGH_RUNS * 2).quantile(ASSURANCE)
    if needed > most and (needed > 1.05 * most or needed <= rule.sizing.least_size(rule)):
        return None
    return estimand.from_working(working * math.sqrt(needed / most))


def rival_outlooks(
    design: Design, progress: Progress = None
) -> tuple[tuple[Outlook, ...], tuple[str, ...]]:
    """Return the forecast of each rule beside the design's own, and why any others have none."""
    every = rivals(design)
    rules = [rival.design.rule for rival in every if rival.design]
    found, failures = _outlooks(design, rules, progress)
    return found, tuple(
        dict.fromkeys([*filter(None, (rival.reason for rival in every)), *failures])
    )


def two_stage_outlooks(design: Design, progress: Progress = None) -> tuple[Outlook, ...]:
    """Return the forecasts of the rules that look once, with equal arms and no bootstrap."""
    rules = [
        rule
        for rival in rivals(design)
        if rival.design and not (rule := rival.design.rule).sizing.looks_again
        if not rule.resamples and rule.allocation == "equal"
    ]
    return _outlooks(design, rules, progress)[0]


def _outlooks(
    design: Design, rules: Sequence[Rule], progress: Progress
) -> tuple[tuple[Outlook, ...], list[str]]:
    found, failures = [], []
    for done, rule in enumerate(rules):
        try:
            sizes = _sizes(design, rule, progress=part_of(progress, done, len(rules)))
            found.append(Outlook(design, rule, sizes))
        except StatsError as error:
            failures.append(f"{rule.label}: {error}")
    return tuple(found), failures


def _has_mean_size(rule: Rule) -> bool:
    """Whether the rule's mean size on normal data can be had without simulating whole studies."""
    return rule.sizing.has_exact(pair_rule(rule) if rule.arms > 2 else rule)


def best_pilot(design: Design, rule: Rule) -> int | None:
    """Return the pilot size at which `rule` costs least, if it has one for the declared shape."""
    if _skewed(design) or not _has_mean_size(rule):
        return None
    return _best_pilot(rule, guessed_sds(design))


def cheaper_pilot(design: Design, progress: Progress = None) -> Outlook | None:
    """Return the forecast with the pilot that costs least, if the design's is small and dear."""
    own = outlook(design)
    best = best_pilot(design, own.rule) if own.mean_n > (1 + _DEAR) * own.optimal_n else None
    if best is None or best <= own.rule.first_size:
        return None
    rule = replace(own.rule, pilot_size=best)
    with as_refusal():
        other = Outlook(design, rule, _sizes(design, rule, progress=progress))
    return other if other.mean_n < (1 - _WORTH_SAVING) * own.mean_n else None


def budget(design: Design) -> Budget | None:
    """Return the best pilot and a fixed size, or None for an estimand without exact results."""
    rule, sds = design.rule, guessed_sds(design)
    if not _has_mean_size(rule):
        rule = rule.switched(procedure="stein", bootstrap="none", allocation="equal")
    if not _has_mean_size(rule):
        return None
    precision = {"half_width": design.half_width, "confidence": design.confidence}
    with as_refusal():
        fixed = None if design.several_arms else fixed_size(sds, **precision, goal=design.goal)
        return Budget(_best_pilot(rule, sds), fixed, None if rule == design.rule else rule)


_best_pilot = lru_cache(maxsize=8)(best_pilot_size)


def claim_powers(design: Design, progress: Progress = None) -> tuple[SkewedPower, ...]:
    """Return a goal's power under the declared skew, then that of planning for more.

    It is empty unless the design has a goal, a guess and skew.
    """
    if design.goal is None or design.guessed_sds is None or not _skewed(design):
        return ()
    with as_refusal():
        return skewed_power(
            design.rule,
            design.guessed_sds,
            design.goal,
            correlation=design.correlation,
            runs=RUNS,
            rng=SEED,
            progress=progress,
        )


def size_by_half_width(
    design: Design, widths: Iterable[float], progress: Progress = None
) -> tuple[tuple[float, float], ...]:
    """Return the mean size at each half-width. The curve ends where the size becomes absurd."""
    widths, points = list(widths), []
    for done, half_width in enumerate(widths):
        runs = RUNS if half_width == design.half_width else _ROUGH_RUNS
        try:
            rule = replace(design.rule, half_width=half_width)
            sizes = _sizes(design, rule, runs, part_of(progress, done, len(widths)))
        except StatsError:
            continue
        points.append((half_width, sizes.mean_n))
    return tuple(points)


def size_by_pilot(design: Design) -> tuple[tuple[int, float], ...]:
    """Return the mean size at a range of pilots, the design's own and the best among them.

    Like `budget`, it is for normal data, and empty where that is None.
    """
    figures = budget(design)
    if figures is None:
        return ()
    rule = (figures.borrowed or design.rule).with_fixed_pilot()
    own, best = design.rule.first_size, figures.best_pilot
    top = min(1.3 * max(own, best, 10), LARGEST_PILOT)
    grid = np.geomspace(min(5, own, best), top, 14).round().astype(int).tolist()
    points = []
    for pilot in sorted({*grid, own, best}):
        try:
            points.append((pilot, mean_size(replace(rule, pilot_size=pilot), guessed_sds(design))))
        except StatsError:
            continue
    return tuple(points)


def recommendation(design: Design, progress: Progress = None) -> tuple[Outlook, str]:
    """Return the forecast of the rule that suits the guesses best, and the reason."""

    def forecast(rule: Rule) -> Sizes:
        return _sizes(design, rule, progress=progress)

    with as_refusal():
        found = recommend(
            design.rule,
            guessed_sds(design),
            skewed=_skewed(design),
            claims=bool(design.goal),
            forecast=forecast,
        )
        return Outlook(design, found.rule, forecast(found.rule)), found.reason
