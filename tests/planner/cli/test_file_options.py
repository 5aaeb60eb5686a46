"""The options that say how to read a file, as they are typed."""

from pathlib import Path

import pytest

from tests.planner.importing.workbooks import xlsx

VISITS = "id,visit,arm,sbp\n1,0,A,150\n1,12,,131\n2,0,B,148\n2,12,,146\n"


def test_a_filter_and_awaiting_outlast_the_import_of_another_file(twostage):
    twostage.ok("new s.study --half-width 1 --arm A --arm B")
    Path("export.csv").write_text(VISITS + "3,0,A,155\n")
    twostage.ok("import s.study export.csv --where visit=12 --awaiting")
    Path("late.csv").write_text("id,sbp\n3,135\n")
    assert twostage.json("import s.study late.csv")["import"]["added"] == [1, 0]
    Path("export.csv").write_text(VISITS + "4,0,B,160\n")
    done = twostage.json("import s.study export.csv")
    assert (done["import"]["added"], done["awaiting"]) == ([0, 0], [0, 1])


@pytest.mark.parametrize(
    ("options", "added"),
    [
        ("--sheet A --sheet B", [3, 2]),
        ("--sheet A --rows 2:3", [2, 0]),
        ("--sheet A --rows 3:", [2, 0]),
        ("--sheet A --skip-row 2 --skip-row 4", [1, 0]),
        ("--sheet B --keep-row 4", [0, 3]),
    ],
)
def test_sheets_and_rows_are_chosen(twostage, options, added):
    first, second = [(1, 4), (2, 6), (3, 9)], [(4, 7), (5, 8), ("Total", 15)]
    Path("d.xlsx").write_bytes(xlsx({"A": [("id", "kg"), *first], "B": [("id", "kg"), *second]}))
    twostage.ok("new s.study --half-width 1 --arm A --arm B")
    assert twostage.json(f"import s.study d.xlsx {options}")["import"]["added"] == added


@pytest.mark.parametrize(
    ("options", "remedy"),
    [("--rows 5", "2:31"), ("--where visit", "visit=2"), ("--subcolumns x", "“average”")],
)
def test_a_mistyped_option_is_refused_with_an_example(twostage, options, remedy):
    Path("d.csv").write_text(VISITS)
    done = twostage(f"analyze d.csv {options}")
    assert done.status == 1
    assert remedy in done.err
