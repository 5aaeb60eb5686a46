"""Typed values on their way to the study.

The form clears at once, so that typing never waits for the disk. A refused entry is held, and
those typed after it wait behind it: the order of entry decides which values form the pilot.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from planner.errors import Refusal
from planner.study.entering import last_entry, record, undo
from planner.study.events import Change
from planner.study.observations import Entry
from planner.study.study import Study
from planner.text.words import as_typed, first_few
from planner.ui.open_study import OpenStudy


@dataclass(frozen=True)
class Typed:
    """What one press of Enter sent. With no entries, a request to undo."""

    entries: tuple[Entry, ...] = ()
    confirmed: bool = False

    def __str__(self) -> str:
        return " and ".join(
            f"{as_typed(one.value)} in {one.arm}" + (f" (id {one.id})" if one.id else "")
            for one in self.entries
        )


def _undo_as_seen(seen: Study, study: Study) -> Change:
    """The key means the last entry on the screen, and another program may have made a later one."""
    if last_entry(study).number > seen.last_event.number:
        raise Refusal(
            "Nothing was undone, as a later entry has just been made outside this window. "
            "Check the table before you undo again."
        )
    return undo(study)


class Outbox(QObject):
    changed = Signal()
    written = Signal(object)  # a Change
    undo_refused = Signal(object)  # a Refusal

    def __init__(self, opened: OpenStudy, parent: QObject) -> None:
        super().__init__(parent)
        self._opened = opened
        self.queue: deque[Typed] = deque()
        self.refusal: Refusal | None = None  # of the first in the queue
        self._sending = False
        opened.moved.connect(self._moved)

    def send(self, typed: Typed) -> None:
        self.queue.append(typed)
        self._advance()

    def undo(self) -> None:
        self.send(Typed())

    def retry(self, *, confirmed: bool = False) -> None:
        if self.refusal is not None:
            self.replace_held(replace(self.queue[0], confirmed=confirmed))

    def replace_held(self, typed: Typed | None) -> None:
        """Send `typed` in the held entry's place in the order, or drop that entry."""
        if self.refusal is not None:
            self.queue.popleft()
            self.refusal = None
        if typed is not None:
            self.queue.insert(int(self._sending), typed)
        self._advance()

    def unsaved(self) -> str:
        return first_few([str(typed) for typed in self.queue if typed.entries], 10, "; ")

    def _moved(self, path: object) -> None:
        self.retry()

    def _advance(self) -> None:
        if self.refusal is not None:
            self._take_back_unsent()
        if self.queue and self.refusal is None and not self._sending:
            self._sending, first = True, self.queue[0]
            verb = (
                partial(record, entries=first.entries, confirm=first.confirmed)
                if first.entries
                else partial(_undo_as_seen, self._opened.study)
            )
            self._opened.apply(verb, self._written, self._refused)
        self.changed.emit()

    def _take_back_unsent(self) -> None:
        """Behind a held entry, an undo takes back what was typed just before it."""
        kept: deque[Typed] = deque()
        for typed in self.queue:
            if not typed.entries and kept and kept[-1].entries:
                kept.pop()
            else:
                kept.append(typed)
        if not kept or kept[0] is not self.queue[0]:
            self.refusal = None
        self.queue = kept

    def _written(self, change: Change) -> None:
        self._sending = False
        self.queue.popleft()
        self.written.emit(change)
        self._advance()

    def _refused(self, refusal: Refusal) -> None:
        self._sending = False
        if self.queue[0].entries:
            self.refusal = refusal
        else:
            self.queue.popleft()
            self.undo_refused.emit(refusal)
        self._advance()
