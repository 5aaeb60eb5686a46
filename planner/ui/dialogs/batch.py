"""Randomising a batch of subjects, and showing the arms that were drawn."""

import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from planner.errors import Refusal
from planner.study import entering
from planner.study.design import Design
from planner.study.events import Allocated, Change, Row
from planner.study.randomising import is_batch
from planner.study.subjects import Entry
from planner.study.variables import Variable
from planner.text.words import capitalised, count, label_key, listed
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.reason import ChangeDialog
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.basic import button
from planner.ui.widgets.fields import Field, TextField
from planner.ui.widgets.rows import PLAIN, CellStyle, Rows, RowsView, ViewColumn


def why_no_batch(design: Design) -> str | None:
    return None if design.randomise else "This study does not draw its subjects' arms."


def _needed(design: Design) -> list[Variable]:
    """Return the variables that must be known before an arm is drawn."""
    return [own for own in design.variables[1:] if own.is_declared and not own.is_further]


def read_batch(design: Design, text: str, date: str | None = None) -> list[Entry]:
    """Return an entry for each line, or for each id where nothing else is needed."""
    entries: list[Entry] = []
    needed = _needed(design)
    lines = text.splitlines()
    if not needed and len(text.strip().splitlines()) == 1:
        lines = re.split("[\t;,]", text)
    for number, line in enumerate(lines, 1):
        identifier, *texts = (part.strip() for part in re.split("[\t;]", line.strip()))
        is_heading = not entries and label_key(identifier) in ("id", label_key(design.subject_noun))
        if is_heading or not (identifier or any(texts)):
            continue
        if len(texts) != len(needed) or not identifier:
            parts = listed(["the id", *(f"the {variable.noun}" for variable in needed)])
            raise Refusal(
                f"Line {number} has {count(len(texts) + 1, 'part')}. Give {parts} on each line"
                f"{', with tabs or semicolons between' if needed else ' alone'}. To bring other "
                "columns too, import the table.",
                field="ids",
            )
        cells = {variable.key: text for variable, text in zip(needed, texts, strict=True)}
        entries.append(Entry(None, None, identifier, date, row=number, cells=cells))
    return entries


class BatchDialog(ChangeDialog):
    def __init__(self, near: QWidget, opened: OpenStudy, export: Callable[[], object]) -> None:
        design = self._design = opened.study.design
        self._export = export
        self._box = QPlainTextEdit(tabChangesFocus=True)
        title = listed(["Id", *(variable.noun for variable in _needed(design))])
        self._ids = Field("ids", f"{title} of each {design.subject_noun}, one to a line", self._box)
        self._date = TextField("date", "Date", hint="Today")
        intro = (
            "Type the ids, or paste them from a spreadsheet. The arms are drawn now and saved. "
            "They cannot be undone or drawn again."
        )
        super().__init__(near, opened, "Randomise a batch", intro, self._ids, self._date)
        self._box.textChanged.connect(self._describe)
        self._describe()
        self.propose("Randomise", self._verb)
        self.open()

    def _describe(self) -> None:
        design = self._design
        self._ids.set_error("")
        try:
            entries = read_batch(design, self._box.toPlainText())
        except Refusal as refusal:
            self._ids.set_help(str(refusal))
            return
        text = f"{design.subjects_text(len(entries))}"
        text += f", from {entries[0].id} to {entries[-1].id}." if len(entries) > 1 else "."
        where = " of a stratum" if design.strata else ""
        least = next(size for size in range(1, 100) if is_batch(size, len(design.arms)))
        self._ids.set_help(f"{text} Any {least} or more{where} are spread evenly over the arms.")

    def _verb(self) -> Verb:
        entries = read_batch(self._design, self._box.toPlainText(), self._date.optional_date())
        return partial(entering.enrol_batch, entries=entries, confirm=self.confirm)

    def _written(self, change: Change) -> None:
        assert isinstance(change.action, Allocated)
        window = self.parentWidget()
        assert window is not None
        super()._written(change)
        Allocations(window, self._design, change.action.rows, self._export).open()


class Allocations(Dialog):
    def __init__(
        self, near: QWidget, design: Design, rows: tuple[Row, ...], export: Callable[[], object]
    ) -> None:
        sizes = [sum(row.arm == arm for row in rows) for arm in range(len(design.arms))]
        table = RowsView("allocations", "Allocations")
        columns = (
            ViewColumn(capitalised(design.subject_noun), lambda row: row.id, 12),
            ViewColumn("Arm", lambda row: design.arms[row.arm], 12, wraps=True),
        )
        table.set_rows(Rows(columns, rows, lambda row, at: CellStyle(arm=row.arm) if at else PLAIN))
        title = f"Allocated: {design.subjects_text(len(rows))}"
        intro = f"{capitalised(design.sizes_text(sizes))}. The allocation is saved in the study."
        super().__init__(near, "allocations", title, intro, table)
        copy = button("Copy", "copy-rows", lambda: table.copy(everything=True))
        self.buttons.addButton(copy, self.buttons.ButtonRole.ActionRole)
        self.offer("Print or export…", self.accept, cancel="Close")
        self.accepted.connect(export)
        self.enlarge(40, 44)

    def event(self, event: QEvent) -> bool:
        # A second Enter, pressed too soon, must not dismiss an allocation that nobody has read.
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            return True
        return super().event(event)
