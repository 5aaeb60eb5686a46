"""The cells that a workbook's formula draws on. Nothing is ever calculated."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner.tables.cells import MAX_COLUMNS, MAX_ROWS, Sheet, column_index, key_of

_LONGEST = 8192  # characters, as in Excel
_CELL = r"\$?[A-Z]{1,3}\$?\d{1,7}"
_TOKEN = re.compile(
    r'"[^"]*"'
    r"|(?P<table>\[(?:[^][]|\[[^][]*\])*\])(?![\w'])"
    r"|(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?(?:"
    rf"(?P<area>{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d{{1,7}}:\$?\d{{1,7}})"
    r"(?![\w(\[!])|(?P<name>[\w.]+\(?))"
)
_END = re.compile(r"(\$?)([A-Z]*)(\$?)(\d*)")
_OPEN_DOCUMENT = re.compile(r"\[\$?('(?:[^']|'')+'|[^].']*)\.([^]:]*)(?:(:)[^]]*\.([^].]*))?\]")
_FROM_TEXT = ("offset(", "indirect(")  # where these point, only calculating would tell


class Area(NamedTuple):
    """Rows and columns are counted from 0, and include both ends."""

    top: int
    bottom: int
    left: int
    right: int


def shape_of(formula: str) -> str:
    """What a formula keeps when it is filled down a column."""
    return re.sub(r"\d+", "", formula[:_LONGEST])


def _as_in_excel(found: re.Match[str]) -> str:
    sheet, *ends = found.groups("")
    return (f"{sheet}!" if sheet else "") + "".join(ends)


def _area(text: str, down: int, across: int) -> Area:
    rows, columns = [], []
    for end in text.split(":"):
        fixed, letters, fixed_row, digits = _END.findall(end)[0]
        if letters:
            columns.append(column_index(letters) + (0 if fixed else across))
        if digits:
            rows.append(int(digits) - 1 + (0 if (fixed_row if letters else fixed) else down))
    rows, columns = rows or [0, MAX_ROWS], columns or [0, MAX_COLUMNS]
    return Area(min(rows), max(rows), min(columns), max(columns))


def areas_of(sheet: Sheet, row: int, column: int, headings: Mapping[str, int]) -> list[Area]:
    """The areas of its own sheet that a cell's formula refers to.

    `headings` gives the column for the key of each heading, for references such as Table1[Weight].
    """

    def found_in(text: str, down: int, across: int, names: Mapping[str, str]) -> Iterator[Area]:
        text = text[:_LONGEST]
        if text.startswith("of:"):
            text = _OPEN_DOCUMENT.sub(_as_in_excel, text[3:])
        for token in _TOKEN.finditer(text):
            table, owner, area, name = token.groups("")
            if area:
                if not owner or owner.strip("'").replace("''", "'") == sheet.name:
                    yield _area(area, down, across)
            elif table:
                own_row = "#This Row" in table or "@" in table
                rows = (row, row) if own_row else (0, MAX_ROWS)
                keys = map(key_of, re.findall(r"[^][@]+", table))
                if places := [headings[key] for key in keys if key in headings]:
                    yield Area(*rows, min(places), max(places))
            elif name.lower() in _FROM_TEXT:
                yield Area(0, MAX_ROWS, column, column)
            elif name.lower() in names:
                yield from found_in(names[name.lower()][:200], 0, 0, {})

    if sheet.turned_from:
        found = areas_of(sheet.turned_from, column, row, {})
        return [Area(area.left, area.right, area.top, area.bottom) for area in found]
    text, from_row, from_column = sheet.formulas[column][row]
    return list(found_in(text, row - from_row, column - from_column, sheet.names))
