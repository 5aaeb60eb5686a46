"""A design's flat settings, and those that follow when some of them are changed."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from planner.errors import as_refusal
from planner.study.question import resolved
from planner.study.settings.catalogues import default_confidence, read_by_rule
from planner.study.settings.setting import Rearranged
from planner.study.settings.table import SETTINGS
from stats.sequential import Rule

Settings = dict[str, Any]

# The settings that `Design` keeps in its rule, with their defaults.
OF_RULE = {
    field.name: field.default
    for field in fields(Rule)
    if field.name in SETTINGS
    and field.name not in ("half_width", "confidence", "arms", "estimand", "control")
}
# The settings that it keeps in its goal, under the names on the right.
OF_GOAL = {"goal": "kind", "goal_size": "size"} | {
    name: name for name in ("power", "expected", "better", "null")
}
# A procedure that has no use for one of these ignores it, so it is still there after a switch.
MAY_BE_UNUSED = ("gamma", "scale", "max_looks")


def with_changes(settings: Settings, changes: Settings) -> Settings:
    """Return `settings` with `changes` and all that follows. What was asked for always wins."""
    was = resolved(settings)
    now = resolved({**was, **_implied(settings, changes), **changes})
    for following in (_after_layout, _after_estimand, _after_procedure, _after_goal):
        now |= {name: value for name, value in following(was, now).items() if name not in changes}
    return now


def _implied(was: Settings, changes: Settings) -> Settings:
    """Clear what was chosen by another setting, or in its place, so that it is chosen afresh."""
    cleared = []
    if "arms" in changes and len(changes["arms"]) != len(was["arms"]):
        cleared += ["layout"]
    if was["baseline"] and "baseline" in changes:
        cleared += ["estimand"]
    if changes.get("estimand", was["estimand"]) != was["estimand"]:
        cleared += ["baseline", "yes_label"]
    if changes.get("half_width") is not None:
        cleared += ["goal"]
    implied: Settings = dict.fromkeys(cleared)
    implied |= dict(row.rival for name, row in SETTINGS.items() if row.rival and changes.get(name))
    now = {**was, **implied, **changes}
    return (
        implied if now["randomise"] or now["randomised_elsewhere"] else implied | {"strata": None}
    )


def _after_layout(was: Settings, now: Settings) -> Settings:
    """Clear what was said of the arms for a new layout, or carry it with a renamed or moved arm."""
    carried = {name: setting.carry for name, setting in SETTINGS.items() if setting.carry}
    of_two_arms = ("method", "bootstrap", "allocation")
    if now["layout"].name != was["layout"].name:
        cleared = (*carried, "null", "strata", "randomised_elsewhere", *of_two_arms)
        return dict.fromkeys(cleared) | {"randomise": False}
    if len(now["arms"]) != now["layout"].arm_count:
        return {}  # the design will refuse them
    arms = Rearranged(was["arms"], now["arms"], now["layout"].compares_samples)
    following = {name: carry(was[name], arms) for name, carry in carried.items() if was[name]}
    if len(now["arms"]) > 2 == len(was["arms"]):
        following |= dict.fromkeys((*of_two_arms, "known_sd", "sd_floor"))
    if now["all_pairs"] or len(now["arms"]) == 2:
        following["control"] = None
    return following


def _after_estimand(was: Settings, now: Settings) -> Settings:
    """Clear what the new estimand cannot use, and every amount if it is on another scale."""
    estimand = now["estimand"]
    if estimand is was["estimand"]:
        return {}
    following: Settings = {"correlation": None}
    rescaled = estimand.guess_name != was["estimand"].guess_name
    if rescaled:
        following |= dict.fromkeys(("guessed_sds", "value_range", "half_width", *OF_GOAL))
    if not estimand.can_be_skewed:
        following |= {"known_sd": None, "more_skewed": None, "may_be_skewed": False}
    if rescaled or not estimand.serves_procedure(was["procedure"]):
        following["procedure"] = estimand.default_procedure
    return following


def _after_procedure(was: Settings, now: Settings) -> Settings:
    """Clear the settings of the rule that no longer apply."""
    if now["procedure"] == was["procedure"] and now["estimand"] is was["estimand"]:
        return {}
    with as_refusal():
        apply = read_by_rule(now["procedure"], now["estimand"], now["layout"])
    return dict.fromkeys(OF_RULE.keys() - {"procedure", "pilot_size", *MAY_BE_UNUSED, *apply})


def _after_goal(was: Settings, now: Settings) -> Settings:
    """Clear the half-width of a changed goal, and all but the power and null of a replaced one."""
    following: Settings = {}
    if now["goal"] != was["goal"]:
        kept = ("power", "null") if now["goal"] else ()
        following |= dict.fromkeys(OF_GOAL.keys() - {"goal", *kept})
        if was["confidence"] == default_confidence(was["goal"]):
            following["confidence"] = default_confidence(now["goal"])
    if now["goal"] and any(now[name] != was[name] for name in (*OF_GOAL, "confidence")):
        following["half_width"] = None
    return following
