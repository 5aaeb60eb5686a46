"""What stands beside a conclusion, so that it is not taken for more than it is."""

import numpy as np
from scipy import stats

from planner.analysis.result import analyse, analyse_study
from planner.reports import intervals, prose, results
from planner.reports.documents import build
from planner.study import entering
from planner.study.question import Question
from planner.study.subjects import Entry
from tests.planner.analysis.studies import finished, holding, of_kind
from tests.planner.reports.studies import text_of
from tests.planner.study.playing import Played

NOISE = np.tile([-1.0, 0.0, 1.0], 200)
DETECT = {"half_width": None, "goal": "detect", "goal_size": 0.7}


def test_data_that_support_a_narrower_interval_say_so_beside_the_conclusion_and_in_the_methods():
    study = finished(holding(NOISE + 0.3, NOISE, **DETECT), use_all=True)
    low, high = stats.ttest_ind(NOISE + 0.3, NOISE, equal_var=False).confidence_interval()
    goal, narrower = results.goal_blocks(analyse_study(study).lead)
    assert goal.text.startswith("The goal was not met.") and "would say otherwise" in goal.text
    assert narrower.text.endswith(f"Welch t gives {low:.3f} to {high:.3f}, which meets the goal.")
    assert narrower in build(study).blocks
    assert results.NARROWER in prose.methods_paragraph(study)


def test_an_interval_of_about_the_width_that_its_data_support_has_no_such_note():
    study = finished(holding(NOISE + 3, NOISE, half_width=0.2))
    assert results.goal_blocks(analyse_study(study).lead) == ()


def test_a_poor_interval_is_marked_wherever_its_limits_stand():
    analysis = analyse(Question.of(arms=("A", "B")), [np.array([1.0] * 14 + [90]), NOISE[:15]]).lead
    assert "r* †" in intervals.limits_text(analysis)
    table = intervals.choice_blocks(analysis)[0]
    assert table.rows[0][0] == "Welch t (primary) †" and "† Known to be poor" in table.note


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
