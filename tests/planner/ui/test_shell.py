"""What holds on every page: names, keyboard reach, fit, themes, and users' text as text."""

import subprocess
import sys

import pytest
from PySide6.QtCore import QEvent, QRect, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QTabBar,
    QTableView,
    QTabWidget,
    QWidget,
)

from planner.study.variables import NUMBER, Variable
from planner.ui.menus import STEPS
from planner.ui.preferences import Preferences
from planner.ui.theme import theme
from planner.ui.widgets.figure import Picture
from planner.ui.widgets.grid import Grid

MARKUP = "<b>x</b> & $a_1$ 体重"
_KEYED = ("arm-1", "arm-2", "correct", "exclude")  # by ↓, F2 and Del, in place of Tab
_CONTROLS = (QAbstractButton, QComboBox, QLineEdit, QTabBar, QTableView)


def every_screen(user, make_study):
    """Goes to each page, tab and dialog in turn, and yields its name."""

    def tabs(name):
        yield name
        for panes in [part for part in user.top.findChildren(QTabWidget) if part.isVisible()]:
            for title in map(panes.tabText, filter(panes.isTabVisible, range(1, panes.count()))):
                if title != "On data like mine":
                    user.tab(title)
                    yield title

    def dialogs(*names):
        for name in names:
            user.menu(name)
            yield name
            user.click("reject")

    user.open(make_study(16, "plan", half_width=1.0, guessed_sds=(2.0,), title=MARKUP).path)
    user.type("5000\n")
    yield "a held value"
    user.click("discard-held")
    user.select("subjects", 0)
    yield from dialogs("correct", "exclude", "lost", "finish-early", "plan-again", "export")
    user.paste("arm\tvalue\n0\t1\n1\t<2\n")
    user.click("more")
    yield "preview"
    user.click("reject")
    for step in STEPS:
        user.menu(step)
        if step == "design":
            for part in ("limits", "details", "advanced"):
                user.click(part)
        yield from tabs(step)
    further = [Variable.declare(f"Measure {at}", NUMBER, "characteristic") for at in range(12)]
    whole = {"arms": tuple("ABCDE"), "all_pairs": True, "replicates": 3, "further": further}
    user.open(make_study(name="whole", randomise=True, dropout=10.0, **whole).path)
    yield "a whole study"
    yield from dialogs("enrol", "batch", "screen")
    user.open(make_study(20, "plan", name="other").path)
    yield from dialogs("finish", "user", "manual", "about", "check")
    user.menu("finish")
    user.click("use-all")
    user.click("accept")
    yield from tabs("result")
    for name in ("close", "new", "analyse-summaries"):
        user.menu(name)
        yield name


def controls(user):
    return [
        part
        for part in user.top.findChildren(QWidget)
        if isinstance(part, _CONTROLS)
        and part.isVisible()
        and not isinstance(part.parent(), QTabBar | QHeaderView | QTableView)
    ]


def out_of_reach(user):
    wanted, reached = {part for part in controls(user) if part.isEnabled()}, set()
    for _ in range(len(wanted) + 12):
        user.type("\t", settle=False)
        reached.add(user.top.focusWidget())
    return [part.objectName() for part in wanted - reached if part.objectName() not in _KEYED]


def clipped(user):
    found = [
        area.accessibleName()
        for area in user.top.findChildren(QScrollArea)
        if area.isVisible() and area.horizontalScrollBar().maximum() > 0
    ]
    for part in (*user.top.findChildren(Grid), *user.top.findChildren(Picture)):
        if part.isVisible() and part.height() < part.heightForWidth(part.width()):
            found.append(part.accessibleName())
    for part in user.top.findChildren(QWidget):
        if part.isVisible() and isinstance(part, QLabel | QPushButton) and part.text():
            if isinstance(part, QLabel) and part.wordWrap():
                box = QRect(0, 0, part.width(), 0)
                wrapped = part.fontMetrics().boundingRect(
                    box, Qt.TextFlag.TextWordWrap, part.text()
                )
                whole_words = wrapped.width() <= part.width()
                fits = whole_words and part.height() >= part.heightForWidth(part.width())
            else:
                fits = part.width() >= part.sizeHint().width()
            if not fits or not part.parentWidget().rect().contains(part.geometry()):
                found.append(part.text())
    return found


@pytest.mark.parametrize("zoom", ["100", "150"])
def test_every_screen_is_named_reachable_and_whole_at_1280_by_720(
    launch, make_study, tmp_path, monkeypatch, zoom
):
    Preferences(tmp_path).remember("zoom", zoom)
    screen = type(QApplication.primaryScreen())
    monkeypatch.setattr(screen, "availableSize", lambda _: QRect(0, 0, 1280, 720).size())
    user, faults = launch(size=(1280, 680)), {}
    for name in every_screen(user, make_study):
        labels = user.top.findChildren(QLabel)
        found = {
            "unnamed": [part for part in controls(user) if not part.accessibleName()],
            "disabled without a reason": [
                part.objectName()
                for part in controls(user)
                if isinstance(part, QPushButton) and not (part.isEnabled() or part.toolTip())
            ],
            "markup": [
                part.text()
                for part in labels
                if part.text() and part.textFormat() != Qt.TextFormat.PlainText
            ],
            "clipped": clipped(user),
            "too large": user.top.width() > 1280 or user.top.height() > 680,
            "out of reach": out_of_reach(user),
        }
        faults |= {(name, kind): what for kind, what in found.items() if what}
    assert faults == {}


def test_a_users_text_is_shown_as_typed(user, make_study):
    user.open(make_study(title=MARKUP, arms=(MARKUP, "B"), name="R&D").path)
    assert user.window.windowTitle().startswith(MARKUP)
    assert "&lt;b&gt;x" in user.find("primary").toolTip()
    entries = [
        action.text() for menu in user.window.findChildren(QMenu) for action in menu.actions()
    ]
    assert "R&&D.study" in entries


def test_the_theme_reaches_the_figures_and_is_remembered(launch, make_study):
    user = launch(size=(700, 600))
    user.open(make_study(15, "plan", "finish").path)
    user.menu("theme-light")
    picture = user.find("summary").findChild(Picture)
    assert picture.image.pixelColor(1, 1).lightness() > 240
    user.menu("theme-dark")
    assert picture.image.pixelColor(1, 1) == user.window.grab().toImage().pixelColor(690, 60)
    assert picture.image.pixelColor(1, 1).lightness() < 60
    size = user.window.size()
    user.window.close()
    again = type(user.window)(Preferences(user.home))
    assert again.size() == size
    assert launch(window=again).action("theme-dark").isChecked()


def test_a_repaint_that_is_due_when_the_theme_changes_is_not_lost(user, make_study):
    user.open(make_study(15, "plan", "finish").path)
    user.menu("theme-light")
    user.window.update()
    theme().apply(user.window, "dark", 100)
    QApplication.sendPostedEvents(None, QEvent.Type.UpdateRequest)
    user.settle()
    assert user.find("summary").findChild(Picture).image.pixelColor(1, 1).lightness() < 60


class LineAsUnderX11(QLineEdit):
    """There a text field claims Ctrl+E, for “end of line”. Offscreen it does not."""

    def event(self, event):
        if event.type() == QEvent.Type.ShortcutOverride and event.key() == Qt.Key.Key_E:
            event.accept()
            return True
        return super().event(event)


def test_a_menus_key_works_while_a_text_field_has_the_focus(user, make_study):
    user.open(make_study().path)
    line = LineAsUnderX11(user.window.view)
    line.show()
    line.setFocus()
    user.press("Ctrl+E")
    assert user.top.objectName() == "export-dialog"


def test_the_name_is_asked_once_and_signs_the_creation(launch, monkeypatch):
    monkeypatch.delenv("TWOSTAGE_USER", raising=False)
    user = launch(name=None)
    for asked in (True, False):
        user.click("new")
        user.fill(half_width="2")
        user.click("primary")
        if asked:
            user.type("Day shift\n")
        assert user.study.last_event.who == "Day shift"
        user.click("to-start")


def test_pages_work_after_a_change_of_theme(user, make_study):
    user.open(make_study().path)
    for step in ("design", "history"):
        user.menu(step)
    user.menu("theme-dark")
    user.menu("pilot")
    user.type("1\n")
    user.menu("design")
    assert user.study.collected == (1, 0)
    assert user.find("half_width").text() == "2"


def test_a_hidden_tab_comes_back_after_a_change_of_theme(user, make_study):
    user.open(make_study(15, "plan").path)
    user.menu("plan")
    before = user.text()
    user.tab("Calculation")
    user.menu("theme-dark")
    user.tab("Summary")
    assert user.text() == before


def test_the_users_name_goes_into_the_history(user, make_study):
    user.open(make_study().path)
    user.menu("user")
    user.type("Night shift\n")
    user.type("1\n")
    assert user.study.last_event.who == "Night shift"


def test_the_start_page_is_painted_before_any_numerical_library_loads(tmp_path):
    script = """
import os, sys
from pathlib import Path
from planner.ui import app

def tell():
    print(sorted({"numpy", "scipy", "sqlalchemy", "matplotlib"} & set(sys.modules)), flush=True)
    os._exit(0)

window = app.launch(app.Preferences(Path(sys.argv[1])))
window.painted.connect(tell)
app.QApplication.exec()
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path], capture_output=True, timeout=120
    )
    assert done.stdout.strip() == b"[]"


def test_a_long_word_in_the_title_is_elided_to_the_rail(user, make_study):
    user.open(make_study(title="A Pneumonoultramicroscopicsilicovolcanoconiosis trial").path)
    for _ in range(2):
        title = user.find("study-title")
        first, middle, last = title.text().split()
        assert (first, middle[:4], last) == ("A", "Pneu", "trial")
        assert title.fontMetrics().horizontalAdvance(middle) <= title.contentsRect().width()
        user.menu("zoom-in")
    user.menu("zoom-reset")
