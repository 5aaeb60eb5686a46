"""The one thing that a preview says at a time, with the buttons that answer it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.cautions import Caution
from planner.tables.questions import Answer
from planner.text.parsing import quoted
from planner.ui.dialogs.preview_labels import CHOOSE
from planner.ui.widgets.basic import button, column, empty, frame, literal, row
from planner.ui.widgets.fields import ChoiceField
from planner.ui.widgets.notice import Notice, Tone

_OPTION = re.compile(r" \(--[a-z][a-z -]*\)")  # as a warning names it for the command line
_IN_A_LINE, _MOST_LINES = 125, 2  # characters on buttons; more answers are offered in a list


def on_screen(caution: Caution) -> Caution:
    """Return the warning without the command line's options."""
    return replace(caution, remedy=_OPTION.sub("", caution.remedy))


def offers(caution: Caution) -> list[Answer]:
    """Return the answers that would follow a warning's remedy."""
    name = caution.facts.get("column", "")
    ignore = Answer(f"{quoted(name)} does not matter", "ignore_columns", name, adds=True)
    if caution.kind == "possible-clusters" and "--cluster" in caution.remedy:
        return [
            Answer(f"Rows with the same {quoted(name)} are one subject", "cluster", name),
            ignore,
        ]
    if caution.kind in ("far-value", "labelled-code"):
        code = f"{caution.facts['value']:.12g}"
        return [Answer(f"{code} means no value", "missing", code, adds=True)]
    if caution.kind == "spss-filter":
        return [Answer("Only the selected cases", "where", (name, "1"), adds=True), ignore]
    return [ignore] if caution.kind in ("varying-column", "possible-counts") else []


def _lines(answers: Sequence[Answer]) -> list[list[Answer]]:
    lines: list[list[Answer]] = []
    for answer in answers:
        if not lines or sum(len(a.label) + 4 for a in (*lines[-1], answer)) > _IN_A_LINE:
            lines.append([])
        lines[-1].append(answer)
    return lines


class QuestionBox(QWidget):
    answered = Signal(object)  # an `Answer`

    def __init__(self) -> None:
        super().__init__()
        self._notice, self._answers = Notice("question"), column(spacing=6)
        self.setLayout(column(self._notice, self._answers, spacing=6))
        self.hide()

    def say(self, text: str, tone: Tone = "info", answers: Sequence[Answer] = ()) -> None:
        self._notice.say(text, tone)
        self.setVisible(bool(text))
        empty(self._answers)
        lines = _lines(answers)
        if len(lines) > _MOST_LINES:
            choice = ChoiceField("answer", "Answer", [CHOOSE, *((a, a.label) for a in answers)])
            choice.edited.connect(lambda: self.answered.emit(choice.value()))
            self._answers.addWidget(choice)
            return
        for line in lines:
            buttons = [
                button(
                    literal(a.label),
                    f"answer-{answers.index(a) + 1}",
                    partial(self.answered.emit, a),
                )
                for a in line
            ]
            self._answers.addWidget(frame(row(*buttons, None, spacing=6)))
