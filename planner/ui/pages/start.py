"""The start page. It is painted before the numerical code is imported, so it imports none."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel, QWidget

from planner.examples import EXAMPLES
from planner.ui.theme import em, in_ems
from planner.ui.view import View
from planner.ui.widgets.basic import Tile, button, column, frame, label, row, scrolling


class StartView(View):
    def __init__(
        self,
        recent: Sequence[Path],
        do: Callable[[str], object],
        open_file: Callable[[Path], object],
    ) -> None:
        super().__init__()
        self.setObjectName("start")

        def choice(title: str, detail: str, name: str, other: str, text: str, role: str) -> Tile:
            tile = Tile(title, detail, name, partial(do, name), role)
            box = column(tile, spacing=4)
            box.setStretch(0, 1)
            box.addWidget(button(text, other, partial(do, other), "quiet"), 0, left)
            choices.addLayout(box, 1)
            return tile

        left, choices = Qt.AlignmentFlag.AlignLeft, row(spacing=16)
        first = choice(
            "New study",
            "A small pilot tells you how many to measure.",
            "new",
            "new-from",
            "Copy a study's design…",
            "main-tile",
        )
        choice(
            "Open a study",
            "Or drop its file onto this window.",
            "open",
            "manual",
            "How it works",
            "tile",
        )
        choice(
            "Analyse a file",
            "Intervals for data that you already have.",
            "analyse-file",
            "analyse-summaries",
            "Type means or counts",
            "tile",
        )
        studies: list[QWidget] = [
            Tile(path.stem, str(path.parent), "recent", partial(open_file, path), "row")
            for path in recent[:5]
        ]
        examples = [
            Tile(
                shown.title, shown.summary, f"example-{shown.name}", partial(do, shown.name), "row"
            )
            for shown in EXAMPLES
        ]
        empty = label("The studies that you open appear here.", "muted")
        half = (len(examples) + 1) // 2
        lists = row(spacing=16)
        for title, parts in (
            ("Recent", studies or [empty]),
            ("Examples", examples[:half]),
            (" ", examples[half:]),
        ):
            heading = label(title, "heading")
            heading.setContentsMargins(8, 0, 0, 0)
            lists.addLayout(column(heading, *parts, None, spacing=6), 1)
        empty.setContentsMargins(8, 0, 0, 0)
        icon = QLabel()
        icon.setPixmap(QApplication.windowIcon().pixmap(em(4.6)))
        words = column(
            label("twostage", "brand"),
            label("Estimate a difference of means to the precision that you choose.", "muted"),
            spacing=0,
        )
        banner = row(icon, words, spacing=16)
        banner.setStretch(1, 1)
        page = frame(column(banner, choices, lists, spacing=28))
        in_ems(page, QWidget.setMaximumWidth, 80)
        centred = row(None, page, None)
        centred.setStretch(1, 1000)
        outer = column(None, centred, None, None, spacing=0, margin=28)
        self.setLayout(column(scrolling(frame(outer), "Start page")))
        self.setFocusProxy(first)

    def topic(self) -> str:
        return "start"
