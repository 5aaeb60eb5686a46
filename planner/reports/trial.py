"""A trial's tables beside its primary result: baseline, outcomes, harms, subgroups and losses."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial

from planner.analysis.dataset import is_skewed
from planner.analysis.result import Analysis, Findings
from planner.analysis.status import status
from planner.reports import cells, labels, sentences
from planner.reports.losses import loss_blocks, missing_sentences
from planner.reports.model import Block, Caveat, Table
from planner.reports.plots.forest import subgroup_plot
from planner.reports.trial_methods import methods_sentences
from planner.study.question import Question
from planner.study.result import PRIMARY, Characteristic, Group, Result
from planner.study.study import Study
from planner.study.variables import Variable
from planner.text.digits import Rounding
from planner.text.figures import p_value, percent

__all__ = [
    "baseline_blocks",
    "harm_blocks",
    "has_tables",
    "methods_sentences",
    "missing_sentences",
    "sections",
]

Blocks = tuple[Block, ...]
_ADDED, _ADDED_NOTE = " ‡", "‡ Added by an amendment, and not planned at the start."
_FURTHER = {"stratified": "Adjusted for strata", "per-protocol": "Per protocol"}
_ROWS_IN_A_PLOT = 32
_BLANKS = "A blank is counted as missing, never as no."
_EXPLORATORY = (
    "The size was not planned for the subgroups, and their intervals are not adjusted for their "
    "number."
)


def sections(findings: Findings, added: Collection[str] = ()) -> tuple[tuple[str, Blocks], ...]:
    """Return the heading and blocks of each section that applies, in the order of a paper.

    `added` holds the keys of the variables that were not planned at the start.
    """
    found = ((heading, make(findings, added)) for heading, make in _SECTIONS.items())
    return tuple((heading, blocks) for heading, blocks in found if blocks)


def has_tables(findings: Findings) -> bool:
    """Return whether there is more to give than the primary result and a sentence on its losses."""
    lost = findings.question.several_arms and any(any(r.missing) for r in findings.results)
    return bool(findings.further or findings.characteristics or lost)


def baseline_blocks(findings: Findings) -> Blocks:
    """Return the table of everyone enrolled, without p-values; nothing unless one is declared."""
    question, by_variable = findings.question, dict[str, list[Characteristic]]()
    for row in findings.characteristics:
        by_variable.setdefault(row.variable, []).append(row)
    if not by_variable:
        return ()
    first, width = findings.characteristics[0], question.layout.sample_count
    rows = [
        line[: width + 1] + line[-1:] * (width == 2)
        for key, own in by_variable.items()
        for line in _baseline_rows(question.variable(key), own)
    ]
    names = question.arms if question.layout.compares_samples else ["All"]
    enrolled = (group.n + gone for group, gone in zip(first.groups, first.missing, strict=True))
    header = [
        "Characteristic",
        *(f"{a} (n = {n:,})" for a, n in zip(names, enrolled, strict=False)),
    ]
    header += ["Standardised difference"] * (width == 2)
    note = (
        "Percentages are of those with a value."
        if any(r.level for r in findings.characteristics)
        else ""
    )
    caption = "Characteristics of everyone enrolled."
    return (Table(tuple(header), tuple(rows), caption, note, tuple(range(1, len(header)))),)


def _baseline_rows(variable: Variable, rows: Sequence[Characteristic]) -> list[tuple[str, ...]]:
    """Return a variable's lines, each with its name, a cell for each arm, and the difference."""
    first, name = rows[0], labels.in_unit(variable.label, variable.unit)
    blank = ("",) * len(first.groups)

    def line(title: str, row: Characteristic, cell: Callable[[Group], str]) -> tuple[str, ...]:
        return title, *map(cell, row.groups), Rounding(-2)(row.standardised_difference)

    def counted(group: Group) -> str:
        return f"{group.events:,} ({percent(group.mean)})" if group.mean is not None else "0"

    if first.level is None:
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
        lines += [line(cells.INDENT + str(row.level), row, counted) for row in rows]
    if any(first.missing):
        lines.append((f"{cells.INDENT}Missing", *(f"{n:,}" for n in first.missing), ""))
    return lines


def harm_blocks(study: Study) -> Blocks:
    """Return the counts of each harm by arm, which may be shown at any time."""
    if not (harms := status(study).harms):
        return ()
    columns = [
        (
            arm,
            [_harm_cell(harm.events[place], harm.n[place], harm.missing[place]) for harm in harms],
        )
        for place, arm in enumerate(study.design.arms)
    ]
    names = {"Harm": [harm.variable.label for harm in harms]}
    return (cells.table_of(names, columns, "Harms so far, among everyone enrolled.", [_BLANKS]),)


def _harm_cell(events: int, n: int, missing: int) -> str:
    return cells.share_cell(events, n) + (f", {missing:,} missing" if missing else "")


def _outcomes(findings: Findings, added: Collection[str]) -> Blocks:
    if not (secondary := findings.of_kind("secondary")):
        return ()
    results = [*findings.of_kind(PRIMARY), *secondary]
    names = [_variable_name(findings.question, result, added) for result in results]
    notes = [
        "The primary outcome comes first. Secondary outcomes use everyone not excluded, and "
        "their intervals are not adjusted for the number of outcomes."
    ]
    warnings = dict.fromkeys(caution.text for result in secondary for caution in result.cautions)
    table = _estimates(
        findings, results, {"Outcome": names}, "The primary and the secondary outcomes.", notes
    )
    return (table, *([Caveat(" ".join(warnings))] if warnings else []))


def _harms(findings: Findings, added: Collection[str]) -> Blocks:
    if not (results := findings.of_kind("harm")):
        return ()
    names = {"Harm": [_variable_name(findings.question, result, added) for result in results]}
    notes = [_BLANKS, "The intervals are not adjusted for the number of harms."]
    return (_estimates(findings, results, names, "Harms, among everyone enrolled.", notes),)


def _further(findings: Findings, added: Collection[str]) -> Blocks:
    if not (results := [result for result in findings.further if result.kind in _FURTHER]):
        return ()
    late = any(variable.key in added for variable in findings.question.with_role("deviation"))
    names = [_FURTHER[r.kind] + _ADDED * (late and r.kind == "per-protocol") for r in results]
    notes = []
    if findings.of_kind("per-protocol"):
        notes.append(
            "Per protocol leaves out those with a deviation. That may depend on the treatment, so "
            "it is not a randomised comparison."
        )
    caption = f"{_primary_name(findings)}: the primary outcome, analysed in other ways."
    return (_estimates(findings, results, {"Analysis": names}, caption, notes),)


def _subgroups(findings: Findings, added: Collection[str]) -> Blocks:
    blocks: list[Block] = []
    for analysis in findings.analyses:
        by_variable: dict[str, list[Result]] = {}
        for result in findings.of_kind("subgroup"):
            if result.comparison == analysis.result.comparison:
                by_variable.setdefault(result.variable, []).append(result)
        if by_variable:
            blocks.append(_subgroup_table(findings, analysis, list(by_variable.values()), added))
            blocks += _subgroup_plots(findings, analysis, list(by_variable.values()))
    return tuple(blocks)


def _subgroup_table(
    findings: Findings, analysis: Analysis, variables: list[list[Result]], added: Collection[str]
) -> Table:
    question, results = findings.question, [result for levels in variables for result in levels]
    tests, notes = (
        [],
        [_EXPLORATORY],
    )
    for levels in variables:
        name, test = question.variable(levels[0].variable).label, levels[0].interaction
        assert test is not None
        tests += [
            cells.NOT_ESTIMABLE if test.reason else p_value(test.p_value, question.confidence)
        ]
        tests += [""] * (len(levels) - 1)
        if test.reason:
            notes.append(f"The interaction with {name} is not estimable. {test.reason}")
        placed = [
            sum(level.groups[arm].n for level in levels) for arm in range(len(analysis.groups))
        ]
        if unplaced := question.layout.total(
            [g.n - n for g, n in zip(analysis.groups, placed, strict=True)]
        ):
            notes.append(f"{name} is missing for {question.subjects_text(unplaced)}.")
    names = [
        ": ".join(filter(None, (question.variable(r.variable).label, r.level)))
        + _ADDED * (r.variable in added)
        for r in results
    ]
    which = f": {analysis.question.direction}" if question.several_arms else ""
    caption = f"{_primary_name(findings)} in subgroups{which}."
    return _estimates(
        findings, results, {"Subgroup": names}, caption, notes, {"p for interaction": tests}
    )


def _subgroup_plots(
    findings: Findings, analysis: Analysis, variables: list[list[Result]]
) -> Blocks:
    """Return the forest plots of the subgroups, as many as it takes to fit each on a page."""
    pages: list[list[Result]] = [[]]
    for levels in variables:
        if len(pages[-1]) + len(levels) > _ROWS_IN_A_PLOT:
            pages.append([])
        pages[-1] += [result for result in levels if not result.primary.reason]
    if analysis.primary.reason:
        return ()
    variable = findings.question.variable
    return tuple(
        subgroup_plot(
            analysis, [(f"{variable(r.variable).label}: {r.level}", r.primary) for r in page]
        )
        for page in filter(None, pages)
    )


_SECTIONS: dict[str, Callable[[Findings, Collection[str]], Blocks]] = {
    "Outcomes": _outcomes,
    "Harms": _harms,
    "Further analyses": _further,
    "Subgroups": _subgroups,
    "Missing outcomes": lambda findings, _: loss_blocks(findings),
}


def _primary_name(findings: Findings) -> str:
    primary = findings.question.primary
    return labels.in_unit(labels.capitalised(primary.label), primary.unit)


def _variable_name(question: Question, result: Result, added: Collection[str]) -> str:
    variable = question.variable(result.variable)
    return labels.in_unit(variable.label, variable.unit) + _ADDED * (variable.key in added)


def _estimates(
    findings: Findings,
    results: Sequence[Result],
    names: dict[str, list[str]],
    caption: str,
    notes: list[str],
    last: dict[str, list[str]] | None = None,
) -> Table:
    """Return a row for each result: its name, each arm's summary, and the estimates."""
    question, [(title, own_names)] = findings.question, names.items()
    words, arms = {title: own_names}, results[0].comparison.arms
    if any(result.comparison.arms != arms for result in results):
        directions = [
            f" {labels.operator(r.primary.estimand)} ".join(r.comparison.arms) for r in results
        ]
        words, arms = (
            {title: cells.once(own_names), "Comparison": directions},
            ("First arm", "Second arm"),
        )
    summaries = zip(*map(_summaries, results), strict=True)
    figures: list[tuple[str, Sequence[str]]] = list(zip(arms, summaries, strict=True))
    kinds = {_effect_name(result.primary.estimand) for result in results}
    heading = "Estimate" if len(kinds) > 1 else kinds.pop()
    interval = sentences.interval_name(findings.lead, results[-1].primary)
    figures.append((f"{heading} ({interval})", [cells.estimate_cell(r.primary) for r in results]))
    if any(result.risk_ratio for result in results):
        ratios = [cells.estimate_cell(r.risk_ratio) if r.risk_ratio else "" for r in results]
        figures.append((f"Risk ratio ({interval})", ratios))
    counted = {result.groups[0].events is not None for result in results}
    legend = ["Numbers are given as mean (SD)."] * (False in counted)
    legend += ["Differences in risks are in percentage points."] * (
        True in counted and len(arms) > 1
    )
    if findings.lead.adjusts and results[0].kind != "harm":
        legend.append("The primary outcome's differences are adjusted for the baseline.")
    if heading == "Estimate":
        legend.append(
            "The primary outcome's estimate is a ratio of means, and the others are differences."
        )
    if not question.several_arms and len(arms) > 1:
        legend.append(f"Each comparison is of {arms[0]} against {arms[1]}.")
    named = [
        (name, row)
        for name, r in zip(own_names, results, strict=True)
        for row in (r.primary, r.risk_ratio)
        if row
    ]
    late = [_ADDED_NOTE] * any(name.endswith(_ADDED) for name in own_names)
    figures += (last or {}).items()
    return cells.table_of(words, figures, caption, [*legend, *notes, *cells.remarks(named), *late])


def _effect_name(estimand: str) -> str:
    if labels.no_difference(estimand) is None:
        return "Estimate of the mean"
    return "Ratio" if labels.is_ratio(estimand) else "Difference"


def _summaries(result: Result) -> list[str]:
    """Return a cell for each arm: its events, or its mean and SD, with the number behind them."""
    groups = result.groups
    if result.kind == "harm":
        arms = zip(groups, result.missing, strict=True)
        return [_harm_cell(group.events or 0, group.n, missing) for group, missing in arms]
    if groups[0].events is not None:
        return [cells.share_cell(group.events or 0, group.n) for group in groups]
    rounding = cells.spread_rounding(groups)
    return [
        f"{cells.mean_cell(group, rounding)}, n\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{group.n:,}"
        for group in groups
    ]
