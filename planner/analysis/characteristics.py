"""What describes the arms without comparing them: the baseline table, and harms as they occur."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.analysis.cohort import Cohort, sizes_of
from planner.analysis.dataset import Floats, summarise
from planner.study.result import Characteristic
from planner.study.variables import STRATUM, YES_NO, Variable
from stats.trial import standardised_difference


@dataclass(frozen=True)
class Harm:
    """One harm among everyone enrolled. `n` counts each arm's answers, and `missing` its blanks."""

    variable: Variable
    events: tuple[int, ...]
    n: tuple[int, ...]
    missing: tuple[int, ...]


def harms(cohort: Cohort) -> tuple[Harm, ...]:
    """Return the counts of each harm by arm."""
    found = []
    for variable in cohort.question.with_role("harm"):
        arms = cohort.numbers(variable)
        tests = (lambda x: x == 1, np.isfinite, np.isnan)
        found.append(Harm(variable, *(sizes_of(tuple(map(test, arms))) for test in tests)))
    return tuple(found)


def characteristics(cohort: Cohort) -> tuple[Characteristic, ...]:
    """Return the rows of the baseline table, of everyone enrolled; none unless one is declared."""
    question = cohort.question
    if not (declared := question.with_role("characteristic")):
        return ()
    strata = question.with_role("stratum") if cohort.subjects.levels(STRATUM) else ()
    variables = dict.fromkeys((*declared, *strata, *question.with_role("baseline")))
    return tuple(row for variable in variables for row in _rows(cohort, variable))


def _rows(cohort: Cohort, variable: Variable) -> Iterator[Characteristic]:
    if variable.kind.measured:
        yield _row(cohort, variable, None, [x[~np.isnan(x)] for x in cohort.numbers(variable)])
        return
    levels = cohort.by_level(variable)
    if not levels:
        yield _row(cohort, variable, None, [np.empty(0)] * len(cohort.enrolled))
    known = [np.any(arm, axis=0) for arm in zip(*levels.values(), strict=True)]
    for level in ["yes"] if variable.kind is YES_NO else levels:
        yield _row(cohort, variable, level, list(map(np.compress, known, levels[level])))


def _row(
    cohort: Cohort, variable: Variable, level: str | None, arms: list[Floats]
) -> Characteristic:
    question, counted = cohort.question, level is not None
    arms = [arm.astype(float) for arm in arms]
    named = zip(question.arms, arms, strict=True)
    standardised = None
    if question.layout.sample_count == 2 and all(map(len, arms)):
        standardised = standardised_difference(*arms, yes_no=counted)
    return Characteristic(
        variable.key,
        level,
        tuple(summarise(name, values, yes_no=counted) for name, values in named),
        tuple(n - len(arm) for n, arm in zip(sizes_of(cohort.enrolled), arms, strict=True)),
        standardised,
    )
