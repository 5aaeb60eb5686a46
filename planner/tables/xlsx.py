"""The sheets of an Office Open XML workbook (ECMA-376 part 1, chapter 18)."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from planner.tables.cell_formats import Conversion, conversion
from planner.tables.cells import Cell, Sheet, check_extent, too_large
from planner.tables.sheet_builder import SheetBuilder, stored_number, sums_up
from planner.tables.zipped_xml import Attributes, LocalNames, check_size, parse

_WORKBOOK = "xl/workbook.xml"
_LINKS = "xl/_rels/workbook.xml.rels"
_TRUE = ("1", "true")
_DIGITS = "0123456789"


@dataclass(frozen=True)
class _Book:
    strings: list[str]
    conversions: dict[str, Conversion]  # by a cell's style number
    uncalculated: bool  # its writer asks for every formula to be worked out on opening


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,7}", letters):
        raise ValueError("not a cell's address")
    index = 0
    for letter in letters:
        index = index * 26 + ord(letter) - ord("A") + 1
    check_extent(columns=index)
    return index - 1


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)


def _elements(archive: zipfile.ZipFile, name: str, *tags: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    local = LocalNames()

    def start(tag: str, attributes: Attributes) -> None:
        if local[tag] in tags:
            found.append((local[tag], {local[key]: value for key, value in attributes.items()}))
            if len(found) > 200_000:
                raise too_large("200,000 sheets or styles")

    check_size(archive, [name])
    parse(archive, name, start)
    return found


def _conversions(archive: zipfile.ZipFile, name: str, from_1904: bool) -> dict[str, Conversion]:
    codes: dict[str, str] = {}
    styles: list[str] = []
    section = ""
    sections = ("numFmts", "cellStyleXfs", "cellXfs", "dxfs")
    for tag, attributes in _elements(archive, name, "numFmt", "xf", *sections):
        if tag in sections:
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[attributes["numFmtId"]] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            styles.append(attributes.get("numFmtId", "0"))
    formats = {n: conversion(int(n), codes.get(n), from_1904=from_1904) for n in set(styles)}
    return {str(style): found for style, n in enumerate(styles) if (found := formats[n])}


def _shared_strings(archive: zipfile.ZipFile, name: str) -> list[str]:
    strings: list[str] = []
    runs: list[str] = []
    text: list[str] = []
    local = LocalNames()

    def end(tag: str) -> None:
        tag = local[tag]
        if tag == "t":
            runs.append("".join(text))
        elif tag == "rPh":  # a reading aid printed above Japanese text
            runs.pop()
        elif tag == "si":
            strings.append(_unescaped("".join(runs)))
            runs.clear()

    parse(archive, name, lambda *_: text.clear(), end, text.append)
    return strings


class _SheetReader:
    def __init__(self, book: _Book, grid: SheetBuilder):
        self.book, self.grid = book, grid
        self.local = LocalNames()
        self.text: list[str] = []
        self.row, self.column = -1, -1
        self.hidden = False
        self.cells: list[Cell] = []
        self.cell: Attributes = {}
        self.stored: str | None = None
        self.runs: list[str] = []
        self.formula: str | None = None
        self.formula_group: str | None = None
        self.groups_that_sum: set[str] = set()
        self.calculated = False
        self.zeros: list[tuple[list[Cell], int, str]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.text.clear()
        tag = self.local[tag]
        if tag == "c":
            self.cell = attributes
            self.stored = self.formula = None
        elif tag == "row":
            self.row = int(attributes["r"]) - 1 if "r" in attributes else self.row + 1
            self.column, self.cells = -1, []
            self.hidden = attributes.get("hidden") in _TRUE
        elif tag == "f":
            self.formula_group = attributes.get("si")
        elif tag == "mergeCell" and (
            ends := re.fullmatch(r"([A-Z]+)(\d+):[A-Z]+(\d+)", attributes["ref"])
        ):
            self.grid.merged.append((_column(ends[1]), int(ends[2]) - 1, int(ends[3]) - 1))

    def end(self, tag: str) -> None:
        tag = self.local[tag]
        if tag == "v":
            self.stored = "".join(self.text)
        elif tag == "c":
            self._end_cell()
        elif tag == "row":
            self.grid.put(self.row, self.cells, hidden=self.hidden)
        elif tag == "t":
            self.runs.append("".join(self.text))
        elif tag == "rPh":
            self.runs.pop()
        elif tag == "is":
            self.stored = "".join(self.runs)
            self.runs.clear()
        elif tag == "f":
            self.formula = "".join(self.text)

    def _end_cell(self) -> None:
        address, kind, stored = self.cell.get("r"), self.cell.get("t", "n"), self.stored
        if address:
            self.column = _column(address.rstrip(_DIGITS))
        else:
            self.column += 1
            check_extent(columns=self.column + 1)
        value: Cell
        if not stored:
            if self.formula is None or (kind == "str" and stored is not None):
                return
            value = f"={self.formula}"
        elif kind == "n":
            value = stored_number(stored)
            convert = self.book.conversions.get(self.cell.get("s", "0"))
            if convert and isinstance(value, float):
                value = convert(value)
        elif kind == "s":
            value = self.book.strings[int(stored)]
        elif kind == "b":
            value = "TRUE" if stored in _TRUE else "FALSE"
        else:  # text, an error such as #DIV/0!, or an ISO date
            value = _unescaped(stored)
        gap = self.column - len(self.cells)
        if gap < 0:
            self.cells[self.column] = value
        else:
            if gap:
                self.cells += [""] * gap
            self.cells.append(value)
        if self.formula is not None:
            self._note_formula(self.formula)

    def _note_formula(self, formula: str) -> None:
        # A formula filled across several cells is written out only in the first of them.
        group = self.formula_group
        if group in self.groups_that_sum or sums_up(formula, self.row, self.column):
            self.grid.totals.add((self.row, self.column))
            if group is not None:
                self.groups_that_sum.add(group)
        if self.stored != "0":
            self.calculated = self.calculated or bool(self.stored)
        elif self.book.uncalculated:
            self.zeros.append((self.cells, self.column, formula))

    def unmask_placeholders(self) -> None:
        """Libraries that cannot calculate store 0 as the result of every formula."""
        if not self.calculated:
            for cells, column, formula in self.zeros:
                cells[column] = f"={formula}"


def read_xlsx(archive: zipfile.ZipFile, wanted: Callable[[str], bool]) -> list[Sheet]:
    """Every sheet, in order. Those not wanted are left without rows."""
    parts: dict[str, str] = {}
    kinds: dict[str, str] = {}
    members = {name.lower(): name for name in archive.namelist()}
    for _, link in _elements(archive, _LINKS, "Relationship"):
        path = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/").lower()
        kind = link["Type"].rpartition("/")[2]
        if kind == "worksheet":
            parts[link["Id"]] = members[path]
        elif kind in ("styles", "sharedStrings") and path in members:
            kinds[kind] = members[path]
    elements = _elements(archive, _WORKBOOK, "sheet", "workbookPr", "calcPr")
    listed = [found for tag, found in elements if tag == "sheet" and found["id"] in parts]
    switches = {key for _, found in elements for key, value in found.items() if value in _TRUE}
    check_size(archive, [*kinds.values(), *(parts[s["id"]] for s in listed if wanted(s["name"]))])
    styles, strings = kinds.get("styles"), kinds.get("sharedStrings")
    book = _Book(
        _shared_strings(archive, strings) if strings else [],
        _conversions(archive, styles, "date1904" in switches) if styles else {},
        "fullCalcOnLoad" in switches,
    )
    grid, sheets = SheetBuilder(), []
    for found in listed:
        if wanted(found["name"]):
            reader = _SheetReader(book, grid)
            parse(archive, parts[found["id"]], reader.start, reader.end, reader.text.append)
            reader.unmask_placeholders()
        sheets.append(grid.finish(found["name"], hidden=found.get("state", "visible") != "visible"))
    return sheets
