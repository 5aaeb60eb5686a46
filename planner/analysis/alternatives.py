"""What the other rules, or another half-width, would have asked of the same values."""

from __future__ import annotations

from dataclasses import dataclass, replace

from planner.errors import Refusal
from planner.study.columns import outcomes
from planner.study.deciding import size_decision
from planner.study.design import Design
from planner.study.study import Decision, Study
from stats.errors import StatsError
from stats.progress import Progress, or_silent, part_of
from stats.sequential import Forecast, Rule, SizeDecision, forecast

_LARGEST_BOOTSTRAP = 1000  # pilot size; past it a bootstrap takes long and changes next to nothing
_RUNS = 10_000


@dataclass(frozen=True)
class RuleAnswer:
    """One rule on the pilot. `target` has a size per sample, and is None if there is a `refusal`.

    `coverage` is on normal data with the pilot's spread; it has no `coverage_se` if it is exact.
    """

    design: Design
    chosen: bool
    target: tuple[int, ...] | None = None
    is_forecast: bool = False
    coverage: float | None = None
    coverage_se: float | None = None
    refusal: str = ""


def compare_rules(study: Study, progress: Progress = None) -> tuple[RuleAnswer, ...]:
    """Every rule that can start from the study's pilot, the chosen one among them."""
    pilot = study.decisions[0]
    own = pilot.design.rule
    quick = own.first_size <= _LARGEST_BOOTSTRAP
    rules = [rule for rule in own.rivals() if rule == own or quick or not rule.resamples]
    answers = []
    for done, rule in enumerate(rules):
        or_silent(progress)(done / len(rules))
        answers.append(_answer(pilot, rule, part_of(progress, done, len(rules))))
    or_silent(progress)(1.0)
    return tuple(answers)


def _answer(pilot: Decision, rule: Rule, progress: Progress) -> RuleAnswer:
    design = replace(pilot.design, rule=rule, may_be_skewed=False)
    answer = RuleAnswer(design, rule == pilot.design.rule)
    try:
        size = pilot.size if answer.chosen else size_decision(design, pilot.used, 1)
        target = size.target if size.final else _forecast(pilot, rule).expected
    except (Refusal, StatsError) as refusal:
        return replace(answer, refusal=str(refusal))
    answer = replace(answer, target=target, is_forecast=rule.sizing.looks_again)
    if design.estimand.hides_spread:  # a coverage at the pilot's risks would hint at them
        return answer
    try:
        coverage, error = _coverage(design, pilot, size, progress)
    except StatsError:  # an arm without spread, say: the size stands, with no coverage beside it
        return answer
    return replace(answer, coverage=coverage, coverage_se=error)


def _coverage(
    design: Design, pilot: Decision, size: SizeDecision, progress: Progress
) -> tuple[float, float | None]:
    from stats.simulation import simulate
    from stats.simulation.price import bootstrap_price

    rule, spreads = design.rule, size.planning_sds
    if rule.resamples:
        price = bootstrap_price(rule, pilot.samples, rng=design.seed, progress=progress)
        return price.coverage, price.coverage_se
    if exact := rule.sizing.exact(replace(rule, arms=len(spreads)), spreads):
        return exact.coverage, None
    populations = design.estimand.guessed_populations(spreads)
    run = simulate(rule, populations, runs=_RUNS, rng=design.seed, progress=progress)
    return run.coverage, run.coverage_se


def size_at(decision: Decision, half_width: float) -> tuple[int, ...] | None:
    """The size per sample that this half-width would need, by the decision's values.

    It leaves out any bootstrap, and is None where the values cannot tell.
    """
    design = decision.design
    try:
        rule = replace(design.rule.with_fixed_pilot(), half_width=half_width, bootstrap="none")
        size = size_decision(replace(design, rule=rule, max_n=None), decision.used, decision.stage)
        return size.target if size.final else _forecast(decision, rule).expected
    except (Refusal, StatsError):
        return None


def forecast_at(decision: Decision, rule: Rule) -> Forecast | None:
    try:
        return _forecast(decision, rule)
    except StatsError:  # no spread yet, which the decision's own note explains
        return None


def _forecast(decision: Decision, rule: Rule) -> Forecast:
    data = outcomes(decision.design.layout, decision.used)
    return forecast(
        data.samples,
        rule,
        baselines=data.baselines,
        stage=decision.stage,
        **decision.design.layout.options,
    )
