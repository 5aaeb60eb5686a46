"""What the Plan, Collect and Results pages say, held against published figures."""

import datetime
import re

import numpy as np
import pytest

from planner.analysis.result import analyse_study
from planner.reports import (
    collection,
    exploration,
    planning,
    results,
    simulations,
)
from planner.study import deciding, entering
from planner.study.question import Question
from planner.study.subjects import Entry
from stats.simulation import Normal, simulate
from tests.planner.analysis import studies as estimands
from tests.planner.reports import studies
from tests.planner.reports.studies import drawn_words, painted, plots, table, text_of
from tests.planner.study import playing

A, B = np.array([1.0, 2, 3, 4, 10]), np.array([5.0, 7, 9])
TWO = Question.of(arms=("A", "B"), unit="g", seed=1)


def test_progress_allows_for_dropout_and_projects_the_pace():
    played = playing.Played(dropout=25.0)
    days = [Entry(arm, 70.0 + day, date=f"2026-03-0{day}") for arm in "AB" for day in (1, 2, 3)]
    played.do(entering.record, days)
    blocks = collection.progress_blocks(played.study, datetime.date(2026, 3, 3))
    assert blocks[1].rows[0] == ("A", "15", "3", "16", "1.00")
    assert "around 2026-03-15" in text_of(blocks)  # one a day, and 12 to go
    assert "± 2.27" in text_of(blocks)  # t(4) √(2/3)
    _, needed, projection = painted(*plots(blocks)).axes[0].lines
    assert needed.get_ydata()[0] == 30
    assert projection.get_ydata().tolist() == [6, 30]
    assert str(projection.get_xdata()[-1]) == "2026-03-15"


def test_progress_of_an_empty_study_counts_from_zero():
    lead = collection.progress_blocks(studies.begun(layout="paired").study)[0]
    assert lead.text == "The study has 0 of the 15 pairs for the pilot."


def test_renamed_arms_keep_their_plan():
    played = studies.planned(known_sd=("Drug", 4.0), allocation="optimal")
    played.do(deciding.amend, arms=("Active", "Placebo"), reason="Unblinded label")
    assert f"{played.study.target[0]} in Active" in planning.plan_sentence(played.study)


def test_a_look_shows_the_figure_that_decided_and_the_true_counts():
    # Ten values of ± 9 and five of 0 have no skew, so the guard is 1 + 2/15.
    values = np.tile([-9.0, 0, 9], 40)
    plain = 2.0484 * values[:15].std(ddof=1) * (2 / 15) ** 0.5  # t(28)
    played = estimands.holding(values, values, procedure="multi-stage", half_width=5.8)
    played.do(deciding.plan)
    _, sentence, counts, *_ = planning.plan_summary_blocks(played.study)
    assert plain < 5.8
    assert f"± {plain * (17 / 15) ** 0.5:.2f} with a safety margin" in sentence.text
    assert "wider than the planned ± 5.8" in sentence.text
    assert counts.rows[0][1:3] == ("45", "120")
    assert collection.progress_blocks(played.study)[0].text.endswith("are in, and 150 more.")
    assert planning.calculation_blocks(played.study)[0].rows[0][2:4] == ("15", "120")


def test_the_plan_names_whom_it_waits_for():
    study = studies.randomised(stop=20).study
    text = text_of(planning.plan_summary_blocks(study))
    assert "waiting for the outcome of P13, P14" in text
    assert "Awaiting" in text and "10% dropout" in text


def test_the_forecast_allows_for_dropout_and_the_declared_skew():
    # de Silva and Waikar's Table 3.2: Stein's Method I needs 107 here.
    design = studies.begun(half_width=0.1, guessed_sds=(0.4, 0.3), dropout=20.0).study.design
    figure, sentence, plot = exploration.forecast_blocks(design)
    assert figure.text == "Enrol about 134 per arm"
    assert "Expected: 134" in drawn_words(plot)
    skewed = exploration.forecast_blocks(design.changed(may_be_skewed=True))[1]
    most = [int(re.search(r"at most (\d+)", one.text)[1]) for one in (sentence, skewed)]
    assert most[1] > 1.5 * most[0]
    assert "skewed data and 20% dropout" in skewed.text


def test_the_forecast_gives_a_baselines_saving_and_a_yes_no_outcomes_worst_case():
    design = studies.begun(baseline="Before", correlation=0.7, guessed_sds=(12.0,)).study.design
    saving = re.search(r"saves about (\d+)%", text_of(exploration.forecast_blocks(design)))[1]
    assert int(saving) == pytest.approx(100 * 0.7**2, abs=2)
    design = studies.begun(estimand="risk-difference", half_width=0.08).study.design
    # ⌈2 z²/(4d²) + 1/d⌉
    assert exploration.forecast_blocks(design)[0].text == "Enrol at most 313 per arm"


def test_a_half_width_detects_what_the_power_formula_gives():
    design = studies.begun(half_width=3.5, guessed_sds=(10.0,)).study.design
    choices = exploration.precision_blocks(design)[0]
    # 3.5 (z + z₈₀)/z = 5.003
    assert choices.rows[choices.strong[0]][::2] == ("± 3.5 kg", "5.0 kg")


def test_the_pilot_curve_calls_a_pilot_a_pilot():
    design = studies.begun(guessed_sds=(10.0,)).study.design
    blocks = exploration.comparison_blocks(design)
    best = table(blocks, "budget").rows[0][1]
    assert {"Your pilot: 15", f"Best pilot: {best}"} < set(drawn_words(*plots(blocks)))


def test_a_simulation_with_a_goal_gives_its_power():
    design = studies.begun(half_width=None, goal="detect", goal_size=5.0).study.design
    populations = [Normal(5, 10), Normal(0, 10)]
    run = simulate(design.rule, populations, goal=design.goal, runs=2000, rng=1)
    cell = dict(simulations.simulation_blocks(design, populations, run)[0].rows)
    assert float(cell["Studies that meet the goal"].split()[0]) == pytest.approx(80, abs=3)


@pytest.mark.parametrize("kind", estimands.KINDS)
def test_a_page_opens_with_few_words(kind):
    played = estimands.of_kind(kind, guessed_sds=(0.4 if kind in ("ratio", "yes-no") else 8.0,))
    played.do(deciding.plan)
    views = [exploration.forecast_blocks(played.study.design)]
    views.append(planning.plan_summary_blocks(played.study))
    answer = results.screen_blocks(analyse_study(estimands.finished(played, use_all=True)))
    views.append([block for block in answer if getattr(block, "style", "") != "body"])
    assert max(len(re.findall(r"[A-Za-z]+", text_of(view))) for view in views) <= 100
