"""Checks of a caller's numbers. `name` is for the message, and `parameter` for the error."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stats.errors import StatsError

Seed = int | np.random.Generator | None
MOST_ARMS = 8


def check_finite(value: object, name: str, parameter: str) -> None:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise StatsError(f"The {name} must be a finite number, not {value}.", parameter=parameter)


def check_positive(value: object, name: str, parameter: str) -> float:
    """Return `value` as a float, if it is a finite number above zero."""
    if not isinstance(value, Real) or isinstance(value, bool):
        raise StatsError(f"The {name} must be a number, not {value!r}.", parameter=parameter)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not 0 < number < math.inf:
        raise StatsError(
            f"The {name} must be a finite number above zero, not {number:g}.", parameter=parameter
        )
    return number


def check_count(value: object, name: str, parameter: str, least: int, most: int) -> int:
    """Return `value` as an int, if it is a whole number within the limits."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise StatsError(
        f"The {name} must be a whole number from {least} to {most:,}, not {value!r}.",
        parameter=parameter,
    )


def check_choice(value: object, name: str, parameter: str, choices: Sequence[object]) -> None:
    if value not in choices:
        raise StatsError(
            f"The {name} must be {either(choices)}, not {value!r}.", parameter=parameter
        )


def either(choices: Sequence[object]) -> str:
    """Return “a, b or c”."""
    *others, last = map(str, choices)
    return f"{', '.join(others)} or {last}" if others else last


def generator_from(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise StatsError(
            f"The seed must be a whole number, zero or more, not {rng!r}.", parameter="rng"
        ) from None


def check_samples(
    samples: Sequence[ArrayLike], arms: int | None = None
) -> list[NDArray[np.float64]]:
    """Return each arm as an array of at least two finite numbers."""
    try:
        arrays = [np.asarray(sample, dtype=float) for sample in samples]
    except (TypeError, ValueError, OverflowError):
        raise StatsError("Each sample must be a list of numbers.", parameter="samples") from None
    if any(array.ndim != 1 for array in arrays):
        problem = "Give a list of samples, each a list of numbers."
    elif len(arrays) not in ((arms,) if arms else range(1, MOST_ARMS + 1)):
        problem = f"Give one sample per arm: {arms or f'1 to {MOST_ARMS}'}, not {len(arrays)}."
    elif min(map(len, arrays)) < 2:
        problem = "A spread needs at least 2 values in each sample."
    elif not all(np.isfinite(array).all() for array in arrays):
        problem = "Every value must be a finite number. Leave missing values out."
    else:
        return arrays
    raise StatsError(problem, parameter="samples")
