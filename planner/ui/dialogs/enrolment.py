"""Enrolling a subject whose outcome comes later, and showing the arm that was drawn for it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible, QAccessibleEvent, QKeyEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from planner.errors import Refusal
from planner.study import entering
from planner.study.events import Allocated, Change
from planner.study.variables import BASELINE
from planner.ui.dialogs.reason import ChangeDialog
from planner.ui.dialogs.subjects import arm_choice
from planner.ui.open_study import OpenStudy, Verb
from planner.ui.widgets.basic import allow, button, column, frame, label, literal, row
from planner.ui.widgets.cell_fields import CellFields, in_use
from planner.ui.widgets.fields import TextField, mark, side_by_side

_ENROLLING = "Its place in the order is kept. When the outcome comes, type it with this id."
_MARGINS = 66  # pixels between the dialog's edges and the allocation
_RANDOMISING = "The arm is drawn now and saved. It cannot be undone or drawn again."


def one_of(noun: str) -> str:
    """Return “a litter” or “an animal”."""
    return f"{'an' if noun[0].lower() in 'aeio' else 'a'} {noun}"


class EnrolmentDialog(ChangeDialog):
    """In a randomised study it stays open to show the allocation, once that is on disk."""

    def __init__(
        self, near: QWidget, opened: OpenStudy, arm: str, identifier: str = "", baseline: str = ""
    ) -> None:
        design = self._design = opened.study.design
        self._id = TextField("id", "Id")
        self._arm = arm_choice(design, "arm", arm)
        asked = [variable for variable in in_use(opened.study) if variable.at_enrolment]
        self._cells = CellFields(asked)
        self._date = TextField("date", "Date", hint="Today")
        self._note = TextField("note", "Note", hint="Optional")
        form = column(
            side_by_side(self._id, self._arm),
            self._cells,
            side_by_side(self._date, self._note),
            None,
        )
        self._faces = QStackedWidget()
        self._faces.addWidget(frame(form))
        action, intro = ("Randomise", _RANDOMISING) if design.randomise else ("Enrol", _ENROLLING)
        super().__init__(
            near, opened, f"{action} {one_of(design.subject_noun)}", intro, self._faces
        )
        self._arm.setVisible(design.layout.compares_samples and not design.randomise)
        if design.randomise:
            self._faces.addWidget(self._allocation_card())
            self._make_room_for_any_arm()
        self._id.set(identifier)
        self._cells.type_in(BASELINE, baseline)
        self.propose(action, self._verb)
        self.open()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # A second Enter, pressed too soon, must not dismiss an allocation that nobody has read.
        if not (
            self._faces.currentIndex() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        ):
            super().keyPressEvent(event)

    def _allocation_card(self) -> QWidget:
        self._who = label("…", role="lead", name="allocated-id")
        self._allocation = label(role="allocation", name="allocation")
        self._details = label("…", role="muted", name="allocation-details")
        for words in (self._who, self._allocation, self._details):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._allocation.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        another = button(
            f"&Next {literal(self._design.subject_noun)}", "next-subject", self._start_again
        )
        parts = (self._who, self._allocation, self._details, row(None, another, None))
        return frame(column(None, *parts, None, spacing=6, margin=12), "card")

    def _make_room_for_any_arm(self) -> None:
        """Keep room, so that no button moves under the second click of a double click."""
        self._allocation.ensurePolished()
        heights = []
        for arm in self._design.arms:
            self._allocation.setText(arm)
            heights.append(self._allocation.heightForWidth(self.width() - _MARGINS))
        self._allocation.clear()
        self._allocation.setMinimumHeight(max(heights))

    def _verb(self) -> Verb:
        # Without an id, a retry could not be told from the next subject, and would draw again.
        if not self._id.text():
            raise Refusal("Give an id. The outcome is recorded under it.", field="id")
        return partial(
            entering.enrol,
            arm=None if self._arm.isHidden() else self._arm.value(),
            identifier=self._id.text(),
            date=self._date.optional_date(),
            note=self._note.text(),
            cells=self._cells.changed(),
            confirm=self.confirm,
        )

    def _written(self, change: Change) -> None:
        if not isinstance(change.action, Allocated):
            super()._written(change)
            return
        (allocated,), design = change.action.rows, self._design
        details = [
            f"{variable.label} {variable.show(allocated.cells[variable.key])}"
            for variable in reversed(design.variables)
            if variable.key in allocated.cells and not variable.is_further
        ]
        self._who.setText(f"{allocated.id} is allocated to")
        self._allocation.setText(design.arms[allocated.arm])
        self._allocation.setAccessibleName(f"{self._who.text()} {self._allocation.text()}")
        self._details.setText(" · ".join((*details, "Saved in the study")))
        mark(self, None)
        self.notice.say(" ".join(map(str, change.warnings)))
        self._faces.setCurrentIndex(1)
        self._allocation.setFocus()
        self._sending = False
        allow(self.action, "This subject has been randomised.")
        self._name_way_out("Close")
        if QAccessible.isActive():
            alert = QAccessibleEvent(self._allocation, QAccessible.Event.Alert)
            QAccessible.updateAccessibility(alert)

    def _start_again(self) -> None:
        for field in (self._id, self._note):
            field.set(None)
        self._cells.show_cells({})
        self._allocation.clear()
        self.notice.clear()
        self._faces.setCurrentIndex(0)
        allow(self.action, None)
        self._id.setFocus()
        self.action.setDefault(True)

    def _name_way_out(self, text: str) -> None:
        for control in self.buttons.buttons():
            if control is not self.action:
                control.setMinimumWidth(control.width())
                control.setText(text)
                control.setAccessibleName(text)
