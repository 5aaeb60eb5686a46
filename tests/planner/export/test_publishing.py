"""An export changes its one file completely, or changes nothing."""

import errno
import os
from pathlib import Path

import pytest

from planner.errors import Refusal
from planner.export.writing import FORMATS, write_report
from planner.store.study_file import StudyFile
from tests.planner.reports import studies


@pytest.fixture(scope="module")
def study():
    return studies.planned().study


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def refused(study, path, message, **options):
    before = contents(path.parent) if path.parent.is_dir() else None
    with pytest.raises(Refusal, match=message):
        write_report(study, path, **options)
    assert before is None or contents(path.parent) == before


@pytest.mark.parametrize("disguise", [Path.rename, os.link, os.symlink])
def test_a_study_file_is_never_replaced_under_any_name(study, disguise, tmp_path):
    StudyFile.create(tmp_path / "s.study", study.design)
    disguise(tmp_path / "s.study", tmp_path / "report.json")
    refused(study, tmp_path / "report.json", "study file")


def test_the_data_file_is_never_replaced_by_name_or_by_link(study, tmp_path):
    for name in ("Source.csv", "other.csv"):
        (tmp_path / name).write_text("value\n1\n")
    os.link(tmp_path / "other.csv", tmp_path / "link.csv")
    refused(study, tmp_path / "Source.csv", "data were read", raw=True)
    refused(
        study, tmp_path / "link.csv", "data were read", raw=True, protect=[tmp_path / "other.csv"]
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [("r.txt", "End the name with .pdf"), ("r.study", "study file"), ("no/r.pdf", "no folder")],
)
def test_a_bad_target_is_refused_with_its_cause(study, name, message, tmp_path):
    refused(study, tmp_path / name, message)


def test_a_folder_or_an_unknown_paper_is_refused(study, tmp_path):
    (tmp_path / "r.pdf").mkdir()
    refused(study, tmp_path / "r.pdf", "is a folder")
    refused(study, tmp_path / "s.pdf", "A4 or Letter", paper="a3")


@pytest.mark.parametrize("marker", ["~$nal report.docx", ".~lock.final report.docx#"])
def test_a_document_marked_as_open_is_left_alone(study, marker, tmp_path):
    for name in ("final report.docx", marker):
        (tmp_path / name).write_text("old")
    refused(study, tmp_path / "final report.docx", "open in Word")


@pytest.mark.parametrize(
    ("step", "error", "message"),
    [
        ("replace", PermissionError(errno.EACCES, "in use"), "open in Word"),
        ("fsync", OSError(errno.ENOSPC, "full"), "disk is full"),
    ],
)
def test_a_failed_write_keeps_the_old_file(study, step, error, message, tmp_path, monkeypatch):
    def fail(*arguments):
        raise error

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, step, fail)
    refused(study, tmp_path / "r.json", message)


def test_raw_data_do_not_appear_unless_the_history_takes_note(study, tmp_path):
    def refuse():
        assert not (tmp_path / "r.csv").exists()
        raise Refusal("The study is read-only.")

    refused(study, tmp_path / "r.csv", "read-only", raw=True, before_publish=refuse)


@pytest.mark.parametrize("suffix", FORMATS)
def test_progress_rises_to_one_and_cancelling_there_leaves_nothing(study, suffix, tmp_path):
    seen = []

    def progress(fraction):
        seen.append(fraction)
        if fraction == 1:
            raise Refusal("Cancelled.")

    refused(study, tmp_path / f"r{suffix}", "Cancelled", raw=True, progress=progress)
    assert seen == sorted(seen)


def test_an_earlier_report_is_replaced_through_its_link(study, tmp_path):
    (tmp_path / "real.json").write_text("old")
    (tmp_path / "link.json").symlink_to(tmp_path / "real.json")
    write_report(study, tmp_path / "link.json")
    assert (tmp_path / "link.json").is_symlink()
    assert '"collecting"' in (tmp_path / "real.json").read_text()
    assert len(contents(tmp_path)) == 2
