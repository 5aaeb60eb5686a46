"""Light and dark colours, text sizes, and the style sheet that applies them."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from planner.reports import palette
from planner.system import bundled


@dataclass(frozen=True)
class Colours:
    figures: palette.Palette  # its background and text are the page's, so figures blend in
    side: str
    card: str
    border: str
    accent: str
    accent_hover: str
    on_accent: str
    tint: str
    faint: str
    good: str
    good_tint: str
    warning: str
    warning_tint: str
    error: str
    error_tint: str


LIGHT = Colours(
    palette.PAPER,
    side="#f1f4f8",
    card="#f6f8fb",
    border="#c3cbd6",
    accent="#0a66a5",
    accent_hover="#08548a",
    on_accent="#ffffff",
    tint="#e0edf8",
    faint="#87919f",
    good="#18794e",
    good_tint="#e5f5ec",
    warning="#b26a00",
    warning_tint="#fff4dd",
    error="#b3261e",
    error_tint="#fde9e7",
)
DARK = Colours(
    palette.DARK,
    side="#1a1e24",
    card="#2a303a",
    border="#4d5766",
    accent="#6cbcf0",
    accent_hover="#93cff5",
    on_accent="#10202c",
    tint="#263c4f",
    faint="#7b8696",
    good="#5ccf9b",
    good_tint="#213c33",
    warning="#efb34f",
    warning_tint="#40361f",
    error="#ff9b93",
    error_tint="#482a2b",
)


class _Theme(QObject):
    about_to_change = Signal()  # hidden widgets that can be built again should go now
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT
        self._system_font = QApplication.font()
        QApplication.setStyle("Fusion")

    def apply(self, window: QWidget, choice: str, zoom: int) -> None:
        """Style the window as light, dark or system, with text at `zoom` percent."""
        system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = choice == "dark" or (choice != "light" and system_is_dark)
        self.colours = DARK if dark else LIGHT
        size = max(10.0, self._system_font.pointSizeF()) * zoom / 100
        font = QFont(self._system_font)
        font.setPointSizeF(size)
        if font != QApplication.font():
            QApplication.setFont(font)
        QApplication.setPalette(_palette(self.colours))
        paint_later(window)
        # On the application, a sheet would be consulted at every step of building a page.
        window.setStyleSheet(_style_sheet(self.colours, size))
        self.changed.emit()


theme = cache(_Theme)


def paint_later(window: QWidget) -> None:
    """Let input in between a large change and its painting, since each of the two is slow."""
    if window.isVisible() and window.updatesEnabled():
        window.setUpdatesEnabled(False)
        pause = QTimer(window, singleShot=True, interval=1)
        # Started in the next turn, so that it counts from the end of the change.
        pause.timeout.connect(lambda: _after_the_change(window, pause))
        pause.start()


def _after_the_change(window: QWidget, pause: QTimer) -> None:
    pause.timeout.disconnect()
    pause.timeout.connect(lambda: _resume_painting(window))
    pause.timeout.connect(pause.deleteLater)
    pause.start(3)


def _resume_painting(window: QWidget) -> None:
    window.setUpdatesEnabled(True)
    # Qt drops a repaint that falls due while updates are off, and then never asks for another,
    # because the window is still marked as waiting for one.
    window.repaint()


def em(count: float) -> int:
    """Return a length in pixels that grows with the text."""
    dots = QApplication.primaryScreen().logicalDotsPerInch()
    return round(count * QApplication.font().pointSizeF() * dots / 72)


class _Measure(QObject):
    def __init__(self, widget: QWidget, setter: Callable[[QWidget, int], None], ems: float) -> None:
        super().__init__(widget)
        self._widget, self._setter, self._ems = widget, setter, ems
        theme().changed.connect(self._apply)
        self._apply()

    def _apply(self) -> None:
        self._setter(self._widget, em(self._ems))


def in_ems(widget: QWidget, setter: Callable[[QWidget, int], None], ems: float) -> None:
    """Set a length now, and again whenever the size of text changes."""
    _Measure(widget, setter, ems)


def _palette(colours: Colours) -> QPalette:
    page, role = colours.figures, QPalette.ColorRole
    made = QPalette(QColor(colours.card), QColor(page.background))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), page.background),
        ((role.AlternateBase,), colours.card),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), page.text),
        ((role.Highlight, role.Link, role.Accent), colours.accent),
        ((role.HighlightedText,), colours.on_accent),
        ((role.PlaceholderText,), colours.faint),
    ):
        for part in roles:
            made.setColor(part, QColor(colour))
    for part in (role.WindowText, role.Text, role.ButtonText):
        made.setColor(QPalette.ColorGroup.Disabled, part, QColor(colours.faint))
    return made


def _style_sheet(colours: Colours, size: float) -> str:
    scales = {"body": 1, "small": 0.9, "large": 1.15, "larger": 1.3, "title": 1.7}
    scales |= {"headline": 2.2, "brand": 2.4, "huge": 3.2}
    return Template(bundled("resources", "window.qss").read_text(encoding="utf-8")).substitute(
        asdict(colours) | asdict(colours.figures),
        **{name: f"{size * scale:.1f}pt" for name, scale in scales.items()},
        fixed=QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family(),
        icons=bundled("resources", "icons").as_posix(),
        mark=f"{em(1.1)}px",
        round=f"{em(1.1) // 2 + 1}px",
        badge=f"{2 * em(0.9)}px",
        half_badge=f"{em(0.9)}px",
    )
