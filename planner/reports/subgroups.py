"""The primary outcome in subgroups: for each comparison, a table and a forest plot."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from planner.analysis.result import Analysis, Findings
from planner.reports import cells
from planner.reports.estimates import ADDED, estimates_table, variable_name
from planner.reports.model import Block, Plot, Table
from planner.reports.plots.forest import subgroup_plot
from planner.study.question import Question
from planner.study.result import Result
from planner.text.figures import p_clause, p_value
from planner.text.words import capitalised

_ROWS_IN_A_PLOT = 32
_UNPLANNED = (
    "The size was not planned for the subgroups, and their intervals are not adjusted for their "
    "number."
)
_Levels = Sequence[Result]  # the subgroups of one variable


def subgroup_blocks(findings: Findings, added: Collection[str]) -> tuple[Block, ...]:
    """Return the subgroups' tables and plots. `added` holds the keys of unplanned variables."""
    blocks: list[Block] = []
    for analysis in findings.analyses:
        by_variable: dict[str, list[Result]] = {}
        for result in findings.of_kind("subgroup"):
            if result.comparison == analysis.result.comparison:
                by_variable.setdefault(result.variable, []).append(result)
        if variables := list(by_variable.values()):
            blocks += (_table(findings, analysis, variables, added), *_plots(analysis, variables))
    return tuple(blocks)


def _name(question: Question, result: Result) -> str:
    return ": ".join(filter(None, (question.variable(result.variable).label, result.level)))


def _table(
    findings: Findings, analysis: Analysis, variables: Sequence[_Levels], added: Collection[str]
) -> Table:
    question, results = findings.question, [result for levels in variables for result in levels]
    tests: list[str] = []
    notes = [_UNPLANNED]
    for levels in variables:
        name, test = question.variable(levels[0].variable).label, levels[0].interaction
        assert test is not None
        shown = cells.NOT_ESTIMABLE if test.reason else p_value(test.p_value, question.confidence)
        tests += [shown, *[""] * (len(levels) - 1)]
        if levels[0].level is None:  # its one row already says why
            continue
        if test.reason:
            notes.append(f"The interaction with “{name}” is not estimable. {test.reason}")
        if unplaced := _size(question, analysis.result) - sum(_size(question, r) for r in levels):
            notes.append(f"“{name}” is missing for {question.subjects_text(unplaced)}.")
    names = [_name(question, result) + ADDED * (result.variable in added) for result in results]
    which = f": {analysis.question.direction}" if question.several_arms else ""
    caption = f"{capitalised(variable_name(question.primary))} in subgroups{which}."
    return estimates_table(findings, results, "Subgroup", names, caption, notes, tests)


def _size(question: Question, result: Result) -> int:
    return question.layout.total([group.n for group in result.groups])


def _plots(analysis: Analysis, variables: Sequence[_Levels]) -> Iterator[Plot]:
    """Yield as many forest plots as it takes to fit each on a page."""
    pages: list[list[Result]] = [[]]
    for levels in variables:
        if len(pages[-1]) + len(levels) > _ROWS_IN_A_PLOT:
            pages.append([])
        pages[-1] += [result for result in levels if not result.primary.reason]
    for page in pages:
        if page and not analysis.primary.reason:
            question = analysis.question
            plot = subgroup_plot(analysis, [(_name(question, r), r.primary) for r in page])
            yield replace(plot, caption=plot.caption + _interactions(question, page))


def _interactions(question: Question, results: Sequence[Result]) -> str:
    """Return a sentence that gives the plotted variables' tests, so that a figure stands alone."""
    clauses = {
        f"“{question.variable(result.variable).label}”": p_clause(test.p_value, question.confidence)
        for result in results
        if (test := result.interaction) and test.p_value is not None
    }
    tests = "; ".join(f"with {name}, {clause}" for name, clause in clauses.items())
    return f" Interaction {tests}." if tests else ""
