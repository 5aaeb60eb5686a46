"""The History page: who changed what, when and why."""

from __future__ import annotations

from collections.abc import Callable

from planner.study import events as ev
from planner.study.history import Line, lines
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.open_study import OpenStudy
from planner.ui.pages.page import StudyPage
from planner.ui.view import Command
from planner.ui.widgets.basic import button, row
from planner.ui.widgets.fields import Combo, search_box
from planner.ui.widgets.rows import FAINT, PLAIN, Rows, RowsView, ViewColumn, moment

_KINDS: dict[str, tuple[type[ev.Action], ...]] = {
    "Everything": (ev.Action,),
    "Entries and imports": (ev.Recorded, ev.Imported, ev.Reversal),
    "Enrolment and screening": (ev.Enrolled, ev.Screened),
    "Corrections and exclusions": (ev.Corrected, ev.InclusionAction, ev.Reversal),
    "Design and amendments": (ev.DesignAction,),
    "Decisions": (ev.Planned, ev.Finished, ev.Reopened),
    "Exports and restores": (ev.Exported, ev.Restored),
}


def history_rows(study: Study, kinds: tuple[type[ev.Action], ...]) -> Rows:
    """Return the events of these kinds, the latest first."""

    def told(line: Line) -> str:
        text = f"{line.text} (after the result was seen)" if line.after_result else line.text
        text += f". Reason: {line.event.reason}" if line.event.reason else ""
        return f"{text} (undone)" if line.event.number in study.undone else text

    columns = (
        ViewColumn("No.", lambda line: str(line.event.number), 4, numeric=True),
        ViewColumn("When", lambda line: moment(line.event.at), 10.5),
        ViewColumn("Who", lambda line: line.event.who, 8),
        ViewColumn("What", told, 9, wraps=True),
    )
    items = [line for line in lines(study) if isinstance(line.event.action, kinds)]
    return Rows(
        columns,
        items[::-1],
        lambda line, _: FAINT if line.event.number in study.undone else PLAIN,
        "There is no such event.",
    )


class HistoryPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "history")
        self._latest = tasks.Latest(self)
        self._search, self._kind = search_box("find-event", "Find a name, id or reason"), Combo()
        self._kind.setObjectName("kind")
        self._kind.setAccessibleName("Kind of event")
        self._kind.addItems(list(_KINDS))
        self._kind.setMinimumContentsLength(16)
        self._search.textChanged.connect(self.refresh)
        self._kind.currentIndexChanged.connect(self.refresh)
        self._table = RowsView("events", "Events")
        self._table.copied.connect(opened.note_copy)
        copy = button("Copy", "copy-rows", lambda: self._table.copy(everything=True), "quiet")
        self.set_heading("History", "Who changed what, when and why. Nothing is ever deleted.")
        tools = row(self._search, self._kind, None, copy)
        tools.setStretch(0, 4)
        self.body.addLayout(tools)
        self.body.addWidget(self._table, 1)
        self.body.addSpacing(2)
        self.setFocusProxy(self._search)

    def refresh(self) -> None:
        study, commands = self.opened.study, self.study_commands()
        kinds, wanted = _KINDS[self._kind.currentText()], self._search.text()
        self._latest.start(
            lambda progress: history_rows(study, kinds).matching(wanted, progress),
            lambda rows: self._table.set_rows(rows, lambda line: line.event.number),
        )
        hint = "A check verifies the file and its history, and recomputes every decision."
        self.offer("Check the file", commands["check"], hint)
        self.offer_also("Back up…", commands["backup"])
