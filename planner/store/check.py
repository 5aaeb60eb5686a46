"""Verifies a study file from the pages up. docs/study-file.md says what this cannot detect."""

from __future__ import annotations

from dataclasses import dataclass

from sqlalchemy import Connection

from planner.analysis.finishing import result_difference
from planner.store import journal, schema
from planner.store.database import page_fault, transaction
from planner.store.study_file import StudyFile
from planner.study.audit import allocation_fault, decision_fault
from planner.study.events import Planned
from planner.study.study import Study
from planner.text.words import count


@dataclass(frozen=True)
class Verification:
    passed: tuple[str, ...]
    problem: str | None  # the first thing that differs
    digest: str  # of the whole history


def check(file: StudyFile) -> Verification:
    study, broken, allocations = file.study, None, None
    planned: list[Study] = []
    with transaction(file.engine, file.path, write=False) as connection:
        pages = page_fault(connection, thorough=True)
        for study, intact in journal.replay(connection, file.path):
            event = study.last_event
            if not intact and broken is None:
                broken = (
                    f"History entry {event.number} ({event.action.kind}) does not match its hash."
                )
            allocations = allocations or allocation_fault(study)
            if isinstance(event.action, Planned):
                planned.append(study)
        table, guards = journal.table_fault(connection, study), _guard_fault(connection)
    decisions = None if broken else next(filter(None, map(decision_fault, planned)), None)
    steps = [
        (pages and f"The database is damaged: {pages}.", "The database is sound."),
        (broken, f"The hash chain holds over {count(study.last_event.number, 'event')}."),
        (
            table,
            f"The history accounts for {count(study.subjects.observation_count, 'observation')}.",
        ),
        (decisions, f"Recomputing {count(len(planned), 'decision')} gives the recorded sizes."),
        (guards, "The history is append-only."),
    ]
    if study.design.randomise:
        drawn = count(sum(map(sum, study.allocations.values())), "allocation")
        steps.append((allocations, f"The arms stayed within their limit over {drawn}."))
    if study.finish is not None and study.finish.action.results and not broken:
        steps.append((result_difference(study), "Recomputing the result gives the stored one."))
    passed: list[str] = []
    for fault, success in steps:
        if fault:
            return Verification(tuple(passed), fault, study.last_event.digest)
        passed.append(success)
    return Verification(tuple(passed), None, study.last_event.digest)


def _guard_fault(connection: Connection) -> str | None:
    query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    present = set(connection.exec_driver_sql(query).scalars())
    missing = next((name for name in schema.TRIGGERS if name not in present), None)
    return missing and f"The trigger {missing}, which protects the record, has been removed."
