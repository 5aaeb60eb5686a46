"""The rows in which a file disagrees with the study, each with a choice of whose version holds."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from planner.importing.match.comparing import Conflict
from planner.text.words import count
from planner.ui.theme import em
from planner.ui.widgets.basic import button, column, label, row
from planner.ui.widgets.fields import TextField
from planner.ui.widgets.rows import FAINT, PLAIN, CellStyle, Rows, RowsView, ViewColumn

_KEEP, _USE = 1, 2  # the columns that are clicked
_ROWS_IN_VIEW = 4


class _Table(RowsView):
    toggled = Signal()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.toggled.emit()
        else:
            super().keyPressEvent(event)


class Conflicts(QWidget):
    """The study's version is kept unless the user chooses the file's."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.use_file: frozenset[Hashable] = frozenset()  # by the conflicts' keys
        self._conflicts: Sequence[Conflict] = ()
        self._usable: frozenset[Hashable] = frozenset()
        self._heading = label(role="strong", name="conflict-count")
        self._review = button("Review…", "review", self._unfold)
        self._table = _Table("conflicts", "Conflicts. Space changes whose version is used.")
        self._table.clicked.connect(self._clicked)
        self._table.toggled.connect(self._toggle)
        self.reason = TextField("reason", "Reason for using the file's version")
        self._all = [
            button("Keep all", "keep-all", lambda: self._use(frozenset()), "quiet"),
            button("Use the file's for all", "use-all", lambda: self._use(self._usable), "quiet"),
        ]
        top = row(self._heading, *self._all, self._review, spacing=2)
        top.setStretch(0, 1)
        self.setLayout(column(top, self._table, self.reason, spacing=5))
        self._table.hide()
        self.hide()

    def display(self, conflicts: Sequence[Conflict], usable: frozenset[Hashable]) -> None:
        """Show the conflicts. `usable` are the keys of those that the file may settle."""
        self._conflicts, self._usable = conflicts, usable
        self.setVisible(bool(conflicts))
        verb = "differs" if len(conflicts) == 1 else "differ"
        lead = f"{count(len(conflicts), 'row')} {verb} from the study"
        self._heading.setText(f"{lead}, whose version stays unless you take the file's.")
        for control in self._all:
            control.setVisible(len(conflicts) > 1 and self._review.isHidden())
        self._table.set_rows(Rows(self._columns(), conflicts, _look))
        heights = map(self._table.rowHeight, range(min(len(conflicts), _ROWS_IN_VIEW)))
        header = self._table.horizontalHeader().sizeHint().height()
        self._table.setFixedHeight(header + sum(heights) + em(1.1))
        if conflicts:  # a reading that stops at a question says nothing of the earlier choices
            self._use(self.use_file & self._usable)

    def _unfold(self) -> None:
        self._review.hide()
        self._table.show()
        self._table.setFocus()
        self.display(self._conflicts, self._usable)

    @property
    def taken(self) -> frozenset[Hashable]:
        return self.use_file if self._conflicts else frozenset()

    def _columns(self) -> list[ViewColumn]:
        def keep(conflict: Conflict) -> str:
            mark = "○" if conflict.key in self.use_file else "◉"
            if conflict.in_study == "no value":
                return f"{mark} Leave the {conflict.what} out"
            return f"{mark} Keep {conflict.what} {conflict.in_study}"

        def use(conflict: Conflict) -> str:
            if conflict.why_not:
                return f"{conflict.in_file} cannot be used. {conflict.why_not}"
            mark = "◉" if conflict.key in self.use_file else "○"
            return f"{mark} Use the file's: {conflict.in_file}"

        def subject(conflict: Conflict) -> str:
            return f"{conflict.id} in {conflict.arm}, row {conflict.row}"

        def width(text: Callable[[Conflict], str]) -> float:
            return min(22, 2 + 0.56 * max(map(len, map(text, self._conflicts[:50])), default=0))

        return [
            ViewColumn("Subject", subject, width(subject)),
            ViewColumn("In the study", keep, width(keep)),
            ViewColumn("In the file", use, 9, wraps=True),
        ]

    def _use(self, keys: frozenset[Hashable]) -> None:
        self.use_file = keys
        self.reason.setVisible(bool(keys))
        self._table.viewport().update()
        self.changed.emit()

    def _clicked(self, index: QModelIndex) -> None:
        conflict = self._conflicts[index.row()]
        if index.column() == _KEEP:
            self._use(self.use_file - {conflict.key})
        elif index.column() == _USE and not conflict.why_not:
            self._use(self.use_file | {conflict.key})

    def _toggle(self) -> None:
        at = self._table.currentIndex().row()
        if at >= 0 and not self._conflicts[at].why_not:
            self._use(self.use_file ^ {self._conflicts[at].key})


def _look(conflict: Conflict, column: int) -> CellStyle:
    return FAINT if conflict.why_not and column == _USE else PLAIN
