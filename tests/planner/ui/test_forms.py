"""The tables behind the Design and Analyse pages, without their widgets."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import Refusal
from planner.study.design import Design
from planner.ui.forms.design import DesignAnswers
from stats.estimands import ESTIMANDS, GOALS
from stats.sequential import PROCEDURES
from stats.sequential.rule import OPTIONAL_SETTINGS


def answered(**typed):
    answers = DesignAnswers()
    for name, shown in typed.items():
        answers.give(name, shown)
    return answers


def test_every_setting_has_a_control_and_every_control_one_place():
    answers = DesignAnswers()
    folded = (row for _, _, rows in answers.folded() for row in rows)
    rows = [*answers.rows("measure", "goal", "procedure"), *folded]
    placed = [name for row in rows if isinstance(row, tuple) for name in row]
    assert sorted(placed) == sorted(DesignAnswers().controls)
    settings = Design.of(arms=("A", "B"), half_width=1).settings()
    assert {*settings, *OPTIONAL_SETTINGS} - {"family", "all_pairs"} <= set(placed)


@pytest.mark.parametrize(("estimand", "goal"), [*itertools.product(ESTIMANDS, [None, *GOALS])])
def test_every_choice_on_offer_gives_a_design_at_the_first_click(estimand, goal):
    sizes = {"half_width": "8", "goal_size": "12", "null": "40", "guessed_sds": "30"}
    answers, seen = answered(estimand=estimand, goal=goal, better="lower", **sizes), set()
    for layout, procedure in itertools.product(answers.options("layout"), PROCEDURES):
        answers.give("layout", layout.value)
        answers.give("procedure", procedure)
        seen.add(answers.design().rule.procedure)
        names = list(filter(answers.applies, ("method", "bootstrap", "allocation")))
        clicks = [(name, option.value) for name in names for option in answers.options(name)]
        for name, value in itertools.chain.from_iterable(itertools.permutations(clicks, 2)):
            answers.give(name, value)
            assert getattr(answers.design().rule, name) == value
    assert seen == set(filter(ESTIMANDS[estimand].serves_procedure, PROCEDURES))


@pytest.mark.parametrize(
    "settings",
    [
        {"half_width": 2, "procedure": "modified", "scale": 9.0, "gamma": 0.5, "method": 2}
        | {"bootstrap": "critical", "known_sd": ("B", 3.0), "more_skewed": "A", "dropout": 0.5}
        | {"value_range": (None, 99.0), "max_n": 400, "confidence": 0.999, "seed": 10**30},
        {"half_width": 2, "value_range": (1.0, None), "allocation": "optimal"},
        {"half_width": 2, "procedure": "multi-stage", "sd_floor": (3.0, 4.0), "max_looks": 4},
        {"half_width": 2, "procedure": "multi-stage", "least_size": 20, "overrun": "all"},
        {"half_width": 2, "baseline": "CD4", "correlation": -0.3, "guessed_sds": (2.0, 3.0)}
        | {"randomise": True, "strata": ("Leeds, north", "York"), "investigators": "A team"},
        {"estimand": "ratio", "layout": "paired", "goal": "equivalent", "goal_size": 0.25}
        | {"expected": 0.95, "more_skewed": "left", "may_be_skewed": True, "simulated": True},
        {"estimand": "risk-difference", "arms": ("A",), "goal": "non-inferior", "goal_size": 0.07}
        | {"better": "lower", "null": 0.29, "expected": -0.005, "power": 0.9, "yes_label": "ja"},
    ],
)
def test_a_design_comes_back_from_the_form_unchanged(settings):
    design, answers = Design.of(**{"arms": ("A", "B")} | settings), DesignAnswers()
    answers.load_design(design)
    assert answers.design() == design


def test_a_percentage_that_could_be_a_fraction_is_asked_about():
    assert answered(estimand="ratio", half_width="7").design().half_width == 0.07
    assert answered(estimand="ratio", half_width="0.5%").design().half_width == 0.005
    with pytest.raises(Refusal, match=r"could mean 10% or 0\.1%") as refusal:
        answered(estimand="ratio", half_width="0.1").design()
    assert refusal.value.field == "half_width"


def test_the_modified_pilot_does_not_depend_on_the_unit():
    pilots = {
        answered(procedure="modified", half_width=d, guessed_sds=sd).design().rule.first_size
        for d, sd in (("0.001", "0.01"), ("100", "1000"))
    }
    assert pilots == {28}  # 1.96 × √2 × 10, rounded up


def test_a_margin_brings_its_usual_procedure_and_confidence_unless_they_were_chosen():
    usual = answered(goal="equivalent", goal_size="5").design()
    assert (usual.rule.procedure, usual.confidence) == ("multi-stage", 0.9)
    assert usual.half_width == pytest.approx(2.81037, abs=1e-5)
    chosen = answered(procedure="stein", confidence="95", goal="equivalent", goal_size="5").design()
    assert (chosen.rule.procedure, chosen.confidence) == ("stein", 0.95)


def test_what_was_said_of_an_arm_follows_it_through_a_swap():
    answers = answered(half_width="1", guessed_sds="2", second_sd="3", known_arm=0, known_sd="2")
    answers.swap_arms()
    design = answers.design()
    assert (design.arms, design.guessed_sds) == (("Control", "Treatment"), (3, 2))
    assert design.known_sd == ("Treatment", 2)


_TYPED = (
    "",
    "0",
    "-1",
    "1",
    "2",
    "0.5",
    "15",
    "50",
    "99",
    "100",
    "1e-99",
    "1e99",
    "5%",
    "x",
    "1,250",
)


@given(st.data())
def test_any_answers_give_a_design_or_a_refusal_beside_a_field_in_view(data):
    answers = answered(half_width="2", goal_size="5", null="50", better="lower")
    answers.given |= {"arm_3": "C", "arm_4": "D"}
    answers.arm_count = data.draw(st.integers(2, 4))
    for _ in range(8):
        asked = [name for name in answers.controls if answers.applies(name) and name != "further"]
        name = data.draw(st.sampled_from(asked))
        choices = [option.value for option in answers.options(name)]
        answers.give(name, data.draw(st.sampled_from(choices or _TYPED)))
        try:
            answers.design()
        except Refusal as refusal:
            at_fault = refusal.field
        else:
            continue
        assert answers.applies(at_fault)
        del answers.given[name]
        answers.given = {"arm_3": "C", "arm_4": "D"} | answers.given
        answers.given = {"half_width": "2", "goal_size": "5", "null": "50"} | answers.given
