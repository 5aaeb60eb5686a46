"""Starts the window. Until the start page is painted, little but Qt is imported."""

import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from planner import __version__
from planner.system import bundled
from planner.ui import tasks
from planner.ui.preferences import Preferences
from planner.ui.window import Window


class Application(QApplication):
    """macOS delivers a double-clicked study as an event, where other systems pass an argument."""

    study_requested = Signal(Path)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return super().event(event)
        # macOS also delivers the program's own arguments, which have been dealt with.
        if event.file().lower().endswith(".study") and event.file() not in sys.argv:
            self.study_requested.emit(Path(event.file()))
        return True


def run(path: Path | None = None) -> int:
    """Show the start page, or the study or data file at `path`, until the window is closed."""
    window = launch(Preferences(), path)
    status = QApplication.exec()
    tasks.shut_down()
    del window
    return status


def launch(preferences: Preferences, path: Path | None = None) -> Window:
    application = QApplication.instance() or Application(["twostage"])
    QApplication.setApplicationName("twostage")
    QApplication.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("twostage")
    QApplication.setWindowIcon(QIcon(str(bundled("resources", "icon.png"))))
    tasks.favour_the_window(application)
    window = Window(preferences)
    if isinstance(application, Application):
        application.study_requested.connect(window.receive)

    def unexpected(kind: type, error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            window.close()
        else:
            from planner.ui.dialogs.information import show_unexpected

            show_unexpected(window, error)

    sys.excepthook = unexpected
    window.show()
    if path is not None:
        window.receive(path)
    return window
