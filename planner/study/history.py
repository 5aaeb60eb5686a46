"""The history in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from planner.study.deciding import sizes_text
from planner.study.design import Design
from planner.study.events import Event
from planner.study.plausibility import range_text
from planner.study.study import Study
from planner.text.digits import level
from planner.text.words import as_typed, count, first_few

FIELD_NAMES = {
    "known_sd": "known SD",
    "more_skewed": "stated skew",
    "half_width": "half-width",
    "max_looks": "limit on looks",
    "value_range": "range",
    "max_n": "maximum per arm",
    "dropout": "dropout in percent",
    "guessed_sds": "guessed SDs",
    "scale": "planning scale",
}

_ENDINGS = {
    "planned": "Finished on the planned observations",
    "all": "Finished on all observations, those past the target included",
    "early": "Finished early, short of the target",
}


@dataclass(frozen=True)
class Line:
    event: Event
    text: str
    after_result: bool  # made after the result had been seen


def lines(study: Study, *, values: int = 6) -> Iterator[Line]:
    """Each event in words, with up to `values` values of an entry. With 0, no value appears."""
    design = study.design
    for event in study.events:
        earlier = design
        if "design" in event.data:
            design = Design.from_dict(event.data["design"])
        yield Line(
            event, _describe(study, event, design, earlier, values), study.after_result(event)
        )


def describe(study: Study, event: Event, *, values: int = 6) -> str:
    """One event in words."""
    if "design" in event.data:
        return next(line.text for line in lines(study, values=values) if line.event is event)
    return _describe(study, event, study.design, study.design, values)


def _describe(study: Study, event: Event, design: Design, earlier: Design, values: int) -> str:
    data = event.data
    match event.kind:
        case "created":
            precision = design.with_unit(f"{design.half_width:,.15g}")
            return f"Created: ± {precision} at {level(design.confidence)}; {design.rule.label}"
        case "designed" | "amended":
            verb = "Edited" if event.kind == "designed" else "Amended"
            return f"{verb} {'; '.join(_differences(earlier, design))}"
        case "recorded":
            return f"Recorded {entry_text(design, event, values)}{_confirmation(event, values)}"
        case "imported":
            return f"Imported {entry_text(design, event, values)} from {data['source']}"
        case "undone":
            undone = study.events[data["event"] - 1]
            return f"Undid entry {undone.number}: {entry_text(design, undone, values)}"
        case "corrected":
            change = f" from {as_typed(data['old'])} to {as_typed(data['new'])}" if values else ""
            return f"Corrected {_subject(design, event)}{change}{_confirmation(event, values)}"
        case "excluded" | "reinstated":
            held = f" ({', '.join(map(as_typed, data['values']))})" if values else ""
            return f"{event.kind.capitalize()} {_subject(design, event)}{held}"
        case "planned":
            return _decision_text(design, event)
        case "finished":
            return _ENDINGS[data["ending"]]
        case "reopened":
            return "Reopened"
        case "exported":
            return f"Exported the raw data to {data['name']} before the finish"


def entry_text(design: Design, event: Event, values: int = 6) -> str:
    """“3.4 in A (id 12)”, or for many rows “15 in A and 15 in B”."""
    rows = event.data["rows"]
    if len(rows) <= values:
        return ", ".join(
            f"{as_typed(value)} in {design.arms[arm]} (id {identifier})"
            for arm, identifier, value, *_ in rows
        )
    per_arm = sorted(Counter(row[0] for row in rows).items())
    return " and ".join(f"{count(n, 'observation')} in {design.arms[arm]}" for arm, n in per_arm)


def _subject(design: Design, event: Event) -> str:
    if design.paired and event.kind != "corrected":
        return f"pair {event.data['id']}"
    return f"{event.data['id']} in {design.arms[event.data['arms'][0]]}"


def _confirmation(event: Event, values: int) -> str:
    doubts = event.data["confirmed"]
    if not doubts:
        return ""
    return f"; confirmed although {first_few(doubts, 3, '; ')}" if values else "; confirmed"


def _decision_text(design: Design, event: Event) -> str:
    decision = event.data["decision"]
    n, target = (sizes_text(design, tuple(decision[key])) for key in ("n", "target"))
    again = " again" if event.data["again"] else ""
    if not design.multi_stage:
        return f"Planned{again}: {target}, from a pilot of {n}"
    if decision["n"] == decision["target"]:
        outcome = "stop"
    else:
        outcome = f"final size {target}" if decision["final"] else f"next look at {target}"
    return f"Look {decision['stage']}{again}, at {n}: {outcome}"


def _differences(old: Design, new: Design) -> Iterator[str]:
    for field in fields(Design):
        before, now = getattr(old, field.name), getattr(new, field.name)
        if before != now:
            name = FIELD_NAMES.get(field.name, field.name.replace("_", " "))
            yield f"{name} from {_setting(field.name, before)} to {_setting(field.name, now)}"


def _setting(name: str, value: Any) -> str:
    if value is None or value == "":
        return "none"
    if name == "method":
        return "I" * int(value)
    if name == "procedure" and value == "stein":
        return "Stein"
    if name == "confidence":
        return level(value)
    if name == "value_range":
        return f"({range_text(value)})"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "(" + ", ".join(_setting("", part) for part in value) + ")"
    return as_typed(value) if isinstance(value, float) else str(value)
