"""Real processes and real files: kills, a full disk, a read-only folder, writers at once."""

import contextlib
import ctypes
import itertools
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from planner.errors import Refusal
from planner.store.check import check
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study.entering import enrol, record
from planner.study.subjects import Entry
from tests.planner.store.crashes import WORKS, allocations, kill_many, processes, widest_gap
from tests.planner.store.files import ROOT, STRATA, planned_file, randomised_file

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and permissions")


def twostage(*arguments, before=None):
    command = [sys.executable, "-B", "-m", "planner", *map(str, arguments)]
    return subprocess.run(
        command, cwd=ROOT, capture_output=True, encoding="utf-8", preexec_fn=before
    )


def test_a_killed_process_loses_nothing_that_it_acknowledged(tmp_path):
    assert set(kill_many(12, tmp_path)) == set(WORKS)


def write_many(path, name, start):
    file = StudyFile(path, who=name)
    start.wait()
    for number in range(25):
        file.apply(record, [Entry("A", 50.0 + number, note=f"{name}{number}")])


def test_writers_take_turns_and_lose_nothing(tmp_path):
    file, context = planned_file(tmp_path / "s.study"), processes()
    start = context.Barrier(3)
    writers = [context.Process(target=write_many, args=(file.path, who, start)) for who in "xyz"]
    for writer in writers:
        writer.start()
    assert twostage("add", file.path, "B", "60").returncode == 0
    for writer in writers:
        writer.join()
    assert file.refresh()
    assert file.study.collected == (15 + 75, 16)
    assert {one.note for one in file.study.observations} == {""} | {
        f"{who}{number}" for who in "xyz" for number in range(25)
    }
    assert check(file).problem is None


def enrol_everyone(path, start, shown):
    """Each writer tries to enrol the same 40 subjects, and reports the arms that it was shown."""
    file, drawn = StudyFile(path), []
    start.wait()
    for number in range(40):
        try:
            change = file.apply(
                enrol, identifier=f"p{number}", cells={"stratum": STRATA[number % 2]}
            )
        except Refusal as refusal:
            assert "enrolled already" in str(refusal)
        else:
            drawn.append((f"p{number}", change.action.rows[0].arm))
    shown.put(drawn)


def test_writers_who_enrol_at_once_draw_each_arm_once_and_keep_the_balance(tmp_path):
    file, context = randomised_file(tmp_path / "s.study"), processes()
    start, shown = context.Barrier(3), context.Queue()
    for _ in range(3):
        context.Process(target=enrol_everyone, args=(file.path, start, shown)).start()
    drawn = [one for _ in range(3) for one in shown.get(timeout=120)]
    file.refresh()
    assert len(drawn) == 40
    assert sorted(drawn) == sorted(allocations(file.study))
    assert widest_gap(file.study) <= 3
    assert check(file).problem is None


def enrol_until_replaced(path, started, shown):
    file, drawn = StudyFile(path), []
    with contextlib.suppress(Refusal):
        for number in itertools.count():
            change = file.apply(enrol, identifier=f"p{number}", cells={"stratum": STRATA[0]})
            drawn.append((f"p{number}", change.action.rows[0].arm))
            started.set()
            time.sleep(0.002 * 1.5**number)  # ever slower, so that a restore gets its turn at last
    shown.put(drawn)


def test_a_restore_beside_a_writer_keeps_every_allocation_that_the_writer_was_shown(tmp_path):
    file, context = randomised_file(tmp_path / "s.study"), processes()
    file.backup(tmp_path / "backup.study")
    started, shown = context.Event(), context.Queue()
    context.Process(target=enrol_until_replaced, args=(file.path, started, shown)).start()
    assert started.wait(120)
    done = None
    while done is None:
        try:
            done = restore(tmp_path / "backup.study", file.path, reason="a test")
        except Refusal as refusal:
            assert "has just changed" in str(refusal)
    drawn = shown.get(timeout=120)
    assert allocations(StudyFile(done.kept).study) == drawn
    assert [(name, arm) for arm, name in done.file.study.last_event.action.dropped] == drawn
    assert len(list(tmp_path.glob("*.study"))) == 3


@linux
def test_a_full_disk_is_named_and_changes_nothing(tmp_path):
    import resource

    path = planned_file(tmp_path / "s.study").path
    before = path.read_bytes()

    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), len(before)))

    done = twostage("add", path, "A", *range(1, 900), before=no_room)
    assert (done.returncode, "is full" in done.stderr) == (1, True), done.stderr
    assert StudyFile(path).study.collected == (15, 15)
    assert path.read_bytes() == before


def obey_permissions():
    """Root passes every permission check until it gives up CAP_DAC_OVERRIDE."""
    if os.geteuid() == 0:
        drop_from_bounding_set, dac_override = 24, 1
        assert ctypes.CDLL(None).prctl(drop_from_bounding_set, dac_override, 0, 0, 0) == 0


@linux
@pytest.mark.parametrize("locked", ["folder", "file"])
def test_a_read_only_study_refuses_entry_but_still_reports(tmp_path, locked):
    folder = tmp_path / "archive"
    folder.mkdir()
    path = planned_file(folder / "s.study").path
    (folder if locked == "folder" else path).chmod(0o555)
    refused = twostage("add", path, "A", "70", before=obey_permissions)
    reported = twostage("report", path, tmp_path / "r.json", before=obey_permissions)
    folder.chmod(0o755)
    assert (refused.returncode, "read-only" in refused.stderr) == (1, True), refused.stderr
    assert reported.returncode == 0, reported.stderr
    assert json.loads((tmp_path / "r.json").read_text())["collected"] == [15, 15]
