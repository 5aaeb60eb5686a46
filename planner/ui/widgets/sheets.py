"""The pages of a document, as they will be printed."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QBuffer, QSize
from PySide6.QtGui import QColor, QImage, QImageReader, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from planner.text.words import count
from planner.ui.theme import em, theme
from planner.ui.widgets.basic import column, empty, frame, label
from planner.ui.widgets.blocks import reading_pane
from planner.ui.widgets.notice import Activity
from stats.progress import Reporter

Typeset = Callable[[Reporter], Sequence[bytes]]  # gives a PNG image for each page


def _decoded(png: bytes) -> QImage:
    """Return the image. Unlike `QImage.fromData`, a reader lets the window run meanwhile."""
    source = QBuffer()
    source.setData(png)
    return QImageReader(source).read()


class _Sheet(QWidget):
    def __init__(self, image: QImage, number: int) -> None:
        super().__init__()
        self._image = image
        self.setObjectName("sheet")
        self.setAccessibleName(f"Page {number}")
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def sizeHint(self) -> QSize:
        return QSize(em(20), self.heightForWidth(self.width()))

    def heightForWidth(self, width: int) -> int:
        return width * self._image.height() // self._image.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(self.rect(), self._image)
            painter.setPen(QColor(theme().colours.border))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))


class Sheets(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._activity = Activity("draw", cancellable=False)
        self._caption, self._pages = label(role="muted", name="pages"), column()
        pane = reading_pane("Preview", frame(self._pages))
        self.setLayout(column(self._caption, self._activity, pane, spacing=0))

    def say(self, text: str) -> None:
        """Show words in place of pages."""
        self._activity.stop()
        empty(self._pages)
        self._caption.setText(text)

    def typeset(self, work: Typeset, remark: str = "") -> None:
        def show(images: Sequence[QImage]) -> None:
            self.say(f"{count(len(images), 'page')}. {remark}".strip())
            for number, image in enumerate(images, 1):
                self._pages.addWidget(_Sheet(image, number))

        self.say("")
        self._activity.run(
            "Laying out the pages…",
            lambda progress: list(map(_decoded, work(progress))),
            show,
            lambda refusal: self.say(str(refusal)),
        )
