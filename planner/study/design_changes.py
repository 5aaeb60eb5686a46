"""How one design differs from another, in words."""

from __future__ import annotations

from typing import Any, NamedTuple

from planner.study.design import Design
from planner.study.settings.setting import Setting
from planner.study.settings.table import SETTINGS


class SettingChange(NamedTuple):
    """A setting that differs between two designs, with its old and its new value in words."""

    name: str
    label: str
    old: str
    new: str
    gist: str = ""  # for a long list that is mostly the same: what was added or removed

    def __str__(self) -> str:
        if self.gist:
            return f"{self.label}, {self.gist}"
        return f"{self.label} from {self.old} to {self.new}"


def changes(old: Design, new: Design) -> list[SettingChange]:
    """Return each setting that differs between the two designs."""
    before, found = _as_shown(old), []
    for name, now in _as_shown(new).items():
        if before[name] != now:
            row = SETTINGS[name]
            was, is_now = map(row.in_words, (before[name], now))
            found.append(SettingChange(name, row.label, was, is_now, _gist(row, before[name], now)))
    return found


def _gist(row: Setting, old: Any, new: Any) -> str:
    """Return what a list of records gained and lost, if it kept any of them."""
    if not (isinstance(old, tuple) and isinstance(new, tuple)):
        return ""
    if not any(isinstance(item, dict) and item in new for item in old):
        return ""
    gained = tuple(item for item in new if item not in old)
    lost = tuple(item for item in old if item not in new)
    ways = (("adding", gained), ("removing", lost))
    return " and ".join(
        f"{verb} {row.in_words(items).removeprefix('(').removesuffix(')')}"
        for verb, items in ways
        if items
    )


def differences(old: Design, new: Design) -> list[str]:
    """Return a phrase for each change, such as “half-width from 3 to 2”."""
    return [str(change) for change in changes(old, new)]


def _as_shown(design: Design) -> dict[str, Any]:
    return {**design.settings(), "half_width": design.stated_half_width}
