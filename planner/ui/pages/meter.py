"""How far one arm has come: a large figure, and a bar."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from planner.reports.labels import shortened
from planner.text.words import count
from planner.ui.theme import in_ems, theme
from planner.ui.widgets.arm_marks import arm_colour
from planner.ui.widgets.basic import column, label, row


@dataclass(frozen=True)
class Progress:
    arm: str  # empty where the study has one sample
    measured: int
    needed: int
    awaiting: int = 0
    to_enrol: int | None = None  # None in a study whose values are simply typed
    complete: bool = True  # whether the first `needed` are all measured
    noun: str = ""  # what is counted, if it is not plain

    @property
    def headline(self) -> tuple[str, str]:
        """The large figure, and the words that follow it."""
        if self.complete:
            return "✓", f"{shortened(self.arm)} is complete" if self.arm else "Complete"
        figure, words = self.needed - self.measured, "to go"
        if self.to_enrol is not None:
            figure, words = self.to_enrol, "still to enrol"
        noun = count(figure, self.noun).split()[-1] if self.noun else ""
        where = f"in {shortened(self.arm)}" if self.arm else ""
        return f"{figure:,}", " ".join(filter(None, (noun, words, where)))

    @property
    def counts(self) -> str:
        awaiting = f", {self.awaiting:,} awaiting" if self.awaiting else ""
        if self.measured > self.needed:
            return f"{self.needed:,} needed, {self.measured:,} measured{awaiting}"
        return f"{self.measured:,} of {self.needed:,}{' measured' if awaiting else ''}{awaiting}"


class _Bar(QWidget):
    """The measured subjects in full colour, and after them the awaited ones, paler."""

    def __init__(self, arm: int) -> None:
        super().__init__()
        self._arm, self.progress = arm, Progress("", 0, 1)
        in_ems(self, QWidget.setFixedHeight, 0.65)

    def paintEvent(self, event: QPaintEvent) -> None:
        progress, pale = self.progress, arm_colour(self._arm)
        pale.setAlphaF(0.35)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for subjects, colour in (
                (progress.needed, QColor(theme().colours.figures.grid)),
                (progress.measured + progress.awaiting, pale),
                (progress.measured, arm_colour(self._arm)),
            ):
                width = self.width() * min(1, subjects / progress.needed)
                painter.setBrush(colour)
                painter.drawRoundedRect(QRectF(0, 0, width, self.height()), 4, 4)


class Meter(QWidget):
    def __init__(self, arm: int) -> None:
        super().__init__()
        self._figure = label(role="headline", name=f"to-go-{arm + 1}", wrap=False)
        self._words, self._bar = label(role="strong"), _Bar(arm)
        self._counts = label(role="muted", name=f"count-{arm + 1}")
        beside = column(self._words, self._bar, self._counts, spacing=3)
        whole = row(self._figure, beside, spacing=12)
        whole.setStretch(1, 1)
        self.setLayout(whole)

    def display(self, progress: Progress) -> None:
        figure, words = progress.headline
        self._figure.setText(figure)
        self._words.setText(words)
        self._counts.setText(progress.counts)
        self._bar.progress = progress
        self._bar.setAccessibleName(f"{figure} {words}: {progress.counts}")
        self._bar.update()
