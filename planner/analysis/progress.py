"""How far a study has come, and what is next. Nothing here reveals a mean or a difference."""

from __future__ import annotations

import datetime
import math
import statistics
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from operator import attrgetter

import numpy as np

from planner.study.deciding import shortfall
from planner.study.events import Reversal
from planner.study.study import Study
from planner.study.subjects import Observation, Subject
from planner.text.words import count


@dataclass(frozen=True)
class Accrual:
    """How many subjects of all arms had been enrolled, and measured, by the end of a day."""

    date: str
    enrolled: int
    measured: int


def next_step(study: Study) -> str:
    design = study.design
    match study.state:
        case "pilot":
            return f"{_to_collect(study)} to complete the pilot."
        case "ready-to-plan" if study.plan_is_void:
            return "Plan again, with a reason: the design was amended."
        case "ready-to-plan" if study.decisions:
            return f"Look {len(study.decisions) + 1} is due. It tells whether more are needed."
        case "ready-to-plan":
            return "The pilot is complete. Plan to learn how many more are needed."
        case "collecting":
            final = study.decisions[-1].size.final and not study.plan_is_void
            goal = "the target of" if final else "the next look, at"
            return f"{_to_collect(study)} to reach {goal} {design.sizes_text(study.target)}."
        case "ready-to-finish":
            return "The target is met. Finish the study to see the result."
        case "finished":
            return "The study is finished. Write its report."


def _to_collect(study: Study) -> str:
    """“Record 3 more in A”, or where subjects are enrolled first, whom to enrol or to wait for."""
    design = study.design
    if (design.randomise or study.waiting_for) and any(study.to_enrol):
        more = design.layout.more_text(design.arms, study.to_enrol)
        if design.randomise:  # where the user cannot choose the arms
            more = f"at least {count(sum(study.to_enrol), 'more subject')}"
        return f"Enrol {more}, and record the outcomes,"
    return f"Record {shortfall(study, study.target)}"


def overrun_text(study: Study) -> str:
    """“3 observations past the target”."""
    layout = study.design.layout
    return f"{count(layout.total(study.overrun), layout.noun)} past the target"


def stages(study: Study) -> dict[int, int | None]:
    """The stage of each usable observation, by its number: 1 is the pilot, None is overrun."""
    ends = study.stage_ends
    found: dict[int, int | None] = {}
    # An awaited subject keeps its place ahead of later ones.
    for arm, queue in enumerate(study.design.layout.queues(study.observations)):
        queue.sort(key=attrgetter("place"))
        stage = np.searchsorted([end[arm] for end in ends], np.arange(len(queue)), side="right")
        for one, index in zip(queue, stage.tolist(), strict=True):
            if one.value is not None:
                found[one.number] = index + 1 if index < len(ends) else None
    return found


@dataclass(frozen=True)
class Days:
    """One sample's number of subjects on each day of enrolment, and of outcome."""

    enrolled: Counter[str]
    measured: Counter[str]
    follow_up: list[tuple[str, str]]  # both days, where the outcome came after the enrolment


def days(study: Study) -> tuple[Days, ...]:
    layout = study.design.layout
    found = tuple(Days(Counter(), Counter(), []) for _ in range(layout.sample_count))
    entered = _days_of_later_entry(study)

    def outcome_day(one: Observation) -> str:
        return one.outcome_date or entered.get(one.number) or one.day

    if layout.paired:
        rows = ((0, *_days_of_pair(subject, outcome_day)) for subject in study.subjects)
    else:
        rows = (
            (one.arm, one.day, outcome_day(one) if one.usable else None)
            for one in study.observations
        )
    for (sample, start, end), n in Counter(rows).items():
        found[sample].enrolled[start] += n
        if end is not None:
            found[sample].measured[max(start, end)] += n
            found[sample].follow_up.extend([(start, end)] * n if end > start else ())
    return found


def _days_of_later_entry(study: Study) -> dict[int, str]:
    """The day on which each awaited outcome was entered, by its observation's number."""
    found: dict[int, str] = {}
    for step in study.steps:
        if step.effect.before and not isinstance(step.event.action, Reversal):
            awaited = {one.number for one in step.effect.before if one.awaiting}
            filled = (one for one in step.effect.after if one.number in awaited)
            found |= {one.number: step.event.at[:10] for one in filled if one.value is not None}
    return found


def _days_of_pair(
    pair: Subject, outcome_day: Callable[[Observation], str]
) -> tuple[str, str | None]:
    halves = pair.observations
    last = max(map(outcome_day, halves))
    return min(half.day for half in halves), last if pair.state == "measured" else None


def accrual(by_sample: tuple[Days, ...]) -> tuple[Accrual, ...]:
    enrolled = sum((one.enrolled for one in by_sample), Counter[str]())
    measured = sum((one.measured for one in by_sample), Counter[str]())
    dates = sorted({*enrolled, *measured})
    totals = (accumulate([counts[date] for date in dates]) for counts in (enrolled, measured))
    return tuple(map(Accrual, dates, *totals))


def projected_end(
    study: Study, by_sample: tuple[Days, ...], today: datetime.date
) -> datetime.date | None:
    """When the target will be met at the pace so far, once entries span more than one day.

    Where outcomes come after enrolment, it is the end of enrolment plus the median follow-up.
    """
    if study.finish is not None or not any(study.short):
        return None
    follow_up = [_between(*both) for one in by_sample for both in one.follow_up]
    if any(study.awaiting) and not follow_up:
        return None  # no outcome has yet shown how long the wait is
    delay = math.ceil(statistics.median(follow_up)) if follow_up else 0
    waits = []
    for one, short, to_enrol in zip(by_sample, study.short, study.to_enrol, strict=False):
        per_day, needed = (one.enrolled, to_enrol) if follow_up else (one.measured, short)
        if needed and len(per_day) < 2:
            return None
        if needed:
            first, last = min(per_day), max(per_day)
            pace = (per_day.total() - per_day[first]) / _between(first, last)
            waits.append(math.ceil(round(needed / pace, 9)) + delay)
        elif short:
            waits.append(max(0, delay - _between(max(per_day), today.isoformat())))
    if max(waits) > (datetime.date.max - today).days:
        return None
    return today + datetime.timedelta(days=max(waits))


def _between(first: str, last: str) -> int:
    return (datetime.date.fromisoformat(last) - datetime.date.fromisoformat(first)).days
