"""A file's entries as a table of subjects, for an analysis without a study."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from statistics import fmean

from planner.cautions import Caution
from planner.errors import Refusal
from planner.study.question import Question
from planner.study.register import Register
from planner.study.subjects import NO_BASELINE, Cells, Entry, Observation
from planner.study.variables import BASELINE, Value
from planner.text.words import count, first_few, label_key

_BLANK = Observation(0, 0, "", None, None, None, "", None, "", "", 0)
_Occurrences = dict[tuple[int, str], list[Entry]]  # by arm and a name for the subject


def subjects_of(
    question: Question, entries: Sequence[Entry]
) -> tuple[Register, tuple[Caution, ...]]:
    """Return a file's entries as a table of subjects, and cautions about those left out.

    Pairs are matched by id, or without ids by row, and stand in the order of the first arm. A
    subject who lacks the outcome is lost, and keeps the other variables.
    """
    layout, reader = question.layout, _CellReader(question)
    held: list[Observation] = []
    without_baseline = []
    for (arm, name), rows in _grouped(question, entries).items():
        first, cells = rows[0], reader.cells(rows)
        kept = [row for row in rows if row.value is not None and row.excluded is None]
        excluded = None if kept else first.excluded
        if kept and question.baseline is not None and BASELINE not in cells:
            without_baseline.append(_name(first))
            excluded = NO_BASELINE
        for replicate, row in enumerate(kept or [first]):
            if kept and (why := question.estimand.why_refused(row.value or 0.0)):
                raise Refusal(_at_row(row, why))
            number = len(held) + 1
            held.append(
                _BLANK._replace(
                    number=number,
                    arm=arm,
                    id=name,
                    value=row.value,
                    excluded=excluded,
                    awaiting=row.awaiting,
                    replicate=replicate,
                    cells=_BLANK.cells if replicate else cells,
                    place=number if layout.together(arm)[0] == arm else 0,
                )
            )
    subjects = Register(layout).replaced((), held)
    whole = len(layout.together(0))
    for arm_name, column in zip(question.arms, subjects.columns, strict=True):
        if not len(column):
            what = "complete pair" if whole > 1 else f"usable value for {arm_name}"
            what += " with a baseline" if without_baseline else ""
            raise Refusal(f"There is no {what}. Check the columns, ids and arms that were chosen.")
    halves = ([half for half in subject if half.usable] for subject in subjects if whole > 1)
    alone = sorted(own[0] for own in halves if len({half.arm for half in own}) == 1)
    left_out = {
        "no-baseline": ("value", " with no baseline", without_baseline),
        "incomplete-pair": ("incomplete pair", "", [half.id for half in alone]),
    }
    return subjects, tuple(
        Caution(
            kind, f"Left out {count(len(ids), noun)}{why}: {first_few(ids)}.", facts={"ids": ids}
        )
        for kind, (noun, why, ids) in left_out.items()
        if ids
    )


def _grouped(question: Question, entries: Sequence[Entry]) -> _Occurrences:
    """Return each subject's entries in each arm: one, or its replicates."""
    arm_of, matched = cache(question.arm_index), question.layout.spans_arms
    grouped: _Occurrences = {}
    ids = [entry.id for entry in entries if not entry.replicate]
    named = matched or (all(ids) and len(set(ids)) == len(ids))
    begun: dict[tuple[int, str | None], str] = {}  # the latest subject of each id
    for number, entry in enumerate(entries, 1):
        arm = arm_of(entry.arm)
        if entry.replicate and (arm, entry.id) in begun:
            grouped[arm, begun[arm, entry.id]].append(entry)
            continue
        name = begun[arm, entry.id] = _name(entry) if named else str(number)
        if entry.value is not None or (arm, name) not in grouped:
            grouped[arm, name] = [entry]
    return grouped


class _CellReader:
    """Checks the cells that the question asks for, and spells each level in one way."""

    def __init__(self, question: Question) -> None:
        self._variables = {variable.key: variable for variable in question.variables}
        self._noun = question.subject_noun
        self._spelt: dict[tuple[str, str], str] = {}
        self._checked = cache(self._check)

    def cells(self, rows: Sequence[Entry]) -> Cells:
        """Return one subject's cells. A number that is given with each replicate is averaged."""
        found: dict[str, list[Value]] = {}
        for row in rows:
            for key, cell in row.cells.items():
                if key in self._variables and cell is not None:
                    try:
                        found.setdefault(key, []).append(self._checked(key, cell))
                    except Refusal as refusal:
                        raise Refusal(_at_row(row, str(refusal))) from None
        return {key: self._single(key, cells, rows[0]) for key, cells in found.items()}

    def _check(self, key: str, cell: Value) -> Value:
        cell = self._variables[key].checked(cell)
        return (
            self._spelt.setdefault((key, label_key(cell)), cell) if isinstance(cell, str) else cell
        )

    def _single(self, key: str, cells: list[Value], first: Entry) -> Value:
        variable = self._variables[key]
        if len(set(cells)) == 1:
            return cells[0]
        if variable.kind.measured:
            return fmean(map(float, cells))
        shown = first_few(list(dict.fromkeys(map(variable.show, cells))))
        raise Refusal(
            f"“{variable.label}” differs within {self._noun} {_name(first)} ({shown}), but a "
            f"{self._noun} can have only one. Leave that variable out, or filter the rows by it."
        )


def _name(entry: Entry) -> str:
    return entry.id or f"row {entry.row}"


def _at_row(entry: Entry, why: str) -> str:
    return why if entry.row is None else f"Row {entry.row}: {why}"
