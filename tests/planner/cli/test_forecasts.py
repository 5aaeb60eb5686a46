"""explore, simulate and coverage, with goals and with several arms."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

THREE = "--population normal:0,1 --population normal:0,1 --population normal:0,1"


def test_a_fixed_size_gets_its_power_where_there_is_a_goal(twostage):
    line = "explore --detect 5 --sd 10 --sd 10"
    fixed = twostage.json(line)["fixed_size"]
    df, text = 2 * fixed["n"] - 2, twostage.ok(line).out
    for key, sd in (("power", 10), ("power_if_sd_low", 10 / 0.75)):
        power = stats.nct.sf(stats.t.ppf(0.975, df), df, 5 / sd * math.sqrt(fixed["n"] / 2))
        assert fixed[key] == approx(power, abs=0.001) and f"{power:.1%}" in text
    assert "Its chance" not in text


def test_explore_has_one_table_whose_figures_no_seed_changes(twostage):
    line = "explore --half-width 3 --sd 8 --sd 8 --procedure multi-stage"
    text, found = twostage.ok(line).out, twostage.json(line)
    assert text == twostage.ok(f"{line} --seed 77").out
    assert len(re.findall(r"^Stein, Method I  ", text, re.MULTILINE)) == 1
    assert [row["bootstrap"] for row in found["designs"]] == ["none"] * 5
    own = re.search(r"Multi-stage \(chosen\) +15 +([\d.]+)", text)
    assert float(own[1]) == approx(found["designs"][-1]["mean_n"], abs=0.05)


def test_declared_skew_is_told_its_cost_in_power_and_offered_more(twostage):
    line = "explore --non-inferior 4 --better higher --sd 10 --sd 10"
    assert twostage.json(line)["skewed_power"] == []
    own, offered = twostage.json(f"{line} --skewed")["skewed_power"]
    assert own["claim_power"] < 0.75 < offered["claim_power"] < offered["power"]
    taken = twostage.json(f"{line} --skewed --power 90%")
    assert taken["skewed_power"] == [offered]
    text = " ".join(twostage.ok(f"{line} --skewed").out.split())
    assert "--power 90%" in text and f"about {taken['designs'][-1]['to_enrol'][0]} per arm" in text
    assert "Recommended: Multi-stage" in text


@pytest.mark.parametrize(
    "design",
    [
        "--relative --non-inferior 20% --better higher --sd 90% --layout paired",
        "--detect 1 --sd 3 --layout paired",
        "--detect 1 --sd 3 --null 5",
    ],
)
def test_every_layout_is_told_its_power_under_skew(twostage, design):
    own, offered = twostage.json(f"explore {design} --skewed")["skewed_power"]
    assert 0.5 < own["claim_power"] <= own["power"] and own["claim_power"] < offered["claim_power"]


def test_simulate_gives_the_rate_of_both_claims(twostage):
    # The true difference is the margin, so every claim is wrong.
    margin = math.exp(0.5) - math.exp(0.25)
    arms = f"--population lognormal:0,1 --population lognormal:0,{math.sqrt(0.5)}"
    found = twostage.json(f"simulate --non-inferior {margin} --better lower {arms} --runs 8000")
    assert found["power"] > 0.04 and found["claim_rate"] < 0.025 + 3 * found["claim_rate_se"]
    assert twostage.json(f"simulate --half-width 1 {arms} --runs 100")["claim_rate"] is None


def test_several_arms_need_the_size_of_dunnetts_constant_and_hold_together(twostage):
    design = "--half-width 0.3 --control A"
    explored = twostage.json(f"explore {design} --sd 1 --sd 1 --sd 1")
    assert explored["optimal_n"] == approx(2 * (2.21213 / 0.3) ** 2, rel=1e-5)
    [row] = explored["designs"]
    run = twostage.json(f"simulate {design} {THREE} --runs 4000")
    assert (run["coverage"], run["mean_n"]) == (row["coverage"], [approx(row["mean_n"])] * 3)
    assert run["coverage"] == approx(0.956, abs=0.012)


def test_each_comparison_has_its_own_power(twostage):
    arms = "--population normal:0,2 --population normal:1,2 --population normal:0,2"
    found = twostage.json(f"simulate --detect 1 --control A {arms} --runs 2000")["comparisons"]
    assert [(row["first"], row["second"]) for row in found] == [("B", "A"), ("C", "A")]
    assert found[0]["power"] > 0.8 and found[1]["power"] < 0.05


def test_a_small_pilot_is_told_its_cost_and_the_pilot_that_costs_least(twostage):
    line = "explore --half-width 1 --sd 1 --sd 1 --sd 1 --all-pairs"
    for pilot in (4, 5):
        [small] = twostage.json(f"{line} --pilot-size {pilot}")["designs"]
        [best] = twostage.json(f"{line} --pilot-size {small['best_pilot_size']}")["designs"]
        assert small["oversampling"] > 0.6 and best["mean_n"] < 0.85 * small["mean_n"]
        text = " ".join(twostage.ok(f"{line} --pilot-size {pilot}").out.split())
        assert f"{best['pilot_size']} costs least, with about {best['to_enrol'][0]} per" in text
    assert "costs least" not in twostage.ok(line).out


def test_populations_follow_their_arms_when_the_control_is_put_second(twostage):
    arms = "--arm C --arm T --control C --population normal:0,1 --population normal:5,1"
    run = twostage.json(f"simulate --non-inferior 1 --better higher {arms} --runs 100")
    assert (run["arms"], run["power"]) == (["T", "C"], 1)
    assert twostage.json(f"coverage --n 5 --n 9 {arms} --interval t --runs 10")["n"] == [9, 5]


@pytest.mark.parametrize(
    ("family", "classical"), [("--control B", "dunnett"), ("--all-pairs", "tukey")]
)
def test_coverage_of_several_arms_is_joint(twostage, family, classical):
    line = f"coverage --n 10 {family} --interval t --interval {classical} --runs 8000"
    welch, pooled = twostage.json(f"{line} {THREE}")["intervals"]
    assert pooled["method"] == classical
    assert pooled["coverage"] == approx(0.95, abs=3 * pooled["coverage_se"])  # it is exact here
    assert 0.945 < welch["coverage"] < 0.97 and welch["mean_length"] > pooled["mean_length"]
    unequal = "--population normal:0,1 --population normal:0,4 --population normal:0,1"
    welch, pooled = twostage.json(f"{line} {unequal}")["intervals"]
    assert pooled["coverage"] < 0.93 < welch["coverage"]


def test_a_files_arms_are_resampled(twostage):
    values = np.random.default_rng(1).normal(size=(30, 3)) * (1, 2, 3)
    rows = [f"{arm},{value}" for row in values for arm, value in zip("xyz", row, strict=True)]
    Path("three.csv").write_text("\n".join(["group,value", *rows]))
    run = twostage.json("simulate --half-width 1 --control x --data three.csv --runs 200")
    assert run["arms"] == ["x", "y", "z"]
    assert 4 < run["optimal_n"] / (values[:, 0].var() + values[:, 2].var()) < 5.1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"simulate --half-width 1 {THREE}", "--all-pairs"),
        (f"simulate --half-width 1 {THREE} --control Z", "no arm “Z”"),
        (f"simulate --half-width 1 {THREE} --all-pairs --arm x --arm y", "for each arm"),
        (f"coverage {THREE} --all-pairs --n 5 --n 6", "not 3 and 2"),
        ("explore --half-width 1 --all-pairs" + " --sd 1" * 9, "at most 8"),
        ("explore --half-width 1 --all-pairs --procedure modified" + " --sd 1" * 3, "not offered"),
    ],
)
def test_a_family_that_cannot_be_is_refused(twostage, line, cause):
    done = twostage(line)
    assert done.status == 1 and cause in " ".join(done.err.split())
