"""Choosing the sheet of a workbook that holds the data."""

from planner.errors import Refusal
from planner.importing.frame import Frame, frame_of
from planner.importing.request import ReadRequest
from planner.importing.roles import find_roles
from planner.importing.vocabulary import rank
from planner.tables.cells import DataFile, Sheet, key_of
from planner.tables.options import FileQuestion, short_list


def _fit(sheet: Sheet, request: ReadRequest) -> int:
    """0 without numbers, 1 with some, 2 with the columns named, 3 with the arms as well."""
    try:
        frame = frame_of(sheet, request)
    except Refusal:
        return 0
    if not any(column.numbers for column in frame.columns):
        return 0
    names = {key_of(name) for c in frame.columns for name in (c.heading, c.name)}
    if not request.named_columns <= names:
        return 1
    return 3 if _holds_arms(frame, request) else 2


def _holds_arms(frame: Frame, request: ReadRequest) -> bool:
    try:
        roles = find_roles(frame, request)
    except Refusal:
        return False
    if not any(column.numbers > 2 for column in roles.values):
        return False  # a table of results has a row for each arm
    if request.labels:
        found = roles.group.labels if roles.group else [key_of(c.heading) for c in roles.values]
        return not request.labels.isdisjoint(found)
    return len(roles.values) > 1 or bool(roles.group or rank(roles.values[0].heading, "value") == 0)


def choose_sheet(table: DataFile, request: ReadRequest) -> tuple[Sheet, FileQuestion | None]:
    """The one sheet that fits best; else the first of those that do, and the question."""
    asked = key_of(request.options.sheet or "")
    sheets = [sheet for sheet in table.sheets if asked and key_of(sheet.name) == asked]
    sheets = sheets or [sheet for sheet in table.sheets if sheet.rows and not sheet.hidden]
    sheets = sheets or [sheet for sheet in table.sheets if sheet.rows] or [table.sheets[0]]
    if len(sheets) == 1:
        return sheets[0], None
    fits = [_fit(sheet, request) for sheet in sheets]
    best = [sheet for sheet, fit in zip(sheets, fits, strict=True) if fit == max(fits)]
    if len(best) == 1:
        return best[0], None
    names = [sheet.name for sheet in best]
    return best[0], FileQuestion(
        f"The data could be on {short_list(names)}. Choose a sheet.", "sheet", names
    )
