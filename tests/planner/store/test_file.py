"""Creating, opening, migrating and checking study files."""

import hashlib
import json
import os
import shutil
import sqlite3

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from planner.errors import Refusal
from planner.store import schema, upgrade
from planner.store.check import check
from planner.store.study_file import StudyFile
from planner.study.correcting import correct, exclude
from planner.study.entering import record
from planner.study.subjects import Entry
from planner.study.undoing import undo_entry
from tests.planner.store.files import planned_file, pretend_next_format, query, sql

ONE = [Entry("A", 70.0)]
UNGUARDED = "".join(f"DROP TRIGGER {name};" for name in schema.TRIGGERS)


@pytest.fixture
def file(tmp_path):
    return planned_file(
        tmp_path / "a?b#50% 体重.study" if os.name == "posix" else tmp_path / "a.study"
    )


def test_models_and_migrations_give_the_same_schema(file):
    with file.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    triggers = query(file.path, "SELECT name FROM sqlite_master WHERE type = 'trigger'")
    assert {name for (name,) in triggers} == set(schema.TRIGGERS)
    assert ScriptDirectory(str(upgrade.SCRIPTS)).get_current_head() == schema.REVISION


def test_a_study_is_one_file_that_reopens_the_same(file):
    file.apply(record, [Entry("A", 0.1 + 70.2, "'); DROP TABLE events; --", note="体重")])
    assert list(StudyFile(file.path).study.observations) == list(file.study.observations)
    assert list(file.path.parent.iterdir()) == [file.path]


def test_a_huge_seed_survives(tmp_path):
    assert planned_file(tmp_path / "s.study", seed=2**80 + 1).study.design.seed == 2**80 + 1


@pytest.mark.parametrize("links", [True, False])
def test_nothing_is_ever_overwritten(file, tmp_path, monkeypatch, links):
    def unsupported(*_):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", unsupported)
    copy = tmp_path / "copy.study"
    file.backup(copy)
    assert StudyFile(copy).study.events == file.study.events
    before = copy.read_bytes()
    for write in (file.backup, file.rescue, lambda path: StudyFile.create(path, file.study.design)):
        with pytest.raises(Refusal, match="never overwritten"):
            write(copy)
    assert copy.read_bytes() == before
    assert len(list(tmp_path.iterdir())) == 2


def overwrite(path, start, data):
    content = bytearray(path.read_bytes())
    content[start : start + len(data)] = data
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_text("id,group,value"), "not a twostage study"),
        (
            lambda path: sql(path, "PRAGMA application_id=0; PRAGMA journal_mode=WAL"),
            "another program",
        ),
        (lambda path: sql(path, "UPDATE alembic_version SET version_num='0999'"), "newer version"),
        (lambda path: path.write_bytes(path.read_bytes()[:50]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "damaged"),
        (lambda path: overwrite(path, 4096 * 3, b"\xff" * 4096), "damaged"),
        (lambda path: sql(path, "DROP TABLE alembic_version"), "damaged"),
        (lambda path: sql(path, UNGUARDED + "DELETE FROM events WHERE number=2"), "2 is missing"),
        (
            lambda path: sql(path, UNGUARDED + "UPDATE events SET data='{}' WHERE number=3"),
            "3 cannot",
        ),
        (
            lambda path: sql(path, UNGUARDED + "UPDATE events SET data=CAST(x'ff' AS TEXT)"),
            "damaged",
        ),
    ],
)
def test_a_file_that_is_no_sound_study_is_refused_untouched(file, spoil, message):
    spoil(file.path)
    before = file.path.read_bytes()
    with pytest.raises(Refusal, match=message):
        StudyFile(file.path)
    assert file.path.read_bytes() == before
    assert list(file.path.parent.iterdir()) == [file.path]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE events SET who = 'x'",
        "DELETE FROM events",
        "INSERT OR REPLACE INTO events SELECT * FROM events WHERE number = 2",
        "DELETE FROM observations",
    ],
)
def test_the_database_itself_keeps_the_history_append_only(file, statement):
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sql(file.path, statement)


def test_check_passes_after_every_kind_of_change(file):
    file.apply(correct, "A", "A1", 40.0, reason="r")
    file.apply(exclude, "B", "B1", reason="r")
    file.apply(record, ONE)
    file.apply(undo_entry)
    findings = check(StudyFile(file.path))
    assert (findings.problem, len(findings.passed)) == (None, 5)


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        (
            "UPDATE observations SET value = 1 WHERE id IN ('A3', 'B1')",
            "“A3” in A: its value is 1.0",
        ),
        (
            "UPDATE observations SET undone_by = 4 WHERE id = 'B2'",
            "“B2” in B is in the history but",
        ),
        (
            UNGUARDED + "UPDATE events SET data = replace(data, '37.5', '73.5')",
            "entry 2 (recorded)",
        ),
        (UNGUARDED + "UPDATE events SET who = 'x' WHERE number = 4", "entry 4 (planned)"),
        (UNGUARDED + "DELETE FROM events WHERE number > 2", "“B0” is in the observations table"),
        (UNGUARDED, "has been removed"),
    ],
)
def test_check_names_the_first_thing_that_differs(file, statement, problem):
    sql(file.path, statement)
    assert problem in check(StudyFile(file.path)).problem


def test_an_altered_history_opens_for_reading_only(file):
    sql(file.path, UNGUARDED + "UPDATE events SET who = 'x' WHERE number = 2")
    altered = StudyFile(file.path)
    assert altered.study.collected == (15, 15)
    with pytest.raises(Refusal, match="altered outside"):
        altered.apply(record, ONE)


def forge_target(path, change):
    """Rewrite the last decision with a valid hash, computed as docs/study-file.md describes."""
    earlier, (*fields, text, _) = query(path, "SELECT * FROM events ORDER BY number")[-2:]
    data = json.loads(text)
    data["decision"]["target"] = [n + change for n in data["decision"]["target"]]
    text = json.dumps(data)
    digest = hashlib.sha256("\n".join(map(str, [earlier[-1], *fields, text])).encode()).hexdigest()
    sql(path, "DROP TRIGGER events_not_updated")
    sql(path, f"UPDATE events SET data = '{text}', digest = '{digest}' WHERE number = {fields[0]}")
    sql(path, "CREATE TRIGGER events_not_updated BEFORE UPDATE ON events BEGIN SELECT 1; END")


@pytest.mark.parametrize(
    ("design", "change", "passes"),
    [
        ({}, 0, True),
        ({}, 1, False),
        ({"method": 2, "bootstrap": "critical", "seed": 1}, 1, True),
        ({"method": 2, "bootstrap": "critical", "seed": 1}, 15, False),
    ],
)
def test_check_recomputes_decisions_and_allows_only_a_bootstrap_its_noise(
    tmp_path, design, change, passes
):
    path = planned_file(tmp_path / "s.study", **design).path
    forge_target(path, change)
    problem = check(StudyFile(path)).problem
    assert problem is None if passes else "but its rule gives" in problem


def test_a_migration_is_preceded_by_a_backup(file, tmp_path, monkeypatch):
    pretend_next_format(tmp_path, monkeypatch)
    migrated = StudyFile(file.path)
    (backup,) = tmp_path.glob("*backup.study")
    assert backup.name in migrated.notices[0]
    assert query(backup, "SELECT * FROM alembic_version") == [("0003",)]
    assert query(file.path, "SELECT * FROM alembic_version") == [("9999",)]
    assert migrated.study.events == file.study.events


def test_a_failed_migration_changes_nothing(file, tmp_path, monkeypatch):
    pretend_next_format(tmp_path, monkeypatch, ending="op.execute('SELECT missing')")
    before = file.path.read_bytes()
    with pytest.raises(Refusal):
        StudyFile(file.path)
    assert file.path.read_bytes() == before


def test_a_moved_file_is_not_recreated_and_the_study_can_be_rescued(file, tmp_path):
    file.path.rename(tmp_path / "moved.study")
    for act in (lambda: file.apply(record, ONE), file.refresh):
        with pytest.raises(Refusal, match="moved, renamed or deleted"):
            act()
    assert not file.path.exists()
    file.rescue(tmp_path / "rescued.study")
    assert check(StudyFile(tmp_path / "rescued.study")).digest == file.study.last_event.digest


def test_a_file_replaced_by_an_older_copy_is_noticed(file, tmp_path):
    file.backup(tmp_path / "old.study")
    file.apply(record, ONE)
    shutil.copy(tmp_path / "old.study", file.path)
    with pytest.raises(Refusal, match="older copy"):
        file.apply(record, ONE)


def test_a_verb_sees_what_another_program_wrote(file):
    other = StudyFile(file.path, who="other")
    other.apply(record, [Entry("A", 70.0, "x")])
    with pytest.raises(Refusal, match="already has the id"):
        file.apply(record, [Entry("A", 71.0, "x")])
    file.apply(record, ONE)
    assert (other.refresh(), other.refresh()) == (True, False)
    assert other.study.collected == (17, 15)
