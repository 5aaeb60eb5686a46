"""The study's one verdict, with its remedy and the other cautions, as Plan and Finish show them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QWidget

from planner.analysis.status import status
from planner.analysis.verdict import amendment
from planner.cautions import Caution
from planner.errors import Refusal
from planner.study import deciding
from planner.study.result import Verdict
from planner.study.study import Study
from planner.ui import tasks
from planner.ui.dialogs.reason import ReasonDialog
from planner.ui.open_study import OpenStudy
from planner.ui.widgets.banner import Banner
from planner.ui.widgets.basic import column
from planner.ui.widgets.notice import Answer, Notice, Tone

_TONES: dict[str, Tone] = {"good": "good", "doubtful": "warning", "poor": "error"}
_Judgement = tuple[Verdict | None, tuple[Caution, ...]]


def _judge(study: Study) -> _Judgement:
    return status(study).verdict, status(study).cautions


class VerdictNotices(QWidget):
    judged = Signal()  # the notices are up to date
    remedy_chosen = Signal()

    def __init__(self, opened: OpenStudy) -> None:
        super().__init__()
        self._opened, self._latest = opened, tasks.Latest(self)
        self._column = column(spacing=8)
        self.setLayout(self._column)

    @cached_property
    def _notices(self) -> tuple[Notice, Notice]:
        """The verdict's notice and the cautions'. A page's take turns; a dialog shows them all."""
        kind = Notice if isinstance(self.window(), QDialog) else Banner
        cautions, verdict = kind("cautions"), kind("verdict")  # the later has the first turn
        self._column.addWidget(verdict)
        self._column.addWidget(cautions)
        return verdict, cautions

    def refresh(self) -> None:
        study = self._opened.study
        self._latest.start(lambda _: _judge(study), self._show, self._refused)

    def _show(self, judgement: _Judgement) -> None:
        verdict, cautions = judgement
        notice, others = self._notices
        others.say("\n".join(map(str, cautions)))
        # Before there is a plan, good news would read as “nothing more to do”.
        if verdict is None or (verdict.level == "good" and not self._opened.study.decisions):
            notice.clear()
        else:
            answers: list[Answer] = []
            if not self._opened.locked and (changes := amendment(verdict)):
                answers = [("Amend the design…", "remedy", partial(self._amend, verdict, changes))]
            # Nobody amends a protocol on a bare warning, so a doubt comes with its evidence.
            finding = verdict.text if verdict.level == "good" else verdict.statement
            text = f"{finding} {verdict.remedy}".strip()
            notice.say(text, _TONES[verdict.level], *answers)
        self.judged.emit()

    def _refused(self, refusal: Refusal) -> None:
        self._notices[0].refuse(refusal)
        self.judged.emit()

    def _amend(self, verdict: Verdict, changes: Mapping[str, Any]) -> None:
        opened = self._opened
        rule = opened.study.design.changed(**changes).rule
        intro = f"The rule becomes: {rule.label}. {rule.coverage_note}"
        self.remedy_chosen.emit()
        # This widget may be in a dialog that is closing, so the study's view owns the new one.
        view = opened.parent()
        dialog = ReasonDialog(
            view if isinstance(view, QWidget) else self, opened, "Amend the design", intro
        )
        dialog.reason.set(verdict.text)
        dialog.ask("Amend", lambda why: partial(deciding.amend, reason=why, **changes))
