"""Labels, buttons and boxes. Qt reads markup and & in most texts; these never do in a user's."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QPoint, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from planner.ui.theme import em, in_ems

Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | QLayout | None  # None takes up the spare room


def label(text: str = "", role: str = "", *, name: str = "", wrap: bool = True) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    made.setObjectName(name)
    if wrap:
        made.setMinimumWidth(1)  # or one long word would widen the window
    return made


def selectable(made: QLabel) -> QLabel:
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def button(text: str, name: str, run: Callable[[], object], role: str = "") -> QPushButton:
    """Return a button. In `text`, & marks the key that presses it with Alt."""
    made = QPushButton(text)
    made.setObjectName(name)
    made.setAccessibleName(text.replace("&", "").rstrip("…"))
    made.setProperty("role", role)
    made.setAutoDefault(True)  # so that Enter presses it
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: run())
    return made


def literal(text: str) -> str:
    """Return a user's text for a menu or a button."""
    return text.replace("&", "&&")


def tooltip(text: str) -> str:
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def allow(control: QWidget, why_not: str | None) -> None:
    """Enable a control, or disable it and say why."""
    control.setEnabled(not why_not)
    control.setToolTip(tooltip(why_not or ""))
    control.setAccessibleDescription(why_not or "")


def show_if(widget: QWidget, wanted: object) -> None:
    """Show or hide a widget. One that will appear with its parent is left alone.

    Showing it would style it, only for that to be done again when its page joins the window.
    """
    told = widget.testAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide)
    if not wanted or (told and widget.isHidden()):
        widget.setVisible(bool(wanted))


def restyle(widget: QWidget, name: str, value: str | bool) -> None:
    """Set a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def _filled(box: Box, parts: tuple[Part, ...], spacing: int, margin: int) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QWidget):
            box.addWidget(part)
        else:
            box.addLayout(part)
    return box


def column(*parts: Part, spacing: int = 12, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def row(*parts: Part, spacing: int = 8, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def frame(layout: QLayout, role: str = "") -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    made.setLayout(layout)
    return made


class _Area(QScrollArea):
    """Takes its content when first shown, since that styles and lays out all of it."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._content = content
        content.setParent(self.viewport())

    def showEvent(self, event: QShowEvent) -> None:
        if self.widget() is None:
            self.setWidget(self._content)
            self._content.setAutoFillBackground(False)


def scrolling(content: QWidget, description: str) -> QScrollArea:
    area = _Area(content)
    area.setWidgetResizable(True)
    area.setAccessibleName(description)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # it follows the focus among its controls
    return area


def form_beside(form: QWidget, description: str, outcome: QWidget) -> QHBoxLayout:
    """Return a form in a narrow column, and beside it what follows from the form."""
    margins = column(form, None)
    margins.setContentsMargins(0, 0, 12, 8)
    area = scrolling(frame(margins), description)
    in_ems(area, QWidget.setMaximumWidth, 34)
    both = row(area, outcome, spacing=14)
    both.setStretch(0, 2)
    both.setStretch(1, 3)
    return both


def stack_if_narrow(line: QBoxLayout, room: int, ems_each: float) -> None:
    """Put a row's widgets one above the other, unless each that is shown can have `ems_each`."""
    shown = sum(not item.isEmpty() for at in range(line.count()) if (item := line.itemAt(at)))
    narrow, directions = room < shown * em(ems_each), QBoxLayout.Direction
    line.setDirection(directions.TopToBottom if narrow else directions.LeftToRight)


def empty(layout: QLayout, keep: int = 0) -> None:
    """Remove every widget but the first `keep`."""
    while item := layout.takeAt(keep):
        if widget := item.widget():
            widget.hide()
            widget.setObjectName("")
            widget.deleteLater()


def once_laid_out(owner: QWidget, run: Callable[[], object]) -> None:
    """Run after the layout has made room for what was just shown."""
    after(30, owner, run)


def after(milliseconds: int, owner: QWidget, run: Callable[[], object]) -> None:
    """Run in a later turn of the event loop, unless `owner` has gone by then."""
    timer = QTimer(owner, singleShot=True, interval=milliseconds)
    timer.timeout.connect(run)
    timer.timeout.connect(timer.deleteLater)
    timer.start()


def toast(near: QWidget, text: str) -> None:
    """Say for a few seconds that something was done."""
    window = near.window()
    for earlier in window.findChildren(QLabel, "toast"):
        earlier.hide()
    shown = label(text, name="toast", wrap=False)
    shown.setParent(window)
    shown.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    shown.adjustSize()
    if shown.width() > (width := window.width() * 2 // 3):
        shown.setWordWrap(True)
        shown.resize(width, shown.heightForWidth(width))
    shown.move((window.width() - shown.width()) // 2, window.height() - shown.height() - 70)
    shown.show()
    QTimer.singleShot(2500 + 30 * len(text), shown, shown.deleteLater)


class Tile(QPushButton):
    """A large button with a title and a line of explanation."""

    def __init__(
        self, title: str, detail: str, name: str, run: Callable[[], object], role: str = "tile"
    ) -> None:
        super().__init__()
        self.setObjectName(name)
        self.setAccessibleName(title)
        self.setProperty("role", role)
        self.setAutoDefault(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        self.clicked.connect(lambda: run())
        compact = role in ("row", "option")
        self._detail = label(role="note" if compact else "muted")
        heading = label(title, "strong" if compact else "heading")
        words = column(heading, self._detail, spacing=1 if compact else 5)
        words.setAlignment(
            Qt.AlignmentFlag.AlignVCenter if role == "row" else Qt.AlignmentFlag.AlignTop
        )
        self.contents = row(words, spacing=10, margin=8 if compact else 16)
        self.setLayout(self.contents)
        self.set_detail(detail)

    def set_detail(self, detail: str) -> None:
        self._detail.setText(detail)
        self.setAccessibleDescription(detail)

    def show_detail(self, shown: bool) -> None:
        show_if(self._detail, shown)

    def sizeHint(self) -> QSize:
        return self.contents.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self.contents.minimumSize()


class Disclosure(QWidget):
    """A part that is one click away, under a button that names it."""

    opened = Signal()

    def __init__(self, title: str, name: str, content: QWidget) -> None:
        super().__init__()
        self._title, self.content = title, content
        self._button = button(title, name, self._toggle, "quiet")
        self.setLayout(column(row(self._button, None), content, spacing=6))
        self.set_open(False)

    def set_open(self, shown: bool) -> None:
        self.content.setVisible(shown)
        self._button.setText(f"{'▾' if shown else '▸'} {self._title}")
        if shown:
            self.opened.emit()

    def _toggle(self) -> None:
        self.set_open(self.content.isHidden())
        if not self.content.isHidden():
            once_laid_out(self, lambda: scroll_to(self))


def scroll_to(widget: QWidget) -> None:
    """Bring as much of a widget into view as fits, starting from its top."""
    area = widget.parentWidget()
    while area is not None and not isinstance(area, QScrollArea):
        area = area.parentWidget()
    if area is not None and (content := area.widget()) is not None:
        top, bar = widget.mapTo(content, QPoint()).y(), area.verticalScrollBar()
        lowest = top + widget.height() + 8 - area.viewport().height()
        bar.setValue(min(top, max(bar.value(), lowest)))
