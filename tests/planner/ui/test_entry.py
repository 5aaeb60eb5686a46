"""Typing values: in order, undone with a key, and never lost."""

import pytest
from PySide6.QtWidgets import QApplication

from planner.study import deciding
from planner.study.events import Exported, Recorded
from tests.planner.ui.subjects import column, on_disk, slow_disk


@pytest.fixture
def file(user, make_study):
    file = make_study(value_range=(0.0, 100.0))
    user.open(file.path)
    return file


def test_typing_without_a_pause_records_every_value_in_order(user, file):
    values = [float(value * 7 % 23) for value in range(40)]
    user.type("".join(f"{value:g}\n" for value in values))
    assert on_disk(file) == [(0, value) for value in values]
    assert user.find("count-1").text() == "15 of 15, and 25 more"


def test_a_decimal_comma_is_read_and_an_arrow_changes_the_arm(user, file):
    user.type("2,5\n")
    user.press("Down")
    user.type("0.025\n")
    assert on_disk(file) == [(0, 2.5), (1, 0.025)]


@pytest.mark.parametrize("text", ["12 mg", "1,250", "nan", "<0.5"])
def test_what_is_no_number_stays_in_its_field_with_the_reason(user, file, text):
    user.type(f"{text}\n")
    assert on_disk(file) == []
    assert user.find("value").text() == text
    assert text in user.find("entry-error").text()


def test_a_date_is_kept_and_one_that_is_no_date_is_refused_in_its_field(user, file):
    user.fill(value="1", date="2024-02-30")
    user.type("\n")
    assert on_disk(file) == []
    assert user.find("date").property("invalid")
    user.fill(date="2024-02-29")
    user.type("\n")
    assert [held.date for held in user.study.observations] == ["2024-02-29"]


def test_one_key_undoes_and_the_history_keeps_the_slip(user, file):
    user.type("1\n2\n")
    user.press("Ctrl+Z")
    assert on_disk(file) == [(0, 1.0)]
    user.menu("history")
    assert "Undid entry 3: 2 in A" in user.cells("events")[0][3]


@pytest.mark.parametrize(
    ("answer", "expected"), [("confirm-held", [1, 250, 3]), ("discard-held", [1, 3])]
)
def test_values_wait_in_order_behind_an_unlikely_one(user, file, answer, expected):
    user.type("1\n250\n3\n")
    assert on_disk(file) == [(0, 1.0)]
    assert "outside the design's range" in user.find("held").text()
    assert "behind it: 3 in A" in user.find("held").text()
    user.click(answer)
    assert [value for _, value in on_disk(file)] == expected
    confirmations = [event for event in user.study.standing(Recorded) if event.action.confirmed]
    assert len(confirmations) == (answer == "confirm-held")


def test_a_changed_value_keeps_its_place_and_half_typed_text_returns(user, file):
    user.type("250\n3\n4")
    user.click("edit-held")
    user.type("25\n")
    assert on_disk(file) == [(0, 25.0), (0, 3.0)]
    assert user.find("value").text() == "4"


def test_undo_behind_a_held_value_never_touches_a_recorded_one(user, file):
    user.type("1\n250\n", settle=False)
    user.press("Ctrl+Z")
    assert on_disk(file) == [(0, 1.0)]
    assert not user.shown("held")


def test_with_ids_enter_leads_from_the_id_to_the_value_and_back(user, file):
    user.find("id").setFocus()
    user.type("007\n5\n008\n6\n007\n7\n")
    assert [held.id for held in user.study.observations] == ["007", "008"]
    assert "already has the id" in user.find("held").text()


def test_pairs_are_typed_side_by_side_or_joined_later_by_id(user, make_study):
    user.open(make_study(layout="paired").path)
    user.type("5\n7\n")
    user.find("id").setFocus()
    user.type("p2\n4\n\n")
    assert user.study.collected == (1, 1)
    assert column(user, "State") == ["Measured, pilot", "Awaiting"]
    user.type("p2\n\n9\n")
    assert user.study.samples[0].tolist() == [-2, -5]
    assert (column(user, "A"), column(user, "B")) == (["5", "4"], ["7", "9"])


def test_closing_waits_for_values_on_their_way_to_a_slow_disk(user, file):
    with slow_disk(user):
        user.type("1\n2\n3\n", settle=False)
        assert not user.window.close()
    assert not user.window.isVisible()
    assert len(on_disk(file)) == 3


def test_closing_names_what_was_typed_but_not_recorded(user, file):
    user.type("250\n17")
    user.window.close()
    user.settle()
    assert "250 in A; 17" in user.text()
    user.type("\n")
    assert user.window.isVisible()
    assert user.find("value").text() == "17"


def test_other_pages_recall_a_value_that_is_not_recorded(user, file):
    user.type("250\n")
    user.menu("plan")
    user.menu("theme-dark")
    assert "250 in A" in user.find("left-unsaved").text()
    user.click("back")
    assert user.shown("held")
    assert not user.shown("left-unsaved")


def test_copying_the_observations_gives_a_table_and_enters_the_history(user, file):
    user.type("1\n2\n")
    user.click("copy-rows")
    copied = QApplication.clipboard().mimeData()
    assert [line.split("\t")[3] for line in copied.text().splitlines()] == ["Value", "1", "2"]
    assert "<table" in copied.html()
    assert isinstance(user.study.last_event.action, Exported)


@pytest.mark.parametrize("clicked", ["undo", "record", "page-title"])
def test_a_mouse_click_leaves_the_cursor_in_its_arm(user, file, clicked):
    user.press("Down")
    user.type("1\n2\n3" if clicked == "record" else "1\n2\n")
    user.point_at(clicked)
    user.type("4\n")
    assert {arm for arm, _ in on_disk(file)} == {1}
    assert on_disk(file)[-1] == (1, 4.0)


def test_a_value_sent_from_the_note_field_leaves_the_cursor_in_its_arm(user, file):
    user.type("↓1\t\tfasting\n2\n")
    assert on_disk(file) == [(1, 1.0), (1, 2.0)]


def test_the_cursor_is_back_in_its_arm_after_another_page(user, file):
    user.type("↓1\n")
    user.menu("history")
    user.menu("pilot")
    user.type("2\n")
    assert on_disk(file) == [(1, 1.0), (1, 2.0)]


def test_the_cursor_leaves_an_arm_that_the_design_no_longer_has(user, file):
    user.press("Down")
    file.apply(deciding.amend, arms=("A",))
    user.window.view.opened.look_again()
    user.settle()
    user.type("2\n")
    assert on_disk(file) == [(0, 2.0)]


def test_the_paste_button_gives_a_column_to_the_arm_with_the_cursor(user, file):
    user.press("Down")
    QApplication.clipboard().setText("1\n2\n")
    user.point_at("paste")
    user.click("accept")
    user.type("3\n")
    assert on_disk(file) == [(1, 1.0), (1, 2.0), (1, 3.0)]


def test_values_typed_on_after_a_refused_one_do_not_merge_with_it(user, file):
    user.type("1,250\n98\n7\n")
    assert on_disk(file) == []
    assert "runs on" in user.find("entry-error").text()
    user.type("\n")
    assert on_disk(file) == [(0, 1.250987)]


def test_a_click_on_an_arm_chooses_it_and_leaves_the_cursor_in_the_value(user, file):
    user.point_at("arm-2")
    user.type("1\n")
    user.point_at("arm-2")
    user.type("2\n")
    assert on_disk(file) == [(1, 1.0), (1, 2.0)]
    assert [user.find(name).isChecked() for name in ("arm-1", "arm-2")] == [False, True]


def test_one_id_and_one_enter_never_reach_both_arms(user, file):
    user.find("id").setFocus()
    user.type("p1\n5↓\n")
    assert on_disk(file) == [(1, 5.0)]


def test_enter_leads_from_the_baseline_to_the_value(user, make_study):
    user.open(make_study(baseline="Weight before").path)
    user.type("80\n78\n↓90\n91\n\n70\n")
    held = [(held.arm, held.cell("baseline"), held.value) for held in user.study.observations]
    assert held == [(0, 80, 78), (1, 90, 91), (1, None, 70)]
    assert column(user, "Reason or note") == ["", "", "no baseline"]


def test_yes_or_no_is_typed_or_clicked_and_a_third_answer_is_refused(user, make_study):
    file = make_study(estimand="risk-difference", half_width=0.2)
    user.open(file.path)
    user.type("y\nNo\n↓")
    user.point_at("yes")
    user.type("2\n")
    assert on_disk(file) == [(0, 1.0), (0, 0.0), (1, 1.0)]
    assert column(user, "Value") == ["yes", "no", "yes"]
    assert "neither yes nor no" in user.find("entry-error").text()


def test_someone_who_only_types_values_reads_nothing_of_awaiting(user, file):
    user.type("1\n2\n")
    assert user.find("to-go-1").text() == "13"
    assert not any(word in user.text().lower() for word in ("await", "waiting", "to enrol"))


def test_a_value_may_end_in_the_studys_unit_and_in_no_other(user, make_study):
    file = make_study(unit="g")
    user.open(file.path)
    user.type("3285 g\n3340g\n5 mg\n")
    assert on_disk(file) == [(0, 3285), (0, 3340)]
    assert "5 mg" in user.find("entry-error").text()
