"""The ways into a view: a new study, a file, an example, or data to analyse."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QApplication

from planner import examples
from planner.analysis.result import Findings
from planner.errors import Refusal
from planner.store.database import Damaged
from planner.store.restore import Restoration
from planner.store.study_file import StudyFile
from planner.study.design import Design
from planner.study.question import new_seed
from planner.ui import tasks
from planner.ui.dialogs.information import show_about
from planner.ui.dialogs.preview import Source
from planner.ui.dialogs.preview_analysis import Analysed, AnalysisPreview
from planner.ui.dialogs.restore import RestoreDialog
from planner.ui.dialogs.user_name import ask_name, ask_name_once, user_name
from planner.ui.dialogs.verifying import show_validation
from planner.ui.open_study import OpenStudy, warm_caches
from planner.ui.pages.analysis import AnalysisView
from planner.ui.pages.start import StartView
from planner.ui.shell import Shell
from planner.ui.study_view import NewStudyView, StudyView
from planner.ui.widgets import choosers
from planner.ui.widgets.basic import after

T = TypeVar("T")


class Opener:
    def __init__(self, window: Shell, show_start: Callable[[], object]) -> None:
        self._show_start = show_start
        self._window, self._preferences = window, window.preferences
        self.commands: dict[str, Callable[[], object]] = {
            "new": lambda: window.leave(partial(self._draft, None)),
            "new-from": lambda: self._choose_study(self._copy_design),
            "open": lambda: self._choose_study(self._open),
            "restore": self._restore_open_study,
            "analyse-file": self._choose_data,
            "analyse-summaries": lambda: window.leave(partial(self._show_analysis, None)),
            "paste": lambda: self._analyse(QApplication.clipboard().text()),
            "user": lambda: ask_name(window, self._preferences, self._sign_as),
            "validate": partial(show_validation, window),
            "about": partial(show_about, window),
            **{shown.name: partial(self._example, shown) for shown in examples.EXAMPLES},
        }

    def receive(self, path: Path) -> None:
        if path.suffix.lower() == ".study" or path in self._preferences.recent:
            self._open(path)
        elif not self._window.view.take_file(path):
            self._analyse(path)

    def _fetch(
        self,
        work: Callable[[], T],
        done: Callable[[T], object],
        refused: tasks.Refused | None = None,
    ) -> None:
        """Prepare the next view while the present one stays, so that a refusal costs nothing."""
        window = self._window
        window.activity.run(
            "Opening…",
            lambda _: work(),
            lambda result: window.leave(partial(done, result)),
            refused or window.refuse,
        )

    def _choose_study(self, then: Callable[[Path], object]) -> None:
        if path := choosers.study(self._window, self._preferences):
            then(path)

    def _open(self, path: Path) -> None:
        if path in self._preferences.recent and not path.exists():
            self._preferences.drop_recent(path)
            if isinstance(self._window.view, StartView):
                self._show_start()
        who = user_name(self._preferences)

        def refused(refusal: Refusal) -> None:
            restore = ("Restore from a backup…", "restore", partial(self._restore, path))
            self._window.refuse(refusal, *([restore] if isinstance(refusal, Damaged) else []))

        self._fetch(lambda: warm_caches(StudyFile(path, who=who)), self._show_study, refused)

    def _restore_open_study(self) -> None:
        view = self._window.view
        if isinstance(view, StudyView):
            self._restore(view.opened.file.path)
        elif path := choosers.study(self._window, self._preferences, "Choose the study to replace"):
            self._restore(path)

    def _restore(self, study: Path) -> None:
        window = self._window

        def ask(backup: Path) -> None:
            self._show_start()  # so that nothing here is reading the file when it is replaced
            dialog = RestoreDialog(window, backup, study, user_name(self._preferences))
            dialog.restored.connect(show)
            if was_open:
                dialog.rejected.connect(partial(self._open, study))
            dialog.open()

        def show(done: Restoration) -> None:
            self._show_study(done.file)
            text = " ".join((done.message, *done.warnings))
            window.notice.say(text, "warning" if done.warnings else "good", closable=True)

        was_open = isinstance(window.view, StudyView) and window.view.opened.file.path == study
        if backup := choosers.backup(window, study):
            window.leave(partial(ask, backup))

    def _example(self, example: examples.Example) -> None:
        folder, make = self._preferences.documents, example.make
        if make is not None:
            path = partial(examples.free_path, folder, example)
            self._fetch(lambda: warm_caches(make(path())), self._show_study)
        elif example.analyse is not None:
            self._fetch(example.analyse, self._show_analysis)

    def _show_study(self, file: StudyFile) -> None:
        file.who = user_name(self._preferences)
        self._preferences.add_recent(file.path)
        self._window.show_view(StudyView(OpenStudy(file), self._preferences))
        if file.study.finish is None and not file.read_only:
            ask_name_once(self._window, self._preferences, self._sign_as)

    def _copy_design(self, path: Path) -> None:
        self._fetch(lambda: StudyFile(path).study.design.changed(seed=new_seed()), self._draft)

    def _draft(self, design: Design | None) -> None:
        view = NewStudyView(design, self._preferences)
        view.created.connect(self._show_study)
        # Building the form and showing it are each slow, so input is let in between them.
        after(3, self._window.view, partial(self._window.show_view, view))

    def _choose_data(self) -> None:
        if path := choosers.data_file(self._window, "Analyse a file", self._preferences):
            self._analyse(path)

    def _analyse(self, source: Source) -> None:
        preview = AnalysisPreview(self._window, source)
        preview.analysed.connect(
            lambda findings: self._window.leave(partial(self._show_analysis, findings))
        )
        preview.open()

    def _show_analysis(self, analysis: Analysed | Findings | None) -> None:
        view = AnalysisView(analysis, self._preferences)
        view.replaced.connect(self._show_analysis)
        self._window.show_view(view)

    def _sign_as(self, who: str) -> None:
        if isinstance(view := self._window.view, StudyView):
            view.opened.sign_as(who)
