"""Signs that a value was mistyped."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from planner.errors import NeedsConfirmation
from planner.study.study import Study
from planner.text.words import as_typed, first_few

# A slipped decimal point lands this many ranges from the rest; a skewed outcome seldom does.
_FAR = 10
_FEWEST_OTHERS = 5


def outside_range(study: Study, value: float | None) -> bool:
    if value is None or study.design.value_range is None:
        return False
    low, high = study.design.value_range
    return (low is not None and value < low) or (high is not None and value > high)


def range_text(value_range: tuple[float | None, float | None]) -> str:
    low, high = value_range
    if low is None:
        return f"up to {as_typed(high)}"
    return f"{as_typed(low)} or more" if high is None else f"{as_typed(low)} to {as_typed(high)}"


def doubts(study: Study, values: Sequence[tuple[int, float]]) -> list[str]:
    """A phrase for each (arm, value) that is outside the design's range or far from the rest."""
    design, found = study.design, []
    for arm, column in enumerate(study.columns):
        typed = [value for index, value in values if index == arm]
        if not typed:
            continue
        far = {*_far_ends(np.concatenate([column.values, typed])), *_far_from(column.values, typed)}
        for value in typed:
            if design.value_range and outside_range(study, value):
                limits = range_text(design.value_range)
                found.append(f"{as_typed(value)} is outside the design's range, {limits}")
            elif value in far:
                found.append(
                    f"{as_typed(value)} is far from the other values of {design.arms[arm]}"
                )
    return found


def early_warnings(study: Study, values: Sequence[tuple[int, float]]) -> Iterator[str]:
    """Until an arm has enough values for `doubts`, the guessed SD is the only yardstick."""
    design = study.design
    # A guess for pairs is of their differences, and says nothing about an arm's own spread.
    if design.guessed_sds is None or design.estimand.in_percent or design.layout.paired:
        return
    for arm, (column, sd) in enumerate(zip(study.columns, design.guessed_sds, strict=True)):
        typed = [value for index, value in values if index == arm]
        if not 1 < len(column) + len(typed) <= _FEWEST_OTHERS:
            continue
        held = column.values.tolist()
        for at, value in enumerate(typed):
            others = (*held, *typed[:at], *typed[at + 1 :])
            if min(abs(value - other) for other in others) > _FAR * sd:
                yield (
                    f"{as_typed(value)} is more than {_FAR} guessed SDs from the other values of "
                    f"{design.arms[arm]}. It is recorded; if it is a slip, undo it or correct it."
                )


def confirmed(found: list[str], confirm: bool) -> tuple[str, ...]:
    """The doubts for the history to keep. Unless the user has confirmed, any doubt is raised."""
    if found and not confirm:
        raise NeedsConfirmation(
            f"{first_few(found, 3, '; ')}. Check for a slip, and confirm if it is right.",
            field="value",
            option="--confirm",
        )
    return tuple(found)


def _far_ends(values: NDArray[np.float64]) -> tuple[float, ...]:
    """The least and the greatest value, each if it lies far from all the others."""
    if len(values) <= _FEWEST_OTHERS:
        return ()
    at_low, at_high = int(values.argmin()), int(values.argmax())
    far = []
    for at in (at_low, at_high):
        sides = [side for side in (values[:at], values[at + 1 :]) if len(side)]
        low, high = min(side.min() for side in sides), max(side.max() for side in sides)
        if high > low and max(low - values[at], values[at] - high) > _FAR * (high - low):
            far.append(float(values[at]))
    return tuple(far)


def _far_from(recorded: NDArray[np.float64], typed: list[float]) -> list[float]:
    """The typed values that are far from the recorded ones.

    The batch is checked against the earlier values only, or several values in a wrong unit would
    all look normal.
    """
    if len(typed) < 2 or len(recorded) < _FEWEST_OTHERS or not np.ptp(recorded):
        return []
    low, high = float(recorded.min()), float(recorded.max())
    while near := {v for v in typed if max(low - v, v - high) <= _FAR * (high - low)}:
        low, high = min(low, *near), max(high, *near)
        typed = [value for value in typed if value not in near]
    return typed
