"""The sheets of an Excel 97-2003 workbook, through xlrd."""

import io
import math
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from planner.errors import Refusal
from planner.tables.cell_formats import Conversion, conversion, unit_in
from planner.tables.cells import PLAIN, Appearance, Cell, Sheet
from planner.tables.sheet_builder import SheetBuilder

# Record types, from [MS-XLS] 2.3.
_FORMULA, _SHARED_FORMULA, _ARRAY_FORMULA, _END = 0x0006, 0x04BC, 0x0221, 0x000A
_USUAL_COLOURS = (None, (0, 0, 0), (255, 255, 255))


def _look(book: Any, style: Any, code: str) -> Appearance:
    font = book.font_list[style.font_index]
    ink = book.colour_map.get(font.colour_index)
    fill = book.colour_map.get(style.background.pattern_colour_index)
    return Appearance(
        struck=bool(font.struck_out),
        ink="" if ink in _USUAL_COLOURS[:2] else str(ink),
        fill=str(fill) if style.background.fill_pattern and fill not in _USUAL_COLOURS else "",
        unit=unit_in(code),
        number_format=code,
    )


def _fill(
    builder: SheetBuilder, sheet: Any, styles: list[tuple[Conversion | None, Appearance | None]]
) -> None:
    import xlrd

    for row in range(sheet.nrows):
        cells: list[Cell] = sheet.row_values(row)
        for column, kind in enumerate(sheet.row_types(row)):
            value = cells[column]
            if value == "":
                continue
            convert, look = styles[sheet.cell_xf_index(row, column)]
            if look:
                builder.looks[column][row] = look
            if isinstance(value, str):
                continue
            if kind == xlrd.XL_CELL_ERROR:
                cells[column] = xlrd.error_text_from_code.get(value, "#N/A")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cells[column] = "TRUE" if value else "FALSE"
            elif not math.isfinite(value):
                cells[column] = "#NUM!"
            elif convert:
                cells[column] = convert(value)
        while cells and cells[-1] == "":
            cells.pop()
        builder.put(row, cells, hidden=row in sheet.rowinfo_map and sheet.rowinfo_map[row].hidden)
    builder.merged += [(column, top, below - 1) for top, below, column, _ in sheet.merged_cells]
    hidden = (n for n, about in sheet.colinfo_map.items() if about.hidden or not about.width)
    builder.hidden_columns += [range(n, n + 1) for n in hidden]


def _records(stream: Any, place: int) -> Iterator[tuple[int, bytes]]:
    """The records of formulas in the sheet that starts at this place. xlrd passes over them."""
    kind = None
    while kind != _END and place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind in (_FORMULA, _SHARED_FORMULA, _ARRAY_FORMULA):
            yield kind, bytes(stream[place + 4 : place + 4 + size])
        place += 4 + size


def _note_formulas(builder: SheetBuilder, book: Any, index: int) -> None:
    from xlrd import formula

    def text(record: bytes, start: int, origin: tuple[int, int] = (0, 0)) -> str:
        """Read as a shared formula, since xlrd otherwise fails on ranges that name a sheet."""
        (size,) = struct.unpack_from("<H", record, start)
        tokens, kind = record[start + 2 :], formula.FMLA_TYPE_SHARED
        with suppress(Exception):  # it cannot spell out every formula; such a cell is a value
            return formula.decompile_formula(book, tokens, size, kind, *origin) or ""
        return ""

    row = column = 0
    for kind, record in _records(book.mem, book._sh_abs_posn[index]):
        if kind != _FORMULA:  # it follows the first cell that uses it
            found = text(record, 8, (row, column)) if kind == _SHARED_FORMULA else text(record, 12)
            builder.formulas[column][row] = (found, row, column)
            continue
        row, column = struct.unpack_from("<HH", record)
        if record[22:23] != b"\x01":
            builder.formulas[column][row] = (text(record, 20), row, column)
            continue
        first_row, first_column = struct.unpack_from("<HH", record, 23)  # it uses that cell's
        if first := builder.formulas.get(first_column, {}).get(first_row):
            builder.formulas[column][row] = first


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
    styles = []
    for style in book.xf_list:
        code = codes.get(style.format_key)
        convert = conversion(style.format_key, code, from_1904=bool(book.datemode))
        look = _look(book, style, "" if convert or code == "General" else code or "")
        styles.append((convert, None if look == PLAIN else look))
    builder, sheets = SheetBuilder(), []
    for named in book.name_obj_list:
        builder.names[named.name.lower()] = getattr(named.result, "text", None) or ""
    for index, name in enumerate(book.sheet_names()):
        hidden = False
        if wanted(name):
            sheet = book.sheet_by_index(index)
            hidden = bool(sheet.visibility)
            _fill(builder, sheet, styles)
            if book.biff_version >= 50:
                _note_formulas(builder, book, index)
            book.unload_sheet(index)
        sheets.append(builder.finish(name, hidden=hidden))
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
