"""Tells the new rows of a file from those that the study already holds."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from planner.errors import Refusal
from planner.importing.likeness import TELLING, in_common, mostly, tie_chance
from planner.study.observations import Entry, Observation, is_automatic
from planner.study.study import Study
from planner.text.words import as_typed, clean, count, first_few, label_key

_BEGINS_BY_CHANCE = 0.01
_SAME_DIGITS = 1e-14  # a workbook keeps 17 digits, and its CSV copy 15

Recorded = list[list[Observation]]  # per arm
Offered = list[list[Entry]]
Overlap = list[tuple[Observation, Entry]]


@dataclass(frozen=True)
class Matched:
    fresh: list[Entry]
    known: int = 0
    changed: int = 0
    warnings: tuple[str, ...] = ()


def new_entries(
    study: Study, entries: Sequence[Entry], *, append: bool, source: str | None = None
) -> Matched:
    """With `source`, values that another file also began with are not taken for known unasked."""
    if not study.observations:
        return Matched(list(entries))
    named = [entry for entry in entries if entry.id]
    if not named:
        everything = sorted(study.observations)
        return Matched(list(entries)) if append else _by_order(study, everything, entries, source)
    listed = {(study.design.arm_index(e.arm), _id(e)) for e in named}
    unlisted = sorted(one for one in study.observations if (one.arm, one.id) not in listed)
    matched = _by_id(study, entries, [] if append else unlisted)
    if append:
        return matched
    automatic = [one for one in unlisted if is_automatic(one.id)]
    if automatic and len(named) < len(entries):
        rest = _by_order(study, automatic, [e for e in entries if not e.id], source)
        by_row = {(entry.arm, entry.row): entry for entry in rest.fresh}
        fresh = [e if e.id else by_row.get((e.arm, e.row)) for e in matched.fresh]
        matched = Matched(
            [entry for entry in fresh if entry],
            matched.known + rest.known,
            matched.changed + rest.changed,
            matched.warnings + rest.warnings,
        )
    offered = _offered(study, [entry for entry in matched.fresh if entry.id])
    _refuse_lookalike(study, _per_arm(study, automatic), offered)
    _refuse_copy(study, _per_arm(study, automatic), offered)
    if found := _copied(study, _per_arm(study, unlisted), offered):
        warning = (
            f"{found} under other ids. If the subjects were renumbered they now count twice: "
            "undo the import."
        )
        return replace(matched, warnings=(*matched.warnings, warning))
    return replace(matched, warnings=(*matched.warnings, *_typed_before(automatic, offered)))


def _typed_before(automatic: Sequence[Observation], offered: Offered) -> Iterator[str]:
    """An evident copy is refused. A few typed values are too few to be sure of, so they warn."""
    typed = Counter((one.arm, one.value) for one in automatic if one.usable)
    named = Counter((arm, entry.value) for arm, entries in enumerate(offered) for entry in entries)
    again = (typed & named).total()
    if again and 2 * again >= typed.total():
        yield (
            f"These rows repeat {again:,} of the {count(typed.total(), 'value')} recorded "
            "without an id. If they are the same subjects they will count twice: exclude the ones "
            "without an id."
        )


def _id(entry: Entry) -> str:
    return clean(entry.id or "", what="id", field="id")


def _same(observation: Observation, entry: Entry) -> bool:
    held = (observation.first_value, observation.value)
    if entry.value is None or entry.value in held:
        return entry.value in held
    return any(v is not None and math.isclose(v, entry.value, rel_tol=_SAME_DIGITS) for v in held)


def _loosely(identifier: str) -> str:
    """What is left of an id once a spreadsheet has taken it for a number, or it was retyped."""
    return re.sub(r"^0+(?=\d)|\.0$", "", label_key(identifier))


def _by_id(study: Study, entries: Sequence[Entry], unlisted: Sequence[Observation]) -> Matched:
    """`unlisted` are the observations that a new id may be another name for."""
    design, known = study.design, 0
    fresh, changed, repeated = [], [], set()
    for entry in entries:
        arm = design.arm_index(entry.arm)
        recorded = study.observations.find(arm, _id(entry))
        if recorded is None:
            fresh.append(entry)
        elif _same(recorded, entry):
            known += 1
            repeated.add(arm)
        else:
            changed.append(
                f"{entry.id} in {design.arms[arm]} is {as_typed(entry.value)} in the file "
                f"but {as_typed(recorded.value)} in the study"
            )
    warnings = []
    if changed:
        afresh = " If each file numbers its rows afresh, undo what this one added and use no ids."
        warnings.append(
            f"{count(len(changed), 'changed value')} not imported: {first_few(changed, 10, '; ')}. "
            "Where the file is right, correct the observation, with a reason."
            + afresh
            * (len(changed) > max(1, known))
        )
    if doubles := _doubles(study, fresh, unlisted, repeated):
        told = [
            f"{entry.id} in {entry.arm} is recorded as {one.id} in {design.arms[one.arm]}"
            for one, entry in doubles
        ]
        warnings.append(
            f"{count(len(told), 'row')} not imported, as the same id and value would count twice: "
            f"{first_few(told, 10, '; ')}. Where the file has the right arm, exclude the recorded "
            "observation and import again. If these are other subjects, say that they are new."
        )
        doubled = {id(entry) for _, entry in doubles}
        fresh = [entry for entry in fresh if id(entry) not in doubled]
    return Matched(fresh, known, len(changed) + len(doubles), tuple(warnings))


def _doubles(
    study: Study, fresh: Sequence[Entry], unlisted: Sequence[Observation], repeated: set[int]
) -> Overlap:
    """Subjects that a file has with a respelt id, or has moved to the other arm."""
    held = {(one.arm, _loosely(one.id)): one for one in unlisted} if fresh else {}
    respelt, moved = [], []
    for entry in fresh if held else ():
        arm, key = study.design.arm_index(entry.arm), _loosely(entry.id or "")
        if (one := held.get((arm, key))) and _same(one, entry):
            respelt.append((one, entry))
        elif (one := held.get((1 - arm, key))) and one.usable and _same(one, entry):
            moved.append((one, entry))
    # Where each arm numbers its own subjects, a score may match by chance. So a subject has moved
    # only if the file repeats others of its old arm, or has the arms the wrong way round.
    if len({one.arm for one, _ in moved}) < 2:
        moved = [(one, entry) for one, entry in moved if one.arm in repeated]
    return respelt + ([] if study.design.paired else moved)


def _by_order(
    study: Study, held: Sequence[Observation], entries: Sequence[Entry], source: str | None
) -> Matched:
    """Without ids, a file that begins with recorded values adds only the rest."""
    offered = _offered(study, entries)
    runs = list(_runs(study, held))
    overlap = _overlap_of_pairs if study.design.paired else _overlap
    best = max((overlap(run, offered) for run in runs), key=len)
    for run in runs:
        if sum(map(min, map(len, run), map(len, offered))) > len(best):
            _refuse_lookalike(study, run, offered, beyond=best)
    skipped, repeated = {id(entry) for _, entry in best}, {one.number for one, _ in best}
    fresh = [entry for entry in entries if id(entry) not in skipped]
    others = [[one for one in arm if one.number not in repeated] for arm in runs[0]]
    _refuse_copy(study, others, _offered(study, fresh))
    if not best:
        return Matched(fresh, warnings=tuple(_may_be_sorted(runs[0], offered)))
    begins = (
        f"There are no ids, and the data begin with {count(len(best), 'value')} that the study "
        "holds in the same order."
    )
    if source is not None and any(others) and _coincidence(study, runs, best, source):
        raise Refusal(
            f"{begins} That could be chance. Import only the new rows, or say that every row "
            "is new.",
            field="append",
            option="--append",
        )
    warning = (
        f"{begins} Those were taken as already recorded; if they are other subjects, say that "
        "every row is new."
    )
    pair_ids = {entry.row: recorded.id for recorded, entry in best} if study.design.paired else {}
    fresh = [replace(e, id=pair_ids[e.row]) if e.row in pair_ids else e for e in fresh]
    if any(entry.id for entry in fresh):  # the half may have been typed since the import
        rest = _by_id(study, fresh, ())
        return replace(rest, known=rest.known + len(best), warnings=(warning, *rest.warnings))
    return Matched(fresh, len(best), warnings=(warning,))


def _coincidence(study: Study, runs: Sequence[Recorded], best: Overlap, source: str) -> bool:
    if all(study.events[one.event - 1].data.get("source") == source for one, _ in best):
        return False
    tie = tie_chance(*([one.first_value for one in arm] for arm in runs[0]))
    return len(runs) * tie ** len(best) > _BEGINS_BY_CHANCE


def _may_be_sorted(recorded: Recorded, offered: Offered) -> Iterator[str]:
    """Among scores, a sorted export with new rows cannot be told from a file of new rows."""
    old = Counter((one.arm, one.first_value) for arm in recorded for one in arm)
    new = Counter((arm, entry.value) for arm, entries in enumerate(offered) for entry in entries)
    if old.total() >= TELLING and old <= new:
        yield (
            "There are no ids, and the data do not begin with the recorded values, so every row "
            "was taken as new. If they hold recorded subjects in another order, undo the import."
        )


def _runs(study: Study, everything: Sequence[Observation]) -> Iterator[Recorded]:
    """What a file may begin with: everything, all that was imported, or one import and on."""
    yield _per_arm(study, everything)
    imports = {event.number for event in study.events if event.kind == "imported"}
    imported = [one for one in everything if one.event in imports]
    starts = [i for i, one in enumerate(imported) if i == 0 or imported[i - 1].event != one.event]
    for start, end in zip(starts, [*starts[1:], len(imported)], strict=False):
        yield _per_arm(study, imported[start:end])
        if end < len(imported):
            yield _per_arm(study, imported[start:])


def _overlap(run: Recorded, offered: Offered) -> Overlap:
    pairs = []
    for recorded, entries in zip(run, offered, strict=True):
        for observation, entry in zip(recorded, entries, strict=False):
            if not _same(observation, entry):
                return []
            pairs.append((observation, entry))
    whole = all(len(new) >= len(old) for old, new in zip(run, offered, strict=True) if new)
    return pairs if whole or len(pairs) >= TELLING else []


def _overlap_of_pairs(run: Recorded, offered: Offered) -> Overlap:
    """Row by row, since the missing half of an earlier pair may have been filled in."""
    held: dict[str, dict[int, Observation]] = {}
    for observation in sorted(one for arm in run for one in arm):
        held.setdefault(observation.id, {})[observation.arm] = observation
    rows: dict[int, dict[int, Entry]] = {}
    for arm, entries in enumerate(offered):
        for entry in entries:
            rows.setdefault(entry.row or 0, {})[arm] = entry
    pairs: Overlap = []
    for pair, row in zip(held.values(), sorted(rows), strict=False):
        halves = [(pair[arm], entry) for arm, entry in rows[row].items() if arm in pair]
        if not halves or not all(_same(*half) for half in halves):
            return []
        pairs += halves
    return pairs if len(rows) >= len(held) or len(pairs) >= TELLING else []


def _refuse_lookalike(
    study: Study,
    run: Recorded,
    offered: Offered,
    beyond: Sequence[tuple[Observation, Entry]] = (),
) -> None:
    """Recording a changed copy as new would count its subjects twice, so ask."""
    settled = {id(entry) for _, entry in beyond}
    for arm, recorded, entries in zip(study.design.arms, run, offered, strict=True):
        pairs = [
            pair for pair in zip(recorded, entries, strict=False) if id(pair[1]) not in settled
        ]
        old = Counter(observation.first_value for observation, _ in pairs)
        equal = sum(_same(*pair) for pair in pairs)
        if mostly(len(old), len(pairs)):  # values seldom repeat, so their order need not agree
            equal = max(equal, (old & Counter(entry.value for _, entry in pairs)).total())
        if not mostly(equal, len(pairs)):
            continue
        differing = next((pair for pair in pairs if not _same(*pair)), None)
        detail = (
            f" The first difference: {differing[0].id} is {as_typed(differing[0].value)} in the "
            f"study and {as_typed(differing[1].value)} here."
            if differing
            else ""
        )
        found = f"{equal:,} of {len(pairs):,} values for {arm} equal ones that the study holds"
        raise _same_subjects(found, detail)


def _copied(study: Study, recorded: Recorded, offered: Offered) -> str | None:
    for arm, old, new in zip(study.design.arms, recorded, offered, strict=True):
        if n := in_common([one.first_value for one in old], [entry.value for entry in new]):
            return f"At least {n:,} values for {arm} repeat ones that the study holds"
    return None


def _refuse_copy(study: Study, recorded: Recorded, offered: Offered) -> None:
    if found := _copied(study, recorded, offered):
        raise _same_subjects(found)


def _same_subjects(found: str, detail: str = "") -> Refusal:
    return Refusal(
        f"{found}, but ids do not show whether they are the same subjects.{detail} Import only the "
        "new rows, or correct a changed value first, or say that every row is new.",
        field="append",
        option="--append",
    )


def _per_arm(study: Study, observations: Sequence[Observation]) -> Recorded:
    return [
        [one for one in observations if one.arm == arm and one.value is not None]
        for arm in range(len(study.design.arms))
    ]


def _offered(study: Study, entries: Sequence[Entry]) -> Offered:
    offered: Offered = [[] for _ in study.design.arms]
    for entry in entries:
        if entry.value is not None:
            offered[study.design.arm_index(entry.arm)].append(entry)
    return offered
