"""The design form, its preview, and amendments."""

import math
import re

import pytest
from PySide6.QtWidgets import QLineEdit

from planner.store.study_file import StudyFile
from planner.study.deciding import amend
from planner.ui.widgets.figure import Picture
from stats.estimands import ESTIMANDS
from stats.sequential import Rule, operating_characteristics
from stats.simulation import Lognormal, simulate


def enrolment(user):
    """The forecast's mean, and the size that 19 studies in 20 stay within."""
    found = re.search(r"Enrol about ([\d,]+).*?[Aa]t most ([\d,]+)", user.text(), re.DOTALL)
    return [int(number.replace(",", "")) for number in found.groups()]


def test_the_preview_follows_the_typing_and_matches_the_exact_mean(user):
    user.click("new")
    user.fill(half_width="3", guessed_sds="8")
    for half_width in (3, 1.5):
        user.fill(half_width=str(half_width))
        mean = operating_characteristics(Rule(half_width=half_width), (8, 8)).mean_n
        assert enrolment(user)[0] == pytest.approx(mean, abs=1)
    user.click("limits")
    user.fill(dropout="20")
    assert enrolment(user)[0] == pytest.approx(mean / 0.8, abs=1.5)


def test_the_forecast_follows_the_declared_skew(user):
    user.click("new")
    user.fill(half_width="1500", guessed_sds="6000")
    user.click("advanced")
    user.fill(seed="1")
    user.choose("may_be_skewed", "Yes")
    user.click("procedure-multi-stage")
    sd_of_the_shape = math.sqrt((math.e - 1) * math.e)
    rule = Rule(half_width=1500 * sd_of_the_shape / 6000, procedure="multi-stage")
    run = simulate(rule, [Lognormal(0, 1)] * 2, runs=5000, rng=2)
    assert enrolment(user)[1] == pytest.approx(run.quantile(0.95), rel=0.1)


def test_the_plain_study_shows_few_fields_and_its_whole_chart(launch):
    user = launch(size=(1366, 700))
    user.click("new")
    lines = [one.objectName() for one in user.top.findChildren(QLineEdit) if one.isVisible()]
    assert " ".join(lines) == "outcome unit arms second_arm replicates half_width guessed_sds"
    user.fill(half_width="15", guessed_sds="25")
    for part in (user.find("forecast").findChild(Picture), user.find("procedure-multi-stage")):
        assert part.visibleRegion().boundingRect() == part.rect()


def test_a_field_appears_once_an_answer_calls_for_it(user):
    user.click("new")
    for answer, field in (
        (lambda: user.click("randomise"), "strata"),
        (lambda: user.choose("goal", "Show non-inferiority"), "better"),
        (lambda: user.choose("may_be_skewed", "Yes"), "sd_floor"),
        (lambda: user.choose("estimand", ESTIMANDS["adjusted-difference"].label), "correlation"),
        (lambda: user.choose("estimand", "Yes or no"), "yes_label"),
    ):
        assert not user.shown(field)
        answer()
        assert user.shown(field)
    assert not user.find("procedure-modified").isEnabled()


def test_a_yes_no_study_shows_its_worst_case_without_a_guess(user):
    user.click("new")
    user.choose("estimand", "Yes or no")
    user.fill(half_width="8")
    assert "313" in user.text()  # ⌈2 z² / (4 d²) + 1 / d⌉
    user.click("primary")
    assert user.study.design.half_width == 0.08


def test_the_direction_of_pairs_is_plain_when_they_are_named(user):
    user.click("new")
    user.choose("layout", "Pairs")
    assert "After − Before" in user.text()
    user.fill(arms="Week 0", second_arm="Week 8", half_width="2")
    assert "Week 0 − Week 8: positive if Week 0 is higher" in user.text()
    user.click("swap")
    user.click("primary")
    assert user.study.design.arms == ("Week 8", "Week 0")


def test_help_in_choosing_shows_what_other_precisions_cost(user):
    user.click("new")
    user.fill(half_width="2", guessed_sds="8")
    user.click("choose-precision")
    assert "would change a decision" in user.text()
    assert len(user.find("precisions").view.blocks) > 0


@pytest.mark.parametrize(
    ("field", "text", "error_at"),
    [
        ("half_width", "0", "half_width"),
        ("half_width", "", "half_width"),
        ("confidence", "0.05", "confidence"),
        ("second_arm", "treatment", "arms"),
        ("pilot_size", "2.5", "pilot_size"),
        ("max_n", "3", "max_n"),
    ],
)
def test_an_impossible_design_is_refused_beside_its_field(user, field, text, error_at):
    user.click("new")
    user.click("advanced")
    user.click("limits")
    user.fill(**{"half_width": "2", field: text})
    user.click("primary")
    assert user.find(f"{error_at}-error").text()
    assert not list(user.home.glob("*.study"))


def test_each_procedure_and_bootstrap_is_previewed_at_the_first_click(user):
    user.click("new")
    user.fill(half_width="1", guessed_sds="10")
    forecasts = [enrolment(user)]
    assert "a pilot of 15 per arm" in user.text()
    user.click("procedure-modified")
    assert "a pilot of 28 per arm" in user.text()  # 1.96 × √2 × 10 / 1, rounded up
    for click in (
        lambda: user.click("procedure-modified"),
        lambda: user.choose("bootstrap", "Critical"),
        lambda: user.click("procedure-multi-stage"),
    ):
        click()
        assert enrolment(user) not in forecasts
        assert not any(user.shown(f"{name}-error") for name in ("scale", "bootstrap"))
        forecasts.append(enrolment(user))


def test_a_skewed_outcome_brings_a_recommendation_that_can_be_accepted(user):
    user.click("new")
    user.fill(half_width="2", guessed_sds="8")
    user.choose("may_be_skewed", "Yes")
    user.click("accept-advice")
    user.click("primary")
    assert user.study.design.rule.procedure == "multi-stage"


def test_a_new_study_takes_every_setting_but_the_seed_from_another(user, make_study, choose_file):
    settings = {
        "title": "First",
        "confidence": 0.9,
        "procedure": "modified",
        "scale": 9.0,
        "gamma": 0.5,
        "method": 2,
        "bootstrap": "critical",
        "known_sd": ("B", 3.0),
        "more_skewed": "A",
        "value_range": (None, 99.0),
        "max_n": 400,
        "dropout": 12.5,
        "may_be_skewed": True,
    }
    file = make_study(2, **settings)
    choose_file(file.path)
    user.click("new-from")
    user.click("primary")
    assert user.study.design.seed != 1
    assert user.study.design.changed(seed=1) == file.study.design
    assert not user.study.subjects


def test_an_edit_before_any_observation_is_saved_at_once(user, make_study):
    file = make_study()
    user.open(file.path)
    user.menu("design")
    user.fill(half_width="0.025")
    user.menu("close")
    assert StudyFile(file.path).study.design == file.study.design.changed(half_width=0.025)


def test_a_saved_design_can_change_its_estimand_and_goal_and_keep_its_guess(user, make_study):
    user.open(make_study(guessed_sds=(10.0,)).path)
    user.menu("design")
    user.choose("estimand", ESTIMANDS["ratio"].label)
    user.choose("goal", "Detect")
    user.fill(goal_size="25")
    user.type("\t")
    design = user.study.design
    assert (design.estimand.name, design.goal.size, design.guessed_sds) == (
        "ratio",
        0.25,
        (0.1,) * 2,
    )
    user.choose("goal", "Reach")
    assert (user.study.design.goal, user.study.design.half_width) == (None, 0.02)


def test_an_amendment_made_elsewhere_keeps_an_edit_in_progress(user, make_study):
    file = make_study(2)
    user.open(file.path)
    user.menu("design")
    user.fill(half_width="0.5")
    file.apply(amend, reason="named at last", outcome="Weight")
    user.window.view.opened.look_again()
    user.settle()
    assert (user.find("outcome").text(), user.find("half_width").text()) == ("Weight", "0.5")


def test_an_amendment_needs_a_reason_and_then_a_new_plan(user, make_study):
    user.open(make_study(15, "plan").path)
    user.menu("design")
    user.fill(half_width="0.5")
    user.type("\t")
    assert user.study.design.half_width == 2
    user.click("primary")
    user.give_reason("the board asked for it")
    assert user.study.last_event.reason == "the board asked for it"
    assert not user.action("finish").isEnabled()
    user.click("primary")
    assert "The target would now be" in user.text()
    user.click("primary")
    user.give_reason()
    assert user.study.state == "collecting"


def test_once_there_are_subjects_only_what_can_be_amended_is_offered(user, make_study):
    user.open(make_study(15, "plan", procedure="multi-stage").path)
    user.menu("design")
    assert not any(user.find(name).isEnabled() for name in ("estimand", "layout", "randomise"))
    assert not user.shown("swap")
    assert "comes from your guess" in user.text()
    user.fill(sd_floor="3")
    user.click("primary")
    user.give_reason()
    assert user.study.design.rule.sd_floor == (3, 3)


def test_opening_advanced_brings_its_fields_into_view(launch):
    user = launch(size=(1240, 660))
    user.click("new")
    user.point_at("advanced")
    assert not user.find("confidence").visibleRegion().isEmpty()
