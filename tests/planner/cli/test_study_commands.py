"""A study from the command line."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

from planner.analysis.result import analyse_study
from planner.reports.documents import build
from planner.reports.model import Caveat
from planner.reports.results import screen_blocks
from planner.store.study_file import StudyFile
from tests.planner.store.files import ROOT
from tests.planner.study.playing import DEMOCRATIC, OTHERS, more


def collect(twostage, extra=0):
    twostage.ok("plan s.study")
    twostage.ok(f"add s.study A {' '.join(map(str, more(18 + extra, 1)))}")
    twostage.ok(f"add s.study B {' '.join(map(str, more(18, 2)))}")


def test_a_study_runs_from_design_to_pdf(piloted):
    collect(piloted, extra=1)
    status = piloted.json("finish s.study")
    estimate = np.mean(DEMOCRATIC + more(18, 1)) - np.mean(OTHERS + more(18, 2))
    assert (status["state"], status["collected"], status["target"]) == (
        "finished",
        [34, 33],
        [33, 33],
    )
    assert [(d["stage"], d["n"], d["target"]) for d in status["decisions"]] == [
        (1, [15, 15], [33, 33])
    ]
    primary, *others = status["result"]["intervals"]
    assert (primary["method"], primary["estimand"]) == ("fixed-width", "difference")
    assert (primary["lower"], primary["upper"]) == pytest.approx((estimate - 10, estimate + 10))
    assert {"t", "t-all", "t1", "t2", "t3", "r", "r-star"} <= {row["method"] for row in others}
    assert "past the target" in " ".join(status["warnings"])
    assert piloted.json("status s.study") == status
    piloted.ok("report s.study out.pdf")
    assert f"{abs(estimate):.1f}" in PdfReader("out.pdf").pages[0].extract_text()
    assert piloted.json("check s.study")["ok"]


def test_nothing_shows_a_mean_before_the_finish(piloted):
    collect(piloted)
    a, b = DEMOCRATIC + more(18, 1), OTHERS + more(18, 2)
    piloted.ok("report s.study interim.json")
    commands = ("status s.study", "status s.study --json", "history s.study")
    shown = " ".join(piloted.ok(line).out for line in commands) + Path("interim.json").read_text()
    for hidden in (np.mean(a), np.mean(b), np.mean(DEMOCRATIC), np.mean(OTHERS)):
        assert f"{hidden:.1f}" not in shown
        assert str(hidden)[:5] not in shown
    assert piloted.json("status s.study")["result"] is None


def test_raw_data_leave_only_on_a_request_that_is_recorded(piloted):
    assert "--raw" in piloted("report s.study data.csv").err
    piloted.ok("report s.study data.csv --raw")
    assert piloted.json("history s.study")["events"][-1]["kind"] == "exported"


def test_the_csv_export_imports_back_to_the_same_data(piloted):
    piloted.ok("add s.study A 51.25 --date 2026-03-09 --note '=1+1, \"twice\"'")
    piloted.ok("add s.study B --lost --id -7")
    piloted.ok("exclude s.study A a3 --reason '@home'")
    piloted.ok("correct s.study B b2 96.5 --reason misread")
    piloted.ok("report s.study data.csv --raw")
    piloted.ok("new copy.study --like s.study")
    piloted.ok("import copy.study data.csv")
    piloted.ok("report copy.study again.csv --raw")
    assert Path("again.csv").read_bytes() == Path("data.csv").read_bytes()
    assert piloted.json("import s.study data.csv")["import"]["added"] == [0, 0]


def test_negative_and_decimal_comma_values_are_arguments(twostage):
    twostage.ok("new s.study --half-width 0,5 --arm A --range -9:")
    twostage.ok("add s.study A -3 -1e-3 2,5 −4")
    twostage.ok("correct s.study A auto-1 -2.5 --reason slip --user 'Lab 2'")
    *_, added, corrected = twostage.json("history s.study")["events"]
    assert [one["value"] for one in added["details"]["observations"]] == [-3, -0.001, 2.5, -4]
    assert (corrected["details"]["new"], corrected["who"]) == (-2.5, "Lab 2")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("add s.study A 70 nan", 1, "nan"),
        ("add s.study A 1e999", 1, "1e999"),
        ("add s.study A 1,250", 1, "1,250"),
        ("add s.study C 70", 1, "no arm “C”"),
        ("add s.study A 70 --id a1", 1, "already has the id"),
        ("add s.study A 201", 1, "--confirm"),
        ("add s.study A 70 71 --id x", 2, "one value"),
        ("add s.study A 70 --confrim", 2, "no option --confrim"),
        ("add s.study A", 2, "--lost"),
        ("correct s.study A a1 70", 1, "--reason"),
        ("exclude s.study A zz --reason r", 1, "no observation with the id “zz”"),
        ("finish s.study", 1, "Plan first"),
        ("amend s.study --half-width 0 --reason r", 1, "above zero"),
        ("amend s.study --confidence 0.05 --reason r", 1, "95"),
        ("amend s.study --procedure best --reason r", 1, "stein"),
        ("amend s.study --max-n 20.5 --reason r", 1, "whole number"),
        ("amend s.study --reason r", 2, "what to change"),
        ("new s.study --half-width 1 --arm X", 1, "never overwritten"),
        ("new t.study --half-width inf --arm X", 1, "--half-width"),
        ("new t.study --half-width 1 --arm X --arm Y --arm Z", 1, "--control NAME"),
        ("new t.study --arm X", 2, "--half-width"),
        ("new nowhere/t.study --half-width 1 --arm X", 1, "no folder"),
        ("status pilot.csv", 1, "not a twostage study"),
        ("status absent.study", 1, "no study at"),
        ("import s.study absent.csv", 1, "absent.csv"),
        ("report s.study s.study", 1, "study"),
        ("backup s.study pilot.csv", 1, "never overwritten"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(piloted, line, status, message):
    def files():
        return {path: path.read_bytes() for path in Path().iterdir()}

    before, done = files(), piloted(f"{line} --json")
    assert (done.status, done.out) == (status, "")
    assert message in done.err
    assert files() == before


def test_a_dry_run_tells_what_an_import_would_do(piloted):
    Path("more.csv").write_text(Path("pilot.csv").read_text() + "a16,A,50\n")
    before = Path("s.study").read_bytes()
    summary = piloted.json("import s.study more.csv --dry-run")["import"]
    assert (summary["added"], summary["already_recorded"]) == ([1, 0], 30)
    assert Path("s.study").read_bytes() == before


def test_the_study_remembers_how_its_export_is_read(twostage):
    twostage.ok("new s.study --half-width 1 --arm A --arm B")
    Path("1.csv").write_text("record,trt,age,kg\nr1,0,31,70.5\nr2,1,44,80.5\n")
    twostage.ok("import s.study 1.csv --id record --group trt --value kg --map 0=B --map 1=A")
    Path("2.csv").write_text(Path("1.csv").read_text() + "r3,0,52,60.5\n")
    assert twostage.json("import s.study 2.csv")["collected"] == [1, 2]
    assert twostage.json("undo s.study")["collected"] == [1, 1]


def test_none_clears_an_optional_setting(piloted):
    piloted.ok("amend s.study --range none --reason 'no limits'")
    assert piloted.json("add s.study A 201")["collected"] == [16, 15]


def test_the_demo_runs_twice_and_replaces_nothing(twostage):
    assert "simulated" in twostage.ok("demo here").out
    second = twostage.json("demo here")
    assert second["state"] == "finished"
    assert "simulated" in PdfReader(second["report"]).pages[0].extract_text()
    assert len(list(Path("here").iterdir())) == 4


def test_the_command_line_loads_no_heavy_library_that_it_does_not_need(piloted):
    script = (
        "import sys; from planner.cli.app import run; run(['status', sys.argv[1]]);"
        "print(list({'PySide6', 'matplotlib', 'alembic', 'scipy.stats'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, str(Path("s.study").absolute())]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"[]"


def test_an_arm_that_the_file_contradicts_is_refused(piloted):
    Path("more.csv").write_text("A\n70\n71\n")
    assert "names another arm" in piloted("import s.study more.csv --arm B").err
    assert piloted.json("import s.study more.csv --map A=B")["collected"] == [15, 17]


def test_an_export_without_last_weeks_outcome_is_asked_about(twostage):
    Path("1.csv").write_text("id,group,weight,height\n1,A,70,170\n2,B,71,171\n")
    Path("2.csv").write_text("id,group,height\n3,A,172\n4,B,173\n")
    twostage.ok("new s.study --half-width 1 --arm A --arm B")
    twostage.ok("import s.study 1.csv --value weight")
    assert "from “weight”" in twostage("import s.study 2.csv").err
    assert twostage.json("import s.study 2.csv --value height")["collected"] == [2, 2]


@pytest.mark.parametrize(("amendment", "cautions"), [("--half-width 60", 1), ("--title New", 0)])
def test_a_plan_amended_after_the_result_is_cautioned_once(piloted, amendment, cautions):
    caution = "amended after the result had been seen"
    for line in ("amend s.study --half-width 50 --reason Budget", "plan s.study"):
        piloted.ok(line)
    assert caution not in piloted.ok("finish s.study").err
    for line in ("reopen s.study", f"amend s.study {amendment}", "plan s.study --again"):
        piloted.ok(f"{line} --reason Review")
    for command in ("status", "finish", "status"):
        done = piloted.ok(f"{command} s.study")
        assert done.err.count(caution) == done.err.count("half-width from 50 to 60") == cautions
        assert caution not in " ".join(done.out.split())
    assert str(piloted.json("status s.study")["warnings"]).count(caution) == cautions
    study = StudyFile("s.study").study
    for blocks in (screen_blocks(analyse_study(study)), build(study).blocks):  # window, report
        assert sum(caution in one.text for one in blocks if isinstance(one, Caveat)) == cautions


@pytest.mark.parametrize(("last", "advised"), [(19, True), (3, False)])
def test_plan_advises_the_multi_stage_rule_after_a_heavy_tailed_pilot(twostage, last, advised):
    twostage.ok("new s.study --half-width 1 --arm A")
    twostage.ok(f"add s.study A 1 2 1 3 2 1 2 4 1 2 3 1 2 2 {last}")
    assert ("amend with --procedure multi-stage" in twostage.ok("plan s.study").out) == advised
