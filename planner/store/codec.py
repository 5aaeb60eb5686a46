"""Actions to the JSON of the study file, and back. docs/study-file.md describes that JSON.

Reading must take every released format, since a hash covers each event as it was written.
"""

from __future__ import annotations

import dataclasses
import json
import math
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from planner.study import events as ev
from planner.study.columns import Column
from planner.study.design import Design
from planner.study.events import Action, Correction, Row
from planner.study.result import Result
from stats.sequential import SizeDecision

Stored = dict[str, Any]

ACTIONS: dict[str, type[Action]] = {
    action.kind: action
    for action in (
        *(ev.Created, ev.Designed, ev.Amended),
        *(ev.Enrolled, ev.Allocated, ev.Recorded, ev.Imported, ev.Screened),
        *(ev.Corrected, ev.Excluded, ev.Reinstated, ev.Undone, ev.Redone),
        *(ev.Planned, ev.Finished, ev.Reopened, ev.Exported, ev.Restored),
    )
}

_DECISION = (
    *("stage", "n", "target", "final", "unrounded", "sd", "critical_value", "df"),
    *("half_width_now", "figures", "notes"),
)
_RESTORE = ("source", "replaced", "dropped", "lacking", "result_seen", "retired", "lost")
# A row is a list of its first six fields, then an object with its cells and any other field in use.
_LISTED = 6
_UNLISTED = {name: Row._field_defaults[name] for name in Row._fields[_LISTED:] if name != "cells"}
_ROW_DEFAULTS = tuple(Row._field_defaults[name] for name in Row._fields[_LISTED:])


def encode(action: Action) -> str:
    return json.dumps(_data(action), separators=(",", ":"), allow_nan=False)


def _data(action: Action) -> Stored:
    match action:
        case ev.DesignAction(design):
            # The seed is text, since not every reader of JSON keeps a large integer whole.
            return {"design": {**design.settings(), "seed": str(design.seed)}}
        case ev.Imported(rows):
            return {
                "source": action.source,
                "already_recorded": action.known,
                "changed": action.changed,
                "without_value": action.without_value,
                "rows": list(map(_row_data, rows)),
                "corrections": list(map(_correction_data, action.corrections)),
                "options": action.options,
                "assumptions": action.assumptions,
            }
        case ev.EntryAction(rows, confirmed):
            return {"rows": list(map(_row_data, rows)), "confirmed": confirmed}
        case ev.Corrected(correction, confirmed):
            return {**_correction_data(correction), "confirmed": confirmed}
        case ev.InclusionAction(arms, identifier, values):
            return {"arms": arms, "id": identifier, "values": values}
        case ev.Reversal(number):
            return {"event": number}
        case ev.Planned(size, version, seed, again, used):
            return {
                "decision": {key: getattr(size, key) for key in _DECISION},
                "version": version,
                "seed": str(seed),
                "again": again,
                "used": list(map(_column_data, used)),
            }
        case ev.Finished(ending, results):
            return {"ending": ending, "results": _packed(results)}
        case ev.Screened(count):
            return {"count": count}
        case ev.Exported(name):
            return {"name": name}
        case ev.Restored():
            return {key: getattr(action, key) for key in _RESTORE}
    return {}


def decode(kind: str, stored: str) -> Action:
    # The hook changes nothing, but each call of it lets the window's thread run.
    data, action = json.loads(stored, object_hook=lambda read: read), ACTIONS[kind]
    if issubclass(action, ev.DesignAction):
        return action(_design(data["design"]))
    if issubclass(action, ev.Imported):
        return action(
            tuple(map(_row, data["rows"])),
            source=data["source"],
            options=data["options"],
            assumptions=tuple(data["assumptions"]),
            known=data["already_recorded"],
            changed=data["changed"],
            without_value=data.get("without_value", 0),
            corrections=tuple(map(_correction, data.get("corrections", ()))),
        )
    if issubclass(action, ev.EntryAction):
        return action(tuple(map(_row, data["rows"])), tuple(data["confirmed"]))
    if issubclass(action, ev.Corrected):
        return action(_correction(data), tuple(data["confirmed"]))
    if issubclass(action, ev.InclusionAction):
        return action(tuple(data["arms"]), data["id"], tuple(data["values"]))
    if issubclass(action, ev.Reversal):
        return action(data["event"])
    if issubclass(action, ev.Planned):
        size = SizeDecision(**_with_tuples({key: data["decision"][key] for key in _DECISION}))
        used = tuple(map(_column, data["used"]))
        return action(size, data["version"], int(data["seed"]), data["again"], used)
    if issubclass(action, ev.Finished):
        # Format 2 stored one result, and format 1 none.
        results = data.get("results") or filter(None, [data.get("result")])
        return action(data["ending"], tuple(_unpacked(Result, result) for result in results))
    if issubclass(action, ev.Screened):
        return action(data["count"])
    if issubclass(action, ev.Exported):
        return action(data["name"])
    if issubclass(action, ev.Restored):
        lists = (key for key in ("dropped", "retired", "lost") if data.get(key) is not None)
        return action(**data | {key: tuple(map(tuple, data[key])) for key in lists})
    return action()


def _with_tuples(data: Mapping[str, Any]) -> Stored:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}


def _design(stored: Stored) -> Design:
    # Format 1 had no such setting, and marked simulated data in the title.
    simulated = "(simulated" in stored["title"].casefold()
    settings = {"simulated": simulated, **_with_tuples(stored), "seed": int(stored["seed"])}
    return Design.of(**settings)


def _row_defaults(value: float | None) -> Stored:
    """Return what a row holds unless it says otherwise. One without a value is an entered loss."""
    return _UNLISTED if value is not None else {**_UNLISTED, "loss": ""}


def _row_data(row: Row) -> tuple[Any, ...]:
    if row.value is not None and row[_LISTED:] == _ROW_DEFAULTS:
        return row[:_LISTED]
    defaults = _row_defaults(row.value).items()
    rest = {name: getattr(row, name) for name, usual in defaults if getattr(row, name) != usual}
    return (*row[:_LISTED], {**rest, **row.cells}) if rest or row.cells else row[:_LISTED]


def _row(stored: list[Any]) -> Row:
    if len(stored) == _LISTED and stored[2] is not None:
        stored += _ROW_DEFAULTS
        return tuple.__new__(Row, stored)
    cells = stored.pop() if len(stored) > _LISTED else {}
    rest = [cells.pop(name, usual) for name, usual in _row_defaults(stored[2]).items()]
    return Row._make((*stored, *rest, cells))


def _correction_data(correction: Correction) -> Stored:
    old, new = dict(correction.old), dict(correction.new)
    which = {"replicate": correction.replicate} if correction.replicate else {}
    return {"arm": correction.arm, "id": correction.id, **which, "old": old, "new": new}


def _correction(data: Stored) -> Correction:
    if "arms" in data:  # format 1, which corrected values only
        return Correction(
            data["arms"][0], data["id"], {"value": data["old"]}, {"value": data["new"]}
        )
    return Correction(data["arm"], data["id"], data["old"], data["new"], data.get("replicate", 0))


def _column_data(column: Column) -> Stored:
    data = {"numbers": column.numbers.tolist(), "values": column.values.tolist()}
    return data if column.baselines is None else {**data, "baselines": column.baselines.tolist()}


def _column(data: Stored) -> Column:
    baselines = np.array(data["baselines"], dtype=np.float64) if "baselines" in data else None
    numbers = np.array(data["numbers"], dtype=np.int64)
    return Column(numbers, np.array(data["values"], dtype=np.float64), baselines)


def _packed(value: Any) -> Any:
    """Return a result as JSON values, under the names of its fields. An infinity is text."""
    if dataclasses.is_dataclass(value):
        return {own.name: _packed(getattr(value, own.name)) for own in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: _packed(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return list(map(_packed, value))
    if isinstance(value, np.generic):
        value = value.item()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _unpacked(hint: Any, value: Any) -> Any:
    """Return the value of the type `hint` that `_packed` stored."""
    if value is None:
        return None
    if isinstance(hint, types.UnionType):
        hint = next(part for part in typing.get_args(hint) if part is not types.NoneType)
    if typing.get_origin(hint) is Mapping:
        return value
    if isinstance(value, dict):
        hints = _hints(hint)
        return hint(**{key: _unpacked(hints[key], item) for key, item in value.items()})
    if isinstance(value, list):
        parts = typing.get_args(hint)
        return tuple(map(_unpacked, parts[:1] * len(value) if ... in parts else parts, value))
    return float(value) if hint is float else value


_hints = cache(typing.get_type_hints)
