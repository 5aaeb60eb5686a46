"""The conduct of a study: what became of the observations, what changed, and who saw what."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from planner.analysis.progress import tally
from planner.analysis.result import primary_interval
from planner.reports.labels import interval_name
from planner.reports.model import Block, Paragraph, Table
from planner.study import history
from planner.study.deciding import sizes_text
from planner.study.events import Event
from planner.study.study import Study, after
from planner.text.digits import Rounding
from planner.text.figures import limits
from planner.text.words import count, first_few, listed

AFTER_RESULT = "After the result was seen"
_NUMBER = re.compile(r"[-−+]?[.,]?\d(?:[\d.,]*\d)?(?:[eE][-+]?\d+)?")
_ABOUT_VALUES = ("corrected", "excluded", "reinstated")
_ABOUT_THE_COURSE = ("amended", "finished", "reopened", "exported")
_ROOM = 40_000  # characters, or some 15 pages
_ROW_COST = 120  # what a row takes up besides its words


@dataclass(frozen=True)
class _Change:
    event: Event
    text: str
    reason: str
    late: bool

    @property
    def urgency(self) -> tuple[bool, bool, int]:
        of_the_course = self.event.kind in (*_ABOUT_THE_COURSE, "planned")
        return (not of_the_course, not self.late, self.event.number)


def shown_reason(study: Study, event: Event, *, values: bool) -> str:
    """Without `values` its numbers are masked, since it may quote a value or a result once seen."""
    if values or (event.kind == "amended" and not study.after_result(event)):
        return event.reason
    return _NUMBER.sub("[…]", event.reason)


def count_table(study: Study) -> Table:
    tallies, finished = tally(study), study.finish is not None
    kinds = {
        "Recorded": [arm.recorded for arm in tallies],
        "Lost before the outcome": [arm.lost for arm in tallies],
        "Excluded": [arm.excluded for arm in tallies],
        "Without a partner": [arm.unpaired for arm in tallies],
        "Past the target" + ", not analysed" * finished: [arm.past_target for arm in tallies],
        "Analysed" if finished else "Counting towards the target": [
            arm.analysed for arm in tallies
        ],
    }
    if not study.design.paired:
        del kinds["Without a partner"]
    total = len(tallies) > 1
    rows = tuple(
        (name, *(f"{n:,}" for n in (*counts, *[sum(counts)] * total)))
        for name, counts in kinds.items()
    )
    header = ("Observations", *study.design.arms, *["Total"] * total)
    numeric = tuple(range(1, len(header)))
    caption = "What became of the observations."
    return Table(header, rows, caption, numeric=numeric, strong=(len(rows) - 1,))


def change_blocks(study: Study) -> tuple[Block, ...]:
    changes = list(_changes(study))
    summary = Paragraph(_summary(study, changes))
    if all(change.event.kind == "finished" and not change.reason for change in changes):
        return (summary,)
    shown, room = [], _ROOM
    for change in sorted(changes, key=lambda change: change.urgency):
        room -= _ROW_COST + len(change.text) + len(change.reason)
        if room < 0:
            break
        shown.append(change)
    shown.sort(key=lambda change: change.event.number)
    rows = tuple(
        (
            change.event.at[:10],
            change.event.who,
            f"{AFTER_RESULT}: {change.text[0].lower()}{change.text[1:]}"
            if change.late
            else change.text,
            change.reason,
        )
        for change in shown
    )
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
    return (summary, Table(header, rows, "Changes, in order.", " ".join(notes), strong=late))


def _changes(study: Study) -> Iterator[_Change]:
    values = study.finish is not None
    undone = {event.data["event"] for event in study.events if event.kind == "undone"}
    replaced = {decision.event.number for decision in study.replaced}
    for line in history.lines(study, values=3 if values else 0):
        event = line.event
        replanning = event.number in replaced or (event.kind == "planned" and event.data["again"])
        if line.after_result or replanning or event.kind in (*_ABOUT_VALUES, *_ABOUT_THE_COURSE):
            text = line.text + " (later replaced)" * (event.number in replaced)
            yield _Change(event, text, shown_reason(study, event, values=values), line.after_result)
        if "rows" in event.data and event.number not in undone:
            for arm, identifier, *_, why in event.data["rows"]:
                if why is not None:
                    text = f"Recorded {identifier} in {study.design.arms[arm]} as excluded"
                    reason = why if values else _NUMBER.sub("[…]", why)
                    yield _Change(event, text, reason, line.after_result)


def _summary(study: Study, changes: list[_Change]) -> str:
    kinds = Counter(event.kind for event in study.events)
    exclusions = kinds["excluded"] + sum(change.text.endswith(" as excluded") for change in changes)
    again = sum(bool(change.event.data.get("again")) for change in changes)
    counts = {
        "amendment": kinds["amended"],
        "new plan": again,
        "correction": kinds["corrected"],
        "exclusion": exclusions,
    }
    some = [count(n, noun) for noun, n in counts.items() if n]
    none = [noun for noun, n in counts.items() if not n]
    parts = [listed(some)] if some else []
    parts += [f"no {listed(none, 'or')}"] if none else []
    text = f"The history records {', and '.join(parts)}."
    if undone := kinds["undone"]:
        entries = "1 entry or import was" if undone == 1 else f"{undone:,} entries or imports were"
        text += f" {entries} taken back as a slip, unused by any decision."
    if kinds["reopened"]:
        text += " The study was reopened, and every step from then on is marked."
        text += _first_result(study) if study.finish else ""
    return text


def _first_result(study: Study) -> str:
    """What had been seen, so that a reader can judge what the later changes did."""
    then = functools.reduce(
        after, study.events[1 : study.first_finish], after(None, study.events[0])
    )
    seen = primary_interval(then)
    estimate = then.design.with_unit(Rounding.of(seen)(seen.estimate))
    return (
        f" At the first finish the estimate was {estimate} ({interval_name(seen)} {limits(seen)}), "
        f"from {sizes_text(study.design, then.analysed)}."
    )


def visibility_text(study: Study) -> str:
    """Who could see what, which the CONSORT extension for adaptive designs asks to be told."""
    if study.first_finish is None:
        text = (
            "Until the finish the software shows counts and SDs for each group, but no mean, no "
            "difference and no plot of the values. Single values stay visible to whoever opens the "
            "study file, so that they can be checked."
        )
    else:
        day = study.events[study.first_finish - 1].at[:10]
        text = (
            f"Until the study was {'first ' * (study.last_event.number > study.first_finish)}"
            f"finished, on {day}, the software showed counts and SDs for each group, but no mean, "
            "no difference and no plot of the values. Single values stayed visible to whoever "
            "opened the study file, so that they could be checked."
        )
    text += " This is no access control, and it does not blind anyone to the groups."
    if not study.observations:
        return text
    exports = sum(
        event.kind == "exported" and not study.after_result(event) for event in study.events
    )
    people = first_few(list(dict.fromkeys(event.who for event in study.events)), 10)
    exported = count(exports, "export") if exports else "no export"
    return (
        f"{text} The history records {exported} of raw data in that time. Its entries were made "
        f"by {people}."
    )
