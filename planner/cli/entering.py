"""The commands that enrol subjects, record their outcomes and change them."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from planner.cli.groups import argument, option
from planner.cli.output import Output
from planner.cli.target import Reason, Target, apply_and_show, just_done, show_study
from planner.errors import Refusal
from planner.reports.model import Block, Paragraph, Table
from planner.text.parsing import parse_date
from planner.text.words import listed

if TYPE_CHECKING:
    from planner.study import plausibility
    from planner.study.study import Study
    from planner.study.variables import Value


def _no_option(given: Any) -> Any:
    """Refuse a mistyped option, which would pass for a value here, as −3 must."""
    for text in given if isinstance(given, list | tuple) else [given]:
        if isinstance(text, str) and text.startswith("--") and text[2:3].isalpha():
            raise typer.BadParameter(f"there is no option {text}.")
    return given


def _checked(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False, callback=_no_option)


Text = str | None
Arm = Annotated[str, _checked("ARM", "The arm's name.")]
Id = Annotated[str, _checked("ID", "The subject's id, as `twostage subjects` lists it.")]
ConfirmFlag = Annotated[
    bool, option("--confirm", None, "Accept a value outside the range, or far from the rest.")
]
Remark = Annotated[str, option("--note", "TEXT", "A remark to keep with it.")]
Baseline = Annotated[Text, option("--baseline", "X", "The subject's baseline measurement.")]
Stratum = Annotated[Text, option("--stratum", "LABEL", "Such as its site.")]
Set = Annotated[
    list[str] | None, option("--set", "NAME=VALUE", "The value of a further variable; repeated.")
]


def _day(date: Text) -> Text:
    return None if date is None else parse_date(date).isoformat()


def _cells(study: "Study", settings: list[str] | None, **ours: Text) -> dict[str, "Value"]:
    """Return the cells that --set gives, with those that have an option of their own."""
    from planner.study.variables import spelt_as

    design = study.design
    named = {variable.label: variable for variable in design.further}
    texts = [(f"--{key}", design.variable(key), ours[key]) for key in ours if ours[key] is not None]
    for setting in settings or ():
        # A name may hold “=” too, so the first split that names a variable is the right one.
        splits = [(setting[:at], setting[at + 1 :]) for at, c in enumerate(setting) if c == "="]
        found = [(label, text) for name, text in splits if (label := spelt_as(name, named))]
        if not found:
            known = f"Use {listed(named, 'or')}" if named else "Declare it with amend first"
            raise Refusal(
                f"--set {setting} is not NAME=VALUE for a variable of this study. {known}."
            )
        texts.append(("--set", named[found[0][0]], found[0][1]))
    cells: dict[str, Value] = {}
    for flag, variable, text in texts:
        if variable.key in cells:
            raise Refusal(f"{flag} gives “{variable.label}” twice. Give it once.")
        try:
            cells[variable.key] = variable.parse(text) if text and text.strip() else ""
        except Refusal as refusal:
            raise Refusal(f"{flag}: {refusal}") from refusal
    return cells


def _confirm(given: bool) -> "plausibility.Confirm":
    return "confirmed" if given else "outcome"


def enrol(
    target: Target,
    output: Output,
    arm: Annotated[Text, argument("[ARM]", "Not given where the study draws it.")] = None,
    identifier: Annotated[Text, option("--id", "ID", "The subject or pair.")] = None,
    date: Annotated[Text, option("--date", "YYYY-MM-DD", "When it was enrolled.")] = None,
    note: Remark = "",
    baseline: Baseline = None,
    stratum: Stratum = None,
    settings: Set = None,
) -> None:
    """Enrol one subject, whose outcome comes later."""
    from planner.study import entering

    day, file = _day(date), target.open()
    cells = _cells(file.study, settings, baseline=baseline, stratum=stratum)
    change = file.apply(
        entering.enrol, arm, identifier=identifier, date=day, note=note, cells=cells
    )
    study, joined = file.study, file.study.step.effect.after[0]
    subject = study.subjects.subject(joined.arm, joined.id)
    name = None if subject.arm is None else study.design.arms[subject.arm]
    extra = {"enrolled": {"id": subject.id, "arm": name}}
    show_study(output, study, lambda: [just_done(study)], change.warnings, extra)


def add(
    target: Target,
    arm: Arm,
    output: Output,
    values: Annotated[
        list[str] | None,
        _checked("VALUE...", "In the order measured."),
    ] = None,
    identifier: Annotated[
        Text, option("--id", "ID", "The subject or pair, new or awaited.")
    ] = None,
    date: Annotated[Text, option("--date", "YYYY-MM-DD", "When it was measured.")] = None,
    note: Remark = "",
    baseline: Baseline = None,
    stratum: Stratum = None,
    settings: Set = None,
    lost: Annotated[bool, option("--lost", None, "No outcome will come for the subject.")] = False,
    reason: Annotated[str, option("--reason", "TEXT", "With --lost: why.")] = "",
    confirm: ConfirmFlag = False,
) -> None:
    """Record outcomes, one subject's replicates, or its loss."""
    if (values and lost) or not (values or lost or settings):
        raise typer.BadParameter("give one or more values, or --lost and none.")
    if reason and not lost:
        raise typer.BadParameter("--reason goes with --lost. For a remark on a value, use --note.")
    from planner.study.entering import record, record_values
    from planner.study.subjects import Entry

    file, day = target.open(), _day(date)
    design = file.study.design
    of_one = {"--id": identifier, "--baseline": baseline, "--stratum": stratum, "--set": settings}
    for flag, given in of_one.items():
        if given is not None and len(values or ()) > 1 and not design.replicates:
            raise typer.BadParameter(
                f"{flag} goes with one value, in a design without --replicates."
            )
    cells = _cells(file.study, settings, baseline=baseline, stratum=stratum)
    parsed = [design.read_value(value) for value in values] if values else [None]
    if values and design.replicates:
        details = {"identifier": identifier, "date": day, "note": note, "cells": cells}
        apply_and_show(
            file,
            output,
            record_values,
            arm=arm,
            values=parsed,
            **details,
            confirm=_confirm(confirm),
        )
        return
    state: dict[str, Any] = {"loss": reason} if lost else {"awaiting": not values}
    entries = [Entry(arm, value, identifier, day, note, cells=cells, **state) for value in parsed]
    apply_and_show(file, output, record, entries=entries, confirm=_confirm(confirm))


def screen(
    target: Target,
    output: Output,
    reason: Annotated[str, option("--reason", "TEXT", "Why they were not enrolled.")] = "",
    count: Annotated[int, option("--count", "N", "How many. Default: 1.")] = 1,
) -> None:
    """Count people who were assessed and not enrolled."""
    from planner.study.screening import screen as verb

    apply_and_show(target.open(), output, verb, reason=reason, count=count)


def subjects(target: Target, output: Output) -> None:
    """List the subjects and their states, without values."""
    from planner.export.json import subjects_json

    study = target.open().study
    rows = subjects_json(study)

    def text() -> list[Block]:
        if not rows:
            return [Paragraph("Nobody is enrolled yet.")]
        used = [key for key in rows[0] if any(row[key] for row in rows)]
        cells = tuple(tuple(str(row[key] or "") for key in used) for row in rows)
        return [Table(tuple(key.capitalize() for key in used), cells)]

    output.show(lambda: {"arms": study.design.arms, "subjects": rows}, text)


def correct(
    target: Target,
    arm: Arm,
    identifier: Id,
    output: Output,
    value: Annotated[Text, _checked("[VALUE]", "The right value.")] = None,
    to_arm: Annotated[Text, option("--to-arm", "ARM", "The right arm.")] = None,
    to_id: Annotated[Text, option("--to-id", "ID", "The right id.")] = None,
    date: Annotated[Text, option("--date", "YYYY-MM-DD", "The right date, or none.")] = None,
    outcome_date: Annotated[
        Text, option("--outcome-date", "YYYY-MM-DD", "That of an outcome that came later.")
    ] = None,
    note: Annotated[Text, option("--note", "TEXT", "The right note.")] = None,
    baseline: Baseline = None,
    stratum: Annotated[Text, option("--stratum", "LABEL", "The right stratum.")] = None,
    settings: Set = None,
    awaiting: Annotated[
        bool, option("--awaiting", None, "Take back an outcome or loss that was another's.")
    ] = False,
    replicate: Annotated[
        int | None,
        option("--replicate", "NUMBER", "Which value, from 1; the next adds one."),
    ] = None,
    remove: Annotated[bool, option("--remove", None, "With --replicate: take it out.")] = False,
    reason: Reason = "",
    confirm: ConfirmFlag = False,
) -> None:
    """Correct a subject. What was there stays in the history."""
    details = (value, to_arm, to_id, date, outcome_date, note, baseline, stratum, settings)
    if not (awaiting or remove) and all(given is None for given in details):
        raise typer.BadParameter(
            "give the right VALUE, or --to-arm, --to-id, --date, --outcome-date, --note, "
            "--baseline, --stratum, --set, --awaiting or --remove."
        )
    from planner.study import correcting

    file = target.open()
    right = {
        "value": None if value is None else file.study.design.read_value(value),
        "to_arm": to_arm,
        "to_id": to_id,
        "date": "" if date in ("", "none") else _day(date),
        "outcome_date": "" if outcome_date in ("", "none") else _day(outcome_date),
        "note": note,
        "cells": _cells(file.study, settings, baseline=baseline, stratum=stratum),
        "awaiting": awaiting,
        "replicate": None if replicate is None else replicate - 1,
        "remove": remove,
    }
    which = {"arm": arm, "identifier": identifier}
    apply_and_show(
        file, output, correcting.correct, **which, **right, reason=reason, confirm=_confirm(confirm)
    )


def exclude(target: Target, arm: Arm, identifier: Id, output: Output, reason: Reason = "") -> None:
    """Leave a subject, or a pair, out of the analysis."""
    from planner.study.correcting import exclude as verb

    apply_and_show(target.open(), output, verb, arm=arm, identifier=identifier, reason=reason)


def reinstate(
    target: Target, arm: Arm, identifier: Id, output: Output, reason: Reason = ""
) -> None:
    """Bring an excluded subject back."""
    from planner.study.correcting import reinstate as verb

    apply_and_show(target.open(), output, verb, arm=arm, identifier=identifier, reason=reason)


def undo(target: Target, output: Output) -> None:
    """Take back the last entry or import."""
    from planner.study.undoing import undo_entry

    apply_and_show(target.open(), output, undo_entry)
