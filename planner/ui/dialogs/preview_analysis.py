"""The preview of a file that is to be analysed without a study."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.analysis.result import Findings
from planner.cautions import Caution
from planner.importing.analysing import analyse_reading, names_from, settings_of
from planner.importing.editing import Choices, ColumnRole
from planner.importing.reader import Reading, interpret
from planner.importing.table import Column
from planner.study.layouts import INDEPENDENT, LAYOUTS
from planner.study.limits import MAX_ARMS
from planner.study.question import Question
from planner.study.settings.controls import serves
from planner.study.variables import BASELINE
from planner.ui.dialogs.preview import PreviewDialog, Seen, Source, read, sheets_of
from planner.ui.dialogs.preview_question import on_screen
from planner.ui.widgets.fields import ChoiceField
from stats.estimands import ESTIMANDS
from stats.progress import Reporter


@dataclass(frozen=True)
class Analysed:
    """A file's findings, with all that is needed to read it again."""

    findings: Findings
    reading: Reading
    source: Source
    choices: Choices
    kind: dict[str, Any]  # the layout and the estimand, as they were chosen

    def with_all_arms(self) -> Analysed | None:
        """Return it with the choices that read every arm, if some are left out and all fit."""
        facts = next((c.facts for c in self.reading.warnings if c.kind == "arms-left-out"), None)
        if not facts or len(facts.get("labels") or facts["columns"]) > MAX_ARMS:
            return None
        options = replace(self.choices.options, mapping=(), columns=tuple(facts.get("columns", ())))
        return replace(self, choices=self.choices._replace(options=options))


class AnalysisPreview(PreviewDialog):
    analysed = Signal(object)  # an `Analysed`

    def __init__(self, near: QWidget, source: Source, earlier: Analysed | None = None) -> None:
        # With no layout stated, a file that holds one column is read as a single sample.
        layouts = [
            (None if layout is INDEPENDENT else layout.name, layout.label)
            for layout in LAYOUTS.values()
        ]
        layout = ChoiceField("layout", "Data", layouts)
        estimand = ChoiceField("estimand", "Outcome")
        super().__init__(near, "Analyse", source, None, layout, estimand)
        self._layout, self._estimand = layout, estimand
        if earlier:
            self.choices = earlier.choices
            layout.set(earlier.kind["layout"])
        self._offer_estimands()
        estimand.set(earlier and earlier.kind["estimand"])
        layout.edited.connect(self._offer_estimands)
        layout.edited.connect(self.read_again)
        estimand.edited.connect(self._chose_estimand)
        self.read_again()

    @property
    def _kind(self) -> dict[str, Any]:
        return {"layout": self._layout.value(), "estimand": self._estimand.value()}

    def work(self, choices: Choices) -> Callable[[], Seen]:
        source, (options, declared) = self.source, choices
        understand = partial(interpret, options=options, declared=declared, **self._kind)

        def see() -> Seen:
            file, reading = read(source, options, None, understand)
            return Seen(file, reading, sheets_of(reading, {}))

        return see

    def give_role(self, chosen: Column, role: ColumnRole) -> None:
        """Give the role, and adjust for a baseline exactly while a column holds one."""
        assert self.seen is not None
        if role.option == BASELINE:
            self._estimand.set(next(n for n, e in ESTIMANDS.items() if BASELINE in e.measures))
        elif chosen is self.seen.reading.plan.columns.of(BASELINE):
            self._estimand.set(None)
        super().give_role(chosen, role)

    def _chose_estimand(self) -> None:
        options = self.choices.options
        adjusts = BASELINE in ESTIMANDS[self._estimand.value()].measures
        baseline = (options.baseline or None) if adjusts else None
        where = options.baseline_where if adjusts else ()
        options = replace(options, baseline=baseline, baseline_where=where)
        self.choices = self.choices._replace(options=options)
        self.read_again()

    def proceed(self) -> None:
        assert self.seen is not None
        reading, kind, options = self.seen.reading, self._kind, self.choices.options
        told = (
            on_screen(found) if isinstance(found, Caution) else found for found in reading.findings
        )
        reading = replace(reading, findings=tuple(told))
        settings = {**names_from(reading), **settings_of(reading), **kind}
        if options.control in reading.arms:
            settings["control"] = options.control
        settings["all_pairs"] = len(reading.arms) > 2 and "control" not in settings
        settings["yes_label"] = reading.options.yes

        def work(progress: Reporter) -> Findings:
            return analyse_reading(reading, Question.of(**settings), progress=progress)

        def done(findings: Findings) -> None:
            self.accept()
            self.analysed.emit(Analysed(findings, reading, self.source, self.choices, kind))

        self.activity.run("Calculating the intervals…", work, done, self.notice.refuse)

    def _offer_estimands(self) -> None:
        layout = LAYOUTS.get(self._layout.value(), INDEPENDENT)
        self._estimand.offer((n, e.label) for n, e in ESTIMANDS.items() if serves(e, layout))
