"""Several columns of values under one heading: further subjects, or replicates of one."""

from dataclasses import replace

from planner.errors import Refusal
from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles, find_roles
from planner.importing.vocabulary import Kind, kind_of, rank
from planner.tables.cells import key_of
from planner.tables.options import CHOICES, FileQuestion, short_list

Families = dict[str, list[SheetColumn]]


def _families(frame: Frame, request: ReadRequest) -> Families:
    """The columns of numbers under each heading, whether it is merged, repeated or written once."""
    families: Families = {}
    ignored, above = set(map(key_of, request.options.ignore_columns)), ""
    for column in frame.columns:
        own = column.parts[0] or column.heading
        labels = (rank(column.parts[1] or column.heading, role) for role in ("id", "group"))
        from_the_top = bool(column.sample) and kind_of(column.sample[0]) is not Kind.WORD
        if column.numeric and from_the_top and all(found is None for found in labels):
            above = own or above
            if above and key_of(column.name) not in ignored:
                families.setdefault(above, []).append(column)
        else:
            above = ""
    return families


def _are_plain(families: Families) -> bool:
    """Not so a stray column at the end, nor one measurement taken twice among others."""
    several = [columns for columns in families.values() if len(columns) > 1]
    inner = list(families.values())[:-1]
    return len(several) > 1 or any(c in inner and not c[1].heading for c in several)


def _as_one_column_each(frame: Frame, families: Families) -> Frame:
    columns = list(frame.columns)
    for heading, (first, *rest) in families.items():
        if rest:
            columns[first.index] = replace(first, heading=heading, name=heading, parts=("", ""))
            for other in rest:
                columns[other.index] = SheetColumn(other.index, "", "", [""] * len(other.sample))
    return replace(frame, columns=tuple(columns))


def roles_with_subcolumns(frame: Frame, request: ReadRequest) -> Roles | None:
    """The roles if the values stand in subcolumns, or the question what those are."""
    families, meaning = _families(frame, request), request.options.subcolumns
    if not (_are_plain(families) or (meaning and any(len(c) > 1 for c in families.values()))):
        return None
    try:
        roles = find_roles(_as_one_column_each(frame, families), request)
    except Refusal as refusal:
        if refusal.field == "columns" and not request.options.columns:
            raise
        return None
    chosen = [(one, families.get(one.heading, [one])) for one in roles.values]
    several = [one.name for one, columns in chosen if len(columns) > 1]
    if not several or not all(one.name for one in roles.values) or (roles.group and not meaning):
        return None
    only = "average" if request.paired else "subjects" if request.yes_no else None
    choices = [only] if only else list(CHOICES["subcolumns"])
    if meaning not in choices:
        raise FileQuestion(
            f"There are several columns of values under {short_list(several)}. "
            + (
                "Say whether they are further subjects, or replicates of one subject to average."
                if len(choices) > 1
                else f"Here they can only be {CHOICES['subcolumns'][choices[0]].lower()}: say so, "
                "or choose one column for each arm."
            ),
            "subcolumns",
            choices,
        )
    return replace(
        roles,
        values=tuple(column for _, columns in chosen for column in columns),
        arm_headings=tuple(one for one, columns in chosen for _ in columns),
        id=roles.id if meaning == "average" else None,  # a row is no longer one subject
    )
