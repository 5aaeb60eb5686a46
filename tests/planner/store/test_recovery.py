"""A journal is rolled into the file that it belongs to, and into no other.

The journals are SQLite's own. A crash is imitated by writing only some of the pages of a save.
"""

import itertools
import shutil
import sqlite3

import pytest

from planner.errors import Refusal
from planner.store import schema
from planner.store.check import check
from planner.store.copies import frozen
from planner.store.database import Damaged
from planner.store.files import journal_of
from planner.store.study_file import StudyFile
from planner.study.correcting import correct
from planner.study.entering import import_entries, record
from planner.study.subjects import Entry
from tests.planner.store.crashes import processes
from tests.planner.store.files import (
    ROOT,
    contents,
    journal_left_by,
    planned_file,
    query,
    sql,
)

PAGE = 4096
MANY = [Entry("A", 50.0 + i % 7, f"r{i}") for i in range(400)]
SAVES = {
    "entry": lambda file: journal_left_by(file, record, [Entry("A", 70.0, "x")]),
    "correction": lambda file: journal_left_by(file, correct, "A", "A1", 40.0, reason="r"),
    "import": lambda file: journal_left_by(file, import_entries, MANY, source="rows"),
}


@pytest.fixture
def file(tmp_path):
    return planned_file(tmp_path / "s.study")


def pages(content):
    return [content[start : start + PAGE] for start in range(0, len(content), PAGE)]


def half_saved(before, after):
    """Every state that a kill can leave. For a small save, every one that a power cut can too."""
    old, new = pages(before.ljust(len(after), b"\0")), pages(after)
    changed = [number for number, page in enumerate(new) if page != old[number]]
    for size in range(len(changed)):
        choices = itertools.combinations(changed, size) if len(changed) < 7 else [changed[:size]]
        for written in choices:
            mixed = b"".join((new if n in written else old)[n] for n in range(len(new)))
            yield mixed[: max(len(before), PAGE * (max(written, default=0) + 1))]


def crash(path, content, journal):
    path.write_bytes(content)
    journal_of(path).write_bytes(journal)


def set_aside(file):
    return [path.read_bytes() for path in file.path.parent.glob("*set-aside*")]


@pytest.mark.parametrize("save", SAVES)
def test_a_half_done_save_is_rolled_back_or_is_whole(file, save):
    before, earlier = file.path.read_bytes(), file.study.events
    journal, rolled_back = SAVES[save](file), 0
    for content in half_saved(before, file.path.read_bytes()):
        crash(file.path, content, journal)
        opened = StudyFile(file.path)
        assert check(opened).problem is None
        assert not journal_of(file.path).exists()
        if opened.study.events == earlier:
            assert (file.path.read_bytes(), opened.notices) == (before, ())
            rolled_back += 1
        else:  # all that was missing is the count of saves on the first page
            assert opened.study.events == file.study.events
            assert content[PAGE:] == file.path.read_bytes()[PAGE:]
    assert rolled_back >= 6


def test_a_save_that_lacked_only_the_deletion_of_its_journal_is_kept(file):
    journal_of(file.path).write_bytes(SAVES["entry"](file))
    assert StudyFile(file.path).study.collected == (16, 15)


def other_copies(file, folder):
    """Studies that a user might put in the place of `file`, after its next save has crashed."""
    folder.mkdir()
    yield shutil.copy(file.path, folder / "earlier")
    file.backup(folder / "earlier backup")
    yield folder / "earlier backup"
    file.apply(record, [Entry("B", 60.0, "last")])
    file.backup(folder / "latest backup")
    yield folder / "latest backup"
    elsewhere = StudyFile(shutil.copy(file.path, folder / "elsewhere"))
    for more in (1, 2):  # work went on in a copy, so a rollback would lose it without any damage
        elsewhere.apply(record, [Entry("B", 61.0, f"more {more}")])
        yield shutil.copy(elsewhere.path, folder / f"{more} later")
    yield planned_file(folder / "another study").path


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("already_open", [False, True])
def test_a_journal_is_never_rolled_into_another_copy(file, tmp_path, save, already_open):
    copies = list(other_copies(file, tmp_path / "copies"))
    journal = SAVES[save](file)
    for done, copy in enumerate(copies, 1):
        crash(file.path, copy.read_bytes(), journal)
        if already_open:
            with pytest.raises(Refusal, match="replaced by an older copy"):
                file.refresh()
        else:
            assert "set-aside" in StudyFile(file.path).notices[0]
        assert file.path.read_bytes() == copy.read_bytes(), copy.name
        assert set_aside(file) == [journal] * done


def test_sqlite_by_itself_would_ruin_such_a_copy(file, tmp_path):
    earlier = file.path.read_bytes()
    file.apply(import_entries, MANY, source="rows")
    crash(file.path, earlier, SAVES["entry"](file))
    query(file.path, "PRAGMA user_version")
    with pytest.raises(Damaged):
        StudyFile(file.path)


def test_a_backup_in_the_first_format_survives_a_later_journal(file):
    released = ROOT / "tests/planner/store/fixtures/format-1-unfinished.study"
    journal = SAVES["import"](file)
    crash(file.path, released.read_bytes(), journal)
    assert check(StudyFile(file.path)).problem is None
    assert set_aside(file) == [journal]


def test_a_study_whose_table_was_edited_still_recovers_its_own_journal(file):
    sql(file.path, "UPDATE observations SET note = 'edited' WHERE id = 'B1'")
    before, journal = file.path.read_bytes(), SAVES["entry"](file)
    for content in half_saved(before, file.path.read_bytes()):
        crash(file.path, content, journal)
        StudyFile(file.path)
        assert file.path.read_bytes() == before


@pytest.mark.parametrize("fault", ["damaged", "newer version"])
def test_a_refused_file_and_its_journal_are_left_as_they_are(file, tmp_path, fault):
    file.apply(import_entries, MANY, source="rows")
    journal = SAVES["entry"](file)
    if fault == "damaged":
        file.path.write_bytes(file.path.read_bytes()[: 9 * PAGE])
    else:
        sql(file.path, "UPDATE alembic_version SET version_num = '0999'")
    journal_of(file.path).write_bytes(journal)
    before = contents(tmp_path)
    with pytest.raises(Refusal, match=f"{fault}.* left as it is"):
        StudyFile(file.path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("edit", ["data = '{}'", "who = 'someone else'"])
def test_a_damaged_or_altered_file_in_an_old_format_is_not_migrated(tmp_path, edit):
    released = ROOT / "tests/planner/store/fixtures/format-1-unfinished.study"
    path = shutil.copy(released, tmp_path / "s.study")
    sql(path, "".join(f"DROP TRIGGER {name};" for name in schema.TRIGGERS))
    sql(path, f"UPDATE events SET {edit} WHERE number = 2")
    before = contents(tmp_path)
    with pytest.raises(Refusal, match=r"left as it is|altered outside"):
        StudyFile(path).apply(record, [])
    assert contents(tmp_path) == before


def test_a_new_file_sets_aside_the_journal_of_a_file_that_has_gone(file):
    journal = SAVES["import"](file)
    file.path.unlink()
    journal_of(file.path).write_bytes(journal)
    assert check(StudyFile.create(file.path, file.study.design)).problem is None
    assert set_aside(file) == [journal]


def save_slowly(path, spilled, go_on):
    connection = sqlite3.connect(path, isolation_level=None)
    connection.executescript("PRAGMA cache_size = 1; BEGIN; CREATE TABLE ballast (x)")
    connection.executemany("INSERT INTO ballast VALUES (zeroblob(3000))", [()] * 200)
    spilled.set()
    go_on.wait()
    connection.execute("COMMIT")


def test_the_journal_of_a_program_that_is_still_saving_is_left_to_it(file):
    context = processes()
    spilled, go_on = context.Event(), context.Event()
    saver = context.Process(target=save_slowly, args=(file.path, spilled, go_on), daemon=True)
    saver.start()
    assert spilled.wait(120)
    assert journal_of(file.path).read_bytes()[0] != 0
    assert file.refresh() is False
    with pytest.raises(Refusal, match="holding"), frozen(file.path, patience=0):
        pass
    go_on.set()
    assert StudyFile(file.path).notices == ()
    saver.join()
    assert query(file.path, "SELECT count(*) FROM ballast") == [(200,)]
