"""The Results page: what to report. Until the finish it shows nothing of the result."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.analysis.result import Analysis, Findings, analyse_study
from planner.reports import arms, intervals, results
from planner.reports.model import Block, Heading, Paragraph
from planner.reports.prose import methods_paragraph
from planner.reports.simulations import behaviour_blocks
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.open_study import OpenStudy
from planner.ui.pages.page import StudyPage
from planner.ui.view import Command
from planner.ui.widgets.basic import button, column, frame, row
from planner.ui.widgets.blocks import Blocks, Panel, Prose, reading_pane, tabs
from planner.ui.widgets.notice import Activity, Notice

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


def _summary(analysis: Analysis) -> Blocks:
    if not analysis.featured:
        return (*results.answer_blocks(analysis), *map(Paragraph, analysis.omissions))
    return (
        *results.answer_blocks(analysis),
        Heading("Do other intervals agree?", 2),
        *intervals.sensitivity_blocks(analysis),
    )


def _data(analysis: Analysis) -> Blocks:
    terms = (_TERMS,) if analysis.question.estimand.can_be_skewed else ()
    return (*arms.group_blocks(analysis), *terms, *results.diagnostic_blocks(analysis))


class ResultTabs(QWidget):
    """An analysis, whether of a study or of a file."""

    def __init__(self) -> None:
        super().__init__()
        self._activity, self._message = Activity(), Panel("no-result")
        self._summary, self._catalogue = Panel("summary"), Panel("catalogue")
        self._diagnostics = Panel("diagnostics")
        self._behaviour = Panel("behaviour", "Simulating…")
        self._methods = Prose("methods", "Copy the methods paragraph")
        behaviour = reading_pane("On data like mine", self._behaviour)
        question = button(
            "How do these intervals behave on data like mine?",
            "behave",
            lambda: self._tabs.setCurrentWidget(behaviour),
        )
        self._tabs = tabs(
            "results",
            {
                "Summary": reading_pane("Summary", self._summary, frame(row(question, None))),
                "Data": reading_pane("Data", self._diagnostics),
                "All intervals": reading_pane("All intervals", self._catalogue),
                "On data like mine": behaviour,
                "Methods": reading_pane("Methods", self._methods),
            },
        )
        self._paused = Notice("paused")
        self._waiting = reading_pane("No result yet", self._paused, self._message)
        self.setLayout(column(self._activity, self._waiting, self._tabs, spacing=4))
        self._activity.cancelled.connect(self._cancelled)
        self.withhold()

    def withhold(self, *why: Block) -> None:
        self._activity.stop()
        self._tabs.hide()
        self._paused.clear()
        for panel in (self._summary, self._catalogue, self._diagnostics, self._behaviour):
            panel.put()
        self._methods.panel.put()
        self._message.put(*why)
        self._waiting.show()

    def compute(
        self,
        work: Callable[[tasks.Progress], Findings],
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
        analysis = findings.lead
        self._waiting.hide()
        self._tabs.show()
        self._summary.request(analysis, lambda _: _summary(analysis))
        self._catalogue.request(analysis, lambda _: intervals.catalogue_blocks(analysis))
        self._diagnostics.request(analysis, lambda _: _data(analysis))
        self._behaviour.request(analysis, lambda progress: behaviour_blocks(analysis, progress))
        self._methods.request(analysis, lambda _: methods_paragraph(study or findings))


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
