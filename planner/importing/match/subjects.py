"""Sorts a file's entries into those that are new, fill in a subject, are known, or conflict."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.match import by_order
from planner.importing.match.by_order import same_value
from planner.importing.match.comparing import Conflict, compare
from planner.importing.match.likeness import repeated_few
from planner.study.study import Study
from planner.study.subjects import Entry, Observation, is_automatic
from planner.text.words import as_typed, clean, count, first_few, id_key


@dataclass
class Matched:
    entries: list[Entry] = field(default_factory=list)  # to be recorded, in the file's order
    known: int = 0  # entries that the study holds already
    blank_rows: list[int | None] = field(default_factory=list)  # of held subjects, still empty
    conflicts: list[Conflict] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)


def match(study: Study, entries: Sequence[Entry], *, source: str, append: bool = False) -> Matched:
    """Sort the entries. With `append`, each is new unless the study has its very id and arm."""
    if not study.subjects:
        return Matched(list(entries))
    return _Matcher(study, [_tidied(study, entry) for entry in entries], append).run(source)


def _tidied(study: Study, entry: Entry) -> Entry:
    """Return the entry with its id as the study would store it, and with the arm of that id."""
    try:
        identifier = clean(entry.id or "", what="id", field="id") or None
    except Refusal as refusal:
        raise Refusal(f"Row {entry.row}: {refusal}", field=refusal.field) from None
    if entry.arm is None and (held := study.subjects.with_id(identifier or "")):
        entry = replace(entry, arm=study.design.arms[held[0].arm])
    return entry if identifier == entry.id else replace(entry, id=identifier)


def _later_values(entries: Sequence[Entry]) -> dict[int, list[Entry]]:
    """Return each subject's entries after its first, by the identity of that one."""
    later: dict[int, list[Entry]] = {}
    firsts: dict[tuple[str | None, str | None], Entry] = {}
    for entry in entries:
        if entry.replicate:
            later.setdefault(id(firsts[entry.arm, entry.id]), []).append(entry)
        else:
            firsts[entry.arm, entry.id] = entry
    return later


class _Matcher:
    """Finds the subject, if any, that each entry is about. Its first value stands for it."""

    def __init__(self, study: Study, entries: Sequence[Entry], append: bool) -> None:
        self.study, self.append = study, append
        self.later = _later_values(entries) if study.design.replicates else {}
        self.entries = [entry for entry in entries if not entry.replicate]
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
            listed = {held.number for held in self.subjects.values()}
            firsts = (held for held in self.study.observations if not held.replicate)
            unlisted = sorted(held for held in firsts if held.number not in listed)
            self._find_renamed(unlisted)
            self._find_by_order(unlisted, source)
            self._find_by_cells(unlisted)
            self._check_new_ids(unlisted)
        for entry in self.entries:
            held = self.subjects.get(id(entry))
            if held and self._is_unchanged(held, entry):  # as most rows of a growing export are
                self.found.known += 1
            else:
                self._sort([entry, *self.later.get(id(entry), ())], held)
        self.found.warnings += self._about_ids()
        return self.found

    def _is_unchanged(self, held: Observation, entry: Entry) -> bool:
        design = self.study.design
        recorded = (design.arms[held.arm], held.id, held.value, held.cells)
        same = recorded == (entry.arm, entry.id, entry.value, entry.cells)
        return same and entry.value is not None and not design.replicates

    def _sort(self, entries: list[Entry], held: Observation | None) -> None:
        """File one subject's entries as new, or by what they say of the subject that is held."""
        found, first = self.found, entries[0]
        if held is None and not first.id and first.row in self.pair_ids:
            entries = [first := replace(first, id=self.pair_ids[first.row])]
            held = self.study.subjects.find(self.arm_of(first.arm), first.id or "")  # typed since
        if held is None:
            found.entries += entries
            return
        versions = (held, *self.earlier.get(held.number, ()))
        compared = compare(self.study, versions, entries, append=self.append)
        found.entries += compared.additions
        found.conflicts += filter(None, [compared.conflict])
        found.known += compared.known
        if not (compared.additions or compared.conflict or compared.known):
            found.blank_rows.append(first.row)
        if compared.respelt:
            self.under_other_ids.append(f"{first.id} as {held.id}")

    @cached_property
    def earlier(self) -> dict[int, list[Observation]]:
        """By its number, each observation as it was before a change that still stands."""
        found: dict[int, list[Observation]] = {}
        for step in self.study.steps:
            for held in () if step.event.number in self.study.undone else step.effect.before:
                found.setdefault(held.number, []).append(held)
        return found

    def _was_enrolled(self, held: Observation) -> bool:
        """Whether the subject was in the study before its outcome."""
        return any(version.takes_outcome for version in (held, *self.earlier.get(held.number, ())))

    def _unmatched_with_ids(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.id and id(entry) not in self.subjects]

    def _find_renamed(self, unlisted: Sequence[Observation]) -> None:
        """Find the subjects that the file has under a respelt or former id, or in another arm."""
        if not unlisted or not (entries := self._unmatched_with_ids()):
            return
        arms, paired = range(len(self.study.design.arms)), self.study.design.layout.paired
        names = {
            (version.arm, id_key(version.id)): held
            for held in unlisted
            for version in (*self.earlier.get(held.number, ()), held)
        }
        renamed, moved = [], []
        for entry in entries:
            own, name = self.arm_of(entry.arm), id_key(entry.id or "")
            if (held := names.get((own, name))) and self._is_renamed(held, entry):
                renamed.append((held, entry))
            elif not paired:
                others = filter(None, (names.get((arm, name)) for arm in arms if arm != own))
                moved += [(held, entry) for held in others if _may_have_moved(held, entry)]
        taken = set()
        for held, entry in (*renamed, *self._beyond_chance(moved)):
            if held.number not in taken:
                taken.add(held.number)
                self.subjects[id(entry)] = held

    def _is_renamed(self, held: Observation, entry: Entry) -> bool:
        respelt = id_key(held.id) == id_key(entry.id or "") and self._was_enrolled(held)
        return respelt or _may_be(held, entry)

    def _beyond_chance(self, moved: by_order.Overlap) -> by_order.Overlap:
        """Return the subjects who have moved, although arms may share ids and scores may tie.

        The file must repeat others of the old arm, or have the arms the wrong way round.
        """
        if len({held.arm for held, entry in moved if held.usable and entry.value is not None}) > 1:
            return moved
        repeated = {held.arm for held in self.subjects.values()}
        return [(held, entry) for held, entry in moved if held.arm in repeated]

    def _find_by_order(self, unlisted: Sequence[Observation], source: str) -> None:
        nameless = [entry for entry in self.entries if not entry.id]
        if len(nameless) < len(self.entries):
            unlisted = [held for held in unlisted if is_automatic(held.id)]
        if not nameless or not unlisted:
            return
        overlap, warnings = by_order.repeated_start(self.study, unlisted, nameless, source)
        self.found.warnings += warnings
        self.subjects |= {id(entry): held for held, entry in overlap}
        if self.study.design.layout.paired:
            self.pair_ids = {entry.row: held.id for held, entry in overlap}

    def _find_by_cells(self, unlisted: Sequence[Observation]) -> None:
        """Find the subjects who have neither an id nor an outcome, by their other variables."""
        waiting = defaultdict(list)
        for held in unlisted:
            if held.first_value is None and held.cells and is_automatic(held.id):
                waiting[held.arm, frozenset(held.cells.items())].append(held)
        for entry in self.entries if waiting else ():
            alike = waiting.get((self.arm_of(entry.arm), frozenset(entry.cells.items())))
            if alike and entry.value is None and not entry.id:
                self.subjects[id(entry)] = alike.pop(0)

    def _check_new_ids(self, unlisted: Sequence[Observation]) -> None:
        """Refuse, or warn of, new ids whose values are those of recorded subjects."""
        if not unlisted or not (entries := self._unmatched_with_ids()):
            return
        study = self.study
        offered = by_order.offered_per_arm(study, entries)
        automatic = [held for held in unlisted if is_automatic(held.id)]
        by_order.refuse_lookalike(study, by_order.recorded_per_arm(study, automatic), offered)
        by_order.refuse_copy(study, by_order.recorded_per_arm(study, automatic), offered)
        if found := by_order.copied_values(
            study, by_order.recorded_per_arm(study, unlisted), offered
        ):
            remedy = "If the subjects were renumbered they now count twice: undo the import."
            self.found.warnings.append(
                Caution("copied-values", f"{found} under other ids.", remedy)
            )
        else:
            self.found.warnings += _typed_before(automatic, offered)

    def _about_ids(self) -> Iterator[Caution]:
        if self.study.subjects.awaited and any(not entry.id for entry in self.found.entries):
            yield Caution(
                "new-without-ids",
                "Rows without an id count as new subjects, since only an id can fill in a subject "
                "who is awaited.",
                "If they are the awaited outcomes, undo the import and give the rows their ids.",
            )
        if self.under_other_ids:
            yield Caution(
                "respelt-ids",
                "Some ids are not as the study has them, and were read as its own: "
                f"{first_few(self.under_other_ids)}.",
                "If these are other subjects, undo the import and say that they are new.",
            )


def _may_have_moved(held: Observation, entry: Entry) -> bool:
    """Whether this could be the entry's subject. One who is awaited is for the study to refuse."""
    return held.excluded is None and not held.awaiting and _may_be(held, entry)


def _may_be(held: Observation, entry: Entry) -> bool:
    """Whether the values allow that the entry is this subject's."""
    return same_value(held, entry) or held.takes_outcome or entry.value is None


def _typed_before(automatic: Sequence[Observation], offered: by_order.Offered) -> Iterator[Caution]:
    """Warn of a few typed values that come again. They are too few to refuse the file for."""
    typed = [held for held in automatic if held.usable]
    values = [[entry.value for entry in entries] for entries in offered]
    places = repeated_few([(held.arm, held.value) for held in typed], values)
    if again := [typed[place] for place in places]:
        which = first_few(
            [f"{as_typed(held.value)} as {held.id}" for held in again[:5]], total=len(again)
        )
        yield Caution(
            "typed-before",
            f"These rows repeat {count(len(again), 'value')} recorded earlier ({which}).",
            "If they are the same subjects they will count twice: leave those rows out, or first "
            "correct those subjects' ids to the file's.",
            {"ids": [held.id for held in again]},
        )
