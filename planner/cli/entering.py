"""The commands that record observations and change them."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from planner.cli.file_options import FileOptions
from planner.cli.groups import argument, option
from planner.cli.output import Output
from planner.cli.target import Reason, Target, show_study
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph
from planner.text.parsing import parse_date, parse_number


def _no_option(given: Any) -> Any:
    """These commands let −3 through as a value, so a mistyped option would pass for one too."""
    for text in given if isinstance(given, list | tuple) else [given]:
        if isinstance(text, str) and text.startswith("--") and text[2:3].isalpha():
            raise typer.BadParameter(f"there is no option {text}.")
    return given


def _checked(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False, callback=_no_option)


Arm = Annotated[str, _checked("ARM", "The arm's name.")]
Id = Annotated[str, _checked("ID", "The observation's id, as `twostage history --full` lists it.")]
Confirm = Annotated[
    bool, option("--confirm", None, "Accept a value outside the range, or far from the rest.")
]


def add(
    target: Target,
    arm: Arm,
    output: Output,
    values: Annotated[list[str] | None, _checked("VALUE...", "In the order measured.")] = None,
    identifier: Annotated[
        str | None, option("--id", "ID", "The subject or pair; goes with one value.")
    ] = None,
    date: Annotated[str | None, option("--date", "YYYY-MM-DD", "When it was measured.")] = None,
    note: Annotated[str, option("--note", "TEXT", "A remark to keep with it.")] = "",
    lost: Annotated[bool, option("--lost", None, "Record a subject without a value.")] = False,
    confirm: Confirm = False,
) -> None:
    """Record observations."""
    if bool(values) == lost:
        raise typer.BadParameter("give one or more values, or --lost and none.")
    if identifier is not None and len(values or ()) > 1:
        raise typer.BadParameter("--id goes with one value.")
    from planner.study.entering import record
    from planner.study.observations import Entry

    day = None if date is None else parse_date(date).isoformat()
    parsed = [parse_number(value) for value in values] if values else [None]
    entries = [Entry(arm, value, identifier, day, note) for value in parsed]
    target.apply(output, record, entries=entries, confirm=confirm)


def import_file(
    target: Target,
    path: Annotated[Path, argument("FILE", "CSV, TSV, text, xlsx, xls or ods.")],
    options: FileOptions,
    output: Output,
    arm: Annotated[
        str | None, option("--arm", "NAME", "The arm of a file that holds only one arm's values.")
    ] = None,
    append: Annotated[
        bool, option("--append", None, "Rows without a recorded id are new, however alike.")
    ] = False,
    dry_run: Annotated[
        bool, option("--dry-run", None, "Say what would be recorded, and record nothing.")
    ] = False,
) -> None:
    """Record a file's rows in order, all or none."""
    from planner.importing.options import ReadOptions
    from planner.importing.reader import read_file
    from planner.study.entering import import_entries
    from planner.text.words import count

    file = target.open()
    design, remembered = file.study.design, file.study.import_options
    reading = read_file(
        path,
        options.read_options(),
        arms=design.arms,
        layout=design.layout,
        default_arm=None if arm is None else design.arms[design.arm_index(arm)],
        remembered=ReadOptions.from_dict(remembered) if remembered else None,
    )
    if arm is not None and any(
        e.arm != design.arms[design.arm_index(arm)] for e in reading.entries
    ):
        raise Refusal(
            f"--arm says that all values belong to “{arm}”, but the file names the other arm. "
            "Leave --arm out, or say which label or column is which arm.",
            option="--map LABEL=ARM",
        )
    arguments: dict[str, Any] = {
        "entries": reading.entries,
        "source": reading.source,
        "options": asdict(reading.options),
        "assumptions": reading.assumptions,
        "append": append,
    }
    if dry_run:
        change = import_entries(file.study, **arguments)
    else:
        change = file.apply(import_entries, **arguments)
    arms = [row[0] for row in change.data["rows"]]
    added = [arms.count(index) for index in range(len(design.arms))]
    known = change.data["already_recorded"]
    summary = {
        "dry_run": dry_run,
        "added": added,
        "already_recorded": known,
        "changed": change.data["changed"],
        "missing": reading.missing,
        "skipped": [str(problem) for problem in reading.skipped],
        "left_out": dict(reading.left_out),
        "assumptions": reading.assumptions,
    }

    def text() -> Iterator[Block]:
        if reading.assumptions:
            yield Paragraph(" ".join(reading.assumptions))
        per_arm = " and ".join(
            f"{n:,} in {name}" for n, name in zip(added, design.arms, strict=True)
        )
        verb = "Dry run: would record" if dry_run else "Recorded"
        done = f"{verb} {per_arm}." if arms else "Nothing is new, so nothing was recorded."
        yield Paragraph(done + f" Skipped {count(known, 'row')} already recorded." * bool(known))

    warnings = (*reading.warnings, *change.warnings)
    show_study(
        output, file.study, text, warnings, {"import": summary}, changed=bool(arms) and not dry_run
    )


def correct(
    target: Target,
    arm: Arm,
    identifier: Id,
    value: Annotated[str, _checked("VALUE", "The right value.")],
    output: Output,
    reason: Reason = "",
    confirm: Confirm = False,
) -> None:
    """Correct a value. The old one stays in the history."""
    from planner.study.entering import correct as verb

    which = {"arm": arm, "identifier": identifier}
    target.apply(output, verb, **which, value=parse_number(value), reason=reason, confirm=confirm)


def exclude(target: Target, arm: Arm, identifier: Id, output: Output, reason: Reason = "") -> None:
    """Leave an observation, or its pair, out of the analysis."""
    from planner.study.entering import exclude as verb

    target.apply(output, verb, arm=arm, identifier=identifier, reason=reason)


def reinstate(
    target: Target, arm: Arm, identifier: Id, output: Output, reason: Reason = ""
) -> None:
    """Bring an excluded observation back."""
    from planner.study.entering import reinstate as verb

    target.apply(output, verb, arm=arm, identifier=identifier, reason=reason)


def undo(target: Target, output: Output) -> None:
    """Take back the last entry or import."""
    from planner.study.entering import undo as verb

    target.apply(output, verb)
