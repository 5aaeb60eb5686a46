"""Decides whether the journal that a crash left beside a study belongs to that study.

SQLite rolls back whatever journal it finds. If a backup was copied over the study since the crash,
that ruins the backup ("How To Corrupt An SQLite Database File", 1.4). A journal does not name its
file, so both are tried on scratch copies first: the file alone, and the file rolled back.
"""

from __future__ import annotations

import contextlib
import tempfile
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from planner.errors import Refusal
from planner.store import database, files, journal, schema, upgrade
from planner.store.copies import Snapshot, frozen, snapshot
from planner.store.database import ACCESS, PATIENCE, Damaged, TooNew, engine_for, transaction
from planner.study.study import Study


class Condition(IntEnum):
    UNREADABLE = 0
    READABLE = 1  # it opens, but its indexes, hashes or tables disagree
    WHOLE = 2


class Inspection(NamedTuple):
    condition: Condition
    study: Study | None  # as far as its history can be read

    @property
    def digest(self) -> str | None:
        return self.study.last_event.digest if self.study else None


def vet_journal(path: Path, patience: float = PATIENCE) -> str | None:
    """Make it safe for SQLite to open the study. Returns a notice if a journal was set aside."""
    if not _would_be_rolled_back(path):
        return None
    database.require_study(path)
    with database.explained(path), frozen(path, patience) as file:
        if not _would_be_rolled_back(path):  # it was a live program's, which has now finished
            return None
        name = files.journal_of(path).name
        if not database.writable(path):
            raise Refusal(
                f"A save of “{path.name}” was interrupted, and it cannot be recovered here because "
                f"it or its folder is read-only. Copy it and “{name}” to a folder of your own."
            )
        if _should_roll_back(snapshot(file), path):
            return None
        aside = files.set_journal_aside(path)
    if aside is None:  # another program has just done the same
        return None
    with ACCESS, database.explained(path):
        files.flush(path)  # the interrupted save may have been complete, but not yet on the disk
    return (
        f"An interrupted save left “{name}” beside the study. This copy of the study does not "
        f"need it, so it was renamed “{aside.name}”."
    )


def inspect(scratch: Path) -> Inspection:
    """Return how sound a copy of a study is.

    The copy may be rolled back and migrated on the way.
    """
    study, intact, condition = None, True, Condition.UNREADABLE
    engine = engine_for(scratch)
    with contextlib.suppress(Damaged), transaction(engine, scratch, write=True) as connection:
        revision = upgrade.revision(connection, scratch)
        for study, link in journal.replay(connection, scratch):  # noqa: B007
            intact = intact and link
        if study is not None and database.page_fault(connection, thorough=False) is None:
            if revision != schema.REVISION:
                upgrade.migrate(connection)
            condition = Condition.READABLE
            pages = database.page_fault(connection, thorough=True)
            if intact and not pages and not journal.table_fault(connection, study):
                condition = Condition.WHOLE
    return Inspection(condition, study)


def _would_be_rolled_back(path: Path) -> bool:
    """SQLite ignores a journal that starts with a zero: its save had not yet touched the file."""
    with database.explained(path):
        try:
            with files.patiently(lambda: files.journal_of(path).open("rb")) as file:
                return file.read(1) not in (b"", b"\0")
        except (FileNotFoundError, NotADirectoryError):
            return False


def _should_roll_back(found: Snapshot, path: Path) -> bool:
    """Refuses a study that can be read neither with its journal nor without."""
    with tempfile.TemporaryDirectory() as folder:
        alone = inspect(Snapshot(found.content, None).write(Path(folder, "alone", path.name)))
        trial = found.write(Path(folder, "rolled back", path.name))
        try:
            rolled_back = _inspect_rolled_back(trial, found)
        except TooNew:
            if alone.condition == Condition.UNREADABLE:
                raise
            rolled_back = Inspection(Condition.UNREADABLE, None)
    if alone.condition == rolled_back.condition == Condition.UNREADABLE:
        raise database.damaged(path, "the journal beside it does not mend it")
    if alone.condition == Condition.WHOLE:
        # A whole file keeps its history. It may be a copy in which work went on since the crash.
        return rolled_back.condition == Condition.WHOLE and rolled_back.digest == alone.digest
    return rolled_back.condition >= alone.condition


def _inspect_rolled_back(trial: Path, found: Snapshot) -> Inspection:
    """Inspect a copy after its journal is applied.

    A journal undoes one save, or else is foreign.
    """
    with contextlib.suppress(Damaged):
        with transaction(engine_for(trial), trial, write=False) as connection:
            connection.exec_driver_sql("PRAGMA schema_version")  # any reading rolls it back
        if _saves(found.content) - _saves(trial.read_bytes()) in (0, 1):
            return inspect(trial)
    return Inspection(Condition.UNREADABLE, None)


def _saves(content: bytes) -> int:
    """SQLite's "file change counter"."""
    return int.from_bytes(content[24:28])
