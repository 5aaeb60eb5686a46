"""A rule added by the steps of docs/architecture.md serves everywhere under its own name."""

from dataclasses import replace

import pytest

from planner.analysis.outlook import outlook
from planner.export.terminal import render
from planner.reports.planning import alternative_blocks
from planner.reports.prose import methods_paragraph
from stats.sequential import Rule, method_one, registry, rule
from stats.simulation.advice import stress_check
from tests.planner.study.playing import DEMOCRATIC, OTHERS, planned


def twice_steins_size(look, rule, resampling):
    plan = method_one.plan(look, rule, resampling)
    return replace(plan, target=2 * plan.target, unrounded=2 * plan.unrounded)


@pytest.fixture(autouse=True)
def doubled(monkeypatch):
    words = method_one.describe, method_one.formulas, method_one.working
    monkeypatch.setitem(registry._VARIANTS, "doubled", registry.Variant(twice_steins_size, *words))
    monkeypatch.setitem(rule.PROCEDURES, "doubled", "Doubled")


def test_a_study_plans_and_reports_by_it():
    study = planned(procedure="doubled").study
    assert (study.target, study.decisions[0].version) == ((66, 66), "doubled/1")
    assert "Stein" not in methods_paragraph(study)
    lines = [line.split() for line in render(alternative_blocks(study), 200).splitlines()]
    assert ["Doubled", "(chosen)", "66", "–"] in lines


def test_forecasts_replay_it():
    stein = planned(guessed_sds=(40, 30), seed=1).study.design
    found = outlook(replace(stein, procedure="doubled"))
    assert found.mean_n == pytest.approx(2 * outlook(stein).mean_n, abs=4 * found.mean_n_se)
    plain, twice = (
        stress_check(Rule(half_width=10, procedure=name), [DEMOCRATIC, OTHERS], runs=500, rng=1)
        for name in ("stein", "doubled")
    )
    for before, row in zip(plain, twice, strict=True):
        assert row.simulation.mean_n > 1.5 * before.simulation.mean_n, row.label
