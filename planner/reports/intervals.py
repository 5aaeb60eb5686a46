"""The intervals beside the primary one: the featured few, and all of them by family."""

from __future__ import annotations

from collections.abc import Sequence

from planner.analysis.methods import STUDY_METHODS, method_family, method_help, method_label
from planner.analysis.result import Analysis
from planner.reports import labels
from planner.reports.model import Block, Paragraph, Plot, Table
from planner.reports.plots.forest import forest_plot
from planner.reports.results import is_tested
from planner.text.digits import Rounding, stated
from planner.text.figures import limits, p_value
from planner.text.words import listed
from stats.digits import with_unit
from stats.intervals import Interval

_FIXED_SIZE = "All but the fixed-width interval assume a sample size that was fixed in advance."
_HEAVY_TAILS = "Intervals for variances cover far less than they claim on heavy-tailed data."


def featured_plot(analysis: Analysis) -> Plot:
    subject = "The primary interval (diamond and band)" + (
        " and the sensitivity intervals." if analysis.featured else "."
    )
    rows = (analysis.primary, *analysis.featured)
    return forest_plot(analysis, rows, name="forest", subject=subject)


def agreement_text(analysis: Analysis) -> str:
    return " ".join((analysis.agreement, *analysis.omissions))


def limits_text(analysis: Analysis) -> str:
    """The featured limits once more, since those in a picture cannot be copied or read aloud."""
    rounding = Rounding.of(labels.as_shown(analysis.primary))
    return " ".join(
        f"{analysis.label(row)}{labels.poor_mark(analysis, row)}: "
        f"{limits(labels.as_shown(row), rounding)}."
        for row in analysis.featured
    )


def sensitivity_blocks(analysis: Analysis, *, table: bool = False) -> tuple[Block, ...]:
    """The forest plot and whether its intervals agree; with `table`, their p-values and reasons."""
    if analysis.primary.reason:
        return (Paragraph("No interval applies to these data, so there is nothing to compare."),)
    blocks = (featured_plot(analysis), Paragraph(agreement_text(analysis)))
    return (*blocks, *choice_blocks(analysis)) if table else blocks


def choice_blocks(analysis: Analysis) -> tuple[Block, ...]:
    if analysis.primary.reason:
        return ()
    rows = (analysis.primary, *analysis.featured)
    opening = "These intervals are chosen by a fixed rule that does not look at the estimate."
    return (
        _interval_table(analysis, rows, with_help=True),
        Paragraph(" ".join([opening, *analysis.choice.reasons]), "note"),
    )


def catalogue_blocks(analysis: Analysis) -> tuple[Block, ...]:
    """The primary quantity's intervals by family, then the other quantities, then what fails."""
    question, primary = analysis.question, analysis.primary
    by_estimand: dict[str, list[Interval]] = {}
    for row in analysis.intervals:
        if row.reason is None:
            by_estimand.setdefault(row.estimand, []).append(row)
    blocks: list[Block] = []
    for estimand, rows in by_estimand.items():
        families = list(dict.fromkeys(method_family(row.method) for row in rows))
        rows.sort(key=lambda row: families.index(method_family(row.method)))
        blocks.append(_interval_table(analysis, rows, by_family=True))
        if estimand == primary.estimand and len(rows) > 1:
            subject = "The same intervals on one axis. The primary one is shaded."
            blocks.append(forest_plot(analysis, rows, name="forest-all", subject=subject))
    if methods := dict.fromkeys(row.method for rows in by_estimand.values() for row in rows):
        advice = tuple((method_label(question, one), method_help(one)) for one in methods)
        blocks.append(Table(("Method", "When to trust it"), advice, "The methods."))
    if reasons := _reasons(analysis):
        blocks.append(Table(("Method", "Why not"), reasons, "Intervals that do not apply."))
    return tuple(blocks)


def _reasons(analysis: Analysis) -> tuple[tuple[str, str], ...]:
    """A row for each reason, with the methods that it rules out, and for which quantities."""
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
) -> Table:
    """Intervals on one scale, all of which apply."""
    question, shown = analysis.question, [labels.as_shown(row) for row in rows]
    first, is_primary = shown[0], rows[0] is analysis.primary
    rounding, unit = Rounding.of(first), labels.unit_of(question, first.estimand)
    tested = next((row for row in shown if is_tested(analysis, row)), None)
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
        labels.in_unit(labels.interval_name(first), unit): [limits(row, rounding) for row in shown],
    }
    if tested:
        figures["p"] = [p_value(row.p_value, row.confidence) for row in rows]
    numeric = tuple(range(len(columns), len(columns) + len(figures)))
    columns |= figures
    if with_help:
        columns["When to trust it"] = [method_help(row.method) for row in rows]
    notes = _remarks(analysis, rows) + ([labels.POOR_NOTE] if any(marks) else [])
    if tested and tested.null is not None:
        sided = "two-sided" if tested.alternative == "two-sided" else "one-sided"
        null = with_unit(stated(tested.null), unit)
        notes.append(f"Each p-value is {sided}, and tests a true value of {null}.")
    if tested and any(row.p_value is None for row in rows):
        notes.append("A dash for p means that the method gives none for these data.")
    if first.method == "fixed-width":
        notes.append(_FIXED_SIZE)
    elif analysis.primary.method in STUDY_METHODS:
        notes.append("These intervals assume a sample size that was fixed in advance.")
    if first.estimand.startswith("variance"):
        notes.append(_HEAVY_TAILS)
    what = labels.capitalised(labels.quantity(question, first.estimand))
    return Table(
        tuple(columns),
        tuple(zip(*columns.values(), strict=True)),
        caption=f"{what}: {labels.direction(question, first.estimand)}.",
        note=" ".join(notes),
        numeric=numeric,
        strong=(0,) if is_primary else (),
    )


def _remarks(analysis: Analysis, rows: Sequence[Interval]) -> list[str]:
    """Each note once, after the methods that it is true of."""
    methods: dict[str, list[str]] = {}
    for row in rows:
        for remark in row.notes:
            methods.setdefault(remark, []).append(analysis.label(row))
    return [
        remark if len(names) == len(rows) else f"{'; '.join(names)}: {remark}"
        for remark, names in methods.items()
    ]
