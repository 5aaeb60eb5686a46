"""Brings a file to the current format. Alembic loads only when there is something to migrate."""

from __future__ import annotations

from pathlib import Path

from sqlalchemy import Connection, Engine

from planner.store import schema
from planner.store.copies import back_up
from planner.store.database import TooNew, damaged, transaction
from planner.store.files import unused_path
from planner.system import bundled

SCRIPTS = bundled("migrations")


def revision(connection: Connection, path: Path) -> str:
    """Return the file's format, or refuse one that this version cannot read."""
    found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if not isinstance(found, str) or found < "0001":
        raise damaged(path, "it does not say which format it has")
    if not found.isdecimal() or int(found) > int(schema.REVISION):
        raise TooNew(
            f"“{path.name}” was saved by a newer version of twostage, and was left as it is. "
            "Update twostage to open it."
        )
    return found


def migrate(connection: Connection) -> None:
    """Run the outstanding migrations inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    command.upgrade(config, schema.REVISION)


def upgrade(engine: Engine, path: Path, old: str) -> Path:
    """Back the file up, then migrate it in one transaction. Returns the backup's path."""
    backup = unused_path(path.with_name(f"{path.stem}.format-{old}-backup.study"))
    back_up(engine, path, backup)
    # With foreign keys on, rebuilding a table would act on the rows that refer to it.
    with transaction(engine, path, write=True, foreign_keys=False) as connection:
        migrate(connection)
        if connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise damaged(path, "an observation refers to a history entry that is missing")
    return backup
