"""Verifies a study file from the pages up. docs/study-file.md says what this cannot detect."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest

from sqlalchemy import Connection, select

from planner.store import journal, schema
from planner.store.database import transaction
from planner.store.study_file import StudyFile
from planner.study.audit import decision_fault
from planner.study.observations import Observation
from planner.study.study import Study
from planner.text.words import count


@dataclass(frozen=True)
class Findings:
    passed: tuple[str, ...]
    problem: str | None  # the first thing that differs
    digest: str  # of the whole history


def check(file: StudyFile) -> Findings:
    study, planned, broken = file.study, [], None
    with transaction(file.engine, file.path, write=False) as connection:
        pages = _page_fault(connection)
        for study, intact in journal.replay(connection, file.path):
            event = study.last_event
            if not intact and broken is None:
                broken = f"History entry {event.number} ({event.kind}) does not match its hash."
            if event.kind == "planned":
                planned.append(study)
        table, guards = _table_fault(connection, study), _guard_fault(connection)
    decisions = None if broken else next(filter(None, map(decision_fault, planned)), None)
    steps = (
        (pages, "The database is sound."),
        (broken, f"The hash chain holds over {count(study.last_event.number, 'event')}."),
        (table, f"The history accounts for {count(len(study.observations), 'observation')}."),
        (decisions, f"Recomputing {count(len(planned), 'decision')} gives the recorded sizes."),
        (guards, "The history is append-only."),
    )
    passed: list[str] = []
    for fault, success in steps:
        if fault:
            return Findings(tuple(passed), fault, study.last_event.digest)
        passed.append(success)
    return Findings(tuple(passed), None, study.last_event.digest)


def _page_fault(connection: Connection) -> str | None:
    verdict = connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar()
    return None if verdict == "ok" else f"The database is damaged: {verdict}."


def _guard_fault(connection: Connection) -> str | None:
    query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
    present = set(connection.exec_driver_sql(query).scalars())
    missing = next((name for name in schema.TRIGGERS if name not in present), None)
    return missing and f"The trigger {missing}, which protects the record, has been removed."


def _table_fault(connection: Connection, study: Study) -> str | None:
    table = schema.observations
    query = select(*(table.c[name] for name in Observation._fields))
    rows = connection.execute(query.where(table.c.undone_by.is_(None)).order_by(table.c.number))
    for row, expected in zip_longest(rows.all(), sorted(study.observations)):
        if expected is None:
            return f"Observation “{row.id}” is in the observations table but not in the history."
        name = f"Observation “{expected.id}” in {study.design.arms[expected.arm]}"
        if row is None or row.number != expected.number:
            return f"{name} is in the history but not in its place in the observations table."
        for field, stored, recorded in zip(Observation._fields, row, expected, strict=True):
            if stored != recorded:
                return (
                    f"{name}: its {field} is {stored!r} in the table, {recorded!r} in the history."
                )
    return None
