"""The rail of steps, which shows where the study stands."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel

from planner.analysis.progress import measured_towards
from planner.study.study import Study
from planner.text.words import count
from planner.ui.menus import STEPS
from planner.ui.theme import em, theme
from planner.ui.widgets.basic import (
    Tile,
    allow,
    button,
    column,
    frame,
    label,
    restyle,
    row,
    scrolling,
    tooltip,
)

_STEP_OF = {
    "pilot": "pilot",
    "ready-to-plan": "plan",
    "collecting": "collect",
    "ready-to-finish": "results",
    "finished": "results",
}


def current_step(study: Study) -> str:
    return _STEP_OF[study.state]


def _details(study: Study) -> dict[str, str]:
    design, planned = study.design, bool(study.decisions)

    def filled(sizes: Sequence[int], *, beyond: bool = False) -> str:
        have, need, everyone, queued = map(
            design.layout.total,
            (
                measured_towards(study, sizes),
                sizes,
                study.collected,
                list(map(min, study.subjects.queued, sizes)),
            ),
        )
        layout = design.layout
        named = layout.within or layout.own_plural
        text = (
            f"{have:,} of {count(need, layout.noun, layout.own_plural) if named else f'{need:,}'}"
        )
        if queued > have:
            return f"{text}, {queued - have:,} awaited"
        return f"{text}, and {everyone - have:,} more" if beyond and everyone > have else text

    waiting = ("Skipped",) * 2 if study.finish else ("After the pilot", "After the plan")
    plan = design.sizes_text(study.target) if planned else waiting[0]
    if study.state == "ready-to-plan":
        plan = "A look is due" if planned and not study.plan_is_void else "Ready to plan"
    results = {"finished": "Ready to report", "ready-to-finish": "Ready to finish"}
    return {
        "design": design.precision,
        "pilot": filled(study.pilot),
        "plan": plan,
        "collect": filled(study.target, beyond=True) if planned else waiting[1],
        "results": results.get(study.state, "Hidden for now"),
        "history": count(study.last_event.number, "event"),
    }


class Rail(QFrame):
    def __init__(self, go: Callable[[str], object], close: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("rail")
        self._title = label(role="heading", name="study-title")
        self._status = label(role="note", name="saved")
        self._whole_title = ""
        self._tiles: dict[str, Tile] = {}
        self._badges: dict[str, QLabel] = {}
        for step in STEPS:
            tile = Tile(step.capitalize(), "", f"step-{step}", partial(go, step), "row")
            tile.setCheckable(True)
            badge = label(wrap=False)
            badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
            tile.contents.insertWidget(0, badge)
            self._tiles[step], self._badges[step] = tile, badge
        self._title.setContentsMargins(8, 8, 4, 10)
        self._status.setContentsMargins(8, 8, 4, 0)
        back = row(button("← Start page", "to-start", close, "quiet"), None)
        parts = (back, self._title, *self._tiles.values(), None, self._status)
        steps = frame(column(*parts, spacing=2))
        steps.setContentsMargins(10, 10, 10, 10)
        area = scrolling(steps, "Steps")
        area.viewport().setAutoFillBackground(False)
        self.setLayout(column(area))
        self._room = 0
        theme().changed.connect(self._fit)
        self._fit()

    def fit_beside(self, room: int) -> None:
        """Take the width that suits a view of `room` pixels."""
        self._room = room
        self._fit()

    def _fit(self) -> None:
        # With large text on a small screen, the page needs the room more than the details do.
        compact = 0 < self._room < em(64)
        self.setFixedWidth(em(9.5 if compact else 15.5))
        for tile in self._tiles.values():
            tile.show_detail(not compact)

    def show_study(self, study: Study, title: str) -> None:
        self._show_title(title)
        undone = {"pilot": not study.has(study.pilot), "plan": not study.decisions}
        skipped = ["collect", *filter(undone.get, undone)] if study.ending == "early" else []
        self._mark(STEPS.index(current_step(study)) + (study.state == "finished"), skipped)
        for step, detail in _details(study).items():
            self._tiles[step].set_detail(detail)

    def show_draft(self) -> None:
        self._show_title("New study")
        self._mark(0)
        details = ("What to estimate", "First values", "How many more", "The rest", "The answer")
        for step, detail in zip(STEPS, (*details, "Every change"), strict=True):
            allow(self._tiles[step], None if step == "design" else "Create the study first.")
            self._tiles[step].set_detail(detail)
        self.select("design")

    def show_status(self, state: str, path: Path) -> None:
        self._status.setText(f"{state}\n{self._fitted(self._status, path.name)}")
        self._status.setToolTip(tooltip(str(path)))

    def select(self, chosen: str) -> None:
        for step, tile in self._tiles.items():
            tile.setChecked(step == chosen)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_title(self._whole_title)

    def _show_title(self, title: str) -> None:
        self._whole_title = title
        self._title.setText(self._fitted(self._title, title))
        self._title.setToolTip(tooltip(title))

    def _fitted(self, place: QLabel, text: str) -> str:
        """Return the text with an ellipsis in any word that is too long to wrap in the rail."""
        place.ensurePolished()
        metrics, room = place.fontMetrics(), self.width() - 44

        def fitted(word: str) -> str:
            wrapped = metrics.boundingRect(0, 0, room, 0, Qt.TextFlag.TextWordWrap, word)
            if wrapped.width() <= room:
                return word
            return metrics.elidedText(word, Qt.TextElideMode.ElideMiddle, room)

        return " ".join(map(fitted, text.split()))

    def _mark(self, reached: int, skipped: Sequence[str] = ()) -> None:
        for place, (step, badge) in enumerate(self._badges.items()):
            state = "done" if place < reached else "now" if place == reached else "later"
            if step == "history" or step in skipped:
                state = "later"
            badge.setText("≡" if step == "history" else "✓" if state == "done" else str(place + 1))
            restyle(badge, "step", state)
