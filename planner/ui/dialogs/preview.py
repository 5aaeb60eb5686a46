"""What a file or a paste holds, shown before anything is recorded or analysed."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QLabel, QTabBar, QWidget

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.reader import DataFile, Reading, ReadOptions, load, load_text
from planner.reports.labels import shortened
from planner.study.layouts import Layout
from planner.tables.questions import Answer, FileQuestion
from planner.ui import tasks
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.preview_labels import CHOOSE, Labels, labels_of
from planner.ui.dialogs.preview_options import PreviewOptions
from planner.ui.dialogs.preview_table import SheetView, sheet_rows
from planner.ui.theme import em
from planner.ui.widgets.arm_marks import arm_mark
from planner.ui.widgets.basic import (
    allow,
    button,
    column,
    empty,
    frame,
    label,
    literal,
    once_laid_out,
    row,
    scrolling,
)
from planner.ui.widgets.fields import ChoiceField
from planner.ui.widgets.notice import Activity, Notice, Tone
from planner.ui.widgets.rows import Rows
from stats.estimands import Estimand

Source = Path | str  # a file, or pasted text

_OPTION = re.compile(r" \(--[a-z][a-z -]*\)")  # as a warning names it for the command line
_HINT = "Drag over cells to choose a range. Click a row to leave it out, or to take it back."
_ROOM_FOR_BUTTONS = 110  # characters; longer answers are offered in a list


@dataclass(frozen=True)
class Seen:
    """One reading of the source, made ready to show."""

    file: DataFile | None
    reading: Reading
    sheets: Sequence[Rows]
    labels: Labels = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", labels_of(self.reading))


def sheets_of(reading: Reading, unused: Mapping[int, str]) -> list[Rows]:
    """The sheet to show, or one for each arm, whose rows share their numbers."""
    if reading.parts:
        return [sheet_rows(part, reading.arms, {}) for part in reading.parts]
    return [sheet_rows(reading, reading.arms, unused)]


def read(
    source: Source,
    options: ReadOptions,
    remembered: ReadOptions | None,
    understand: Callable[[DataFile], Reading],
) -> tuple[DataFile | None, Reading]:
    """The source's cells and their meaning. A file that cannot be opened becomes a question."""
    try:
        if isinstance(source, Path):
            file = load(source, options, remembered)
        else:
            file = load_text(source, options)
    except Refusal as refusal:
        return None, Reading(source="", options=options, findings=(refusal,))
    return file, understand(file)


class PreviewDialog(Dialog):
    """The choices on the left; on the right the counts, any question, and the sheet."""

    def __init__(
        self, near: QWidget, verb: str, source: Source, arms: Sequence[str] | None, *first: QWidget
    ) -> None:
        name = source.name if isinstance(source, Path) else "pasted cells"
        super().__init__(near, "preview", f"{verb} {name}", "")
        self.source = source
        self.seen: Seen | None = None
        self.up_to_date = False  # whether `seen` follows from the choices as they now are
        self.choices = PreviewOptions(arms, *first)
        self.choices.changed.connect(self.read_again)
        self.choices.unsettled.connect(self._wait_for_labels)
        self._side = scrolling(self.choices, "How to read the data")
        self._side.setFixedWidth(min(em(19), self.screen().availableSize().width() // 3))
        self._question, self._warnings = Notice("question"), Notice("warnings")
        self._answers = row(spacing=6)
        self._legend = row(spacing=6)
        self._counts = frame(self._legend)
        self._counts.setObjectName("counts")
        self._assumed, self._hint = label(role="note", name="assumed"), label(role="note")
        self._table, self._tabs = SheetView(), QTabBar()
        self._table.range_chosen.connect(self.choices.choose_range)
        self._table.row_chosen.connect(self.choices.toggle_row)
        self._tabs.setObjectName("parts")
        self._tabs.setAccessibleName("Sheet to show")
        self._tabs.setExpanding(False)
        self._tabs.currentChanged.connect(self._show_sheet)
        self._tabs.hide()
        self._reset = button("Reset the choices", "reset", self.choices.start_afresh, "quiet")
        self._reset.hide()
        below = row(self._hint, self._reset)
        below.setStretch(0, 1)
        self.activity = Activity(cancellable=False)
        self.foremost, self.beneath_counts = column(spacing=6), column(spacing=6)
        main = column(
            *(self.activity, self.foremost, self._question, self._answers, self._counts),
            *(self.beneath_counts, self._warnings, self._tabs, self._table, below, self._assumed),
            spacing=7,
        )
        main.setStretchFactor(self._table, 1)
        self.body.addLayout(row(self._side, scrolling(frame(main), "Preview"), spacing=12), 1)
        self.action = self.offer(verb, self.proceed)
        self.enlarge(88, 52)

    def work(self, options: ReadOptions) -> Callable[[], Seen]:
        """What reads the source, off the UI thread."""
        raise NotImplementedError

    def proceed(self) -> None:
        raise NotImplementedError

    def expected(self) -> tuple[Layout, Estimand]:
        """The kind of data that the source should hold."""
        raise NotImplementedError

    def first_of_interest(self, seen: Seen) -> int:
        """The row, counted from 0, that should be in view when the dialog opens."""
        return 0

    def read_again(self) -> None:
        work = self.work(self.choices.options)
        self.up_to_date = False
        allow(self.action, "Reading…")
        self.notice.clear()
        self.activity.run("Reading…", lambda _: work(), self._arrived, self.refuse)

    def display(self, seen: Seen) -> None:
        self.seen, reading = seen, seen.reading
        self.choices.display(seen.file, reading, seen.labels, *self.expected())
        self._show_parts(seen)
        self._show_counts(reading)
        self._assumed.setText(" ".join(reading.assumptions))
        self._show_hint(reading)
        self.ask(reading.blocker, "info" if reading.question else "error")
        self.warn(reading.warnings)

    def ask(self, blocker: Refusal | None, tone: Tone = "error") -> None:
        """Say what stops the action, with the answers that would settle it."""
        self._question.say(str(blocker or ""), tone)
        allow(self.action, str(blocker or ""))
        empty(self._answers)
        answers = blocker.answers if isinstance(blocker, FileQuestion) else ()
        if sum(len(one.label) + 4 for one in answers) > _ROOM_FOR_BUTTONS:
            choice = ChoiceField(
                "answer", "Answer", [CHOOSE, *((one, one.label) for one in answers)]
            )
            choice.edited.connect(lambda: self._answer(choice.value()))
            self._answers.addWidget(choice)
        elif answers:
            for place, one in enumerate(answers, 1):
                choose = partial(self._answer, one)
                self._answers.addWidget(button(literal(one.label), f"answer-{place}", choose))
            self._answers.addStretch()

    def warn(self, warnings: Sequence[Caution]) -> None:
        self._warnings.say(_OPTION.sub("", "\n".join(map(str, dict.fromkeys(warnings)))))

    def _answer(self, answer: Answer | None) -> None:
        if answer is not None:
            self.choices.answer(answer)

    def _arrived(self, seen: Seen) -> None:
        first_time, reading = self.seen is None, seen.reading
        self.up_to_date = True
        earlier = [self.seen]
        self.display(seen)
        tasks.start(self, lambda _: earlier.clear(), lambda _: None)  # freeing a large one is slow
        if reading.problems and reading.question is None and not reading.parts:
            cell = (reading.problems[0].row - 1, reading.problems[0].index)
            once_laid_out(self._table, lambda: self._table.reveal(*cell))
        elif first_time and not reading.turned:
            start = self.first_of_interest(seen)
            once_laid_out(self._table, lambda: self._table.show_start(reading, start))
        if (asked := self.choices.asked_field()) is not None:
            if first_time:
                asked.setFocus()
            once_laid_out(asked, lambda: self._side.ensureWidgetVisible(asked))
        elif first_time and self.action.isEnabled():
            self.action.setFocus()

    def _wait_for_labels(self) -> None:
        self.activity.stop()
        self.up_to_date = False
        allow(self.action, "Say for each label which arm it is, or leave it out.")

    def _show_parts(self, seen: Seen) -> None:
        names = [literal(part.sheet.name) for part in seen.reading.parts]
        if names != [self._tabs.tabText(at) for at in range(self._tabs.count())]:
            while self._tabs.count():
                self._tabs.removeTab(0)
            for name in names:
                self._tabs.addTab(name)
        self._tabs.setVisible(bool(names))
        self._show_sheet()

    def _show_sheet(self) -> None:
        assert self.seen is not None
        at = min(max(0, self._tabs.currentIndex()), len(self.seen.sheets) - 1)
        self._table.set_sheet(self.seen.sheets[at])

    def _show_counts(self, reading: Reading) -> None:
        empty(self._legend)
        for at, (arm, n) in enumerate(zip(reading.arms, reading.counts, strict=False)):
            mark, text = QLabel(), f"{n:,} in {shortened(arm)}"
            mark.setPixmap(arm_mark(at))
            words = label(text, "lead", name=f"counted-{at + 1}", wrap=False)
            words.setContentsMargins(0, 0, 18, 0)
            self._legend.addWidget(mark)
            self._legend.addWidget(words)
        self._legend.addStretch()
        self._counts.setVisible(reading.question is None)

    def _show_hint(self, reading: Reading) -> None:
        self._hint.setText(_HINT if reading.sheet.height else "")
        self._reset.setVisible(self.choices.options != ReadOptions() or self.choices.remembers)
