"""The four documents: protocol, interim report, final report, and the report of an analysis."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

from planner.analysis import progress as standing
from planner.analysis.result import Analysis, analyse_study
from planner.reports import changes, collection, labels, planning, prose, protocol, results
from planner.reports.model import Block, Caveat, Heading, Paragraph, Report, Table
from planner.reports.provenance import citation, provenance_table, references
from planner.reports.stages import stage_table
from planner.study import amendments
from planner.study.deciding import sizes_text
from planner.study.design import Design, Question
from planner.study.study import Study
from planner.text.digits import level, significant
from stats.intervals import CATALOGUE
from stats.progress import Progress, Reporter, or_silent

_CONSORT = (
    "This section and the one on sample size give what the CONSORT extension for adaptive designs "
    "asks about a re-estimated sample size (Dimairo and others, 2020)."
)


def build(source: Study | Analysis, progress: Progress = None) -> Report:
    """The document that suits the study's state, or the report of an analysis."""
    progress = or_silent(progress)
    progress(0.0)
    appendix: tuple[Block, ...] = ()
    if isinstance(source, Analysis):
        blocks, appendix = _analysis(source), _appendix(source)
    elif source.finish:
        blocks, appendix = _final(source, progress), _appendix(analyse_study(source))
    elif source.observations:
        blocks = _interim(source, progress)
    else:
        blocks = _protocol(source, progress)
    cited = references((*blocks, *appendix))
    blocks = (
        *blocks,
        *_section("References", *cited),
        *_section("Software and checksums", provenance_table(source)),
        *appendix,
    )
    progress(1.0)
    question = source.question if isinstance(source, Analysis) else source.design
    return Report(title(question), subtitle(source), blocks)


def title(question: Question) -> str:
    arms = " versus ".join(question.arms)
    return question.title or (f"{question.outcome}: {arms}" if question.outcome else arms)


def subtitle(source: Study | Analysis) -> str:
    if isinstance(source, Analysis):
        kind, question = "Statistical analysis", source.question
    else:
        kind = "Interim report" if source.observations else "Sample-size protocol"
        kind, question = "Final report" if source.finish else kind, source.design
    simulated = " · Simulated data" * labels.is_simulated(question)
    return f"{kind} · {datetime.date.today().isoformat()}{simulated}"


def _section(heading: str, *blocks: Block, level: int = 1) -> tuple[Block, ...]:
    return (Heading(heading, level), *blocks) if blocks else ()


def _protocol(study: Study, progress: Reporter) -> tuple[Block, ...]:
    design = study.design
    lead = (
        f"The study will {prose.aim(design)}. Its size is not fixed in advance, but follows from "
        "the spread of its own data."
    )
    return (
        *_section("Design", Paragraph(lead, "lead"), protocol.design_table(design)),
        *_section(
            "Sample size",
            Paragraph(prose.sample_size_paragraph(design, lambda done: progress(0.2 * done))),
            *_formulas(design),
        ),
        *_section(
            "Operating characteristics",
            *protocol.expectation_blocks(design, lambda done: progress(0.2 + 0.8 * done)),
        ),
        *_section(
            "Conduct and analysis",
            Paragraph(protocol.timing_text(design)),
            Paragraph(changes.visibility_text(study)),
            Paragraph(protocol.analysis_text(design)),
        ),
    )


def _interim(study: Study, progress: Reporter) -> tuple[Block, ...]:
    lead, *rest = collection.standing_blocks(study)
    hidden = "This report shows no mean, no difference and no single value."
    return (
        *_section(
            "Progress",
            lead,
            *map(Caveat, standing.warnings(study)),
            *rest,
            Paragraph(hidden, "note"),
            changes.count_table(study),
        ),
        *_section(
            "Design",
            protocol.design_table(study.design),
            Paragraph(prose.methods_parts(study)[0]),
            *_formulas(study.design),
        ),
        *_sample_size(study, progress),
        *_conduct(study),
    )


def _final(study: Study, progress: Reporter) -> tuple[Block, ...]:
    analysis = analyse_study(study, progress)
    progress(0.5)
    return (
        *_section("Result", *results.headline_blocks(analysis), _study_facts(study)),
        *_section("Data", stage_table(study, analysis), changes.count_table(study)),
        *_sample_size(study, lambda done: progress(0.5 + 0.5 * done)),
        *_section("Sensitivity analysis", *results.sensitivity_blocks(analysis)),
        *_section("Diagnostics", *results.diagnostic_blocks(analysis)),
        *_conduct(study),
        *_section("Methods", *map(Paragraph, prose.methods_parts(study)), *_formulas(study.design)),
    )


def _formulas(design: Design) -> tuple[Block, ...]:
    return _section("The rule in formulas", prose.rule_formulas(design), level=2)


def _analysis(analysis: Analysis) -> tuple[Block, ...]:
    question = analysis.question
    rows = protocol.question_rows(question)
    if analysis.source:
        rows.append(("Source", analysis.source))
    if analysis.primary.reason is None:
        name = labels.method_label(question, analysis.primary.method)
        rows.append(("Primary interval", f"{name}, at {level(question.confidence)} confidence"))
    assumed = f"In reading the data: {' '.join(analysis.assumptions)}"
    return (
        *_section("Result", *results.headline_blocks(analysis)),
        *_section(
            "Data",
            Table((), tuple(rows)),
            *results.group_blocks(analysis),
            *([Paragraph(assumed, "note")] if analysis.assumptions else []),
        ),
        *_section("Sensitivity analysis", *results.sensitivity_blocks(analysis)),
        *_section("Diagnostics", *results.diagnostic_blocks(analysis)),
        *_section("Methods", Paragraph(prose.methods_paragraph(analysis))),
    )


def _study_facts(study: Study) -> Table:
    assert study.finish is not None
    design = study.design
    rows = protocol.design_rows(design)
    if first := amendments.design_before(study):
        rows.append(("Before it was amended", amendments.plan_text(first)))
    if study.decisions:
        name = "Target" if study.decisions[-1].size.final else "Next look"
        name += ", before the amendment" * study.plan_is_void
        rows.append((name, sizes_text(design, study.decisions[-1].target)))
    rows.append(("Analysed", sizes_text(design, study.analysed)))
    day = study.finish.at[:10]
    if study.ending == "early":
        rows.append(("Stopped early", f"{day}: {labels.shortened(study.finish.reason, 300)}"))
        rows.append(
            ("Primary interval", f"Achieved-width: {labels.method_label(design, 't')}, approximate")
        )
        return Table((), tuple(rows), "The study in brief.")
    if implied := standing.implied_half_width(study):
        support = f"The spread of all the data supports ± {design.with_unit(significant(implied))}"
        rows.append(("Check of the precision", support))
    rows.append(("Finished", day + ", after a reopening" * study.after_result(study.finish)))
    return Table((), tuple(rows), "The study in brief.")


def _sample_size(study: Study, progress: Reporter) -> tuple[Block, ...]:
    blocks: Sequence[Block]
    if study.decisions:
        blocks = (Paragraph(planning.plan_sentence(study)), *planning.decision_blocks(study))
    elif study.finish:
        blocks = (Paragraph("The study stopped before a size was planned."),)
    else:
        blocks = (Paragraph(f"No size has been planned yet. {protocol.timing_text(study.design)}"),)
    characteristics = protocol.characteristics_blocks(study, progress)
    return (
        *_section("Sample size", *blocks),
        *_section("Operating characteristics", *characteristics, level=2),
    )


def _conduct(study: Study) -> tuple[Block, ...]:
    return (
        *_section("Conduct of the study", *changes.change_blocks(study)),
        *_section("Who could see what", Paragraph(changes.visibility_text(study)), level=2),
        Paragraph(_CONSORT, "note"),
    )


def _appendix(analysis: Analysis) -> tuple[Block, ...]:
    sources = dict.fromkeys(
        citation(row.method)
        for row in analysis.intervals
        if row.reason is None and row.method in CATALOGUE
    )
    opening = "No interval applies to these data."
    if sources:
        opening = (
            "The conclusion rests on the primary interval; the others are given for completeness "
            f"({'; '.join(sources)})."
        )
    return _section(
        "Appendix: every interval", Paragraph(opening), *results.catalogue_blocks(analysis)
    )
