"""How one design differs from another, in words."""

from __future__ import annotations

from typing import Any, NamedTuple

from planner.study.design import Design
from planner.study.settings.table import SETTINGS


class SettingChange(NamedTuple):
    """A setting that differs between two designs, with its old and its new value in words."""

    name: str
    label: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.label} from {self.old} to {self.new}"


def changes(old: Design, new: Design) -> list[SettingChange]:
    """Return each setting that differs between the two designs."""
    before, found = _as_shown(old), []
    for name, now in _as_shown(new).items():
        if before[name] != now:
            row = SETTINGS[name]
            found.append(SettingChange(name, row.label, *map(row.in_words, (before[name], now))))
    return found


def differences(old: Design, new: Design) -> list[str]:
    """Return a phrase for each change, such as “half-width from 3 to 2”."""
    return [str(change) for change in changes(old, new)]


def _as_shown(design: Design) -> dict[str, Any]:
    return {**design.settings(), "half_width": design.stated_half_width}
