"""A study or an analysis as an Excel workbook: numbers unrounded, and text never a formula."""

from __future__ import annotations

import datetime
import io
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter

from planner.analysis.result import Analysis, Findings
from planner.analysis.status import Status, status
from planner.export.csv import data_checksum, extra_columns, numbered_values, reason_of
from planner.export.typesetting import printable
from planner.reports import documents, labels, protocol, results
from planner.reports.arms import summaries
from planner.reports.model import Block, Caveat
from planner.reports.provenance import provenance_rows
from planner.study import history
from planner.study.study import Study
from stats.progress import Reporter

Cell = str | float | int | bool | datetime.date | None
Rows = Iterator[Sequence[Cell]]
_EXCEL_EPOCH = datetime.date(1900, 3, 1)  # earlier days are wrong or missing in Excel's calendar
_PAPER_CODES = {"letter": 1, "a4": 9}  # Excel's own
_FITS_UPRIGHT = 125  # characters across a page that is still legible once it is shrunk to fit
_FITS_SIDEWAYS = 235
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # points; the second is Excel's limit


@dataclass(frozen=True)
class _Sheet:
    name: str
    columns: Mapping[str, int]  # heading: width
    rows: Iterable[Sequence[Cell]]


def workbook(
    source: Study | Findings, *, raw: bool, progress: Reporter, paper: str = "a4"
) -> bytes:
    """Until a study's finish there are no means and no intervals, and values only with `raw`."""
    if isinstance(source, Findings):
        sheets, size = _analysis_sheets(source), sum(group.n for group in source.lead.groups)
    else:
        sheets = _study_sheets(status(source), values=raw or source.finish is not None)
        size = source.subjects.observation_count + source.last_event.number
    content, written = io.BytesIO(), 0
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    plain = {"valign": "top", "align": "left", "text_wrap": True}
    formats = {
        "header": book.add_format({**plain, "bold": True, "bottom": 1}),
        "date": book.add_format({**plain, "num_format": "yyyy-mm-dd"}),
        "plain": book.add_format(plain),
    }
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        _set_up_for_print(page, sheet, paper)
        page.freeze_panes(1, 0)
        widths = list(sheet.columns.values())
        _fit_height(page, 0, list(sheet.columns), [width - 1 for width in widths])  # in bold
        for column, (heading, width) in enumerate(sheet.columns.items()):
            page.set_column(column, column, width, formats["plain"])
            _write_text(page, 0, column, heading, formats["header"])
        for row, cells in enumerate(sheet.rows, 1):
            if (written := written + 1) % 1000 == 1:
                progress(0.6 * min(written / size, 1))
            _fit_height(page, row, cells, widths)
            for column, cell in enumerate(cells):
                _write(page, row, column, cell, formats)
    book.close()
    return content.getvalue()


def _set_up_for_print(page: Any, sheet: _Sheet, paper: str) -> None:
    """As few pages across as are legible, each with the headings and the rows' labels."""
    width = sum(sheet.columns.values())
    page.set_paper(_PAPER_CODES[paper])
    if width > _FITS_UPRIGHT:
        page.set_landscape()
    if width > _FITS_SIDEWAYS:
        page.repeat_columns(0, 1)
    page.fit_to_pages(math.ceil(width / _FITS_SIDEWAYS), 0)
    page.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
    page.repeat_rows(0)
    page.set_footer("&L&A&RPage &P of &N")


def _fit_height(page: Any, row: int, cells: Sequence[Cell], widths: Sequence[int]) -> None:
    """LibreOffice makes no room for wrapped text, and would print its lines over each other."""
    lines = [
        len(textwrap.wrap(cell, width))
        for cell, width in zip(cells, widths, strict=True)
        if isinstance(cell, str) and len(cell) > width
    ]
    if lines:
        page.set_row(row, min(_LINE_HEIGHT * max(1, *lines), _TALLEST_ROW))


def _write(page: Any, row: int, column: int, cell: Cell, formats: Mapping[str, Any]) -> None:
    if isinstance(cell, str):
        _write_text(page, row, column, cell, None)
    elif isinstance(cell, bool):
        page.write_string(row, column, "yes" if cell else "no")
    elif isinstance(cell, datetime.date) and cell < _EXCEL_EPOCH:
        page.write_string(row, column, cell.isoformat())
    elif isinstance(cell, datetime.date):
        page.write_datetime(row, column, cell, formats["date"])
    elif cell is not None and math.isfinite(cell):
        page.write_number(row, column, cell)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    text = printable(text)
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its XML
        pieces = (text[:1], text[1:2], text[2:])
        page.write_rich_string(row, column, *pieces, *([style] if style else []))
    elif text:
        page.write_string(row, column, text, style)


def _summary(facts: Iterable[Sequence[Cell]]) -> _Sheet:
    return _Sheet("Summary", {"Item": 24, "Value": 90}, facts)


def _analysis_sheets(findings: Findings) -> list[_Sheet]:
    question, analysis = findings.question, findings.lead
    facts: list[Sequence[Cell]] = [
        ("Title", documents.title(question)),
        ("Document", documents.subtitle(findings)),
        *protocol.question_rows(question),
        ("Confidence", question.confidence),
        *([("Source", findings.source)] if findings.source else []),
        *(("Assumed in reading", assumption) for assumption in findings.assumptions),
        *_result_facts(analysis),
        *provenance_rows(findings, data_checksum(findings)),
    ]
    sheets = [_summary(facts), *_result_sheets(analysis)]
    if findings.values:
        columns = {"Id": 10, "Group": 24, labels.in_unit("Value", question.unit): 14}
        columns |= {"Baseline": 14} if findings.baselines else {}
        sheets.insert(1, _Sheet("Data", columns, numbered_values(findings)))
    return sheets


def _study_sheets(now: Status, *, values: bool) -> list[_Sheet]:
    study, design, analysis = now.study, now.study.design, now.analysis
    facts: list[Sequence[Cell]] = [
        ("Title", documents.title(design)),
        ("Document", documents.subtitle(study)),
        ("State", now.state),
        *protocol.design_table(design).rows,
        *([("Coverage", design.rule.coverage_note)] if design.rule.coverage_note else []),
        (labels.in_unit("Half-width", now.spread_unit), design.half_width),
        ("Confidence", design.confidence),
        *(
            _result_facts(analysis)
            if analysis
            else _caveats(results.warning_blocks(now.verdict, now.cautions, advice=False))
        ),
        *([("Rows without id or value", now.rows_without_value)] if now.rows_without_value else []),
        *provenance_rows(study, data_checksum(study)),
    ]
    sheets = [_summary(facts)]
    sheets += [_data(now)] if values else []
    sheets += [_counts(now), _decisions(now, values=values)]
    sheets += _result_sheets(analysis) if analysis else []
    return [*sheets, _history(now, values=values)]


def _caveats(blocks: Iterable[Block], usual: str = "Assessment") -> Rows:
    for block in blocks:
        if isinstance(block, Caveat):
            yield "Caution" if block.tone == "warning" else usual, block.text


def _result_facts(analysis: Analysis) -> Rows:
    yield "Result", results.headline(analysis)
    if (conclusion := results.conclusion(analysis)) != results.headline(analysis):
        yield "In plain words", conclusion
    yield from _caveats(results.goal_blocks(analysis), "Goal" if analysis.goal else "Assessment")
    yield from _caveats(results.caution_blocks(analysis, advice=False))
    yield from (("Sensitivity", text) for text in (analysis.agreement, *analysis.omissions) if text)


def _result_sheets(analysis: Analysis) -> list[_Sheet]:
    return [_groups(analysis), _intervals(analysis)]


def _groups(analysis: Analysis) -> _Sheet:
    groups = summaries(analysis)
    unit = "" if any(group.logs for group in groups) else analysis.question.unit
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
        )
        for group in groups
    )
    return _Sheet("Groups", {"Group": 28, **dict.fromkeys(fields.values(), 13)}, rows)


def _intervals(analysis: Analysis) -> _Sheet:
    question, featured = analysis.question, analysis.featured
    rows = (
        (
            analysis.label(row),
            row.method,
            "primary" if row is analysis.primary else "sensitivity" if row in featured else "other",
            row.estimand,
            labels.direction(question, row.estimand),
            # A risk is stored as a fraction, and only the reports show it as a percentage.
            labels.unit_of(question, row.estimand) if labels.factor(row.estimand) == 1 else "",
            *(row.estimate, row.lower, row.upper, row.confidence, row.alternative),
            *(row.p_value, row.null),
            " ".join(filter(None, (row.reason, analysis.why_poor(row), *row.notes))),
        )
        for row in analysis.intervals
    )
    names = {"Method": 28, "Method id": 18, "Role": 11, "Estimand": 19, "Direction": 24, "Unit": 8}
    figures = ("Estimate", "Lower", "Upper", "Confidence", "Alternative", "p-value", "Null value")
    return _Sheet("Intervals", {**names, **dict.fromkeys(figures, 12), "Remarks": 42}, rows)


def _day(date: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(date) if date else None


def _data(now: Status) -> _Sheet:
    study, design, places = now.study, now.study.design, now.places
    extras = extra_columns(study)
    rows = (
        (
            *(held.id, design.arms[held.arm], held.value, _day(held.date)),
            *(held.note, held.status, reason_of(held), places.stage(held)),
            places.analysed(held) if now.finished else None,
            held.first_value if held.first_value != held.value else None,
            *(held.who, held.at),
            *(_day(held.outcome_date) if x == "outcome_date" else extras[x](held) for x in extras),
            places.place(held),
        )
        for held in study.observations
    )
    arm_width = min(24, max(8, *(round(labels.columns(arm)) + 2 for arm in design.arms)))
    columns = {"Id": 12, "Group": arm_width, labels.in_unit("Value", design.unit): 12, "Date": 12}
    columns["Note"] = 24 if any(held.note for held in study.observations) else 6
    columns |= {"Status": 9, "Reason": 24, "Stage": 7, "Analysed": 10, "Corrected from": 11}
    columns |= {"Entered by": 12, "Entered at": 27}
    further = {variable.noun for variable in design.further}
    columns |= {x if x in further else x.replace("_", " ").capitalize(): 12 for x in extras}
    columns["Place"] = 7
    return _Sheet("Data", columns, rows)


def _counts(now: Status) -> _Sheet:
    fields = {"recorded": "Recorded", "lost": "Lost", "excluded": "Excluded"}
    fields |= {"unpaired": "Without a partner", "past_target": "Past the target"}
    fields["analysed"] = "Analysed" if now.finished else "Towards the target"
    arms = zip(now.study.design.arms, now.counts, now.target, now.to_enrol, strict=True)
    rows = (
        (name, *(getattr(tally, field) for field in fields), target, tally.awaiting, to_enrol)
        for name, tally, target, to_enrol in arms
    )
    headings = (*fields.values(), "Target", "Awaiting", "Still to enrol")
    return _Sheet("Counts", {"Group": 24, **dict.fromkeys(headings, 11)}, rows)


def _decisions(now: Status, *, values: bool) -> _Sheet:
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
    return _Sheet("Decisions", columns | {"After the result was seen": 9, "Notes": 30}, rows)


def _history(now: Status, *, values: bool) -> _Sheet:
    rows = (
        (
            *(event.number, event.at, event.who, event.action.kind, line.text),
            *(event.reason if values else now.reason(event), line.after_result),
        )
        for line in history.lines(now.study, values=6 if values else 0)
        for event in [line.event]
    )
    columns = {"Entry": 7, "At": 27, "By": 12, "Kind": 10, "What happened": 60, "Reason": 28}
    return _Sheet("History", columns | {"After the result was seen": 10}, rows)
