"""The table of a study's observations, newest first, and what can be done to one of them."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.analysis.progress import stages
from planner.reports.labels import columns as text_width
from planner.reports.labels import in_unit
from planner.study.observations import Observation
from planner.study.study import Study
from planner.text.words import as_typed
from planner.ui import tasks
from planner.ui.dialogs import observations as dialogs
from planner.ui.open_study import OpenStudy
from planner.ui.view import Command
from planner.ui.widgets.basic import allow, button, column, row
from planner.ui.widgets.rows import Column, Rows, RowsView, moment, search_box


def observation_rows(study: Study, *, pilot_only: bool, wanted: str) -> Rows:
    design, stage_of = study.design, stages(study)

    def status(one: Observation) -> str:
        if one.excluded is not None:
            return f"Excluded: {one.excluded}"
        if one.value is None:
            return "Lost"
        if one.number not in stage_of:
            return "Pair incomplete"
        stage = stage_of[one.number]
        if stage is None:
            return "Past the target" if study.decisions else "After the pilot"
        return "Pilot" if stage == 1 else f"Stage {stage}"

    def value(one: Observation) -> str:
        return "" if one.value is None else as_typed(one.value)

    def note(one: Observation) -> str:
        corrected = one.value != one.first_value and f"Corrected from {as_typed(one.first_value)}"
        return ". ".join(part for part in (corrected, one.note) if part)

    arm_title = "Measurement" if design.paired else "Group"
    longest = max(map(text_width, design.arms))
    columns = (
        Column("Id", lambda one: one.id, 7),
        Column(arm_title, lambda one: design.arms[one.arm], min(18, max(10, 2 + 0.58 * longest))),
        Column(in_unit("Value", design.unit), value, 9.5, numeric=True),
        Column("Status", status, 9.5),
        Column("Date", lambda one: one.date or "", 8),
        Column("Note", note, 10),
        Column("Entered", lambda one: f"{moment(one.at)}, {one.who}", 13),
    )
    items = list(study.observations)[::-1]
    if pilot_only:
        last = max((number for number, stage in stage_of.items() if stage == 1), default=0)
        items = [one for one in items if one.number <= last and stage_of.get(one.number, 1) == 1]
    empty = "Nothing is recorded yet. Type a value above, paste cells, or drop a file here."
    return Rows(columns, items, lambda one: not one.usable, placeholder=empty).matching(wanted)


class Observations(QWidget):
    changed = Signal()  # its commands

    def __init__(self, opened: OpenStudy) -> None:
        super().__init__()
        self._opened, self._pilot_only = opened, False
        self._shown: object = None
        self._latest = tasks.Latest(self)
        self._search = search_box("find-observation", "Find an id, a value or a note")
        self._search.textChanged.connect(lambda: self.refresh(pilot_only=self._pilot_only))
        self._table = RowsView("observations", "Observations")
        self._table.selected.connect(self._selected)
        self._table.copied.connect(opened.note_copy)
        self._table.activated.connect(lambda: self._run("correct"))
        self._correct = button("Correct…", "correct", lambda: self._run("correct"), "quiet")
        self._exclude = button("Exclude…", "exclude", lambda: self._run("exclude"), "quiet")
        copy = button("Copy", "copy-rows", lambda: self._table.copy(everything=True), "quiet")
        tools = row(self._search, None, self._correct, self._exclude, copy, spacing=2)
        contents = column(tools, self._table, spacing=6)
        contents.setContentsMargins(0, 8, 0, 10)
        self.setLayout(contents)

    def refresh(self, *, pilot_only: bool) -> None:
        study, wanted = self._opened.study, self._search.text()
        self._pilot_only = pilot_only
        self._selected()
        if self._shown != (study, pilot_only, wanted):
            self._shown = (study, pilot_only, wanted)
            self._latest.start(
                lambda _: observation_rows(study, pilot_only=pilot_only, wanted=wanted),
                lambda rows: self._table.set_rows(rows, lambda one: one.number),
            )

    def commands(self) -> dict[str, Command]:
        opened, one = self._opened, self._table.chosen()
        why_not = opened.locked or (None if one else "Select one row of the table first.")
        return {
            "correct": Command(lambda: dialogs.ask_correction(self, opened, one), why_not),
            "exclude": Command(lambda: dialogs.ask_exclusion(self, opened, one), why_not),
        }

    def _run(self, name: str) -> None:
        self.commands()[name].attempt()

    def _selected(self) -> None:
        one, commands = self._table.chosen(), self.commands()
        verb = "Reinstate" if one and one.excluded is not None else "Exclude"
        self._exclude.setText(f"{verb}…")
        self._exclude.setAccessibleName(verb)
        allow(self._correct, commands["correct"].why_not)
        allow(self._exclude, commands["exclude"].why_not)
        self.changed.emit()
