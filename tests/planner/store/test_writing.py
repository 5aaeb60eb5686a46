"""File names that every system allows, and files that another program holds for a moment."""

import os
import sys
import threading
import time
from pathlib import Path

import pytest

from planner.errors import Refusal
from planner.store import files
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study.entering import record
from planner.study.subjects import Entry
from tests.planner.store.files import contents, planned_file


@pytest.mark.parametrize(
    ("title", "stem"),
    [
        ("Давление: A/B?", "Давление A B"),
        ("PRN", "PRN_"),
        ("nul.2024", "nul_.2024"),
        ("COM1 .x", "COM1_ .x"),
        ("PRN dosing", "PRN dosing"),
        ("Control", "Control"),
        ("trial... ", "trial"),
        (" ?? ", "Study"),
    ],
)
def test_a_title_gives_a_name_that_windows_allows(title, stem):
    assert files.safe_stem(title) == stem


@pytest.mark.parametrize("name", ["PRN.study", "aux.pdf", "what?.pdf"])
def test_on_windows_a_name_that_no_file_can_have_is_refused(name, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(Refusal, match="Windows does not allow"):
        files.check_target(tmp_path / name)


@pytest.fixture
def hold(monkeypatch):
    """`hold(path, seconds)` reads a file as a scanner does, so that nobody can write or move it.

    Only Windows can do that. Elsewhere Python's own calls fail as they would there.
    """
    timers, until = [], {}

    def on_windows(path, seconds):
        import _winapi

        share_reading, existing = 1, _winapi.OPEN_EXISTING
        handle = _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, share_reading, 0, existing, 0, 0
        )
        timers.append(threading.Timer(seconds, _winapi.CloseHandle, [handle]))
        timers[-1].start()

    def elsewhere(path, seconds):
        until[path] = time.monotonic() + seconds

    def unless_held(call):
        def guarded(*arguments, **options):
            if "rb" not in arguments and any(until.get(a, 0) > time.monotonic() for a in arguments):
                raise PermissionError(13, "Permission denied")
            return call(*arguments, **options)

        return guarded

    if sys.platform != "win32":
        monkeypatch.setattr(files, "HOLD_PATIENCE", 5.0)
        for owner, name in ((Path, "open"), (os, "replace"), (os, "rename"), (os, "unlink")):
            monkeypatch.setattr(owner, name, unless_held(getattr(owner, name)))
    yield on_windows if sys.platform == "win32" else elsewhere
    for timer in timers:
        timer.join()


def test_a_held_study_is_waited_for(hold, tmp_path):
    file = planned_file(tmp_path / "s.study")
    started = time.monotonic()
    hold(file.path, 0.3)
    file.apply(record, [Entry("A", 70.0)])
    assert time.monotonic() - started > 0.25
    assert StudyFile(file.path).study.collected == (16, 15)


def test_a_study_that_stays_held_can_be_read_and_is_not_called_read_only(
    hold, tmp_path, monkeypatch
):
    file = planned_file(tmp_path / "s.study")
    monkeypatch.setattr(files, "HOLD_PATIENCE", 0.1)
    hold(file.path, 2)
    with pytest.raises(Refusal, match="held by another program"):
        file.apply(record, [Entry("A", 70.0)])
    assert StudyFile(file.path).study.collected == (15, 15)


def test_a_held_draft_is_waited_for_and_leaves_nothing_behind(hold, tmp_path, monkeypatch):
    flush = files.flush
    monkeypatch.setattr(files, "flush", lambda draft: (flush(draft), hold(draft, 0.3)))
    assert planned_file(tmp_path / "s.study").study.collected == (15, 15)
    assert set(contents(tmp_path)) == {"s.study"}


def test_a_held_report_is_waited_for(hold, tmp_path):
    report = tmp_path / "r.json"
    report.write_text("old")
    files.publish(report, b"new", before=lambda: hold(report, 0.3))
    assert contents(tmp_path) == {"r.json": b"new"}


def test_a_held_study_is_restored_over(hold, tmp_path):
    file = planned_file(tmp_path / "s.study")
    file.backup(tmp_path / "backup.study")
    hold(file.path, 1)
    assert restore(tmp_path / "backup.study", file.path).kept.exists()
