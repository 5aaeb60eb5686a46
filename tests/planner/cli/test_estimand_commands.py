"""A baseline, a ratio, yes/no outcomes and goals from the command line, on simulated data."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from planner.store.study_file import StudyFile
from tests.planner.reports.studies import records, sheets

Z, Z_POWER = stats.norm.ppf([0.975, 0.8])
RANDOM = np.random.default_rng(3)
BEFORE = RANDOM.normal(50, 8, (2, 400)).round(1)
AFTER = (BEFORE + RANDOM.normal([[3], [0]], 5, (2, 400))).round(1)
YES = RANDOM.random((2, 400)) < [[0.2], [0.4]]


def write(values):
    rows = (
        f"{arm}{n},{arm},{values[at][n]},{BEFORE[at][n]}\n"
        for n in range(400)
        for at, arm in enumerate("AB")
    )
    Path("d.csv").write_text("id,group,value,before\n" + "".join(rows))


def finished(twostage, design, values):
    write(values)
    twostage.ok(f"new s.study --arm A --arm B {design}")
    twostage.ok("import s.study d.csv --value value")
    twostage.ok("plan s.study --all-due")
    status = twostage.json("finish s.study")
    return status["result"], status["target"][0]


def adjusted_difference(n):
    columns = [np.ones(2 * n), np.repeat([1, 0], n), BEFORE[:, :n].ravel()]
    return np.linalg.lstsq(np.transpose(columns), AFTER[:, :n].ravel(), rcond=None)[0][1]


def methods(result):
    return {row["method"] for row in result["intervals"] if row["lower"] is not None}


def test_a_baseline_study_gives_the_least_squares_difference(twostage):
    result, n = finished(twostage, "--baseline before --half-width 1.5", AFTER)
    primary = result["intervals"][0]
    assert (primary["estimand"], result["goal_met"]) == ("adjusted-difference", None)
    assert primary["lower"] == pytest.approx(adjusted_difference(n) - 1.5)
    whole = twostage.json("analyze d.csv --value value --baseline before")["result"]["intervals"][0]
    assert whole["method"] == "ancova"
    assert whole["estimate"] == pytest.approx(adjusted_difference(400))


def test_a_relative_study_gives_the_ratio_within_a_factor(twostage):
    result, n = finished(twostage, "--relative --half-width 5%", AFTER)
    primary, ratio = result["intervals"][0], AFTER[0, :n].mean() / AFTER[1, :n].mean()
    assert primary["estimand"] == "ratio"
    assert (primary["lower"], primary["upper"]) == pytest.approx((ratio / 1.05, ratio * 1.05))
    variation = AFTER.std(axis=1, ddof=1) / AFTER.mean(axis=1)
    assert twostage.json("status s.study")["sd"] == pytest.approx(variation)


def test_a_yes_no_study_reads_its_own_labels(twostage):
    design = "--yes-no --yes infected --half-width 0.1"
    result, n = finished(twostage, design, np.where(YES, "infected", "healed"))
    primary = result["intervals"][0]
    assert primary["estimand"] == "risk-difference"
    assert primary["estimate"] == pytest.approx(YES[0, :n].mean() - YES[1, :n].mean())
    assert "newcombe" in methods(result)


def test_one_sample_of_answers_gets_wilsons_interval(twostage):
    Path("d.csv").write_text("value\n" + "yes\n" * 7 + "no\n" * 13)
    row = twostage.json("analyze d.csv --yes-no")["result"]["intervals"][0]
    assert (row["method"], row["estimand"]) == ("wilson", "risk")
    wilson = stats.binomtest(7, 20).proportion_ci(method="wilson")
    assert (row["lower"], row["upper"]) == pytest.approx(tuple(wilson))


def test_nothing_gives_a_yes_no_rate_away_before_the_finish(twostage):
    assert (
        "at most 203 per arm"
        in twostage.ok("new s.study --arm A --arm B --yes-no --half-width 10%").out
    )
    twostage.ok(f"add s.study A {'yes ' * 4}{'no ' * 11}")
    twostage.ok(f"add s.study B {'1 ' * 6}{'0 ' * 9}")
    text = twostage.ok("plan s.study").out + twostage.ok("status s.study").out
    assert not [shown for shown in ("0.45", "0.46", "0.50", "0.51", "26.7", "40%") if shown in text]
    twostage.ok("report s.study r.json")
    for status in (twostage.json("status s.study"), json.loads(Path("r.json").read_text())):
        assert (status["sd"], status["implied_half_width"]) == (None, None)
        [decision] = status["decisions"]
        assert {decision[key] for key in ("sd", "df", "critical_value", "unrounded")} == {None}
    twostage.ok("report s.study r.xlsx")
    for row in records(sheets(Path("r.xlsx"))["Decisions"]):
        assert {row["SD"], row["Degrees of freedom"], row["Size before rounding"]} == {None}
    assert twostage.json("finish s.study --early --reason r")["decisions"][0]["sd"]


@pytest.mark.parametrize(
    ("goal", "half_width"),
    [
        ("--detect 5", 5 * Z / (Z + Z_POWER)),
        ("--detect 5 --power 90%", 3.02322),
        ("--non-inferior 3 --expected -1 --better higher --power 0.9", 1.20929),
        ("--non-inferior 3 --expected 1 --better lower --power 90", 1.20929),
        ("--equivalent 5", 2.81037),
        ("--relative --equivalent 25% --expected 0.95", 0.118797),
        ("--yes-no --non-inferior 10% --expected -2% --better higher", 0.08 * Z / (Z + Z_POWER)),
    ],
)
def test_a_goal_sets_the_half_width_in_new_and_amend(twostage, goal, half_width):
    made = twostage.json(f"new s.study --arm A --arm B {goal}")
    assert made["half_width"] == pytest.approx(half_width, rel=1e-5)
    twostage.ok("new t.study --arm A --arm B --half-width 1")
    amended = twostage.json(f"amend t.study {goal}")
    assert amended["half_width"] == made["half_width"]
    assert twostage.json("amend t.study --half-width 0.07")["half_width"] == 0.07


@pytest.mark.parametrize(("better", "met"), [("higher", True), ("lower", False)])
def test_the_result_says_whether_the_goal_was_met(twostage, better, met):
    goal = f"--non-inferior 2 --better {better} --baseline before"
    result, _ = finished(twostage, goal, AFTER)
    assert result["goal_met"] is met
    assert ("not shown" in twostage.ok("status s.study").out) != met
    assert twostage.json(f"analyze d.csv --value value {goal}")["result"]["goal_met"] is met


@pytest.mark.parametrize(
    ("options", "optimal_n"),
    [
        ("--half-width 2 --baseline b --correlation 0.6 {0} {0}", Z**2 * 2 * 64 * 0.64 / 4),
        ("--half-width 5% --relative {0} {0}", Z**2 * 2 * 0.16**2 / np.log(1.05) ** 2),
        ("--half-width 2% --relative --layout paired --correlation 0.5 {0} {0}", 250.78),
        ("--half-width 10% --yes-no --population bernoulli:30%", Z**2 * 0.21 / 0.01),
    ],
)
def test_simulate_knows_each_estimands_size_with_known_spread(twostage, options, optimal_n):
    run = twostage.json(f"simulate {options.format('--population normal:50,8')} --runs 1000")
    assert run["optimal_n"] == pytest.approx(optimal_n, rel=1e-3)
    assert run["coverage"] > 0.95 - 4 * run["coverage_se"]


def test_simulate_gives_the_power_and_resamples_baselines(twostage):
    run = twostage.json("simulate --detect 3 --population normal:3,8 --population normal:0,8")
    assert run["power"] == pytest.approx(0.8, abs=0.015)
    write(AFTER)
    line = "simulate --half-width 1 --data d.csv --value value --runs 200"
    plain, adjusted = twostage.json(line), twostage.json(f"{line} --baseline before")
    unexplained = 1 - np.mean(
        [np.corrcoef(*arm)[0, 1] ** 2 for arm in zip(BEFORE, AFTER, strict=True)]
    )
    assert adjusted["optimal_n"] / plain["optimal_n"] == pytest.approx(unexplained, rel=0.03)


def test_explore_gives_a_worst_case_without_a_guess_and_a_baselines_saving(twostage):
    assert twostage.json("explore --yes-no --half-width 8%")["worst_case_n"] == 313
    assert "313" in twostage.ok("explore --yes-no --half-width 8%").out
    found = twostage.json("explore --half-width 1 --sd 8 --baseline b --correlation 0.6")
    assert found["baseline_saving"] == pytest.approx(0.36, abs=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--relative --half-width 10", "write 10% or 0.1"),
        ("--relative --equivalent 1.25", "A factor of 1.25 is 25%"),
        ("--yes-no --detect 8", "write 8% or 0.08"),
        ("--relative --yes-no --half-width 0.1", "cannot go together"),
        ("--detect 5 --half-width 3", "cannot go together"),
        ("--half-width 3 --power 90", "belongs to a goal"),
        ("--non-inferior 3", "higher or lower"),
        ("--relative --half-width 0.1 --baseline b", "baseline"),
        ("--half-width 3 --procedure multi-stage --least-size 20 --skewed", "skewed"),
        ("--half-width 3 --procedure multi-stage --least-size 20 --sd-floor 4", "Choose one"),
        ("--half-width 3 --randomise --layout paired", "independent"),
    ],
)
def test_a_design_that_cannot_be_served_is_refused_by_name(twostage, options, message):
    done = twostage(f"new s.study --arm A --arm B {options}")
    assert (done.status, Path("s.study").exists()) == (1, False)
    assert message in done.err


def test_every_design_option_reaches_the_design(twostage):
    twostage.ok(
        "new s.study --arm A --arm B --half-width 3 --procedure multi-stage --sd-floor 8 "
        "--sd-floor 6 --skewed --randomise --stratum N --stratum S --overrun planned --simulated "
        "--investigators 'The team' --registration R1 --protocol-version 2 --rationale Enough"
    )
    twostage.ok("report s.study r.json")
    design = json.loads(Path("r.json").read_text())["design"]
    expected = {"sd_floor": [8, 6], "strata": ["N", "S"], "overrun": "planned"}
    expected |= dict.fromkeys(("may_be_skewed", "randomise", "simulated"), True)
    expected |= {"investigators": "The team", "registration": "R1", "protocol_version": "2"}
    assert design.items() >= {**expected, "rationale": "Enough"}.items()
    twostage.ok("amend s.study --no-skewed --no-randomise --sd-floor none --least-size 20")
    design = StudyFile("s.study").study.design
    assert (design.randomise, design.rule.sd_floor, design.rule.least_size) == (False, None, 20)
