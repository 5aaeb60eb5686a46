"""Everyone enrolled, arm by arm: the source of any variable's data, on any population."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.analysis.dataset import Dataset, Floats
from planner.study.columns import Column
from planner.study.question import Question
from planner.study.register import Register
from planner.study.subjects import NO_BASELINE, Cells, Subject
from planner.study.variables import OUTCOME, YES_NO, Value, Variable
from planner.text.words import label_key
from stats.estimands import ESTIMANDS

# For each arm, whether each of its enrolled subjects belongs.
Population = tuple[NDArray[np.bool_], ...]


@dataclass(frozen=True, eq=False)
class Cohort:
    """The subjects of a study or a file. Each array has an entry for every subject of its arm.

    A pair is a subject of both arms. Nothing takes a pass over the subjects until it is asked for.
    """

    question: Question
    subjects: Register
    sizes: tuple[int, ...] | None = None  # each arm's first so many are analysed; by default all

    def dataset(self, variable: Variable, population: Population) -> Dataset:
        """Return the values that these subjects have of a number or a yes/no, in every arm."""
        question, cells = self._question_about(variable), self.numbers(variable)
        has = [who & ~np.isnan(own) for who, own in zip(population, cells, strict=True)]
        together = question.layout.together
        kept = [np.all([has[half] for half in together(arm)], axis=0) for arm in range(len(has))]
        values = tuple(own[rows] for own, rows in zip(cells, kept, strict=True))
        if question.baseline is None:
            return Dataset(question, values)
        baselines = self._scattered([column.baselines for column in self._columns])
        return Dataset(question, values, tuple(map(np.compress, kept, baselines)))

    def _question_about(self, variable: Variable) -> Question:
        """Return the question that asks of `variable` what the study asks of its outcome."""
        question = self.question
        if variable.key == OUTCOME:
            return question
        estimand = ESTIMANDS["risk-difference" if variable.kind is YES_NO else "difference"]
        kept = ("arms", "control", "all_pairs", "confidence", "seed")
        return Question.of(
            **{name: getattr(question, name) for name in kept},
            layout=question.layout.name,
            estimand=estimand,
            outcome=variable.label,
            unit=variable.unit,
        )

    # Variables

    def numbers(self, variable: Variable) -> tuple[Floats, ...]:
        """Return a numeric variable's values, with NaN for none."""
        if variable.key == OUTCOME:
            return self._outcomes
        return tuple(np.array(arm, float) for arm in self.cells(variable))

    def cells(self, variable: Variable) -> list[Sequence[Value | None]]:
        """Return the cells of a variable other than the outcome, with None for a blank."""
        key = variable.key
        return [[own.get(key) for own in arm] for arm in self._cells]

    def by_level(self, variable: Variable) -> dict[str, Population]:
        """Return who has each level of a category or a yes/no, the declared levels first."""
        arms = self.cells(variable)
        found = [level for level in set().union(*arms) if level is not None]
        declared = (1.0, 0.0) if variable.kind is YES_NO else variable.levels
        levels = dict.fromkeys([*declared, *sorted(found, key=_natural)])
        code_of: dict[Value | None, int] = {
            None: -1,
            **{level: n for n, level in enumerate(levels)},
        }
        codes = [np.fromiter(map(code_of.__getitem__, arm), int, len(arm)) for arm in arms]
        return {
            variable.show(level): tuple(arm == code_of[level] for arm in codes) for level in levels
        }

    # Populations

    @cached_property
    def enrolled(self) -> Population:
        return tuple(np.ones(len(arm), bool) for arm in self._members)

    @cached_property
    def not_excluded(self) -> Population:
        """Everyone not excluded. The want of a baseline excludes from the primary outcome only."""
        return tuple(
            np.array([subject[0].excluded in (None, NO_BASELINE) for subject in arm], bool)
            for arm in self._members
        )

    @cached_property
    def analysed(self) -> Population:
        """The subjects of the primary analysis."""
        return tuple(~np.isnan(arm) for arm in self._outcomes)

    @cached_property
    def lost(self) -> tuple[int, ...]:
        """How many of each arm would have been analysed, had their outcome come.

        An analysis of everyone lacks the awaited outcomes too. Where it stops short of an arm's
        end, the later losses are no part of it.
        """
        found = list(self._all_lost)
        for arm, column in enumerate(self._columns):
            if found[arm] and len(column) < len(self.subjects.columns[arm]):
                end = np.flatnonzero(self.analysed[arm])[-1]
                found[arm] = sum(subject.state == "lost" for subject in self._members[arm][:end])
        return tuple(found)

    @property
    def has_later_losses(self) -> bool:
        """Whether any outcome was lost after the last one that is analysed."""
        return self.lost != self._all_lost

    @property
    def _all_lost(self) -> tuple[int, ...]:
        states, of_everyone = self.subjects.states, self.sizes is None
        return tuple(
            states[arm, "lost"] + of_everyone * states[arm, "awaiting"]
            for arm in range(len(self.question.arms))
        )

    # The table behind them

    @cached_property
    def _columns(self) -> tuple[Column, ...]:
        return self.subjects.first(self.sizes)

    @cached_property
    def _members(self) -> list[list[Subject]]:
        by_arm: dict[int | None, list[Subject]] = {}
        for subject in self.subjects:
            by_arm.setdefault(subject.arm, []).append(subject)
        return [by_arm.get(arm) or by_arm.get(None, []) for arm in range(len(self.question.arms))]

    @cached_property
    def _cells(self) -> list[list[Cells]]:
        return [list(map(_cells_of, arm)) for arm in self._members]

    @cached_property
    def _outcomes(self) -> tuple[Floats, ...]:
        return self._scattered([column.values for column in self._columns])

    @cached_property
    def _rows(self) -> list[list[int]]:
        """Where each analysed value's subject stands among its arm's members."""
        found = []
        for members, column in zip(self._members, self._columns, strict=True):
            row_of = {held.number: row for row, subject in enumerate(members) for held in subject}
            found.append([row_of[number] for number in column.numbers.tolist()])
        return found

    def _scattered(self, analysed: Sequence[Floats | None]) -> tuple[Floats, ...]:
        arms = tuple(np.full(len(members), np.nan) for members in self._members)
        for arm, rows, values in zip(arms, self._rows, analysed, strict=True):
            arm[rows] = values
        return arms


def sizes_of(population: Population) -> tuple[int, ...]:
    """Return how many subjects each arm has in a population."""
    return tuple(int(arm.sum()) for arm in population)


def _cells_of(subject: Subject) -> Cells:
    if len(subject) == 1:
        return subject[0].cells
    return {key: cell for held in reversed(subject) for key, cell in held.cells.items()}


def _natural(level: float | str) -> tuple[str, float, int, str]:
    """Return a key that sorts “<40”, “40-64” and “>64”, or “Site 2” and “Site 10”, in order."""
    text = label_key(str(level))
    if found := re.match(r"(\D*?)([<≤>≥]?)=? ?((?:^-)?\d+\.?\d*)", text):
        words, sign, number = found.groups()
        return words, float(number), ("<", "≤", "", "≥", ">").index(sign), text
    return text, -math.inf, 0, text
