"""The rows whose labels say that they are summaries, or are unlike the labels of the data."""

import re
from collections import Counter
from collections.abc import Iterator

from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.importing.vocabulary import maybe_summary, surely_summary
from planner.tables.cells import key_of, text_of
from planner.text.parsing import quoted

_MOST_ODD_LABELS = 40  # with more, they are just another style of id
_NINES = str.maketrans("012345678", "9" * 9)


def _form(text: str) -> str:
    """“a9” for P12, and “a” for any word or phrase."""
    form = re.sub(r"9[9.,]*", "9", re.sub(r"[^\W\d_]+", "a", text[:80].strip()))
    return form if not form or re.search(r"9|_|a\.a", form) else "a"


class OddLabels:
    """A line is a row's number in the frame's body. `groups` has the arm label of each line."""

    def __init__(self, frame: Frame, roles: Roles, request: ReadRequest, groups: list[str] | None):
        self.frame, self.roles, self.request, self.groups = frame, roles, request, groups
        self.sheet, self.body = frame.sheet, frame.body
        self.values = [column.index for column in roles.values]
        self.arms = self._usual_groups()
        self.sure: dict[int, str] = {}  # by line: why it is a summary, whatever its numbers
        self.odd: dict[int, str] = {}  # by line: its label, which is unlike the others
        self.unlike: set[int] = set()  # those of them that break the pattern of their column
        self.numbered = False  # whether the ids have a pattern, which tells a row of data
        for column in self._label_columns():
            self._read_labels(column)

    def _usual_groups(self) -> set[str]:
        """The labels of arms, even those that read like Average or N if they are frequent."""
        counts = Counter(self.groups or ())
        keys: Counter[str] = Counter()
        for text, times in counts.items():
            keys[key_of(text)] += times if text else 0
        usual = {key for key, times in keys.items() if times > 2}
        plain = sorted((t for t in counts if t and not maybe_summary(t)), key=counts.__getitem__)
        for text in (*reversed(plain), *(text for text, times in counts.items() if times > 1)):
            if text and len(usual) < 2 and (counts[text] > 1 or not usual):
                usual.add(key_of(text))
        usual |= self.request.labels
        return {text for text in counts if text and key_of(text) in usual}

    def _in_an_arm(self, line: int) -> bool:
        return bool(self.roles.group and self.groups and self.groups[line] in self.arms)

    def _label_columns(self) -> Iterator[SheetColumn]:
        """Where a summary's label could stand. A column of notes may say anything."""
        roles, first, last = self.roles, min(self.values), max(self.values)
        others = [c for c in self.frame.columns[:first] if c is not roles.note]
        beside = [c for c in self.frame.columns[last + 1 : last + 12] if not c.heading][:1]
        chosen = (*others[:3], *others[-2:], roles.id, roles.group, *beside)
        yield from {column.index: column for column in chosen if column}.values()

    def _read_labels(self, column: SheetColumn) -> None:
        """Note the rows whose label in this column says summary, or is unlike the others."""
        if column is self.roles.group and self.groups:
            for line, text in enumerate(self.groups if set(self.groups) - self.arms else ()):
                if text not in self.arms:
                    self._note(line, text, sure=surely_summary(text))
            return
        cells = self.sheet.column(column.index, self.body)
        masked = [cell.translate(_NINES) if isinstance(cell, str) else "9" for cell in cells]
        counts, forms = Counter(masked), Counter[str]()
        words = {text for text in counts if maybe_summary(text_of(text))}
        if len(masked) - sum(map(counts.__getitem__, words)) < 2:
            words = set()  # where all read so, as Sample total and Blank total do, they are names
        for text in counts.keys() - words:
            forms[_form(text)] += counts[text]
        wordy = forms.pop("a", 0)
        usual, times = next(iter(forms.most_common(1)), ("", 0))
        patterned = times > 1 and wordy <= min(_MOST_ODD_LABELS, 3 * times)
        is_id, beside = column is self.roles.id, column.index > max(self.values)
        self.numbered |= is_id and patterned and usual != ""
        odd = set(words)
        if patterned and (is_id or usual or not column.heading):
            rare = {form for form, times in forms.items() if times <= 2 and form != usual} | {"a"}
            rare = rare | {""} if is_id and usual else rare - {""}
            odd |= {text for text in counts if _form(text) in (rare if is_id else rare - {"9"})}
        for line, text in enumerate(masked if odd else ()):
            if text not in odd:
                continue
            if beside and not is_id and self.sheet.text(self.body[line], column.index + 1):
                continue  # the label of a figure at the side of the table
            # In a column of words that describes the subjects, Average may be one of them.
            own = is_id or patterned or not (self._in_an_arm(line) or counts[text] > 2)
            says = text in words and (patterned or surely_summary(text_of(text)))
            if patterned and own:
                self.unlike.add(line)
            if own or counts[text] <= 2:
                self._note(line, text_of(cells[line]), sure=says and own and (is_id or not beside))

    def _note(self, line: int, label: str, *, sure: bool) -> None:
        self.odd[line] = self.odd.get(line) or label
        if sure:
            self.sure.setdefault(line, f"a summary, {quoted(label)}")
