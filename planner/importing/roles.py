"""Which column is which. A role is guessed only where one column alone fits it."""

from collections.abc import Sequence
from dataclasses import dataclass

from planner.errors import Refusal
from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.vocabulary import SURE_ID, Kind, kind_of, names_a_control, rank
from planner.tables.cells import key_of
from planner.tables.options import FileQuestion, short_list
from planner.tables.own_format import EXPORT_HEADER
from planner.text.parsing import quoted


@dataclass(frozen=True, kw_only=True)
class Roles:
    values: tuple[SheetColumn, ...]  # one, or without a group column one for each arm
    group: SheetColumn | None = None
    id: SheetColumn | None = None
    id_is_sure: bool = True  # if not, it is dropped should it repeat
    date: SheetColumn | None = None
    note: SheetColumn | None = None
    export: bool = False  # the product's own CSV file

    def by_index(self) -> dict[int, str]:
        others = {"note": self.note, "date": self.date, "id": self.id, "group": self.group}
        found = {column.index: role for role, column in others.items() if column}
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
        )

    def group(self, has_value: bool) -> SheetColumn | None:
        """The group column of a long file; None for a wide file or a single sample."""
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
        if as_arms or self.request.layout == "single":
            return None
        return self._unnamed_group(has_value)

    def _holds_labels(self, column: SheetColumn) -> bool:
        held = sum(count for label, count in column.labels.items() if label in self.labels)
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

    def _unnamed_group(self, has_value: bool) -> SheetColumn | None:
        candidates = [column for column in self.free if _repeats_few_labels(column)]
        # Without a header, even one label all the way down names an arm if numbers follow it.
        last = max((c.index for c in self.free if c.numeric and self.frame.header < 0), default=-1)
        worded = [c for c in candidates if not c.numeric and (len(c.labels) > 1 or c.index < last)]
        coded = [c for c in candidates if c.numeric and self._may_be_codes(c, has_value)]
        others = [c for c in self.measurements() if all(c is not x for x in (*worded, *coded))]
        if self.request.layout == "paired" and not has_value and len(self.measurements()) > 1:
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
            twice = group is not None and self.request.layout == "paired"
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
            beside = 1 if self.request.layout == "single" else 2
            fits = first.counts_rows and numeric == beside + 1 and len(first.filled) > 2
        return self.take(first, "id") if fits else None

    def values(self, group: SheetColumn | None) -> list[SheetColumn]:
        as_arms = [] if group else self.arm_columns()
        if len(as_arms) > 1:
            return [self.take(column, "columns") for column in as_arms]
        numeric = self.measurements()
        named = _best_named([c for c in self.free if all(c is not a for a in as_arms)], "value")
        if named and rank(named[0].heading, "value") != 0:
            named = [column for column in named if column.numeric or not numeric]
            named = named if len(numeric) <= 1 or (group and len(named) == 1) else []
        one_arm = self.request.layout == "single" or len(self.request.arms or ()) == 1
        if as_arms and (one_arm or self.options.mapping or len(numeric) <= 1):
            return [self.take(as_arms[0], "value")]
        if len({key_of(column.heading) for column in named}) == 1:
            return [self.take(named[0], "value")]
        numeric = numeric or [column for column in self.free if column.numeric]
        if not numeric:
            numeric = self._without_numbers()
        if len(numeric) == 1:
            return [self.take(numeric[0], "value")]
        for column in numeric:
            if column.heading and column.name != column.heading:
                self.take(column, "value" if group else "columns")
        if len(numeric) == 2 and not group and not one_arm:
            return [self.take(column, "columns") for column in numeric]
        raise self.ask_values(
            numeric, wide=not one_arm and (not group or self.request.layout == "paired")
        )

    def _without_numbers(self) -> list[SheetColumn]:
        """With no numbers to go by, the last column is the one whose cells to complain of."""
        filled = [column for column in self.free if column.filled]
        if not self.free:
            raise Refusal("There is no column of values. Add one beside the ids and groups.")
        return filled[-1:] if len(filled) == 1 else filled or self.free[-1:]

    def ask_values(self, candidates: list[SheetColumn], *, wide: bool) -> FileQuestion:
        names = _names(candidates)
        if not wide:
            return FileQuestion(
                f"The values could be in {short_list(names, most=40)}. Choose one.", "value", names
            )
        return FileQuestion(
            f"The values could be in {short_list(names, most=40)}. Choose a column for each arm, or "
            "a single column of values.",
            "columns",
            names,
            option="--column FIRST --column SECOND, or --value COLUMN",
        )


def _export_roles(frame: Frame, request: ReadRequest) -> Roles | None:
    options, headings = request.options, [column.heading for column in frame.columns]
    as_exported = options.group in (None, "group") and options.value in (None, "value")
    if tuple(headings[:7]) != EXPORT_HEADER or any(headings[7:]) or not as_exported:
        return None
    who, group, value, date, note = frame.columns[:5]
    return Roles(
        values=(value,),
        group=group,
        id=None if options.id == "" else who,
        date=None if options.date == "" else date,
        note=None if options.note == "" else note,
        export=True,
    )


def find_roles(frame: Frame, request: ReadRequest) -> Roles:
    if exported := _export_roles(frame, request):
        return exported
    options, guesser = request.options, _Guesser(frame, request)
    if options.columns and (options.group or options.value):
        raise FileQuestion(
            "Choose either a column for each arm, or a column of groups and one of values.",
            "columns",
            frame.names,
        )
    group = guesser.stated(options.group, "group")
    names = options.columns or (options.value,)
    field = "columns" if options.columns else "value"
    values = [column for name in names if (column := guesser.stated(name, field))]
    who = guesser.stated(options.id, "id")
    date = guesser.stated(options.date, "date") or guesser.named("date")
    note = guesser.stated(options.note, "note") or guesser.named("note")
    sure = who is not None
    ids = list(filter(guesser.named_as_id, guesser.free))
    surely_id = any(rank(column.heading, "id") in range(SURE_ID + 1) for column in ids)
    if not who and surely_id and (who := guesser.named("id")):
        sure = True
    if options.group is None and not options.columns:
        group = guesser.group(has_value=bool(values))
    if not who and (values or guesser.measurements()):
        who = guesser.named("id") or guesser.row_labels(group)
    values = values or guesser.values(group)
    places = sorted(column.index for column in values)
    if not options.id and any(places[0] < c.index < places[-1] for c in ids if c is not who):
        who = None  # each arm has its own ids, and the first arm's are not the second's
    return Roles(
        values=tuple(values),
        group=group,
        id=who,
        id_is_sure=sure,
        date=date,
        note=note,
    )
