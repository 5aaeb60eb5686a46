"""The commands that read a study out: its report, history, check and backup."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from planner.cli.groups import argument, option
from planner.cli.output import Output
from planner.cli.target import Target
from planner.errors import Refusal
from planner.reports.model import Paragraph, Table

Paper = Annotated[str, option("--paper", "a4|letter", "For PDF and Word. Default: a4.")]


def report(
    target: Target,
    out: Annotated[Path, argument("OUT", "A .pdf, .docx, .xlsx, .csv or .json file.")],
    output: Output,
    raw: Annotated[
        bool, option("--raw", None, "Export values before the finish; the history records it.")
    ] = False,
    paper: Paper = "a4",
) -> None:
    """Write the protocol, an interim report or the final report."""
    from planner.export.json import status_json
    from planner.export.writing import write_report
    from planner.study.deciding import note_export

    file = target.open()
    study = file.study
    hidden = raw and study.finish is None
    noted = (lambda: file.apply(note_export, name=out.name)) if hidden else None
    warnings = write_report(study, out, paper=paper.lower(), raw=raw, before_publish=noted)

    def document() -> dict[str, object]:
        status = status_json(file.study)
        return {**status, "warnings": [*warnings, *status["warnings"]], "report": str(out)}

    output.show(document, lambda: [Paragraph(f"Wrote {out}")], warnings)


def history(
    target: Target,
    output: Output,
    full: Annotated[bool, option("--full", None, "List every value with its id.")] = False,
) -> None:
    """List every event: who did what, when and why."""
    from planner.export.json import events_json
    from planner.study.history import lines
    from planner.study.limits import MAX_OBSERVATIONS

    study = target.open().study

    def table() -> list[Table]:
        rows = (
            (
                str(line.event.number),
                line.event.at[:16].replace("T", " "),
                line.event.who,
                line.text
                + (f". Reason: {line.event.reason}" if line.event.reason else "")
                + " (after the result was seen)" * line.after_result,
            )
            for line in lines(study, values=MAX_OBSERVATIONS if full else 6)
        )
        return [Table(("No.", "When", "Who", "What"), tuple(rows), numeric=(0,))]

    output.show(
        lambda: {"arms": study.design.arms, "events": events_json(study, values=True)}, table
    )


def check(target: Target, output: Output) -> None:
    """Verify the file and its history, and recompute each decision."""
    from planner.store import check as checking
    from planner.store.study_file import StudyFile

    findings = checking.check(StudyFile(target.study))
    sound = findings.problem is None
    lines = [*findings.passed, *[f"History checksum (SHA-256): {findings.digest}"] * sound]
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
