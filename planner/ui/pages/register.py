"""The table of a study's subjects, with what can be done to one of them on its row."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QAction, QPaintEvent
from PySide6.QtWidgets import QWidget

from planner.study.study import Study
from planner.study.subjects import Observation, Subject, SubjectState
from planner.ui import tasks
from planner.ui.dialogs.subjects import CorrectionDialog, ask_exclusion
from planner.ui.open_study import OpenStudy
from planner.ui.pages.register_rows import register_rows
from planner.ui.theme import em
from planner.ui.view import Command
from planner.ui.widgets.basic import button, column, frame, row
from planner.ui.widgets.fields import Combo
from planner.ui.widgets.rows import Rows, RowsView, search_box

_STATES: tuple[SubjectState | None, ...] = (None, "awaiting", "measured", "lost", "excluded")
_ACTIONS = {
    "outcome": "Outcome",
    "mark-lost": "Lost…",
    "correct": "Correct…",
    "exclude": "Exclude…",
}


class _Table(RowsView):
    """Shows buttons at the end of the selected row."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__("subjects", "Subjects")
        self._buttons = frame(row(None, *buttons, spacing=0), "row-actions")
        self._buttons.setParent(self.viewport())
        self._buttons.hide()

    def place_buttons(self) -> None:
        spans = self.selected_spans()
        shown = sum(map(len, spans)) == 1 and self._buttons.sizeHint().width() > 0
        self._buttons.setVisible(shown)
        if shown:
            at, width, height = spans[0][0], self._buttons.sizeHint().width(), em(1.8)
            bottom = self.rowViewportPosition(at) + self.rowHeight(at) - em(0.15)
            right = self.viewport().width()
            left, covered = right - width, self.columnAt(right - width)
            if covered >= 0 and not self.rows.columns[covered].wraps:
                left = self.columnViewportPosition(covered)  # or a part of its text would show
            self._buttons.setGeometry(left, bottom - height, right - left, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self.place_buttons()  # whatever moves a row also paints it


class RegisterView(QWidget):
    changed = Signal()  # its commands
    outcome_wanted = Signal(str)  # for the subject with this id
    loss_wanted = Signal(str)
    written = Signal(object)  # a Change

    def __init__(self, opened: OpenStudy) -> None:
        super().__init__()
        self._opened, self._pilot_only = opened, False
        self._shown: tuple[Study, bool, SubjectState | None, str] | None = None
        self._following = True  # whether the next rows bring the latest change into view
        self._offered: object = None
        self._latest = tasks.Latest(self)
        self._search = search_box("find-subject", "Find an id, a value or a note")
        self._search.textChanged.connect(self._filter)
        self._state = Combo()
        self._state.setObjectName("state")
        self._state.setAccessibleName("Subjects to show")
        self._state.addItems([(state or "everyone").capitalize() for state in _STATES])
        self._state.setMinimumContentsLength(7)
        self._state.currentIndexChanged.connect(self._filter)
        self._buttons = {
            name: button(text, name, partial(self._run, name), "quiet")
            for name, text in _ACTIONS.items()
        }
        self._table = _Table(*self._buttons.values())
        self._menu = {name: QAction(text, self._table) for name, text in _ACTIONS.items()}
        for name, action in self._menu.items():
            action.triggered.connect(lambda _=False, name=name: self._run(name))
        self._table.insertActions(self._table.actions()[0], list(self._menu.values()))
        self._table.selected.connect(self._offer)
        self._table.copied.connect(opened.note_copy)
        self._table.activated.connect(self._activate)
        copy = button("Copy", "copy-rows", lambda: self._table.copy(everything=True), "quiet")
        self.tools = frame(row(self._search, self._state, copy, spacing=6))
        contents = column(self._table)
        contents.setContentsMargins(0, 6, 0, 10)
        self.setLayout(contents)
        self.setFocusProxy(self._table)
        opened.changed_elsewhere.connect(self._stay)

    def refresh(self, *, pilot_only: bool) -> None:
        study, self._pilot_only = self._opened.study, pilot_only
        effect = study.step.effect
        new_page = self._shown is None or self._shown[1] != pilot_only
        new_event = self._shown is not None and self._shown[0] is not study
        if new_page or (new_event and (effect.before or effect.after)):
            self._following = True
        self._offer()
        self._filter()

    def fit(self, *, narrow: bool) -> None:
        self._search.setFixedWidth(em(6 if narrow else 17))

    def show_only(self, state: SubjectState | None) -> None:
        with QSignalBlocker(self._search), QSignalBlocker(self._state):
            self._search.clear()
            self._state.setCurrentIndex(_STATES.index(state))
        self._filter()

    def chosen(self) -> Subject | None:
        """The selected subject as it now is, which the table may not show yet."""
        listed, register = self._table.chosen(), self._opened.study.subjects
        return (register.subject(listed.first.arm, listed.first.id) or None) if listed else None

    def commands(self) -> dict[str, Command]:
        subject, locked = self.chosen(), self._opened.locked
        if subject is None or locked:
            why_not = locked or "Select one row of the table first."
            return dict.fromkeys(_ACTIONS, Command(lambda: None, why_not))
        awaited = subject.takes_outcome and not self._pilot_only
        settled = None if awaited else "No outcome is awaited."
        verb = "Reinstate" if subject.state == "excluded" else "Exclude"
        return {
            "outcome": Command(partial(self.outcome_wanted.emit, subject.id), settled),
            "mark-lost": Command(partial(self.loss_wanted.emit, subject.id), settled),
            "correct": Command(partial(self._correct, subject), text=f"Correct {subject.id}…"),
            "exclude": Command(partial(self._exclude, subject), text=f"{verb} {subject.id}…"),
        }

    def _correct(self, subject: Subject) -> None:
        CorrectionDialog(self, self._opened, subject).written.connect(self.written)

    def _exclude(self, subject: Subject) -> None:
        ask_exclusion(self, self._opened, subject).written.connect(self.written)

    def _stay(self) -> None:
        """Another program's change must not move the selection from under the user's hand."""
        self._following = False

    def _filter(self) -> None:
        study, pilot_only = self._opened.study, self._pilot_only
        state, wanted = _STATES[self._state.currentIndex()], self._search.text()
        if self._shown == (study, pilot_only, state, wanted):
            return
        self._shown = (study, pilot_only, state, wanted)
        touched = study.step.effect.after[-1:] if self._following else ()

        def work(progress: tasks.Progress) -> tuple[Rows, int | None]:
            rows = register_rows(study, pilot_only=pilot_only, state=state)
            rows = rows.matching(wanted, progress)
            return rows, _row_of(rows, touched[0]) if touched else None

        self._latest.start(work, lambda found: self._display(study, *found))

    def _display(self, study: Study, rows: Rows, touched: int | None) -> None:
        self._table.set_rows(rows, lambda listed: listed.first.number)
        if not self._following:
            return
        effect = study.step.effect
        filtered = self._search.text() or self._state.currentIndex()
        if touched is None and filtered and len(effect.after) > len(effect.before):
            self.show_only(None)  # or a new subject would seem not to have been recorded
            return
        self._following = False
        if touched is not None or (rows.items and not filtered):
            self._table.follow(len(rows.items) - 1 if touched is None else touched)

    def _run(self, name: str) -> None:
        self.commands()[name].attempt()

    def _activate(self) -> None:
        self._run("correct" if self.commands()["outcome"].why_not else "outcome")

    def _offer(self) -> None:
        subject, commands = self.chosen(), self.commands()
        offered = [(command.why_not, command.text) for command in commands.values()]
        if offered == self._offered:
            return
        self._offered = offered
        verb = "Reinstate" if subject and subject.state == "excluded" else "Exclude"
        self._buttons["exclude"].setText(f"{verb}…")
        self._buttons["exclude"].setAccessibleName(verb)
        self._menu["exclude"].setText(f"{verb}…")
        for name, command in commands.items():
            self._buttons[name].setVisible(not command.why_not)
            self._menu[name].setEnabled(not command.why_not)
        self._table.place_buttons()
        self.changed.emit()


def _row_of(rows: Rows, observation: Observation) -> int | None:
    """The row that holds this observation. The search starts at the end, where most changes are."""
    for at in reversed(range(len(rows.items))):
        if observation in rows.items[at].subject:
            return at
    return None
