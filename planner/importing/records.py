"""From a frame whose columns have their roles to the entries of a study."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from planner.errors import Refusal
from planner.importing.arms import Assignment, assign, assign_columns, with_counts
from planner.importing.dates import read_dates
from planner.importing.doubts import doubts, in_rows
from planner.importing.frame import Frame, SheetColumn, first_text
from planner.importing.non_data_rows import Margins
from planner.importing.reading import Problem, Reading, describe
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.values import blank_out, explain, parse_cells, settle
from planner.importing.vocabulary import is_missing
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.observations import Entry
from planner.tables.cells import column_letter, key_of, text_of
from planner.tables.options import FileQuestion, short_list
from planner.tables.own_format import unguarded
from planner.text.parsing import quoted
from planner.text.words import MAX_NOTE, count

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")
_STATUSES = ("included", "excluded", "lost", "")
_MOST_CELLS = 5 * MAX_OBSERVATIONS  # room for missing values and for labels that are left out


def _too_many() -> Refusal:
    return Refusal(
        f"There are more than {MAX_OBSERVATIONS:,} values, which is the most that a study or an "
        "analysis can hold. Use a part of the data."
    )


class _Records:
    """A place is a value cell: the places of one row of the body follow each other."""

    def __init__(self, frame: Frame, roles: Roles, request: ReadRequest):
        self.frame, self.roles, self.request = frame, roles, request
        self.sheet, self.body, self.options = frame.sheet, frame.body, request.options
        self.width = len(roles.values)
        if len(self.body) * self.width > _MOST_CELLS:
            raise _too_many()
        columns = [self.sheet.column(column.index, self.body) for column in roles.values]
        cells = [cell for row in zip(*columns, strict=True) for cell in row]
        codes = self.options.missing
        self.parsed = parse_cells(blank_out(cells, codes) if codes else cells)
        self.problems: list[Problem] = []
        self.assumptions: list[str] = []
        self.warnings: list[str] = []
        self.question: Refusal | None = None
        self.ignored: set[int] = set()
        self.missing: list[int] = []

    def row(self, place: int) -> int:
        return self.body[place // self.width]

    def texts(self, column: SheetColumn | None, *, fill_merged: bool = False) -> list[str]:
        if column is None:
            return [""] * len(self.body)
        texts = list(map(text_of, self.sheet.column(column.index, self.body)))
        if fill_merged and self.sheet.merged:
            line_of = {row: line for line, row in enumerate(self.body)}
            done = 0  # merged ranges never overlap, and a file that says so is not followed
            for _, top, bottom in sorted(m for m in self.sheet.merged if m[0] == column.index):
                for row in range(max(top, done), min(bottom + 1, self.sheet.height)):
                    if row in line_of and top in line_of:
                        texts[line_of[row]] = texts[line_of[top]]
                done = max(done, bottom)
        if self.roles.export:
            return [unguarded(text) for text in texts]
        return texts

    def flag(self, row: int, column: SheetColumn, message: str) -> None:
        text = self.sheet.text(row, column.index)
        self.problems.append(Problem(row + 1, column.name, text, message, column.index))

    def ignore(self, rows: set[int]) -> None:
        if rows:
            places = range(len(self.parsed.values))
            self.ignored.update(place for place in places if self.row(place) in rows)

    def set_aside_margins(self) -> None:
        unread = sorted({self.row(place) for place in (*self.parsed.faults, *self.parsed.missing)})
        margins = Margins(self.frame, self.roles, self.request.labels, unread)
        self.ignore(set(margins.found))
        self.warnings += margins.doubts
        told = [f"row {row + 1} ({what})" for row, what in sorted(margins.found.items())]
        for (row, index), what in margins.cells.items():
            if row not in margins.found:
                told.append(f"cell {column_letter(index)}{row + 1} ({what})")
                offset = [column.index for column in self.roles.values].index(index)
                self.ignored.add(bisect_left(self.body, row) * self.width + offset)
        if told:
            self.assumptions.append(f"Not read as data: {short_list(told, quote=False)}.")
        self._set_aside_ragged([row for row in self.body if row not in margins.found])

    def _set_aside_ragged(self, body: list[int]) -> None:
        """In text, a cell too many or too few moves its neighbours into the wrong columns."""
        separator, rows = self.sheet.separator, self.sheet.rows
        if not separator or not body or (self.frame.header < 0 and separator != " "):
            return
        expected = len(rows[self.frame.header if self.frame.header >= 0 else body[0]])
        odd = [row for row in body if len(rows[row]) != expected]
        rare = 2 * len(odd) < len(body)
        ragged, short, value = set(), [], self.roles.values[-1]
        for row in odd:
            cells = rows[row]
            spilt = any(map(text_of, cells[expected:]))
            shifted = separator == "," and rare and text_of(self.sheet.cell(row, value.index + 1))
            if separator == " " or spilt or (len(cells) > expected and str(shifted).isdigit()):
                hint = " (a comma in a number or a note needs quotes around the cell)"
                self.flag(
                    row,
                    value,
                    f"the row has {count(len(cells), 'cell')} where {expected} are expected"
                    + (hint if separator == "," else ""),
                )
                ragged.add(row)
            elif rare and value.index < len(cells) < expected and self.width == 1:
                absent = self.frame.columns[len(cells) : expected]
                if any(column.numeric for column in absent):
                    short.append(row + 1)
        self.ignore(ragged)
        if short:
            self.warnings.append(
                f"There are fewer cells than columns in {in_rows(short)}. They were taken to be "
                "the first columns; check that none was left out before the value."
            )

    def labels(self, lost: set[int]) -> tuple[list[str], list[tuple[str, int]]]:
        """The key of each place's label, and the labels that have any values."""
        if self.roles.group:
            texts = self.texts(self.roles.group, fill_merged=True)
        else:
            texts = [column.name for column in self.roles.values] * len(self.body)
        absent = (self.parsed.missing - lost) | self.ignored
        counts = Counter(text for place, text in enumerate(texts) if place not in absent)
        keys = {text: key_of(text) for text in set(texts)}
        merged: dict[str, tuple[str, int]] = {}
        for text in counts if self.roles.group else (c.name for c in self.roles.values):
            spelled, seen = merged.get(keys[text], (" ".join(text.split()), 0))
            merged[keys[text]] = (spelled, seen + counts[text])
        merged.pop("", None)
        return [keys[text] for text in texts], list(merged.values())

    def dates(self, lines: set[int]) -> list[str | None]:
        column, requested = self.roles.date, bool(self.options.date)
        if column is None:
            return [None] * len(self.body)
        texts = self.texts(column, fill_merged=True)
        dates = read_dates([texts[line] for line in sorted(lines)], self.options.date_order)
        invalid = sorted(self.body[line] for line in lines if texts[line] in dates.invalid)
        if dates.question and requested:
            self.question = self.question or dates.question
        elif dates.question:
            self.assumptions.append(f"Dates were not read. {dates.question}")
        elif requested:
            for row in invalid:
                self.flag(
                    row, column, f"{quoted(self.sheet.text(row, column.index))} is not a date"
                )
        elif invalid:
            where = in_rows([row + 1 for row in invalid])
            self.assumptions.append(f"{quoted(column.name)} holds no readable date in {where}.")
        return [dates.iso.get(text) for text in texts]

    def notes(self) -> list[str]:
        """Notes that a study can hold, so that a remark never blocks the values."""
        notes = self.texts(self.roles.note)
        if self.roles.note is None or self.roles.export:
            return notes
        if long := [row + 1 for row, n in zip(self.body, notes, strict=True) if len(n) > MAX_NOTE]:
            self.warnings.append(f"Notes were cut to {MAX_NOTE:,} characters in {in_rows(long)}.")
        return ["" if is_missing(note) else _CONTROL.sub(" ", note[:MAX_NOTE]) for note in notes]

    def ids(self, kept: list[int], arms: list[str | None]) -> list[str]:
        column, paired = self.roles.id, self.request.layout == "paired"
        ids = self.texts(column, fill_merged=paired)
        if column is None:
            return ids
        seen: dict[tuple[str | None, str], int] = {}
        for place in kept:
            who = ids[place // self.width]
            first = seen.setdefault((arms[place], who), place)
            if first == place or not who:
                continue
            if not self.roles.id_is_sure:
                self.roles = replace(self.roles, id=None)
                return self.texts(None)
            self.question = self.question or FileQuestion(
                f"The id {quoted(who)} is in row {self.row(first) + 1} and again in row "
                f"{self.row(place) + 1}, both for {quoted(arms[place] or '')}. Remove or rename "
                "one, or choose another id column.",
                "id",
                self.frame.names,
            )
            break
        return ids

    def keep(self, keys: list[str], arms: list[str | None], lost: set[int]) -> Iterator[int]:
        """The places that become entries. The others are flagged, or counted as missing."""
        parsed, group = self.parsed, self.roles.group
        for place, value in enumerate(parsed.values):
            if place in self.ignored:
                continue
            if arms[place] and (value is not None or place in lost):
                yield place
            elif place in parsed.missing:
                self.missing.append(place)
            elif group and not keys[place]:
                self.flag(self.row(place), group, "the group is empty")
            elif arms[place]:
                column = self.roles.values[place % self.width]
                self.flag(self.row(place), column, explain(parsed, place))

    def count_missing(self, keys: list[str], left_out: set[str]) -> list[int]:
        """The rows of missing values. Where a short arm's column has ended, nothing is missing."""
        cells, width = self.parsed.cells, self.width
        ends = [len(cells)] * width
        if width > 1 and self.request.layout != "paired":
            for offset in range(width):
                places = reversed(range(offset, len(cells), width))
                filled = (p for p in places if p not in self.ignored and text_of(cells[p]))
                ends[offset] = next(filled, -1)
        return [
            self.row(place) + 1
            for place in self.missing
            if place <= ends[place % width]
            and keys[place] not in left_out
            and self._is_a_record(self.row(place))
        ]

    def _is_a_record(self, row: int) -> bool:
        """Not so if only a stray cell beside the table is filled."""
        cells = self.sheet.rows[row]
        if self.frame.header < 0:
            return bool(first_text(cells))
        return any(
            c.heading and text_of(cell) for c, cell in zip(self.frame.columns, cells, strict=False)
        )

    def statuses(self) -> tuple[set[int], dict[int, str]]:
        """In the product's own export, the lost places and the reasons of the excluded ones."""
        if not self.roles.export:
            return set(), {}
        column, lost, reasons = self.frame.columns[5], set(), {}
        both = zip(self.texts(column), self.texts(self.frame.columns[6]), strict=True)
        for place, (text, reason) in enumerate(both):
            status, empty = text.lower(), place in self.parsed.missing
            if status not in _STATUSES or (status == "lost" and not empty):
                why = "has a value" if status == "lost" else "is not included, excluded or lost"
                self.flag(self.row(place), column, f"the status {quoted(text)} {why}")
                self.ignored.add(place)
            elif status == "excluded":
                reasons[place] = reason or "Excluded in the imported file"
            if empty and status in ("lost", "excluded"):
                lost.add(place)
        return lost, reasons

    def check_pairs(self, kept: list[int], ids: list[str], assignment: Assignment) -> list[int]:
        if len(assignment.arms) < 2 or (self.roles.group and not self.roles.id):
            self.question = self.question or FileQuestion(
                "Pairs need two columns side by side, or an id column that names each pair once "
                "in each of two groups. They are never matched by their order.",
                "id",
                self.frame.names,
            )
        elif self.width == 1:
            for place in kept:
                if not ids[place]:
                    column = self.roles.id or self.roles.values[0]
                    self.flag(self.row(place), column, "the value has no id to find its pair by")
            return [place for place in kept if ids[place]]
        return kept


def _incomplete_pairs(entries: list[Entry]) -> Iterator[str]:
    halves = Counter(entry.id or entry.row for entry in entries)
    alone = [entry.row for entry in entries if halves[entry.id or entry.row] == 1]
    if alone:
        yield f"{count(len(alone), 'value')} without the other half of a pair: {in_rows(alone)}."


def read_records(frame: Frame, roles: Roles, request: ReadRequest, reading: Reading) -> Reading:
    """`reading`, completed with the entries and with what stands in their way."""
    records = _Records(frame, roles, request)
    parsed, width, options = records.parsed, records.width, request.options
    records.set_aside_margins()
    lost, reasons = records.statuses()
    keys, labels = records.labels(lost)
    reading = replace(reading, labels=tuple(labels))
    try:
        if roles.group:
            assignment = assign(labels, request)
        else:
            assignment = assign_columns(roles.values, labels, request, frame.sheet.name)
    except FileQuestion as question:
        return replace(reading, question=question)
    left_out = [(label, n) for label, n in labels if key_of(label) not in assignment.arm_of]
    if sum(n for _, n in labels) - sum(n for _, n in left_out) > MAX_OBSERVATIONS:
        raise _too_many()
    settled = settle(parsed, records.ignored, options.decimal, frame.sheet.separator)
    records.question = settled.question
    arms = list(map(assignment.arm_of.get, keys))
    kept = list(records.keep(keys, arms, lost))
    ids = records.ids(kept, arms)
    if reading.paired:
        kept = records.check_pairs(kept, ids, assignment)
    dates = records.dates({place // width for place in kept})
    notes = records.notes()
    values, body = parsed.values, frame.body
    entries = [
        Entry(
            arms[place] or "",
            values[place],
            ids[line := place // width] or None,
            dates[line],
            notes[line],
            reasons.get(place),
            body[line] + 1,
        )
        for place in kept
    ]
    missing = records.count_missing(keys, {key_of(label) for label, _ in left_out})
    problems = tuple(sorted(records.problems, key=lambda problem: (problem.row, problem.index)))
    skipped = problems if options.skip_invalid and not records.question else ()
    warnings = []
    if missing:
        warnings.append(f"{count(len(missing), 'missing value')} skipped: {in_rows(missing)}.")
    if skipped:
        warnings.append(f"{count(len(skipped), 'cell')} skipped: {describe(skipped, 50)}.")
    if left_out:
        warnings.append(f"Left out, as belonging to no arm: {with_counts(left_out)}.")
    if reading.paired:
        warnings += _incomplete_pairs(entries)
    if not entries and not records.question and (skipped or not problems):
        records.question = Refusal(
            f"There are no values in {short_list(column.name for column in roles.values)}. "
            "Check that this is the right file and column."
        )
    usable = Counter(e.arm for e in entries if e.value is not None and e.excluded is None)
    return replace(
        reading,
        arms=assignment.arms,
        entries=tuple(entries),
        counts=tuple(usable[arm] for arm in assignment.arms),
        missing=len(missing),
        skipped=skipped,
        left_out=tuple(left_out),
        assumptions=(*assignment.assumptions, *settled.assumptions, *records.assumptions),
        warnings=(
            *warnings,
            *settled.warnings,
            *records.warnings,
            *doubts(frame, roles, request, entries),
        ),
        problems=() if skipped else problems,
        question=records.question,
        roles=records.roles.by_index(),
    )
