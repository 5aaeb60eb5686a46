"""The JSON documents. Their keys are a promise: add to them, rename none."""

from __future__ import annotations

import io
import json
import math
from dataclasses import asdict
from typing import Any

from planner import __version__
from planner.analysis.characteristics import Harm
from planner.analysis.result import Findings
from planner.analysis.status import Status, status
from planner.export.csv import reason_of
from planner.study import events as ev
from planner.study import history
from planner.study.amendments import design_for
from planner.study.design import Design
from planner.study.question import Question
from planner.study.result import PRIMARY, Characteristic, Group, Result, Verdict
from planner.study.study import Decision, Study
from planner.study.subjects import Cells
from planner.study.variables import BASELINE, STRATUM
from stats.intervals import Interval

Document = dict[str, Any]


def dumps(document: Any) -> str:
    """Return strict JSON, in which the open end of a one-sided bound is null."""
    text = io.StringIO()  # `json.dumps` would hold millions of pieces, and stall to free them
    json.dump(_finite(document), text, indent=2, allow_nan=False)
    return text.getvalue()


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value


def status_json(study: Study, *, raw: bool = False) -> Document:
    """Return where the study stands. Until the finish, reasons keep numbers only with `raw`."""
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
        "screened_out": sum(study.screened_out.values()),
        "screened_out_by_reason": dict(study.screened_out),
        "harms": [_harm(harm) for harm in now.harms],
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
    """Return the whole study. Until the finish, values appear only with `raw`."""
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
    """Return the register without its values. A pair is in both arms, so it names none."""
    now, arms, counted = status(study), study.design.arms, study.design.replicates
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
            **({"values": sum(held.value is not None for held in subject)} if counted else {}),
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
        case ev.Screened(count):
            return {"count": count}
    return None


def _replicate(design: Design, replicate: int) -> Document:
    """Return a value's number within its subject, from 1, if the study has replicates."""
    return {"replicate": replicate + 1} if design.replicates or replicate else {}


def _cells(design: Design, cells: Cells) -> Document:
    """Return a key for the baseline and the stratum, and the further variables by their names."""
    further = {
        variable.label: cells.get(variable.key)
        for variable in design.variables
        if variable.is_further
    }
    ours = {key: cells.get(key) for key in (BASELINE, STRATUM)}
    return {**ours, "variables": further} if further else ours


def _row(design: Design, row: ev.Row) -> Document:
    fields = {**row._asdict(), "arm": design.arms[row.arm]}
    del fields["cells"], fields["replicate"]
    return {**fields, **_cells(design, row.cells), **_replicate(design, row.replicate)}


def _correction(design: Design, correction: ev.Correction) -> Document:
    """Return the value's `old` and `new`, null if it stayed, and in `changes` every field's."""
    arms, names = design.arms, {variable.key: variable.noun for variable in design.variables}
    old, new = (
        {names.get(key, key): arms[held] if key == "arm" else held for key, held in version.items()}
        for version in (correction.old, correction.new)
    )
    return {
        "arms": [arms[correction.arm]],
        "id": correction.id,
        **_replicate(design, correction.replicate),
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
            **_replicate(design, held.replicate),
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
    question, analysis = findings.question, findings.lead
    return {
        "groups": [_group(group) for group in findings.groups],
        "intervals": [_interval(row) for row in analysis.intervals],
        "primary": analysis.primary.method,
        "featured": [row.method for row in analysis.featured],
        "omissions": analysis.omissions,
        "verdict": analysis.agreement or None,
        "relative_skewness": analysis.choice.relative_skewness,
        "goal_met": analysis.goal_met,
        "software": dict(analysis.result.software),
        "analyses": [_analysis(question, result) for result in findings.results],
        "characteristics": [_characteristic(question, row) for row in findings.characteristics],
        "interactions": _interactions(findings),
        "replicates": findings.replicates and asdict(findings.replicates),
    }


def _analysis(question: Question, result: Result) -> Document:
    document = {
        "kind": result.kind,
        "variable": question.variable(result.variable).label,
        "level": result.level,
        "first": result.comparison.first,
        "second": result.comparison.second,
        "n": [group.n for group in result.groups],
        "missing": result.missing or None,
        "groups": [_group(group) for group in result.groups],
        "intervals": [_interval(row) for row in result.intervals],
    }
    if result.kind != PRIMARY:
        return document
    return document | {
        "goal_met": result.goal_met,
        "claim_limits": result.claim and (result.claim.lower, result.claim.upper),
        "claim_holds": result.claim_holds,
        "p_margin": result.p_margin,
        "tipping_points": result.tipping_points,
        "extreme_cases": [_interval(row) for row in result.extremes] or None,
        "adjusted_means": result.adjusted_means or None,
        "changes": [change.mean for change in result.changes] or None,
    }


def _characteristic(question: Question, row: Characteristic) -> Document:
    groups, counted = row.groups, row.level is not None
    return {
        "variable": question.variable(row.variable).label,
        "level": row.level,
        "n": [group.n for group in groups],
        "missing": row.missing,
        **{
            key: [None if counted else getattr(group, key) for group in groups]
            for key in ("mean", "sd", "median", "lower_quartile", "upper_quartile")
        },
        "count": [group.events for group in groups],
        "standardised_difference": row.standardised_difference,
    }


def _interactions(findings: Findings) -> list[Document]:
    tests = {(r.variable, r.comparison): r.interaction for r in findings.of_kind("subgroup")}
    return [
        {
            "variable": findings.question.variable(key).label,
            "first": comparison.first,
            "second": comparison.second,
            **asdict(test),
        }
        for (key, comparison), test in tests.items()
        if test
    ]


def _harm(harm: Harm) -> Document:
    counts = {key: getattr(harm, key) for key in ("events", "n", "missing")}
    return {"variable": harm.variable.label, **counts}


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
