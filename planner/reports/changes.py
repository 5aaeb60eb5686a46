"""The table of everything in a study's history that departs from the routine."""

from __future__ import annotations

from collections.abc import Iterator

from planner.analysis.status import status
from planner.reports.model import Block, Table
from planner.study import events as ev
from planner.study import history
from planner.study.amendments import amendments, design_for
from planner.study.study import Study

AFTER_RESULT = "After the result was seen"
_ONE_BY_ONE = 200  # an import with more corrections and exclusions than this gets one row


def change_table(study: Study) -> tuple[Block, ...]:
    """Return the table, or nothing for a study without changes."""
    rows: list[tuple[str, ...]] = []
    late = []
    for event, text, reason in _changes(study):
        if study.after_result(event):
            text = f"{AFTER_RESULT}: {text[0].lower()}{text[1:]}"
            late.append(len(rows))
        rows.append((event.at[:10], event.who, text, reason))
    if not rows:
        return ()
    note = ""
    if study.finish is None and any("[…]" in reason for *_, reason in rows):
        note = "Until the finish, […] stands for a number that might be a value."
    header = ("Date", "By", "Change", "Reason")
    return (Table(header, tuple(rows), "Changes, in order.", note, strong=tuple(late)),)


def _changes(study: Study) -> Iterator[tuple[ev.Event[ev.Action], str, str]]:
    """Yield the event, the words and the reason of each change."""
    now, values = status(study), 3 if study.finish else 0
    replaced = {decision.event.number for decision in study.replaced}
    amended = {amendment.event.number for amendment in amendments(study)}
    for event in study.events:
        within = [] if event.number in study.undone else list(_within(study, event, values))
        many = len(within) > _ONE_BY_ONE
        if many or event.number in replaced or event.number in amended or _departs(study, event):
            text = history.describe(study, event, values=values)
            text += f" ({len(within):,} excluded or corrected)" if many else ""
            text += " (later replaced)" if event.number in replaced else ""
            text += " (later undone)" if event.number in study.undone else ""
            yield event, text, now.reason(event)
        if not many:
            yield from ((event, text, reason) for text, reason in within)
        if isinstance(event.action, ev.Restored):
            for at, kind, words in event.action.lost or ():
                step = "Finished" if kind == ev.Finished.kind else words  # its words hold a result
                yield event, f"The restore dropped this step of {at[:10]}. {step}", ""


def _within(study: Study, event: ev.Event[ev.Action], values: int) -> Iterator[tuple[str, str]]:
    """Yield the words and the reason of each exclusion and correction that an entry holds."""
    action, now = event.action, status(study)
    if not isinstance(action, ev.EntryAction):
        return
    design = design_for(study, event.number)
    for row in action.rows:
        if row.excluded is not None and not row.replicate:
            subject = design.layout.subject_text(design.arms[row.arm], row.id)
            yield f"Recorded {subject} as excluded", now.masked(row.excluded)
    for correction in action.corrections if isinstance(action, ev.Imported) else ():
        yield history.correction_text(design, correction, values), now.reason(event)


def _departs(study: Study, event: ev.Event[ev.Action]) -> bool:
    """Return whether the event departs from the routine of entering, planning and finishing."""
    if study.after_result(event):
        return True
    match event.action:
        case ev.EntryAction(confirmed=confirmed):
            return bool(confirmed) and event.number not in study.undone
        case ev.Planned(again=again):
            return again
        case ev.Finished(ending):  # the Methods give the reason for an early one
            return event is not study.finish or bool(event.reason and ending != "early")
    return isinstance(event.action, ev.Corrected | ev.InclusionAction | ev.Exported | ev.Restored)
