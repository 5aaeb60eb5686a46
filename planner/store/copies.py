"""Copies of a study file that are consistent, even while another program is writing to it."""

from __future__ import annotations

import os
from pathlib import Path

from sqlalchemy import Engine

from planner.store.database import ACCESS, explained
from planner.store.files import new_file

__all__ = ["back_up", "new_file"]


def back_up(engine: Engine, target: Path) -> None:
    """A consistent copy, even while another program is writing."""
    with new_file(target) as draft, ACCESS, explained(target), engine.connect() as connection:
        connection.exec_driver_sql("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(draft.absolute()),))
