"""Draws the arms: evenly over a batch, or by the big stick design (Soares and Wu, 1983).

The big stick is a fair draw with a limit on the imbalance. Every draw is the operating system's, so
no seed can foretell it.
"""

from __future__ import annotations

import secrets
from collections import Counter
from collections.abc import Sequence

from planner.cautions import Caution
from planner.errors import Refusal
from planner.study.events import Allocated
from planner.study.study import Study
from planner.study.subjects import Entry
from planner.study.variables import BASELINE, STRATUM, Value
from planner.text.words import first_few, id_key, listed

MOST_IMBALANCE = 3


def draw_arms(study: Study, strata: Sequence[Value | None]) -> list[int]:
    """Return an arm for each of some new subjects, who are in these strata."""
    arm_count, drawn = len(study.design.arms), {}
    for stratum, size in Counter(strata).items():
        counts, arms = list(study.allocations.get(stratum) or [0] * arm_count), []
        evenly = is_batch(size, arm_count)
        for _ in range(size):
            smallest = [arm for arm, n in enumerate(counts) if n == min(counts)]
            arms.append(secrets.choice(smallest if evenly else open_arms(counts)))
            counts[arms[-1]] += 1
        if evenly:
            secrets.SystemRandom().shuffle(arms)
        drawn[stratum] = iter(arms)
    return [next(drawn[stratum]) for stratum in strata]


def is_batch(size: int, arm_count: int) -> bool:
    """Whether so many of a stratum are spread evenly. With fewer, their arms could be foretold."""
    return size >= 2 * arm_count


def ways_used(study: Study) -> tuple[int, int]:
    """Return how many subjects were allocated one at a time, and how many evenly over a batch."""
    sizes = [
        size
        for event in study.standing(Allocated)
        for size in Counter(row.cell(STRATUM) for row in event.action.rows).values()
    ]
    evenly = sum(size for size in sizes if is_batch(size, len(study.design.arms)))
    return sum(sizes) - evenly, evenly


def open_arms(counts: Sequence[int]) -> list[int]:
    """Return the arms that may take the next subject of a stratum with these allocations so far."""
    return [arm for arm, n in enumerate(counts) if n - min(counts) < MOST_IMBALANCE]


def check_entry(study: Study, entry: Entry) -> tuple[Caution, ...]:
    """Refuse a subject who cannot be allocated; otherwise return any warnings."""
    design, stratum = study.design, entry.cells.get(STRATUM)
    if entry.arm is not None:
        raise Refusal(
            "This study is randomised, so it draws each subject's arm itself. Leave the arm out.",
            field="arm",
        )
    if entry.id:
        refuse_retired_id(study, entry.id)
    if design.baseline is not None and BASELINE not in entry.cells:
        raise Refusal(
            "Give the subject's baseline first: it must be measured before the arm is drawn.",
            field="baseline",
            option="--baseline X",
        )
    if design.strata and stratum is None:
        raise Refusal(
            f"Give the subject's stratum: {listed(design.strata, 'or')}.",
            field="stratum",
            option="--stratum LABEL",
        )
    earlier = study.allocations.keys()
    if not earlier or stratum in (*earlier, *design.strata):
        return ()
    if None in (stratum, *earlier):
        text = (
            "Some subjects have a stratum and some have none. Those without one are balanced as "
            "a stratum of their own."
        )
        return (Caution("mixed-strata", text),)
    known = first_few([str(name) for name in earlier if name])
    text = f"“{stratum}” is a new stratum, and is balanced apart from {known}."
    remedy = "To rule out a mistyped stratum, name them all in the design."
    return (Caution("new-stratum", text, remedy, {"stratum": stratum}),)


def refuse_retired_id(study: Study, identifier: str, *, own_number: int | None = None) -> None:
    for retired, number in study.retired_ids.items():
        if number != own_number and id_key(retired) == id_key(identifier):
            raise Refusal(
                f"The id “{retired}” was allocated before, and is never used again, so that no "
                "subject's arm can be drawn twice. Use another id.",
                field="id",
            )


def retired_by_restore(replaced: Study, backup: Study) -> tuple[tuple[str, int], ...]:
    """Return the allocated ids that only `replaced` knows, as `Study.retired_ids`."""
    if not replaced.design.randomise:
        return ()
    common = {event.digest for event in backup.events}
    kept = {
        held.number
        for held in replaced.observations
        if replaced.events[held.event - 1].digest in common
    }
    ids = {**replaced.retired_ids, **{held.id: held.number for held in replaced.observations}}
    return tuple(
        (name, number if number in kept else 0)
        for name, number in ids.items()
        if name not in backup.retired_ids and not backup.subjects.with_id(name)
    )
