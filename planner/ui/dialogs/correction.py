"""Correcting what is recorded of a subject."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from planner.study import correcting
from planner.study.subjects import REMOVED, Observation, Subject
from planner.study.variables import Value, Variable
from planner.text.words import in_unit
from planner.ui.dialogs.reason import ReasonDialog
from planner.ui.dialogs.subjects import arm_choice, named, read_outcome
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.cell_fields import CellFields, in_use
from planner.ui.widgets.fields import ChoiceField, TextField, TickField, side_by_side


class CorrectionDialog(ReasonDialog):
    """Shows all that is recorded of a subject. Only the fields that the user changes are sent."""

    def __init__(self, near: QWidget, opened: OpenStudy, subject: Subject) -> None:
        design = self._design = opened.study.design
        self._subject, noun = subject, design.subject_noun
        arms = [design.arms[held.arm] for held in subject if not held.replicate]
        arm = design.arms[subject.first.arm]
        self._half = arm_choice(design, "half", arm, "Measurement to correct")
        self._replicate = ChoiceField("replicate", "Which value")
        self._arm = arm_choice(design, "to_arm", arm)
        outcome = "Value" if design.replicates else design.outcome or "Value"
        self._texts = {
            "value": TextField("value", in_unit(outcome, design.unit)),
            "to_id": TextField("to_id", "Id"),
            "date": TextField("date", "Date"),
            "note": TextField("note", "Note"),
        }
        self._remove = TickField("remove", "Remove this value, and keep the others")
        self._awaiting = TickField("awaiting", "That was another's: await this outcome again")
        self._cells = CellFields(in_use(opened.study))
        self._cells.show_cells({key: cell for held in subject for key, cell in held.cells.items()})
        value, identifier, date, note = self._texts.values()
        super().__init__(
            near,
            opened,
            f"Correct {named(design, subject)}",
            f"Change what is wrong. The {noun} keeps its place, and the history keeps what it was.",
            side_by_side(self._half, self._replicate, value),
            self._remove,
            self._awaiting,
            self._cells,
            side_by_side(identifier, self._arm, date),
            note,
        )
        self._half.setVisible(len(arms) > 1)
        self._arm.setVisible(len(arms) < len(design.arms) and not design.randomise)
        self._shown: dict[str, str] = {}
        self._half.edited.connect(self._list_values)
        self._replicate.edited.connect(self._fill)
        self._remove.edited.connect(self._fill)
        self._list_values()
        self.ask("Correct", self._verb)
        first = next(field for field in self._texts.values() if not field.isHidden())
        first.setFocus()
        first.line.selectAll()

    @property
    def _own(self) -> Subject:
        """The subject's observations in the chosen arm."""
        return self._subject.in_arm(self._design.arm_index(self._half.value()))

    @property
    def _held(self) -> Observation | None:
        """The chosen observation; None for a value that is to be added."""
        return self._own.at(self._own[0].arm, self._replicate.value())

    def _list_values(self) -> None:
        own = self._own
        choices = [
            (held.replicate, f"Value {held.replicate + 1}: {self._design.value_text(held.value)}")
            for held in own
            if held.loss != REMOVED
        ]
        self._replicate.offer([*choices, (own[-1].replicate + 1, "Add a value")])
        self._replicate.set(own.lead.replicate)
        self._replicate.setVisible(bool(self._design.replicates) and own.outcome is not None)
        self._fill()

    def _fill(self) -> None:
        held, own = self._held, self._own
        value = None if held is None or held.value is None else self._design.value_text(held.value)
        recorded = (value, own.id, (held or own[0]).date, held and held.note)
        for (name, field), now in zip(self._texts.items(), recorded, strict=True):
            if name == "value" or field.text() == self._shown.get(name, ""):
                field.set(now)
                self._shown[name] = field.text()
        several = sum(value is not None for value in own.values) > 1
        self._remove.setVisible(several and held is not None)
        self._texts["value"].setEnabled(not self._removes)
        # An awaited outcome is no correction: it is typed in the form, and needs no reason.
        self._texts["value"].setVisible(not own.takes_outcome)
        self._awaiting.setVisible(not own.lead.awaiting)

    @property
    def _removes(self) -> bool:
        return self._remove.value() and not self._remove.isHidden()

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
        changes["awaiting"] = self._awaiting.value() and not self._own.lead.awaiting
        if not self._arm.isHidden() and self._arm.value() != self._half.value():
            changes["to_arm"] = self._arm.value()
        if not self._replicate.isHidden():
            changes |= {"replicate": self._replicate.value(), "remove": self._removes}
        return partial(
            correcting.correct,
            arm=self._half.value(),
            identifier=self._subject.id,
            reason=reason,
            confirm=self.confirm,
            cells=self._cells.changed(),
            **changes,
        )


def ask_cell_correction(
    near: QWidget, opened: OpenStudy, subject: Subject, variable: Variable, value: Value
) -> ReasonDialog:
    """Ask why a recorded cell is to become `value`. Empty text clears it."""
    design, was = opened.study.design, variable.show(subject.cell(variable.key))
    outcome = "be emptied" if value == "" else f"become {variable.show(value)}"
    intro = f"{variable.label} is {was}, and will {outcome}. The history keeps what it was."
    dialog = ReasonDialog(near, opened, f"Correct {named(design, subject)}", intro)

    def verb(reason: str) -> Verb:
        return partial(
            correcting.correct,
            arm=design.arms[subject.first.arm],
            identifier=subject.id,
            reason=reason,
            confirm=dialog.confirm,
            cells={variable.key: value},
        )

    dialog.ask("Correct", verb)
    return dialog
