"""The Analyse page, for the estimands other than the plain difference."""

import numpy as np
import pytest

from planner.analysis.result import analyse
from planner.study.question import Question
from planner.study.settings.controls import ARM_NAMES
from planner.ui.pages.analysis import AnalysisView
from stats.estimands import ESTIMANDS


def test_typed_counts_give_newcombes_published_interval(user):
    user.menu("analyse-summaries")
    user.choose("estimand", "Yes or no")
    user.fill(n__1="70", events__1="56", n__2="80", events__2="81")
    assert "from 0 to 80" in user.find("events-2-error").text()
    user.fill(events__2="48")
    primary = user.window.view.analysis.lead.primary
    assert user.window.view.analysis.from_counts
    # Newcombe (1998), Table II, column (a), method 10.
    assert (primary.lower, primary.upper) == pytest.approx((0.0524, 0.3339), abs=5e-5)


def test_the_baselines_follow_their_arms_through_a_swap_and_a_change_of_estimand(user):
    draws = np.random.default_rng(1)
    baselines = [draws.normal(50, 5, n) for n in (12, 14)]
    data = [
        one + draws.normal(shift, 2, len(one)) for one, shift in zip(baselines, (4, 0), strict=True)
    ]
    read = analyse(Question.of(arms=("A", "B"), baseline="Start"), data, baselines=baselines)
    view = AnalysisView(read, user.window.preferences)
    user.window.show_view(view)
    user.settle()
    user.click("swap")
    assert view.analysis.lead.primary.estimate == pytest.approx(-read.lead.primary.estimate)
    user.choose("estimand", ESTIMANDS["ratio"].label)
    assert view.analysis.lead.primary.estimate == pytest.approx(
        data[1].mean() / data[0].mean(), rel=0.01
    )
    user.choose("estimand", ESTIMANDS["adjusted-difference"].label)
    assert view.analysis.lead.primary.estimate == pytest.approx(-read.lead.primary.estimate)


def test_a_third_arms_summary_is_compared_with_the_control(user):
    user.menu("analyse-summaries")
    user.click("add-arm")
    user.fill(**{ARM_NAMES[2]: "High"})
    for arm, mean in enumerate(("7", "5", "9"), 1):
        user.fill(**{f"n-{arm}": "10", f"mean-{arm}": mean, f"sd-{arm}": "2"})
    user.choose("control", "Each other arm with Control")
    assert [each.primary.estimate for each in user.window.view.analysis.analyses] == [2, 4]
