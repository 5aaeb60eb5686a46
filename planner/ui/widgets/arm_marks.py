"""Each arm has a colour and a shape, so that nobody has to tell arms apart by colour alone."""

import cmath
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QApplication

from planner.reports.palette import MARKERS
from planner.ui.theme import em, theme

_QUARTERS = (1, 1j, -1, -1j)
_PLUS = [corner * turn for turn in _QUARTERS for corner in (1 - 0.35j, 1 + 0.35j, 0.35 + 0.35j)]
# The corners of each of the figures' markers but the disc, round 0, with y upwards.
_OUTLINES: dict[str, list[complex]] = {
    "s": [(1 + 1j) * turn for turn in _QUARTERS],
    "^": [1j, -1 - 1j, 1 - 1j],
    "v": [-1j, -1 + 1j, 1 + 1j],
    "D": list(_QUARTERS),
    "P": _PLUS,
    "X": [corner * cmath.rect(1, cmath.pi / 4) for corner in _PLUS],
    "*": [1j * cmath.rect(0.45 if n % 2 else 1.05, n * cmath.pi / 5) for n in range(10)],
}


def arm_colour(arm: int) -> QColor:
    """Return the colour that the arm has in the figures."""
    series = theme().colours.figures.series
    return QColor(series[arm % len(series)])


def arm_tint(arm: int) -> QColor:
    colour = arm_colour(arm)
    colour.setAlphaF(0.2)
    return colour


def arm_mark(arm: int) -> QPixmap:
    """Return the arm's shape in its colour, as the figures draw it."""
    ratio = QApplication.primaryScreen().devicePixelRatio()
    return _mark(MARKERS[arm % len(MARKERS)], arm_colour(arm).name(), em(0.75), ratio)


@lru_cache(16)
def _mark(marker: str, colour: str, side: int, ratio: float) -> QPixmap:
    mark = QPixmap(round(side * ratio), round(side * ratio))
    mark.setDevicePixelRatio(ratio)
    mark.fill(Qt.GlobalColor.transparent)
    with QPainter(mark) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        if corners := _OUTLINES.get(marker):
            painter.drawPolygon([QPointF(1 + z.real, 1 - z.imag) * (side / 2) for z in corners])
        else:
            painter.drawEllipse(QRectF(0, 0, side, side))
    return mark
