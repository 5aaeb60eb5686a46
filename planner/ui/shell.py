"""The frame of the main window: it shows one view at a time, and leaves one only when safe."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QMainWindow

from planner.errors import Refusal
from planner.ui.manual.lookup import explain_terms
from planner.ui.preferences import Preferences
from planner.ui.theme import paint_later
from planner.ui.view import View
from planner.ui.widgets.banner import Banner, take_turns
from planner.ui.widgets.basic import column, frame
from planner.ui.widgets.notice import Activity, Answer
from planner.ui.widgets.tab_order import tab_in_reading_order


class Shell(QMainWindow):
    view_replaced = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self._may_close = False
        self.notice, self.activity = Banner("window-notice"), Activity("store", cancellable=False)
        self.activity.setContentsMargins(16, 8, 16, 8)
        self.view = View()
        self._column = column(self.notice, self.activity, spacing=0)
        self._column.addWidget(self.view, 1)
        self.setCentralWidget(frame(self._column))

    def show_view(self, view: View) -> None:
        paint_later(self)
        self._column.replaceWidget(self.view, view)
        self.view.hide()
        self.view.deleteLater()
        self.view = view
        self.notice.clear()
        view.show()
        take_turns(self)
        view.setFocus()
        self.view_replaced.emit()

    def refuse(self, refusal: Refusal, *answers: Answer) -> None:
        self.notice.say(str(refusal), "error", *answers, closable=True)

    def leave(self, then: Callable[[], object]) -> None:
        """Call `then` once all is saved, or the user has agreed to lose what is not."""
        self.activity.stop()  # whatever was still being opened is no longer wanted
        self.view.when_saved(lambda: self._after_dialogs(partial(self._if_agreed, then)))

    def _if_agreed(self, then: Callable[[], object]) -> None:
        if not (unsaved := self.view.unsaved()):
            then()
            return
        from planner.ui.dialogs.dialog import Dialog  # the start page is painted without it

        dialog = Dialog(self, "discard", "Leave without saving?", unsaved)
        dialog.offer("Discard and leave", dialog.accept, cancel="Stay", cautious=True)
        dialog.accepted.connect(then)
        dialog.open()

    def _after_dialogs(self, then: Callable[[], object]) -> None:
        """Call `then` once no dialog is open, so that none is left acting on a closed view."""
        if shown := [dialog for dialog in self.findChildren(QDialog) if dialog.isVisible()]:
            again = QTimer(self, singleShot=True, interval=0)
            again.timeout.connect(lambda: self._after_dialogs(then))
            again.timeout.connect(again.deleteLater)
            shown[-1].finished.connect(lambda: again.start())
        else:
            then()

    def event(self, event: QEvent) -> bool:
        return explain_terms(self, event) or super().event(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        return tab_in_reading_order(self, forward)

    def closeEvent(self, event: QCloseEvent) -> None:
        asking = True

        def agreed() -> None:
            self._may_close = True
            if not asking:
                self.close()

        if not self._may_close:
            self.view.when_saved(partial(self._if_agreed, agreed))
        asking = False
        event.setAccepted(self._may_close)
        if self._may_close:
            self.preferences.remember("geometry", self.saveGeometry())
