"""Copies of a private study are private, and a killed program's drafts do not stay."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from planner.store import files
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study.entering import enrol_batch
from planner.study.subjects import Entry
from tests.planner.store.files import randomised_file


def test_every_copy_has_the_studys_permissions(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "fixtures/format-1-finished.study", tmp_path))
    path.chmod(0o600)
    mode = path.stat().st_mode
    StudyFile(path).backup(tmp_path / "copy.study")
    restore(tmp_path / "copy.study", path)
    restore(tmp_path / "copy.study", tmp_path / "new.study")
    assert [made.stat().st_mode for made in tmp_path.iterdir()] == [mode] * 5


def test_opening_a_study_clears_the_drafts_of_killed_programs_only(tmp_path):
    file = randomised_file(tmp_path / "s.study")
    script = (
        "import os, sys, pathlib; from planner.store import files\n"
        "with files.draft_beside(pathlib.Path(sys.argv[1])): os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", script, file.path], check=False)
    [left] = tmp_path.glob(".twostage-*")
    if sys.platform == "win32":  # which is not asked whether a process lives
        os.utime(left, (0, 0))
    elsewhere, users = tmp_path / ".twostage-0-7-ab.tmp", tmp_path / ".twostage-notes.tmp"
    elsewhere.touch()
    users.touch()
    os.utime(users, (0, 0))
    with files.draft_beside(file.path) as live:
        StudyFile(file.path)
        assert set(tmp_path.glob(".twostage-*")) == {live, elsewhere, users}


def test_a_restore_knows_every_allocation_of_a_batch_that_it_drops(tmp_path):
    file = randomised_file(tmp_path / "s.study")
    file.backup(tmp_path / "copy.study")
    file.apply(
        enrol_batch, [Entry(None, None, name, cells={"stratum": "north"}) for name in "wxyz"]
    )
    restored = restore(tmp_path / "copy.study", file.path, reason="damaged").file.study
    assert sorted(name for _, name in restored.last_event.action.dropped) == list("wxyz")
