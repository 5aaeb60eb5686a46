import math
from dataclasses import asdict

import pytest

from stats import StatsError
from stats.estimands import ESTIMANDS
from stats.sequential import PROCEDURES, Rule
from stats.sequential.rule import OPTIONAL_SETTINGS, settings_that_apply


@pytest.mark.parametrize(
    ("half_width", "m"),
    [(0.2, 15), (0.15, 15), (0.1, 20), (0.07, 28), (0.05, 40), (0.04, 49), (0.03, 66)],
)
def test_modified_pilot_matches_equation_3_5(half_width, m):
    assert Rule(half_width=half_width, procedure="modified").first_size == m


def test_modified_pilot_is_free_of_the_unit_given_a_planning_scale():
    assert Rule(half_width=10, procedure="modified").first_size == 15
    assert Rule(half_width=10, procedure="modified", scale=100).first_size == 20
    assert Rule(half_width=1e-301, procedure="modified", scale=1e-300).first_size == 20


def test_one_arm_takes_method_two():
    assert Rule(half_width=1, arms=1, bootstrap="critical").method == 2


def test_labels_name_only_the_choices_that_apply():
    corrected = Rule(half_width=1, bootstrap="bias-corrected")
    assert corrected.label == "Stein, Method I, bias-corrected bootstrap"
    staged = Rule(half_width=1, arms=1, procedure="multi-stage", max_looks=3)
    assert staged.label == "Multi-stage, at most 3 looks"
    assert (corrected.version, staged.version) == ("two-stage/1", "multi-stage/1")
    assert Rule(**asdict(staged)) == staged


@pytest.mark.parametrize(
    ("options", "parameter"),
    [
        ({"half_width": 0}, "half_width"),
        ({"half_width": math.nan}, "half_width"),
        ({"half_width": math.inf}, "half_width"),
        ({"half_width": "1"}, "half_width"),
        ({"half_width": 10**400}, "half_width"),
        ({"confidence": 95}, "confidence"),
        ({"arms": 9}, "arms"),
        ({"arms": 3}, "family"),
        ({"procedure": "wald"}, "procedure"),
        ({"method": 3}, "method"),
        ({"pilot_size": 1}, "pilot_size"),
        ({"pilot_size": 2.5}, "pilot_size"),
        ({"pilot_size": 10**30}, "pilot_size"),
        ({"gamma": 0}, "gamma"),
        ({"gamma": 1e300}, "gamma"),
        ({"scale": -1}, "scale"),
        ({"procedure": "modified", "half_width": 1e-300, "scale": 1e300}, "scale"),
        ({"bootstrap": "critical"}, "bootstrap"),
        ({"procedure": "multi-stage", "bootstrap": "bias-corrected"}, "bootstrap"),
        ({"procedure": "multi-stage", "method": 2}, "method"),
        ({"procedure": "multi-stage", "max_looks": 1}, "max_looks"),
        ({"max_looks": 3}, "max_looks"),
        ({"allocation": "optimal", "arms": 1}, "allocation"),
        ({"allocation": "optimal", "method": 2}, "allocation"),
        ({"allocation": "optimal", "bootstrap": "bias-corrected"}, "allocation"),
        ({"estimand": "odds"}, "estimand"),
        ({"estimand": "adjusted-difference", "arms": 1}, "estimand"),
        ({"estimand": "adjusted-difference", "pilot_size": 2}, "pilot_size"),
        ({"estimand": "ratio", "procedure": "modified"}, "procedure"),
        ({"estimand": "risk-difference"}, "half_width"),
        ({"procedure": "multi-stage", "sd_floor": (1, 2, 3)}, "sd_floor"),
        ({"procedure": "multi-stage", "sd_floor": (1, 0)}, "sd_floor"),
        ({"procedure": "multi-stage", "sd_floor": "2"}, "sd_floor"),
        ({"procedure": "multi-stage", "sd_floor": 1e200}, "sd_floor"),
        ({"procedure": "multi-stage", "least_size": 14}, "least_size"),
        ({"procedure": "multi-stage", "least_size": 46}, "least_size"),
        ({"procedure": "multi-stage", "least_size": 20, "sd_floor": 2}, "least_size"),
        ({"procedure": "multi-stage", "sd_floor": 2, "allocation": "optimal"}, "allocation"),
    ],
)
def test_impossible_rules_name_the_field_at_fault(options, parameter):
    with pytest.raises(StatsError) as refusal:
        Rule(**{"half_width": 1, **options})
    assert refusal.value.parameter == parameter


CHOSEN = {
    "method": 2,
    "bootstrap": "bias-corrected",
    "allocation": "optimal",
    "max_looks": 3,
    "sd_floor": 0.5,
    "least_size": 20,
}


@pytest.mark.parametrize("estimand", ESTIMANDS)
@pytest.mark.parametrize("procedure", ["stein", "multi-stage"])
def test_a_setting_is_taken_exactly_where_it_is_said_to_apply(procedure, estimand):
    assert {*CHOSEN, "gamma", "scale"} == set(OPTIONAL_SETTINGS)
    design = {"half_width": 0.1, "procedure": procedure, "estimand": estimand}
    for field, value in CHOSEN.items():
        if field in settings_that_apply(procedure, estimand):
            assert Rule(**design, **{field: value}) != Rule(**design)
            continue
        with pytest.raises(StatsError, match=OPTIONAL_SETTINGS[field]) as refusal:
            Rule(**design, **{field: value})
        assert refusal.value.parameter == field


def test_switching_resets_only_what_no_longer_applies():
    rule = Rule(half_width=1, procedure="multi-stage", max_looks=3, sd_floor=2, pilot_size=20)
    assert rule.sd_floor == (2, 2)
    assert rule.switched(procedure="stein") == Rule(half_width=1, pilot_size=20)
    assert rule.switched(estimand="ratio").label == "Multi-stage, at most 3 looks"
    assert Rule(half_width=1, arms=1).switched(arms=2).method == 1


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_rivals_share_the_pilot_and_include_the_rule(procedure):
    rule = Rule(half_width=0.05, procedure=procedure, allocation="optimal")
    rivals = rule.rivals()
    assert rule in rivals and {rival.first_size for rival in rivals} == {rule.first_size}
    labels = [rival.label for rival in rivals]
    assert len(set(labels)) == len(labels) == 7 and rivals[-1].sizing.looks_again


def test_an_estimand_has_only_the_rivals_that_serve_it():
    rivals = Rule(half_width=0.1, estimand="ratio").rivals()
    assert [rival.label for rival in rivals] == ["Stein, Method I", "Multi-stage"]
