"""New files: they appear whole or not at all, and never in place of another."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Engine

from planner.errors import Refusal
from planner.store.database import ACCESS, explained
from planner.store.files import draft_beside, require_folder


@contextlib.contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """An empty draft beside `path`, which becomes `path` if the block succeeds."""
    taken = Refusal(f"“{path}” exists already, and is never overwritten. Choose another name.")
    with explained(path):
        if os.path.lexists(path):
            raise taken
        require_folder(path)
        draft = draft_beside(path)
        draft.touch(exist_ok=False)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            try:
                _publish(draft, path)
            except FileExistsError:
                raise taken from None
        finally:
            draft.unlink(missing_ok=True)
            Path(f"{draft}-journal").unlink(missing_ok=True)
    _sync_folder(path.parent)


def _publish(draft: Path, path: Path) -> None:
    # A journal left by a crashed, since deleted file of this name would be rolled into the new one.
    if not os.path.lexists(path):
        Path(f"{path}-journal").unlink(missing_ok=True)
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:  # memory sticks and some shares have no hard links
        path.touch(exist_ok=False)
        draft.replace(path)


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and need not
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def back_up(engine: Engine, target: Path) -> None:
    """A consistent copy, even while another program is writing."""
    with new_file(target) as draft, ACCESS, engine.connect() as connection:
        connection.exec_driver_sql("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(draft.absolute()),))
