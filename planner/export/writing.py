"""Writes a study or an analysis to a file, in the format that the file's name ends with."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from planner.errors import Refusal
from planner.export.typesetting import PAPERS
from planner.reports.plots import fonts
from planner.store.files import check_target, publish
from planner.text.words import listed
from stats.progress import Progress, Reporter, or_silent

# A file dialog needs only FORMATS, so NumPy and each format's library load when they are used.
if TYPE_CHECKING:
    from planner.analysis.result import Findings
    from planner.reports.model import Plot, Report
    from planner.study.study import Study

FORMATS = {
    ".pdf": "PDF document",
    ".docx": "Word document",
    ".xlsx": "Excel workbook",
    ".csv": "CSV of the observations",
    ".json": "JSON of everything",
}
PLOT_FORMATS = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF drawing"}
_DOCUMENTS = (".pdf", ".docx")
_LISTS = (".csv", ".xlsx")  # the other formats that can hold the allocation list


def write_report(
    source: Study | Findings,
    path: str | Path,
    *,
    document: str | None = None,
    all_intervals: bool = False,
    paper: str = "a4",
    raw: bool = False,
    progress: Progress = None,
    before_publish: Callable[[], object] | None = None,
    protect: Iterable[str | Path] = (),
) -> tuple[str, ...]:
    """Write the whole file or none of it, and return any warnings.

    `document` and `all_intervals` choose what a PDF or Word file holds; the other formats hold
    everything, or the allocation list if that is the document.
    Before a study's finish, observations are written only with `raw`.
    `before_publish` runs once the file is written, before it takes its name; a PDF or Word file
    holds no observations, so for those `raw` is ignored and it does not run. No file in `protect`
    is ever replaced.
    """
    from planner.reports.documents import ALLOCATION, checked_document, default_document
    from planner.study.study import Study

    path, paper = Path(path), paper.lower()
    suffix = path.suffix.lower()
    _check_not_data(source, check_target(path), protect)
    if suffix not in FORMATS:
        raise Refusal(
            f"A report cannot be written as “{path.name}”. End the name with "
            f"{listed(FORMATS, 'or')}."
        )
    if paper not in PAPERS:
        raise Refusal(f"The paper must be A4 or Letter, not “{paper}”.", field="paper")
    listing = document == ALLOCATION and suffix in _LISTS
    if listing:
        checked_document(source, document)
        before_publish = None
    elif suffix not in _DOCUMENTS and document not in (None, default_document(source)):
        raise Refusal(
            f"A {suffix} file holds the study as it stands, not the document “{document}”. "
            "End the name with .pdf or .docx, or choose no document.",
            field="document",
        )
    hidden = isinstance(source, Study) and source.finish is None
    if hidden and suffix == ".csv" and not (raw or listing):
        raise Refusal(
            "The observations stay out of reports until the study is finished. To export them now, "
            "ask for the raw data; the history will record that.",
            field="raw",
            option="--raw",
        )
    progress = or_silent(progress)
    progress(0.0)
    warnings: tuple[str, ...] = ()
    if suffix in _DOCUMENTS:
        report = _report(source, document, all_intervals, progress)
        if suffix == ".pdf":
            from planner.export.pdf import pdf as write
        else:
            from planner.export.word import word as write
        content, lacking = write(report, paper, lambda fraction: progress(0.4 + 0.6 * fraction))
        warnings = fonts.warning(lacking)
        if raw:
            before_publish = None
            warnings += (
                "A PDF or Word report never lists the observations. For the raw data, write a "
                "workbook, CSV or JSON file.",
            )
    elif listing and isinstance(source, Study):
        content = _allocation_list(source, suffix, paper)
    else:
        content = _data(source, suffix, raw, paper, progress)
    progress(1.0)  # the last chance to cancel
    publish(path, content, before_publish)
    return warnings


def page_images(
    source: Study | Findings,
    *,
    document: str | None = None,
    all_intervals: bool = False,
    paper: str = "a4",
    ppi: float = 96,
    progress: Progress = None,
) -> list[bytes]:
    """Return the pages of the PDF, each as a PNG image, for a preview."""
    from planner.export.pdf import images

    reporter = or_silent(progress)
    report = _report(source, document, all_intervals, reporter)
    return images(report, paper.lower(), ppi, lambda fraction: reporter(0.4 + 0.6 * fraction))


def save_plot(plot: Plot, path: str | Path) -> tuple[str, ...]:
    """Write the plot in the format that the name ends with; the result holds any warnings."""
    from planner.reports.plots.drawing import rendered

    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in PLOT_FORMATS:
        raise Refusal(f"A figure cannot be saved as “{path.name}”. End it with .png, .svg or .pdf.")
    check_target(path)
    content, lacking = rendered(plot, suffix[1:])
    publish(path, content)
    return fonts.warning(lacking)


def _check_not_data(source: Study | Findings, target: Path, protect: Iterable[str | Path]) -> None:
    """Refuse to replace any file that is named like one that the data came from."""
    from planner.study.events import Imported
    from planner.study.study import Study

    if not target.exists():
        return
    if isinstance(source, Study):
        names = {
            event.action.source for event in source.events if isinstance(event.action, Imported)
        }
    else:
        names = {source.source}
    taken = target.name.casefold() in {Path(name).name.casefold() for name in names}
    for path in protect:
        with contextlib.suppress(OSError):
            taken = taken or target.samefile(path)
    if taken:
        raise Refusal(
            f"The data were read from “{target.name}”, so a report never replaces it. "
            "Choose another name."
        )


def _report(
    source: Study | Findings, document: str | None, all_intervals: bool, progress: Reporter
) -> Report:
    from planner.export.csv import data_checksum
    from planner.reports.documents import build

    return build(
        source,
        lambda fraction: progress(0.4 * fraction),
        document=document,
        all_intervals=all_intervals,
        checksum=data_checksum,
    )


def _allocation_list(study: Study, suffix: str, paper: str) -> bytes:
    from planner.export.csv import allocation_csv
    from planner.export.sheets import allocation_sheet
    from planner.export.workbook import workbook

    return allocation_csv(study) if suffix == ".csv" else workbook([allocation_sheet(study)], paper)


def _data(
    source: Study | Findings, suffix: str, raw: bool, paper: str, progress: Reporter
) -> bytes:
    from planner.export import csv as as_csv
    from planner.export import json as as_json
    from planner.study.study import Study

    if suffix == ".xlsx":
        from planner.export.sheets import sheets_of
        from planner.export.workbook import workbook

        return workbook(sheets_of(source, raw=raw), paper, progress)
    if suffix == ".csv":
        return (
            as_csv.study_csv(source) if isinstance(source, Study) else as_csv.analysis_csv(source)
        )
    if isinstance(source, Study):
        document = as_json.study_json(source, raw=raw)
    else:
        document = as_json.analysis_json(source)
    return f"{as_json.dumps(document)}\n".encode()
