"""Matches rows that have no ids with a study's observations, by their order and values."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.match.likeness import TELLING, in_common, mostly, tie_chance
from planner.study.events import Imported
from planner.study.study import Study
from planner.study.subjects import Entry, Observation
from planner.text.words import as_typed, count

_BEGINS_BY_CHANCE = 0.01
_SAME_DIGITS = 1e-14  # a workbook keeps 17 digits, and its CSV copy 15

Recorded = list[list[Observation]]  # per arm
Offered = list[list[Entry]]
Overlap = list[tuple[Observation, Entry]]


def same_number(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=_SAME_DIGITS)


def same_value(observation: Observation, entry: Entry) -> bool:
    """Whether the entry has the observation's value, as it is now or before any correction."""
    held = (observation.first_value, observation.value)
    return entry.value in held or any(same_number(value, entry.value) for value in held)


def repeated_start(
    study: Study, unlisted: Sequence[Observation], entries: Sequence[Entry], source: str
) -> tuple[Overlap, tuple[Caution, ...]]:
    """Return the entries that repeat `unlisted` in order, and a warning that says so.

    A file that looks like a changed copy is refused, since its subjects would count twice.
    """
    offered = offered_per_arm(study, entries)
    runs = list(_runs(study, unlisted))
    overlap = _overlap_of_pairs if study.design.layout.paired else _overlap
    best = max((overlap(run, offered) for run in runs), key=len)
    for run in runs:
        if sum(map(min, map(len, run), map(len, offered))) > len(best):
            refuse_lookalike(study, run, offered, beyond=best)
    skipped, repeated = {id(entry) for _, entry in best}, {held.number for held, _ in best}
    others = [[held for held in arm if held.number not in repeated] for arm in runs[0]]
    refuse_copy(study, others, [[e for e in arm if id(e) not in skipped] for arm in offered])
    if not best:
        return [], tuple(_may_be_sorted(runs[0], offered))
    begins = (
        f"There are no ids, and the data begin with {count(len(best), 'value')} that the study "
        "holds in the same order."
    )
    if any(others) and _may_be_chance(study, runs, best, source):
        raise Refusal(
            f"{begins} That could be chance. Import only the new rows, or say that every row "
            "is new.",
            field="append",
            option="--append",
        )
    text = f"{begins} Those were taken as already recorded."
    remedy = "If they are other subjects, say that every row is new."
    return best, (Caution("known-by-order", text, remedy, {"count": len(best)}),)


def _may_be_chance(study: Study, runs: Sequence[Recorded], best: Overlap, source: str) -> bool:
    """Whether another file could start so by chance. A later copy of one file does not."""
    own = {event.number for event in study.standing(Imported) if event.action.source == source}
    if all(held.event in own for held, _ in best):
        return False
    tie = tie_chance(*([held.first_value for held in arm] for arm in runs[0]))
    return len(runs) * tie ** len(best) > _BEGINS_BY_CHANCE


def _may_be_sorted(recorded: Recorded, offered: Offered) -> Iterator[Caution]:
    """Warn if the file holds every recorded score, as a sorted export with new rows would."""
    old = Counter((held.arm, held.first_value) for arm in recorded for held in arm)
    new = Counter((arm, entry.value) for arm, entries in enumerate(offered) for entry in entries)
    if old.total() >= TELLING and old <= new:
        yield Caution(
            "possibly-sorted",
            "There are no ids, and the data do not begin with the recorded values, so every row "
            "was taken as new.",
            "If they hold recorded subjects in another order, undo the import.",
        )


def _runs(study: Study, everything: Sequence[Observation]) -> Iterator[Recorded]:
    """Yield what a file may begin with: all values, one import's, or those from it onwards."""
    yield recorded_per_arm(study, everything)
    imports = {event.number for event in study.standing(Imported)}
    imported = [held for held in everything if held.event in imports]
    starts = [i for i, held in enumerate(imported) if i == 0 or imported[i - 1].event != held.event]
    for start, end in zip(starts, [*starts[1:], len(imported)], strict=False):
        yield recorded_per_arm(study, imported[start:end])
        if end < len(imported):
            yield recorded_per_arm(study, imported[start:])


def _overlap(run: Recorded, offered: Offered) -> Overlap:
    pairs = []
    for recorded, entries in zip(run, offered, strict=True):
        for observation, entry in zip(recorded, entries, strict=False):
            if not same_value(observation, entry):
                return []
            pairs.append((observation, entry))
    whole = all(len(new) >= len(old) for old, new in zip(run, offered, strict=True) if new)
    return pairs if whole or len(pairs) >= TELLING else []


def _overlap_of_pairs(run: Recorded, offered: Offered) -> Overlap:
    """Return the overlap row by row, since half of an earlier pair may have been filled in."""
    by_id: dict[str, dict[int, Observation]] = {}
    for observation in sorted(held for arm in run for held in arm):
        by_id.setdefault(observation.id, {})[observation.arm] = observation
    rows: dict[int, dict[int, Entry]] = {}
    for arm, entries in enumerate(offered):
        for entry in entries:
            rows.setdefault(entry.row or 0, {})[arm] = entry
    pairs: Overlap = []
    for pair, row in zip(by_id.values(), sorted(rows), strict=False):
        halves = [(pair[arm], entry) for arm, entry in rows[row].items() if arm in pair]
        if not halves or not all(same_value(*half) for half in halves):
            return []
        pairs += halves
    return pairs if len(rows) >= len(by_id) or len(pairs) >= TELLING else []


def refuse_lookalike(
    study: Study,
    run: Recorded,
    offered: Offered,
    beyond: Sequence[tuple[Observation, Entry]] = (),
) -> None:
    """Refuse a changed copy of recorded values, whose subjects would count twice."""
    settled = {id(entry) for _, entry in beyond}
    for arm, recorded, entries in zip(study.design.arms, run, offered, strict=True):
        pairs = [
            pair for pair in zip(recorded, entries, strict=False) if id(pair[1]) not in settled
        ]
        old = Counter(observation.first_value for observation, _ in pairs)
        equal = sum(same_value(*pair) for pair in pairs)
        if mostly(len(old), len(pairs)):  # values seldom repeat, so their order need not agree
            equal = max(equal, (old & Counter(entry.value for _, entry in pairs)).total())
        if not mostly(equal, len(pairs)):
            continue
        differing = next((pair for pair in pairs if not same_value(*pair)), None)
        detail = (
            f" The first difference: {differing[0].id} is {as_typed(differing[0].value)} in the "
            f"study and {as_typed(differing[1].value)} here."
            if differing
            else ""
        )
        found = f"{equal:,} of {len(pairs):,} values for {arm} equal ones that the study holds"
        raise _same_subjects(found, detail)


def copied_values(study: Study, recorded: Recorded, offered: Offered) -> str | None:
    """Return how many values are repeated, in words; None if chance explains them."""
    for arm, old, new in zip(study.design.arms, recorded, offered, strict=True):
        if n := in_common([held.first_value for held in old], [entry.value for entry in new]):
            return f"At least {n:,} values for {arm} repeat ones that the study holds"
    return None


def refuse_copy(study: Study, recorded: Recorded, offered: Offered) -> None:
    if found := copied_values(study, recorded, offered):
        raise _same_subjects(found)


def _same_subjects(found: str, detail: str = "") -> Refusal:
    return Refusal(
        f"{found}, but ids do not show whether they are the same subjects.{detail} Import only the "
        "new rows, or correct a changed value first, or say that every row is new.",
        field="append",
        option="--append",
    )


def recorded_per_arm(study: Study, observations: Sequence[Observation]) -> Recorded:
    return [
        [held for held in observations if held.arm == arm and held.value is not None]
        for arm in range(len(study.design.arms))
    ]


def offered_per_arm(study: Study, entries: Sequence[Entry]) -> Offered:
    offered: Offered = [[] for _ in study.design.arms]
    for entry in entries:
        if entry.value is not None:
            offered[study.design.arm_index(entry.arm)].append(entry)
    return offered
