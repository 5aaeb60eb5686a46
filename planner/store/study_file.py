"""An open study file, and the one path by which it is written."""

from __future__ import annotations

import contextlib
import datetime
import getpass
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Concatenate, ParamSpec, Self

from sqlalchemy import Connection, select

from planner.errors import Refusal
from planner.store import database, journal, schema, upgrade
from planner.store.copies import back_up
from planner.store.database import ACCESS, PATIENCE, Busy, damaged, engine_for, transaction
from planner.store.files import new_file, sweep_drafts
from planner.store.recovery import vet_journal
from planner.study import deciding
from planner.study.design import Design
from planner.study.events import Action, Change, Event
from planner.study.study import Study
from planner.system import gc_paused
from planner.text.words import clean

P = ParamSpec("P")


def default_user() -> str:
    """Return TWOSTAGE_USER if it is set, or else the login name."""
    try:
        return os.environ.get("TWOSTAGE_USER", "").strip() or getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


class StudyFile:
    """Holds no connection between calls, so it needs no closing and any thread may use it."""

    def __init__(self, path: str | Path, *, who: str | None = None) -> None:
        """Open a study, migrating an older format after a backup. Anything else is refused."""
        self.path = Path(path).absolute()
        self.who = who or default_user()
        self.notices: tuple[str, ...] = ()  # what the user should hear on opening
        self._altered: int | None = None
        self._source = self.path
        database.require_study(self.path)
        sweep_drafts(self.path.parent)
        self._connect()
        # All of it is read before a migration, so that a file which is refused is unchanged.
        with self._transaction(write=False) as connection, gc_paused():
            revision = upgrade.revision(connection, self.path)
            if fault := database.page_fault(connection, thorough=False):
                raise damaged(self.path, fault)
            self.study = self._caught_up(connection, None)
        if revision != schema.REVISION:
            self._upgrade(revision)
        if self._altered is not None:
            self.notices += (self._altered_text,)

    @classmethod
    def create(cls, path: str | Path, design: Design, *, who: str | None = None) -> Self:
        """Make a new study file. An existing file is never replaced."""
        _write_new(Path(path), [_event(None, who or default_user(), deciding.create(design))])
        return cls(path, who=who)

    @property
    def read_only(self) -> str | None:
        """Why the study cannot be changed, if it cannot."""
        if self._altered is not None:
            return self._altered_text
        if self._source != self.path or (self.path.exists() and not database.writable(self.path)):
            return str(database.read_only(self.path))
        return None

    def apply(
        self, verb: Callable[Concatenate[Study, P], Change], /, *args: P.args, **kwargs: P.kwargs
    ) -> Change:
        """Run a verb on the study as it is on disk now, and write its change in one transaction.

        When this returns the change is on disk and in `study`. A `Refusal` changes neither.
        """
        with ACCESS, gc_paused():
            if reason := self.read_only:
                raise Refusal(reason)
            with self._transaction(write=True) as connection:
                study = self.study = self._caught_up(connection, self.study)
                if self._altered is not None:
                    raise Refusal(self._altered_text)
                change = verb(study, *args, **kwargs)
                if change.action is not None:
                    study = journal.append(connection, study, _event(study, self.who, change))
            self.study = study
        return change

    def refresh(self) -> bool:
        """Take in what other programs have written; true if there was any. It never waits."""
        if not ACCESS.acquire(blocking=False):
            return False
        try:
            before = self.study
            with self._transaction(write=False, wait=False) as connection:
                self.study = self._caught_up(connection, before)
            return self.study is not before
        except Busy:
            return False
        finally:
            ACCESS.release()

    def backup(self, target: str | Path) -> None:
        """Copy the file as it is on disk."""
        database.require_study(self._source)
        self._vet_journal(PATIENCE)
        back_up(self.engine, self.path, Path(target))

    def rescue(self, target: str | Path) -> None:
        """Write the study as last read to a new file: for when its own file is out of reach."""
        if self._altered is not None:  # writing anew would mend the chain and hide the alteration
            raise Refusal(self._altered_text)
        _write_new(Path(target), self.study.events)

    def _connect(self) -> None:
        self.engine = engine_for(self._source)
        self._impatient = engine_for(self._source, patience=0)

    @contextlib.contextmanager
    def _transaction(self, *, write: bool, wait: bool = True) -> Iterator[Connection]:
        self._vet_journal(PATIENCE if wait else 0)
        engine = self.engine if wait else self._impatient
        with transaction(engine, self.path, write=write) as connection:
            yield connection

    def _vet_journal(self, patience: float) -> None:
        if notice := vet_journal(self._source, patience):
            self.notices += (notice,)

    def _upgrade(self, revision: str) -> None:
        """Migrate the file, or a scratch copy if the file must not be changed."""
        if self.read_only is None:
            backup = upgrade.upgrade(self.engine, self.path, revision)
            self.notices += (f"The file's format was updated. A backup is at “{backup}”.",)
            return
        self._scratch = tempfile.TemporaryDirectory()
        self._source = Path(self._scratch.name, self.path.name)
        back_up(self.engine, self.path, self._source)
        self._connect()
        upgrade.upgrade(self.engine, self._source, revision)

    def _caught_up(self, connection: Connection, study: Study | None) -> Study:
        if study is not None:
            upgrade.revision(connection, self.path)
            last, events = study.last_event, schema.events
            on_disk = select(events.c.digest).where(events.c.number == last.number)
            if connection.execute(on_disk).scalar() != last.digest:
                raise Refusal(
                    f"“{self.path.name}” has been replaced by an older copy or another study, so "
                    "nothing was saved. Keep a copy of the study as it is shown, then compare."
                )
        latest = study
        for latest, intact in journal.replay(connection, self.path, study):
            if not intact and self._altered is None:
                self._altered = latest.last_event.number
        if latest is None:
            raise damaged(self.path, "its history is empty")
        return latest

    @property
    def _altered_text(self) -> str:
        return (
            f"History entry {self._altered} of “{self.path.name}” was altered outside twostage, so "
            "the study can be read but not changed or relied on. Restore a backup."
        )


def _event(study: Study | None, who: str, change: Change) -> Event[Action]:
    at = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    who = clean(who, what="user name", field="who")
    return journal.next_event(study, change, at=at, who=who)


def _write_new(path: Path, events: Iterable[Event[Action]]) -> None:
    with new_file(path) as draft, transaction(engine_for(draft), path, write=True) as connection:
        upgrade.migrate(connection)
        study = None
        for event in events:
            study = journal.append(connection, study, event)
