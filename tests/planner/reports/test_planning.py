"""The Plan page's blocks, and the rules side by side."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from planner.analysis.behaviour import behaviour
from planner.analysis.result import analyse, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.export.forecast_json import rules_json
from planner.reports import alternatives, exploration, planning, simulations
from planner.reports.documents import build
from planner.reports.model import Caveat, Table
from planner.study import deciding
from planner.study.question import Question
from planner.text.figures import share
from tests.planner.analysis.studies import of_kind
from tests.planner.reports import studies
from tests.planner.reports.studies import painted, plots, table, text_of
from tests.planner.study import playing

GRID = [
    (procedure, method, bootstrap)
    for procedure in ("stein", "modified")
    for method in (1, 2)
    for bootstrap in ("none", "bias-corrected")
] + [("multi-stage", 1, "none")]


def choices(rule):
    return rule["procedure"], rule["method"], rule["bootstrap"]


def sizes(study):
    return {row[0]: row[1] for row in alternatives.rules_blocks(study)[0].rows}


def several(arms, n, **design):
    """A study whose arms hold simulated values with SDs of 1, 1.25, 1.5 and so on."""
    played = playing.Played(**{"arms": tuple("ABCDEFGH"[:arms]), "half_width": 1.0, **design})
    generator = np.random.default_rng(4)
    for place, arm in enumerate(played.study.design.arms):
        played.add(arm, generator.normal(20, 1 + place / 4, n).round(2).tolist())
    return played


def test_plan_of_the_literacy_pilot_asks_for_33_and_would_ask_38_by_method_two():
    study = playing.planned(unit="%", seed=1).study
    figure, sentence, counts = planning.plan_summary_blocks(study)
    assert figure.text == "Enrol 18 more per arm"
    assert "needs 33 per arm, pilot included" in sentence.text
    assert counts.rows == (("A", "33", "15", "18"), ("B", "33", "15", "18"))
    calculation = text_of(planning.calculation_blocks(study))
    assert "rounded up to 33" in calculation
    assert calculation.index("S₁ is the SD of A") < calculation.index("S₁ =")
    found = sizes(study)
    assert len(found) == 9 and alternatives.rules_blocks(study)[0].strong == (0,)
    assert (found["Stein, Method I (chosen)"], found["Stein, Method II"]) == ("33", "38")
    # N before rounding is 32.89, and falls as 1/d².
    widths = text_of(alternatives.half_width_blocks(study))
    assert "± 7.50% would need 59 per arm, and ± 12.5% would need 22 per arm" in widths


def test_a_published_pilot_says_why_it_differs_from_its_paper_and_no_other_does():
    fractions = [np.divide(arm, 100).tolist() for arm in (playing.OTHERS, playing.DEMOCRATIC)]
    for study in (playing.piloted().study, studies.planned(fractions, half_width=0.1).study):
        assert "print 38" in text_of(alternatives.rules_blocks(study))
    for study in (playing.piloted(half_width=9.0).study, studies.planned().study):
        assert "print 38" not in text_of(alternatives.rules_blocks(study))


@pytest.mark.parametrize(
    "own",
    [
        {},
        {"procedure": "modified", "method": 2, "bootstrap": "bias-corrected"},
        {"procedure": "multi-stage"},
        {"layout": "paired"},
    ],
)
def test_each_rule_gives_the_size_that_a_study_with_it_plans(own):
    study = playing.planned(seed=5, **own).study
    rules = rules_json(study)
    assert rules == rules_json(playing.piloted(seed=5, **own).study)
    assert [rule["target"] for rule in rules if rule["chosen"]] == [study.target]
    for rule in rules:
        procedure, method, bootstrap = choices(rule)
        if own.get("layout") and method == 1:
            assert rule["target"] is None and "independent" in rule["reason"]
            continue
        other = {**own, "procedure": procedure, "method": method, "bootstrap": bootstrap}
        assert playing.planned(seed=5, **other).study.target == rule["target"]
    assert list(map(choices, rules))[:8] == GRID[:8] and len(rules) == 9


@pytest.mark.parametrize("own", [{"method": 2, "bootstrap": "critical"}, {"allocation": "optimal"}])
def test_a_rule_outside_the_table_joins_it(own):
    study = playing.planned(**own).study
    rules = rules_json(study)
    assert [choices(rule) for rule in rules if not rule["chosen"]] == GRID
    assert rules[4]["chosen"] and rules[4]["target"] == study.target


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    pilot=st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=4, max_size=6),
    half_width=st.sampled_from([0.2, 1.0, 5.0]),
    layout=st.sampled_from(["independent", "paired"]),
)
def test_on_any_pilot_a_rule_has_a_size_or_a_reason(pilot, half_width, layout):
    played = studies.begun(half_width=half_width, layout=layout, pilot_size=len(pilot))
    arms = np.array(pilot, dtype=float).T.tolist()
    rules = rules_json(studies.fill(played, played.study.target, arms).study)
    assert all((rule["target"] is None) != (rule["reason"] is None) for rule in rules)
    assert [rule["chosen"] for rule in rules].count(True) == 1
    for stein, modified in zip(rules[:4], rules[4:8], strict=True):
        larger = (modified["pilot_size"] or 0) > len(pilot)
        assert modified["target"] == (None if larger else stein["target"])


def test_the_modified_rule_says_what_pilot_it_would_have_needed():
    study = playing.planned(scale=100.0).study
    pilot = math.ceil(stats.norm.ppf(0.975) * 100 / 10)
    modified = [rule for rule in rules_json(study) if rule["procedure"] == "modified"]
    assert [(rule["target"], rule["pilot_size"]) for rule in modified] == [(None, pilot)] * 4
    assert all(f"{pilot} per arm" in rule["reason"] for rule in modified)
    assert sizes(study)["Modified two-stage, Method I"] == f"needs a pilot of {pilot}"


def test_the_rules_follow_an_amendment_and_wait_for_the_pilot():
    played = playing.planned()
    played.do(deciding.amend, half_width=5.0, reason="Narrower")
    assert sizes(played.study)["Stein, Method I (chosen)"] == "132"  # 4 × 32.89
    played.do(deciding.amend, pilot_size=20, reason="Larger")
    assert all(rule["reason"] and not rule["target"] for rule in rules_json(played.study))
    assert not isinstance(alternatives.rules_blocks(played.study)[0], Table)


def test_other_rules_of_a_yes_no_study_wait_for_the_finish():
    study = of_kind("yes-no").study
    assert [bool(rule["target"]) for rule in rules_json(study)] == [False] * 8 + [True]
    assert not isinstance(alternatives.rules_blocks(study)[0], Table)


def test_a_rule_that_refuses_a_tied_pilot_gives_its_reason_beside_the_others():
    study = studies.planned(([0.0] * 14 + [9.0],), layout="single").study
    compared = table(alternatives.rules_blocks(study), "Each rule")
    assert ("Stein, bias-corrected bootstrap", "no plan", "–") in compared.rows
    assert "many equal values" in compared.note


def test_the_maximum_buys_the_half_width_of_the_formula():
    # t(26) √((470.74 + 307.75)/20) = 12.8
    text = text_of(planning.calculation_blocks(playing.planned(max_n=20).study))
    assert "The maximum of 20 per arm buys about ± 12.8." in text


def test_an_open_multi_stage_study_shows_its_next_look_forecast_and_plot():
    study = studies.planned(procedure="multi-stage", half_width=1.0).study
    blocks = planning.plan_summary_blocks(study)
    assert f"the next look at {study.target[0]} per arm" in blocks[1].text
    assert "80% range" in text_of(blocks)
    assert [plot.name for plot in plots(blocks)] == ["closing-in"]
    assert "by simulation, not by a theorem" in text_of(planning.calculation_blocks(study))
    assert f"about {status(study).forecast.expected[0]}" in sizes(study)["Multi-stage (chosen)"]


def test_a_multi_stage_look_without_spread_still_has_every_page():
    study = studies.planned(([1.0] * 15, [2.0] * 15), procedure="multi-stage").study
    others = (*alternatives.rules_blocks(study), *alternatives.half_width_blocks(study))
    text = text_of((*build(study).blocks, *others))
    assert "cannot tell" in text
    assert "forecast at" not in text


@pytest.mark.parametrize(
    ("arms", "design"),
    [
        (4, {"control": "B", "pilot_size": 5}),
        (3, {"all_pairs": True, "pilot_size": 4, "estimand": "ratio", "half_width": 0.1}),
        (8, {"all_pairs": True, "procedure": "multi-stage"}),
    ],
)
def test_several_arms_have_every_part_of_the_plan(arms, design):
    played = several(arms, design.get("pilot_size", 15), **design)
    played.do(deciding.plan)
    study = played.study
    summary, calculation = planning.plan_summary_blocks(study), planning.calculation_blocks(study)
    assert f"{study.target[0]} per arm" in summary[1].text
    assert all(painted(plot) for plot in plots(summary))
    pairs, working = study.design.comparisons, text_of(calculation)
    listed = sum(f"{pair.first} against {pair.second}" in working for pair in pairs)
    assert listed == (len(pairs) if len(pairs) <= 7 else 6)  # of many, those that ask for most
    rules = rules_json(study)
    assert [choices(rule) for rule in rules if rule["target"]] == [GRID[0], GRID[-1]]
    assert [rule["target"] for rule in rules if rule["chosen"]] == [study.target]
    assert all("Three or more arms" in rule["reason"] for rule in rules[1:-1])
    assert "would need" in text_of(alternatives.half_width_blocks(study))


def test_a_comparison_without_spread_is_refused_by_the_names_of_its_arms():
    played = playing.Played(arms=("Sham", "Low", "High"), control="Sham", pilot_size=4)
    for arm, values in (("Sham", [2.0] * 4), ("Low", [3.0] * 4), ("High", [1.0, 2.0, 3.0, 5.0])):
        played.add(arm, values)
    with pytest.raises(Refusal, match="Low with Sham"):
        played.do(deciding.plan)


def test_the_replay_of_several_arms_counts_studies_in_which_all_hold():
    study = several(3, 60, control="A", half_width=0.3).study  # n_opt is about 150
    own, _, skewed = simulations.stress_blocks(study)[0].rows
    coverages = [float(row[1].split()[0]) for row in (own, skewed)]
    assert coverages[0] == approx(95.5, abs=1.5) and coverages[1] < 94


def test_data_like_mine_has_the_verdicts_replay_and_each_interval_without_the_verdict_again():
    study = studies.finished().study
    verdict = status(study).verdict
    blocks = simulations.behaviour_blocks(analyse_study(study).lead, study=study)
    assert blocks[0].rows[0][1] == share(verdict.coverage, verdict.coverage_se)
    assert blocks[1].rows[0][0] == "Welch t"
    assert not any(isinstance(block, Caveat) for block in blocks)


def test_a_copy_with_another_seed_shows_the_same_figures():
    goal = {"half_width": None, "goal": "detect", "goal_size": 4.0, "guessed_sds": (5.0,)}

    def shown(seed):
        study = studies.planned(
            **goal, procedure="multi-stage", may_be_skewed=True, seed=seed
        ).study
        design = study.design
        rows = [row for row in alternatives.rules_blocks(study)[0].rows if "boot" not in row[0]]
        blocks = (
            *exploration.forecast_blocks(design),
            *exploration.claim_power_blocks(design),
            *simulations.stress_blocks(study),
        )
        return text_of(blocks), rows, status(study).verdict

    assert shown(2) == shown(3)


def test_one_of_several_comparisons_is_tried_at_its_own_confidence():
    values = np.random.default_rng(6).normal(size=(4, 30))
    question = Question.of(arms=tuple("ABCD"), control="A")
    found = behaviour(analyse(question, list(values)).lead)
    assert found.confidence == approx(0.95 ** (1 / 3), abs=1e-4) and found.level == "good"
    assert found.primary_coverage == approx(found.confidence, abs=0.01)
