"""Two layouts that settle the columns' roles at once: our own exports, and subcolumns."""

import re
from dataclasses import replace

from planner.errors import Refusal
from planner.importing.guess.columns import guess_columns, headed_for, set_aside
from planner.importing.plan import CHOSEN, ColumnPlan, Use
from planner.importing.request import ReadRequest, is_called
from planner.importing.table import Column, Table
from planner.importing.vocabulary import Content, content_of, rank
from planner.study.variables import OUTCOME
from planner.tables.cells import key_of
from planner.tables.options import OPTIONS
from planner.tables.own_format import EXPORT_HEADER, STATUSES
from planner.tables.questions import FileQuestion, short_list

_EXPORTED = "the file is one of twostage's own"

Families = dict[str, list[Column]]


def _as_in_csv(column: Column) -> str:
    """Return the workbook's “Value (kg)”, “Arm” and “Outcome date” as the CSV file names them."""
    name = re.sub(r" \(.*|(?<=baseline)\W.*", "", column.heading.lower()).replace(" ", "_")
    return "group" if name == "arm" else name


def _is_export(table: Table, request: ReadRequest) -> bool:
    options, names = request.options, list(map(_as_in_csv, table.columns))
    if tuple(names[: len(EXPORT_HEADER)]) != EXPORT_HEADER or options.columns or options.count:
        return False
    own = dict(zip(EXPORT_HEADER, table.columns, strict=False))
    for role in ("group", "value"):
        chosen = getattr(options, role)
        if chosen is not None and chosen.lower() not in (role, own[role].heading.lower()):
            return False
    # Another program's file may happen to begin alike.
    return not any(names[len(own) :]) or own["status"].labels.keys() <= set(STATUSES)


def exported_columns(table: Table, request: ReadRequest) -> ColumnPlan | None:
    """Return the roles in one of the product's own exports, or None for any other file."""
    if not _is_export(table, request):
        return None
    uses = [
        Use(column, role, _EXPORTED)
        for role, column in zip(EXPORT_HEADER, table.columns, strict=False)
        if getattr(request.options, role, None) != ""
    ]
    rest = list(table.columns[len(EXPORT_HEADER) :])
    further = {v.key: headed_for(v, rest)[-1:] for v in request.variables if v.is_further}
    ours = {_as_in_csv(column): column for column in rest[::-1] if [column] not in further.values()}
    uses += [Use(ours[r], r, _EXPORTED) for r in ("outcome_date", "replicate") if r in ours]
    if "replicate" in ours and (why := request.why_no_replicates):
        raise Refusal(f"The file has several values for each subject. {why}")
    for variable in request.variables:
        own = next(iter(further.get(variable.key, ())), ours.get(variable.key))
        chosen = request.column_for(variable)
        if chosen and not (own and (is_called(variable, chosen) or not variable.is_further)):
            uses.append(Use(table.find(chosen, "column_for"), variable.key, CHOSEN))
        elif own and chosen != "":
            uses.append(Use(own, variable.key, _EXPORTED))
    everything = set_aside(table, request).union(range(len(table.columns)))
    return ColumnPlan(uses=tuple(uses), set_aside=everything, sure_id=True, exported=True)


def _families(table: Table, request: ReadRequest) -> Families:
    """Return the columns of numbers under each heading: merged, repeated or written once."""
    families: Families = {}
    ignored, above = set(map(key_of, request.options.ignore_columns)), ""
    for column in table.columns:
        ranks = {rank(column.parts[1] or column.heading, role) for role in ("id", "group")}
        from_the_top = bool(column.sample) and content_of(column.sample[0]) is not Content.WORD
        if column.numeric and from_the_top and ranks == {None}:
            above = column.parts[0] or column.heading or above
            if above and key_of(column.name) not in ignored:
                families.setdefault(above, []).append(column)
        else:
            above = ""
    return families


def _has_subcolumns(families: Families, *, stated: bool) -> bool:
    """Whether these are more than a stray last column, or one measurement that was taken twice."""
    several = [columns for columns in families.values() if len(columns) > 1]
    inner = list(families.values())[:-1]
    return len(several) > (not stated) or any(c in inner and not c[1].heading for c in several)


def _as_one_column_each(table: Table, families: Families) -> Table:
    columns = list(table.columns)
    for heading, (first, *rest) in families.items():
        if rest:
            columns[first.index] = replace(first, heading=heading, name=heading, parts=("", ""))
            for other in rest:
                columns[other.index] = Column(other.index, "", "", [""] * len(other.sample))
    return replace(table, columns=tuple(columns))


def _ask_about_subcolumns(request: ReadRequest, headings: list[str]) -> FileQuestion | None:
    words = OPTIONS["subcolumns"].choices
    only = "average" if request.paired else "subjects" if request.yes_no else None
    choices = [only] if only else list(words)
    if request.options.subcolumns in choices:
        return None
    remedy = "Say whether they are further subjects, or replicates of one subject to average."
    if only:
        remedy = f"Here they can only be {words[only].lower()}: say so, or choose one for each arm."
    message = f"There are several columns of values under {short_list(headings)}. {remedy}"
    return FileQuestion(message, "subcolumns", choices)


def subcolumns(table: Table, request: ReadRequest) -> ColumnPlan | None:
    """Return the roles if several columns of values stand under one heading."""
    families, meaning = _families(table, request), request.options.subcolumns
    if request.options.replicate_columns or request.allocating:
        return None
    if not _has_subcolumns(families, stated=bool(meaning)):
        return None
    plan = guess_columns(_as_one_column_each(table, families), request)
    if plan.question:
        return plan if plan.question.field == "columns" and not request.options.columns else None
    under = {heading: families.get(heading.heading, [heading]) for heading in plan.values}
    several = [heading.name for heading, columns in under.items() if len(columns) > 1]
    if not several or not all(heading.name for heading in under) or (plan.group and not meaning):
        return None
    plan = _spread(plan, under, replicates=meaning == "average")
    return replace(plan, question=_ask_about_subcolumns(request, several))


def _spread(plan: ColumnPlan, under: dict[Column, list[Column]], *, replicates: bool) -> ColumnPlan:
    """Return the plan with all the columns under each heading in place of its first."""
    # With further subjects side by side, a row's id is no longer one subject's.
    dropped = (OUTCOME,) if replicates else (OUTCOME, "id")
    values = [Use(c, OUTCOME, f"it is under “{top.name}”") for top in under for c in under[top]]
    return replace(
        plan,
        uses=(*(use for use in plan.uses if use.role not in dropped), *values),
        headings=tuple(heading for heading, columns in under.items() for _ in columns),
        row_is_subject=replicates,
    )
