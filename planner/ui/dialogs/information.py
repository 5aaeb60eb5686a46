"""Dialogs that only tell: the version, and an unexpected error."""

import platform
import traceback

import PySide6
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from planner import __version__
from planner.ui.dialogs.dialog import Dialog
from planner.ui.widgets import clipboard


def _versions() -> str:
    return (
        f"twostage {__version__}, Python {platform.python_version()}, "
        f"PySide {PySide6.__version__}, {platform.platform()}"
    )


def show_about(near: QWidget) -> None:
    intro = (
        "Estimates differences of means to a stated precision, without knowing the "
        "variances. Free software under the MIT licence; it uses Qt under the LGPL."
        f"\n\n{_versions()}"
    )
    dialog = Dialog(near, "about", "About twostage", intro)
    dialog.offer_close()
    dialog.open()


def show_unexpected(window: QWidget, error: BaseException) -> None:
    if any(dialog.isVisible() for dialog in window.findChildren(QDialog, "unexpected-dialog")):
        return  # an error in painting would otherwise raise a dialog at every repaint
    text = f"{_versions()}\n\n{''.join(traceback.format_exception(error))}"
    details = QPlainTextEdit(readOnly=True, plainText=text)
    details.setObjectName("details")
    details.setAccessibleName("Details of the error")
    details.setTabChangesFocus(True)
    intro = (
        "This is a fault in twostage. What was saved is safe, and you can go on working. "
        "If you report the fault, please include these details."
    )
    dialog = Dialog(window, "unexpected", "Something went wrong", intro, details)
    dialog.offer("Copy the details", lambda: clipboard.put_text(dialog, text), cancel="Close")
    dialog.enlarge(54, 32)
    dialog.open()
