"""The JSON of forecasts, simulations and comparisons of rules. Add keys, and rename none."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from planner.analysis import outlook as forecasts
from planner.analysis.alternatives import RuleAnswer, compare_rules
from planner.analysis.replication import replicate_advice
from planner.study.design import Design
from planner.study.study import Study
from stats.progress import Progress, part_of
from stats.simulation import Simulation

Document = dict[str, Any]
_CHOICES = ("procedure", "method", "bootstrap", "allocation")


def exploration_json(design: Design, progress: Progress = None) -> Document:
    """Return the forecasts. `designs` holds the plain two-stage rules, then the design's own.

    A design that has a worst case needs no guess, and then has only that.
    """
    own, rows, budget = None, [], None
    if design.guessed_sds is not None:
        own, budget = forecasts.outlook(design, part_of(progress, 0, 3)), forecasts.budget(design)
        rows = list(forecasts.two_stage_outlooks(design, part_of(progress, 1, 3)))
        if all(row.rule != own.rule for row in rows):
            rows.append(own)
    powers = forecasts.claim_powers(design, part_of(progress, 2, 3))
    return {
        "half_width": design.half_width,
        "optimal_n": own and own.optimal_n,
        "worst_case_n": forecasts.worst_case(design),
        "baseline_saving": forecasts.baseline_saving(design),
        "designs": [_outlook(design, row) for row in rows],
        "fixed_size": budget and budget.fixed and asdict(budget.fixed),
        "skewed_power": [
            {key: getattr(row, key) for key in ("planned", "power", "claim_power")}
            for row in powers
        ],
    }


def _outlook(design: Design, row: forecasts.Outlook) -> Document:
    rule, exact = row.rule, row.runs is None
    return {
        **{key: getattr(rule, key) for key in _CHOICES},
        "pilot_size": rule.first_size,
        "mean_n": row.mean_n,
        "mean_n_se": row.mean_n_se,
        "coverage": row.coverage,
        "coverage_se": row.coverage_se,
        "oversampling": row.mean_n / row.optimal_n - 1,
        "n_80": row.p80,
        "n_95": row.p95,
        "to_enrol": design.layout.per_arm(row.enrol),
        "best_pilot_size": forecasts.best_pilot(design, rule),
        "chance_within_max": row.chance_within_max,
        "half_width_for_max": forecasts.half_width_for_max(design, rule) if exact else None,
    }


def simulation_json(design: Design, run: Simulation) -> Document:
    """Return what the studies did. `power` and `claim_rate` are the first comparison's."""
    both = len(design.arms) // design.layout.sample_count  # a pair counts in each of its arms
    missing = (None,) * len(design.comparisons)
    rates = run.power_by_comparison or missing, run.claim_rate_by_comparison or missing
    return {
        "arms": design.arms,
        "runs": run.runs,
        "seed": str(design.seed),
        "half_width": design.half_width,
        "optimal_n": run.optimal_n,
        "coverage": run.coverage,
        "coverage_se": run.coverage_se,
        "power": run.power,
        "power_se": run.power_se,
        "claim_rate": run.claim_rate,
        "claim_rate_se": run.claim_rate_se,
        "comparisons": [
            {**asdict(comparison), "power": power, "claim_rate": claim_rate}
            for comparison, power, claim_rate in zip(design.comparisons, *rates, strict=True)
        ],
        "mean_n": run.mean_n_by_arm * both,
        "mean_n_se": run.mean_n_by_arm_se * both,
        "mean_stages": run.mean_stages,
        "mean_stages_se": run.mean_stages_se,
        "n_80": run.quantile(0.8),
        "n_95": run.quantile(0.95),
        "resamples": run.resamples,
        "pilots_enlarged": run.refused,
    }


def rules_json(study: Study) -> list[Document]:
    """Return what each rule asks for on the pilot. A `target` that is not `final` is a look's."""
    return [_rule(study.design, answer) for answer in compare_rules(study)]


def _rule(design: Design, answer: RuleAnswer) -> Document:
    rival, size, per_arm = answer.rival, answer.size, design.layout.per_arm
    return {
        **{key: getattr(rival, key) for key in _CHOICES},
        "pilot_size": rival.design and rival.design.rule.first_size,
        "target": size and per_arm(size.target),
        "final": size and size.final,
        "forecast": answer.expected and per_arm(answer.expected),
        "reason": answer.reason or None,
        "chosen": rival.chosen,
    }


def subject_cost_json(study: Study, cost: float) -> Document:
    """Return the cheapest number of values a subject, and what other numbers would need."""
    advice = replicate_advice(study, cost)
    return {
        "cost": cost,
        "between": advice.variances.between,
        "within": advice.variances.within,
        "replicates": advice.best.replicates,
        "choices": [asdict(choice) for choice in advice.choices],
    }
