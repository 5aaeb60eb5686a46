"""The JSON documents. Their keys are a promise: add to them, rename none."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from planner import __version__
from planner.analysis import outlook as forecasts
from planner.analysis.result import Analysis, Findings
from planner.analysis.status import Status, status
from planner.export.csv import reason_of
from planner.study import events as ev
from planner.study import history
from planner.study.amendments import design_for
from planner.study.design import Design
from planner.study.result import Group, Verdict
from planner.study.study import Decision, Study
from planner.study.subjects import Cells
from planner.study.variables import BASELINE, STRATUM
from stats.intervals import Interval
from stats.progress import Progress, part_of
from stats.sequential import best_pilot_size
from stats.simulation import Simulation

Document = dict[str, Any]


def dumps(document: Any) -> str:
    """Strict JSON: the open end of a one-sided bound is null."""
    return json.dumps(_finite(document), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value


def status_json(study: Study, *, raw: bool = False) -> Document:
    """Where the study stands. Until the finish, reasons keep their numbers only with `raw`."""
    now, design = status(study), study.design
    return {
        "state": now.state,
        "arms": design.arms,
        "half_width": design.half_width,
        "collected": now.collected,
        "target": now.target,
        "awaiting": now.awaiting,
        "lost": now.lost,
        "to_enrol": now.to_enrol,
        "waiting_for": now.waiting_for,
        "decisions": [_decision(now, decision, raw) for decision in study.decisions],
        "sd": None if now.hides_spread else now.spreads,
        "implied_half_width": now.implied_half_width(),
        "assessment": now.verdict and _assessment(now.verdict),
        "next": now.next_step,
        "warnings": list(map(str, now.warnings)),
        "result": now.findings and {**_result(now.findings), "ending": study.ending},
    }


def analysis_json(findings: Findings) -> Document:
    question = findings.question
    return {
        "arms": question.arms,
        "layout": question.layout.name,
        "seed": str(question.seed),
        "assumptions": findings.assumptions,
        "warnings": list(map(str, findings.warnings)),
        "result": _result(findings),
    }


def study_json(study: Study, *, raw: bool) -> Document:
    """Everything. Until the finish, values appear only with `raw`."""
    now = status(study)
    raw = raw or now.finished
    return {
        **status_json(study, raw=raw),
        "version": __version__,
        "design": {**study.design.settings(), "seed": str(study.design.seed)},
        "replaced_decisions": [_decision(now, decision, raw) for decision in study.replaced],
        "counts": [asdict(tally) for tally in now.counts],
        "rows_without_value": now.rows_without_value,
        "observations": _observations(now) if raw else None,
        "events": events_json(study, values=raw),
        "history_digest": study.last_event.digest,
    }


def subjects_json(study: Study) -> list[Document]:
    """The register without its values. A pair is in both arms, so it names none."""
    now, arms = status(study), study.design.arms
    return [
        {
            "id": subject.id,
            "arm": None if subject.arm is None else arms[subject.arm],
            "state": subject.state,
            "stratum": subject.cell(STRATUM),
            "date": subject.first.date,
            "reason": now.masked(subject.reason) or None,
            "place": now.places.place(subject[0]),
            "use": now.places.use(subject[0]),
        }
        for subject in study.subjects
    ]


def events_json(study: Study, *, values: bool) -> list[Document]:
    now = status(study)
    return [
        {
            "number": line.event.number,
            "at": line.event.at,
            "who": line.event.who,
            "kind": line.event.action.kind,
            "text": line.text,
            "reason": _reason(now, line.event, values),
            "after_result": line.after_result,
            "details": _details(study, line.event) if values else None,
        }
        for line in history.lines(study, values=6 if values else 0)
    ]


def _reason(now: Status, event: ev.Event[ev.Action], raw: bool) -> str | None:
    return (event.reason if raw else now.reason(event)) or None


def _details(study: Study, event: ev.Event[ev.Action]) -> Document | None:
    action, design = event.action, design_for(study, event.number)
    arms = design.arms
    match action:
        case ev.EntryAction(rows, confirmed):
            corrections = action.corrections if isinstance(action, ev.Imported) else ()
            return {
                "observations": [_row(design, row) for row in rows],
                "confirmed": confirmed,
                "corrections": [_correction(design, made) for made in corrections],
            }
        case ev.Corrected(correction, confirmed):
            return {**_correction(design, correction), "confirmed": confirmed}
        case ev.InclusionAction(members, identifier, values):
            return {"arms": [arms[arm] for arm in members], "id": identifier, "values": values}
    return None


def _cells(design: Design, cells: Cells) -> Document:
    """Return a key for the baseline and the stratum, and the further variables by their names."""
    further = {variable.label: cells.get(variable.key) for variable in design.further}
    ours = {key: cells.get(key) for key in (BASELINE, STRATUM)}
    return {**ours, "variables": further} if further else ours


def _row(design: Design, row: ev.Row) -> Document:
    fields = {**row._asdict(), "arm": design.arms[row.arm]}
    del fields["cells"], fields["replicate"]
    return {**fields, **_cells(design, row.cells)}


def _correction(design: Design, correction: ev.Correction) -> Document:
    """`old` and `new` are the value's, and null if it stayed; `changes` has every field."""
    arms, names = design.arms, {variable.key: variable.noun for variable in design.further}
    old, new = (
        {names.get(key, key): arms[held] if key == "arm" else held for key, held in version.items()}
        for version in (correction.old, correction.new)
    )
    return {
        "arms": [arms[correction.arm]],
        "id": correction.id,
        "old": old.get("value"),
        "new": new.get("value"),
        "changes": {name: {"old": old[name], "new": new[name]} for name in new},
    }


def _observations(now: Status) -> list[Document]:
    design = now.study.design
    return [
        {
            "arm": design.arms[held.arm],
            "id": held.id,
            "value": held.value,
            "first_value": held.first_value,
            "date": held.date,
            "note": held.note,
            "status": held.status,
            "reason": reason_of(held),
            "stage": now.places.stage(held),
            "who": held.who,
            "at": held.at,
            **_cells(design, held.cells),
            "outcome_date": held.outcome_date,
        }
        for held in now.study.observations
    ]


def _decision(now: Status, decision: Decision, raw: bool) -> Document:
    size = decision.size
    # Each of these follows from the spreads, and would give a hidden one away.
    working = {name: getattr(size, name) for name in ("sd", "df", "critical_value", "unrounded")}
    return {
        "stage": decision.stage,
        "n": decision.n,
        "target": decision.target,
        "final": size.final,
        "rule": decision.design.rule.label,
        "rule_version": decision.version,
        "seed": str(decision.design.seed),
        **(dict.fromkeys(working) if now.hides_spread else working),
        "notes": size.notes,
        "at": decision.event.at,
        "who": decision.event.who,
        "reason": _reason(now, decision.event, raw),
    }


def _assessment(verdict: Verdict) -> Document:
    keys = ("level", "text", "evidence", "remedy", "coverage", "coverage_se")
    return {key: getattr(verdict, key) for key in keys}


def _result(findings: Findings) -> Document:
    """Return the keys of the leading analysis, and under `analyses` all of them."""
    analysis = findings.lead
    return {
        "groups": [_group(group) for group in analysis.groups],
        "intervals": [_interval(row) for row in analysis.intervals],
        "primary": analysis.primary.method,
        "featured": [row.method for row in analysis.featured],
        "omissions": analysis.omissions,
        "verdict": analysis.agreement or None,
        "relative_skewness": analysis.choice.relative_skewness,
        "goal_met": analysis.goal_met,
        "software": dict(analysis.result.software),
        "analyses": [_analysis(findings, part) for part in findings.analyses],
    }


def _analysis(findings: Findings, analysis: Analysis) -> Document:
    result = analysis.result
    return {
        "kind": result.kind,
        "variable": findings.question.variable(result.variable).label,
        "level": result.level,
        "first": result.comparison.first,
        "second": result.comparison.second,
        "n": [group.n for group in analysis.groups],
        "intervals": [_interval(row) for row in analysis.intervals],
        "goal_met": analysis.goal_met,
    }


def _group(group: Group) -> Document:
    fields = asdict(group)
    if fields.pop("logs"):
        fields |= {"mean": None, "sd": None, "skewness": None}
        fields |= {"log_mean": group.mean, "log_sd": group.sd}
    return fields


def _interval(row: Interval) -> Document:
    keys = (
        *("method", "estimand", "estimate", "lower", "upper", "confidence", "p_value", "reason"),
        *("alternative", "null", "notes"),
    )
    return {key: getattr(row, key) for key in keys}


def exploration_json(design: Design, progress: Progress = None) -> Document:
    """`designs` holds the two-stage rules, then the design itself if it is none of them.

    A design that has a worst case needs no guess, and then has only that.
    """
    own, rows, budget = None, [], None
    if design.guessed_sds is not None:
        own, budget = forecasts.outlook(design, part_of(progress, 0, 2)), forecasts.budget(design)
        rows = list(forecasts.two_stage_outlooks(design, part_of(progress, 1, 2)))
        if all(row.rule != own.rule for row in rows):
            rows.append(own)
    return {
        "half_width": design.half_width,
        "optimal_n": own and own.optimal_n,
        "worst_case_n": forecasts.worst_case(design),
        "baseline_saving": forecasts.baseline_saving(design),
        "designs": [_outlook(design, row) for row in rows],
        "fixed_size": budget and asdict(budget.fixed),
    }


def _outlook(design: Design, row: forecasts.Outlook) -> Document:
    rule, exact = row.rule, row.runs is None
    return {
        **{key: getattr(rule, key) for key in ("procedure", "method", "bootstrap", "allocation")},
        "pilot_size": rule.first_size,
        "mean_n": row.mean_n,
        "mean_n_se": row.mean_n_se,
        "coverage": row.coverage,
        "coverage_se": row.coverage_se,
        "oversampling": row.mean_n / row.optimal_n - 1,
        "n_80": row.p80,
        "n_95": row.p95,
        "to_enrol": design.layout.per_arm(row.enrol),
        "best_pilot_size": best_pilot_size(rule, forecasts.guessed_sds(design)) if exact else None,
        "chance_within_max": row.chance_within_max,
        "half_width_for_max": forecasts.half_width_for_max(design, rule) if exact else None,
    }


def simulation_json(design: Design, run: Simulation) -> Document:
    both = len(design.arms) // design.layout.sample_count  # a pair counts in each of its arms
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
        "mean_n": run.mean_n_by_arm * both,
        "mean_n_se": run.mean_n_by_arm_se * both,
        "mean_stages": run.mean_stages,
        "mean_stages_se": run.mean_stages_se,
        "n_80": run.quantile(0.8),
        "n_95": run.quantile(0.95),
        "resamples": run.resamples,
        "pilots_enlarged": run.refused,
    }
