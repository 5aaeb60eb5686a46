"""The one reader of files and pasted cells: `load` gives a table, `interpret` its entries."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.errors import Refusal
from planner.importing.across import direction_of, turned, turning_told
from planner.importing.frame import Frame, first_text, frame_of
from planner.importing.reading import Problem, Reading
from planner.importing.records import read_records
from planner.importing.remembered import read_as_before
from planner.importing.request import ReadRequest
from planner.importing.roles import find_roles
from planner.importing.sheets import choose_sheet
from planner.system import gc_paused
from planner.tables.cells import DataFile, key_of
from planner.tables.files import load, load_text
from planner.tables.options import FileQuestion, ReadOptions, short_list
from planner.text.parsing import quoted

__all__ = [
    "DataFile",
    "Table",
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

Table = DataFile  # the former name, until its users have moved

_AS_TURNED = "(counting the file's columns as rows)"


def _named(reading: Reading, role: str) -> list[str]:
    return [reading.columns[index] for index, found in reading.roles.items() if found == role]


def _layout_told(table: DataFile, frame: Frame, reading: Reading) -> Iterator[str]:
    if len(table.sheet_names) > 1 and not reading.options.sheet:
        yield f"Of the sheets {short_list(table.sheet_names)}, {quoted(frame.sheet.name)} was read."
    above = frame.sheet.rows[: max(0, frame.start - (frame.header >= 0))]
    if titles := list(filter(None, map(first_text, above))):
        yield f"The table starts in row {len(above) + 1}, below {short_list(titles, most=4)}."
    if frame.header < 0:
        yield "No row names the columns, so the first row is data."
    parts = [
        f"{what} from {short_list(names)}"
        for role, what in (
            ("value", "Values"),
            ("group", "groups"),
            ("id", "ids"),
            ("date", "dates"),
            ("note", "notes"),
        )
        if (names := _named(reading, role))
    ]
    yield f"{', '.join(parts)}."
    used = {reading.columns[index] for index in reading.roles}
    unused = [name for name in frame.names if name not in used]
    if unused and unused != ["status", "reason"]:
        yield f"Not used: {short_list(unused, most=6)}."


def _resolved(reading: Reading) -> ReadOptions:
    """A guessed date or note column stays a guess, so that it cannot block a later import."""
    options, values = reading.options, _named(reading, "value")
    group, who = _named(reading, "group"), _named(reading, "id")
    mapped = {key_of(label) for label, _ in options.mapping}
    left_out = tuple((label, "") for label, _ in reading.left_out if key_of(label) not in mapped)
    return replace(
        options,
        group=group[0] if group else options.group,
        value=values[0] if len(values) == 1 else None,
        columns=tuple(values) if len(values) > 1 else (),
        id=who[0] if who else options.id,
        sheet=reading.sheet.name or None,
        mapping=options.mapping + left_out,
    )


def _with_encoding(question: Refusal, table: DataFile) -> Refusal:
    """A name that is not found may only have been decoded wrongly."""
    if not isinstance(question, FileQuestion) or not table.assumptions:
        return question
    if all(map(str.isascii, question.choices)):
        return question
    message = " ".join((str(question), *table.assumptions))
    option = f"{question.option}, or --encoding NAME"
    return FileQuestion(message, question.field or "", question.choices, option=option)


def _read(table: DataFile, request: ReadRequest) -> Reading:
    sheet, which_sheet = choose_sheet(table, request)
    reading = Reading(
        source=table.source,
        options=request.options,
        paired=request.layout == "paired",
        arms=request.arms or (),
        counts=(0,) * len(request.arms or ()),
        sheet=sheet,
    )
    direction = direction_of(sheet, request)
    turning: tuple[str, ...] = ()
    try:
        if direction == "across":
            turning, sheet = tuple(turning_told(sheet)), turned(sheet)
            reading = replace(reading, sheet=sheet)
        frame = frame_of(sheet, request)
        names = tuple(column.name for column in frame.columns)
        reading = replace(reading, header_row=frame.header + 1, columns=names)
        if question := table.question or which_sheet:
            return replace(reading, question=question)
        if isinstance(direction, FileQuestion):
            raise direction
        if not frame.body:
            raise Refusal(
                f"There are no values in {table.source}"
                + (", only a header" if frame.header >= 0 else "")
                + ". Check that it is the right one, and that it was saved."
            )
        roles = find_roles(frame, request)
        reading = read_records(frame, roles, request, replace(reading, roles=roles.by_index()))
    except Refusal as refusal:
        return replace(reading, question=_with_encoding(table.question or refusal, table))
    if reading.question:
        reading = replace(reading, question=_with_encoding(reading.question, table))
    told = (*table.assumptions, *_layout_told(table, frame, reading), *reading.assumptions)
    if direction == "across":
        told = (*turning, *told)
        problems = tuple(replace(p, message=f"{p.message} {_AS_TURNED}") for p in reading.problems)
        reading = replace(reading, problems=problems)
    return replace(reading, assumptions=told, options=_resolved(reading))


@gc_paused()
def interpret(
    table: DataFile,
    options: ReadOptions | None = None,
    *,
    study: Any = None,
    estimand: str | None = None,
    arms: Sequence[str] | None = None,
    layout: str | None = None,
    default_arm: str | None = None,
    pick: bool = False,
    remembered: ReadOptions | None = None,
) -> Reading:
    """What the table holds. Never raises: what is wrong is in `problems` and `question`.

    Without `arms` they are the table's labels in the order first seen. With `pick` the user chose
    them among those labels, so others are left out rather than asked about. `default_arm` takes a
    lone column that names no arm. `remembered` options are used as far as they fit.
    """

    def read(chosen: ReadOptions) -> Reading:
        named = tuple(arms) if arms else None
        return _read(
            table,
            ReadRequest(
                options=chosen, arms=named, layout=layout, default_arm=default_arm, pick=pick
            ),
        )

    options = options or ReadOptions()
    if study is not None:
        arms, remembered = study.design.arms, remembered or remembered_options(study)
        layout = getattr(study.design.layout, "name", study.design.layout)
    if remembered is None:
        return read(options)
    reading = read_as_before(read, options, remembered)
    if table.assumptions and not options.encoding:  # not Unicode, so `load` took the old encoding
        return replace(reading, options=replace(reading.options, encoding=remembered.encoding))
    return reading


def read_file(
    path: str | Path,
    options: ReadOptions | None = None,
    *,
    study: Any = None,
    estimand: str | None = None,
    arms: Sequence[str] | None = None,
    layout: str | None = None,
    default_arm: str | None = None,
    pick: bool = False,
    remembered: ReadOptions | None = None,
) -> Reading:
    """A clean reading of a file, or a Refusal."""
    reading = interpret(
        load(path, options, remembered),
        options,
        study=study,
        estimand=estimand,
        arms=arms,
        layout=layout,
        default_arm=default_arm,
        pick=pick,
        remembered=remembered,
    )
    reading.require_clean()
    return reading


def remembered_options(study: Any) -> ReadOptions | None:
    """The choices of the study's last import."""
    return ReadOptions.from_dict(study.import_options) if study.import_options else None
