"""The frame of every dialog."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

from planner.errors import Refusal
from planner.ui.manual.lookup import explain_terms, show_manual, show_terms
from planner.ui.theme import em
from planner.ui.widgets.banner import take_turns
from planner.ui.widgets.basic import button, column, label, selectable
from planner.ui.widgets.fields import Field, mark
from planner.ui.widgets.notice import Notice
from planner.ui.widgets.tab_order import tab_in_reading_order


class Dialog(QDialog):
    """A heading, an explanation, its parts, a place for a refusal, and buttons."""

    def __init__(self, near: QWidget, name: str, title: str, intro: str, *parts: QWidget) -> None:
        super().__init__(near.window())
        self.setObjectName(f"{name}-dialog")
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._grows = True
        QShortcut(QKeySequence("F1"), self).activated.connect(lambda: show_manual(self, name))
        QShortcut(QKeySequence("Shift+F1"), self).activated.connect(lambda: show_terms(self))
        self.notice, self.buttons = Notice("refusal"), QDialogButtonBox()
        words = [selectable(label(intro, name="intro"))] if intro else []
        self.body = column(label(title, "heading"), *words, *parts)
        self._whole = column(self.body, self.notice, self.buttons, spacing=14, margin=20)
        self._whole.setStretch(0, 1)
        self.setLayout(self._whole)
        self.resize(self._fitted(em(38), 1))

    def enlarge(self, width: float, height: float) -> None:
        """Give a dialog whose parts scroll this size, in ems."""
        self._grows = False
        self.resize(self._fitted(em(width), em(height)))

    def offer(
        self,
        text: str,
        run: Callable[[], object],
        *,
        cancel: str = "Cancel",
        cautious: bool = False,
    ) -> QPushButton:
        """Add the action and the way out. If `cautious`, Enter takes the way out."""
        action = button(text, "accept", run, "" if cautious else "primary")
        self.buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        way_out = self.offer_close(cancel, "primary" if cautious else "")
        (way_out if cautious else action).setDefault(True)
        if cautious:
            way_out.setFocus()
        return action

    def offer_close(self, text: str = "Close", role: str = "") -> QPushButton:
        way_out = button(text, "reject", self.reject, role)
        self.buttons.addButton(way_out, QDialogButtonBox.ButtonRole.RejectRole)
        return way_out

    def refuse(self, refusal: Refusal) -> None:
        self.notice.clear()
        if field := mark(self, refusal):
            field.setFocus()
        else:
            self.notice.refuse(refusal)

    def open(self) -> None:
        self._grow()
        shown = (field for field in self.findChildren(Field) if not field.isHidden())
        if first := next(shown, None):
            first.setFocus()
        super().open()
        take_turns(self)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._grow()
        return explain_terms(self, event) or super().event(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        return tab_in_reading_order(self, forward)

    def _grow(self) -> None:
        # Qt does not resize a window for wrapped text, so a new message would be cut off.
        if self._grows:
            width = max(self.width(), self._whole.totalMinimumSize().width())
            self.resize(self._fitted(width, self._whole.totalHeightForWidth(width)))

    def _fitted(self, width: int, height: int) -> QSize:
        return QSize(width, height).boundedTo(self.screen().availableSize() - QSize(40, 60))
