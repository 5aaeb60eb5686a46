"""The table of a study's subjects, and under it what can be done to those that are selected."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.study.study import Study
from planner.study.subjects import Entry, Observation, Subject, SubjectState
from planner.text.words import listed as listed_words
from planner.ui import tasks
from planner.ui.dialogs.correction import CorrectionDialog, ask_cell_correction
from planner.ui.dialogs.subjects import ask_exclusion, ask_losses
from planner.ui.entry_queue import Typed
from planner.ui.open_study import OpenStudy
from planner.ui.pages.register_rows import Listed, register_rows
from planner.ui.theme import em, in_ems
from planner.ui.view import Command
from planner.ui.widgets.basic import button, column, frame, label, row
from planner.ui.widgets.cell_editor import TypedRows
from planner.ui.widgets.fields import Combo, search_box
from planner.ui.widgets.rows import Rows
from stats.progress import Reporter

_STATES: tuple[SubjectState | None, ...] = (None, "awaiting", "measured", "lost", "excluded")
_ACTIONS = {
    "outcome": "Outcome",
    "mark-lost": "Lost…",
    "correct": "Correct…",
    "exclude": "Exclude…",
}


class RegisterView(QWidget):
    changed = Signal()  # its commands
    outcome_wanted = Signal(str)  # for the subject with this id
    typed = Signal(object)  # a Typed, from an empty cell
    refused = Signal(object)  # the Refusal of what was typed in a cell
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
        self._table = TypedRows("subjects", "Subjects", self._take_cell)
        self._table.refused.connect(self.refused)
        self._about = label(role="note", name="selection")
        bar = row(*self._buttons.values(), self._about, spacing=2)
        bar.setStretchFactor(self._about, 1)
        self._about.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        in_ems(self._about, QWidget.setMinimumHeight, 2.1)  # the table stays put as buttons come
        self._menu = {name: QAction(text, self._table) for name, text in _ACTIONS.items()}
        for name, action in self._menu.items():
            action.triggered.connect(lambda _=False, name=name: self._run(name))
        self._table.insertActions(self._table.actions()[0], list(self._menu.values()))
        self._table.selected.connect(self._offer)
        self._table.copied.connect(opened.note_copy)
        self._table.opened.connect(self._activate)
        copy = button("Copy", "copy-rows", lambda: self._table.copy(everything=True), "quiet")
        self.tools = frame(row(self._search, self._state, copy, spacing=6))
        contents = column(self._table, bar, spacing=2)
        contents.setContentsMargins(0, 6, 0, 2)
        self.setLayout(contents)
        self.setFocusProxy(self._table)
        opened.changed_elsewhere.connect(self._stay)

    def refresh(self, *, pilot_only: bool) -> None:
        study, self._pilot_only = self._opened.study, pilot_only
        effect = study.step.effect
        new_page = self._shown is None or self._shown[1] != pilot_only
        new_event = self._shown is not None and self._shown[0] is not study
        focused = self.window().focusWidget()
        in_cells = self._table.open_column and focused and self._table.isAncestorOf(focused)
        if new_page or (new_event and (effect.before or effect.after) and not in_cells):
            self._following = True
        self._table.locked = bool(self._opened.locked)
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
        """Return the selected subject as it now is, which the table may not show yet."""
        listed = self._table.chosen()
        return (self._now(listed) or None) if listed else None

    def unsaved(self) -> str:
        return self._table.typed_text()

    def commands(self) -> dict[str, Command]:
        subject, locked = self.chosen(), self._opened.locked
        if subject is None or locked:
            why_not = locked or "Select one row of the table first."
            commands = dict.fromkeys(_ACTIONS, Command(lambda: None, why_not))
            if not locked and self._selected > 1 and any(self._opened.study.awaiting):
                commands["mark-lost"] = Command(self._lose)
            return commands
        awaited = subject.takes_outcome and not self._pilot_only
        settled = None if awaited else "No outcome is awaited."
        verb = "Reinstate" if subject.state == "excluded" else "Exclude"
        return {
            "outcome": Command(partial(self.outcome_wanted.emit, subject.id), settled),
            "mark-lost": Command(self._lose, settled),
            "correct": Command(partial(self._correct, subject), text=f"Correct {subject.id}…"),
            "exclude": Command(partial(self._exclude, subject), text=f"{verb} {subject.id}…"),
        }

    @property
    def _selected(self) -> int:
        return sum(map(len, self._table.selected_spans()))

    def _now(self, listed: Listed) -> Subject:
        return self._opened.study.subjects.subject(listed.first.arm, listed.first.id)

    def _lose(self) -> None:
        selected = list(filter(None, map(self._now, self._table.selected_items())))
        if awaited := [subject for subject in selected if subject.takes_outcome]:
            ask_losses(self, self._opened, awaited, len(selected)).written.connect(self.written)
        else:
            self.refused.emit(Refusal("No outcome is awaited in the selected rows."))

    def _take_cell(self, listed: Listed, key: str, text: str) -> None:
        """Send on what was typed in an empty cell. To change a recorded one needs a reason."""
        design, subject = self._opened.study.design, self._now(listed)
        if not subject:
            raise Refusal(
                f"“{listed.first.id}” is no longer in the study, so nothing was recorded."
            )
        variable, held = design.variable(key), subject.cell(key)
        value = variable.parse(text) if text else ""
        if held is None and value != "":
            arm = design.arms[subject.first.arm]
            self.typed.emit(
                Typed((Entry(arm, None, subject.id, awaiting=True, cells={key: value}),))
            )
        elif held is not None and value != held:
            dialog = ask_cell_correction(self, self._opened, subject, variable, value)
            dialog.written.connect(self.written)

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

        def work(progress: Reporter) -> tuple[Rows, int | None]:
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
        self._about.setText(self._advice())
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
        self.changed.emit()

    def _advice(self) -> str:
        """Return what the bar says of the selection, or of typing in the cells."""
        column, design = self._table.open_column, self._opened.study.design
        if self._selected > 1:
            return f"{self._selected:,} rows are selected."
        if column and column.key in (variable.key for variable in design.variables):
            variable = design.variable(column.key)
            wanted = listed_words(variable.choices[:8], "or") or f"a {variable.kind.label.lower()}"
            if not variable.choices and (used := self._opened.study.subjects.levels(variable.key)):
                wanted += f", such as {listed_words(used[:3], 'or')}"
            return f"{variable.label}: type {wanted}. Enter goes down, and Tab goes along."
        if design.further and self._table.rows.items and not self._table.locked:
            return "To enter another variable, click its cell and type."
        return ""


def _row_of(rows: Rows, observation: Observation) -> int | None:
    """Return the row that holds this observation, searching from the latest."""
    for at in reversed(range(len(rows.items))):
        if observation in rows.items[at].subject:
            return at
    return None
