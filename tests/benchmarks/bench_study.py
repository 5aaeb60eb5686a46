"""The study file at scale, and whole commands from launch to exit."""

import itertools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from planner.analysis.finishing import finish
from planner.analysis.status import status
from planner.importing.match.preview import import_reading
from planner.importing.reader import ReadOptions, read_file
from planner.store.study_file import StudyFile
from planner.study.deciding import plan
from planner.study.design import Design
from planner.study.entering import enrol, record
from planner.study.subjects import Entry
from tests.benchmarks.timing import Comparison, side_by_side

SCIPY_SCRIPT = """
import sys, numpy as np, scipy.stats
rows = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, dtype=str)
arms = [rows[rows[:, 1] == arm, 2].astype(float) for arm in "AB"]
difference = lambda x, y, axis: x.mean(axis) - y.mean(axis)
print(scipy.stats.bootstrap(arms, difference, n_resamples=9999, method="BCa").confidence_interval)
"""


def data_file(folder, rows):
    path, values = folder / f"{rows}.csv", np.random.default_rng(1).lognormal(3, 0.5, rows)
    lines = (f"s{i},{'AB'[i % 2]},{value:.4f}\n" for i, value in enumerate(values))
    path.write_text("id,group,value\n" + "".join(lines))
    return path


def python(*arguments):
    # Both sides run from bytecode, as an installed program does. The untimed first runs write it.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *map(str, arguments)]
    return lambda: subprocess.run(command, check=True, capture_output=True, env=environment)


def record_one(file, number):
    file.apply(record, [Entry("A", 20.5)])


def enrol_one(file, number):
    file.apply(enrol, "A", identifier=f"e{number}")


def measure_one(file, number):
    file.apply(record, [Entry("A", 20.5, f"e{number}")])


def fifty(step, file):
    """Fifty steps with their counts. The verdict is left out: it would hide their cost."""
    numbers = itertools.count()

    def work():
        for number in itertools.islice(numbers, 50):
            step(file, number)
            shown = status(file.study)
            _ = shown.next_step, shown.to_enrol, shown.waiting_for

    return work


def run():
    with tempfile.TemporaryDirectory() as name:
        folder, numbers = Path(name), itertools.count()
        files = {rows: data_file(folder, rows) for rows in (100, 10_000, 100_000)}

        def imported(rows):
            design = Design.of(arms=("A", "B"), half_width=1.0)
            file = StudyFile.create(folder / f"{next(numbers)}.study", design)
            file.apply(import_reading, read_file(files[rows], ReadOptions()))
            return file

        times = side_by_side(lambda: imported(100_000), lambda: imported(10_000), repeats=3)
        yield Comparison("importing 100,000 rows", "10,000 rows", *times, at_most=12)

        large, small = imported(100_000), imported(100)
        for file in (large, small):
            file.apply(plan)
        times = side_by_side(
            *(python("-m", "planner", "add", f.path, "A", 20) for f in (large, small))
        )
        yield Comparison("`twostage add`, study of 100,000", "study of 100", *times, at_most=2)

        times = side_by_side(
            python("-m", "planner", "status", small.path),
            python("-c", "import scipy.special, sqlalchemy.orm"),
            repeats=9,
        )
        yield Comparison("`twostage status`", "importing SciPy and SQLAlchemy", *times, at_most=1.4)

        for work, step in (
            ("recording", record_one),
            ("enrolling", enrol_one),
            ("measuring", measure_one),
        ):
            times = side_by_side(fifty(step, large), fifty(step, small), repeats=3)
            times = [time / 50 for time in times]
            yield Comparison(f"{work} one, open study of 100,000", "of 100", *times, at_most=2)

        finished = imported(100_000)
        finished.apply(plan)
        finished.backup(folder / "unfinished.study")
        finished.apply(finish, use_all=True)
        times = side_by_side(
            python("-m", "planner", "status", finished.path),
            python("-m", "planner", "status", folder / "unfinished.study"),
        )
        yield Comparison("`status`, finished study of 100,000", "unfinished", *times, at_most=1.5)

        times = side_by_side(
            python("-m", "planner", "analyze", files[10_000]),
            python("-c", SCIPY_SCRIPT, files[10_000]),
            repeats=3,
        )
        yield Comparison(
            "`twostage analyze`, n = 5,000", "a SciPy BCa script", *times, at_most=1 / 2
        )
