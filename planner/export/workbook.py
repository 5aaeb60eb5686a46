"""Writes sheets as an Excel workbook: numbers unrounded, and text never a formula."""

from __future__ import annotations

import datetime
import math
import tempfile
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from planner.errors import Refusal
from planner.export.typesetting import printable
from stats.progress import Progress, or_silent

Cell = str | float | int | bool | datetime.date | None
_EXCEL_EPOCH = datetime.date(1900, 3, 1)  # earlier days are wrong or missing in Excel's calendar
_PAPER_CODES = {"letter": 1, "a4": 9}  # Excel's own
_FITS_UPRIGHT = 125  # characters across a page that is still legible once it is shrunk to fit
_FITS_SIDEWAYS = 235
_LINE_HEIGHT, _TALLEST_ROW = 15, 409  # points; the second is Excel's limit


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[tuple[str, int]]  # the heading and the width of each
    rows: Iterable[Sequence[Cell]]
    size: int = 0  # about how many rows, where they may be many


def workbook(sheets: Sequence[Sheet], paper: str, progress: Progress = None) -> bytes:
    """Return the file's content. Rows go through a private folder, so that none stays in memory."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "workbook.xlsx")
            with xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": folder}) as book:
                _fill(book, sheets, paper, progress)
            return path.read_bytes()
    except (OSError, FileCreateError) as error:
        raise Refusal(
            f"The workbook could not be put together in the folder for temporary files ({error}). "
            "Make room there, or write a CSV file."
        ) from error


def _fill(book: Any, sheets: Sequence[Sheet], paper: str, progress: Progress) -> None:
    plain = {"valign": "top", "align": "left", "text_wrap": True}
    formats = {
        "header": book.add_format({**plain, "bold": True, "bottom": 1}),
        "date": book.add_format({**plain, "num_format": "yyyy-mm-dd"}),
        "plain": book.add_format(plain),
    }
    written, size = 0, max(1, sum(sheet.size for sheet in sheets))
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        headings, widths = zip(*sheet.columns, strict=True)
        _set_up_for_print(page, sum(widths), paper)
        page.freeze_panes(1, 0)
        _fit_height(page, 0, headings, [width - 1 for width in widths])  # in bold
        for column, (heading, width) in enumerate(sheet.columns):
            page.set_column(column, column, width, formats["plain"])
            _write_text(page, 0, column, heading, formats["header"])
        for row, cells in enumerate(sheet.rows, 1):
            if (written := written + 1) % 1000 == 1:
                or_silent(progress)(0.8 * min(written / size, 1))
            _fit_height(page, row, cells, widths)
            for column, cell in enumerate(cells):
                _write(page, row, column, cell, formats)


def _set_up_for_print(page: Any, width: int, paper: str) -> None:
    """Print on as few pages across as are legible, each with the headings and the rows' labels."""
    page.set_paper(_PAPER_CODES[paper])
    if width > _FITS_UPRIGHT:
        page.set_landscape()
    if width > _FITS_SIDEWAYS:
        page.repeat_columns(0, 1)
    page.fit_to_pages(math.ceil(width / _FITS_SIDEWAYS), 0)
    page.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
    page.repeat_rows(0)
    page.set_footer("&L&A&RPage &P of &N")


def _fit_height(page: Any, row: int, cells: Sequence[Cell], widths: Sequence[int]) -> None:
    """Make room for wrapped text, whose lines LibreOffice would print over each other."""
    lines = [
        len(textwrap.wrap(cell, width))
        for cell, width in zip(cells, widths, strict=False)
        if isinstance(cell, str) and len(cell) > width
    ]
    if lines:
        page.set_row(row, min(_LINE_HEIGHT * max(1, *lines), _TALLEST_ROW))


def _write(page: Any, row: int, column: int, cell: Cell, formats: Mapping[str, Any]) -> None:
    if isinstance(cell, str):
        _write_text(page, row, column, cell, None)
    elif isinstance(cell, bool):
        page.write_string(row, column, "yes" if cell else "no")
    elif isinstance(cell, datetime.date) and cell < _EXCEL_EPOCH:
        page.write_string(row, column, cell.isoformat())
    elif isinstance(cell, datetime.date):
        page.write_datetime(row, column, cell, formats["date"])
    elif cell is not None and math.isfinite(cell):
        page.write_number(row, column, cell)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    text = printable(text)
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take this for its XML
        pieces = (text[:1], text[1:2], text[2:])
        page.write_rich_string(row, column, *pieces, *([style] if style else []))
    elif text:
        page.write_string(row, column, text, style)
