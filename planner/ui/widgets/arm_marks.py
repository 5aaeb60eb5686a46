"""Each arm has a colour and a shape, so that nobody has to tell arms apart by colour alone."""

from functools import lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QApplication

from planner.ui.theme import em, theme


def arm_colour(arm: int) -> QColor:
    """The colour that the arm has in the figures."""
    series = theme().colours.figures.series
    return QColor(series[arm % len(series)])


def arm_tint(arm: int) -> QColor:
    colour = arm_colour(arm)
    colour.setAlphaF(0.2)
    return colour


def arm_mark(arm: int) -> QPixmap:
    """A disc for the first arm, and a square for the second."""
    ratio = QApplication.primaryScreen().devicePixelRatio()
    return _mark(arm % 2 == 0, arm_colour(arm).name(), em(0.75), ratio)


@lru_cache(8)
def _mark(disc: bool, colour: str, side: int, ratio: float) -> QPixmap:
    mark = QPixmap(round(side * ratio), round(side * ratio))
    mark.setDevicePixelRatio(ratio)
    mark.fill(Qt.GlobalColor.transparent)
    with QPainter(mark) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        (painter.drawEllipse if disc else painter.drawRect)(QRectF(0, 0, side, side))
    return mark
