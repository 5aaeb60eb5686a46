"""Files in which a subject has several rows: which holds the outcome, and which the rest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from planner.importing.guess.labels import from_same_id, written_once
from planner.importing.plan import Finding, NotData, ReadPlan, RowPlan
from planner.importing.table import Column, filter_answers, names_of
from planner.study.variables import Variable
from planner.tables.cells import Cell, key_of, text_of
from planner.tables.options import Pairs
from planner.tables.questions import Answer, FileQuestion, short_list
from planner.text.parsing import quoted, read_number
from planner.text.words import count


def matches(cell: Cell, wanted: str) -> bool:
    """Whether a cell passes a filter. 2 also stands for 2.0, and for a label with the code 2."""
    if key_of(cell) == key_of(wanted):
        return True
    if (number := read_number(wanted)) is None:
        return False
    if not isinstance(cell, str):
        return cell in (number.point, number.comma)
    found = read_number(cell)
    return found is not None and found.point == number.point is not None


def _cells(plan: ReadPlan, column: Column, values: list[str], valued: set[int]) -> list[Cell]:
    """Return a filter's column, with a label that is written once repeated below it."""
    sheet, texts = plan.table.sheet, plan.table.texts(column, fill_merged=True)
    filled = (all(map(str.strip, values)) and written_once(texts, valued)) or texts
    cells = sheet.column(column.index, range(sheet.height))
    return [cell if text_of(cell) else text for cell, text in zip(cells, filled, strict=True)]


def _passing(
    plan: ReadPlan, conditions: Pairs, option: str, rows: Sequence[int], valued: set[int]
) -> dict[str, set[int]]:
    """Return each column's rule in words, with the rows that have any of its wanted values."""
    wanted, passing = defaultdict(list), {}
    for name, value in conditions:
        wanted[plan.table.find(name, option)].append(value)
    for column, values in wanted.items():
        cells = _cells(plan, column, values, valued)
        good = {cell for cell in set(cells) if any(matches(cell, value) for value in values)}
        shown = " or ".join(quoted(value) if value else "empty" for value in values)
        rule = f"{quoted(column.name)} is {shown}"
        passing[rule] = {row for row in rows if cells[row] in good}
        if not passing[rule]:
            raise _nothing_passes(column, rule, [text_of(cells[row]) for row in rows], option)
    return passing


def _nothing_passes(column: Column, rule: str, texts: list[str], option: str) -> FileQuestion:
    found = list(filter(None, dict.fromkeys(texts)))
    answers = [Answer(a.label, option, (a.value,)) for a in filter_answers(column, found)]
    message = f"There is no row where {rule}. The column holds {short_list(found) or 'nothing'}."
    return FileQuestion(message, option, found, answers=answers)


def filtered(plan: ReadPlan, rows: RowPlan, valued: set[int]) -> RowPlan:
    """Leave out the rows that hold no outcome, but keep a subject who has no such row yet."""
    request, ids = plan.request, plan.ids
    if not request.filters:
        return rows
    every = set(rows.data)
    passing = _passing(plan, request.options.where, "where", rows.data, valued)
    if not passing:  # the outcomes are then on the rows that hold no baseline
        own = _passing(plan, request.filters, "baseline_where", rows.data, valued)
        passing = {f"not {' and '.join(own)}": every - set.intersection(*own.values())}
    failed: dict[int, NotData] = {}
    other_subjects: set[int] = set()
    told: list[Finding] = []
    for rule, inside in passing.items():
        out = every - inside
        failed |= dict.fromkeys(out, NotData("filtered", f"not a row where {rule}"))
        told.append(
            f"Only rows where {rule} hold outcomes, which leaves out {count(len(out), 'row')}."
        )
        # A site is the same in all of a subject's rows. A visit is not.
        if ({ids[row] for row in inside} - {""}).isdisjoint(ids[row] for row in out):
            other_subjects |= out
    pending = _without_that_visit(plan, every, set(failed), other_subjects)
    return replace(
        rows,
        data=[row for row in rows.data if row in pending or row not in failed],
        left_out={**rows.left_out, **{r: why for r, why in failed.items() if r not in pending}},
        emptied=rows.emptied | {(row, c.index) for row in pending for c in plan.columns.values},
        findings=(*rows.findings, *told),
    )


def _without_that_visit(
    plan: ReadPlan, every: set[int], failed: set[int], other_subjects: set[int]
) -> set[int]:
    """Return the first row of each subject who has other visits, but not the chosen one."""
    ids = plan.ids
    seen = {ids[row] for row in every - failed} | {""}
    firsts = {ids[row]: row for row in sorted(failed - other_subjects, reverse=True)}
    return {row for name, row in firsts.items() if name not in seen and plan.columns.sure_id}


def source_rows(
    plan: ReadPlan, variable: Variable, column: Column, labels: list[str] | None
) -> tuple[dict[int, int | None], list[Finding]]:
    """Return the row from which each row takes a variable, where that is not the row itself."""
    if conditions := plan.request.rows_for(variable):
        sources, told = _own_rows(plan, variable, conditions, labels or [""] * len(plan.ids))
        rows = plan.rows.rows_of(column) if column in plan.columns.values else ()
        if any(sources[row] == row for row in rows):
            raise FileQuestion(
                f"The outcome and the {variable.noun} would be the same cell of "
                f"{quoted(column.name)}. Choose other rows for one of them.",
                f"{variable.key}_where",
            )
        return sources, told
    if plan.request.filters and variable.at_enrolment:
        return dict(from_same_id(plan.table.texts(column), plan.ids)), []
    return {}, []


def _own_rows(
    plan: ReadPlan, variable: Variable, conditions: Pairs, labels: list[str]
) -> tuple[dict[int, int | None], list[Finding]]:
    table, ids, option = plan.table, plan.ids, f"{variable.key}_where"
    if plan.columns.id is None:
        message = (
            f"A {variable.noun} on another row is found by the subject's id. Choose that column."
        )
        raise FileQuestion(message, "id", names_of(table.present))
    others = {row for row, why in plan.rows.left_out.items() if why.kind == "filtered"}
    rows = sorted(others.union(plan.rows.data))
    passing = _passing(plan, conditions, option, rows, set(rows))
    rule = " and ".join(passing)
    holder: dict[tuple[str, str], int] = {}  # each arm may number its subjects from 1
    for row in sorted(set.intersection(*passing.values())):
        first = holder.setdefault((key_of(labels[row]), ids[row]), row)
        if first != row and ids[row]:
            raise FileQuestion(
                f"The id {quoted(ids[row])} has two rows where {rule}: {first + 1} and {row + 1}. "
                f"Correct the id, or add a condition that tells which holds the {variable.noun}.",
                option,
            )
    found = {r: holder.get((key_of(labels[r]), ids[r])) if ids[r] else None for r in plan.rows.data}
    return found, [f"Each {variable.noun} is from the subject's row where {rule}."]
