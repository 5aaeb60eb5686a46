"""The JSON documents. Their keys are a promise: add to them, rename none."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

from planner import __version__
from planner.analysis import progress
from planner.analysis.result import Analysis, Group, analyse_study
from planner.reports.labels import verdict
from planner.study import history
from planner.study.design import Question
from planner.study.events import Event
from planner.study.study import Decision, Study
from stats.intervals import Interval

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


def status_json(study: Study) -> Document:
    analysis = analyse_study(study) if study.finish else None
    return {
        "state": study.state,
        "arms": study.design.arms,
        "collected": study.collected,
        "target": study.target,
        "decisions": [_decision(decision) for decision in study.decisions],
        "sd": progress.spreads(study),
        "implied_half_width": progress.implied_half_width(study),
        "next": progress.next_step(study),
        "warnings": list(analysis.warnings if analysis else progress.warnings(study)),
        "result": analysis and {**_result(analysis), "ending": study.ending},
    }


def analysis_json(analysis: Analysis) -> Document:
    question = analysis.question
    return {
        "arms": question.arms,
        "layout": question.layout,
        "seed": str(question.seed),
        "assumptions": analysis.assumptions,
        "warnings": list(analysis.warnings),
        "result": _result(analysis),
    }


def study_json(study: Study, *, raw: bool) -> Document:
    """Everything. Until the finish, values appear only with `raw`."""
    raw = raw or study.finish is not None
    return {
        **status_json(study),
        "version": __version__,
        "design": study.design.to_dict(),
        "replaced_decisions": [_decision(decision) for decision in study.replaced],
        "counts": [asdict(tally) for tally in progress.tally(study)],
        "observations": _observations(study) if raw else None,
        "events": events_json(study, values=raw),
        "history_digest": study.last_event.digest,
    }


def events_json(study: Study, *, values: bool) -> list[Document]:
    return [
        {
            "number": line.event.number,
            "at": line.event.at,
            "who": line.event.who,
            "kind": line.event.kind,
            "text": line.text,
            "reason": line.event.reason or None,
            "after_result": line.after_result,
            "details": _details(study.design, line.event) if values else None,
        }
        for line in history.lines(study, values=6 if values else 0)
    ]


def _details(design: Question, event: Event) -> Document | None:
    data = event.data
    if "rows" in data:
        keys = ("arm", "id", "value", "date", "note", "excluded")
        rows = [
            dict(zip(keys, (design.arms[arm], *rest), strict=True)) for arm, *rest in data["rows"]
        ]
        return {"observations": rows, "confirmed": data.get("confirmed", [])}
    if "arms" in data:
        return {**data, "arms": [design.arms[arm] for arm in data["arms"]]}
    return None


def _observations(study: Study) -> list[Document]:
    stages = progress.stages(study)
    return [
        {
            "arm": study.design.arms[one.arm],
            "id": one.id,
            "value": one.value,
            "first_value": one.first_value,
            "date": one.date,
            "note": one.note,
            "status": one.status,
            "reason": one.excluded,
            "stage": stages.get(one.number),
            "who": one.who,
            "at": one.at,
        }
        for one in study.observations
    ]


def _decision(decision: Decision) -> Document:
    size = decision.size
    return {
        "stage": decision.stage,
        "n": decision.n,
        "target": decision.target,
        "final": size.final,
        "rule": decision.design.rule.label,
        "rule_version": decision.version,
        "seed": str(decision.design.seed),
        "sd": size.sd,
        "df": size.df,
        "critical_value": size.critical_value,
        "unrounded": size.unrounded,
        "notes": size.notes,
        "at": decision.event.at,
        "who": decision.event.who,
        "reason": decision.event.reason or None,
    }


def _result(analysis: Analysis) -> Document:
    return {
        "groups": [_group(group) for group in analysis.groups],
        "intervals": [_interval(row) for row in analysis.intervals],
        "primary": analysis.primary.method,
        "featured": [row.method for row in analysis.featured],
        "verdict": verdict(analysis) or None,
        "relative_skewness": analysis.choice.relative_skewness,
    }


def _group(group: Group) -> Document:
    if group.logs:
        logs = {"log_mean": group.mean, "log_sd": group.sd}
        return {
            "name": group.name,
            "n": group.n,
            "mean": None,
            "sd": None,
            "skewness": None,
            **logs,
        }
    return {key: getattr(group, key) for key in ("name", "n", "mean", "sd", "skewness")}


def _interval(row: Interval) -> Document:
    keys = (
        *("method", "estimand", "estimate", "lower", "upper", "confidence", "p_value", "reason"),
        *("alternative", "null", "notes"),
    )
    return {key: getattr(row, key) for key in keys}
