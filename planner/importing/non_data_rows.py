"""Rows inside a table that are not data: repeated headers, totals, means and footnotes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from planner.importing.doubts import in_rows
from planner.importing.frame import Frame, first_text
from planner.importing.roles import Roles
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
from planner.text.parsing import quoted, read_number

_FOOT = 40  # rows
_SUMMARY_TABLE = 12  # rows


class Margins:
    """`found` maps each such row to what it is; `doubts` are about rows that were kept.

    Under a short arm's column a summary stands beside the other arm's data: those are `cells`.
    """

    def __init__(self, frame: Frame, roles: Roles, labels: set[str], unread: Sequence[int]):
        """`unread` are the rows with text, or nothing at all, where a value should be."""
        self.frame, self.roles, self.sheet = frame, roles, frame.sheet
        self.values = [column.index for column in roles.values]
        self.found: dict[int, str] = {}
        self.cells: dict[tuple[int, int], str] = {}
        self.doubts: list[str] = []
        self.arms = labels | self._usual_labels(set(unread))
        if roles.export:
            return
        self._inside(unread)
        self._formulas()
        self._under_short_columns(unread)
        self._subtotals()
        self._foot()
        self._unlabelled_total()
        if within := [
            row + 1 for row in self.found if self._in_an_arm(row) and self._has_number(row)
        ]:
            self.doubts.append(
                f"Left out as a total or the like, although in an arm: {in_rows(sorted(within))}. "
                "If that is data, change its label."
            )

    def _usual_labels(self, unread: set[int]) -> set[str]:
        """The labels of arms, even those that read like Average or N if they are frequent."""
        if not self.roles.group:
            return set()
        rows = [row for row in self.frame.body if row not in unread]
        counts: Counter[str] = Counter()
        for cell, times in Counter(self.sheet.column(self.roles.group.index, rows)).items():
            counts[text_of(cell)] += times
        del counts[""]
        arms = {key_of(text) for text, n in counts.items() if n > 2 or not maybe_summary(text)}
        return arms if len(arms) > 1 else arms | {key_of(t) for t, n in counts.items() if n > 1}

    def _has_number(self, row: int) -> bool:
        return any(kind_of(self.sheet.cell(row, column)) is Kind.NUMBER for column in self.values)

    def _in_an_arm(self, row: int) -> bool:
        group = self.roles.group
        return group is not None and key_of(self.sheet.cell(row, group.index)) in self.arms

    def _mark(self, row: int, what: str) -> None:
        self.found.setdefault(row, f"{what}, {quoted(first_text(self.sheet.rows[row]))}")

    def _inside(self, unread: Sequence[int]) -> None:
        body, header = self.frame.body, self.frame.header
        heading = key_of(first_text(self.sheet.rows[header])) if header >= 0 else None
        for row in unread:
            first = first_text(self.sheet.rows[row])
            if not first:
                continue
            if key_of(first) == heading and self.frame.repeats_header(row):
                self.found[row] = "the header again"
            elif row == body[0] and are_units(map(text_of, self.sheet.rows[row])):
                self._mark(row, "units")
            elif first.startswith("# ") and not self._has_number(row):
                self._mark(row, "a note")
            elif is_rule(first) and all(is_rule(text_of(c) or "---") for c in self.sheet.rows[row]):
                self.found[row] = "a ruled line"
            elif row >= body[-min(len(body), _SUMMARY_TABLE)] and row not in self.found:
                self._heads_a_summary(row)
        if not self.roles.group and "the header again" in self.found.values():
            self.doubts.append(
                "The header is repeated further down, and the rows under it were read as more of "
                "the same. If they are another arm, give the file a group column."
            )

    def _formulas(self) -> None:
        for column in self.values:
            rows = sorted(r for r, c in self.sheet.totals if c == column and r >= self.frame.start)
            # A formula on most rows, such as a moving average, is the data.
            if len(rows) > _SUMMARY_TABLE or 2 * len(rows) > len(self.frame.body) + 2:
                continue
            for row in rows:
                what = "a formula that sums up the column"
                if all((row, other) in self.sheet.totals for other in self.values):
                    self.found.setdefault(row, what)
                else:
                    self.cells[row, column] = what

    def _under_short_columns(self, unread: Sequence[int]) -> None:
        for column in self.values if len(self.values) > 1 else ():
            label = next((r for r in unread if surely_summary(self.sheet.text(r, column))), None)
            if label is None or label in self.found:
                continue
            below = [
                row for row in self.frame.body if row >= label and self.sheet.text(row, column)
            ]
            texts = [self.sheet.text(row, column) for row in below]
            # Each number has its label above it; anything else is left to be a problem.
            if all(maybe_summary(a) or maybe_summary(b) for a, b in pairwise(texts)):
                self.cells |= {(row, column): "a summary" for row in below}

    def _heads_a_summary(self, row: int) -> None:
        """The word Mean above its number, or a small table of results under the data."""
        texts = [self.sheet.text(row, column) for column in self.values]
        cells = self.sheet.rows[row]
        if any(kind_of(cell) is Kind.NUMBER for cell in cells) or not any(
            map(maybe_summary, texts)
        ):
            return
        if self._in_an_arm(row) or not any(surely_summary(text_of(cell)) for cell in cells):
            return
        self._mark(row, "a summary")
        if not any(character.isdigit() for text in texts for character in text):
            place = self.frame.body.index(row)
            apart = place > 0 and self.frame.body[place - 1] < row - 1
            for below in self.frame.body[place + 1 : None if apart else place + 2]:
                self._mark(below, "a summary")

    def _subtotals(self) -> None:
        """Anywhere in the table, Total or Mean in place of an id or a group."""
        for column in filter(None, (self.roles.id, self.roles.group)):
            cells = self.sheet.column(column.index, self.frame.body)
            counts = Counter(cells)
            words = {
                cell
                for cell in counts
                if isinstance(cell, str)
                and not cell[-1:].isdigit()
                and surely_summary(cell.strip())
                and counts[cell] <= 3
                and key_of(cell) not in self.arms
            }
            # Where most ids read so, as Sample total and Blank total do, they are only names.
            if words and (len(words) <= 4 or 2 * len(words) < len(counts)):
                for row, cell in zip(self.frame.body, cells, strict=True):
                    if cell in words:
                        self.found.setdefault(row, f"a summary, {quoted(text_of(cell))}")

    def _summary_labels(self, row: int) -> Iterator[tuple[int, str]]:
        cells = self.sheet.rows[row]
        filled = [column for column, cell in enumerate(cells) if text_of(cell)]
        places = {*filled[:1], *(c.index for c in (self.roles.id, self.roles.group) if c)}
        # A label to the right is this row's only if no figure of its own stands beside it.
        if filled and not self.frame.columns[filled[-1]].heading and not self._in_an_arm(row):
            places.add(filled[-1])
        for column in sorted(places):
            text = self.sheet.text(row, column)
            sketch = self.frame.columns[column]
            category = sketch is not self.roles.id and sketch.labels[key_of(text)] > 2
            extra = self._in_an_arm(row) and not sketch.numeric and sketch is not self.roles.id
            category = category or (extra and len(sketch.filled) > 2)
            if maybe_summary(text) and key_of(text) not in self.arms and not category:
                yield column, text

    def _is_footnote(self, row: int, apart: bool) -> bool:
        cells = self.sheet.rows[row]
        first = first_text(cells)
        if self._has_number(row) or self._in_an_arm(row) or kind_of(first) is Kind.NUMBER:
            return False
        alone = sum(bool(text_of(cell)) for cell in cells) == 1
        wordy = kind_of(first) is Kind.WORD and " " in first and not first[0].isdigit()
        # Where a value belongs, "below detection limit" is that value and not a footnote.
        as_value = not apart and any(self.sheet.text(row, c) == first for c in self.values)
        return is_remark(first, words=5 if as_value else 3) or (alone and wordy and apart)

    def _foot(self) -> None:
        """From the last row up, as long as every row is a summary or a note."""
        body = self.frame.body
        block: list[tuple[int, str, bool]] = []  # (row, label, whether it needs company)
        for place in range(len(body) - 1, max(0, len(body) - _FOOT), -1):
            row = body[place]
            if row in self.found or not first_text(self.sheet.rows[row]):
                continue
            if label := next(self._summary_labels(row), None):
                sketch = self.frame.columns[label[0]]
                among_names = not sketch.numeric and len(sketch.filled) > 2
                shaky = sketch is self.roles.group or among_names or label[0] in self.values
                sure = surely_summary(label[1]) or "=" in label[1]
                block.append((row, label[1], shaky and not sure))
            elif self._is_footnote(row, apart=body[place - 1] < row - 1):
                self._mark(row, "a note")
            else:
                break
        nearby = [what for row, what in self.found.items() if row >= body[-min(len(body), _FOOT)]]
        company = any(what.startswith(("a summary", "a formula")) for what in nearby)
        if company or not all(needs for *_, needs in block):
            for row, text, _ in block:
                self.found.setdefault(row, f"a summary, {quoted(text)}")
        elif block and not self.roles.group:
            self._doubt(block[0][0], f"is labelled {quoted(block[0][1])}")

    def _doubt(self, row: int, why: str) -> None:
        self.doubts.append(
            f"Row {row + 1} {why}. It was read as data; if it is a total or a mean, delete it."
        )

    def _unlabelled_total(self) -> None:
        rows = [row for row in self.frame.body if row not in self.found]
        if (
            self.cells
            or len(rows) < 4
            or not self._has_number(rows[-1])
            or self._in_an_arm(rows[-1])
        ):
            return
        last, apart = rows[-1], rows[-2] < rows[-1] - 1
        verdicts = [self._equals(column, rows) for column in self.values]
        who = self.roles.id
        nameless = bool(who and not self.sheet.text(last, who.index))
        if self.roles.group:
            if verdicts[0] and not self.sheet.text(last, self.roles.group.index):
                self.found[last] = f"no group, and the {verdicts[0]} of the values above"
        elif all(verdicts) and (
            nameless or (len(verdicts) > 1 and (apart or set(verdicts) == {"sum"}))
        ):
            self.found[last] = f"the {verdicts[0]} of the values above"
        elif all(verdicts) and len(rows) > 5:
            self._doubt(last, f"equals the {verdicts[0]} of the values above it")
        elif who:
            numbered = [self.sheet.text(row, who.index)[-1:].isdigit() for row in rows[-20:]]
            if all(numbered[:-1]) and not numbered[-1]:
                self._doubt(last, "has no id like those above it")

    def _equals(self, column: int, rows: list[int]) -> str | None:
        """Whether the last of these cells is the sum or the mean of the others."""
        last = _roughly(self.sheet.text(rows[-1], column))
        if last is None:
            return None
        # Most files end in an ordinary value, which a glance at a few others shows.
        few = [_roughly(self.sheet.text(row, column)) for row in rows[-200:-1]]
        if len(rows) > 200 and any(v is not None and v >= last for v in few):
            return None
        texts = map(text_of, self.sheet.column(column, rows[:-1]))
        above = [value for value in map(_roughly, texts) if value is not None]
        if len(above) < 2 or min(above) == max(above):
            return None
        total = sum(above)
        if math.isclose(last, total, rel_tol=1e-9) and last not in above:
            return "sum"
        digits = len(repr(last).removesuffix(".0").partition(".")[2])
        finer = digits > max(len(repr(v).removesuffix(".0").partition(".")[2]) for v in above)
        slack = 0.51 * 10.0**-digits if finer else 0
        return "mean" if math.isclose(last, total / len(above), abs_tol=slack) else None


def _roughly(text: str) -> float | None:
    number = read_number(text) if text else None
    return None if number is None else number.comma if number.point is None else number.point
