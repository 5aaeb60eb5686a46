"""The big stick design (Soares and Wu, 1983): a fair coin, with a limit on the imbalance."""

from __future__ import annotations

import secrets
from collections.abc import Sequence

from planner.errors import Refusal
from planner.study.study import Study
from planner.study.subjects import Entry
from planner.text.words import first_few, id_key, listed

MOST_IMBALANCE = 3


def draw_arm(study: Study, stratum: str | None) -> int:
    """The next subject's arm. The coin is the operating system's, so no seed can foretell it."""
    counts = study.allocations.get(stratum) or (0,) * len(study.design.arms)
    return secrets.choice(open_arms(counts))


def open_arms(counts: Sequence[int]) -> list[int]:
    """The arms that may take the next subject of a stratum with these allocations so far."""
    return [arm for arm, n in enumerate(counts) if n - min(counts) < MOST_IMBALANCE]


def check_entry(study: Study, entry: Entry) -> tuple[str, ...]:
    """Refuse a subject who cannot be allocated; otherwise return any warnings."""
    design = study.design
    if entry.arm is not None:
        raise Refusal(
            "This study is randomised, so it draws each subject's arm itself. Leave the arm out.",
            field="arm",
        )
    if entry.id:
        refuse_retired_id(study, entry.id)
    if design.baseline is not None and entry.baseline is None:
        raise Refusal(
            "Give the subject's baseline first: it must be measured before the arm is drawn.",
            field="baseline",
            option="--baseline X",
        )
    if design.strata and entry.stratum is None:
        raise Refusal(
            f"Give the subject's stratum: {listed(design.strata, 'or')}.",
            field="stratum",
            option="--stratum LABEL",
        )
    earlier = study.allocations.keys()
    if not earlier or entry.stratum in (*earlier, *design.strata):
        return ()
    if None in (entry.stratum, *earlier):
        return (
            "Some subjects have a stratum and some have none. Those without one are balanced as "
            "a stratum of their own.",
        )
    return (
        f"“{entry.stratum}” is a new stratum, and is balanced apart from "
        f"{first_few([*filter(None, earlier)])}. To rule out a mistyped stratum, name them all "
        "in the design.",
    )


def refuse_retired_id(study: Study, identifier: str, *, own_number: int | None = None) -> None:
    for retired, number in study.retired_ids.items():
        if number != own_number and id_key(retired) == id_key(identifier):
            raise Refusal(
                f"The id “{retired}” was allocated before, and is never used again, so that no "
                "subject's arm can be drawn twice. Use another id.",
                field="id",
            )


def retired_by_restore(replaced: Study, backup: Study) -> tuple[tuple[str, int], ...]:
    """The ids that only `replaced` knows its allocated subjects by, as `Study.retired_ids`."""
    if not replaced.design.randomise:
        return ()
    common = {event.digest for event in backup.events}
    kept = {
        one.number
        for one in replaced.observations
        if replaced.events[one.event - 1].digest in common
    }
    ids = {**replaced.retired_ids, **{one.id: one.number for one in replaced.observations}}
    return tuple(
        (name, number if number in kept else 0)
        for name, number in ids.items()
        if name not in backup.retired_ids and not backup.observations.with_id(name)
    )
