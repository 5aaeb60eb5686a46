"""Typed values on their way to the study, and requests to undo or redo, in the order made.

The form clears at once, so that typing never waits for the disk. A refused entry is held, and
those typed after it wait behind it: the order of entry decides which values form the pilot.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from planner.errors import Refusal
from planner.study import undoing
from planner.study.entering import record, record_values
from planner.study.events import Change
from planner.study.plausibility import Confirm
from planner.study.question import Question
from planner.study.study import Study
from planner.study.subjects import Entry
from planner.text.words import first_few
from planner.ui.open_study import OpenStudy, Verb

MANY_ROWS = 5  # an undo of more than this is asked about first


@dataclass(frozen=True)
class Typed:
    """What one press of Enter sent."""

    entries: tuple[Entry, ...]
    confirmed: bool = False

    @property
    def has_outcome(self) -> bool:
        """Whether it came from the form, and not from a cell of the register."""
        return self.entries[0].value is not None

    def values_by_arm(self) -> dict[str | None, list[float]]:
        found: dict[str | None, list[float]] = {}
        for entry in self.entries:
            found.setdefault(entry.arm, []).extend([] if entry.value is None else [entry.value])
        return found

    def text(self, design: Question) -> str:
        first = self.entries[0]
        identifier = f" (id {first.id})" if first.id else ""
        if not self.has_outcome:
            known = {variable.key: variable for variable in design.variables}
            cells = (
                f"{known[key].label} {known[key].show(cell)}" if key in known else str(cell)
                for key, cell in first.cells.items()
            )
            return ", ".join(cells) + identifier
        return " and ".join(
            ", ".join(map(design.value_text, values)) + (f" in {arm}" if arm else "") + identifier
            for arm, values in self.values_by_arm().items()
        )

    def verb(self, study: Study) -> Change:
        """Record it. Replicates in one arm go after any that the subject has."""
        confirm: Confirm = "confirmed" if self.confirmed else "all"
        first, by_arm = self.entries[0], self.values_by_arm()
        if not (study.design.replicates and self.has_outcome and len(by_arm) == 1):
            return record(study, self.entries, confirm=confirm)
        details = {"date": first.date, "note": first.note, "cells": first.cells}
        values = by_arm[first.arm]
        return record_values(
            study, first.arm, values, identifier=first.id, confirm=confirm, **details
        )


@dataclass(frozen=True)
class Undo:
    agreed: int | None = None  # the number of the event that the user has agreed to undo


class Redo:
    pass


Request = Typed | Undo | Redo


class EntryQueue(QObject):
    changed = Signal()
    written = Signal(object)  # a Change
    reversal_refused = Signal(object)  # a Refusal
    large_undo_asked = Signal(object)  # the Step that would be undone

    def __init__(self, opened: OpenStudy, parent: QObject) -> None:
        super().__init__(parent)
        self._opened = opened
        self.waiting: deque[Request] = deque()
        self.refusal: Refusal | None = None  # of the first that is waiting
        self._sending = False
        opened.moved.connect(self._moved)

    @property
    def typed(self) -> list[Typed]:
        """The entries that are not on disk yet. If one is held, it is the first."""
        return [request for request in self.waiting if isinstance(request, Typed)]

    def send(self, request: Request) -> None:
        self.waiting.append(request)
        self._advance()

    def retry(self, *, confirmed: bool = False) -> None:
        if self.refusal is not None:
            self.replace_held(replace(self.typed[0], confirmed=confirmed))

    def replace_held(self, typed: Typed | None) -> None:
        """Send `typed` in the held entry's place in the order, or drop that entry."""
        if self.refusal is not None:
            self.waiting.popleft()
            self.refusal = None
        if typed is not None:
            self.waiting.insert(int(self._sending), typed)
        self._advance()

    def unsaved(self) -> str:
        design = self._opened.study.design
        return first_few([typed.text(design) for typed in self.typed], 10, "; ")

    def _moved(self, path: object) -> None:
        self.retry()

    def _advance(self) -> None:
        if self.refusal is not None:
            self._take_back_unsent()
        if self.waiting and self.refusal is None and not self._sending:
            try:
                verb = self._verb(self.waiting[0])
            except Refusal as refusal:
                self._refused(refusal)
                return
            if verb is None:
                self._ask_about_undo()
                return
            self._sending = True
            self._opened.apply(verb, self._written, self._refused)
        self.changed.emit()

    def _verb(self, request: Request) -> Verb | None:
        """Return the verb that carries out a request, or None if the user must be asked first.

        Undo and Redo mean the action that the window shows. Their verbs name it, and so are
        refused if another program has since made a later one.
        """
        if isinstance(request, Typed):
            return request.verb
        if isinstance(request, Redo):
            undone = undoing.last_undone(self._opened.study)
            return partial(undoing.redo, expected=undone.event.number)
        step = undoing.last_action(self._opened.study)
        touched = {(held.arm, held.id) for held in step.effect.after[:1000]}
        if request.agreed is None and len(touched) > MANY_ROWS:
            return None
        return partial(undoing.undo_last, expected=request.agreed or step.event.number)

    def _ask_about_undo(self) -> None:
        # Further presses of the key were made before the question, so they do not answer it.
        self.waiting = deque(self.typed)
        self.large_undo_asked.emit(undoing.last_action(self._opened.study))
        self._advance()

    def _take_back_unsent(self) -> None:
        """Let each undo behind a held entry take back what was typed just before it."""
        kept: deque[Request] = deque()
        for request in self.waiting:
            if isinstance(request, Undo) and kept and isinstance(kept[-1], Typed):
                kept.pop()
            elif not isinstance(request, Redo):
                kept.append(request)
        if not kept or kept[0] is not self.waiting[0]:
            self.refusal = None
        self.waiting = kept

    def _written(self, change: Change) -> None:
        self._sending = False
        self.waiting.popleft()
        self.written.emit(change)
        self._advance()

    def _refused(self, refusal: Refusal) -> None:
        self._sending = False
        if isinstance(self.waiting[0], Typed):
            self.refusal = refusal
        else:
            self.waiting.popleft()
            self.reversal_refused.emit(refusal)
        self._advance()
