"""A variable that is only declared goes through the whole product."""

import json

import openpyxl
import pytest

from planner.analysis.finishing import finish
from planner.analysis.status import status
from planner.errors import NeedsConfirmation, Refusal
from planner.export.csv import study_csv
from planner.export.json import dumps, study_json, subjects_json
from planner.export.writing import write_report
from planner.importing.match.preview import import_reading
from planner.importing.reader import read_file
from planner.reports.documents import build
from planner.study import history
from planner.study.correcting import correct
from planner.study.deciding import amend, plan
from planner.study.entering import enrol, record
from planner.study.subjects import Entry
from planner.study.undoing import undo_last
from planner.study.variables import CATEGORY, NUMBER, YES_NO, Variable
from tests.planner.study.playing import Played, more

DECLARED = [
    (Variable.declare("Age", NUMBER, "characteristic"), 41.0, 14.0, "old"),
    (Variable.declare("=Smoker", YES_NO, "characteristic"), 1.0, 0.0, 2.0),
    (Variable.declare("Site", CATEGORY, "subgroup", levels=("N", "S")), "N", "S", "W"),
]


@pytest.mark.parametrize(("variable", "first", "right", "wrong"), DECLARED)
def test_a_declared_variable_is_entered_corrected_undone_exported_and_imported(
    variable, first, right, wrong, tmp_path
):
    played, key = Played(further=[variable]), variable.key

    def held():
        return [subject.cell(key) for subject in played.study.subjects]

    played.do(enrol, "A", identifier="a", cells={key: first})
    played.do(record, [Entry("B", 3.0, "b")])
    with pytest.raises(Refusal, match=variable.label):
        played.do(record, [Entry("B", None, "b", cells={key: wrong}, awaiting=True)])
    played.do(record, [Entry("B", None, "b", cells={key: first}, awaiting=True)])
    assert (held(), played.study.collected) == ([first, first], (0, 1))
    with pytest.raises(Refusal, match="correct it with a reason"):
        played.do(record, [Entry("A", 2.0, "a", cells={key: right})])
    played.do(correct, "A", "a", cells={key: right}, reason="slip")
    assert held() == [right, first]
    told = history.describe(played.study, played.study.last_event)
    assert f"{variable.label} from {variable.show(first)} to {variable.show(right)}" in told
    document = json.loads(dumps(study_json(played.study, raw=True)))
    assert [row["variables"][variable.label] for row in document["observations"]] == held()
    played.do(undo_last)
    assert held() == [first, first]
    assert study_csv(played.study).decode().splitlines()[0].endswith(variable.label)
    for suffix in (".csv", ".xlsx"):
        write_report(played.study, path := tmp_path / f"data{suffix}", raw=True)
        again = Played(further=[variable])
        again.do(import_reading, read_file(path, study=again.study))
        assert study_csv(again.study) == study_csv(played.study)
        assert played.do(import_reading, read_file(path, study=played.study)).action is None
    with pytest.raises(Refusal, match="has recorded values"):
        played.do(amend, further=(), reason="unwanted")


def test_case_and_spaces_make_no_new_level():
    site = Variable.declare("Site", CATEGORY, "subgroup")
    played = Played(further=[site])
    played.do(record, [Entry("A", 1.0, cells={site.key: name}) for name in ("New York", "newyork")])
    played.do(enrol, "B", cells={site.key: "NEW YORK"})
    assert played.study.subjects.levels(site.key) == ["New York"]


def with_baselines():
    played = Played(baseline="Depth", pilot_size=4)
    for arm in "AB":
        values = zip(more(4, ord(arm)), (2.5, 2.7, 3.1, 2.9), strict=True)
        played.do(record, [Entry(arm, x, cells={"baseline": before}) for x, before in values])
    return played


def test_a_far_baseline_is_held_in_the_window_and_warned_of_in_a_script():
    played, slip = with_baselines(), [Entry("A", 70.0, "x", cells={"baseline": 27.14})]
    with pytest.raises(NeedsConfirmation) as held:
        played.do(record, slip, confirm="all")
    assert held.value.field == "baseline"
    [told] = played.do(record, slip).warnings
    assert (told.kind, told.facts) == ("far-value", {"variable": "baseline", "value": 27.14})
    assert "far-value" in [caution.kind for caution in status(played.study).cautions]
    played.do(undo_last)
    played.do(record, slip, confirm="confirmed")
    assert status(played.study).changes.confirmed == 1


def test_a_far_baseline_is_doubted_at_enrolment_and_in_a_correction():
    played, far = with_baselines(), {"cells": {"baseline": 27.14}, "confirm": "all"}
    with pytest.raises(NeedsConfirmation):
        played.do(enrol, "A", **far)
    with pytest.raises(NeedsConfirmation):
        played.do(correct, "A", "auto-1", reason="slip", **far)


def test_an_outcome_without_a_baseline_is_awaited_once_it_is_taken_back():
    played = Played(baseline="Depth")
    played.do(record, [Entry("A", 3.0, "a1")])
    assert played.study.excluded == (1, 0)
    played.do(correct, "A", "a1", awaiting=True, reason="another's")
    assert (played.study.excluded, played.study.awaiting) == ((0, 0), (1, 0))


@pytest.mark.parametrize("suffix", [".pdf", ".docx"])
@pytest.mark.parametrize("date", ["0026-03-01", "9999-12-31"])
def test_an_unlikely_date_is_doubted_and_breaks_no_report(date, suffix, tmp_path):
    played = Played()
    played.do(record, [Entry("A", 1.0, date="2026-03-01"), Entry("B", 2.0, date="2026-03-02")])
    odd = [Entry("A", 2.0, date=date)]
    with pytest.raises(NeedsConfirmation):
        played.do(record, odd, confirm="all")
    assert [told.facts for told in played.do(record, odd).warnings] == [{"date": date}]
    write_report(played.study, tmp_path / f"interim{suffix}")
    assert (tmp_path / f"interim{suffix}").stat().st_size


def test_a_pair_completed_late_shows_its_place_and_that_it_was_left_out(tmp_path):
    played = Played(layout="paired", pilot_size=3, half_width=1000.0)
    played.do(record, [Entry("A", 70.0, "late")])
    for arm in "AB":
        played.add(arm, more(3, ord(arm)), 1)
    played.do(plan)
    played.do(record, [Entry("B", 71.0, "late"), Entry("A", 72.0, "half")])
    played.do(finish)
    listed = [(row["id"], row["place"], row["use"]) for row in subjects_json(played.study)]
    assert listed[:2] == [("late", 4, "past target, left out"), ("1", 1, "pilot")]
    counts = status(played.study).counts
    assert [(arm.analysed, arm.past_target, arm.unpaired) for arm in counts] == [
        (3, 1, 1),
        (3, 1, 0),
    ]
    assert [(pairs.past_target, pairs.awaiting) for pairs in status(played.study).flow] == [(1, 1)]
    assert build(played.study).blocks
    write_report(played.study, tmp_path / "study.xlsx")
    heading, late, *_ = openpyxl.load_workbook(tmp_path / "study.xlsx")["Data"].values
    assert (late[heading.index("Place")], late[heading.index("Analysed")]) == (4, "no")
