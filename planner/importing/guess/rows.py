"""The one classifier of rows: each is data, or is left out as one kind of thing with a reason."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import filterfalse, pairwise

from planner.cautions import Caution
from planner.importing.guess.evidence import Evidence, gather
from planner.importing.guess.filters import filtered
from planner.importing.guess.formulas import FormulaCells
from planner.importing.guess.labels import RowLabels
from planner.importing.guess.summaries import LONGEST_SUMMARY, find_summaries
from planner.importing.plan import Finding, NotData, ReadPlan, RowPlan, caution_about
from planner.importing.table import filled_texts
from planner.importing.vocabulary import (
    Content,
    are_units,
    content_of,
    is_remark,
    is_rule,
    maybe_summary,
    surely_summary,
)
from planner.tables.cells import column_letter, key_of
from planner.tables.questions import in_rows, short_list
from planner.text.parsing import quoted
from planner.text.words import count

_BY_FORMULA, _HEADER_AGAIN = "a formula over other rows", NotData("header", "the header again")

Cells = dict[tuple[int, int], str]  # by row and column, why each is not data


def classify_rows(plan: ReadPlan, labels: RowLabels, valued: set[int]) -> RowPlan:
    """Sort the rows by their looks, then let the user's choices and filters have the last word."""
    plain = plan.columns.exported or plan.request.allocating
    rows = RowPlan() if plain else _by_their_looks(plan, labels, valued)
    unchosen = [row for row in plan.table.body if row in plan.table.unchosen]
    left_out = {
        **rows.left_out,
        **dict.fromkeys(unchosen, NotData("unchosen", "left out by choice")),
    }
    data = [row for row in plan.table.body if row not in left_out]
    findings = (*rows.findings, *_about_choices(plan, unchosen))
    rows = replace(rows, data=data, left_out=left_out, findings=findings)
    if plan.table.sheet.formulas and not plan.columns.exported:
        rows = _without_hollow_formulas(plan, rows)
    return _without_ragged(plan, filtered(plan, rows, valued))


def _by_their_looks(plan: ReadPlan, labels: RowLabels, valued: set[int]) -> RowPlan:
    evidence = gather(plan, labels.texts, valued)
    found = {r: NotData("heading", f"a heading, {quoted(t)}") for r, t in labels.headings.items()}
    found = _rows_of_words(evidence, found)
    evidence, cells = _with_formulas(evidence, FormulaCells(plan.table, plan.columns).summaries())
    cells |= _under_short_columns(evidence, found)
    summaries, doubt = find_summaries(evidence, found.keys() | plan.table.unchosen)
    found |= summaries
    findings: list[Finding] = []
    if doubt and doubt[0] + 1 not in plan.request.options.keep:
        text = f"Row {doubt[0] + 1} {doubt[1]}. It was read as data."
        remedy = "If it is a total or a mean, leave it out (--skip-row)."
        findings.append(Caution("possible-summary", text, remedy, {"rows": [doubt[0] + 1]}))
    if labels.texts is None and _HEADER_AGAIN in found.values():
        text = "The header is repeated, and the rows under it were read as more of the same."
        remedy = "If they are another arm, give the file a column that names the arm."
        findings.append(Caution("repeated-header", text, remedy))
    return _heeding_the_user(plan, RowPlan(left_out=found, findings=tuple(findings)), cells, valued)


def _heeding_the_user(plan: ReadPlan, rows: RowPlan, cells: Cells, valued: set[int]) -> RowPlan:
    """Keep the rows that the user kept singly, and all numbers in a chosen range."""
    options, doubted = plan.request.options, rows.left_out.keys() | {row for row, _ in cells}
    kept, findings = doubted & {row - 1 for row in options.keep}, list(rows.findings)
    if options.rows and options.rows[1] is not None and (ranged := (doubted & valued) - kept):
        kept |= ranged
        text = (
            "What looks like a summary in {} was read as data, since it is among the chosen rows."
        )
        findings.append(caution_about("summary-in-range", text, "", sorted(ranged)))
    passed = kept | plan.table.unchosen
    left_out = {row: why for row, why in sorted(rows.left_out.items()) if row not in passed}
    cells = {cell: why for cell, why in cells.items() if cell[0] not in kept | left_out.keys()}
    return RowPlan(
        left_out=left_out,
        summary_cells=frozenset(cells),
        overruled=tuple(sorted(kept)),
        findings=(*findings, *_about_left_out(left_out, cells)),
    )


def _about_left_out(left_out: Mapping[int, NotData], cells: Cells) -> Iterator[Finding]:
    if unsure := [row for row, why in left_out.items() if not why.sure]:
        text = "Left out as a total, a mean or the like: {}."
        yield caution_about(
            "unsure-summary", text, "If that is data, keep it (--keep-row).", unsure
        )
    told = [f"row {row + 1} ({why.reason})" for row, why in left_out.items()]
    told += [f"cell {column_letter(index)}{row + 1} ({why})" for (row, index), why in cells.items()]
    if told:
        yield f"Not read as data: {short_list(told, quote=False)}."


def _about_choices(plan: ReadPlan, unchosen: list[int]) -> Iterator[str]:
    options = plan.request.options
    if options.rows:
        yield f"The data are rows {options.rows[0]} to {options.rows[1] or 'the end'}, by choice."
    if singly := sorted({row - 1 for row in options.leave_out}.intersection(unchosen)):
        yield f"Left out by choice: {in_rows(singly)}."


def _rows_of_words(evidence: Evidence, headings: dict[int, NotData]) -> dict[int, NotData]:
    """Add the rows without a value that are more of the header, ruled lines or notes."""
    table, found = evidence.table, dict(headings)
    for row in filterfalse(evidence.valued.__contains__, table.body):
        if row in found or row in table.unchosen:
            continue
        if not (texts := filled_texts(table.sheet.rows[row])):
            continue
        place = bisect_left(table.body, row)
        at_top, first = place < 3 and found.keys() >= set(table.body[:place]), quoted(texts[0])
        if table.repeats_header(row):
            found[row] = _HEADER_AGAIN
        elif at_top and (what := _header_part(evidence, row, texts)):
            found[row] = NotData("header", f"{what}, {first}")
        elif all(map(is_rule, texts)):
            found[row] = NotData("note", "a ruled line")
        elif summary := _summary_headed_by(evidence, place, texts):
            reasons = {r: f"a summary, {quoted(evidence.first_text(r))}" for r in summary}
            found = {r: NotData("summary", reason) for r, reason in reasons.items()} | found
        elif _is_note(evidence, row, texts):
            found[row] = NotData("note", f"a note, {first}")
    return found


def _header_part(evidence: Evidence, row: int, texts: list[str]) -> str | None:
    """Return what a row under the header is: units, or a survey's questions or inner names."""
    table = evidence.table
    # In a wide table, dashes alone could be spoilt values.
    if are_units(texts) or (evidence.columns.group and set(texts) <= {"-", "–"}):
        return "units"
    worded = all(content_of(text) is Content.WORD for text in (*texts, *evidence.value_texts(row)))
    if table.header < 0 or not worded or len(texts) <= len(evidence.numbers):
        return None
    inner_names = all(text.startswith('{"') for text in texts)
    named = (c for c in table.columns if c.key and c is not evidence.columns.group)
    echoes = any(column.key == key_of(table.sheet.cell(row, column.index)) for column in named)
    unlike_data = (echoes or row in evidence.unusual_labels) and not evidence.in_an_arm(row)
    return "more of the header" if inner_names or unlike_data else None


def _summary_headed_by(evidence: Evidence, place: int, texts: list[str]) -> list[int]:
    """Return the rows of the word Mean above its number, or of a table of results at the foot."""
    body = evidence.table.body
    row, over_values = body[place], evidence.value_texts(body[place])
    if place < len(body) - LONGEST_SUMMARY or evidence.in_an_arm(row):
        return []
    says = any(map(maybe_summary, over_values)) and any(map(surely_summary, texts))
    if not says or Content.NUMBER in map(content_of, texts):
        return []
    if any(map(str.isdigit, "".join(over_values))):  # Mean: 4
        return [row]
    return list(body[place : None if evidence.after_gap(row) else place + 2])


def _is_note(evidence: Evidence, row: int, texts: list[str]) -> bool:
    first, apart, at_foot = texts[0], evidence.after_gap(row), row > evidence.last_plain_row
    if first.startswith("# "):
        return True
    if evidence.in_an_arm(row) or content_of(first) is Content.NUMBER or _has_an_id(evidence, row):
        return False
    # Where a value belongs, "below detection limit" is that value and not a note.
    as_value = not apart and first in evidence.value_texts(row)
    words = 3 if not as_value else 5 if at_foot else 99
    phrase = content_of(first) is Content.WORD and " " in first and not first[0].isdigit()
    alone = len(texts) == 1
    return (is_remark(first, words) and (alone or at_foot)) or (alone and phrase and apart)


def _has_an_id(evidence: Evidence, row: int) -> bool:
    """Whether the row begins with an id like the others, as a subject without a value does."""
    ids = evidence.columns.id
    if not ids or evidence.table.sheet.text(row, ids.index) != evidence.first_text(row):
        return False
    full_names = 2 * sum(" " in name for name in ids.filled) > len(ids.filled)
    return row not in evidence.unusual_labels and (evidence.patterned_ids or full_names)


def _with_formulas(evidence: Evidence, formulas: list[tuple[int, int]]) -> tuple[Evidence, Cells]:
    """Add the rows whose numbers all draw on other rows, and return such cells beside data."""
    if not formulas:
        return evidence, {}
    indexes, drawing = [column.index for column in evidence.columns.values], set(formulas)
    known, numbers = dict(evidence.known_summaries), list(map(list, evidence.numbers))
    cells: Cells = {}
    for row, index in formulas:
        in_row = zip(indexes, evidence.numbers_in(row), strict=True)
        if all(number is None or (row, other) in drawing for other, number in in_row):
            known[row] = _BY_FORMULA
        else:
            cells[row, index] = _BY_FORMULA
            numbers[indexes.index(index)][row] = None
    return replace(evidence, known_summaries=known, numbers=numbers), cells


def _under_short_columns(evidence: Evidence, found: Mapping[int, NotData]) -> Cells:
    """Return the cells of a summary under a short arm's column, beside another arm's data."""
    table, cells = evidence.table, Cells()
    for column in evidence.columns.values if len(evidence.numbers) > 1 else ():
        values, text = table.numbers(column).values, table.sheet.text
        words = (r for r in table.body if values[r] is None and r not in evidence.known_summaries)
        label = next((row for row in words if surely_summary(text(row, column.index))), None)
        if label is None or label in found or label in table.unchosen:
            continue
        below = {r: cell for r in table.body if r >= label and (cell := text(r, column.index))}
        # Each number has its label above it; anything else is left to be a problem.
        if all(maybe_summary(a) or maybe_summary(b) for a, b in pairwise(below.values())):
            cells |= {(row, column.index): "a summary" for row in below}
    return cells


def _without_hollow_formulas(plan: ReadPlan, rows: RowPlan) -> RowPlan:
    """Empty the zeros that a formula gives where it was filled down past the data."""
    formulas, kept = FormulaCells(plan.table, plan.columns), plan.request.options.keep
    emptied, overruled, doubted = set(), set(rows.overruled), set()
    for column in plan.columns.values:
        sure, doubtful = (
            set(found) - rows.left_out.keys() for found in formulas.without_inputs(column.index)
        )
        emptied |= {(row, column.index) for row in sure if row + 1 not in kept}
        overruled |= {row for row in sure if row + 1 in kept}
        doubted |= doubtful
    findings = list(rows.findings)
    if emptied:
        text = "The formula in {} has only empty cells to work on, so it was read as missing."
        findings.append(caution_about("hollow-formula", text, "", sorted(r for r, _ in emptied)))
    if doubted:
        text = "The formula in {} may have worked on an empty cell. Its result was read."
        remedy = "If that is no measurement, empty it."
        findings.append(caution_about("doubtful-formula", text, remedy, sorted(doubted)))
    return replace(
        rows, emptied=frozenset(emptied), overruled=tuple(overruled), findings=tuple(findings)
    )


def _has_slipped(plan: ReadPlan, row: int, expected: int, *, rare: bool) -> bool:
    """Whether a row of another length may have its cells in the wrong columns."""
    sheet = plan.table.sheet
    cells, next_to_value = sheet.rows[row], sheet.text(row, plan.columns.values[-1].index + 1)
    split = sheet.separator == "," and rare and len(cells) > expected and next_to_value.isdigit()
    return sheet.separator == " " or split or bool(filled_texts(cells[expected:]))


def _without_ragged(plan: ReadPlan, rows: RowPlan) -> RowPlan:
    """Set aside the lines of text in which a cell too many or too few moves its neighbours."""
    table, values = plan.table, plan.columns.values
    separator, lines = table.sheet.separator, table.sheet.rows
    if not separator or not rows.data or (table.header < 0 and separator != " "):
        return rows
    expected = len(lines[table.header if table.header >= 0 else rows.data[0]])
    if plan.columns.headings:  # the header may end at the last arm's name
        expected = max(expected, values[-1].index + 1)
    uneven = rows.data if {*map(len, lines)} != {expected} else ()
    lengths = {row: len(lines[row]) for row in uneven if len(lines[row]) != expected}
    rare = 2 * len(lengths) < len(rows.data)
    hint = " (a comma in a number or a note needs quotes around the cell)" * (separator == ",")
    ragged = {
        row: f"the row has {count(length, 'cell')} where {expected} are expected{hint}"
        for row, length in lengths.items()
        if _has_slipped(plan, row, expected, rare=rare)
    }
    short = {row: n for row, n in lengths.items() if rare and row not in ragged}
    findings = (*rows.findings, *_about_short_rows(plan, short, expected))
    data = [row for row in rows.data if row not in ragged] if ragged else rows.data
    return replace(rows, data=data, ragged=ragged, findings=findings)


def _about_short_rows(plan: ReadPlan, lengths: dict[int, int], expected: int) -> Iterator[Caution]:
    (value, *others), columns = plan.columns.values, plan.table.columns
    short = [
        row
        for row, length in lengths.items()
        if value.index < length and any(column.numeric for column in columns[length:expected])
    ]
    if short and not others:
        text = "There are fewer cells than columns in {}. They were taken to be the first columns."
        yield caution_about(
            "short-rows", text, "Check that none is missing before the value.", short
        )
