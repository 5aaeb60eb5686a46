"""The answer of a finished study or an analysis, as the screen, a report and the terminal open."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from planner.analysis.methods import FIXED_WIDTH
from planner.analysis.result import Analysis, Findings
from planner.analysis.verdict import WIDE
from planner.cautions import Caution
from planner.reports import arms, intervals, sentences, trial
from planner.reports.model import Block, Caveat, Heading, Paragraph, Plot
from planner.reports.plots import diagnostics
from planner.reports.plots.estimation import comparisons_plot, estimation_plot, overview_plot
from planner.reports.plots.panels import in_colours_of
from planner.study.result import Verdict
from planner.text.digits import Rounding, stated
from planner.text.figures import limits, p_clause
from planner.text.words import count, listed
from stats.intervals import Interval

NARROWER = (
    "The primary interval keeps its planned width, though the analysed data support a narrower one."
)
_ROWS_ON_PAGE_ONE = 15  # a plot of more comparisons needs a page of its own


def screen_blocks(findings: Findings) -> tuple[Block, ...]:
    """Return what the Results page opens with. The intervals stand high, so that they show."""
    lead, notes = findings.lead, [sentences.replicates_sentence(findings)]
    goals, doubts = goal_blocks(*findings.analyses), caution_blocks(findings, advice=True)
    if not trial.has_tables(findings):
        notes.append(trial.missing_sentences(findings))
    if not findings.question.several_arms:
        opening, plots = sentences.conclusion(lead), filter(None, [overview_plot(lead)])
        notes = [*_comparison_texts(lead), *notes]
        return Paragraph(opening, "lead"), *plots, *goals, *doubts, *_paragraphs(notes)
    # This plot can fill the screen, and a doubt about all of it must not wait below it.
    first = 1 if lead.verdict and lead.verdict.level != "good" else 0
    return (
        Paragraph(sentences.overview_sentence(findings), "lead"),
        *doubts[:first],
        *filter(None, [comparisons_plot(findings, figures=True)]),
        *goals,
        *doubts[first:],
        *_paragraphs(notes),
    )


def comparison_blocks(analysis: Analysis) -> tuple[Block, ...]:
    """Return one of several comparisons for the screen, with its sensitivity intervals."""
    if analysis.primary.reason:
        return (Paragraph(sentences.formal_sentence(analysis)),)
    return intervals.brief_table(analysis), *_paragraphs(_comparison_texts(analysis))


def _comparison_texts(analysis: Analysis) -> list[str]:
    tests = sentences.risk_ratio_sentence(analysis), sentences.usual_test_sentence(analysis)
    return [intervals.agreement_text(analysis), " ".join(tests).strip()]


def report_blocks(findings: Findings, *, advice: bool = False) -> tuple[Block, ...]:
    """Return a report's first page. `advice` adds the remedies and when to trust each interval."""
    lead = findings.lead
    if findings.question.several_arms:
        opening, tables = (
            sentences.overview_sentence(findings),
            intervals.agreement_blocks(findings),
        )
        exhibits = [comparisons_plot(findings), intervals.comparisons_table(findings)]
        if len(findings.analyses) > _ROWS_ON_PAGE_ONE:
            exhibits.reverse()
    else:
        opening, exhibits = sentences.result_sentence(lead), [estimation_plot(lead)]
        tables = () if lead.primary.reason else intervals.featured_blocks(lead, with_help=advice)
    return (
        Paragraph(opening, "lead"),
        *_paragraphs([sentences.replicates_sentence(findings)]),
        *goal_blocks(*findings.analyses),
        *filter(None, exhibits),
        *caution_blocks(findings, advice=advice),
        *tables,
    )


def terminal_blocks(findings: Findings, every: bool = False) -> Iterator[Block]:
    """Yield every result. With `every` that includes each interval, and not only the chosen few."""
    yield from report_blocks(findings, advice=True)
    yield from arms.group_blocks(findings)
    yield from trial.baseline_blocks(findings)
    for heading, blocks in trial.sections(findings):
        yield Heading(heading, 2)
        yield from blocks
    listing = [analysis for analysis in findings.analyses if every or analysis.primary.reason]
    for analysis in listing:
        yield from intervals.catalogue_blocks(analysis, with_help=analysis is listing[-1])
    if not listing:
        yield Paragraph("Add --all-intervals to list every interval, with when to trust it.")


def result_sentences(findings: Findings) -> tuple[str, ...]:
    """Return the result of each comparison in one sentence."""
    return tuple(map(sentences.result_sentence, findings.analyses))


def _paragraphs(texts: Iterable[str]) -> list[Paragraph]:
    return [Paragraph(text) for text in texts if text]


def goal_blocks(*analyses: Analysis) -> tuple[Block, ...]:
    """Return each conclusion on a goal, and what must be known before it is taken away."""
    named: dict[Caveat, list[str]] = {}
    for analysis in analyses:
        for caveat in filter(None, (_goal(analysis), _narrower(analysis))):
            named.setdefault(caveat, []).append(analysis.question.direction)
    if len(analyses) == 1:
        return tuple(named)
    blocks = []
    for caveat, names in named.items():
        which = "every comparison" if len(names) == len(analyses) else listed(names)
        blocks.append(
            Caveat(f"For {which}, {caveat.text[0].lower()}{caveat.text[1:]}", caveat.tone)
        )
    return tuple(blocks)


def _goal(analysis: Analysis) -> Caveat | None:
    question, goal, result = analysis.question, analysis.goal, analysis.result
    if goal is None or result.primary.reason:
        return None
    text = goal.conclusion(
        result.primary, question.estimand, question.unit, stated, claim_holds=result.claim_holds
    )
    if result.p_margin is not None:
        sides = 2 if result.primary.alternative == "two-sided" else 1
        threshold = 1 - (1 - question.confidence) / sides
        text += f" Against the margin, one-sided {p_clause(result.p_margin, threshold)}."
    if result.claim and result.goal_met and analysis.among == 1:
        ends = limits(result.claim, Rounding.of(result.primary))
        text += f" The claim limits, which allow for skew, are {sentences.in_unit(analysis, ends)}."
    dissent = intervals.dissenting(analysis)
    if dissent and dissent != [narrower_interval(analysis)] and analysis.among == 1:
        text += f" {count(len(dissent), 'sensitivity interval')} would say otherwise."
    return Caveat(text, "good" if result.goal_met and result.claim_holds is not False else "info")


def _narrower(analysis: Analysis) -> Caveat | None:
    if (narrower := narrower_interval(analysis)) is None:
        return None
    own, primary = (analysis.finding(row) for row in (narrower, analysis.primary))
    differs = f" That one, {analysis.label(narrower)}, {own}." if own != primary else ""
    return Caveat(NARROWER + differs, "info")


def narrower_interval(analysis: Analysis) -> Interval | None:
    """Return the usual interval, if it is far narrower than the fixed width or finds otherwise."""
    question, primary, usual = analysis.question, analysis.primary, sentences.usual_row(analysis)
    if analysis.among > 1:  # the widest comparison sets the size, so most are narrower by design
        return None
    if primary.method != FIXED_WIDTH or usual is None or usual.reason or analysis.why_poor(usual):
        return None
    own, planned = (
        float(np.ptp(question.estimand.position(np.array([row.lower, row.upper]))))
        for row in (usual, primary)
    )
    differs = analysis.finding(usual) != analysis.finding(primary)
    return usual if own * (1 if differs else WIDE) < planned else None


def cautions(findings: Findings) -> tuple[Caution, ...]:
    """Return all that a reader of the primary result must know besides the verdict, each once."""
    found: list[Caution] = []
    for analysis in findings.analyses:
        primary = analysis.primary
        which = f"{analysis.question.direction}: " if analysis.among > 1 else ""
        found += (
            Caution("primary", which + text) for text in (primary.reason, *primary.notes) if text
        )
        found += analysis.cautions
    return tuple({caution.text: caution for caution in found}.values())


def caution_blocks(findings: Findings, *, advice: bool) -> tuple[Block, ...]:
    """Return the verdict and the cautions. `advice` adds remedies, for whoever runs the study."""
    return warning_blocks(findings.lead.verdict, cautions(findings), advice=advice)


def warning_blocks(
    verdict: Verdict | None, others: tuple[Caution, ...], *, advice: bool
) -> tuple[Block, ...]:
    """Return a caveat for the verdict, if there is one, and one for each caution."""
    blocks = [Caveat(str(caution) if advice else caution.text) for caution in others]
    if verdict is not None:
        good = verdict.level == "good"
        text = verdict.text if good and advice else verdict.statement
        text += f" {verdict.remedy}" if advice and verdict.remedy else ""
        blocks.insert(0, Caveat(text, "good" if good else "warning"))
    return tuple(blocks)


def diagnostic_blocks(analysis: Analysis) -> tuple[Block, ...]:
    """Return the plots of the shape of one comparison's data."""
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
    blocks = [in_colours_of(analysis.places, b) if isinstance(b, Plot) else b for b in blocks]
    if question.estimand.plain and (tails := diagnostics.tail_plot(analysis)):
        blocks.append(tails)
    return tuple(blocks)
