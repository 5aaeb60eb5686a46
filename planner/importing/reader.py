"""The one reader of files and pasted cells: `load` gives a data file, `interpret` its entries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.errors import Refusal
from planner.importing.across import direction_of, turned, turning_told
from planner.importing.frame import Frame, first_text, frame_of
from planner.importing.own_export import export_roles
from planner.importing.reading import Problem, Reading
from planner.importing.records import read_records
from planner.importing.remembered import read_as_before
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles, find_roles
from planner.importing.selection import blanked, cropped, unchosen_rows
from planner.importing.sheets import choose_sheet, joined, requests_by_sheet
from planner.importing.subcolumns import roles_with_subcolumns
from planner.importing.yes_no import answers_as_numbers
from planner.system import gc_paused
from planner.tables.cells import DataFile, Sheet, key_of
from planner.tables.files import load, load_text
from planner.tables.options import Answer, FileQuestion, ReadOptions, short_list
from planner.text.parsing import quoted

if TYPE_CHECKING:
    from planner.study.layouts import Layout
    from planner.study.study import Study
    from stats.estimands import Estimand

__all__ = [
    "Answer",
    "DataFile",
    "FileQuestion",
    "Problem",
    "ReadOptions",
    "Reading",
    "interpret",
    "load",
    "load_text",
    "read_file",
    "remembered_options",
]

_ROLES = {"value": "Values", "group": "arms", "id": "ids", "baseline": "baselines"}
_ROLES |= {"stratum": "strata", "date": "dates", "note": "notes"}


def _layout_told(file: DataFile, frame: Frame, roles: Roles, reading: Reading) -> Iterator[str]:
    options = reading.options
    if len(file.sheet_names) > 1 and not options.sheet:
        yield f"Of the sheets {short_list(file.sheet_names)}, {quoted(frame.sheet.name)} was read."
    if titles := list(filter(None, map(first_text, frame.sheet.rows[: frame.top]))):
        yield f"The table starts in row {frame.top + 1}, below {short_list(titles, most=4)}."
    if frame.header < 0:
        yield "No row names the columns, so the first row is data."
    yield from frame.assumptions
    names = _names_by_role(roles, reading)
    yield (
        ", ".join(f"{what} from {short_list(names[r])}" for r, what in _ROLES.items() if r in names)
        + "."
    )
    if roles.arm_headings:
        averaged = options.subcolumns == "average"
        yield "The columns under one heading " + (
            "were averaged, row by row." if averaged else "hold further subjects."
        )
    used = reading.roles.keys() | roles.set_aside
    unused = [c.name for c in frame.columns if c.index not in used and (c.heading or c.filled)]
    if unused:
        yield f"Not used: {short_list(unused, most=6)}."


def _names_by_role(roles: Roles, reading: Reading) -> dict[str, list[str]]:
    names = {role: [reading.columns[index]] for index, role in reading.roles.items()}
    return names | {"value": list(dict.fromkeys(column.name for column in roles.arm_columns))}


def _resolved(roles: Roles, reading: Reading, request: ReadRequest) -> ReadOptions:
    """A guessed date or note column stays a guess, so that it cannot block a later import."""
    options, names = reading.options, _names_by_role(roles, reading)
    values, mapped = names["value"], {request.key(label) for label, _ in options.mapping}
    left_out = [(label, "") for label, _ in reading.left_out if request.key(label) not in mapped]
    guessed: dict[str, Any] = {role: names[role][0] for role in ("group", "id") if role in names}
    return replace(
        options,
        **guessed,
        value=values[0] if len(values) == 1 else None,
        columns=tuple(values) if len(values) > 1 else (),
        sheet=reading.sheet.name or None,
        mapping=(*options.mapping, *left_out),
    )


def _with_encoding(question: Refusal, file: DataFile) -> Refusal:
    """A name that is not found may only have been decoded wrongly."""
    if not isinstance(question, FileQuestion) or not file.assumptions:
        return question
    if all(map(str.isascii, question.choices)):
        return question
    message = " ".join((str(question), *file.assumptions))
    option = f"{question.option}, or --encoding NAME"
    longer = FileQuestion(message, question.field or "", question.choices, option=option)
    longer.answers = question.answers
    return longer


def _turned_back(reading: Reading, request: ReadRequest) -> Reading:
    """With its problems at the file's own cells, and with the rows that the user chose there."""

    def placed(problems: tuple[Problem, ...]) -> tuple[Problem, ...]:
        return tuple(replace(p, row=p.index + 1, index=p.row - 1, column="") for p in problems)

    given = request.options
    return replace(
        reading,
        problems=placed(reading.problems),
        skipped=placed(reading.skipped),
        not_data=dict.fromkeys(given.leave_out, "left out by choice"),
        options=replace(
            reading.options,
            rows=given.rows,
            column_range=given.column_range,
            leave_out=given.leave_out,
            keep=given.keep,
        ),
    )


def _read_sheet(
    file: DataFile, sheet: Sheet, request: ReadRequest, question: Refusal | None
) -> Reading:
    given, options = request, request.options
    reading = Reading(
        source=file.source,
        options=options,
        paired=request.paired,
        arms=request.arms or (),
        counts=(0,) * len(request.arms or ()),
        sheet=sheet,
    )
    if request.yes_no:
        sheet = answers_as_numbers(sheet, request.yes_label)
    chosen = blanked(cropped(sheet, options), unchosen_rows(sheet, options))
    # Without their header, a few chosen rows would look like arms that run across.
    direction = direction_of(sheet, request)
    direction = direction if direction == "down" else direction_of(chosen, request)
    turning: tuple[str, ...] = ()
    try:
        if direction == "across":
            turning, sheet = tuple(turning_told(chosen)), turned(chosen)
            everything = replace(options, rows=None, column_range=None, leave_out=(), keep=())
            request, reading = replace(request, options=everything), replace(reading, turned=True)
        frame = frame_of(sheet, request)
        names = tuple(column.name for column in frame.columns)
        reading = replace(reading, header_row=frame.header + 1, columns=names)
        if question:
            return replace(reading, question=question)
        if isinstance(direction, FileQuestion):
            raise direction
        if frame.unchosen.issuperset(frame.body):
            raise _no_rows(file, frame)
        roles = export_roles(frame, request) or roles_with_subcolumns(frame, request)
        roles = roles or find_roles(frame, request)
        reading = replace(reading, roles=roles.by_index())
        reading = read_records(frame, roles, request, reading)
    except Refusal as refusal:
        return replace(reading, question=_with_encoding(question or refusal, file))
    if reading.question:
        reading = replace(reading, question=_with_encoding(reading.question, file))
    told = (*file.assumptions, *_layout_told(file, frame, roles, reading), *reading.assumptions)
    resolved = _resolved(roles, reading, request)
    reading = replace(reading, assumptions=(*turning, *told), options=resolved)
    return _turned_back(reading, given) if reading.turned else reading


def _no_rows(file: DataFile, frame: Frame) -> Refusal:
    if frame.unchosen:
        return FileQuestion("The chosen rows hold no values. Choose others.", "rows")
    return Refusal(
        f"There are no values in {file.source}{', only a header' if frame.header >= 0 else ''}. "
        "Check that it is the right one, and that it was saved."
    )


def _read(file: DataFile, request: ReadRequest) -> Reading:
    if request.options.sheets and not file.question:
        try:
            parts = requests_by_sheet(file, request)
        except FileQuestion as question:
            return _read_sheet(file, file.sheets[0], request, question)
        return joined([_read_sheet(file, *part, None) for part in parts], request)
    sheet, which_sheet = choose_sheet(file, request)
    return _read_sheet(file, sheet, request, file.question or which_sheet)


def remembered_options(study: Study) -> ReadOptions | None:
    """The choices of the study's last import.

    A filter outlasts imports of other files, or one list of late results would let next week's
    export through with all its visits.
    """
    from planner.study.events import Imported

    if not study.import_options:
        return None
    where: Sequence[Sequence[str]] = ()
    for event in study.standing(Imported):
        stored = event.action.options
        dropped = set(map(key_of, stored.get("ignore_columns", ())))
        where = stored.get("where") or [pair for pair in where if key_of(pair[0]) not in dropped]
    return ReadOptions.from_dict({**study.import_options, "where": where})


def _request(
    study: Study | None, layout: Layout | str | None, estimand: Estimand | str | None, **rest: Any
) -> ReadRequest:
    if study is not None:
        design = study.design
        rest["arms"], layout, estimand = design.arms, design.layout, design.estimand
    elif layout or estimand:
        from planner.study.question import resolved

        named = resolved({"layout": layout, "estimand": estimand})
        layout, estimand = layout and named["layout"], estimand and named["estimand"]
    found: dict[str, Any] = {"layout": layout or None, "estimand": estimand or None}
    return ReadRequest(study=study, **found, **rest)


@gc_paused()
def interpret(
    file: DataFile,
    options: ReadOptions | None = None,
    *,
    study: Study | None = None,
    arms: Sequence[str] | None = None,
    layout: Layout | str | None = None,
    estimand: Estimand | str | None = None,
    default_arm: str | None = None,
    pick: bool = False,
    remembered: ReadOptions | None = None,
) -> Reading:
    """What the file holds. Whatever is wrong with it is in `problems` and `question`.

    A `study` gives the arms, the layout, the estimand and the `remembered` options, which are used
    as far as they fit. Without `arms` they are the file's labels in the order first seen. With
    `pick` the user chose them among those labels, so others are left out rather than asked about.
    `default_arm` takes a lone column that names no arm.
    """
    options = options or ReadOptions()
    named = tuple(arms) if arms else None
    request = _request(
        study, layout, estimand, options=options, arms=named, default_arm=default_arm, pick=pick
    )
    remembered = remembered or (remembered_options(study) if study else None)
    if remembered is None:
        return _read(file, request)
    reading = read_as_before(
        lambda chosen: _read(file, replace(request, options=chosen)), options, remembered
    )
    if file.assumptions and not options.encoding:  # not Unicode, so `load` took the old encoding
        return replace(reading, options=replace(reading.options, encoding=remembered.encoding))
    return reading


def read_file(path: str | Path, options: ReadOptions | None = None, **expected: Any) -> Reading:
    """A clean reading of a file, or a Refusal. The keywords are those of `interpret`."""
    study = expected.get("study")
    remembered = expected.get("remembered") or (remembered_options(study) if study else None)
    reading = interpret(load(path, options, remembered), options, **expected)
    reading.require_clean()
    return reading
