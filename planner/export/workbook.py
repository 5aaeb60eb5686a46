"""A study or an analysis as an Excel workbook: numbers unrounded, and text never a formula."""

from __future__ import annotations

import datetime
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter

from planner.analysis import progress as standing
from planner.analysis.result import Analysis, analyse_study
from planner.export.csv import numbered_values
from planner.export.typesetting import printable
from planner.reports import documents, labels, protocol, results
from planner.reports.changes import shown_reason
from planner.reports.plots.diagnostics import raw_samples
from planner.reports.provenance import provenance_rows
from planner.study import history
from planner.study.study import Study
from stats.progress import Reporter

Cell = str | float | int | bool | datetime.date | None
Rows = Iterator[Sequence[Cell]]
_EXCEL_EPOCH = datetime.date(1900, 3, 1)  # earlier days are wrong or missing in Excel's calendar


@dataclass(frozen=True)
class _Sheet:
    name: str
    columns: Mapping[str, int]  # heading: width
    rows: Iterable[Sequence[Cell]]


def workbook(source: Study | Analysis, *, raw: bool, progress: Reporter) -> bytes:
    """Until a study's finish there are no means and no intervals, and values only with `raw`."""
    if isinstance(source, Analysis):
        sheets, size = _analysis_sheets(source), sum(group.n for group in source.groups)
    else:
        sheets = _study_sheets(source, values=raw or source.finish is not None)
        size = len(source.observations) + source.last_event.number
    content, written = io.BytesIO(), 0
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    formats = {
        "header": book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"}),
        "date": book.add_format({"num_format": "yyyy-mm-dd"}),
        "wrapped": book.add_format({"text_wrap": True, "valign": "top", "align": "left"}),
    }
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        page.freeze_panes(1, 0)
        style = formats["wrapped"] if sheet.name == "Summary" else None
        for column, (heading, width) in enumerate(sheet.columns.items()):
            page.set_column(column, column, width, style)
            _write_text(page, 0, column, heading, formats["header"])
        for row, cells in enumerate(sheet.rows, 1):
            if (written := written + 1) % 1000 == 1:
                progress(0.6 * min(written / size, 1))
            for column, cell in enumerate(cells):
                _write(page, row, column, cell, formats)
    book.close()
    return content.getvalue()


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
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:], *[style] * bool(style))
    elif text:
        page.write_string(row, column, text, style)


def _analysis_sheets(analysis: Analysis) -> list[_Sheet]:
    question = analysis.question
    facts: list[Sequence[Cell]] = [
        ("Title", documents.title(question)),
        ("Document", documents.subtitle(analysis)),
        *protocol.question_rows(question),
        ("Confidence", question.confidence),
        *([("Source", analysis.source)] if analysis.source else []),
        *(("Assumed in reading", assumption) for assumption in analysis.assumptions),
        *_result_facts(analysis),
        *provenance_rows(analysis),
    ]
    sheets = [_Sheet("Summary", {"Item": 24, "Value": 100}, facts), *_result_sheets(analysis)]
    if raw_samples(analysis):
        columns = {"Id": 10, "Group": 24, labels.in_unit("Value", question.unit): 14}
        sheets.insert(1, _Sheet("Data", columns, numbered_values(analysis)))
    return sheets


def _study_sheets(study: Study, *, values: bool) -> list[_Sheet]:
    design = study.design
    analysis = analyse_study(study) if study.finish else None
    facts: list[Sequence[Cell]] = [
        ("Title", documents.title(design)),
        ("Document", documents.subtitle(study)),
        ("State", study.state),
        *protocol.design_rows(design),
        *([("Coverage", labels.BY_SIMULATION)] if design.multi_stage else []),
        (labels.in_unit("Half-width", design.unit), design.half_width),
        ("Confidence", design.confidence),
        *(
            _result_facts(analysis)
            if analysis
            else (("Caution", w) for w in standing.warnings(study))
        ),
        *provenance_rows(study),
    ]
    sheets = [_Sheet("Summary", {"Item": 24, "Value": 100}, facts)]
    sheets += [_data(study)] if values else []
    sheets += [_counts(study), _decisions(study, values=values)]
    sheets += _result_sheets(analysis) if analysis else []
    return [*sheets, _history(study, values=values)]


def _result_facts(analysis: Analysis) -> Rows:
    yield "Result", results.headline(analysis)
    yield from (("Caution", warning) for warning in analysis.warnings)
    if verdict := labels.verdict(analysis):
        yield "Sensitivity", verdict


def _result_sheets(analysis: Analysis) -> list[_Sheet]:
    question, featured = analysis.question, analysis.featured
    groups = (
        (group.name + ", logarithms" * group.logs, group.n, group.mean, group.sd, group.skewness)
        for group in results.summaries(analysis)
    )
    intervals = (
        (
            labels.method_label(question, row.method),
            row.method,
            "primary" if row is analysis.primary else "sensitivity" if row in featured else "other",
            row.estimand,
            labels.direction(question, row.estimand),
            labels.unit_of(question, row.estimand),
            *(row.estimate, row.lower, row.upper, row.confidence, row.alternative),
            *(row.p_value, row.null, " ".join(filter(None, (row.reason, *row.notes)))),
        )
        for row in analysis.intervals
    )
    unit = "" if any(group.logs for group in analysis.groups) else question.unit
    names = {"Method": 34, "Method id": 18, "Role": 11, "Estimand": 19, "Direction": 28, "Unit": 8}
    figures = ("Estimate", "Lower", "Upper", "Confidence", "Alternative", "p-value", "Null value")
    return [
        _Sheet("Groups", {"Group": 28, **dict.fromkeys(results.group_header(unit), 14)}, groups),
        _Sheet("Intervals", {**names, **dict.fromkeys(figures, 12), "Remarks": 70}, intervals),
    ]


def _data(study: Study) -> _Sheet:
    design, stages = study.design, standing.stages(study)
    analysed = {n for column in study.first(study.analysed) for n in column.numbers.tolist()}
    rows = (
        (
            *(one.id, design.arms[one.arm], one.value),
            datetime.date.fromisoformat(one.date) if one.date else None,
            *(one.note, one.status, one.excluded, stages.get(one.number)),
            one.number in analysed if study.finish else None,
            one.first_value if one.first_value != one.value else None,
            *(one.who, one.at),
        )
        for one in study.observations
    )
    columns = {"Id": 12, "Group": 24, labels.in_unit("Value", design.unit): 14, "Date": 12}
    columns |= {"Note": 24, "Status": 10, "Reason": 24, "Stage": 7, "Analysed": 10}
    return _Sheet(
        "Data", columns | {"Corrected from": 14, "Entered by": 14, "Entered at": 26}, rows
    )


def _counts(study: Study) -> _Sheet:
    rows = (
        (
            name,
            one.recorded,
            one.lost,
            one.excluded,
            one.unpaired,
            one.past_target,
            one.analysed,
            target,
        )
        for name, one, target in zip(
            study.design.arms, standing.tally(study), study.target, strict=True
        )
    )
    kept = "Analysed" if study.finish else "Towards the target"
    headings = (
        "Recorded",
        "Lost",
        "Excluded",
        "Without a partner",
        "Past the target",
        kept,
        "Target",
    )
    return _Sheet("Counts", {"Group": 28, **dict.fromkeys(headings, 12)}, rows)


def _decisions(study: Study, *, values: bool) -> _Sheet:
    decisions = sorted((*study.replaced, *study.decisions), key=lambda one: one.event.number)
    rows = (
        (
            *(one.stage, name, size.n[arm], size.sd[arm], size.figures.get("sd_difference")),
            *(size.df, size.critical_value, size.unrounded[arm], size.target[arm], size.final),
            *(one in study.decisions, one.design.rule.label, one.design.half_width),
            *(one.design.confidence, one.version, str(one.design.seed), one.event.at),
            *(one.event.who, shown_reason(study, one.event, values=values)),
            *(study.after_result(one.event), " ".join(size.notes)),
        )
        for one in decisions
        for size in [one.size]
        for arm, name in enumerate(labels.sample_names(study.design))
    )
    columns = {"Look": 6, "Sample": 24, "n": 8, "SD": 12, "SD of matched differences": 14}
    columns |= {"Degrees of freedom": 11, "Critical value": 11, "Size before rounding": 12}
    columns |= {"Target": 9, "Final": 7, "Stands": 8, "Rule": 30, "Half-width": 11}
    columns |= {"Confidence": 11, "Rule version": 14, "Seed": 12, "At": 26, "By": 14, "Reason": 30}
    return _Sheet("Decisions", columns | {"After the result was seen": 14, "Notes": 50}, rows)


def _history(study: Study, *, values: bool) -> _Sheet:
    rows = (
        (
            *(line.event.number, line.event.at, line.event.who, line.event.kind, line.text),
            *(shown_reason(study, line.event, values=values), line.after_result),
        )
        for line in history.lines(study, values=6 if values else 0)
    )
    columns = {"Entry": 7, "At": 26, "By": 14, "Kind": 11, "What happened": 70, "Reason": 40}
    return _Sheet("History", columns | {"After the result was seen": 14}, rows)
