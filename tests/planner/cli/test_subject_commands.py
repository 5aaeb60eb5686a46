"""Subjects from the command line, and what it keeps hidden until the finish."""

import csv
import json
import re
from pathlib import Path

import pytest

from planner.store import database
from planner.store.study_file import StudyFile
from tests.planner.study.playing import more


def states(twostage, name="s.study"):
    return {one["id"]: one["state"] for one in twostage.json(f"subjects {name}")["subjects"]}


def exports(name="s.study"):
    return sum(event.action.kind == "exported" for event in StudyFile(name).study.events)


def test_a_subject_is_enrolled_awaited_and_then_measured_or_lost(twostage):
    twostage.ok("new s.study --half-width 1 --arm A --arm B --dropout 20")
    assert twostage.json("enrol s.study a --id 1")["enrolled"] == {"id": "1", "arm": "A"}
    twostage.ok("enroll s.study A --id 2 --stratum North --date 2026-03-09")
    status = twostage.json("enrol s.study B --id 3")
    assert (status["awaiting"], status["to_enrol"]) == ([2, 1], [17, 18])  # ⌈15/0.8⌉ = 19
    twostage.ok("add s.study A 4.5 --id 2")
    status = twostage.json("add s.study B --lost --id 3 --reason 'Moved 40 km'")
    assert (status["collected"], status["lost"], status["waiting_for"]) == ([1, 0], [0, 1], ["1"])
    assert states(twostage) == {"1": "awaiting", "2": "measured", "3": "lost"}
    twostage.ok("correct s.study A 2 --outcome-date 2026-05-01 --reason Omitted")
    second = StudyFile("s.study").study.observations[1]
    assert (second.date, second.outcome_date) == ("2026-03-09", "2026-05-01")
    listed = twostage.ok("subjects s.study").out + twostage.ok("subjects s.study --json").out
    assert "North" in listed
    assert not re.search(r"4\.5|40", listed)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("enrol s.study B --id waiting", 1, "enrolled already"),
        ("enrol s.study", 1, "arm is missing"),
        ("enrol s.study A --baseline 3", 1, "does not record a baseline"),
        ("enrol s.study A --baseline x", 1, "does not record a baseline"),
        ("add s.study B 70 --id waiting", 1, "awaited in A"),
        ("add s.study A 70 --id a1", 1, "with an outcome recorded"),
        ("add s.study A 70 --reason late", 2, "--lost"),
        ("add s.study A 70 71 --baseline 3", 2, "one value"),
        ("correct s.study A a1 --reason r", 2, "--to-arm"),
        ("correct s.study A a1 --to-id a2 --reason r", 1, "already has the id"),
        ("import s.study pilot.csv --use-file a1 --reason r", 1, "does not differ"),
        ("amend s.study --randomise --reason r", 1, "cannot change"),
        ("report s.study r.pdf --document final", 1, "finish"),
        ("restore pilot.csv s.study", 1, "pilot.csv"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(piloted, line, status, message):
    piloted.ok("enrol s.study A --id waiting")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = piloted(f"{line} --json")
    assert (done.status, done.out) == (status, "")
    assert message in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_randomised_study_draws_the_arm_and_takes_outcomes_by_id(twostage):
    twostage.ok("new s.study --half-width 1 --arm A --arm B --randomize")
    assert twostage("enrol s.study A --id x").status == 1
    drawn = [twostage.json(f"enrol s.study --id p{n}")["enrolled"]["arm"] for n in range(8)]
    assert [one["arm"] for one in twostage.json("subjects s.study")["subjects"]] == drawn
    Path("lab.csv").write_text("id,value\n" + "".join(f"p{n},{n}.5\n" for n in range(8)))
    added = twostage.json("import s.study lab.csv")["import"]["added"]
    assert added == [drawn.count("A"), drawn.count("B")]


@pytest.mark.parametrize(("option", "state"), [("", "lost"), ("--awaiting", "awaiting")])
def test_a_growing_export_fills_in_its_gaps_with_no_options(twostage, option, state):
    twostage.ok("new s.study --half-width 1 --arm A --arm B")
    Path("w.csv").write_text("id,group,value\n1,A,NA\n2,A,2.5\n3,B,\n4,B,4.5\n")
    assert twostage.json(f"import s.study w.csv {option}")["import"]["added"] == [1, 1]
    Path("w.csv").write_text("id,group,value\n1,A,1.5\n2,A,\n3,B,\n4,B,4.5\n5,B,\n")
    summary = twostage.json("import s.study w.csv")["import"]
    assert (summary["added"], summary["already_recorded"], summary["changed"]) == ([1, 0], 1, 0)
    expected = {"1": "measured", "2": "measured", "3": state, "4": "measured", "5": state}
    assert states(twostage) == expected


def test_a_conflict_is_listed_and_taken_only_by_name_and_with_a_reason(piloted):
    Path("pilot.csv").write_text(Path("pilot.csv").read_text().replace("a1,A,93", "a1,A,39"))
    [conflict] = piloted.json("import s.study pilot.csv")["import"]["conflicts"]
    assert (conflict["id"], conflict["in_study"], conflict["in_file"]) == ("a1", "93", "39")
    assert "--reason" in piloted("import s.study pilot.csv --use-file a1").err
    piloted.ok("import s.study pilot.csv --use-file a1 --reason Transposed")
    assert StudyFile("s.study").study.observations[0].value == 39


def test_a_correction_moves_and_renames_a_subject_without_an_exclusion(piloted):
    status = piloted.json("correct s.study A a1 --to-arm B --to-id b0 --date 2026-03-09 --reason r")
    assert status["collected"] == [14, 16]
    assert set(states(piloted).values()) == {"measured"}
    changes = piloted.json("history s.study")["events"][-1]["details"]["changes"]
    assert changes["arm"] == {"old": "A", "new": "B"}
    piloted.ok("correct s.study B b0 --date none --reason r")
    assert piloted.json("subjects s.study")["subjects"][0]["date"] is None


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_carries_every_state_and_comes_back_whole(twostage, suffix):
    twostage.ok("new s.study --half-width 1 --arm A --arm B --baseline Before --unit kg")
    for n, arm in enumerate("ABABAB"):
        twostage.ok(
            f"enrol s.study {arm} --id {n} --baseline {n}.25 --stratum =N --date 2026-03-09"
        )
    for line in (
        "add s.study A -1.5 --id 0 --date 2026-04-01",
        "add s.study B 2.5 --id 1",
        "add s.study A --lost --id 2 --reason '+ moved'",
        "exclude s.study B 3 --reason Ineligible",
        "add s.study A 7 --id unmeasured-before",
        f"report s.study first.{suffix} --raw",
        "report s.study reference.csv --raw",
        "new copy.study --like s.study",
        f"import copy.study first.{suffix}",
        "report copy.study again.csv --raw",
    ):
        twostage.ok(line)
    assert Path("again.csv").read_bytes() == Path("reference.csv").read_bytes()
    rows = list(csv.DictReader(Path("again.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["status"], row["reason"]) for row in rows[1:]] == [
        *(("included", ""), ("lost", "'+ moved"), ("excluded", "Ineligible")),
        *(("awaiting", ""), ("awaiting", ""), ("excluded", "no baseline")),
    ]
    assert (rows[0]["baseline"], rows[0]["outcome_date"]) == ("0.25", "2026-04-01")
    assert "Nothing is new" in twostage.ok(f"import s.study first.{suffix}").out


def test_the_csv_of_a_plain_study_keeps_its_released_bytes(twostage):
    twostage.ok("new s.study --half-width 1 --arm A")
    twostage.ok("add s.study A 1.5 2")
    twostage.ok("add s.study A --lost --id -x --date 2026-03-09 --note 'a, b'")
    twostage.ok("exclude s.study A auto-2 --reason Spilt")
    twostage.ok("report s.study r.csv --raw")
    assert Path("r.csv").read_bytes() == (
        b"\xef\xbb\xbfid,group,value,date,note,status,reason\r\nauto-1,A,1.5,,,included,\r\n"
        b'auto-2,A,2,,,excluded,Spilt\r\n\'-x,A,,2026-03-09,"a, b",lost,\r\n'
    )


def test_listing_the_values_is_recorded_once_for_each_state_of_the_data(piloted):
    piloted.ok("add s.study A 51.25")
    assert ("51.25" in piloted.ok("history s.study").out, exports()) == (False, 0)
    for option in ("--full", "--json", "--full"):
        assert ("51.25" in piloted.ok(f"history s.study {option}").out, exports()) == (True, 1)
    piloted.ok("add s.study A 52")
    assert piloted.json("history s.study")["events"][-1]["kind"] == "recorded"
    assert exports() == 2
    piloted.ok("correct s.study A a1 92 --reason r")
    piloted.ok("finish s.study --early --reason Funds")
    piloted.ok("history s.study --full")
    assert ("51.25" in piloted.ok("history s.study").out, exports()) == (True, 2)


def test_a_study_that_cannot_be_changed_lists_its_values_with_a_warning(piloted, monkeypatch):
    monkeypatch.setattr(database, "writable", lambda path: False)
    done = piloted.ok("history s.study --full")
    assert ("37.5" in done.out, "will not say" in done.err, exports()) == (True, True, 0)


def test_a_reason_is_masked_alike_in_every_output(piloted):
    piloted.ok("plan s.study")
    planned = piloted.json("plan s.study --again --reason 'A averages 75.8'")
    piloted.ok("report s.study r.json")
    report = json.loads(Path("r.json").read_text())
    found = [one["decisions"][0] for one in (planned, piloted.json("status s.study"), report)]
    assert {one["reason"] for one in (*found, report["events"][-1])} == {"A averages […]"}
    assert "75.8" not in piloted.ok("history s.study").out
    finished = piloted.json("finish s.study --early --reason Funds")
    assert finished["decisions"][0]["reason"] == "A averages 75.8"


@pytest.mark.parametrize(("model", "arms"), [("--arm A", "XY"), ("--arm A --arm B", "X")])
def test_new_like_follows_the_number_of_arms(twostage, model, arms):
    twostage.ok(f"new s.study --half-width 3 {model} --sd 5")
    named = " ".join(f"--arm {arm}" for arm in arms)
    status = twostage.json(f"new t.study --like s.study {named}")
    assert (status["arms"], status["half_width"]) == (list(arms), 3)


@pytest.mark.parametrize("ending", ["", "--early --reason Funds"])
def test_text_and_json_feature_the_same_intervals(piloted, ending):
    piloted.ok(f"amend s.study --half-width {9 if ending else 50} --reason r")
    piloted.ok("plan s.study")
    text = piloted.ok(f"finish s.study {ending}").out
    result = piloted.json("status s.study")["result"]
    rows = re.findall(r"^\S.*? {2,}\S+ +−?[\d.]+ to −?[\d.]+ ", text, re.MULTILINE)
    assert len(rows) == len(result["featured"]) + 1
    assert {"t1", "r-star"} <= set(result["featured"])
    assert result["primary"] not in result["featured"]


def test_all_due_takes_the_looks_that_single_plans_would(twostage):
    for name in ("one", "all"):
        twostage.ok(f"new {name}.study --half-width 3 --arm A --procedure multi-stage --seed 1")
        twostage.ok(f"add {name}.study A {' '.join(map(str, more(400)))}")
    while (single := twostage.json("plan one.study"))["state"] == "ready-to-plan":
        pass
    together = twostage.json("plan all.study --all-due")
    assert len(single["decisions"]) > 1
    assert [d["target"] for d in together["decisions"]] == [
        d["target"] for d in single["decisions"]
    ]


def test_restore_goes_back_to_a_backup_and_keeps_the_replaced_file(piloted):
    piloted.ok("backup s.study copy.study")
    piloted.ok("add s.study A 70")
    status = piloted.json("restore copy.study s.study")
    assert status["collected"] == [15, 15]
    assert StudyFile(status["replaced"]).study.collected == (16, 15)


def test_the_history_names_an_arm_that_the_design_no_longer_has(twostage):
    twostage.ok("new s.study --half-width 1 --arm A --arm B")
    for line in ("add s.study B 4", "undo s.study", "amend s.study --arm X"):
        twostage.ok(line)
    entered = twostage.json("history s.study")["events"][1]
    assert entered["details"]["observations"][0]["arm"] == "B"


@pytest.mark.parametrize(("options", "simulated"), [("", True), ("--title Real", False)])
def test_a_copy_of_a_simulated_design_is_never_called_simulated_unsaid(
    twostage, options, simulated
):
    twostage.ok("new s.study --half-width 1 --arm A --simulated")
    warned = "--no-simulated" in twostage.ok(f"new t.study --like s.study {options}").err
    assert StudyFile("t.study").study.design.simulated == warned == simulated
