"""Study files for the store's tests, and a made-up next format to migrate them to."""

import contextlib
import os
import shutil
import sqlite3
from pathlib import Path
from unittest import mock

from planner.store import journal, schema, upgrade
from planner.store.files import journal_of
from planner.store.study_file import StudyFile
from planner.study.deciding import plan
from planner.study.design import Design
from planner.study.entering import record
from planner.study.subjects import Entry
from tests.planner.study.playing import DEMOCRATIC, OTHERS

ROOT = Path(__file__).parents[3]
STRATA = ("north", "south")

NEXT_FORMAT = """
import sqlalchemy as sa
from alembic import op

revision = "9999"
down_revision = "{current}"

def upgrade():
    op.add_column("observations", sa.Column("site", sa.Text))
    op.execute("UPDATE observations SET site = hex(randomblob(2000))")
    {ending}
"""


def planned_file(path, **design):
    file = StudyFile.create(path, Design.of(arms=("A", "B"), half_width=10.0, **design))
    for arm, values in (("A", DEMOCRATIC), ("B", OTHERS)):
        file.apply(record, [Entry(arm, value, f"{arm}{i}") for i, value in enumerate(values)])
    file.apply(plan)
    return file


def randomised_file(path):
    design = Design.of(arms=("A", "B"), half_width=10.0, randomise=True, strata=STRATA)
    return StudyFile.create(path, design)


def journal_left_by(file, verb, *arguments, **options):
    """Apply a verb, and return the journal that SQLite wrote for it and then deleted."""
    append, second_name = journal.append, file.path.with_name("caught-journal")

    def append_and_catch(*given):
        study = append(*given)
        os.link(journal_of(file.path), second_name)
        return study

    with mock.patch.object(journal, "append", append_and_catch):
        file.apply(verb, *arguments, **options)
    caught = second_name.read_bytes()
    second_name.unlink()
    return caught


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def sql(path, script):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def query(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


def pretend_next_format(folder, monkeypatch, ending="pass"):
    scripts = shutil.copytree(upgrade.SCRIPTS, folder / "100% migrations")
    source = NEXT_FORMAT.format(current=schema.REVISION, ending=ending)
    (scripts / "versions" / "9999_next.py").write_text(source)
    monkeypatch.setattr(upgrade, "SCRIPTS", scripts)
    monkeypatch.setattr(schema, "REVISION", "9999")
