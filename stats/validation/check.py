"""A published figure beside its recomputed value, and the rule that judges the two."""

import csv
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from importlib import resources
from typing import TypeAlias

import numpy as np
from scipy import special

from stats.intervals import Interval
from stats.intervals.roots import crossing
from stats.look import Floats
from stats.progress import Progress

# The chance that noise alone makes any one of the simulated cells of a run look wrong.
FALSE_ALARM = 0.01


@dataclass(frozen=True)
class Check:
    """`verdict` is "agrees", "misprint" or "MISMATCH".

    A figure known to be misprinted is held against `expected` instead, and `note` says why.
    `computed` is None if the computation gave no number.
    """

    source: str
    item: str
    published: float
    computed: float | None
    tolerance: float
    verdict: str
    note: str = ""
    expected: float | None = None


@dataclass(frozen=True)
class Cell:
    """A figure awaiting judgement. Figures are text, because their digits give their rounding.

    `error` is the Monte Carlo standard error of the difference, and `slack` any fixed allowance.
    """

    source: str
    item: str
    published: str
    computed: float | None
    error: float = 0.0
    slack: float = 0.0
    corrected: str | None = None
    note: str = ""


# A piece of a table: it takes the number of runs, a seed and a progress callback.
Job: TypeAlias = Callable[[int, int, Progress], list[Cell]]


def allowance(cells: Sequence[Cell]) -> float:
    """Return the standard errors allowed to each simulated cell: Bonferroni's bound over all."""
    simulated = sum(cell.error > 0 for cell in cells)
    return float(-special.ndtri(FALSE_ALARM / (2 * max(simulated, 1))))


def judge(cells: Sequence[Cell]) -> tuple[Check, ...]:
    errors = allowance(cells)
    checks = []
    for cell in cells:
        target = cell.corrected or cell.published
        tolerance = rounding(target) + cell.slack + errors * cell.error
        computed = cell.computed
        if computed is None or not math.isfinite(computed + tolerance):
            computed, tolerance, verdict = None, rounding(target), "MISMATCH"
        elif abs(computed - float(target)) > tolerance:
            verdict = "MISMATCH"
        else:
            verdict = "misprint" if cell.corrected else "agrees"
        checks.append(
            Check(
                cell.source,
                cell.item,
                float(cell.published),
                None if computed is None else float(computed),
                float(tolerance),
                verdict,
                cell.note,
                float(cell.corrected) if cell.corrected else None,
            )
        )
    return tuple(checks)


def rounding(figure: str) -> float:
    """Return half a unit in the last printed place; a whole number must be met exactly."""
    return 0.5 * 10.0 ** int(Decimal(figure).as_tuple().exponent) if "." in figure else 0.0


def share_error(published: str, their_runs: int, computed: float | None, runs: int) -> float:
    """Return the standard error of the difference of two simulated shares, pooled."""
    pooled = (float(published) * their_runs + (computed or 0) * runs) / (their_runs + runs)
    return math.sqrt(pooled * (1 - pooled) * (1 / their_runs + 1 / runs))


def mean_error(error: float, runs: int, their_runs: int) -> float:
    """Return the standard error of the difference of two simulated means, from that of ours."""
    return error * math.sqrt(1 + runs / their_runs)


def limit_cells(source: str, name: str, found: Interval, *figures: str) -> list[Cell]:
    """Return a cell for the lower limit, the upper and, if a third figure is given, the p-value."""
    parts = ("lower limit", found.lower), ("upper limit", found.upper), ("p", found.p_value)
    return [
        Cell(source, f"{name}, {part}", figure, value)
        for (part, value), figure in zip(parts, figures, strict=False)
    ]


def answers(events: int, n: int) -> list[int]:
    """Return `n` yes/no values, of which so many are yes."""
    return [1] * events + [0] * (n - events)


def sample_with(n: int, sd: float, skewness: float = 0.0) -> Floats:
    """Return `n` values with a mean of 0, this SD and this skewness m₃/m₂^1.5 (0 to 2)."""

    def shaped(bend: Floats) -> Floats:
        values = np.expm1(bend * np.linspace(-1, 1, n))
        return np.asarray((values - values.mean()) / values.std())

    def excess(bend: Floats) -> Floats:
        return np.array([(shaped(bend) ** 3).mean() - skewness])

    bend = np.array([1e-9])
    if skewness:
        bend = crossing(excess, bend, np.array([5.0]))
    return shaped(bend) * sd * math.sqrt((n - 1) / n)


def read_table(name: str) -> list[dict[str, str]]:
    """Return the figures of a paper's tables, as printed."""
    file = resources.files("stats.validation").joinpath("tables", f"{name}.csv")
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))
