"""Events to rows and back, and the hash chain that ties each row to all before it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, insert, select

from planner.errors import Refusal
from planner.store import codec
from planner.store.database import damaged
from planner.store.schema import events, observations
from planner.study.events import Action, Change, Event, Redone
from planner.study.study import Step, Study, apply_event
from planner.study.subjects import Observation
from planner.study.variables import BASELINE, STRATUM

# The table has an observation's fields, but not its place, which the history gives. Its cells are
# spread over the last columns.
_FIELDS = Observation._fields.index("cells")
_CELLS_WITH_COLUMNS = (BASELINE, STRATUM)
COLUMNS = (*Observation._fields[:_FIELDS], *_CELLS_WITH_COLUMNS, "further")
_NO_CELLS = (None,) * (len(COLUMNS) - _FIELDS)

# Observations go to the driver as tuples, with no dictionary for each.
_SLOTS = ", ".join(f"?{n}" for n in range(1, len(COLUMNS) + 1))
_INSERT = f"INSERT INTO {observations.name} ({', '.join(COLUMNS)}) VALUES ({_SLOTS})"
_UPDATE = (
    f"UPDATE {observations.name} SET ({', '.join(COLUMNS)}, undone_by) = ({_SLOTS}, NULL) "
    "WHERE number = ?1"
)
_SET_ASIDE = f"UPDATE {observations.name} SET undone_by = ? WHERE number = ?"


def next_event(study: Study | None, change: Change, *, at: str, who: str) -> Event[Action]:
    """Return the event that writes `change` after the study's last one."""
    assert change.action is not None
    number, stored = study.last_event.number + 1 if study else 1, codec.encode(change.action)
    # The action is read back from its text, so that the study in memory is the one on disk.
    action = codec.decode(change.action.kind, stored)
    event = Event(number, at, who, action, change.reason, stored=stored)
    return replace(event, digest=_digest(study, event))


def _digest(before: Study | None, event: Event[Action]) -> str:
    previous = "" if before is None else before.last_event.digest
    fields = (str(event.number), event.at, event.who, event.action.kind, event.reason, event.stored)
    # No field can hold a line break, so joining by one is unambiguous.
    return hashlib.sha256("\n".join((previous, *fields)).encode()).hexdigest()


def append(connection: Connection, study: Study | None, event: Event[Action]) -> Study:
    """Write one event and its effect on the observations table; return the study after it."""
    row = {name: getattr(event, name) for name in ("number", "at", "who", "reason", "digest")}
    connection.execute(insert(events), {**row, "kind": event.action.kind, "data": event.stored})
    study = apply_event(study, event)
    _project(connection, study.step)
    return study


def _table_row(observation: Observation) -> tuple[Any, ...]:
    if not observation.cells:
        return observation[:_FIELDS] + _NO_CELLS
    further = dict(observation.cells)
    own = [further.pop(key, None) for key in _CELLS_WITH_COLUMNS]
    return (*observation[:_FIELDS], *own, json.dumps(further) if further else None)


def _project(connection: Connection, step: Step) -> None:
    before = {held.number for held in step.effect.before}
    returning = isinstance(step.event.action, Redone)
    table_rows = list(map(_table_row, step.effect.after))
    changed = [row for row in table_rows if returning or row[0] in before]
    new = [] if returning else [row for row in table_rows if row[0] not in before]
    # All are set aside first, so that the index on arm and id never sees an id twice.
    aside = [(step.event.number, number) for number in before]
    for statement, rows in ((_SET_ASIDE, aside), (_UPDATE, changed), (_INSERT, new)):
        if rows:
            connection.exec_driver_sql(statement, rows)


def replay(
    connection: Connection, path: Path, study: Study | None = None
) -> Iterator[tuple[Study, bool]]:
    """Yield the study after each event that `study` has not seen, and whether its link holds."""
    seen = 0 if study is None else study.last_event.number
    query = select(events).where(events.c.number > seen).order_by(events.c.number)
    for number, at, who, kind, reason, stored, digest in connection.execute(query).all():
        seen += 1
        if number != seen:
            raise damaged(path, f"history entry {seen} is missing")
        try:
            event = Event(number, at, who, codec.decode(kind, stored), reason, digest, stored)
            intact = digest == _digest(study, event)
            study = apply_event(study, event)
        except (ValueError, LookupError, TypeError, AttributeError, Refusal) as error:
            raise damaged(path, f"history entry {number} cannot be read") from error
        yield study, intact


def table_fault(connection: Connection, study: Study) -> str | None:
    """Return where the observations table differs from what the history adds up to, if anywhere."""
    table = observations
    query = select(*(table.c[name] for name in COLUMNS))
    rows = connection.execute(query.where(table.c.undone_by.is_(None)).order_by(table.c.number))
    for row, expected in zip_longest(rows.all(), sorted(study.observations)):
        if expected is None:
            return f"Observation “{row.id}” is in the observations table but not in the history."
        name = f"Observation “{expected.id}” in {study.design.arms[expected.arm]}"
        if row is None or row.number != expected.number:
            return f"{name} is in the history but not in its place in the observations table."
        for field, stored, recorded in zip(COLUMNS, row, _table_row(expected), strict=True):
            if stored != recorded:
                return (
                    f"{name}: its {field} is {stored!r} in the table, {recorded!r} in the history."
                )
    return None
