"""Draws the blocks of `planner.reports`, so that the window says what the reports say."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QScrollArea, QTabWidget, QWidget

from planner.errors import Refusal
from planner.reports.model import Block, Caveat, Heading, Paragraph, Table
from planner.reports.right_to_left import isolated
from planner.ui.theme import in_ems, theme
from planner.ui.widgets import clipboard
from planner.ui.widgets.banner import take_turns
from planner.ui.widgets.basic import (
    button,
    column,
    empty,
    frame,
    label,
    row,
    scrolling,
    selectable,
)
from planner.ui.widgets.exhibits import FigureExhibit, TableExhibit
from planner.ui.widgets.notice import Activity, Notice
from stats.progress import Reporter

Blocks = Sequence[Block]
Work = Callable[[Reporter], Blocks]

_TURN = 0.015  # seconds of building widgets before the event loop has its turn


class _Words(QWidget):
    def __init__(self, role: str) -> None:
        super().__init__()
        self._label = selectable(label(role=role))
        contents = column(self._label)
        contents.setContentsMargins(0, 10 if role == "heading" else 0, 0, 0)
        self.setLayout(contents)

    def display(self, block: Heading | Paragraph) -> None:
        self._label.setText(isolated(block.text).replace("± ", "±\N{NO-BREAK SPACE}"))


class _Warning(Notice):
    def display(self, block: Caveat) -> None:
        self.say(isolated(block.text), block.tone)


def _kind(block: Block) -> str:
    if isinstance(block, Heading):
        return "heading" if block.level <= 2 else "strong"
    return block.style if isinstance(block, Paragraph) else type(block).__name__


def _widget(kind: str) -> Any:
    special = {"Caveat": _Warning, "Table": TableExhibit, "Plot": FigureExhibit}
    return special[kind]() if kind in special else _Words(kind)


class BlockView(QWidget):
    """Widgets are reused where the blocks keep their kinds, so a live preview does not flicker."""

    def __init__(self) -> None:
        super().__init__()
        self.blocks: Blocks = ()
        self._widgets: list[tuple[str, Any]] = []
        self._built = 0
        self._column = column(spacing=12)
        self.setLayout(self._column)
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._build)
        theme().about_to_change.connect(self._drop_if_hidden)

    @property
    def complete(self) -> bool:
        return self._built == len(self.blocks)

    def set_blocks(self, blocks: Blocks) -> None:
        self.blocks, self._built = blocks, 0
        kept = 0
        for (kind, _), block in zip(self._widgets, blocks, strict=False):
            if kind != _kind(block):
                break
            kept += 1
        del self._widgets[kept:]
        empty(self._column, keep=kept)
        self._build()

    def showEvent(self, event: QShowEvent) -> None:
        if not self.complete:
            self._timer.start()

    def _drop_if_hidden(self) -> None:
        if not self.isVisible():
            self._timer.stop()
            self._widgets, self._built = [], 0
            empty(self._column)

    def _build(self) -> None:
        deadline = time.perf_counter() + _TURN
        while not self.complete:
            block = self.blocks[self._built]
            if self._built == len(self._widgets):
                self._widgets.append((_kind(block), _widget(_kind(block))))
                self._column.addWidget(self._widgets[-1][1])
            self._widgets[self._built][1].display(block)
            self._built += 1
            # A table is laid out after this turn, and that is the larger part of its cost.
            if isinstance(block, Table) or time.perf_counter() > deadline:
                self._timer.start()
                return


class Panel(QWidget):
    """Blocks that are computed in the background, and only once the panel is in view."""

    computed = Signal(bool)  # false when something else takes the result's place

    def __init__(self, name: str, doing: str = "Calculating…") -> None:
        super().__init__()
        self.setObjectName(name)
        self._doing = doing
        self._work: Work | None = None
        self._key: Hashable = None
        self._due = False
        self.view, self._activity, self._notice = BlockView(), Activity(), Notice(f"{name}-notice")
        self._activity.cancelled.connect(self._cancelled)
        self.setLayout(column(self._activity, self._notice, self.view))

    def request(self, key: Hashable, work: Work) -> None:
        """Show what `work` gives. Asking again with an equal `key` changes nothing."""
        if self._work is not None and key == self._key:
            return
        self._activity.stop()
        self._key, self._work, self._due = key, work, True
        if self.isVisible():
            self._start()
        else:
            self.view.set_blocks(())
            self.computed.emit(False)

    def put(self, *blocks: Block) -> None:
        self._activity.stop()
        self._work, self._due = None, False
        self._notice.clear()
        self.view.set_blocks(blocks)
        self.computed.emit(False)

    def showEvent(self, event: QShowEvent) -> None:
        if self._due:
            self._start()

    def _start(self) -> None:
        assert self._work is not None
        self._due = False
        self._notice.clear()
        self._activity.run(self._doing, self._work, self._done, self._refused)

    def _done(self, blocks: Blocks) -> None:
        self.view.set_blocks(blocks)
        self.computed.emit(True)

    def _refused(self, refusal: Refusal) -> None:
        self.view.set_blocks(())
        self.computed.emit(False)
        self._notice.say(str(refusal))

    def _cancelled(self) -> None:
        self.view.set_blocks(())
        self.computed.emit(False)
        self._notice.say("Cancelled.", "info", ("Start again", "start-again", self._start))


def reading_pane(description: str, *parts: QWidget) -> QScrollArea:
    """Return a scrolling column, no wider than is comfortable to read."""
    text = frame(column(*parts, None))
    in_ems(text, QWidget.setMaximumWidth, 76)
    line = row(text)
    line.setStretch(0, 1)
    line.addStretch()
    line.setContentsMargins(0, 14, 10, 14)
    area = scrolling(frame(line), description)
    area.setFocusPolicy(Qt.FocusPolicy.StrongFocus)  # so that the arrow keys scroll it
    return area


def tabs(name: str, panes: Mapping[str, QWidget]) -> QTabWidget:
    made = QTabWidget()
    made.setObjectName(name)
    made.tabBar().setAccessibleName(f"Parts of the {name.replace('-', ' ')}")
    for title, pane in panes.items():
        made.addTab(pane, title)
    made.currentChanged.connect(lambda: take_turns(made))
    return made


class Prose(QWidget):
    """Text to paste into a manuscript, under the button that copies it."""

    def __init__(self, name: str, action: str) -> None:
        super().__init__()
        self.panel = Panel(name)
        self._copy = button(action, f"copy-{name}", self._put_on_clipboard)
        self._copy.hide()
        self.panel.computed.connect(self._copy.setVisible)
        self.setLayout(column(row(self._copy, None), self.panel))

    def request(self, key: Hashable, write: Callable[[Reporter], str]) -> None:
        self.panel.request(key, lambda progress: [Paragraph(write(progress))])

    def _put_on_clipboard(self) -> None:
        (paragraph,) = self.panel.view.blocks
        assert isinstance(paragraph, Paragraph)
        clipboard.put_text(self, paragraph.text)
