"""From a plan to the entries of a study, and the problems that stand in their way."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

from planner.importing.plan import DATES, LEFT_OUT, ReadPlan, too_many
from planner.importing.read.cells import (
    Problem,
    ReadCells,
    read_counts,
    read_dates,
    read_notes,
    read_outcomes,
    read_variable,
)
from planner.importing.table import Column
from planner.study.limits import MAX_OBSERVATIONS
from planner.study.subjects import Entry
from planner.tables.own_format import STATUSES
from planner.text.parsing import quoted

State = dict[str, Any]  # the fields of an entry that say what became of its subject


class Outcome(NamedTuple):
    """The cell in which one subject's outcome belongs."""

    row: int
    column: Column
    arm: str  # empty if nothing names it
    value: float | None


@dataclass(frozen=True, kw_only=True)
class Subjects:
    entries: tuple[Entry, ...] = field(default=(), repr=False)
    unmeasured: tuple[Entry, ...] = ()  # outside a study, those with an arm but no outcome
    stated: Sequence[Outcome] = field(default=(), repr=False)  # each cell with a value or a state
    measured: Sequence[Outcome] = field(default=(), repr=False)  # those whose value counts
    gaps: Sequence[Outcome] = ()  # missing values that became no subject
    pending: Sequence[Outcome] = ()  # those that became a lost or awaited one
    unlabelled: Sequence[Outcome] = ()  # values without an arm
    variables: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # by key, then by row
    undated: Sequence[int] = ()  # rows whose date cannot be read, in a column that was guessed
    problems: tuple[Problem, ...] = ()


def read(plan: ReadPlan) -> Subjects:
    """Return a readable plan's subjects, in the order of the file."""
    outcomes, problems = _outcomes(plan)
    states, wrong = _states(plan, outcomes)
    outcomes = [outcome for outcome in outcomes if outcome.row not in wrong] if wrong else outcomes
    problems += wrong.values()
    stated = [o for o in outcomes if o.arm and (o.value is not None or o.row in states)]
    rest = outcomes if len(stated) < len(outcomes) else []
    unlabelled = [o for o in rest if not o.arm and o.value is not None]
    kept, nameless = _with_ids(plan, _averaged(plan, stated))
    empty = [o for o in rest if o.value is None and not (o.arm and o.row in states)]
    pending, gaps = _without_value(plan, _gaps(plan, empty, kept), kept)
    found = _entries(plan, _in_order(plan, kept, pending), _lost(plan, gaps), states)
    problems += (*_without_arm(plan, unlabelled), *nameless, *found.problems)
    return replace(
        found,
        stated=stated,
        measured=[o for o in stated if o.row not in states] if states else stated,
        gaps=gaps,
        pending=pending,
        unlabelled=unlabelled,
        problems=tuple(sorted(problems, key=lambda problem: (problem.row, problem.index))),
    )


def _lost(plan: ReadPlan, gaps: list[Outcome]) -> list[Outcome]:
    """Return the empty outcomes that are a subject's, in a file that is analysed by itself."""
    if plan.request.study or plan.request.paired or _side_by_side(plan):
        return []
    return [gap for gap in gaps if gap.arm]


def _by_place(outcome: Outcome) -> tuple[int, int]:
    return outcome.row, outcome.column.index


def _outcomes(plan: ReadPlan) -> tuple[list[Outcome], list[Problem]]:
    """Return every outcome's cell that is read or empty, and the problems of the others."""
    table, rows, last = plan.table, plan.rows, plan.columns.values[-1]
    asks_for_yes = plan.question is not None and plan.question.field == "yes"
    outcomes: list[Outcome] = []
    problems = [Problem.at(table, row, last, why) for row, why in rows.ragged.items()]
    for column, arms in zip(plan.columns.values, plan.arms.by_cell, strict=True):
        values, faults = read_outcomes(plan, column)
        passed = {row for row, index in rows.summary_cells if index == column.index}
        own = [row for row in rows.data if arms[row] != LEFT_OUT and row not in passed]
        cells = [(r, column, arms[r] or "", values[r]) for r in own if r not in faults]
        outcomes += map(tuple.__new__, repeat(Outcome), cells)  # a third of the time of Outcome()
        if faults and not asks_for_yes:
            wrong = [row for row in own if row in faults]
            problems += [Problem.at(table, r, column, faults[r]) for r in wrong if arms[r]]
            outcomes += [Outcome(row, column, "", 0.0) for row in wrong if not arms[row]]
    outcomes.sort(key=itemgetter(0))
    return outcomes, problems


def _state(status: str, reason: str, *, empty: bool) -> State | str:
    """Return the fields of an entry with an export's status, or what is wrong with that."""
    word = status.lower() or "included"
    if word not in STATUSES:
        return f"the status {quoted(status)} is not included, excluded, lost or awaiting"
    if word == "excluded":
        return {"excluded": reason or "Excluded in the imported file"}
    if word == "included" or (word == "awaiting" and not empty):  # filled in since the export
        return {}
    if not empty:
        return f"the status {quoted(status)} has a value"
    return {"awaiting": True} if word == "awaiting" else {"loss": reason}


def _states(plan: ReadPlan, outcomes: list[Outcome]) -> tuple[dict[int, State], dict[int, Problem]]:
    """Return, by row, the states that one of our own exports gives, and those that are wrong."""
    states, wrong = {}, {}
    if column := plan.columns.of("status"):
        words, reasons = plan.table.texts(column), plan.table.texts(plan.columns.of("reason"))
        for row, _, _, value in outcomes:
            state = _state(words[row], reasons[row], empty=value is None)
            if isinstance(state, str):
                wrong[row] = Problem.at(plan.table, row, column, state)
            elif state:
                states[row] = state
    return states, wrong


def _without_arm(plan: ReadPlan, outcomes: list[Outcome]) -> Iterator[Problem]:
    group, ids = plan.columns.group, plan.columns.id
    for outcome in () if plan.arms.skips_unlabelled else outcomes:
        why = f"the id {quoted(plan.ids[outcome.row])} is not enrolled, so it has no arm"
        column = group or ids or outcome.column
        yield Problem.at(plan.table, outcome.row, column, "the arm is empty" if group else why)


def _subject_of(plan: ReadPlan) -> Callable[[Outcome], Hashable]:
    """Return what tells which subject a cell belongs to, where a subject has several values."""
    columns, ids = plan.columns, plan.ids
    if columns.of("cluster") or columns.of("replicate"):
        return lambda cell: (cell.arm, ids[cell.row] or cell.row)
    heading = dict(zip(columns.values, columns.arm_columns, strict=True))
    return lambda cell: (cell.row, heading[cell.column])


def _by_subject(plan: ReadPlan, outcomes: Iterable[Outcome]) -> dict[Hashable, list[Outcome]]:
    subjects: dict[Hashable, list[Outcome]] = {}
    subject_of = _subject_of(plan)
    for outcome in outcomes:
        subjects.setdefault(subject_of(outcome), []).append(outcome)
    return subjects


def _averaged(plan: ReadPlan, outcomes: list[Outcome]) -> list[Outcome]:
    if plan.replicated or not plan.columns.row_is_subject:
        return outcomes
    return [
        cells[0]._replace(value=float(f"{sum((c.value or 0) / len(cells) for c in cells):.15g}"))
        for cells in _by_subject(plan, outcomes).values()
    ]


def _with_ids(plan: ReadPlan, kept: list[Outcome]) -> tuple[list[Outcome], list[Problem]]:
    """Refuse the values without an id, where only that could find their pair or their subject."""
    column, pairs = plan.columns.id, plan.arms.in_rows and plan.request.paired
    if not (column and (pairs or plan.columns.of("cluster"))):
        return kept, []
    why = f"the value has no id to find its {'pair' if pairs else 'subject'} by"
    problems = [Problem.at(plan.table, o.row, column, why) for o in kept if not plan.ids[o.row]]
    return [outcome for outcome in kept if plan.ids[outcome.row]], problems


def _side_by_side(plan: ReadPlan) -> bool:
    """Whether a row holds several subjects, so that its id and its length say nothing of one."""
    several = len(plan.columns.values) > 1 and not plan.options.replicate_columns
    return several and not plan.arms.in_rows and not plan.request.paired


def _gaps(plan: ReadPlan, empty: list[Outcome], kept: list[Outcome]) -> list[Outcome]:
    """Return the missing values. Where a short arm's column has ended, none is missing."""
    sheet = plan.table.sheet
    if empty and (plan.replicated or plan.columns.row_is_subject):
        measured = _by_subject(plan, kept)
        empty = [cells[0] for key, cells in _by_subject(plan, empty).items() if key not in measured]
    if empty and _side_by_side(plan):
        ends = {}
        for column in plan.columns.values:
            filled = (r for r in reversed(plan.rows.rows_of(column)) if sheet.text(r, column.index))
            ends[column] = next(filled, -1)
        empty = [outcome for outcome in empty if outcome.row <= ends[outcome.column]]
    return [outcome for outcome in empty if plan.table.is_a_record(outcome.row)]


def _without_value(
    plan: ReadPlan, gaps: list[Outcome], kept: list[Outcome]
) -> tuple[list[Outcome], list[Outcome]]:
    """Return the gaps that are a study's subjects, with an id and an arm, and the others."""
    request, ids = plan.request, plan.ids
    several_arms = _side_by_side(plan) and len(set(plan.columns.arm_columns)) > 1
    if not gaps or request.arms is None or request.pick or several_arms:
        return [], gaps
    # Without an id, a subject is kept only for what the other variables say of it.
    further = (variable for variable in request.variables if variable.is_further)
    described = not request.allocating and any(plan.columns.of(v.key) for v in further)
    seen = {(outcome.arm, ids[outcome.row]) for outcome in kept}
    subjects, others = list[Outcome](), list[Outcome]()
    for gap in gaps:
        subject = (gap.arm, ids[gap.row])
        is_new = subject not in seen if subject[1] else described
        (subjects if gap.arm and is_new else others).append(gap)
        seen.add(subject)
    return subjects, others


def _in_order(plan: ReadPlan, kept: list[Outcome], pending: list[Outcome]) -> list[Outcome]:
    """Return the subjects in the order of their first rows."""
    outcomes = sorted([*kept, *pending], key=_by_place) if pending else kept
    if not plan.request.filters:
        return outcomes
    first = {name: row for row, name in reversed(list(enumerate(plan.ids))) if name}
    return sorted(outcomes, key=lambda outcome: first.get(plan.ids[outcome.row], outcome.row))


def _other_columns(plan: ReadPlan) -> dict[str, ReadCells]:
    """Read every column that has a role, apart from the outcomes, arms, ids and notes."""
    found, columns = {}, plan.columns
    for variable in plan.request.variables:
        if column := columns.of(variable.key):
            found[variable.key] = read_variable(plan, column, variable)
    for role in DATES:
        if column := columns.of(role):
            found[role] = read_dates(plan, column, role)
    if column := columns.of("count"):
        found["count"] = read_counts(plan, column)
    return found


def _by_role(
    plan: ReadPlan, rows: set[int]
) -> tuple[dict[str, Sequence[Any]], list[Problem], list[int]]:
    """Return each role's value for every row, the problems in `rows`, and their unread dates."""
    by_role: dict[str, Sequence[Any]] = {}
    problems, undated = [], []
    for role, (values, faults) in _other_columns(plan).items():
        sources, column = plan.sources.get(role, {}), plan.columns.of(role)
        taken = (sources.get(row, row) for row in range(len(values)))
        by_role[role] = [None if s is None else values[s] for s in taken] if sources else values
        wrong = sorted(faults.keys() & {sources.get(row, row) for row in rows}) if faults else []
        if role in DATES and not plan.options.date:
            undated += wrong
        elif column:
            problems += [Problem.at(plan.table, row, column, faults[row]) for row in wrong]
    return by_role, problems, undated


def _entries(
    plan: ReadPlan, outcomes: list[Outcome], lost: list[Outcome], states: dict[int, State]
) -> Subjects:
    """Return the outcomes' entries, with what the other columns say and the problems there."""
    described = (*outcomes, *lost) if plan.request.further else outcomes
    by_role, problems, undated = _by_role(plan, {outcome.row for outcome in described})
    variables = {v.key: by_role[v.key] for v in plan.request.variables if v.key in by_role}
    ids, notes, cells = plan.ids, read_notes(plan), _cells_by_row(variables, len(plan.ids))
    dates, later = (by_role.get(role) or [None] * len(ids) for role in DATES)
    entries = [
        Entry(arm, value, ids[row] or None, dates[row], notes[row], None, row + 1, cells[row])
        for row, _, arm, value in outcomes
    ]
    if states or plan.arms.enrolled or any(later) or None in map(itemgetter(3), outcomes):
        entries = list(_with_states(plan, outcomes, entries, states, later))
    if plan.replicated:
        entries, clashes = _as_replicates(plan, outcomes, entries)
        problems += clashes
    unmeasured = [
        Entry(o.arm, None, ids[o.row] or None, row=o.row + 1, cells=cells[o.row]) for o in lost
    ]
    if counts := by_role.get("count"):
        entries, unmeasured = (_repeated(plan, found, counts) for found in (entries, unmeasured))
    return Subjects(
        entries=tuple(entries),
        unmeasured=tuple(unmeasured),
        variables=variables,
        undated=undated,
        problems=tuple(problems),
    )


def _with_states(
    plan: ReadPlan,
    outcomes: list[Outcome],
    entries: list[Entry],
    states: dict[int, State],
    outcome_dates: Sequence[str | None],
) -> Iterator[Entry]:
    """Yield the entries with what became of their subjects, and no arm where the study has it."""
    without_value = {"awaiting": bool(plan.options.awaiting or plan.request.allocating)}
    enrolled = plan.arms.enrolled
    for (row, _, arm, value), entry in zip(outcomes, entries, strict=True):
        if value is None or row in states or outcome_dates[row] or row in enrolled:
            state = states.get(row, without_value if value is None else {})
            own = None if row in enrolled else arm
            yield replace(entry, **state, arm=own, outcome_date=outcome_dates[row])
        else:
            yield entry


def _as_replicates(
    plan: ReadPlan, outcomes: list[Outcome], entries: list[Entry]
) -> tuple[list[Entry], list[Problem]]:
    """Number each subject's values, and give each the cells of all its rows, which must agree."""
    subject_of, numbered, problems = _subject_of(plan), [], []
    sizes: Counter[Hashable] = Counter()
    shared: dict[Hashable, dict[str, Any]] = {}
    for outcome, entry in zip(outcomes, entries, strict=True):
        subject = subject_of(outcome)
        cells = shared.setdefault(subject, {})
        for key, cell in entry.cells.items():
            if cells.setdefault(key, cell) != cell and (column := plan.columns.of(key)):
                why = (
                    f"an earlier row of {quoted(entry.id or '')} has another, and a subject has one"
                )
                problems.append(Problem.at(plan.table, outcome.row, column, why))
        numbered.append(replace(entry, replicate=sizes[subject], cells=cells))
        sizes[subject] += 1
    return numbered, problems


def _cells_by_row(variables: Mapping[str, Sequence[Any]], height: int) -> list[dict[str, Any]]:
    if not variables:
        return [{}] * height
    rows = zip(*variables.values(), strict=True)
    return [{k: v for k, v in zip(variables, row, strict=True) if v is not None} for row in rows]


def _repeated(plan: ReadPlan, entries: list[Entry], counts: Sequence[int | None]) -> list[Entry]:
    """Return each entry as often as its row's count says. Only pairs need names to be matched."""
    times = [counts[(entry.row or 0) - 1] or 0 for entry in entries]
    if sum(times) > MAX_OBSERVATIONS:
        raise too_many()
    return [
        replace(entry, id=f"{entry.id or entry.row}/{copy}" if plan.request.paired else None)
        for entry, n in zip(entries, times, strict=True)
        for copy in range(1, n + 1)
    ]


def counts_by_arm(plan: ReadPlan, entries: Sequence[Entry]) -> Counter[str | None]:
    """Return the number of subjects in each arm who have a usable value."""
    usable = [e for e in entries if e.value is not None and e.excluded is None and not e.replicate]
    return Counter([e.arm or plan.request.enrolled_arm(e.id or "") for e in usable])
