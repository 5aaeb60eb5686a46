"""The sheets of an Excel 97-2003 workbook, through xlrd."""

import io
import math
from collections.abc import Callable
from typing import Any

from planner.errors import Refusal
from planner.tables.cell_formats import Conversion, conversion
from planner.tables.cells import Cell, Sheet
from planner.tables.sheet_builder import SheetBuilder


def _fill(grid: SheetBuilder, sheet: Any, conversions: list[Conversion | None]) -> None:
    import xlrd

    for row in range(sheet.nrows):
        cells: list[Cell] = sheet.row_values(row)
        for column, kind in enumerate(sheet.row_types(row)):
            value = cells[column]
            if isinstance(value, str):
                continue
            if kind == xlrd.XL_CELL_ERROR:
                cells[column] = xlrd.error_text_from_code.get(value, "#N/A")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cells[column] = "TRUE" if value else "FALSE"
            elif not math.isfinite(value):
                cells[column] = "#NUM!"
            elif convert := conversions[sheet.cell_xf_index(row, column)]:
                cells[column] = convert(value)
        while cells and cells[-1] == "":
            cells.pop()
        grid.put(row, cells, hidden=row in sheet.rowinfo_map and sheet.rowinfo_map[row].hidden)
    grid.merged += [(column, top, below - 1) for top, below, column, _ in sheet.merged_cells]


def _check_chains(data: bytes) -> None:
    """In a small file that is damaged, xlrd may follow a loop of sectors until memory runs out."""
    from xlrd.compdoc import CompDoc

    container = CompDoc(data, logfile=io.StringIO())
    following = container.SSAT
    steps = 0
    for stream in container.dirlist:
        short = stream.tot_size < container.min_size_std_stream
        sector = stream.first_SID if short and stream.name.lower() in ("workbook", "book") else -1
        while sector >= 0:
            sector, steps = following[sector], steps + 1
            if steps > len(following):
                raise ValueError("a chain of sectors has no end")


def _read(data: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    import xlrd

    _check_chains(data)
    # One sheet at a time, each row no longer than its last cell: at most 65,536 × 256 cells.
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    codes = {number: found.format_str for number, found in book.format_map.items()}
    conversions = [
        conversion(style.format_key, codes.get(style.format_key), from_1904=bool(book.datemode))
        for style in book.xf_list
    ]
    grid, sheets = SheetBuilder(), []
    for index, name in enumerate(book.sheet_names()):
        hidden = False
        if wanted(name):
            sheet = book.sheet_by_index(index)
            hidden = bool(sheet.visibility)
            _fill(grid, sheet, conversions)
            book.unload_sheet(index)
        sheets.append(grid.finish(name, hidden=hidden))
    return sheets


def read_xls(data: bytes, wanted: Callable[[str], bool]) -> list[Sheet]:
    """Every sheet, in order. PermissionError if it is encrypted, ValueError if it is damaged."""
    try:
        return _read(data, wanted)
    except Refusal:
        raise
    except Exception as error:  # xlrd meets damage with assertions and errors of every kind
        if "encrypted" in str(error):
            raise PermissionError from error
        raise ValueError("not a readable xls workbook") from error
