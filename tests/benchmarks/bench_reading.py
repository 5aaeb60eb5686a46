"""Reading a file into entries, beside a tenth of the rows and beside openpyxl."""

import random
from functools import partial
from io import BytesIO

import openpyxl

from planner.importing.match.preview import import_reading
from planner.study.declaring import Declaration, with_declared
from tests.benchmarks.timing import Comparison, side_by_side
from tests.planner.importing.samples import read
from tests.planner.importing.workbooks import xlsx
from tests.planner.study.playing import Played


def rows(count):
    draw = random.Random(1)
    body = [(f"P{n}", "AB"[n % 2], round(draw.gauss(50, 9), 2)) for n in range(count)]
    return [("id", "group", "value"), *body]


def text(count):
    return "".join(",".join(map(str, row)) + "\n" for row in rows(count))


def importing(count, variables=30):
    """Reading and recording so many subjects, each with that many further variables."""
    names, draw = [f"v{n}" for n in range(variables)], random.Random(1)
    further = with_declared((), [Declaration(name, "characteristic") for name in names])
    header, *body = rows(count)
    lines = [(*header, *names), *((*row, *(draw.randrange(99) for _ in names)) for row in body)]
    data, study = (
        "".join(",".join(map(str, line)) + "\n" for line in lines),
        Played(further=further).study,
    )
    return lambda: import_reading(study, read(data, study=study))


def with_openpyxl(data):
    return list(openpyxl.load_workbook(BytesIO(data), read_only=True).active.values)


def run():
    times = side_by_side(partial(read, text(100_000)), partial(read, text(10_000)))
    yield Comparison("reading 100,000 rows of CSV", "10,000 rows", *times, at_most=12)
    times = side_by_side(importing(10_000), importing(1_000), repeats=3)
    yield Comparison("importing 10,000 subjects, 30 variables", "1,000", *times, at_most=12)
    book = xlsx({"Data": rows(50_000)})
    times = side_by_side(partial(read, book), partial(with_openpyxl, book), repeats=3)
    yield Comparison("reading 50,000 rows of xlsx", "openpyxl, cells only", *times, at_most=1)
