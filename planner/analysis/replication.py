"""Subjects that give several values: who has too few, and whether to add subjects or values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planner.cautions import Caution
from planner.errors import Refusal, as_refusal
from planner.study.deciding import size_decision
from planner.study.question import check_positive
from planner.study.study import Study
from planner.text.words import count, first_few
from stats.sequential import ReplicateVariances, replicate_variances
from stats.sequential.replicates import MOST_ADVISED

_ALWAYS_SHOWN = (1, 2, 4, 8, MOST_ADVISED)


def short_subjects(study: Study) -> tuple[Caution, ...]:
    """Return a caution if any usable subject has fewer values than the design says."""
    design = study.design
    if not design.replicates:
        return ()
    counts = {
        number: len(values)
        for column, arm in zip(study.columns, study.subjects.replicates(), strict=True)
        for number, values in zip(column.numbers.tolist(), arm, strict=True)
        if len(values) < design.replicates
    }
    if not counts:
        return ()
    short = [held for held in study.observations if held.number in counts]
    names = [
        f"{design.subject_noun} {held.id} in {design.arms[held.arm]} "
        f"({count(counts[held.number], 'value')})"
        for held in short[:5]
    ]
    subjects = len({(design.layout.together(held.arm), held.id) for held in short})
    text = (
        f"{design.subjects_text(subjects)} had fewer values than the {design.replicates:,} "
        f"designed: {first_few(names, total=len(short))}."
    )
    remedy = (
        f"If more values are to come, enter them before a decision uses the {design.subject_noun}. "
        "After that, each is a correction."
    )
    facts = {"ids": [held.id for held in short], "values": [counts[held.number] for held in short]}
    return (Caution("few-replicates", text, "" if study.finish else remedy, facts),)


@dataclass(frozen=True)
class Choice:
    """With so many values from each, the `subjects` per sample, and their `cost` in values."""

    replicates: int
    subjects: float
    cost: float


@dataclass(frozen=True)
class ReplicateAdvice:
    """The variances so far, the cheapest choice by them, and a few choices to compare it with.

    No choice has fewer subjects than the rule's least size; `unbounded` is the number of values
    that would be cheapest without that.
    """

    variances: ReplicateVariances
    best: Choice
    choices: tuple[Choice, ...]
    unbounded: int


def replicate_advice(study: Study, cost: float) -> ReplicateAdvice:
    """Return how many values a subject cost least, if a new subject costs as much as `cost`."""
    design = study.design
    if not design.replicates:
        raise Refusal(
            "This study takes one value from each subject, so it cannot tell what more would "
            "save. That needs a design with replicates.",
            field="replicates",
        )
    check_positive(cost, f"cost of a {design.subject_noun}", "subject_cost")
    if not study.has(study.pilot):
        raise Refusal("The pilot is not complete, so the spread of the values is not known yet.")
    with as_refusal():
        variances = _variances(study)
        # A pair gives so many values in each of its arms.
        per_value = len(design.layout.together(0))
        least = design.rule.sizing.least_size(design.rule)

        def choice(replicates: int) -> Choice:
            subjects = max(least, variances.subjects(replicates, design.rule))
            return Choice(replicates, subjects, subjects * (cost + per_value * replicates))

        unbounded = variances.best_replicates(cost / per_value)
        best = min(map(choice, range(1, unbounded + 1)), key=lambda tried: tried.cost)
        shown = sorted({*_ALWAYS_SHOWN, best.replicates, unbounded, design.replicates})
        return ReplicateAdvice(variances, best, tuple(map(choice, shown)), unbounded)


def _variances(study: Study) -> ReplicateVariances:
    """Return the variances of what the rule sees: of a ratio's relative values, for example."""
    design, arms = study.design, study.subjects.replicates()
    found = replicate_variances(arms, relative=design.estimand.in_percent)
    halves = len(design.layout.together(0))
    if halves == 1 and design.baseline is None:
        return found
    # A baseline, or pairing, takes away part of the variance between subjects.
    seen = np.array(size_decision(design, study.first([min(study.collected)] * len(arms)), 1).sd)
    share = np.mean([1 / len(values) for arm in arms for values in arm[: min(study.collected)]])
    within = halves * found.within
    return ReplicateVariances(max(0.0, float(np.mean(seen**2) - within * share)), within)
