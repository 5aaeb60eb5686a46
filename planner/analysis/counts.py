"""What became of a study's subjects, and how often the study was changed, counted from its data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import takewhile

from planner.study import events as ev
from planner.study.amendments import amendments
from planner.study.study import Study
from planner.study.subjects import NO_BASELINE, SubjectState
from planner.study.variables import STRATUM, is_deviation
from planner.text.words import label_key


@dataclass(frozen=True)
class Tally:
    """What became of those in one arm or sample. The other fields add up to `recorded`.

    Until the finish, `analysed` are those that count towards the target.
    """

    recorded: int
    lost: int
    excluded: int
    unpaired: int
    past_target: int
    analysed: int
    awaiting: int

    @property
    def enrolled(self) -> int:
        return self.recorded

    @property
    def measured(self) -> int:
        return self.unpaired + self.past_target + self.analysed


@dataclass(frozen=True)
class Reason:
    """A reason for loss or exclusion, empty if none was given, and its count in each sample."""

    text: str
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Changes:
    """How often each thing was done and not undone. An excluded pair counts once."""

    amendments: int
    new_plans: int
    corrections: int
    exclusions: int
    reinstatements: int
    confirmed: int  # doubtful values that the user confirmed
    undone: int
    reopenings: int
    exports: int  # of raw data, before the first finish
    restores: int


def tally(study: Study) -> tuple[Tally, ...]:
    """Count each arm's subjects. Half of a pair counts in its own arm, by its own state."""
    if not study.design.layout.spans_arms:
        return flow(study)
    states = Counter((half.arm, half.state) for half in study.observations if not half.replicate)
    return tuple(_tally(study, arm, states) for arm in range(len(study.design.arms)))


def flow(study: Study) -> tuple[Tally, ...]:
    """Count each sample's subjects. A pair counts once, and awaits until both halves are in."""
    samples = range(study.design.layout.sample_count)
    return tuple(_tally(study, arm, study.subjects.states) for arm in samples)


def _tally(study: Study, arm: int, states: Counter[tuple[int, SubjectState]]) -> Tally:
    usable, size = study.collected[arm], study.analysed[arm]
    return Tally(
        recorded=sum(n for (own, _), n in states.items() if own == arm),
        lost=states[arm, "lost"],
        excluded=states[arm, "excluded"],
        unpaired=states[arm, "measured"] - usable,
        past_target=max(0, usable - size),
        analysed=min(usable, size),
        awaiting=states[arm, "awaiting"],
    )


def reasons(study: Study, state: SubjectState, shown: Callable[[str], str]) -> tuple[Reason, ...]:
    """Return why subjects are in `state`, the commonest reason first. `shown` may mask one."""
    if not any(study.in_state(state)):
        return ()
    subjects = (subject for subject in study.subjects if subject.state == state)
    found = Counter((shown(subject.reason), subject.arm or 0) for subject in subjects)
    return merged_reasons(found, study.design.layout.sample_count)


def deviations(study: Study) -> tuple[tuple[int, ...], tuple[Reason, ...]]:
    """Count each sample's subjects who departed from the protocol, and each kind of departure."""
    variables, samples = study.design.with_role("deviation"), study.design.layout.sample_count
    if study.finish is None:  # a secondary outcome stays hidden by arm, whatever else it is
        variables = tuple(variable for variable in variables if "secondary" not in variable.roles)
    subjects, found = [0] * samples, Counter[tuple[str, int]]()
    for subject in study.subjects if variables else ():
        cells = [(variable, subject.cell(variable.key)) for variable in variables]
        named = [
            variable.label if variable.kind.numeric or cell in ("1", "yes") else str(cell)
            for variable, cell in cells
            if is_deviation(cell)
        ]
        subjects[subject.arm or 0] += bool(named)
        found.update((text, subject.arm or 0) for text in named)
    return tuple(subjects), merged_reasons(found, samples)


def by_stratum(study: Study) -> Counter[tuple[str, int, SubjectState]]:
    """Count the subjects by stratum, sample and state. Those without a stratum are under ""."""
    return Counter(
        (str(subject[0].cells.get(STRATUM, "")), subject.arm or 0, subject.state)
        for subject in study.subjects
    )


def merged_reasons(found: Mapping[tuple[str, int], int], samples: int) -> tuple[Reason, ...]:
    """Return the reasons behind these counts by text and sample, the commonest first.

    Texts that differ only in case, spaces or a closing full stop are one reason, which takes its
    commonest spelling.
    """
    spellings: dict[str, Counter[str]] = {}
    for (text, _), n in found.items():
        spellings.setdefault(label_key(text).rstrip("."), Counter())[text] += n
    merged = [
        Reason(
            texts.most_common(1)[0][0],
            tuple(sum(found.get((text, at), 0) for text in texts) for at in range(samples)),
        )
        for texts in spellings.values()
    ]
    return tuple(sorted(merged, key=lambda reason: (not reason.text, -sum(reason.counts))))


def rows_without_value(study: Study) -> int:
    """Count the imported rows with no id or value. A file that is imported again counts once."""
    files: list[tuple[str, int]] = []
    for event in study.standing(ev.Imported):
        action = event.action
        if action.known and files:
            # It repeats an earlier file: the one of the same name, or else the latest.
            same = [place for place, (name, _) in enumerate(files) if name == action.source]
            del files[same[-1] if same else -1]
        files.append((action.source, action.without_value))
    return sum(n for _, n in files)


def in_hand(study: Study) -> dict[int, tuple[int, ...]]:
    """Return how many of each arm were measured at each decision, by its history entry."""
    wanted = {decision.event.number for decision in (*study.decisions, *study.replaced)}
    found: dict[int, tuple[int, ...]] = {}
    register = study.subjects
    for step in study.steps_back():
        if len(found) == len(wanted):
            break
        if step.event.number in wanted:
            arms = range(len(study.design.arms))
            found[step.event.number] = tuple(register.states[arm, "measured"] for arm in arms)
        elif step.effect.before or step.effect.after:
            register = register.replaced(step.effect.after, step.effect.before)
    return found


def _exports(study: Study) -> int:
    """Count the exports of raw data before the first finish, with those that a restore dropped."""
    kinds: list[str] = []
    for event in study.events:
        action = event.action
        lost = (action.lost or ()) if isinstance(action, ev.Restored) else ()
        kinds += [action.kind, *(kind for _, kind, _ in lost)]
    return [*takewhile(ev.Finished.kind.__ne__, kinds)].count(ev.Exported.kind)


def changes(study: Study) -> Changes:
    set_aside = [
        held for step in filter(study.stands, study.steps) for held in step.effect.excluded
    ]
    entries, corrected = study.standing(ev.EntryAction), study.standing(ev.Corrected)
    imports = study.standing(ev.Imported)
    # A missing baseline is an exclusion only for as long as it stays missing.
    no_baseline = 0
    if study.design.baseline is not None and any(study.excluded):
        no_baseline = sum(subject[0].excluded == NO_BASELINE for subject in study.subjects)
    return Changes(
        amendments=len(amendments(study)),
        new_plans=sum(event.action.again for event in study.standing(ev.Planned)),
        corrections=len(corrected) + sum(len(event.action.corrections) for event in imports),
        exclusions=no_baseline + sum(held.excluded != NO_BASELINE for held in set_aside),
        reinstatements=len(study.standing(ev.Reinstated)),
        confirmed=sum(len(event.action.confirmed) for event in entries)
        + sum(len(event.action.confirmed) for event in corrected),
        undone=len(study.undone),
        reopenings=len(study.standing(ev.Reopened)),
        exports=_exports(study),
        restores=len(study.standing(ev.Restored)),
    )
