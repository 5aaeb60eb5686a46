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
from planner.study.entering import record
from planner.study.events import Change
from planner.study.plausibility import Confirm
from planner.study.question import Question
from planner.study.subjects import Entry
from planner.text.words import first_few
from planner.ui.open_study import OpenStudy, Verb

MANY_ROWS = 5  # an undo of more than this is asked about first


@dataclass(frozen=True)
class Typed:
    """What one press of Enter sent."""

    entries: tuple[Entry, ...]
    confirmed: bool = False

    def text(self, design: Question) -> str:
        return " and ".join(
            design.value_text(entry.value)
            + (f" in {entry.arm}" if entry.arm else "")
            + (f" (id {entry.id})" if entry.id else "")
            for entry in self.entries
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
        """The verb that carries out a request, or None if the user must be asked first.

        Undo and Redo mean the action that the window shows. Their verbs name it, and so are
        refused if another program has since made a later one.
        """
        if isinstance(request, Typed):
            confirm: Confirm = "confirmed" if request.confirmed else "all"
            return partial(record, entries=request.entries, confirm=confirm)
        if isinstance(request, Redo):
            undone = undoing.last_undone(self._opened.study)
            return partial(undoing.redo, expected=undone.event.number)
        step = undoing.last_action(self._opened.study)
        if request.agreed is None and len(step.effect.after) > MANY_ROWS:
            return None
        return partial(undoing.undo_last, expected=request.agreed or step.event.number)

    def _ask_about_undo(self) -> None:
        # Further presses of the key were made before the question, so they do not answer it.
        self.waiting = deque(self.typed)
        self.large_undo_asked.emit(undoing.last_action(self._opened.study))
        self._advance()

    def _take_back_unsent(self) -> None:
        """Behind a held entry, an undo takes back what was typed just before it."""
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
