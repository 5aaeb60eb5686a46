"""The preview of a file that is to be analysed without a study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.analysis.result import Findings, analyse_entries
from planner.importing.reader import ReadOptions, interpret
from planner.study.layouts import INDEPENDENT, LAYOUTS, Layout
from planner.study.question import Question
from planner.ui import tasks
from planner.ui.dialogs.preview import PreviewDialog, Seen, Source, read, sheets_of
from planner.ui.widgets.fields import ChoiceField
from stats.estimands import ESTIMANDS, Estimand


class AnalysisPreview(PreviewDialog):
    analysed = Signal(object)  # an Analysis

    def __init__(self, near: QWidget, source: Source) -> None:
        # With no layout stated, a file that holds one column is read as a single sample.
        layouts = [
            (None if one is INDEPENDENT else one.name, one.label) for one in LAYOUTS.values()
        ]
        layout, estimand = (
            ChoiceField("layout", "Data", layouts),
            ChoiceField("estimand", "Outcome"),
        )
        super().__init__(near, "Analyse", source, None, layout, estimand)
        self._layout, self._estimand = layout, estimand
        layout.edited.connect(self._offer_estimands)
        estimand.edited.connect(self.read_again)
        self._offer_estimands()

    def expected(self) -> tuple[Layout, Estimand]:
        return LAYOUTS.get(self._layout.value(), INDEPENDENT), ESTIMANDS[self._estimand.value()]

    def work(self, options: ReadOptions) -> Callable[[], Seen]:
        kind = {"layout": self._layout.value(), "estimand": self._estimand.value()}
        source, understand = self.source, partial(interpret, options=options, **kind)

        def see() -> Seen:
            file, reading = read(source, options, None, understand)
            return Seen(file, reading, sheets_of(reading, {}))

        return see

    def proceed(self) -> None:
        assert self.seen is not None
        reading = self.seen.reading
        baselines = (
            reading.columns[at] for at, role in reading.roles.items() if role == "baseline"
        )
        settings = {
            "arms": reading.arms,
            "layout": self._layout.value(),
            "estimand": self._estimand.value(),
            "baseline": next(baselines, None),
            "yes_label": reading.options.yes,
        }

        def work(progress: tasks.Progress) -> Findings:
            return analyse_entries(
                Question.of(**settings),
                reading.entries,
                source=reading.source,
                assumptions=reading.assumptions,
                warnings=reading.warnings,
                progress=progress,
            )

        def done(analysis: Findings) -> None:
            self.accept()
            self.analysed.emit(analysis)

        self.activity.run("Calculating the intervals…", work, done, self.notice.refuse)

    def _offer_estimands(self) -> None:
        layout = LAYOUTS.get(self._layout.value(), INDEPENDENT)
        self._estimand.offer(
            (name, one.label)
            for name, one in ESTIMANDS.items()
            if one.serves_layout(layout.sample_count, layout.paired)
        )
        self.read_again()
