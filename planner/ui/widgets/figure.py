"""A figure, rendered off the UI thread for the screen's own pixels once it scrolls into view."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from planner.reports.model import Plot
from planner.reports.palette import Palette
from planner.reports.plots.drawing import draw
from planner.ui import tasks
from planner.ui.theme import em, theme

_EMS_PER_INCH = 8.0  # so that a figure's labels are about as large as the page's text
_NARROWEST = 0.9  # a figure is laid out in this share of its own width or more, then scaled


@dataclass(frozen=True)
class Order:
    plot: Plot
    palette: Palette
    inches: tuple[float, float]
    dots_per_inch: float


def render(order: Order) -> QImage:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=order.inches, dpi=order.dots_per_inch)
    canvas = FigureCanvasAgg(figure)
    draw(order.plot, figure, order.palette)
    pixels, (width, height) = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    return QImage(pixels, width, height, QImage.Format.Format_RGBA8888).copy()


class Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot: Plot | None = None
        self.image = QImage()
        self._ordered: Order | None = None
        self._rendering = tasks.Latest(self, "draw")
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def show_plot(self, plot: Plot) -> None:
        if self.plot is not None and self.plot.name != plot.name:
            self.image = QImage()
        self.plot = plot
        self.setAccessibleName(plot.caption)
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(em(20), self.heightForWidth(self.width()))

    def heightForWidth(self, width: int) -> int:
        return round(self.plot.size[1] * self._scale(self.plot, width)) if self.plot else 0

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.plot is None:
            return
        scale, ratio = self._scale(self.plot, self.width()), self.devicePixelRatioF()
        inches = (self.width() / scale, self.heightForWidth(self.width()) / scale)
        order = Order(self.plot, theme().colours.figures, inches, scale * ratio)
        if order != self._ordered:
            self._ordered = order
            self._rendering.start(lambda _: render(order), self._show_image)
        if self.image.isNull():
            with QPainter(self) as painter:
                painter.setPen(QColor(theme().colours.faint))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Drawing…")
            return
        target = QRectF(0, 0, self.image.width() / ratio, self.image.height() / ratio)
        if abs(target.width() - self.width()) > 1:  # stretched until the new one arrives
            target = QRectF(self.rect())
        with QPainter(self) as painter:
            painter.drawImage(target, self.image)

    @staticmethod
    def _scale(plot: Plot, width: int) -> float:
        return min(em(_EMS_PER_INCH), max(width, 50) / (_NARROWEST * plot.size[0]))

    def _show_image(self, image: QImage) -> None:
        self.image = image
        self.update()
