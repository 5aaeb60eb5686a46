"""The ways into a view: a new study, a file, an example, or data to analyse."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtWidgets import QApplication

from planner import examples
from planner.analysis.result import Analysis
from planner.errors import Refusal
from planner.store.study_file import StudyFile, default_user
from planner.study.design import Design, new_seed
from planner.text.words import clean
from planner.ui.dialogs.dialog import Dialog
from planner.ui.dialogs.information import show_about, show_guide
from planner.ui.dialogs.preview import AnalysisPreview, Source
from planner.ui.dialogs.verifying import show_validation
from planner.ui.open_study import OpenStudy, primed
from planner.ui.pages.analysis import AnalysisView
from planner.ui.pages.start import StartView
from planner.ui.study_view import NewStudyView, StudyView
from planner.ui.widgets import choosers
from planner.ui.widgets.fields import TextField

if TYPE_CHECKING:
    from planner.ui.window import Window

T = TypeVar("T")


class Opener:
    def __init__(self, window: Window) -> None:
        self._window, self._preferences = window, window.preferences
        self.commands: dict[str, Callable[[], object]] = {
            "new": lambda: window.leave(partial(self._draft, None)),
            "new-from": lambda: self._choose_study(self._copy_design),
            "open": lambda: self._choose_study(self._open),
            "analyse-file": self._choose_data,
            "analyse-summaries": lambda: window.leave(partial(self._show_analysis, None)),
            "paste": lambda: self._analyse(QApplication.clipboard().text()),
            "user": self._ask_name,
            "guide": partial(show_guide, window),
            "validate": partial(show_validation, window),
            "about": partial(show_about, window),
            examples.LITERACY.name: partial(
                self._example, examples.LITERACY, examples.literacy_study
            ),
            examples.SIMULATED.name: partial(
                self._example, examples.SIMULATED, examples.simulated_study
            ),
            examples.VISCOSITY.name: lambda: self._fetch(
                examples.viscosity_analysis, self._show_analysis
            ),
        }

    def receive(self, path: Path) -> None:
        if path.suffix.lower() == ".study" or path in self._preferences.recent:
            self._open(path)
        elif not self._window.view.take_file(path):
            self._analyse(path)

    def ask_to_discard(self, unsaved: str, then: Callable[[], object]) -> None:
        dialog = Dialog(self._window, "discard", "Leave without saving?", unsaved)
        dialog.offer("Discard and leave", dialog.accept, cancel="Stay", cautious=True)
        dialog.accepted.connect(then)
        dialog.open()

    @property
    def _who(self) -> str:
        return self._preferences.text("user") or default_user()

    def _fetch(self, work: Callable[[], T], done: Callable[[T], object]) -> None:
        """The present view stays until the next is ready, so a refusal costs nothing."""
        window = self._window
        window.activity.run(
            "Opening…",
            lambda _: work(),
            lambda result: window.leave(partial(done, result)),
            window.refuse,
        )

    def _choose_study(self, then: Callable[[Path], object]) -> None:
        if path := choosers.study(self._window, self._preferences):
            then(path)

    def _open(self, path: Path) -> None:
        if path in self._preferences.recent and not path.exists():
            self._preferences.drop_recent(path)
            if isinstance(self._window.view, StartView):
                self._window.show_start()
        who = self._who
        self._fetch(lambda: primed(StudyFile(path, who=who)), self._show_study)

    def _example(self, example: examples.Example, make: Callable[[Path], StudyFile]) -> None:
        folder = self._preferences.documents
        self._fetch(lambda: primed(make(examples.free_path(folder, example))), self._show_study)

    def _show_study(self, file: StudyFile) -> None:
        file.who = self._who
        self._preferences.add_recent(file.path)
        self._window.show_view(StudyView(OpenStudy(file), self._preferences))

    def _copy_design(self, path: Path) -> None:
        self._fetch(lambda: replace(StudyFile(path).study.design, seed=new_seed()), self._draft)

    def _draft(self, design: Design | None) -> None:
        view = NewStudyView(design, self._preferences.documents, lambda: self._who)
        view.created.connect(self._show_study)
        self._window.show_view(view)

    def _choose_data(self) -> None:
        if path := choosers.data_file(self._window, "Analyse a file", self._preferences):
            self._analyse(path)

    def _analyse(self, source: Source) -> None:
        preview = AnalysisPreview(self._window, source)
        preview.analysed.connect(lambda one: self._window.leave(partial(self._show_analysis, one)))
        preview.open()

    def _show_analysis(self, analysis: Analysis | None) -> None:
        self._window.show_view(AnalysisView(analysis, self._preferences))

    def _ask_name(self) -> None:
        def keep() -> None:
            try:
                self._preferences.remember("user", clean(name.text(), what="name", field="who"))
            except Refusal as refusal:
                dialog.refuse(refusal)
                return
            if isinstance(view := self._window.view, StudyView):
                view.opened.sign_as(self._who)
            dialog.accept()

        name = TextField("who", "Name", "Leave it empty to use your login name.", default_user())
        name.set(self._preferences.text("user"))
        intro = "The history shows this name beside each change that you make from now on."
        dialog = Dialog(self._window, "user", "Your name", intro, name)
        dialog.offer("Use this name", keep)
        dialog.open()
