"""The commands about a study's file: its report, history, check, backup and restore."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from planner.cli.groups import argument, option
from planner.cli.output import Output
from planner.cli.target import Reason, Target, show_study
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph, Table

if TYPE_CHECKING:
    from planner.store.study_file import StudyFile
    from planner.study.events import Change
    from planner.study.study import Study

Paper = Annotated[str, option("--paper", "a4|letter", "The size of the pages. Default: a4.")]


def report(
    target: Target,
    out: Annotated[Path, argument("OUT", "A .pdf, .docx, .xlsx, .csv or .json file.")],
    output: Output,
    document: Annotated[
        str | None,
        option("--document", "protocol|interim|final|allocation", "Default: the latest."),
    ] = None,
    every: Annotated[
        bool, option("--all-intervals", None, "Add the appendix with every interval.")
    ] = False,
    raw: Annotated[
        bool, option("--raw", None, "Export values before the finish; the history records it.")
    ] = False,
    paper: Paper = "a4",
) -> None:
    """Write the protocol, the allocation list, or an interim or final report."""
    from planner.export.json import status_json
    from planner.export.writing import write_report
    from planner.study.deciding import note_export

    file = target.open()
    study = file.study
    hidden = raw and study.finish is None
    warnings = write_report(
        study,
        out,
        document=document,
        all_intervals=every,
        paper=paper,
        raw=raw,
        before_publish=(lambda: file.apply(note_export, name=out.name)) if hidden else None,
    )

    def as_json() -> dict[str, object]:
        status = status_json(file.study)
        return {**status, "warnings": [*warnings, *status["warnings"]], "report": str(out)}

    output.show(as_json, lambda: [Paragraph(f"Wrote {out}")], warnings)


def history(
    target: Target,
    output: Output,
    full: Annotated[
        bool, option("--full", None, "List every value; before the finish, that is recorded.")
    ] = False,
) -> None:
    """List every event: who did what, when and why."""
    from planner.analysis.status import status
    from planner.export.json import events_json
    from planner.study.history import lines
    from planner.study.limits import MAX_OBSERVATIONS

    file = target.open()
    study, raw = file.study, full or output.json
    warnings = _note_listing(file) if raw else []
    now = status(study)

    def table() -> list[Block]:
        rows = []
        for line in lines(study, values=MAX_OBSERVATIONS if full else 6 if now.finished else 0):
            event = line.event
            reason = event.reason if raw else now.reason(event)
            what = f"{line.text}. Reason: {reason}" if reason else line.text
            what += " (after the result was seen)" if line.after_result else ""
            rows.append((str(event.number), event.at[:16].replace("T", " "), event.who, what))
        hidden = study.observations and not (full or now.finished)
        note = "Values are hidden until the finish. --full lists them, which counts as an export."
        return [
            Table(("No.", "When", "Who", "What"), tuple(rows), "", note if hidden else "", (0,))
        ]

    output.show(
        lambda: {"arms": study.design.arms, "events": events_json(study, values=True)},
        table,
        warnings,
    )


def _note_listing(file: "StudyFile") -> list[str]:
    """Put into the history that every value was listed, and return what to warn of."""
    from planner.study.deciding import note_export

    def noting(study: "Study") -> "Change":
        return note_export(study, name="the command line's output", once=True)

    if noting(file.study).action is None:
        return []
    seen = "This lists the raw data before the finish."
    if file.read_only:
        return [f"{seen} The study cannot be changed, so its reports will not say that it did."]
    file.apply(noting)
    return [f"{seen} The history now records that, and the report will say so."]


def check(target: Target, output: Output) -> None:
    """Verify the file and its history, and recompute each decision."""
    from planner.store import check as checking
    from planner.store.study_file import StudyFile

    findings = checking.check(StudyFile(target.study))
    sound = findings.problem is None
    lines = [
        *findings.passed,
        *([f"History checksum (SHA-256): {findings.digest}"] if sound else []),
    ]
    output.show(
        lambda: {"ok": sound, **asdict(findings)},
        lambda: [Table((), tuple(("ok", line) for line in lines))],
    )
    if not sound:
        raise Refusal(f"{findings.problem} Keep this file, and compare it with a backup.")


def backup(
    target: Target, out: Annotated[Path, argument("OUT", "The copy; a new file.")], output: Output
) -> None:
    """Copy the study safely, even while it is in use."""
    target.open().backup(out)
    output.show(lambda: {"backup": str(out)}, lambda: [Paragraph(f"Copied the study to {out}")])


def restore(
    source: Annotated[Path, argument("BACKUP", "The copy to go back to; it is left as it is.")],
    target: Target,
    output: Output,
    reason: Reason = "",
) -> None:
    """Put a checked backup in a study's place. The replaced file is kept."""
    from planner.store import restore as restoring

    done = restoring.restore(source, target.study, who=target.user, reason=reason)
    extra = {"replaced": done.kept and str(done.kept)}
    show_study(output, done.file.study, lambda: [Paragraph(done.message)], done.warnings, extra)
