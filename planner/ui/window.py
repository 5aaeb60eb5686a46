"""The main window: the shell with its menus, its theme and its start page."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QPaintEvent
from PySide6.QtWidgets import QApplication

from planner.ui import tasks
from planner.ui.manual.lookup import show_manual, show_terms
from planner.ui.menus import Menus
from planner.ui.pages.start import StartView
from planner.ui.preferences import Preferences
from planner.ui.shell import Shell
from planner.ui.theme import theme
from planner.ui.view import Command

if TYPE_CHECKING:
    from planner.ui.opening import Opener

_OF_THE_OPENER = (
    *("new", "new-from", "open", "restore", "analyse-file", "analyse-summaries", "paste"),
    *("user", "validate", "about"),
)


@cache
def _load() -> None:
    """Import the numerical code on one thread: two at once could each find it half imported."""
    importlib.import_module("planner.ui.opening")


class Window(Shell):
    painted = Signal()  # for the first time

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self._opener: Opener | None = None
        self._was_painted = False
        self._apply_theme()
        self._restyle = QTimer(self, singleShot=True, interval=20)
        self._restyle.timeout.connect(self._apply_theme)
        self.setObjectName("window")
        self.setProperty("folder", str(preferences.documents))
        self.setAcceptDrops(True)
        self._menus = Menus(self, self._commands)
        self.view_replaced.connect(self._adopt_view)
        self.show_start()
        if not self.restoreGeometry(preferences.geometry):
            room = self.screen().availableSize() - QSize(20, 50)  # less the frame and title bar
            self.resize(room.boundedTo(QSize(1340, 820)))
        QApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)

    def show_start(self) -> None:
        self.show_view(StartView(self.preferences.recent, self._do, self.receive))

    def receive(self, path: Path) -> None:
        """Open a study; import a data file into the open study, or else analyse it."""
        self._loaded(lambda opener: opener.receive(path))

    def _adopt_view(self) -> None:
        self.view.changed.connect(self._refresh)
        self.view.close_requested.connect(lambda: self.leave(self.show_start))
        self._menus.list_recent(self.preferences.recent, self.receive)
        self._refresh()

    def _loaded(self, then: Callable[[Opener], object]) -> None:
        def loaded(_: None) -> None:
            from planner.ui.opening import Opener

            self._opener = self._opener or Opener(self, self.show_start)
            then(self._opener)

        if self._opener is None:
            self.activity.run("Starting…", lambda _: _load(), loaded, self.refuse)
        else:
            then(self._opener)

    def _do(self, name: str) -> None:
        if name == "manual":
            show_manual(self, self.view.topic())
        else:
            self._loaded(lambda opener: opener.commands[name]())

    def _commands(self) -> dict[str, Command]:
        zoom, at_start = self.preferences.zoom, isinstance(self.view, StartView)
        return {
            **{name: Command(partial(self._do, name)) for name in _OF_THE_OPENER},
            **{
                f"theme-{choice}": Command(partial(self._prefer, "theme", choice))
                for choice in ("system", "light", "dark")
            },
            "zoom-in": Command(partial(self._prefer, "zoom", str(zoom + 10))),
            "zoom-out": Command(partial(self._prefer, "zoom", str(zoom - 10))),
            "zoom-reset": Command(partial(self._prefer, "zoom", "100")),
            "close": Command(
                lambda: self.leave(self.show_start), "Nothing is open." if at_start else None
            ),
            "quit": Command(self.close),
            "manual": Command(partial(self._do, "manual")),
            "terms": Command(lambda: show_terms(self.view)),
            **self.view.commands(),
        }

    def _refresh(self) -> None:
        # Qt takes [*] in a title for a placeholder, unless it is doubled.
        title = self.view.title().replace("[*]", "[*][*]")
        self.setWindowTitle(f"{title} – twostage" if title else "twostage")
        self._menus.refresh(self.preferences.text("theme", "system"))

    def _prefer(self, key: str, value: str) -> None:
        self.preferences.remember(key, value)
        self.view.drop_hidden()  # restyling takes time for every widget, seen or not
        theme().about_to_change.emit()
        self._restyle.start()
        self._refresh()

    def _apply_theme(self) -> None:
        theme().apply(self, self.preferences.text("theme"), self.preferences.zoom)

    def _warm_up(self) -> None:
        self.painted.emit()
        tasks.start(self, lambda _: _load(), lambda _: None, lane="store")

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._was_painted:
            self._was_painted = True
            QTimer.singleShot(0, self, self._warm_up)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if len(urls) == 1 and urls[0].isLocalFile():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        self.receive(Path(event.mimeData().urls()[0].toLocalFile()))
