"""How far a study has come, and what is next. Nothing here reveals a mean or a difference."""

from __future__ import annotations

import datetime
import math
import statistics
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from itertools import count as count_from

import numpy as np

from planner.study.columns import NUMBER, VALUE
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


class Places:
    """Where each subject stands in the order that the rule follows, and what use is made of it."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._places: dict[
            int, int
        ] = {}  # by the number of a subject's first observation in an arm
        self._stages: dict[int, int | None] = {}
        self._ranks: dict[int, int] = {}  # among the measured
        ends = study.stage_ends
        # An awaited subject keeps its place ahead of later ones.
        for arm, queue in enumerate(study.subjects.queues):
            numbers, measured = queue[NUMBER].astype(int), ~np.isnan(queue[VALUE])
            self._places.update(zip(numbers.tolist(), count_from(1), strict=False))
            self._ranks.update(zip(numbers[measured].tolist(), count_from(1), strict=False))
            passed = np.searchsorted([end[arm] for end in ends], np.flatnonzero(measured), "right")
            stages = (n + 1 if n < len(ends) else None for n in passed.tolist())
            self._stages.update(zip(numbers[measured].tolist(), stages, strict=True))

    def place(self, held: Observation) -> int | None:
        """Return the subject's place in its arm, from 1; None if it holds none."""
        return self._places.get(self._number(held))

    def stage(self, held: Observation) -> int | None:
        """Return a measured subject's stage: 1 is the pilot, and None is past the target."""
        return self._stages.get(self._number(held))

    def analysed(self, held: Observation) -> bool:
        """Whether the result uses the subject, or by the standing plan will use it."""
        rank = self._ranks.get(self._number(held))
        return rank is not None and rank <= self._study.analysed[held.arm]

    def use(self, held: Observation) -> str | None:
        """Return “pilot”, “stage 2” or “past target, left out” for a measured subject."""
        study, stage = self._study, self.stage(held)
        if self._number(held) not in self._ranks:
            return None
        if study.finish is not None and not self.analysed(held):
            return "past target, left out"
        if stage is None:
            return "past target" if study.decisions else "after pilot"
        return "pilot" if stage == 1 else f"stage {stage}"

    def _number(self, held: Observation) -> int:
        first = self._study.subjects.find(held.arm, held.id) if held.replicate else held
        return (first or held).number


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

    def outcome_day(held: Observation) -> str:
        return held.outcome_date or entered.get(held.number) or held.day

    def both_days(subject: Subject) -> tuple[int, str, str | None]:
        if len(subject) == 1:  # the usual case, at a third of the cost
            start, end = subject[0].day, outcome_day(subject[0])
        else:
            start, end = min(held.day for held in subject), max(map(outcome_day, subject))
        return subject.arm or 0, start, end if subject.state == "measured" else None

    rows = map(both_days, study.subjects)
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
            awaited = {held.number for held in step.effect.before if held.awaiting}
            filled = (held for held in step.effect.after if held.number in awaited)
            found |= {held.number: step.event.at[:10] for held in filled if held.value is not None}
    return found


def accrual(by_sample: tuple[Days, ...]) -> tuple[Accrual, ...]:
    enrolled = sum((sample.enrolled for sample in by_sample), Counter[str]())
    measured = sum((sample.measured for sample in by_sample), Counter[str]())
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
    follow_up = [_between(*both) for sample in by_sample for both in sample.follow_up]
    if any(study.awaiting) and not follow_up:
        return None  # no outcome has yet shown how long the wait is
    delay = math.ceil(statistics.median(follow_up)) if follow_up else 0
    waits = []
    for sample, short, to_enrol in zip(by_sample, study.short, study.to_enrol, strict=False):
        per_day, needed = (sample.enrolled, to_enrol) if follow_up else (sample.measured, short)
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
