"""The Results page, with two arms, several arms and a trial's tables."""

from PySide6.QtCore import QPoint

from planner.analysis.result import analyse_study
from planner.study.variables import YES_NO, Variable
from planner.text.figures import limits
from planner.ui.widgets.figure import Picture
from planner.ui.widgets.grid import Grid
from tests.planner.reports.studies import drawn_words

ENOUGH = {"half_width": 3.0, "outcome": "Weight", "unit": "g"}


def is_in_view(user, widget):
    bottom = widget.mapTo(user.window, QPoint(0, widget.height())).y()
    return bottom <= user.find("primary").parentWidget().mapTo(user.window, QPoint()).y()


def test_a_small_screen_shows_the_three_kinds_of_interval_without_scrolling(launch, make_study):
    user = launch(size=(1366, 700))  # what a title bar and a task bar leave of 768
    user.open(make_study(15, "plan", "finish", **ENOUGH).path)
    picture = user.find("summary").findChild(Picture)
    names = {"Fixed-width", "Skewness-corrected t (T1)", "Modified likelihood root r*"}
    assert names < set(drawn_words(picture.plot)) and is_in_view(user, picture)
    assert not user.shown("comparison")


def test_choosing_a_comparison_shows_its_own_intervals(launch, make_study):
    user = launch(size=(1366, 700))
    user.open(make_study(15, "plan", "finish", arms=("A", "B", "C"), control="A", **ENOUGH).path)
    user.choose("comparison", "C − A")
    grid, chosen = user.find("chosen").findChild(Grid), analyse_study(user.study).analyses[1]
    expected = {chosen.label(row): limits(row) for row in (chosen.primary, *chosen.featured)}
    assert dict(grid.table.rows) == expected and is_in_view(user, grid)


def test_harms_are_shown_while_the_result_is_hidden_and_have_a_table_after(user, make_study):
    rash = Variable.declare("Rash", YES_NO, "harm")
    user.open(make_study(15, "plan", further=[rash], **ENOUGH).path)
    user.menu("results")
    assert user.find("harms").findChild(Grid).table.rows == (("Rash", *["0/0, 15 missing"] * 2),)
    user.click("primary")
    user.click("accept")
    user.tab("Tables")
    assert "Not estimable" in user.find("tables").findChild(Grid).table.rows[0]
