"""Which column is which. A role is guessed only where one column alone fits it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from planner.errors import Refusal
from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.vocabulary import (
    SURE_ID,
    Kind,
    is_unit,
    kind_of,
    names_a_control,
    names_units,
    rank,
)
from planner.tables.cells import column_letter, key_of, text_of
from planner.tables.options import Answer, FileQuestion, short_list
from planner.text.parsing import quoted


@dataclass(frozen=True, kw_only=True)
class Roles:
    values: tuple[SheetColumn, ...]  # one, or without a group column one for each arm
    group: SheetColumn | None = None
    id: SheetColumn | None = None
    id_is_sure: bool = True  # if not, it is dropped should it repeat
    date: SheetColumn | None = None
    note: SheetColumn | None = None
    baseline: SheetColumn | None = None
    stratum: SheetColumn | None = None
    arm_headings: tuple[SheetColumn, ...] = ()  # with subcolumns, the heading over each of `values`
    set_aside: frozenset[int] = frozenset()  # columns that filter the rows, or do not matter
    # In the product's own export: the status, the reason and the outcome's date.
    export: tuple[SheetColumn, SheetColumn, SheetColumn | None] | None = None

    @property
    def arm_columns(self) -> tuple[SheetColumn, ...]:
        return self.arm_headings or self.values

    def by_index(self) -> dict[int, str]:
        roles = ("stratum", "baseline", "note", "date", "id", "group")
        found = {column.index: role for role in roles if (column := getattr(self, role))}
        return found | {column.index: "value" for column in self.values}


def _names(columns: Sequence[SheetColumn]) -> list[str]:
    return [column.name for column in columns]


def _best_named(columns: Sequence[SheetColumn], role: str) -> list[SheetColumn]:
    ranks = [rank(column.heading, role) for column in columns]
    best = min((found for found in ranks if found is not None), default=-1)
    return [column for column, found in zip(columns, ranks, strict=True) if found == best]


def _repeats_few_labels(column: SheetColumn) -> bool:
    distinct, filled = len(column.labels), len(column.filled)
    if column.numeric:
        return 2 <= distinct <= 6 and filled >= max(4, 2 * distinct)
    words = sum(kind_of(text) is Kind.WORD for text in column.filled)
    return 2 * words > filled and 2 * filled > len(column.sample) and distinct < min(filled, 13)


class _Guesser:
    """Takes columns out of `free` as their roles are settled."""

    def __init__(self, frame: Frame, request: ReadRequest):
        self.frame, self.request, self.options = frame, request, request.options
        self.labels = request.labels
        self.free = [column for column in frame.columns if column.heading or column.filled]

    def take(self, column: SheetColumn, field: str, *, guessed: bool = True) -> SheetColumn:
        if guessed and column.heading and column.name != column.heading:
            key = key_of(column.heading)
            raise self.frame.twins(
                [c for c in self.frame.columns if key_of(c.heading) == key], field
            )
        self.free = [other for other in self.free if other is not column]
        return column

    def stated(self, name: str | None, field: str) -> SheetColumn | None:
        if not name:
            return None
        column = self.frame.find(name, field)
        if all(column is not other for other in self.free) and (column.heading or column.filled):
            raise FileQuestion(
                f"The column {quoted(column.name)} is chosen twice. Give each role its own.",
                field,
                self.frame.names,
            )
        return self.take(column, field, guessed=False)

    def named(self, role: str) -> SheetColumn | None:
        """An optional column that is known by its name."""
        if getattr(self.options, role) is not None:
            return None
        free = [c for c in self.free if key_of(c.heading) not in self.labels]
        found = _best_named(list(filter(self.named_as_id, free)) if role == "id" else free, role)
        if not found or (role != "id" and len(found) > 1):
            return None
        return self.take(found[0], role)

    def chosen_column(self) -> str | None:
        """A chosen range that is one column wide holds the values."""
        first, last = self.options.column_range or (0, 1)
        return f"column {column_letter(first - 1)}" if first == last else None

    def set_aside(self) -> frozenset[int]:
        """Columns that filter the rows, or that do not matter, are guessed to have no role."""
        filters = [self.frame.find(name, "where") for name, _ in self.options.where]
        ignored = [self.frame.find(name, "ignore_columns") for name in self.options.ignore_columns]
        aside = {column.index for column in (*filters, *ignored)}
        # A filter may choose among the arms, or the two visits that make a pair.
        labels = [c for c in filters if rank(c.heading, "group") == 0 or filters.count(c) > 1]
        self.free = [c for c in self.free if c.index not in aside or c in labels]
        return frozenset(aside)

    def baseline(self) -> SheetColumn | None:
        study = self.request.study
        name = study.design.baseline if study else None
        if study and not name and self.options.baseline:
            raise Refusal("This study does not adjust for a baseline. Leave its column out.")
        if name is None or self.options.baseline is not None:
            return self.stated(self.options.baseline, "baseline")
        found = [column for column in self.free if key_of(column.heading) == key_of(name)]
        return self.take(found[0], "baseline") if found else self.named("baseline")

    def check_baseline(
        self, baseline: SheetColumn | None, who: SheetColumn | None, *, wide: bool
    ) -> None:
        if baseline and wide:
            raise FileQuestion(
                "With a baseline, each subject needs a row of its own, with its arm, baseline and "
                "value. Choose the column of arms and the column of values.",
                "value",
                self.frame.names,
            )
        study, names = self.request.study, _names(self.measurements())
        needed = study and study.design.baseline and self.options.baseline is None and not baseline
        if needed and names and not wide and not self._all_enrolled(who):
            raise FileQuestion(
                f"The baselines could be in {short_list(names, most=40)}. Choose one, or say that "
                "the file has none.",
                "baseline",
                names,
                option='--baseline COLUMN (or --baseline "" for none)',
                answers=[Answer("The file has no baselines", "baseline", "")],
            )

    def stratum(self) -> SheetColumn | None:
        study = self.request.study
        if study is None or self.options.stratum is not None:
            return self.stated(self.options.stratum, "stratum")
        known = set(map(key_of, study.design.strata))
        holding = [c for c in self.free if c.labels and c.labels.keys() <= known and not c.numeric]
        named = self.named("stratum") if study.design.randomise else None
        return named or (self.take(holding[0], "stratum") if len(holding) == 1 else None)

    def named_as_id(self, column: SheetColumn) -> bool:
        found = rank(column.heading, "id")
        if found is None or key_of(column.heading) in self.labels:
            return False
        if not column.numeric or column.counts_rows or key_of(column.heading).endswith("id"):
            return True
        # Beside "Control", a column of numbers called "Patient" is an arm.
        others = [c for c in self.free if c is not column and c.numeric and not c.counts_rows]
        an_arm = len(others) == 1 and names_a_control(others[0].heading)
        return column.whole and not an_arm

    def measurements(self) -> list[SheetColumn]:
        numeric = [c for c in self.free if c.measured and not self.named_as_id(c)]
        numeric = numeric or [column for column in self.free if column.quantities]
        if not any(column.heading for column in numeric):
            return numeric
        # Unnamed columns beside named ones are row numbers or sums worked out at the side.
        first = min(column.index for column in numeric if column.heading)
        fullest = max(column.numbers for column in numeric if column.heading)
        beyond = self.frame.sheet.separator is not None
        width = len(self.frame.sheet.rows[self.frame.header])
        return [
            c
            for c in numeric
            if c.heading
            or not (
                (c.index < first and (c.index == 0 or c.counts_rows))
                or c.numbers < fullest
                or (beyond and c.index >= width)
            )
        ]

    def arm_columns(self) -> list[SheetColumn]:
        return [c for c in self.free if c.heading and key_of(c.heading) in self.labels]

    def one_group(self, candidates: list[SheetColumn]) -> SheetColumn:
        if len({key_of(column.heading or column.name) for column in candidates}) > 1:
            raise self.ask_group(candidates)
        return self.take(candidates[0], "group")

    def ask_group(self, candidates: list[SheetColumn]) -> FileQuestion:
        return FileQuestion(
            "It is not clear which column, if any, says what arm a row belongs to. It could be "
            f"{short_list(_names(candidates))}. Choose one, or say that there is none.",
            "group",
            _names(candidates),
            option='--group COLUMN (or --group "" for none)',
            answers=[Answer("None of them", "group", "")],
        )

    def _has_a_row_for_each_pair(self, who: SheetColumn | None) -> bool:
        """If so, a column of groups says something else about the pairs, such as their sex."""
        if not self.request.paired or any(map(self._holds_labels, self.free)):
            return False
        ids = list(filter(None, self.frame.texts(who)))
        varied = [c for c in self.measurements() if rank(c.heading, "group") != 0]
        return len(varied) > 1 and len(set(ids)) == len(ids)

    def _all_enrolled(self, who: SheetColumn | None) -> bool:
        return bool(who and who.filled and all(map(self.request.enrolled_arm, who.filled)))

    def group(self, who: SheetColumn | None, has_value: bool) -> SheetColumn | None:
        """The group column of a long file; None for a wide file or a single sample."""
        if not has_value and self._has_a_row_for_each_pair(who):
            self.free = [c for c in self.free if rank(c.heading, "group") != 0]
            return None
        as_arms = [c for c in self.arm_columns() if c.numeric or not c.filled]
        if len(as_arms) > 1 and not has_value:
            return None
        named = [c for c in self.free if self._may_be_named_group(c, has_value)]
        holding = [c for c in self.free if self._holds_labels(c)]
        if holding and (has_value or len(self.free) > 1):
            by_name = _best_named(holding, "group")
            worded = [column for column in holding if not column.numeric]
            if by_name or worded or not named:
                return self.one_group(by_name or worded or holding)
        if named:
            return self.one_group(_best_named(named, "group"))
        if as_arms or self.request.single or (self._all_enrolled(who) and not self.options.mapping):
            return None
        return self._unnamed_group(has_value)

    def _holds_labels(self, column: SheetColumn) -> bool:
        held = sum(count for label, count in column.labels.items() if label in self.labels)
        if held and not column.numeric and len(column.labels) > held + 1:
            # Among ids, a label alone in its row is a heading.
            rows = zip(*(other.sample for other in self.frame.columns), strict=True)
            named = (cells for cells in rows if key_of(cells[column.index]) in self.labels)
            return any(sum(bool(text_of(cell)) for cell in cells) > 1 for cells in named)
        if not column.numeric:
            return held > 0
        return held > 0 and len(column.labels) <= len(self.labels) + 2 < 2 + 3 * held

    def _may_be_named_group(self, column: SheetColumn, has_value: bool) -> bool:
        found = rank(column.heading, "group")
        if found is None or not (column.filled or found == 0):
            return False
        if not column.numeric or found == 0 or has_value or _best_named(self.free, "value"):
            return True
        # Beside "Control", a column of numbers called "Treatment" is an arm.
        if any(names_a_control(other.heading) for other in self.free):
            return False
        return len(column.labels) <= 6 and 2 * len(column.labels) <= len(column.filled)

    def _may_be_codes(self, column: SheetColumn, has_value: bool) -> bool:
        """Whether a few numbers, repeated, are groups rather than scores."""
        others = [c for c in self.measurements() if c is not column and not c.counts_rows]
        two = column.whole and len(column.labels) == 2 and len(column.filled) >= 6
        if has_value or len(others) != 1:
            return two and (has_value or bool(others))
        if rank(column.heading, "value") is not None:
            return False
        varied = len(others[0].labels) > 2 * len(column.labels)
        as_long = len(column.filled) >= len(others[0].filled)
        return as_long and (varied or rank(others[0].heading, "value") is not None)

    def _labels_blocks(self, column: SheetColumn) -> bool:
        """Whether it is a first column with a label only at the top of each block of rows."""
        sparse = 0 < 2 * len(column.filled) <= len(column.sample) and not column.numeric
        texts = self.frame.texts(column) if sparse and column is self.free[0] else [""]
        return (
            bool(texts[0]) and sum(bool(text) and not below for text, below in pairwise(texts)) > 1
        )

    def _unnamed_group(self, has_value: bool) -> SheetColumn | None:
        candidates = [c for c in self.free if _repeats_few_labels(c) or self._labels_blocks(c)]
        candidates = [
            c for c in candidates if not (names_units(c.heading) and any(map(is_unit, c.filled)))
        ]
        if not any(column.numeric and not column.counts_rows for column in self.free):
            candidates = [c for c in candidates if has_value or not c.quantities]
        # Without a header, even one label all the way down names an arm if numbers follow it.
        last = max((c.index for c in self.measurements() if self.frame.header < 0), default=-1)
        worded = [
            c
            for c in candidates
            if not c.numeric and (len(c.labels) > 1 or c.index < last or self._labels_blocks(c))
        ]
        coded = [c for c in candidates if c.numeric and self._may_be_codes(c, has_value)]
        others = [c for c in self.measurements() if all(c is not x for x in (*worded, *coded))]
        if self.request.paired and not has_value and len(self.measurements()) > 1:
            return None
        if self.request.default_arm and not self.request.options.mapping and not worded:
            return None
        plain = len([c for c in others if not c.counts_rows]) + has_value <= 1
        if len(worded) == 1 and not coded and plain:
            return self.take(worded[0], "group")
        if worded or coded:
            raise self.ask_group(worded + coded)
        return None

    def row_labels(self, group: SheetColumn | None) -> SheetColumn | None:
        """An id column that no name gives away: the first, if it holds labels or counts rows."""
        if self.options.id is not None or not self.free:
            return None
        first, *rest = self.free
        if not any(column.numeric for column in rest) and not self.options.value:
            return None
        if key_of(first.heading) in self.labels or not first.filled:
            return None
        if not first.numeric:
            words = all(kind_of(text) is Kind.WORD for text in first.filled)
            twice = group is not None and self.request.paired
            unique = max(first.labels.values()) <= 1 + twice
            leads = all(
                first.index < column.index for column in self.frame.columns if column.numeric
            )
            fits = words and unique and leads and 2 * len(first.filled) > len(first.sample)
        elif self.frame.header >= 0 and not first.heading:
            fits = False  # R and pandas number the rows afresh in every export
        elif group is not None:
            unnamed = not first.heading and first.whole
            fits = first.index < group.index and (first.counts_rows or unnamed)
            fits = fits and rank(first.heading, "value") is None and not self.options.value
        else:
            numeric = sum(column.numeric for column in self.free)
            beside = 1 if self.request.single else 2
            fits = first.counts_rows and numeric == beside + 1 and len(first.filled) > 2
        return self.take(first, "id") if fits else None

    def values(self, group: SheetColumn | None) -> list[SheetColumn]:
        as_arms = [] if group else self.arm_columns()
        if len(as_arms) > 1:
            return [self.take(column, "columns") for column in as_arms]
        numeric = self.measurements()
        if self.request.yes_no:
            numeric = [column for column in numeric if len(column.labels) <= 3] or numeric
        named = _best_named([c for c in self.free if all(c is not a for a in as_arms)], "value")
        if named and rank(named[0].heading, "value") != 0:
            named = [column for column in named if column.numeric or not numeric]
            named = named if len(numeric) <= 1 or (group and len(named) == 1) else []
        one_arm = self.request.single or len(self.request.arms or ()) == 1
        if as_arms and (one_arm or self.options.mapping or len(numeric) <= 1):
            return [self.take(as_arms[0], "value")]
        if len({key_of(column.heading) for column in named}) == 1:
            return [self.take(named[0], "value")]
        numeric = numeric or [c for c in self.free if c.numeric] or self._without_numbers()
        if len(numeric) == 1:
            return [self.take(numeric[0], "value")]
        for column in numeric:
            if column.heading and column.name != column.heading:
                self.take(column, "value" if group else "columns")
        if len(numeric) == 2 and not group and not one_arm:
            return [self.take(column, "columns") for column in numeric]
        raise self.ask_values(numeric, wide=not one_arm and (not group or self.request.paired))

    def _without_numbers(self) -> list[SheetColumn]:
        """With no numbers to go by, the last column is the one whose cells to complain of."""
        filled = [column for column in self.free if column.filled]
        if not self.free:
            raise Refusal("There is no column of values. Add one beside the ids and arms.")
        return filled or self.free[-1:]

    def ask_values(self, candidates: list[SheetColumn], *, wide: bool) -> FileQuestion:
        names = _names(candidates)
        if not wide:
            return FileQuestion(
                f"The values could be in {short_list(names, most=40)}. Choose one.", "value", names
            )
        return FileQuestion(
            f"The values could be in {short_list(names, most=40)}. Choose a column for each arm, "
            "or a single column of values.",
            "columns",
            names,
            option="--column FIRST --column SECOND, or --value COLUMN",
            answers=[
                Answer(short_list(pair), "columns", pair)
                for pair in (combinations(names, 2) if len(names) <= 4 else ())
            ],
        )


def find_roles(frame: Frame, request: ReadRequest) -> Roles:
    options, guesser = request.options, _Guesser(frame, request)
    if options.columns and (options.group or options.value):
        raise FileQuestion(
            "Choose either a column for each arm, or a column of arms and one of values.",
            "columns",
            frame.names,
        )
    group = guesser.stated(options.group, "group")
    names = options.columns or (options.value or guesser.chosen_column(),)
    field = "columns" if options.columns else "value"
    values = [column for name in names if (column := guesser.stated(name, field))]
    who = guesser.stated(options.id, "id")
    date = guesser.stated(options.date, "date") or guesser.named("date")
    note = guesser.stated(options.note, "note") or guesser.named("note")
    baseline, stratum = guesser.baseline(), guesser.stratum()
    set_aside = guesser.set_aside()
    sure = who is not None
    ids = list(filter(guesser.named_as_id, guesser.free))
    surely_id = any(rank(column.heading, "id") in range(SURE_ID + 1) for column in ids)
    if not who and surely_id and (who := guesser.named("id")):
        sure = True
    if options.group is None and not options.columns:
        group = guesser.group(who or next(iter(ids), None), has_value=bool(values))
    if not who and (values or guesser.measurements()):
        who = guesser.named("id") or guesser.row_labels(group)
    values = values or guesser.values(group)
    places = sorted(column.index for column in values)
    if not options.id and any(places[0] < c.index < places[-1] for c in ids if c is not who):
        who = None  # each arm has its own ids, and the first arm's are not the second's
    guesser.check_baseline(baseline, who, wide=len(values) > 1)
    return Roles(
        values=tuple(values),
        group=group,
        id=who,
        id_is_sure=sure,
        date=date,
        note=note,
        baseline=baseline,
        stratum=stratum,
        set_aside=set_aside,
    )
