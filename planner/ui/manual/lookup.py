"""The ways from a page or a dialog into the manual, which is loaded only when it is wanted."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QAbstractButton, QLabel, QToolTip, QWidget

from planner.ui import tasks
from planner.ui.widgets.basic import once_laid_out

if TYPE_CHECKING:
    from planner.ui.manual.terms import Definition

# The part of the manual for each step and dialog, by its name.
TOPICS = {
    "start": "first-study",
    "design": "first-study#design",
    "pilot": "first-study#pilot",
    "plan": "first-study#plan",
    "collect": "first-study#collect",
    "results": "first-study#results",
    "history": "study-rules",
    "change": "study-rules",
    "undo": "study-rules#correcting-and-amending",
    "allocations": "study-rules#randomising",
    "analysis": "intervals",
    "preview": "data-files",
    "export": "reports",
    "check": "study-file",
    "restore": "study-file",
    "validation": "validation",
}
_IN_A_TOOLTIP = 4  # terms


def show_manual(near: QWidget, topic: str) -> None:
    """Open the manual at one of `TOPICS`, or at the page of this name."""
    _visit(near, TOPICS.get(topic, topic))


def show_terms(near: QWidget) -> None:
    """Open the manual at the meanings of the terms that are shown inside `near`."""
    from planner.ui.manual.terms import terms_in

    shown = (part for part in near.findChildren(QWidget) if part.isVisible())
    terms = terms_in("\n".join(_words(part) or part.accessibleDescription() for part in shown))
    _visit(near, sorted(terms, key=lambda term: term.names.casefold()) or "glossary")


def explain_terms(window: QWidget, event: QEvent) -> bool:
    """Answer a request for a tooltip, which no part has answered, with the terms' meanings."""
    if event.type() != QEvent.Type.ToolTip or not isinstance(event, QHelpEvent):
        return False
    from planner.ui.manual.terms import terms_in
    from planner.ui.widgets.grid import Grid

    if (part := window.childAt(event.pos())) is None:
        return False
    text = (
        part.text_at(part.mapFrom(window, event.pos())) if isinstance(part, Grid) else _words(part)
    )
    meanings = [
        f"<p><b>{escape(term.names)}.</b> {escape(term.meaning)}</p>"
        for term in terms_in(text)[:_IN_A_TOOLTIP]
    ]
    QToolTip.showText(event.globalPos(), "".join(meanings), part)
    return bool(meanings)


def _words(part: QWidget) -> str:
    return part.text() if isinstance(part, QLabel | QAbstractButton) else ""


def _read_manual() -> None:
    from planner.ui.manual import pages

    for name in pages.contents():
        pages.page(name)


def _visit(near: QWidget, place: str | Sequence[Definition]) -> None:
    window = near.window()
    # On the thread that loads the rest of the program, since two must not import at once.
    tasks.start(window, lambda _: _read_manual(), lambda _: _open(window, place), lane="store")


def _open(window: QWidget, place: str | Sequence[Definition]) -> None:
    from planner.ui.manual.viewer import ManualWindow

    # A dialog blocks every window but its own children, so it gets a manual of its own.
    own = window.findChildren(ManualWindow, options=Qt.FindChildOption.FindDirectChildrenOnly)
    manual = next((found for found in own if found.isVisible()), None) or ManualWindow(window)
    manual.show()
    manual.raise_()
    manual.activateWindow()
    manual.setFocus()
    once_laid_out(manual, lambda: manual.visit(place))
