"""The study in the window: its latest snapshot, and the queue of changes on their way to disk."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from planner.errors import Refusal
from planner.store.study_file import StudyFile
from planner.study.deciding import note_export
from planner.study.entering import require_open
from planner.study.events import Change, Exported
from planner.study.study import Study
from planner.ui import tasks
from stats.progress import Reporter

Verb = Callable[[Study], Change]

_WATCH = 1000  # milliseconds between looks for what other programs have written


def warm_caches(file: StudyFile) -> StudyFile:
    """Fill the study's caches on the worker thread, so that the pages need not, and return it."""
    study = file.study
    _ = study.state, study.events, study.waiting_for, study.to_enrol
    return file


def why_refused(ask: Callable[[Study], object], study: Study) -> str | None:
    """Return why a verb would be refused. Verbs are pure, so asking changes nothing."""
    try:
        ask(study)
    except Refusal as refusal:
        return str(refusal)
    return None


class OpenStudy(QObject):
    changed = Signal()  # the study, or what can be done with its file
    changed_elsewhere = Signal()
    activity = Signal()  # `saving` has changed
    moved = Signal(object)  # to this path

    def __init__(self, file: StudyFile) -> None:
        super().__init__()
        self.file, self.study = file, file.study
        self.read_only = file.read_only
        self.trouble: str | None = None  # why the file could not be written or read
        self._unreadable = self._looking = False
        self._writes = 0
        self._waiting: list[Callable[[], object]] = []
        self._watch = QTimer(self, interval=_WATCH)
        self._watch.timeout.connect(self.look_again)
        self._watch.start()

    @property
    def saving(self) -> bool:
        return self._writes > 0

    @property
    def locked(self) -> str | None:
        """Why nothing can be recorded or changed."""
        return self.read_only or why_refused(require_open, self.study)

    def apply(self, verb: Verb, done: Callable[[Change], object], refused: tasks.Refused) -> None:
        """Write a change after those already asked for."""
        file, ruled_out = self.file, False

        def ruling(study: Study) -> Change:
            nonlocal ruled_out
            try:
                return verb(study)
            except Refusal:
                ruled_out = True
                raise

        def work(_: Reporter) -> tuple[Change, Study]:
            return file.apply(ruling), warm_caches(file).study

        def written(outcome: tuple[Change, Study]) -> None:
            self.study, self.trouble = outcome[1], None
            self._ended(lambda: done(outcome[0]))

        def failed(refusal: Refusal) -> None:
            if not ruled_out:
                self.trouble = str(refusal)
            self._ended(lambda: refused(refusal))
            if ruled_out:  # perhaps by what another program wrote, which the user must then see
                self.look_again()

        self._writes += 1
        tasks.start(self, work, written, failed, lane="store")
        self.activity.emit()

    def when_saved(self, then: Callable[[], object]) -> None:
        if self.saving:
            self._waiting.append(then)
        else:
            then()

    def sign_as(self, who: str) -> None:
        self.file.who = who
        self.changed.emit()

    def note_copy(self, rows: int) -> None:
        """Record in the history that rows of raw data were copied to the clipboard."""
        if rows > 1 and not self.read_only:
            self.apply(
                lambda study: note_export(study, name="the clipboard"),
                lambda _: None,
                lambda _: None,
            )

    def rescue(self, target: Path, refused: tasks.Refused) -> None:
        """Write the study as last read to `target`, and go on there."""
        old = self.file

        def work(_: Reporter) -> StudyFile:
            old.rescue(target)
            return warm_caches(StudyFile(target, who=old.who))

        def done(file: StudyFile) -> None:
            self.file, self.study, self.read_only = file, file.study, file.read_only
            self.trouble, self._unreadable = None, False
            self._ended(lambda: self.moved.emit(file.path))

        self._writes += 1
        tasks.start(self, work, done, lambda why: self._ended(lambda: refused(why)), lane="store")

    def look_again(self) -> None:
        """Take in what other programs have written, and notice a file that has gone."""
        file = self.file

        def work(_: Reporter) -> tuple[Study, str | None]:
            file.refresh()
            return warm_caches(file).study, file.read_only

        def seen(found: tuple[Study, str | None]) -> None:
            self._looking = False
            if file is self.file and (self._unreadable or found != (self.study, self.read_only)):
                news = found[0].events[len(self.study.events) :]
                self.study, self.read_only = found
                self.trouble, self._unreadable = None, False
                self.changed.emit()
                if any(not isinstance(event.action, Exported) for event in news):
                    self.changed_elsewhere.emit()

        def lost(refusal: Refusal) -> None:
            self._looking = False
            if file is self.file and (not self._unreadable or self.trouble != str(refusal)):
                self.trouble, self._unreadable = str(refusal), True
                self.changed.emit()

        if not self._looking and not self.saving:
            self._looking = True
            tasks.start(self, work, seen, lost, lane="store")

    def _ended(self, tell: Callable[[], object]) -> None:
        self._writes -= 1
        try:
            tell()
            self.changed.emit()
        finally:
            self.activity.emit()
            while self._waiting and not self.saving:
                self._waiting.pop(0)()
