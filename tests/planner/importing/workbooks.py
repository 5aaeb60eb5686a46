"""Small workbooks, written by XlsxWriter or spelled out as XML."""

import csv
import io
import re
import zipfile
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter


def xlsx(sheets, finish=None, **settings):
    """`sheets` maps names to rows. `finish(book, last_sheet)` may add to them."""
    file = io.BytesIO()
    settings = {"in_memory": True, "default_date_format": "dd/mm/yyyy", **settings}
    with xlsxwriter.Workbook(file, settings) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if finish:
            finish(book, sheet)
    return file.getvalue()


def archive(members):
    """A zip file. A member is a text, or an iterable of blocks of bytes."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        for name, content in members.items():
            with zipped.open(name, "w", force_zip64=True) as member:
                for block in [content.encode()] if isinstance(content, str) else content:
                    member.write(block)
    return file.getvalue()


def xlsx_with_sheet(content):
    with zipfile.ZipFile(io.BytesIO(xlsx({"Data": [["x"]]}))) as model:
        members = {name: [model.read(name)] for name in model.namelist()}
    return archive(members | {"xl/worksheets/sheet1.xml": content})


def ods(rows_xml, manifest=""):
    content = f'<office:document><table:table table:name="Data">{rows_xml}</table:table>'
    return archive(
        {
            "META-INF/manifest.xml": "application/vnd.oasis.opendocument.spreadsheet" + manifest,
            "content.xml": content + "</office:document>",
        }
    )


def ods_cell(value, more=""):
    if isinstance(value, str):
        kind = 'office:value-type="string"'
    else:
        kind = f'office:value-type="float" office:value="{value}"'
    return (
        f"<table:table-cell {kind} {more}><text:p>{escape(str(value))}</text:p></table:table-cell>"
    )


def ods_row(*cells, times=1):
    return (
        f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'
    )


class Formula(NamedTuple):
    text: str  # as in Excel
    result: float


def xlsx_of(rows, finish=None):
    """One sheet, whose cells may be formulas, or a value and the properties of its format."""

    def fill(book, sheet):
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if isinstance(cell, Formula):
                    sheet.write_formula(row, column, cell.text, None, cell.result)
                elif isinstance(cell, tuple):
                    sheet.write(row, column, cell[0], book.add_format(cell[1]))
                else:
                    sheet.write(row, column, cell)
        if finish:
            finish(book, sheet)

    return xlsx({"Data": []}, fill)


def ods_of(rows):
    def written(cell):
        if isinstance(cell, Formula):
            text = re.sub(r"([$A-Z]+\d+)(?:(:)([$A-Z]+\d+))?", r"[.\1\2.\3]", cell.text)
            return ods_cell(cell.result, f'table:formula="of:{text.replace(".]", "]")}"')
        return "<table:table-cell/>" if cell in (None, "") else ods_cell(cell)

    return ods("".join(ods_row(*map(written, cells)) for cells in rows))


def csv_of(rows):
    text, width = io.StringIO(), max(map(len, rows))
    shown = ([getattr(cell, "result", cell) for cell in cells] for cells in rows)
    csv.writer(text).writerows([*cells, *[""] * (width - len(cells))] for cells in shown)
    return text.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as zipped:
        return {name: zipped.read(name).decode() for name in zipped.namelist()}
