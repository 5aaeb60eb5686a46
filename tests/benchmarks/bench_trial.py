"""What 30 further variables cost in a trial of 10,000."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

from planner.analysis.finishing import finish
from planner.export.writing import write_report
from planner.importing.match.preview import import_reading
from planner.importing.reader import ReadOptions, read_file
from planner.store.study_file import StudyFile
from planner.study.deciding import plan, reopen
from planner.study.declaring import Declaration, with_declared
from planner.study.design import Design
from planner.study.entering import record
from planner.study.subjects import Entry
from planner.study.variables import CATEGORY, NUMBER, YES_NO
from tests.benchmarks.bench_study import fifty
from tests.benchmarks.timing import Comparison, side_by_side

KINDS = [
    *[("characteristic", NUMBER)] * 8,
    *[("characteristic", CATEGORY)] * 4,
    *[("secondary", NUMBER)] * 6,
    *[("secondary", YES_NO)] * 4,
    *[("harm", YES_NO)] * 5,
    *[("subgroup", CATEGORY)] * 2,
    ("deviation", YES_NO),
]
VARIABLES = with_declared((), (Declaration(f"v{n}", *kind) for n, kind in enumerate(KINDS)))


def data_file(folder, rows):
    generator = np.random.default_rng(1)
    draws = {
        NUMBER: lambda: generator.normal(50, 9, rows).round(2),
        YES_NO: lambda: generator.binomial(1, 0.1, rows),
        CATEGORY: lambda: generator.choice(["north", "south", "west"], rows),
    }
    columns = {
        "id": [f"s{n}" for n in range(rows)],
        "group": ["AB"[n % 2] for n in range(rows)],
        "value": draws[NUMBER](),
        **{variable.label: draws[variable.kind]() for variable in VARIABLES},
    }
    lines = [columns, *zip(*columns.values(), strict=True)]
    path = folder / f"{rows}.csv"
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    return path


def record_one(file, number):
    cells = {variable.key: 50.0 for variable in VARIABLES if variable.kind is NUMBER}
    file.apply(record, [Entry("A", 50.5, cells=cells)])


def run():
    with tempfile.TemporaryDirectory() as name:
        folder, numbers = Path(name), itertools.count()
        files = {rows: data_file(folder, rows) for rows in (100, 10_000)}

        def imported(rows, further=VARIABLES):
            design = Design.of(arms=("A", "B"), half_width=1.0, further=further, seed=1)
            file = StudyFile.create(folder / f"{next(numbers)}.study", design)
            options = ReadOptions(value="value", group="group", id="id")
            file.apply(import_reading, read_file(files[rows], options, study=file.study))
            return file

        times = side_by_side(*(fifty(record_one, imported(n)) for n in (10_000, 100)), repeats=3)
        times = [time / 50 for time in times]
        yield Comparison("recording one of 10,000 with 30 variables", "of 100", *times, at_most=2)

        def finishing(file):
            file.apply(plan)

            def work():
                file.apply(finish, use_all=True)
                write_report(file.study, file.path.with_suffix(".pdf"))
                file.apply(reopen, reason="to time it again")

            return work

        times = side_by_side(
            finishing(imported(10_000)), finishing(imported(10_000, ())), repeats=3
        )
        yield Comparison("finish and PDF, 30 variables", "no variables", *times, at_most=3)
