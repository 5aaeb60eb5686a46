"""Kills a process that is working on a study, and inspects what it leaves.

`python -m tests.planner.store.crashes [KILLS]` is the long run; the test suite makes a short one.
"""

import itertools
import multiprocessing
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest

from planner.store import schema, upgrade
from planner.store.check import check
from planner.store.files import journal_of
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study.deciding import plan
from planner.study.entering import enrol, import_entries, record
from planner.study.events import Allocated, Restored
from planner.study.subjects import Entry
from tests.planner.store.files import (
    STRATA,
    planned_file,
    pretend_next_format,
    query,
    randomised_file,
)

WORKS = ("entry", "import", "plan", "enrolment", "restore", "migration")
ROWS = {"entry": 1, "import": 400, "plan": 0}


def processes():
    """Real processes, forked where possible from one that has done the slow imports."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.planner.store.files", "alembic.command", "pytest"])
    return context


def allocations(study):
    """The id and arm of each, in the order in which they were drawn."""
    return [(row.id, row.arm) for one in study.standing(Allocated) for row in one.action.rows]


def widest_gap(study):
    """The most by which the arms of a stratum have ever differed."""
    leads, widest = Counter(), 0
    for event in study.standing(Allocated):
        (row,) = event.action.rows
        leads[row.cell("stratum")] += 1 if row.arm else -1
        widest = max(widest, abs(leads[row.cell("stratum")]))
    return widest


def work_until_killed(work, template, folder, scripts, pipe):
    """Repeats one kind of work, and sends word of each piece once it is acknowledged."""
    upgrade.SCRIPTS, schema.REVISION = scripts
    tempfile.tempdir = str(folder)  # a killed process cannot clear up
    path = folder / "0.study"
    file = None if work == "migration" else StudyFile(shutil.copy(template, path))
    for done in itertools.count(1):
        shown = None
        if work == "migration":
            shutil.copy(template, folder / "next")
            StudyFile((folder / "next").rename(folder / f"{done}.study"))
        elif work == "plan":
            file.apply(plan, again=True, reason="again")
        elif work == "enrolment":
            change = file.apply(
                enrol, identifier=f"p{done}", cells={"stratum": STRATA[done % 3 == 0]}
            )
            shown = (f"p{done}", change.action.rows[0].arm)
        elif work == "restore":
            file.apply(record, [Entry("A", 50.0, f"p{done}")])
            file, shown = restore(template, path).file, f"p{done}"
        else:
            entries = [Entry("A", 50.0 + i % 7, f"{done}-{i}") for i in range(ROWS[work])]
            if work == "entry":
                file.apply(record, entries)
            else:
                file.apply(import_entries, entries, source="rows")
        pipe.send(shown)


def kill_once(work, template, folder, delay):
    """Returns whether the kill interrupted a transaction that had begun to write."""
    context = processes()
    receiver, pipe = context.Pipe(duplex=False)
    scripts = (upgrade.SCRIPTS, schema.REVISION)
    child = context.Process(target=work_until_killed, args=(work, template, folder, scripts, pipe))
    child.start()
    pipe.close()
    acknowledged = [receiver.recv()]
    time.sleep(delay)
    assert child.is_alive()
    child.kill()
    child.join()
    with pytest.raises((EOFError, OSError)):
        while True:
            acknowledged.append(receiver.recv())
    interrupted = any(folder.glob("*.study-journal"))
    if work == "migration":
        verify_migrations(folder)
        return interrupted
    if interrupted:
        verify_going_back(template, folder)
    file = StudyFile(folder / "0.study")
    assert check(file).problem is None
    if work == "restore":
        verify_restores(file, acknowledged)
    elif work == "enrolment":
        verify_enrolments(file, acknowledged)
    else:
        done = file.study.last_event.number - 4
        assert done - len(acknowledged) in (0, 1)
        assert file.study.collected == (15 + done * ROWS[work], 15)
    return interrupted


def verify_migrations(folder):
    for path in list(folder.glob("*.study")):
        file = StudyFile(path)
        assert (file.study.collected, check(file).problem) == ((15, 15), None)
        assert "site" in [row[1] for row in query(path, "PRAGMA table_info(observations)")]
        assert any(folder.glob(f"{path.stem}.format-*-backup.study"))


def verify_enrolments(file, acknowledged):
    drawn = allocations(file.study)
    assert drawn[: len(acknowledged)] == acknowledged
    assert len(drawn) - len(acknowledged) in (0, 1)
    assert len(dict(drawn)) == len(drawn)
    assert widest_gap(file.study) <= 3


def verify_restores(file, acknowledged):
    """The study is a restored one, and each value that a restore took away is in a kept file."""
    assert len(file.study.standing(Restored)) == 1
    kept = [StudyFile(path) for path in file.path.parent.glob("0.replaced-*.study")]
    assert all(check(one).problem is None for one in kept)
    assert set(acknowledged) <= {one.id for each in kept for one in each.study.observations}


def verify_going_back(template, folder):
    """Copies of the crashed study are given up for a backup, in each way that a user might."""
    backup, crashed = StudyFile(template), folder / "0.study"
    for way in ("copied", "backed up", "restored"):
        (folder / way).mkdir()
        path = folder / way / "0.study"
        if way == "backed up":
            backup.backup(path)
        else:
            shutil.copy(crashed if way == "restored" else template, path)
        shutil.copy(journal_of(crashed), journal_of(path))
        if way == "restored":
            done = restore(template, path, reason="a crash")
            assert done.kept.read_bytes() == crashed.read_bytes()
            assert journal_of(done.kept).read_bytes() == journal_of(crashed).read_bytes()
            assert done.file.study.events[:-1] == backup.study.events
        else:
            before = path.read_bytes()
            assert StudyFile(path).study.events == backup.study.events
            assert path.read_bytes() == before
        assert check(StudyFile(path)).problem is None


def kill_many(kills, folder, seed=0):
    planned = planned_file(folder / "planned.study").path
    randomised = randomised_file(folder / "randomised.study").path
    delays, interrupted = random.Random(seed), Counter()
    for number, work in zip(range(kills), itertools.cycle(WORKS)):
        scratch = folder / str(number)
        scratch.mkdir()
        template = randomised if work == "enrolment" else planned
        with pytest.MonkeyPatch.context() as monkeypatch:
            if work == "migration":
                pretend_next_format(scratch, monkeypatch)
            interrupted[work] += kill_once(work, template, scratch, delays.uniform(0, 0.15))
        shutil.rmtree(scratch)
    return interrupted


if __name__ == "__main__":
    kills = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    with tempfile.TemporaryDirectory() as scratch:
        interrupted = kill_many(kills, Path(scratch))
    print(f"{kills} kills lost nothing. Kills that left a journal: {dict(interrupted)}")
