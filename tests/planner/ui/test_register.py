"""Subjects in the window: enrolled, randomised, awaited, corrected, and undone."""

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QScrollArea

from planner.errors import Refusal
from planner.store.study_file import StudyFile
from planner.study import entering
from planner.study.events import Allocated
from planner.study.subjects import Entry
from tests.planner.ui.subjects import column, enrol, in_view, on_disk, slow_disk, states, stored


@pytest.fixture
def start(user, make_study):
    def opened(n=0, *verbs, **design):
        file = make_study(n, *verbs, **design)
        user.open(file.path)
        user.menu("pilot")
        return file

    return opened


def test_an_outcome_typed_with_its_id_finds_its_arm_and_keeps_its_place(user, start):
    file = start()
    enrol(user, "p1", "B")
    enrol(user, "p2", "A")
    assert column(user, "State") == ["Awaiting", "Awaiting"]
    assert "2 outcomes: p1, p2" in user.find("waiting").text()
    user.find("id").setFocus()
    user.type("p2\n4\np1")
    assert user.find("arm-2").isChecked()
    user.type("\n5\np3\n6\n")
    assert on_disk(file) == [(1, 5.0), (0, 4.0), (0, 6.0)]
    assert column(user, "Id") == ["p1", "p2", "p3"]
    assert not user.shown("waiting")


def test_still_to_enrol_allows_for_dropout_and_for_the_awaited(user, start):
    start(dropout=25.0)
    user.type("1\n2\n3\n")
    enrol(user, "p1", "A")
    # ⌈(15 − 3) / 0.75⌉ − 1 and ⌈15 / 0.75⌉
    assert [user.find(f"to-go-{arm}").text() for arm in (1, 2)] == ["15", "20"]
    assert user.find("count-1").text() == "3 of 15 measured, 1 awaiting"


def test_an_id_enrolled_twice_is_refused_in_its_field(user, start):
    file = start()
    enrol(user, "p1", "A")
    enrol(user, "p1", "B")
    assert "enrolled already" in user.find("id-error").text()
    assert on_disk(file) == [(0, None)]


def test_the_row_of_an_awaited_subject_takes_its_outcome_or_its_loss(user, start):
    file = start()
    for identifier in ("p1", "p2"):
        enrol(user, identifier, "B")
    user.select("subjects", 0)
    user.click("outcome")
    user.type("7\n")
    assert not user.shown("mark-lost")
    user.click("show-awaiting")
    assert column(user, "Id") == ["p2"]
    user.select("subjects", 0)
    user.click("mark-lost")
    user.type("moved away\n")
    assert states(file) == {"p1": "measured", "p2": "lost"}
    assert stored(file).subjects[1].reason == "moved away"


def test_a_subject_who_was_never_entered_can_be_recorded_as_lost(user, start):
    file = start()
    for arm in "AB":
        user.click("lost")
        user.choose("arm", arm)
        user.fill(id="7")
        user.click("accept")
    assert on_disk(file) == [(0, None), (1, None)]
    assert "should be paired" in user.find("remark").text()


def test_a_pair_is_enrolled_lost_and_corrected_as_one_row(user, start):
    file = start(layout="paired")
    enrol(user, "p1")
    user.find("id").setFocus()
    user.type("p1\n5\n\np2\n1\n2\n")
    user.press("F2")
    user.choose("half", "B")
    user.fill(value="3", to_id="q2")
    user.give_reason()
    user.select("subjects", 0)
    user.click("mark-lost")
    user.click("accept")
    assert states(file) == {"p1": "lost", "q2": "measured"}
    assert [subject.values for subject in stored(file).subjects] == [(5, None), (1, 3)]


def test_a_correction_changes_any_field_keeps_the_place_and_excludes_nobody(user, start):
    file = start(baseline="Before", value_range=(0.0, 100.0))
    user.type("10\n1\n20\n2\n")
    user.select("subjects", 0)
    user.click("correct")
    user.choose("to_arm", "B")
    user.fill(value="500", baseline="11", to_id="p9", date="2024-03-01", note="left arm")
    user.give_reason("misread")
    user.click("confirm")
    first, _ = stored(file).observations
    assert (first.arm, first.id, first.value, first.cell("baseline")) == (1, "p9", 500, 11)
    assert (first.date, first.note, first.excluded) == ("2024-03-01", "left arm", None)


def test_an_outcome_typed_for_the_wrong_subject_is_awaited_again(user, start):
    file = start()
    user.type("1\n")
    user.menu("correct")
    user.click("awaiting")
    user.give_reason()
    assert list(states(file).values()) == ["awaiting"]


def test_correcting_a_note_leaves_every_digit_of_the_value(user, make_study):
    file = make_study()
    file.apply(entering.record, [Entry("A", 0.1 + 0.2)])
    user.open(file.path)
    user.menu("correct")
    user.fill(note="fasting")
    user.give_reason()
    assert on_disk(file) == [(0, 0.1 + 0.2)]


def test_excluding_and_reinstating_keep_their_reasons(user, start):
    start()
    user.type("1\n")
    for reason, state in (("broken scale", "Excluded"), ("scale was fine", "Measured, pilot")):
        user.click("exclude")
        user.give_reason(reason)
        assert (user.study.last_event.reason, column(user, "State")) == (reason, [state])


def test_a_long_reason_is_shown_whole_in_the_register_and_the_history(user, start):
    start()
    user.type("1\n2\n")
    user.click("exclude")
    user.give_reason(reason := " ".join(["the cuff was of the wrong size"] * 5))
    for page, name, row, title in (
        ("pilot", "subjects", 1, "Reason or note"),
        ("history", "events", 0, "What"),
    ):
        user.menu(page)
        table = user.find(name)
        assert reason in column(user, title, name)[row]
        at = [shown.title for shown in table.rows.columns].index(title)
        room = QRect(0, 0, table.columnWidth(at) - 16, 0)
        needed = table.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, reason).height()
        assert table.rowHeight(row) >= needed > 1.5 * table.fontMetrics().height()


@pytest.mark.parametrize("search", ["", "s1A"])
def test_a_new_entry_comes_into_view_although_an_old_row_was_selected(user, start, search):
    start(40)
    user.fill(find__subject=search)
    user.select("subjects", 0)
    user.find("value").setFocus()
    user.type("51.25\n")
    assert column(user, "Value")[80] == "51.25"
    assert in_view(user.find("subjects"), 80)


def test_another_programs_entry_leaves_the_selection_alone(user, start):
    file = start(3)
    user.select("subjects", 1)
    file.apply(entering.record, [Entry("A", 50.0)])
    user.window.view.opened.look_again()
    user.settle()
    assert len(user.cells("subjects")) == 7
    assert user.action("correct").text() == "Correct s0B…"


def test_undo_names_and_reverses_the_correction_and_asks_before_the_import(user, start):
    file = start(20)
    before = on_disk(file)
    user.select("subjects", 0)
    user.press("F2")
    user.fill(value="50.5")
    user.give_reason()
    assert user.find("undo").text() == "Undo the correction of subject s0A in A"
    user.click("undo")
    assert on_disk(file) == before
    assert user.action("undo").text() == "Undo the import of 40 rows"
    user.click("undo")
    assert "removes 40 rows" in user.text()
    user.type("\n")
    assert on_disk(file) == before
    user.click("undo")
    user.click("accept")
    assert on_disk(file) == []
    user.click("redo")
    user.menu("redo")
    assert on_disk(file) == [(0, 50.5), *before[1:]]
    assert not user.shown("redo")


def test_the_undo_key_pressed_too_often_stops_at_the_question(user, start):
    file = start(20)
    with slow_disk(user):
        user.type("50\n", settle=False)
        for _ in range(4):
            QTest.keyClick(user.find("value"), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    user.click("reject")
    assert user.top is user.window
    assert len(on_disk(file)) == 40


def test_the_allocation_is_shown_only_once_it_is_on_disk_and_is_drawn_once(user, start):
    arms = ("Periodontal treatment at once", "Periodontal treatment after the birth")
    file = start(randomise=True, arms=arms)
    user.click("primary")
    user.fill(id="p1")
    button = user.find("accept").mapTo(user.top, QPoint())
    with slow_disk(user):
        user.type("\n\n", settle=False)
        QTest.mouseDClick(user.find("accept"), Qt.MouseButton.LeftButton)
        assert not user.shown("allocation")
    user.type("\n\n")
    QTest.mouseClick(user.find("accept"), Qt.MouseButton.LeftButton)
    user.settle()
    (event,) = stored(file).standing(Allocated)
    shown = user.find("allocation")
    assert shown.text() == arms[event.action.rows[0].arm]
    assert user.find("accept").mapTo(user.top, QPoint()) == button
    assert shown.font().pointSizeF() > 2.5 * user.find("accept").font().pointSizeF()
    user.click("reject")
    assert "cannot be undone" in user.find("undo").accessibleDescription()


@pytest.mark.parametrize("reached_the_disk", [False, True])
def test_a_retry_after_a_failed_write_never_draws_twice(user, start, monkeypatch, reached_the_disk):
    file, write = start(randomise=True), StudyFile.apply

    def failing(self, *arguments):
        if reached_the_disk:
            write(self, *arguments)
        raise Refusal("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(StudyFile, "apply", failing)
        enrol(user, "p1")
    assert not user.shown("allocation")
    user.click("accept")
    (event,) = stored(file).standing(Allocated)
    told = user.find("id-error" if reached_the_disk else "allocation").text()
    assert ("p1 in " if reached_the_disk else "") + "AB"[event.action.rows[0].arm] in told


def test_a_stratified_study_needs_stratum_and_baseline_and_takes_only_its_own_ids(user, start):
    file = start(randomise=True, strata=("North", "South"), baseline="Before")
    enrol(user, "p1")
    assert user.shown("baseline-error")
    user.fill(baseline="80")
    user.click("accept")
    assert user.shown("stratum-error")
    user.choose("stratum", "South")
    user.click("accept")
    user.click("next-subject")
    assert user.find("id").text() == user.find("baseline").text() == ""
    user.click("reject")
    user.find("id").setFocus()
    user.type("p1\n75\np2\n70\n")
    (subject,) = stored(file).subjects
    assert (subject.cell("stratum"), subject.cell("baseline"), subject.values) == (
        "South",
        80,
        (75,),
    )
    assert "“p2” is not enrolled" in user.find("held").text()
    user.click("discard-held")
    user.click("correct")
    assert not user.shown("to_arm")


def test_the_accrual_curve_appears_once_enrolment_spans_days(user, make_study):
    file = make_study()
    for day in range(1, 6):
        file.apply(entering.enrol, "A", identifier=f"p{day}", date=f"2024-03-0{day}")
    user.open(file.path)
    user.tab("Progress")
    assert "accrual" in [getattr(block, "name", "") for block in user.find("outlook").view.blocks]


def test_in_a_narrow_window_the_form_folds_and_needs_no_scrolling_sideways(user, start):
    start(2, baseline="Before", arms=("Caffeine", "Placebo"))
    user.window.resize(760, 720)
    user.settle()
    assert user.find("date").mapTo(user.window, QPoint()).x() < 300
    assert user.window.view.page.findChild(QScrollArea).horizontalScrollBar().maximum() == 0


@pytest.mark.parametrize("design", [{}, {"randomise": True}])
def test_pasted_outcomes_go_to_the_arms_of_their_ids(user, make_study, design):
    file = make_study(**design)
    for at in range(5):  # the limit on imbalance gives each arm at least one
        file.apply(entering.enrol, None if design else "AB"[at % 2], identifier=f"p{at}")
    arms = [arm for arm, _ in on_disk(file)]
    user.open(file.path)
    user.paste("id\tvalue\n" + "".join(f"p{at}\t{at}.5\n" for at in range(5)))
    user.click("accept")
    assert on_disk(file) == [(arm, at + 0.5) for at, arm in enumerate(arms)]


def test_a_baseline_typed_again_is_never_taken_for_the_outcome(user, start):
    file = start(baseline="Before")
    for identifier in ("p1", "p2"):
        enrol(user, identifier, baseline="80")
    user.find("id").setFocus()
    user.type("p1\n80\n78\np2\n\n75\n")
    assert on_disk(file) == [(0, 78), (0, 75)]


@pytest.mark.parametrize("keys", ["Ctrl+Y", "Ctrl+Shift+Z"])
def test_a_key_redoes(user, start, keys):
    file = start()
    user.type("1\n")
    user.press("Ctrl+Z")
    user.press(keys)
    assert on_disk(file) == [(0, 1)]


def test_an_id_typed_in_the_other_case_finds_the_awaited_subject(user, start):
    file = start()
    enrol(user, "P03", "B")
    user.find("id").setFocus()
    user.type("p03\n5\n")
    assert states(file) == {"P03": "measured"}


def test_a_study_without_strata_asks_for_none(user, start):
    file = start(randomise=True, baseline="Before")
    user.menu("enrol")
    user.type("p1\t150\n")
    assert [(held.cell("stratum"), held.cell("baseline")) for held in stored(file).subjects] == [
        (None, 150)
    ]


def test_awaited_outcomes_past_the_pilot_are_told_from_those_that_it_needs(user, make_study):
    file = make_study(14)
    for identifier in ("p1", "p2"):
        file.apply(entering.enrol, "A", identifier=identifier)
    user.open(file.path)
    assert user.find("waiting").text() == "The next step needs 1 of the 2 awaited outcomes: p1."
