"""How one design differs from another, in words."""

from __future__ import annotations

from typing import Any, NamedTuple

from planner.study.declaring import USES
from planner.study.design import Design
from planner.study.settings.table import SETTINGS
from planner.study.variables import Variable
from planner.text.words import listed
from stats.estimands import GOALS


class SettingChange(NamedTuple):
    """A setting that differs between two designs, with its old and its new value in words."""

    name: str
    label: str
    old: str
    new: str
    phrase: str = ""  # the whole change, where there is a plainer way to say it

    def __str__(self) -> str:
        return self.phrase or f"{self.label} from {self.old} to {self.new}"


def changes(old: Design, new: Design) -> list[SettingChange]:
    """Return each setting that differs between the two designs."""
    before, found = _as_shown(old), []
    for name, now in _as_shown(new).items():
        if before[name] != now:
            row = SETTINGS[name]
            was, is_now = map(row.in_words, (before[name], now))
            phrase = ""
            if name == "further":
                phrase = _variables_phrase(old, new)
            elif name == "goal_size" and old.goal and new.goal and old.goal.kind == new.goal.kind:
                phrase = f"{GOALS[new.goal.kind].size_name} from {was} to {is_now}"
            found.append(SettingChange(name, row.label, was, is_now, phrase))
    return found


def _variables_phrase(old: Design, new: Design) -> str:
    """Return which further variables were added, removed or changed, without those that stayed."""
    was, now = ({own.key: own for own in design.further} for design in (old, new))
    ways = {
        "adding": [own for key, own in now.items() if key not in was],
        "removing": [own for key, own in was.items() if key not in now],
    }
    parts = [f"{verb} {_by_role(variables)}" for verb, variables in ways.items() if variables]
    parts += [
        f"changing {_in_full(was[key])} to {_in_full(own)}"
        for key, own in now.items()
        if key in was and was[key] != own
    ]
    return f"further variables, {', and '.join(parts)}" if parts else ""


def _roles(variable: Variable) -> str:
    return listed(USES[role].label.lower() for role in variable.roles if role in USES)


def _by_role(variables: list[Variable]) -> str:
    """Return “Age and BMI (characteristic) and Nausea (harm)”."""
    labels: dict[str, list[str]] = {}
    for variable in variables:
        labels.setdefault(_roles(variable), []).append(variable.label)
    return listed(f"{listed(names)} ({roles})" for roles, names in labels.items())


def _in_full(variable: Variable) -> str:
    values = listed(variable.levels, "or") or variable.kind.label.lower()
    return f"{variable.label} ({_roles(variable)}; {values})"


def differences(old: Design, new: Design) -> list[str]:
    """Return a phrase for each change, such as “half-width from 3 to 2”."""
    return [str(change) for change in changes(old, new)]


def _as_shown(design: Design) -> dict[str, Any]:
    return {**design.settings(), "half_width": design.stated_half_width}
