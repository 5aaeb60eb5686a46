"""Reports of large studies: the PDF of a whole trial, and the memory that a workbook takes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from planner.analysis.finishing import finish
from planner.store.study_file import StudyFile
from planner.study.declaring import Declaration, with_declared
from planner.study.design import Design
from planner.study.entering import import_entries
from planner.study.subjects import Entry
from tests.benchmarks.timing import Comparison, side_by_side

ROLES = ("characteristic",) * 12 + ("secondary",) * 9 + ("harm",) * 5 + ("subgroup",) * 3
ROLES += ("deviation",)
# The high-water mark of a process's own memory, which on Linux does not start from its parent's.
PEAK = """
import re, sys
from planner.cli.app import run
assert run(sys.argv[1:]) == 0
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def finished_study(path, subjects, roles=()):
    chance = np.random.default_rng(1)
    further = with_declared((), (Declaration(f"v{n}", role) for n, role in enumerate(roles)))
    draws = {
        "harm": lambda: (chance.random(subjects) < 0.1) * 1.0,
        "subgroup": lambda: chance.choice(list("wxyz"), subjects),
        "deviation": lambda: chance.choice(["no", "Missed doses"], subjects, p=(0.9, 0.1)),
    }

    def normal():
        return chance.normal(50, 5, subjects).round(2)

    keys = [variable.key for variable in further]
    columns = [normal().tolist(), *(draws.get(role, normal)().tolist() for role in roles)]
    entries = [
        Entry("AB"[n % 2], value, f"s{n}", cells=dict(zip(keys, cells, strict=True)))
        for n, (value, *cells) in enumerate(zip(*columns, strict=True))
    ]
    design = Design.of(arms=("A", "B"), half_width=0.01, further=further, seed=1)
    file = StudyFile.create(path, design, who="")
    file.apply(import_entries, entries, source="simulated.csv")
    file.apply(finish, early=True, reason="Benchmark")
    return path


def peak_megabytes(study, name):
    command = [sys.executable, "-c", PEAK, "report", study, study.with_name(name)]
    done = subprocess.run(command, check=True, capture_output=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def pdf_of(study):
    command = [sys.executable, "-m", "planner", "report", study, study.with_suffix(".pdf")]
    return lambda: subprocess.run(command, check=True, capture_output=True)


def run():
    with tempfile.TemporaryDirectory() as folder:
        trial = finished_study(Path(folder, "trial.study"), 10_000, ROLES)
        plain = finished_study(Path(folder, "plain.study"), 10_000)
        times = side_by_side(pdf_of(trial), pdf_of(plain), repeats=3)
        yield Comparison("PDF of 10,000 subjects, 30 variables", "without them", *times, at_most=3)
        if sys.platform == "linux":
            large = finished_study(Path(folder, "large.study"), 250_000)
            peak = peak_megabytes(large, "large.xlsx")
            yield Comparison("workbook of 250,000 values", "300 MB", peak, 300, 1, "MB")
