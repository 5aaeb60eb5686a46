"""The fields that a study's design and an analysis without a study have in common."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QScrollArea, QWidget

from planner.errors import Refusal
from planner.study.design import Question, new_seed
from planner.text.parsing import parse_confidence
from planner.ui.widgets.basic import button, column, once_laid_out
from planner.ui.widgets.fields import ChoiceField, Field, TextField, mark, side_by_side

F = TypeVar("F", bound=Field)

_LAYOUTS = (
    ("independent", "Two separate groups"),
    ("paired", "Pairs: two values from each subject"),
    ("single", "One sample"),
)
_ARM_TITLES = {
    "independent": ("Group (arm) 1", "Group (arm) 2"),
    "paired": ("First measurement", "Second measurement"),
    "single": ("Name of the sample", ""),
}


class QuestionForm(QWidget):
    edited = Signal()
    committed = Signal()

    def __init__(self) -> None:
        super().__init__()
        add = self.add
        self.title = add(TextField("title", "Title", hint="Optional"))
        self.outcome = add(TextField("outcome", "Outcome", hint="e.g. Weight"))
        self.unit = add(TextField("unit", "Unit", hint="e.g. kg"))
        self.kind = add(ChoiceField("layout", "Data", _LAYOUTS))
        self.arms = (add(TextField("arms", "")), add(TextField("second_arm", "")))
        self.confidence = add(
            TextField(
                "confidence", "Confidence (%)", "How often the interval should hold the true value."
            )
        )
        self.known_arm = add(ChoiceField("known_arm", "Known SD in"))
        self.known_sd = add(TextField("known_sd", "That SD"))
        self.known = side_by_side(
            self.known_arm,
            self.known_sd,
            help="If long experience has fixed one group's SD, further intervals can use it.",
        )
        self.more_skewed = add(ChoiceField("more_skewed", ""))
        self.seed = add(
            TextField("seed", "Seed", "Fixes the random numbers, so that results can be repeated.")
        )
        self.advanced = QWidget()
        self._toggle = button("", "advanced", self._toggle_advanced, "quiet")
        self._toggle.setAccessibleName("Advanced settings")
        self.arms[0].set("Treatment")
        self.arms[1].set("Control")
        self.confidence.set("95")
        self.seed.set(new_seed())
        self.show_advanced(False)
        self.edited.connect(self.adapt)

    def add(self, field: F) -> F:
        field.edited.connect(self.edited)
        field.committed.connect(self.committed)
        return field

    def arrange(self, plain: list[QWidget], advanced: list[QWidget]) -> None:
        self.advanced.setLayout(column(*advanced, spacing=10))
        whole = column(*plain, spacing=10)
        whole.addWidget(self._toggle, alignment=Qt.AlignmentFlag.AlignLeft)
        whole.addWidget(self.advanced)
        whole.addStretch()
        whole.setContentsMargins(0, 0, 12, 14)
        self.setLayout(whole)
        self.adapt()

    def show_advanced(self, shown: bool) -> None:
        self.advanced.setVisible(shown)
        self._toggle.setText("Advanced ▴" if shown else "Advanced ▾")

    def arm_names(self) -> tuple[str, ...]:
        return tuple(arm.text() for arm in self.arms[: 1 if self.kind.value() == "single" else 2])

    def adapt(self) -> None:
        """Show the fields that apply, under the names that the user has given."""
        layout, names = self.kind.value(), self.arm_names()
        for field, title in zip(self.arms, _ARM_TITLES[layout], strict=True):
            field.set_title(title)
        self.arms[1].setVisible(layout != "single")
        self.known.setVisible(layout == "independent")
        self.known_arm.offer([(None, "Neither"), *enumerate(names)])
        self.known_sd.setVisible(self.known_arm.value() is not None)
        if layout == "independent":
            self.more_skewed.set_title("Group with the longer tail of large values")
            self.more_skewed.offer([(None, "Not stated"), *enumerate(names)])
        else:
            self.more_skewed.set_title("Side of the longer tail")
            tails = [("right", "Right: large values"), ("left", "Left: small values")]
            self.more_skewed.offer([(None, "Not stated"), *tails])
        self.more_skewed.set_help("Used by one of the intervals that correct for skew.")

    def question_values(self) -> dict[str, Any]:
        names, known, skewed = self.arm_names(), self.known_arm.value(), self.more_skewed.value()
        has_known = known is not None and self.kind.value() == "independent"
        return {
            "title": self.title.text(),
            "outcome": self.outcome.text(),
            "unit": self.unit.text(),
            "layout": self.kind.value(),
            "arms": names,
            "confidence": parse_confidence(self.confidence.text()),
            "known_sd": (names[known], self.known_sd.number()) if has_known else None,
            "more_skewed": names[skewed] if isinstance(skewed, int) else skewed,
            "seed": self.seed.whole(),
        }

    def load_question(self, question: Question) -> None:
        for field in (self.title, self.outcome, self.unit, self.seed):
            field.set(getattr(question, field.name))
        self.kind.set(question.layout)
        for field, name in zip(self.arms, question.arms, strict=False):
            field.set(name)
        self.confidence.set(100 * question.confidence)
        self.adapt()
        arm, sd = question.known_sd or (None, None)
        self.known_arm.set(arm and question.arms.index(arm))
        self.known_sd.set(sd)
        skewed = question.more_skewed
        by_arm = skewed is not None and question.layout == "independent"
        self.more_skewed.set(question.arms.index(skewed) if skewed and by_arm else skewed)
        self.adapt()

    def show_refusal(self, refusal: Refusal | None, *, insist: bool = False) -> bool:
        """Mark the field at fault; true if there is one. With `insist`, also go to it."""
        field = mark(self, refusal)
        if field is None:
            return False
        if self.advanced.isAncestorOf(field):
            self.show_advanced(True)
        if insist:
            field.setFocus()
            self._scroll(lambda area: area.ensureWidgetVisible(field, 0, 60))
        return field.isVisibleTo(self)

    def _toggle_advanced(self) -> None:
        self.show_advanced(self.advanced.isHidden())
        if not self.advanced.isHidden():
            self._scroll(lambda area: area.verticalScrollBar().setValue(self._toggle.y()))

    def _scroll(self, move: Callable[[QScrollArea], object]) -> None:
        viewport = self.parentWidget()
        if isinstance(area := viewport and viewport.parentWidget(), QScrollArea):
            once_laid_out(area, lambda: move(area))
