"""What the other rules, or another half-width, would have asked of the same values."""

from __future__ import annotations

from dataclasses import dataclass, replace

from planner.analysis.rivals import Rival, rivals
from planner.analysis.simulating import RUNS, SEED
from planner.analysis.spread import hides_spread
from planner.errors import Refusal
from planner.study.columns import Column, outcomes
from planner.study.deciding import size_decision
from planner.study.design import Design
from planner.study.study import Decision, Study, rule_samples
from stats.errors import StatsError
from stats.progress import Progress
from stats.sequential import Forecast, Rule, SizeDecision, forecast

_LEAST_ERROR = 0.0005  # a smaller Monte Carlo error is below the last digit that is shown
NO_PILOT = "The rules can be compared once the pilot is complete."
HIDDEN = "The other rules' sizes would hint at the rates, so they wait for the finish."


@dataclass(frozen=True)
class RuleAnswer:
    """One rule's decision on the pilot, or the `reason` why it has none.

    `expected` is the forecast of the final size, where the decision only sets the next look.
    """

    rival: Rival
    size: SizeDecision | None = None
    expected: tuple[int, ...] | None = None
    reason: str = ""


def pilot_values(study: Study) -> tuple[Column, ...] | None:
    """Return the pilot as its decision saw it, or else as it stands; None while it is short."""
    if study.decisions and study.decisions[0].n == study.pilot:
        return study.decisions[0].used
    return study.first(study.pilot) if study.has(study.pilot) else None


def compare_rules(study: Study) -> tuple[RuleAnswer, ...]:
    """Return what each rule asks for on the study's pilot, the study's own among them."""
    design, pilot = study.design, pilot_values(study)
    on_this_pilot = design.changed(pilot_size=design.rule.first_size)
    return tuple(_answer(study, rival, pilot) for rival in rivals(on_this_pilot))


def _answer(study: Study, rival: Rival, pilot: tuple[Column, ...] | None) -> RuleAnswer:
    design = rival.design
    if design is None:
        return RuleAnswer(rival, reason=rival.reason)
    if design.pilot != study.pilot:
        needed = design.sizes_text(design.pilot)
        return RuleAnswer(rival, reason=f"This rule would have needed a larger pilot: {needed}.")
    if pilot is None:
        return RuleAnswer(rival, reason=NO_PILOT)
    if hides_spread(study) and not rival.chosen:
        return RuleAnswer(rival, reason=HIDDEN)
    taken = study.decisions[0] if rival.chosen and study.decisions else None
    try:
        if taken and taken.n == study.pilot and taken.design.plans_like(study.design):
            size = taken.size
        else:
            size = size_decision(design, pilot, 1)
    except Refusal as refusal:
        return RuleAnswer(rival, reason=str(refusal))
    coming = None if size.final else _forecast(design, design.rule, pilot, 1)
    return RuleAnswer(rival, size, coming.expected if coming else None)


def normal_coverage(
    study: Study, answer: RuleAnswer, progress: Progress = None
) -> tuple[float, float | None] | None:
    """Return a rule's coverage on normal data with the pilot's spread, and any Monte Carlo error.

    It is None where the pilot cannot tell, or where the figure would hint at hidden risks.
    """
    from stats.simulation import simulate
    from stats.simulation.price import bootstrap_price

    design, pilot = answer.rival.design, pilot_values(study)
    if design is None or pilot is None or answer.size is None or design.estimand.hides_spread:
        return None
    rule, spreads = design.rule, answer.size.planning_sds
    try:
        if rule.resamples:
            price = bootstrap_price(rule, rule_samples(design, pilot), rng=SEED, progress=progress)
            return price.coverage, price.coverage_se if price.coverage_se >= _LEAST_ERROR else None
        if exact := rule.sizing.exact(replace(rule, arms=len(spreads)), spreads):
            return exact.coverage, None
        populations = design.estimand.guessed_populations(spreads)
        run = simulate(rule, populations, runs=RUNS, rng=SEED, progress=progress)
    except StatsError:  # an arm without spread, say
        return None
    return run.coverage, run.coverage_se


def size_at(decision: Decision, half_width: float) -> tuple[int, ...] | None:
    """Return the size per sample that this half-width would need, by the decision's values.

    It leaves out any bootstrap, and is None where the values cannot tell.
    """
    design = decision.design
    try:
        rule = replace(design.rule.with_fixed_pilot(), half_width=half_width, bootstrap="none")
        size = size_decision(replace(design, rule=rule, max_n=None), decision.used, decision.stage)
    except (Refusal, StatsError):
        return None
    if size.final:
        return size.target
    coming = forecast_at(decision, rule)
    return coming.expected if coming else None


def forecast_at(decision: Decision, rule: Rule) -> Forecast | None:
    """Return where `rule` is heading on the decision's values; None while they have no spread."""
    return _forecast(decision.design, rule, decision.used, decision.stage)


def _forecast(design: Design, rule: Rule, used: tuple[Column, ...], stage: int) -> Forecast | None:
    data = outcomes(design.layout, used)
    try:
        return forecast(
            data.samples, rule, baselines=data.baselines, stage=stage, **design.layout.options
        )
    except StatsError:
        return None
