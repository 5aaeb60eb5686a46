"""The options for one reading, together with what the caller expects to find."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from planner.study.declaring import Declaration, with_declared
from planner.study.limits import MAX_ARMS
from planner.study.variables import BASELINE, CATEGORY, STRATUM, Variable
from planner.tables.options import OPTIONS, Pairs, ReadOptions
from planner.text.words import label_key

if TYPE_CHECKING:
    from planner.study.layouts import Layout
    from planner.study.study import Study
    from stats.estimands import Estimand

_USUAL_ARMS = 2  # where neither the caller nor the user says how many there are


@dataclass(frozen=True, kw_only=True)
class ReadRequest:
    options: ReadOptions
    arms: tuple[str, ...] | None = None  # None: the file's labels, in the order first seen
    pick: bool = False  # whether `arms` were picked among the labels, so that others are left out
    default_arm: str | None = None  # that takes a lone column which names no arm
    layout: Layout | None = None  # None: as the file suggests
    estimand: Estimand | None = None
    declared: tuple[Declaration, ...] = ()  # columns that are variables, beyond any of a study
    study: Study | None = None

    @property
    def paired(self) -> bool:
        return self.layout is not None and self.layout.paired

    @property
    def most_arms(self) -> int:
        """The number of arms that the data may have."""
        if self.arms:
            return len(self.arms)
        if self.options.control or self.options.all_pairs:
            return MAX_ARMS
        return self.layout.arm_count if self.layout else _USUAL_ARMS

    def fits(self, arms: int) -> bool:
        """Whether so many columns or sheets could be one for each arm."""
        open_ended = not self.arms and self.most_arms == MAX_ARMS
        return arms == self.most_arms or (open_ended and 1 < arms < MAX_ARMS)

    def could_take(self, arms: int) -> bool:
        """Whether the data could have so many arms, once it is said how to compare them."""
        free = not (self.arms or self.paired or self.single)
        return free and self.most_arms < arms <= MAX_ARMS

    @property
    def why_no_replicates(self) -> str | None:
        """Why a subject cannot have several values here, with the remedy; None if it can."""
        if self.yes_no:
            return "Yes/no outcomes have no replicates: record each cluster's share as a number."
        if self.paired and not self.study:
            return "Outside a study, pairs have no replicates: give each half of a pair its mean."
        if self.options.count:
            return "Rows that stand for several subjects have no replicates."
        if self.study and not self.study.design.replicates:
            return (
                "This study has one value for each subject. To keep several, amend its design to "
                "have replicates."
            )
        return None

    @property
    def keeps_replicates(self) -> bool:
        """Whether a row's replicates are kept one by one. If not, they are averaged."""
        return bool(self.study.design.replicates if self.study else self.options.replicate_columns)

    @property
    def single(self) -> bool:
        """Whether the data are said to be a single sample."""
        return self.layout is not None and self.layout.arm_count == 1

    @property
    def allocating(self) -> bool:
        """Whether the file lists subjects whom the study is to randomise."""
        return self.options.randomise and self.study is not None

    @property
    def yes_no(self) -> bool:
        return self.estimand is not None and self.estimand.yes_no

    @property
    def yes_label(self) -> str | None:
        return self.options.yes or (self.study.design.yes_label if self.study else None)

    @cached_property
    def further(self) -> tuple[Variable, ...]:
        return with_declared((), self.declared)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that a column may hold, apart from the outcome."""
        if self.study:
            return (*self.study.design.variables[1:], *self.further)
        stratum = Variable(STRATUM, "Stratum", CATEGORY, ("stratum",))
        adjusts = self.estimand is not None and "baseline" in self.estimand.measures
        baseline = Variable(BASELINE, self.options.baseline or "Baseline", roles=("baseline",))
        return (*[baseline] * bool(adjusts or self.options.baseline), stratum, *self.further)

    def expects(self, variable: Variable) -> bool:
        """Whether to look for a variable's column unasked. Every design has room for strata."""
        stratified = bool(variable.levels or (self.study and self.study.design.randomise))
        return variable.key != STRATUM or stratified

    def variable_called(self, name: str) -> Variable | None:
        """Return the variable of this name. One that the user named so comes before the strata."""
        return next((v for v in reversed(self.variables) if is_called(v, name)), None)

    def column_for(self, variable: Variable) -> str | None:
        """Return the column that the user gave a variable: "" for none, None if nothing is said."""
        for name, column in self.options.column_for:
            if self.variable_called(name) == variable:
                return column
        if variable in self.further:
            return variable.label
        return getattr(self.options, variable.key) if variable.key in OPTIONS else None

    def rows_for(self, variable: Variable) -> Pairs:
        """Return the conditions that mark the row on which each subject has this variable."""
        return getattr(self.options, f"{variable.key}_where", ())

    @property
    def filters(self) -> Pairs:
        """Every condition on rows. With any, a subject may have several rows."""
        return (*self.options.where, *self.options.baseline_where)

    @cached_property
    def labels(self) -> set[str]:
        """The keys of the labels that would name an arm."""
        names = (*(self.arms or ()), *(label for label, arm in self.options.mapping if arm))
        return set(map(label_key, names))

    @property
    def named_columns(self) -> set[str]:
        """The keys of the columns to which the user gave a role."""
        given = self.options
        names = (given.group, given.value, given.id, given.date, given.note, given.count)
        others = (
            given.cluster,
            *given.columns,
            *given.replicate_columns,
            *map(self.column_for, self.variables),
        )
        return {label_key(name) for name in (*names, *others) if name}

    @cached_property
    def _parted_by_case(self) -> set[str]:
        spellings = {"".join(label.split()) for label, _ in self.options.mapping}
        keys = list(map(label_key, spellings))
        return {key for key in keys if keys.count(key) > 1}

    def key(self, label: str) -> str:
        """Return what an arm's labels share. Case counts if the mapping has both RR and Rr."""
        key = label_key(label)
        return "".join(label.split()) if key in self._parted_by_case else key

    def enrolled_arm(self, identifier: str) -> str | None:
        """Return the one arm of the study that has this id."""
        held = self.study.subjects.with_id(identifier) if self.study and identifier else []
        return self.study.design.arms[held[0].arm] if self.study and len(held) == 1 else None


def is_called(variable: Variable, name: str) -> bool:
    """Whether a name is the variable's own, or the one that exports give it."""
    return label_key(name) in (label_key(variable.label), label_key(variable.noun))
