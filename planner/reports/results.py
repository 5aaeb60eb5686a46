"""The answer of a finished study or an analysis: in figures, in plain words and as a picture."""

from __future__ import annotations

import numpy as np

from planner.analysis.methods import FIXED_WIDTH, usual_method
from planner.analysis.result import Analysis
from planner.analysis.verdict import WIDE
from planner.cautions import Caution
from planner.reports import labels
from planner.reports.model import Block, Caveat, Paragraph
from planner.reports.plots import diagnostics
from planner.reports.plots.estimation import estimation_plot
from planner.study.design import Design
from planner.study.result import Verdict
from planner.text.digits import Rounding, level, stated
from planner.text.figures import limits, p_clause, percent
from planner.text.words import count
from stats.digits import with_unit
from stats.intervals import Interval

NARROWER = (
    "The primary interval keeps its planned width, though the analysed data support a narrower one."
)


def answer_blocks(analysis: Analysis, *, advice: bool = True) -> tuple[Block, ...]:
    """What a page opens with. `advice` adds the remedies, which are for whoever runs the study."""
    primary = analysis.primary
    if primary.reason:
        return (Paragraph(headline(analysis), "lead"), *caution_blocks(analysis, advice=advice))
    figure = f"{estimate_text(analysis)} ({labels.interval_name(primary)} {_ends(analysis)})"
    figure = f"Ratio {figure}" if labels.is_ratio(primary.estimand) else figure
    plot = estimation_plot(analysis)
    return (
        Paragraph(figure, "headline"),
        Paragraph(conclusion(analysis), "lead"),
        *goal_blocks(analysis),
        *([plot] if plot else []),
        *caution_blocks(analysis, advice=advice),
    )


def goal_blocks(analysis: Analysis) -> tuple[Block, ...]:
    """Whether any goal was met, and what a reader must know before taking the conclusion away."""
    question, goal = analysis.question, analysis.goal
    blocks, narrower = [], narrower_interval(analysis)
    if goal is not None and not analysis.primary.reason:
        text = "The goal was met. " if analysis.goal_met else "The goal was not met. "
        text += goal.conclusion(analysis.primary, question.estimand, question.unit, stated)
        if (dissent := _dissenting(analysis)) and dissent != [narrower]:
            text += f" {count(len(dissent), 'sensitivity interval')} would say otherwise."
        blocks.append(Caveat(text, "good" if analysis.goal_met else "info"))
    if narrower is not None:
        ends = _in_unit(analysis, limits(labels.as_shown(narrower)))
        own, primary = (analysis.finding(row) for row in (narrower, analysis.primary))
        differs = f", which {own}" if own != primary else ""
        text = f"{NARROWER} {analysis.label(narrower)} gives {ends}{differs}."
        blocks.append(Caveat(text, "info"))
    return tuple(blocks)


def _dissenting(analysis: Analysis) -> list[Interval]:
    primary = analysis.primary
    return [
        row
        for row in analysis.featured
        if row.estimand == primary.estimand
        and not analysis.why_poor(row)
        and analysis.finding(row) != analysis.finding(primary)
    ]


def narrower_interval(analysis: Analysis) -> Interval | None:
    """The usual interval, if it is far narrower than the fixed width or so finds something else."""
    question, primary = analysis.question, analysis.primary
    usual = next((row for row in analysis.featured if row.method == usual_method(question)), None)
    if primary.method != FIXED_WIDTH or usual is None or analysis.why_poor(usual):
        return None
    own, planned = (
        float(np.ptp(question.estimand.position(np.array([row.lower, row.upper]))))
        for row in (usual, primary)
    )
    differs = analysis.finding(usual) != analysis.finding(primary)
    return usual if own * (1 if differs else WIDE) < planned else None


def cautions(analysis: Analysis) -> tuple[Caution, ...]:
    """All that the reader must know besides the verdict, each thing once."""
    primary = analysis.primary
    own = (Caution("primary", text) for text in (primary.reason, *primary.notes) if text)
    return tuple({caution.text: caution for caution in (*own, *analysis.cautions)}.values())


def caution_blocks(analysis: Analysis, *, advice: bool) -> tuple[Block, ...]:
    return warning_blocks(analysis.verdict, cautions(analysis), advice=advice)


def warning_blocks(
    verdict: Verdict | None, others: tuple[Caution, ...], *, advice: bool
) -> tuple[Block, ...]:
    blocks = [Caveat(str(caution) if advice else caution.text) for caution in others]
    if verdict is not None:
        good = verdict.level == "good"
        text = verdict.text if good and advice else verdict.statement
        text += f" {verdict.remedy}" if advice and verdict.remedy else ""
        blocks.insert(0, Caveat(text, "good" if good else "warning"))
    return tuple(blocks)


def _in_unit(analysis: Analysis, text: str) -> str:
    return with_unit(text, labels.unit_of(analysis.question, analysis.primary.estimand))


def estimate_text(analysis: Analysis) -> str:
    row = labels.as_shown(analysis.primary)
    return _in_unit(analysis, Rounding.of(row)(row.estimate))


def _ends(analysis: Analysis) -> str:
    return limits(labels.as_shown(analysis.primary)).lstrip("≥≤ ")


def headline(analysis: Analysis) -> str:
    """The result in one formal sentence, with its direction, unit and interval."""
    question, primary = analysis.question, analysis.primary
    subject = f"the {labels.quantity(question, primary.estimand)} ({question.direction})"
    if primary.reason is None:
        sentence = f"{subject} was {estimate_text(analysis)}, with {_interval_clause(analysis)}."
    elif primary.estimate is None:
        sentence = f"no confidence interval can be given for {subject}."
    else:
        sentence = (
            f"{subject} was {estimate_text(analysis)}, but no confidence interval can be given."
        )
    return f"{question.outcome}: {sentence}" if question.outcome else labels.capitalised(sentence)


def _interval_clause(analysis: Analysis) -> str:
    question, primary = analysis.question, analysis.primary
    ends = _in_unit(analysis, _ends(analysis))
    kind = {"greater": "lower confidence bound", "less": "upper confidence bound"}.get(
        primary.alternative, "confidence interval"
    )
    confidence = level(primary.confidence)
    if primary.method == "achieved-width":
        return f"an approximate {confidence} {kind} of {ends}"
    clause = f"{'an' if confidence.startswith('8') else 'a'} {confidence} {kind} of {ends}"
    if primary.method == "fixed-width" and isinstance(question, Design):
        precision = question.precision
        return f"{clause}, which is {precision}" if "(" in precision else f"{clause} ({precision})"
    if primary.p_value is None or not is_tested(analysis, primary):
        return clause
    sided = "" if primary.alternative == "two-sided" else "one-sided "
    against = ""
    if analysis.null is not None:
        null = stated(analysis.null * labels.factor(primary.estimand))
        against = f" against {_in_unit(analysis, null)}"
    return f"{clause} ({sided}{p_clause(primary.p_value, primary.confidence)}{against})"


def is_tested(analysis: Analysis, row: Interval) -> bool:
    """Whether its p-value means anything: that a single mean is not zero is seldom news."""
    alone = len(analysis.question.arms) == 1 and row.estimand == analysis.primary.estimand
    return row.p_value is not None and (not alone or analysis.null is not None)


def conclusion(analysis: Analysis) -> str:
    """The result in plain words. It names what the data fit, so it never claims “no difference”."""
    question, row = analysis.question, labels.as_shown(analysis.primary)
    if row.estimate is None or row.lower is None or row.upper is None:
        return headline(analysis)
    estimate, lower, upper = (_amount(analysis, x) for x in (row.estimate, row.lower, row.upper))
    outcome = labels.capitalised(question.outcome)
    if question.estimand.yes_no:
        opening = f"{outcome}: the rate was" if outcome else "The rate of yes answers was"
    else:
        opening = f"{outcome or 'The outcome'} averaged"
    if len(question.arms) == 1:
        found = f"{opening} {estimate}"
    else:
        first, second = _arms_named(analysis)
        word = "in" if question.layout.compares_samples else "for"
        same = row.estimate == labels.no_difference(row.estimand)
        found = f"{opening} {'the same' if same else estimate} {word} {first} "
        found += f"{'as' if same else 'than'} {word} {second}"
        if analysis.baselines is not None:
            found += ", after adjusting for the baseline"
    fits = {
        "greater": f"{lower}, or anything above that",
        "less": f"{upper}, or anything below that",
    }.get(row.alternative, f"anything from {lower} to {upper}")
    return f"{found}; the data fit {fits.replace('percentage points', 'points')}."


def _arms_named(analysis: Analysis) -> list[str]:
    if not analysis.question.estimand.yes_no:
        return list(analysis.question.arms)
    return [f"{group.name} ({percent(group.mean)})" for group in analysis.groups]


def _amount(analysis: Analysis, value: float) -> str:
    """“7 g lower” or “12% higher”; for one sample, the value itself."""
    row = labels.as_shown(analysis.primary)
    rounding = Rounding.of(row)
    if len(analysis.question.arms) == 1:
        return _in_unit(analysis, rounding(value))
    if labels.is_ratio(row.estimand):
        value = 100 * (value - 1)
        size = Rounding(rounding.place + 2).limit(abs(value), None) + "%"
    else:
        size = _in_unit(analysis, rounding.limit(abs(value), None))
    return f"{size} {'higher' if value > 0 else 'lower'}" if value else size


def diagnostic_blocks(analysis: Analysis) -> tuple[Block, ...]:
    question, samples = analysis.question, analysis.samples
    if question.estimand.yes_no:
        return (Paragraph("A yes/no outcome has no shape to check.", "note"),)
    blocks: list[Block] = []
    if not samples:
        text = "Only summaries were given, so the shape of the data cannot be shown."
        blocks.append(Paragraph(text, "note"))
    else:
        blocks.append(diagnostics.histograms(question, samples))
        blocks.append(diagnostics.quantile_plot(question, samples))
        if without_log := sum(int((values <= 0).sum()) for _, values in samples):
            which = count(without_log, question.layout.value_noun)
            verb = "is" if without_log == 1 else "are"
            text = f"There is no Q–Q plot of the logarithms, since {which} {verb} zero or negative."
            blocks.append(Paragraph(text, "note"))
        else:
            blocks.append(diagnostics.log_quantile_plot(samples, analysis.choice.log_fit))
    if question.estimand.plain and (tails := diagnostics.tail_plot(analysis)):
        blocks.append(tails)
    return tuple(blocks)
