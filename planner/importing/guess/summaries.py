"""The rows that sum up others.

A row is a summary if its label or formula says so, or if it stands apart and its numbers are the
mean, the SD or the like of the data. Numbers alone never make it one, since small tables match by
chance. The rows that follow a summary belong to it until the pattern of the data resumes.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, takewhile

from planner.importing.guess.evidence import Evidence
from planner.importing.guess.statistics import Block, Match
from planner.importing.numbers import decimals
from planner.importing.plan import NotData
from planner.importing.table import filled_texts
from planner.importing.vocabulary import Content, content_of, maybe_summary, surely_summary
from planner.tables.cells import text_of
from planner.text.parsing import quoted

LONGEST_SUMMARY = 12  # rows
_MOST_COMPARED = 500_000  # numbers, over all the rows that stand apart

Doubt = tuple[int, str]  # a row that is kept, and why it may be a summary


def find_summaries(
    evidence: Evidence, absent: Collection[int]
) -> tuple[dict[int, NotData], Doubt | None]:
    """Return the summaries among the rows that are not `absent`, and any last row in doubt."""
    search = _Search(evidence, absent)
    stretches = search.stretches()
    for stretch in stretches:
        if len(stretch) <= LONGEST_SUMMARY and len(stretches) > 1:
            search.set_apart(stretch, last=stretch is stretches[-1])
        for run, following in search.marked_runs(stretch):
            search.labelled(run, following)
    search.under_headings()
    search.with_same_labels()
    return search.found, search.at_the_foot()


class _Search:
    """Each public method looks for summaries in one kind of place, and adds them to `found`."""

    def __init__(self, evidence: Evidence, absent: Collection[int]):
        self.evidence, self.labels = evidence, evidence.unusual_labels
        self.rows = [row for row in evidence.table.body if row not in absent]
        marked = self.labels.keys() | evidence.known_summaries.keys()
        self.data = [row for row in self.rows if row not in marked]
        self.found: dict[int, NotData] = {}
        self.in_labelled: set[int] = set()  # the rows of summaries that have labels
        self.compared = 0

    def _blocks(self, run: Sequence[int], extra: Sequence[int] = ()) -> list[Block]:
        """Return what a run of rows could sum up: all data, those above, a stretch or an arm."""
        evidence = self.evidence
        self.compared += 100 + len(self.data) * len(evidence.numbers)
        if self.compared > _MOST_COMPARED and run[-1] not in self.rows[-3 * LONGEST_SUMMARY :]:
            return []
        rows = sorted({*self.data, *extra}.difference(run, self.found))
        above = rows[: bisect_left(rows, run[0])]
        parts = [rows, above]
        for side in (above[::-1], rows[len(above) :]):  # as far as the next blank or marked row
            steps = (n for n, (a, b) in enumerate(pairwise(side), 1) if abs(a - b) > 1)
            parts.append(sorted(side[: next(steps, None)]))
        if (labels := evidence.labels) and len(evidence.arms) <= LONGEST_SUMMARY:
            parts += [[row for row in rows if labels[row] == arm] for arm in evidence.arms]
        return [self._block(part) for n, part in enumerate(parts) if part not in parts[:n]]

    def _block(self, rows: Sequence[int]) -> Block:
        return Block(map(column.__getitem__, rows) for column in self.evidence.numbers)

    def _match(self, row: int, blocks: Sequence[Block]) -> Match | None:
        numbers = self.evidence.numbers_in(row)
        return next(filter(None, (block.match(numbers) for block in blocks)), None)

    def _like_data(self, row: int, blocks: Sequence[Block]) -> bool:
        return not blocks or blocks[0].could_hold(self.evidence.numbers_in(row))

    def _leave_out(self, row: int, match: Match | None, *, sure: bool) -> None:
        what = f"the {match.statistic} of the data" if match else "part of a summary"
        what += f", {quoted(label)}" if (label := self.labels.get(row)) else ""
        reason = self.evidence.known_summaries.get(row, what)
        self.found[row] = NotData("summary", reason, sure or row not in self.evidence.valued)

    def stretches(self) -> list[list[int]]:
        """Return the rows between blank rows, notes and headings. Double spacing parts nothing."""
        rows, unchosen = self.rows, self.evidence.table.unchosen
        if not rows or rows[-1] - rows[0] == len(rows) - 1:
            return [rows] if rows else []
        steps = [after - before for before, after in pairwise(rows)]
        least = min(steps) if len(steps) > 2 else 1
        gaps = (place for place, step in enumerate(steps, 1) if step > least)
        cuts = [place for place in gaps if rows[place] - 1 not in unchosen]
        return [rows[start:end] for start, end in pairwise([0, *cuts, len(rows)])]

    def set_apart(self, stretch: list[int], *, last: bool) -> None:
        """Look at a short stretch without labels of its own, whose first row sums up the data."""
        evidence, first = self.evidence, stretch[0]
        if evidence.is_marked(first) or evidence.patterned_ids or first not in evidence.valued:
            return
        blocks = self._blocks(stretch)
        matches = [self._match(row, blocks) for row in stretch]
        if not matches[0]:
            return
        three_kinds = len({match.statistic for match in matches[:3] if match}) == 3
        telling = any(match and match.telling for match in matches) or (three_kinds and last)
        if telling or self._mostly_match(first, matches, blocks[0], last=last):
            for row, match in zip(stretch, matches, strict=True):
                like_data = not match and row not in self.labels and self._like_data(row, blocks)
                if like_data and not last:
                    break
                self._leave_out(row, match, sure=telling and not like_data)

    def _mostly_match(
        self, first: int, matches: list[Match | None], data: Block, *, last: bool
    ) -> bool:
        """Whether so many rows of a stretch match that chance is unlikely, though each could."""
        evidence, hits = self.evidence, sum(map(bool, matches))
        if None in evidence.numbers_in(first) or 2 * hits < len(matches):
            return False
        nameless_foot = last and not evidence.in_an_arm(first) and not evidence.columns.id
        return nameless_foot or (hits == len(matches) > 1 and (last or not data.whole))

    def marked_runs(self, stretch: list[int]) -> Iterator[tuple[list[int], list[int]]]:
        """Yield each run of marked rows, with the rest of its stretch if that is short."""
        run: list[int] = []
        for place, row in enumerate([*stretch, -1] if len(self.data) < len(self.rows) else ()):
            if self.evidence.is_marked(row) and row not in self.found:
                run.append(row)
            elif run:
                yield run, stretch[place:] if len(stretch) - place <= LONGEST_SUMMARY else []
                run = []

    def labelled(self, run: list[int], following: list[int]) -> None:
        """Look at a run of rows with unusual labels or formulas, and at the rows after it."""
        evidence, known = self.evidence, self.evidence.known_summaries
        if len(run) > 3 * LONGEST_SUMMARY:  # so many unusual labels are data, but for known ones
            for row in filter(known.__contains__, run):
                self._leave_out(row, None, sure=True)
            return
        start, blocks = self._first_summary(run)
        for row in run[start:]:
            match = self._match(row, blocks)
            if row in known or maybe_summary(self.labels[row]):
                sure = bool(match) or not evidence.in_an_arm(row)
            else:
                sure = len(run) > 1 or match.telling if match else not self._like_data(row, blocks)
            self._leave_out(row, match, sure=sure)
            self.in_labelled.add(row)
        below_data = bool(self.data) and self.data[0] < run[0]
        if start < len(run) and blocks and below_data and not evidence.patterned_ids:
            self._continue(run, following)

    def _continue(self, run: list[int], following: list[int]) -> None:
        """Add the rows after a summary, up to the first that could be data."""
        for place, row in enumerate(following):
            if self.evidence.is_marked(row) or row not in self.evidence.valued:
                return
            blocks = self._blocks([*run, *following[place:]])
            match = self._match(row, blocks)
            telling = bool(match and match.telling)
            if not telling and (self.evidence.in_an_arm(row) or self._like_data(row, blocks)):
                return
            self._leave_out(row, match, sure=telling)
            self.in_labelled.add(row)

    def _first_summary(self, run: list[int]) -> tuple[int, list[Block]]:
        """Return where in a run the summary begins, or its length, and what it may sum up."""
        alone = self._blocks(run)
        matches = [self._match(row, alone) for row in run]
        several = len({match.statistic for match in matches if match}) > 1
        for place, (row, match) in enumerate(zip(run, matches, strict=True)):
            if match and match.telling:  # the sheet's own mean shows that the whole run is no data
                return 0, alone
            if match and self._stands_apart(row, alone[0], in_company=several):
                return place, alone
            with_those_above = self._blocks(run[place:], run[:place]) if place else alone
            match = self._match(row, with_those_above)
            if row in self.evidence.known_summaries or (match and match.telling):
                return place, with_those_above
        previous = self.rows[max(0, bisect_left(self.rows, run[0]) - 1)]
        goes_on = previous in self.in_labelled and len(run) <= LONGEST_SUMMARY  # past a blank row
        return 0 if goes_on else len(run), alone

    def _stands_apart(self, row: int, data: Block, *, in_company: bool) -> bool:
        """Whether a label is unusual enough for a match that could be chance.

        A rare arm, a name like Max or a missing id is not, nor is an odd id amid small scores.
        """
        evidence = self.evidence
        if row in evidence.known_summaries:
            return True
        amid = bool(self.data) and self.data[0] < row < self.data[-1]
        in_arm = evidence.in_an_arm(row)
        if row not in evidence.pattern_breaks:
            last_without_arm = not self.labels[row] and not amid
            return (in_company or last_without_arm) and not (evidence.patterned_ids or in_arm)
        small_score = data.whole and data.could_hold(evidence.numbers_in(row))
        if in_arm:
            return in_company and bool(self.labels[row]) and not small_score
        no_arm = evidence.labels is not None and not evidence.labels[row]
        return no_arm or not (amid and small_score)

    def under_headings(self) -> None:
        """Look under each word that stands alone below the data, such as Averages."""
        evidence, foot = self.evidence, self.evidence.table.body[-3 * LONGEST_SUMMARY :]
        for place, row in enumerate(foot):
            if row in evidence.valued or not self._is_a_heading(row):
                continue
            below = list(takewhile(evidence.valued.__contains__, foot[place + 1 :]))
            below = [row for row in below if row not in self.found]
            if 0 < len(below) <= LONGEST_SUMMARY and self.data and self.data[0] < row:
                self._under_heading(row, below)

    def _is_a_heading(self, row: int) -> bool:
        """Whether a row holds only a word that is neither an arm's name nor like the ids."""
        evidence = self.evidence
        texts = filled_texts(evidence.table.sheet.rows[row])
        word = len(texts) == 1 and content_of(texts[0]) is Content.WORD
        names_arm = evidence.labels and evidence.labels[row] in evidence.arms
        return word and not names_arm and (row in self.labels or evidence.after_gap(row))

    def _under_heading(self, heading: int, below: list[int]) -> None:
        evidence, blocks = self.evidence, self._blocks(below)
        matches = [self._match(row, blocks) for row in below]
        says = surely_summary(evidence.first_text(heading))
        closes = evidence.after_gap(heading) and all(map(evidence.in_an_arm, below))
        each_arm_once = (
            evidence.labels and len({evidence.labels[r] for r in below}) == len(below) > 1
        )
        if (all(matches) and (says or len(below) > 1)) or (says and closes and each_arm_once):
            for row, match in zip([heading, *below], [None, *matches], strict=True):
                self._leave_out(row, match, sure=says and bool(match))

    def with_same_labels(self) -> None:
        """Add the rows whose label surely marks a summary elsewhere, such as the other arm's."""
        sure = {self.labels.get(row) for row in self.in_labelled if self.found[row].sure} - {""}
        for row in self.rows if sure else ():
            if row in self.labels and self.labels[row] in sure and row not in self.found:
                self._leave_out(row, None, sure=not self.evidence.in_an_arm(row))

    def at_the_foot(self) -> Doubt | None:
        """Look at the last rows, which nothing marks as a summary but which may be one."""
        rows = [row for row in self.rows[-300:] if row not in self.found]
        for place in range(max(3, len(rows) - 8), len(rows)):
            row, above, foot = rows[place], rows[:place], rows[place:]
            if row not in self.evidence.valued:
                continue
            if why := self._doubtful_label(foot):
                return row, why
            blocks = self._blocks(foot) if self._stand_out(foot, above) else []
            matches = [self._match(later, blocks) for later in foot]
            if not (first := matches[0]):
                continue
            if _two_statistics(matches) and self._has_a_new_name(row, above):
                for later, match in zip(foot, matches, strict=True):
                    self._leave_out(later, match, sure=bool(match and match.telling))
                return None
            many = place > 4 or sum(map(len, self._block(foot).columns)) > 1
            if first.telling or (many and first.statistic == "sum"):
                return row, f"equals the {first.statistic} of the values above it"
        return None

    def _stand_out(self, foot: list[int], above: list[int]) -> bool:
        """Whether the last rows have more decimals than those above, or the last is the largest."""
        if self.evidence.in_an_arm(foot[0]):
            return False
        usual, last = self._block(above).columns, self._block(foot).columns
        given = [
            (v, seen) for values, seen in zip(last, usual, strict=True) if seen for v in values
        ]
        places = max((decimals(value) for seen in usual for value in seen[-30:]), default=0)
        larger = len(foot) == 1 and all(value > max(seen) for value, seen in given)
        return bool(given) and (larger or any(decimals(value) > places for value, _ in given))

    def _doubtful_label(self, foot: list[int]) -> str | None:
        evidence, row = self.evidence, foot[0]
        label, ids = self.labels.get(row, ""), evidence.columns.id
        if maybe_summary(label) and not evidence.columns.group:
            return f"is labelled {quoted(label)}"
        if not label or not evidence.pattern_breaks.issuperset(foot):
            return None
        is_id = ids and label == evidence.table.sheet.text(row, ids.index)
        if evidence.in_an_arm(row) and (not is_id or any(map(str.isdigit, label))):
            return None
        return f"is labelled {quoted(label)}, unlike the rows above it"

    def _has_a_new_name(self, row: int, above: Sequence[int]) -> bool:
        """Whether a label is a word not seen above. Among names, any could label a summary."""
        sheet = self.evidence.table.sheet
        for column in self.evidence.label_columns:
            text = sheet.text(row, column.index)
            word = content_of(text) is Content.WORD and not any(map(str.isdigit, text))
            if word and text not in map(text_of, sheet.column(column.index, above)):
                return True
        return False


def _two_statistics(matches: Sequence[Match | None]) -> bool:
    """Whether rows match different statistics, and one of the first two does so beyond chance."""
    kinds = {match.statistic for match in matches if match}
    return len(kinds) > 1 and any(match and match.telling for match in matches[:2])
