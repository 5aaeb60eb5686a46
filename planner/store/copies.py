"""Copies of a study file that are consistent, even while another program is writing to it."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sqlalchemy import Engine

from planner.store.database import ACCESS, PATIENCE, busy, explained
from planner.store.files import journal_of, new_file, patiently

# The bytes that SQLite locks: "The Lock-Byte Page" in its "Database File Format".
_LOCK_START, _LOCK_LENGTH = 0x40000000, 512


class Snapshot(NamedTuple):
    """The bytes of a database and of its journal at one moment."""

    content: bytes
    journal: bytes | None

    def write(self, path: Path) -> Path:
        """Write both files into a new scratch folder, for SQLite to work on."""
        path.parent.mkdir()
        path.write_bytes(self.content)
        if self.journal is not None:
            journal_of(path).write_bytes(self.journal)
        return path


def back_up(engine: Engine, path: Path, target: Path) -> None:
    """Write a compact copy of the database at `path` to a new file, which is no less private."""
    with (
        new_file(target, permissions_of=path) as draft,
        ACCESS,
        explained(target),
        patiently(lambda: draft.open("rb+")),  # so that no scanner can take it before SQLite does
        engine.connect() as connection,
    ):
        connection.exec_driver_sql("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(draft.absolute()),))


@contextlib.contextmanager
def frozen(path: Path, patience: float = PATIENCE) -> Iterator[BinaryIO]:
    """Open the file for reading, locked so that SQLite can neither write nor recover it.

    SQLite cannot be asked for this lock, since it would first roll back any journal that it found.
    """
    deadline = time.monotonic() + patience
    with ACCESS, patiently(lambda: path.open("rb", buffering=0)) as file:
        while not _lock(file):
            if time.monotonic() >= deadline:
                raise busy(path)
            time.sleep(0.005)
        yield file


def snapshot(file: BinaryIO) -> Snapshot:
    """Read a `frozen` file and its journal."""
    try:
        journal = patiently(journal_of(Path(file.name)).read_bytes)
    except FileNotFoundError:
        journal = None
    file.seek(0)
    return Snapshot(file.read(), journal)


def _lock(file: BinaryIO) -> bool:
    """Take the lock if it is free. Closing the file releases it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(file.fileno(), _LOCK_START, os.SEEK_SET)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, _LOCK_LENGTH)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB, _LOCK_LENGTH, _LOCK_START)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        raise
    return True
