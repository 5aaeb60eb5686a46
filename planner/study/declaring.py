"""Further variables as users declare them: by name, role and kind."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.errors import Refusal
from planner.study.limits import MAX_VARIABLES
from planner.study.variables import CATEGORY, KINDS, NUMBER, OUTCOME, YES_NO, Kind, Role, Variable
from planner.text.words import clean, label_key, listed


class Use(NamedTuple):
    """What a further variable can be declared for."""

    label: str
    help: str
    kinds: tuple[Kind, ...]  # the usual one first
    by_arm: bool = False  # whether it is compared between the arms, so a pair would need two


USES: dict[Role, Use] = {
    "characteristic": Use(
        "Characteristic",
        "Known at enrolment; goes into the baseline table.",
        (NUMBER, YES_NO, CATEGORY),
    ),
    "secondary": Use("Secondary outcome", "A number, or yes/no.", (NUMBER, YES_NO), by_arm=True),
    "harm": Use("Harm", "Yes or no; always shown by arm.", (YES_NO,), by_arm=True),
    "subgroup": Use(
        "Subgroup",
        "A category known at enrolment, within which the outcome is analysed too.",
        (CATEGORY, YES_NO),
    ),
    "deviation": Use(
        "Protocol deviation",
        "Empty, 0 or no for a subject who kept to the protocol.",
        (CATEGORY, YES_NO),
    ),
}


class Declaration(NamedTuple):
    """One role of one variable. Without a kind, it takes the usual one for its roles."""

    name: str
    role: Role
    kind: Kind | None = None

    @classmethod
    def read(cls, text: str, role: Role) -> Declaration:
        """Return what “NAME” or “NAME:KIND” declares."""
        name, colon, kind = text.rpartition(":")
        if colon and (known := KINDS.get(kind.strip().casefold().replace("/", "-"))):
            return cls(name, role, known)
        if colon and kind.replace("-", "").isalpha():
            raise Refusal(
                f"“{kind}” in “{text}” is no kind of variable. Use {listed(KINDS, 'or')}. If it is "
                f"part of the name, add the kind after it: “{text}:{USES[role].kinds[0].name}”.",
                field="further",
            )
        return cls(text, role)


def with_declared(
    variables: Iterable[Variable], declarations: Iterable[Declaration]
) -> tuple[Variable, ...]:
    """Return the variables with these added. A name that is there already gains the role."""
    found = {label_key(variable.label): variable for variable in variables}
    stated = {name: variable.kind for name, variable in found.items()}
    given: dict[str, Kind] = {}
    for name, role, kind in declarations:
        key = label_key(name)
        if kind and given.setdefault(key, kind) is not kind:
            raise Refusal(f"“{name}” is given two kinds. Give it one.", field="further")
        variable = found.get(key) or Variable.declare(name, NUMBER)
        roles = tuple(use for use in USES if use in (*variable.roles, role))
        usual = next(iter(kinds_for(roles)), USES[role].kinds[0])
        found[key] = replace(variable, roles=roles, kind=given.get(key) or stated.get(key) or usual)
    return tuple(found.values())


def kinds_for(roles: Sequence[Role]) -> list[Kind]:
    """Return the kinds that suit all of these roles, the usual one first."""
    narrowest = min((USES[role].kinds for role in roles), key=len, default=tuple(KINDS.values()))
    return [kind for kind in narrowest if all(kind in USES[role].kinds for role in roles)]


def checked_further(
    further: Sequence[Variable], own: Sequence[Variable], *, shared_by_arms: bool
) -> tuple[Variable, ...]:
    """Return the further variables as a design keeps them, or refuse them.

    One that is named like the baseline or the stratum is that variable, with more roles.
    """
    if len(further) > MAX_VARIABLES:
        raise Refusal(
            f"A study holds at most {MAX_VARIABLES} further variables, not {len(further)}. Leave "
            "out those that the paper will not report.",
            field="further",
        )
    kept: dict[str, Variable] = {}
    for declared in further:
        variable = _as_kept(declared, own)
        if variable.key in kept:
            raise Refusal(
                f"Two variables are called “{variable.label}”. Rename one.", field="further"
            )
        _check_roles(variable, shared_by_arms)
        kept[variable.key] = variable
    return tuple(kept.values())


def _as_kept(declared: Variable, own: Sequence[Variable]) -> Variable:
    named = {label_key(variable.label): variable for variable in own}
    # By its key, a baseline that is renamed keeps its further roles.
    same = {ours.key: ours for ours in own}.get(declared.key, named.get(label_key(declared.label)))
    if same is None:
        levels = tuple(clean(name, what="category", field="further") for name in declared.levels)
        if not all(levels) or len(set(map(label_key, levels))) < len(levels):
            raise Refusal(
                f"Give each category of “{declared.label}” a name of its own.", field="further"
            )
        details = {"unit": declared.unit, "yes_label": declared.yes_label}
        levels = () if declared.kind.numeric else levels
        return Variable.declare(
            declared.label, declared.kind, *declared.roles, levels=levels, **details
        )
    if same.key == OUTCOME or not {*declared.roles} <= {"characteristic", "subgroup"}:
        raise Refusal(
            f"“{declared.label}” is the {same.roles[0]} already, so it cannot also be a "
            f"{_roles_text(declared.roles, 'or')}. Leave it out, or give it another name.",
            field="further",
        )
    return replace(same, roles=declared.roles)


def _check_roles(variable: Variable, shared_by_arms: bool) -> None:
    name, roles = f"“{variable.label}”", variable.roles
    if not roles or not {*roles} <= USES.keys():
        raise Refusal(f"Say what {name} is: {_roles_text(USES, 'or')}.", field="further")
    if {"harm", "secondary"} <= {*roles}:
        raise Refusal(
            f"{name} cannot be both a harm and a secondary outcome, since harms are never hidden. "
            "Choose one.",
            field="further",
        )
    for use in map(USES.__getitem__, roles):
        if variable.kind not in use.kinds:
            kinds = listed((kind.name for kind in use.kinds), "or")
            raise Refusal(
                f"{name} is of the kind {variable.kind.name}, but a {use.label.lower()} must be "
                f"{kinds}. Change its kind or its role.",
                field="further",
            )
        if use.by_arm and shared_by_arms:
            raise Refusal(
                f"A further variable is recorded once for a whole pair, so {name} cannot be "
                f"compared within pairs as a {use.label.lower()}. Analyse it on its own.",
                field="further",
            )


def _roles_text(roles: Iterable[Role], conjunction: str) -> str:
    return listed((USES[role].label.lower() for role in roles), conjunction)
