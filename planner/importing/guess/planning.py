"""The order in which a plan's choices are made. Each stage adds to the plan, or asks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.guess.arms import arms_to_draw, guess_arms
from planner.importing.guess.columns import ask_for_arms, guess_columns, without_id
from planner.importing.guess.filters import source_rows
from planner.importing.guess.labels import RowLabels, guess_labels, rows_with_values
from planner.importing.guess.layouts import exported_columns, subcolumns
from planner.importing.guess.notation import (
    answer_notation,
    date_notation,
    foreign_yes,
    kind_of,
    number_notation,
)
from planner.importing.guess.remembered import chosen_rows, guess_as_before
from planner.importing.guess.rows import classify_rows
from planner.importing.guess.shape import guess_table, without_row_choices
from planner.importing.guess.sheets import choose_sheet, requests_by_sheet
from planner.importing.numbers import Numbers
from planner.importing.plan import (
    CHOSEN,
    DATES,
    ColumnPlan,
    Finding,
    Hint,
    Notation,
    ReadPlan,
    said_of,
    too_many,
)
from planner.importing.request import ReadRequest, is_called
from planner.importing.table import Column, described
from planner.importing.vocabulary import names_a_unit_of_study
from planner.study.declaring import Declaration, kinds_for
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.variables import BASELINE, OUTCOME, Variable
from planner.tables.cells import DataFile, Sheet
from planner.tables.options import ReadOptions
from planner.tables.questions import Answer, FileQuestion, short_list
from planner.text.parsing import quoted

_MOST_CELLS = 5 * MAX_OBSERVATIONS  # room for missing values and for labels that are left out
_PLURALS = {OUTCOME: "Values", "group": "arms", "id": "ids", "count": "counts of subjects"}
_PLURALS |= {BASELINE: "baselines", "stratum": "strata", "date": "dates", "note": "notes"}
_PLURALS |= {"cluster": "the subject of each row", "further": "further variables"}


def guess(file: DataFile, request: ReadRequest, remembered: ReadOptions | None = None) -> ReadPlan:
    """Return the plan for a file. The user's options come first, then the remembered ones."""
    if remembered is None:
        return _guess_file(file, request)
    given = request.options
    plan = guess_as_before(
        lambda options: _guess_file(file, replace(request, options=options)), given, remembered
    )
    if file.assumptions and not given.encoding:  # not Unicode, so `load` took the old encoding
        return replace(plan, options=replace(plan.options, encoding=remembered.encoding))
    return plan


def _guess_file(file: DataFile, request: ReadRequest) -> ReadPlan:
    if file.question or not request.options.sheets:
        sheet, question = choose_sheet(file, request)
        return _guess_sheet(file, sheet, request, file.question or question)
    try:
        each = requests_by_sheet(file, request)
    except FileQuestion as unclear:
        return _guess_sheet(file, file.sheets[0], request, unclear)
    parts = tuple(_guess_sheet(file, sheet, own, None) for sheet, own in each)
    shown = next((part for part in parts if part.question), parts[0])
    holds = (f"{quoted(sheet.name)} holds {quoted((own.arms or ('',))[0])}" for sheet, own in each)
    return replace(
        shown,
        request=request,
        options=replace(request.options, sheet=None, sheets=tuple(p.sheet.name for p in parts)),
        findings=(f"The sheet {' and the sheet '.join(holds)}.", *filter(None, [shown.question])),
        parts=parts,
    )


def _guess_sheet(
    file: DataFile, sheet: Sheet, request: ReadRequest, question: Refusal | None
) -> ReadPlan:
    plan = ReadPlan(request=request, options=request.options, sheet=sheet)
    plan = _adding(plan, *_about_file(file, sheet, request), question)
    try:
        plan = _with_table(plan, file.source)
        for stage in (_with_columns, _with_rows, _with_notations):
            plan = plan if plan.question else stage(plan)
    except Refusal as refusal:
        plan = _adding(plan, refusal)
    return replace(plan, options=_resolved(plan)) if plan.readable else plan


def _adding(plan: ReadPlan, *findings: Finding | None, **choices: Any) -> ReadPlan:
    return replace(plan, findings=(*plan.findings, *filter(None, findings)), **choices)


def _about_file(file: DataFile, sheet: Sheet, request: ReadRequest) -> Iterator[str]:
    if file.assumptions:
        yield from (*file.assumptions, Hint("If letters look wrong, choose the encoding."))
    if len(file.sheet_names) > 1 and not request.options.sheet:
        yield f"Of the sheets {short_list(file.sheet_names)}, {quoted(sheet.name)} was read."


def _with_table(plan: ReadPlan, source: str) -> ReadPlan:
    (table, findings), request = guess_table(plan.sheet, plan.request), plan.request
    if table.turned:
        request = replace(request, options=without_row_choices(request.options))
    empty: Refusal | None = None
    if table.unchosen and table.unchosen.issuperset(table.body):
        empty = FileQuestion("The chosen rows hold no values. Choose others.", "rows")
    elif not table.body:
        empty = Refusal(
            f"There are no values in {source}{', only a header' * (table.header >= 0)}. "
            "Check that it is the right one, and that it was saved."
        )
    return _adding(plan, *findings, empty, table=table, request=request)


def _with_columns(plan: ReadPlan) -> ReadPlan:
    table, request = plan.table, plan.request
    columns = exported_columns(table, request) or subcolumns(table, request)
    columns = columns or guess_columns(table, request)
    if table.sheet.height * len(columns.values) > _MOST_CELLS:
        raise too_many()
    if columns.exported and table.sheet.separator is not None:
        table = replace(table, guarded=True)
    shared = bool(request.paired or request.filters or columns.of("cluster"))
    ids = table.texts(columns.id, fill_merged=shared)
    request = replace(request, declared=tuple(_with_kinds(plan, columns)))
    plan = replace(plan, request=request, table=table, columns=columns, ids=ids)
    return _adding(plan, columns.question or _refuse_counts(plan))


def _with_kinds(plan: ReadPlan, columns: ColumnPlan) -> Iterator[Declaration]:
    """Yield the declarations, each with the kind of its cells unless it has one or cannot."""
    request = plan.request
    for variable in request.further:
        own = [d for d in request.declared if is_called(variable, d.name)]
        column, allowed = columns.of(variable.key), kinds_for(variable.roles)
        if column and not any(declaration.kind for declaration in own):
            kind = kind_of(column, plan.table)
            own = [d._replace(kind=kind if kind in allowed else None) for d in own]
        yield from own


def _refuse_counts(plan: ReadPlan) -> FileQuestion | None:
    if not (plan.request.study and (counts := plan.columns.of("count"))):
        return None
    return FileQuestion(
        f"Each row stands for as many subjects as {quoted(counts.name)} says, but a study takes no "
        "counts, since they have no order. Give each subject a row, or analyse the file by itself.",
        "count",
        option='--count "" if each row is one subject',
        answers=[Answer("Each row is one subject", "count", "")],
    )


def _with_rows(plan: ReadPlan) -> ReadPlan:
    """Add which rows are data, the arm of each, and where each finds its other variables."""
    valued = rows_with_values(plan.table, plan.columns)
    allocating = plan.request.allocating
    labels = RowLabels(None) if allocating else guess_labels(plan, valued)
    plan = replace(plan, rows=classify_rows(plan, labels, valued))
    plan = replace(plan, arms=arms_to_draw(plan) if allocating else guess_arms(plan, labels.texts))
    found = (*labels.findings, *plan.rows.findings, *plan.arms.findings)
    if plan.arms.by_cell:
        plan = _without_repeating_id(plan)
        plan = _with_subjects_filled_down(_adding(plan, *_about_columns(plan), _too_few_arms(plan)))
    plan = _adding(plan, *found)
    for variable in plan.request.variables:
        if not plan.question and (column := plan.columns.of(variable.key)):
            sources, told = source_rows(plan, variable, column, labels.texts)
            plan = _adding(plan, *told, sources={**plan.sources, variable.key: sources})
    return plan


def _without_repeating_id(plan: ReadPlan) -> ReadPlan:
    """Drop a column that only sounds like one of ids, if it repeats within an arm."""
    guessed = None if plan.request.options.id or plan.request.paired else plan.columns.of("id")
    if guessed and guessed.heads_blocks and names_a_unit_of_study(guessed.heading):
        return _without_ids(plan, "it is written once for several rows")
    for column, arms in zip(plan.columns.values, plan.arms.by_cell, strict=True):
        values, ids = plan.table.numbers(column).values, plan.ids
        rows = plan.rows.rows_of(column) if plan.columns.id and not plan.columns.sure_id else ()
        named = [(arms[r], ids[r]) for r in rows if ids[r] and arms[r] and values[r] is not None]
        if len(set(named)) < len(named):
            return _without_ids(plan, "it repeats within an arm")
    return plan


def _without_ids(plan: ReadPlan, reason: str) -> ReadPlan:
    return replace(plan, columns=without_id(plan.columns, reason), ids=plan.table.texts(None))


def _with_subjects_filled_down(plan: ReadPlan) -> ReadPlan:
    """Give all of a subject's rows the label that is written only in the first."""
    column, ids = plan.columns.of("cluster"), list(plan.ids)
    if not (column and column.heads_blocks) or all(map(ids.__getitem__, plan.rows.data)):
        return plan
    for above, row in pairwise(plan.rows.data):
        ids[row] = ids[row] or ids[above]
    told = f"A label in {quoted(column.name)} also counts for the empty cells below it."
    return _adding(plan, told, ids=ids)


def _too_few_arms(plan: ReadPlan) -> FileQuestion | None:
    """Ask for the column of arms, if the file has none and the analysis needs several arms."""
    request = plan.request
    if plan.arms.in_rows or len(plan.arms.names) > 1 or request.arms:
        return None
    if plan.columns.of(BASELINE):
        return ask_for_arms(plan.table, "A baseline is for comparing arms")
    if request.estimand and not request.layout and not request.estimand.serves_layout(1, False):
        return ask_for_arms(plan.table, "This outcome is for comparing arms")
    return None


def _which_is_which(plan: ReadPlan) -> str:
    """Return the sentence that names the column of each role."""
    columns, further = plan.columns, [v for v in plan.request.variables if v.is_further]
    read = {use.role: [use.column] for use in columns.uses}
    named = columns.values if plan.options.replicate_columns else dict.fromkeys(columns.arm_columns)
    read[OUTCOME] = [column for column in named if column.name]
    found = [(v, column) for v in further if (column := columns.of(v.key))]
    read["further"] = [c for v, c in found if is_called(v, c.heading)]
    nouns = _PLURALS | {v.key: quoted(v.label) for v, c in found if c not in read["further"]}
    parts = [f"{noun} from {described(read[r], 12)}" for r, noun in nouns.items() if read.get(r)]
    return ", ".join(parts if read[OUTCOME] else ["No values", *parts]) + "."


def _about_columns(plan: ReadPlan) -> Iterator[Finding]:
    columns = plan.columns
    yield _which_is_which(plan)
    if plan.options.replicate_columns or (columns.headings and plan.replicated):
        yield "The values in a row are one subject's replicates."
    elif columns.headings:
        how = "were averaged, row by row" if columns.row_is_subject else "hold further subjects"
        yield f"The columns under one heading {how}."
    for use in columns.uses:
        if use.column.index == plan.table.sheet.weights and use.reason != CHOSEN:
            yield _about_weights(use.column, used=bool(use.role))
    if unused := [c for c in columns.unused(plan.table) if c.heading or c.filled]:
        yield f"Not used: {described(unused, 6)}."


def _about_weights(column: Column, *, used: bool) -> Finding:
    lead = f"The file weights its cases by {quoted(column.name)}"
    if used:
        return f"{lead}, so each row stands for that many subjects."
    text = f"{lead}, but those weights are not whole numbers and were not used."
    return Caution("weights-not-used", text, facts={"column": column.name})


def _with_notations(plan: ReadPlan) -> ReadPlan:
    """Add how the outcome, each other variable, the counts and the dates are written."""
    table, options, arms = plan.table, plan.request.options, plan.arms
    if sum(n for _, n in arms.labels) - sum(n for _, n in arms.left_out) > MAX_OBSERVATIONS:
        raise too_many()
    notations = {OUTCOME: _outcome_notation(plan)}
    findings = list(notations[OUTCOME].findings)
    others = {use.role for use in plan.columns.uses} - {OUTCOME, "group", "id"}
    placed = _rows_in_arms(plan) if others else []
    for variable in (*plan.request.variables, Variable("count", "Count")):
        if variable.kind.numeric and (column := plan.columns.of(variable.key)):
            notations[variable.key] = _variable_notation(plan, variable, column, placed)
            lead = f"In {quoted(column.name)}: "
            findings += (said_of(lead, found) for found in notations[variable.key].findings)
    for role in DATES:
        if column := plan.columns.of(role):
            texts = list(map(table.texts(column, fill_merged=True).__getitem__, placed))
            notations[role] = date_notation(texts, options.date_order, chosen=bool(options.date))
            findings += notations[role].findings
    return _adding(plan, *findings, notations=notations)


def _rows_in_arms(plan: ReadPlan) -> list[int]:
    return sorted({row for arms in plan.arms.by_cell for row in plan.rows.data if arms[row]})


def _outcome_notation(plan: ReadPlan) -> Notation:
    table, request, columns = plan.table, plan.request, plan.columns
    every = [(table.numbers(column), plan.rows.rows_of(column)) for column in columns.values]
    used = [
        (numbers, list(filter(arms.__getitem__, rows)))
        for (numbers, rows), arms in zip(every, plan.arms.by_cell, strict=True)
    ]
    cells = Numbers.gather(used)
    if request.yes_no:
        value_labels = table.sheet.value_labels.get(columns.values[0].index, {})
        yes = None if columns.exported else request.yes_label
        return answer_notation(cells, yes, value_labels, may_ask=True)
    all_used = len(cells.forms) == sum(len(rows) for _, rows in every)
    all_cells = cells if all_used else Numbers.gather(every)
    return number_notation(cells, all_cells, request.options.decimal, table.sheet.separator)


def _variable_notation(
    plan: ReadPlan, variable: Variable, column: Column, rows: list[int]
) -> Notation:
    sheet, sources = plan.table.sheet, plan.sources.get(variable.key, {})
    taken = [source for row in rows if (source := sources.get(row, row)) is not None]
    cells = Numbers.gather([(plan.table.numbers(column), taken)])
    if variable.kind.measured:
        return number_notation(cells, cells, plan.request.options.decimal, sheet.separator)
    yes = None if plan.columns.exported else variable.yes_label or foreign_yes(cells)
    return answer_notation(cells, yes, sheet.value_labels.get(column.index, {}), may_ask=False)


def _resolved(plan: ReadPlan) -> ReadOptions:
    """Return the options with the guessed columns and the left-out labels filled in.

    A guessed date or note column stays a guess, so that it cannot block a later import.
    """
    options, columns, key = plan.options, plan.columns, plan.request.key
    values = list(filter(None, dict.fromkeys(column.name for column in columns.arm_columns)))
    values = [] if options.replicate_columns else values
    mapped = {key(label) for label, _ in options.mapping}
    left_out = [(label, "") for label, _ in plan.arms.left_out if key(label) not in mapped]
    return replace(
        options,
        group=columns.group.name if columns.group else options.group,
        id=ids.name if (ids := columns.of("id")) else options.id,
        value=values[0] if len(values) == 1 else None,
        columns=tuple(values) if len(values) > 1 else (),
        sheet=plan.sheet.name or None,
        mapping=(*options.mapping, *left_out),
        chosen_rows=() if plan.table.turned else chosen_rows(plan),
    )
