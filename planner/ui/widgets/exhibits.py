"""A report's table or figure in a page, to be copied or saved."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from planner.errors import Refusal
from planner.export.clipboard import table_tsv
from planner.export.writing import PLOT_FORMATS, save_plot
from planner.reports.model import Plot, Table
from planner.reports.palette import PAPER
from planner.reports.right_to_left import isolated
from planner.store.files import check_target, publish
from planner.ui import tasks
from planner.ui.widgets import choosers, clipboard
from planner.ui.widgets.basic import (
    button,
    column,
    label,
    row,
    selectable,
    toast,
)
from planner.ui.widgets.figure import Order, Picture, render
from planner.ui.widgets.grid import Grid


class _Exhibit(QWidget):
    """A table or a figure under its caption, with Copy and Save."""

    def __init__(self, kind: str, body: QWidget) -> None:
        super().__init__()
        self._kind = kind
        self._caption, self._note = selectable(label()), selectable(label(role="note"))
        self._caption.setProperty("role", "strong" if kind == "table" else "muted")
        self._buttons = (
            button("Copy", f"copy-{kind}", self.copy, "quiet"),
            button("Save…", f"save-{kind}", self.save, "quiet"),
        )
        top = row(self._caption, *self._buttons, spacing=2)
        top.setStretch(0, 1)
        parts = (top, body) if kind == "table" else (body, top)
        self.setLayout(column(*parts, self._note, spacing=4))

    def describe(self, caption: str, note: str = "") -> None:
        self._caption.setText(isolated(caption))
        self._note.setText(isolated(note))
        self._note.setVisible(bool(note))
        for verb, control in zip(("Copy", "Save"), self._buttons, strict=True):
            control.setAccessibleName(f"{verb} the {self._kind} {caption}")

    def copy(self) -> None:
        raise NotImplementedError

    def save(self) -> None:
        raise NotImplementedError

    def write(
        self, name: str, kinds: dict[str, str], write: Callable[[Path], Sequence[str]]
    ) -> None:
        def refused(refusal: Refusal) -> None:
            self._note.setText(str(refusal))
            self._note.show()

        folder = Path(self.window().property("folder") or Path.home())
        suggestion = choosers.unused(folder, name, next(iter(kinds)))
        if path := choosers.to_save(self, f"Save the {self._kind}", suggestion, kinds):
            tasks.start(
                self,
                lambda _: write(path),
                lambda warnings: toast(self, " ".join((f"Saved “{path.name}”.", *warnings))),
                refused,
                lane="draw",
            )


class TableExhibit(_Exhibit):
    def __init__(self) -> None:
        self._grid = Grid()
        super().__init__("table", self._grid)

    def display(self, block: Table) -> None:
        self._table = block
        self.describe(block.caption.removesuffix("."), block.note)
        self._grid.show_table(block)

    def copy(self) -> None:
        clipboard.put_table(self, clipboard.as_markup_and_text(self._table))

    def save(self) -> None:
        data = table_tsv(self._table).encode("utf-8-sig")
        kinds = {".tsv": "Table for a spreadsheet"}
        self.write(self._table.caption or "Table", kinds, lambda path: _write_whole(path, data))


def _write_whole(path: Path, data: bytes) -> tuple[()]:
    check_target(path)
    publish(path, data)
    return ()


class FigureExhibit(_Exhibit):
    def __init__(self) -> None:
        self._picture = Picture()
        super().__init__("figure", self._picture)

    def display(self, block: Plot) -> None:
        self._plot = block
        self.describe(block.caption)
        self._picture.show_plot(block)

    def copy(self) -> None:
        def put(image: QImage) -> None:
            QApplication.clipboard().setImage(image)
            toast(self, "Copied. Paste it into a document or a slide.")

        order = Order(self._plot, PAPER, self._plot.size, 300)
        tasks.start(self, lambda _: render(order), put, lane="draw")

    def save(self) -> None:
        self.write(self._plot.name, PLOT_FORMATS, partial(save_plot, self._plot))
