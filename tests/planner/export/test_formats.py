"""Each format is read back, and held against NumPy and SciPy on the same values."""

import csv
import hashlib
import json
import zipfile

import docx
import numpy as np
import openpyxl
import pypdf
import pytest
from scipy import stats

from planner.analysis.result import analyse, analyse_entries
from planner.errors import Refusal
from planner.export.writing import FORMATS, write_report
from planner.importing.reader import ReadOptions, read_file
from planner.reports.documents import build
from planner.study import deciding, entering
from planner.study.design import Question
from planner.study.observations import Entry
from stats.intervals import Summary
from tests.planner.importing.samples import samples_of
from tests.planner.reports import studies
from tests.planner.reports.studies import pdf_pages, records, sheets, squeezed, word_text

MARKUP = ("=1+1", "#emph[x] $a_1$ <b>x</b> *y* \\ @z // w")


@pytest.fixture(scope="module")
def study():
    played = studies.collected(title="Trial")
    played.do(entering.exclude, "Drug", "20", reason="Consent withdrawn")
    studies.fill(played, played.study.target).do(deciding.finish)
    return played.study


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for suffix in FORMATS:
        assert write_report(study, folder / f"report{suffix}") == ()
    return folder


@pytest.fixture(scope="module")
def truth(study):
    n, (drug, placebo) = study.target[0], studies.simulated()
    drug, placebo = np.delete(drug, 19)[:n], np.array(placebo[:n])
    welch = stats.ttest_ind(drug, placebo, equal_var=False)
    estimate, (low, high) = drug.mean() - placebo.mean(), welch.confidence_interval()
    return {
        "drug": drug,
        "estimate": estimate,
        "welch": (low, high, welch.pvalue),
        "sentence": f"Weight gain: the difference in means (Drug − Placebo) was {estimate:.2f} kg, "
        f"with a 95% confidence interval of {estimate - 2:.2f} to {estimate + 2:.2f} kg (± 2 kg).",
        "figures": [
            f"{low:.2f} to {high:.2f}",
            f"{n} {drug.mean():.2f} {drug.std(ddof=1):.2f}",
            f"15 {placebo[:15].mean():.2f} {placebo[:15].std(ddof=1):.2f}",
            f"rounded up to {n} per arm",
            "Consent withdrawn",
        ],
    }


def test_pdf_has_the_result_and_forest_plot_on_page_one_and_the_rest_after(folder, truth):
    pages = [squeezed(page) for page in pdf_pages(folder / "report.pdf")]
    assert squeezed(truth["sentence"]) in pages[0]
    assert "Figure1." in pages[0]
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
    assert headings[:3] == ["Result", "Data", "Sample size"]
    assert {"Methods", "References", "Diagnostics"} < set(headings)
    assert {table.style.name for table in document.tables} == {"Report Table"}
    assert len(document.inline_shapes) == len(studies.plots(build(study).blocks))
    assert "Figure 2. " in text


def test_workbook_stores_numbers_as_unrounded_numbers(folder, truth, study):
    book = sheets(folder / "report.xlsx")
    rows = {(row["Method id"], row["Estimand"]): row for row in records(book["Intervals"])}
    assert rows["fixed-width", "difference"]["Lower"] == pytest.approx(truth["estimate"] - 2)
    welch = rows["t", "difference"]
    assert (welch["Lower"], welch["Upper"], welch["p-value"]) == pytest.approx(truth["welch"])
    data = [row for row in records(book["Data"]) if row["Group"] == "Drug"]
    assert [row["Value (kg)"] for row in data if row["Analysed"] == "yes"] == truth["drug"].tolist()
    decision = records(book["Decisions"])[0]
    assert (decision["n"], decision["Target"]) == (15, study.target[0])
    assert decision["SD"] == pytest.approx(truth["drug"][:15].std(ddof=1))
    assert [row["Entry"] for row in records(book["History"])] == [e.number for e in study.events]


def test_json_has_the_same_result(folder, truth):
    document = json.loads((folder / "report.json").read_text())
    assert document["result"]["intervals"][0]["estimate"] == pytest.approx(truth["estimate"])
    assert "Consent withdrawn" in [event["reason"] for event in document["events"]]


def test_the_printed_checksum_is_the_sha256_of_the_csv(folder):
    checksum = hashlib.sha256((folder / "report.csv").read_bytes()).hexdigest()
    assert checksum in " ".join(pdf_pages(folder / "report.pdf"))
    assert checksum in word_text(folder / "report.docx")


def awkward(layout="independent"):
    played = studies.begun(arms=MARKUP, layout=layout, title=MARKUP[1], unit="<r>&</r>")
    entries = [
        Entry(MARKUP[0], 1.125, "007", "2026-01-31", "=cmd|' /C calc'!A0"),
        Entry(MARKUP[1], -2.5e-9, "007", "1850-01-01", '\'quoted, "twice"; 体重'),
        Entry(MARKUP[0], None, "-1", note="<r>&</r>"),
        Entry(MARKUP[1], 1250.0, "@a", excluded="+ protocol breach"),
        Entry(MARKUP[0], None, "NA", excluded="Left"),
        Entry(MARKUP[0], 0.1 + 0.2, None if layout == "independent" else "1e3"),
    ]
    played.do(entering.import_entries, entries, source="typed")
    return played.study


@pytest.mark.parametrize("layout", ["independent", "paired"])
def test_csv_imports_back_to_the_same_observations(layout, tmp_path):
    study, copy = awkward(layout), studies.begun(arms=MARKUP, layout=layout)
    write_report(study, tmp_path / "r.csv", raw=True)
    reading = read_file(tmp_path / "r.csv", ReadOptions(), arms=MARKUP, layout=layout)
    copy.do(entering.import_entries, reading.entries, source="r.csv")
    assert list(copy.study.observations) == list(study.observations)


def test_no_text_in_csv_or_workbook_can_run_as_a_formula(tmp_path):
    for name in ("r.csv", "r.xlsx"):
        write_report(awkward(), tmp_path / name, raw=True)
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        fields = [v for row in csv.DictReader(file) for key, v in row.items() if key != "value"]
    assert not [field for field in fields if field.startswith(tuple("=+-@"))]
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    data = records(sheets(tmp_path / "r.xlsx")["Data"])
    assert (data[0]["Id"], data[0]["Group"], data[2]["Note"]) == ("007", "=1+1", "<r>&</r>")
    assert (data[0]["Date"].date().isoformat(), data[1]["Date"]) == ("2026-01-31", "1850-01-01")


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
    analysis = analyse_entries(Question(arms=("A", "B")), entries, source="a\x01\udcff.csv")
    for suffix in FORMATS:
        write_report(analysis, tmp_path / f"r{suffix}")
    assert "no confidence interval can be given" in pdf_pages(tmp_path / "r.pdf")[0]
    assert "a\ufffd\ufffd.csv" in word_text(tmp_path / "r.docx")
    assert zipfile.ZipFile(tmp_path / "r.xlsx").testzip() is None
    assert samples_of(read_file(tmp_path / "r.csv", ReadOptions())) == [[4, 4], [4, 4]]


def test_summaries_give_a_workbook_with_an_open_bound_but_no_csv(tmp_path):
    summaries = [Summary(5, 4.0, 3.5355339), Summary(3, 7.0, 2.0)]
    analysis = analyse(Question(arms=("A", "B")), summaries, alternative="less")
    write_report(analysis, tmp_path / "r.xlsx")
    welch = records(sheets(tmp_path / "r.xlsx")["Intervals"])[0]
    assert (welch["Lower"], welch["Upper"]) == (None, pytest.approx(0.805177, abs=1e-6))
    with pytest.raises(Refusal, match="made from summaries"):
        write_report(analysis, tmp_path / "r.csv")
