"""Sorts a file's entries into those that are new, fill in a subject, are known, or conflict."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from planner.errors import Refusal
from planner.importing.match import by_order
from planner.importing.match.by_order import same_number, same_value
from planner.importing.match.likeness import repeated_few
from planner.study.correcting import correction
from planner.study.events import Correction
from planner.study.study import Study
from planner.study.subjects import Entry, Observation, is_automatic
from planner.study.variables import Value
from planner.text.words import as_typed, clean, count, first_few, id_key, label_key, listed

_KEYWORDS = {"arm": "to_arm", "id": "to_id", "value": "value"}  # of `correction`


@dataclass(frozen=True)
class Conflict:
    """A row that disagrees with the study about one subject, who is named as in the study."""

    row: int | None
    arm: str
    id: str
    fields: tuple[str, ...]  # of "id", "arm", "value" and "baseline"
    in_study: str
    in_file: str
    correction: Correction | None  # what takes the file's version
    why_not: str | None = None  # why there is no such correction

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


@dataclass
class Matched:
    entries: list[Entry] = field(default_factory=list)  # to be recorded, in the file's order
    known: int = 0  # entries that the study holds already
    blank: int = 0  # empty cells of subjects who are in the study
    conflicts: list[Conflict] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def match(study: Study, entries: Sequence[Entry], *, source: str, append: bool = False) -> Matched:
    """With `append`, an entry is new unless the study holds its very id in its arm."""
    if not study.subjects:
        return Matched(list(entries))
    return _Matcher(study, [_tidied(study, entry) for entry in entries], append).run(source)


def _tidied(study: Study, entry: Entry) -> Entry:
    """With its id as the study would store it, and its arm if only the study knows that."""
    try:
        identifier = clean(entry.id or "", what="id", field="id") or None
    except Refusal as refusal:
        raise Refusal(f"Row {entry.row}: {refusal}", field=refusal.field) from None
    if entry.arm is None and (held := study.subjects.with_id(identifier or "")):
        entry = replace(entry, arm=study.design.arms[held[0].arm])
    return entry if identifier == entry.id else replace(entry, id=identifier)


class _Matcher:
    def __init__(self, study: Study, entries: Sequence[Entry], append: bool) -> None:
        self.study, self.entries, self.append = study, entries, append
        self.arm_of = study.design.arm_index
        self.found = Matched()
        # By an entry's identity: the subject that it is about, and the id of a pair that it joins.
        self.subjects: dict[int, Observation] = {}
        self.pair_ids: dict[int | None, str] = {}
        self.under_other_ids: list[str] = []

    def run(self, source: str) -> Matched:
        find = self.study.subjects.find
        for entry in self.entries:
            if entry.id and (held := find(self.arm_of(entry.arm), entry.id)):
                self.subjects[id(entry)] = held
        if not self.append:
            listed = {one.number for one in self.subjects.values()}
            unlisted = sorted(one for one in self.study.observations if one.number not in listed)
            self._find_renamed(unlisted)
            self._find_by_order(unlisted, source)
            self._check_new_ids(unlisted)
        for entry in self.entries:
            held = self.subjects.get(id(entry))
            if held is None and not entry.id and entry.row in self.pair_ids:
                entry = replace(entry, id=self.pair_ids[entry.row])
                held = find(self.arm_of(entry.arm), entry.id or "")  # typed since the last import
            if held is None:
                self.found.entries.append(entry)
            else:
                self._compare(held, entry)
        self.found.warnings += self._awaited_without_ids()
        if self.under_other_ids:
            self.found.warnings.append(
                "Some ids are not as the study has them, and were read as its own: "
                f"{first_few(self.under_other_ids)}. If these are other subjects, undo the import "
                "and say that they are new."
            )
        return self.found

    @cached_property
    def earlier(self) -> dict[int, list[Observation]]:
        """By its number, each observation as it was before a change that still stands."""
        found: dict[int, list[Observation]] = {}
        for step in self.study.steps:
            for one in () if step.event.number in self.study.undone else step.effect.before:
                found.setdefault(one.number, []).append(one)
        return found

    def _was_enrolled(self, held: Observation) -> bool:
        """Whether the subject was in the study before its outcome."""
        return any(one.takes_outcome for one in (held, *self.earlier.get(held.number, ())))

    def _unmatched_with_ids(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.id and id(entry) not in self.subjects]

    def _find_renamed(self, unlisted: Sequence[Observation]) -> None:
        """Find the subjects that the file has under a respelt or former id, or in another arm."""
        entries = self._unmatched_with_ids()
        if not entries or not unlisted:
            return
        arms, paired = range(len(self.study.design.arms)), self.study.design.layout.paired
        names = {
            (version.arm, id_key(version.id)): one
            for one in unlisted
            for version in (*self.earlier.get(one.number, ()), one)
        }
        repeated = {one.arm for one in self.subjects.values()}
        renamed, moved = [], []
        for entry in entries:
            own, name = self.arm_of(entry.arm), id_key(entry.id or "")
            one = names.get((own, name))
            respelt = one and id_key(one.id) == name and self._was_enrolled(one)
            if one and (respelt or _may_be(one, entry)):
                renamed.append((one, entry))
            elif not paired:
                others = (names.get((arm, name)) for arm in arms if arm != own)
                # An id that is awaited in another arm is left for the study to refuse.
                moved += [
                    (one, entry)
                    for one in others
                    if one and one.excluded is None and not one.awaiting and _may_be(one, entry)
                ]
        # Where each arm numbers its own subjects, a score may match by chance. So a subject has
        # moved only if the file repeats others of its old arm, or has the arms the wrong way round.
        if len({one.arm for one, entry in moved if one.usable and entry.value is not None}) < 2:
            moved = [(one, entry) for one, entry in moved if one.arm in repeated]
        taken = set()
        for one, entry in (*renamed, *moved):
            if one.number not in taken:
                taken.add(one.number)
                self.subjects[id(entry)] = one

    def _find_by_order(self, unlisted: Sequence[Observation], source: str) -> None:
        nameless = [entry for entry in self.entries if not entry.id]
        if len(nameless) < len(self.entries):
            unlisted = [one for one in unlisted if is_automatic(one.id)]
        if not nameless or not unlisted:
            return
        overlap, warnings = by_order.repeated_start(self.study, unlisted, nameless, source)
        self.found.warnings += warnings
        self.subjects |= {id(entry): one for one, entry in overlap}
        if self.study.design.layout.paired:
            self.pair_ids = {entry.row: one.id for one, entry in overlap}

    def _check_new_ids(self, unlisted: Sequence[Observation]) -> None:
        """Refuse, or warn of, new ids whose values are those of recorded subjects."""
        study, entries = self.study, self._unmatched_with_ids()
        if not entries or not unlisted:
            return
        offered = by_order.offered_per_arm(study, entries)
        automatic = [one for one in unlisted if is_automatic(one.id)]
        by_order.refuse_lookalike(study, by_order.recorded_per_arm(study, automatic), offered)
        by_order.refuse_copy(study, by_order.recorded_per_arm(study, automatic), offered)
        if found := by_order.copied_values(
            study, by_order.recorded_per_arm(study, unlisted), offered
        ):
            self.found.warnings.append(
                f"{found} under other ids. If the subjects were renumbered they now count twice: "
                "undo the import."
            )
        else:
            self.found.warnings += _typed_before(automatic, offered)

    def _compare(self, held: Observation, entry: Entry) -> None:
        """File the entry by what it says of a subject who is in the study."""
        found, earlier = self.found, self.earlier.get(held.number, ())
        differences: dict[str, Any] = {}
        if entry.id and entry.id != held.id:
            differences["id"] = entry.id
        if self.arm_of(entry.arm) != held.arm:
            differences["arm"] = entry.arm
        states_outcome = entry.value is not None or entry.loss is not None
        same = same_value(held, entry)
        if list(differences) == ["id"] and self._was_enrolled(held):
            # An outcome must reach its subject under a former or respelt id, week after week.
            if states_outcome and held.takes_outcome:
                self.under_other_ids.append(f"{entry.id} as {held.id}")
            differences = {}
        elif same and _named_as(entry, self.arm_of(entry.arm), earlier):
            differences = {}  # the study was corrected, and the file was not
        fills = (
            not differences
            and held.takes_outcome
            and (entry.value is not None or bool(entry.loss) or (states_outcome and held.awaiting))
        )
        if states_outcome and not same and not fills:
            differences["value"] = entry.value
        renamed = "id" in differences or "arm" in differences
        supplies = {}
        for key, cell in entry.cells.items():
            if key not in held.cells and not renamed:
                supplies[key] = cell
            elif not any(_same_cell(one.cells.get(key), cell) for one in (held, *earlier)):
                differences[key] = cell
        if differences:
            found.conflicts.append(_conflict(self.study, held, entry, differences))
        if fills or supplies:
            named = Entry(self.study.design.arms[held.arm], None, held.id, row=entry.row)
            addition = replace(entry, arm=named.arm, id=named.id) if fills else named
            found.entries.append(replace(addition, cells=supplies))
        elif not differences:
            stated = states_outcome or entry.excluded is not None
            found.known += stated
            found.blank += not stated

    def _awaited_without_ids(self) -> Iterator[str]:
        nameless = any(not entry.id for entry in self.found.entries)
        if nameless and any(one.awaiting for one in self.study.observations):
            yield (
                "Rows without an id count as new subjects, since only an id can fill in a subject "
                "who is awaited. If they are the awaited outcomes, undo the import and give the "
                "rows their ids."
            )


def _same_cell(held: Value | None, offered: Value) -> bool:
    if isinstance(held, str) or isinstance(offered, str):
        return label_key(str(held)) == label_key(str(offered))
    return same_number(held, offered)


def _may_be(held: Observation, entry: Entry) -> bool:
    """Whether the values allow that the entry is this subject's."""
    return same_value(held, entry) or held.takes_outcome or entry.value is None


def _named_as(entry: Entry, arm: int, versions: Sequence[Observation]) -> bool:
    return any((one.arm, one.id) == (arm, entry.id) for one in versions)


def _conflict(study: Study, held: Observation, entry: Entry, new: Mapping[str, Any]) -> Conflict:
    design = study.design
    arm = design.arms[held.arm]
    old = {"id": held.id, "arm": arm, "value": held.value, **held.cells}
    variables = {variable.key: variable for variable in design.variables}

    def text(version: Mapping[str, Any]) -> str:
        return ", ".join(
            variables[name].show(version.get(name)) if name in variables else version[name]
            for name in new
        )

    fix, why_not = None, None
    if "value" in new and new["value"] is None:
        why_not = "A recorded value is never removed. If it should not count, exclude the subject."
    else:
        try:
            keywords = {_KEYWORDS[name]: new[name] for name in new if name in _KEYWORDS}
            cells = {name: new[name] for name in new if name not in _KEYWORDS}
            fix = correction(study, arm, held.id, cells=cells, **keywords)
        except Refusal as refusal:
            why_not = str(refusal)
    names = tuple(variables[name].noun if name in variables else name for name in new)
    return Conflict(entry.row, arm, held.id, names, text(old), text(new), fix, why_not)


def _typed_before(automatic: Sequence[Observation], offered: by_order.Offered) -> Iterator[str]:
    """An evident copy is refused. A few typed values are too few to be sure of, so they warn."""
    typed = [one for one in automatic if one.usable]
    values = [[entry.value for entry in entries] for entries in offered]
    places = repeated_few([(one.arm, one.value) for one in typed], values)
    if again := [typed[place] for place in places]:
        which = first_few(
            [f"{as_typed(one.value)} as {one.id}" for one in again[:5]], total=len(again)
        )
        yield (
            f"These rows repeat {count(len(again), 'value')} recorded earlier ({which}). If they "
            "are the same subjects they will count twice: leave those rows out, or first correct "
            "those subjects' ids to the file's."
        )
