"""One notice at a time, counts that agree with the next step, and whole labels."""

import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QLabel, QPushButton

from planner.analysis.progress import dropout_caution
from planner.study import correcting, entering
from planner.study.subjects import Entry
from planner.ui.widgets.banner import Banner
from tests.planner.ui.subjects import states, stored


def banners(user):
    return [
        banner.objectName() for banner in user.window.findChildren(Banner) if banner.isVisible()
    ]


def enrolled(file, n, *, lost=0, measured=0):
    ids = [f"p{at}" for at in range(n)]
    file.apply(entering.enrol_batch, [Entry("AB"[at % 2], None, ids[at]) for at in range(n)])
    outcomes = [Entry(None, None, name, loss="moved") for name in ids[:lost]]
    outcomes += [Entry(None, 50 + at % 7, ids[at]) for at in range(lost, lost + measured)]
    if outcomes:
        file.apply(entering.record, outcomes)
    return file


def test_one_notice_shows_at_a_time_and_the_most_urgent_first(user, make_study):
    user.open(enrolled(make_study(dropout=5.0, value_range=(0.0, 100.0)), 12, lost=8).path)
    assert banners(user) == ["warnings"]
    user.type("5\n")
    assert banners(user) == ["remark"]
    user.type("500\n")
    for name in ("held", "remark", "warnings", "waiting", "held"):
        assert banners(user) == [name]
        user.click("next-notice")
    user.click("dismiss")
    user.click("discard-held")
    assert banners(user) == ["warnings"]
    assert "8 of the 13 enrolled" in user.text()
    user.menu("history")
    assert banners(user) == []


def test_a_notice_that_came_while_its_tab_was_hidden_shows_with_the_tab(user, make_study):
    file = make_study(15, "plan")
    user.open(file.path)
    user.menu("plan")
    user.tab("Calculation")
    file.apply(correcting.exclude, "A", "s0A", reason="ill")
    user.window.view.opened.look_again()
    user.settle()
    assert banners(user) == []
    user.tab("Summary")
    assert len(banners(user)) == 1


@pytest.mark.parametrize(
    ("lost", "measured", "doubted"),
    # For 60 subjects and 20%, the binomial 1% tails are 4 or fewer, and 21 or more.
    [(22, 0, True), (21, 39, True), (20, 40, False), (5, 55, False), (4, 56, True), (0, 40, False)],
)
def test_a_guessed_dropout_is_doubted_only_when_the_losses_contradict_it(
    make_study, lost, measured, doubted
):
    caution = dropout_caution(
        enrolled(make_study(dropout=20.0), 60, lost=lost, measured=measured).study
    )
    assert (caution and caution.facts) == ({"lost": lost, "enrolled": 60} if doubted else None)


@pytest.mark.parametrize(("lost", "doubted"), [(0, False), (5, False), (22, True)])
def test_many_losses_are_doubted_where_the_design_expects_none(make_study, lost, doubted):
    study = enrolled(make_study(), 60, lost=lost, measured=10).study
    assert (dropout_caution(study) is not None) == doubted


def test_still_to_enrol_names_the_dropout(user, make_study):
    user.open(make_study(dropout=20.0).path)
    assert (user.find("to-go-1").text(), user.find("count-1").text()) == ("19", "0 of 15 measured")
    assert "20% dropout" in user.find("dropout-note").text()


def test_the_pilot_is_not_counted_full_while_one_of_its_subjects_is_awaited(user, make_study):
    file = enrolled(make_study(), 34)
    file.apply(entering.record, [Entry(None, 50 + at % 7, f"p{at}") for at in range(1, 34)])
    user.open(file.path)
    assert user.find("step-pilot").accessibleDescription() == "29 of 30, 1 awaited"
    assert user.find("count-1").text() == "14 of 15 measured, and 2 more, 1 awaiting"
    assert user.find("to-go-1").text() == "1"


def test_the_rail_never_counts_past_the_target(user, make_study):
    user.open(make_study(40, "plan").path)
    assert user.find("step-collect").accessibleDescription() == "30 of 30, and 50 more"


def test_long_names_are_shown_whole(user, make_study):
    baseline, outcome = "Pocket depth at the baseline visit", "Mean pocket depth at the fifth visit"
    arms = ("Periodontal treatment during the pregnancy", "Periodontal treatment after the birth")
    title = f"{outcome} after {arms[0]}"
    user.open(make_study(2, baseline=baseline, outcome=outcome, arms=arms, title=title).path)
    user.type("50\n51\n")
    for name in (baseline, outcome, title, *arms):
        assert name in user.text()
    words = [part for kind in (QLabel, QPushButton) for part in user.window.findChildren(kind)]
    assert [part.text() for part in words if "…" in part.text().rstrip("…")] == []


def test_many_rows_are_lost_in_one_step_and_come_back_with_one_undo(user, make_study):
    file = enrolled(make_study(), 5, measured=1)
    user.open(file.path)
    user.select_rows("subjects", 0, 3)
    user.click("mark-lost")
    assert "Record 3 subjects as lost" in user.text()
    user.give_reason("site closed")
    assert list(states(file).values()) == ["measured", "lost", "lost", "lost", "awaiting"]
    assert {subject.reason for subject in stored(file).subjects[1:4]} == {"site closed"}
    user.click("undo")
    assert sum(stored(file).awaiting) == 4


def test_no_button_covers_a_cell(user, make_study):
    user.open(enrolled(make_study(), 3).path)
    user.select("subjects", 2)

    def area(name):
        return QRect(user.find(name).mapTo(user.window, QPoint()), user.find(name).size())

    for name in ("outcome", "mark-lost", "correct", "exclude"):
        assert not area(name).intersects(area("subjects"))
