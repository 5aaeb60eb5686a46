"""Pasting, dropping and importing; analysis of a file and of typed summaries."""

import re

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFileDialog

from planner import examples
from planner.store.study_file import StudyFile
from planner.ui.theme import LIGHT
from stats.estimands import ESTIMANDS
from tests.planner.ui.subjects import (
    click_cell,
    column,
    drag,
    enrol,
    in_view,
    states,
    stored,
    written,
)

BASE = "group,value\nA,1\nA,2\nA,3\nA,4\nA,10\nB,5\nB,7\nB,9\n"


def values(user):
    return [column.values.tolist() for column in user.study.columns]


def counted(user):
    return [user.find(f"counted-{arm}").text() for arm in (1, 2)]


def roles(user, columns):
    return [user.find(f"role-{letter}").currentText() for letter in "ABCDEFGH"[:columns]]


def marked(user):
    """The texts of the cells that bear each arm's mark, and of those that are struck through."""
    rows, found = user.find("cells").rows, {0: [], 1: [], "struck": []}
    for row in rows.items:
        for at, shown in enumerate(rows.columns):
            look = rows.style(row, at)
            found.get("struck" if look.struck else look.arm, []).append(shown.text(row))
    return found


def workbook(user, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(user.home / "book.xlsx")
    return user.home / "book.xlsx"


@pytest.fixture
def studying(user, make_study):
    user.open(make_study().path)
    return user


def test_a_pasted_column_goes_to_the_arm_in_focus_only_after_the_preview(studying):
    studying.type("↓")
    studying.paste("3\n1\n2\n")
    assert counted(studying) == ["0 in A", "3 in B"]
    assert values(studying) == [[], []]
    studying.type("\n")
    assert values(studying) == [[], [3, 1, 2]]
    studying.press("Ctrl+Z")
    assert values(studying) == [[], []]


def test_a_dropped_study_takes_the_place_of_the_open_one_and_gets_the_next_file(user, make_study):
    first, second = make_study(), make_study(name="other")
    assert not user.drop(first.path, second.path)
    for file in (first, second):
        assert user.drop(file.path)
        assert user.window.windowTitle().startswith(file.path.stem)
    user.drop(written(user, BASE))
    user.click("accept")
    assert [StudyFile(file.path).study.collected for file in (first, second)] == [(0, 0), (5, 3)]


def test_a_file_dropped_on_a_finished_study_is_refused(user, make_study):
    user.drop(make_study(15, "plan", "finish").path)
    user.drop(written(user, BASE))
    assert user.top is user.window
    assert "finished" in user.find("file-notice").text()


def test_a_problem_cell_is_marked_and_blocks_the_import_until_skipped(studying):
    studying.drop(written(studying, "group,value\nA,1\nB,<0.5\nB,2\n"))
    model = studying.find("cells").model()
    paper = [model.index(row, 1).data(Qt.ItemDataRole.BackgroundRole) for row in range(4)]
    assert [tint == QColor(LIGHT.error_tint) for tint in paper] == [False, False, True, False]
    assert "<0.5" in studying.find("accept").accessibleDescription()
    studying.click("answer-1")
    studying.click("accept")
    assert values(studying) == [[1], [2]]


def test_a_code_can_be_declared_missing(studying):
    studying.drop(written(studying, "group,value\nA,1\nB,UNK\nB,2\n"))
    studying.click("more")
    studying.fill(missing="UNK")
    studying.click("accept")
    assert values(studying) == [[1], [2]]


def test_an_ambiguous_decimal_mark_is_asked_about(studying):
    studying.drop(written(studying, "group;value\nA;1,250\nB;2,500\n"))
    assert not studying.find("accept").isEnabled()
    studying.click("answer-2")
    studying.click("accept")
    assert values(studying) == [[1.25], [2.5]]


def test_next_weeks_file_is_one_click_and_adds_only_its_new_rows(studying, choose_file):
    week = "id,arm,age,weight\n1,0,31,70.5\n2,1,45,81.5\n3,1,52,66.5\n"
    choose_file(written(studying, week))
    studying.click("import")
    studying.choose("role-D", "Outcome")
    studying.choose("label-1", "B")
    assert not studying.find("accept").isEnabled()
    studying.choose("label-2", "A")
    studying.click("accept")
    studying.drop(written(studying, f"{week}4,0,28,59.5\n", "later.csv"))
    assert studying.find("summary").text() == "3 already recorded (in grey), 1 new"
    studying.click("accept")
    assert values(studying) == [[81.5, 66.5], [70.5, 59.5]]
    studying.drop(studying.home / "later.csv")
    assert "already holds all" in studying.find("accept").accessibleDescription()


def test_columns_without_a_group_column_can_be_chosen_as_the_arms(studying):
    studying.drop(written(studying, "age,left,right\n31.5,1.5,2.5\n44.5,3.5,4.5\n"))
    studying.choose("role-C", "Values of A")
    studying.choose("role-B", "Values of B")
    assert roles(studying, 3) == ["Not used", "Values of B", "Values of A"]
    studying.click("accept")
    assert values(studying) == [[2.5, 4.5], [1.5, 3.5]]


def test_values_can_run_across_a_row(studying):
    studying.paste("A\t1\t2\nB\t3\t4\n")
    studying.click("more")
    studying.choose("direction", "Across")
    studying.click("accept")
    assert values(studying) == [[1, 2], [3, 4]]


def test_a_file_that_cannot_be_read_says_why(studying):
    studying.drop(studying.home / "gone.csv")
    assert "gone.csv" in studying.find("question").text()
    assert not studying.find("accept").isEnabled()


def test_a_dropped_file_is_analysed_to_welchs_interval(user):
    user.drop(written(user, BASE + "C,6\n"))
    for label, choice in (("label-1", "In the"), ("label-2", "In the"), ("label-3", "Leave")):
        user.choose(label, choice)
    user.click("accept")
    primary = user.window.view.analysis.lead.primary
    assert (primary.lower, primary.upper) == pytest.approx((-7.791882, 1.791882), abs=1e-6)
    user.click("swap")
    user.fill(confidence="90")
    primary = user.window.view.analysis.lead.primary
    assert (primary.lower, primary.upper) == pytest.approx((-0.805177, 6.805177), abs=1e-6)
    assert "B − A" in user.text()


def test_typed_summaries_give_the_same_interval_as_the_values(user):
    user.click("analyse-summaries")
    assert not user.find("primary").isEnabled()
    user.fill(n__1="5", mean__1="4", sd__1=str(12.5**0.5), n__2="3", mean__2="7", sd__2="-2")
    assert "negative" in user.find("sd-2-error").text()
    user.fill(sd__2="2")
    primary = user.window.view.analysis.lead.primary
    assert (primary.lower, primary.upper) == pytest.approx((-7.791882, 1.791882), abs=1e-6)
    user.tab("On data like mine")
    assert "needs the values" in user.text()


def test_editing_the_viscosity_example_keeps_its_known_sd(user):
    user.click("example-viscosity")
    user.fill(unit="cP")
    assert user.window.view.analysis.lead.intervals == examples.viscosity_analysis().lead.intervals


def test_the_first_problem_cell_is_scrolled_into_view(studying):
    rows = "".join(f"A,{value}\nB,{value}\n" for value in range(40))
    studying.drop(written(studying, f"group,value\n{rows}B,clumped\n{rows}"))
    table = studying.find("cells")
    assert table.viewport().rect().contains(table.visualRect(table.model().index(81, 1)))


def test_a_third_label_is_left_out_once_both_arms_have_one(studying):
    studying.drop(written(studying, "group,value\nx,1\ny,2\nz,3\n"))
    studying.choose("label-1", "B")
    studying.choose("label-3", "A")
    assert studying.find("label-2").currentText() == "Leave out"
    assert "“y” (1)" in studying.find("question").text()
    studying.choose("label-1", "Choose")
    assert not studying.find("accept").isEnabled()
    studying.choose("label-1", "B")
    studying.click("accept")
    assert values(studying) == [[3], [1]]


def test_a_row_held_back_for_a_respelt_id_can_be_declared_new(studying):
    studying.drop(written(studying, "id,group,value\n007,A,1.5\n"))
    studying.click("accept")
    studying.drop(written(studying, "id,group,value\n7,A,1.5\n", "other.csv"))
    assert not studying.find("accept").isEnabled()
    studying.click("append")
    studying.click("accept")
    assert values(studying) == [[1.5, 1.5], []]


def test_a_question_about_columns_shows_their_names_below_title_rows(studying):
    rows = "".join(f"{'AB'[at % 2]},{at}.5,{at}.25\n" for at in range(40))
    studying.drop(written(studying, f"Trial,,\nSite 2,,\n,,\ngroup,left,right\n{rows}"))
    assert studying.find("cells").rowAt(0) == 3


@pytest.mark.parametrize(("first", "warned"), [("3340", True), ("2950", False)])
def test_a_file_that_repeats_a_few_typed_values_is_warned_of(studying, first, warned):
    studying.type("3340\n3530\n3910\n")
    studying.drop(written(studying, f"id,group,value\n1,A,{first}\n2,A,3530\n3,A,3190\n4,B,3910\n"))
    assert ("count twice" in studying.text()) == warned


def test_the_sheet_keeps_its_columns_and_marks_each_arm_by_colour_and_shape(studying):
    studying.drop(written(studying, "site,value,group\nx,1,A\nx,2,B\ny,3,A\n"))
    assert [row[:3] for row in studying.cells("cells")[:2]] == [
        ["site", "value", "group"],
        ["x", "1", "A"],
    ]
    assert marked(studying) == {0: ["1", "3"], 1: ["2"], "struck": []}
    cells = [studying.find("cells").model().index(row, 1) for row in (1, 2)]
    tints = [cell.data(Qt.ItemDataRole.BackgroundRole) for cell in cells]
    shapes = [cell.data(Qt.ItemDataRole.DecorationRole).mask().toImage() for cell in cells]
    assert tints[0] != tints[1]
    assert shapes[0] != shapes[1]


def test_a_click_leaves_a_row_out_and_takes_a_summary_back_in(studying):
    studying.drop(written(studying, "rat,A,B\nr1,1,5\nr2,2,7\nr3,6,9\nMean,3,7\n"))
    assert marked(studying)["struck"] == ["Mean", "3", "7"]
    click_cell(studying, "cells", 2)
    click_cell(studying, "cells", 4)
    assert marked(studying) == {0: ["1", "6", "3"], 1: ["5", "9", "7"], "struck": ["r2", "2", "7"]}
    studying.type(" ")
    studying.click("accept")
    assert values(studying) == [[1, 6], [5, 9]]


def test_dragging_chooses_a_range_and_starting_afresh_drops_it(studying):
    studying.drop(written(studying, "day,A,B,C\n1,1.5,5,8\n2,2.5,7,8\n3,6.5,9,8\n4,7.5,4,8\n"))
    before = marked(studying)
    drag(studying, (1, 1), (2, 2))
    assert counted(studying) == ["2 in A", "2 in B"]
    studying.click("reset")
    assert marked(studying) == before
    drag(studying, (3, 2), (0, 1))
    studying.click("accept")
    assert values(studying) == [[1.5, 2.5, 6.5], [5, 7, 9]]


VISITS = "id,group,visit,value\n1,A,week 0,10\n1,A,week 12,1\n2,B,week 0,20\n2,B,week 12,2\n"


def test_a_filter_keeps_one_visit_is_remembered_and_can_be_removed(studying):
    studying.drop(written(studying, VISITS))
    studying.click("more")
    studying.choose("where", "visit")
    studying.choose("where-value", "week 12")
    studying.click("accept")
    assert values(studying) == [[1], [2]]
    studying.drop(written(studying, f"{VISITS}3,A,week 0,30\n3,A,week 12,3\n"))
    studying.click("more")
    assert studying.find("where-value").currentText() == "week 12"
    assert marked(studying)[0] == ["3"]
    studying.choose("where", "No filter")
    assert not studying.find("accept").isEnabled()


@pytest.mark.parametrize(("answer", "expected"), [("answer-1", 4), ("answer-2", 2)])
def test_a_question_is_answered_by_its_buttons(studying, answer, expected):
    studying.drop(written(studying, "A,,B,\n1.5,2.5,5.5,6.5\n3.5,4.5,7.5,9.5\n"))
    assert not studying.find("accept").isEnabled()
    studying.click(answer)
    assert counted(studying) == [f"{expected} in A", f"{expected} in B"]


def test_each_arm_can_have_a_sheet(studying):
    studying.drop(workbook(studying, A=[["weight"], [1.5], [2.5]], B=[["weight"], [7.5]]))
    studying.click("answer-3")
    studying.find("parts").setCurrentIndex(1)
    assert marked(studying)[1] == ["7.5"]
    studying.click("accept")
    assert values(studying) == [[1.5, 2.5], [7.5]]


@pytest.mark.parametrize(("answer", "state"), [("answer-1", "awaiting"), ("answer-2", "lost")])
def test_empty_outcomes_are_asked_about_once(studying, answer, state):
    week = "id,group,value\np1,A,1.5\np2,B,\n"
    studying.drop(written(studying, week))
    assert "still to come" in studying.find("accept").accessibleDescription()
    studying.click(answer)
    studying.click("accept")
    studying.drop(written(studying, week.replace("B,", "B,2.5") + "p3,B,\n"))
    studying.click("accept")
    file = studying.window.view.opened.file
    assert states(file) == {"p1": "measured", "p2": "measured", "p3": state}


def test_conflicts_are_folded_and_each_is_kept_or_taken_with_a_reason(studying):
    week = "id,group,value\np1,A,1.5\np2,A,2.5\np3,B,3.5\np4,B,4.5\n"
    studying.drop(written(studying, week))
    studying.click("accept")
    studying.drop(written(studying, week.replace("1.5", "1.6").replace("3.5", "3.6")))
    assert not studying.shown("conflicts")
    studying.click("review")
    assert column(studying, "In the study", "conflicts") == ["◉ Keep value 1.5", "◉ Keep value 3.5"]
    assert not studying.find("accept").isEnabled()
    studying.click("use-all")
    click_cell(studying, "conflicts", 0, 1)
    studying.click("accept")
    assert studying.shown("reason-error")
    studying.give_reason("the laboratory reissued it")
    assert values(studying) == [[1.5, 2.5], [3.6, 4.5]]
    assert studying.study.last_event.reason == "the laboratory reissued it"


def test_an_allocation_cannot_be_overruled_by_a_file(user, make_study):
    file = make_study(randomise=True)
    user.open(file.path)
    enrol(user, "p1")
    other = {"A": "B", "B": "A"}[user.find("allocation").text()]
    user.click("reject")
    user.drop(written(user, f"id,group,value\np1,{other},1.5\n"))
    assert not user.find("accept").isEnabled()
    user.click("reject")
    user.drop(written(user, "id,value\np1,1.5\n"))
    assert not user.shown("label-1")
    user.click("accept")
    assert stored(file).subjects[0].values == (1.5,)


def test_pairs_are_read_from_two_columns_although_the_file_has_a_group_column(user, make_study):
    user.open(make_study(layout="paired", arms=("After", "Before")).path)
    user.drop(written(user, "id,group,pre,post\n1,x,10.5,8.5\n2,y,12.5,9.5\n3,x,11.5,7.5\n"))
    assert roles(user, 4) == ["Id", "Not used", "Outcome", "Outcome"]
    assert "“x”" not in user.text()
    user.choose("label-1", "Before")
    user.choose("label-2", "After")
    user.click("accept")
    assert values(user) == [[8.5, 9.5, 7.5], [10.5, 12.5, 11.5]]


def test_a_baseline_column_can_be_chosen(user, make_study):
    user.open(make_study(baseline="Weight at entry").path)
    user.drop(written(user, "group,w0,w1\nA,80.5,78.5\nB,90.5,91.5\n"))
    user.choose("role-B", "Baseline")
    user.click("accept")
    assert [(held.cell("baseline"), held.value) for held in user.study.observations] == [
        (80.5, 78.5),
        (90.5, 91.5),
    ]


def test_a_file_of_two_words_is_analysed_as_yes_or_no(user):
    rows = ["A,cured"] * 6 + ["A,ill"] * 4 + ["B,cured"] * 2 + ["B,ill"] * 8
    user.drop(written(user, "group,outcome\n" + "\n".join(rows)))
    user.choose("estimand", ESTIMANDS["risk-difference"].label)
    user.click("answer-1")
    user.click("accept")
    assert user.window.view.analysis.lead.primary.estimate == pytest.approx(0.6 - 0.2)


def test_labels_that_differ_in_case_are_merged_with_a_warning_and_can_be_parted(user):
    user.drop(written(user, "group,value\nRR,1.5\nRR,2.5\nRr,5.5\nRr,7.5\nWT,3.5\nWT,4.5\n"))
    assert counted(user) == ["4 in RR", "2 in WT"]
    assert "differ only in case" in user.find("question").text()
    assert "--" not in user.text()
    user.choose("label-3", "Leave out")
    user.choose("label-2", "Another arm")
    user.click("accept")
    assert user.window.view.analysis.lead.primary.estimate == 2 - 6.5


def test_the_chooser_offers_spss_and_stata_files(studying, monkeypatch):
    filters = []
    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *given: filters.append(given[3]) or ("", "")
    )
    studying.click("import")
    assert {"*.sav", "*.dta"} <= set(re.findall(r"\*\.\w+", filters[0]))


def test_a_growing_export_opens_at_its_first_new_row(studying):
    rows = [f"p{at},{'AB'[at % 2]},{at % 9}.5\n" for at in range(120)]
    studying.drop(written(studying, "id,group,value\n" + "".join(rows[:70])))
    studying.click("accept")
    studying.drop(written(studying, "id,group,value\n" + "".join(rows)))
    assert in_view(studying.find("cells"), 71)


FEEDS = "feed,Weight (g)\n" + "".join(
    f"{feed},{base + step}\n"
    for feed, base in (("oats", 10), ("rye", 20), ("soy", 35))
    for step in (0, 1, 3)
)


def test_three_arms_are_compared_with_a_control_that_can_be_changed(user):
    user.drop(written(user, FEEDS))
    assert not user.find("accept").isEnabled()
    user.click("answer-1")
    user.click("accept")
    found = user.window.view.analysis
    assert (found.question.outcome, found.question.unit) == ("Weight", "g")
    assert [each.primary.estimate for each in found.analyses] == pytest.approx([10, 25])
    user.choose("control", "Each other arm with soy")
    estimates = [each.primary.estimate for each in user.window.view.analysis.analyses]
    assert estimates == pytest.approx([-25, -15])


def test_a_result_from_two_of_three_arms_offers_all_of_them(user):
    user.drop(written(user, FEEDS))
    user.choose("label-1", "In the")
    user.choose("label-2", "In the")
    user.click("accept")
    assert "“soy”" in user.text()
    assert "--" not in user.text()
    user.click("all-arms")
    user.click("answer-4")
    user.click("accept")
    assert len(user.window.view.analysis.analyses) == 3
    assert not user.shown("all-arms")


def test_a_repeating_mouse_is_asked_about_and_counts_once(user):
    rows = (f"{arm}{m},{arm},{m}.{r}" for arm in "AB" for m in (1, 2, 4) for r in (1, 2))
    user.drop(written(user, "\n".join(["Mouse,group,value", *rows])))
    user.click("answer-1")
    assert counted(user) == ["3 in A", "3 in B"]
    assert roles(user, 3) == ["Subject of several rows", "Arm", "Outcome"]
    user.click("accept")
    assert [group.n for group in user.window.view.analysis.groups] == [3, 3]


def test_counted_rows_are_no_subjects(user):
    user.drop(written(user, "arm,healed,n\nA,yes,30\nA,no,20\nB,yes,18\nB,no,32\n"))
    user.choose("estimand", ESTIMANDS["risk-difference"].label)
    user.click("answer-1")
    user.click("accept")
    found = user.window.view.analysis
    assert (found.from_counts, [group.events for group in found.groups]) == (True, [30, 18])


def test_a_files_columns_become_variables_of_the_study(studying):
    text = "id,group,value,age,sick\np1,A,1.5,31,no\np2,B,2.5,45,yes\n"
    studying.drop(written(studying, text))
    studying.choose("role-D", "New characteristic")
    studying.choose("role-E", "New harm")
    assert not studying.find("accept").isEnabled()
    studying.click("declare")
    assert roles(studying, 5)[3:] == ["age", "sick"]
    studying.click("accept")
    assert [list(held.cells.values()) for held in studying.study.observations] == [[31, 0], [45, 1]]


def test_a_pasted_list_of_ids_is_randomised_evenly(user, make_study):
    user.open(make_study(randomise=True).path)
    user.paste("".join(f"M{number}\n" for number in range(1, 13)))
    user.click("answer-1")
    assert not user.shown("counted-1")
    user.click("accept")
    assert user.study.enrolled == (6, 6)


def test_a_file_with_arms_leads_out_of_a_study_that_would_draw_its_own(user, make_study):
    user.open(make_study(randomise=True).path)
    user.drop(written(user, "id,group,value\np1,A,1.5\np2,B,2.5\n"))
    user.click("elsewhere")
    user.fill(randomised_elsewhere="sealed envelopes")
    user.click("accept")
    user.click("accept")
    assert (values(user), user.study.design.is_randomised) == ([[1.5], [2.5]], True)


def test_a_blank_outcome_of_an_awaited_subject_is_not_called_recorded(studying):
    studying.drop(written(studying, "id,group,value\np1,A,1.5\np2,B,\n"))
    studying.click("answer-1")
    studying.click("accept")
    studying.drop(studying.home / "data.csv")
    assert [row[-1] for row in studying.cells("cells")[1:]] == [
        "Already recorded",
        "No outcome yet",
    ]
