"""The preview of a file or a paste that is to be recorded in a study."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.editing import Choices
from planner.importing.match.preview import Preview, import_reading, preview
from planner.importing.reader import DataFile, Reading, ReadOptions, interpret, remembered_options
from planner.study import deciding
from planner.study.declaring import with_declared
from planner.study.events import Allocated, Change
from planner.study.study import Study
from planner.tables.questions import Answer, FileQuestion, short_list
from planner.text.parsing import quoted
from planner.text.words import count
from planner.ui.dialogs.conduct import ask_randomised_elsewhere
from planner.ui.dialogs.preview import PreviewDialog, Seen, Source, read, sheets_of
from planner.ui.dialogs.preview_conflicts import Conflicts
from planner.ui.dialogs.reason import ReasonDialog
from planner.ui.open_study import OpenStudy
from planner.ui.widgets.basic import allow, button, row


@dataclass(frozen=True)
class _Matched(Seen):
    """A clean reading, and what recording it would do."""

    effect: Preview
    told: str
    question: Refusal | None
    offers_append: bool
    usable: frozenset[Hashable]  # the keys of the conflicts that the file may settle

    @property
    def blocker(self) -> Refusal | None:
        return self.effect.objection or self.question

    @property
    def warnings(self) -> Sequence[Caution]:
        """None until the question is answered, since they would take the subjects for lost."""
        return () if self.question else (*self.reading.warnings, *self.effect.warnings)

    @property
    def summary(self) -> str:
        return self.told


class _Undeclared(Seen):
    """A reading with columns that the study has no variables for yet."""

    @property
    def blocker(self) -> Refusal | None:
        further = self.reading.plan.request.further
        each = (f"{quoted(variable.label)} ({variable.kind.label.lower()})" for variable in further)
        return self.reading.question or FileQuestion(
            f"New to the study: {short_list(each, most=8, quote=False)}. Pick any other columns, "
            "then add them to its design.",
            "column_for",
        )


def _carries_over(source: Source, options: ReadOptions) -> bool:
    """Whether choices hold for the next import. One pasted column says nothing of the next."""
    return isinstance(source, Path) or bool(options.group and options.mapping)


def _interpret(
    study: Study,
    choices: Choices,
    remembered: ReadOptions | None,
    form_arm: str | None,
    file: DataFile,
) -> Reading:
    """Read a lone column for the arm in the form, unless its ids are awaited in their own."""
    options, declared = choices
    read_for = partial(
        interpret, file, options, study=study, remembered=remembered, declared=declared
    )
    reading = read_for(default_arm=form_arm)
    if form_arm is None or reading.paired or reading.plan.columns.group:
        return reading
    held = (held for entry in reading.entries for held in study.subjects.with_id(entry.id or ""))
    return read_for() if any(observation.awaiting for observation in held) else reading


def _summary(effect: Preview) -> str:
    """Return what the rows are to the study, unless they are all new values."""
    if effect.objection:
        return ""
    if effect.allocates:
        return f"{effect.study.design.subjects_text(effect.size)}, whose arms cannot be drawn again"
    parts = (
        (effect.known, "already recorded (in grey)"),
        (effect.blank, "still without an outcome"),
        (effect.filled, "for enrolled subjects"),
        (effect.new - effect.awaiting - effect.lost, "new"),
        (effect.awaiting, "awaiting"),
        (effect.lost, "without a value" if effect.asks_awaiting else "lost"),
    )
    told = [f"{n:,} {what}" for n, what in parts if n]
    if told != [f"{effect.new:,} new"]:
        return ", ".join(told)
    return f"with {count(effect.new, 'value')}" if effect.reading.plan.replicated else ""


def _awaited_or_lost(effect: Preview) -> FileQuestion:
    return FileQuestion(
        f"The outcome is empty for {count(effect.lost, 'subject')}. Is it still to come?",
        "awaiting",
        answers=[Answer("Yes: awaited", "awaiting", True), Answer("No: lost", "awaiting", False)],
    )


class ImportPreview(PreviewDialog):
    allocated = Signal(tuple)  # the rows, once a list of ids has been randomised

    def __init__(self, near: QWidget, source: Source, opened: OpenStudy, arm: str | None) -> None:
        super().__init__(near, "Import", source, opened.study.design.arms)
        self._opened, self._arm = opened, arm
        self._sending = False
        last = remembered_options(opened.study)
        self.remembers = last is not None and _carries_over(source, last)
        self._conflicts = Conflicts()
        self._conflicts.changed.connect(self._offer)
        self._append = QCheckBox("Every row is a new subject")
        self._append.setObjectName("append")
        self._append.setAccessibleName(self._append.text())
        self._append.toggled.connect(lambda: self.read_again())
        self._declare = button("Add them to the design", "declare", self._add_variables, "primary")
        self._elsewhere = button(
            "They were randomised elsewhere…", "elsewhere", self._say_elsewhere
        )
        for part in (self._append, self._declare, self._elsewhere):
            part.hide()
        self.beneath.addLayout(row(self._declare, self._elsewhere, self._append, None))
        self.beneath.addWidget(self._conflicts)
        self.read_again()

    def work(self, choices: Choices) -> Callable[[], Seen]:
        study, source, append = self._opened.study, self.source, self._append.isChecked()
        remembered = remembered_options(study) if self.remembers else ReadOptions()
        understand = partial(_interpret, study, choices, remembered, self._arm)

        def see() -> Seen:
            file, reading = read(source, choices.options, remembered, understand)
            if choices.declared or not reading.clean:
                kind = _Undeclared if choices.declared else Seen
                return kind(file, reading, sheets_of(reading, {}))
            effect = preview(study, reading, append=append)
            unused = dict.fromkeys(effect.known_rows, "Already recorded")
            unused |= dict.fromkeys(filter(None, effect.blank_rows), "No outcome yet")
            unused |= {c.row: "Differs from the study" for c in effect.conflicts if c.row}
            question = _awaited_or_lost(effect) if effect.asks_awaiting else None
            usable = frozenset(c.key for c in effect.conflicts if not c.why_not)
            told = (_summary(effect), question, effect.offers_append, usable)
            return _Matched(file, reading, sheets_of(reading, unused), effect, *told)

        return see

    def display(self, seen: Seen) -> None:
        super().display(seen)
        matched, study = seen if isinstance(seen, _Matched) else None, self._opened.study
        self._append.setVisible(self._append.isChecked() or bool(matched and matched.offers_append))
        self._declare.setVisible(isinstance(seen, _Undeclared))
        has_arms = bool(
            seen.blocker and seen.reading.plan.columns.group and not self.choices.declared
        )
        self._elsewhere.setVisible(has_arms and study.design.randomise and not study.subjects)
        if matched is None or matched.blocker:
            self._conflicts.display((), frozenset())
        else:
            self._conflicts.display(matched.effect.conflicts, matched.usable)
        self._offer()

    def _say_elsewhere(self) -> None:
        ask_randomised_elsewhere(self, self._opened).accepted.connect(self._design_changed)

    def _design_changed(self) -> None:
        self.choices = Choices(replace(self.choices.options, randomise=False))
        self.read_again()

    def _add_variables(self) -> None:
        """Amend the design with the picked columns, for a reason once the study has subjects."""
        assert self.seen is not None
        declared = self.seen.reading.plan.request.declared

        def amend(study: Study, reason: str = "") -> Change:
            further = with_declared(study.design.further, declared)
            return deciding.amend(study, further=further, reason=reason)

        if not self._opened.study.subjects:
            self._opened.apply(amend, lambda _: self._design_changed(), self.refuse)
            return
        intro = "The study has subjects, so the report will say that these were added later."
        dialog = ReasonDialog(self, self._opened, "Add variables", intro)
        dialog.accepted.connect(self._design_changed)
        dialog.ask("Amend the design", lambda reason: partial(amend, reason=reason))

    def first_of_interest(self, seen: Seen) -> int:
        """Return the first row of a growing export that the study does not hold yet."""
        known = seen.effect.known_rows if isinstance(seen, _Matched) else frozenset()
        rows = (entry.row for entry in seen.reading.entries if entry.row and entry.row not in known)
        return next(rows, 1) - 1 if known and not seen.reading.parts else 0

    def proceed(self) -> None:
        def refused(refusal: Refusal) -> None:
            self._sending = False
            self._offer()
            self.refuse(refusal)

        def recorded(change: Change) -> None:
            self.accept()
            if isinstance(change.action, Allocated):
                self.allocated.emit(change.action.rows)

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
        self._opened.apply(verb, recorded, refused)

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
        if effect.study.design.replicates and sum(effect.added) == effect.size > 0:
            parts[0] = count(effect.size, "value")
        verb = "Randomise" if effect.allocates else "Record"
        self.action.setText(f"{verb} {' and '.join(parts)}".strip())
        nothing = (
            "No row is new."
            if effect.conflicts or effect.blank
            else "The study already holds all of this."
        )
        allow(self.action, str(seen.blocker or ("" if parts else nothing)))
