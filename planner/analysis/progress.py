"""How far a study has come, and what is next. Nothing here reveals a mean or a difference."""

from __future__ import annotations

import datetime
import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, bdtrc

from planner.cautions import Caution
from planner.study.columns import NUMBER, VALUE
from planner.study.deciding import shortfall
from planner.study.design import Design
from planner.study.events import Reversal
from planner.study.study import Study
from planner.study.subjects import Observation, Subject
from planner.text.digits import stated
from planner.text.words import count

_UNLIKELY = 0.01  # the binomial tail below which a guessed dropout is doubted
_NEGLIGIBLE_DROPOUT = 5  # per cent; what a design that expects none is taken to mean
_Order = NDArray[np.int64]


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
    """Return “Record 3 more in A”, or else whom to enrol or to wait for."""
    design = study.design
    if (design.randomise or study.waiting_for) and any(study.to_enrol):
        more = design.layout.more_text(design.arms, study.to_enrol)
        if design.randomise:  # where the user cannot choose the arms
            more = f"at least {_more(design, study.to_enrol)}"
        return f"Enrol {more}, and record the outcomes,"
    if sum(map(bool, study.short)) > 3 and len(set(study.short)) > 1:  # too many to list
        return f"Record {_more(design, study.short)}"
    return f"Record {shortfall(study, study.target)}"


def _more(design: Design, sizes: Sequence[int]) -> str:
    """Return “29 more litters”, for all the arms together."""
    return design.subjects_text(sum(sizes)).replace(" ", " more ", 1)


def measured_towards(study: Study, sizes: Sequence[int]) -> tuple[int, ...]:
    """Return how many of each arm's first so many subjects are measured.

    A later subject does not stand in for one who is awaited, so this reaches `sizes` exactly when
    the study can go on.
    """
    queues = zip(study.subjects.queues, sizes, strict=True)
    return tuple(int(np.count_nonzero(~np.isnan(queue[VALUE][:n]))) for queue, n in queues)


def dropout_caution(study: Study) -> Caution | None:
    """Return a caution if the losses so far contradict the design's guess at the dropout.

    Each awaited subject may end either way, and is counted as favours the guess.
    """
    design = study.design
    if study.finish is not None or study.state == "ready-to-finish":
        return None
    lost, awaited, measured = map(
        design.layout.total, (study.lost, study.awaiting, study.collected)
    )
    enrolled, guess = lost + awaited + measured, (design.dropout or _NEGLIGIBLE_DROPOUT) / 100
    too_many = lost and bdtrc(lost - 1, enrolled, guess) < _UNLIKELY
    too_few = design.dropout and enrolled and bdtr(lost + awaited, enrolled, guess) < _UNLIKELY
    if not (too_many or too_few):
        return None
    expected = f"{stated(design.dropout)}%" if design.dropout else "none"
    return Caution(
        "dropout",
        f"{lost:,} of the {enrolled:,} enrolled ({lost / enrolled:.0%}) have been lost, where the "
        f"design expects {expected}.",
        f"The number to enrol is probably too {'low' if too_many else 'high'}: amend the expected "
        "dropout in the design.",
        {"lost": lost, "enrolled": enrolled},
    )


def harmed(study: Study) -> tuple[int, ...]:
    """Return how many subjects of each arm have any harm recorded."""
    keys = [variable.key for variable in study.design.with_role("harm")]
    firsts = (subject[0] for subject in study.subjects) if keys else ()
    found = Counter(first.arm for first in firsts if any(map(first.cells.get, keys)))
    return tuple(found[arm] for arm in range(len(study.design.arms)))


def overrun_text(study: Study) -> str:
    """Return “3 observations past the target”."""
    layout = study.design.layout
    return f"{count(layout.total(study.overrun), layout.noun, layout.own_plural)} past the target"


class Places:
    """Where each subject stands in the order that the rule follows, and what use is made of it."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._ends = study.stage_ends

    def place(self, held: Observation) -> int | None:
        """Return the subject's place in its arm, from 1; None if it holds none.

        An awaited subject keeps its place ahead of later ones.
        """
        return _position(self._queued[held.arm], self._number(held))

    def stage(self, held: Observation) -> int | None:
        """Return a measured subject's stage: 1 is the pilot, and None is past the target."""
        place = self.place(held) if self._rank(held) else None
        stages = (
            stage for stage, end in enumerate(self._ends, 1) if place and place <= end[held.arm]
        )
        return next(stages, None)

    def analysed(self, held: Observation) -> bool:
        """Whether the result uses the subject, or by the standing plan will use it."""
        rank = self._rank(held)
        return rank is not None and rank <= self._study.analysed[held.arm]

    def use(self, held: Observation) -> str | None:
        """Return “pilot”, “stage 2” or “past target, left out” for a measured subject."""
        study, stage = self._study, self.stage(held)
        if self._rank(held) is None:
            return None
        if study.finish is not None and not self.analysed(held):
            return "past target, left out"
        if stage is None:
            return "past target" if study.decisions else "after pilot"
        return "pilot" if stage == 1 else f"stage {stage}"

    def _number(self, held: Observation) -> int:
        first = self._study.subjects.find(held.arm, held.id) if held.replicate else held
        return (first or held).number

    def _rank(self, held: Observation) -> int | None:
        """Return the subject's place among the measured of its arm."""
        return _position(self._measured[held.arm], self._number(held))

    @cached_property
    def _queued(self) -> list[_Order]:
        return [_order(queue[NUMBER].astype(np.int64)) for queue in self._study.subjects.queues]

    @cached_property
    def _measured(self) -> list[_Order]:
        return [_order(column.numbers) for column in self._study.columns]


def _order(numbers: NDArray[np.int64]) -> _Order:
    """Return, at the index of each number, its position from 1, and 0 at every other index."""
    positions = np.zeros(numbers.max(initial=0) + 1, np.int64)
    positions[numbers] = np.arange(1, len(numbers) + 1)
    return positions


def _position(order: _Order, number: int) -> int | None:
    return (order.item(number) or None) if number < len(order) else None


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
    """Return the day on which each awaited outcome was entered, by its observation's number."""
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
    """Return when the target will be met at the pace so far, once entries span more than one day.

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
