"""The four documents: protocol, interim report, final report, and the report of an analysis."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from dataclasses import dataclass

from planner.analysis.methods import STUDY_METHODS, base_method
from planner.analysis.result import Analysis, Findings, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports import (
    arms,
    changes,
    collection,
    intervals,
    labels,
    looks,
    planning,
    prose,
    protocol,
    results,
)
from planner.reports.flow import flow_plot, flow_text
from planner.reports.model import Block, Heading, Paragraph, Report, Table
from planner.reports.plots.estimation import estimation_plot
from planner.reports.plots.panels import stacked
from planner.reports.provenance import citation, provenance_blocks, references
from planner.study import events as ev
from planner.study.question import Question
from planner.study.study import Study
from planner.text.digits import level
from planner.text.words import count, listed
from stats.progress import Progress, or_silent, part_of

# Characters for the table of changes, so that the final report keeps to four pages.
_ROOM_FOR_CHANGES = 1600
_ROOM_FOR_TEXT = 450  # for the investigators, and for the rationale; the protocol has all
_CONSORT = (
    "The CONSORT extension for adaptive designs asks for these details (Dimairo and others, 2020)."
)


@dataclass(frozen=True)
class Offer:
    title: str
    summary: str
    why_not: str | None = None


def available(source: Study | Findings) -> dict[str, Offer]:
    """The documents of this kind of source, by name."""
    if isinstance(source, Findings):
        summary = "The result with its plot, the data and the methods."
        return {"analysis": Offer("Statistical analysis", summary)}
    return {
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


def default_document(source: Study | Findings) -> str:
    """The latest document that the source allows."""
    return [name for name, offer in available(source).items() if offer.why_not is None][-1]


def as_reported(source: Study | Findings, document: str | None) -> Study | Findings:
    """The study at the moment that the document tells of, or a `Refusal` if there is none."""
    offers = available(source)
    document = document or default_document(source)
    if document not in offers:
        raise Refusal(
            f"The document must be {listed(offers, 'or')}, not “{document}”.", field="document"
        )
    if why_not := offers[document].why_not:
        instead = offers[default_document(source)].title.lower()
        raise Refusal(f"{why_not} For now there is the {instead}.", field="document")
    if isinstance(source, Findings):
        return source
    if document == "protocol":
        designed = source.standing(ev.Designed)[-1:] or source.events[:1]
        entries = (
            event.number for event in source.events if isinstance(event.action, ev.EntryAction)
        )
        first = next((number for number in entries if number > designed[0].number), None)
        return source if first is None else source.as_of(first - 1)
    if document == "interim" and source.finish:
        return source.as_of(source.finish.number - 1)
    return source


def build(
    source: Study | Findings,
    progress: Progress = None,
    *,
    document: str | None = None,
    all_intervals: bool = False,
    checksum: Callable[[Study | Findings], str | None] = lambda _: None,
) -> Report:
    """By default the latest document. `checksum` gives that of the data, as they are exported."""
    progress, told = or_silent(progress), as_reported(source, document)
    progress(0.0)
    appendix: tuple[Block, ...] = ()
    if isinstance(told, Findings):
        blocks = _analysis(told)
        appendix = _appendix(told.lead) if all_intervals else ()
    elif told.finish:
        blocks = _final(told, progress)
        appendix = _study_appendix(told) if all_intervals else ()
    else:
        blocks = (_interim if told.subjects else _protocol)(told, progress)
    if isinstance(source, Study) and isinstance(told, Study) and told is not source:
        blocks = (Paragraph(_earlier_note(source, told), "note"), *blocks)
    sources = (*references((*blocks, *appendix)), *provenance_blocks(told, checksum(told)))
    progress(1.0)
    blocks = (*blocks, *_section("References and software", *sources), *appendix)
    return Report(title(_question(told)), subtitle(told), blocks)


def _question(source: Study | Findings) -> Question:
    return source.question if isinstance(source, Findings) else source.design


def title(question: Question) -> str:
    names = " versus ".join(question.arms)
    return question.title or (f"{question.outcome}: {names}" if question.outcome else names)


def subtitle(source: Study | Findings) -> str:
    parts = [available(source)[default_document(source)].title, datetime.date.today().isoformat()]
    return " · ".join([*parts, "Simulated data"] if _question(source).simulated else parts)


def _earlier_note(study: Study, then: Study) -> str:
    moment = "just before the finish" if then.subjects else "before the first subject"
    day = study.events[then.last_event.number].at[:10]
    text = f"This is the study as it stood on {day}, {moment}."
    if later := len(study.standing(ev.Amended)) - len(then.standing(ev.Amended)):
        text += f" It leaves out {count(later, 'later amendment')}, which the reports list."
    return text


def _section(heading: str, *blocks: Block, level: int = 1) -> tuple[Block, ...]:
    return (Heading(heading, level), *blocks) if blocks else ()


def _paragraphs(*texts: str) -> tuple[Block, ...]:
    return tuple(Paragraph(text) for text in texts if text)


def _protocol(study: Study, progress: Progress) -> tuple[Block, ...]:
    design = study.design
    lead = (
        f"The study will {prose.aim(design)}. Its size is not fixed in advance, but follows from "
        "the spread of its own data."
    )
    return (
        *_section("Design", Paragraph(lead, "lead"), protocol.design_table(design)),
        *_section("Randomisation", *_paragraphs(prose.randomisation_text(design, "future"))),
        *_section(
            "Sample size",
            Paragraph(prose.sample_size_paragraph(design, part_of(progress, 0, 2))),
            *_formulas(study),
        ),
        *_section(
            "Operating characteristics",
            *protocol.expectation_blocks(design, part_of(progress, 1, 2)),
        ),
        *_section(
            "Conduct and analysis",
            *_paragraphs(
                protocol.timing_text(design),
                changes.visibility_text(study),
                protocol.analysis_text(design),
            ),
        ),
    )


def _interim(study: Study, progress: Progress) -> tuple[Block, ...]:
    design, now = study.design, status(study)
    lead, *rest = collection.progress_blocks(study)
    return (
        *_section(
            "Progress",
            lead,
            *results.warning_blocks(now.verdict, now.cautions, advice=False),
            *rest,
            Paragraph("This report shows no mean, no difference and no single value.", "note"),
        ),
        *_section("Subjects", Paragraph(flow_text(study)), flow_plot(study)),
        *_section(
            "Design",
            protocol.design_table(design),
            *_paragraphs(
                prose.methods_parts(study)[0], prose.randomisation_text(design, "present")
            ),
            *_formulas(study),
        ),
        *_sample_size(study, progress),
        *_working(study),
        *_conduct(study, changes.FULL_ROOM),
    )


def _final(study: Study, progress: Progress) -> tuple[Block, ...]:
    analysis = analyse_study(study, part_of(progress, 0, 2)).lead
    identity = ". ".join(map(": ".join, protocol.identity_rows(study.design)))
    identity = labels.shortened(identity, _ROOM_FOR_TEXT)
    return (
        *([Paragraph(f"{identity.rstrip('.')}.", "note")] if identity else []),
        *_result(analysis),
        *_section("Subjects", *arms.group_blocks(analysis), flow_plot(study)),
        *_section(
            "Methods", *_paragraphs(*prose.methods_parts(study)), prose.rule_formulas(study.design)
        ),
        *_sample_size(study, part_of(progress, 1, 2)),
        *(_working(study) if not looks.has_looks(study) else ()),
        *_conduct(study, _ROOM_FOR_CHANGES),
    )


def _result(analysis: Analysis) -> tuple[Block, ...]:
    cautions = results.caution_blocks(analysis, advice=False)
    if analysis.primary.reason:
        return _section("Result", Paragraph(results.headline(analysis), "lead"), *cautions)
    plots = [*filter(None, [estimation_plot(analysis)]), intervals.featured_plot(analysis)]
    return _section(
        "Result",
        Paragraph(results.conclusion(analysis), "lead"),
        Paragraph(results.headline(analysis)),
        *results.goal_blocks(analysis),
        stacked("result", plots),
        *cautions,
        Paragraph(intervals.agreement_text(analysis)),
        *([Paragraph(intervals.limits_text(analysis), "note")] if analysis.featured else []),
    )


def _formulas(study: Study) -> tuple[Block, ...]:
    return _section("The rule in formulas", prose.rule_formulas(study.design), level=2)


def _analysis(findings: Findings) -> tuple[Block, ...]:
    question, analysis = findings.question, findings.lead
    rows = protocol.question_rows(question)
    if findings.source:
        rows.append(("Source", findings.source))
    if analysis.primary.reason is None:
        name = analysis.label(analysis.primary)
        rows.append(("Primary interval", f"{name}, at {level(question.confidence)} confidence"))
    assumed = f"In reading the data: {' '.join(findings.assumptions)}"
    return (
        *_result(analysis),
        *_section(
            "Data",
            Table((), tuple(rows)),
            *arms.group_blocks(analysis),
            *([Paragraph(assumed, "note")] if findings.assumptions else []),
        ),
        *_section("Sensitivity analysis", *intervals.choice_blocks(analysis)),
        *_section("Methods", Paragraph(prose.methods_paragraph(findings))),
    )


def _sample_size(study: Study, progress: Progress) -> tuple[Block, ...]:
    design = study.design
    reason = labels.shortened(design.rationale, _ROOM_FOR_TEXT) if study.finish else ""
    reason = reason and f"The reason given for the precision: {reason}"
    expected = protocol.characteristics_text(study, progress)
    if not study.decisions:
        text = f"No size has been planned yet. {protocol.timing_text(design)}"
        opening = planning.plan_sentence(study) if study.finish else text
        return _section("Sample size", *_paragraphs(opening, expected))
    notes = " ".join((planning.plan_sentence(study), *study.decisions[-1].size.notes, expected))
    return _section(
        "Sample size",
        *_paragraphs(reason, notes.strip()),
        looks.decisions_table(study),
    )


def _working(study: Study) -> tuple[Block, ...]:
    if not study.decisions:
        return ()
    return (*planning.working_blocks(study), *looks.outlook_blocks(study))


def _conduct(study: Study, room: int) -> tuple[Block, ...]:
    return _section(
        "Conduct of the study",
        Paragraph(f"{changes.summary_text(study)} {changes.visibility_text(study)} {_CONSORT}"),
        *changes.change_table(study, room),
    )


def _study_appendix(study: Study) -> tuple[Block, ...]:
    analysis = analyse_study(study).lead
    every = changes.change_table(study)
    read = (text for event in study.standing(ev.Imported) for text in event.action.assumptions)
    was_cut = every != changes.change_table(study, _ROOM_FOR_CHANGES)
    return (
        *_appendix(analysis),
        *_section(
            "Appendix: the stages",
            *arms.stage_blocks(study, analysis),
            *(_working(study) if looks.has_looks(study) else ()),
        ),
        *_section("Appendix: how the files were read", *_paragraphs(" ".join(dict.fromkeys(read)))),
        *_section("Appendix: every change", *(every if was_cut else ())),
    )


def _appendix(analysis: Analysis) -> tuple[Block, ...]:
    applying = (row.method for row in analysis.intervals if row.reason is None)
    sources = dict.fromkeys(citation(base_method(m)) for m in applying if m not in STUDY_METHODS)
    opening = "No interval applies to these data."
    if sources:
        opening = (
            "The conclusion rests on the primary interval; the others are given for completeness "
            f"({'; '.join(sources)}). {' '.join(analysis.choice.reasons)}"
        )
    return (
        Heading("Appendix: every interval", new_page=True),
        Paragraph(opening),
        *intervals.catalogue_blocks(analysis),
        *_section("Appendix: the shape of the data", *results.diagnostic_blocks(analysis)),
    )
