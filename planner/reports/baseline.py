"""The baseline table: who was enrolled in each arm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from planner.analysis.dataset import is_skewed
from planner.analysis.result import Findings
from planner.reports import cells, labels
from planner.reports.model import Block
from planner.study.result import Characteristic, Group
from planner.study.variables import Variable
from planner.text.digits import Rounding
from planner.text.figures import percent


def baseline_blocks(findings: Findings) -> tuple[Block, ...]:
    """Return the table of everyone enrolled, without p-values; nothing unless one is declared."""
    question, by_variable = findings.question, dict[str, list[Characteristic]]()
    for row in findings.characteristics:
        by_variable.setdefault(row.variable, []).append(row)
    if not by_variable:
        return ()
    first, layout = findings.characteristics[0], question.layout
    lines = (
        line
        for key, rows in by_variable.items()
        for line in _baseline_rows(question.variable(key), rows)
    )
    titles, *arms, differences = zip(*lines, strict=True)
    names = question.arms if layout.compares_samples else ["All"]  # a pair is in both arms
    enrolled = (group.n + gone for group, gone in zip(first.groups, first.missing, strict=True))
    figures = {
        f"{name} (n = {n:,})": arm for name, n, arm in zip(names, enrolled, arms, strict=False)
    }
    if any(row.standardised_difference is not None for row in findings.characteristics):
        figures["Standardised difference"] = differences
    counts = any(row.level for row in findings.characteristics)
    notes = ["Percentages are of those with a value."] if counts else []
    caption = "Characteristics of everyone enrolled."
    return (cells.table_of({"Characteristic": titles}, figures, caption, notes),)


def _baseline_rows(variable: Variable, rows: Sequence[Characteristic]) -> list[tuple[str, ...]]:
    """Return a variable's lines, each with its name, a cell for each arm, and the difference."""
    first, name = rows[0], labels.in_unit(variable.label, variable.unit)
    blank = ("",) * len(first.groups)

    def line(title: str, row: Characteristic, cell: Callable[[Group], str]) -> tuple[str, ...]:
        return title, *map(cell, row.groups), Rounding(-2)(row.standardised_difference)

    def counted(group: Group) -> str:
        return f"{group.events:,} ({percent(group.mean)})" if group.mean is not None else "0"

    if variable.kind.measured:
        rounding = Rounding(cells.spread_rounding(first.groups).place + 1)
        if any(is_skewed(group, len(first.groups)) for group in first.groups):
            what, cell = "median (quartiles)", partial(cells.median_cell, digits=2)
        else:
            what, cell = "mean (SD)", partial(cells.mean_cell)
        lines = [line(f"{name}, {what}", first, lambda group: cell(group, rounding))]
    elif variable.kind.numeric:
        lines = [line(f"{name}, n (%)", first, counted)]
    else:
        lines = [(f"{name}, n (%)", *blank, "")]
        lines += [line(cells.INDENT + str(row.level), row, counted) for row in rows if row.level]
    if any(first.missing):
        lines.append((f"{cells.INDENT}Missing", *(f"{n:,}" for n in first.missing), ""))
    return lines
