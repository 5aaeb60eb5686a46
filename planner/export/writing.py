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
    from planner.analysis.result import Analysis
    from planner.study.study import Study

FORMATS = {
    ".pdf": "PDF document",
    ".docx": "Word document",
    ".xlsx": "Excel workbook",
    ".csv": "CSV of the observations",
    ".json": "JSON of everything",
}
_DOCUMENTS = (".pdf", ".docx")


def write_report(
    source: Study | Analysis,
    path: str | Path,
    *,
    paper: str = "a4",
    raw: bool = False,
    progress: Progress = None,
    before_publish: Callable[[], object] | None = None,
    protect: Iterable[str | Path] = (),
) -> tuple[str, ...]:
    """Write the whole file or none of it, and return any warnings.

    Before a study's finish, observations are written only with `raw`. `before_publish` runs once
    the file is written, before it takes its name; a PDF or Word file holds no observations, so for
    those `raw` is ignored and it does not run. No file in `protect` is ever replaced.
    """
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
    hidden = isinstance(source, Study) and source.finish is None
    if hidden and suffix == ".csv" and not raw:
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
        content, lacking = _document(source, suffix, paper, progress)
        warnings = fonts.warning(lacking)
        if raw:
            before_publish = None
            warnings += (
                "A PDF or Word report never lists the observations. For the raw data, write a "
                "workbook, CSV or JSON file.",
            )
    else:
        content = _data(source, suffix, raw, progress)
    progress(1.0)  # the last chance to cancel
    publish(path, content, before_publish)
    return warnings


def _check_not_data(source: Study | Analysis, target: Path, protect: Iterable[str | Path]) -> None:
    """Only the names of the files that data came from are known, so any such name is kept."""
    from planner.study.study import Study

    if not target.exists():
        return
    if isinstance(source, Study):
        names = {event.data["source"] for event in source.events if event.kind == "imported"}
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


def _document(
    source: Study | Analysis, suffix: str, paper: str, progress: Reporter
) -> tuple[bytes, str]:
    from planner.reports.documents import build

    report = build(source, lambda fraction: progress(0.4 * fraction))
    if suffix == ".pdf":
        from planner.export.pdf import pdf as write
    else:
        from planner.export.word import word as write
    return write(report, paper, lambda fraction: progress(0.4 + 0.6 * fraction))


def _data(source: Study | Analysis, suffix: str, raw: bool, progress: Reporter) -> bytes:
    from planner.export import csv as as_csv
    from planner.export import json as as_json
    from planner.study.study import Study

    if suffix == ".xlsx":
        from planner.export.workbook import workbook

        return workbook(source, raw=raw, progress=progress)
    if suffix == ".csv":
        return (
            as_csv.study_csv(source) if isinstance(source, Study) else as_csv.analysis_csv(source)
        )
    if isinstance(source, Study):
        document = _study_json(source, raw)
    else:
        document = as_json.analysis_json(source)
    return f"{as_json.dumps(document)}\n".encode()


def _study_json(study: Study, raw: bool) -> dict[str, object]:
    from planner.export.json import study_json
    from planner.reports.changes import shown_reason

    document = study_json(study, raw=raw)
    for key, events in (
        ("events", study.events),
        ("decisions", [decision.event for decision in study.decisions]),
        ("replaced_decisions", [decision.event for decision in study.replaced]),
    ):
        for entry, event in zip(document[key], events, strict=True):
            entry["reason"] = shown_reason(study, event, values=raw or bool(study.finish)) or None
    return document
