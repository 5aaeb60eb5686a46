"""Files saved by released versions open whole, to the numbers that those versions gave.

The fixtures hold simulated data, and between them every kind of event. Never regenerate one.
"""

import json
import shutil
from pathlib import Path

import pytest

from planner.errors import Refusal
from planner.export.csv import data_checksum
from planner.export.json import dumps, study_json
from planner.store import codec, schema
from planner.store.check import check
from planner.store.study_file import StudyFile
from planner.study.deciding import reopen
from planner.study.entering import enrol, record
from planner.study.subjects import Entry

FIXTURES = Path(__file__).parent / "fixtures"
STUDIES = sorted(FIXTURES.glob("*.study"))
OBSERVATION = ("arm", "id", "value", "first_value", "date", "note", "status", "reason", "stage")
INTERVAL = ("estimate", "lower", "upper", "p_value")
# Of the CSV export, as the version that saved each file printed it.
CHECKSUMS = json.loads((FIXTURES / "checksums.json").read_text(encoding="utf-8"))


def saved(path):
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def assert_holds(found, expected, where="study"):
    """A later version may add keys, but must keep each old one and its value."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{where}[{index}]")
    else:
        same = pytest.approx(expected, rel=1e-6) if isinstance(expected, float) else expected
        assert found == same, where


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_released_file_opens_to_the_same_numbers(path, tmp_path):
    file = StudyFile(shutil.copy(path, tmp_path))
    found = json.loads(dumps(study_json(file.study, raw=True)))
    found["observations"] = [[row[key] for key in OBSERVATION] for row in found["observations"]]
    if result := found["result"]:
        result["intervals"] = {
            f"{row['method']} {row['estimand']}": [row[key] for key in INTERVAL]
            for row in result["intervals"]
        }
    assert_holds(found, saved(path))
    assert check(file).problem is None
    assert data_checksum(file.study) == CHECKSUMS[path.stem]


def test_an_unfinished_study_of_format_1_goes_on(tmp_path):
    file = StudyFile(shutil.copy(FIXTURES / "format-1-unfinished.study", tmp_path))
    pairs = file.study.collected[0]
    file.apply(record, [Entry("After", 21.0, "P1")])
    assert (file.study.collected, check(file).problem) == ((pairs + 1,) * 2, None)


def test_the_current_format_has_fixtures_with_every_kind_of_event():
    current = FIXTURES.glob(f"format-{int(schema.REVISION)}-*.study")
    kinds = {event["kind"] for path in current for event in saved(path)["events"]}
    assert kinds == set(codec.ACTIONS)


def test_a_randomised_study_of_format_2_keeps_its_retired_ids(tmp_path):
    file = StudyFile(shutil.copy(FIXTURES / "format-2-finished.study", tmp_path))
    file.apply(reopen, reason="one more")
    for name in ("S1", "dropped"):
        with pytest.raises(Refusal, match="never used again"):
            file.apply(enrol, identifier=name, cells={"baseline": 20.0, "stratum": "North"})
