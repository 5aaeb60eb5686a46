"""The roles that a column can be given, and the options that give it one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from planner.importing.plan import ReadPlan
from planner.importing.request import ReadRequest
from planner.importing.table import Column
from planner.study.declaring import USES, Declaration
from planner.study.variables import BASELINE, OUTCOME, Role, Variable
from planner.tables.options import OPTIONS, ReadOptions


class ColumnRole(NamedTuple):
    """What a column is read as: an option, and the arm or the variable if it needs one."""

    option: str
    detail: str = ""


class Choices(NamedTuple):
    """All that a user has said about a file."""

    options: ReadOptions = ReadOptions()
    declared: tuple[Declaration, ...] = ()


UNUSED = ColumnRole("")
_DECLARE = "declare"  # its detail is the new variable's roles, with spaces between them
_SINGLE = {"id": "Id", "date": "Date", "note": "Note"}


def _variable_role(variable: Variable) -> ColumnRole:
    plain = variable.key in OPTIONS
    return ColumnRole(variable.key) if plain else ColumnRole("column_for", variable.label)


def _outcome_roles(request: ReadRequest) -> Iterator[tuple[ColumnRole, str]]:
    yield ColumnRole("value"), "Outcome"
    if request.study and not request.single:
        yield from ((ColumnRole("columns", arm), f"Values of {arm}") for arm in request.arms or ())
    elif not request.single:
        yield ColumnRole("columns"), "Values of one arm"
    if not request.why_no_replicates:
        yield ColumnRole("replicate_columns"), "One of the replicates"
        yield ColumnRole("cluster"), "Subject of several rows"
    if not request.study:
        yield ColumnRole("count"), "Count of subjects"


def roles_offered(request: ReadRequest) -> list[tuple[ColumnRole, str]]:
    """Return every role that a column can have in this reading, with its words."""
    roles = [(UNUSED, "Not used"), (ColumnRole("group"), "Arm"), *_outcome_roles(request)]
    roles += [(ColumnRole(option), words) for option, words in _SINGLE.items()]
    if not (request.study or request.paired or request.single or request.yes_no):
        roles.append((ColumnRole(BASELINE), "Baseline"))
    for variable in request.variables:
        if variable not in request.further and _variable_role(variable) not in dict(roles):
            words = variable.label if variable.is_further else variable.key.capitalize()
            roles.append((_variable_role(variable), words))
    uses = {
        str(role): use.label for role, use in USES.items() if not (use.by_arm and request.paired)
    }
    named: dict[str, str] = {**uses, "characteristic subgroup": "Characteristic, subgroup"}
    for detail, words in named.items():
        roles.append(
            (ColumnRole(_DECLARE, detail), f"New {words.lower()}" if request.study else words)
        )
    return roles


def _arm_columns(plan: ReadPlan) -> dict[str, str]:
    """Return the columns that each hold an arm, with that arm if the study has it."""
    columns, options = plan.columns, plan.request.options
    names = [column.name for column in dict.fromkeys(columns.arm_columns) if column.name]
    if columns.group or options.replicate_columns or not (len(names) > 1 or options.columns):
        return {}
    arms = {
        c.name: by_row[-1]
        for c, by_row in zip(columns.arm_columns, plan.arms.by_cell, strict=False)
    }
    return {name: (arms.get(name) or "") if plan.request.study else "" for name in names}


def role_of(plan: ReadPlan, column: Column) -> ColumnRole:
    """Return what the plan reads a column as."""
    request, role = plan.request, plan.columns.roles.get(column.index, "")
    if role == OUTCOME:
        if request.options.replicate_columns:
            return ColumnRole("replicate_columns")
        place = [value.index for value in plan.columns.values].index(column.index)
        arm = _arm_columns(plan).get(plan.columns.arm_columns[place].name)
        lone = arm is None or (request.study and not arm)
        return ColumnRole("value") if lone else ColumnRole("columns", arm or "")
    for variable in request.variables:
        if variable.key == role and variable in request.further:
            return ColumnRole(_DECLARE, " ".join(variable.roles))
        if variable.key == role:
            return _variable_role(variable)
    return ColumnRole(role) if role in OPTIONS else UNUSED


def with_role(choices: Choices, plan: ReadPlan, column: Column, role: ColumnRole) -> Choices:
    """Return the choices with one column in another role. What was only guessed stays a guess."""
    name, old = column.name, role_of(plan, column)
    declared = tuple(kept for kept in choices.declared if kept.name != name)
    ignored = tuple(other for other in choices.options.ignore_columns if other != name)
    options = replace(choices.options, ignore_columns=ignored)
    arms = {other: arm for other, arm in _arm_columns(plan).items() if other != name}
    options = replace(options, **_taking_away(options, name, old, arms))
    if role.option == _DECLARE:
        uses: list[Role] = [use for use in USES if use in role.detail.split()]
        declared += tuple(Declaration(name, use) for use in uses)
    elif role.option:
        options = replace(options, **_giving(options, plan, name, role, arms))
    elif old.option in ("value", "columns"):  # or it would be guessed again
        options = replace(options, ignore_columns=(*ignored, name))
    return Choices(options, declared)


def _as_arms(arms: dict[str, str]) -> dict[str, Any]:
    mapping = tuple((name, arm) for name, arm in arms.items() if arm)
    return {"columns": tuple(arms), "mapping": mapping, "value": None, "replicate_columns": ()}


def _taking_away(
    options: ReadOptions, name: str, role: ColumnRole, arms: dict[str, str]
) -> dict[str, Any]:
    if role.option == "columns" or (role.option == "value" and arms):
        return _as_arms(arms)
    if role.option == "replicate_columns":
        return {role.option: tuple(other for other in options.replicate_columns if other != name)}
    if role.option == "column_for":
        return {role.option: _with_column(options, role.detail, "")}
    if role.option == "group":
        return {"group": "", "mapping": ()}
    return {role.option: None if role.option == "value" else ""} if role.option in OPTIONS else {}


def _giving(
    options: ReadOptions, plan: ReadPlan, name: str, role: ColumnRole, arms: dict[str, str]
) -> dict[str, Any]:
    mapping = () if arms or options.columns else options.mapping
    if role.option == "columns":
        # The column that had this arm takes the arm that this column had.
        freed = _arm_columns(plan).get(name, "")
        arms = {other: freed if arm == role.detail else arm for other, arm in arms.items()}
        kept = {other: arm for other, arm in arms.items() if arm or not plan.request.study}
        return {**_as_arms({**kept, name: role.detail}), "group": ""}
    if role.option == "value":
        return {**_as_arms({}), "value": name, "mapping": mapping}
    if role.option == "replicate_columns":
        lone = [c.name for c in plan.columns.values if c.name not in ("", name) and not arms]
        both = tuple(dict.fromkeys((*(options.replicate_columns or lone), name)))
        return {**_as_arms({}), "replicate_columns": both, "mapping": mapping}
    if role.option == "column_for":
        return {role.option: _with_column(options, role.detail, name)}
    if role.option == "group":
        return {"group": name, "columns": (), "mapping": ()}
    return {role.option: name, **({"cluster": ""} if role.option == "id" else {})}


def _with_column(options: ReadOptions, variable: str, column: str) -> tuple[tuple[str, str], ...]:
    return tuple({**dict(options.column_for), variable: column}.items())
