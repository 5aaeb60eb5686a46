"""Helpers for the tests of entry, the register and the import preview."""

import threading
from contextlib import contextmanager

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from planner.store.study_file import StudyFile
from planner.ui import tasks

_LEFT = Qt.MouseButton.LeftButton


def stored(file):
    return StudyFile(file.path).study


def on_disk(file):
    return [(held.arm, held.value) for held in stored(file).observations]


def states(file):
    return {subject.id: subject.state for subject in stored(file).subjects}


def column(user, title, table="subjects"):
    """The texts under a table's heading."""
    at = [shown.title for shown in user.find(table).rows.columns].index(title)
    return [row[at] for row in user.cells(table)]


def enrol(user, identifier, arm=None, **texts):
    user.menu("enrol")
    if arm:
        user.choose("arm", arm)
    user.fill(id=identifier, **texts)
    user.click("accept")


def written(user, text, name="data.csv"):
    (user.home / name).write_text(text, encoding="utf-8")
    return user.home / name


def in_view(table, row):
    top = table.rowViewportPosition(row)
    return top >= 0 and top + table.rowHeight(row) <= table.viewport().height()


def _centre(table, row, at):
    return table.visualRect(table.model().index(row, at)).center()


def click_cell(user, name, row, at=0):
    table = user.find(name)
    QTest.mouseClick(table.viewport(), _LEFT, pos=_centre(table, row, at))
    user.settle()


def drag(user, first, last):
    """Drag over the preview's sheet, from one (row, column) to another, counted from 0."""
    table = user.find("cells")
    start, end = _centre(table, *first), _centre(table, *last)
    QTest.mousePress(table.viewport(), _LEFT, pos=start)
    for point in (start + QPoint(2, 2), end):
        QTest.mouseMove(table.viewport(), point)
    QTest.mouseRelease(table.viewport(), _LEFT, pos=end)
    user.settle()


@contextmanager
def slow_disk(user):
    """Nothing is written until the block ends."""
    ready = threading.Event()
    tasks.start(user.window, lambda _: ready.wait(120), lambda _: None, lane="store")
    try:
        yield
    finally:
        ready.set()
    user.settle()
