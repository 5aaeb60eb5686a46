"""Text to cells: finding the separator, and splitting by it without losing a row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from planner.errors import Refusal
from planner.tables.cells import Sheet, check_extent, is_missing, too_large
from planner.tables.options import SEPARATORS, ReadOptions
from planner.tables.questions import FileQuestion
from planner.text.parsing import date_readings, quoted, read_number

_SAMPLE_LINES = 120
_SAMPLE_CHARACTERS = 400_000
_BLOCK = 2**20
_LONGEST_LINE = 4_000_000
_MANY_CELLS = 2_000_000


def _lines(text: str) -> Iterator[str]:
    """Yield the lines block by block, because StringIO holds four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        if end - start > _BLOCK + _LONGEST_LINE:
            raise too_large(f"{_LONGEST_LINE:,} characters on one line")
        yield from io.StringIO(text[start:end], newline="\n")
        start = end


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    lines = _lines(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # NUL never gets this far, so as a delimiter it leaves each line whole.
    return csv.reader(lines, delimiter=separator or "\0", skipinitialspace=True, strict=strict)


def _sample(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        records = _records(text, separator, strict=False)
        rows.extend(islice((row for row in records if any(row)), _SAMPLE_LINES))
    except csv.Error:
        pass  # the rows so far are enough to judge by; the full split reports the fault
    return rows


def _is_value(cell: str) -> bool:
    return read_number(cell) is not None


def _has_value(row: list[str]) -> bool:
    return any(map(_is_value, row[:300]))


def _splits(rows: list[list[str]]) -> bool:
    """Whether these rows are a table of several columns, whatever titles and notes surround it."""
    data = list(filter(_has_value, rows))
    if not data:
        return 2 * sum(len(row) > 1 for row in rows) >= len(rows) > 0
    # The longer of two arms may run on alone, with no separator after it.
    return 2 * sum(len(row) > 1 for row in data) >= len(data) or len(data[0]) > 1


def _heading(lines: list[str]) -> tuple[str | None, list[str]]:
    """Return the line above the first number, if any, and the lines from that number on."""
    start = next((n for n, line in enumerate(lines) if _is_value(line)), len(lines))
    return (lines[start - 1] if start else None), lines[start:]


def _mostly_numbers(lines: list[str]) -> bool:
    body = [line for line in _heading(lines)[1] if not is_missing(line)]
    return 2 * sum(map(_is_value, body)) > len(body) and 5 * len(body) > len(lines) - 20


def _one_or_two(line: str, separator: str) -> FileQuestion:
    return FileQuestion(
        f"The line {quoted(line)} could be one number, or two with a {separator} between them. "
        f"Choose the separator: {separator}, or none for a single column.",
        "separator",
        (separator, "none"),
    )


def _could_split(numbers: list[str], pattern: str) -> bool:
    """Whether two columns could fill the first of these lines, with the longer running on alone."""
    alone = [not re.search(pattern, line) for line in numbers]
    return not alone[0] and alone == sorted(alone)


def _commas_join(head: str | None, body: list[str]) -> bool | None:
    """Whether the commas are inside numbers, as far as the lines and their heading tell."""
    split = [line for line in body if "," in line]
    joined = list(filter(_is_value, split))
    if 2 * len(joined) < len(split) - 2 or any(line.strip(",") != line for line in joined):
        return False
    if head is None:
        return None
    if "," not in head or not joined:
        return "," not in head or (", " in head and not re.search(r"\d,|, \d", head))
    return None if ", " in head else False


def _ask_about_commas(joined: list[str], decimal: str | None) -> FileQuestion | None:
    readings = [number for line in joined if (number := read_number(line))]
    thousands = all(number.point is not None for number in readings)
    if thousands and (decimal or any(number.comma is None for number in readings)):
        return _one_or_two(joined[0], "comma")
    if decimal:
        return None
    return FileQuestion(
        f"The line {quoted(joined[0])} could be one number, or two with a comma between them. "
        "Say which is the decimal mark.",
        "decimal",
        ("point", "comma"),
    )


def _single_column(text: str, options: ReadOptions, pasted: bool) -> bool | FileQuestion:
    """Whether lines such as 1,5 or 100 200 are one number each, and not two."""
    lines = [row[0].strip() for row in _sample(text, "")]
    if not _mostly_numbers(lines):
        return False
    head, body = _heading(lines)
    numbers = list(filter(_is_value, body))
    if _could_split(numbers, r"^[\d.]+ [\d.]+$") and (head is None or " " in head):
        return _one_or_two(numbers[0], "space")
    if all(len(row) == 1 for row in _sample(text, ",")):
        return head is None or not _is_value(head.split(" ")[0]) or not _spaced(_sample(text, " "))
    if (join := _commas_join(head, body)) is not None:
        return join
    # A spreadsheet pastes its columns with tabs between them.
    if pasted or options.decimal == "comma" or not _could_split(numbers, ","):
        return True
    return _ask_about_commas([line for line in numbers if "," in line], options.decimal) or False


def _beats_commas(rows: list[list[str]], by_comma: list[list[str]]) -> bool:
    """Whether a tab, semicolon or bar splits the text better than commas do."""
    # One of these in a note of a comma-separated file splits too few rows to count.
    widths = Counter(len(row) for row in by_comma if len(row) > 1)
    outnumbered = max(widths.values(), default=0) > sum(len(row) > 1 for row in rows)
    finds_numbers = any(map(_has_value, rows)) or not any(map(_has_value, by_comma))
    return _splits(rows) and finds_numbers and not (outnumbered and _commas(rows))


def _separator(text: str, options: ReadOptions, pasted: bool) -> tuple[str, FileQuestion | None]:
    head = text[:_SAMPLE_CHARACTERS]
    by_comma = _sample(head, ",")
    for separator in "\t;|":
        if _beats_commas(_sample(head, separator), by_comma):
            return separator, None
    if verdict := _single_column(head, options, pasted):
        return "", verdict if isinstance(verdict, FileQuestion) else None
    split = [row for row in by_comma if len(row) > 1]
    if _spaced(_sample(head, " "), needs_header=any(map(_has_value, split))):
        return " ", None
    return "," if split else "", None


def _commas(rows: list[list[str]]) -> bool:
    """Whether commas are left in these cells that are not decimal marks."""
    stray = sum(
        any(cell.endswith(",") or ("," in cell and not _is_value(cell)) for cell in row)
        for row in rows
    )
    return 2 * stray > len(rows)


def _spaced(rows: list[list[str]], *, needs_header: bool = False) -> bool:
    """Whether spaces part the columns. Where commas could too, only a header can show it."""
    data = list(filter(_has_value, rows))
    if not data or _commas(data):
        return False
    width, count = Counter(map(len, data)).most_common(1)[0]
    named = len(rows[0]) == len(data[0]) and rows[0] is not data[0] and "," not in "".join(rows[0])
    if needs_header and not (named and 2 * len(data) >= len(rows)):
        return False
    if len(data[0]) > width == 1 and all(map(_is_value, data[0])):
        return True  # a short arm beside a long one
    # "12 mg" and "1 May 2024" on every line are one column of something else.
    units = all(len(row) == 2 and _is_value(row[0]) and not _is_value(row[1]) for row in data)
    dates = date_readings(" ".join(data[0]))
    return width > 1 and 2 * count > len(data) and (named or not units) and not dates


def _collect(text: str, separator: str, rows: list[list[str]], *, strict: bool) -> None:
    """Add the records to `rows`, so that the caller has those that came before a fault."""
    records = _records(text, separator, strict=strict)
    if sum(map(text.count, {separator or "\n", "\t", "\n"})) < _MANY_CELLS:  # no risk to memory
        rows.extend(records)
        check_extent(filled_rows=sum(map(any, rows)), columns=max(map(len, rows), default=0))
        return
    filled = cells = 0
    shared: dict[str, str] = {}
    for row in records:
        filled += any(row)
        cells += len(row)
        if cells > _MANY_CELLS:  # so many cells are short and often equal, and each costs 60 bytes
            if len(shared) > _MANY_CELLS // 4:
                shared.clear()
            row[:] = map(shared.setdefault, row, row)
        rows.append(row)
        if len(row) > 1000 or not filled % 1000:
            check_extent(filled_rows=filled, columns=len(row), cells=cells)
    check_extent(filled_rows=filled, cells=cells)


def _split(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        _collect(text, separator, rows, strict=True)
    except csv.Error as error:
        fault = str(error)
    else:
        return rows
    failed_at = len(rows) + 1
    if "limit" not in fault:
        # Text after a closing quote is harmless, unless the quotes have swallowed a line break.
        rows.clear()
        try:
            _collect(text, separator, rows, strict=False)
        except csv.Error:
            pass
        else:
            if not any("\n" in cell for row in rows[failed_at - 1 :] for cell in row):
                return rows
    raise Refusal(
        f"Row {failed_at} has a quotation mark that is not closed, or a cell too long to be data, "
        "so the rows after it cannot be told apart. Correct that row."
    )


def _check_quotes(rows: list[list[str]], text: str, separator: str) -> None:
    """Two stray quotation marks, such as ditto marks, turn the rows between them into one cell."""
    if len(rows) >= text.count("\n"):
        return
    for number, row in enumerate(rows, 1):
        for cell in row:
            if "\n" not in cell:
                continue
            for line in cell.split("\n")[1:]:
                parts = line.split(separator) if separator else [line]
                if len(parts) >= len(row) > 1 and _has_value(parts):
                    raise Refusal(
                        f"A quotation mark in row {number} takes in the line {quoted(line)}, "
                        "which looks like a row of its own. Remove the stray quotation mark."
                    )


def _rejoin_names(rows: list[list[str]], text: str) -> None:
    """In columns lined up with spaces, a single space is part of a name such as Group A."""
    names = re.split(" {2,}", text[:_BLOCK].partition("\n")[0].strip())
    if len(rows) > 1 and 1 < len(names) == len(rows[1]) < len(rows[0]):
        rows[0] = names


def split_text(
    text: str, options: ReadOptions, *, pasted: bool
) -> tuple[Sheet, FileQuestion | None]:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_extent(rows=text.count("\n"))
    first_line = text[:_BLOCK].partition("\n")[0]
    check_extent(columns=max(map(first_line.count, "\t;,|")))
    question = None
    declared = re.match(r'"?sep=([^"\n])"?[;,\t ]*(?:\n|$)', text, re.IGNORECASE)
    if declared:
        text = "\n" + text[declared.end() :]  # an empty row keeps the numbering of the rest
    if options.separator:
        separator = SEPARATORS[options.separator]
    elif declared:
        separator = declared[1]
    else:
        separator, question = _separator(text, options, pasted)
    if separator.strip(" "):
        check_extent(cells=text.count(separator))
    rows = _split(text, separator)
    if separator == " ":
        _rejoin_names(rows, text)
    _check_quotes(rows, text, separator)
    return Sheet(rows=rows, separator=separator), question
