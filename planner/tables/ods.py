"""The sheets of an OpenDocument spreadsheet (ODF 1.3 part 3, chapter 9)."""

import re
import zipfile
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache

from planner.tables.cell_formats import clock, percentage
from planner.tables.cells import MAX_COLUMNS, PLAIN, Appearance, Cell, Figure, Sheet, check_extent
from planner.tables.sheet_builder import SheetBuilder, stored_number
from planner.tables.zipped_xml import Attributes, LocalNames, check_size, parse

_CELLS = ("table-cell", "covered-table-cell")
_PARAGRAPHS = ("p", "h")
_ASIDES = ("annotation", "frame", "shapes", "dde-links")
_NUMBERS = ("float", "currency", "percentage")
_NO_NUMBER = re.compile("#[A-Z]|Err:|TRUE$|FALSE$")
_SHOWN = re.compile(r"([^\d]*)(\d[\d.,'’\s]*)?(.*)", re.DOTALL)


def _duration(stored: str, shown: str) -> str:
    parts = re.fullmatch(r"(-?)PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S", stored)
    if not parts or re.search(r"[^\d:.,-]", shown):  # such as 1:30 PM
        return shown or stored
    hours, minutes = int(parts[2]), int(parts[3])
    days = (hours * 3600 + minutes * 60 + float(parts[4])) / (-86400 if parts[1] else 86400)
    to_minutes = re.fullmatch(rf"-?0*(?:{hours}|{hours % 24}):{minutes:02}", shown)
    return clock(days, seconds=not to_minutes)


def _value(cell: Attributes, shown: str) -> Cell:
    kind = cell.get("value-type")  # LibreOffice gives it twice, and the second knows of errors
    if kind == "error":
        return shown or "#N/A"
    if kind in _NUMBERS:
        number = stored_number(cell["value"])
        if isinstance(number, str) or _NO_NUMBER.match(shown):
            return shown or number
        if kind == "percentage":
            return percentage(number)
        padded = shown[:1] == "0" and re.fullmatch("0[0-9]+", shown) and float(shown) == number
        return Figure.shown_as(shown, number) if padded else number
    if kind == "date":
        return cell["date-value"].removesuffix("T00:00:00")
    if kind == "time":
        return _duration(cell.get("time-value", ""), shown)
    if kind == "boolean":
        return cell["boolean-value"].upper()
    if kind is None and not shown and "formula" in cell:
        return "=" + cell["formula"].partition("=")[2]
    return shown or cell.get("string-value", "")


def _as_shown(look: Appearance, shown: str, number: float) -> Appearance:
    """An ods cell keeps its text as displayed, which is compared here with its number."""
    before, digits, after = _SHOWN.findall(shown[:100])[0]
    if re.match(r"[eE][-+]?\d|/\d", after):
        return look
    unit = (before + after).strip("-−–()%., \xa0")
    if not digits:
        return _changed(look, unit="", disguised=bool(number) or not shown)
    whole, fraction = re.findall(r"(.*?)(?:[.,](\d*))?\s*$", digits, re.DOTALL)[0]
    size = float(re.sub(r"\D", "", whole + fraction))
    steps = (1, 10.0 ** -len(fraction)) if len(fraction) == 3 else (10.0 ** -len(fraction),)
    agrees = any(abs(size * step - abs(number)) <= step + 1e-9 * abs(number) for step in steps)
    return _changed(look, unit=unit, disguised=not agrees or bool(re.search("[<>≤≥]", unit)))


@lru_cache(maxsize=256)
def _changed(look: Appearance, *, unit: str, disguised: bool) -> Appearance:
    return look._replace(unit=unit, disguised=disguised)


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1


class _ContentReader:
    """Prefixes differ between the programs that write ods, so tags and attributes lose theirs."""

    def __init__(self, wanted: Callable[[str], bool]):
        self.wanted = wanted
        self.local = LocalNames()
        self.builder = SheetBuilder()
        self.sheets: list[Sheet] = []
        self.text: list[str] = []
        self.paragraphs: list[str] = []
        self.aside = 0  # how deep inside a comment or drawing, whose text is not the cell's
        self.before_aside = 0  # pieces of text
        self.between_paragraphs = False
        self.style = ""
        self.hidden_styles: set[str] = set()
        self.looks: dict[str, Appearance] = {}
        self.column_starts: list[int] = [0]
        self.column_styles: list[str] = []
        self.table: Attributes = {}
        self.reading = False
        self.row_attributes: Attributes = {}
        self.cell: Attributes = {}
        self.span: Appearance | None = None
        self.marked: list[int] = []  # the columns in which this row has a look
        self.row = self.column = 0
        self.cells: list[Cell] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        local = self.local
        tag = local[tag]
        if self.aside:
            self.aside += 1
        elif tag in _PARAGRAPHS:
            self.text.clear()
            self.between_paragraphs = False
        elif self.between_paragraphs or tag in _ASIDES:
            self.aside, self.before_aside = 1, len(self.text)
        elif tag in _CELLS:
            self.cell = {local[key]: value for key, value in attributes.items()}
            self.paragraphs.clear()
            self.between_paragraphs, self.span = True, None
        else:
            self._start_other(tag, {local[key]: value for key, value in attributes.items()})

    def _start_other(self, tag: str, attributes: Attributes) -> None:
        if tag == "table-row":
            self.row_attributes, self.column, self.cells = attributes, 0, []
        elif tag in ("s", "tab", "line-break"):
            self.text.append(" " * min(_count(attributes, "c"), 20))
        elif tag == "span":
            self.span = self.looks.get(attributes.get("style-name", ""), self.span)
        elif tag == "table":
            self.table, self.row, self.column_starts, self.column_styles = attributes, 0, [0], []
            self.reading = self.wanted(attributes.get("name", ""))
        elif tag == "table-column":
            first = self.column_starts[-1]
            check_extent(columns=len(self.column_styles))
            self.column_starts.append(first + _count(attributes, "number-columns-repeated"))
            self.column_styles.append(attributes.get("default-cell-style-name", ""))
            if attributes.get("visibility", "visible") != "visible":
                self.builder.hidden_columns.append(range(first, self.column_starts[-1]))
        elif tag == "named-range":
            address = attributes.get("cell-range-address", "")
            self.builder.names[attributes.get("name", "").lower()] = f"of:[{address}]"
        else:
            self._note_style(tag, attributes)

    def _note_style(self, tag: str, attributes: Attributes) -> None:
        if tag.endswith("style"):
            self.style = attributes.get("name", "")
            if parent := self.looks.get(attributes.get("parent-style-name", "")):
                self.looks[self.style] = parent
        elif tag == "table-properties" and attributes.get("display") == "false":
            self.hidden_styles.add(self.style)
        elif tag in ("text-properties", "table-cell-properties") and self.style:
            look = self.looks.pop(self.style, PLAIN)
            if line := attributes.get("text-line-through-style"):
                look = look._replace(struck=line != "none")
            if attributes.get("text-position", "0")[:1] != "0":
                look = look._replace(disguised=True)
            if attributes.get("color", "#000000") != "#000000":
                look = look._replace(ink=attributes["color"])
            if attributes.get("background-color", "#ffffff") not in ("#ffffff", "transparent"):
                look = look._replace(fill=attributes["background-color"])
            if look != PLAIN:
                self.looks[self.style] = look

    def end(self, tag: str) -> None:
        tag = self.local[tag]
        if self.aside:
            self.aside -= 1
            del self.text[self.before_aside :]
        elif tag in _PARAGRAPHS:
            self.paragraphs.append("".join(self.text))
            self.between_paragraphs = bool(self.table)
        elif tag in _CELLS:
            self.between_paragraphs = False
            if self.reading:
                self._end_cell()
        elif tag == "table-row":
            self._end_row()
        elif tag == "table":
            hidden = self.table.get("style-name") in self.hidden_styles
            self.sheets.append(self.builder.finish(self.table.get("name", ""), hidden=hidden))
            self.table = {}

    def _end_row(self) -> None:
        times = _count(self.row_attributes, "number-rows-repeated")
        hidden = self.row_attributes.get("visibility", "visible") != "visible"
        self.builder.put(self.row, self.cells, times=times, hidden=hidden)
        for column in self.marked if times > 1 else ():
            looks = self.builder.looks[column]
            looks.update(dict.fromkeys(range(self.row, self.row + times), looks[self.row]))
        self.marked.clear()
        self.row += times

    def _look(self) -> Appearance:
        style = self.cell.get("style-name") or self.row_attributes.get("default-cell-style-name")
        if not style and self.column < self.column_starts[-1]:
            style = self.column_styles[bisect_right(self.column_starts, self.column) - 1]
        return self.span or self.looks.get(style or "", PLAIN)

    def _end_cell(self) -> None:
        cell, builder, first = self.cell, self.builder, self.column
        times = _count(cell, "number-columns-repeated")
        shown = "\n".join(self.paragraphs)
        value = _value(cell, shown)
        if value != "" and not (self.paragraphs == [""] and "value" not in cell):
            if times == 1 and first == len(self.cells) < MAX_COLUMNS:
                self.cells.append(value)
            else:
                check_extent(columns=first + times)
                self.cells += [""] * (first - len(self.cells)) + [value] * times
            look = self._look() if self.looks else PLAIN
            if isinstance(value, float) and self.paragraphs and shown != cell["value"]:
                look = _as_shown(look, shown, value)
            if look is not PLAIN and look != PLAIN:
                for column in range(first, first + times):
                    builder.looks[column][self.row] = look
                    self.marked.append(column)
            if "formula" in cell:
                text = "of:" + cell["formula"].partition("=")[2]
                for column in range(first, first + times):
                    builder.formulas[column][self.row] = (text, self.row, column)
            if "number-rows-spanned" in cell and (rows := _count(cell, "number-rows-spanned")) > 1:
                builder.merged.append((first, self.row, self.row + rows - 1))
        self.column += times


def read_ods(archive: zipfile.ZipFile, wanted: Callable[[str], bool]) -> list[Sheet]:
    """Every sheet, in order. Those not wanted are left without rows."""
    parts = [*({"styles.xml"} & set(archive.namelist())), "content.xml"]
    check_size(archive, parts)
    reader = _ContentReader(wanted)
    for part in parts:
        parse(archive, part, reader.start, reader.end, reader.text.append)
    return reader.sheets
