"""Names in other scripts keep their places in a sentence, and print nothing to the console."""

import logging

import pypdf
import pytest
from matplotlib.textpath import TextPath

from planner.export.pdf import pdf
from planner.export.writing import write_report
from planner.reports.model import Paragraph, Plot, Report
from planner.reports.right_to_left import isolated
from tests.planner.reports import studies

MARK = "\u200e"
ALEF, BET = "אאא", "בבב"


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("A − B", "A − B"),
        ("קבוצה 1 − קבוצה 2", "<קבוצה 1< − <קבוצה 2<"),
        ("משקל (דיאטה חדשה / ביקורת): 3.5", "<משקל< (<דיאטה חדשה< / <ביקורת<): 3.5"),
        ("دواء 3.5 to 4", "<دواء< 3.5 to 4"),
        ("A\u202e − B", "A − B"),
    ],
)
def test_each_phrase_is_marked_once(text, marked):
    assert isolated(text) == isolated(isolated(text)) == marked.replace("<", MARK)


def test_the_first_arm_is_printed_on_the_left_in_a_pdf(tmp_path):
    report = Report("Title", "", (Paragraph(f"{ALEF} − {BET}"),))
    (tmp_path / "r.pdf").write_bytes(pdf(report, "a4", lambda _: None)[0])
    places = {}

    def note(text, matrix, text_matrix, *_):
        places.update(dict.fromkeys(text, matrix[4] + text_matrix[4]))

    pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text(visitor_text=note)
    assert places[ALEF[0]] < places[BET[0]]


def test_the_first_arm_is_drawn_on_the_left_in_a_plot():
    plot = Plot("p", "", lambda figure, _: figure.text(0, 0, f"{ALEF} − {BET}"))
    (label,) = studies.painted(plot).texts
    drawn, first = (TextPath((0, 0), text).vertices for text in (label.get_text(), ALEF))
    assert drawn[: len(first) // 3] == pytest.approx(first[: len(first) // 3])


def test_word_gets_the_marks_and_the_data_do_not(tmp_path):
    study = studies.finished(arms=(ALEF, BET), half_width=9.0).study
    for name in ("r.docx", "r.xlsx"):
        write_report(study, tmp_path / name)
    assert f"{MARK}{ALEF}{MARK} − {MARK}{BET}{MARK}" in studies.word_text(tmp_path / "r.docx")
    assert {row[1] for row in studies.sheets(tmp_path / "r.xlsx")["Data"][1:]} == {ALEF, BET}


def test_a_font_without_a_bold_face_is_not_logged(caplog):
    def draw(figure, _):
        figure.text(0, 0, "体重", weight=950)

    with caplog.at_level(logging.WARNING):
        studies.painted(Plot("p", "", draw))
    assert not caplog.records
