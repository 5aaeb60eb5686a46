"""The conduct of a study: what changed, and who could see what."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from planner.analysis.status import status
from planner.reports import labels
from planner.reports.model import Block, Table
from planner.study import events as ev
from planner.study import history
from planner.study.study import Study
from planner.text.digits import Rounding
from planner.text.figures import limits
from planner.text.words import count, first_few, listed
from stats.digits import with_unit

AFTER_RESULT = "After the result was seen"
FULL_ROOM = 40_000  # characters, or some 15 pages
_ROW_COST = 120  # what a row takes up besides its words
_OF_THE_COURSE = (ev.Amended, ev.Planned, ev.Finished, ev.Reopened, ev.Exported, ev.Restored)


@dataclass(frozen=True)
class _Change:
    event: ev.Event[ev.Action]
    text: str
    reason: str
    late: bool

    @property
    def urgency(self) -> tuple[bool, bool, int]:
        return (not isinstance(self.event.action, _OF_THE_COURSE), not self.late, self.event.number)


def change_table(study: Study, room: int = FULL_ROOM) -> tuple[Block, ...]:
    """The changes that fit in `room` characters, the weightiest first, if there are any."""
    changes, shown, longest = list(_changes(study)), [], room // 8
    for change in sorted(changes, key=lambda change: change.urgency):
        room -= _ROW_COST + min(len(change.text), longest) + min(len(change.reason), longest)
        if room < 0:
            break
        shown.append(change)
    if not shown:
        return ()
    shown.sort(key=lambda change: change.event.number)
    rows = []
    for change in shown:
        text = change.text
        if change.late:
            text = f"{AFTER_RESULT}: {text[0].lower()}{text[1:]}"
        words = (labels.shortened(part, longest) for part in (text, change.reason))
        rows.append((change.event.at[:10], change.event.who, *words))
    notes = []
    if len(shown) < len(changes):
        notes.append(
            f"These are {len(shown):,} of {len(changes):,} changes; those to the design, and those "
            "made after the result was seen, were given room first. The study's workbook has all."
        )
    if study.finish is None and any("[…]" in change.reason for change in shown):
        notes.append("Until the finish, […] stands for a number that might be a value.")
    late = tuple(row for row, change in enumerate(shown) if change.late)
    header = ("Date", "By", "Change", "Reason")
    return (Table(header, tuple(rows), "Changes, in order.", " ".join(notes), strong=late),)


def _changes(study: Study) -> Iterator[_Change]:
    design, now, values = study.design, status(study), 3 if study.finish else 0
    replaced = {decision.event.number for decision in study.replaced}
    for event in study.events:
        action, late = event.action, study.after_result(event)
        if late or event.number in replaced or _is_reported(study, event):
            text = history.describe(study, event, values=values)
            text += " (later replaced)" if event.number in replaced else ""
            text += " (later undone)" if event.number in study.undone else ""
            yield _Change(event, text, now.reason(event), late)
        if event.number in study.undone or not isinstance(action, ev.EntryAction):
            continue
        for row in action.rows:
            if row.excluded is not None:
                subject = design.layout.subject_text(design.arms[row.arm], row.id)
                yield _Change(
                    event, f"Recorded {subject} as excluded", now.masked(row.excluded), late
                )
        for correction in action.corrections if isinstance(action, ev.Imported) else ():
            text = history.correction_text(design, correction, values)
            yield _Change(event, text, now.reason(event), late)


def _is_reported(study: Study, event: ev.Event[ev.Action]) -> bool:
    """Whether the event departs from the routine of entering, planning and finishing."""
    match event.action:
        case ev.EntryAction(confirmed=confirmed):
            return bool(confirmed) and event.number not in study.undone
        case ev.Planned(again=again):
            return again
        case ev.Finished():
            return bool(event.reason) or study.last_event.number > event.number
    return isinstance(event.action, (ev.Corrected, ev.InclusionAction, *_OF_THE_COURSE))


def summary_text(study: Study) -> str:
    made = status(study).changes
    counts = {
        "amendment": made.amendments,
        "new plan": made.new_plans,
        "correction": made.corrections,
        "exclusion": made.exclusions,
    }
    rarer = {"reinstatement": made.reinstatements, "restore": made.restores}
    some = [count(n, noun) for noun, n in (counts | rarer).items() if n]
    none = [noun for noun, n in counts.items() if not n]
    parts = [listed(some)] if some else []
    parts += [f"no {listed(none, 'or')}"] if none else []
    sentences = [f"The history records {', and '.join(parts)}."]
    if made.confirmed:
        sentences.append(
            f"The software queried {count(made.confirmed, 'value')} as out of range or unlike the "
            f"rest, and {'it was' if made.confirmed == 1 else 'each was'} confirmed."
        )
    if made.undone:
        sentences.append(f"It shows {count(made.undone, 'action')} taken back as a slip.")
    if made.reopenings:
        sentences.append("The study was reopened, and every step from then on is marked.")
    if study.finish and (first := status(study).first_result):
        design, interval, sizes = first
        seen = labels.as_shown(interval)
        estimate = with_unit(
            Rounding.of(seen)(seen.estimate), labels.unit_of(design, seen.estimand)
        )
        sentences.append(
            f"At the first finish the estimate was {estimate} ({labels.interval_name(seen)} "
            f"{limits(seen)}), from {study.design.sizes_text(sizes)}."
        )
    return " ".join(sentences)


def visibility_text(study: Study) -> str:
    """Who could see what, which the CONSORT extension for adaptive designs asks to be told."""
    estimand = study.design.estimand
    if estimand.hides_spread:
        shown = "counts, but no rate, no spread and no difference"
    else:
        shown = f"counts and the {estimand.spread_name}, but no mean and no plot of the values"
    if study.result_seen is None:
        text = f"Until the finish the software shows {shown}. Single values stay visible"
    else:
        seen = study.events[study.result_seen - 1]
        if isinstance(seen.action, ev.Restored):
            moment = f"a finish that the restore of {seen.at[:10]} took back"
        else:
            first = "first " if status(study).changes.reopenings else ""
            moment = f"the {first}finish, on {seen.at[:10]}"
        text = f"Until {moment}, the software showed {shown}. Single values stayed visible"
    text += " in the study file: this is no access control, and it blinds no one."
    if estimand.hides_spread:
        text += " The sample size itself hints at the rate, since rates near 50% need the most."
    if not study.subjects:
        return text
    exports = status(study).changes.exports
    people = first_few(list(dict.fromkeys(event.who for event in study.events)), 6)
    return (
        f"{text} The history records {count(exports, 'export') if exports else 'no export'} of raw "
        f"data in that time. Its entries were made by {people}."
    )
