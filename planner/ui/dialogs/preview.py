"""What a file or a paste holds, shown before anything is recorded or analysed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.analysis.result import Analysis, analyse_entries
from planner.errors import Refusal
from planner.importing.matching import new_entries
from planner.importing.reader import Reading, ReadOptions, Table, interpret, load, load_text
from planner.importing.reading import describe
from planner.study.design import Question
from planner.study.entering import import_entries
from planner.study.events import Change
from planner.study.study import Study
from planner.text.words import count
from planner.ui import tasks
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.preview_options import PreviewOptions
from planner.ui.dialogs.preview_table import column_order, sheet_rows
from planner.ui.open_study import OpenStudy
from planner.ui.theme import em
from planner.ui.widgets.basic import allow, column, frame, label, once_laid_out, row, scrolling
from planner.ui.widgets.fields import ChoiceField
from planner.ui.widgets.notice import Activity, Notice
from planner.ui.widgets.rows import Rows, RowsView

Source = Path | str  # a file, or pasted text


@dataclass(frozen=True)
class _Seen:
    table: Table | None
    reading: Reading
    rows: Rows
    change: Change | None = None  # what importing would do
    objection: Refusal | None = None  # the study's


def _read(
    source: Source,
    options: ReadOptions,
    remembered: ReadOptions | None,
    understand: Callable[[Table], Reading],
) -> tuple[Table | None, Reading]:
    try:
        if isinstance(source, Path):
            table = load(source, options, remembered)
        else:
            table = load_text(source, options)
    except Refusal as refusal:
        return None, Reading(source="", options=options, question=refusal)
    return table, understand(table)


def _recurs(source: Source, options: ReadOptions) -> bool:
    """Whether choices carry over between imports. One pasted column says nothing of the next."""
    return isinstance(source, Path) or bool(options.group and options.mapping)


def _importing(source: Source, reading: Reading, append: bool) -> Callable[[Study], Change]:
    return partial(
        import_entries,
        entries=reading.entries,
        source=reading.source,
        options=asdict(reading.options) if _recurs(source, reading.options) else None,
        assumptions=reading.assumptions,
        append=append,
    )


def _tick_box(text: str, name: str, changed: Callable[[], object]) -> QCheckBox:
    box = QCheckBox(text)
    box.setObjectName(name)
    box.setAccessibleName(text)
    box.toggled.connect(lambda: changed())
    box.hide()
    return box


class _Preview(Dialog):
    def __init__(
        self, near: QWidget, verb: str, source: Source, arms: Sequence[str] | None, *first: QWidget
    ) -> None:
        name = source.name if isinstance(source, Path) else "pasted cells"
        super().__init__(near, "preview", f"{verb} {name}", "")
        self.source = source
        self.seen: _Seen | None = None
        self.choices = PreviewOptions(arms, *first)
        self.choices.changed.connect(self.read_again)
        self.choices.unsettled.connect(self._wait_for_labels)
        self._side = scrolling(self.choices, "How to read the data")
        self._side.setFixedWidth(min(em(20), self.screen().availableSize().width() // 3))
        self._question, self._warnings = Notice("question"), Notice("warnings")
        self._counts, self._assumed = label(role="lead", name="counts"), label(role="note")
        self._table = RowsView("cells", "The cells that were read")
        self._table.verticalHeader().show()
        self.activity = Activity(cancellable=False)
        self._skip = _tick_box("Skip the cells that cannot be read", "skip", self.read_again)
        self.ticks = column(self._skip, spacing=4)
        parts = (self._counts, self._question, self._warnings, self.ticks, self._table)
        main = column(self.activity, *parts, self._assumed, spacing=8)
        main.setStretchFactor(self._table, 1)
        self.body.addLayout(row(self._side, scrolling(frame(main), "Preview"), spacing=12), 1)
        self.action = self.offer(verb, self.proceed)
        self.enlarge(80, 48)

    def work(self, options: ReadOptions) -> Callable[[], _Seen]:
        raise NotImplementedError

    def proceed(self) -> None:
        raise NotImplementedError

    def is_single(self) -> bool:
        raise NotImplementedError

    def read_again(self) -> None:
        work = self.work(replace(self.choices.options, skip_invalid=self._skip.isChecked()))
        allow(self.action, "Reading…")
        self.notice.clear()
        self.activity.run("Reading…", lambda _: work(), self.display, self.refuse)

    def _wait_for_labels(self) -> None:
        self.activity.stop()
        allow(self.action, "Say for each label which group it is, or leave it out.")

    def display(self, seen: _Seen) -> None:
        first_time, self.seen, reading = self.seen is None, seen, seen.reading
        self.choices.display(seen.table, reading, single=self.is_single())
        self._table.set_rows(seen.rows)
        counts = zip(reading.arms, reading.counts, strict=False)
        self._counts.setText(" and ".join(f"{n:,} in {arm}" for arm, n in counts))
        self._counts.setVisible(reading.question is None)
        self._assumed.setText(" ".join(reading.assumptions))
        self._skip.setVisible(bool(reading.problems or reading.skipped))
        fault = str(reading.question or seen.objection or "")
        if reading.problems and reading.question is None:
            fault = (
                f"{count(len(reading.problems), 'cell')} cannot be read: "
                f"{describe(reading.problems, 3)}. Correct the data, skip these cells, or "
                "name your codes for a missing value under More."
            )
            first = reading.problems[0]
            place = column_order(reading).index(first.index)
            once_laid_out(self._table, lambda: self._table.reveal(first.row - 1, place))
        elif reading.question and reading.header_row > 1:  # the answer is in the columns' names
            once_laid_out(self._table, lambda: self._table.start_at(reading.header_row - 1))
        self._question.say(fault, "error" if reading.question is None else "info")
        warnings = (*reading.warnings, *(seen.change.warnings if seen.change else ()))
        self._warnings.say("\n".join(warnings))
        allow(self.action, fault)
        if (field := self.choices.asked_field()) is not None:
            if first_time:
                field.setFocus()
            once_laid_out(field, lambda: self._side.ensureWidgetVisible(field))
        elif first_time and not fault:
            self.action.setFocus()

    def add_to_counts(self, text: str) -> None:
        self._counts.setText(f"{self._counts.text()}{text}")


class ImportPreview(_Preview):
    def __init__(self, near: QWidget, source: Source, opened: OpenStudy, arm: str | None) -> None:
        super().__init__(near, "Import", source, opened.study.design.arms)
        self._opened, self._arm = opened, arm
        self._sending = False
        self._append = _tick_box("Every row is a new subject", "append", self.read_again)
        self.ticks.addWidget(self._append)
        self.read_again()

    def is_single(self) -> bool:
        return self._opened.study.design.layout == "single"

    def work(self, options: ReadOptions) -> Callable[[], _Seen]:
        study, source, append = self._opened.study, self.source, self._append.isChecked()
        last = ReadOptions.from_dict(study.import_options)
        remembered = last if study.import_options and _recurs(source, last) else None
        understand = partial(
            interpret,
            options=options,
            arms=study.design.arms,
            layout=study.design.layout,
            default_arm=self._arm,
            remembered=remembered,
        )

        def see() -> _Seen:
            table, reading = _read(source, options, remembered, understand)
            if not reading.clean:
                return _Seen(table, reading, sheet_rows(reading, None))
            try:
                change = _importing(source, reading, append)(study)
            except Refusal as refusal:
                return _Seen(table, reading, sheet_rows(reading, None), objection=refusal)
            fresh = new_entries(study, reading.entries, append=append, source=reading.source).fresh
            rows = sheet_rows(reading, {one.row for one in fresh})
            return _Seen(table, reading, rows, change)

        return see

    def display(self, seen: _Seen) -> None:
        super().display(seen)
        known = seen.change.data["already_recorded"] if seen.change else 0
        guessed = known and not any(entry.id for entry in seen.reading.entries[:100])
        asked = seen.objection is not None and seen.objection.field == "append"
        held_back = seen.change.data["changed"] if seen.change else 0
        self._append.setVisible(bool(guessed or asked or held_back) or self._append.isChecked())
        new = len(seen.change.data["rows"]) if seen.change else 0
        if known:
            self.add_to_counts(f": {known:,} already recorded (in grey), {new:,} new")
        self.action.setText(f"Record {count(new, 'observation')}" if new else "Record")
        if seen.change and not new:
            nothing = "No row is new." if held_back else "The study already holds all of this."
            allow(self.action, nothing)

    def proceed(self) -> None:
        def refused(refusal: Refusal) -> None:
            self._sending = False
            allow(self.action, None)
            self.notice.refuse(refusal)

        if self._sending:  # a choice changed meanwhile brings the button back
            return
        assert self.seen is not None
        verb = _importing(self.source, self.seen.reading, self._append.isChecked())
        self._sending = True
        allow(self.action, "Saving…")
        self._opened.apply(verb, lambda _: self.accept(), refused)

    def reject(self) -> None:
        if not self._sending:
            super().reject()


class AnalysisPreview(_Preview):
    analysed = Signal(object)  # an Analysis

    def __init__(self, near: QWidget, source: Source) -> None:
        layouts = ((None, "Separate groups"), ("paired", "Pairs"), ("single", "One sample"))
        layout = ChoiceField("layout", "Data", layouts)
        super().__init__(near, "Analyse", source, None, layout)
        self._layout = layout
        layout.edited.connect(self.read_again)
        self.read_again()

    def is_single(self) -> bool:
        return bool(self._layout.value() == "single")

    def work(self, options: ReadOptions) -> Callable[[], _Seen]:
        source = self.source
        understand = partial(interpret, options=options, layout=self._layout.value())

        def see() -> _Seen:
            table, reading = _read(source, options, None, understand)
            taken = {entry.row for entry in reading.entries} if reading.clean else None
            return _Seen(table, reading, sheet_rows(reading, taken))

        return see

    def proceed(self) -> None:
        assert self.seen is not None
        reading = self.seen.reading
        layout = self._layout.value() or ("single" if len(reading.arms) == 1 else "independent")

        def work(progress: tasks.Progress) -> Analysis:
            return analyse_entries(
                Question(arms=reading.arms, layout=layout),
                reading.entries,
                source=reading.source,
                assumptions=reading.assumptions,
                warnings=reading.warnings,
                progress=progress,
            )

        def done(analysis: Analysis) -> None:
            self.accept()
            self.analysed.emit(analysis)

        self.activity.run("Calculating the intervals…", work, done, self.notice.refuse)
