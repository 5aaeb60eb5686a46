"""The result of a finished study or an analysis: its sentence, groups, intervals and plots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from planner.analysis.result import STUDY_METHODS, Analysis, Group, method_help
from planner.reports import labels
from planner.reports.model import Block, Caveat, Paragraph, Table
from planner.reports.plots import diagnostics
from planner.reports.plots.forest import forest_plot
from planner.study.design import Design, Question
from planner.text.digits import Rounding, level, stated
from planner.text.figures import limits, p_clause, p_value
from planner.text.words import count, listed
from stats.errors import StatsError
from stats.intervals import CATALOGUE, Interval

_FIXED_SIZE = "All but the fixed-width interval assume a sample size that was fixed in advance."
_HEAVY_TAILS = "Intervals for variances cover far less than they claim on heavy-tailed data."


def headline(analysis: Analysis) -> str:
    """The result in one sentence, with its direction, unit and interval."""
    question, primary = analysis.question, analysis.primary
    subject = f"the {labels.quantity(question, primary.estimand)} ({question.direction})"
    estimate = question.with_unit(Rounding.of(primary)(primary.estimate))
    if primary.reason is None:
        sentence = f"{subject} was {estimate}, with {_interval_clause(analysis)}."
    elif primary.estimate is None:
        sentence = f"no confidence interval can be given for {subject}."
    else:
        sentence = f"{subject} was {estimate}, but no confidence interval can be given."
    return f"{question.outcome}: {sentence}" if question.outcome else labels.capitalised(sentence)


def _interval_clause(analysis: Analysis) -> str:
    question, primary = analysis.question, analysis.primary
    ends = question.with_unit(limits(primary).lstrip("≥≤ "))
    kind = {"greater": "lower confidence bound", "less": "upper confidence bound"}.get(
        primary.alternative, "confidence interval"
    )
    confidence = level(primary.confidence)
    if primary.method == "achieved-width":
        return f"an approximate {confidence} {kind} of {ends}"
    clause = f"{'an' if confidence.startswith('8') else 'a'} {confidence} {kind} of {ends}"
    if primary.method == "fixed-width" and isinstance(question, Design):
        return f"{clause} ({labels.precision(question)})"
    if primary.p_value is None or not _is_tested(analysis, primary):
        return clause
    sided = "" if primary.alternative == "two-sided" else "one-sided "
    given = analysis.null
    against = "" if given is None else f" against {question.with_unit(stated(given))}"
    return f"{clause} ({sided}{p_clause(primary.p_value, primary.confidence)}{against})"


def _is_tested(analysis: Analysis, row: Interval) -> bool:
    """Whether its p-value means anything: that a single mean is not zero is seldom news."""
    return row.p_value is not None and (row.estimand != "mean" or analysis.null is not None)


def headline_blocks(analysis: Analysis) -> tuple[Block, ...]:
    question, primary = analysis.question, analysis.primary
    blocks: list[Block] = [Paragraph(headline(analysis), "lead")]
    reason = (primary.reason,) if primary.reason else ()
    blocks += map(Caveat, dict.fromkeys((*reason, *analysis.warnings, *primary.notes)))
    if primary.reason:
        return tuple(blocks)
    subject = "The primary interval (diamond and shaded band)" + (
        " and the sensitivity intervals." if analysis.featured else "."
    )
    rows = (primary, *analysis.featured)
    blocks.append(forest_plot(question, rows, name="forest", subject=subject))
    blocks.append(Paragraph(labels.verdict(analysis)))
    if primary.method == "fixed-width" and isinstance(question, Design) and question.multi_stage:
        blocks.append(Paragraph(labels.BY_SIMULATION, "note"))
    return tuple(blocks)


def group_blocks(analysis: Analysis) -> tuple[Block, ...]:
    question, groups = analysis.question, summaries(analysis)
    rounding = group_rounding(analysis)
    rows = tuple(
        (f"{group.name}, logarithms" if group.logs else group.name, *group_cells(group, rounding))
        for group in groups
    )
    notes = []
    if logs := any(group.logs for group in groups):
        notes.append("Logarithms are natural ones.")
    if question.known_sd:
        arm, sd = question.known_sd
        notes.append(f"The SD of {arm} was stated to be known: {question.with_unit(stated(sd))}.")
    header = ("Group", *group_header("" if logs else question.unit))
    return (Table(header, rows, "The data analysed.", " ".join(notes), numeric=(1, 2, 3, 4)),)


def summaries(analysis: Analysis) -> tuple[Group, ...]:
    """Each arm, and for pairs their differences too."""
    question = analysis.question
    if not question.paired:
        return analysis.groups
    if len(analysis.data) == 1:
        return (Group.of(question.direction, analysis.data[0]),)
    try:
        return (*analysis.groups, *(Group.of(*one) for one in diagnostics.raw_samples(analysis)))
    except StatsError:  # differences beyond floating point
        return analysis.groups


def group_rounding(analysis: Analysis) -> Rounding:
    """As the primary interval, but never so coarse that an SD keeps less than two digits."""
    groups = analysis.groups
    places = [Rounding.for_width(group.sd, 2).place for group in groups if group.sd]
    if analysis.primary.reason is None:
        places.append(Rounding.of(analysis.primary).place)
    else:
        places.append(Rounding.for_width(max(abs(group.mean) for group in groups)).place)
    return Rounding(min(places))


def group_header(unit: str) -> tuple[str, ...]:
    return ("n", labels.in_unit("Mean", unit), labels.in_unit("SD", unit), "Skewness")


def group_cells(group: Group, rounding: Rounding) -> tuple[str, ...]:
    rounding = Rounding(-3) if group.logs else rounding
    return (f"{group.n:,}", rounding(group.mean), rounding(group.sd), Rounding(-2)(group.skewness))


def sensitivity_blocks(analysis: Analysis) -> tuple[Block, ...]:
    if analysis.primary.reason:
        return (Paragraph("No interval applies to these data, so there is nothing to compare."),)
    rows = (analysis.primary, *analysis.featured)
    why = list(analysis.choice.reasons)
    if any(row.method == "t-all" for row in rows):
        why.append("Some observations lie past the target, so t is also given on all of them.")
    why += [
        f"{labels.method_label(analysis.question, row.method)} does not apply here. {row.reason}"
        for row in analysis.others
        if row.reason and row.estimand == rows[0].estimand and row.method in analysis.choice.methods
    ]
    opening = "These intervals are chosen by a fixed rule that does not look at the estimate."
    return (Paragraph(" ".join([opening, *why])), _interval_table(analysis, rows, with_help=True))


def catalogue_blocks(analysis: Analysis) -> tuple[Block, ...]:
    question, primary = analysis.question, analysis.primary
    applying = [row for row in analysis.intervals if row.reason is None]
    by_estimand: dict[str, list[Interval]] = {}
    for row in applying:
        by_estimand.setdefault(row.estimand, []).append(row)
    blocks: list[Block] = [_interval_table(analysis, rows) for rows in by_estimand.values()]
    if len(drawn := by_estimand.get(primary.estimand, [])) > 1:
        what = labels.quantity(question, primary.estimand)
        subject = f"Every interval that applies to the {what}. The primary one is shaded."
        blocks.insert(0, forest_plot(question, drawn, name="forest-all", subject=subject))
    if methods := dict.fromkeys(row.method for row in applying):
        advice = tuple((labels.method_label(question, one), method_help(one)) for one in methods)
        blocks.append(Table(("Method", "When to trust it"), advice, "The methods."))
    if reasons := _reasons(analysis):
        blocks.append(Table(("Method", "Why not"), reasons, "Intervals that do not apply."))
    return tuple(blocks)


def _reasons(analysis: Analysis) -> tuple[tuple[str, str], ...]:
    """A row for each method and reason, naming the quantities unless it holds for all of them."""
    question = analysis.question
    quantities: dict[tuple[str, str], list[str]] = {}
    for row in analysis.intervals:
        if row.reason:
            what = labels.quantity(question, row.estimand)
            quantities.setdefault((row.method, row.reason), []).append(what)
    offered = Counter(row.method for row in analysis.intervals)
    return tuple(
        (
            labels.method_label(question, method),
            reason if len(names) == offered[method] else f"For the {listed(names)}: {reason}",
        )
        for (method, reason), names in quantities.items()
    )


def _interval_table(
    analysis: Analysis, rows: Sequence[Interval], *, with_help: bool = False
) -> Table:
    """Intervals for one estimand, all of which apply."""
    question, first = analysis.question, rows[0]
    rounding = Rounding.of(first)
    unit = labels.unit_of(question, first.estimand)
    tested = next((row for row in rows if _is_tested(analysis, row)), None)
    columns = {
        "Method": [
            labels.method_label(question, row.method) + " (primary)" * (row is analysis.primary)
            for row in rows
        ],
        labels.in_unit("Estimate", unit): [rounding.estimate(row) for row in rows],
        labels.in_unit(labels.interval_name(first), unit): [limits(row, rounding) for row in rows],
    }
    if tested:
        columns["p"] = [p_value(row.p_value, row.confidence) for row in rows]
    if with_help:
        columns["When to trust it"] = [method_help(row.method) for row in rows]
    what = labels.capitalised(labels.quantity(question, first.estimand))
    unsolved = tested and any(row.p_value is None and row.method in CATALOGUE for row in rows)
    dash = ["A dash for p means that the method gives none for these data."] if unsolved else []
    return Table(
        tuple(columns),
        tuple(zip(*columns.values(), strict=True)),
        caption=f"{what}: {labels.direction(question, first.estimand)}.",
        note=" ".join([*_remarks(question, rows), *_small_print(question, first, tested), *dash]),
        numeric=(1, 2, 3) if tested else (1, 2),
        strong=(0,) if first is analysis.primary else (),
    )


def _remarks(question: Question, rows: Sequence[Interval]) -> list[str]:
    """Each note once, after the methods that it is true of."""
    methods: dict[str, list[str]] = {}
    for row in rows:
        for remark in row.notes:
            methods.setdefault(remark, []).append(labels.method_label(question, row.method))
    return [
        remark if len(names) == len(rows) else f"{'; '.join(names)}: {remark}"
        for remark, names in methods.items()
    ]


def _small_print(question: Question, first: Interval, tested: Interval | None) -> list[str]:
    notes = []
    if tested is not None and tested.null is not None:
        sided = "two-sided" if tested.alternative == "two-sided" else "one-sided"
        null = f"{stated(tested.null)} {labels.unit_of(question, first.estimand)}".rstrip()
        notes.append(f"Each p-value is {sided}, and tests a true value of {null}.")
    if first.method == "fixed-width":
        notes.append(_FIXED_SIZE)
    elif first.method in STUDY_METHODS:
        notes.append("These intervals assume a sample size that was fixed in advance.")
    if first.estimand.startswith("variance"):
        notes.append(_HEAVY_TAILS)
    return notes


def diagnostic_blocks(analysis: Analysis) -> tuple[Block, ...]:
    question, samples = analysis.question, diagnostics.raw_samples(analysis)
    blocks: list[Block] = []
    if not samples:
        text = "Only summaries were given, so the shape of the data cannot be shown."
        blocks.append(Paragraph(text, "note"))
    else:
        blocks.append(diagnostics.histograms(question, samples))
        blocks.append(diagnostics.quantile_plot(question, samples))
        if without_log := sum(int((values <= 0).sum()) for _, values in samples):
            which = count(without_log, "difference" if question.paired else "value")
            verb = "is" if without_log == 1 else "are"
            text = f"There is no Q–Q plot of the logarithms, since {which} {verb} zero or negative."
            blocks.append(Paragraph(text, "note"))
        else:
            blocks.append(diagnostics.log_quantile_plot(samples, analysis.choice.log_fit))
    if tails := diagnostics.tail_plot(analysis):
        blocks.append(tails)
    return tuple(blocks)
