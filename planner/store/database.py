"""Connections to a study file, and the one place where their errors become messages."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import NullPool

from planner.errors import Refusal
from planner.store import files
from planner.store.schema import APPLICATION_ID

PATIENCE = 60.0  # seconds that a write waits for its turn

# On POSIX, closing any handle on a file drops all of the process's locks on it. So while one
# thread reads a header, no other may be inside a transaction.
ACCESS = threading.RLock()


class Busy(Refusal):
    """Another program holds the file."""


class Damaged(Refusal):
    """The file is a study that cannot be read. The remedy is to restore a backup."""


class TooNew(Refusal):
    """A later version of twostage saved the file."""


def engine_for(path: Path, *, patience: float = PATIENCE) -> Engine:
    """Return an engine that connects anew for each transaction, and so notices a moved file."""
    # The empty authority keeps a network share's server name in the path, where SQLite wants it.
    location = path.absolute().as_posix()
    uri = f"file://{'' if location.startswith('/') else '/'}{quote(os.fsencode(location))}?mode=rw"

    def connect() -> sqlite3.Connection:
        # Left to itself the driver begins no transaction before DDL, so BEGIN is ours to emit.
        connection = sqlite3.connect(uri, uri=True, timeout=patience, isolation_level=None)
        try:
            for pragma in ("synchronous=EXTRA", "fullfsync=ON", "recursive_triggers=ON"):
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    return create_engine(
        URL.create("sqlite", database=str(path)), creator=connect, poolclass=NullPool
    )


@contextlib.contextmanager
def transaction(
    engine: Engine, path: Path, *, write: bool, foreign_keys: bool = True
) -> Iterator[Connection]:
    """Run one transaction, committed if the block succeeds. `path` is the name for messages."""
    with ACCESS, explained(path), _connect(engine, path, write=write) as connection:
        if write:
            # A write-ahead log would be a second file, which people would not copy or mail.
            connection.exec_driver_sql("PRAGMA journal_mode=DELETE")
            connection.exec_driver_sql(f"PRAGMA foreign_keys={int(foreign_keys)}")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        yield connection
        connection.commit()


def _connect(engine: Engine, path: Path, *, write: bool) -> Connection:
    if not write:
        return engine.connect()
    # SQLite takes a file that a scanner holds for a read-only one. So wait until the file can be
    # opened for writing, and keep it open until SQLite has it too.
    try:
        held = files.patiently(lambda: Path(str(engine.url.database)).open("rb+"))  # noqa: SIM115
    except (PermissionError, FileNotFoundError) as error:
        raise _out_of_reach(path) from error
    with held:
        return engine.connect()


def page_fault(connection: Connection, *, thorough: bool) -> str | None:
    """Return what SQLite finds wrong with the file.

    Only a `thorough` search compares the indexes.
    """
    search = "integrity_check" if thorough else "quick_check"
    verdict = str(connection.exec_driver_sql(f"PRAGMA {search}(1)").scalar())
    return None if verdict == "ok" else verdict.splitlines()[-1]


def require_study(path: Path) -> None:
    """Refuse anything else before SQLite sees it: even opening a database can alter it."""
    if path.is_dir():
        raise Refusal(f"“{path}” is a folder. Choose a .study file.")
    if not path.is_file():
        raise Refusal(f"There is no study at “{path}”. Check the name and the folder.")
    with ACCESS, explained(path), files.patiently(lambda: path.open("rb")) as file:
        header = file.read(72)
    if not header.startswith(files.SQLITE_HEADER):
        what = "is empty" if not header else "is not a twostage study"
        if path.suffix.lower() == ".study":
            raise Damaged(
                f"“{path.name}” {what}, and was left as it is. If it was a study once, restore a "
                "backup of it."
            )
        raise Refusal(
            f"“{path.name}” {what}. Choose a .study file; a file of data is imported into a "
            "study, or analysed by itself."
        )
    if len(header) < 72:
        raise damaged(path, "it is cut short")
    if int.from_bytes(header[68:]) != APPLICATION_ID:
        raise Refusal(
            f"“{path.name}” is another program's database, not a twostage study. "
            "Choose a .study file."
        )


def writable(path: Path) -> bool:
    """SQLite keeps its journal beside the file, so the folder must be writable too."""
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def damaged(path: Path, detail: str) -> Damaged:
    return Damaged(
        f"“{path.name}” is damaged ({detail}), and was left as it is. Restore a backup, or an "
        "earlier version from your synced folder: restoring keeps the damaged file."
    )


def busy(path: Path) -> Busy:
    return Busy(
        f"Another program is holding “{path.name}”, so nothing was saved. Let it finish or close "
        "it, then try again."
    )


def read_only(path: Path) -> Refusal:
    return Refusal(
        f"“{path.name}” or its folder is read-only, so nothing was saved. Get permission to "
        "write there, or work on a copy in a folder of your own."
    )


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to read or change the study at `path` into a `Refusal`."""
    try:
        yield
    except DBAPIError as error:
        raise _sqlite_refusal(path, error.orig) from error
    except OSError as error:
        if error.errno in files.DISK_FULL:
            raise _full(path) from error
        raise Refusal(
            f"“{path}” cannot be used: {error.strerror or error}. Check the name, and that you "
            "may read and write in that folder."
        ) from error


def _sqlite_refusal(path: Path, error: BaseException | None) -> Refusal:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return busy(path)
    if code == sqlite3.SQLITE_FULL:
        return _full(path)
    if code == sqlite3.SQLITE_IOERR:
        return Refusal(
            f"The disk that holds “{path.name}” is full, failing or disconnected, so nothing was "
            "saved. Free some space or reconnect it, then try again."
        )
    if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        return _out_of_reach(path)
    return damaged(path, str(error))


def _out_of_reach(path: Path) -> Refusal:
    """Return why the file could not be opened or written."""
    if not path.exists():
        return Refusal(
            f"“{path}” has been moved, renamed or deleted, so nothing was saved. Put it back, or "
            "open it where it is now."
        )
    if not writable(path):
        return read_only(path)
    # Windows does not say in advance that a network share or an access list forbids writing.
    return Busy(
        f"“{path.name}” is held by another program, or you may not write to it, so nothing was "
        "saved. Close that program or check your permissions, then try again."
    )


def _full(path: Path) -> Refusal:
    return Refusal(
        f"The disk that holds “{path.name}” is full, so nothing was saved. Free some space, then "
        "try again."
    )
