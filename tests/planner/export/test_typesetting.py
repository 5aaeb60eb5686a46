"""The widths of a table's columns on the page."""

from planner.export.typesetting import line_lengths
from planner.reports.model import Table


def test_in_a_crowded_table_the_intervals_wrap_before_a_word_breaks():
    row = ("Gastrointestinal bleeding", "Low − High", *["−1,234.56 (−2,345.67 to 3,456.78)"] * 4)
    table = Table(("Harm", "Comparison", *"ABCD"), (row,), numeric=(2, 3, 4, 5))
    for length, heading, cell in zip(line_lengths(table), table.header, row, strict=True):
        assert length >= max(map(len, (heading, *cell.split())))
