"""Correcting, excluding and reinstating a subject, recording its loss, and undoing many rows."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.reports.labels import in_unit
from planner.study import correcting, entering, history
from planner.study.design import Design
from planner.study.study import Step, Study
from planner.study.subjects import Entry, Observation, Subject
from planner.text.words import count, listed
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.reason import ChangeDialog, ReasonDialog
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.cell_fields import CellFields, in_use
from planner.ui.widgets.fields import ChoiceField, TextField, TickField, side_by_side


def read_outcome(design: Design, field: TextField) -> float:
    """The outcome in a field, which may end in the study's unit, or a `Refusal` for that field."""
    if design.unit and not design.unit[0].isdigit():
        with suppress(Refusal):
            return design.read_value(field.text().removesuffix(design.unit).strip())
    try:
        return design.read_value(field.text())
    except Refusal as refusal:
        raise Refusal(str(refusal), field=field.name) from refusal


def arm_choice(design: Design, name: str, chosen: str | None, title: str = "Arm") -> ChoiceField:
    field = ChoiceField(name, title, [(arm, arm) for arm in design.arms])
    field.set(chosen)
    return field


def _named(design: Design, subject: Subject) -> str:
    return design.layout.subject_text(design.arms[subject.first.arm], subject.id)


class CorrectionDialog(ReasonDialog):
    """Shows all that is recorded of a subject. Only the fields that the user changes are sent."""

    def __init__(self, near: QWidget, opened: OpenStudy, subject: Subject) -> None:
        design = self._design = opened.study.design
        self._halves = {design.arms[held.arm]: held for held in subject}
        arm = design.arms[subject.first.arm]
        self._half = arm_choice(design, "half", arm, "Measurement to correct")
        self._arm = arm_choice(design, "to_arm", arm)
        self._texts = {
            "value": TextField("value", in_unit(design.outcome or "Value", design.unit)),
            "to_id": TextField("to_id", "Id"),
            "date": TextField("date", "Date"),
            "note": TextField("note", "Note"),
        }
        self._awaiting = TickField(
            "awaiting", "That was another subject's: await this outcome again"
        )
        self._cells = CellFields(in_use(opened.study))
        self._cells.show_cells({key: cell for held in subject for key, cell in held.cells.items()})
        value, identifier, date, note = self._texts.values()
        super().__init__(
            near,
            opened,
            f"Correct {_named(design, subject)}",
            "Change what is wrong. The subject keeps its place, and the history keeps what it was.",
            side_by_side(self._half, value),
            self._awaiting,
            self._cells,
            side_by_side(identifier, self._arm, date),
            note,
        )
        self._half.setVisible(len(self._halves) > 1)
        self._arm.setVisible(len(self._halves) < len(design.arms) and not design.randomise)
        self._shown: dict[str, str] = {}
        self._half.edited.connect(self._fill)
        self._fill()
        self.ask("Correct", self._verb)
        first = next(field for field in self._texts.values() if not field.isHidden())
        first.setFocus()
        first.line.selectAll()

    @property
    def _held(self) -> Observation:
        return self._halves[self._half.value()]

    def _fill(self) -> None:
        held = self._held
        value = None if held.value is None else self._design.value_text(held.value)
        recorded = (value, held.id, held.date, held.note)
        for (name, field), now in zip(self._texts.items(), recorded, strict=True):
            if name == "value" or field.text() == self._shown.get(name, ""):
                field.set(now)
                self._shown[name] = field.text()
        # An awaited outcome is no correction: it is typed in the form, and needs no reason.
        self._texts["value"].setVisible(not held.takes_outcome)
        self._awaiting.setVisible(not held.awaiting)

    def _verb(self, reason: str) -> Verb:
        readers: dict[str, Callable[[TextField], Any]] = {
            "value": partial(read_outcome, self._design),
            "date": lambda field: field.optional_date() or "",
        }
        changes = {
            name: readers.get(name, TextField.text)(field)
            for name, field in self._texts.items()
            if field.text() != self._shown[name]
        }
        changes["awaiting"] = self._awaiting.value() and not self._held.awaiting
        if not self._arm.isHidden():
            changes["to_arm"] = self._arm.value()
        return partial(
            correcting.correct,
            arm=self._half.value(),
            identifier=self._held.id,
            reason=reason,
            confirm=self.confirm,
            cells=self._cells.changed(),
            **changes,
        )


def ask_exclusion(near: QWidget, opened: OpenStudy, subject: Subject) -> ChangeDialog:
    """Exclude a subject, or reinstate an excluded one."""
    design = opened.study.design
    values = [design.value_text(value) for value in subject.values if value is not None]
    held = f"Recorded: {listed(values)}. " if values else ""
    if subject.state == "excluded":
        action, verb = "Reinstate", correcting.reinstate
        effect = f"The subject was excluded ({subject.reason}), and will count again."
    else:
        action, verb = "Exclude", correcting.exclude
        effect = (
            "The subject will be left out of every calculation, and the report will say so. "
            "For a slip in typing, use Correct instead."
        )
    dialog = ReasonDialog(near, opened, f"{action} {_named(design, subject)}", held + effect)
    arm = design.arms[subject.first.arm]
    dialog.ask(action, lambda reason: partial(verb, arm=arm, identifier=subject.id, reason=reason))
    return dialog


class LossDialog(ChangeDialog):
    """For an awaited subject, or for one who was lost before being entered at all."""

    def __init__(self, near: QWidget, opened: OpenStudy, arm: str, identifier: str = "") -> None:
        design = opened.study.design
        self._id = TextField("id", "Id", hint="" if design.randomise else "Optional")
        self._arm = arm_choice(design, "arm", arm)
        self._date = TextField("date", "Date", hint="Optional")
        self._reason = TextField("reason", "Reason, if known", "The report lists the reasons.")
        super().__init__(
            near,
            opened,
            "Record a lost subject",
            "No outcome will come. The subject is counted in the report, but not in the target.",
            side_by_side(self._id, self._arm, self._date),
            self._reason,
        )
        self._arm.setVisible(design.layout.compares_samples and not design.randomise)
        self._id.edited.connect(self._show_arm)
        self._id.set(identifier)
        self._show_arm()
        self.propose("Record the loss", self._verb)
        self.open()
        if identifier:
            self._reason.setFocus()

    def _show_arm(self) -> None:
        study = self._opened.study
        awaited = [held for held in study.subjects.with_id(self._id.text()) if held.takes_outcome]
        self._arm.setEnabled(len(awaited) != 1)
        if len(awaited) == 1:
            self._arm.set(study.design.arms[awaited[0].arm])

    def _verb(self) -> Verb:
        study, identifier = self._opened.study, self._id.text() or None
        date, reason = self._date.optional_date(), self._reason.text()
        arms = _arms_lost(study, self._arm.value(), identifier)
        row = 1 if len(arms) > 1 else None  # which makes them one pair
        entries = [Entry(arm, None, identifier, date, row=row, loss=reason) for arm in arms]
        return partial(entering.record, entries=entries, confirm=self.confirm)


def _arms_lost(study: Study, arm: str, identifier: str | None) -> list[str | None]:
    """The arms in which a lost subject still lacks a value. None leaves it to the study."""
    design = study.design
    if design.randomise:
        return [None]
    lacking: list[str | None] = []
    for each in design.layout.together(design.arms.index(arm)):
        held = study.subjects.find(each, identifier or "")
        if held is None or held.takes_outcome:
            lacking.append(design.arms[each])
    return lacking or [arm]  # which the study refuses, with the cause


def ask_about_undo(near: QWidget, study: Study, step: Step, agree: Callable[[], object]) -> None:
    effect = step.effect
    removed, restored = len(effect.after) - len(effect.before), len(effect.before)
    parts = [f"removes {count(removed, 'row')} from the study"] if removed else []
    parts += [f"puts {count(restored, 'row')} back as before"] if restored else []
    dialog = Dialog(
        near,
        "undo",
        f"Undo {history.action_name(study, step.event)}?",
        f"This {listed(parts)}. Redo reverses that, until you make another change.",
    )
    dialog.offer("Undo", dialog.accept, cancel="Keep them", cautious=True)
    dialog.accepted.connect(agree)
    dialog.open()
