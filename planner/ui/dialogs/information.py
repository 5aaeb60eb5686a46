"""Dialogs that only tell: the guide, the version, and an unexpected error."""

import platform
import traceback

import PySide6
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from planner import __version__
from planner.reports.model import Paragraph, Table
from planner.ui.dialogs.dialog import Dialog
from planner.ui.menus import MENUS
from planner.ui.widgets import clipboard
from planner.ui.widgets.blocks import BlockView, reading_pane

_STEPS = (
    ("Design", "Say what you will measure, and how precise the answer must be."),
    ("Pilot", "Enter the first values, usually 15 in each arm. They count in the result too."),
    ("Plan", "The pilot's spread tells you how many you need in all."),
    ("Collect", "Enter the rest, over as many days as it takes. Each entry is saved at once."),
    ("Results", "Finish the study to see the result, and export the report."),
)
_TERMS = (
    ("Confidence interval", "A range that holds the true value with a stated chance, such as 95%."),
    ("Half-width, d", "The distance from the estimate to either end of the interval."),
    ("Arm", "One of the two sets of subjects that are compared, such as treatment and control."),
    ("SD", "Standard deviation: the usual distance of a value from its mean."),
    ("Variance", "The square of the SD."),
    ("N", "The final number per arm, the pilot included."),
    ("Awaiting", "A subject who is enrolled, and whose outcome is still to come."),
    ("Baseline", "A measurement taken before the treatment. Allowing for it saves subjects."),
    ("Power", "The chance that the study meets its goal, if the truth is as you stated."),
    ("Margin", "The largest difference that would not matter."),
    ("Stratum", "A set of subjects, such as a site's, within which the arms are kept balanced."),
    ("Coverage", "How often an interval really holds the true value."),
    ("Skew", "A longer tail on one side: most values small, say, and a few very large."),
    ("Look", "A pause at which the multi-stage rule works out the size again."),
    ("Bootstrap", "Drawing again and again from your own values, to see how a figure varies."),
    ("Monte Carlo error", "How far a simulated figure may be off by chance."),
    ("p-value", "The chance of a result as extreme as yours if the tested value were true."),
)


def _versions() -> str:
    return (
        f"twostage {__version__}, Python {platform.python_version()}, "
        f"PySide {PySide6.__version__}, {platform.platform()}"
    )


def show_guide(near: QWidget) -> None:
    native = QKeySequence.SequenceFormat.NativeText
    keys = tuple(
        (
            item[1].replace("&", "").rstrip("…"),
            QKeySequence(item[2].split("; ")[0]).toString(native),
        )
        for items in MENUS.values()
        for item in items
        if item and item[2]
    )
    view = BlockView()
    view.set_blocks(
        (
            Paragraph(
                "How many subjects you need depends on how much they vary, which you seldom know "
                "beforehand. So a study here measures that first."
            ),
            Table((), _STEPS, caption="The steps"),
            Table((), _TERMS, caption="The words"),
            Table((), keys, caption="The keys"),
        )
    )
    dialog = Dialog(near, "guide", "How it works", "", reading_pane("Guide", view))
    dialog.offer_close()
    dialog.enlarge(54, 46)
    dialog.open()


def show_about(near: QWidget) -> None:
    intro = (
        "Estimates a difference of two means to a stated precision, without knowing the "
        "variances. Free software under the MIT licence; it uses Qt under the LGPL."
        f"\n\n{_versions()}"
    )
    dialog = Dialog(near, "about", "About twostage", intro)
    dialog.offer_close()
    dialog.open()


def show_unexpected(window: QWidget, error: BaseException) -> None:
    if any(one.isVisible() for one in window.findChildren(QDialog, "unexpected-dialog")):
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
