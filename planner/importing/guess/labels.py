"""The arm label of each row, also where a file does not simply write it in every row."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from planner.cautions import Caution
from planner.importing.plan import ColumnPlan, Findings, ReadPlan
from planner.importing.table import Column, Table, filled_texts, first_text
from planner.importing.vocabulary import (
    Content,
    content_of,
    is_remark,
    surely_summary,
)
from planner.tables.cells import Labelled, SheetRow, is_missing, key_of, text_of
from planner.tables.questions import in_rows, short_list
from planner.text.parsing import quoted
from planner.text.words import names_a_control

Headings = Mapping[int, str]  # by row


@dataclass(frozen=True)
class RowLabels:
    texts: list[str] | None  # by row; None where the columns are the arms
    headings: Headings = field(default_factory=dict)  # the rows that only name an arm
    findings: Findings = ()


def rows_with_values(table: Table, columns: ColumnPlan) -> set[int]:
    by_column = (table.numbers(column).values for column in columns.values)
    return {row for values in by_column for row in table.body if values[row] is not None}


def written_once(texts: Sequence[str], valued: set[int]) -> list[str] | None:
    """Return each label repeated down the empty cells under it, if the column is plainly so."""
    rows = [row for row, text in enumerate(texts) if text or row in valued]
    if not rows or not texts[rows[0]]:
        return None
    opens = {row for row, below in pairwise(rows) if texts[row] and not texts[below]}
    opens = {row for row in opens if not surely_summary(texts[row])}
    labels = {texts[row] for row in opens}
    # A label that is also written row after row, or that keeps coming back, has gaps instead.
    if len(labels) < 2 or any(texts[row] in labels for row in rows if row not in opens):
        return None
    if len(opens) > len(labels) and len(rows) < 3 * len(opens):
        return None
    return _filled_down(texts, opens)


def _filled_down(texts: Sequence[str], opens: set[int]) -> list[str]:
    filled, current = [], ""
    for row, text in enumerate(texts):
        if text:
            current = text if row in opens else ""
        filled.append(text or current)
    return filled


def from_same_id(texts: Sequence[str], ids: Sequence[str]) -> dict[int, int]:
    """Return, for each empty cell, a row of the same id to fill it from, if those rows agree."""
    stated: dict[str, dict[str, int]] = defaultdict(dict)
    for row, (text, identifier) in enumerate(zip(texts, ids, strict=True)):
        if identifier and not is_missing(text):
            stated[identifier].setdefault(key_of(text), row)
    agreed = {name: min(rows.values()) for name, rows in stated.items() if len(rows) == 1}
    return {
        row: agreed[name]
        for row, name in enumerate(ids)
        if name in agreed and is_missing(texts[row])
    }


def guess_labels(plan: ReadPlan, valued: set[int]) -> RowLabels:
    """Return each row's label, from the column of arms or from heading rows."""
    if plan.columns.group:
        return _from_column(plan, plan.columns.group, valued)
    headings, sure = _headings(plan, valued)
    if not headings:
        return RowLabels(None)
    request, names = plan.request, list(dict.fromkeys(headings.values()))
    which = f"{short_list(names, most=4)} in {in_rows(headings)}"
    facts = {"labels": names, "rows": [row + 1 for row in headings]}
    text = f"{which} may be headings, but the values under them were read as one table."
    if not sure:
        remedy = "If they are arms, name them (--arm), or give the file a column of arms."
        return RowLabels(None, findings=(Caution("possible-headings", text, remedy, facts),))
    inside = {row: label for row, label in headings.items() if row >= plan.table.start}
    pooled = request.options.group == "" or request.single or request.default_arm
    if len(plan.columns.values) > 1 or (pooled and request.labels.isdisjoint(map(key_of, names))):
        remedy = "If they differ, choose the rows of one."
        return RowLabels(None, inside, (Caution("pooled-headings", text, remedy, facts),))
    texts, current = [], names[0]
    for row in range(plan.table.sheet.height):
        texts.append(current := inside.get(row, current))
    return RowLabels(texts, inside, (f"The headings {which} name the arm of the rows below them.",))


def _texts_or_codes(plan: ReadPlan, column: Column) -> list[str]:
    """Return the column's texts. Value labels give way to their codes, if those are chosen."""
    sheet, chosen = plan.table.sheet, plan.request.labels
    texts = plan.table.texts(column, fill_merged=True)
    if not sheet.value_labels.get(column.index) or not chosen.isdisjoint(map(key_of, set(texts))):
        return texts
    cells = sheet.column(column.index, range(sheet.height))
    codes = [text_of(float(cell)) if isinstance(cell, Labelled) else "" for cell in cells]
    if chosen.isdisjoint(codes):
        return texts
    return [code or text for code, text in zip(codes, texts, strict=True)]


def _from_column(plan: ReadPlan, column: Column, valued: set[int]) -> RowLabels:
    table, texts = plan.table, _texts_or_codes(plan, column)
    if plan.columns.exported or not any(map(is_missing, set(map(texts.__getitem__, table.body)))):
        return RowLabels(texts)
    ids = table.texts(plan.columns.id, fill_merged=True)
    if plan.request.filters and (sources := from_same_id(texts, ids)):
        filled = [texts[sources.get(row, row)] for row in range(len(texts))]
        return RowLabels(filled, findings=("Arms were taken from other rows of the same id.",))
    down = None if plan.request.options.skip_ungrouped else written_once(texts, valued)
    subjects = [(down[row], ids[row]) for row in valued if ids[row]] if down else []
    if not down or (plan.columns.sure_id and len(set(subjects)) < len(subjects)):
        return RowLabels(texts)  # where each subject has several rows, its arm is in one of them
    words = {row: _lone_word(table.sheet.rows[row]) for row in table.body if row not in valued}
    headings = {row: w for row, w in words.items() if w and texts[row] and not _is_sentence(w)}
    told = f"A label in {quoted(column.name)} also counts for the empty cells below it."
    return RowLabels(down, headings, (told,))


def _lone_word(cells: SheetRow) -> str:
    """Return the row's only cell, if that is a word and does not label a summary."""
    filled = filled_texts(cells)
    if len(filled) != 1 or content_of(filled[0]) is not Content.WORD:
        return ""
    text = filled[0].rstrip(": ")
    return "" if surely_summary(text) else text


def _is_sentence(text: str) -> bool:
    return text.count(" ") > 2 and is_remark(text, words=4)


def _lone_labels(table: Table, valued: set[int], fits: Callable[[str], bool]) -> Headings:
    """Return the rows with nothing but a label, if the first stands above all the values."""

    def among(rows: Sequence[int]) -> dict[int, str]:
        words = {row: _lone_word(table.sheet.rows[row]) for row in rows if row >= 0}
        return {row: word for row, word in words.items() if word and fits(word)}

    above, last = among((table.header - 1, table.header)), max(valued, default=0)
    if not above and table.body[0] in valued:
        return {}
    found = among([row for row in table.body if row not in valued])
    if table.body[0] not in found:  # a title is a heading only if each heading repeats the header
        repeats = found and all(table.repeats_header(row + 1) for row in found)
        if not above or not (repeats or table.header in above):
            return {}
        found = {max(above): above[max(above)]} | found
    found = {row: word for row, word in found.items() if row < last}
    return found if len(set(found.values())) > 1 else {}


def _headings(plan: ReadPlan, valued: set[int]) -> tuple[Headings, bool]:
    """Return the rows that may name the arm of those below them, and whether they surely do."""
    table, chosen = plan.table, plan.request.labels
    found = _lone_labels(
        table, valued, lambda word: key_of(word) in chosen or not _is_sentence(word)
    )
    if not found:
        sentences = _lone_labels(table, valued, bool)
        return sentences if table.body[0] in sentences else {}, False
    if set(map(key_of, found.values())) <= chosen or any(map(names_a_control, found.values())):
        return found, True
    # Otherwise these could be words in place of values, or subjects without a value.
    if any(table.sheet.text(row, column.index) for row in found for column in plan.columns.values):
        return {}, False
    return _unlike_subjects(plan, found, valued)


def _unlike_subjects(plan: ReadPlan, found: Headings, valued: set[int]) -> tuple[Headings, bool]:
    body, rows = plan.table.body, plan.table.sheet.rows
    ids = (first_text(rows[row]) if plan.columns.id else "" for row in body[:200] if row in valued)
    forms = Counter(re.sub(r"\d+", "9", identifier) for identifier in ids)
    if sum(n for form, n in forms.items() if "9" in form or not form) > forms.total() / 2:
        unlike = forms.keys().isdisjoint(re.sub(r"\d+", "9", word) for word in found.values())
        return found if unlike else {}, unlike
    # Among names, only the blank row above each later heading tells it from a subject.
    after_blank = [row for last, row in pairwise(body) if row > last + 1 and last not in found]
    return found if 3 * len(found) <= len(body) else {}, after_blank == list(found)[1:]
