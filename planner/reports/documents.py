"""The documents: protocol, interim and final report, allocation list, report of an analysis."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from planner.analysis import claims
from planner.analysis.methods import STUDY_METHODS, base_method
from planner.analysis.result import Analysis, Findings, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports import (
    allocation,
    alternatives,
    arms,
    changes,
    collection,
    conduct,
    exploration,
    intervals,
    looks,
    planning,
    prose,
    protocol,
    randomisation,
    results,
    trial,
)
from planner.reports.flow import flow_blocks, flow_text
from planner.reports.model import Block, Caveat, Heading, Paragraph, Plot, Report, Table
from planner.reports.provenance import citation, provenance_blocks, references
from planner.study import amendments
from planner.study import events as ev
from planner.study.question import Question
from planner.study.study import Study
from planner.text.words import listed
from stats.progress import Progress, or_silent, part_of

ALLOCATION = "allocation"
_LONGEST_TITLE = 80  # characters of arms' names in a title that the user did not give
_LONGEST_BYLINE = 400  # characters; a longer list of investigators goes into the Methods
_CONSORT = (
    "These details follow the CONSORT extension for adaptive designs (Dimairo and others, 2020)."
)


@dataclass(frozen=True)
class Offer:
    title: str
    summary: str
    why_not: str | None = None


def available(source: Study | Findings) -> dict[str, Offer]:
    """Return the documents of this kind of source, by name."""
    if isinstance(source, Findings):
        summary = "The result with its plot, the data and the methods."
        return {"analysis": Offer("Statistical analysis", summary)}
    offers = {
        "protocol": Offer(
            "Sample-size protocol",
            "The design and its expected size, as they stood before the first subject.",
        ),
        "interim": Offer(
            "Interim report",
            "Progress and decisions, without the result.",
            None if source.subjects else "An interim report needs at least one subject.",
        ),
        "final": Offer(
            "Final report",
            "The result with its plot, the flow of subjects and the methods.",
            None if source.finish else "The final report needs a finished study.",
        ),
    }
    if source.design.is_randomised and source.design.layout.compares_samples:
        offers[ALLOCATION] = Offer(
            "Allocation list",
            "Each subject's arm, without any outcome.",
            None if source.subjects else "The allocation list needs at least one subject.",
        )
    return offers


def default_document(source: Study | Findings) -> str:
    """Return the latest report that the source allows."""
    offers = available(source).items()
    return [name for name, offer in offers if not offer.why_not and name != ALLOCATION][-1]


def checked_document(source: Study | Findings, document: str | None) -> str:
    """Return the name of the document, or refuse one that the source does not allow."""
    offers = available(source)
    document = document or default_document(source)
    if document == ALLOCATION and document not in offers:
        raise Refusal(
            "Only a randomised study has an allocation list. For the subjects, write a CSV file.",
            field="document",
        )
    if document not in offers:
        raise Refusal(
            f"The document must be {listed(offers, 'or')}, not “{document}”.", field="document"
        )
    if why_not := offers[document].why_not:
        instead = offers[default_document(source)].title.lower()
        raise Refusal(f"{why_not} For now there is the {instead}.", field="document")
    return document


def _as_reported(study: Study, document: str) -> Study:
    """Return the study at the moment that the document tells of."""
    last = study.last_event.number
    if document == "protocol":
        last = amendments.protocol_entry(study)
    elif document == "interim" and study.finish:
        last = study.finish.number - 1
    return study if last == study.last_event.number else study.as_of(last)


def build(
    source: Study | Findings,
    progress: Progress = None,
    *,
    document: str | None = None,
    all_intervals: bool = False,
    checksum: Callable[[Study | Findings], str | None] = lambda _: None,
) -> Report:
    """Return the document, by default the latest. `checksum` gives that of the exported data."""
    progress, document, told = or_silent(progress), checked_document(source, document), source
    progress(0.0)
    if isinstance(source, Findings):
        body, appendix = _analysis(source), _every_interval(source) if all_intervals else ()
    elif document == ALLOCATION:
        return _allocation(source)
    else:
        told = _as_reported(source, document)
        body = {"protocol": _protocol, "interim": _interim, "final": _final}[document](
            told, progress
        )
        appendix = _study_appendix(told, progress)
        if all_intervals and told.finish:
            appendix = (*appendix, *_every_interval(analyse_study(told)), *_stages(told))
        if told is not source:
            body = (Paragraph(_earlier_note(source, told), "note"), *body)
    imprint = provenance_blocks(told, checksum(told))
    blocks = (
        *body,
        *_section("References", *references((*body, *appendix))),
        *_section("Appendix", *appendix),
        *imprint,
    )
    progress(1.0)
    return Report(title(_question(told)), subtitle(told), blocks)


def _question(source: Study | Findings) -> Question:
    return source.question if isinstance(source, Findings) else source.design


def title(question: Question) -> str:
    """Return the user's title, or else one made from the outcome and the arms."""
    names = " versus ".join(question.arms)
    if question.several_arms:
        others = listed(arm for arm in question.arms if arm != question.control)
        names = f"{others} versus {question.control}" if question.control else others
        names = names if len(names) <= _LONGEST_TITLE else f"{len(question.arms)} arms compared"
    return question.title or (f"{question.outcome}: {names}" if question.outcome else names)


def subtitle(source: Study | Findings, document: str | None = None) -> str:
    """Return the document's kind and today's date."""
    kind = available(source)[document or default_document(source)].title
    parts = [kind, datetime.date.today().isoformat()]
    return " · ".join([*parts, "Simulated data"] if _question(source).simulated else parts)


def _earlier_note(study: Study, then: Study) -> str:
    day = study.events[then.last_event.number].at[:10]
    if then.subjects:
        return f"This is the study as it stood on {day}, just before the finish."
    opening = f"This is the study as it stood on {day}, before the first subject."
    sentences = [opening, *conduct.amendment_sentences(study)]
    analysis = status(study).analysis
    if analysis and claims.predates_limits(analysis.result, study.design):
        sentences.append(
            "The study was finished by a version without claim limits, so its goal was judged by "
            "the planned interval alone."
        )
    return " ".join(sentences)


def _section(heading: str, *blocks: Block, level: int = 1) -> tuple[Block, ...]:
    return (Heading(heading, level), *blocks) if blocks else ()


def _part(heading: str, *blocks: Block) -> tuple[Block, ...]:
    return _section(heading, *blocks, level=2)


def _paragraphs(*texts: str) -> tuple[Block, ...]:
    return tuple(Paragraph(text) for text in texts if text)


def _protocol(study: Study, progress: Progress) -> tuple[Block, ...]:
    design = study.design
    drawing = randomisation.planned_text(design) if design.randomise else ""
    return (
        *_section("Design", protocol.design_table(design), *protocol.variable_blocks(design)),
        *_section("Randomisation", *_paragraphs(drawing)),
        *_section(
            "Sample size",
            Paragraph(prose.sample_size_paragraph(design, part_of(progress, 0, 2))),
            *protocol.expectation_blocks(design, part_of(progress, 1, 2)),
            *exploration.claim_power_blocks(design),
        ),
        *_section(
            "Conduct", *_paragraphs(protocol.timing_text(design), conduct.visibility_text(study))
        ),
        *_section("Analysis", Paragraph(protocol.analysis_text(design))),
    )


def _interim(study: Study, progress: Progress) -> tuple[Block, ...]:
    design, now = study.design, status(study)
    lead, *rest = collection.progress_blocks(study, screening=False)
    size = _paragraphs(f"No size has been planned yet. {protocol.timing_text(design)}")
    if study.decisions:
        size = (*_decisions(study), *looks.outlook_blocks(study))
    return (
        *_section(
            "Progress",
            lead,
            *results.warning_blocks(now.verdict, now.cautions, advice=False),
            *rest,
            Paragraph("This report shows no mean, no difference and no single value.", "note"),
        ),
        *_subjects(study),
        *_section("Harms", *trial.harm_blocks(study)),
        *_section("Sample size", *size, *alternatives.rules_blocks(study, part_of(progress, 0, 2))),
        *_section(
            "Methods",
            protocol.design_table(design),
            *protocol.variable_blocks(design),
            Paragraph(prose.rule_text(design)),
            *_paragraphs(randomisation.actual_text(study) if design.randomise else ""),
        ),
        *_section("Conduct", *_conduct(study)),
    )


def _final(study: Study, progress: Progress) -> tuple[Block, ...]:
    findings = analyse_study(study, part_of(progress, 0, 2))
    identity = [
        f"{name}: {text.rstrip('.')}." for name, text in protocol.identity_rows(study.design)
    ]
    byline = " ".join(row for row in identity if len(row) <= _LONGEST_BYLINE)
    design = (prose.design_text(study), *(row for row in identity if len(row) > _LONGEST_BYLINE))
    analysis = f"{prose.analysis_text(study)} {prose.software_text(study)}".lstrip()
    return (
        *([Paragraph(byline, "note")] if byline else []),
        *_result(findings, conduct.earlier_conclusions(study)),
        *_subjects(study),
        *_tables(findings, amendments.added_later(study)),
        Heading("Methods"),
        *_part("Design", *_paragraphs(*design)),
        *_part("Randomisation", *_paragraphs(randomisation.actual_text(study))),
        *_part("Sample size", *_decisions(study)),
        *_part("Analysis", Paragraph(analysis)),
        *_part("Conduct", *_conduct(study)),
    )


def _result(findings: Findings, earlier: Sequence[str] = ()) -> tuple[Block, ...]:
    """Return the Result, with the cautions ahead of any exhibit, which may fill the first page."""
    blocks = results.report_blocks(findings)
    words = tuple(takewhile(lambda block: not isinstance(block, Plot | Table), blocks))
    rest = sorted(blocks[len(words) :], key=lambda block: getattr(block, "tone", "") != "warning")
    return _section("Result", *words, *map(Caveat, earlier), *rest)


def _analysis(findings: Findings) -> tuple[Block, ...]:
    rows = protocol.question_rows(findings.question)
    rows += [("Source", findings.source)] if findings.source else []
    assumed = f"In reading the data: {' '.join(findings.assumptions)}"
    return (
        *_result(findings),
        *_section(
            "Data",
            Table((), tuple(rows)),
            *([Paragraph(assumed, "note")] if findings.assumptions else []),
        ),
        *_tables(findings, set()),
        *_section(
            "Methods", Paragraph(f"{prose.analysis_text(findings)} {prose.software_text(findings)}")
        ),
    )


def _allocation(study: Study) -> Report:
    blocks = (
        Paragraph(randomisation.actual_text(study), "note"),
        allocation.allocation_table(study),
    )
    imprint = (*references(blocks), *provenance_blocks(study, None))
    return Report(title(study.design), subtitle(study, ALLOCATION), (*blocks, *imprint))


def _subjects(study: Study) -> tuple[Block, ...]:
    return _section(
        "Subjects", Paragraph(flow_text(study, with_reasons=False)), *flow_blocks(study)
    )


def _tables(findings: Findings, added: set[str]) -> tuple[Block, ...]:
    """Return the tables of a paper's Results, which follow on from the section on the subjects."""
    sections = trial.sections(findings, added=added)
    return (
        *trial.baseline_blocks(findings),
        *arms.group_blocks(findings),
        *(block for heading, blocks in sections for block in _section(heading, *blocks)),
    )


def _decisions(study: Study) -> tuple[Block, ...]:
    if not study.decisions:
        return _paragraphs(conduct.size_text(study))
    text = " ".join((conduct.size_text(study, in_table=True), *study.decisions[-1].size.notes))
    return (Paragraph(text), looks.decisions_table(study))


def _conduct(study: Study) -> tuple[Block, ...]:
    return _paragraphs(
        " ".join((conduct.history_text(study), *conduct.amendment_sentences(study))),
        f"{conduct.visibility_text(study)} {_CONSORT}",
    )


def _study_appendix(study: Study, progress: Progress) -> tuple[Block, ...]:
    formulas = prose.rule_formulas(study.design)
    if not study.subjects:
        return _part("The rule in formulas", formulas)
    expected = protocol.characteristics_text(study, part_of(progress, 1, 2))
    return (
        *_part("The rule in formulas", formulas, *_paragraphs(expected)),
        *_part("The last decision", *(planning.working_blocks(study) if study.decisions else ())),
        *_part("Changes", *changes.change_table(study)),
    )


def _stages(study: Study) -> tuple[Block, ...]:
    read = (text for event in study.standing(ev.Imported) for text in event.action.assumptions)
    return (
        *_part("The stages", *arms.stage_blocks(study, analyse_study(study).lead)),
        *_part("How the files were read", *_paragraphs(" ".join(dict.fromkeys(read)))),
    )


def _every_interval(findings: Findings) -> tuple[Block, ...]:
    several = len(findings.analyses) > 1
    return tuple(
        block
        for analysis in findings.analyses
        for block in _catalogue(
            analysis,
            f": {analysis.question.direction}" if several else "",
            is_last=analysis is findings.analyses[-1],
        )
    )


def _catalogue(analysis: Analysis, which: str, *, is_last: bool) -> tuple[Block, ...]:
    applying = (row.method for row in analysis.intervals if row.reason is None)
    sources = dict.fromkeys(citation(base_method(m)) for m in applying if m not in STUDY_METHODS)
    opening = "No interval applies to these data."
    if sources:
        opening = (
            "The conclusion rests on the primary interval; the others are given for completeness "
            f"({'; '.join(sources)}). {' '.join(analysis.choice.reasons)}"
        )
    tables = intervals.catalogue_blocks(analysis, with_help=is_last)
    return (
        *_part(f"Every interval{which}", Paragraph(opening), *tables),
        *_part(f"The shape of the data{which}", *results.diagnostic_blocks(analysis)),
    )
