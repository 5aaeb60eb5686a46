"""Runs the checks of every paper."""

import platform
from dataclasses import dataclass
from importlib import metadata

import numpy as np
import scipy

from stats.progress import Progress, part_of
from stats.validation import (
    de_silva_waikar,
    estimands,
    ozkip,
    several_arms,
    trials,
    withers,
    wong_wu,
    zhou_dinh,
)
from stats.validation.check import Check, judge

RUNS = 20_000


@dataclass(frozen=True)
class Validation:
    """`passed` says that no check is a mismatch; `versions` names what computed them."""

    checks: tuple[Check, ...]
    passed: bool
    versions: dict[str, str]


def run(*, full: bool = False, progress: Progress = None) -> Validation:
    """Recompute the papers' worked examples, and with `full` their simulation tables too.

    The examples take about a second and the tables some minutes. `progress` gets the fraction
    done, and cancels by raising.

    >>> run().passed
    True
    """
    papers = (de_silva_waikar, zhou_dinh, wong_wu, ozkip, withers, estimands, several_arms, trials)
    simulated = (de_silva_waikar, zhou_dinh, wong_wu, ozkip, estimands, several_arms)
    jobs = [job for paper in simulated for job in paper.jobs()] if full else []
    steps = len(papers) + len(jobs)
    cells = []
    for done, paper in enumerate(papers, start=1):
        cells += paper.examples()
        if progress:
            progress(done / steps)
    # A design's seed is its place in the list, so no seed was chosen.
    for index, job in enumerate(jobs):
        cells += job(RUNS, index, part_of(progress, len(papers) + index, steps))
    checks = judge(cells)
    return Validation(checks, all(check.verdict != "MISMATCH" for check in checks), _versions())


def _versions() -> dict[str, str]:
    try:
        own = metadata.version("twostage-planner")
    except metadata.PackageNotFoundError:
        own = "not installed"
    return {
        "twostage": own,
        "Python": platform.python_version(),
        "NumPy": np.__version__,
        "SciPy": scipy.__version__,
        "platform": platform.platform(),
    }
