"""Whole studies through the real window."""

import json
import random
import re
import subprocess
import sys

import pypdf
import pytest

from planner.analysis.result import analyse_study
from planner.analysis.status import status
from planner.examples import EXAMPLES
from planner.export.json import dumps, status_json
from planner.reports.sentences import conclusion
from planner.store.study_file import StudyFile
from planner.study import entering
from planner.study.subjects import Entry
from tests.planner import new_rule
from tests.planner.ui.manual import PAGE, manual_values


def command_line(folder, *arguments):
    command = [sys.executable, "-m", "planner", *map(str, arguments), "--json"]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True)
    return json.loads(done.stdout)


def test_a_study_closed_and_reopened_midway_matches_the_command_line(launch, tmp_path, choose_file):
    draws = random.Random(7)
    values = {
        arm: [round(draws.gauss(mean, 4), 1) for _ in range(60)]
        for arm, mean in (("Drug", 12), ("Placebo", 9))
    }
    user = launch()
    user.click("new")
    user.fill(outcome="Trial", arms="Drug", second_arm="Placebo", half_width="2,0")
    user.click("advanced")
    user.fill(seed="11")
    user.click("primary")
    for arm in values:
        user.type("".join(f"{value}\n" for value in values[arm][:15]) + "↓")
    user.click("primary")
    user.click("primary")
    target = user.study.target
    assert 15 < target[0] < 60
    assert f"{target[0]} per arm" in user.text()
    assert user.window.close()

    user = launch()
    user.click("recent")
    rest = zip(*(arm[15:] for arm in values.values()), strict=True)
    user.paste("Drug\tPlacebo\n" + "".join(f"{a}\t{b}\n" for a, b in rest))
    user.click("accept")
    user.click("primary")
    user.click("use-planned")
    user.click("accept")
    assert conclusion(analyse_study(user.study).lead) in user.text()
    user.click("primary")
    report = choose_file(tmp_path / "report.pdf")
    user.click("accept")
    assert report.read_bytes().startswith(b"%PDF")

    rows = (f"{arm},{value}\n" for arm in values for value in values[arm])
    (tmp_path / "all.csv").write_text("group,value\n" + "".join(rows))
    design = ("--half-width", 2, "--arm", "Drug", "--arm", "Placebo", "--seed", 11)
    design += ("--outcome", "Trial")
    command_line(tmp_path, "new", "twin.study", *design)
    command_line(tmp_path, "import", "twin.study", "all.csv")
    command_line(tmp_path, "plan", "twin.study")
    expected = command_line(tmp_path, "finish", "twin.study")
    found = json.loads(dumps(status_json(StudyFile(tmp_path / "Trial.study").study)))
    for key in ("state", "collected", "target", "result"):
        assert found[key] == expected[key]
    assert len(expected["result"]["intervals"]) > 10


def test_the_first_study_of_the_manual_gives_the_figures_that_it_states(user):
    pilot_a, pilot_b, rest_a, rest_b = manual_values()
    user.click("new")
    user.fill(unit="ms", half_width=re.search(r"To within ± \| (\d+)", PAGE)[1])
    user.click("primary")
    user.type(f"{pilot_a}↓{pilot_b}")
    user.press("Ctrl+Return")
    user.press("Ctrl+Return")
    assert re.search(r"Enrol \d+ more per arm", PAGE)[0].strip("*") in user.text()
    user.press("Ctrl+Return")
    user.type(f"{rest_a}↓{rest_b}")
    user.press("Ctrl+Return")
    user.click("accept")
    stated = re.findall(r"\*\*([\d.]+ ms lower[^*]*)\*\*", PAGE.replace("Caffeine", "Treatment"))
    assert [figure in user.text() for figure in stated] == [True, True]


def test_the_literacy_example_plans_the_published_33(user):
    user.click("example-literacy")
    assert "Still to enrol" not in user.text()
    assert not user.shown("verdict")
    user.click("primary")
    assert "33 per arm" in user.text()
    assert user.find("verdict").text()
    assert "Stein, Method II; 38" in user.text()


def test_one_click_takes_every_look_that_is_due(user, make_study):
    user.open(make_study(120, procedure="multi-stage", half_width=0.8).path)
    user.click("primary")
    assert len(user.study.decisions) > 1
    assert user.find("primary").text() == "Finish the study…"


def test_a_newly_registered_procedure_runs_from_design_to_report(user, monkeypatch, choose_file):
    name, draws = new_rule.register(monkeypatch), random.Random(2)
    user.click("new")
    user.click(f"procedure-{name}")
    user.fill(half_width="2", guessed_sds="6")
    assert "Enrol about" in user.text()
    user.click("primary")
    user.paste("".join(f"{draws.gauss(9, 6):.1f}\t{draws.gauss(5, 6):.1f}\n" for _ in range(150)))
    user.click("accept")
    for _ in ("go to the plan", "take the looks", "finish"):
        user.click("primary")
    user.click("use-planned")
    user.click("accept")
    assert {decision.version for decision in user.study.decisions} == {"halving/1"}
    assert len(user.study.decisions) > 2
    user.click("primary")
    report = choose_file(user.home / "report.pdf")
    user.click("accept")
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(report).pages)
    assert "Final report" in text
    assert "Halving" in text


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_each_example_opens_from_the_start_page(user, example):
    user.click(f"example-{example.name}")
    assert user.shown("summary") or user.shown("plan-summary")
    assert not user.shown("summary-notice")


def test_no_page_shows_a_mean_before_the_finish(user, make_study):
    file = make_study(20, "plan", half_width=1.0)
    user.open(file.path)
    shown = ""
    for step in ("design", "plan", "results", "history", "collect"):
        user.menu(step)
        shown += user.text()
    user.tab("Progress")
    shown += user.text()
    first, second = (column.values.mean() for column in file.study.columns)
    secrets = [f"{secret:.2f}" for secret in (first, second, second - first)]
    assert [secret for secret in secrets if secret in shown] == []
    user.menu("finish-early")
    user.give_reason()
    shown = user.text()
    user.tab("Data")
    assert [secret for secret in secrets if secret in shown + user.text()] == secrets


@pytest.mark.parametrize(("choice", "ending"), [("use-planned", "planned"), ("use-all", "all")])
def test_an_overrun_must_be_chosen_before_the_result(user, make_study, choice, ending):
    user.open(make_study(30, "plan").path)
    user.click("primary")
    user.click("accept")
    assert user.study.finish is None
    assert "Choose one" in user.text()
    user.click(choice)
    user.click("accept")
    assert user.study.ending == ending


def test_the_designs_use_of_an_overrun_is_not_asked_again(user, make_study):
    user.open(make_study(30, "plan", overrun="all").path)
    user.click("primary")
    assert not user.shown("use-planned")
    user.click("accept")
    assert user.study.ending == "all"


def test_plan_finish_and_results_give_one_verdict(user, make_study):
    file = make_study(15, "plan")
    wild = [Entry(arm, 60.0 + 9 * (-1) ** at) for at in range(20) for arm in "AB"]
    file.apply(entering.import_entries, wild, source="simulated")
    file.apply(entering.enrol, "A", identifier="late")
    verdict = status(file.study).verdict
    assert verdict.level != "good"
    user.open(file.path)
    user.menu("plan")
    assert user.find("verdict").text().startswith(verdict.statement)
    user.click("primary")
    assert user.find("verdict").text().startswith(verdict.text)
    assert "awaited" in user.find("cautions").text()
    user.click("use-planned")
    user.click("accept")
    assert verdict.text in user.text()


def test_an_early_finish_and_a_reopening_each_need_a_reason(user, make_study):
    user.open(make_study(15, "plan", half_width=0.5).path)
    assert not user.find("primary").isEnabled()
    assert "to reach the target" in user.find("hint").text()
    user.click("secondary")
    user.click("accept")
    assert "Give a reason" in user.find("reason-error").text()
    user.give_reason("funding ended")
    assert (user.study.ending, user.study.finish.reason) == ("early", "funding ended")
    user.click("secondary")
    user.give_reason("funding renewed")
    assert user.study.state == "collecting"
    user.menu("results")
    assert "stays hidden" in user.text()
    assert not user.shown("summary")


def test_a_heavy_tailed_pilot_is_offered_the_multi_stage_rule(user, make_study):
    user.open(make_study(half_width=8.0).path)
    costs = [1, 2, 1, 3, 2, 1, 4, 2, 150, 3, 1, 2, 5, 1, 2]
    user.paste("".join(f"{a}\t{b}\n" for a, b in zip(costs, reversed(costs), strict=True)))
    user.click("accept")
    user.click("primary")
    user.click("remedy")
    user.click("accept")
    assert user.study.design.rule.procedure == "multi-stage"
    assert user.study.last_event.action.kind == "amended"
    assert not user.shown("remedy")


def test_each_look_keeps_its_formulas_one_click_away_and_offers_one_way_on(user, make_study):
    user.open(make_study(15, procedure="multi-stage", half_width=0.8).path)
    user.menu("pilot")
    user.menu("plan")
    user.click("primary")
    assert "Still to enrol" in user.text()
    assert "√" not in user.text()
    user.tab("Calculation")
    assert "√V =" in user.text()
    user.click("primary")
    user.paste("".join(f"{40 + at / 7}\t{60 + at / 9}\n" for at in range(user.study.short[0])))
    user.click("accept")
    user.click("primary")
    assert user.find("primary").text() == "Take the looks that are due"
    assert not user.shown("secondary")


def test_a_study_that_cannot_fill_its_pilot_is_offered_an_early_finish(user, make_study):
    file = make_study(9)
    file.apply(entering.enrol, "A", identifier="P14")
    user.open(file.path)
    user.click("secondary")
    assert "1 awaited outcome: P14" in user.find("awaited").text()
    user.give_reason()
    assert user.study.ending == "early"
