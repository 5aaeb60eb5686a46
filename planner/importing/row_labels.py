"""The arm label of each row, where a file does not simply write it in every row."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from planner.importing.frame import Frame, SheetColumn, first_text
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.vocabulary import Kind, is_remark, kind_of, names_a_control, surely_summary
from planner.tables.cells import Labelled, Row, is_missing, key_of, text_of
from planner.tables.options import in_rows, short_list
from planner.text.parsing import quoted

Headings = dict[int, str]  # by row


@dataclass
class RowLabels:
    """Lists have an item for each row of the frame's body."""

    texts: list[str] | None  # None where the columns are the arms
    headings: Headings = field(default_factory=dict)  # the rows that only name an arm
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def written_once(texts: Sequence[str], has_value: Sequence[bool]) -> list[str] | None:
    """Each label repeated down the empty cells under it, if the column is plainly kept so."""
    lines = [line for line, text in enumerate(texts) if text or has_value[line]]
    labelled = [place for place, line in enumerate(lines) if texts[line]]
    if not labelled or labelled[0] > 0 or len(labelled) == len(lines):
        return None
    opens = {p for p in labelled if p + 1 < len(lines) and not texts[lines[p + 1]]}
    opens = {place for place in opens if not surely_summary(texts[lines[place]])}
    labels = Counter(texts[lines[place]] for place in opens)
    # A label that is also written row after row, or that keeps coming back, has gaps instead.
    if len(labels) < 2 or any(texts[lines[p]] in labels for p in labelled if p not in opens):
        return None
    if labels.total() > len(labels) and len(lines) < 3 * len(opens):
        return None
    starts, filled, current = {lines[place] for place in opens}, [], ""
    for line, text in enumerate(texts):
        current = text if line in starts else "" if text else current
        filled.append(text or current)
    return filled


def by_id(texts: Sequence[str], ids: Sequence[str]) -> list[str]:
    """Each empty cell filled from the other rows of its id, if those agree."""
    stated: dict[str, dict[str, str]] = defaultdict(dict)
    for text, who in zip(texts, ids, strict=True):
        if who and not is_missing(text):
            stated[who].setdefault(key_of(text), text)
    agreed = {who: next(iter(found.values())) for who, found in stated.items() if len(found) == 1}
    pairs = zip(texts, ids, strict=True)
    return [agreed.get(who, text) if is_missing(text) else text for text, who in pairs]


def _lone_word(cells: Row) -> str:
    filled = [cell for cell in cells if text_of(cell)]
    if len(filled) != 1 or kind_of(filled[0]) is not Kind.WORD:
        return ""
    text = text_of(filled[0]).rstrip(": ")
    return "" if surely_summary(text) else text


def _is_sentence(text: str) -> bool:
    return text.count(" ") > 2 and is_remark(text, words=4)


def _lone_labels(frame: Frame, has_value: Sequence[bool], skip: Callable[[str], bool]) -> Headings:
    """Rows with nothing but a label, the first of which stands above all the values."""
    rows, body = frame.sheet.rows, frame.body

    def labels(among: Iterable[int]) -> Headings:
        return {row: word for row in among if (word := _lone_word(rows[row])) and not skip(word)}

    above = labels(row for row in (frame.header - 1, frame.header) if row >= 0)
    if not above and has_value[0]:
        return {}
    found = labels(row for row, valued in zip(body, has_value, strict=True) if not valued)
    if body[0] not in found:  # a title is a heading only if each heading repeats the header
        repeats = found and all(frame.repeats_header(row + 1) for row in found)
        if not above or not (repeats or frame.header in above):
            return {}
        found = {max(above): above[max(above)]} | found
    last = max((row for row, valued in zip(body, has_value, strict=True) if valued), default=0)
    found = {row: word for row, word in found.items() if row < last}
    return found if len(set(found.values())) > 1 else {}


def _headings(
    frame: Frame, roles: Roles, request: ReadRequest, has_value: Sequence[bool]
) -> tuple[Headings, bool]:
    """The rows that may name the arm of those below them, and whether they surely do."""
    rows, body, chosen = frame.sheet.rows, frame.body, request.labels
    found = _lone_labels(frame, has_value, lambda t: _is_sentence(t) and key_of(t) not in chosen)
    words = set(found.values())
    if found and (set(map(key_of, words)) <= chosen or any(map(names_a_control, words))):
        return found, True
    # Otherwise these could be subjects without a value, or words in place of values.
    if any(frame.sheet.text(row, column.index) for row in found for column in roles.values):
        return {}, False
    if not found:
        notes = _lone_labels(frame, has_value, lambda _: False)
        return notes if body[0] in notes else {}, False
    ids = Counter(
        re.sub(r"\d+", "9", first_text(rows[row])) if roles.id else ""
        for row, valued in zip(body[:200], has_value, strict=False)
        if valued
    )
    if sum(n for form, n in ids.items() if "9" in form or not form) > ids.total() / 2:
        unlike = ids.keys().isdisjoint(re.sub(r"\d+", "9", word) for word in words)
        return found if unlike else {}, unlike
    # Among names, only the blank row above each later heading tells it from a subject.
    after_blank = [row for last, row in pairwise(body) if row > last + 1 and last not in found]
    return found if 3 * len(found) <= len(body) else {}, after_blank == list(found)[1:]


def _from_column(
    frame: Frame, column: SheetColumn, roles: Roles, request: ReadRequest, has_value: Sequence[bool]
) -> RowLabels:
    texts = frame.texts(column, fill_merged=True)
    if frame.sheet.starts_with_names:  # a value label gives way to its code, if that is chosen
        cells, chosen = frame.sheet.column(column.index, frame.body), request.labels
        codes = [text_of(float(cell)) if isinstance(cell, Labelled) else "" for cell in cells]
        if chosen.isdisjoint(map(key_of, set(texts))) and not chosen.isdisjoint(codes):
            texts = [code or text for code, text in zip(codes, texts, strict=True)]
    if roles.export or not any(map(is_missing, set(texts))):
        return RowLabels(texts)
    ids = frame.texts(roles.id, fill_merged=True)
    named = [who for who, valued in zip(ids, has_value, strict=True) if who and valued]
    if request.options.where and (filled := by_id(texts, ids)) != texts:
        return RowLabels(filled, assumptions=["Arms were taken from other rows of the same id."])
    if request.options.skip_ungrouped or not (filled_down := written_once(texts, has_value)):
        return RowLabels(texts)
    pairs = {pair for pair in zip(filled_down, ids, has_value, strict=True) if all(pair[1:])}
    if len(pairs) < len(named) and roles.id_is_sure:
        return RowLabels(texts)  # each subject has several rows, and its arm in one of them
    told = f"A label in {quoted(column.name)} also counts for the empty cells below it."
    alone = (row for row, valued in zip(frame.body, has_value, strict=True) if not valued)
    words = {row: _lone_word(frame.sheet.rows[row]) for row in alone}
    words = {row: word for row, word in words.items() if word and not _is_sentence(word)}
    headings = {row: word for row, word in words.items() if frame.sheet.text(row, column.index)}
    return RowLabels(filled_down, headings, [told])


def row_labels(
    frame: Frame, roles: Roles, request: ReadRequest, has_value: Sequence[bool]
) -> RowLabels:
    if roles.group:
        return _from_column(frame, roles.group, roles, request, has_value)
    headings, sure = _headings(frame, roles, request, has_value)
    if not headings:
        return RowLabels(None)
    names = short_list(dict.fromkeys(headings.values()), most=4)
    where = in_rows(row + 1 for row in headings)
    if not sure:
        warning = (
            f"{names} in {where} may be headings, but the values under them were read as one "
            "table. If they are arms, name them (--arm), or give the file a column of arms."
        )
        return RowLabels(None, warnings=[warning])
    inside = {row: text for row, text in headings.items() if row >= frame.start}
    pooled = request.options.group == "" or request.single or request.default_arm
    if len(roles.values) > 1 or (
        pooled and not request.labels & set(map(key_of, headings.values()))
    ):
        warning = (
            f"{names} in {where} look like headings, but the values under them were read as one "
            "table. If they differ, choose the rows of one."
        )
        return RowLabels(None, inside, warnings=[warning])
    texts, current = [], next(iter(headings.values()))
    for row in frame.body:
        texts.append(current := headings.get(row, current))
    told = f"The headings {names} in {where} name the arm of the rows below them."
    return RowLabels(texts, inside, [told])
