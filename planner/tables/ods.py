"""The sheets of an OpenDocument spreadsheet (ODF 1.3 part 3, chapter 9)."""

import re
import zipfile
from collections.abc import Callable

from planner.tables.cell_formats import percentage
from planner.tables.cells import Cell, Figure, Sheet, check_extent
from planner.tables.sheet_builder import SheetBuilder, stored_number, sums_up
from planner.tables.zipped_xml import Attributes, LocalNames, check_size, parse

_CONTENT = "content.xml"
_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "custom-shape", "shapes", "dde-links")


def _value(cell: Attributes, shown: str) -> Cell:
    kind = cell.get("office:value-type")
    if cell.get("calcext:value-type") == "error":
        return shown or "#N/A"
    if kind in ("float", "currency", "percentage"):
        number = stored_number(cell["office:value"])
        if isinstance(number, str) or re.match("#[A-Z]|Err:|TRUE$|FALSE$", shown):
            return shown or number
        if kind == "percentage":
            return percentage(number)
        padded = re.fullmatch("0[0-9]+", shown) and float(shown) == number
        return Figure.shown_as(shown, number) if padded else number
    if kind == "date":
        return cell["office:date-value"].removesuffix("T00:00:00")
    if kind == "boolean":
        return cell["office:boolean-value"].upper()
    if kind is None and not shown and "table:formula" in cell:
        return "" if "calcext:value-type" in cell else cell["table:formula"].removeprefix("of:")
    return shown or cell.get("office:string-value") or cell.get("office:time-value", "")


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1


class _ContentReader:
    def __init__(self, wanted: Callable[[str], bool]):
        self.wanted = wanted
        self.local = LocalNames()
        self.grid = SheetBuilder()
        self.sheets: list[Sheet] = []
        self.text: list[str] = []
        self.paragraphs: list[str] = []
        self.asides = 0
        self.style = ""
        self.hidden_styles: set[str] = set()
        self.table: Attributes = {}
        self.reading = False
        self.row_attributes: Attributes = {}
        self.cell: Attributes = {}
        self.row = self.column = 0
        self.cells: list[Cell] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = self.local[tag]
        if tag in _ASIDES:  # comments and drawings hold text that is not the cell's
            self.asides += 1
        elif self.asides:
            self.text.clear()
        elif tag in _CELLS:
            self.cell = attributes
            self.paragraphs.clear()
        elif tag == "p":
            self.text.clear()
        elif tag in ("s", "tab", "line-break"):
            self.text.append(" " * min(_count(attributes, "text:c"), 20))
        elif tag == "table-row":
            self.row_attributes, self.column, self.cells = attributes, 0, []
        elif tag == "table":
            self.table, self.row = attributes, 0
            self.reading = self.wanted(attributes.get("table:name", ""))
        elif tag == "style":
            self.style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)

    def end(self, tag: str) -> None:
        tag = self.local[tag]
        if tag in _ASIDES:
            self.asides -= 1
        elif self.asides:
            return
        elif tag == "p":
            self.paragraphs.append("".join(self.text))
        elif tag in _CELLS and self.reading:
            self._end_cell()
        elif tag == "table-row":
            times = _count(self.row_attributes, "table:number-rows-repeated")
            hidden = self.row_attributes.get("table:visibility", "visible") != "visible"
            self.grid.put(self.row, self.cells, times=times, hidden=hidden)
            self.row += times
        elif tag == "table":
            hidden = self.table.get("table:style-name") in self.hidden_styles
            self.sheets.append(self.grid.finish(self.table.get("table:name", ""), hidden=hidden))

    def _end_cell(self) -> None:
        cell = self.cell
        times = _count(cell, "table:number-columns-repeated")
        value = _value(cell, "\n".join(self.paragraphs))
        if value != "" and not (self.paragraphs == [""] and "table:formula" in cell):
            check_extent(columns=self.column + times)
            self.cells += [""] * (self.column - len(self.cells)) + [value] * times
            if "table:formula" in cell and sums_up(cell["table:formula"], self.row, self.column):
                self.grid.totals.add((self.row, self.column))
            if (rows := _count(cell, "table:number-rows-spanned")) > 1:
                self.grid.merged.append((self.column, self.row, self.row + rows - 1))
        self.column += times


def read_ods(archive: zipfile.ZipFile, wanted: Callable[[str], bool]) -> list[Sheet]:
    """Every sheet, in order. Those not wanted are left without rows."""
    check_size(archive, [_CONTENT])
    reader = _ContentReader(wanted)
    parse(archive, _CONTENT, reader.start, reader.end, reader.text.append)
    return reader.sheets
