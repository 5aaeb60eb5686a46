"""The sheets of a study's or an analysis's workbook."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from planner.analysis.intervals import label, why_poor
from planner.analysis.result import Findings
from planner.analysis.status import Status, status
from planner.export.clipboard import plain_number
from planner.export.csv import (
    ExtraColumn,
    data_checksum,
    exported,
    extra_columns,
    has_subjects,
    numbered_values,
    reason_of,
    whole_subjects,
)
from planner.export.workbook import Cell, Sheet
from planner.reports import conduct, documents, labels, protocol, results, trial
from planner.reports.allocation import allocation_rows
from planner.reports.arms import summaries
from planner.reports.model import Block, Caveat, Paragraph, Table
from planner.reports.provenance import provenance_rows
from planner.study import history
from planner.study.amendments import added_later
from planner.study.result import Result
from planner.study.study import Study
from planner.text.words import capitalised

Rows = Iterator[Sequence[Cell]]
_ABOUT = (("Analysis", 13), ("Variable", 20), ("Level", 14))


def sheets_of(source: Study | Findings, *, raw: bool) -> list[Sheet]:
    """Return the sheets. Until a study's finish they hold no result, and values only with `raw`."""
    if isinstance(source, Findings):
        return _analysis_sheets(source)
    return _study_sheets(status(source), values=raw or source.finish is not None)


def allocation_sheet(study: Study) -> Sheet:
    """Return the allocation list."""
    header, rows = allocation_rows(study)
    return Sheet("Allocation", [(capitalised(heading), 20) for heading in header], rows)


def _summary(facts: Iterable[Sequence[Cell]]) -> Sheet:
    return Sheet("Summary", [("Item", 24), ("Value", 90)], facts)


def _analysis_sheets(findings: Findings) -> list[Sheet]:
    question = findings.question
    facts: list[Sequence[Cell]] = [
        ("Title", documents.title(question)),
        ("Document", documents.subtitle(findings)),
        *protocol.question_rows(question),
        ("Confidence", question.confidence),
        *([("Source", findings.source)] if findings.source else []),
        *(("Assumed in reading", assumption) for assumption in findings.assumptions),
        *_result_facts(findings),
        *provenance_rows(findings, data_checksum(findings)),
    ]
    sheets = [_summary(facts), *_result_sheets(findings, set())]
    if has_subjects(findings):
        sheets.insert(1, _analysed_data(findings))
    return sheets


def _analysed_data(findings: Findings) -> Sheet:
    question = findings.question
    columns = [("Id", 10), ("Group", 24), (labels.in_unit("Value", question.unit), 14)]
    if not (observations := whole_subjects(findings)):
        columns += [("Baseline", 14)] if findings.baselines else []
        return Sheet("Data", columns, numbered_values(findings), sum(map(len, findings.values)))
    extras = extra_columns(question, observations)
    rows = (
        (
            *(held.id, question.arms[held.arm], held.value, None, None),
            *(held.status, reason_of(held), *(extra.read(held) for extra in extras)),
        )
        for held in observations
    )
    # By its first seven headings, reading knows the sheet for one of our own.
    columns += [("Date", 6), ("Note", 6), ("Status", 9), ("Reason", 12)]
    columns += [(_heading(extra), 16) for extra in extras]
    return Sheet("Data", columns, rows, len(observations))


def _heading(column: ExtraColumn) -> str:
    return column.heading.replace("_", " ").capitalize() if column.is_ours else column.heading


def _study_sheets(now: Status, *, values: bool) -> list[Sheet]:
    study, design, findings = now.study, now.study.design, now.findings
    facts: list[Sequence[Cell]] = [
        ("Title", documents.title(design)),
        ("Document", documents.subtitle(study)),
        ("State", now.state),
        *protocol.design_table(design).rows,
        *([("Coverage", design.rule.coverage_note)] if design.rule.coverage_note else []),
        (labels.in_unit("Half-width", now.spread_unit), design.half_width),
        ("Confidence", design.confidence),
        *(
            _result_facts(findings)
            if findings
            else _caveats(results.warning_blocks(now.verdict, now.cautions, advice=False))
        ),
        *(("Earlier result", text) for text in conduct.earlier_conclusions(study)),
        *(("Amendment", text) for text in conduct.amendment_sentences(study)),
        *((f"Not enrolled: {reason}", n) for reason, n in study.screened_out.items()),
        *([("Rows without id or value", now.rows_without_value)] if now.rows_without_value else []),
        *provenance_rows(study, data_checksum(study)),
    ]
    sheets = [_summary(facts)]
    sheets += [_data(now)] if values else []
    sheets += [_counts(now), _decisions(now, values=values)]
    if findings:
        sheets += _result_sheets(findings, added_later(study))
    else:
        sheets += _printed("Harms", trial.harm_blocks(study))
    return [*sheets, _history(now, values=values)]


def _caveats(blocks: Iterable[Block]) -> Rows:
    for block in blocks:
        if isinstance(block, Caveat):
            yield "Caution" if block.tone == "warning" else "Assessment", block.text


def _result_facts(findings: Findings) -> Rows:
    yield from (("Result", sentence) for sentence in results.result_sentences(findings))
    blocks = results.report_blocks(findings)
    yield from _caveats(blocks)
    lead = findings.lead
    yield from (("Sensitivity", text) for text in (lead.agreement, *lead.omissions) if text)
    for heading, section in trial.sections(findings):
        yield from ((heading, block.text) for block in section if isinstance(block, Paragraph))


def _result_sheets(findings: Findings, added: set[str]) -> list[Sheet]:
    """Return the unrounded figures, and then the tables as the report prints them."""
    sections = trial.with_baseline(findings, added)
    printed = (sheet for heading, blocks in sections for sheet in _printed(heading, blocks))
    return [_groups(findings), _intervals(findings), *printed]


def _printed(name: str, blocks: Sequence[Block]) -> list[Sheet]:
    """Return a sheet for each table among the blocks, with its caption and note below it."""
    sheets = []
    for number, table in enumerate((b for b in blocks if isinstance(b, Table) and b.header), 1):
        rows: list[Sequence[Cell]] = [
            [_figure(table, column, cell) for column, cell in enumerate(row)] for row in table.rows
        ]
        rows += [(), (table.caption,), (table.note,)]
        widths = (max(map(labels.columns, cells)) for cells in zip(*table.rows, strict=True))
        columns = [
            (heading, round(min(max(width + 2, 12 if place else 36), 50)))
            for place, (heading, width) in enumerate(zip(table.header, widths, strict=True))
        ]
        sheets.append(Sheet(f"{name} {number}" if number > 1 else name, columns, rows))
    return sheets


def _figure(table: Table, column: int, cell: str) -> Cell:
    number = plain_number(table, column, cell)
    return float(number) if number and not number.endswith("%") else cell


def _about(findings: Findings, result: Result) -> tuple[Cell, ...]:
    """Return the cells under `_ABOUT`, which say which analysis a row belongs to."""
    return result.kind, findings.question.variable(result.variable).label, result.level


def _groups(findings: Findings) -> Sheet:
    lead = findings.lead
    parts = dict.fromkeys(
        (
            *((group, _about(findings, lead.result)) for group in summaries(findings)),
            *((group, _about(findings, r)) for r in findings.further for group in r.groups),
        )
    )
    groups = [group for group, _ in parts]
    plain = not (findings.further or any(group.logs for group in groups))
    unit = findings.question.unit if plain else ""
    fields = {"n": "n", "mean": labels.in_unit("Mean", unit), "sd": labels.in_unit("SD", unit)}
    fields["skewness"] = "Skewness"
    optional = {"median": "Median", "lower_quartile": "Lower quartile"}
    optional |= {"upper_quartile": "Upper quartile", "events": "Yes"}
    optional |= {"baseline_mean": "Baseline mean", "baseline_sd": "Baseline SD"}
    for name, heading in optional.items():
        if any(getattr(group, name) is not None for group in groups):
            fields[name] = heading
    rows = (
        (
            f"{group.name}, logarithms" if group.logs else group.name,
            *(getattr(group, name) for name in fields),
            *(about if findings.further else ()),
        )
        for group, about in parts
    )
    columns = [("Group", 28), *((heading, 13) for heading in fields.values())]
    return Sheet("Groups", [*columns, *(_ABOUT if findings.further else ())], rows)


def _intervals(findings: Findings) -> Sheet:
    rows: list[Sequence[Cell]] = []
    for result in findings.results:
        question = findings.question.of_comparison(result.comparison)
        if result.kind in ("secondary", "harm"):
            question = replace(question, unit=question.variable(result.variable).unit)
        for row in result.intervals:
            role = "sensitivity" if row in result.featured else "other"
            poor = why_poor(question, result.choice, row)
            rows.append(
                (
                    *(label(question, row), row.method),
                    result.kind if row is result.primary else role,
                    *(row.estimand, labels.direction(question, row.estimand)),
                    # A risk is stored as a fraction, and only the reports show it as a percentage.
                    labels.unit_of(question, row.estimand) * (labels.factor(row.estimand) == 1),
                    *(row.estimate, row.lower, row.upper, row.confidence, row.alternative),
                    *(row.p_value, row.null),
                    " ".join(filter(None, (row.reason, poor, *row.notes))),
                    *(_about(findings, result) if findings.further else ()),
                )
            )
    names = {"Method": 28, "Method id": 18, "Role": 11, "Estimand": 19, "Direction": 24, "Unit": 8}
    figures = ("Estimate", "Lower", "Upper", "Confidence", "Alternative", "p-value", "Null value")
    columns = {**names, **dict.fromkeys(figures, 12), "Remarks": 42}
    return Sheet("Intervals", [*columns.items(), *(_ABOUT if findings.further else ())], rows)


def _day(date: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(date) if date else None


def _data(now: Status) -> Sheet:
    study, design, places = now.study, now.study.design, now.places
    observations = exported(study)
    extras = extra_columns(design, observations)
    ours = [column for column in extras if column.is_ours]
    further = extras[len(ours) :]
    rows = (
        (
            *(held.id, design.arms[held.arm], held.value, _day(held.date)),
            *(held.note, held.status, reason_of(held), places.stage(held)),
            places.analysed(held) if now.finished else None,
            held.first_value if held.first_value != held.value else None,
            *(held.who, held.at),
            *(
                _day(held.outcome_date) if x == "outcome_date" else read(held)
                for x, read, _ in ours
            ),
            *(places.place(held), places.use(held)),
            *(column.read(held) for column in further),
        )
        for held in observations
    )
    arm_width = min(24, max(8, *(round(labels.columns(arm)) + 2 for arm in design.arms)))
    columns = {"Id": 12, "Group": arm_width, labels.in_unit("Value", design.unit): 12, "Date": 12}
    columns["Note"] = 24 if any(held.note for held in observations) else 6
    columns |= {"Status": 9, "Reason": 24, "Stage": 7, "Analysed": 10, "Corrected from": 11}
    columns |= {"Entered by": 12, "Entered at": 27}
    columns |= {_heading(column): 12 for column in ours}
    columns |= {"Place": 7, "Use": 20}
    named = [(column.heading, 16) for column in further]
    return Sheet("Data", [*columns.items(), *named], rows, len(observations))


def _counts(now: Status) -> Sheet:
    fields = {"recorded": "Recorded", "lost": "Lost", "excluded": "Excluded"}
    fields |= {"unpaired": "Without a partner", "past_target": "Past the target"}
    fields["analysed"] = "Analysed" if now.finished else "Towards the target"
    arms = zip(now.study.design.arms, now.counts, now.target, now.to_enrol, strict=True)
    rows = (
        (name, *(getattr(tally, field) for field in fields), target, tally.awaiting, to_enrol)
        for name, tally, target, to_enrol in arms
    )
    headings = (*fields.values(), "Target", "Awaiting", "Still to enrol")
    return Sheet("Counts", [("Group", 24), *((heading, 11) for heading in headings)], rows)


def _decisions(now: Status, *, values: bool) -> Sheet:
    study, design = now.study, now.study.design
    rows: list[Sequence[Cell]] = []
    for decision in sorted(
        (*study.replaced, *study.decisions), key=lambda taken: taken.event.number
    ):
        size, event = decision.size, decision.event
        matched_sd = size.planning_sds[0] if len(size.planning_sds) < len(size.sd) else None
        for sample, name in enumerate(design.layout.sample_names(design.arms)):
            working = (size.sd[sample], matched_sd, size.df, size.critical_value)
            shown = [None if now.hides_spread else x for x in (*working, size.unrounded[sample])]
            rows.append(
                (
                    *(
                        decision.stage,
                        name,
                        size.n[sample],
                        *shown,
                        size.target[sample],
                        size.final,
                    ),
                    *(
                        decision in study.decisions,
                        decision.design.rule.label,
                        decision.design.half_width,
                    ),
                    *(
                        decision.design.confidence,
                        decision.version,
                        str(decision.design.seed),
                        event.at,
                    ),
                    *(event.who, event.reason if values else now.reason(event)),
                    *(study.after_result(event), " ".join(size.notes)),
                )
            )
    spread = labels.capitalised(design.estimand.planning_spread_name)
    columns = {"Look": 6, "Sample": 14, "n": 6, spread: 11, "SD of matched differences": 13}
    columns |= {"Degrees of freedom": 11, "Critical value": 11, "Size before rounding": 11}
    columns |= {"Target": 8, "Final": 7, "Stands": 8, "Rule": 24, "Half-width": 8}
    columns |= {"Confidence": 12, "Rule version": 13, "Seed": 11, "At": 27, "By": 10, "Reason": 24}
    columns |= {"After the result was seen": 9, "Notes": 30}
    return Sheet("Decisions", list(columns.items()), rows)


def _history(now: Status, *, values: bool) -> Sheet:
    rows = (
        (
            *(event.number, event.at, event.who, event.action.kind, line.text),
            *(event.reason if values else now.reason(event), line.after_result),
        )
        for line in history.lines(now.study, values=6 if values else 0)
        for event in [line.event]
    )
    columns = {"Entry": 7, "At": 27, "By": 12, "Kind": 10, "What happened": 60, "Reason": 28}
    columns["After the result was seen"] = 10
    return Sheet("History", list(columns.items()), rows, now.study.last_event.number)
