"""Whole studies replayed on known populations, by the code that plans a real one."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stats.arguments import Seed, check_count, check_finite
from stats.errors import StatsError
from stats.estimands import Goal
from stats.estimands.batch import Batch, Values
from stats.family import confidence_at
from stats.joint import AnyPopulation, Joint, margins
from stats.look import LARGEST_SIZE, Flags, Floats, Look, too_large
from stats.progress import Progress
from stats.sequential import several
from stats.sequential.decision import look_at
from stats.sequential.distribution import SizeDistribution
from stats.sequential.known_sds import optimal_size
from stats.sequential.plan import Plan, Resampling
from stats.sequential.rule import Rule
from stats.sequential.settings import LARGEST_PILOT
from stats.simulation.blocks import run_blocks
from stats.simulation.sums import VALUES_AT_ONCE, Sampler, Sums, whole

_RUNS_PER_BLOCK = 2000
# A bootstrap cannot be interrupted within a block, so its blocks are kept short.
_RESAMPLES_PER_BLOCK = 500_000


@dataclass(frozen=True, kw_only=True)
class Simulation(SizeDistribution):
    """What the simulated studies did; each `_se` is a Monte Carlo standard error.

    `refused` counts the runs whose pilot gave no plan. As a real study would, they enlarged the
    pilot (doubling it until it gave one), and they count in every figure. `power` is the share of
    studies that met the goal, if one was given, and `claim_rate` the share whose claim limits met
    it too; yes/no outcomes have none.

    With three or more arms, `coverage` is the share of studies in which every comparison held.
    `power` and `claim_rate` are then the first comparison's; the `_by_comparison` fields have all.
    """

    runs: int
    optimal_n: float
    coverage: float
    coverage_se: float
    mean_n_by_arm: tuple[float, ...]
    mean_n_by_arm_se: tuple[float, ...]
    mean_stages: float
    mean_stages_se: float
    resamples: int | None
    refused: int
    power: float | None = None
    power_se: float | None = None
    power_by_comparison: tuple[float, ...] = ()
    claim_rate: float | None = None
    claim_rate_se: float | None = None
    claim_rate_by_comparison: tuple[float, ...] = ()
    _size_counts: tuple[tuple[int, int], ...] = field(repr=False)

    @property
    def mean_n(self) -> float:
        """The average of `mean_n_by_arm`."""
        return sum(self.mean_n_by_arm) / len(self.mean_n_by_arm)

    @property
    def mean_n_se(self) -> float:
        """Exact for equal arms, and an upper bound for unequal ones."""
        return sum(self.mean_n_by_arm_se) / len(self.mean_n_by_arm_se)

    def _cumulative(self, sizes: Floats) -> Floats:
        seen, counts = np.array(self._size_counts).T
        totals = np.concatenate([[0], np.cumsum(counts)])
        return np.asarray(totals[np.searchsorted(seen, sizes, side="right")] / self.runs)


@dataclass(frozen=True)
class _Studies:
    """Finished runs, a column each."""

    n: Floats
    stages: Floats
    covered: Flags
    successes: Floats  # for each comparison, how many met the goal, and how many claims held
    enlarged: bool


def simulate(
    rule: Rule,
    populations: Sequence[AnyPopulation],
    *,
    runs: int = 20_000,
    rng: Seed = None,
    progress: Progress = None,
    goal: Goal | None = None,
    true_value: float | None = None,
) -> Simulation:
    """Run studies by `rule` on known populations, and count how often the interval covers.

    populations: one per arm. For pairs, that of their differences, or a `Correlated` or
        `ResampledPairs` of both values, which a ratio needs. With a baseline, one of those for each
        arm, outcome first; the baselines are given a common mean, as randomisation would.
    runs: the number of studies.
    rng: a seed, or a NumPy generator.
    progress: called with the fraction done; it cancels by raising.
    goal: also count how often it is met, given the populations' true means.
    true_value: judge the goal as if the first arm of each comparison were shifted (for a ratio,
        scaled) to give this true value. At a margin, that gives the rates of wrong claims.

    `mean_stages` counts looks, so it is 1 for a two-stage rule.

    >>> from stats.simulation import Normal
    >>> result = simulate(Rule(half_width=0.1), [Normal(0.8, 0.4), Normal(0.4, 0.3)], rng=1)
    >>> round(result.coverage, 2), round(result.mean_n, -1)
    (0.95, 110.0)
    """
    runs = check_count(runs, "number of runs", "runs", 2, 1_000_000_000)
    rule.check_arms(len(populations), "population", "populations")
    rule.quantity.check_populations(populations)
    needed = optimal_n(rule, populations)
    if goal is not None:
        # One population of plain values may be that of the differences within pairs.
        differences = rule.quantity.plain and goal.null is None
        goal.check(rule.quantity, rule.arms, differences or isinstance(populations[0], Joint))
    if true_value is not None:
        check_finite(true_value, "true value", "true_value")
        if goal is None or rule.quantity.yes_no:
            raise StatsError(
                "A true value needs a goal, and an outcome that can be shifted: not yes/no.",
                parameter="true_value",
            )
        rule.quantity.check_effect(true_value, "true_value")
    replay = _Replay(rule, populations, goal, true_value)

    # Rows: each arm's size, then the looks. Sums are taken about the first run, for precision.
    origin, sums, squares = None, np.zeros(rule.arms + 1), np.zeros(rule.arms + 1)
    covered, refused, successes = 0, 0, np.zeros((2, len(replay.groups)))
    sizes: Counter[int] = Counter()
    for block in run_blocks(replay, runs=runs, block=replay.block, rng=rng, progress=progress):
        for studies in block:
            table = np.vstack([studies.n, studies.stages])
            origin = table[:, :1] if origin is None else origin
            sums += (table - origin).sum(axis=1)
            squares += ((table - origin) ** 2).sum(axis=1)
            covered += int(studies.covered.sum())
            successes += studies.successes
            refused += len(studies.covered) if studies.enlarged else 0
            sizes.update(_four_digits(studies.n.max(axis=0)))
    assert origin is not None
    means = (origin[:, 0] + sums / runs).tolist()
    errors = np.sqrt(np.maximum(squares - sums**2 / runs, 0) / (runs - 1) / runs).tolist()
    met, held = successes.astype(int).tolist()
    met, held = met if goal else [], held if replay.claims else []
    return Simulation(
        runs=runs,
        optimal_n=needed,
        coverage=covered / runs,
        coverage_se=_share_error(covered, runs),
        mean_n_by_arm=tuple(means[:-1]),
        mean_n_by_arm_se=tuple(errors[:-1]),
        mean_stages=means[-1],
        mean_stages_se=errors[-1],
        resamples=replay.resamples,
        refused=refused,
        power=met[0] / runs if met else None,
        power_se=_share_error(met[0], runs) if met else None,
        power_by_comparison=tuple(count / runs for count in met),
        claim_rate=held[0] / runs if held else None,
        claim_rate_se=_share_error(held[0], runs) if held else None,
        claim_rate_by_comparison=tuple(count / runs for count in held),
        _size_counts=tuple(sorted(sizes.items())),
    )


def _share_error(count: int, runs: int) -> float:
    return math.sqrt(count * (runs - count) / runs**3)


def _four_digits(sizes: Floats) -> list[int]:
    """Return sizes rounded up to four significant digits, so that their tally stays small."""
    step = 10 ** np.maximum(np.floor(np.log10(sizes)) - 3, 0)
    rounded: list[int] = (np.ceil(sizes / step) * step).astype(np.int64).tolist()
    return rounded


class _Replay:
    """Plays a block of studies. Pilots hold standardised values: arm, column, run, subject."""

    def __init__(
        self,
        rule: Rule,
        populations: Sequence[AnyPopulation],
        goal: Goal | None,
        true_value: float | None,
    ) -> None:
        self.rule, self.quantity = rule, rule.quantity
        self.resamples = rule.sizing.simulated_resamples(rule)
        joint = isinstance(populations[0], Joint)
        self.claims, self.true_value = goal is not None and rule.quantity.can_be_skewed, true_value
        # Later looks and claim limits need each arm's shape; a result its means, and any slope.
        shaped = rule.sizing.looks_again or self.claims
        order = (3 if joint else 4) if shaped else (2 if rule.adjusted else 1)
        # Where only differences matter, values are counted in half-widths from the true means.
        unit = None if self.quantity.reads_means else rule.half_width
        self.half_width = 1.0 if unit else rule.half_width
        self.samplers = [Sampler(population, order, unit) for population in populations]
        self.goal, self.unit = goal, unit
        self.groups: Sequence[Sequence[int]] = rule.comparisons or [(0,)]
        self.truths = [
            self.quantity.truth([populations[arm] for arm in group]) for group in self.groups
        ]
        limits = VALUES_AT_ONCE // rule.first_size, _RESAMPLES_PER_BLOCK // (self.resamples or 1)
        self.block = max(1, min(_RUNS_PER_BLOCK, *limits))

    def __call__(
        self, runs: int, generator: np.random.Generator, checkpoint: Callable[[], None]
    ) -> list[_Studies]:
        resampling = Resampling(generator, self.resamples or 0, approximate=True)
        pilots = self._draw(generator, (runs, self.rule.first_size))
        return list(self._from_pilots(pilots, resampling, checkpoint))

    def _draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return np.array([arm.draw(generator, shape) for arm in self.samplers])

    def _first_plan(self, arms: Sequence[Values], resampling: Resampling) -> Plan:
        if self.rule.arms > 2:
            return self._plan(arms, 1, resampling)
        look = look_at(arms, self.rule, half_width=self.half_width)
        return self.rule.sizing.plan(look, self.rule, resampling)

    def _plan(self, arms: Sequence[Batch], stage: int, resampling: Resampling) -> Plan:
        if self.rule.arms > 2:
            return several.plan(arms, self.rule, self.half_width, stage, resampling)
        look = self.quantity.look(arms, self.half_width, stage=stage)
        return self.rule.sizing.plan(look, self.rule, resampling)

    def _from_pilots(
        self, pilots: Floats, resampling: Resampling, checkpoint: Callable[[], None]
    ) -> Iterator[_Studies]:
        checkpoint()
        m = pilots.shape[-1]
        arms = [arm.values(drawn) for arm, drawn in zip(self.samplers, pilots, strict=True)]
        plan = self._first_plan(arms, resampling)
        absurd = plan.target.max(axis=0) > LARGEST_SIZE
        # Near ties can blow up a bootstrap's critical value, and a larger pilot mends that.
        if absurd.any() and self.rule.bootstrap != "critical":
            raise too_large()
        planned = ~plan.refused & ~absurd
        if planned.any():
            target, final = plan.target[:, planned], plan.final[planned]
            yield self._finish(pilots[:, :, planned], target, final, resampling, checkpoint)

        stuck = pilots[:, :, ~planned]
        if stuck.size and 2 * m > LARGEST_PILOT:
            if not plan.refused.any():
                raise too_large()
            raise StatsError(
                f"These values are so often equal that even a pilot of {m:,} gave no plan.",
                parameter="populations",
            )
        step = max(1, VALUES_AT_ONCE // (2 * m))
        for start in range(0, stuck.shape[2], step):
            small = stuck[:, :, start : start + step]
            more = self._draw(resampling.generator, small.shape[2:])
            doubled = np.concatenate([small, more], axis=-1)
            yield from self._from_pilots(doubled, resampling, checkpoint)

    def _finish(
        self,
        pilots: Floats,
        target: Floats,
        final: Flags,
        resampling: Resampling,
        checkpoint: Callable[[], None],
    ) -> _Studies:
        arms, _, runs, m = pilots.shape
        sums = np.array([arm.sums_of(x) for arm, x in zip(self.samplers, pilots, strict=True)])
        n, stages = np.full((arms, runs), float(m)), np.ones(runs)
        active, stage = np.arange(runs), 1
        while True:
            more = target - n[:, active]
            for arm, sampler in enumerate(self.samplers):
                fresh = sampler.fresh_sums(more[arm], resampling.generator, checkpoint)
                sums[arm][:, active] += fresh
            n[:, active], stages[active] = target, stage
            active, stage = active[~final], stage + 1
            if not active.size:
                break
            batches = self._batches(sums[:, :, active], n[:, active])
            plan = self._plan(batches, stage, resampling)
            target, final = plan.target, plan.final
            if target.max() > LARGEST_SIZE:
                raise too_large()
        batches = self._batches(sums, n)
        judged = [
            self._judge([batches[arm] for arm in group], truth)
            for group, truth in zip(self.groups, self.truths, strict=True)
        ]
        flags = np.swapaxes(judged, 0, 1)
        covered, successes = flags[0].all(axis=0), flags[1:].sum(axis=2)
        return _Studies(n, stages, covered, successes, m > self.rule.first_size)

    def _judge(self, arms: Sequence[Batch], truth: float) -> tuple[Flags, Flags, Flags]:
        """Return which studies' intervals cover, which meet the goal, and whose claims do."""
        with np.errstate(divide="ignore", invalid="ignore"):
            estimates = self.quantity.estimates(arms)
        # On whole-number data the error can be exactly d, and the interval includes its ends.
        lower, upper = self.quantity.limits(estimates, self.half_width * (1 + 1e-9), len(arms))
        centre = 0.0 if self.unit else truth
        covered = (lower <= centre) & (centre <= upper)
        if self.goal is None:
            return covered, np.zeros_like(covered), np.zeros_like(covered)
        if self.unit:
            lower, upper = truth + self.unit * lower, truth + self.unit * upper
        position = self.quantity.position
        ends = position(np.array([lower, upper]))
        if self.true_value is not None:
            ends = ends + (position(self.true_value) - position(truth))
        met = held = self.goal.met_at(ends, self.quantity)
        if self.claims:
            beyond = (self.quantity.claim_reach(arms) - 1) * self.rule.working_half_width
            held = self.goal.met_at(ends + np.array([-beyond[0], beyond[1]]), self.quantity)
        return covered, met, held

    def _batches(self, sums: Floats, n: Floats) -> list[Sums]:
        return [arm.batch(*data) for arm, *data in zip(self.samplers, sums, n, strict=True)]


def optimal_n(rule: Rule, populations: Sequence[AnyPopulation]) -> float:
    """Return the size per arm that would do if the populations were known."""
    unit = None if rule.quantity.reads_means else 1.0
    arms = [whole(population, unit) for population in populations]
    with np.errstate(over="ignore", invalid="ignore"):
        if rule.arms <= 2:
            return _known_size(rule.quantity.look(arms, rule.half_width), rule, rule.confidence)
        looks = several.pair_looks(arms, rule, rule.half_width, once=False)
    confidence = confidence_at(float(several.critical_for(looks, rule)[0]))
    return max(_known_size(look, rule, confidence) for look in looks)


def _known_size(look: Look, rule: Rule, confidence: float) -> float:
    sds = [sd for sd in look.raw_sd[:, 0].tolist() if sd]
    if not sds:
        raise StatsError(
            f"{'These data' if rule.arms <= 2 else 'Two arms that are compared'} have no spread, "
            "so no study of them could be planned. Use data whose values differ.",
            parameter="populations",
        )
    return optimal_size(sds, half_width=rule.working_half_width, confidence=confidence)


def half_width_needing(size: float, rule: Rule, populations: Sequence[AnyPopulation]) -> float:
    """Return the half-width at which `optimal_n` is `size`."""
    if not rule.quantity.in_percent:
        largest = max(margins(population)[0].sd for population in populations)
        rule = replace(rule, half_width=largest, sd_floor=None)
    ratio = math.sqrt(optimal_n(rule, populations) / size)
    return rule.quantity.from_working(rule.working_half_width * ratio)
