"""Each amendment of the design, with all that had been seen when it was made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from planner.study import events as ev
from planner.study.design import Design
from planner.study.design_changes import SettingChange, changes, differences
from planner.study.study import Study
from planner.study.subjects import Observation


@dataclass(frozen=True)
class Seen:
    """What whoever ran the study could have known at one moment. Nothing is ever unseen."""

    outcomes: int = 0  # primary ones, in the study
    undone_outcomes: int = 0  # entered, and then taken back
    other_outcomes: bool = False  # whether a secondary outcome or a harm was ever entered
    dropped_outcomes: bool = False  # whether a restore took any away
    decisions: int = 0
    exports: int = 0  # of the raw data
    result: bool = False

    @property
    def any_outcome(self) -> bool:
        entered = self.outcomes or self.undone_outcomes or self.other_outcomes
        return bool(entered or self.dropped_outcomes or self.result)


@dataclass(frozen=True)
class Amendment:
    """A change of the design while there were subjects, or after any outcome was entered."""

    event: ev.Event[ev.DesignAction]
    before: Design
    seen: Seen

    @property
    def changes(self) -> list[SettingChange]:
        return changes(self.before, self.event.action.design)


def amendments(study: Study) -> list[Amendment]:
    """Return every amendment, in order."""
    designs = study.standing(ev.DesignAction)
    seen = _seen_before(study, {event.number for event in designs[1:]})
    return [
        Amendment(event, earlier.action.design, seen[event.number])
        for earlier, event in pairwise(designs)
        if isinstance(event.action, ev.Amended) or seen[event.number].any_outcome
    ]


def outcomes_entered(study: Study) -> bool:
    """Return whether any outcome was ever entered, even one that has since been taken back."""
    if any(study.collected):
        return True
    now = study.last_event.number + 1
    return _seen_before(study, {now})[now].any_outcome


def _seen_before(study: Study, numbers: set[int]) -> dict[int, Seen]:
    """Return what had been seen before each of these history entries, in one pass."""
    found: dict[int, Seen] = {}
    design, dropped = design_at(study, 1), list[str]()
    held: set[int] = set()
    ever: set[int] = set()
    decisions, exports, others = 0, 0, False
    for step in study.steps[: max(numbers, default=1) - 1]:
        action, effect, number = step.event.action, step.effect, step.event.number
        if isinstance(action, ev.DesignAction):
            design = action.design
        elif isinstance(action, ev.Restored):
            dropped += [kind for _, kind, _ in action.lost or ()]
        decisions += isinstance(action, ev.Planned)
        exports += isinstance(action, ev.Exported)
        measured = measured_among(effect.after)
        others = others or holds_other_outcomes(design, effect.after)
        held.difference_update(observation.number for observation in effect.before)
        held |= measured
        ever |= measured
        if number + 1 in numbers:
            found[number + 1] = Seen(
                len(held),
                len(ever) - len(held),
                others,
                ev.Recorded.kind in dropped,
                decisions + dropped.count(ev.Planned.kind),
                exports + dropped.count(ev.Exported.kind),
                study.result_seen is not None and study.result_seen <= number,
            )
    return found


def measured_among(observations: Iterable[Observation]) -> set[int]:
    """Return the numbers of the observations that hold a value of the primary outcome."""
    return {held.number for held in observations if held.value is not None}


def holds_other_outcomes(design: Design, observations: Iterable[Observation]) -> bool:
    """Return whether any of the observations holds a secondary outcome or a harm."""
    keys = {own.key for own in design.further if {"secondary", "harm"} & {*own.roles}}
    return bool(keys) and any(not keys.isdisjoint(held.cells) for held in observations)


def protocol_entry(study: Study) -> int:
    """Return the last history entry before the first subject and before any amendment."""
    amended = [amendment.event.number for amendment in amendments(study)]
    end = min(amended, default=study.last_event.number + 1)
    designed = max(event.number for event in study.standing(ev.DesignAction) if event.number < end)
    entries = (
        event.number
        for event in study.events[designed:]
        if isinstance(event.action, ev.EntryAction)
    )
    return min(next(entries, end), end) - 1


def original_design(study: Study) -> Design:
    """Return the design as it stood before any amendment."""
    made = amendments(study)
    return made[0].before if made else study.design


def added_later(study: Study) -> set[str]:
    """Return the keys of the further variables that an amendment added, or gave another role."""
    if not study.design.further:
        return set()
    planned = {own.key: {*own.roles} for own in original_design(study).further}
    return {
        own.key for own in study.design.further if not {*own.roles} <= planned.get(own.key, set())
    }


def design_at(study: Study, number: int) -> Design:
    """Return the design as it stood after history entry `number`."""
    designs = [event for event in study.standing(ev.DesignAction) if event.number <= number]
    return designs[-1].action.design


def design_for(study: Study, number: int) -> Design:
    """Return the design whose arms history entry `number` speaks of, by their latest names.

    Once every entry has been undone, the study can be given other arms altogether.
    """
    return study.design if number >= study.started else design_at(study, number)


def same_plan(design: Design, other: Design) -> bool:
    """Return whether both designs would take the same decisions and draw the same conclusion."""
    return design.plans_like(other) and design.goal == other.goal


def late_amendment(study: Study) -> str | None:
    """Return the caution for a plan that was changed with the result known."""
    if study.result_seen is None:
        return None
    then = design_at(study, study.result_seen)
    if same_plan(then, study.design):
        return None
    return (
        "The design was amended after the result had been seen "
        f"({'; '.join(differences(then, study.design))}), so the stated confidence may not hold."
    )
