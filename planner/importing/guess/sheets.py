"""Choosing the sheet of a workbook that holds the data, or a sheet for each arm."""

from dataclasses import replace

from planner.errors import Refusal
from planner.importing.guess.arms import assign
from planner.importing.guess.columns import guess_columns
from planner.importing.guess.layouts import exported_columns
from planner.importing.guess.shape import table_of
from planner.importing.plan import ColumnPlan
from planner.importing.request import ReadRequest
from planner.importing.vocabulary import rank
from planner.tables.cells import DataFile, Sheet, key_of
from planner.tables.questions import Answer, FileQuestion, family_answers, short_list


def _fit(sheet: Sheet, request: ReadRequest) -> int:
    """Return 0 without numbers, 1 with some, 2 with the named columns, 3 with arms, 4 if ours."""
    try:
        table, _ = table_of(sheet, request)
        if exported_columns(table, request):
            return 4
    except Refusal:
        return 0
    if not any(column.numbers for column in table.columns):
        return 0
    names = {key for column in table.columns for key in (column.key, key_of(column.name))}
    if not request.named_columns <= names:
        return 1
    return 3 if _holds_arms(guess_columns(table, request), request) else 2


def _holds_arms(columns: ColumnPlan, request: ReadRequest) -> bool:
    group, values = columns.group, columns.values
    if columns.question or not any(column.numbers > 2 for column in values):
        return False  # a table of results has a row for each arm
    if request.labels:
        return not request.labels.isdisjoint(group.labels if group else (c.key for c in values))
    return len(values) > 1 or bool(group or rank(values[0].heading, "value") == 0)


def _named(file: DataFile, name: str) -> list[Sheet]:
    return [sheet for sheet in file.sheets if name and key_of(sheet.name) == key_of(name)]


def choose_sheet(file: DataFile, request: ReadRequest) -> tuple[Sheet, FileQuestion | None]:
    """Return the one sheet that fits best; else the first of those that do, and the question."""
    filled = [sheet for sheet in file.sheets if sheet.rows]
    visible = [sheet for sheet in filled if not sheet.hidden]
    sheets = _named(file, request.options.sheet or "") or visible or filled or [file.sheets[0]]
    if len(sheets) > 1:
        fits = [_fit(sheet, request) for sheet in sheets]
        sheets = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    return sheets[0], _ask([sheet.name for sheet in sheets], request) if sheets[1:] else None


def _ask(names: list[str], request: ReadRequest) -> FileQuestion:
    lead = f"The data could be on {short_list(names)}. Choose a sheet"
    if request.most_arms == 1:
        return FileQuestion(f"{lead}.", "sheet", names)
    arms = [name for name in names if key_of(name) in request.labels]
    each = tuple(arms if request.fits(len(arms)) else names)
    possible = request.fits(len(each)) or request.could_take(len(each))
    return FileQuestion(
        f"{lead}, or one for each arm.",
        "sheet",
        names,
        option="--sheet NAME, once or for each arm",
        answers=[Answer("A sheet for each arm", "sheets", each)] * possible,
    )


def _arm_of_each(names: list[str], request: ReadRequest) -> list[str]:
    """Return the arm that each sheet holds: by its name or the mapping, or else in order."""
    known = request.labels | {key_of(label) for label, _ in request.options.mapping}
    if request.arms and known.isdisjoint(map(key_of, names)):
        return list(request.arms)
    arm_of = assign([(name, 1) for name in names], request, "sheet").arm_of
    arms = [arm_of.get(request.key(name), "") for name in names]
    if len(set(arms) - {""}) < len(names):
        raise FileQuestion("Say which sheet is which arm.", "mapping", names)
    return arms


def requests_by_sheet(file: DataFile, request: ReadRequest) -> list[tuple[Sheet, ReadRequest]]:
    """Return each arm's sheet, with the request that reads it as that arm's alone."""
    options = request.options
    sheets = [sheet for name in options.sheets for sheet in _named(file, name)]
    if len(file.sheets) == len(options.sheets) > len(sheets):  # they were chosen by number
        sheets = list(file.sheets)
    names = [sheet.name for sheet in sheets]
    if request.could_take(len(set(names))):
        message = f"Say how the {len(names)} arms are compared: with a control, or in all pairs."
        option = "--control NAME, or --all-pairs"
        raise FileQuestion(message, "control", option=option, answers=family_answers(names))
    if not (1 < len(set(names)) == len(options.sheets) and request.fits(len(names))):
        message = "Choose one sheet of a workbook, or a different one for each arm."
        raise FileQuestion(message, "sheet", file.sheet_names)
    alone = replace(request, layout=None, pick=request.pick or request.arms is None)
    lone = replace(options, sheets=(), mapping=(), group="")
    return [
        (sheet, replace(alone, options=replace(lone, sheet=sheet.name), arms=(arm,)))
        for sheet, arm in zip(sheets, _arm_of_each(names, request), strict=True)
    ]
