"""Starts the window. Until the start page is painted, little but Qt is imported."""

import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from planner import __version__
from planner.system import bundled
from planner.ui import tasks
from planner.ui.preferences import Preferences
from planner.ui.window import Window


def run(path: Path | None = None) -> int:
    """Show the start page, or the study or data file at `path`, until the window is closed."""
    window = launch(Preferences(), path)
    status = QApplication.exec()
    tasks.shut_down()
    del window
    return status


def launch(preferences: Preferences, path: Path | None = None) -> Window:
    application = QApplication.instance() or QApplication(["twostage"])
    QApplication.setApplicationName("twostage")
    QApplication.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("twostage")
    QApplication.setWindowIcon(QIcon(str(bundled("resources", "icon.png"))))
    tasks.favour_the_window(application)
    window = Window(preferences)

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
