"""The rules that are shown side by side with a design's own, before the pilot and after it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from planner.errors import Refusal
from planner.study.design import Design
from stats.sequential import PROCEDURES

_PLAIN: dict[str, Any] = {"method": 1, "bootstrap": "none", "allocation": "equal"}
_LARGEST_BOOTSTRAP = 1000  # pilot size; past it a bootstrap takes long and changes next to nothing


@dataclass(frozen=True)
class Rival:
    """One rule, with the `design` that has it, or the `reason` why this study cannot."""

    procedure: str
    method: int
    bootstrap: str
    allocation: str
    design: Design | None = None
    chosen: bool = False
    reason: str = ""


def rivals(design: Design) -> tuple[Rival, ...]:
    """Return each procedure by each method, without and with the bootstrap's bias correction.

    The design's own rule is among them, after its procedure's others if it is none of those.
    """
    found = []
    for name, procedure in PROCEDURES.items():
        own = procedure is design.rule.sizing
        group = [
            _rival(design, name, variant if own else _PLAIN | variant)
            for variant in procedure.variants
            if variant.get("bootstrap") != "critical" and variant.get("allocation") != "optimal"
        ]
        if own and not any(rival.chosen for rival in group):
            group.append(_with_design(design, chosen=True))
        found += group
    return tuple(found)


def _with_design(design: Design, *, chosen: bool) -> Rival:
    rule = design.rule
    return Rival(rule.procedure, rule.method, rule.bootstrap, rule.allocation, design, chosen)


def _rival(design: Design, procedure: str, choices: dict[str, Any]) -> Rival:
    def refused(reason: str) -> Rival:
        return Rival(procedure, **_PLAIN | choices, reason=reason)

    try:
        other = design.changed(procedure=procedure, max_n=None, **choices)
    except Refusal as refusal:
        combined = refusal.field in ("procedure", *_PLAIN)
        return refused(_not_offered(design) if combined else str(refusal))
    rule = other.rule
    if "method" in rule.sizing.settings and rule.method != choices.get("method", rule.method):
        return refused("Method I needs two independent arms.")
    if rule == design.rule:
        return _with_design(design, chosen=True)
    if rule.resamples and rule.first_size > _LARGEST_BOOTSTRAP:
        return refused(
            f"The bootstrap is left out for a pilot of more than {_LARGEST_BOOTSTRAP:,}, where it "
            "changes next to nothing."
        )
    return _with_design(other, chosen=False)


def _not_offered(design: Design) -> str:
    what = "Three or more arms are" if design.several_arms else f"{design.estimand.subject} is"
    return (
        f"{what} not offered with the modified rule, Method II or a bootstrap, since their "
        "coverage together has not been measured."
    )
