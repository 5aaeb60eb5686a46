"""The workbook, CSV and JSON are read back, and held against NumPy and SciPy on the same values."""

import csv
import json
import re

import openpyxl
import pytest

from planner.analysis.result import analyse
from planner.errors import Refusal
from planner.export.writing import write_report
from planner.importing.reader import ReadOptions, read_file
from planner.study import entering
from planner.study.question import Question
from stats.intervals import Summary
from tests.planner.reports import studies
from tests.planner.reports.studies import (
    MARKUP,
    awkward,
    records,
    sheets,
    unfinished,
    without_checksums,
)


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


@pytest.mark.parametrize("layout", ["independent", "paired"])
def test_csv_imports_back_to_the_same_observations(layout, tmp_path):
    study, copy = awkward(layout), studies.begun(arms=MARKUP, layout=layout)
    write_report(study, tmp_path / "r.csv", raw=True)
    reading = read_file(tmp_path / "r.csv", ReadOptions(), arms=MARKUP, layout=layout)
    copy.do(entering.import_entries, reading.entries, source="r.csv")
    # An export says “lost” in so many words, even of a subject whose cell was merely empty.
    stated = [one._replace(loss="") if one.state == "lost" else one for one in study.observations]
    assert list(copy.study.observations) == stated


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


def test_summaries_give_a_workbook_with_an_open_bound_but_no_csv(tmp_path):
    summaries = [Summary(5, 4.0, 3.5355339), Summary(3, 7.0, 2.0)]
    analysis = analyse(Question.of(arms=("A", "B")), summaries, alternative="less")
    write_report(analysis, tmp_path / "r.xlsx")
    welch = records(sheets(tmp_path / "r.xlsx")["Intervals"])[0]
    assert (welch["Lower"], welch["Upper"]) == (None, pytest.approx(0.805177, abs=1e-6))
    with pytest.raises(Refusal, match="made from summaries"):
        write_report(analysis, tmp_path / "r.csv")


@pytest.mark.parametrize("state", ["planned", "reopened"])
def test_workbook_and_json_move_with_the_difference_only_if_raw(state, tmp_path):
    def written(shift, raw):
        study = unfinished(state, shift)
        write_report(study, tmp_path / "r.xlsx", raw=raw)
        write_report(study, tmp_path / "r.json", raw=raw)
        texts = repr(sheets(tmp_path / "r.xlsx")), (tmp_path / "r.json").read_text()
        return [re.sub(r"(\.\d{6})\d+", r"\1", without_checksums(text)) for text in texts]

    assert written(0, raw=False) == written(64, raw=False)
    assert all(map(str.__ne__, written(0, raw=True), written(64, raw=True)))


def test_a_raw_workbook_has_the_values_but_no_means_or_intervals(tmp_path):
    write_report(studies.planned().study, tmp_path / "r.xlsx", raw=True)
    book = sheets(tmp_path / "r.xlsx")
    assert list(book) == ["Summary", "Data", "Counts", "Decisions", "History"]
    assert [row["Value (kg)"] for row in records(book["Data"])][:15] == studies.simulated()[0][:15]


def test_csv_before_the_finish_needs_the_request_for_raw_data(tmp_path):
    with pytest.raises(Refusal, match="until the study is finished") as refusal:
        write_report(studies.planned().study, tmp_path / "r.csv")
    assert refusal.value.option == "--raw"
    assert not list(tmp_path.iterdir())


def test_a_workbook_prints_with_headings_labels_and_room_for_wrapped_text(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    for sheet in book:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.print_title_rows == "$1:$1"
        assert sheet.page_setup.fitToWidth in (None, 1) or sheet.print_title_cols == "$A:$B"
    [result] = (row for row in book["Summary"].iter_rows() if row[0].value == "Result")
    assert book["Summary"].row_dimensions[result[0].row].height >= 30
