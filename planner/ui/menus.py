"""The menu bar. Each item runs the command of its name, or says why it cannot."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QMenu, QWidget

from planner.ui.view import Command
from planner.ui.widgets.basic import literal, tooltip

STEPS = ("design", "pilot", "plan", "collect", "results", "history")

# (name, text, shortcuts), with None for a separator
MENUS: dict[str, Sequence[tuple[str, str, str] | None]] = {
    "&File": (
        ("new", "&New study", "Ctrl+N"),
        ("new-from", "New from another study's &design…", "Ctrl+Shift+N"),
        ("open", "&Open…", "Ctrl+O"),
        ("recent", "Open &recent", ""),
        None,
        ("analyse-file", "&Analyse a file…", ""),
        ("analyse-summaries", "Analyse &typed summaries", ""),
        None,
        ("import", "&Import data…", "Ctrl+I"),
        ("export", "&Export a report…", "Ctrl+E"),
        ("backup", "&Back up…", ""),
        ("restore", "Re&store from a backup…", ""),
        None,
        ("close", "&Close, and go to the start page", "Ctrl+W"),
        ("quit", "&Quit", "Ctrl+Q"),
    ),
    "&Edit": (
        ("undo", "&Undo", "Ctrl+Z"),
        ("redo", "&Redo", "Ctrl+Shift+Z; Ctrl+Y"),
        ("paste", "&Paste data…", "Ctrl+V"),
        None,
        ("enrol", "&Enrol a subject…", "Ctrl+R"),
        ("batch", "Randomise a &batch…", "Ctrl+Shift+R"),
        ("screen", "Count those &screened out…", ""),
        ("correct", "&Correct the selected subject…", "F2"),
        ("exclude", "E&xclude or reinstate…", "Del"),
        ("lost", "Record a &lost subject…", "Ctrl+L"),
        None,
        ("user", "Your &name…", ""),
    ),
    "&Study": (
        ("primary", "&Next step", "Ctrl+Return; Ctrl+Enter"),
        None,
        ("plan-again", "Plan &again…", ""),
        ("finish", "&Finish…", ""),
        ("finish-early", "Finish &early…", ""),
        ("reopen", "&Reopen…", ""),
        None,
        ("check", "&Check the file", ""),
    ),
    "&View": (
        *((step, step.capitalize(), f"Ctrl+{n}") for n, step in enumerate(STEPS, 1)),
        None,
        ("theme-system", "Colours of the &system", ""),
        ("theme-light", "&Light", ""),
        ("theme-dark", "&Dark", ""),
        None,
        ("zoom-in", "La&rger text", "Ctrl++; Ctrl+="),
        ("zoom-out", "S&maller text", "Ctrl+-"),
        ("zoom-reset", "&Usual text size", "Ctrl+0"),
    ),
    "&Help": (
        ("manual", "&Manual", "F1"),
        ("terms", "&Terms on this page", "Shift+F1"),
        None,
        ("validate", "&Validate", ""),
        ("about", "&About twostage", ""),
    ),
}
_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}
_NEEDS_A_STUDY = Command(lambda: None, "Open a study first.")
# A text field keeps these keys for its own text.
_EDITING = ("undo", "redo", "paste", "exclude")


class Menus(QObject):
    def __init__(self, window: QMainWindow, commands: Callable[[], Mapping[str, Command]]) -> None:
        super().__init__(window)
        self._window, self._commands = window, commands
        self._actions: dict[str, QAction] = {}
        for title, items in MENUS.items():
            menu = window.menuBar().addMenu(title)
            menu.setToolTipsVisible(True)
            for item in items:
                if item is None:
                    menu.addSeparator()
                elif item[0] == "recent":
                    self._recent = QMenu(item[1], menu)
                    self._recent.setToolTipsVisible(True)
                    menu.addMenu(self._recent)
                else:
                    self._add(menu, *item)
        self._reserved = [
            keys
            for name, action in self._actions.items()
            if name not in _EDITING
            for keys in action.shortcuts()
        ]
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._watch_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keep the menus' keys from a text field: on Linux it takes Ctrl+E for “end of line”."""
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return QKeySequence(event.keyCombination()) in self._reserved

    def _watch_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if isinstance(new, QLineEdit) and new.window() is self._window:
            new.installEventFilter(self)  # Qt ignores a second installation

    def refresh(self, theme: str) -> None:
        commands = self._commands()
        for name, action in self._actions.items():
            command = commands.get(name, _NEEDS_A_STUDY)
            action.setText(literal(command.text) or action.data())
            action.setEnabled(not command.why_not)
            action.setToolTip(tooltip(command.why_not or ""))
            action.setChecked(name == f"theme-{theme}")

    def list_recent(self, paths: Sequence[Path], open_one: Callable[[Path], object]) -> None:
        for action in self._recent.actions():
            self._recent.removeAction(action)
            action.deleteLater()
        for path in paths:
            action = self._recent.addAction(literal(path.name))
            action.setToolTip(tooltip(str(path)))
            action.triggered.connect(lambda _=False, path=path: open_one(path))
        self._recent.setEnabled(bool(paths))

    def _add(self, menu: QMenu, name: str, text: str, shortcuts: str) -> None:
        action = self._actions[name] = QAction(text, menu)
        action.setData(text)
        action.setObjectName(f"menu-{name}")
        action.setShortcuts(QKeySequence.listFromString(shortcuts) if shortcuts else [])
        action.setAutoRepeat(False)  # a held key must not undo entry after entry
        action.setCheckable(name.startswith("theme-"))
        action.setMenuRole(_ROLES.get(name, QAction.MenuRole.NoRole))
        action.triggered.connect(partial(self._run, name))
        menu.addAction(action)

    def _run(self, name: str, checked: bool = False) -> None:
        if command := self._commands().get(name):
            command.attempt()
