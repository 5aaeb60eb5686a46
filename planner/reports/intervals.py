"""The intervals beside the primary one: the featured few, and all of them by family."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from planner.analysis.methods import (
    ACHIEVED_WIDTH,
    FIXED_WIDTH,
    STUDY_METHODS,
    method_family,
    method_help,
    method_label,
)
from planner.analysis.result import Analysis, Findings
from planner.reports import cells, labels
from planner.reports.model import Block, Paragraph, Table
from planner.reports.plots.forest import forest_plot
from planner.reports.sentences import has_margin, interval_name, is_tested, usual_row
from planner.study.design import Design
from planner.study.question import Question
from planner.text.digits import MISSING, Rounding, stated
from planner.text.figures import limits, p_value
from planner.text.words import listed
from stats.digits import with_unit
from stats.intervals import Interval

_FIXED_SIZE = "All but the fixed-width interval assume a sample size that was fixed in advance."
_NO_P = "A dash for p means that the method gives none for these data."
_HEAVY_TAILS = "Intervals for variances cover far less than they claim on heavy-tailed data."
_ORDERS = ("withers-1", "withers-2", "withers-3", "withers-4")
_MOST_COLUMNS = 4  # of sensitivity intervals, beside one another on a page


def agreement_text(analysis: Analysis) -> str:
    """Return whether the featured intervals agree, and why any usual one is absent."""
    explained = analysis.omissions and not (
        analysis.featured or analysis.why_poor(analysis.primary)
    )
    return " ".join(filter(None, ("" if explained else analysis.agreement, *analysis.omissions)))


def dissenting(analysis: Analysis) -> list[Interval]:
    """Return the sound sensitivity intervals that come to another conclusion than the primary."""
    primary = analysis.primary
    return [
        row
        for row in analysis.featured
        if row.estimand == primary.estimand
        and not (primary.reason or analysis.why_poor(row))
        and analysis.finding(row) != analysis.finding(primary)
    ]


def featured_blocks(analysis: Analysis, *, with_help: bool = False) -> tuple[Block, ...]:
    """Return the table of the featured intervals and whether they agree; `with_help`, why these."""
    rows, tests = (analysis.primary, *analysis.featured), not has_margin(analysis)
    blocks = [Paragraph(agreement_text(analysis))]
    if with_help:
        blocks.append(Paragraph(_choice_text(analysis), "note"))
    if len(rows) == 1 and not with_help:
        return tuple(blocks)
    return _interval_table(analysis, rows, with_help=with_help, tests=tests), *blocks


def _choice_text(analysis: Analysis) -> str:
    opening = "The sensitivity intervals are chosen by a rule that does not look at the estimate."
    return " ".join([opening, *analysis.choice.reasons])


def brief_table(analysis: Analysis) -> Table:
    """Return the limits of the primary and the featured intervals, for a narrow column."""
    rows, rounding = (analysis.primary, *analysis.featured), _rounding(analysis)
    names = [analysis.label(row) + labels.poor_mark(analysis, row) for row in rows]
    heading = labels.in_unit(
        labels.interval_name(rows[0]), labels.unit_of(analysis.question, rows[0].estimand)
    )
    figures = {heading: [limits(labels.as_shown(row), rounding) for row in rows]}
    if claim := analysis.result.claim:
        names.insert(1, "Claim limits")
        figures[heading].insert(1, limits(claim, rounding))
    return cells.table_of({"Method": names}, figures, analysis.question.direction, strong=(0,))


def _rounding(analysis: Analysis) -> Rounding:
    return Rounding.of(labels.as_shown(analysis.primary))


def comparisons_table(findings: Findings) -> Table:
    """Return every comparison of several arms, with its primary interval."""
    question, analyses, lead = findings.question, findings.analyses, findings.lead
    estimand, name = lead.primary.estimand, interval_name(lead)
    rounding = cells.shared_rounding(analysis.primary for analysis in analyses)
    unit = labels.unit_of(question, estimand)
    heading = f"Estimate{f', {unit}' if unit else ''} ({name})"
    figures = {heading: [cells.estimate_cell(part.primary, rounding) for part in analyses]}
    adjusted = f"adjusted for the {len(analyses)} comparisons"
    planned = lead.primary.method == FIXED_WIDTH
    method = f"The method is {lead.label(lead.primary)}, {adjusted}."
    notes = [_planned_note(question) if planned else method]
    if ratios := [row for part in analyses if (row := part.result.risk_ratio)]:
        figures[f"Risk ratio ({name})"] = list(map(cells.estimate_cell, ratios))
        notes += cells.remarks(("", row) for row in ratios)
    if lead.result.claim:
        figures["Claim limits"] = [limits(a.result.claim or a.primary, rounding) for a in analyses]
    usual = [usual_row(analysis) or analysis.primary for analysis in analyses]
    tested = next((row for row in usual if row.p_value is not None), None)
    if tested and not has_margin(lead):
        figures[_p_heading(lead)] = [p_value(row.p_value, row.confidence) for row in usual]
        notes.append(_what_p_tests(lead, tested))
        if planned:
            notes.append(f"It is that of {lead.label(tested)}, {adjusted}.")
    caption = f"{labels.capitalised(labels.quantity(question, estimand))} in each comparison."
    return cells.table_of(
        {"Comparison": [a.question.direction for a in analyses]}, figures, caption, notes
    )


def agreement_blocks(findings: Findings) -> tuple[Block, ...]:
    """Return the sensitivity intervals of several comparisons, and where they disagree."""
    analyses = [analysis for analysis in findings.analyses if not analysis.primary.reason]
    featured = [{row.method: row for row in analysis.featured} for analysis in analyses]
    names = {row.method: part.label(row) for part in analyses for row in part.featured}
    if not names:
        return tuple(map(Paragraph, _omissions(analyses)))

    def cell(analysis: Analysis, row: Interval | None) -> str:
        if row is None:
            return MISSING
        return limits(labels.as_shown(row), _rounding(analysis)) + labels.poor_mark(analysis, row)

    def table(methods: Sequence[str]) -> Table:
        rows = [[own.get(method) for own in featured] for method in methods]
        figures = {
            names[m]: list(map(cell, analyses, own)) for m, own in zip(methods, rows, strict=True)
        }
        causes = (
            part.why_poor(row)
            for own in rows
            for part, row in zip(analyses, own, strict=True)
            if row
        )
        notes = [f"Each is a {interval_name(analyses[0])}.", _size_note(analyses[0])]
        if poor := "; ".join(dict.fromkeys(filter(None, causes))):
            notes.append(f"{labels.POOR_NOTE[:-1]}, and not counted: {poor}.")
        words = {"Comparison": [analysis.question.direction for analysis in analyses]}
        more = "Further sensitivity" if methods[0] != next(iter(names)) else "Sensitivity"
        return cells.table_of(words, figures, f"{more} intervals.", notes)

    parts = np.array_split(list(names), math.ceil(len(names) / _MOST_COLUMNS))
    said = dict.fromkeys((*_disagreements(analyses), *_omissions(analyses)))
    return *(table(part.tolist()) for part in parts), Paragraph(" ".join(said))


def _omissions(analyses: Sequence[Analysis]) -> list[str]:
    """Return why any usual interval is absent, and from which comparisons unless from all."""
    named: dict[str, list[str]] = {}
    for analysis in analyses:
        for text in analysis.omissions:
            named.setdefault(text, []).append(analysis.question.direction)
    return [
        text if len(names) == len(analyses) else f"{listed(names)}: {text}"
        for text, names in named.items()
    ]


def _disagreements(analyses: Sequence[Analysis]) -> list[str]:
    found = []
    for analysis in analyses:
        opening = f"For {analysis.question.direction} the primary interval"
        own, other = analysis.finding(analysis.primary), dict[str, list[str]]()
        for row in dissenting(analysis):
            other.setdefault(analysis.finding(row), []).append(analysis.label(row))
        if other:
            but = ", and ".join(f"by {listed(names)} it {what}" for what, names in other.items())
            found.append(f"{opening} {own}, but {but}.")
        if cause := analysis.why_poor(analysis.primary):
            found.append(f"{opening} is known to be poor, since {cause}.")
    verdict = analyses[0].verdict
    if verdict and verdict.cause == "unused-disagree":
        return [*found, analyses[0].agreement]
    return found or ["The sensitivity intervals change no conclusion."]


def catalogue_blocks(analysis: Analysis, *, with_help: bool = True) -> tuple[Block, ...]:
    """Return each quantity's intervals by family, Withers' orders, and the methods that fail.

    `with_help` adds when to trust each method, which is the same for every comparison.
    """
    question, primary = analysis.question, analysis.primary
    applying = [row for row in analysis.intervals if row.reason is None]
    folded = [row for row in applying if _is_folded(analysis, row)]
    by_estimand: dict[str, list[Interval]] = {}
    for row in applying:
        if row not in folded:
            by_estimand.setdefault(row.estimand, []).append(row)
    blocks: list[Block] = []
    for estimand, rows in by_estimand.items():
        families = list(dict.fromkeys(method_family(row.method) for row in rows))
        rows.sort(key=lambda row: families.index(method_family(row.method)))
        blocks.append(_interval_table(analysis, rows, by_family=True))
        if estimand == primary.estimand and len(rows) > 1:
            subject = "The same intervals on one axis. The primary one is shaded."
            blocks.append(
                forest_plot(analysis, rows, name="forest-all", subject=subject, figures=False)
            )
    if folded:
        blocks.append(_orders_table(analysis, [row for row in applying if row.method in _ORDERS]))
    methods = dict.fromkeys(row.method for rows in by_estimand.values() for row in rows)
    if methods and with_help:
        advice = tuple((method_label(question, method), method_help(method)) for method in methods)
        blocks.append(Table(("Method", "When to trust it"), advice, "The methods."))
    if reasons := _reasons(analysis):
        blocks.append(Table(("Method", "Why not"), reasons, "Intervals that do not apply."))
    return tuple(blocks)


def _is_folded(analysis: Analysis, row: Interval) -> bool:
    """Return whether the row is an order of Withers' series that need not stand in the list.

    The symmetric interval stands for the series, or where that does not apply the third order.
    """
    if row.method not in _ORDERS or row is analysis.primary or row in analysis.featured:
        return False
    return row.method != "withers-3" or row.alternative == "two-sided"


def _orders_table(analysis: Analysis, rows: Sequence[Interval]) -> Table:
    question, by_key = analysis.question, {(row.estimand, row.method): row for row in rows}
    estimands = list(dict.fromkeys(row.estimand for row in rows))
    names = [
        labels.in_unit(
            labels.capitalised(labels.quantity(question, name)), labels.unit_of(question, name)
        )
        for name in estimands
    ]
    figures = {
        f"Order {order}": [
            limits(row) if (row := by_key.get((name, method))) else MISSING for name in estimands
        ]
        for order, method in enumerate(_ORDERS, 1)
    }
    notes = [
        "Order 1 is the plain large-sample interval, order 2 shifts it for skew, and orders 3 and "
        "4 correct it further. A higher order is not always better.",
        *cells.remarks((analysis.label(row), row) for row in rows),
    ]
    caption = f"Withers' {interval_name(analysis, rows[0])}s, order by order."
    return cells.table_of({"Quantity": names}, figures, caption, notes)


def _reasons(analysis: Analysis) -> tuple[tuple[str, str], ...]:
    """Return a row for each reason, with the methods that it rules out, and for what."""
    question = analysis.question
    offered: dict[str, list[Interval]] = {}
    for row in analysis.intervals:
        offered.setdefault(row.method, []).append(row)
    methods: dict[str, list[str]] = {}
    for method, rows in offered.items():
        for reason in dict.fromkeys(row.reason for row in rows if row.reason):
            names = [labels.quantity(question, r.estimand) for r in rows if r.reason == reason]
            text = reason if len(names) == len(rows) else f"For the {listed(names)}: {reason}"
            methods.setdefault(text, []).append(method_label(question, method))
    return tuple(("; ".join(names), reason) for reason, names in methods.items())


def _interval_table(
    analysis: Analysis,
    rows: Sequence[Interval],
    *,
    with_help: bool = False,
    by_family: bool = False,
    tests: bool = True,
) -> Table:
    """Return a table of intervals on one scale, all of which apply. `tests` adds p-values."""
    question, shown = analysis.question, [labels.as_shown(row) for row in rows]
    first, is_primary = shown[0], rows[0] is analysis.primary
    rounding, unit = Rounding.of(first), labels.unit_of(question, first.estimand)
    # After an early finish the primary interval is the usual one, and so has its test.
    testing = [usual_row(analysis) or row if row.method == ACHIEVED_WIDTH else row for row in rows]
    tested = next((row for row in testing if tests and is_tested(analysis, row)), None)
    columns: dict[str, list[str]] = {}
    if by_family:
        families = [method_family(row.method) for row in rows]
        columns["Family"] = [
            "" if name in families[:place] else name for place, name in enumerate(families)
        ]
    marks = [labels.poor_mark(analysis, row) for row in rows]
    columns["Method"] = [
        analysis.label(row) + (" (primary)" if row is analysis.primary else "") + mark
        for row, mark in zip(rows, marks, strict=True)
    ]
    figures = {
        labels.in_unit("Estimate", unit): [rounding.estimate(row) for row in shown],
        labels.in_unit(labels.capitalised(interval_name(analysis, first)), unit): [
            limits(row, rounding) for row in shown
        ],
    }
    if tested:
        figures[_p_heading(analysis)] = [p_value(row.p_value, row.confidence) for row in testing]
    numeric = tuple(range(len(columns), len(columns) + len(figures)))
    columns |= figures
    if with_help:
        columns["When to trust it"] = [method_help(row.method) for row in rows]
    notes = cells.remarks((analysis.label(row), row) for row in rows)
    notes += [labels.POOR_NOTE] if any(marks) else []
    if tested:
        notes.append(_what_p_tests(analysis, tested))
        if any(row.p_value is None and row.method != FIXED_WIDTH for row in testing):
            notes.append(_NO_P)
    if first.method == FIXED_WIDTH:
        notes.append(_planned_note(question))
    notes.append(_size_note(analysis, first))
    if first.estimand.startswith("variance"):
        notes.append(_HEAVY_TAILS)
    # Beside an adjusted interval stand unadjusted ones, whose plainer name suits them all.
    plain = next((row.estimand for row in rows if row.estimand != first.estimand), first.estimand)
    what = labels.capitalised(labels.quantity(question, plain))
    return Table(
        tuple(columns),
        tuple(zip(*columns.values(), strict=True)),
        caption=f"{what}: {labels.direction(question, first.estimand)}.",
        note=" ".join(filter(None, notes)),
        numeric=numeric,
        strong=(0,) if is_primary else (),
    )


def _planned_note(question: Question) -> str:
    if not isinstance(question, Design):  # the question of one comparison among several
        return ""
    return f"The fixed width is the planned {question.precision}."


def _p_heading(analysis: Analysis) -> str:
    return "Fixed-size p" if analysis.primary.method in STUDY_METHODS else "p"


def _what_p_tests(analysis: Analysis, row: Interval) -> str:
    sided = "two-sided" if row.alternative == "two-sided" else "one-sided"
    null = with_unit(
        stated(labels.as_shown(row).null or 0), labels.unit_of(analysis.question, row.estimand)
    )
    return f"Each p-value is {sided}, and tests a true value of {null}."


def _size_note(analysis: Analysis, first: Interval | None = None) -> str:
    """Return what a study's other intervals presume, for a table that begins with `first`."""
    if first is not None and first.method == FIXED_WIDTH:
        return _FIXED_SIZE
    in_study = analysis.primary.method in STUDY_METHODS
    return "These intervals assume a sample size that was fixed in advance." if in_study else ""
