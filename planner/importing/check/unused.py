"""Columns that were not read, but that could change what the values mean."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from planner.cautions import Caution
from planner.importing.check.repeats import ask_about_cluster, may_cluster
from planner.importing.plan import Finding, ReadPlan
from planner.importing.read.subjects import Outcome, Subjects
from planner.importing.table import Column, filter_answers
from planner.importing.vocabulary import (
    USUAL_ANSWERS,
    is_limit_flag,
    is_unit,
    may_be_unit,
    names_a_moment,
    names_a_quality_flag,
    names_a_unit_of_study,
    names_an_occasion,
    names_counts,
    names_units,
)
from planner.study.variables import OUTCOME
from planner.tables.cells import is_missing, key_of, text_of
from planner.tables.questions import Answer, FileQuestion, as_argument, short_list
from planner.text.parsing import quoted

_MOST_LABELS = 20
_MOST_TABULATED = 400  # rows of a table of counts


@dataclass(frozen=True)
class _Unused:
    """An unused column, as it stands beside the values that were read."""

    plan: ReadPlan
    column: Column
    outcomes: Sequence[Outcome]

    @property
    def name(self) -> str:
        return quoted(self.column.name)

    @cached_property
    def _cells(self) -> list[str | float]:
        return self.plan.table.sheet.column(self.column.index, [o.row for o in self.outcomes])

    @cached_property
    def keys(self) -> list[str]:
        """The key of its cell beside each value."""
        keys = {cell: key_of(cell) for cell in set(self._cells)}
        return list(map(keys.__getitem__, self._cells))

    @cached_property
    def labels(self) -> list[str]:
        """Its different texts, each as it is first spelt."""
        spellings: dict[str, str] = {}
        for cell in dict.fromkeys(self._cells):
            spellings.setdefault(key_of(cell), text_of(cell))
        return list(spellings.values())

    @cached_property
    def stated(self) -> list[str]:
        return [label for label in self.labels if not is_missing(label)]

    @cached_property
    def groups(self) -> Counter[tuple[str, str]]:
        """The number of rows that each arm has with each key."""
        rows = {(o.row, o.arm, key) for o, key in zip(self.outcomes, self.keys, strict=True)}
        return Counter((arm, key) for _, arm, key in rows)

    @cached_property
    def spread(self) -> "_Unused":
        """It beside at most a thousand of the values, which rules most doubts out quickly."""
        return replace(self, outcomes=self.outcomes[:: 1 + len(self.outcomes) // 1000 * 2])

    @property
    def has_few_labels(self) -> bool:
        """Whether it could hold a unit, a flag or a visit, as its sample of cells tells."""
        few = not self.column.numeric and len(self.column.labels) <= _MOST_LABELS
        return few or names_an_occasion(self.column.heading)

    def ask(self, labels: Sequence[str], message: str) -> FileQuestion:
        ignore = Answer(f"{self.name} does not matter", "ignore_columns", self.column.name, True)
        return FileQuestion(
            message,
            "where",
            labels,
            option="--where COLUMN=VALUE, or --ignore-column COLUMN",
            answers=[*filter_answers(self.column, labels), ignore],
        )


def check_unused(plan: ReadPlan, subjects: Subjects) -> Iterator[Finding]:
    """Yield at most one question or warning for each unused column."""
    for column in plan.columns.unused(plan.table) if subjects.measured else ():
        unused = _Unused(plan, column, subjects.measured)
        if finding := next(filter(None, (check(unused) for check in _CHECKS)), None):
            yield finding


def _filter(unused: _Unused) -> Caution | None:
    """Warn of the variable in which SPSS keeps its Select Cases."""
    if not unused.column.key.startswith("filter_$") or len(unused.labels) < 2:
        return None
    return Caution(
        "spss-filter",
        f"The file has the SPSS filter variable {unused.name}, but all its cases were read.",
        "To read only the selected cases, keep the rows where it is 1 (--where).",
        {"column": unused.column.name},
    )


def _is_tabulated(unused: _Unused) -> bool:
    """Whether the rows list each arm with each answer, as a table of counts does."""
    plan, outcomes = unused.plan, unused.outcomes
    if plan.columns.id or not 2 < len(outcomes) <= _MOST_TABULATED:
        return False
    times = Counter((outcome.arm, outcome.value) for outcome in outcomes)
    if plan.request.yes_no and len(times) == len(outcomes):
        return True
    arms, values = map(set, zip(*times, strict=True))
    complete = len(times) == len(arms) * len(values) and len(set(times.values())) == 1
    labels = [c for c in plan.columns.unused(plan.table) if c is not unused.column]
    kinds = math.prod(len(column.labels) for column in labels if not column.numeric)
    crossed = len(outcomes) == len(times) * kinds
    scores = plan.arms.in_rows and not any(value % 1 for value in values)
    return complete and crossed and scores and min(len(arms), len(values)) > 1


def _answers(unused: _Unused) -> FileQuestion | None:
    """Ask where counts would be the outcome, and each arm has a row for each of two answers."""
    request, counts = unused.plan.request, unused.plan.columns.values[0]
    guessed = not (request.study or request.options.value or request.paired)
    if not (guessed and names_counts(counts.heading) and counts.whole):
        return None
    if unused.column.numeric or len(unused.labels) != 2 or max(unused.groups.values()) > 1:
        return None
    name, typed = quoted(counts.name), as_argument(counts.name)
    return FileQuestion(
        f"{name} may say how many subjects have each answer in {unused.name}. If so, choose a "
        "yes/no outcome.",
        "value",
        option=f"--yes-no --count {typed}, or --value {typed} if that is the outcome",
        answers=[Answer(f"{name} is the outcome", "value", counts.name)],
    )


def _counts(unused: _Unused) -> Finding | None:
    """Ask about whole numbers that are named as counts, or stand beside each answer once."""
    plan, column, outcomes = unused.plan, unused.column, unused.outcomes
    request = plan.request
    if not column.whole or column.counts_rows or request.options.count is not None:
        return None
    named = names_counts(column.heading) and not plan.columns.sure_id
    if not (named or _is_tabulated(unused)) or set(unused.stated) <= {"0", "1"}:
        return None
    lead = f"{unused.name} may say how many subjects each row stands for."
    if any(outcome.value and outcome.value % 1 for outcome in outcomes):
        text, remedy = f"{lead} Each row was read as one.", "If it does, say so (--count)."
        return Caution("possible-counts", text, remedy, {"column": column.name})
    one_each = Answer("Each row is one subject", "count", "")
    if request.study:
        message = f"{lead} A study takes no counts, since they have no order: give each a row."
        return FileQuestion(message, "count", option='--count "" if not', answers=[one_each])
    return FileQuestion(
        f"{lead} Say whether it does.",
        "count",
        option=f'--count {as_argument(column.name)}, or --count "" if each row is one subject',
        answers=[Answer(f"{unused.name} counts subjects", "count", column.name), one_each],
    )


def _containers(unused: _Unused) -> FileQuestion | None:
    """Ask about a column such as mouse or litter that repeats within an arm."""
    plan, column = unused.plan, unused.column
    if not names_a_unit_of_study(column.heading) or not _rows_are_subjects(plan):
        return None
    repeated = [key for (_, key), rows in unused.groups.items() if rows > 1 and not is_missing(key)]
    if len(unused.stated) < 2 or not (repeated or column.heads_blocks) or _describes(unused):
        return None
    if column.heads_blocks:
        lead = f"{unused.name} is written once for several rows."
    else:
        example = next(label for label in unused.stated if key_of(label) in repeated)
        lead = f"{unused.name} repeats within an arm: several rows have {quoted(example)}."
    separate = Answer("Each row is an independent subject", "ignore_columns", column.name, True)
    return ask_about_cluster(plan, column, lead, separate, "--ignore-column")


def _describes(unused: _Unused) -> bool:
    """Whether it holds two words that the arms share, as “donor” holds living and deceased."""
    words = [label for label in unused.stated if label.isalpha() and len(label) > 1]
    return len(words) == len(unused.stated) == 2 < len(unused.groups) - 1


def _rows_are_subjects(plan: ReadPlan) -> bool:
    return not (plan.request.paired or plan.columns.of("count") or plan.columns.of("cluster"))


def _nested(unused: _Unused) -> Caution | None:
    """Warn of a column that splits each arm into groups of rows, none of which is in two arms."""
    column, plan = unused.column, unused.plan
    if not _rows_are_subjects(plan) or len(column.labels) == len(column.sample):
        return None
    if len(unused.spread.groups) > len(unused.spread.stated):
        return None
    arms = {outcome.arm for outcome in unused.outcomes}
    if len(arms) < 2 or len(unused.groups) > len(unused.stated):
        return None
    several = Counter(arm for (arm, _), rows in unused.groups.items() if rows > 1)
    if min(map(several.__getitem__, arms)) < 2 or 2 * several.total() < len(unused.groups):
        return None
    offer = "If each group is one subject or container, its rows are replicates (--cluster)."
    return Caution(
        "possible-clusters",
        f"{unused.name} splits each arm into groups of rows, {len(unused.groups):,} in all, but "
        "each row was read as an independent subject.",
        offer if may_cluster(plan) else "If each group is one subject, give it one row.",
        {"column": column.name, "groups": len(unused.groups)},
    )


def _describes_outcome(unused: _Unused) -> bool:
    """Whether this unit or flag column describes the outcome column, and not another one."""
    column, columns = unused.column, unused.plan.table.columns
    words, roles = set(re.findall(r"[^\W_]+", column.heading.lower())), unused.plan.columns.roles

    def is_named(other: Column) -> bool:
        return set() < set(re.findall(r"[^\W_]+", other.heading.lower())) < words

    if any(map(is_named, unused.plan.columns.values)):
        return True
    if any(is_named(other) for other in columns if other.numeric):
        return False
    before = columns[max(0, column.index - 1)]
    adjoins = roles.get(column.index + 1) == OUTCOME and len(words) < 2
    return adjoins or not before.numeric or before.index in roles


def _limits(unused: _Unused) -> FileQuestion | None:
    if unused.column.heading and not unused.has_few_labels:
        return None
    flags = list(filter(is_limit_flag, unused.stated))
    if not flags or not _describes_outcome(unused):
        return None
    return unused.ask(
        [label for label in unused.labels if label not in flags],
        f"{unused.name} marks some values with {short_list(flags)}, so those are limits and not "
        "measurements. Leave out their rows, or say that the column does not matter.",
    )


def _units(unused: _Unused) -> FileQuestion | None:
    heading = unused.column.heading
    if not unused.has_few_labels or len(stated := unused.stated) < 2:
        return None
    if names_units(heading):
        spelt = (text for label in stated for text in (label, label.lower(), f"°{label}"))
        mixed = any(map(may_be_unit, spelt))
    else:
        mixed = all(map(is_unit, stated)) and max(map(len, stated)) > 1
        mixed = mixed and not names_an_occasion(heading)
    if not mixed or not _describes_outcome(unused):
        return None
    return unused.ask(
        stated,
        f"{unused.name} gives the values in {short_list(stated)}. Convert them to one unit, keep "
        "the rows of one unit, or say that the column does not matter.",
    )


def _unheaded(unused: _Unused) -> Caution | None:
    column, plan = unused.column, unused.plan
    if column.heading or plan.table.header < 0 or plan.request.options.column_range:
        return None
    if column.counts_rows or (column.index == 0 and column.numeric) or not unused.stated:
        return None
    return Caution(
        "unheaded-column",
        f"There is no heading over {column.name}, which holds "
        f"{short_list(unused.stated, most=3)}. It was not read.",
        "Check that it holds no data.",
        {"column": column.name},
    )


def _parts_values(unused: _Unused) -> bool:
    """Whether the values of one label lie well away from those of another, as analytes do."""
    by_label = defaultdict(list)
    for key, (_, _, _, value) in zip(unused.keys, unused.outcomes, strict=True):
        by_label[key].append(value or 0.0)
    spans = sorted((min(found), max(found)) for found in by_label.values() if len(found) > 2)
    return any(
        after[0] - before[1] > max(after[1] - after[0], before[1] - before[0]) > 0
        for before, after in pairwise(spans)
    )


def _varying(unused: _Unused) -> Caution | None:
    """Warn of a column such as visit or analyte, by which only some rows may hold the outcome."""
    size, heading = len(unused.outcomes), unused.column.heading
    most = min(_MOST_LABELS, size - 1, max(3, size // 2))
    if not unused.has_few_labels or not 1 < len(unused.labels) <= most:
        return None
    stated = unused.stated
    rates = all("/" in label and may_be_unit(label) for label in stated)
    answers = any(set(map(key_of, stated)) <= pair.keys() for pair in USUAL_ANSWERS)
    # Yes and no under “serious event” say what happened to the subject, and not when.
    named = names_a_quality_flag if answers else names_an_occasion
    telling = rates or all(map(names_a_moment, stated))
    if not (named(heading) or names_units(heading) or telling or _parts_values(unused.spread)):
        return None
    if len(unused.groups) == len({arm for arm, _ in unused.groups}):
        return None  # it says no more than the arm does
    return Caution(
        "varying-column",
        f"{unused.name} varies ({short_list(stated, most=4)}), and all its rows were read alike.",
        "If only some hold the outcome, filter them (--where). Otherwise the column can be "
        "ignored (--ignore-column).",
        {"column": unused.column.name, "labels": stated},
    )


_CHECKS = (_filter, _containers, _counts, _answers, _limits, _units, _unheaded, _nested, _varying)
