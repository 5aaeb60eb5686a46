"""Which column is which. A role is guessed only where one column alone fits it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

from planner.errors import Refusal
from planner.importing.guess.candidates import BY_NAME, Candidates, best_named
from planner.importing.guess.group_column import arms_in_a_list, group_column
from planner.importing.plan import BY_ELIMINATION, CHOSEN, LEFT_OUT, ColumnPlan, Use
from planner.importing.request import ReadRequest, is_called
from planner.importing.table import Column, Table, described, names_of
from planner.importing.vocabulary import (
    SURE_ID,
    Content,
    content_of,
    names_a_unit_of_study,
    names_bookkeeping,
    names_counts,
    rank,
)
from planner.study.variables import BASELINE, OUTCOME, STRATUM, Variable
from planner.tables.cells import column_letter, key_of
from planner.tables.options import OPTIONS
from planner.tables.own_format import unguarded
from planner.tables.questions import FOR_ALL_ARMS, Answer, FileQuestion, family_answers, short_list
from planner.text.parsing import quoted

_MOST_REPLICATES = 24  # columns that are offered as such
_SURELY_NAMED = "it is named as the subjects' ids"


def guess_columns(table: Table, request: ReadRequest) -> ColumnPlan:
    """Give the columns their roles, the surest first, as far as that goes without a question."""
    steps: tuple[Callable[[Candidates], Iterator[Use]], ...]
    steps = (_chosen, _variables, _remarks, _weights, _subjects, _sure_id)
    steps += (group_column, _likely_id, _values)
    if request.allocating:
        steps = (_chosen, _variables, _remarks, _sure_id, arms_in_a_list, _list_of_ids)
    plan = ColumnPlan()
    try:
        plan = replace(plan, set_aside=set_aside(table, request))
        for step in (*steps, _variables_with_rows):
            for use in step(Candidates(table, request, plan)):
                plan = replace(plan, uses=(*plan.uses, use))
        plan = _with_trusted_id(Candidates(table, request, plan))
        _require_baseline(Candidates(table, request, plan))
    except Refusal as question:
        return replace(plan, question=question)
    if request.options.replicate_columns and not request.allocating:
        headings = (replace(plan.values[0], heading="", name="Values"),) * len(plan.values)
        return replace(plan, headings=headings, row_is_subject=True)
    return plan


def set_aside(table: Table, request: ReadRequest) -> frozenset[int]:
    """Return the columns that filter the rows, or that the user says do not matter."""
    filters = [table.find(name, "where") for name, _ in request.filters]
    ignored = [table.find(name, "ignore_columns") for name in request.options.ignore_columns]
    return frozenset(column.index for column in (*filters, *ignored))


def _no_outcomes(table: Table, reason: str) -> Use:
    """Return an empty column beside the table, to stand for outcomes that have yet to come."""
    return Use(Column(len(table.columns), "", ""), OUTCOME, reason)


def _option_of(variable: Variable) -> str:
    return variable.key if variable.key in OPTIONS else "column_for"


def _check_choices(request: ReadRequest, table: Table) -> None:
    options = request.options
    if options.columns and (options.group or options.value):
        raise FileQuestion(
            "Choose either a column for each arm, or a column of arms and one of values.",
            "columns",
            names_of(table.present),
        )
    if request.allocating and request.study and not request.study.design.randomise:
        message = "This study does not randomise. Amend its design, or give each id its arm."
        raise Refusal(message, field="randomise", option="amend --randomise")
    if options.replicate_columns and (options.columns or options.value):
        message = "Choose either the columns of a subject's replicates, or other columns of values."
        raise FileQuestion(message, "replicate_columns")
    if (options.cluster or options.replicate_columns) and (why := request.why_no_replicates):
        amend = request.study and not request.yes_no
        raise Refusal(why, field="cluster", option="amend --replicates K" if amend else None)


def _check_variables(request: ReadRequest) -> None:
    options, variables = request.options, request.variables
    adjusts = any(variable.key == BASELINE for variable in variables)
    if (options.baseline or options.baseline_where) and not adjusts:
        if request.study:
            raise Refusal("This study does not adjust for a baseline. Leave its column out.")
        raise FileQuestion("Say which column holds the baseline on those rows.", "baseline")
    for name, _ in options.column_for:
        if request.variable_called(name) is None:
            known = short_list(variable.label for variable in variables)
            message = f"There is no variable {quoted(name)}. The variables are {known}."
            raise FileQuestion(message, "column_for")


def _named(request: ReadRequest) -> Iterator[tuple[str | None, str, str]]:
    """Yield what the user said of each role: the column's name, the role and the option."""
    options = request.options
    first, last = options.column_range or (0, 1)
    lone = first == last and not (options.columns or options.replicate_columns)
    yield options.group, "group", "group"
    yield options.value or (f"column {column_letter(first - 1)}" * lone), OUTCOME, "value"
    for option in ("columns", "replicate_columns"):
        yield from ((name, OUTCOME, option) for name in getattr(options, option))
    for role in ("cluster" if options.cluster else "id", "date", "note", "count"):
        yield getattr(options, role), role, role
    for variable in request.variables:
        yield request.column_for(variable), variable.key, _option_of(variable)


def _chosen(found: Candidates) -> Iterator[Use]:
    """Yield the columns that the user named. A chosen range one column wide holds the values."""
    request, table, options = found.request, found.table, found.request.options
    _check_choices(request, table)
    _check_variables(request)
    shared = {v.key for v in request.variables if v.is_further or request.rows_for(v)}
    flags = {variable.key: f"--{variable.roles[0]} COLUMN" for variable in request.further}
    taken: set[int] = set()
    for name, role, option in _named(request):
        if not name or (request.allocating and role in (OUTCOME, "cluster", "count")):
            continue
        column = table.find(name, option, flag=flags.get(role))
        if column.index in taken and role not in shared:
            message = f"The column {quoted(column.name)} is chosen twice. Give each role its own."
            if role == BASELINE:
                message += " Or say which of a subject's rows holds it (--baseline-where)."
            raise FileQuestion(message, option, names_of(table.present))
        taken.add(column.index)
        yield Use(column, role, CHOSEN)
    if options.value == "" and not (options.columns or options.replicate_columns):
        yield _no_outcomes(table, CHOSEN)


def headed_for(variable: Variable, columns: list[Column]) -> list[Column]:
    """Return the columns that have the variable's name, with or without a unit after it."""
    exact = [c for c in columns if key_of(unguarded(c.heading)) == key_of(variable.label)]
    exact = exact or [c for c in columns if c.title and key_of(c.title) == key_of(variable.label)]
    return exact or [c for c in columns if is_called(variable, re.sub(r" \([^(]*$", "", c.heading))]


def _variables(found: Candidates) -> Iterator[Use]:
    """Yield each variable's column: the one with its name, a usual name for it, or its levels."""
    request, columns = found.request, found.unclaimed
    for variable in filter(request.expects, request.variables):
        if request.column_for(variable) is not None:
            continue
        if variable.is_further:  # it may share its column with the baseline or the strata
            shared = (found.settled.of(BASELINE), found.settled.of(STRATUM))
            for column in headed_for(variable, [*found.unclaimed, *filter(None, shared)])[:1]:
                yield found.guess(column, variable.key, "it has the variable's name", "column_for")
            continue
        others = [column for column in columns if not found.names_an_arm(column)]
        levels = set(map(key_of, variable.levels))
        holding = [c for c in others if c.labels and c.labels.keys() <= levels and not c.numeric]
        for fitting, reason in (
            (headed_for(variable, columns)[:1], "it has the variable's name"),
            (best_named(others, variable.key), BY_NAME),
            (holding, "it holds the variable's levels"),
        ):
            if len(fitting) == 1:
                yield found.guess(fitting[0], variable.key, reason, _option_of(variable))
                columns = [column for column in columns if column is not fitting[0]]
                break


def _variables_with_rows(found: Candidates) -> Iterator[Use]:
    """Yield the outcome's column for a variable that has rows of its own and no other column."""
    for variable in filter(found.request.rows_for, found.request.variables):
        if not found.settled.of(variable.key) and found.request.column_for(variable) is None:
            yield Use(found.settled.values[0], variable.key, "it has rows of its own")


def _remarks(found: Candidates) -> Iterator[Use]:
    columns = [column for column in found.unclaimed if not found.names_an_arm(column)]
    for role in ("date", "note"):
        named = best_named(columns, role)
        if getattr(found.request.options, role) is None and len(named) == 1:
            yield found.guess(named[0], role, BY_NAME)


def _weights(found: Candidates) -> Iterator[Use]:
    """Yield an SPSS file's case weights as counts, if they are whole numbers."""
    for column in found.unclaimed:
        if column.index == found.table.sheet.weights and found.request.options.count is None:
            whole = not any(value % 1 for value in found.table.numbers(column).values if value)
            yield Use(column, "count" if whole else LEFT_OUT, "the file weights its cases by it")


def _subjects(found: Candidates) -> Iterator[Use]:
    """Yield the column that has a study's own word for a subject, if the study has replicates."""
    study, options = found.request.study, found.request.options
    if study and study.design.replicates and options.cluster is None and not found.settled.id:
        named = [column for column in found.free if column.key == key_of(study.design.subject_word)]
        if named and named[0].heading:
            yield found.guess(named[0], "cluster", "it has the study's word for a subject")


def _sure_id(found: Candidates) -> Iterator[Use]:
    unsaid = found.request.options.id is None and not found.settled.id
    named = best_named(found.ids, "id") if unsaid else []
    if named and (rank(named[0].heading, "id") or 0) <= SURE_ID:
        yield found.guess(named[0], "id", _SURELY_NAMED)


def _likely_id(found: Candidates) -> Iterator[Use]:
    """Yield a column with a name such as Mouse, or else a first column that names the rows."""
    if found.request.options.id is not None or found.settled.id:
        return
    named = best_named(found.ids, "id") or _ids_that_are_needed(found)
    listing = _lists_subjects(found) or any(names_bookkeeping(c.heading) for c in named)
    if named and (found.settled.values or found.measurements or listing):
        yield found.guess(named[0], "id", BY_NAME)
    elif found.free and (found.settled.values or found.measurements) and _first_names_rows(found):
        yield found.guess(found.free[0], "id", "it comes first, and differs in each row")


def _ids_that_are_needed(found: Candidates) -> list[Column]:
    """Return the columns that serve as ids only where the file makes no sense without any."""
    if found.request.options.baseline_where:
        return [column for column in found.free if names_a_unit_of_study(column.heading)]
    if found.settled.values or found.measurements or not found.request.study:
        return []
    numbering = (column for column in found.unclaimed if names_bookkeeping(column.heading))
    return [column for column in numbering if 0 < len(column.labels) == len(column.sample)]


def _lists_subjects(found: Candidates) -> bool:
    """Whether the file may list subjects, with their arms or other variables but no outcomes."""
    return bool(found.request.options.awaiting and found.settled.group) or _has_further(found)


def _has_further(found: Candidates) -> bool:
    variables = found.request.variables if found.request.study else ()
    return any(variable.is_further and found.settled.of(variable.key) for variable in variables)


def _list_of_ids(found: Candidates) -> Iterator[Use]:
    """Yield the ids of the subjects who are to be randomised, and no outcomes."""
    if not found.settled.id:
        named = best_named(found.ids, "id") or found.free
        if len(named) != 1:
            message = "Subjects are randomised by their ids. Choose the column of ids."
            raise FileQuestion(message, "id", names_of(found.table.present))
        yield found.guess(named[0], "id", _SURELY_NAMED)
    if not found.settled.values:
        yield _no_outcomes(found.table, "the subjects are yet to be randomised")


def _first_names_rows(found: Candidates) -> bool:
    (first, *rest), request, group = found.free, found.request, found.settled.group
    has_value = request.options.value is not None
    if found.names_an_arm(first) or not first.filled:
        return False
    if not (has_value or any(column.numeric for column in rest)):
        return False
    if not first.numeric:
        return _holds_names(found, first)
    if found.table.header >= 0 and not first.heading:
        return False  # R and pandas number the rows afresh in every export
    if group is None:
        beside = sum(column.numeric for column in rest)
        return first.counts_rows and request.fits(beside) and len(first.filled) > 2
    counts = first.counts_rows or (not first.heading and first.whole)
    named_value = rank(first.heading, "value") is not None
    return first.index < group.index and counts and not (named_value or request.options.value)


def _holds_names(found: Candidates, column: Column) -> bool:
    """Whether a column before all the numbers has another word for nearly every subject."""
    rows_each = 2 if found.settled.group and found.request.paired else 1
    return (
        all(content_of(text) is Content.WORD for text in column.filled)
        and max(column.labels.values()) <= rows_each
        and all(column.index < other.index for other in found.table.columns if other.numeric)
        and 2 * len(column.filled) > len(column.sample)
    )


def _measured(found: Candidates) -> list[Column]:
    """Return the columns that could hold the outcome."""
    columns = found.measurements
    if found.settled.group:  # the numbers of litters or cages are no outcome
        numbering = [c for c in columns if c.whole and names_a_unit_of_study(c.heading)]
        columns = [column for column in columns if column not in numbering] or columns
    return _with_few_answers(found, columns) if found.request.yes_no else columns


def _with_few_answers(found: Candidates, columns: list[Column]) -> list[Column]:
    """Return those of the columns that could hold yes or no, or else any that has two words."""
    columns = [column for column in columns if not names_counts(column.heading)] or columns
    few = [column for column in columns if len(column.labels) <= 3]
    worded = [column for column in found.free if len(column.labels) == 2 and not column.numeric]
    return (few or worded or columns) if columns else []


def _named_for_values(found: Candidates, measured: list[Column]) -> list[Column]:
    """Return the columns called value. A name such as result counts only if nothing rivals it."""
    group = found.settled.group
    named = best_named([c for c in found.free if group or not found.names_an_arm(c)], "value")
    if not named or rank(named[0].heading, "value") == 0:
        return named
    named = [column for column in named if column.numeric or not measured]
    return named if len(measured) <= 1 or (group and len(named) == 1) else []


def _refuse_totals(found: Candidates) -> None:
    """Refuse a yes/no table in which each arm has one row, of events and a total or the like."""
    request, group = found.request, found.settled.group
    if request.study or not (request.yes_no and group) or max(group.labels.values(), default=2) > 1:
        return
    columns = found.settled.values or found.measurements
    if columns and all(c.whole and c.numeric and c.labels.keys() - {"0", "1"} for c in columns):
        raise Refusal(
            "Each arm has one row, which seems to hold its totals. Give each arm a row for yes and "
            "one for no, with a column of counts; or type the counts on the window's Analyse page.",
            option="--count COLUMN",
        )


def _values(found: Candidates) -> Iterator[Use]:
    """Yield the column of outcomes, or one for each arm."""
    _refuse_totals(found)
    if found.settled.values:
        return
    request, measured = found.request, _measured(found)
    arms = [] if found.settled.group else found.arm_columns
    alone = request.most_arms == 1 or request.options.mapping or len(measured) <= 1
    named = _named_for_values(found, measured)
    if len(arms) > 1 or (arms and alone):
        yield from (found.guess(c, OUTCOME, "it has an arm's name", "columns") for c in arms)
    elif len({column.key for column in named}) == 1:
        yield found.guess(named[0], OUTCOME, BY_NAME)
    elif own := _named_as_the_outcome(found):
        yield found.guess(own[0], OUTCOME, "it has the outcome's name")
    elif numeric := measured or [column for column in found.free if column.numeric]:
        yield from _values_among(found, numeric, BY_ELIMINATION)
    else:
        yield from _values_without_numbers(found)


def _named_as_the_outcome(found: Candidates) -> list[Column]:
    study, wide = found.request.study, found.request.paired and not found.settled.group
    return headed_for(study.design.variables[0], found.free) if study and not wide else []


def _values_without_numbers(found: Candidates) -> Iterator[Use]:
    """Yield no outcomes for a list of subjects; else the column whose cells to complain of."""
    request, settled = found.request, found.settled
    filled = [column for column in found.free if column.filled]
    describes = settled.group or any(settled.of(variable.key) for variable in request.variables)
    has_digits = any(re.search(r"\d", text) for column in filled for text in column.filled)
    listing = _lists_subjects(found) or (request.study and not has_digits)
    only_words = not found.free or (filled and listing and not request.yes_no)
    if settled.id and describes and only_words and request.arms and not request.pick:
        yield _no_outcomes(found.table, "no column holds numbers")
        return
    if not found.free:
        raise Refusal("There is no column of values. Add one beside the ids and arms.")
    yield from _values_among(found, filled or found.free[-1:], "no other column is left")


def _values_among(found: Candidates, columns: list[Column], reason: str) -> list[Use]:
    request, group = found.request, found.settled.group
    option = "value" if group or len(columns) == 1 else "columns"
    uses = [found.guess(column, OUTCOME, reason, option) for column in columns]
    # Beside further variables, a lone column of another name may be yet another of them.
    if (len(uses) == 1 and not _has_further(found)) or (request.fits(len(uses)) and not group):
        return uses
    names, lead = names_of(columns), f"The values could be in {described(columns)}."
    if request.most_arms == 1 or len(uses) == 1 or (group and not request.paired):
        raise _ask_for_one(found, names, lead)
    sets = combinations(names, request.most_arms) if len(names) <= 4 else ()
    every = family_answers(names) if request.could_take(len(names)) else []
    raise FileQuestion(
        f"{lead} Choose a column for each arm, or a single column of values.",
        "columns",
        names,
        option="--column FIRST --column SECOND, or --value COLUMN" + FOR_ALL_ARMS * bool(every),
        answers=[*every, *(Answer(short_list(chosen), "columns", chosen) for chosen in sets)],
    )


def _ask_for_one(found: Candidates, names: list[str], lead: str) -> FileQuestion:
    """Ask for the one column of outcomes, unless there is none or they are all replicates."""
    request, answers, flags = found.request, [], ["--value COLUMN"]
    if _lists_subjects(found):
        answers.append(Answer("The file has no outcomes yet", "value", ""))
        flags.append('--value "" if there are no outcomes yet')
    alike = request.study or len({re.sub(r"\d+", "", name) for name in names}) == 1
    if alike and 1 < len(names) <= _MOST_REPLICATES and not request.why_no_replicates:
        answers.append(Answer("They are one subject's replicates", "replicate_columns", (*names,)))
        flags.append("--replicate-column COLUMN for each replicate")
    option = ", or ".join(flags)
    return FileQuestion(f"{lead} Choose one.", "value", names, option=option, answers=answers)


def without_id(plan: ColumnPlan, reason: str) -> ColumnPlan:
    uses = (Use(use.column, LEFT_OUT, reason) if use.role == "id" else use for use in plan.uses)
    return replace(plan, uses=tuple(uses))


def _with_trusted_id(found: Candidates) -> ColumnPlan:
    """Say how sure the ids are, and drop them if each arm's column has its own beside it."""
    plan = found.settled
    reasons = {use.reason for use in plan.uses if use.role in ("id", "cluster")}
    plan = replace(plan, sure_id=bool(reasons & {CHOSEN, _SURELY_NAMED} or plan.of("cluster")))
    places = [column.index for column in plan.values]
    if CHOSEN not in reasons and any(min(places) < c.index < max(places) for c in found.ids):
        return without_id(plan, "each arm has ids of its own")
    return plan


def _require_baseline(found: Candidates) -> None:
    """Ask for a column of arms if there are baselines, and for baselines that a study lacks."""
    request, settled = found.request, found.settled
    if len(settled.values) > 1 and not request.options.replicate_columns:
        if settled.of(BASELINE):
            raise ask_for_arms(found.table, "With a baseline, each subject needs a row of its own")
        return
    for variable in request.variables:
        unsaid = variable.key == BASELINE and request.column_for(variable) is None
        rivals = found.measurements if unsaid and not settled.of(BASELINE) else []
        if rivals and not found.all_enrolled(settled.id):
            raise FileQuestion(
                f"The baselines could be in {described(rivals)}. Choose one, or say that the file "
                "has none.",
                "baseline",
                names_of(rivals),
                option='--baseline COLUMN (or --baseline "" for none)',
                answers=[Answer("The file has no baselines", "baseline", "")],
            )


def ask_for_arms(table: Table, need: str) -> FileQuestion:
    return FileQuestion(
        f"{need}, but no column of arms was found among {described(table.present)}. Choose the "
        "column that names each subject's arm, or add one to the file.",
        "group",
        names_of(table.present),
    )
