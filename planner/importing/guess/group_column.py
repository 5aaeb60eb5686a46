"""Which column, if any, says what arm a row belongs to."""

from collections.abc import Iterator
from itertools import pairwise

from planner.importing.guess.candidates import BY_NAME, Candidates, best_named
from planner.importing.plan import LEFT_OUT, Use
from planner.importing.table import Column, described, filled_texts, names_of
from planner.importing.vocabulary import (
    Content,
    content_of,
    is_unit,
    names_units,
    rank,
)
from planner.tables.cells import key_of
from planner.tables.questions import Answer, FileQuestion
from planner.text.words import names_a_control


def group_column(found: Candidates) -> Iterator[Use]:
    """Yield the column of arms of a long file, and nothing for a wide file or a single sample."""
    request, has_value = found.request, bool(found.settled.values)
    if request.options.group is not None or request.options.columns:
        return
    ids = found.settled.id or next(iter(found.ids), None)
    if not has_value and _has_a_row_for_each_pair(found, ids):
        groups = (column for column in found.free if rank(column.heading, "group") == 0)
        yield from (Use(column, LEFT_OUT, "it describes the pairs") for column in groups)
        return
    arm_columns = [column for column in found.arm_columns if column.numeric or not column.filled]
    if len(arm_columns) > 1 and not has_value:
        return
    if evident := _evident(found):
        yield evident
    elif not (arm_columns or request.single or _study_knows_arms(found, ids)):
        yield from _by_its_labels(found)


def arms_in_a_list(found: Candidates) -> Iterator[Use]:
    """Yield the column of arms in a list of subjects to randomise, if it plainly has one."""
    named = [c for c in found.free if rank(c.heading, "group") == 0 or _holds_arms(found, c)]
    if named and found.request.options.group is None and len(found.table.present) > 1:
        yield Use(named[0], "group", BY_NAME)


def _study_knows_arms(found: Candidates, ids: Column | None) -> bool:
    return found.all_enrolled(ids) and not found.request.options.mapping


def _has_a_row_for_each_pair(found: Candidates, id_column: Column | None) -> bool:
    """Whether pairs stand side by side, so that a column of groups says something else of them."""
    if not found.request.paired or any(_holds_arms(found, column) for column in found.free):
        return False
    ids = list(filter(None, found.table.texts(id_column)))
    varied = [column for column in found.measurements if rank(column.heading, "group") != 0]
    return len(varied) > 1 and len(set(ids)) == len(ids)


def _evident(found: Candidates) -> Use | None:
    """Return the column that holds the arms' names, or else is named for them."""
    named = best_named([c for c in found.free if _is_named_for_arms(found, c)], "group")
    holding = [column for column in found.free if _holds_arms(found, column)]
    if holding and (found.settled.values or len(found.free) > 1):
        surest = best_named(holding, "group") or [c for c in holding if not c.numeric]
        if surest or not named:
            return _the_one(found, surest or holding, "it holds the arms' names")
    return _the_one(found, named, BY_NAME) if named else None


def _the_one(found: Candidates, columns: list[Column], reason: str) -> Use:
    if len({column.key or column.name for column in columns}) > 1:
        raise _ask(columns)
    return found.guess(columns[0], "group", reason)


def _ask(columns: list[Column]) -> FileQuestion:
    return FileQuestion(
        "It is not clear which column, if any, says what arm a row belongs to. It could be "
        f"{described(columns, 12)}. Choose one, or say that there is none.",
        "group",
        names_of(columns),
        option='--group COLUMN (or --group "" for none)',
        answers=[Answer("None of them", "group", "")],
    )


def _holds_arms(found: Candidates, column: Column) -> bool:
    labels = found.request.labels
    held = sum(count for label, count in column.labels.items() if label in labels)
    if column.numeric:
        return held > 0 and len(column.labels) <= len(labels) + 2 < 2 + 3 * held
    if held and len(column.labels) > held + 1:  # among ids, a label alone in its row is a heading
        rows = zip(*(other.sample for other in found.table.columns), strict=True)
        return any(
            len(filled_texts(row)) > 1 for row in rows if key_of(row[column.index]) in labels
        )
    return held > 0


def _is_named_for_arms(found: Candidates, column: Column) -> bool:
    sureness = rank(column.heading, "group")
    if sureness is None or sureness == 0 or not column.filled:
        return sureness == 0
    if not column.numeric or found.settled.values or best_named(found.free, "value"):
        return True
    # Beside "Control", a column of numbers called "Treatment" is an arm.
    if any(names_a_control(other.heading) for other in found.free):
        return False
    return len(column.labels) <= min(max(6, found.request.most_arms), len(column.filled) / 2)


def _repeats_few_labels(column: Column) -> bool:
    distinct, filled = len(column.labels), len(column.filled)
    if column.numeric:
        return 2 <= distinct <= 6 and filled >= max(4, 2 * distinct)
    words = sum(content_of(text) is Content.WORD for text in column.filled)
    return 2 * words > filled and 2 * filled > len(column.sample) and distinct < min(filled, 13)


def _labels_blocks(found: Candidates, column: Column) -> bool:
    """Whether it is a first column with a label only at the top of each block of rows."""
    sparse = 0 < 2 * len(column.filled) <= len(column.sample) and not column.numeric
    if not sparse or column is not found.free[0]:
        return False
    texts = list(map(found.table.texts(column).__getitem__, found.table.body))
    return bool(texts[0]) and sum(bool(text) and not below for text, below in pairwise(texts)) > 1


def _may_be_names(found: Candidates, column: Column) -> bool:
    """Whether a column's words could name the arms."""
    if column.numeric or (names_units(column.heading) and any(map(is_unit, column.filled))):
        return False
    if column.quantities and not (found.numeric or found.settled.values):
        return False  # 12 mg and 15 mg are then the values
    # Without a header, even one label all the way down names an arm if numbers follow it.
    leads = found.table.header < 0 and any(c.index > column.index for c in found.measurements)
    repeats = _repeats_few_labels(column) and (len(column.labels) > 1 or leads)
    return repeats or _labels_blocks(found, column)


def _may_be_codes(found: Candidates, column: Column) -> bool:
    """Whether a few numbers, repeated, are groups rather than scores."""
    if not (column.numeric and _repeats_few_labels(column)):
        return False
    others = [c for c in found.measurements if c is not column and not c.counts_rows]
    if found.settled.values or len(others) != 1:
        two = column.whole and len(column.labels) == 2 and len(column.filled) >= 6
        return two and bool(found.settled.values or others)
    if rank(column.heading, "value") is not None or len(column.filled) < len(others[0].filled):
        return False
    varied = len(others[0].labels) > 2 * len(column.labels)
    return varied or rank(others[0].heading, "value") is not None


def _by_its_labels(found: Candidates) -> Iterator[Use]:
    """Yield the only column of labels beside the only column of values; ask about any others."""
    request, has_value = found.request, bool(found.settled.values)
    if request.paired and not has_value and len(found.measurements) > 1:
        return
    named = [column for column in found.free if _may_be_names(found, column)]
    coded = [column for column in found.free if _may_be_codes(found, column)]
    if not named and (not coded or (request.default_arm and not request.options.mapping)):
        return
    others = [c for c in found.measurements if c not in named and not c.counts_rows]
    if len(named) > 1 or coded or len(others) + has_value > 1:
        raise _ask(named + coded)
    yield found.guess(named[0], "group", "it is the only column of labels")
