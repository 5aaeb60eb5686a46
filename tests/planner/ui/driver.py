"""Works the real window by its widgets' names, with keys and clicks as a user does."""

import time

from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QLabel,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from planner.ui import tasks
from planner.ui.preferences import Preferences
from planner.ui.widgets.grid import Grid
from planner.ui.window import Window


class Driver:
    def __init__(self, home, size=(1280, 720), window=None, name="tester"):
        self.home = home
        self.window = window or Window(Preferences(home))
        if name and not self.window.preferences.text("user"):
            self.window.preferences.remember("user", name)
        self.window.resize(*size)
        self.window.show()
        self.window.activateWindow()
        self.settle()

    @property
    def study(self):
        return self.window.view.opened.study

    @property
    def top(self):
        """The dialog that has the user's attention, or else the window."""
        dialogs = self.window.findChildren(QDialog)
        manuals = self.window.findChildren(QWidget, "manual-window")
        return [self.window, *(top for top in (*dialogs, *manuals) if top.isVisible())][-1]

    def settle(self, timeout=120):
        """Run the event loop until no work is under way or about to start."""
        deadline, calm = time.monotonic() + timeout, 0
        while calm < 3:
            assert time.monotonic() < deadline, "the window did not come to rest"
            # As in Qt's own loop, widgets that are to be deleted go before any timer fires.
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            QApplication.processEvents()
            if tasks.idle() and not any(
                timer.isSingleShot() and timer.isActive()
                for timer in self.window.findChildren(QTimer)
            ):
                calm += 1
            else:
                calm = 0
                time.sleep(0.004)
        if QApplication.activeWindow() is not self.top and self.top.isVisible():
            self.top.activateWindow()
            QApplication.processEvents()

    def shown(self, name, kind=QWidget):
        return [part for part in self.top.findChildren(kind, name) if part.isVisible()]

    def find(self, name, kind=QWidget):
        found = self.shown(name, kind)
        assert found, f"nothing called {name!r} is shown; the window says:\n{self.text()}"
        return found[0]

    def text(self):
        """Every label and report table that is shown."""
        labels = [part.text() for part in self.top.findChildren(QLabel) if part.isVisible()]
        grids = self.top.findChildren(Grid)
        tables = [part.accessibleDescription() for part in grids if part.isVisible()]
        return "\n".join(labels + tables).replace("±\N{NO-BREAK SPACE}", "± ")

    def click(self, name):
        control = self.find(name)
        assert control.isEnabled(), f"{name} is disabled: {control.accessibleDescription()}"
        control.click()
        self.settle()

    def point_at(self, name):
        """A click of the mouse itself, which may also move the focus."""
        QTest.mouseClick(self.find(name), Qt.MouseButton.LeftButton)
        self.settle()

    def action(self, name):
        return self.window.findChild(QAction, f"menu-{name}")

    def menu(self, name):
        assert self.action(name).isEnabled(), self.action(name).toolTip()
        self.action(name).trigger()
        self.settle()

    def fill(self, **texts):
        for name, text in texts.items():
            line = self.find(name.replace("__", "-"), QLineEdit)
            line.setFocus()
            line.selectAll()
            line.insert(text)
        self.settle()

    def choose(self, name, words):
        combo = self.find(name, QComboBox)
        index = combo.findText(words, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0, [combo.itemText(at) for at in range(combo.count())]
        combo.setCurrentIndex(index)
        self.settle()

    def give_reason(self, reason="checked against the source"):
        self.fill(reason=reason)
        self.click("accept")

    def tab(self, title):
        panes = next(part for part in self.top.findChildren(QTabWidget) if part.isVisible())
        panes.setCurrentIndex([panes.tabText(at) for at in range(panes.count())].index(title))
        self.settle()

    def type(self, keys, settle=True):
        """Type where the focus is, without a pause: \\n is Enter, \\t is Tab and ↓ is Down."""
        for key in keys:
            special = {"\n": Qt.Key.Key_Return, "\t": Qt.Key.Key_Tab, "↓": Qt.Key.Key_Down}
            QTest.keyClick(self.top.focusWidget(), special.get(key, key))
        if settle:
            self.settle()

    def press(self, shortcut):
        QTest.keySequence(self.top.focusWidget() or self.top, QKeySequence(shortcut))
        self.settle()

    def paste(self, text):
        QApplication.clipboard().setText(text)
        self.press("Ctrl+V")

    def open(self, path):
        self.window.receive(path)
        self.settle()

    def drop(self, *paths):
        """As on a desktop, there is a drop only if the window accepts the drag; true if so."""
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        how = (
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
        try:
            drag = QDragEnterEvent(QPointF(400, 300), *how)
        except TypeError:  # older versions of PySide take only the form that newer ones deprecate
            drag = QDragEnterEvent(QPoint(400, 300), *how)
        QApplication.sendEvent(self.window, drag)
        if drag.isAccepted():
            QApplication.sendEvent(self.window, QDropEvent(QPointF(400, 300), *how))
        self.settle()
        return drag.isAccepted()

    def select(self, table, row):
        self.find(table).selectRow(row)
        self.find(table).setFocus()
        self.settle()

    def select_rows(self, table, first, last):
        self.select(table, first)
        for _ in range(last - first):
            QTest.keyClick(self.find(table), Qt.Key.Key_Down, Qt.KeyboardModifier.ShiftModifier)
        QTest.keyRelease(self.find(table), Qt.Key.Key_Down)  # or Qt takes Shift for still held
        self.settle()

    def cells(self, table):
        model = self.find(table).model()
        return [
            [model.index(row, column).data() for column in range(model.columnCount())]
            for row in range(model.rowCount())
        ]

    def dispose(self):
        QApplication.clipboard().clear()  # offscreen, Qt would free it after Python has ended
        self.window.hide()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
