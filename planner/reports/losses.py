"""What the missing outcomes could do to the conclusion."""

from __future__ import annotations

from collections.abc import Sequence

from planner.analysis.missing import samples_of
from planner.analysis.result import Analysis, Findings
from planner.reports import cells, labels, sentences
from planner.reports.model import Block, Paragraph
from planner.text.digits import Rounding, significant
from planner.text.figures import limits
from planner.text.words import listed
from stats.intervals import Interval


def loss_blocks(findings: Findings) -> tuple[Block, ...]:
    """Return the losses, and how far they would have to differ; nothing if there are none."""
    if not (text := missing_sentences(findings)):
        return ()
    cases = [analysis for analysis in findings.analyses if analysis.result.extremes]
    if not findings.question.several_arms or not cases:
        return (Paragraph(text),)
    name = sentences.interval_name(findings.lead)
    figures = {
        f"{title} ({name})": [cells.estimate_cell(case.result.extremes[end]) for case in cases]
        for end, title in enumerate(("Lowest", "Highest"))
    }
    words = {"Comparison": [case.question.direction for case in cases]}
    note = (
        "In the lowest, none of the first arm's missing outcomes is a yes and all of the second's "
        "are; the highest is the reverse. Differences are in percentage points."
    )
    return Paragraph(text), cells.table_of(words, figures, "The best and worst cases.", [note])


def missing_sentences(findings: Findings) -> str:
    """Return how many outcomes are missing, and what would have to be true for that to matter."""
    question = findings.question
    counts = {
        sample.name: (lost, sample.n + lost)
        for analysis in findings.analyses
        for sample, lost in zip(samples_of(analysis.result), analysis.result.missing, strict=False)
    }
    if not any(lost for lost, _ in counts.values()):
        return ""
    if question.layout.compares_samples:
        where = listed(
            f"{counts[arm][0]:,} of {counts[arm][1]:,} in {arm}" for arm in question.arms
        )
    else:
        [(lost, total)] = counts.values()
        where = f"{lost:,} of {question.subjects_text(total)}"
    if findings.cohort and findings.cohort.has_later_losses:
        where += ", counting up to the last subject analysed"
    touched = [analysis for analysis in findings.analyses if any(analysis.result.missing)]
    effects = list(filter(None, map(_effect, touched)))
    if not effects and not question.estimand.yes_no:
        effects = [_why_no_tipping_point(touched)]
    return " ".join((f"The outcome is missing for {where}.", *effects))


def _why_no_tipping_point(analyses: Sequence[Analysis]) -> str:
    first = analyses[0]
    if labels.is_ratio(first.primary.estimand):
        why = "none has been measured for a ratio"
    elif first.primary.alternative != "two-sided":
        why = "none has been measured for a one-sided bound"
    elif all(analysis.primary.reason for analysis in analyses):
        why = "there is no interval"
    elif not any(analysis.result.tipping_points for analysis in analyses):
        why = "there is no value to compare with"
    elif first.among > 1:
        shows = "meets the goal" if first.goal else "shows a difference"
        why = f"no comparison with missing outcomes {shows}"
    else:
        why = f"the interval does not {'meet the goal' if first.goal else 'show a difference'}"
    return f"No tipping point is given, since {why}."


def _effect(analysis: Analysis) -> str:
    result = analysis.result
    if result.extremes:
        return _extremes(analysis) if analysis.among == 1 else ""
    question, clauses = analysis.question, []
    for sample, point in zip(samples_of(result), result.tipping_points or (), strict=False):
        if point is not None:
            size = sentences.in_unit(analysis, significant(abs(point)))
            sds = f" ({significant(abs(point) / sample.sd, 2)} SD)" if sample.sd else ""
            where = f" in {sample.name}" if question.layout.compares_samples else ""
            clauses.append(f"{size}{sds} {'higher' if point > 0 else 'lower'}{where}")
    if not clauses:
        return ""
    which = f" for {question.direction}" if analysis.among > 1 else ""
    than = "what their baselines predict" if analysis.adjusts else "the measured ones"
    return (
        f"The conclusion{which} would change if, compared with {than}, the missing "
        f"{question.layout.value_noun}s averaged {', or '.join(clauses)}."
    )


def _extremes(analysis: Analysis) -> str:
    def figures(row: Interval) -> str:
        row = labels.as_shown(row)
        estimate = sentences.in_unit(analysis, Rounding.of(row)(row.estimate))
        return f"{estimate} ({labels.interval_name(row)} {limits(row)})"

    primary, extremes = analysis.primary, analysis.result.extremes
    lowest, highest = map(figures, extremes)
    first, *second = analysis.question.arms
    supposed = "none of the missing outcomes is a yes"
    if second:
        supposed = f"none of the missing outcomes in {first} is a yes and all in {second[0]} are"
    text = f"If {supposed}, the estimate is {lowest}; in the reverse case it is {highest}."
    own = analysis.finding(primary)
    if not own or primary.alternative != "two-sided":
        return text
    changing = sum(analysis.finding(row) != own for row in extremes)
    return f"{text} {('Neither', 'One', 'Each')[changing]} of these changes the conclusion."
