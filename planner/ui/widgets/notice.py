"""Messages that stay in the page, and the sign that work is going on."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, TypeVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAccessible, QAccessibleEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QProgressBar, QWidget

from planner.errors import Refusal
from planner.ui import tasks
from planner.ui.theme import em
from planner.ui.widgets.basic import button, empty, label, restyle, row, selectable
from stats.progress import Reporter

T = TypeVar("T")
Tone = Literal["info", "good", "warning", "error"]
Answer = tuple[str, str, Callable[[], object]]  # a button's text and name, and what it does


class Notice(QFrame):
    """A coloured message with the buttons that answer it. It is hidden while it has no text."""

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.setObjectName(name)
        self._text = ""
        self.hide()

    @cached_property
    def _label(self) -> QLabel:
        # Most notices never speak, and every widget slows the opening of a page and of a theme.
        return selectable(label())

    @cached_property
    def _row(self) -> QHBoxLayout:
        line = row(self._label)
        line.setContentsMargins(12, 8, 10, 8)
        line.setStretch(0, 1)
        self.setLayout(line)
        return line

    def text(self) -> str:
        return self._text

    def say(
        self, text: str | None, tone: Tone = "warning", *answers: Answer, closable: bool = False
    ) -> None:
        if not (text or self._text):
            return
        self._text = text or ""
        self._draw(text, tone, (*answers, *self._dismissal(closable)), quiet=closable)

    def _dismissal(self, closable: bool) -> tuple[Answer, ...]:
        return (("Dismiss", "dismiss", self.clear),) if closable else ()

    def _draw(self, text: str | None, tone: Tone, answers: Sequence[Answer], quiet: int) -> None:
        """Show the text and its buttons, of which the last `quiet` are less prominent."""
        empty(self._row, keep=1)
        for at, answer in enumerate(answers):
            control = button(*answer, "quiet" if at >= len(answers) - quiet else "")
            self._row.addWidget(control, 0, Qt.AlignmentFlag.AlignVCenter)
        self._label.setText(text or "")
        self.setAccessibleName(text or "")
        restyle(self, "tone", tone)
        self.setVisible(bool(text))
        if text and QAccessible.isActive():
            QAccessible.updateAccessibility(QAccessibleEvent(self, QAccessible.Event.Alert))

    def refuse(self, refusal: Refusal) -> None:
        self.say(str(refusal), "error")

    def clear(self) -> None:
        self.say(None)


class Activity(QWidget):
    """Runs one piece of work at a time. If it takes a while, shows its progress and Cancel."""

    cancelled = Signal()

    def __init__(self, lane: tasks.Lane = "compute", *, cancellable: bool = True) -> None:
        super().__init__()
        self._latest = tasks.Latest(self, lane)
        self._job: tasks.Job | None = None
        self._doing, self._cancellable = "", cancellable
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._show_progress)
        self.hide()

    def run(
        self,
        doing: str,
        work: Callable[[Reporter], T],
        done: Callable[[T], object],
        refused: tasks.Refused,
    ) -> None:
        def succeeded(result: T) -> None:
            self.stop()
            done(result)

        def failed(refusal: Refusal) -> None:
            self.stop()
            refused(refusal)

        self._doing = doing
        self._job = self._latest.start(work, succeeded, failed)
        self._timer.start()

    def stop(self) -> None:
        self._latest.cancel()
        self._job = None
        self._timer.stop()
        self.hide()

    def cancel(self) -> None:
        self.stop()
        self.cancelled.emit()

    @cached_property
    def _parts(self) -> tuple[QLabel, QProgressBar]:
        """The words and the bar, which are built only once some work is slow enough."""
        words, bar = label(role="muted", wrap=False), QProgressBar()
        bar.setTextVisible(False)
        bar.setMaximumWidth(em(16))
        bar.setAccessibleName("Progress")
        contents = row(words, bar, spacing=12)
        if self._cancellable:
            contents.addWidget(button("Cancel", "cancel-work", self.cancel, "quiet"))
        contents.addStretch()
        self.setLayout(contents)
        return words, bar

    def _show_progress(self) -> None:
        (words, bar), fraction = self._parts, self._job.fraction if self._job else 0.0
        words.setText(self._doing)
        bar.setRange(0, 100 if fraction else 0)
        bar.setValue(round(100 * fraction))
        self.show()
