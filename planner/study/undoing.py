"""Taking a change to the data back, and putting it back. Both stay in the history."""

from __future__ import annotations

import math

from planner.errors import Refusal
from planner.study import events as ev
from planner.study.entering import require_open
from planner.study.events import Change
from planner.study.study import Step, Study

_OF_THE_DATA = (ev.EntryAction, ev.Corrected, ev.InclusionAction, ev.Screened)
_ALLOCATION_STAYS = (
    "An allocation cannot be undone. Exclude a subject who was enrolled in error, with a reason."
)


def last_action(study: Study) -> Step:
    """Return the step that `undo_last` would reverse, or refuse with the reason."""
    require_open(study)
    step = next(step for step in study.steps_back() if study.stands(step))
    if isinstance(step.event.action, ev.Allocated):
        raise Refusal(_ALLOCATION_STAYS)
    if isinstance(step.event.action, ev.Created | ev.Designed):
        raise Refusal("There is nothing to undo.")
    if not isinstance(step.event.action, _OF_THE_DATA):
        raise Refusal(
            "Only a change to the data can be undone, and only until the study is planned, "
            "amended, exported, restored or finished. Correct or exclude the subject instead, "
            "with a reason."
        )
    return step


def undo_last(study: Study, *, expected: int | None = None) -> Change:
    """Reverse the last entry, import, correction, loss, exclusion or reinstatement.

    `expected` is the number of the event that the user was shown, in case another has followed.
    """
    return Change(ev.Undone(_as_expected(last_action(study), expected)))


def last_entry(study: Study) -> Step:
    """Return the step that `undo_entry` would reverse, or refuse with the reason."""
    require_open(study)
    later: list[Step] = []
    for step in study.steps_back():
        if not study.stands(step):
            continue
        if isinstance(step.event.action, ev.Allocated):
            raise Refusal(_ALLOCATION_STAYS)
        if isinstance(step.event.action, ev.EntryAction | ev.Screened):
            _refuse_if_built_on(step, later[::-1])
            return step
        later.append(step)
    raise Refusal("There is no entry to undo.")


def undo_entry(study: Study) -> Change:
    """Take back the last entry or import as a whole, even if other subjects changed since."""
    return Change(ev.Undone(last_entry(study).event.number))


def last_undone(study: Study) -> Step:
    """Return the step that `redo` would put back, or refuse if nothing was just undone."""
    require_open(study)
    for step in study.steps_back():
        action = step.event.action
        if not isinstance(action, ev.Reversal):
            break
        if isinstance(action, ev.Undone) and action.event in study.undone:
            return study.step_at(action.event)
    raise Refusal("There is nothing to redo.")


def redo(study: Study, *, expected: int | None = None) -> Change:
    return Change(ev.Redone(_as_expected(last_undone(study), expected)))


def _as_expected(step: Step, expected: int | None) -> int:
    if expected not in (None, step.event.number):
        raise Refusal("The study has changed meanwhile, so nothing was done. Look at it again.")
    return step.event.number


def _refuse_if_built_on(entry: Step, later: list[Step]) -> None:
    remedy = "so it cannot be undone. Correct or exclude the value instead, with a reason."
    effect = entry.effect
    touched = {held.number for held in effect.after}
    # An id that the entry corrected must still be free to go back to.
    freed = {(held.arm, held.id) for held in effect.before}
    for step in later:
        action = step.event.action
        if isinstance(action, ev.Planned) and any(
            arm.numbers.max() >= min(touched, default=math.inf) for arm in action.used
        ):
            raise Refusal(f"A decision has used the last entry, {remedy}")
        if isinstance(action, ev.Finished):
            raise Refusal(f"The last entry was made before the study was finished, {remedy}")
        if any(
            held.number in touched or (held.arm, held.id) in freed for held in step.effect.after
        ):
            raise Refusal(f"The last entry has been {action.kind} since, {remedy}")
