"""Until the finish, nothing may depend on the difference: so moving one arm must change nothing."""

import re

import pytest
from matplotlib.figure import Figure
from planner.study.observations import Entry

from planner.errors import Refusal
from planner.export.writing import write_report
from planner.reports import collection, planning, prose
from planner.reports.documents import build
from planner.reports.plots import drawing
from planner.reports.plots.palette import PAPER
from planner.study import deciding, entering
from tests.planner.reports import studies
from tests.planner.reports.studies import plots, records, sheets, text_of


def unfinished(state, shift, **design):
    """Every place that could hold a value does: notes, reasons and confirmations."""
    data = studies.simulated(shift)
    if state == "pilot":
        played = studies.fill(studies.begun(**design), (9, 8), data)
    elif state == "planned":
        played = studies.planned(data, **design)
    else:
        played = studies.finished(data, **design)
        played.do(deciding.reopen, reason=f"The difference of {3 + shift} looks odd")
    value = data[0][0]
    played.do(entering.correct, "Drug", "1", value + 1, reason=f"Not {value}", confirm=True)
    played.do(entering.record, [Entry("Drug", value, "x", note=f"or {value + 2}")], confirm=True)
    played.do(entering.exclude, "Drug", "x", reason=f"{value} is a duplicate")
    played.do(entering.record, [Entry("Drug", value + 512, "y")], confirm=True)
    played.do(entering.undo)
    entry = Entry("Drug", value, "z", excluded=f"Scale stuck at {value}")
    played.do(entering.import_entries, [entry], source="more.csv", append=True)
    return played.study


def without_checksums(text):
    return re.sub("[0-9a-f]{64}", "", text)


def everything_shown(study):
    blocks = (
        *build(study).blocks,
        *planning.plan_blocks(study),
        *planning.alternative_blocks(study),
        *collection.progress_blocks(study),
    )
    drawn = []
    for plot in plots(blocks):
        drawing.draw(plot, figure := Figure(), PAPER)
        drawn += [line.get_xydata().round(6).tolist() for line in figure.axes[0].lines]
    return without_checksums(text_of(blocks)), prose.methods_paragraph(study), drawn


@pytest.mark.parametrize("state", ["pilot", "planned", "reopened"])
@pytest.mark.parametrize("design", [{}, {"layout": "paired", "procedure": "multi-stage"}])
def test_blocks_do_not_move_with_the_difference(state, design):
    one, other = (everything_shown(unfinished(state, shift, **design)) for shift in (0, 64))
    assert one == other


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


def test_a_document_stays_blind_when_raw_data_are_asked_for(tmp_path):
    noted = []
    warnings = write_report(
        studies.planned().study,
        tmp_path / "r.docx",
        raw=True,
        before_publish=lambda: noted.append(1),
    )
    assert "never lists the observations" in warnings[0]
    assert not noted
    assert "Interim report" in studies.word_text(tmp_path / "r.docx")


def test_an_export_before_the_finish_is_told_in_the_final_report():
    played = studies.collected()
    played.do(deciding.note_export, name="peek.csv")
    played.do(deciding.finish)
    text = text_of(build(played.study))
    assert "1 export of raw data" in text
    assert "peek.csv" in text
