"""Checks the values of an entry, whatever their variable, and spells them as the study does."""

from __future__ import annotations

from planner.errors import Refusal
from planner.study.limits import MAX_MAGNITUDE
from planner.study.question import Question
from planner.study.study import Study
from planner.study.subjects import NO_CELLS, Cells
from planner.study.variables import Value
from planner.text.words import label_key


def checked_value(question: Question, value: float) -> float:
    """Return an outcome as the study stores it, or refuse one that its estimand cannot use."""
    if why := question.estimand.why_refused(value):
        raise Refusal(why, field="value")
    if abs(value) <= MAX_MAGNITUDE and not question.estimand.yes_no:  # as nearly all are
        return float(value)
    return float(question.primary.checked(value))


class CellChecker:
    """Checks the cells of one batch. Case and spaces make no new level of a category."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._spellings: dict[str, dict[str, str]] = {}  # for each variable, by `label_key`
        self._seen: dict[tuple[str, str], Value] = {}

    def checked(self, cells: Cells) -> Cells:
        """Return the cells as the study stores them, without the empty ones."""
        if not cells:
            return NO_CELLS
        given = (pair for pair in cells.items() if pair[1] is not None and pair[1] != "")
        checked = {key: self.cell(key, value) for key, value in given}
        return {key: value for key, value in checked.items() if value != ""}

    def cell(self, key: str, value: Value) -> Value:
        variable = self._study.design.variable(key)
        if not isinstance(value, str):
            value = variable.checked(value)
        if isinstance(value, str) and (key, value) not in self._seen:
            self._seen[key, value] = self._spelt(key, variable.checked(value))
        return self._seen[key, value] if isinstance(value, str) else value

    def _spelt(self, key: str, value: Value) -> Value:
        if not isinstance(value, str):
            return value
        if key not in self._spellings:
            known = reversed(self._study.subjects.levels(key))
            self._spellings[key] = {label_key(level): level for level in known}
        return self._spellings[key].setdefault(label_key(value), value)
