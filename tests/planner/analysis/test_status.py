import datetime

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner.analysis import finishing
from planner.analysis.counts import Reason
from planner.analysis.status import status
from planner.study import correcting, deciding, entering, undoing
from planner.study.events import Change, Restored
from planner.study.subjects import Entry
from tests.planner.analysis.studies import KINDS, finished, holding, of_kind, settled
from tests.planner.study.playing import Played, collected, piloted, planned

DAY = datetime.date


def test_a_pair_that_is_excluded_before_its_second_half_counts_once():
    played = Played(layout="paired")
    played.do(entering.record, [Entry("A", 1.0, "p1")])
    played.do(correcting.exclude, "A", "p1", reason="moved away")
    played.do(entering.record, [Entry("B", 2.0, "p1")])
    now = status(played.study)
    assert now.changes.exclusions == 1
    assert [(one.enrolled, one.excluded) for one in now.flow] == [(1, 1)]
    assert now.exclusion_reasons == (Reason("moved away", (1,)),)


def test_changes_that_were_undone_are_not_counted_until_they_are_redone():
    played = piloted()
    played.do(correcting.correct, "A", "1", 92.0, reason="slip")
    played.do(correcting.exclude, "A", "2", reason="moved away")
    played.do(undoing.undo_last)
    changes = status(played.study).changes
    assert (changes.corrections, changes.exclusions, changes.undone) == (1, 0, 1)
    played.do(undoing.redo)
    changes = status(played.study).changes
    assert (changes.corrections, changes.exclusions, changes.undone) == (1, 1, 0)


def test_every_subject_is_accounted_for_with_the_reasons():
    played = collected(extra=2)
    played.do(entering.enrol, "B", identifier="late")
    losses = [("A", "died"), ("B", "died"), ("B", "died")]
    played.do(
        entering.record,
        [Entry(arm, None, f"x{i}", loss=why) for i, (arm, why) in enumerate(losses)],
    )
    played.do(entering.import_entries, [Entry("B", None, "blank")], source="week 2.csv")
    now = status(played.study)
    assert [(t.enrolled, t.awaiting, t.lost, t.past_target, t.analysed) for t in now.counts] == [
        (36, 0, 1, 2, 33),
        (37, 1, 3, 0, 33),
    ]
    assert now.loss_reasons == (Reason("died", (1, 2)), Reason("", (0, 1)))
    assert "1 subject past the target is still awaited" in now.warnings[-1].text
    assert "1 subject still awaited" in " ".join(map(str, status(finished(played)).warnings))


def test_rows_without_a_value_count_once_however_often_their_file_is_imported():
    played = Played()
    for source, known, blank in (
        ("a.csv", 0, 2),
        ("b.csv", 0, 5),
        ("a.csv", 1, 3),
        ("a2.csv", 2, 4),
    ):
        entries = [Entry("A", float(blank))]
        played.do(entering.import_entries, entries, source=source, known=known, without_value=blank)
    assert status(played.study).rows_without_value == 5 + 4


def test_an_awaited_subject_keeps_its_place_in_the_pilot():
    played = Played(arms=("A",), pilot_size=3)
    played.do(entering.enrol, "A", identifier="slow")
    played.add("A", [1.0, 5.0, 2.0], 1)
    now = status(played.study)
    assert list(map(now.places.stage, played.study.observations)) == [None, 1, 1, None]
    assert now.waiting_for == ["slow"] and "slow" in now.next_step and now.verdict is None


def test_a_decision_knows_how_many_outcomes_were_in_hand():
    played = piloted()
    played.add("A", [70.0, 80.0])
    played.do(deciding.plan)
    played.add("B", [70.0])
    played.do(correcting.exclude, "A", "3", reason="moved away")
    assert status(played.study).in_hand(played.study.decisions[0]) == (17, 15)


def test_numbers_in_a_reason_are_masked_until_the_finish_but_for_a_blind_amendment():
    played = collected(extra=1)
    played.do(correcting.exclude, "A", "20", reason="was 1,234.5 in the chart")
    exclusion = played.study.last_event
    played.do(deciding.amend, max_n=90, reason="budget for 90")
    now = status(played.study)
    assert now.reason(exclusion) == now.exclusion_reasons[0].text == "was […] in the chart"
    assert now.reason(played.study.last_event) == "budget for 90"
    assert status(finished(played)).reason(exclusion) == "was 1,234.5 in the chart"
    played.do(deciding.reopen, reason="the estimate was 3.2")
    played.do(deciding.amend, max_n=99, reason="3.2 is too small")
    assert status(played.study).reason(played.study.last_event) == "[…] is too small"


def test_the_spread_of_a_yes_no_outcome_is_hidden_until_the_finish():
    played = settled(of_kind("yes-no", max_n=60))
    now = status(played.study)
    assert now.spreads == (None, None)
    assert now.implied_half_width() is now.half_width_at_maximum is None
    assert now.verdict.coverage is now.verdict.spread_ratio is None and not now.verdict.evidence
    assert list(map(str, now.warnings)) == ["The target, 81 per arm, passes the maximum of 60."]
    sds = [np.std(column.values, ddof=1) for column in played.study.columns]
    assert status(finished(played)).spreads == approx(sds)


def test_a_relative_study_shows_coefficients_of_variation_and_no_sd():
    study = of_kind("ratio", unit="g").study
    now = status(study)
    assert now.spreads == approx([stats.variation(one.values, ddof=1) for one in study.columns])
    assert (now.spread_name, now.spread_unit) == ("Coefficient of variation", "")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", [(0, 0), (1, 0), (2, 1), (2, 2), (20, 0)])
def test_a_study_that_has_hardly_begun_has_a_status(kind, sizes):
    settings, draw = KINDS[kind]
    played = Played(**settings)
    for arm, n in zip("AB", sizes, strict=True):
        values, baselines = draw(np.random.default_rng(n), n)
        for place, value in enumerate(values.tolist()):
            baseline = None if baselines is None else float(baselines[place])
            played.do(
                entering.record,
                [Entry(arm, value, cells={"baseline": baseline})],
                confirm="confirmed",
            )
    now = status(played.study)
    assert (now.verdict, now.warnings, now.forecast, now.analysis) == (None, (), None, None)
    assert [one is not None for one in now.spreads] == [n > 1 and kind != "yes-no" for n in sizes]
    assert now.implied_half_width() is None or min(sizes) > 1
    assert now.projected_end(DAY(2026, 3, 9)) is None
    assert sum(one.enrolled for one in now.flow) == sum(sizes)


def test_the_maximum_is_compared_with_the_number_enrolled():
    assert planned(max_n=35).study.target == (33, 33)
    assert status(planned(max_n=35).study).cautions == ()
    now = status(planned(max_n=35, dropout=50.0).study)
    assert "once those who drop out are counted" in now.cautions[0].text
    # The pilot's 15 are in, and half of the other 20 would be.
    unrounded = now.study.decisions[0].size.unrounded[0]
    assert now.half_width_at_maximum == approx(10 * (unrounded / 25) ** 0.5)


def test_the_projected_end_follows_the_pace_of_values():
    played = Played(arms=("A",))
    played.do(
        entering.record, [Entry("A", float(day % 3), date=f"2026-03-0{day}") for day in (1, 3, 5)]
    )
    assert status(played.study).projected_end(DAY(2026, 3, 5)) == DAY(2026, 3, 5 + 12 * 2)


def test_the_projected_end_adds_the_follow_up_to_the_end_of_enrolment():
    played = Played(arms=("A",), pilot_size=5)
    for day in (1, 2, 3):
        played.do(entering.enrol, "A", identifier=str(day), date=f"2026-03-0{day}")
    assert status(played.study).projected_end(DAY(2026, 3, 8)) is None
    played.do(entering.record, [Entry("A", 4.0, "1", outcome_date="2026-03-08")])
    now = status(played.study)
    assert now.projected_end(DAY(2026, 3, 8)) == DAY(2026, 3, 8 + 2 + 7)
    assert now.recruitment == ("2026-03-01", "2026-03-03")
    assert [(day.enrolled, day.measured) for day in now.accrual] == [(1, 0), (2, 0), (3, 0), (3, 1)]


def test_a_reopened_study_has_a_new_result_and_a_caution():
    played = collected()
    first = status(finished(played))
    played.do(deciding.reopen, reason="query")
    played.do(correcting.correct, "A", "20", 70.0, reason="source data")
    played.do(finishing.finish)
    now = status(played.study)
    assert now.analysis.primary != first.analysis.primary
    assert [caution.kind for caution in now.cautions] == ["reopened"]


def test_an_arm_without_spread_is_a_caution():
    noise = np.random.default_rng(1).normal(size=15)
    assert (
        "Every value of B is the same" in status(holding(noise, [2] * 15).study).warnings[-1].text
    )


def test_a_restore_that_lost_entries_is_a_caution_even_after_the_finish():
    played = collected()
    finished(played)
    played.write(Change(Restored("monday.study", lacking=0)))
    assert status(played.study).warnings == ()
    played.write(Change(Restored("monday.study", dropped=((0, "7"),), lacking=3, result_seen=True)))
    [warning] = status(played.study).warnings
    assert "among them 1 allocation and a finish" in warning.text


def test_an_awaited_outcome_without_a_date_counts_from_the_day_of_its_entry():
    played = Played(arms=("A",), pilot_size=3)
    for day in (1, 2, 3):
        played.do(entering.enrol, "A", identifier=str(day), date=f"2026-03-0{day}")
    played.do(entering.record, [Entry("A", 4.0, "1")])
    now = status(played.study)
    assert (now.accrual[-1].date, now.accrual[-1].measured) == ("2026-03-09", 1)
    assert now.accrual[0].measured == 0
    assert now.projected_end(DAY(2026, 3, 9)) == DAY(2026, 3, 3 + 8)
