"""What the Plan, Collect and Results pages say, held against published figures."""

import datetime

import numpy as np
import pytest
from planner.study.observations import Entry

from planner.analysis.result import analyse
from planner.examples import viscosity_analysis
from planner.reports import collection, planning, prose, results
from planner.reports.documents import build
from planner.study import deciding, entering
from planner.study.design import Question
from stats.intervals import CATALOGUE, LogSummary, Summary
from tests.planner.reports import studies
from tests.planner.reports.studies import plots, table, text_of
from tests.planner.study import playing

A, B = np.array([1.0, 2, 3, 4, 10]), np.array([5.0, 7, 9])
TWO = Question(arms=("A", "B"), unit="g", seed=1)


def test_plan_of_the_literacy_pilot_asks_for_33_and_would_ask_38_by_method_two():
    study = playing.planned(unit="%", seed=1).study
    blocks = planning.plan_blocks(study)
    assert blocks[0].text == (
        "For ± 10 % at 95% confidence the study needs 33 per arm, pilot included: "
        "record 18 more in A and 18 more in B."
    )
    assert "rounded up to 33" in text_of(blocks)
    others = planning.alternative_blocks(study)
    sizes = {row[0]: row[1] for row in table(others, "Each rule").rows}
    assert (sizes["Stein, Method I (chosen)"], sizes["Stein, Method II"]) == ("33", "38")
    saving = 33 - int(sizes["Stein, Method I, bias-corrected bootstrap"])
    assert f"saves {saving} per arm. What it saves is paid for in coverage" in text_of(others)
    # N before rounding is 32.89, and falls as 1/d².
    assert "± 7.5 % would need 59 per arm, and ± 12.5 % would need 22 per arm" in text_of(others)


@pytest.mark.parametrize("layout", ["independent", "paired", "single"])
def test_each_other_rules_size_is_what_a_study_with_that_rule_plans(layout):
    rows = table(planning.alternative_blocks(studies.planned(layout=layout).study), "Each").rows
    other = studies.planned(layout=layout, method=2, bootstrap="critical").study
    assert (other.design.rule.label, str(other.target[0])) in [row[:2] for row in rows]


def test_a_rule_that_refuses_a_tied_pilot_gives_its_reason_beside_the_others():
    study = studies.planned(([0.0] * 14 + [9.0],), layout="single").study
    compared = table(planning.alternative_blocks(study), "Each rule")
    assert ("Stein, critical bootstrap", "no plan", "–") in compared.rows
    assert "many equal values" in compared.note


def test_the_maximum_buys_the_half_width_of_the_formula():
    # t(26) √((470.74 + 307.75)/20) = 12.8
    text = text_of(planning.plan_blocks(playing.planned(max_n=20).study))
    assert "The maximum of 20 per arm buys about ± 12.8." in text


def test_an_open_multi_stage_study_shows_its_next_look_forecast_and_plot():
    study = studies.planned(procedure="multi-stage", half_width=1.0).study
    for blocks in (planning.plan_blocks(study), collection.progress_blocks(study)):
        assert "80% range" in text_of(blocks)
        assert "by simulation, not by a theorem" in text_of(blocks)
        assert [plot.name for plot in plots(blocks)] == ["closing-in"]
    assert f"next look is at {study.target[0]} per arm" in planning.plan_sentence(study)


def test_a_multi_stage_look_without_spread_still_has_every_page():
    study = studies.planned(([1.0] * 15, [2.0] * 15), procedure="multi-stage").study
    text = text_of((*build(study).blocks, *planning.alternative_blocks(study)))
    assert "cannot tell" in text
    assert "forecast at" not in text


def test_progress_allows_for_dropout_and_projects_the_pace():
    played = playing.Played(dropout=25.0)
    days = [Entry(arm, 70.0 + day, date=f"2026-03-0{day}") for arm in "AB" for day in (1, 2, 3)]
    played.do(entering.record, days)
    blocks = collection.progress_blocks(played.study, datetime.date(2026, 3, 3))
    assert table(blocks, "Progress").rows[0] == ("A", "3", "15", "12", "16", "1.00")
    assert "around 2026-03-15" in text_of(blocks)  # one a day, and 12 to go
    assert "± 2.27" in text_of(blocks)  # t(4) √(2/3)


def test_progress_of_an_empty_study_counts_from_zero():
    lead = collection.progress_blocks(studies.begun(layout="paired").study)[0]
    assert lead.text == "The study has 0 of the 15 pairs for the pilot; it needs 15 more pairs."


def test_renamed_arms_keep_their_plan():
    played = studies.planned(known_sd=("Drug", 4.0), allocation="optimal")
    played.do(deciding.amend, arms=("Active", "Placebo"), reason="Unblinded label")
    assert f"{played.study.target[0]} in Active" in planning.plan_sentence(played.study)


def test_viscosity_tables_match_wong_and_wu():
    analysis = viscosity_analysis()
    rows = {row[0]: row[2] for row in table(results.catalogue_blocks(analysis), "in means").rows}
    assert rows["Maity–Sherman t, known SD"] == "−22.7 to 9.3"
    assert rows["Likelihood root r, known SD"] == "−21.6 to 8.3"
    assert rows["Modified likelihood root r*, known SD"] == "−22.7 to 9.4"
    assert "SD of Before the change was taken as known, at 20" in prose.methods_paragraph(analysis)


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({}, "a 95% confidence interval of −7.79 to 1.79 g (p = 0.18)."),
        ({"alternative": "less"}, "a 95% upper confidence bound of 0.81 g (one-sided p = 0.088)."),
        ({"null": -3.0}, "(p > 0.99 against −3 g)."),
    ],
)
def test_headline_matches_welch(options, ending):
    sentence = results.headline(analyse(TWO, [A, B], **options))
    assert sentence.startswith("The difference in means (A − B) was −3.00 g, with ")
    assert sentence.endswith(ending)


def test_a_single_mean_has_a_p_value_only_against_a_stated_value():
    one = Question(arms=("A",), layout="single", seed=1)
    assert "p" not in results.sensitivity_blocks(analyse(one, [A]))[1].header
    assert "p" in results.sensitivity_blocks(analyse(one, [A], null=3.0))[1].header


def test_every_method_appears_with_its_help_or_its_reason():
    analysis = analyse(TWO, [A - 2, B])
    text = text_of(results.catalogue_blocks(analysis))
    assert {row.method for row in analysis.intervals} == set(CATALOGUE)
    assert all((row.reason or CATALOGUE[row.method].help) in text for row in analysis.intervals)


@pytest.mark.parametrize(
    ("layout", "data", "words"),
    [
        ("independent", [Summary(5, 4, 3), Summary(1, 7, None)], "no confidence interval"),
        ("independent", [LogSummary(26, 5.134, 1.6), LogSummary(26, 3.99, 1.642)], "logarithms"),
        ("paired", [Summary(9, 2, 1, 0.2)], "summaries of 9 pairs"),
        ("single", [np.array([3.0])], "from 1 observation."),
    ],
)
def test_thin_data_still_give_a_whole_report(layout, data, words):
    arms = ("A",) if layout == "single" else ("A", "B")
    report = build(analyse(Question(arms=arms, layout=layout, seed=1), data))
    assert words in text_of(report)
