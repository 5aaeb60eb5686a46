"""What a row's labels, formulas and neighbours say about it, before anything is decided."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from planner.importing.plan import ColumnPlan, ReadPlan
from planner.importing.table import Column, Table, first_text
from planner.importing.vocabulary import maybe_summary, surely_summary
from planner.tables.cells import key_of, text_of
from planner.text.parsing import quoted

_MOST_UNUSUAL = 40  # labels; with more, they are just another style of id
_NINES = str.maketrans("012345678", "9" * 9)
_WORDS = "a"  # the pattern of any word or phrase


@dataclass(frozen=True, kw_only=True)
class Evidence:
    table: Table
    columns: ColumnPlan
    valued: set[int]  # the rows with a number where a value belongs
    numbers: Sequence[Sequence[float | None]]  # for each column of values, by row
    labels: Sequence[str] | None  # each row's arm label
    arms: set[str]  # those of the labels that are the usual ones
    known_summaries: Mapping[int, str] = field(default_factory=dict)  # whatever their numbers
    unusual_labels: Mapping[int, str] = field(default_factory=dict)
    pattern_breaks: frozenset[int] = frozenset()  # those that break a pattern of their column
    patterned_ids: bool = False  # whether the ids have a pattern, which tells a row of data

    def numbers_in(self, row: int) -> list[float | None]:
        return [column[row] for column in self.numbers]

    def first_text(self, row: int) -> str:
        return first_text(self.table.sheet.rows[row])

    def value_texts(self, row: int) -> list[str]:
        return [self.table.sheet.text(row, column.index) for column in self.columns.values]

    def in_an_arm(self, row: int) -> bool:
        return bool(self.columns.group and self.labels and self.labels[row] in self.arms)

    def is_marked(self, row: int) -> bool:
        return row in self.unusual_labels or row in self.known_summaries

    def after_gap(self, row: int) -> bool:
        """Whether a blank row parts this one from the data above it."""
        above = self.table.sheet.rows[row - 1]
        return row > self.table.body[0] and above.count("") == len(above)

    @cached_property
    def last_plain_row(self) -> int:
        """The last row that is plainly data."""
        ordinary = (row for row in reversed(self.table.body) if row not in self.unusual_labels)
        plain = (r for r in ordinary if r in self.valued and not maybe_summary(self.first_text(r)))
        return next(plain, self.table.body[0])

    @cached_property
    def label_columns(self) -> list[Column]:
        """The columns in which a summary's label could stand. A note may say anything."""
        plan, every = self.columns, self.table.columns
        places = [column.index for column in plan.values]
        before = [column for column in every[: min(places)] if column is not plan.of("note")]
        after = [column for column in every[max(places) + 1 :][:11] if not column.heading]
        chosen = (*before[:3], *before[-2:], plan.id, plan.group, *after[:1])
        return list({column.index: column for column in chosen if column}.values())


class _Mark(NamedTuple):
    """An unusual label in one row."""

    row: int
    label: str
    says_summary: bool
    breaks_pattern: bool = False


def gather(plan: ReadPlan, labels: list[str] | None, valued: set[int]) -> Evidence:
    """Return the evidence of the rows' labels."""
    table, columns = plan.table, plan.columns
    evidence = Evidence(
        table=table,
        columns=columns,
        valued=valued,
        numbers=[table.numbers(column).values for column in columns.values],
        labels=labels,
        arms=_usual_labels([labels[row] for row in table.body] if labels else [], plan),
    )
    marks: list[_Mark] = []
    for column in evidence.label_columns:
        if column is columns.group and labels:
            others = (row for row in table.body if labels[row] not in evidence.arms)
            marks += [_Mark(row, labels[row], surely_summary(labels[row])) for row in others]
            continue
        patterns = _Patterns(column, table, is_id=column is columns.id)
        marks += _marks_in(column, patterns, evidence)
        if patterns.is_id and patterns.usual:
            evidence = replace(evidence, patterned_ids=True)
    evidence = _with_marks(evidence, marks)
    return _with_marks(evidence, [*marks, *_labels_among_values(evidence)])


def _with_marks(evidence: Evidence, marks: Sequence[_Mark]) -> Evidence:
    """Add the marks, of which a row's first label counts."""
    labels: dict[int, str] = {}
    for mark in marks:
        labels[mark.row] = labels.get(mark.row) or mark.label
    known = {m.row: f"a summary, {quoted(m.label)}" for m in reversed(marks) if m.says_summary}
    breaks = frozenset(mark.row for mark in marks if mark.breaks_pattern)
    return replace(evidence, unusual_labels=labels, known_summaries=known, pattern_breaks=breaks)


def _usual_labels(labels: Sequence[str], plan: ReadPlan) -> set[str]:
    """Return the labels of arms, even those that read like Average or N if they are frequent."""
    counts = Counter(filter(None, labels))
    keys: Counter[str] = Counter()
    for text, times in counts.items():
        keys[key_of(text)] += times
    usual = {key for key, times in keys.items() if times > 2}
    plain = sorted((text for text in counts if not maybe_summary(text)), key=counts.__getitem__)
    for text in (*reversed(plain), *counts):
        if len(usual) < 2 and (counts[text] > 1 or (text in plain and not usual)):
            usual.add(key_of(text))
    return {text for text in counts if key_of(text) in usual or key_of(text) in plan.request.labels}


def _pattern(masked: str) -> str:
    """Return “a9” for P99, and “a” for any word or phrase."""
    pattern = re.sub(r"9[9.,]*", "9", re.sub(r"[^\W\d_]+", "a", masked[:80].strip()))
    return pattern if not pattern or re.search(r"9|_|a\.a", pattern) else _WORDS


class _Patterns:
    """A column's cells with each digit as 9, and the pattern that most of them follow."""

    def __init__(self, column: Column, table: Table, *, is_id: bool):
        cells = table.sheet.column(column.index, table.body)
        texts: list[Any] = cells
        if {*map(type, cells)} != {str}:
            texts = [cell if isinstance(cell, str) else "9" for cell in cells]
        self.masked = "\0".join(texts).translate(_NINES).split("\0")  # quicker than cell by cell
        if len(self.masked) > len(texts):
            self.masked = [text.translate(_NINES) for text in texts]
        self.is_id, self.counts = is_id, Counter(self.masked)
        self.summary_words = {text for text in self.counts if maybe_summary(text_of(text))}
        if len(cells) - sum(map(self.counts.__getitem__, self.summary_words)) < 2:
            self.summary_words = set()  # where all read so, as Blank total does, they are names
        self.patterns: Counter[str] = Counter()
        for text in self.counts.keys() - self.summary_words:
            self.patterns[_pattern(text)] += self.counts[text]
        wordy = self.patterns.pop(_WORDS, 0)
        usual, times = next(iter(self.patterns.most_common(1)), ("", 0))
        # None if there is no pattern, and "" if most cells are empty.
        self.usual = usual if times > 1 and wordy <= min(_MOST_UNUSUAL, 3 * times) else None
        self.tells = self.usual is not None and bool(is_id or usual or not column.heading)

    def unusual(self) -> set[str]:
        """Return the masked texts that say summary, or that break the pattern."""
        if not self.tells:
            return self.summary_words
        rare = {pattern for pattern, times in self.patterns.items() if times <= 2} - {self.usual}
        rare = rare | {_WORDS, ""} if self.is_id and self.usual else (rare | {_WORDS}) - {""}
        rare -= set() if self.is_id else {"9"}
        return self.summary_words | {text for text in self.counts if _pattern(text) in rare}


def _marks_in(column: Column, patterns: _Patterns, evidence: Evidence) -> Iterator[_Mark]:
    sheet, unusual, patterned = evidence.table.sheet, patterns.unusual(), patterns.usual is not None
    beside = not patterns.is_id and all(column.index > c.index for c in evidence.columns.values)
    for row, text in zip(evidence.table.body, patterns.masked if unusual else (), strict=False):
        if text not in unusual or (beside and sheet.text(row, column.index + 1)):
            continue  # beside the table, a label belongs to the figure that follows it
        # In a column of words that describes the subjects, Average may be one of them.
        rare = patterns.counts[text] <= 2
        labels_row = patterns.is_id or patterned or (rare and not evidence.in_an_arm(row))
        says = text in patterns.summary_words and (patterned or surely_summary(text_of(text)))
        if labels_row or rare:
            label = sheet.text(row, column.index)
            yield _Mark(row, label, says and labels_row and not beside, patterned)


def _labels_among_values(evidence: Evidence) -> Iterator[_Mark]:
    """Yield the last rows that have Total in one arm's column, and the figure in another's."""
    for row in evidence.valued:
        if row > evidence.last_plain_row and row not in evidence.table.unchosen:
            label = next(filter(maybe_summary, evidence.value_texts(row)), "")
            if label and label == evidence.first_text(row):
                yield _Mark(row, label, surely_summary(label) or "=" in label)
