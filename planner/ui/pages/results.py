"""The Results page: what to report. Until the finish it shows nothing of the result."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from planner.analysis.result import Analysis, Findings, analyse_study
from planner.reports import arms, intervals, results, trial
from planner.reports.model import Block, Heading, Paragraph
from planner.reports.prose import methods_paragraph
from planner.reports.simulations import behaviour_blocks
from planner.study import amendments
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.open_study import OpenStudy
from planner.ui.pages.page import StudyPage
from planner.ui.view import Command
from planner.ui.widgets.basic import column, frame, label, row, stack_if_narrow
from planner.ui.widgets.blocks import Blocks, Panel, Prose, reading_pane, tabs
from planner.ui.widgets.fields import Combo
from planner.ui.widgets.notice import Activity, Notice
from stats.progress import Reporter

_HIDDEN = (
    Paragraph("The result stays hidden until you finish the study.", "lead"),
    Paragraph(
        "A study that is stopped because its difference looks good has no guarantee. So until "
        "the finish you see counts and spreads, but no means."
    ),
)

_TERMS = Paragraph(
    "The SD is a value's usual distance from the mean. Skewness is 0 for symmetric data, and above "
    "0 if the longer tail is of large values.",
    "note",
)


def _data(findings: Findings, analysis: Analysis) -> Blocks:
    terms = (_TERMS,) if analysis.question.estimand.can_be_skewed else ()
    first, *rest = arms.group_blocks(findings)
    return (first, *terms, *rest, *results.diagnostic_blocks(analysis))


def _tables(findings: Findings, study: Study | None) -> Blocks:
    added = amendments.added_later(study) if study else set()
    parts = trial.with_baseline(findings, added)
    return [block for title, own in parts for block in (Heading(title, 2), *own)]


class _Beside(QWidget):
    """A wide panel and a narrow one: side by side, or where there is no room one over the other."""

    def __init__(self, wide: QWidget, narrow: QWidget) -> None:
        super().__init__()
        self._line = row(wide, narrow, spacing=24)
        for place, (part, share) in enumerate(((wide, 5), (narrow, 3))):
            self._line.setAlignment(part, Qt.AlignmentFlag.AlignTop)
            self._line.setStretch(place, share)
        self.setLayout(self._line)

    def resizeEvent(self, event: QResizeEvent) -> None:
        stack_if_narrow(self._line, self.width(), 33)


class ResultTabs(QWidget):
    """An analysis, whether of a study or of a file."""

    def __init__(self) -> None:
        super().__init__()
        self._activity, self._message = Activity(), Panel("no-result")
        self._summary, self._catalogue = Panel("summary"), Panel("catalogue")
        self._diagnostics, self._tables = Panel("diagnostics"), Panel("tables")
        self._comparison, self._behaviour = Panel("chosen"), Panel("behaviour", "Simulating…")
        self._methods = Prose("methods", "Copy the methods paragraph")
        self._shown: tuple[Findings, Study | None] | None = None
        self._choice = Combo()
        self._choice.setObjectName("comparison")
        self._choice.setAccessibleName("Comparison")
        self._choice.currentIndexChanged.connect(self._show_comparison)
        caption = label("Comparison", "strong", wrap=False)
        line = row(caption, self._choice, None)
        self._chooser = frame(line)
        line.setStretch(1, 3)
        line.setStretch(2, 2)
        self._tabs = tabs(
            "results",
            {
                "Summary": reading_pane("Summary", _Beside(self._summary, self._comparison)),
                "Tables": reading_pane("Tables", self._tables),
                "Data": reading_pane("Data", self._diagnostics),
                "All intervals": reading_pane("All intervals", self._catalogue),
                "On data like mine": reading_pane("On data like mine", self._behaviour),
                "Methods": reading_pane("Methods", self._methods),
            },
        )
        self._paused = Notice("paused")
        self._harms = Panel("harms")
        self._waiting = reading_pane("No result yet", self._paused, self._message, self._harms)
        self.setLayout(column(self._activity, self._waiting, self._chooser, self._tabs, spacing=4))
        self._activity.cancelled.connect(self._cancelled)
        self.withhold()

    def withhold(self, *why: Block) -> None:
        self._activity.stop()
        self._shown = None
        for part in (self._tabs, self._chooser, self._harms):
            part.hide()
        self._paused.clear()
        for panel in (self._summary, self._comparison, self._tables, self._diagnostics):
            panel.put()
        self._catalogue.put()
        self._behaviour.put()
        self._methods.panel.put()
        self._message.put(*why)
        self._waiting.show()

    def show_harms(self, study: Study) -> None:
        """Show the harms of a study whose result is withheld, since safety must be watched."""
        if study.design.with_role("harm"):
            self._harms.show()
            self._harms.request(study, lambda _: trial.harm_blocks(study))

    def compute(
        self,
        work: Callable[[Reporter], Findings],
        done: Callable[[Findings], object],
        refused: tasks.Refused,
    ) -> None:
        self._again = partial(self.compute, work, done, refused)
        self._paused.clear()
        self._activity.run("Calculating the intervals…", work, done, refused)

    def abandon(self) -> None:
        """Drop the calculation under way, and leave what is shown."""
        self._activity.stop()

    def _cancelled(self) -> None:
        self.withhold()
        self._paused.say("Cancelled.", "info", ("Start again", "start-again", self._again))

    def display(self, findings: Findings, study: Study | None = None) -> None:
        several, self._shown = findings.question.several_arms, (findings, study)
        names = [analysis.question.direction for analysis in findings.analyses]
        with QSignalBlocker(self._choice):
            chosen = self._choice.currentText()
            self._choice.clear()
            self._choice.addItems(names)
            self._choice.setCurrentIndex(names.index(chosen) if chosen in names else 0)
        self._chooser.setVisible(several)
        self._comparison.setVisible(several)
        self._tabs.setTabVisible(1, trial.has_tables(findings))
        self._waiting.hide()
        self._tabs.show()
        self._summary.request(findings, lambda _: results.screen_blocks(findings))
        self._tables.request(findings, lambda _: _tables(findings, study))
        self._methods.request(findings, lambda _: methods_paragraph(study or findings))
        self._show_comparison()

    def _show_comparison(self) -> None:
        assert self._shown is not None
        findings, study = self._shown
        analysis = findings.analyses[self._choice.currentIndex()]
        self._comparison.request(analysis, lambda _: results.comparison_blocks(analysis))
        self._catalogue.request(analysis, lambda _: intervals.catalogue_blocks(analysis))
        self._diagnostics.request(analysis, lambda _: _data(findings, analysis))
        self._behaviour.request(
            analysis, lambda progress: behaviour_blocks(analysis, progress, study=study)
        )


class ResultsPage(StudyPage):
    def __init__(self, opened: OpenStudy, commands: Callable[[], dict[str, Command]]) -> None:
        super().__init__(opened, commands, "results")
        self._shown: Study | None = None
        self._results = ResultTabs()
        self.body.addWidget(self._results, 1)

    def refresh(self) -> None:
        study, commands, results = self.opened.study, self.study_commands(), self._results
        design = study.design
        about = ": ".join(filter(None, (design.outcome, design.direction)))
        self.set_heading("Results", f"{about} · Simulated data" if design.simulated else about)
        if study.finish is None:
            results.withhold(*_HIDDEN)
            results.show_harms(study)
            self.offer_next_step()
            document = "Interim report…" if study.subjects else "Protocol…"
            self.offer_also(document, commands["export"])
        else:
            self.offer(
                "Export the report…", commands["export"], "The study is finished and locked."
            )
            self.offer_also("Reopen…", commands["reopen"])
            if study is not self._shown:
                results.withhold()
                results.compute(
                    lambda progress: analyse_study(study, progress),
                    lambda findings: results.display(findings, study),
                    lambda refusal: results.withhold(Paragraph(str(refusal))),
                )
        self._shown = study
