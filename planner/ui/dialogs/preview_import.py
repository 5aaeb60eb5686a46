"""The preview of a file or a paste that is to be recorded in a study."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from planner.errors import Refusal
from planner.importing.match.preview import Preview, import_reading, preview
from planner.importing.reader import DataFile, Reading, ReadOptions, interpret, remembered_options
from planner.study.layouts import Layout
from planner.study.study import Study
from planner.tables.questions import Answer, FileQuestion
from planner.text.words import count
from planner.ui.dialogs.preview import PreviewDialog, Seen, Source, read, sheets_of
from planner.ui.dialogs.preview_conflicts import Conflicts
from planner.ui.open_study import OpenStudy
from planner.ui.widgets.basic import allow, label
from stats.estimands import Estimand


@dataclass(frozen=True)
class _Matched(Seen):
    """A clean reading, and what recording it would do."""

    effect: Preview
    summary: str
    question: Refusal | None
    offers_append: bool
    usable: frozenset[Hashable]  # the keys of the conflicts that the file may settle


def _carries_over(source: Source, options: ReadOptions) -> bool:
    """Whether choices hold for the next import. One pasted column says nothing of the next."""
    return isinstance(source, Path) or bool(options.group and options.mapping)


def _interpret(
    study: Study,
    options: ReadOptions,
    remembered: ReadOptions | None,
    form_arm: str | None,
    file: DataFile,
) -> Reading:
    """A lone column goes to the arm chosen in the form, unless its ids are awaited in their own."""
    read_for = partial(interpret, file, options, study=study, remembered=remembered)
    reading = read_for(default_arm=form_arm)
    if form_arm is None or study.design.layout.paired or "group" in reading.roles.values():
        return reading
    held = (one for entry in reading.entries for one in study.subjects.with_id(entry.id or ""))
    return read_for() if any(one.awaiting for one in held) else reading


def _summary(effect: Preview) -> str:
    """What the rows are to the study, unless they are all new values."""
    parts = (
        (effect.known, "already recorded (in grey)"),
        (effect.filled, "for enrolled subjects"),
        (effect.new - effect.awaiting - effect.lost, "new"),
        (effect.awaiting, "awaiting"),
        (effect.lost, "without a value" if effect.asks_awaiting else "lost"),
    )
    told = [f"{n:,} {what}" for n, what in parts if n]
    return "" if effect.objection or told == [f"{effect.new:,} new"] else ", ".join(told)


def _awaited_or_lost(effect: Preview) -> FileQuestion:
    return FileQuestion(
        f"The outcome is empty for {count(effect.lost, 'subject')}. Is it still to come?",
        "awaiting",
        answers=[Answer("Yes: awaited", "awaiting", True), Answer("No: lost", "awaiting", False)],
    )


class ImportPreview(PreviewDialog):
    def __init__(self, near: QWidget, source: Source, opened: OpenStudy, arm: str | None) -> None:
        super().__init__(near, "Import", source, opened.study.design.arms)
        self._opened, self._arm = opened, arm
        self._sending = False
        last = remembered_options(opened.study)
        self.choices.remembers = last is not None and _carries_over(source, last)
        self._conflicts, self._summary = Conflicts(), label(name="summary")
        self._conflicts.changed.connect(self._offer)
        self._append = QCheckBox("Every row is a new subject")
        self._append.setObjectName("append")
        self._append.setAccessibleName(self._append.text())
        self._append.toggled.connect(lambda: self.read_again())
        self.foremost.addWidget(self._conflicts)
        for part in (self._summary, self._append):
            self.beneath_counts.addWidget(part)
            part.hide()
        self.read_again()

    def expected(self) -> tuple[Layout, Estimand]:
        design = self._opened.study.design
        return design.layout, design.estimand

    def work(self, options: ReadOptions) -> Callable[[], Seen]:
        study, source, append = self._opened.study, self.source, self._append.isChecked()
        remembered = remembered_options(study) if self.choices.remembers else ReadOptions()
        understand = partial(_interpret, study, options, remembered, self._arm)

        def see() -> Seen:
            file, reading = read(source, options, remembered, understand)
            if not reading.clean:
                return Seen(file, reading, sheets_of(reading, {}))
            effect = preview(study, reading, append=append)
            unused = dict.fromkeys(effect.known_rows, "Already recorded")
            unused |= {one.row: "Differs from the study" for one in effect.conflicts if one.row}
            sheets = sheets_of(reading, unused)
            question = _awaited_or_lost(effect) if effect.asks_awaiting else None
            usable = frozenset(one.key for one in effect.conflicts if not one.why_not)
            told = (_summary(effect), question, effect.offers_append, usable)
            return _Matched(file, reading, sheets, effect, *told)

        return see

    def display(self, seen: Seen) -> None:
        super().display(seen)
        matched = seen if isinstance(seen, _Matched) else None
        self._summary.setText(matched.summary if matched else "")
        self._summary.setVisible(bool(self._summary.text()))
        self._append.setVisible(self._append.isChecked() or bool(matched and matched.offers_append))
        if matched is None:
            self._conflicts.display((), frozenset())
        else:
            self._conflicts.display(matched.effect.conflicts, matched.usable)
            # Until the question is answered, the warnings take the subjects for lost.
            self.warn(
                () if matched.question else (*seen.reading.warnings, *matched.effect.warnings)
            )
            self.ask(
                matched.effect.objection or matched.question,
                "info" if matched.question else "error",
            )
        self._offer()

    def first_of_interest(self, seen: Seen) -> int:
        """In a growing export, the first row that the study does not hold yet."""
        known = seen.effect.known_rows if isinstance(seen, _Matched) else frozenset()
        rows = (entry.row for entry in seen.reading.entries if entry.row and entry.row not in known)
        return next(rows, 1) - 1 if known and not seen.reading.parts else 0

    def proceed(self) -> None:
        def refused(refusal: Refusal) -> None:
            self._sending = False
            self._offer()
            self.refuse(refusal)

        if self._sending:  # a choice that is changed meanwhile brings the button back
            return
        assert self.seen is not None
        reading = self.seen.reading
        verb = partial(
            import_reading,
            reading=reading,
            append=self._append.isChecked(),
            use_file=self._conflicts.taken,
            reason=self._conflicts.reason.text(),
            remember=_carries_over(self.source, reading.options),
        )
        self._sending = True
        allow(self.action, "Saving…")
        self._opened.apply(verb, lambda _: self.accept(), refused)

    def reject(self) -> None:
        if not self._sending:
            super().reject()

    def _offer(self) -> None:
        """Name the action after all that it would record, or say why there is nothing to do."""
        seen = self.seen
        if not (isinstance(seen, _Matched) and self.up_to_date):
            return
        effect, corrections = seen.effect, len(self._conflicts.taken)
        parts = [count(effect.size, "row")] if effect.size else []
        parts += [count(corrections, "correction")] if corrections else []
        self.action.setText(f"Record {' and '.join(parts)}".strip())
        nothing = "No row is new." if effect.conflicts else "The study already holds all of this."
        allow(self.action, str(effect.objection or seen.question or ("" if parts else nothing)))
