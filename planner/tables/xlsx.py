"""The sheets of an Office Open XML workbook (ECMA-376 part 1, chapter 18)."""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote

from planner.tables.cell_formats import Conversion, conversion, unit_in
from planner.tables.cells import (
    MAX_COLUMNS,
    PLAIN,
    Appearance,
    Cell,
    Formula,
    Sheet,
    check_extent,
    column_index,
    too_large,
)
from planner.tables.sheet_builder import SheetBuilder, stored_number
from planner.tables.zipped_xml import Attributes, LocalNames, check_size, parse

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_RANGE = re.compile(r"([A-Z]+)(\d+):([A-Z]+)(\d+)")
_RUN_LOOKS = ("strike", "vertAlign")
_BLACK = ("auto1", "theme1", "indexed8", "indexed64", "rgb000000")
_WHITE = ("auto1", "theme0", "indexed9", "indexed64", "indexed65", "rgbFFFFFF")

_Style = tuple[Conversion | None, Appearance | None]
_NO_STYLE: _Style = (None, None)


@dataclass(frozen=True)
class _Book:
    strings: list[str]
    string_looks: dict[int, Appearance]  # of texts that are partly struck through or raised
    styles: dict[str, _Style]  # by a cell's style number; plain ones are left out
    uncalculated: bool  # its writer asks for every formula to be worked out on opening


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)


def _elements(archive: zipfile.ZipFile, name: str, *tags: str) -> list[tuple[str, Attributes]]:
    """The elements with these tags, each with its attributes and, as "text", its text."""
    found: list[tuple[str, Attributes]] = []
    local = LocalNames()

    def start(tag: str, attributes: Attributes) -> None:
        if local[tag] in tags:
            found.append((local[tag], {local[key]: value for key, value in attributes.items()}))
            if len(found) > 500_000:
                raise too_large("500,000 sheets, names or styles")

    def text(piece: str) -> None:
        if found:
            found[-1][1].setdefault("text", piece)

    check_size(archive, [name])
    parse(archive, name, start, None, text)
    return found


def _path(spelt: str) -> str:
    """A part's name as the package compares them (ECMA-376 part 2, 6.2.2), with either slash."""
    return posixpath.normpath("/" + unquote(spelt).replace("\\", "/").lstrip("/")).lower()


def _links(archive: zipfile.ZipFile, part: str) -> list[tuple[str, str, str]]:
    """The id, kind and member of each part that this one links to. "" is the package itself."""
    members = {_path(name): name for name in archive.namelist()}
    folder, name = posixpath.split(_path(part))
    listing, links = members.get(_path(f"{folder}/_rels/{name}.rels")), []
    for _, link in _elements(archive, listing, "Relationship") if listing else ():
        kind = link["Type"].rpartition("/")[2]
        path = _path(posixpath.join(folder, link["Target"].replace("\\", "/")))
        if path in members or kind == "worksheet":  # a sheet that is missing is damage
            links.append((link["Id"], kind, members[path]))
    return links


def workbook_part(archive: zipfile.ZipFile) -> str | None:
    """The member that lists the sheets; None if this is no xlsx workbook."""
    parts = [member for _, kind, member in _links(archive, "") if kind == "officeDocument"]
    parts += [name for name in archive.namelist() if _path(name) == "/xl/workbook.xml"]
    xml = (part for part in parts if not part.lower().endswith(".bin"))
    return next((part for part in xml if _elements(archive, part, "workbook")), None)


def _colour(attributes: Attributes, usual: tuple[str, ...]) -> str:
    kinds = ("rgb", "theme", "indexed", "auto", "tint")
    name = "".join(kind + attributes[kind][-6:].upper() for kind in kinds if kind in attributes)
    return "" if name in usual else name


def _styles(archive: zipfile.ZipFile, name: str, from_1904: bool) -> dict[str, _Style]:
    codes: dict[str, str] = {}
    fonts: list[Appearance] = []
    fills: list[str] = []
    used: list[Attributes] = []
    section = ""
    sections = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "dxfs", "colors")
    tags = ("numFmt", "xf", "font", "strike", "color", "fill", "fgColor")
    for tag, found in _elements(archive, name, *sections, *tags):
        match section, tag:
            case _ if tag in sections:
                section = tag
            case "numFmts", "numFmt":
                codes[found["numFmtId"]] = found.get("formatCode", "")
            case "fonts", "font":
                fonts.append(PLAIN)
            case "fonts", "strike":
                fonts[-1] = fonts[-1]._replace(struck=found.get("val", "1") in _TRUE)
            case "fonts", "color":
                fonts[-1] = fonts[-1]._replace(ink=_colour(found, _BLACK))
            case "fills", "fill":
                fills.append("")
            case "fills", "fgColor":
                fills[-1] = _colour(found, _WHITE)
            case "cellXfs", "xf":
                used.append(found)
    styles = {}
    for place, found in enumerate(used):
        number, font, fill = (found.get(key, "0") for key in ("numFmtId", "fontId", "fillId"))
        convert = conversion(int(number), codes.get(number), from_1904=from_1904)
        code = "" if convert or codes.get(number) == "General" else codes.get(number, "")
        look = (fonts[int(font)] if int(font) < len(fonts) else PLAIN)._replace(
            fill=fills[int(fill)] if int(fill) < len(fills) else "",
            unit=unit_in(code),
            number_format=code,
        )
        if convert or look != PLAIN:
            styles[str(place)] = (convert, None if look == PLAIN else look)
    return styles


def _run_look(tag: str, attributes: Attributes) -> Appearance | None:
    """The look of a text with this tag in one of its runs. 12 with a raised 1 is stored as 121."""
    if tag == "strike" and attributes.get("val", "1") in _TRUE:
        return Appearance(struck=True)
    raised = tag == "vertAlign" and attributes.get("val") != "baseline"
    return Appearance(disguised=True) if raised else None


def _shared_strings(archive: zipfile.ZipFile, name: str) -> tuple[list[str], dict[int, Appearance]]:
    strings: list[str] = []
    looks: dict[int, Appearance] = {}
    runs: list[str] = []
    text: list[str] = []
    local = LocalNames()

    def start(tag: str, attributes: Attributes) -> None:
        text.clear()
        if local[tag] in _RUN_LOOKS and (look := _run_look(local[tag], attributes)):
            looks[len(strings)] = look

    def end(tag: str) -> None:
        tag = local[tag]
        if tag == "t":
            runs.append("".join(text))
        elif tag == "rPh":  # a reading aid printed above Japanese text
            runs.pop()
        elif tag == "si":
            strings.append(_unescaped("".join(runs)))
            runs.clear()

    parse(archive, name, start, end, text.append)
    return strings, looks


class _SheetReader:
    def __init__(self, book: _Book, builder: SheetBuilder):
        self.book, self.builder = book, builder
        self.local = LocalNames()
        self.text: list[str] = []
        self.row, self.column = -1, -1
        self.hidden = False
        self.cells: list[Cell] = []
        self.cell: Attributes = {}
        self.stored: str | None = None
        self.runs: list[str] = []
        self.formula: str | None = None
        self.formula_attributes: Attributes = {}
        self.shared: dict[str, Formula] = {}
        self.run_looks: list[Appearance] = []
        self.calculated = False
        self.zeros: list[tuple[list[Cell], int, str]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.text.clear()
        tag = self.local[tag]
        if tag == "v":
            return
        if tag == "c":
            self.cell = attributes
            self.stored = self.formula = None
        elif tag == "row":
            self.row = int(attributes["r"]) - 1 if "r" in attributes else self.row + 1
            self.column, self.cells = -1, []
            self.hidden = attributes.get("hidden") in _TRUE or attributes.get("ht") == "0"
        elif tag == "f":
            self.formula_attributes = attributes
        elif tag in _RUN_LOOKS and (look := _run_look(tag, attributes)):
            self.run_looks.append(look)
        elif tag == "col" and (attributes.get("hidden") in _TRUE or attributes.get("width") == "0"):
            check_extent(columns=len(self.builder.hidden_columns))
            columns = range(int(attributes["min"]) - 1, int(attributes["max"]))
            self.builder.hidden_columns.append(columns)
        elif tag == "mergeCell" and (ends := _RANGE.fullmatch(attributes["ref"])):
            self.builder.merged.append((column_index(ends[1]), int(ends[2]) - 1, int(ends[4]) - 1))

    def end(self, tag: str) -> None:
        tag = self.local[tag]
        if tag == "v":
            self.stored = "".join(self.text)
        elif tag == "c":
            self._end_cell()
        elif tag == "row":
            self.builder.put(self.row, self.cells, hidden=self.hidden)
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
        self.column = column_index(address.rstrip(_DIGITS)) if address else self.column + 1
        if self.column >= MAX_COLUMNS:
            check_extent(columns=self.column + 1)
        styles = self.book.styles
        convert, look = styles.get(self.cell.get("s", "0"), _NO_STYLE) if styles else _NO_STYLE
        if self.run_looks:
            look, self.run_looks = self.run_looks[0], []
        value: Cell
        if not stored:
            if self.formula is None or (kind == "str" and stored is not None):
                return
            value = f"={self.formula}"
        elif kind == "n":
            value = stored_number(stored)
            if convert and isinstance(value, float):
                value = convert(value)
        elif kind == "s":
            value = self.book.strings[int(stored)]
            if self.book.string_looks:
                look = self.book.string_looks.get(int(stored), look)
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
        if look:
            self.builder.looks[self.column][self.row] = look
        if self.formula is not None:
            self._note_formula(self.formula)

    def _note_formula(self, text: str) -> None:
        # A formula filled across several cells is written out only in the first of them.
        formula, group = (text, self.row, self.column), self.formula_attributes.get("si")
        if group is not None:
            formula = self.shared.setdefault(group, formula)
        self.builder.formulas[self.column][self.row] = formula
        if self.formula_attributes.get("t") == "array" and (
            ends := _RANGE.fullmatch(self.formula_attributes.get("ref", ""))
        ):
            # The other cells of its result hold plain values. A summary has only a few.
            for column in range(self.column, column_index(ends[3]) + 1)[:12]:
                for row in range(self.row, int(ends[4]))[:12]:
                    self.builder.formulas[column][row] = (text, row, column)
        if self.stored != "0":
            self.calculated = self.calculated or bool(self.stored)
        elif self.book.uncalculated:
            self.zeros.append((self.cells, self.column, text))

    def unmask_placeholders(self) -> None:
        """Libraries that cannot calculate store 0 as the result of every formula."""
        if not self.calculated:
            for cells, column, formula in self.zeros:
                cells[column] = f"={formula}"


def read_xlsx(
    archive: zipfile.ZipFile, workbook: str, wanted: Callable[[str], bool]
) -> list[Sheet]:
    """Every sheet, in order. Those not wanted are left without rows."""
    links = _links(archive, workbook)
    parts = {link: member for link, kind, member in links if kind == "worksheet"}
    kinds = {kind: member for _, kind, member in links if kind in ("styles", "sharedStrings")}
    elements = _elements(archive, workbook, "sheet", "workbookPr", "calcPr", "definedName")
    listed = [found for tag, found in elements if tag == "sheet" and found["id"] in parts]
    switches = {key for _, found in elements for key, value in found.items() if value in _TRUE}
    check_size(archive, [*kinds.values(), *(parts[s["id"]] for s in listed if wanted(s["name"]))])
    styles, strings = kinds.get("styles"), kinds.get("sharedStrings")
    book = _Book(
        *(_shared_strings(archive, strings) if strings else ([], {})),
        _styles(archive, styles, "date1904" in switches) if styles else {},
        "fullCalcOnLoad" in switches,
    )
    builder, sheets = SheetBuilder(), []
    for tag, found in elements:
        if tag == "definedName":  # each sheet may have its own range of this name
            name = found.get("name", "").lower()
            builder.names[name] = f"{found.get('text', '')},{builder.names.get(name, '')}"[:1000]
    for found in listed:
        if wanted(found["name"]):
            reader = _SheetReader(book, builder)
            parse(archive, parts[found["id"]], reader.start, reader.end, reader.text.append)
            reader.unmask_placeholders()
        hidden = found.get("state", "visible") != "visible"
        sheets.append(builder.finish(found["name"], hidden=hidden))
    return sheets
