"""Other writers, a file that goes away, a full disk, and errors that nobody expected."""

import sqlite3
import sys

import pytest
from PySide6.QtWidgets import QApplication

from planner.store import database, journal
from planner.store.study_file import StudyFile
from planner.study import entering
from planner.study.subjects import Entry


def recorded(path):
    return [held.value for held in StudyFile(path).study.observations]


def test_a_change_by_another_program_is_noticed_and_kept(user, make_study, qtbot):
    file = make_study()
    user.open(file.path)
    file.apply(entering.record, [Entry("B", 4.0)])
    qtbot.waitUntil(lambda: user.find("count-2").text().startswith("1 of 15"), timeout=30_000)
    file.apply(entering.record, [Entry("B", 5.0)])
    user.type("6\n")
    assert recorded(file.path) == [4, 5, 6]


def test_a_deleted_file_keeps_what_was_typed_and_goes_on_in_a_copy(user, make_study, choose_file):
    file = make_study()
    user.open(file.path)
    user.type("1\n")
    file.path.unlink()
    user.type("2\n3\n")
    assert "moved, renamed or deleted" in user.find("held").text()
    copy = choose_file(user.home / "rescued.study")
    user.click("rescue")
    assert recorded(copy) == [1, 2, 3]
    assert not user.shown("file-trouble")
    assert user.window.preferences.recent[0] == copy


def test_the_banner_follows_a_deleted_file_that_an_older_copy_replaces(user, make_study):
    file = make_study()
    older = file.path.read_bytes()
    user.open(file.path)
    user.type("1\n")
    for change, told in (
        (file.path.unlink, "deleted"),
        (lambda: file.path.write_bytes(older), "older"),
    ):
        change()
        user.window.view.opened.look_again()
        user.settle()
        assert told in user.find("file-trouble").text()
    assert "deleted" not in user.text()


def test_a_held_entry_gives_the_files_present_trouble_once(user, make_study):
    file = make_study()
    older = file.path.read_bytes()
    user.open(file.path)
    user.type("1\n")
    latest = file.path.read_bytes()
    file.path.unlink()
    user.type("2\n")
    for content, told in ((older, "older"), (latest, "read again")):
        assert not user.shown("next-notice")
        file.path.write_bytes(content)
        user.window.view.opened.look_again()
        user.settle()
        assert told in user.find("held").text()
        assert "deleted" not in user.text()
    user.click("retry-held")
    assert recorded(file.path) == [1, 2]


def test_a_full_disk_keeps_what_was_typed_until_there_is_room(user, make_study, monkeypatch):
    file, append = make_study(), journal.append

    def without_room(connection, study, event):
        pages = connection.exec_driver_sql("PRAGMA page_count").scalar()
        connection.exec_driver_sql(f"PRAGMA max_page_count={pages}")
        return append(connection, study, event)

    user.open(file.path)
    monkeypatch.setattr(journal, "append", without_room)
    user.fill(note="x" * 5000, value="1")
    user.type("\n2\n")
    assert "is full" in user.find("held").text()
    assert user.shown("rescue")
    monkeypatch.undo()
    user.click("retry-held")
    assert recorded(file.path) == [1, 2]
    assert not user.shown("file-trouble")


def test_a_read_only_study_opens_for_reading_and_reports(
    user, make_study, monkeypatch, choose_file
):
    file = make_study(15)
    monkeypatch.setattr(database, "writable", lambda path: False)
    user.open(file.path)
    assert "read-only" in user.find("primary").accessibleDescription()
    user.menu("pilot")
    assert not user.shown("record")
    assert len(user.cells("subjects")) == 30
    user.menu("export")
    user.choose("format", "JSON")
    report = choose_file(user.home / "interim.json")
    user.click("accept")
    assert report.exists()


def test_a_file_that_is_no_study_is_refused_and_the_open_one_stays(user, make_study):
    user.open(make_study().path)
    (user.home / "notes.study").write_text("hello")
    user.drop(user.home / "notes.study")
    assert "not a twostage study" in user.find("window-notice").text()
    assert user.shown("record")


def test_a_backup_holds_the_study_and_never_replaces_a_file(user, make_study, choose_file):
    file = make_study(3)
    user.open(file.path)
    backup = choose_file(user.home / "backup.study")
    user.menu("backup")
    assert recorded(backup) == recorded(file.path)
    user.menu("backup")
    assert "exists already" in user.find("file-notice").text()


def test_a_study_that_will_not_open_can_be_restored(user, make_study, choose_file):
    file = make_study(3)
    file.backup(backup := user.home / "backup.study")
    damaged = file.path.read_bytes()[:5000]
    file.path.write_bytes(damaged)
    user.open(file.path)
    choose_file(backup)
    user.click("restore")
    user.click("accept")
    assert user.study.collected == (3, 3)
    assert damaged in [path.read_bytes() for path in user.home.iterdir() if path.is_file()]


def test_a_restore_that_drops_an_allocation_asks_why(user, make_study, choose_file):
    file = make_study(randomise=True)
    file.backup(choose_file(user.home / "backup.study"))
    file.apply(entering.enrol, identifier="p1")
    user.open(file.path)
    user.menu("restore")
    user.click("reject")
    assert sum(user.study.awaiting) == 1
    user.menu("restore")
    user.click("accept")
    assert "p1" in user.find("reason-error").text()
    user.give_reason("a test subject")
    assert (sum(user.study.awaiting), user.study.last_event.reason) == (0, "a test subject")


def test_the_check_finds_a_value_changed_outside_the_history(user, make_study):
    file = make_study(3)
    user.open(file.path)
    user.menu("check")
    assert "All is in order" in user.text()
    user.click("reject")
    connection = sqlite3.connect(file.path)
    with connection:
        connection.execute("UPDATE observations SET value = 0 WHERE number = 1")
    connection.close()
    user.menu("check")
    assert "its value is 0.0 in the table" in user.text()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_shows_details_and_loses_nothing(launch, make_study, monkeypatch):
    from planner.ui import app, tasks

    def broken(*_):
        raise RuntimeError("<b>broken</b>")

    file = make_study()
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(tasks, "favour_the_window", lambda application: None)
    user = launch(window=app.launch(app.Preferences(file.path.parent), file.path))
    with monkeypatch.context() as patch:
        patch.setattr(journal, "append", broken)
        user.type("7\n")
    user.click("accept")
    assert "RuntimeError: <b>broken</b>" in QApplication.clipboard().text()
    user.click("reject")
    user.click("retry-held")
    assert recorded(file.path) == [7]
