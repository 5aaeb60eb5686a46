"""What importing a file would do to a study, and the verb that does it, for both front ends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from planner.cautions import Caution
from planner.errors import Refusal
from planner.importing.match.subjects import Conflict, Matched, match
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
        taken = {one.key for one in self.taken}
        return [one for one in self.conflicts if one.key not in taken]

    @property
    def _rows(self) -> tuple[Row, ...]:
        action = self._change.action
        return action.rows if isinstance(action, EntryAction) else ()

    @cached_property
    def added(self) -> tuple[int, ...]:
        """The values that each arm gains, those of awaited subjects included."""
        arms = Counter(row.arm for row in self._rows if row.value is not None)
        return tuple(arms[arm] for arm in range(len(self.study.design.arms)))

    @property
    def new(self) -> int:
        return len(self._rows) - self.filled

    @cached_property
    def filled(self) -> int:
        """Rows that give a subject in the study an outcome, a loss or a baseline."""
        return sum(row.fills for row in self._rows)

    @cached_property
    def awaiting(self) -> int:
        return sum(row.awaiting for row in self._rows)

    @cached_property
    def lost(self) -> int:
        """New subjects who have no value, and are not awaited."""
        return sum(row.value is None and not row.fills for row in self._rows) - self.awaiting

    @property
    def known(self) -> int:
        return self.matched.known

    @property
    def blank(self) -> int:
        return self.matched.blank

    @property
    def corrected(self) -> int:
        return len(self.taken)

    @property
    def size(self) -> int:
        """The number of changes to the study; 0 if there is nothing to record."""
        return len(self._rows) + self.corrected

    @cached_property
    def known_rows(self) -> frozenset[int]:
        """The file's rows that bring nothing to record or to settle."""
        if self.objection:
            return frozenset()
        busy = {one.row for one in self.matched.entries} | {one.row for one in self.conflicts}
        return frozenset(e.row for e in self.reading.entries if e.row and e.row not in busy)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The study's warnings, apart from those about conflicts."""
        return (*(Caution("import", x) for x in self.matched.warnings), *self._change.warnings)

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
        return bool(self.append or guessed or asked or any(one.renames for one in self.conflicts))

    def text(self, *, dry_run: bool = False) -> str:
        """What was recorded, or in a dry run what would be."""
        skipped = f" Skipped {count(self.known, 'row')} already recorded." if self.known else ""
        if not self.size:
            return f"Nothing is new, so nothing was recorded.{skipped}"
        arms = zip(self.added, self.study.design.arms, strict=True)
        filling = sum(row.fills and row.value is not None for row in self._rows)
        values = " and ".join(f"{n:,} in {name}" for n, name in arms)
        values += f" ({filling:,} for subjects who had no value yet)" if filling else ""
        others = (
            (self.awaiting, "awaited subject"),
            (self.lost, "lost subject"),
            (self.filled - filling, "other addition"),
            (self.corrected, "correction"),
        )
        rest = listed(count(n, noun) for n, noun in others if n)
        parts = [values] if any(self.added) else []
        verb = "Dry run: would record" if dry_run else "Recorded"
        return f"{verb} {', with '.join([*parts, rest] if rest else parts)}.{skipped}"

    def change(self, reason: str = "") -> Change:
        """What the store is to write. Using the file's version of a conflict needs a reason."""
        if self.objection:
            raise self.objection
        reason = required_reason(reason, "use the file's version") if self.taken else ""
        warnings = (
            *(Caution("conflict", x) for x in _about_conflicts(self.kept, self.known)),
            *self.warnings,
        )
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
    """What a clean reading would do to the study. A refusal is returned as the `objection`.

    With `append`, rows are new however like the recorded ones. `use_file` holds the keys of the
    conflicts to settle for the file. With `remember`, the study keeps the reading's options.
    """
    seen = Preview(study, reading, append)
    try:
        entering.require_open(study)
        matched = match(study, reading.entries, source=reading.source, append=append)
        taken = tuple(one for one in matched.conflicts if one.correction and one.key in use_file)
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
            corrections=[one.correction for one in taken if one.correction],
            reason="to be given",  # `Preview.change` asks for the real one
        )
    except Refusal as refusal:
        return replace(seen, objection=refusal)
    return replace(seen, _change=change)


def import_reading(
    study: Study,
    reading: Reading,
    *,
    append: bool = False,
    use_file: Collection[Hashable] = (),
    reason: str = "",
    remember: bool = True,
) -> Change:
    """The verb: record, all or none, what the reading adds to the study as it is now."""
    seen = preview(study, reading, append=append, use_file=use_file, remember=remember)
    if not seen.objection and seen.corrected < len(use_file):
        raise Refusal("The study has changed meanwhile, so nothing was done. Look at it again.")
    return seen.change(reason)


def _about_conflicts(conflicts: list[Conflict], known: int) -> Iterator[str]:
    if changed := [_told(one) for one in conflicts if not one.renames]:
        afresh = " If each file numbers its rows afresh, undo what this one added and use no ids."
        yield (
            f"{count(len(changed), 'changed value')} not imported: {first_few(changed, 10, '; ')}. "
            "Where the file is right, use its version, with a reason."
            + (afresh if len(changed) > max(1, known) else "")
        )
    if renamed := [_told(one) for one in conflicts if one.renames]:
        yield (
            f"{count(len(renamed), 'row')} not imported, as one subject would count twice: "
            f"{first_few(renamed, 10, '; ')}. Where the file is right, use its version, with a "
            "reason. If these are other subjects, say that they are new."
        )


def _told(one: Conflict) -> str:
    verb = "is" if one.fields == ("value",) else f"has the {one.what}"
    return f"{one.id} in {one.arm} {verb} {one.in_file} in the file but {one.in_study} in the study"
