"""The shape of a sheet's table: the part that the user chose, its direction, and its headings."""

from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import filterfalse

from planner.importing.guess.direction import about_turning, direction_of, turned
from planner.importing.guess.header import find_header, first_data_row, headings_in, two_row_header
from planner.importing.numbers import YesOrNo
from planner.importing.plan import Finding, Findings
from planner.importing.request import ReadRequest
from planner.importing.table import Column, Table, filled_texts, first_text, keys_of
from planner.importing.vocabulary import (
    USUAL_ANSWERS,
    Content,
    content_of,
    is_remark,
    is_rule,
    names_a_role,
    rank,
    surely_summary,
)
from planner.tables.cells import (
    Cell,
    Sheet,
    column_letter,
    is_missing,
    key_of,
    text_of,
)
from planner.tables.options import ReadOptions
from planner.tables.questions import FileQuestion, short_list

_SAMPLE_CELLS, _SAMPLE_ROWS = 40_000, 400


def guess_table(sheet: Sheet, request: ReadRequest) -> tuple[Table, Findings]:
    """Return the sheet as a table whose values run down its columns."""
    options = request.options
    if request.yes_no:
        sheet = _answers_as_numbers(sheet, key_of(request.yes_label or ""))
    chosen = _blanked(_cropped(sheet, options), _unchosen_rows(sheet, options))
    # Without their header, a few chosen rows would look like arms that run across.
    direction = direction_of(sheet, request)
    direction = direction if direction == "down" else direction_of(chosen, request)
    findings: list[Finding] = []
    if direction == "across":
        findings += about_turning(chosen)
        sheet, request = turned(chosen), replace(request, options=without_row_choices(options))
    elif direction is None:
        message = (
            "Each row could hold the values of one arm, or be one subject. Say whether an arm's "
            "values run across a row or down a column."
        )
        findings.append(FileQuestion(message, "direction", ("down", "across")))
    table, told = table_of(sheet, request)
    return table, (*findings, *told)


def without_row_choices(options: ReadOptions) -> ReadOptions:
    """Return the options for a turned sheet, in which the user's rows are already chosen."""
    return replace(options, rows=None, column_range=None, leave_out=(), keep=())


def _answers_in(cells: Sequence[Cell], yes: str) -> dict[Cell, Cell]:
    """Return the words of a column that are answers, each as a number."""
    texts = Counter(cell for cell in cells if isinstance(cell, str) and not cell.isdecimal())
    keys = {cell: key_of(cell) for cell in texts if not is_missing(text_of(cell))}
    meanings: dict[str, float] = {}
    for pair in USUAL_ANSWERS:  # a lone “y” or “No” is a heading
        if sum(texts[cell] for cell, key in keys.items() if key in pair) > 1:
            meanings |= pair
    if yes in keys.values():  # of words that are equally common, the first is the heading
        others = [cell for cell in reversed(keys) if keys[cell] != yes]
        no = max(others, key=texts.__getitem__, default="")
        meanings[yes] = 1.0
        if len(others) > 1 or (others and texts[no] > 1):
            meanings[keys[no]] = 0.0
    return {c: YesOrNo.shown_as(text_of(c), meanings[k]) for c, k in keys.items() if k in meanings}


def _answers_as_numbers(sheet: Sheet, yes: str) -> Sheet:
    """Return the sheet with numbers for yes and no, so that its table is found like any other."""
    rows = [list(cells) for cells in sheet.rows]
    for index in range(sheet.width):
        cells = sheet.column(index, range(sheet.height))
        answers = _answers_in(cells, yes)
        for row, cell in enumerate(cells if answers else ()):
            if cell in answers:
                rows[row][index] = answers[cell]
    return replace(sheet, rows=rows)


def _cropped(sheet: Sheet, options: ReadOptions) -> Sheet:
    """Cut off what lies below or beside the chosen range. Rows and columns keep their places."""
    rows = sheet.rows
    if options.rows and options.rows[1] is not None:
        rows = rows[: max(options.rows[1], *options.keep, options.header_row or 0)]
    if options.column_range and len(set(options.column_range)) > 1:  # one column names the values
        first, last = options.column_range
        kept = (cells[first - 1 : last] for cells in rows)
        rows = [[*[""] * (first - 1), *cells] if any(map(text_of, cells)) else [] for cells in kept]
    return sheet if rows is sheet.rows else replace(sheet, rows=rows)


def _unchosen_rows(sheet: Sheet, options: ReadOptions) -> frozenset[int]:
    """Return the rows that are outside the chosen range, or were left out singly."""
    (first, last), height = options.rows or (1, None), sheet.height
    outside = {*range(min(first - 1, height)), *range(last or height, height)}
    rows = outside | {row - 1 for row in options.leave_out if 0 < row <= height}
    return frozenset(rows - {row - 1 for row in options.keep})


def _blanked(sheet: Sheet, rows: Set[int]) -> Sheet:
    if not rows:
        return sheet
    return replace(sheet, rows=[[] if n in rows else cells for n, cells in enumerate(sheet.rows)])


def _header_of_ids(sheet: Sheet) -> int:
    """Return the first row of a bare list of ids if it names them, or alone has no digit."""
    texts = {row: text for row in range(sheet.height) if (text := sheet.text(row, 0))}
    first = min(texts, default=-1)
    wordy = [row for row, text in texts.items() if not any(map(str.isdigit, text))]
    named = first in wordy and rank(texts[first], "id") is not None
    return first if named or (wordy == [first] and len(texts) > 1) else -1


def _header_row(sheet: Sheet, request: ReadRequest, unchosen: Set[int]) -> int:
    stated, chosen = request.options.header_row, request.options.rows
    if stated is not None:
        return stated - 1
    if sheet.starts_with_names:
        return 0
    if request.allocating and sheet.width == 1:
        return _header_of_ids(sheet)
    if not unchosen:
        return find_header(sheet, request)
    # Above the chosen rows, only the nearest lines of words could name their columns.
    spared, first = {find_header(sheet, request)}, min(chosen[0], sheet.height) if chosen else 0
    words: list[int] = []
    for row in reversed(range(first)):
        cells = filled_texts(sheet.rows[row])
        if cells and Content.NUMBER not in map(content_of, cells):
            words += [row] * len(cells)
        elif len(words) > (sheet.width > 1):
            spared = set()
            break
    spared = (spared | set(words)) - {row - 1 for row in request.options.leave_out}
    return find_header(_blanked(sheet, unchosen - spared), request)


def _headings(sheet: Sheet, header: int) -> tuple[int, list[str], list[tuple[str, str]]]:
    """Return the header's last row, each column's heading, and its two parts if it has them."""
    found = None if header < 0 or sheet.starts_with_names else two_row_header(sheet, header)
    if found is None:
        own = headings_in(sheet, header) if header >= 0 else [""] * sheet.width
        return header, own, [("", "")] * sheet.width
    row, parts = found
    named = [key_of(lower) for upper, lower in parts if upper or lower]
    if not parts[0][1] and parts[0][0] and not names_a_role(parts[0][0]):
        del named[0]  # a column of row names often has no name, and a title may stand above it
    if all(named) and len(set(named)) == len(named) and row == header:
        return row, [lower for _, lower in parts], parts  # the lower row is a whole header
    return row, [" ".join(filter(None, part)) for part in parts], parts


def _has_row_names(sheet: Sheet, header: int, body: list[int]) -> bool:
    """Whether the rows have names that have no place in the header, as R's write.table gives."""
    headings = sheet.rows[header] if sheet.separator and header >= 0 and body else [""]
    if not all(headings) or any(len(sheet.rows[row]) != len(headings) + 1 for row in body):
        return False
    names, last = ([sheet.text(row, column) for row in body] for column in (0, len(headings)))
    decimal_commas = sheet.separator == "," and all(map(str.isdigit, last))
    if decimal_commas or not all(last) or len(set(names)) < len(names):
        return False
    if not all(name.isdecimal() or content_of(name) is Content.WORD for name in names):
        return False
    return _header_may_shift(sheet, list(map(text_of, headings)), body[:10])


def _header_may_shift(sheet: Sheet, headings: list[str], rows: list[int]) -> bool:
    """Whether the first heading is not its column's own, or only a shift puts words under group."""
    if rank(headings[0], "id") is None and rank(headings[0], "group") is None:
        return True
    columns = [Column(n, "", "", sheet.column(n, rows)) for n in range(len(headings) + 1)]
    groups = [n for n, heading in enumerate(headings) if rank(heading, "group") is not None]
    shifted = any(columns[n].numeric and not columns[n + 1].numeric for n in groups)
    return shifted or columns[1].counts_rows


def _sample(sheet: Sheet, header: int, body: list[int]) -> list[int]:
    """Return the first rows and a spread of the rest, without those that are plainly not data."""
    half = max(10, min(_SAMPLE_ROWS, _SAMPLE_CELLS // max(1, sheet.width))) // 2
    step = (len(body) // half) | 1  # odd, or arms that take turns would show only one label
    rows = body if len(body) <= 2 * half else body[:half] + body[half::step]
    heading = keys_of(sheet.rows[header]) if header >= 0 else None
    leads = Counter(first_text(sheet.rows[row]) for row in rows)

    def typical(row: int) -> bool:
        cells = sheet.rows[row]
        first = first_text(cells)
        if not first or is_rule(first) or (surely_summary(first) and leads[first] <= 2):
            return False
        has_number = Content.NUMBER in map(content_of, cells)
        return has_number or (not is_remark(first) and keys_of(cells) != heading)

    return list(filter(typical, rows)) or rows


def _columns(
    sheet: Sheet, headings: list[str], parts: list[tuple[str, str]], sample: list[int]
) -> Iterator[Column]:
    uses = Counter(map(key_of, headings))
    for index, heading in enumerate(headings):
        place = f"column {column_letter(index)}"
        name = f"{heading} ({place})" if uses[key_of(heading)] > 1 else heading
        cells, title = sheet.column(index, sample), sheet.titles.get(index, "")
        yield Column(index, heading, name if heading else place, cells, parts[index], title)


def table_of(whole: Sheet, request: ReadRequest) -> tuple[Table, Findings]:
    """Return the table in a sheet whose values run down, and what was assumed about it."""
    options = request.options
    for row, option in ((options.header_row, "header_row"), ((options.rows or (0,))[0], "rows")):
        if row and row > whole.height:
            raise FileQuestion(f"There is no row {row}: the last is {whole.height}.", option)
    sheet, unchosen = _cropped(whole, options), _unchosen_rows(whole, options)
    header, headings, parts = _headings(sheet, _header_row(sheet, request, unchosen))
    top, start = header - any(upper for upper, _ in parts), header + 1
    if header < 0:
        top = start = 0 if options.rows else first_data_row(_blanked(sheet, unchosen))
    rows = sheet.rows
    numbered = enumerate(rows[start:], start)
    body = [row for row, cells in numbered if any(cells) or cells.count("") < len(cells)]
    told = list(_about_top(sheet, header, top))
    if _has_row_names(sheet, header, body):
        headings, parts = ["", *headings[:-1]], [("", "")] * len(parts)
        sheet = replace(sheet, rows=[*rows[:header], ["", *rows[header]], *rows[start:]])
        told.append("The header is one name short, so the first column was taken to name the rows.")
    sample = _sample(sheet, header, list(filterfalse(unchosen.__contains__, body)))
    table = Table(
        sheet=sheet,
        header=header,
        top=top,
        start=start,
        body=range(start, len(rows)) if len(body) == len(rows) - start else body,
        columns=tuple(_columns(sheet, headings, parts, sample)),
        unchosen=unchosen,
        missing_codes=options.missing,
    )
    return table, tuple(told)


def _about_top(sheet: Sheet, header: int, top: int) -> Iterator[str]:
    if titles := list(filter(None, map(first_text, sheet.rows[:top]))):
        yield f"The table starts in row {top + 1}, below {short_list(titles, most=4)}."
    if header < 0:
        yield "No row names the columns, so the first row is data."
