"""The options for one reading, together with what the caller expects to find."""

from dataclasses import dataclass

from planner.tables.options import ReadOptions
from planner.text.words import label_key


@dataclass(frozen=True, kw_only=True)
class ReadRequest:
    options: ReadOptions
    arms: tuple[str, ...] | None = None
    layout: str | None = None
    default_arm: str | None = None
    pick: bool = False

    @property
    def labels(self) -> set[str]:
        """The keys of the labels that would name an arm."""
        names = (*(self.arms or ()), *(label for label, arm in self.options.mapping if arm))
        return set(map(label_key, names))

    @property
    def named_columns(self) -> set[str]:
        given = self.options
        names = (given.group, given.value, given.id, given.date, given.note, *given.columns)
        return {label_key(name) for name in names if name}
