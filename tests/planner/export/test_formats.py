"""Each format is read back, and held against NumPy and SciPy on the same values."""

import hashlib
import zipfile

import docx
import pypdf

from planner.analysis.result import analyse_entries
from planner.export.writing import FORMATS, write_report
from planner.importing.reader import ReadOptions, read_file
from planner.reports.documents import build
from planner.study.question import Question
from planner.study.subjects import Entry
from tests.planner.importing.samples import samples_of
from tests.planner.reports import studies
from tests.planner.reports.studies import MARKUP, awkward, pdf_pages, squeezed, word_text


def test_pdf_has_the_result_and_its_plot_on_page_one_and_the_rest_after(folder, truth):
    pages = [squeezed(page) for page in pdf_pages(folder / "report.pdf")]
    assert squeezed(truth["sentence"]) in pages[0]
    assert "Figure1." in pages[0] and len(pages) == 3
    assert squeezed(truth["figures"][0]) in pages[0]
    assert [figure for figure in truth["figures"] if squeezed(figure) not in "".join(pages)] == []
    assert all(f"Page{n}of{len(pages)}" in page for n, page in enumerate(pages, 1))


def test_pdf_is_a4_with_vector_figures_and_only_bundled_fonts(folder):
    pages = pypdf.PdfReader(folder / "report.pdf").pages
    assert [round(x / 72 * 25.4) for x in pages[0].mediabox[2:]] == [210, 297]
    assert not any(page.images for page in pages)
    fonts = {font["/BaseFont"] for page in pages for font in _fonts(page)}
    assert all(any(name in font for name in ("Libertinus", "NewCM", "DejaVu")) for font in fonts)


def _fonts(page):
    return [font.get_object() for font in page["/Resources"]["/Font"].values()]


def test_letter_paper_measures_eight_and_a_half_by_eleven_inches(tmp_path):
    for name in ("r.pdf", "r.docx"):
        write_report(studies.begun().study, tmp_path / name, paper="Letter")
    assert list(pypdf.PdfReader(tmp_path / "r.pdf").pages[0].mediabox[2:]) == [612, 792]
    section = docx.Document(tmp_path / "r.docx").sections[0]
    assert (section.page_width.inches, section.page_height.inches) == (8.5, 11)


def test_word_has_the_same_figures_in_real_headings_and_tables(folder, truth, study):
    text, document = word_text(folder / "report.docx"), docx.Document(folder / "report.docx")
    assert [one for one in (truth["sentence"], *truth["figures"]) if one not in text] == []
    headings = [one.text for one in document.paragraphs if one.style.name == "Heading 1"]
    assert headings[:3] == ["Result", "Subjects", "Methods"]
    assert headings[3:] == ["References", "Appendix"]
    assert {table.style.name for table in document.tables} == {"Report Table"}
    assert len(document.inline_shapes) == len(studies.plots(build(study).blocks))
    assert "Figure 2. " in text


def test_the_printed_checksum_is_the_sha256_of_the_csv(folder):
    checksum = hashlib.sha256((folder / "report.csv").read_bytes()).hexdigest()
    assert checksum in " ".join(pdf_pages(folder / "report.pdf"))
    assert checksum in word_text(folder / "report.docx")


def test_markup_is_shown_as_typed_in_pdf_and_word(tmp_path):
    for name in ("r.pdf", "r.docx"):
        write_report(awkward(), tmp_path / name)
    for text in (" ".join(pdf_pages(tmp_path / "r.pdf")), word_text(tmp_path / "r.docx")):
        assert squeezed(text).count(squeezed(MARKUP[1])) > 3
        assert "<r>&</r>" in text


def test_long_unbroken_names_stay_within_the_margins_and_lose_no_letter(tmp_path):
    arms = ("W" * 199 + "1", "x" * 199 + "2")
    write_report(studies.planned(arms=arms).study, tmp_path / "r.pdf")
    starts = []
    for page in pypdf.PdfReader(tmp_path / "r.pdf").pages:
        page.extract_text(
            visitor_text=lambda text, cm, tm, *_: text.strip() and starts.append(cm[4] + tm[4])
        )
    assert 524.4 > max(starts) > 500  # each letter is placed by itself, up to the margin at 524 pt
    assert arms[1] in squeezed("".join(pdf_pages(tmp_path / "r.pdf")))


def test_a_character_that_no_font_has_gets_a_warning(tmp_path):
    study = studies.begun(title="Trial \U0010fffd").study
    for name in ("r.pdf", "r.docx"):
        [warning] = write_report(study, tmp_path / name)
        assert "U+10FFFD" in warning


def test_a_file_name_with_control_characters_does_not_break_an_analysis_report(tmp_path):
    entries = [Entry(arm, value) for arm in "AB" for value in (4.0, 4.0)]
    analysis = analyse_entries(Question.of(arms=("A", "B")), entries, source="a\x01\udcff.csv")
    for suffix in FORMATS:
        write_report(analysis, tmp_path / f"r{suffix}")
    assert "no confidence interval can be given" in pdf_pages(tmp_path / "r.pdf")[0]
    assert "a\ufffd\ufffd.csv" in word_text(tmp_path / "r.docx")
    assert zipfile.ZipFile(tmp_path / "r.xlsx").testzip() is None
    assert samples_of(read_file(tmp_path / "r.csv", ReadOptions())) == [[4, 4], [4, 4]]
