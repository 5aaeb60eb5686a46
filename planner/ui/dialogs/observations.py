"""Correcting, excluding and reinstating an observation, and recording a lost subject."""

from functools import partial

from PySide6.QtWidgets import QWidget

from planner.study import entering
from planner.study.observations import Entry, Observation
from planner.text.words import as_typed
from planner.ui.dialogs.reason import ChangeDialog, ReasonDialog
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.fields import ChoiceField, TextField, side_by_side


def _named(opened: OpenStudy, one: Observation) -> str:
    design = opened.study.design
    value = "no value" if one.value is None else design.with_unit(as_typed(one.value))
    return f"Id {one.id} in {design.arms[one.arm]}: {value}."


def ask_correction(near: QWidget, opened: OpenStudy, one: Observation) -> None:
    def verb(reason: str) -> Verb:
        where = {"arm": opened.study.design.arms[one.arm], "identifier": one.id}
        number, confirm = value.number(), dialog.confirmed
        return lambda study: entering.correct(
            study, **where, value=number, reason=reason, confirm=confirm
        )

    value = TextField("value", "Right value")
    intro = f"{_named(opened, one)} The old value stays in the history."
    dialog = ReasonDialog(near, opened, "Correct a value", intro, value)
    dialog.ask("Correct", verb)


def ask_exclusion(near: QWidget, opened: OpenStudy, one: Observation) -> None:
    """Exclude an observation, or reinstate an excluded one."""
    design = opened.study.design
    what = "Its whole pair" if design.paired else "It"
    if one.excluded is None:
        action, verb = "Exclude", entering.exclude
        effect = f"{what} will be left out of every calculation, but stays on record."
    else:
        action, verb = "Reinstate", entering.reinstate
        effect = f"{what} was excluded ({one.excluded}), and will count again."
    dialog = ReasonDialog(
        near, opened, f"{action} an observation", f"{_named(opened, one)} {effect}"
    )
    arm = design.arms[one.arm]
    dialog.ask(action, lambda reason: partial(verb, arm=arm, identifier=one.id, reason=reason))


def ask_lost(near: QWidget, opened: OpenStudy, usual_arm: str | None) -> ChangeDialog:
    def verb() -> Verb:
        entry = Entry(
            arm.value(), None, identifier.text() or None, date.optional_date(), note.text()
        )
        return partial(entering.record, entries=[entry])

    design = opened.study.design
    title = "Missing measurement" if design.paired else "Group"
    arm = ChoiceField("arm", title, [(name, name) for name in design.arms])
    arm.set(usual_arm)
    identifier = TextField("id", "Id", hint="Of the pair" if design.paired else "Optional")
    date = TextField("date", "Date", hint="Optional")
    note = TextField("note", "What happened", hint="Optional")
    intro = "A subject who left before giving a value is counted in the report, and nowhere else."
    parts = (arm, side_by_side(identifier, date), note)
    dialog = ChangeDialog(near, opened, "Record a lost subject", intro, *parts)
    dialog.propose("Record", verb)
    dialog.open()
    return dialog
