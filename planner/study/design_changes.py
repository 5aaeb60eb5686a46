"""How one design differs from another, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from planner.study.design import Design
from planner.study.plausibility import range_text
from planner.text.digits import level
from planner.text.words import as_typed
from stats.sequential import PROCEDURES

SETTING_NAMES = {
    "known_sd": "known SD",
    "more_skewed": "stated skew",
    "half_width": "half-width",
    "max_looks": "limit on looks",
    "value_range": "range",
    "max_n": "maximum per arm",
    "dropout": "dropout in percent",
    "guessed_sds": "guessed SDs",
    "scale": "planning scale",
    "sd_floor": "SD floor",
    "goal_size": "difference or margin",
    "expected": "expected difference",
    "null": "null value",
    "overrun": "use of an overrun",
    "yes_label": "label for yes",
    "rationale": "reason for the precision",
}


def differences(old: Design, new: Design) -> Iterator[str]:
    before = _as_shown(old)
    for name, now in _as_shown(new).items():
        if before[name] != now:
            label = SETTING_NAMES.get(name, name.replace("_", " "))
            yield f"{label} from {_setting(name, before[name])} to {_setting(name, now)}"


def _as_shown(design: Design) -> dict[str, Any]:
    return {**design.settings(), "half_width": design.stated_half_width}


def _setting(name: str, value: Any) -> str:
    if value is None:
        return "none"
    if name == "method":
        return "I" * int(value)
    if name == "procedure":
        return PROCEDURES[value].label
    if name in ("confidence", "power"):
        return level(value)
    return f"({range_text(value)})" if name == "value_range" else _plain(value)


def _plain(value: Any) -> str:
    if value in (None, "", ()):
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return f"({', '.join(map(_plain, value))})"
    return as_typed(value) if isinstance(value, float) else str(value)
