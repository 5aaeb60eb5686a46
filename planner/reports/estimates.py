"""The one table of further analyses: a row for each, with its arms' summaries and its estimates."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from planner.analysis.result import Findings
from planner.reports import cells, labels, sentences
from planner.reports.model import Table
from planner.study.result import Result
from planner.study.variables import OUTCOME, Variable
from planner.text.digits import Rounding
from stats.intervals import Interval

ADDED = " ‡"  # follows the name of a variable that was not planned at the start
_N_IS = "n\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"


def estimates_table(
    findings: Findings,
    results: Sequence[Result],
    title: str,
    names: Sequence[str],
    caption: str,
    notes: Sequence[str],
    interactions: Sequence[str] = (),
) -> Table:
    """Return the table of these results. Their `names` stand in a first column, under `title`."""
    words, arms = {title: list(names)}, results[0].comparison.arms
    if len({result.comparison for result in results}) > 1:
        words = {title: cells.once(names)}
        if control := findings.question.control:
            words["Arm"] = [result.comparison.first for result in results]
            arms = "That arm", control
        else:
            words["Comparison"] = list(map(_direction, results))
            arms = "First arm", "Second arm"
    alike: dict[str, list[Result]] = {}  # the rows of one variable have the same digits
    for result in results:
        alike.setdefault(_measured(result), []).append(result)
    digits = {key: cells.shared_rounding(r.primary for r in own) for key, own in alike.items()}
    spreads = {
        key: cells.spread_rounding(g for r in own for g in r.groups) for key, own in alike.items()
    }
    summaries = zip(*(_summaries(r, spreads[_measured(r)]) for r in results), strict=True)
    figures: list[tuple[str, Sequence[str]]] = list(zip(arms, summaries, strict=True))
    interval = sentences.interval_name(findings.lead, results[-1].primary)
    estimates = [cells.estimate_cell(r.primary, digits[_measured(r)]) for r in results]
    figures.append((f"{_effect_name(results)} ({interval})", estimates))
    if any(ratios := [result.risk_ratio for result in results]):
        shown = [cells.estimate_cell(row) if row else "" for row in ratios]
        figures.append((f"Risk ratio ({interval})", shown))
    if interactions:
        figures.append(("p for interaction", interactions))
    remarks = _remarks(names, results, [result.primary for result in results])
    remarks += _remarks(names, results, ratios)
    if any(name.endswith(ADDED) for name in names):
        remarks.append("‡ Added by an amendment, and not planned at the start.")
    return cells.table_of(words, figures, caption, [*_legend(findings, results), *notes, *remarks])


def variable_name(variable: Variable, added: Collection[str] = ()) -> str:
    """Return a variable's name with its unit, and with a mark if its key is among the `added`."""
    return labels.in_unit(variable.label, variable.unit) + ADDED * (variable.key in added)


def _remarks(
    names: Sequence[str], results: Sequence[Result], rows: Sequence[Interval | None]
) -> list[str]:
    """Return the rows' reasons and notes. One that is not true of all comparisons names its own."""
    shown = [(name, own, row) for name, own, row in zip(names, results, rows, strict=True) if row]
    said: dict[str, set[object]] = {}
    for name, _, row in shown:
        said.setdefault(name, set()).add((row.reason, row.notes))
    return cells.remarks(
        (f"{name} ({_direction(own)})" if len(said[name]) > 1 else name, row)
        for name, own, row in shown
    )


def _measured(result: Result) -> str:
    """Return the key of the variable whose values were analysed."""
    return OUTCOME if result.kind == "subgroup" else result.variable


def _direction(result: Result) -> str:
    return f" {labels.operator(result.primary.estimand)} ".join(result.comparison.arms)


def _effect_name(results: Sequence[Result]) -> str:
    """Return “Difference” or “Ratio” if every row is one, and otherwise “Estimate”."""
    nulls = {labels.no_difference(result.primary.estimand) for result in results}
    return "Difference" if nulls == {0} else "Ratio" if nulls == {1} else "Estimate"


def _legend(findings: Findings, results: Sequence[Result]) -> Iterator[str]:
    """Yield the sentences that say how to read the cells."""
    counted = {result.groups[0].events is not None for result in results}
    estimands = {result.primary.estimand for result in results}
    arms = results[0].comparison.arms
    if False in counted:
        yield "Numbers are given as mean (SD)."
    if len(arms) > 1 and not findings.question.several_arms:
        yield f"Each comparison is of {arms[0]} against {arms[1]}."
    elif findings.question.control:
        yield f"Each comparison is against {findings.question.control}."
    if True in counted:
        yield (
            "Differences in risks are in percentage points."
            if len(arms) > 1
            else "Risks are in percent."
        )
    if len(estimands) > 1 and any(map(labels.is_ratio, estimands)):
        yield "The primary outcome's estimate is a ratio of means."
    of_outcome = OUTCOME in map(_measured, results)
    if of_outcome and findings.lead.adjusts:
        yield "The primary outcome's differences are adjusted for the baseline."


def _summaries(result: Result, rounding: Rounding) -> list[str]:
    """Return a cell for each arm: its events, or its mean and SD, with the number behind them."""
    groups = result.groups
    if groups[0].events is not None:
        missing = result.missing if result.kind == "harm" else (0,) * len(groups)
        arms = zip(groups, missing, strict=True)
        return [cells.share_cell(group.events or 0, group.n, gone) for group, gone in arms]
    return [f"{cells.mean_cell(group, rounding)}, {_N_IS}{group.n:,}" for group in groups]
