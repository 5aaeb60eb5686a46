"""The user, a slow disk and another program, each acting before the others have finished."""

import threading
from contextlib import contextmanager

import pytest
from PySide6.QtWidgets import QLineEdit

from planner.store.study_file import StudyFile
from planner.study import deciding, entering
from planner.study.subjects import Entry
from planner.ui import open_study
from planner.ui.forms import analysis
from planner.ui.pages import results
from tests.planner.ui.subjects import slow_disk


def recorded(file):
    return [held.value for held in StudyFile(file.path).study.observations]


@pytest.fixture(autouse=True)
def unwatched(monkeypatch):
    """The window learns of another program's change only when it writes, or is told to look."""
    monkeypatch.setattr(open_study, "_WATCH", 3_600_000)


@contextmanager
def held_up(monkeypatch, module, name):
    """Holds a worker just before it returns from `name`; the event is set once it is there."""
    reached, release, real = threading.Event(), threading.Event(), getattr(module, name)

    def slow(*arguments, **options):
        result = real(*arguments, **options)
        reached.set()
        release.wait(120)
        return result

    monkeypatch.setattr(module, name, slow)
    try:
        yield reached
    finally:
        release.set()


def test_undo_spares_an_entry_that_the_window_has_not_shown(user, make_study):
    file = make_study()
    user.open(file.path)
    user.type("1\n")
    file.apply(entering.record, [Entry("B", 4.0)])
    user.press("Ctrl+Z")
    assert recorded(file) == [1, 4]
    assert "nothing was done" in user.find("remark").text()
    assert len(user.cells("subjects")) == 2


def test_an_overrun_that_arrives_during_the_finish_dialog_must_still_be_chosen(user, make_study):
    file = make_study(15, "plan")
    user.open(file.path)
    user.menu("finish")
    file.apply(entering.record, [Entry("B", 70.0)])
    user.click("accept")
    assert StudyFile(file.path).study.finish is None
    user.click("reject")
    user.menu("finish")
    user.click("use-all")
    user.click("accept")
    assert user.study.ending == "all"


def test_an_import_on_its_way_to_the_disk_cannot_be_sent_again(user, make_study, qtbot):
    file = make_study()
    user.open(file.path)
    user.paste("1\n2\n")
    user.click("accept")
    user.paste("1\n2\n")
    user.click("append")
    user.click("more")
    preview, first = user.top, user.top.seen
    with slow_disk(user):
        user.find("accept").click()
        user.find("missing").insert("UNK")
        qtbot.waitUntil(lambda: preview.seen is not first, timeout=120_000)
        user.find("accept").click()
    assert recorded(file) == [1, 2, 1, 2]


def test_a_study_that_is_slow_to_open_waits_for_the_present_studys_dialog(user, make_study):
    first, second = make_study(), make_study(name="other")
    user.open(first.path)
    with slow_disk(user):
        user.window.receive(second.path)
        user.action("lost").trigger()
    assert user.window.view.title() == "trial"
    user.click("accept")
    assert (recorded(first), recorded(second)) == ([None], [])
    assert user.window.view.title() == "other"


def test_a_closing_that_waited_for_the_disk_also_waits_for_a_dialog(user, make_study):
    file = make_study()
    user.open(file.path)
    with slow_disk(user):
        user.type("1\n", settle=False)
        user.action("close").trigger()
        user.action("lost").trigger()
    assert user.window.view.title() == "trial"
    user.click("accept")
    assert recorded(file) == [1, None]
    assert user.shown("start")


def test_a_study_that_is_slow_to_open_gives_way_to_a_later_request(user, make_study):
    user.open(make_study().path)
    other = make_study(name="other")
    with slow_disk(user):
        user.window.receive(other.path)
        user.action("new").trigger()
    assert user.window.view.title() == "New study"


def test_saving_the_design_shows_what_another_program_changed_meanwhile(user, make_study):
    file = make_study()
    user.open(file.path)
    user.menu("design")
    user.fill(outcome="Weight")
    file.apply(deciding.amend, half_width=0.5)
    user.type("\t")
    assert (user.study.design.outcome, user.study.design.half_width) == ("Weight", 0.5)
    assert user.find("half_width").text() == "0.5"


def test_a_result_that_arrives_after_a_reopening_stays_hidden(user, make_study, monkeypatch, qtbot):
    file = make_study(15, "plan", "finish")
    with held_up(monkeypatch, results, "analyse_study") as reached:
        user.window.receive(file.path)
        qtbot.waitUntil(reached.is_set, timeout=120_000)
        file.apply(deciding.reopen, reason="one more site")
        user.window.view.opened.look_again()
        qtbot.waitUntil(lambda: user.study.finish is None, timeout=120_000)
    user.settle()
    assert "stays hidden" in user.text()
    assert not user.shown("summary")


def test_an_analysis_overtaken_by_an_edit_is_not_offered_for_export(user, monkeypatch, qtbot):
    user.click("example-viscosity")
    view, offered = user.window.view, []
    view.changed.connect(lambda: view.analysis and offered.append(view.analysis.question.unit))
    unit = user.find("unit", QLineEdit)
    with held_up(monkeypatch, analysis, "reanalyse") as reached:
        unit.selectAll()
        unit.insert("c")
        qtbot.waitUntil(reached.is_set, timeout=120_000)
        unit.insert("P")
    user.settle()
    assert offered == ["cP"]
