"""The notice of an entry that the study refused, and the ways to answer it."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication

from planner.errors import NeedsConfirmation, Refusal
from planner.text.words import first_few
from planner.ui.entry_queue import EntryQueue, Typed
from planner.ui.open_study import OpenStudy
from planner.ui.pages.entry_form import Draft, EntryForm
from planner.ui.widgets.banner import Banner
from planner.ui.widgets.basic import once_laid_out, scroll_to
from planner.ui.widgets.notice import Answer


class HeldEntry(Banner):
    """Shows the held entry, and passes on what the form sends, since that may replace it."""

    asked = Signal(str)  # the name of a command that may remove the cause

    def __init__(self, opened: OpenStudy, queue: EntryQueue, form: EntryForm) -> None:
        super().__init__("held")
        self._opened, self._queue, self._form = opened, queue, form
        self._set_aside: Draft | None = None  # what the form held, while the held entry is edited
        self._shown: tuple[Refusal | None, int, bool, str | None] = (None, 0, False, None)
        self._by_the_file = False  # whether the file, and no rule of the study, refused the entry
        opened.changed.connect(self._refresh)
        queue.changed.connect(self._refresh)
        form.typed.connect(self._send)

    def unsaved(self) -> list[str]:
        """Return every value that was typed and is not on disk."""
        draft = self._set_aside or self._form.draft()
        return list(filter(None, (self._queue.unsaved(), *draft.measurements)))

    def _send(self, typed: Typed) -> None:
        if self._set_aside is None:
            self._queue.send(typed)
        else:
            self._queue.replace_held(typed)

    def _edit(self) -> None:
        assert self._queue.refusal is not None
        self._set_aside = self._form.draft()
        self._form.edit(self._queue.typed[0], self._queue.refusal.field)
        self._refresh()

    def _refresh(self) -> None:
        queue, refusal = self._queue, self._queue.refusal
        if refusal is None and self._set_aside is not None:
            self._form.restore(self._set_aside)
            self._set_aside = None
        editing, typed = self._set_aside is not None, queue.typed if refusal else []
        trouble = self._opened.trouble if refusal else None
        before, self._shown = self._shown, (refusal, len(typed), editing, trouble)
        if before == self._shown:
            return
        if refusal is None:
            if self.isAncestorOf(self.window().focusWidget()):
                self._form.setFocus()
            self.clear()
            return
        if refusal is not before[0]:
            self._by_the_file = str(refusal) == trouble
        QApplication.beep()
        held, *behind = (entry.text(self._opened.study.design) for entry in typed)
        cause = (trouble or "The file can be read again.") if self._by_the_file else refusal
        text = f"Not recorded: {held}. {cause}"
        if behind:
            text += f" Waiting behind it: {first_few(behind, 5, '; ')}."
        answers: list[Answer] = [
            ("&Record anyway", "confirm-held", lambda: queue.retry(confirmed=True))
            if isinstance(refusal, NeedsConfirmation)
            else ("T&ry again", "retry-held", queue.retry),
            ("&Change it", "edit-held", self._edit),
            ("&Discard it", "discard-held", lambda: queue.replace_held(None)),
        ]
        if not typed[0].has_outcome:  # a cell is changed by typing in it again
            del answers[1]
        if refusal.field == "randomised_elsewhere":
            answers.append(
                ("Randomised elsewhere…", "elsewhere", partial(self.asked.emit, "elsewhere"))
            )
        if trouble:
            answers.append(("Go on in a copy…", "rescue", partial(self.asked.emit, "rescue")))
        if editing:
            text, answers = f"{text} Change it above, then press Enter.", answers[2:3]
        self.say(text, "error", *answers)
        if not editing:
            once_laid_out(self, lambda: scroll_to(self))
