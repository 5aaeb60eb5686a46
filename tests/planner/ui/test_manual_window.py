"""The manual in the window: its pages, its search, and the meanings of terms."""

import re

import pytest
from PySide6.QtCore import QEvent, QPoint, QUrl
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QApplication, QToolTip

from planner.ui.manual import pages
from planner.ui.manual.lookup import TOPICS
from planner.ui.manual.terms import glossary, terms_in


def shown(user):
    return user.find("manual-text").toPlainText()


def top_line(user):
    return user.find("manual-text").cursorForPosition(QPoint(60, 12)).block().text()


@pytest.mark.parametrize("address", sorted(set(TOPICS.values())))
def test_each_topic_is_in_the_manual(address):
    name, _, anchor = address.partition("#")
    assert name in pages.contents()
    assert not anchor or pages.page(name).anchor(anchor)


def test_every_link_leads_to_a_part_of_the_manual_or_to_the_web():
    for name in pages.contents():
        for link in re.findall(r'href="(?!https?:)([^"]+)"', pages.page(name).html):
            file, _, anchor = link.partition("#")
            target = file.removesuffix(".md") or name
            assert target in pages.contents(), (name, link)
            assert not anchor or pages.page(target).anchor(anchor), (name, link)


def test_f1_opens_the_part_for_the_page_and_for_a_dialog(user, make_study):
    user.open(make_study().path)
    for step in ("pilot", "plan"):
        user.menu(step)
        user.press("F1")
        assert top_line(user).lower().endswith(step)
        user.click("reject")
    user.menu("check")
    user.press("F1")
    assert shown(user).startswith(pages.page("study-file").title)


@pytest.mark.parametrize(
    ("settings", "worked"), [({"replicates": 3}, "experiment"), ({"randomise": True}, "trial")]
)
def test_each_step_of_a_larger_study_has_its_part_of_the_manual(user, make_study, settings, worked):
    user.open(make_study(**settings).path)
    for step in ("design", "pilot", "plan", "collect", "results"):
        user.menu(step)
        topic = user.window.view.topic()
        name, _, anchor = TOPICS.get(topic, topic).partition("#")
        assert pages.page(name).anchor(anchor)
        assert name == worked or step == "plan"


def test_a_search_leads_to_its_section_and_back(user):
    user.click("manual")
    user.type("withers")
    assert "series expansion" in shown(user)
    link = re.search(r'href="(intervals[^"]+)"', user.find("manual-text").toHtml())[1]
    user.find("manual-text").anchorClicked.emit(QUrl(link))
    assert shown(user).startswith(pages.page("intervals").title)
    assert user.find("manual-text").textCursor().selectedText().lower() == "withers"
    user.click("manual-back")
    assert shown(user).startswith(pages.page("first-study").title)
    user.fill(find__in__manual="<b>zebra")
    assert "matches “<b>zebra”" in shown(user)


@pytest.mark.parametrize(
    ("text", "first_names"),
    [
        ("Stein's rule, Method II", ["Stein", "Method II"]),
        ("Method I, then r* and T1", ["Method I", "Likelihood interval", "Skewness-corrected"]),
        ("Skewed arms", ["Skew", "Arm"]),
        ("A standard deviation", ["SD"]),
        ("A powerful alarm in the city", []),
    ],
)
def test_terms_are_found_as_whole_words(text, first_names):
    assert [term.names.split(",")[0] for term in terms_in(text)] == first_names


def test_a_term_shows_its_meaning_under_the_pointer_and_from_the_terms_button(user, make_study):
    (pilot,) = (term for term in glossary() if term.names == "Pilot")
    user.open(make_study().path)
    title, point = user.find("page-title"), QPoint(5, 5)
    QApplication.sendEvent(title, QHelpEvent(QEvent.Type.ToolTip, point, title.mapToGlobal(point)))
    assert pilot.meaning in QToolTip.text()
    QToolTip.hideText()
    user.click("terms")
    assert pilot.meaning in shown(user)
    assert "Withers" not in shown(user)
