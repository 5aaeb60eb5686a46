"""A study at one moment, and how each event leads to the next moment."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Literal, TypeVar, cast

from planner.study import events as ev
from planner.study.columns import Column
from planner.study.design import Design
from planner.study.effects import Effect, EffectBuilder
from planner.study.events import Action, Ending, Event
from planner.study.layouts import Samples
from planner.study.register import Register
from planner.study.subjects import Observation, Subject, SubjectState
from planner.study.variables import STRATUM, Value
from planner.text.words import label_key
from stats.sequential import SizeDecision

State = Literal["pilot", "ready-to-plan", "collecting", "ready-to-finish", "finished"]
A = TypeVar("A", bound=Action)


@dataclass(frozen=True, eq=False)
class Decision:
    """A frozen sample-size decision, with everything needed to compute it again."""

    design: Design
    event: Event[ev.Planned]

    @property
    def size(self) -> SizeDecision:
        return self.event.action.size

    @property
    def version(self) -> str:
        return self.event.action.version

    @property
    def used(self) -> tuple[Column, ...]:
        return self.event.action.used

    @property
    def stage(self) -> int:
        return self.size.stage

    @property
    def n(self) -> tuple[int, ...]:
        return self.design.layout.per_arm(self.size.n)

    @property
    def target(self) -> tuple[int, ...]:
        return self.design.layout.per_arm(self.size.target)

    @property
    def samples(self) -> Samples:
        return rule_samples(self.design, self.used)


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """One event and its effect, linked to the step before, so the history grows without copying."""

    event: Event[Action]
    effect: Effect
    earlier: Step | None


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    design: Design
    subjects: Register  # everyone, in the order of enrolment
    step: Step
    decisions: tuple[Decision, ...] = ()  # those that stand, by stage
    replaced: tuple[Decision, ...] = ()
    finish: Event[ev.Finished] | None = None
    first_finish: int | None = None  # the number of that event
    result_seen: int | None = None  # events after this one were made with the result known
    undone: frozenset[int] = frozenset()  # the numbers of the events whose effect is removed
    # Every allocation, the lost and excluded too, by stratum and arm.
    allocations: Mapping[Value | None, tuple[int, ...]] = field(default_factory=dict)
    # Ids that were allocated and then corrected or dropped, with their observation's number or 0.
    retired_ids: Mapping[str, int] = field(default_factory=dict)
    screenings: tuple[Event[ev.Screened], ...] = ()  # the undone too
    started: int = 1  # the last history entry that set the design while there was no subject
    next_number: int = 1
    next_place: int = 1

    @property
    def last_event(self) -> Event[Action]:
        return self.step.event

    def steps_back(self) -> Iterator[Step]:
        """Yield the history from the latest event to the first."""
        step: Step | None = self.step
        while step is not None:
            yield step
            step = step.earlier

    def step_at(self, number: int) -> Step:
        for step in self.steps_back():
            if step.event.number == number:
                return step
        raise LookupError(number)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self.steps_back())[::-1]

    @cached_property
    def events(self) -> tuple[Event[Action], ...]:
        return tuple(step.event for step in self.steps)

    def stands(self, step: Step) -> bool:
        """Whether the step still counts: it was not undone, and is itself no undo or redo."""
        event = step.event
        return event.number not in self.undone and not isinstance(event.action, ev.Reversal)

    def standing(self, kind: type[A]) -> list[Event[A]]:
        """Return the events of this class that have not been undone, in order."""
        return [
            cast(Event[A], event)
            for event in self.events
            if isinstance(event.action, kind) and event.number not in self.undone
        ]

    def as_of(self, number: int) -> Study:
        """Return the study as it stood after history entry `number`."""
        return reduce(apply_event, self.events[1:number], apply_event(None, self.events[0]))

    @cached_property
    def import_options(self) -> Mapping[str, Any]:
        """How the last import that stands was read."""
        options = (event.action.options for event in reversed(self.standing(ev.Imported)))
        return next(filter(None, options), {})

    @property
    def screened_out(self) -> dict[str, int]:
        """How many were assessed and not enrolled, by reason. Case and spaces make no new one."""
        spelt: dict[str, str] = {}
        found: Counter[str] = Counter()
        for event in self.screenings:
            if event.number not in self.undone:
                found[spelt.setdefault(label_key(event.reason), event.reason)] += event.action.count
        return dict(found)

    def has_decided_on(self, subject: Subject) -> bool:
        """Whether a decision that stands used this subject's outcome."""
        firsts = [held for held in subject if not held.replicate]
        return any(
            held.number in decision.used[held.arm].numbers
            for decision in self.decisions
            for held in firsts
        )

    @property
    def observations(self) -> tuple[Observation, ...]:
        """Every subject's observations. This takes a pass over the study."""
        return self.subjects.observations

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.subjects.columns

    def first(self, sizes: Iterable[int]) -> tuple[Column, ...]:
        return self.subjects.first(sizes)

    @property
    def samples(self) -> Samples:
        """Every usable value: each arm's, or the differences of the pairs."""
        return rule_samples(self.design, self.columns)

    def in_state(self, state: SubjectState) -> tuple[int, ...]:
        """Return the number of subjects of each arm in this state. A pair counts in both arms."""
        states = self.subjects.states
        return tuple(states[arm, state] for arm in range(len(self.design.arms)))

    @property
    def collected(self) -> tuple[int, ...]:
        return tuple(len(column) for column in self.columns)

    @property
    def awaiting(self) -> tuple[int, ...]:
        return self.in_state("awaiting")

    @property
    def lost(self) -> tuple[int, ...]:
        return self.in_state("lost")

    @property
    def excluded(self) -> tuple[int, ...]:
        return self.in_state("excluded")

    @property
    def enrolled(self) -> tuple[int, ...]:
        counts = zip(self.collected, self.awaiting, self.lost, self.excluded, strict=True)
        return tuple(map(sum, counts))

    @property
    def to_enrol(self) -> tuple[int, ...]:
        """How many more to enrol per arm, allowing for dropout and for those still awaited."""
        if self.finish is not None:
            return (0,) * len(self.design.arms)
        needed = map(self.design.to_enrol, self.short)
        return tuple(max(0, n - awaited) for n, awaited in zip(needed, self.awaiting, strict=True))

    @cached_property
    def waiting_for(self) -> list[Subject]:
        """The subjects whose outcome the next decision, or the finish, needs."""
        return self.subjects.awaited_among_first(self.needed)

    @property
    def pilot(self) -> tuple[int, ...]:
        return self.design.pilot

    @property
    def plan_is_void(self) -> bool:
        """Whether d, the confidence or the rule was amended after the last decision."""
        return bool(self.decisions) and not self.design.plans_like(self.decisions[-1].design)

    @property
    def plan_data_changed(self) -> bool:
        """Whether the last decision would no longer be taken on the values that it used."""
        return bool(self.decisions) and self.decisions[-1].used != self.first(self.decisions[-1].n)

    @property
    def replanning(self) -> tuple[int, tuple[int, ...]]:
        """The stage and sizes at which the last decision would be taken again."""
        last = self.decisions[-1]
        sizing = self.design.rule.sizing
        continues = sizing.looks_again and sizing.name == last.design.rule.sizing.name
        if continues and self.decisions[0].n == self.pilot:
            return last.stage, last.n
        return 1, self.pilot

    @property
    def needed(self) -> tuple[int, ...]:
        """The sizes that the next step needs: those of a new plan if the last is void."""
        return self.replanning[1] if self.plan_is_void else self.target

    @property
    def target(self) -> tuple[int, ...]:
        if not self.decisions:
            return self.pilot
        if self.plan_is_void and not self.has(self.replanning[1]):
            return self.replanning[1]
        return self.decisions[-1].target

    @property
    def stage_ends(self) -> list[tuple[int, ...]]:
        """The sizes at which the pilot and each later stage end."""
        if not self.decisions:
            return [self.pilot]
        last = self.decisions[-1]
        ends = [decision.n for decision in self.decisions]
        return ends if last.target == last.n else [*ends, last.target]

    def has(self, sizes: Iterable[int]) -> bool:
        """Whether each arm's first so many subjects, the lost and excluded aside, are measured."""
        in_turn = self.subjects.in_turn
        return all(have >= need for have, need in zip(in_turn, sizes, strict=True))

    @property
    def state(self) -> State:
        if self.finish is not None:
            return "finished"
        if not self.decisions or self.plan_is_void:
            if self.has(self.needed):
                return "ready-to-plan"
            return "collecting" if self.decisions and self.replanning[0] > 1 else "pilot"
        if not self.has(self.target):
            return "collecting"
        return "ready-to-finish" if self.decisions[-1].size.final else "ready-to-plan"

    @property
    def ending(self) -> Ending | None:
        return None if self.finish is None else self.finish.action.ending

    @property
    def overrun(self) -> tuple[int, ...]:
        return tuple(max(0, n - goal) for n, goal in zip(self.collected, self.target, strict=True))

    @property
    def short(self) -> tuple[int, ...]:
        return tuple(max(0, goal - n) for n, goal in zip(self.collected, self.target, strict=True))

    @property
    def analysed(self) -> tuple[int, ...]:
        """The sizes behind the primary interval; until the finish, those of the standing plan."""
        return self.collected if self.ending in ("all", "early") else self.target

    def after_result(self, event: Event[Action]) -> bool:
        return self.result_seen is not None and event.number > self.result_seen


def rule_samples(design: Design, columns: Sequence[Column]) -> Samples:
    return design.layout.samples([column.values for column in columns])


def apply_event(study: Study | None, event: Event[Action]) -> Study:
    """Return the study after `event`. The verbs have checked it, so nothing is refused here."""
    action = event.action
    if study is None:
        if not isinstance(action, ev.Created):
            raise ValueError("a history starts with a design")
        return Study(action.design, Register(action.design.layout), Step(event, Effect(), None))
    changes = _course(study, event)
    if isinstance(action, ev.Reversal):
        effect = study.step_at(action.event).effect
        effect = effect.reversed() if isinstance(action, ev.Undone) else effect
    else:
        draft = EffectBuilder(study.design, study.subjects, study.next_number, study.next_place)
        effect = draft.effect_of(event)
        changes |= {"next_number": draft.next_number, "next_place": draft.next_place}
    if effect.before or effect.after:
        changes["subjects"] = study.subjects.replaced(effect.before, effect.after)
    if retired := _retired(study, action, effect):
        changes["retired_ids"] = {**study.retired_ids, **retired}
    return replace(study, step=Step(event, effect, study.step), **changes)


def _course(study: Study, event: Event[Action]) -> dict[str, Any]:
    """Return the fields of the study, other than its subjects, that `event` changes."""
    match event.action:
        case ev.Designed(design):
            empty = Register(design.layout)
            return {"design": design, "subjects": empty, "started": event.number}
        case ev.Amended(design):
            return {"design": design}
        case ev.Allocated(rows):
            allocations = dict(study.allocations)
            for row in rows:
                counts = list(allocations.get(row.cell(STRATUM)) or [0] * len(study.design.arms))
                counts[row.arm] += 1
                allocations[row.cell(STRATUM)] = tuple(counts)
            return {"allocations": allocations}
        case ev.Screened():
            return {"screenings": (*study.screenings, event)}
        case ev.Undone(number):
            return {"undone": study.undone | {number}}
        case ev.Redone(number):
            return {"undone": study.undone - {number}}
        case ev.Planned(size):
            decision, kept = Decision(study.design, cast(Event[ev.Planned], event)), size.stage - 1
            return {
                "decisions": (*study.decisions[:kept], decision),
                "replaced": study.replaced + study.decisions[kept:],
            }
        case ev.Finished():
            return {
                "finish": event,
                "first_finish": study.first_finish or event.number,
                "result_seen": study.result_seen or event.number,
            }
        case ev.Restored(result_seen=True):
            return {"result_seen": study.result_seen or event.number}
        case ev.Reopened():
            return {"finish": None}
    return {}


def _retired(study: Study, action: Action, effect: Effect) -> dict[str, int]:
    """Return the ids that this action takes out of use for good."""
    if isinstance(action, ev.Restored):
        return {identifier: 0 for _, identifier in action.dropped} | dict(action.retired)
    if not study.design.randomise:
        return {}
    kept = {held.id for held in effect.after}
    gone = (held for held in effect.before if held.id not in kept and not held.replicate)
    return {held.id: held.number for held in gone}
