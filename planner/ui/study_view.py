"""A study in the window: the rail of steps beside the page of one of them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication

from planner.study.design import Design
from planner.study.events import Row
from planner.ui import tasks
from planner.ui.dialogs import lifecycle
from planner.ui.dialogs.batch import Allocations, why_no_batch
from planner.ui.dialogs.conduct import ask_randomised_elsewhere
from planner.ui.dialogs.export import ExportDialog
from planner.ui.dialogs.preview import Source
from planner.ui.dialogs.preview_import import ImportPreview
from planner.ui.dialogs.verifying import show_check
from planner.ui.menus import STEPS
from planner.ui.open_study import OpenStudy
from planner.ui.pages.design import DesignPage, NewStudyPage
from planner.ui.pages.entry import EntryPage
from planner.ui.pages.history import HistoryPage
from planner.ui.pages.page import StudyPage
from planner.ui.pages.plan import PlanPage
from planner.ui.pages.results import ResultsPage
from planner.ui.preferences import Preferences
from planner.ui.rail import Rail, current_step
from planner.ui.theme import paint_later
from planner.ui.view import Command, View
from planner.ui.widgets import choosers
from planner.ui.widgets.banner import Banner, Message, take_turns
from planner.ui.widgets.basic import after, column, row, toast
from planner.ui.widgets.notice import Tone

_PAGES: dict[str, type[StudyPage]] = {
    "design": DesignPage,
    "pilot": EntryPage,
    "plan": PlanPage,
    "collect": EntryPage,
    "results": ResultsPage,
    "history": HistoryPage,
}
# Commands of the Pilot and Collect pages that need no selected row.
_ENTERING = ("enrol", "screen", "lost")


class _RailView(View):
    _rail: Rail

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._rail.fit_beside(self.width())


class NewStudyView(_RailView):
    created = Signal(object)  # a StudyFile

    def __init__(self, design: Design | None, preferences: Preferences) -> None:
        super().__init__()
        self._rail = Rail(lambda step: self._rail.select("design"), self.close_requested.emit)
        self._rail.show_draft()
        self._page = NewStudyPage(design, preferences)
        self._page.created.connect(self.created)
        self.setLayout(row(self._rail, self._page, spacing=0))
        self.setFocusProxy(self._page)

    def title(self) -> str:
        return "New study"

    def topic(self) -> str:
        return "design"

    def commands(self) -> dict[str, Command]:
        return {"primary": Command(self._page.press_primary)}

    def unsaved(self) -> str | None:
        return self._page.unsaved()


class StudyView(_RailView):
    def __init__(self, opened: OpenStudy, preferences: Preferences) -> None:
        super().__init__()
        self.setObjectName("study")
        opened.setParent(self)
        self.opened, self._preferences = opened, preferences
        self._pages: dict[type[StudyPage], StudyPage] = {}  # each is built when first shown
        self._rail = Rail(self.go, self.close_requested.emit)
        self._trouble, self._notice = Banner("file-trouble"), Banner("file-notice")
        self._left = Banner("left-unsaved")
        notices = [notice for notice in opened.file.notices if notice != opened.read_only]
        self._notice.say(" ".join(notices), "info", closable=True)
        self._column = column(self._trouble, self._notice, self._left, spacing=0)
        self.setLayout(row(self._rail, self._column, spacing=0))
        opened.changed.connect(self._refresh)
        opened.activity.connect(self._show_status)
        opened.changed_elsewhere.connect(self._tell_of_outside_change)
        opened.moved.connect(self._moved)
        self.go(current_step(opened.study))
        after(20, self, self._prepare_entry)

    def go(self, step: str) -> None:
        kind, self._wanted = _PAGES[step], step
        for page in self._pages.values():
            page.flush()
        if kind not in self._pages:
            self._build(kind)
            # Building a page and showing it are each slow, so input is let in between them. But
            # a key that is meant for a value must never reach the page that is being left.
            if self.isVisible() and kind is not EntryPage:
                after(3, self, lambda: self.go(self._wanted))
                return
        self.page = self._pages[kind]
        if not self.page.step:
            paint_later(self.window())
            self._column.addWidget(self.page, 1)
        self.page.step = step
        for page in self._pages.values():
            if page is not self.page:
                page.hide()
        self._rail.select(step)
        self._refresh()
        self.page.show()
        take_turns(self)
        self.setFocusProxy(self.page)
        self.page.setFocus()

    def _build(self, kind: type[StudyPage]) -> StudyPage:
        page = self._pages[kind] = kind(self.opened, self.commands)
        page.changed.connect(self.changed)
        return page

    def _prepare_entry(self) -> None:
        """Build the entry page ahead, since it is shown in the turn in which it is asked for."""
        if EntryPage not in self._pages and not self.opened.locked:
            self._build(EntryPage).setParent(self)

    def title(self) -> str:
        return self.opened.study.design.title or self.opened.file.path.stem

    def topic(self) -> str:
        """Return this step in the manual's worked study that is most like this one."""
        design, step = self.opened.study.design, self.page.step
        entering = isinstance(self.page, EntryPage)
        if (design.replicates or design.several_arms) and step != "history":
            return f"experiment#{'pilot' if entering else step}"
        if (design.further or design.is_randomised) and step not in ("plan", "history"):
            return f"trial#{'collect' if entering else step}"
        return step

    def commands(self) -> dict[str, Command]:
        locked, design = self.opened.locked, self.opened.study.design
        on_entry = Command(lambda: None, locked or "Go to the Pilot or Collect page first.")
        return {
            **{step: Command(partial(self.go, step)) for step in STEPS},
            **lifecycle.commands(self, self.opened, self.go),
            **dict.fromkeys(("undo", "redo", "correct", "exclude"), on_entry),
            **{name: Command(partial(self._on_entry_page, name), locked) for name in _ENTERING},
            "batch": Command(partial(self._on_entry_page, "batch"), locked or why_no_batch(design)),
            "elsewhere": Command(lambda: ask_randomised_elsewhere(self, self.opened), locked),
            "import": Command(self._choose_data, locked),
            "paste": Command(lambda: self._import(QApplication.clipboard().text()), locked),
            "export": Command(self._export),
            "export-allocation": Command(partial(self._export, "allocation")),
            "rescue": Command(self._rescue),
            "backup": Command(self._back_up),
            "check": Command(lambda: show_check(self, self.opened.file)),
            "primary": Command(self.page.press_primary),
            **self.page.commands(),
        }

    def take_file(self, path: Path) -> bool:
        if locked := self.opened.locked:
            self._notice.say(locked, closable=True)
        else:
            self._import(path)
        return True

    def drop_hidden(self) -> None:
        for kind, page in list(self._pages.items()):
            if page is not self.page and not (self.opened.saving or page.unsaved()):
                self._pages.pop(kind).deleteLater()

    def when_saved(self, then: Callable[[], object]) -> None:
        for page in self._pages.values():
            page.flush()
        self.opened.when_saved(then)

    def unsaved(self) -> str | None:
        return " ".join(filter(None, (page.unsaved() for page in self._pages.values()))) or None

    def _refresh(self) -> None:
        opened = self.opened
        self._rail.show_study(opened.study, self.title())
        copy = ("Go on in a copy…", "rescue", self._rescue)
        tone: Tone = "warning" if opened.read_only else "error"
        self._trouble.say(opened.read_only or opened.trouble, tone, copy)
        self._show_status()
        self._recall_unsaved()
        self.page.refresh()
        self.changed.emit()

    def _recall_unsaved(self) -> None:
        """Warn of unsaved typing on another page, before the user plans or finishes without it."""
        self._left.say_all(
            Message(unsaved, "warning", (("Go back", "back", partial(self.go, page.step)),))
            for page in self._pages.values()
            if page is not self.page and not self.opened.saving and (unsaved := page.unsaved())
        )

    def _show_status(self) -> None:
        opened = self.opened
        state = "Read-only" if opened.read_only else "Not saving" if opened.trouble else "Saved in"
        self._rail.show_status("Saving…" if opened.saving else state, opened.file.path)

    def _tell_of_outside_change(self) -> None:
        who = self.opened.study.last_event.who
        toast(self, f"Updated: {who} changed this study outside this window.")

    def _export(self, document: str = "") -> None:
        ExportDialog(self, self._preferences, self.opened, document).open()

    def _choose_data(self) -> None:
        if path := choosers.data_file(self, "Import data", self._preferences):
            self._import(path)

    def _import(self, source: Source) -> None:
        arm = self.page.arm_in_focus() if isinstance(source, str) else None
        preview = ImportPreview(self, source, self.opened, arm)
        preview.accepted.connect(self._show_entries)
        preview.allocated.connect(self._show_allocations)
        preview.open()

    def _show_allocations(self, rows: tuple[Row, ...]) -> None:
        export = partial(self._export, "allocation")
        Allocations(self, self.opened.study.design, rows, export).open()

    def _show_entries(self) -> None:
        step = "collect" if self.opened.study.decisions else "pilot"
        if step != self.page.step:
            self.go(step)

    def _on_entry_page(self, name: str) -> None:
        self._show_entries()
        self.page.commands()[name].attempt()

    def _copy_path(self, title: str, word: str, folder: Path) -> Path | None:
        name = f"{self.opened.file.path.stem} {word}"
        return choosers.new_study(self, title, choosers.unused(folder, name, ".study"))

    def _back_up(self) -> None:
        file = self.opened.file
        if target := self._copy_path("Back up the study", "backup", file.path.parent):
            tasks.start(
                self,
                lambda _: file.backup(target),
                lambda _: toast(self, f"Backed up to “{target.name}”."),
                self._refuse,
                lane="store",
            )

    def _rescue(self) -> None:
        if target := self._copy_path("Go on in a copy", "copy", self._preferences.documents):
            self.opened.rescue(target, self._refuse)

    def _moved(self, path: Path) -> None:
        self._preferences.add_recent(path)
        self._notice.say(f"You are now working in “{path}”.", "good", closable=True)

    def _refuse(self, refusal: Exception) -> None:
        self._notice.say(str(refusal), "error", closable=True)
