"""The cells that hold values, less those in rows that are not data or were not chosen."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from planner.errors import Refusal
from planner.importing.formula_cells import FormulaCells
from planner.importing.frame import Frame, SheetColumn
from planner.importing.non_data_rows import NonDataRows
from planner.importing.other_columns import filter_answers
from planner.importing.reading import Problem
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.row_labels import row_labels, written_once
from planner.importing.selection import describe_rows, matches
from planner.importing.values import Settled, blank_out, parse_cells
from planner.study.limits import MAX_OBSERVATIONS
from planner.tables.cells import Cell, column_letter, text_of
from planner.tables.options import FileQuestion, in_rows, short_list
from planner.text.parsing import quoted
from planner.text.words import count

_MOST_CELLS = 5 * MAX_OBSERVATIONS  # room for missing values and for labels that are left out
_MOST_REMEMBERED = 2000  # rows


def too_many() -> Refusal:
    return Refusal(
        f"There are more than {MAX_OBSERVATIONS:,} values, which is the most that a study or an "
        "analysis can hold. Use a part of the data."
    )


class ValueCells:
    """A line is a row's number in the frame's body. A place numbers the cells, line by line."""

    def __init__(self, frame: Frame, roles: Roles, request: ReadRequest):
        self.frame, self.roles, self.request = frame, roles, request
        self.sheet, self.body, self.options = frame.sheet, frame.body, request.options
        self.width = width = len(roles.values)
        if len(self.body) * width > _MOST_CELLS:
            raise too_many()
        columns = [self.sheet.column(column.index, self.body) for column in roles.values]
        cells = [c for row in zip(*columns, strict=True) for c in row] if width > 1 else columns[0]
        codes = self.options.missing
        self.parsed = parse_cells(blank_out(cells, codes) if codes else cells)
        rough = self.parsed.rough_values()
        self.numbers = [rough[offset::width] for offset in range(width)]
        self.has_value = [number is not None for number in self.numbers[0]]
        for column in self.numbers[1:] if False in self.has_value else ():
            pairs = zip(self.has_value, column, strict=True)
            self.has_value = [seen or number is not None for seen, number in pairs]
        self.labels = row_labels(frame, roles, request, self.has_value)
        self.problems: list[Problem] = []
        self.assumptions = self.labels.assumptions[:]
        self.warnings = self.labels.warnings[:]
        self.question: Refusal | None = None
        self.ignored: set[int] = set()  # places
        self.not_data: dict[int, str] = {}  # as in `Reading`
        self.overruled: list[int] = []

    def row(self, place: int) -> int:
        return self.body[place // self.width]

    def column(self, place: int) -> SheetColumn:
        return self.roles.values[place % self.width]

    def place(self, row: int, column: int) -> int:
        offset = [one.index for one in self.roles.values].index(column)
        return bisect_left(self.body, row) * self.width + offset

    def flag(self, row: int, column: SheetColumn, message: str) -> None:
        text = self.sheet.text(row, column.index)
        self.problems.append(Problem(row + 1, column.name, text, message, column.index))

    def take(self, settled: Settled, lead: str = "") -> None:
        self.assumptions += [lead + text for text in settled.assumptions]
        self.warnings += [lead + text for text in settled.warnings]
        self.question = self.question or settled.question

    def _ignore(self, rows: Iterable[int]) -> None:
        for row in rows:
            first = bisect_left(self.body, row) * self.width
            self.ignored.update(range(first, first + self.width))

    def _leave_out(self, reasons: dict[int, str]) -> None:
        self._ignore(reasons)
        self.not_data |= {row + 1: why for row, why in reasons.items()}

    def _empty(self, place: int) -> None:
        self.parsed.values[place] = None
        self.parsed.missing.add(place)
        for found in (self.parsed.open, self.parsed.faults, self.parsed.quantities):
            found.pop(place, None)

    def chosen_rows(self) -> tuple[tuple[int, str, bool], ...]:
        """The rows that the user left out or kept, for `ReadOptions.chosen_rows`."""
        left_out = [row for row in self.frame.unchosen if row >= self.frame.start]
        if len(left_out) > _MOST_REMEMBERED:
            return ((0, "too many", False),)  # never found, so the next import warns
        return describe_rows(self.frame.whole, left_out, self.overruled)

    def set_aside_rows(self, ids: Sequence[str]) -> None:
        unchosen = (
            [row for row in self.body if row in self.frame.unchosen] if self.frame.unchosen else []
        )
        if not self.roles.export:
            self._set_aside_summaries()
        self._leave_out(dict.fromkeys(unchosen, "left out by choice"))
        if self.options.rows:
            first, last = self.options.rows
            self.assumptions.append(f"The data are rows {first} to {last or 'the end'}, by choice.")
        if singly := [row for row in sorted(self.options.leave_out) if row in self.not_data]:
            self.assumptions.append(f"Left out by choice: {in_rows(singly)}.")
        if self.options.where:
            self._filter(ids)
        self._set_aside_ragged()

    def _set_aside_summaries(self) -> None:
        formulas = FormulaCells(self.frame, self.roles)
        unread = sorted({p // self.width for p in (*self.parsed.faults, *self.parsed.missing)})
        rows = NonDataRows(self.frame, self.roles, self.request, self.labels, self.numbers)
        rows.find(unread, formulas.summaries())
        found = {row: why for row, why in rows.found.items() if row not in self.frame.unchosen}
        self._leave_out(found)
        self.warnings += rows.doubts
        self.overruled = rows.overruled
        told = [f"row {row + 1} ({what})" for row, what in sorted(found.items())]
        for (row, index), what in rows.cells.items():
            if row not in found:
                told.append(f"cell {column_letter(index)}{row + 1} ({what})")
                self.ignored.add(self.place(row, index))
        if told:
            self.assumptions.append(f"Not read as data: {short_list(told, quote=False)}.")
        if self.sheet.formulas:
            self._set_aside_hollow(formulas)

    def _set_aside_hollow(self, formulas: FormulaCells) -> None:
        """A formula that was filled down past the data gives zeros."""
        skipped = self.not_data.keys() | {row + 1 for row in self.frame.unchosen}
        sure, doubtful = (
            [c for c in cells if c[0] + 1 not in skipped] for cells in formulas.without_inputs()
        )
        self.overruled += [row for row, _ in sure if row + 1 in self.options.keep]
        if sure := [cell for cell in sure if cell[0] + 1 not in self.options.keep]:
            for cell in sure:
                self._empty(self.place(*cell))
            self.warnings.append(
                f"The formula in {in_rows(row + 1 for row, _ in sure)} has only empty cells to "
                "work on, so its result was read as missing."
            )
        if doubtful:
            self.warnings.append(
                f"The formula in {in_rows(row + 1 for row, _ in doubtful)} may have worked on an "
                "empty cell. Its result was read; if that is no measurement, empty it."
            )

    def _filter_cells(self, column: SheetColumn) -> list[Cell]:
        texts = self.frame.texts(column, fill_merged=True)
        blank_wanted = any(not value.strip() for _, value in self.options.where)
        filled = (not blank_wanted and written_once(texts, self.has_value)) or texts
        cells = self.sheet.column(column.index, self.body)
        return [cell if text_of(cell) else text for cell, text in zip(cells, filled, strict=True)]

    def _filter(self, ids: Sequence[str]) -> None:
        """Several values for one column are alternatives; different columns must all match."""
        wanted = defaultdict(list)
        for name, value in self.options.where:
            wanted[self.frame.find(name, "where").index].append(value)
        lines = [line for line, row in enumerate(self.body) if row + 1 not in self.not_data]
        failed: dict[int, str] = {}
        other_subjects: set[int] = set()
        for index, values in wanted.items():
            column = self.frame.columns[index]
            cells = self._filter_cells(column)
            passes = {cell: any(matches(cell, value) for value in values) for cell in set(cells)}
            shown = (quoted(value) if value else "empty" for value in values)
            rule = f"{quoted(column.name)} is {' or '.join(shown)}"
            out = [line for line in lines if not passes[cells[line]]]
            if len(out) == len(lines):
                raise _nothing_passes(column, rule, [text_of(cells[line]) for line in lines])
            failed |= dict.fromkeys(out, f"not a row where {rule}")
            self.assumptions.append(
                f"Only rows where {rule} hold outcomes, which leaves out {count(len(out), 'row')}."
            )
            # A site is the same in all of a subject's rows. A visit is not.
            inside = {ids[line] for line in lines if passes[cells[line]]} - {""}
            if inside.isdisjoint(ids[line] for line in out):
                other_subjects.update(out)
        seen = {ids[line] for line in lines if line not in failed} | {""}
        for line in sorted(failed.keys() - other_subjects) if self.roles.id_is_sure else ():
            if ids[line] not in seen:  # a subject who has not come to that visit yet
                seen.add(ids[line])
                del failed[line]
                for place in range(line * self.width, (line + 1) * self.width):
                    self._empty(place)
        self._leave_out({self.body[line]: why for line, why in failed.items()})

    def _set_aside_ragged(self) -> None:
        """In text, a cell too many or too few moves its neighbours into the wrong columns."""
        separator, rows = self.sheet.separator, self.sheet.rows
        body = (
            [row for row in self.body if row + 1 not in self.not_data]
            if self.not_data
            else self.body
        )
        if not separator or not body or (self.frame.header < 0 and separator != " "):
            return
        expected = len(rows[self.frame.header if self.frame.header >= 0 else body[0]])
        if self.roles.arm_headings:  # the header may end at the last arm's name
            expected = max(expected, *(column.index + 1 for column in self.roles.values))
        odd = [row for row in body if len(rows[row]) != expected]
        rare = 2 * len(odd) < len(body)
        ragged, short, value = [], [], self.roles.values[-1]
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
                ragged.append(row)
            elif rare and value.index < len(cells) < expected and self.width == 1:
                absent = self.frame.columns[len(cells) : expected]
                if any(column.numeric for column in absent):
                    short.append(row + 1)
        self._ignore(ragged)
        if short:
            self.warnings.append(
                f"There are fewer cells than columns in {in_rows(short)}. They were taken to be "
                "the first columns; check that none was left out before the value."
            )


def _nothing_passes(column: SheetColumn, rule: str, texts: list[str]) -> FileQuestion:
    found = list(filter(None, dict.fromkeys(texts)))
    return FileQuestion(
        f"There is no row where {rule}. The column holds {short_list(found) or 'nothing'}.",
        "where",
        found,
        answers=filter_answers(column, found),
    )
