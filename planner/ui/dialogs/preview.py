"""What a file or a paste holds, shown before anything is recorded or analysed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLabel, QTabBar, QWidget

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.editing import Choices, ColumnRole, with_role
from planner.importing.reader import DataFile, Reading, ReadOptions, load, load_text
from planner.importing.table import Column
from planner.reports.labels import shortened
from planner.tables.options import OPTIONS
from planner.tables.questions import Answer, FileQuestion
from planner.text.words import count
from planner.ui import tasks
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.preview_labels import CHOOSE, LabelChoices, Labels, labels_of
from planner.ui.dialogs.preview_options import Details
from planner.ui.dialogs.preview_question import QuestionBox, offers, on_screen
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
from planner.ui.widgets.notice import Activity
from planner.ui.widgets.rows import Rows

Source = Path | str  # a file, or pasted text

_COUNTED = ("missing-values", "counted-as-lost")  # warnings that the line of counts gives too
_BESIDE_COUNTS, _BESIDE_NAME, _CHARACTER = 22, 6, 0.64  # ems, in the line of counts


@dataclass(frozen=True)
class Seen:
    """One reading of the source, made ready to show."""

    file: DataFile | None
    reading: Reading
    sheets: Sequence[Rows]
    labels: Labels = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", labels_of(self.reading))

    @property
    def blocker(self) -> Refusal | None:
        return self.reading.blocker

    @property
    def warnings(self) -> Sequence[Caution]:
        return self.reading.warnings

    @property
    def summary(self) -> str:
        """What follows the counts in the line that says what will be used."""
        reading = self.reading
        values = count(len(reading.measured), "value")
        parts = [f"subjects, with {values}"] * (reading.plan.replicated and not reading.parts)
        return ", ".join(parts + [f"{reading.missing:,} missing"] * bool(reading.missing))


def sheets_of(reading: Reading, unused: Mapping[int, str]) -> list[Rows]:
    """Return the sheet to show, or one for each arm, whose rows share their numbers."""
    if reading.parts:
        return [sheet_rows(part, reading.arms, {}) for part in reading.parts]
    return [sheet_rows(reading, reading.arms, unused)]


def read(
    source: Source,
    options: ReadOptions,
    remembered: ReadOptions | None,
    understand: Callable[[DataFile], Reading],
) -> tuple[DataFile | None, Reading]:
    """Return the source's cells and their meaning. If it cannot be opened, that is the question."""
    try:
        if isinstance(source, Path):
            file = load(source, options, remembered)
        else:
            file = load_text(source, options)
    except Refusal as refusal:
        return None, Reading(source="", options=options, findings=(refusal,))
    return file, understand(file)


def _without_columns(choices: Choices) -> Choices:
    """Return only those choices that hold whatever the columns are called."""
    kept = [name for name, option in OPTIONS.items() if option.title or option.renames_columns]
    return Choices(ReadOptions(**{name: getattr(choices.options, name) for name in kept}))


class PreviewDialog(Dialog):
    """The sheet, a line that says what it holds, and one question. The rest is folded away."""

    def __init__(
        self, near: QWidget, verb: str, source: Source, arms: Sequence[str] | None, *first: QWidget
    ) -> None:
        name = source.name if isinstance(source, Path) else "pasted cells"
        super().__init__(near, "preview", f"{verb} {name}", "")
        self.source, self.choices = source, Choices()
        self.remembers = False  # whether the last import's choices fill in what is not stated
        self.seen: Seen | None = None
        self.up_to_date = False  # whether `seen` follows from the choices as they now are
        self._sheet = ChoiceField("sheet", "Sheet")
        self._sheet.edited.connect(lambda: self.state("sheet", self._sheet.value()))
        self._sheet.hide()
        for part in (*first, self._sheet):
            part.setFixedWidth(em(22))
        self._table, self._tabs = SheetView(), QTabBar()
        self._table.range_chosen.connect(self._choose_range)
        self._table.row_chosen.connect(self._toggle_row)
        self._table.role_chosen.connect(self.give_role)
        self._tabs.setObjectName("parts")
        self._tabs.setAccessibleName("Sheet to show")
        self._tabs.setExpanding(False)
        self._tabs.currentChanged.connect(self._show_sheet)
        self._tabs.hide()
        self.question, self._labels = QuestionBox(), LabelChoices(arms)
        self.question.answered.connect(self._answer)
        self._labels.settled.connect(lambda mapping: self.state("mapping", mapping))
        self._labels.unsettled.connect(self._wait_for_labels)
        self._details: Details | None = None  # made when first unfolded, since that is slow
        self._side = frame(column())
        self._side.hide()
        self.activity, self.beneath = Activity(cancellable=False), column(spacing=6)
        sheet = row(column(self._tabs, self._table, spacing=0), self._side, spacing=12)
        sheet.setStretch(0, 1)
        main = column(
            *(row(*first, self._sheet, None), sheet, self._line_of_counts()),
            *(self.question, self._labels, self.beneath),
            spacing=8,
        )
        main.setStretchFactor(sheet, 1)
        self.body.addLayout(main, 1)
        self.action = self.offer(verb, self.proceed)
        self.enlarge(88, 52)

    def _line_of_counts(self) -> QWidget:
        self._legend, self._summary = row(spacing=6), label(name="summary")
        self._counts = frame(self._legend)
        self._counts.setObjectName("counts")
        self._reset = button("Reset the choices", "reset", self._start_afresh, "quiet")
        self._reset.hide()
        self._more = button("Details ▸", "more", self._fold, "quiet")
        line = row(self._counts, self._summary, self.activity, self._reset, self._more)
        line.setStretch(1, 1)
        return frame(line)

    def work(self, choices: Choices) -> Callable[[], Seen]:
        """Return what reads the source, off the UI thread."""
        raise NotImplementedError

    def proceed(self) -> None:
        raise NotImplementedError

    def first_of_interest(self, seen: Seen) -> int:
        """Return the row, counted from 0, that should be in view when the dialog opens."""
        return 0

    def read_again(self) -> None:
        work = self.work(self.choices)
        self.up_to_date = False
        allow(self.action, "Reading…")
        self.notice.clear()
        self.activity.run("Reading…", lambda _: work(), self._arrived, self.refuse)

    def state(self, name: str, value: Any) -> None:
        """Set one option, and read the source again."""
        self._answer(Answer("", name, value))

    def give_role(self, chosen: Column, role: ColumnRole) -> None:
        self.choices = with_role(self.choices, self._shown_part().plan, chosen, role)
        self.read_again()

    def _answer(self, answer: Answer) -> None:
        assert self.seen is not None
        choices, used = self.choices, self.seen.reading.options
        if OPTIONS[answer.field].renames_columns:
            choices = _without_columns(choices)
        options = choices.options
        if answer.field in ("sheet", "sheets"):
            options = replace(options, sheet=None, sheets=())
        elif not answer.value and getattr(used, answer.field) and not options.states(answer.field):
            options, self.remembers = used, False  # what was remembered would come back at once
        elif answer.adds and not options.states(answer.field):
            options = replace(options, **{answer.field: getattr(used, answer.field)})
        self.choices = choices._replace(options=answer.apply(options))
        self.read_again()

    def _set_rows(self, choices: Choices, **rows: Any) -> None:
        self.choices = choices._replace(options=replace(choices.options, **rows))
        self.read_again()

    def _choose_range(self, rows: tuple[int, int], columns: tuple[int, int]) -> None:
        self._set_rows(_without_columns(self.choices), rows=rows, column_range=columns)

    def _toggle_row(self, number: int) -> None:
        """Leave out a row that is in, or take back in one that is left out."""
        reading, options = self._shown_part(), self.choices.options
        left_out, kept = set(options.leave_out), set(options.keep)
        if number in left_out | kept:
            left_out, kept = left_out - {number}, kept - {number}
        elif number in reading.not_data:
            kept.add(number)
        elif number > reading.header_row or reading.turned:
            left_out.add(number)
        self._set_rows(self.choices, leave_out=tuple(sorted(left_out)), keep=tuple(sorted(kept)))

    def _start_afresh(self) -> None:
        """Drop every choice, those remembered from the last import too."""
        self.choices, self.remembers = Choices(), False
        self.read_again()

    def display(self, seen: Seen) -> None:
        self.seen, reading = seen, seen.reading
        names = seen.file.sheet_names if seen.file else ()
        each = (None, "One for each arm") if reading.parts else CHOOSE
        unsettled = reading.parts or (reading.question and reading.question.field == "sheet")
        self._sheet.offer([*[each] * bool(unsettled), *((name, name) for name in names)])
        self._sheet.set(None if unsettled else reading.sheet.name)
        self._sheet.setVisible(len(names) > 1)
        self._show_parts(seen)
        self._show_counts(seen)
        self._show_question(seen)
        self._show_details()
        self._reset.setVisible(self.choices != Choices() or self.remembers)

    def _show_question(self, seen: Seen) -> None:
        """Say what stops the action, or else the first warning."""
        blocker = seen.blocker
        allow(self.action, str(blocker or ""))
        if blocker:
            answers = blocker.answers if isinstance(blocker, FileQuestion) else ()
            asks = isinstance(blocker, FileQuestion) and blocker.field != "skip_invalid"
            self.question.say(str(blocker), "info" if asks else "error", answers)
        elif seen.warnings:
            first = min(seen.warnings, key=lambda caution: caution.kind in _COUNTED)
            self.question.say(str(on_screen(first)), "warning", offers(first))
        else:
            self.question.say("")

    def _fold(self) -> None:
        if self._details is None:
            self._details = Details()
            self._details.stated.connect(self.state)
            area = scrolling(self._details, "How the data are read")
            area.setFixedWidth(min(em(22), self.width() // 3))
            if layout := self._side.layout():
                layout.addWidget(area)
        self._side.setVisible(self._side.isHidden())
        self._show_details()

    def _show_details(self) -> None:
        if (seen := self.seen) is None:
            return
        unfolded, question = not self._side.isHidden(), seen.reading.question
        warnings = [str(on_screen(caution)) for caution in dict.fromkeys(seen.warnings)]
        folded = len(warnings) - (seen.blocker is None)
        more = f"{count(folded, 'further warning')} and details" if folded > 0 else "Details"
        self._more.setText("Hide the details" if unfolded else f"{more} ▸")
        asked = question is not None and question.field == "mapping"
        self._labels.display(seen.reading, seen.labels, asked=asked, always=unfolded)
        if self._details and unfolded:
            sheets = seen.file.sheet_names if seen.file else ()
            self._details.display(seen.reading, self.choices.options, warnings, sheets)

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
        if first_time:
            usual = self.action if self.action.isEnabled() else self._table
            (self._labels.first_unanswered() or usual).setFocus()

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

    def _shown_place(self) -> int:
        assert self.seen is not None
        return min(max(0, self._tabs.currentIndex()), len(self.seen.sheets) - 1)

    def _shown_part(self) -> Reading:
        assert self.seen is not None
        return (self.seen.reading.parts or (self.seen.reading,))[self._shown_place()]

    def _show_sheet(self) -> None:
        assert self.seen is not None
        self._table.set_sheet(self.seen.sheets[self._shown_place()], self._shown_part().plan)

    def _show_counts(self, seen: Seen) -> None:
        reading = seen.reading
        empty(self._legend)
        each = (self.width() / em(1) - _BESIDE_COUNTS) / max(1, len(reading.arms))
        room = max(10, int((each - _BESIDE_NAME) / _CHARACTER))
        for at, (arm, n) in enumerate(zip(reading.arms, reading.counts, strict=False)):
            mark, text = QLabel(), f"{n:,} in {shortened(arm, room)}"
            mark.setPixmap(arm_mark(at))
            role = "lead" if len(reading.arms) < 4 else "strong"
            words = label(text, role, name=f"counted-{at + 1}", wrap=False)
            words.setContentsMargins(0, 0, 10, 0)
            self._legend.addWidget(mark)
            self._legend.addWidget(words)
        self._counts.setVisible(reading.question is None and any(reading.counts))
        self._summary.setText("" if reading.question else seen.summary)
