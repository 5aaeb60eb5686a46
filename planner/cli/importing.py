"""The command that records a file's rows in a study."""

import gc
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from planner.cli.file_options import ImportOptions
from planner.cli.groups import argument, option
from planner.cli.output import Output
from planner.cli.target import Reason, Target, show_study
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph, Table
from planner.system import gc_paused

if TYPE_CHECKING:
    from planner.importing.match.preview import Preview
    from planner.study.events import Change
    from planner.study.study import Study


Text = str | None
_MANY_ROWS = 10_000


@gc_paused()
def import_file(
    target: Target,
    path: Annotated[Path, argument("FILE", "CSV, text, Excel, OpenDocument, SPSS or Stata.")],
    options: ImportOptions,
    output: Output,
    arm: Annotated[
        Text, option("--arm", "NAME", "The arm of a file that holds only one arm's values.")
    ] = None,
    append: Annotated[
        bool, option("--append", None, "Rows without a recorded id, and replicates, are new.")
    ] = False,
    use_file: Annotated[
        list[str] | None,
        option("--use-file", "ID", "Where the file differs for this subject, take its version."),
    ] = None,
    reason: Reason = "",
    dry_run: Annotated[
        bool, option("--dry-run", None, "Say what would be recorded, and record nothing.")
    ] = False,
) -> None:
    """Record a file's new rows and awaited outcomes, all or none."""
    from planner.importing.reader import read_file

    file = target.open()
    design = file.study.design
    only = None if arm is None else design.arms[design.arm_index(arm)]
    reading = read_file(path, options.read_options(), study=file.study, default_arm=only)
    if only is not None and any(entry.arm not in (only, None) for entry in reading.entries):
        raise Refusal(
            f"--arm says that all values belong to “{arm}”, but the file names another arm. "
            "Leave --arm out, or say which label or column is which arm.",
            option="--map LABEL=ARM",
        )
    previews: list[Preview] = []

    def importing(study: "Study") -> "Change":
        from planner.importing.match.preview import preview

        seen = preview(study, reading, append=append)
        if use_file and not seen.objection:
            seen = preview(study, reading, append=append, use_file=_chosen(seen, use_file))
        previews.append(seen)
        return seen.change(reason or ("a dry run" if dry_run else ""))

    change = importing(file.study) if dry_run else file.apply(importing)
    [seen] = previews

    def text() -> Iterator[Block]:
        if reading.assumptions:
            yield Paragraph(" ".join((*reading.assumptions, *reading.hints)))
        yield Paragraph(seen.text(dry_run=dry_run))
        if seen.allocated and not dry_run:
            yield Table(("Id", "Arm"), tuple(seen.allocated))
        if any(conflict.corrections for conflict in seen.kept):
            yield Paragraph("To take a row that differs, add --use-file ID --reason TEXT.")

    warnings = (*reading.warnings, *change.warnings)
    extra: dict[str, Any] = {"import": _summary(seen, dry_run)}
    if seen.allocates:
        drawn = [] if dry_run else [{"id": name, "arm": arm} for name, arm in seen.allocated]
        extra["allocated"] = extra["import"]["allocated"] = drawn
    show_study(output, file.study, text, warnings, extra, changed=seen.size > 0 and not dry_run)
    if len(reading.entries) > _MANY_ROWS:
        gc.freeze()  # the command ends here, so no collection need pass its rows


def _chosen(seen: "Preview", identifiers: list[str]) -> set[tuple[str, ...]]:
    """Return the keys of the conflicts about these subjects."""
    wanted = {identifier.strip() for identifier in identifiers}
    chosen = [conflict for conflict in seen.conflicts if conflict.id in wanted]
    if unknown := wanted - {conflict.id for conflict in chosen}:
        raise Refusal(
            f"The file does not differ from the study for the id “{min(unknown)}”. Give the id as "
            "the study has it; a dry run lists those that differ.",
            option="--dry-run",
        )
    for conflict in chosen:
        if conflict.why_not:
            raise Refusal(
                f"The file's version of “{conflict.id}” cannot be used. {conflict.why_not}"
            )
    return {conflict.key for conflict in chosen}


def _summary(seen: "Preview", dry_run: bool) -> dict[str, Any]:
    reading, keys = seen.reading, ("row", "arm", "id", "fields", "in_study", "in_file")
    return {
        "dry_run": dry_run,
        "added": seen.added,
        "filled": seen.filled,
        "awaiting": seen.awaiting,
        "lost": seen.lost,
        "corrected": seen.corrected,
        "already_recorded": seen.known,
        "changed": len(seen.kept),
        "conflicts": [{key: getattr(conflict, key) for key in keys} for conflict in seen.kept],
        "missing": reading.missing,
        "ungrouped": reading.ungrouped,
        "skipped": [str(problem) for problem in reading.skipped],
        "left_out": dict(reading.left_out),
        "assumptions": reading.assumptions,
    }
