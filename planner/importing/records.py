"""From a frame whose columns have their roles to the entries of a study."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from planner.errors import Refusal
from planner.importing import doubts
from planner.importing.arms import Assignment, Labels, assign, assign_columns, with_counts
from planner.importing.dates import read_dates
from planner.importing.frame import Frame, SheetColumn
from planner.importing.other_columns import filter_answers, other_columns, shared_subjects
from planner.importing.own_export import subject_state
from planner.importing.reading import Reading, describe
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.row_labels import by_id
from planner.importing.value_cells import ValueCells, too_many
from planner.importing.values import blank_out, explain, parse_cells, settle
from planner.importing.vocabulary import names_no_arm
from planner.importing.yes_no import settle_answers
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.subjects import Entry
from planner.tables.cells import is_missing, key_of, text_of
from planner.tables.options import Answer, FileQuestion, in_rows, short_list
from planner.tables.own_format import unguarded
from planner.text.parsing import quoted
from planner.text.words import MAX_NOTE, count

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


class _Records(ValueCells):
    """The steps from the cells of values to entries, in the order that `read_records` takes."""

    def __init__(self, frame: Frame, roles: Roles, request: ReadRequest):
        super().__init__(frame, roles, request)
        self.ids = self.texts(roles.id, fill_merged=request.paired or bool(self.options.where))
        self.states: dict[int, dict[str, Any]] = {}  # by place: fields of an entry, where stated
        self.keys: list[str] = []  # by place: of its label
        self.arms: list[str | None] = []  # by place
        self.by_enrolment: set[int] = set()  # places whose arm only the study knows
        self.missing: list[int] = []
        self.without_arm: list[int] = []

    @property
    def ungrouped(self) -> list[int]:
        """The places without an arm, if those are left out and not refused."""
        return self.without_arm if self.options.skip_ungrouped else []

    def texts(self, column: SheetColumn | None, *, fill_merged: bool = False) -> list[str]:
        texts = self.frame.texts(column, fill_merged=fill_merged)
        guarded = self.roles.export and self.sheet.separator is not None
        return list(map(unguarded, texts)) if guarded else texts

    def ask(self, question: Refusal | None) -> None:
        self.question = self.question or question

    def read_states(self) -> None:
        if not self.roles.export:
            return
        status, reason, _ = self.roles.export
        for place, (word, why) in enumerate(
            zip(self.texts(status), self.texts(reason), strict=True)
        ):
            if word == "included" or place in self.ignored:
                continue
            state = subject_state(word, why, empty=place in self.parsed.missing)
            if isinstance(state, str):
                self.flag(self.row(place), status, state)
                self.ignored.add(place)
            elif state:
                self.states[place] = state

    def read_labels(self) -> list[tuple[str, int]]:
        """The labels that have any values, each as first spelled and with its count."""
        request, groups = self.request, self.labels.texts
        if groups is None:
            texts = [column.name for column in self.roles.arm_columns] * len(self.body)
        else:
            groups = self.texts(self.roles.group) if self.roles.export else groups
            texts = groups if self.width == 1 else [t for t in groups for _ in range(self.width)]
        absent = (self.parsed.missing - self.states.keys()) | self.ignored
        counts = Counter(texts)
        counts.subtract(texts[place] for place in absent)
        keys = {text: request.key(text) for text in counts}
        if groups is not None and not self.roles.export:
            keys |= dict.fromkeys(self._no_labels(keys, +counts), "")
        spellings: dict[str, list[str]] = {}
        for text in counts if groups is None else +counts:
            spellings.setdefault(keys[text], []).append(text)
        spellings.pop("", None)
        for found in spellings.values():
            if len(cases := {"".join(text.split()): text for text in found}) > 1:
                self.warnings.append(
                    f"{short_list(cases.values())} differ only in case, and were read as one "
                    "label. If they are different arms, give each its own (--map)."
                )
        self.keys = list(map(keys.__getitem__, texts))
        return [
            (" ".join(s[0].split()), sum(map(counts.__getitem__, s))) for s in spellings.values()
        ]

    def _no_labels(self, keys: dict[str, str], counts: Counter[str]) -> list[str]:
        """Words such as NA, unless they were chosen. Beside two arms, they are asked about."""
        blanks = [t for t in counts if t and names_no_arm(t) and keys[t] not in self.request.labels]
        others = {keys[text] for text in counts if not names_no_arm(text)}
        alone = len(others) == 1 and self.request.arms is None
        if alone and blanks and not self.options.skip_ungrouped:
            self.warnings.append(
                f"{short_list(blanks)} was taken to mean that the arm is not known. If it is an "
                "arm, name both arms (--arm)."
            )
            self.options = replace(self.options, skip_ungrouped=True)
        return blanks if self.options.skip_ungrouped else []

    def assign(self, labels: Labels) -> Assignment:
        request, arms = self.request, self.request.arms or ()
        try:
            if self.labels.texts is not None:
                found = assign(labels, request)
            else:
                columns = list({column.name: column for column in self.roles.arm_columns}.values())
                found = assign_columns(columns, labels, request, self.sheet.name)
        except FileQuestion:
            lone = self.labels.texts is None and self.width == 1 and not self.options.mapping
            if not (lone and any(map(request.enrolled_arm, self.ids))):
                raise
            found, self.keys = Assignment(arms, {}), [""] * len(self.keys)
        self.arms = list(map(found.arm_of.get, self.keys))
        if request.study and self.roles.id and self.width == 1 and "" in self.keys:
            for place in (
                p for p, key in enumerate(self.keys) if not key and p not in self.ignored
            ):
                if not request.paired and (arm := request.enrolled_arm(self.ids[place])):
                    self.arms[place] = arm
                    self.by_enrolment.add(place)
        if self.by_enrolment:
            self.assumptions.append(
                "Where the file names no arm, it is the one enrolled for the id."
            )
        return found

    def settle_values(self) -> None:
        parsed, request = self.parsed, self.request
        unused = {p for p, arm in enumerate(self.arms) if not arm} if None in self.arms else set()
        places = (p for p, arm in enumerate(self.arms) if arm and p not in self.ignored)
        if request.yes_no:
            yes = None if self.roles.export else request.yes_label
            value_labels = self.sheet.value_labels.get(self.roles.values[0].index, {})
            found = settle_answers(parsed, places, yes, value_labels)
        else:
            found = settle(parsed, self.ignored, unused, self.options.decimal, self.sheet.separator)
        if request.estimand is not None:
            least = min(filter(None, parsed.values), default=0.0)
            for place in places if request.estimand.why_refused(least) else ():
                if why := request.estimand.why_refused(parsed.values[place] or 0.0):
                    parsed.values[place], parsed.faults[place] = None, why.partition(". ")[0]
        self.take(found)
        unit = request.study.design.unit if request.study else ""
        if found.unit and unit and key_of(unit) != key_of(found.unit):
            self.warnings.append(
                f"The values are in {found.unit}, but the study's unit is {unit}. They were not "
                "converted."
            )

    def keep(self) -> list[int]:
        """The places with a value and an arm. The others are flagged, or counted as missing."""
        parsed, arms, ignored, kept = self.parsed, self.arms, self.ignored, []
        for place, value in enumerate(parsed.values):
            if place in ignored:
                continue
            if arms[place] and (value is not None or place in self.states):
                kept.append(place)
            elif place in parsed.missing:
                self.missing.append(place)
            elif not self.keys[place]:
                self._without_arm(place)
            elif arms[place] and not (self.question and self.question.field == "yes"):
                self.flag(self.row(place), self.column(place), explain(parsed, place))
        return kept

    def _without_arm(self, place: int) -> None:
        group, who = self.roles.group, self.roles.id
        self.without_arm.append(place)
        if self.options.skip_ungrouped:
            return
        if group:
            self.flag(self.row(place), group, "the arm is empty")
        elif who:
            name = quoted(self.ids[place // self.width])
            self.flag(self.row(place), who, f"the id {name} is not enrolled, so it has no arm")

    def check_ids(self, kept: list[int]) -> None:
        ids, width, arms = self.ids, self.width, self.arms
        if self.roles.id is None or len(set(ids)) == len(ids):
            return
        seen: dict[tuple[str | None, str], int] = {}
        for place in kept:
            who = ids[place // width]
            first = seen.setdefault((arms[place], who), place)
            if first == place or not who:
                continue
            if not self.roles.id_is_sure:
                self.roles, self.ids = replace(self.roles, id=None), self.texts(None)
                return
            self.ask(self._repeated_id(who, self.row(first), self.row(place), f"{arms[place]}"))
            return
        # An arm written only in a subject's first row is no fault: the rows need a filter.
        rows = {ids[place // width]: self.row(place) for place in kept}
        for place in self.without_arm if self.roles.group else ():
            if (who := ids[place // width]) and who in rows:
                asked = self._repeated_id(who, rows[who], self.row(place), "")
                if asked.field == "where" and (self.options.skip_invalid or self.ungrouped):
                    self.warnings.append(f"{asked} Only the rows that name an arm were read.")
                elif asked.field == "where":
                    self.ask(asked)
                return

    def _repeated_id(self, who: str, first: int, second: int, arm: str) -> FileQuestion:
        lead = f"The id {quoted(who)} is in row {first + 1} and again in row {second + 1}"
        lead += f", both for {quoted(arm)}." if arm else "."
        used = self.roles.by_index()
        for column in sorted(self.frame.columns, key=lambda column: column.numeric):
            cells = [self.sheet.text(row, column.index) for row in (first, second)]
            few = 2 <= len(column.labels) <= max(2, len(column.filled) // 2)
            if column.index not in used and few and all(cells) and cells[0] != cells[1]:
                labels = list(dict.fromkeys(column.filled))
                return FileQuestion(
                    f"{lead} The rows differ in {quoted(column.name)}, which holds "
                    f"{short_list(labels, most=6)}. Say which rows hold the outcome.",
                    "where",
                    labels,
                    option=f"--where {column.name}=VALUE",
                    answers=filter_answers(column, labels),
                )
        return FileQuestion(
            f"{lead} Remove or rename one, or choose another id column.",
            "id",
            self.frame.names,
            answers=[Answer("The file has no ids", "id", "")],
        )

    def check_pairs(self, kept: list[int], assignment: Assignment) -> list[int]:
        long = self.labels.texts is not None
        if len(assignment.arms) < 2 or (long and not self.roles.id):
            self.ask(
                FileQuestion(
                    "Pairs need two columns side by side, or an id column that names each pair "
                    "once in each of two arms. They are never matched by their order.",
                    "id",
                    self.frame.names,
                )
            )
        elif long or self.width == 1:
            column = self.roles.id or self.roles.values[0]
            for place in kept:
                if not self.ids[place // self.width]:
                    self.flag(self.row(place), column, "the value has no id to find its pair by")
            return [place for place in kept if self.ids[place // self.width]]
        return kept

    def raise_doubts(self, kept: list[int]) -> None:
        frame, roles, request, values = self.frame, self.roles, self.request, self.parsed.values
        usable = [p for p in kept if p not in self.states] if self.states else kept
        body, width = self.body, self.width
        rows = [body[place // width] for place in usable]
        numbers = [values[place] or 0.0 for place in usable]
        arms = list(map(self.arms.__getitem__, usable))
        self.warnings += doubts.far_from_the_rest(rows, numbers, "value")
        if frame.header < 0 and self.options.header_row is None:
            self.warnings += doubts.numbers_as_header(frame, rows, numbers)
        self.warnings += doubts.about_columns(frame, roles, request, self.numbers)
        if self.sheet.looks or self.sheet.hidden_rows or self.sheet.hidden_columns:
            cells = list(zip(rows, map(self.column, usable), arms, strict=True))
            self.warnings += doubts.about_looks(frame, roles, cells)
        self.ask(shared_subjects(frame, roles, request, rows, arms))
        for doubt in other_columns(frame, roles, request, rows, arms, numbers):
            if isinstance(doubt, str):
                self.warnings.append(doubt)
            else:
                self.ask(doubt)

    def averaged(self, kept: list[int]) -> list[int]:
        """The first of each subject's replicates, given their mean."""
        if not self.roles.arm_headings or self.options.subcolumns != "average":
            return kept
        subjects: dict[tuple[int, str], list[int]] = {}
        for place in kept:
            subjects.setdefault((place // self.width, self.keys[place]), []).append(place)
        values = self.parsed.values
        for places in subjects.values():
            values[places[0]] = sum((values[place] or 0.0) / len(places) for place in places)
            values[places[0]] = float(f"{values[places[0]]:.15g}")
        without = {(place // self.width, self.keys[place]): place for place in self.missing[::-1]}
        self.missing = sorted(place for key, place in without.items() if key not in subjects)
        return [places[0] for places in subjects.values()]

    def gaps(self, left_out: set[str]) -> list[int]:
        """The places of missing values. Where a short arm's column has ended, none is missing."""
        cells, width = self.parsed.cells, self.width
        ends = [len(cells)] * width
        if width > 1 and not self.request.paired and self.labels.texts is None:
            for offset in range(width):
                places = reversed(range(offset, len(cells), width))
                filled = (p for p in places if p not in self.ignored and text_of(cells[p]))
                ends[offset] = next(filled, -1)
        return [
            place
            for place in self.missing
            if place <= ends[place % width]
            and self.keys[place] not in left_out
            and self.frame.is_a_record(self.row(place))
        ]

    def subjects_without_value(self, gaps: list[int], kept: list[int]) -> list[int]:
        """Those gaps that have an id and an arm. Only a study keeps such subjects."""
        request, width = self.request, self.width
        side_by_side = self.labels.texts is None and len(set(self.keys[:width])) > 1
        if (
            not gaps
            or request.arms is None
            or request.pick
            or (side_by_side and not request.paired)
        ):
            return []
        seen, found = {(self.arms[place], self.ids[place // width]) for place in kept}, []
        for place in gaps:
            subject = (self.arms[place], self.ids[place // width])
            if all(subject) and subject not in seen:
                seen.add(subject)
                found.append(place)
                self.states[place] = {"awaiting": bool(self.options.awaiting)}
        return found

    def dates(self, column: SheetColumn | None, kept: list[int]) -> list[str | None]:
        if column is None:
            return [None] * len(self.body)
        lines = sorted({place // self.width for place in kept})
        texts, requested = self.texts(column, fill_merged=True), bool(self.options.date)
        dates = read_dates([texts[line] for line in lines], self.options.date_order)
        invalid = [line for line in lines if texts[line] in dates.invalid]
        if dates.question and requested:
            self.ask(dates.question)
        elif dates.question:
            self.assumptions.append(f"Dates were not read. {dates.question}")
        elif requested:
            for line in invalid:
                self.flag(self.body[line], column, f"{quoted(texts[line])} is not a date")
        elif invalid:
            where = in_rows(self.body[line] + 1 for line in invalid)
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

    def baselines(self, kept: list[int]) -> list[float | None]:
        column, options = self.roles.baseline, self.options
        if column is None:
            return [None] * len(self.body)
        cells = self.sheet.column(column.index, self.body)
        if options.where:
            texts = self.texts(column)
            both = zip(cells, texts, by_id(texts, self.ids), strict=True)
            cells = [cell if text == filled else filled for cell, text, filled in both]
        parsed = parse_cells(blank_out(cells, options.missing) if options.missing else cells)
        lines = sorted({place // self.width for place in kept})
        unused = set(range(len(cells))).difference(lines)
        settled = settle(parsed, unused, set(), options.decimal, self.sheet.separator)
        self.take(settled, f"In {quoted(column.name)}: ")
        for line in lines:
            if parsed.values[line] is None and line not in parsed.missing:
                self.flag(self.body[line], column, explain(parsed, line))
        lines = [line for line in lines if parsed.values[line] is not None]
        rows, values = [self.body[n] for n in lines], [parsed.values[n] or 0.0 for n in lines]
        self.warnings += doubts.far_from_the_rest(rows, values, "baseline")
        return parsed.values

    def strata(self) -> list[str | None]:
        if self.roles.stratum is None:
            return [None] * len(self.body)
        texts = self.texts(self.roles.stratum, fill_merged=True)
        texts = by_id(texts, self.ids) if self.options.where else texts
        return [
            None if is_missing(text) and not self.roles.export else text or None for text in texts
        ]

    def entries(self, kept: list[int]) -> list[Entry]:
        roles, width, body, ids = self.roles, self.width, self.body, self.ids
        if self.options.where and roles.id:  # subjects stand in the order of their first rows
            first = {who: line for line, who in reversed(list(enumerate(ids))) if who}
            kept = sorted(kept, key=lambda place: first.get(ids[place // width], place // width))
        dates, notes = self.dates(roles.date, kept), self.notes()
        baselines, strata = self.baselines(kept), self.strata()
        arms, values = self.arms, self.parsed.values
        entries = [
            Entry(
                arms[place],
                values[place],
                ids[line := place // width] or None,
                dates[line],
                notes[line],
                None,
                body[line] + 1,
                {
                    key: cell
                    for key, cell in (("baseline", baselines[line]), ("stratum", strata[line]))
                    if cell is not None
                },
            )
            for place in kept
        ]
        extras: dict[int, dict[str, Any]] = {place: {"arm": None} for place in self.by_enrolment}
        if roles.export and roles.export[2]:
            later = enumerate(self.dates(roles.export[2], kept))
            extras |= {p: {**extras.get(p, {}), "outcome_date": day} for p, day in later if day}
        for number, place in enumerate(kept if extras or self.states else ()):
            if fields := self.states.get(place, {}) | extras.get(place, {}):
                entries[number] = replace(entries[number], **fields)
        return entries

    def used_cells(self, places: Iterable[int]) -> Iterator[tuple[tuple[int, int], str]]:
        for place in places:
            if self.parsed.values[place] is not None and (arm := self.arms[place]):
                yield (self.row(place), self.column(place).index), arm


def _incomplete_pairs(entries: list[Entry]) -> Iterator[str]:
    halves = Counter(entry.id or entry.row for entry in entries)
    alone = [entry.row for entry in entries if halves[entry.id or entry.row] == 1]
    if alone:
        yield f"{count(len(alone), 'value')} without the other half of a pair: {in_rows(alone)}."


def _about_gaps(records: _Records, gaps: list[int], subjects: list[int]) -> Iterator[str]:
    def where(places: Iterable[int]) -> str:
        return in_rows(records.row(place) + 1 for place in places)

    if nameless := sorted(set(gaps) - set(subjects)):
        yield f"{count(len(nameless), 'missing value')} skipped: {where(nameless)}."
    study = records.request.study  # an empty cell changes nothing for a subject that it holds
    ids = {place: records.ids[place // records.width] for place in subjects}
    if new := [p for p, who in ids.items() if not (study and study.subjects.with_id(who))]:
        missing = f"{count(len(new), 'missing value')} in {where(new)}"
        if records.options.awaiting:
            records.assumptions.append(f"{missing}: awaited.")
        else:
            yield f"{missing}: counted as lost, until a later import has the value (--awaiting)."
    if ungrouped := records.ungrouped:
        yield f"{count(len(ungrouped), 'value')} without an arm left out: {where(ungrouped)}."


def _no_values(roles: Roles, subjects: int) -> Refusal:
    lead = f"There are no values in {short_list(column.name for column in roles.values)}."
    if not subjects:
        return Refusal(f"{lead} Check that this is the right file and column.")
    return FileQuestion(
        f"{lead} Check that this is the right column, or say that these subjects are awaited.",
        "awaiting",
        answers=[Answer("They await their outcomes", "awaiting", True)],
    )


def read_records(frame: Frame, roles: Roles, request: ReadRequest, reading: Reading) -> Reading:
    """`reading`, completed with the entries and with what stands in their way."""
    records = _Records(frame, roles, request)
    records.set_aside_rows(records.ids)
    records.read_states()
    labels = records.read_labels()
    options = replace(request.options, chosen_rows=records.chosen_rows())
    reading = replace(reading, labels=tuple(labels), not_data=records.not_data, options=options)
    try:
        assignment = records.assign(labels)
    except FileQuestion as question:
        return replace(reading, question=records.question or question)
    left_out = [(label, n) for label, n in labels if request.key(label) not in assignment.arm_of]
    left_out = left_out if any(records.keys) else []
    if sum(n for _, n in labels) - sum(n for _, n in left_out) > MAX_OBSERVATIONS:
        raise too_many()
    records.settle_values()
    used = records.keep()
    kept = records.averaged(used)
    records.check_ids(kept)
    if reading.paired:
        kept = records.check_pairs(kept, assignment)
    records.raise_doubts(used)
    gaps = records.gaps({request.key(label) for label, _ in left_out})
    subjects = records.subjects_without_value(gaps, kept)
    entries = records.entries(sorted(kept + subjects) if subjects else kept)
    problems = tuple(sorted(records.problems, key=lambda problem: (problem.row, problem.index)))
    skipped = problems if options.skip_invalid and not records.question else ()
    warnings = list(_about_gaps(records, gaps, subjects))
    if skipped:
        warnings.append(f"{count(len(skipped), 'cell')} skipped: {describe(skipped, 50)}.")
    if left_out:
        warnings.append(f"Left out, as belonging to no arm: {with_counts(left_out)}.")
    if reading.paired:
        warnings += _incomplete_pairs(entries)
    if not kept and not (subjects and options.awaiting) and (skipped or not problems):
        records.ask(_no_values(roles, len(subjects)))
    usable = Counter(map(records.arms.__getitem__, kept))
    usable.subtract(records.arms[place] for place in records.states.keys() & kept)
    return replace(
        reading,
        arms=assignment.arms,
        entries=tuple(entries),
        counts=tuple(usable[arm] for arm in assignment.arms),
        missing=len(gaps),
        missing_without_id=len(gaps) - len(subjects),
        without_value=len(subjects),
        ungrouped=len(records.ungrouped),
        skipped=skipped,
        left_out=tuple(left_out),
        assumptions=(*assignment.assumptions, *records.assumptions),
        warnings=(*warnings, *records.warnings),
        problems=() if skipped else problems,
        question=records.question,
        roles=records.roles.by_index(),
        used_cells=lambda: records.used_cells(used),
    )
