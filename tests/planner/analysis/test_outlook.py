import math

import pytest
from pytest import approx

from planner.analysis import alternatives, outlook
from planner.errors import Refusal
from planner.study.design import Design
from stats.sequential import operating_characteristics
from stats.simulation import Lognormal, simulate
from tests.planner.analysis.studies import KINDS, of_kind, settled


def design(**settings):
    plain = {"arms": ("A", "B"), "half_width": 1500.0, "guessed_sds": (6000.0,), "seed": 1}
    return Design.of(**{**plain, **settings})


def test_a_forecast_follows_the_declared_skew():
    normal, skewed = (outlook.outlook(design(may_be_skewed=flag)) for flag in (False, True))
    population = Lognormal(math.log(6000 / Lognormal(0, 1).sd), 1)
    expected = simulate(skewed.rule, [population] * 2, rng=2)
    assert skewed.p95 == approx(expected.quantile(0.95), rel=0.1) and skewed.p95 > 1.5 * normal.p95
    assert (normal.shape, normal.runs, skewed.shape) == ("normal data", None, "skewed data")
    assert all(row.runs for row in outlook.two_stage_outlooks(skewed.design))


def test_the_maximum_counts_those_who_drop_out():
    losing, complete = design(max_n=200, dropout=20.0), design(max_n=160)
    exact = operating_characteristics(losing.rule, (6000, 6000))
    expected = outlook.outlook(losing)
    assert expected.chance_within_max == exact.chance_within(160) < exact.chance_within(200)
    assert expected.enrol == (math.ceil(round(exact.mean_n) / 0.8),) * 2
    assert outlook.half_width_for_max(losing) == outlook.half_width_for_max(complete)


@pytest.mark.parametrize(
    "settings",
    [
        {"may_be_skewed": True},
        {"procedure": "multi-stage"},
        {"estimand": "ratio", "half_width": 0.1, "guessed_sds": (0.5,)},
        {"estimand": "risk-difference", "half_width": 0.05, "guessed_sds": (0.2,)},
    ],
)
def test_the_half_width_that_a_maximum_buys_stays_within_it_four_times_in_five(settings):
    bought = outlook.half_width_for_max(design(max_n=100, **settings))
    again = design(max_n=100, **{**settings, "half_width": bought, "seed": 2})
    assert outlook.outlook(again).p80 == approx(100, abs=5)


def test_a_maximum_below_the_least_size_buys_nothing():
    assert outlook.half_width_for_max(design(procedure="multi-stage", max_n=44)) is None


def test_a_baseline_saves_about_the_square_of_its_correlation():
    assert outlook.baseline_saving(design(baseline="Before", correlation=0.7)) == approx(
        0.49, abs=0.02
    )
    assert outlook.baseline_saving(design(baseline="Before")) is None


def test_the_worst_case_of_a_yes_no_outcome_needs_no_guess():
    yes_no = design(estimand="risk-difference", half_width=0.08, guessed_sds=None)
    assert outlook.worst_case(yes_no) == math.ceil(1.959964**2 / 2 / 0.08**2 + 1 / 0.08)
    assert outlook.worst_case(design()) is None
    with pytest.raises(Refusal, match="Guess the risk"):
        outlook.outlook(yes_no)


def test_a_forecast_is_simulated_once_whatever_the_title(monkeypatch):
    first = outlook.outlook(design(procedure="multi-stage"))
    monkeypatch.setattr(outlook, "simulate", None)
    assert outlook.outlook(design(procedure="multi-stage", title="New")).sizes is first.sizes


def test_the_curves_pass_through_the_design_and_the_best_pilot_is_their_lowest_point():
    own = design()
    [(_, half), (_, whole)] = outlook.size_by_half_width(own, (750.0, 1500.0))
    assert whole == outlook.outlook(own).mean_n and half == approx(4 * whole, rel=0.01)
    by_pilot = dict(outlook.size_by_pilot(own))
    assert (
        by_pilot[15] == whole and min(by_pilot, key=by_pilot.get) == outlook.budget(own).best_pilot
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_narrower_half_width_would_need_more(kind):
    last = settled(of_kind(kind)).study.decisions[-1]
    assert alternatives.size_at(last, last.design.half_width) == last.target
    assert alternatives.size_at(last, last.design.half_width / 2) > last.target
