"""Type, Enter, next: the form for one subject's id, arm and value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from planner.errors import Refusal
from planner.study.design import Design
from planner.study.study import Study
from planner.study.subjects import Entry, Observation
from planner.study.variables import BASELINE
from planner.text.parsing import quoted, read_number
from planner.text.words import capitalised, in_unit
from planner.ui.dialogs.subjects import read_outcome, read_replicates
from planner.ui.entry_queue import Typed
from planner.ui.theme import in_ems
from planner.ui.widgets.arm_switch import ArmSwitch
from planner.ui.widgets.basic import button, column, frame, label, restyle, row
from planner.ui.widgets.fields import TextField

_BOTTOM = Qt.AlignmentFlag.AlignBottom
_PASSED_WHILE_EMPTY = {QKeySequence.StandardKey.Undo: "undo", QKeySequence.StandardKey.Redo: "redo"}


class _Line(QLineEdit):
    """Passes on Undo and Redo while it is empty, and Paste if several cells were copied."""

    passed = Signal(str)  # a command's name
    switched = Signal(int)  # to the next arm, 1, or to the one before, −1
    takes_a_row = False  # of cells, pasted as they are

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            for keys, command in _PASSED_WHILE_EMPTY.items():
                if event.matches(keys) and not self.text():
                    if not event.isAutoRepeat():
                        self.passed.emit(command)
                    return True
            if event.matches(QKeySequence.StandardKey.Paste) and self._pastes_a_table():
                self.passed.emit("paste")
                return True
            if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
                self.switched.emit(1 if event.key() == Qt.Key.Key_Down else -1)
                return True
        return super().event(event)

    def _pastes_a_table(self) -> bool:
        text = QApplication.clipboard().text().strip()
        if self.takes_a_row and all(map(read_number, text.split("\t"))):
            return False
        return any(separator in text for separator in "\n\r\t")


@dataclass(frozen=True)
class Draft:
    """What the form holds, as it was typed."""

    arm: int
    texts: dict[str, str]  # by the name of the field

    @property
    def measurements(self) -> list[str]:
        return list(filter(None, map(self.texts.get, ("baseline", "value", "value-2"))))


def _value_word(design: Design) -> str:
    return "Values" if design.replicates else "Value"


class EntryForm(QWidget):
    typed = Signal(object)  # a Typed
    passed = Signal(str)  # a command's name

    def __init__(self, study: Study) -> None:
        super().__init__()
        self._study = study
        self._arm = 0  # the user's choice, which an awaited id overrides while it is typed
        self._unread = ""  # the text of a value that was just refused
        self._warned_of_lone = False
        self._switch = ArmSwitch()
        self._switch.chosen.connect(self._choose_arm)
        self._id, self._baseline = self._field("id", "Id"), self._field("baseline", "Baseline")
        self._values = [self._field("value", ""), self._field("value-2", "")]
        self._date, self._note = self._field("date", "Date"), self._field("note", "Note")
        for optional in (self._date, self._note):
            optional.line.setPlaceholderText("Optional")
        self._id.edited.connect(self._show_subject)
        self._record = button("Record", "record", self._submit)
        self._answers = [
            button(word.capitalize(), word, partial(self._answer, word)) for word in ("yes", "no")
        ]
        self._error = label(role="error", name="entry-error")
        self._error.hide()
        subject, extras = row(spacing=10), row(spacing=10)
        self._subject = subject
        parts = (self._id, self._switch, self._baseline, *self._values)
        for part, share in zip(parts, (4, 0, 5, 7, 7), strict=True):
            subject.addWidget(part, share, _BOTTOM)
        for extra in (self._date, self._note, self._record, *self._answers):
            extras.addWidget(extra, int(isinstance(extra, TextField)), _BOTTOM)
        self.halves = row(subject, extras, spacing=10)  # the page stacks them when it is narrow
        self.halves.setStretch(0, 3)
        self.halves.setStretch(1, 2)
        for field in self._fields:
            in_ems(field, QWidget.setMinimumWidth, 7.5 if field is self._date else 4)
        self.setLayout(
            column(frame(column(self.halves, self._error, spacing=6, margin=12), "card"))
        )
        self.show_study(study)

    @property
    def arm(self) -> str:
        """The arm that was chosen, or for pairs the one that has the cursor."""
        in_second = self.focusWidget() is self._values[1].line
        return self._study.design.arms[in_second if self._side_by_side else self._arm]

    @property
    def _side_by_side(self) -> bool:
        return self._study.design.layout.spans_arms

    def show_study(self, study: Study) -> None:
        self._study, design = study, study.design
        self._arm = min(self._arm, len(design.arms) - 1)
        self._switch.offer(design.arms)
        self._switch.setVisible(self._asks_arm)
        self._id.line.setPlaceholderText("" if design.is_randomised else "Optional")
        self._baseline.set_title(design.baseline or "")
        self._baseline.setVisible(self._asks_baseline)
        self._values[1].setVisible(self._side_by_side)
        names = design.arms if self._side_by_side else (design.outcome or _value_word(design),)
        for field, name in zip(self._values, names, strict=False):
            field.set_title(in_unit(name, design.unit))
            assert isinstance(field.line, _Line)
            field.line.takes_a_row = bool(design.replicates)
            self._subject.setStretchFactor(field, 14 if design.replicates else 7)
        self._id.set_title(capitalised(design.subject_noun) if design.subject_word else "Id")
        self._record.setVisible(not design.estimand.yes_no)
        for answer in self._answers:
            answer.setVisible(design.estimand.yes_no)
        self.setFocusProxy(self._id if design.is_randomised else self._measurements[0])
        self._show_subject()

    def start_afresh(self) -> None:
        self._arm = 0
        self._show_subject()

    def take_outcome_of(self, identifier: str) -> None:
        self._id.set(identifier)
        self._show_subject()
        field = self._values[0]
        if self._side_by_side:
            held = self._study.subjects.find(0, identifier)
            field = field if held is None or held.takes_outcome else self._values[1]
        field.setFocus()

    def draft(self) -> Draft:
        return Draft(self._arm, {field.name: field.text() for field in self._fields})

    def restore(self, draft: Draft) -> None:
        self._arm = min(draft.arm, len(self._study.design.arms) - 1)
        for field in self._fields:
            field.set(draft.texts.get(field.name))
        self._show_subject()

    def forget_subject(self) -> None:
        """Empty the fields that an enrolment has taken over."""
        self._id.set(None)
        self._baseline.set(None)
        self._show_subject()

    def edit(self, typed: Typed, at_fault: str | None) -> None:
        """Put an entry back into the fields."""
        design, first = self._study.design, typed.entries[0]
        arm = design.arms.index(first.arm) if first.arm in design.arms else 0
        texts = {"id": first.id or "", "date": first.date or "", "note": first.note}
        self.restore(Draft(arm, texts))
        self._baseline.set(first.cells.get(BASELINE))
        values = {
            arm: " ".join(map(design.value_text, own)) for arm, own in typed.values_by_arm().items()
        }
        for field, name in zip(self._values, self._arms_of_values(first.arm), strict=False):
            field.set(values.get(name))
        filled = [field for field in self._values if field.text()] or self._values
        field = next((own for own in self._fields if own.name == at_fault), filled[0])
        field.setFocus()
        field.line.selectAll()

    @property
    def _fields(self) -> list[TextField]:
        return [self._id, self._baseline, *self._values, self._date, self._note]

    @property
    def _asks_arm(self) -> bool:
        return self._study.design.layout.compares_samples and not self._study.design.randomise

    @property
    def _asks_baseline(self) -> bool:
        """A randomised study has taken the baseline at enrolment."""
        design = self._study.design
        return "baseline" in design.estimand.measures and not design.randomise

    @property
    def _measurements(self) -> list[TextField]:
        """The fields that Enter leads through, in order."""
        return [field for field in (self._baseline, *self._values) if not field.isHidden()]

    def _identifier(self) -> str:
        """Return the typed id, or an awaited one that differs from it only in case."""
        typed, with_id = self._id.text(), self._study.subjects.with_id
        if with_id(typed):
            return typed
        spellings = (typed.upper(), typed.lower(), typed.capitalize())
        return next(
            (name for name in spellings if any(held.takes_outcome for held in with_id(name))), typed
        )

    def _awaited(self) -> list[Observation]:
        """Return the observations with the typed id that have no value yet."""
        found = self._study.subjects.with_id(self._identifier())
        return [held for held in found if held.takes_outcome]

    def _arms_of_values(self, arm: str | None) -> tuple[str | None, ...]:
        design = self._study.design
        return design.arms if self._side_by_side else (arm,)

    def _subject_arm(self) -> str | None:
        """Return the arm in which the typed id is awaited, or else the one that the user chose."""
        design, awaited = self._study.design, self._awaited()
        if len(awaited) == 1:
            return design.arms[awaited[0].arm]
        return None if design.randomise else self.arm

    def _show_subject(self) -> None:
        """Show what the study knows of the typed id, and where the value will go."""
        design, awaited, arm = self._study.design, self._awaited(), self._subject_arm()
        self._switch.show_arm(design.arms.index(arm or self.arm), fixed=len(awaited) == 1)
        known = awaited[0].cell(BASELINE) if len(awaited) == 1 else None
        self._baseline.line.setPlaceholderText("" if known is None else f"{known:.15g}")
        hint = "y or n" if design.estimand.yes_no else "Value"
        if design.replicates:
            hint = f"{design.replicates} values"
        if arm and design.layout.compares_samples:
            hint = f"{hint}, in {arm}"
        for field in self._values:
            field.line.setPlaceholderText(hint)
            field.line.setAccessibleDescription(hint)

    def _field(self, name: str, title: str) -> TextField:
        line = _Line()
        field = TextField(name, title, line=line)
        line.passed.connect(self.passed)
        line.switched.connect(lambda step: self._arrow(field, step))
        line.returnPressed.connect(lambda: self._entered(field))
        field.edited.connect(lambda: self._refuse(None))
        return field

    def _choose_arm(self, arm: int) -> None:
        self._arm = arm
        self._show_subject()
        if not self.isAncestorOf(self.window().focusWidget()):
            self.setFocus()

    def _arrow(self, field: TextField, step: int) -> None:
        """Go to the next arm or the one before: the switch's, or the other value of a pair."""
        if self._side_by_side:
            self._values[field is self._values[0]].setFocus()
        elif self._asks_arm and len(self._awaited()) != 1:
            self._choose_arm((self._arm + step) % len(self._study.design.arms))

    def _entered(self, field: TextField) -> None:
        order = [self._id, *self._measurements]
        later = order[order.index(field) + 1 :] if field in order else []
        if later and not any(after.text() for after in later):
            later[0].setFocus()
        else:
            self._submit()

    def _answer(self, word: str) -> None:
        self._values[0].set(word)
        self._submit()

    def _submit(self) -> None:
        try:
            typed = self._read()
        except Refusal as refusal:
            at_fault = (field.text() for field in self._measurements if field.name == refusal.field)
            self._unread = next(at_fault, "")
            self._refuse(refusal)
            return
        self._unread, self._warned_of_lone = "", False
        self._refuse(None)
        had_id = bool(self._id.text())
        self.restore(replace(self.draft(), texts={"date": self._date.text()}))
        (self._id if had_id else self).setFocus()
        self.typed.emit(typed)

    def _read(self) -> Typed:
        design, identifier = self._study.design, self._identifier() or None
        baseline = self._baseline.optional_number() if self._asks_baseline else None
        fields = zip(self._arms_of_values(self._subject_arm()), self._values, strict=False)
        values = {arm: own for arm, field in fields if (own := self._read_values(field))}
        if not values:
            later = " If the outcome comes later, choose Enrol." if identifier else ""
            raise Refusal(f"Type a value, then press Enter.{later}", field="value")
        if design.randomise and identifier is None:
            raise Refusal(
                f"Type the id of the {design.subject_noun} whose outcome this is.", field="id"
            )
        self._check_run_on()
        date, note = self._date.optional_date(), self._note.text()
        row = 1 if len(values) == 2 else None  # two values typed side by side are one pair
        cells = {} if baseline is None else {BASELINE: baseline}
        entries = (
            Entry(arm, value, identifier, date, note, row=row, cells=cells, replicate=replicate)
            for arm, own in values.items()
            for replicate, value in enumerate(own)
        )
        return Typed(tuple(entries))

    def _read_values(self, field: TextField) -> list[float]:
        """Return the field's values. A lone one, where several are due, must be entered twice.

        Someone who presses Enter after each replicate would make a subject of each.
        """
        design = self._study.design
        if not design.replicates:
            return [read_outcome(design, field)] if field.text() else []
        values = read_replicates(design, field)
        if len(values) == 1 and not self._id.text() and not self._warned_of_lone:
            self._warned_of_lone = True
            raise Refusal(
                f"Type all of this {design.subject_noun}'s values, with spaces between. If it has "
                "only one, press Enter again.",
                field=field.name,
            )
        return values

    def _check_run_on(self) -> None:
        """Refuse text that starts with a refused value.

        Someone who reads from paper types on, and a refused 1,250 followed by 980 is a number.
        """
        for field in self._measurements if self._unread else ():
            rest = field.text().removeprefix(self._unread)
            apart = self._study.design.replicates and rest[:1] in " ;"
            if rest and rest != field.text() and not apart:
                raise Refusal(
                    f"This runs on from {quoted(self._unread)}, which was not recorded. Change it, "
                    "or press Enter again if it is one value.",
                    field=field.name,
                )

    def _refuse(self, refusal: Refusal | None) -> None:
        self._error.setText(str(refusal or ""))
        self._error.setVisible(refusal is not None)
        for field in self._fields:
            at_fault = refusal is not None and field.name == refusal.field
            restyle(field.line, "invalid", at_fault)
            if at_fault:
                field.setFocus()
                QApplication.beep()
