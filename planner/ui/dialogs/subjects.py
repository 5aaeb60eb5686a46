"""Excluding and reinstating a subject, recording losses, and undoing many rows."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.study import correcting, entering, history
from planner.study.design import Design
from planner.study.study import Step, Study
from planner.study.subjects import Entry, Subject
from planner.text.words import count, first_few, listed
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.reason import ChangeDialog, ReasonDialog
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.fields import ChoiceField, TextField, side_by_side

_LOSS = "No outcome will come. A loss is counted in the report, but not in the target."


def read_outcome(design: Design, field: TextField) -> float:
    """Return the outcome in a field, or raise a `Refusal` for that field."""
    return _read(design, field.text(), field.name)


def read_replicates(design: Design, field: TextField) -> list[float]:
    """Return the values in a field, which has spaces or semicolons between them."""
    texts = (text.removesuffix(",") for text in field.text().replace(";", " ").split())
    return [_read(design, text, field.name) for text in texts if text and text != design.unit]


def _read(design: Design, text: str, field: str) -> float:
    """Return a value, which may end in the study's unit."""
    if design.unit and not design.unit[0].isdigit():
        with suppress(Refusal):
            return design.read_value(text.removesuffix(design.unit).strip())
    try:
        return design.read_value(text)
    except Refusal as refusal:
        raise Refusal(str(refusal), field=field) from refusal


def arm_choice(design: Design, name: str, chosen: str | None, title: str = "Arm") -> ChoiceField:
    field = ChoiceField(name, title, [(arm, arm) for arm in design.arms])
    field.set(chosen)
    return field


def named(design: Design, subject: Subject) -> str:
    return design.layout.subject_text(design.arms[subject.first.arm], subject.id)


def ask_exclusion(near: QWidget, opened: OpenStudy, subject: Subject) -> ChangeDialog:
    """Exclude a subject, or reinstate an excluded one."""
    design = opened.study.design
    values = [design.value_text(held.value) for held in subject if held.value is not None]
    held = f"Recorded: {listed(values)}. " if values else ""
    if subject.state == "excluded":
        action, verb = "Reinstate", correcting.reinstate
        effect = f"The {design.subject_noun} was excluded ({subject.reason}), and will count again."
    else:
        action, verb = "Exclude", correcting.exclude
        effect = (
            f"The {design.subject_noun} will be left out of every calculation, and the report will "
            "say so. For a slip in typing, use Correct instead."
        )
    dialog = ReasonDialog(near, opened, f"{action} {named(design, subject)}", held + effect)
    arm = design.arms[subject.first.arm]
    dialog.ask(action, lambda reason: partial(verb, arm=arm, identifier=subject.id, reason=reason))
    return dialog


class LossDialog(ChangeDialog):
    """Records the loss of an awaited subject, or of one who was never entered."""

    def __init__(self, near: QWidget, opened: OpenStudy, arm: str) -> None:
        design = opened.study.design
        self._id = TextField("id", "Id", hint="" if design.randomise else "Optional")
        self._arm = arm_choice(design, "arm", arm)
        self._date = TextField("date", "Date", hint="Optional")
        self._reason = TextField("reason", "Reason, if known", "The report lists the reasons.")
        super().__init__(
            near,
            opened,
            f"Record a lost {design.subject_noun}",
            _LOSS,
            side_by_side(self._id, self._arm, self._date),
            self._reason,
        )
        self._arm.setVisible(design.layout.compares_samples and not design.randomise)
        self._id.edited.connect(self._show_arm)
        self.propose("Record the loss", self._verb)
        self.open()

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
        row = 1 if len(arms) > 1 and not identifier else None  # which makes them one pair
        entries = [Entry(arm, None, identifier, date, row=row, loss=reason) for arm in arms]
        return partial(entering.record, entries=entries, confirm=self.confirm)


def ask_losses(
    near: QWidget, opened: OpenStudy, subjects: Sequence[Subject], selected: int
) -> ChangeDialog:
    """Record these awaited subjects, of so many that are selected, as lost in one step."""
    study, design = opened.study, opened.study.design
    intro = (
        f"{first_few([subject.id for subject in subjects[:12]], 12, total=len(subjects))}. {_LOSS}"
    )
    if others := selected - len(subjects):
        intro += f" The selection has {count(others, 'other row')}, with no outcome awaited."
    date = TextField("date", "Date", hint="Optional")
    reason = TextField("reason", "Reason, if known", "It is recorded for each of them.")
    title = f"Record {design.subjects_text(len(subjects))} as lost"
    dialog = ChangeDialog(near, opened, title, intro, reason, date)

    def verb() -> Verb:
        entries = [
            Entry(arm, None, subject.id, date.optional_date(), loss=reason.text())
            for subject in subjects
            for arm in _arms_lost(study, design.arms[subject.first.arm], subject.id)
        ]
        return partial(entering.record, entries=entries, confirm=dialog.confirm)

    dialog.propose("Record the losses" if len(subjects) > 1 else "Record the loss", verb)
    dialog.open()
    return dialog


def _arms_lost(study: Study, arm: str, identifier: str | None) -> list[str | None]:
    """Return the arms in which a lost subject still lacks a value. None leaves it to the study."""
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
