"""What importing a file would do to a study, and the verb that does it, for both front ends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from operator import attrgetter

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.match.comparing import JOINING, Conflict
from planner.importing.match.subjects import Matched, match
from planner.importing.reading import Reading
from planner.study import entering
from planner.study.events import Change, EntryAction, Row
from planner.study.study import Study
from planner.system import gc_paused
from planner.text.words import count, first_few, listed, required_reason

__all__ = ["Conflict", "Preview", "import_reading", "preview"]


@dataclass(frozen=True, eq=False)
class Preview:
    study: Study
    reading: Reading
    append: bool
    matched: Matched = field(default_factory=Matched)
    taken: tuple[Conflict, ...] = ()  # the conflicts in which the file's version is used
    objection: Refusal | None = None  # why the study cannot take the file
    _change: Change = field(default_factory=lambda: Change(None))

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        return tuple(self.matched.conflicts)

    @property
    def kept(self) -> list[Conflict]:
        """The conflicts in which the study's version stays."""
        taken = {conflict.key for conflict in self.taken}
        return [conflict for conflict in self.conflicts if conflict.key not in taken]

    @property
    def _rows(self) -> tuple[Row, ...]:
        action = self._change.action
        return action.rows if isinstance(action, EntryAction) else ()

    @cached_property
    def added(self) -> tuple[int, ...]:
        """The values that each arm gains, those of awaited subjects included."""
        arms = Counter([row.arm for row in self._rows if row.value is not None])
        return tuple(arms[arm] for arm in range(len(self.study.design.arms)))

    @property
    def new(self) -> int:
        return len(self._rows) - self.filled

    @cached_property
    def filled(self) -> int:
        """Rows that give a subject in the study an outcome, a loss or a baseline."""
        return sum(map(attrgetter("fills"), self._rows))

    @cached_property
    def awaiting(self) -> int:
        return sum(map(attrgetter("awaiting"), self._rows))

    @cached_property
    def lost(self) -> int:
        """New subjects who have no value, and are not awaited."""
        return sum(not row.fills for row in self._rows if row.value is None) - self.awaiting

    @property
    def allocates(self) -> bool:
        return self.reading.plan.request.allocating

    @property
    def allocated(self) -> list[tuple[str, str]]:
        """The id and the drawn arm of each subject. Show them only once they are recorded."""
        arms = self.study.design.arms
        return [(row.id, arms[row.arm]) for row in self._rows] if self.allocates else []

    @property
    def known(self) -> int:
        return self.matched.known

    @property
    def blank(self) -> int:
        return len(self.matched.blank_rows)

    @property
    def blank_rows(self) -> set[int | None]:
        """The rows of subjects who are in the study, and for whom the file has no outcome."""
        return set(self.matched.blank_rows)

    @property
    def corrected(self) -> int:
        return len(self.taken)

    @property
    def size(self) -> int:
        """The number of changes to the study; 0 if there is nothing to record."""
        return len(self._rows) + self.corrected

    @cached_property
    def known_rows(self) -> frozenset[int]:
        """The file's rows that state only what the study holds already."""
        if self.objection:
            return frozenset()
        busy = {entry.row for entry in self.matched.entries} | {
            conflict.row for conflict in self.conflicts
        }
        busy |= self.blank_rows
        differing = {(conflict.arm, conflict.id) for conflict in self.conflicts}
        rows = (e.row for e in self.reading.entries if (e.arm, e.id) not in differing)
        return frozenset(row for row in rows if row and row not in busy)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The study's warnings, apart from those about conflicts."""
        return (*self.matched.warnings, *self._change.warnings)

    @property
    def asks_awaiting(self) -> bool:
        """Whether subjects would count as lost only because nobody has said otherwise."""
        return self.reading.options.awaiting is None and any(
            row.value is None
            and not (row.fills or row.awaiting)
            and (row.loss, row.excluded) == (None, None)
            for row in self._rows
        )

    @property
    def offers_append(self) -> bool:
        """Whether it would change anything to say that every row is a new subject."""
        guessed = self.known and not all(entry.id for entry in self.reading.entries)
        asked = self.objection is not None and self.objection.field == "append"
        others = any(conflict.renames or "values" in conflict.fields for conflict in self.conflicts)
        return bool(self.append or guessed or asked or others)

    def text(self, *, dry_run: bool = False) -> str:
        """Return what was recorded, or in a dry run what would be."""
        skipped = f" Skipped {count(self.known, 'row')} already recorded." if self.known else ""
        if not self.size:
            return f"Nothing is new, so nothing was recorded.{skipped}"
        verb = "Dry run: would record" if dry_run else "Recorded"
        if self.allocates:  # the arms are not known until they are recorded
            subjects = self.study.design.subjects_text(self.size)
            return f"{'Dry run: would randomise' if dry_run else 'Randomised'} {subjects}.{skipped}"
        return f"{verb} {self.contents}.{skipped}"

    @property
    def contents(self) -> str:
        """All that there is to record, as a phrase."""
        design = self.study.design
        filling = sum(row.value is not None for row in self._rows if row.fills)
        sizes = [count(n, "value") if design.replicates else f"{n:,}" for n in self.added]
        values = listed(f"{n} in {arm}" for n, arm in zip(sizes, design.arms, strict=True))
        if design.replicates:
            measured = (row for row in self._rows if row.value is not None)
            subjects = {r.id if design.layout.spans_arms else (r.arm, r.id) for r in measured}
            values += f" ({design.subjects_text(len(subjects))})"
        elif filling:
            values += f" ({filling:,} for subjects who had no value yet)"
        others = (
            (self.awaiting, "awaited subject"),
            (self.lost, "lost subject"),
            (self.filled - filling, "other addition"),
            (self.corrected, "correction"),
        )
        rest = listed(count(n, noun) for n, noun in others if n)
        parts = [values] if any(self.added) else []
        return ", with ".join([*parts, rest] if rest else parts)

    def change(self, reason: str = "") -> Change:
        """Return what the store is to write. Using the file's version needs a reason."""
        if self.objection:
            raise self.objection
        reason = required_reason(reason, "use the file's version") if self.taken else ""
        warnings = (*_about_conflicts(self.kept, self.known), *self.warnings)
        return replace(self._change, reason=reason, warnings=warnings)


@gc_paused()
def preview(
    study: Study,
    reading: Reading,
    *,
    append: bool = False,
    use_file: Collection[Hashable] = (),
    remember: bool = True,
) -> Preview:
    """Return what a clean reading would do to the study. A refusal becomes the `objection`.

    With `append`, rows are new however like the recorded ones. `use_file` holds the keys of the
    conflicts to settle for the file. With `remember`, the study keeps the reading's options.
    """
    seen = Preview(study, reading, append)
    try:
        entering.require_open(study)
        if seen.allocates:
            return _allocation(seen)
        matched = match(study, reading.entries, source=reading.source, append=append)
        taken = tuple(
            conflict
            for conflict in matched.conflicts
            if conflict.corrections and conflict.key in use_file
        )
        seen = replace(seen, matched=matched, taken=taken)
        change = entering.import_entries(
            study,
            matched.entries,
            source=reading.source,
            options=asdict(reading.options) if remember else None,
            assumptions=reading.assumptions,
            known=matched.known,
            changed=len(matched.conflicts) - len(taken),
            without_value=reading.missing_without_id,
            corrections=[fix for conflict in taken for fix in conflict.corrections],
            reason="to be given",  # `Preview.change` asks for the real one
        )
    except Refusal as refusal:
        return replace(seen, objection=refusal)
    return replace(seen, _change=change)


def _allocation(seen: Preview) -> Preview:
    """Return the preview of randomising those of a list's ids that are new to the study."""
    study, entries = seen.study, seen.reading.entries
    new = [entry for entry in entries if not study.subjects.with_id(entry.id or "")]
    change = entering.enrol_batch(study, new) if new else Change(None)
    return replace(seen, matched=Matched(new, known=len(entries) - len(new)), _change=change)


def import_reading(
    study: Study,
    reading: Reading,
    *,
    append: bool = False,
    use_file: Collection[Hashable] = (),
    reason: str = "",
    remember: bool = True,
) -> Change:
    """Record, all or none, what the reading adds to the study as it is now."""
    seen = preview(study, reading, append=append, use_file=use_file, remember=remember)
    if not seen.objection and seen.corrected < len(use_file):
        raise Refusal("The study has changed meanwhile, so nothing was done. Look at it again.")
    return seen.change(reason)


def _about_conflicts(conflicts: list[Conflict], known: int) -> Iterator[Caution]:
    remedy = "Where the file is right, use its version, with a reason."
    if changed := [conflict for conflict in conflicts if not conflict.renames]:
        more = ""
        if any("values" in conflict.fields for conflict in changed):
            more = " If they are further values of the same subjects, say that they are new."
        elif any(JOINING in conflict.fields for conflict in changed):
            more = " A value that joins a subject after a decision has used it is a correction."
        elif len(changed) > max(1, known):
            more = " If each file numbers its rows afresh, undo this import and use no ids."
        text = f"{count(len(changed), 'changed value')} not imported: {_told(changed)}."
        yield Caution("changed-values", text, remedy + more, {"ids": [c.id for c in changed]})
    if renamed := [conflict for conflict in conflicts if conflict.renames]:
        yield Caution(
            "renamed-subjects",
            f"{count(len(renamed), 'row')} not imported, as one subject would count twice: "
            f"{_told(renamed)}.",
            f"{remedy} If these are other subjects, say that they are new.",
            {"ids": [conflict.id for conflict in renamed]},
        )


def _told(conflicts: list[Conflict]) -> str:
    each = [
        f"{c.id} in {c.arm} {'is' if c.fields == ('value',) else f'has the {c.what}'} {c.in_file} "
        f"in the file but {c.in_study} in the study"
        for c in conflicts[:10]
    ]
    return first_few(each, 10, "; ", total=len(conflicts))
