"""One column's cells as values, by the notation that the plan gives it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from planner.errors import Refusal
from planner.importing.numbers import MISSING, value_of
from planner.importing.plan import Notation, ReadPlan
from planner.importing.table import Column, Table
from planner.study.variables import OUTCOME, Variable
from planner.tables.cells import column_letter, is_missing, key_of, text_of
from planner.tables.questions import short_list
from planner.text.parsing import quoted, why_not_a_number
from planner.text.words import MAX_NOTE

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Problem:
    """A cell that cannot be recorded, at its place in the file."""

    row: int  # counted from 1
    column: str
    text: str
    message: str
    index: int  # of the column, counted from 0

    @classmethod
    def at(cls, table: Table, row: int, column: Column, message: str) -> "Problem":
        text = table.sheet.text(row, column.index)
        if table.turned:
            return cls(column.index + 1, "", text, message, row)
        return cls(row + 1, column.heading and column.name, text, message, column.index)

    def __str__(self) -> str:
        place = f"{self.column}," if self.column else "cell"
        return f"row {self.row} ({place} {column_letter(self.index)}{self.row}): {self.message}"


def describe(problems: Sequence[Problem], most: int) -> str:
    rest = f"; and {len(problems) - most:,} more" if len(problems) > most else ""
    return "; ".join(map(str, problems[:most])) + rest


class ReadCells(NamedTuple):
    """A column's value in each row, or None. If that is for a fault, `faults` says what it is."""

    values: list[Any]
    faults: dict[int, str]


def _why_not(text: str) -> str:
    if text.startswith("="):
        return (
            f"{quoted(text)} is a formula whose result was not saved (open the file in a "
            "spreadsheet program and save it again)"
        )
    return why_not_a_number(text)


def read_numbers(table: Table, column: Column, notation: Notation) -> ReadCells:
    """Read a column of numbers, or of yes and no."""
    if notation.meanings is not None:
        return _read_answers(table, column, notation)
    (cells, written, forms), refused = table.numbers(column), notation.refused
    unread = {form for form in set(forms) - {MISSING} if not form.is_number or form in refused}
    thousands = {form for form in set(forms) if form.open and form.mark != notation.decimal}
    values, faults = list(written), {}
    for row, form in enumerate(forms) if unread or thousands else ():
        if form in unread:
            text, values[row] = text_of(cells[row]), None
            faults[row] = f"{quoted(text)} {refused[form]}" if form in refused else _why_not(text)
        elif form in thousands and notation.decimal:
            values[row] = value_of(text_of(cells[row]), notation.decimal)
    return ReadCells(values, faults)


def _read_answers(table: Table, column: Column, notation: Notation) -> ReadCells:
    (cells, _, forms), meanings = table.numbers(column), notation.meanings or {}
    values = [
        None if f is MISSING else meanings.get(key_of(c)) for c, f in zip(cells, forms, strict=True)
    ]
    answers = short_list(notation.answers, most=4)
    why = f"is a third answer, beside {answers}" if answers else "is not yes or no"
    unread = (row for row, form in enumerate(forms) if values[row] is None and form is not MISSING)
    return ReadCells(values, {row: f"{quoted(text_of(cells[row]))} {why}" for row in unread})


def read_outcomes(plan: ReadPlan, column: Column) -> ReadCells:
    """Read a column of outcomes, without those that the plan empties or the estimand refuses."""
    values, faults = read_numbers(plan.table, column, plan.notations[OUTCOME])
    for row in (row for row, index in plan.rows.emptied if index == column.index):
        values[row] = None
        faults.pop(row, None)
    estimand = plan.request.estimand
    if estimand and estimand.why_refused(min(filter(None, values), default=0.0)):
        for row, value in enumerate(values):
            if value and (why := estimand.why_refused(value)):
                values[row], faults[row] = None, why.partition(". ")[0]
    return ReadCells(values, faults)


def read_variable(plan: ReadPlan, column: Column, variable: Variable) -> ReadCells:
    """Read the column of any variable but the outcome."""
    if variable.kind.numeric:
        return read_numbers(plan.table, column, plan.notations[variable.key])
    texts, levels, why = plan.table.texts(column, fill_merged=True), {}, {}
    for text in set(texts) - {""}:
        chosen = plan.columns.exported or key_of(text) in map(key_of, variable.levels)
        try:
            levels[text] = variable.checked(text) if chosen or not is_missing(text) else None
        except Refusal as refusal:
            why[text] = str(refusal).rstrip(".")
    faults = {row: why[text] for row, text in enumerate(texts) if text in why}
    return ReadCells(list(map(levels.get, texts)), faults)


def read_counts(plan: ReadPlan, column: Column) -> ReadCells:
    """Read how many subjects each row stands for."""
    numbers, faults = read_numbers(plan.table, column, plan.notations["count"])
    counts = [int(n) if n is not None and n >= 0 and n % 1 == 0 else None for n in numbers]
    why = "{} is not a count of subjects, which is a whole number from 0 up"
    texts = plan.table.texts(column)
    unread = {row: texts[row] for row in plan.rows.data if counts[row] is None}
    wrong = {row: why.format(quoted(t) if t else "an empty cell") for row, t in unread.items()}
    return ReadCells(counts, wrong | faults)


def read_dates(plan: ReadPlan, column: Column, role: str) -> ReadCells:
    """Read a column of dates. If their order is not settled, none is read and none is a fault."""
    texts, days = plan.table.texts(column, fill_merged=True), plan.notations[role].meanings
    if days is None:
        return ReadCells([None] * len(texts), {})
    wrong = {text for text in set(texts) if text not in days and not is_missing(text)}
    faults = {row: f"{quoted(t)} is not a date" for row, t in enumerate(texts) if t in wrong}
    return ReadCells(list(map(days.get, texts)), faults)


def read_notes(plan: ReadPlan) -> list[str]:
    """Read the notes as a study can hold them, so that a remark never blocks the values."""
    notes = plan.table.texts(column := plan.columns.of("note"))
    if column is None or plan.columns.exported:
        return notes
    return ["" if is_missing(note) else _CONTROL.sub(" ", note[:MAX_NOTE]) for note in notes]
