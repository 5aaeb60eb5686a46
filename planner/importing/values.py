"""A column of cells as numbers. The column as a whole settles what one cell leaves open."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.tables.cells import Cell, Figure, Labelled, is_missing, key_of, text_of
from planner.tables.options import FileQuestion, short_list
from planner.text.parsing import Written, date_readings, quoted, read_number, why_not_a_number

# The bulk of any file. 1.250 is left out, since it may mean 1250.
_OPEN = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN = re.compile(r"-?[0-9]{1,40}(?:([.,])[0-9]{1,40})?")
_PLAIN_LINES = re.compile(r"(?:-?[0-9]{1,40}+(?:\.(?![0-9]{3}\n)[0-9]{1,40}+)?\n)*+")
_WITH_UNIT = re.compile(r"([-+−]?\d[\d.,]*)\s?((?:[^\W\d_]|[°‰])[\w/°^%·.]{0,14}(?: Hg)?)")
_TIME = re.compile(r"[-−]?(?:([0-9]{1,9}):)?([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_SPELT_TIME = re.compile(r"(?:(\d{1,6}) ?h ?)?(\d{1,6}) ?m(?:in)?(?: ?(\d\d?(?:\.\d{1,9})?) ?s)?")
_SECONDS, _LAST_PART = "h:mm:ss", "m:ss or h:mm"


@dataclass
class Parsed:
    """Each cell read by itself. Keys are places in the list of cells."""

    cells: Sequence[Cell]
    values: list[float | None] = field(default_factory=list)
    missing: set[int] = field(default_factory=set)
    faults: dict[int, str] = field(default_factory=dict)
    marks: dict[str, list[int]] = field(default_factory=lambda: {".": [], ",": []})
    open: dict[int, tuple[float, float]] = field(default_factory=dict)  # with a point, a comma
    symbols: dict[int, str] = field(default_factory=dict)
    quantities: dict[int, tuple[Written, str]] = field(default_factory=dict)  # faults with a unit

    def fault(self, place: int, why: str) -> None:
        self.values[place] = None
        self.faults[place] = f"{quoted(text_of(self.cells[place]))} {why}"

    def rough_values(self) -> list[float | None]:
        """The values before the column has settled them, which is enough to tell a summary."""
        values = self.values[:]
        for place, both in self.open.items():
            values[place] = min(both, key=abs)
        for place, (number, _) in self.quantities.items():
            values[place] = number.comma if number.point is None else number.point
        return values

    def note(self, place: int, number: Written) -> float | None:
        if number.symbol:
            self.symbols[place] = number.symbol
        if number.point is None or number.comma is None:
            self.marks["," if number.point is None else "."].append(place)
        elif number.ambiguous:
            self.open[place] = (number.point, number.comma)
            return None
        return number.comma if number.point is None else number.point


@dataclass(frozen=True)
class Settled:
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    question: FileQuestion | None
    unit: str = ""  # that was written in the cells


def _spelt_time(text: str) -> tuple[Written, str] | None:
    """1h 20min is 80 min, and 12m31s is 751 s."""
    parts = _SPELT_TIME.fullmatch(text)
    if not parts or not (parts[1] or parts[3]):
        return None
    minutes = 60.0 * int(parts[1] or 0) + int(parts[2])
    value = 60 * minutes + float(parts[3]) if parts[3] else minutes
    return Written(value, value), "s" if parts[3] else "min"


def quantity(text: str) -> tuple[Written, str] | None:
    """The number and the unit of 12.1 kg. A time such as 12:31 is counted in its last part."""
    if parts := _TIME.fullmatch(text):
        value = (int(parts[1] or 0) * 60 + int(parts[2])) * 60 + float(parts[3].replace(",", "."))
        value = value if text[0].isdigit() else 0.0 - value
        return Written(value, value), _SECONDS if parts[1] else _LAST_PART
    if spelt := _spelt_time(text):
        return spelt
    parts = _WITH_UNIT.fullmatch(text) if len(text) < 60 else None
    number = read_number(parts[1]) if parts and not date_readings(f"{text} 2000") else None
    return (number, parts[2]) if parts and number else None


def _all_plain(cells: Sequence[Any]) -> Parsed | None:
    """The usual column, read in one go: stored numbers, or text with only sure decimal points."""
    kinds = {*map(type, cells)}
    if kinds == {float}:
        return Parsed(cells, [cell + 0.0 for cell in cells])
    lines = "\n".join(cells) + "\n" if kinds == {str} else "?"
    if not _PLAIN_LINES.fullmatch(lines) or lines.count("\n") != len(cells):
        return None
    parsed = Parsed(cells, [float(cell) + 0.0 for cell in cells])
    parsed.marks["."] = [place for place, cell in enumerate(cells) if "." in cell]
    return parsed


def parse_cells(cells: Sequence[Cell]) -> Parsed:
    if parsed := _all_plain(cells):
        return parsed
    parsed = Parsed(cells)
    plain, is_open, add, marks = (
        _PLAIN.fullmatch,
        _OPEN.fullmatch,
        parsed.values.append,
        parsed.marks,
    )
    for place, cell in enumerate(cells):
        if not isinstance(cell, str):
            if isinstance(cell, Figure) and cell.text.endswith("%") and type(cell) is not Labelled:
                parsed.symbols[place] = "%"
            add(float(cell) + 0.0)
        elif match := plain(cell):
            mark = match[1]
            if not mark:
                add(float(cell) + 0.0)
            elif cell[-4:-3] == mark and is_open(cell):
                small, large = float(cell.replace(",", ".")), float(cell.replace(mark, ""))
                parsed.open[place] = (small, large) if mark == "." else (large, small)
                add(None)
            else:
                marks[mark].append(place)
                add(float(cell if mark == "." else cell.replace(",", ".")) + 0.0)
        elif is_missing(text := text_of(cell)):
            parsed.missing.add(place)
            add(None)
        elif number := read_number(text):
            add(parsed.note(place, number))
        else:
            parsed.faults[place] = ""  # put into words only if it is ever shown
            if found := quantity(text):
                parsed.quantities[place] = found
            add(None)
    return parsed


def _sole_value(text: str) -> float | None:
    number = read_number(text)
    if number is None or number.ambiguous:
        return None
    return number.comma if number.point is None else number.point


def blank_out(cells: list[Cell], codes: Sequence[str]) -> list[Cell]:
    """The cells with NA in place of each code. The code -99 also stands for -99.0."""
    numbers = {_sole_value(code) for code in codes} - {None}
    keys = set(map(key_of, codes))
    coded = {
        cell
        for cell in set(cells)
        if key_of(cell) in keys or (numbers and _sole_value(text_of(cell)) in numbers)
    }
    return ["NA" if cell in coded else cell for cell in cells]


def explain(parsed: Parsed, place: int) -> str:
    text = text_of(parsed.cells[place])
    if text.startswith("=") and not parsed.faults.get(place):
        return (
            f"{quoted(text)} is a formula whose result was not saved (open the file in a "
            "spreadsheet program and save it again)"
        )
    return parsed.faults.get(place) or why_not_a_number(text)


def _points_are_decimal(parsed: Parsed, open_places: list[int], separator: str | None) -> bool:
    """Whether 1.250 may be taken as written although nothing in its column settles it."""
    if any("," in text_of(parsed.cells[place]) for place in open_places):
        return False
    if separator == ",":  # where the comma is the decimal mark, it does not separate columns
        return True
    if separator == ";":
        return False
    # Thousands would leave the values below 1000 without a point.
    return not any(
        value is not None and isinstance(cell, str) and 100 <= abs(value) < 1000
        for cell, value in zip(parsed.cells, parsed.values, strict=True)
    )


def _settle_marks(
    parsed: Parsed, ignored: set[int], decimal: str | None, separator: str | None
) -> Settled:
    shown = {
        name: [place for place in parsed.marks[mark] if place not in ignored]
        for name, mark in (("point", "."), ("comma", ","))
    }
    used = [name for name, places in shown.items() if places]
    examples = [text_of(parsed.cells[shown[name][0]]) for name in used]
    open_places = [place for place in parsed.open if place not in ignored]
    assumptions, warnings = [], []
    if decimal:
        for place in shown["comma" if decimal == "point" else "point"]:
            parsed.fault(place, f"is not a number with a decimal {decimal}")
    elif len(used) == 2:
        warnings.append(
            f"Both decimal marks occur, as in {short_list(examples)}. Each was read by its own."
        )
    elif used:
        decimal = used[0]
        if decimal == "comma" and not open_places:
            assumptions.append(f"The decimal mark is a comma, as in {quoted(examples[0])}.")
    elif open_places and _points_are_decimal(parsed, open_places, separator):
        decimal = "point"
    if not open_places:
        return Settled(tuple(assumptions), tuple(warnings), None)
    first, (point, comma) = text_of(parsed.cells[open_places[0]]), parsed.open[open_places[0]]
    if not decimal:
        for place in open_places:
            parsed.fault(place, "could be read with a decimal point or a decimal comma")
        question = FileQuestion(
            f"{quoted(first)} is {point:g} with a decimal point and {comma:g} with a decimal "
            "comma, and the rest of the column does not settle which. Choose the decimal mark.",
            "decimal",
            ("point", "comma"),
        )
        return Settled((), (), question)
    side = decimal == "comma"
    for place in open_places:
        parsed.values[place] = parsed.open[place][side]
    with_comma = next((p for p in open_places if "," in text_of(parsed.cells[p])), None)
    if side or with_comma is not None or (not used and separator != ","):
        place = open_places[0] if with_comma is None else with_comma
        assumptions.append(
            f"The decimal mark is a {decimal}, so {quoted(text_of(parsed.cells[place]))} is "
            f"{parsed.open[place][side]:g}."
        )
    return Settled(tuple(assumptions), tuple(warnings), None)


def _settle_symbols(parsed: Parsed, ignored: set[int]) -> Settled:
    symbols = {place: s for place, s in parsed.symbols.items() if place not in ignored}
    if not symbols:
        return Settled((), (), None)
    usual = Counter(symbols.values()).most_common(1)[0][0]
    for place, symbol in symbols.items():
        if symbol != usual:
            parsed.fault(place, f"is in {symbol}, while other values are in {usual}")
    stripped = f"The symbol {usual} was stripped from the values"
    if usual != "%":
        return Settled((f"{stripped}.",), (), None)
    example = next(place for place, symbol in symbols.items() if symbol == usual)
    assumption = f"{stripped}: 12% is recorded as 12, not as 0.12."
    bare = {
        place: value
        for place, value in enumerate(parsed.values)
        if value and place not in symbols and place not in ignored
    }
    if not bare:
        return Settled((assumption,), (), None)
    stored = not isinstance(parsed.cells[example], str)
    if stored or all(abs(value) <= 1 for value in bare.values()):
        if len(bare) <= len(symbols):
            for place in bare:
                parsed.fault(place, "is not a percentage, while other values are")
            return Settled((assumption,), (), None)
        for place in symbols:
            parsed.fault(place, "is a percentage, while other values are not")
        return Settled((), (), None)
    warning = "Some values have a % sign and some do not. All were taken to be on the same scale."
    return Settled((assumption,), (warning,), None)


def _settle_units(parsed: Parsed, ignored: set[int]) -> Settled:
    """A unit that most cells have is stripped. Cells with another, or with none, are faults."""
    units = {place: unit for place, (_, unit) in parsed.quantities.items() if place not in ignored}
    if not units:
        return Settled((), (), None)
    usual, most = Counter(units.values()).most_common(1)[0]
    numbers = (p for p, value in enumerate(parsed.values) if value is not None or p in parsed.open)
    bare = [place for place in numbers if place not in ignored]
    if 2 * most <= len(units) + len(bare):
        for place in units if len(set(units.values())) > 1 else ():
            parsed.fault(place, f"is in {units[place]}, and the column mixes units")
        return Settled((), (), None)
    for place in bare:
        parsed.open.pop(place, None)
        parsed.fault(place, f"has no unit, while other values are in {usual}")
    for place, unit in units.items():
        if unit == usual:
            del parsed.faults[place]
            parsed.values[place] = parsed.note(place, parsed.quantities[place][0])
        else:
            parsed.fault(place, f"is in {unit}, while other values are in {usual}")
    smallest = {_SECONDS: "seconds", _LAST_PART: "their smallest unit (seconds, or minutes)"}
    times = (p for p in units if usual in smallest or _spelt_time(text_of(parsed.cells[p])))
    first = next((place for place in times if units[place] == usual), None)
    if first is None:
        return Settled((f"The unit {usual} was stripped from the values.",), (), None, usual)
    example = f"{quoted(text_of(parsed.cells[first]))} is {parsed.values[first]:.12g}"
    told = f"Times are counted in {smallest.get(usual, usual)}: {example}."
    return Settled((told,), (), None, "" if usual in smallest else usual)


def settle(
    parsed: Parsed, ignored: set[int], unused: set[int], decimal: str | None, separator: str | None
) -> Settled:
    """Fill in the values that depend on the rest.

    The `ignored` places have no say. The `unused` ones have a say only in the decimal mark.
    """
    units = _settle_units(parsed, ignored | unused)
    marks = _settle_marks(parsed, ignored, decimal, separator)
    symbols = _settle_symbols(parsed, ignored | unused)
    assumptions = units.assumptions + marks.assumptions + symbols.assumptions
    return Settled(assumptions, marks.warnings + symbols.warnings, marks.question, units.unit)
