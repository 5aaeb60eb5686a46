"""Restoring a backup destroys nothing, is recorded, and hides no allocation."""

import errno
import os
import shutil

import pytest

from planner.analysis.finishing import finish
from planner.errors import Refusal
from planner.store import restore as restoring
from planner.store import schema
from planner.store.check import Verification, check
from planner.store.files import journal_of
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study.correcting import correct
from planner.study.entering import enrol, record
from planner.study.events import Restored
from planner.study.subjects import Entry
from tests.planner.store.files import (
    ROOT,
    contents,
    journal_left_by,
    planned_file,
    randomised_file,
    sql,
)

UNGUARDED = "".join(f"DROP TRIGGER {name};" for name in schema.TRIGGERS)


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup.study"


@pytest.fixture
def file(tmp_path, backup):
    """A study with one value more than its backup."""
    file = planned_file(tmp_path / "s.study")
    file.backup(backup)
    file.apply(record, [Entry("A", 70.0, "x")])
    return file


@pytest.fixture
def randomised(tmp_path, backup):
    """A study with one allocation in its backup, and two since."""
    file = randomised_file(tmp_path / "s.study")
    for identifier in ("p1", "p2", "p3"):
        file.apply(enrol, identifier=identifier, cells={"stratum": "north"})
        if not backup.exists():
            file.backup(backup)
    return file


def refused(backup, path, message, **options):
    before = contents(path.parent)
    with pytest.raises(Refusal, match=message) as caught:
        restore(backup, path, **options)
    assert contents(path.parent) == before
    return caught.value


def test_the_backup_takes_the_study_s_place_and_both_files_survive(file, backup, tmp_path):
    before = contents(tmp_path)
    done = restore(backup, file.path, who="Ann", reason="typed into the wrong study")
    last = done.file.study.last_event
    assert done.file.study.events[:-1] == file.study.events[:-1]
    assert isinstance(last.action, Restored)
    assert (last.action.source, last.action.replaced) == ("backup.study", done.kept.name)
    assert (last.who, last.reason) == ("Ann", "typed into the wrong study")
    assert contents(tmp_path) == {
        "backup.study": before["backup.study"],
        done.kept.name: before["s.study"],
        "s.study": file.path.read_bytes(),
    }
    assert done.kept.name in done.message
    assert "1 change that the backup lacks" in done.warnings[0]
    assert check(done.file).problem is None


def test_going_back_to_before_the_finish_does_not_hide_that_the_result_was_seen(file, backup):
    file.apply(finish, early=True, reason="no more funds")
    for lacking in (2, 1):  # the second time, only the first restore knows of the finish
        study = restore(backup, file.path).file.study
        assert (study.finish, study.last_event.action.lacking) == (None, lacking)
        assert study.result_seen is not None


def test_restoring_twice_in_a_second_keeps_both_replaced_files(file, backup):
    kept = [restore(backup, file.path).kept for _ in range(2)]
    assert [StudyFile(path).study.collected for path in kept] == [(16, 15), (15, 15)]


@pytest.mark.parametrize("left", [0, 50, 9000])
def test_a_study_that_cannot_be_read_is_replaced_and_kept(file, backup, left):
    ruin = file.path.read_bytes()[:left]
    file.path.write_bytes(ruin)
    done = restore(backup, file.path)
    assert (done.file.study.collected, done.kept.read_bytes()) == ((15, 15), ruin)
    assert "not known what the backup lacks" in done.warnings[0]


def test_a_study_that_is_gone_comes_back(file, backup):
    file.path.unlink()
    done = restore(backup, file.path)
    assert (done.file.study.collected, done.kept, done.warnings) == ((15, 15), None, ())


def test_a_crashed_study_is_kept_with_its_journal_and_can_be_restored_in_turn(file, backup):
    before = file.path.read_bytes()
    journal = journal_left_by(file, record, [Entry("A", 71.0, "y")])
    file.path.write_bytes(file.path.read_bytes()[:-4096] + before[-4096:])
    journal_of(file.path).write_bytes(journal)
    kept = restore(backup, file.path).kept
    assert not journal_of(file.path).exists()
    assert restore(kept, file.path).file.study.collected == (16, 15)
    assert journal_of(kept).read_bytes() == journal


def test_a_backup_in_the_first_format_is_not_migrated_itself(tmp_path, backup):
    released = ROOT / "tests/planner/store/fixtures/format-1-finished.study"
    shutil.copy(released, backup)
    assert restore(backup, tmp_path / "s.study").file.study.finish is not None
    assert backup.read_bytes() == released.read_bytes()
    assert set(contents(tmp_path)) == {"backup.study", "s.study"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "no study at"),
        (lambda path: path.write_text("id,value"), "not a twostage study"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "backup.* is damaged"),
        (lambda path: sql(path, UNGUARDED + "UPDATE events SET who = 'x'"), "fails its check"),
        (lambda path: sql(path, "UPDATE observations SET value = 1"), "fails its check"),
        (lambda path: sql(path, "UPDATE alembic_version SET version_num = '0999'"), "newer"),
        (lambda path: path.unlink() or planned_file(path, title="Other"), "different studies"),
    ],
)
def test_a_backup_that_is_unsound_or_another_study_s_is_refused(file, backup, spoil, message):
    spoil(backup)
    refused(backup, file.path, message)


def test_sound_data_are_restored_with_a_warning_if_a_figure_differs(file, backup, monkeypatch):
    monkeypatch.setattr(restoring, "check", lambda _: Verification((), "A limit differs.", ""))
    assert "A limit differs." in restore(backup, file.path).warnings[0]


def test_only_a_study_is_ever_replaced_and_not_by_itself(file, backup, tmp_path):
    (tmp_path / "data.csv").write_text("id,value")
    refused(backup, tmp_path / "data.csv", "not a twostage study")
    refused(file.path, file.path, "the study itself")


def test_a_restore_that_fails_at_the_last_step_changes_nothing(file, backup, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "replace", full)
    refused(backup, file.path, "disk is full")


def test_a_change_made_during_the_restore_stops_it(file, backup, monkeypatch):
    def check_while_another_writes(copy):
        file.apply(record, [Entry("A", 71.0, "y")])
        return check(copy)

    monkeypatch.setattr(restoring, "check", check_while_another_writes)
    with pytest.raises(Refusal, match="has just changed"):
        restore(backup, file.path)
    assert StudyFile(file.path).study.collected == (17, 15)
    assert set(contents(backup.parent)) == {"backup.study", "s.study"}


def test_dropping_allocations_needs_a_reason_and_retires_their_ids(randomised, backup):
    arms = {one.id: one.arm for one in randomised.study.observations}
    randomised.apply(correct, "AB"[arms["p3"]], "p3", to_id="p4", reason="misread")
    refusal = refused(backup, randomised.path, r"2 allocations \(p2, p4\)", reason=" ")
    assert refusal.field == "reason"
    file = restore(backup, randomised.path, reason="the disk failed").file
    assert file.study.last_event.action.dropped == ((arms["p2"], "p2"), (arms["p3"], "p4"))
    for identifier in ("p2", "p3", "p4"):
        with pytest.raises(Refusal, match="never used again"):
            file.apply(enrol, identifier=identifier, cells={"stratum": "north"})


def test_a_second_restore_does_not_free_the_ids_that_the_first_dropped(randomised, backup):
    original = restore(backup, randomised.path, reason="first").kept
    refused(backup, randomised.path, "2 allocations")
    assert set(restore(backup, randomised.path, reason="r").file.study.retired_ids) == {"p2", "p3"}
    assert restore(original, randomised.path).file.study.last_event.action.dropped == ()


def test_a_damaged_study_that_still_shows_its_allocations_needs_the_reason(randomised, backup):
    randomised.path.write_bytes(randomised.path.read_bytes()[:-4096] + b"\xff" * 4096)
    with pytest.raises(Refusal, match="damaged"):
        StudyFile(randomised.path)
    refused(backup, randomised.path, "2 allocations")


def test_enrolment_without_ids_goes_on_after_allocations_were_dropped(tmp_path, backup):
    file = randomised_file(tmp_path / "s.study")
    file.backup(backup)
    file.apply(enrol, cells={"stratum": "north"})
    restored = restore(backup, file.path, reason="r").file
    restored.apply(enrol, cells={"stratum": "north"})
    assert restored.study.subjects[0].id != file.study.subjects[0].id
    assert check(restored).problem is None
