"""The options for one reading, together with what the caller expects to find."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from planner.tables.options import ReadOptions
from planner.text.words import label_key

if TYPE_CHECKING:
    from planner.study.layouts import Layout
    from planner.study.study import Study
    from stats.estimands import Estimand


@dataclass(frozen=True, kw_only=True)
class ReadRequest:
    options: ReadOptions
    arms: tuple[str, ...] | None = None
    layout: Layout | None = None  # None: as the file suggests
    estimand: Estimand | None = None
    default_arm: str | None = None
    pick: bool = False
    study: Study | None = None

    @property
    def paired(self) -> bool:
        return self.layout is not None and self.layout.paired

    @property
    def single(self) -> bool:
        return self.layout is not None and self.layout.arm_count == 1

    @property
    def yes_no(self) -> bool:
        return self.estimand is not None and self.estimand.yes_no

    @property
    def yes_label(self) -> str | None:
        return self.options.yes or (self.study.design.yes_label if self.study else None)

    @property
    def labels(self) -> set[str]:
        """The keys of the labels that would name an arm."""
        names = (*(self.arms or ()), *(label for label, arm in self.options.mapping if arm))
        return set(map(label_key, names))

    @property
    def named_columns(self) -> set[str]:
        given = self.options
        names = (given.group, given.value, given.id, given.date, given.note, *given.columns)
        return {label_key(name) for name in (*names, given.baseline, given.stratum) if name}

    @cached_property
    def _parted(self) -> set[str]:
        spellings = {"".join(label.split()) for label, _ in self.options.mapping}
        keys = list(map(label_key, spellings))
        return {key for key in keys if keys.count(key) > 1}

    def key(self, label: str) -> str:
        """What labels of one arm share. Case counts where the mapping has both, as RR and Rr."""
        key = label_key(label)
        return "".join(label.split()) if key in self._parted else key

    def enrolled_arm(self, identifier: str) -> str | None:
        """The one arm of the study that has this id."""
        held = self.study.subjects.with_id(identifier) if self.study and identifier else []
        return self.study.design.arms[held[0].arm] if self.study and len(held) == 1 else None
