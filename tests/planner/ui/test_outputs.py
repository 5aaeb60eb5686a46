"""What leaves the window: reports, tables, figures and the methods paragraph."""

import pypdf
import pytest
from PySide6.QtWidgets import QApplication

from planner.reports.prose import methods_paragraph


@pytest.fixture
def finished(user, make_study):
    user.open(make_study(15, "plan", "finish").path)
    return user


def test_the_protocol_is_written_on_the_chosen_paper(user, make_study, choose_file):
    user.open(make_study().path)
    user.press("Ctrl+E")
    assert user.find("document-protocol").isChecked()
    user.choose("paper", "Letter")
    choose_file(user.home / "plan")
    user.click("accept")
    page = pypdf.PdfReader(user.home / "plan.pdf").pages[0].mediabox
    assert (page.width, page.height) == (612, 792)


def test_the_preview_has_the_pages_of_the_chosen_document(finished, choose_file):
    def exported():
        path = choose_file(finished.home / "out.pdf")
        finished.click("accept")
        pages = pypdf.PdfReader(path).pages
        assert len(pages) == len(finished.shown("sheet"))
        return len(pages), pages[0].extract_text().lower()

    finished.click("primary")
    short, first_page = exported()
    assert "final report" in first_page
    finished.click("appendix")
    assert exported()[0] > short
    finished.click("document-protocol")
    assert "protocol" in exported()[1]


def test_raw_data_before_the_finish_need_a_tick_and_enter_the_history(
    user, make_study, choose_file
):
    user.open(make_study(2).path)
    user.menu("export")
    user.choose("format", "CSV")
    assert not user.find("accept").isEnabled()
    user.click("raw")
    target = choose_file(user.home / "raw.csv")
    user.click("accept")
    assert len(target.read_text(encoding="utf-8-sig").splitlines()) == 5
    assert user.study.last_event.action.name == "raw.csv"


def test_a_failed_export_says_why_and_can_be_tried_again(finished, choose_file):
    finished.click("primary")
    finished.choose("format", "Excel")
    choose_file(finished.home / "no such folder" / "data.xlsx")
    finished.click("accept")
    assert "no such folder" in finished.find("refusal").text()
    target = choose_file(finished.home / "data.xlsx")
    finished.click("accept")
    assert target.read_bytes().startswith(b"PK")


def test_tables_figures_and_the_methods_paragraph_copy_and_save(finished, choose_file):
    clipboard = QApplication.clipboard()
    finished.tab("Data")
    finished.click("copy-table")
    assert clipboard.text().splitlines()[1].startswith("A\t15\t")
    assert "<table" in clipboard.mimeData().html()
    table = choose_file(finished.home / "groups.tsv")
    finished.click("save-table")
    assert table.read_text(encoding="utf-8-sig") == clipboard.text()
    finished.tab("Summary")
    finished.click("copy-figure")
    assert clipboard.image().width() > 1500
    for suffix, mark in (("svg", b"<svg"), ("pdf", b"%PDF"), ("png", b"PNG")):
        figure = choose_file(finished.home / f"estimation.{suffix}")
        finished.click("save-figure")
        assert mark in figure.read_bytes()[:400]
    finished.tab("Methods")
    finished.click("copy-methods")
    assert clipboard.text() == methods_paragraph(finished.study)


def test_the_behaviour_of_the_intervals_is_simulated_on_request(finished):
    assert "Monte Carlo" not in finished.text()
    finished.tab("On data like mine")
    assert "Monte Carlo" in finished.text()


def test_the_history_filters_by_kind_and_by_text(finished):
    finished.menu("history")
    finished.choose("kind", "Decisions")
    assert [row[0] for row in finished.cells("events")] == ["4", "3"]
    finished.fill(find__event="PILOT")
    assert [row[0] for row in finished.cells("events")] == ["3"]


def test_validate_lists_the_published_values(user):
    user.menu("validate")
    assert "0 do not match" in user.text()
