"""The product's own CSV and xlsx exports, which come back with every subject's state."""

import re
from typing import Any

from planner.importing.frame import Frame, SheetColumn
from planner.importing.request import ReadRequest
from planner.importing.roles import Roles
from planner.tables.own_format import EXPORT_HEADER, EXTRA_COLUMNS, STATUSES
from planner.text.parsing import quoted


def _name(column: SheetColumn) -> str:
    """The workbook's “Value (kg)”, “Arm” and “Outcome date” as the CSV file names them."""
    name = re.sub(r" \(.*|(?<=baseline)\W.*", "", column.heading.lower()).replace(" ", "_")
    return "group" if name == "arm" else name


def export_roles(frame: Frame, request: ReadRequest) -> Roles | None:
    options, names = request.options, list(map(_name, frame.columns))
    if tuple(names[:7]) != EXPORT_HEADER or options.columns:
        return None
    who, group, value, date, note, status, reason = frame.columns[:7]
    for stated, column in ((options.group, group), (options.value, value)):
        if stated is not None and stated.lower() not in (_name(column), column.heading.lower()):
            return None
    if any(names[7:]) and not status.labels.keys() <= set(STATUSES):
        return None  # another program's file, which happens to begin alike
    baseline, stratum, outcome_date = (
        frame.columns[names.index(name)] if name in names else None for name in EXTRA_COLUMNS
    )
    adjusts = request.study.design.baseline if request.study else options.baseline
    if baseline is None and options.baseline:
        baseline = frame.find(options.baseline, "baseline")
    return Roles(
        values=(value,),
        group=group,
        id=None if options.id == "" else who,
        date=None if options.date == "" else date,
        note=None if options.note == "" else note,
        baseline=baseline if adjusts and options.baseline != "" else None,
        stratum=stratum,
        export=(status, reason, outcome_date),
        set_aside=frozenset(range(len(names))),
    )


def subject_state(status: str, reason: str, *, empty: bool) -> dict[str, Any] | str:
    """The fields of an entry with this status, or what is wrong with it."""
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
