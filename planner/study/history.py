"""The history in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any

from planner.study import events as ev
from planner.study.amendments import (
    amendments,
    design_at,
    design_for,
    holds_other_outcomes,
    measured_among,
)
from planner.study.conclusions import conclusion_text
from planner.study.design import Design
from planner.study.design_changes import differences
from planner.study.events import Action, Correction, Event, Row
from planner.study.study import Study
from planner.study.subjects import REMOVED
from planner.study.variables import STRATUM, Variable
from planner.text.digits import level
from planner.text.words import count, first_few, listed

_OF_THE_OUTCOME = ("awaiting", "value", "loss", "outcome_date", "excluded")
_ENDINGS = {
    "planned": "Finished on the planned observations",
    "all": "Finished on all observations, those past the target included",
    "early": "Finished early, short of the target",
}


@dataclass(frozen=True)
class Line:
    event: Event[Action]
    text: str
    after_result: bool  # made after the result had been seen


def lines(study: Study, *, values: int = 6) -> Iterator[Line]:
    """Yield each event in words, with up to `values` values of an entry: with 0, none."""
    design = design_at(study, 1)
    for event in study.events:
        yield Line(event, _describe(study, event, design, values), study.after_result(event))
        if isinstance(event.action, ev.DesignAction):
            design = event.action.design


def describe(study: Study, event: Event[Action], *, values: int = 6) -> str:
    """Return one event in words."""
    earlier = design_for(study, event.number)
    if isinstance(event.action, ev.DesignAction):
        earlier = design_at(study, max(1, event.number - 1))
    return _describe(study, event, earlier, values)


def worth_recalling(
    study: Study, dropped: Sequence[Event[Action]]
) -> tuple[tuple[str, str, str], ...]:
    """Return the time, kind and words of the dropped entries that a report must still tell of.

    Those are the ones that showed something or set the study's course. All the outcomes that were
    entered make one item, of the kind "recorded".
    """
    found: list[tuple[str, str, str]] = []
    measured: set[int] = set()
    amended, at = _amended(study), ""
    for event in dropped:
        action, effect = event.action, study.steps[event.number - 1].effect
        new = measured_among(effect.after) - measured_among(effect.before)
        if new or (
            isinstance(action, ev.EntryAction) and holds_other_outcomes(study.design, effect.after)
        ):
            measured, at = measured | new, at or event.at
        if isinstance(action, ev.Restored):
            found += action.lost or ()
        elif isinstance(action, ev.Finished):
            words = conclusion_text(design_at(study, event.number), action.results)
            found.append((event.at, action.kind, words))
        elif event.number in amended or isinstance(action, ev.Planned | ev.Exported):
            kind = ev.Amended.kind if event.number in amended else action.kind
            found.append((event.at, kind, describe(study, event, values=0)))
    if at:
        what = count(len(measured), "value") if measured else "secondary outcomes or harms"
        found.insert(0, (at, ev.Recorded.kind, f"Recorded {what}"))
    return tuple(found)


def action_name(study: Study, event: Event[Action]) -> str:
    """Return a change as a noun, for Undo and Redo: “the correction of subject 7 in A”."""
    design = design_for(study, event.number)
    match event.action:
        case ev.Imported(rows) as action:
            return f"the import of {count(len(rows) + len(action.corrections), 'row')}"
        case ev.Enrolled(rows):
            return f"the enrolment of {_enrolled(design, rows)}"
        case ev.Screened(n):
            return f"the count of {n:,} not enrolled"
        case ev.EntryAction((row,)) if _only_cells(row):
            cells = _cells(design, row, values=False)
            return f"the entry of {cells} for {_observation(design, row.arm, row.id)}"
        case ev.EntryAction(rows) if len(rows) > 1 and all(map(_is_loss, rows)):
            return f"the loss of {_enrolled(design, rows)}"
        case ev.EntryAction((row,)):
            what = "loss" if row.value is None else "outcome" if row.fills else "entry"
            return f"the {what} of {_observation(design, row.arm, row.id)}"
        case ev.EntryAction(rows) if _is_one_subject(design, rows):
            return f"the entry of {_subject(design, rows[0].arm, rows[0].id)}"
        case ev.EntryAction(rows):
            return f"the entry of {count(len(rows), 'value')}"
        case ev.Corrected(correction):
            return f"the correction of {_observation(design, correction.arm, correction.id)}"
        case ev.InclusionAction(arms, identifier) as action:
            what = "exclusion" if isinstance(action, ev.Excluded) else "reinstatement"
            return f"the {what} of {_subject(design, arms[0], identifier)}"
    return f"history entry {event.number}"


def _describe(study: Study, event: Event[Action], design: Design, values: int) -> str:
    """Return the event in words. `design` is the one in force before it."""
    match action := event.action:
        case ev.Created(first):
            return f"Created: {first.precision} at {level(first.confidence)}; {first.rule.label}"
        case ev.DesignAction(new):
            amended = isinstance(action, ev.Amended) or event.number in _amended(study)
            verb = "Amended" if amended else "Edited"
            return f"{verb} {'; '.join(differences(design, new))}"
        case ev.Allocated((row,)):
            stratum = f" (stratum {row.cells[STRATUM]})" if STRATUM in row.cells else ""
            subject = f"{design.subject_noun} {row.id}"
            return f"Allocated {subject} to {design.arms[row.arm]} at random{stratum}"
        case ev.Allocated(rows):
            per_arm = Counter(row.arm for row in rows)
            spread = listed(f"{per_arm[arm]:,} to {design.arms[arm]}" for arm in sorted(per_arm))
            return f"Allocated {design.subjects_text(len(rows))} at random: {spread}"
        case ev.Enrolled(rows):
            return f"Enrolled {_enrolled(design, rows)}"
        case ev.Screened(n):
            return f"Counted {n:,} as assessed and not enrolled"
        case ev.Imported(rows):
            parts = [entry_text(design, rows, values)] if rows else []
            parts += [count(len(action.corrections), "correction")] if action.corrections else []
            return f"Imported {', with '.join(parts)} from {action.source}"
        case ev.EntryAction((row,)) if row.loss is not None:
            why = f" ({row.loss})" if row.loss and values else ""
            return f"Recorded the loss of {_observation(design, row.arm, row.id)}{why}"
        case ev.EntryAction(rows) if len(rows) > 1 and all(map(_is_loss, rows)):
            return f"Recorded the loss of {_enrolled(design, rows)}"
        case ev.EntryAction((row,), doubts) if _only_cells(row):
            cells, subject = _cells(design, row, values > 0), _observation(design, row.arm, row.id)
            return f"Recorded {cells} for {subject}{_confirmation(doubts, values)}"
        case ev.EntryAction(rows, doubts):
            return f"Recorded {entry_text(design, rows, values)}{_confirmation(doubts, values)}"
        case ev.Reversal(number):
            verb = "Undid" if isinstance(action, ev.Undone) else "Redid"
            earlier = study.events[number - 1]
            if isinstance(earlier.action, ev.Recorded | ev.Imported) and earlier.action.rows:
                return f"{verb} entry {number}: {entry_text(design, earlier.action.rows, values)}"
            return f"{verb} entry {number}: {action_name(study, earlier)}"
        case ev.Corrected(correction, doubts):
            return correction_text(design, correction, values) + _confirmation(doubts, values)
        case ev.InclusionAction(arms, identifier, held):
            known = values and any(value is not None for value in held)
            shown = f" ({', '.join(map(design.value_text, held))})" if known else ""
            return f"{action.kind.capitalize()} {_subject(design, arms[0], identifier)}{shown}"
        case ev.Planned():
            return _decision_text(design, action)
        case ev.Finished(ending):
            return _ENDINGS[ending]
        case ev.Exported(name):
            return f"Exported the raw data to {name} before the finish"
        case ev.Restored():
            return _restore_text(action)
    return action.kind.capitalize()


@lru_cache(maxsize=1)
def _amended(study: Study) -> set[int]:
    return {amendment.event.number for amendment in amendments(study)}


def _is_one_subject(design: Design, rows: Sequence[Row]) -> bool:
    arms = design.layout.together(rows[0].arm)
    return all(row.id == rows[0].id and row.arm in arms for row in rows)


def _enrolled(design: Design, rows: Sequence[Row]) -> str:
    if _is_one_subject(design, rows):
        return _subject(design, rows[0].arm, rows[0].id)
    return design.subjects_text(len(rows) // len(design.layout.together(0)))


def entry_text(design: Design, rows: Sequence[Row], values: int = 6) -> str:
    """Return “3.4 in A (id 12)”, or for many rows how many each arm got."""
    if len(rows) <= values:
        return ", ".join(
            f"{listed(_held(design, row) for row in own)} in {design.arms[arm]} (id {identifier})"
            for (arm, identifier), own in groupby(rows, lambda row: (row.arm, row.id))
        )
    parts: dict[int, str] = {}
    for arm, n in sorted(Counter(row.arm for row in rows).items()):
        held = count(n, "observation")
        if design.replicates:
            subjects = len({row.id for row in rows if row.arm == arm})
            held = f"{count(n, 'value')} of {design.subjects_text(subjects)}"
        parts[arm] = held
    text = listed(f"{held} in {design.arms[arm]}" for arm, held in parts.items())
    if design.several_arms and len(parts) == len(design.arms) and len({*parts.values()}) == 1:
        text = f"{parts[0]} in each of the {len(parts)} arms"
    empty = Counter(_without_value(design, row) for row in rows if row.value is None)
    return text + (f" ({listed(f'{n:,} {how}' for how, n in empty.items())})" if empty else "")


def _held(design: Design, row: Row) -> str:
    cells = _cells(design, row, values=True)
    beside = f" with {cells}" if cells else ""
    if row.value is None and not _is_loss(row):
        return ("an awaited outcome" if row.awaiting else "a subject") + beside
    return design.value_text(row.value) + beside


def _cells(design: Design, row: Row, values: bool) -> str:
    """Return the names of the row's first few variables, with or without their values."""
    cells = [
        f"{variable.noun} {variable.show(row.cells[variable.key])}" if values else variable.noun
        for variable in design.variables
        if variable.key in row.cells and (row.fills or variable.key != STRATUM)
    ]
    return first_few(cells, 4)


def _only_cells(row: Row) -> bool:
    return row.fills and row.value is None and row.loss is None and bool(row.cells)


def _is_loss(row: Row) -> bool:
    return row.value is None and not row.awaiting and not (row.fills and row.loss is None)


def _without_value(design: Design, row: Row) -> str:
    if row.awaiting or _is_loss(row):
        return "awaiting" if row.awaiting else "lost"
    own = [variable for variable in design.variables if variable.key in row.cells]
    if len(own) == 1 and not own[0].is_further:
        return f"given a {own[0].noun}"
    return "with other variables only"


def correction_text(design: Design, correction: Correction, values: int = 6) -> str:
    """Return “Corrected subject 7 in A from 3 to 4”, or “… in A: arm from A to B”."""
    old, new = correction.old, correction.new
    subject = _observation(design, correction.arm, correction.id)
    text = f"Corrected {subject}"
    if design.replicates and "value" in new and "awaiting" not in new:
        which = f"value {correction.replicate + 1}"
        value = old["value"] if new["value"] is None else new["value"]
        shown = f" ({design.value_text(value)})" if values else ""
        if new.get("loss") == REMOVED:
            return f"Removed {which}{shown} of {subject}"
        if old["value"] is None and list(new) == ["value"]:
            return f"Added {which}{shown} to {subject}"
        text = f"Corrected {which} of {subject}"
    if list(new) == ["value"]:
        before, now = design.value_text(old["value"]), design.value_text(new["value"])
        return f"{text} from {before} to {now}" if values else text
    parts = []
    if "awaiting" in new:
        was = design.value_text(old["value"]) if values and "value" in old else "an outcome"
        measured = "value" in old or old.get("loss") == REMOVED
        parts.append(f"awaited again, after {was if measured else 'a loss'} was recorded")
        new = {name: new[name] for name in new if name not in _OF_THE_OUTCOME}
    variables = {variable.key: variable for variable in design.variables}
    for name in new:
        variable = variables.get(name)
        label = variable.noun if variable else name.replace("_", " ")
        if not values and (name == "note" or (variable and name != STRATUM)):
            parts.append(label)
        else:
            was, now = (_shown(design, variable, name, end[name]) for end in (old, new))
            parts.append(f"{label} from {was} to {now}")
    return f"{text}: {'; '.join(parts)}"


def _subject(design: Design, arm: int, identifier: str) -> str:
    return design.layout.subject_text(design.arms[arm], identifier)


def _observation(design: Design, arm: int, identifier: str) -> str:
    noun = design.subject_noun if design.subject_word else "subject"
    return f"{noun} {identifier} in {design.arms[arm]}"


def _confirmation(doubts: Sequence[str], values: int) -> str:
    if not doubts:
        return ""
    return f"; confirmed although {first_few(doubts, 3, '; ')}" if values else "; confirmed"


def _decision_text(design: Design, action: ev.Planned) -> str:
    size, again = action.size, " again" if action.again else ""
    n, target = design.sizes_text(size.n), design.sizes_text(size.target)
    if not design.rule.sizing.looks_again:
        return f"Planned{again}: {target}, from a pilot of {n}"
    if size.n == size.target:
        outcome = "stop"
    else:
        outcome = f"final size {target}" if size.final else f"next look at {target}"
    return f"Look {size.stage}{again}, at {n}: {outcome}"


def _restore_text(action: ev.Restored) -> str:
    text = f"Restored the study from {action.source}"
    if not action.lacking and not action.dropped:
        return text
    n, ids = action.lacking or len(action.dropped), [name for _, name in action.dropped]
    among = [f"{count(len(ids), 'allocation')} ({first_few(ids, 20)})"] if ids else []
    among += ["a finish"] if action.result_seen else []
    text += f", which lacks {n:,} later history {'entry' if n == 1 else 'entries'}"
    return f"{text}, with {listed(among)}" if among else text


def _shown(design: Design, variable: Variable | None, name: str, value: Any) -> str:
    if variable:
        return variable.show(value, "none")
    return design.arms[value] if name == "arm" else str(value or "none")
