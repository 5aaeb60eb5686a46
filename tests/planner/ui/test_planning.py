"""The Design page's forecast and the Plan page."""

import re

from PySide6.QtWidgets import QTabWidget

from planner.analysis.replication import replicate_advice
from planner.study import entering
from planner.ui.widgets.grid import Grid
from tests.planner.analysis.test_replication import simulated
from tests.planner.ui.test_design import enrolment


def tab_titles(user):
    tabs = user.find("plan", QTabWidget)
    return [tabs.tabText(at) for at in range(tabs.count()) if tabs.isTabVisible(at)]


def test_one_table_forecasts_each_rule_as_choosing_it_does(user):
    user.click("new")
    user.fill(half_width="1", guessed_sds="10")
    user.tab("Procedures")
    assert user.text().count("Stein, Method I (chosen);") == 1
    row = re.search(r"Modified two-stage, Method I; 28; ([\d.]+); \S+; ([\d,]+)", user.text())
    user.tab("Size")
    user.click("procedure-modified")
    assert enrolment(user) == [round(float(row[1])), int(row[2].replace(",", ""))]


def test_declared_skew_offers_more_power_at_a_click(user, make_study):
    goal = {"half_width": None, "goal": "detect", "goal_size": 4.0, "guessed_sds": (8.0,)}
    user.open(make_study(**goal, procedure="multi-stage", may_be_skewed=True).path)
    user.menu("design")
    offered = int(re.search(r"90% power gives .* with about (\d+)", user.text())[1])
    user.click("more-power")
    assert user.study.design.goal.power == 0.9 and enrolment(user)[0] == offered
    assert not user.shown("more-power")


def test_the_rules_of_the_paper_are_in_view_beside_the_plan(launch):
    user = launch(size=(1366, 768))
    user.click("example-literacy")
    user.click("primary")
    grid = user.find("rules").findChild(Grid)
    assert grid.visibleRegion().boundingRect().height() == grid.height()
    assert "Modified two-stage, Method II; 38" in user.text() and "print 38" in user.text()
    assert "Replicates" not in tab_titles(user)


def test_data_like_mine_moves_to_the_results_at_the_finish(user, make_study):
    user.open(make_study(15, "plan").path)
    user.menu("plan")
    user.tab("On data like mine")
    before = re.search(r"This study's own values; [^%]*%", user.text())[0]
    user.open(make_study(15, "plan", "finish", name="finished").path)
    user.tab("On data like mine")
    assert before in user.text()
    user.menu("plan")
    assert "On data like mine" not in tab_titles(user)


def test_the_plan_answers_more_subjects_or_more_replicates(user, make_study):
    data = simulated(5)
    file = make_study(replicates=4, pilot_size=5, subject_word="litter")
    for arm, subjects in zip("AB", data.tolist(), strict=True):
        for values in subjects:
            file.apply(entering.record_values, arm, values[: 3 if arm == "B" else 4])
    user.open(file.path)
    user.menu("plan")
    assert "5 litters had fewer values" in user.text()
    user.tab("Replicates")
    user.fill(subject_cost="ten")
    assert user.find("subject_cost-error").text()
    user.fill(subject_cost="10")
    best = replicate_advice(file.study, 10).best.replicates
    assert f"take {best} values" in user.text() and not user.shown("subject_cost-error")
