"""What stands beside a conclusion, so that it is not taken for more than it is."""

import numpy as np
import pytest
from scipy import stats

from planner.analysis.result import analyse, analyse_study
from planner.examples import viscosity_analysis
from planner.reports import arms, intervals, prose, results, sentences
from planner.reports.documents import build
from planner.study import entering
from planner.study.question import Question
from planner.study.subjects import Entry
from planner.text.figures import limits
from stats.estimands import Goal
from stats.intervals import CATALOGUE, LogSummary, Summary
from tests.planner.analysis.studies import finished, holding, of_kind
from tests.planner.reports.studies import table, text_of
from tests.planner.study.playing import Played

A, B = np.array([1.0, 2, 3, 4, 10]), np.array([5.0, 7, 9])
TWO = Question.of(arms=("A", "B"), unit="g", seed=1)
NOISE = np.tile([-1.0, 0.0, 1.0], 200)
DETECT = {"half_width": None, "goal": "detect", "goal_size": 0.7}


def test_data_that_support_a_narrower_interval_say_so_beside_the_conclusion():
    study = finished(holding(NOISE + 0.3, NOISE, **DETECT), use_all=True)
    low, high = stats.ttest_ind(NOISE + 0.3, NOISE, equal_var=False).confidence_interval()
    goal, narrower = results.goal_blocks(analyse_study(study).lead)
    assert goal.text.startswith("The study did not detect") and "would say otherwise" in goal.text
    assert narrower.text.endswith("Welch t, meets the goal.")
    assert f"{low:.3f} to {high:.3f}" in text_of(results.report_blocks(analyse_study(study)))
    assert narrower in build(study).blocks


def test_an_interval_of_about_the_width_that_its_data_support_has_no_such_note():
    study = finished(holding(NOISE + 3, NOISE, half_width=0.2))
    assert results.goal_blocks(analyse_study(study).lead) == ()


def test_a_poor_interval_is_marked_wherever_its_limits_stand():
    analysis = analyse(Question.of(arms=("A", "B")), [np.array([1.0] * 14 + [90]), NOISE[:15]]).lead
    assert "r* †" in text_of([intervals.brief_table(analysis)])
    featured = intervals.featured_blocks(analysis)[0]
    assert featured.rows[0][0] == "Welch t (primary) †" and "† Known to be poor" in featured.note


def test_the_interval_after_an_early_stop_is_named_by_its_method():
    study = finished(of_kind("baseline", n=20), early=True, reason="Funding ended")
    analysis = analyse_study(study).lead
    assert analysis.label(analysis.primary) == "ANCOVA, stopped early"


def test_the_report_says_that_replicates_were_averaged_and_how_the_file_was_read():
    played = Played(arms=("A",), half_width=1.0)
    entries = [Entry("A", value) for value in NOISE[:15].tolist()]
    read = {"options": {"subcolumns": "average"}, "assumptions": ["The decimal mark is a comma."]}
    played.do(entering.import_entries, entries, source="plate.csv", **read)
    study = finished(played)
    assert "were averaged" in prose.methods_paragraph(study)
    assert "The decimal mark is a comma." in text_of(build(study, all_intervals=True))


def test_the_grant_paragraph_gives_the_goal_and_the_size_before_the_rule():
    text = prose.sample_size_paragraph(Played(guessed_sds=(1.0,), **DETECT).study.design)
    assert text.startswith("The study's goal is to detect a difference of 0.7")
    assert text.index("expected final size") < text.index("Stein's")


def test_viscosity_tables_match_wong_and_wu():
    analysis = viscosity_analysis().lead
    rows = {row[1]: row[3] for row in table(intervals.catalogue_blocks(analysis), "in means").rows}
    assert rows["Maity–Sherman t, known SD"] == "−22.7 to 9.3"
    assert rows["Likelihood root r, known SD"] == "−21.6 to 8.3"
    assert rows["Modified likelihood root r*, known SD"] == "−22.7 to 9.4"
    assert "SD of Before the change was taken as known, at 20" in prose.methods_paragraph(
        viscosity_analysis()
    )


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({}, "(95% CI −7.79 to 1.79; p = 0.18)."),
        ({"alternative": "less"}, "(95% upper bound 0.81; one-sided p = 0.088)."),
        ({"null": -3.0}, "; p > 0.99 against −3 g)."),
    ],
)
def test_the_sentence_for_a_paper_matches_welch(options, ending):
    sentence = sentences.result_sentence(analyse(TWO, [A, B], **options).lead)
    assert sentence.startswith(
        "The outcome averaged 4.00 g in A and 7.00 g in B, a difference of −3.00 g ("
    )
    assert sentence.endswith(ending)


def test_a_single_mean_has_a_p_value_only_against_a_stated_value():
    one = Question.of(arms=("A",), layout="single", seed=1)
    assert "p" not in intervals.featured_blocks(analyse(one, [A]).lead)[0].header
    assert "p" in intervals.featured_blocks(analyse(one, [A], null=3.0).lead)[0].header


def test_every_method_appears_with_its_help_or_its_reason():
    analysis = analyse(TWO, [A - 2, B]).lead
    text = text_of(intervals.catalogue_blocks(analysis))
    assert {row.method for row in analysis.intervals} == set(CATALOGUE)
    for row in analysis.intervals:
        folded = row.method[-1].isdigit() and row.method.startswith("withers")
        assert (row.reason or (limits(row) if folded else CATALOGUE[row.method].help)) in text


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
    report = build(analyse(Question.of(arms=arms, layout=layout, seed=1), data))
    assert words in text_of(report)


def test_the_catalogue_lists_each_family_once_with_its_methods_together():
    rows = table(intervals.catalogue_blocks(analyse(TWO, [A, B]).lead), "in means").rows
    families = [row[0] for row in rows if row[0]]
    assert (
        len(families) == len(set(families)) < len(rows)
        and sum("Withers" in row[1] for row in rows) == 1
    )
    start = [row[0] for row in rows].index("Bootstrap")
    assert [row[1] for row in rows[start : start + 2]] == ["Bootstrap-t †", "BCa bootstrap"]


@pytest.mark.parametrize(
    ("settings", "data", "sentence"),
    [
        (
            {"outcome": "Birth weight", "unit": "g"},
            [A, B],
            "Birth weight averaged 3.00 g lower in A than in B. The data are "
            "compatible with anything from "
            "7.79 g lower to 1.79 g higher.",
        ),
        (
            {"outcome": "pH"},
            [B, A + 3],
            "pH averaged the same in A as in B. The data are "
            "compatible with anything from 4.79 lower to "
            "4.79 higher.",
        ),
        (  # A fall of 2, 3 and 4: 3 ± t(2)/√3.
            {"arms": ("Before", "After"), "layout": "paired", "outcome": "costs", "unit": "$"},
            [B, B - [2, 3, 4]],
            "Costs averaged $3.00 higher for Before than for After. The data are "
            "compatible with anything from "
            "$0.52 higher to $5.48 higher.",
        ),
        (  # Newcombe (1998), Table II, example (a).
            {"estimand": "risk-difference", "outcome": "Cure"},
            [np.repeat([1.0, 0], [56, 14]), np.repeat([1.0, 0], [48, 32])],
            "Cure: the rate was 20.0 percentage points higher in A than in B. The "
            "data are compatible with anything from 5.2 points higher to 33.4 points higher.",
        ),
        (
            {"arms": ("A",)},
            [B],
            "The outcome averaged 7.00. The data are compatible with anything from 2.03 to 11.97.",
        ),
    ],
)
def test_the_conclusion_gives_the_direction_in_plain_words(settings, data, sentence):
    question = Question.of(**{"arms": ("A", "B"), "seed": 1, **settings})
    assert sentences.conclusion(analyse(question, data).lead) == sentence


def test_the_conclusion_of_a_ratio_is_in_percent():
    values = np.random.default_rng(1).normal(50, 2, 60)
    study = finished(holding(1.5 * values, values, estimand="ratio", half_width=0.25))
    assert sentences.conclusion(analyse_study(study).lead).endswith(
        "50.0% higher in A than in B. The data are "
        "compatible with anything from 20.0% higher to 87.5% higher."
    )


@pytest.mark.parametrize(
    ("goal", "met"),
    [
        (Goal("detect", 2.0), False),
        (Goal("non-inferior", 8.0, better="higher"), True),
        (Goal("non-inferior", 7.0, better="higher"), False),
        (Goal("equivalent", 8.0), True),
    ],
)
def test_the_answer_says_whether_the_goal_was_met_and_never_that_there_is_no_difference(goal, met):
    text = text_of(results.screen_blocks(analyse(TWO, [A, B], goal=goal)))  # −7.79 to 1.79
    assert ("was shown" in text) == met
    assert "no difference" not in text.casefold()


def test_a_skewed_outcome_gets_its_medians():
    even, skewed = np.arange(99.0), np.r_[np.arange(98.0), 5000]
    assert "Median" not in text_of(arms.group_blocks(analyse(TWO, [even, even])))
    assert "49.0 (24.5 to 73.5)" in text_of(arms.group_blocks(analyse(TWO, [skewed, even])))
