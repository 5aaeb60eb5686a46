"""What a file's rows say of one subject who is in the study: nothing new, more, or otherwise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from planner.errors import Refusal
from planner.importing.match.by_order import same_number, same_value
from planner.study.cells import checked_value
from planner.study.correcting import correction
from planner.study.events import Correction
from planner.study.study import Study
from planner.study.subjects import NO_CELLS, Entry, Observation, Subject
from planner.study.variables import OUTCOME, Value
from planner.text.words import as_typed, label_key, listed

JOINING = "further values"  # of a subject whom a decision has used
_KEYWORDS = {"arm": "to_arm", "id": "to_id"}  # of `correction`
_NEVER_REMOVED = "A recorded value is never removed. If it should not count, exclude the subject."

Versions = Sequence[Observation]  # one observation as it is, and then as it was


@dataclass(frozen=True)
class Conflict:
    """A row that disagrees with the study about one subject, who is named as in the study."""

    row: int | None
    arm: str
    id: str
    fields: tuple[str, ...]  # "id", "arm", "value", "values" or the noun of another variable
    in_study: str
    in_file: str
    corrections: tuple[Correction, ...]  # that take the file's version
    why_not: str | None = None  # why there are none

    @property
    def key(self) -> tuple[str, ...]:
        """It names both versions, so a choice lapses if either has changed since it was made."""
        return self.arm, self.id, self.in_study, self.in_file

    @property
    def what(self) -> str:
        return listed(self.fields)

    @property
    def renames(self) -> bool:
        """Whether the file has the subject under another id or arm."""
        return "id" in self.fields or "arm" in self.fields


class Compared(NamedTuple):
    additions: Sequence[Entry]  # that fill in what the subject lacks
    conflict: Conflict | None
    known: int  # entries that state what the study holds
    respelt: bool  # whether an outcome reaches the subject under a former or respelt id


class _Outcomes(NamedTuple):
    """What the file's outcomes for a subject come to."""

    known: int = 0
    additions: Sequence[Entry] = ()
    changes: Mapping[int, float | None] = {}  # by replicate


def compare(
    study: Study, versions: Versions, entries: Sequence[Entry], *, append: bool
) -> Compared:
    """Compare a subject with its entries, of which there are several only with replicates."""
    held, entry = versions[0], entries[0]
    if study.design.replicates and entry.value is not None:
        outcomes = _replicates(study, held, entries, append=append)
    else:
        outcomes = _outcome(held, entry)
    names, respelt = _other_names(study, versions, entry)
    if names and outcomes.additions:  # a value under another name fills nothing in unasked
        changes = {addition.replicate: addition.value for addition in outcomes.additions}
        outcomes = _Outcomes(changes=changes)
    supplied, changed = _other_cells(versions, entry, renamed=bool(names))
    arm = study.design.arms[held.arm]
    additions = [replace(new, arm=arm, id=held.id, cells=NO_CELLS) for new in outcomes.additions]
    if supplied:
        first, *rest = additions or [Entry(arm, None, held.id, row=entry.row)]
        additions = [replace(first, cells=supplied), *rest]
    conflict = None
    if names or changed or outcomes.changes:
        conflict = _conflict(study, held, entry.row, names, outcomes.changes, changed)
    only_known = not conflict and (bool(outcomes.additions) or not supplied)
    return Compared(additions, conflict, outcomes.known * only_known, respelt)


def _outcome(held: Observation, entry: Entry) -> _Outcomes:
    if entry.value is None and entry.loss is None:
        return _Outcomes(known=int(entry.excluded is not None))
    if held.takes_outcome and (entry.value is not None or entry.loss or held.awaiting):
        return _Outcomes(additions=[entry])
    return _Outcomes(known=1) if same_value(held, entry) else _Outcomes(changes={0: entry.value})


def _unmatched(subject: Subject, entries: Sequence[Entry]) -> tuple[list[Observation], list[Entry]]:
    """Return the subject's values that the file lacks, and the file's that the subject lacks."""
    absent, new = [held for held in subject if (held.value, held.first_value) != (None, None)], []
    for entry in entries:
        if twin := next((held for held in absent if same_value(held, entry)), None):
            absent.remove(twin)
        elif entry.value is not None:
            new.append(entry)
    return absent, new


def _replicates(
    study: Study, first: Observation, entries: Sequence[Entry], *, append: bool
) -> _Outcomes:
    """Match a subject's values by what they are, since a file may give them in another order.

    Values beyond the recorded ones join the subject. If some that are recorded are not in the
    file, the new ones are taken for changes to those, unless `append` says that all are new.
    """
    subject = study.subjects.subject(first.arm, first.id).in_arm(first.arm)
    absent, new = _unmatched(subject, entries)
    places = [held.replicate for held in absent if held.value is not None]
    if places and append:
        places, new = [], [entry for entry in entries if entry.value is not None]
    lost = subject.outcome is None and not subject.takes_outcome
    following = 0 if subject.outcome is None else subject[-1].replicate + 1
    numbered = dict(zip([*places, *range(following, following + len(new))], new, strict=False))
    known = len(entries) - len(new)
    if not (places or lost or study.has_decided_on(subject)):
        return _Outcomes(known, [replace(entry, replicate=n) for n, entry in numbered.items()])
    return _Outcomes(known, changes={n: entry.value for n, entry in numbered.items()})


def _other_names(study: Study, versions: Versions, entry: Entry) -> tuple[dict[str, Any], bool]:
    """Return the file's id and arm where they differ, and whether an id was merely respelt."""
    held, arm = versions[0], study.design.arm_index(entry.arm)
    names = {"id": entry.id} if entry.id and entry.id != held.id else {}
    if arm != held.arm:
        names["arm"] = study.design.arms[arm]
    if list(names) == ["id"] and any(version.takes_outcome for version in versions):
        # An outcome must reach its subject under a former or respelt id, week after week.
        return {}, held.takes_outcome and (entry.value is not None or entry.loss is not None)
    as_before = any((version.arm, version.id) == (arm, entry.id) for version in versions[1:])
    return {} if as_before and same_value(held, entry) else names, False


def _other_cells(
    versions: Versions, entry: Entry, *, renamed: bool
) -> tuple[dict[str, Value], dict[str, Value]]:
    """Return the entry's cells that the subject lacks, and those that it never had."""
    supplied, changed, own = {}, {}, versions[0].cells
    for key, cell in entry.cells.items() if entry.cells != own else ():
        if key not in own and not renamed:
            supplied[key] = cell
        elif not any(_same_cell(version.cells.get(key), cell) for version in versions):
            changed[key] = cell
    return supplied, changed


def _same_cell(held: Value | None, offered: Value) -> bool:
    if isinstance(held, str) or isinstance(offered, str):
        return label_key(str(held)) == label_key(str(offered))
    return same_number(held, offered)


def _conflict(
    study: Study,
    held: Observation,
    row: int | None,
    names: Mapping[str, str],
    outcomes: Mapping[int, float | None],
    cells: Mapping[str, Value],
) -> Conflict:
    design, arm = study.design, study.design.arms[held.arm]
    subject = study.subjects.subject(held.arm, held.id).in_arm(held.arm)
    told = [(name, {"id": held.id, "arm": arm}[name], new) for name, new in names.items()]
    if outcomes:
        told.append(_both_outcomes(study, subject, outcomes))
    for variable in map(design.variable, cells):
        versions = (held.cells.get(variable.key), cells[variable.key])
        told.append((variable.noun, variable.show(versions[0]), variable.show(versions[1])))
    fields, in_study, in_file = zip(*told, strict=True)
    conflict = Conflict(row, arm, held.id, fields, ", ".join(in_study), ", ".join(in_file), ())
    if None in outcomes.values():
        return replace(conflict, why_not=_NEVER_REMOVED)
    try:
        return replace(conflict, corrections=_corrections(study, subject, names, outcomes, cells))
    except Refusal as refusal:
        return replace(conflict, why_not=str(refusal))


def _both_outcomes(
    study: Study, subject: Subject, outcomes: Mapping[int, float | None]
) -> tuple[str, str, str]:
    """Return what the outcome is called, and its text in the study and with the file's changes."""
    show = study.design.primary.show
    if not study.design.replicates:
        return OUTCOME, show(subject[0].value), show(outcomes[0])
    old = {held.replicate: held.value for held in subject}
    if subject.outcome is not None and old.keys().isdisjoint(outcomes):
        return JOINING, show(None), "; ".join(map(show, outcomes.values()))
    before, after = (
        "; ".join(as_typed(x) for x in values.values() if x is not None) or show(None)
        for values in (old, {**old, **outcomes})
    )
    return "values", before, after


def _corrections(
    study: Study,
    subject: Subject,
    names: Mapping[str, str],
    outcomes: Mapping[int, float | None],
    cells: Mapping[str, Value],
) -> tuple[Correction, ...]:
    """Return a correction for each later value, and then one for the first and all the rest."""
    arm, identifier, old = subject[0].arm, subject.id, {o.replicate: o.value for o in subject}
    later = [
        Correction(
            arm, identifier, {OUTCOME: old.get(n)}, {OUTCOME: checked_value(study.design, x)}, n
        )
        for n, x in outcomes.items()
        if n and x is not None
    ]
    keywords: dict[str, Any] = {_KEYWORDS[name]: new for name, new in names.items()}
    if 0 in outcomes:
        keywords |= {"value": outcomes[0], "replicate": 0}
    if not (keywords or cells):
        return tuple(later)
    return (*later, correction(study, study.design.arms[arm], identifier, cells=cells, **keywords))
