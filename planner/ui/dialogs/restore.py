"""Putting a backup in a study's place."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.errors import Refusal
from planner.store.restore import Restoration, restore
from planner.ui import tasks
from planner.ui.dialogs.dialog import Dialog
from planner.ui.open_study import warm_caches
from planner.ui.widgets.basic import allow
from planner.ui.widgets.fields import TextField
from stats.progress import Reporter


class RestoreDialog(Dialog):
    restored = Signal(object)  # a Restoration

    def __init__(self, near: QWidget, backup: Path, study: Path, who: str) -> None:
        intro = (
            f"“{backup.name}” will be checked, and a copy of it will take the place of "
            f"“{study.name}”. The file that it replaces is kept in the same folder."
        )
        reason = TextField("reason", "Reason", "It goes into the history.", "Optional")
        super().__init__(near, "restore", "Restore from a backup", intro, reason)
        self._backup, self._study, self._who, self._reason = backup, study, who, reason
        self._working = False
        self._action = self.offer("Restore", self._restore)

    def reject(self) -> None:
        if not self._working:  # or Cancel would seem to stop a restore that is under way
            super().reject()

    def _restore(self) -> None:
        backup, study, who, reason = self._backup, self._study, self._who, self._reason.text()

        def work(_: Reporter) -> Restoration:
            done = restore(backup, study, who=who, reason=reason)
            warm_caches(done.file)
            return done

        if not self._working:
            self._working = True
            allow(self._action, "Restoring…")
            tasks.start(self, work, self._done, self._refused, lane="store")

    def _done(self, restoration: Restoration) -> None:
        self.accept()
        self.restored.emit(restoration)

    def _refused(self, refusal: Refusal) -> None:
        self._working = False
        allow(self._action, None)
        self.refuse(refusal)
