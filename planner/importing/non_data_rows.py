"""Rows inside a table that are not data: summaries, notes and repeated headers.

A row is a summary if its label says so, if its formula draws on other rows, or if it stands apart
and its numbers are the mean, the SD or the like of the data. Numbers alone never make it one. The
rows that follow a summary belong to it until the pattern of the data resumes.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from planner.importing.frame import Frame, first_text
from planner.importing.odd_labels import OddLabels
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.row_labels import RowLabels
from planner.importing.summaries import Block, Match, decimals
from planner.importing.vocabulary import (
    Kind,
    are_units,
    is_remark,
    is_rule,
    kind_of,
    maybe_summary,
    surely_summary,
)
from planner.tables.cells import key_of, text_of
from planner.tables.options import in_rows
from planner.text.parsing import quoted

_LONGEST_SUMMARY = 12  # rows
_MOST_COMPARED = 500_000  # numbers, over all the rows that stand apart


class NonDataRows(OddLabels):
    """`found` gives the reason for each such row; `doubts` are warnings.

    Under a short arm's column a summary stands beside the other arm's data: those are `cells`.
    `numbers` has an item for each line in each column.
    """

    def __init__(
        self,
        frame: Frame,
        roles: Roles,
        request: ReadRequest,
        labels: RowLabels,
        numbers: Sequence[list[float | None]],
    ):
        super().__init__(frame, roles, request, labels.texts)
        self.numbers = numbers
        self.found = {row: f"a heading, {quoted(text)}" for row, text in labels.headings.items()}
        self.cells: dict[tuple[int, int], str] = {}
        self.doubts: list[str] = []
        self.overruled: list[int] = []  # rows that only the user's choice keeps
        self.lines: list[int] = []  # those that may hold a summary or data
        self.data: list[int] = []  # those of them with ordinary labels
        self.summed_up: set[int] = set()  # lines of labelled summaries
        self.unsure: list[int] = []  # rows, from 1, that were left out on thin evidence
        self.compared = 0

    def find(self, unread: Sequence[int], formulas: Sequence[tuple[int, int]]) -> None:
        """`unread` are the lines with text, or nothing at all, where a value should be."""
        unread = [line for line in unread if self.body[line] not in self.frame.unchosen]
        self._rows_of_words(unread)
        self._formulas(formulas)
        self._under_short_columns(unread)
        self._summaries()
        self._heed_the_user()

    def _numbers(self, line: int) -> list[float | None]:
        return [column[line] for column in self.numbers]

    def _has_number(self, line: int) -> bool:
        return any(column[line] is not None for column in self.numbers)

    def _after_gap(self, line: int) -> bool:
        return line > 0 and self.body[line - 1] < self.body[line] - 1

    def _mark(self, line: int, what: str) -> None:
        row = self.body[line]
        self.found.setdefault(row, f"{what}, {quoted(first_text(self.sheet.rows[row]))}")

    def _rows_of_words(self, unread: Sequence[int]) -> None:
        body, header, top = self.body, self.frame.header, 0
        heading = key_of(first_text(self.sheet.rows[header])) if header >= 0 else None
        foot = next((n for n in reversed(range(len(body))) if self._is_plain_data(n)), 0)
        for line in unread:
            row, cells = body[line], self.sheet.rows[body[line]]
            first = first_text(cells)
            if not first or row in self.found:
                continue
            if self._has_number(line):
                # Total in one arm's column, and the figure in the other's.
                label = next(
                    filter(maybe_summary, (self.sheet.text(row, c) for c in self.values)), ""
                )
                if label and label == first and line > foot:
                    self._note(line, label, sure=surely_summary(label) or "=" in label)
            elif key_of(first) == heading and self.frame.repeats_header(row):
                self.found[row] = "the header again"
            elif line == top and (are_units(map(text_of, cells)) or self._only_dashes(line)):
                self._mark(line, "units")
            elif line == top < 3 and header >= 0 and self._continues_header(line):
                self._mark(line, "more of the header")
            elif is_rule(first) and all(is_rule(text_of(cell) or "---") for cell in cells):
                self.found[row] = "a ruled line"
            elif line >= len(body) - _LONGEST_SUMMARY and self._heads_a_summary(line):
                continue
            elif self._is_note(line, at_foot=line > foot):
                self._mark(line, "a note")
            top += line == top and row in self.found
        repeated = "the header again" in self.found.values()
        if repeated and self.groups is None:
            self.doubts.append(
                "The header is repeated further down, and the rows under it were read as more of "
                "the same. If they are another arm, give the file a column that names the arm."
            )

    def _only_dashes(self, line: int) -> bool:
        """A row of units where there are none. In a wide table it could be two spoilt values."""
        texts = set(map(text_of, self.sheet.rows[self.body[line]]))
        return self.roles.group is not None and texts <= {"", "-", "–"}

    def _is_plain_data(self, line: int) -> bool:
        first = first_text(self.sheet.rows[self.body[line]])
        return self._has_number(line) and line not in self.odd and not maybe_summary(first)

    def _continues_header(self, line: int) -> bool:
        """Survey tools add rows with each column's question and its internal name."""
        cells = self.sheet.rows[self.body[line]]
        kinds = [kind_of(cell) for cell in cells if text_of(cell)]
        worded = all(kind_of(self.sheet.cell(self.body[line], c)) is Kind.WORD for c in self.values)
        labelled = line in self.odd and not self._in_an_arm(line) and len(kinds) > len(self.values)
        return worded and labelled and set(kinds) == {Kind.WORD}

    def _is_note(self, line: int, *, at_foot: bool) -> bool:
        row, apart = self.body[line], self._after_gap(line)
        filled = list(filter(None, map(text_of, self.sheet.rows[row])))
        first, who = filled[0], self.roles.id
        if first.startswith("# "):
            return True
        if self._in_an_arm(line) or kind_of(first) is Kind.NUMBER:
            return False
        names = who.filled if who and self.sheet.text(row, who.index) == first else []
        spaced = 2 * sum(" " in name for name in names) > len(names)
        if names and line not in self.odd and (self.numbered or spaced):
            return False  # a subject without a value
        # Where a value belongs, "below detection limit" is that value and not a note.
        as_value = not apart and any(self.sheet.text(row, c) == first for c in self.values)
        words = 3 if not as_value else 5 if at_foot else 99
        wordy = kind_of(first) is Kind.WORD and " " in first and not first[0].isdigit()
        alone = len(filled) == 1
        return (is_remark(first, words) and (alone or at_foot)) or (alone and wordy and apart)

    def _heads_a_summary(self, line: int) -> bool:
        """The word Mean above its number, or a small table of results under the data."""
        row = self.body[line]
        texts, cells = [self.sheet.text(row, c) for c in self.values], self.sheet.rows[row]
        if Kind.NUMBER in map(kind_of, cells) or not any(map(maybe_summary, texts)):
            return False
        if self._in_an_arm(line) or not any(surely_summary(text_of(cell)) for cell in cells):
            return False
        figures = any(character.isdigit() for text in texts for character in text)
        end = line + 1 if figures else len(self.body) if self._after_gap(line) else line + 2
        for below in range(line, min(end, len(self.body))):
            self._mark(below, "a summary")
        return True

    def _formulas(self, formulas: Sequence[tuple[int, int]]) -> None:
        what, cells = "a formula over other rows", set(formulas)
        for line, row in enumerate(self.body if cells else ()):
            found = [column for column in self.values if (row, column) in cells]
            if not found:
                continue
            numbers = zip(self.values, self._numbers(line), strict=True)
            if all(column in found or number is None for column, number in numbers):
                self.sure[line] = what
                continue
            for column in found:
                self.cells[row, column] = what
                self.numbers[self.values.index(column)][line] = None

    def _under_short_columns(self, unread: Sequence[int]) -> None:
        rows = [self.body[line] for line in unread if line not in self.sure]
        for column in self.values if len(self.values) > 1 else ():
            label = next(
                (row for row in rows if surely_summary(self.sheet.text(row, column))), None
            )
            if label is None or label in self.found:
                continue
            below = [row for row in self.body if row >= label and self.sheet.text(row, column)]
            texts = [self.sheet.text(row, column) for row in below]
            # Each number has its label above it; anything else is left to be a problem.
            if all(maybe_summary(a) or maybe_summary(b) for a, b in pairwise(texts)):
                self.cells |= {(row, column): "a summary" for row in below}

    def _summaries(self) -> None:
        body, absent = self.body, self.found.keys() | self.frame.unchosen
        marked = self.odd.keys() | self.sure.keys()
        self.lines = [line for line, row in enumerate(body) if row not in absent]
        self.data = [line for line in self.lines if line not in marked] if marked else self.lines
        stretches = self._stretches()
        for number, stretch in enumerate(stretches):
            if 0 < len(stretch) <= _LONGEST_SUMMARY and len(stretches) > 1:
                self._unlabelled(stretch, last=number == len(stretches) - 1)
            if self.odd or self.sure:
                self._labelled(stretch)
        self._same_labels()
        self._unmarked_foot()

    def _stretches(self) -> list[list[int]]:
        """The lines between blank rows, notes and headings. Double spacing parts nothing."""
        lines, body = self.lines, self.body
        if not lines or body[lines[-1]] - body[lines[0]] == len(lines) - 1:
            return [lines] if lines else []
        steps = [body[after] - body[before] for before, after in pairwise(lines)]
        least, unchosen = min(steps) if len(steps) > 2 else 1, self.frame.unchosen
        cuts = [
            place
            for place, step in enumerate(steps, 1)
            if step > least and body[lines[place]] - 1 not in unchosen
        ]
        return [lines[start:end] for start, end in pairwise([0, *cuts, len(lines)])]

    def _blocks(self, run: Sequence[int], extra: Sequence[int] = ()) -> list[Block]:
        """What these lines could sum up: all the data, those above, an arm, or a stretch."""
        self.compared += 100 + len(self.data) * len(self.values)
        if self.compared > _MOST_COMPARED and run[-1] < len(self.body) - 3 * _LONGEST_SUMMARY:
            return []
        skipped, body = set(run), self.body
        lines = sorted(
            n for n in (*self.data, *extra) if n not in skipped and body[n] not in self.found
        )
        above = [line for line in lines if line < run[0]]
        parts = [lines, above]
        for side in (above[::-1], lines[len(above) :]):  # as far as the next blank or odd row
            steps = (n for n, (a, b) in enumerate(pairwise(side), 1) if abs(body[a] - body[b]) > 1)
            parts.append(sorted(side[: next(steps, None)]))
        if (groups := self.groups) and len(self.arms) <= _LONGEST_SUMMARY:
            parts += [[line for line in lines if groups[line] == arm] for arm in self.arms]
        distinct = (part for n, part in enumerate(parts) if part not in parts[:n])
        return [Block([column[n] for n in part] for column in self.numbers) for part in distinct]

    def _match(self, line: int, blocks: Sequence[Block]) -> Match | None:
        return next(filter(None, (block.match(self._numbers(line)) for block in blocks)), None)

    def _leave_out(self, line: int, match: Match | None, *, unsure: bool = False) -> None:
        row, label = self.body[line], self.odd.get(line)
        what = f"the {match.statistic} of the data" if match else "part of a summary"
        self.found[row] = self.sure.get(line) or (f"{what}, {quoted(label)}" if label else what)
        if unsure and self._has_number(line):
            self.unsure.append(row + 1)

    def _unlabelled(self, stretch: list[int], *, last: bool) -> None:
        """A short stretch without labels of its own, whose first row sums up the data."""
        first = stretch[0]
        if first in self.odd or first in self.sure or self.numbered or not self._has_number(first):
            return
        blocks = self._blocks(stretch)
        matches = [self._match(line, blocks) for line in stretch]
        found = list(filter(None, matches))
        if not matches[0]:
            return
        in_a_row = {match.statistic for match in matches[:3] if match}
        telling = any(match.telling for match in found) or (len(in_a_row) == 3 and last)
        full = None not in self._numbers(first) and 2 * len(found) >= len(stretch)
        plain = last and full and not self._in_an_arm(first) and not self.roles.id
        throughout = full and len(found) == len(stretch) > 1 and (last or not blocks[0].whole)
        for line, match in zip(stretch, matches, strict=True):
            like_data = not (match or line in self.odd) and blocks[0].could_hold(
                self._numbers(line)
            )
            if not (telling or plain or throughout) or (like_data and not last):
                break
            self._leave_out(line, match, unsure=not telling or like_data)

    def _labelled(self, stretch: list[int]) -> None:
        """Each run of rows with odd labels or formulas, and the rows that follow it."""
        run: list[int] = []
        for place, line in enumerate([*stretch, -1]):
            if (line in self.odd or line in self.sure) and self.body[line] not in self.found:
                run.append(line)
            elif run:
                following = stretch[place : place + _LONGEST_SUMMARY + 1]
                self._judge(run, following if len(following) <= _LONGEST_SUMMARY else [])
                run = []

    def _judge(self, run: list[int], following: list[int]) -> None:
        start, blocks = self._first_summary(run)
        if start is None:
            previous = self.lines[max(0, bisect_left(self.lines, run[0]) - 1)]
            if previous not in self.summed_up or len(run) > _LONGEST_SUMMARY:
                return
            start = 0  # only a blank row parts these from the summary above
        for line in run[start:]:
            match = self._match(line, blocks)
            if line in self.sure or maybe_summary(self.odd[line]):
                unsure = self._in_an_arm(line) and not match
            elif match:
                unsure = len(run) == 1 and not match.telling
            else:
                unsure = not blocks or blocks[0].could_hold(self._numbers(line))
            self._leave_out(line, match, unsure=unsure)
            self.summed_up.add(line)
        above = bool(self.data) and self.data[0] < run[0]
        for line in following if blocks and above and not self.numbered else ():
            if line in self.odd or line in self.sure or not self._has_number(line):
                break
            rest = self._blocks([*run, *following[following.index(line) :]])
            match = self._match(line, rest)
            telling = bool(match and match.telling)
            fits = self._in_an_arm(line) or not rest or rest[0].could_hold(self._numbers(line))
            if fits and not telling:
                break
            self._leave_out(line, match, unsure=not telling)
            self.summed_up.add(line)

    def _first_summary(self, run: list[int]) -> tuple[int | None, list[Block]]:
        """Where in a run the summary begins, and the data that it may sum up."""
        if len(run) > 3 * _LONGEST_SUMMARY:  # so many odd labels are data, but for the known ones
            for line in run:
                if line in self.sure:
                    self._leave_out(line, None)
            return None, []
        alone = self._blocks(run)
        matches = [self._match(line, alone) for line in run]
        several = len({match.statistic for match in matches if match}) > 1
        for place, (line, match) in enumerate(zip(run, matches, strict=True)):
            if match and match.telling:  # the sheet's own mean shows that the whole run is no data
                return 0, alone
            if match and self._stands_apart(line, alone[0], in_company=several):
                return place, alone
            with_those_above = self._blocks(run[place:], run[:place]) if place else alone
            match = self._match(line, with_those_above)
            if line in self.sure or (match and match.telling):
                return place, with_those_above
        return None, alone

    def _stands_apart(self, line: int, data: Block, *, in_company: bool) -> bool:
        """Whether a label is odd enough for a match that could be chance.

        A rare arm, a name like Max or a missing id is not, nor is an odd id amid small scores.
        """
        if line in self.sure:
            return True
        amid = bool(self.data) and self.data[0] < line < self.data[-1]
        if line not in self.unlike:
            last_without_arm = not self.odd[line] and not amid
            return (in_company or last_without_arm) and not (self.numbered or self._in_an_arm(line))
        small_score = data.whole and data.could_hold(self._numbers(line))
        if self._in_an_arm(line):
            return in_company and bool(self.odd[line]) and not small_score
        no_arm = self.groups is not None and not self.groups[line]
        return no_arm or not (amid and small_score)

    def _same_labels(self) -> None:
        """A label that surely marks one arm's summary marks the other's too."""
        unsure = set(self.unsure)
        sure = (line for line in self.summed_up if self.body[line] + 1 not in unsure)
        labels = {self.odd.get(line) for line in sure} - {None, ""}
        for line, label in self.odd.items():
            if label in labels and self.body[line] not in self.found:
                self._leave_out(line, None, unsure=self._in_an_arm(line))

    def _unmarked_foot(self) -> None:
        """Last rows that were not found to be a summary, but may be one."""
        lines = [line for line in self.lines[-300:] if self.body[line] not in self.found]
        for place in range(max(3, len(lines) - 8), len(lines)):
            line, above, foot = lines[place], lines[:place], lines[place:]
            if not self._has_number(line):
                continue
            if why := self._doubtful_label(foot):
                return self._doubt(line, why)
            if self._in_an_arm(line):
                continue
            # Most files end in ordinary values, which a glance at a few others shows.
            few = Block([column[n] for n in above] for column in self.numbers).columns
            given = [
                (value, seen)
                for n in foot
                for value, seen in zip(self._numbers(n), few, strict=True)
                if value is not None and seen
            ]
            places = max((decimals(value) for seen in few for value in seen[-30:]), default=0)
            finer = any(decimals(value) > places for value, _ in given)
            larger = len(foot) == 1 and all(value > max(seen) for value, seen in given)
            if not given or not (finer or larger):
                continue
            blocks = self._blocks(foot)
            matches = [self._match(later, blocks) for later in foot]
            if not (first := matches[0]):
                continue
            found = list(filter(None, matches))
            several = len({match.statistic for match in found}) > 1
            telling = first.telling or bool(several and matches[1] and matches[1].telling)
            if several and telling and self._has_a_new_name(line, above):
                for later, match in zip(foot, matches, strict=True):
                    self._leave_out(later, match, unsure=not (match and match.telling))
                return None
            many = len(given) > 1 or place > 4
            if first.telling or (many and first.statistic == "sum"):
                return self._doubt(line, f"equals the {first.statistic} of the values above it")
        return None

    def _doubtful_label(self, foot: list[int]) -> str | None:
        line, who = foot[0], self.roles.id
        label = self.odd.get(line, "")
        if maybe_summary(label) and not self.roles.group:
            return f"is labelled {quoted(label)}"
        if not label or not self.unlike.issuperset(foot):
            return None
        word_as_id = who and label == self.sheet.text(self.body[line], who.index)
        if self._in_an_arm(line) and not (word_as_id and not any(map(str.isdigit, label))):
            return None
        return f"is labelled {quoted(label)}, unlike the rows above it"

    def _has_a_new_name(self, line: int, above: Sequence[int]) -> bool:
        """Among names, which have no pattern, any new word could be a summary's label."""
        rows = [self.body[n] for n in above]
        for column in self._label_columns():
            text = self.sheet.text(self.body[line], column.index)
            word = kind_of(text) is Kind.WORD and not any(map(str.isdigit, text))
            if word and text not in map(text_of, self.sheet.column(column.index, rows)):
                return True
        return False

    def _doubt(self, line: int, why: str) -> None:
        if self.body[line] + 1 not in self.request.options.keep:
            self.doubts.append(
                f"Row {self.body[line] + 1} {why}. It was read as data; if it is a total or a "
                "mean, leave it out (--skip-row)."
            )

    def _heed_the_user(self) -> None:
        """Rows that were kept singly are data, and so are all numbers in a chosen range."""
        options = self.request.options
        kept = {row - 1 for row in options.keep}
        if options.rows and options.rows[1] is not None:
            ranged = {row for line, row in enumerate(self.body) if self._has_number(line)} - kept
            if doubted := sorted((self.found.keys() | {row for row, _ in self.cells}) & ranged):
                self.doubts.append(
                    f"What looks like a summary in {in_rows(row + 1 for row in doubted)} was read "
                    "as data, since it is among the chosen rows."
                )
            kept |= ranged
        self.overruled = sorted(kept & (self.found.keys() | {row for row, _ in self.cells}))
        self.found = {row: why for row, why in self.found.items() if row not in kept}
        self.cells = {cell: why for cell, why in self.cells.items() if cell[0] not in kept}
        if unsure := sorted(row for row in self.unsure if row - 1 in self.found):
            self.doubts.append(
                f"Left out as a total, a mean or the like: {in_rows(unsure)}. If that is data, "
                "keep it (--keep-row)."
            )
