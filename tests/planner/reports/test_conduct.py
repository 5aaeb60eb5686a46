"""What a report says of a study's conduct, held against its whole history."""

import datetime
import random

import pytest

from planner.analysis import counts, finishing
from planner.analysis.status import status
from planner.errors import Refusal
from planner.reports import conduct, prose, randomisation
from planner.reports.documents import build
from planner.reports.flow import flow_text
from planner.reports.model import Caveat, Heading
from planner.store.journal import next_event
from planner.store.restore import restore
from planner.store.study_file import StudyFile
from planner.study import correcting, deciding, entering, history, undoing
from planner.study.amendments import amendments, outcomes_entered
from planner.study.deciding import size_decision
from planner.study.declaring import Declaration, with_declared
from planner.study.design import Design
from planner.study.design_changes import differences
from planner.study.events import Change, Restored
from planner.study.settings.table import SETTINGS
from planner.study.study import apply_event
from planner.study.subjects import Entry
from planner.study.variables import STRATUM, YES_NO
from tests.planner.reports import studies
from tests.planner.reports.studies import text_of
from tests.planner.study.playing import Played


class Daily(Played):
    """Each step is taken on a day of its own."""

    def write(self, change):
        if change.action:
            days = self.study.last_event.number if self.study else 0
            self.day = str(datetime.date(2030, 1, 1) + datetime.timedelta(days=days))
            event = next_event(self.study, change, at=f"{self.day}T10:00:00+00:00", who="me")
            self.study = apply_event(self.study, event)
        return change


def enter(played, chance):
    design = played.study.design
    cells = {"baseline": chance.gauss(5, 1)} if design.baseline else {}
    cells |= {STRATUM: design.strata[0]} if design.strata else {}
    value = float(chance.random() < 0.5) if design.estimand.yes_no else chance.gauss(50, 4)
    if design.randomise:
        played.do(entering.enrol, cells=cells)
        held = played.study.observations[-1]
        entries = [Entry(design.arms[held.arm], value, held.id)]
    else:
        name = f"s{played.study.last_event.number}"
        arms = design.layout.together(chance.randrange(len(design.arms)))
        entries = [Entry(design.arms[arm], value, name, cells=cells) for arm in arms]
    played.do(entering.record, entries, confirm="confirmed")


def wander(played, chance):
    """Take a few steps at random, of those that the study allows."""
    steps = (
        lambda: enter(played, chance),
        lambda: played.do(undoing.undo_last),
        lambda: played.do(undoing.redo),
        lambda: played.do(deciding.note_export, name="raw.csv"),
        lambda: played.write(Change(Restored("backup.study", lacking=0, lost=()))),
    )
    for step in chance.choices(steps, (4, 4, 1, 1, 1), k=chance.randrange(6)):
        try:
            step()
        except Refusal:
            continue


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", SETTINGS)
def test_any_change_after_any_outcome_is_reported_with_both_values_and_its_day(name, seed):
    row, chance = SETTINGS[name], random.Random(f"{name} {seed}")
    played = Daily(**{"half_width": 3.0, "seed": 1, **row.beside})
    old, change = played.study.design.settings()[name], row.sample_change
    enter(played, chance)
    if seed:
        wander(played, chance)
    reason = "Advice of the committee"
    try:
        if not seed:
            played.do(undoing.undo_last)
            reason = reason if played.study.subjects else ""
        played.do(deciding.amend, **change, reason=reason)
    except Refusal:  # some settings cannot change while the study holds data
        assert played.study.subjects
        return
    day, design = played.day, played.study.design
    wander(played, chance)
    if name == "half_width":
        old = 3.0
    (sentence,) = conduct.amendment_sentences(played.study)
    both = f"from {row.in_words(old)} to {row.in_words(row.sample)}"
    reworded = {"further": "adding Age (characteristic)", "goal_size": both}
    assert reworded.get(name, f"{row.label} {both}") in sentence
    assert sentence.startswith(f"On {day}, after ")
    assert (reason or "no reason was given") in sentence
    assert played.study.design == design and status(played.study).changes.amendments == 1
    assert sentence in prose.methods_paragraph(played.study)


def test_a_change_after_the_pilots_were_exported_and_undone_is_an_amendment_in_every_document():
    played = studies.begun(half_width=5.0)
    played.do(deciding.amend, half_width=2.0)
    assert not outcomes_entered(played.study) and not amendments(played.study)
    studies.fill(played, (15, 15)).do(undoing.undo_last)
    played.do(deciding.note_export, name="pilot.csv")
    assert outcomes_entered(played.study)
    played.do(deciding.amend, half_width=7.0)
    studies.fill(played, (15, 15)).do(deciding.plan)
    played.do(finishing.finish)
    (sentence,) = conduct.amendment_sentences(played.study)
    facts = ("30 outcomes", "taken back", "exported", "from 2 to 7", "no reason was given")
    assert [fact for fact in facts if fact not in sentence] == []
    for document in ("protocol", "interim", "final"):
        text = text_of(build(played.study, document=document))
        assert sentence in text and "no amendment" not in text
        assert ("± 2 kg at 95%" in text) == (document == "protocol")


def test_an_enrolment_that_was_undone_shows_nothing_so_the_design_is_still_free():
    played = studies.begun()
    played.do(entering.enrol, arm="Drug")
    played.do(undoing.undo_last)
    played.do(deciding.amend, half_width=7.0)
    assert not amendments(played.study)
    assert "± 7 kg" in text_of(build(played.study))


def test_strata_are_claimed_only_for_those_who_were_randomised_within_them():
    played = studies.begun(randomise=True)
    for _ in range(8):
        played.do(entering.enrol)
    played.do(deciding.amend, strata=("x", "y"), reason="New sites")
    text = randomisation.actual_text(played.study)
    assert "without strata" in text and "x and y" not in text
    for stratum in "xyx":
        played.do(entering.enrol, cells={STRATUM: stratum})
    text = randomisation.actual_text(played.study)
    assert "first 8 without strata; the next 3 within the strata x and y" in text


@pytest.mark.parametrize(
    ("change", "words"),
    [({"better": "higher"}, "from lower to higher"), ({"goal_size": 15.0}, "; margin from 1.5")],
)
def test_a_conclusion_that_was_reached_at_the_second_try_gives_the_first_on_page_one(change, words):
    goal = {"goal": "non-inferior", "goal_size": 1.5, "better": "lower", "half_width": None}
    played = studies.finished(**goal)
    played.do(deciding.reopen, reason="Second thoughts")
    assert not conduct.earlier_conclusions(played.study)
    played.do(deciding.amend, **change, reason="Second thoughts")
    if played.study.plan_is_void:
        played.do(deciding.plan, again=True, reason="Second thoughts")
    played.do(finishing.finish)
    blocks = build(played.study).blocks
    end = blocks.index(Heading("Subjects"))
    boxes = text_of(block for block in blocks[:end] if isinstance(block, Caveat))
    assert "Non-inferiority was shown" in text_of(blocks[:end])
    assert "Non-inferiority was not shown" in boxes and words in boxes
    assert "Non-inferiority was not shown" in prose.methods_paragraph(played.study)


def test_what_a_restore_dropped_is_still_reported(tmp_path):
    path, backup = tmp_path / "s.study", tmp_path / "backup.study"
    file = StudyFile.create(path, Design.of(arms=("A", "B"), half_width=9.0), who="me")
    backup.write_bytes(path.read_bytes())
    arms = zip("AB", studies.simulated(), strict=True)
    entries = [Entry(arm, value) for arm, values in arms for value in values[:15]]

    def run(file, export):
        file.apply(entering.import_entries, entries, source="data.csv")
        if export:
            file.apply(deciding.note_export, name="peek.csv")
        file.apply(deciding.plan)
        file.apply(finishing.finish)

    run(file, export=True)
    file = restore(backup, path, who="me").file
    file.apply(deciding.amend, half_width=8.0)
    run(file, export=False)
    text = text_of(build(file.study))
    assert "exported once before the first finish" in text and "no export" not in text
    assert "peek.csv" in text and "half-width from 9 to 8" in text
    (earlier,) = conduct.earlier_conclusions(file.study)
    estimate = status(file.study).analysis.primary.estimate
    assert f"was {estimate:.1f} (95% CI {estimate - 9:.1f}".replace("-", "−") in earlier


def test_a_restore_of_unknown_effect_is_said_to_be_so():
    played = studies.planned()
    played.write(Change(Restored("backup.study")))
    assert "is not on record" in conduct.history_text(played.study)


def test_every_look_that_a_correction_would_have_changed_is_given_with_both_sizes():
    first, second = studies.simulated()
    played = studies.planned([[first[0] + 40, *first[1:]], second], procedure="multi-stage")
    inflated = played.study.target[0]
    played.do(correcting.correct, "Drug", "1", first[0], reason="A slip")
    while studies.fill(played, played.study.target).study.state != "ready-to-finish":
        played.do(deciding.plan)
    played.do(finishing.finish)
    study = played.study
    needed = size_decision(study.design, study.first((15, 15)), 1).target[0]
    text = conduct.size_text(study, in_table=True)
    assert needed < inflated and len(study.decisions) > 1
    assert f"had set the next look at {inflated} per arm" in text
    assert f"would have set the next look at {needed} per arm" in text
    assert text in text_of(build(study))
    assert "would have" not in conduct.size_text(studies.finished(procedure="multi-stage").study)


def test_the_use_of_an_overrun_is_dated_by_the_amendment_that_set_it():
    played = studies.collected(overrun="all")
    played.do(deciding.amend, title="Renamed", reason="Typo")
    studies.fill(played, [n + 2 for n in played.study.target]).do(finishing.finish)
    assert "before the first subject" in conduct.size_text(played.study)
    played.do(deciding.reopen, reason="Audit")
    played.do(deciding.amend, overrun="planned", reason="Audit")
    played.do(finishing.finish)
    assert "after the result was seen, to analyse the first" in conduct.size_text(played.study)


def test_a_choice_that_a_second_finish_only_repeats_is_dated_by_the_first():
    played = studies.collected()
    studies.fill(played, [n + 2 for n in played.study.target]).do(finishing.finish)
    for use_all, when in ((False, "before"), (True, "after")):
        played.do(deciding.reopen, reason="Audit")
        played.do(finishing.finish, use_all=use_all)
        assert f"{when} the result was seen" in conduct.size_text(played.study)


def test_the_protocol_says_that_a_goals_conclusion_is_one_of_three():
    played = studies.begun(half_width=None, goal="detect", goal_size=3.0)
    assert "one of three" in text_of(build(played.study))
    assert "one of three" not in text_of(build(studies.begun().study))


def test_reasons_that_differ_in_case_or_spaces_are_one():
    played = studies.begun()
    reasons = ("missed visit", "Missed visit", "Missed  visit.", "Missed visit", "Moved")
    played.do(entering.record, [Entry("Drug", None, loss=reason) for reason in reasons])
    found = [(reason.text, reason.counts) for reason in status(played.study).loss_reasons]
    assert found == [("Missed visit", (4, 0)), ("Moved", (1, 0))]
    assert "loss of 5 subjects" in history.describe(played.study, played.study.last_event)


def test_another_systems_randomisation_is_not_backdated_by_an_amendment():
    played = studies.fill(studies.begun(randomised_elsewhere="by phone"), (4, 4))
    assert "amended" not in randomisation.actual_text(played.study)
    played.do(deciding.amend, randomised_elsewhere="web", strata=("x", "y"), reason="New system")
    text = randomisation.actual_text(played.study)
    facts = ("as amended", "8 subjects had been", "by phone”, without", "recorded for 8 subjects")
    assert [fact for fact in facts if fact not in text] == []


def test_a_reason_for_the_precision_stays_with_the_precision_that_it_was_given_for():
    played = studies.fill(studies.begun(half_width=5.0, rationale="Patients notice 5."), (4, 4))
    assert "this precision" in prose.design_text(played.study)
    played.do(deciding.amend, half_width=9.0, reason="Funds")
    assert "earlier precision of ± 5" in prose.design_text(played.study)
    played.do(deciding.amend, rationale="Nine will do.", reason="Funds")
    assert "this precision" in prose.design_text(played.study)


def test_a_restore_that_dropped_an_amendment_never_leaves_a_plain_no_amendment():
    played = studies.planned()
    lost = (("2030-01-02T10:00:00", "amended", "Amended half-width from 5 to 4"),)
    played.write(Change(Restored("backup.study", lacking=1, lost=lost)))
    text = conduct.history_text(played.study)
    assert text.startswith("Apart from") and "dropped 1 amendment" in text
    assert "of 2030-01-02 had changed half-width from 5 to 4." in text


def test_a_size_that_another_rule_had_set_is_put_down_to_that_rule():
    played = studies.planned()
    label = played.study.design.rule.label
    played.do(deciding.amend, procedure="multi-stage", reason="A long tail")
    played.do(deciding.plan, again=True, reason="A long tail")
    text = conduct.size_text(played.study)
    assert text.index(label) < text.index("At look 1")


def test_an_amendment_of_the_variables_names_only_those_that_changed():
    kept = with_declared((), [Declaration("Age", "characteristic")])
    before = with_declared(kept, [Declaration("Sleep", "secondary")])
    after = with_declared(before, [Declaration(name, "harm") for name in ("Rash", "Nausea")])
    old, new = (Design.of(arms=("A", "B"), half_width=1.0, further=f) for f in (before, after))
    assert differences(old, new.changed(seed=old.seed)) == [
        "further variables, adding Rash and Nausea (harm)"
    ]
    assert differences(old, old.changed(further=kept)) == [
        "further variables, removing Sleep (secondary outcome)"
    ]


@pytest.mark.parametrize("procedure", ["stein", "modified", "multi-stage"])
def test_a_rule_is_not_said_to_have_set_the_size_of_a_study_that_stopped_early(procedure):
    played = studies.fill(studies.begun(procedure=procedure), (4, 4))
    played.do(finishing.finish, early=True, reason="Funds")
    text = prose.methods_paragraph(played.study)
    assert "was determined" not in text and "before any size was planned" in text


def test_a_deviation_that_is_also_a_secondary_outcome_is_counted_only_after_the_finish():
    roles = [Declaration("Switched", "secondary", YES_NO), Declaration("Switched", "deviation")]
    played = studies.begun(further=with_declared((), roles))
    cells = {played.study.design.further[0].key: 1.0}
    entries = [Entry(arm, value, cells=cells) for arm in ("Drug", "Placebo") for value in (1, 2, 4)]
    played.do(entering.record, entries)
    assert counts.deviations(played.study) == ((0, 0), ())
    played.do(finishing.finish, early=True, reason="Funds")
    assert counts.deviations(played.study)[0] == (3, 3)


def test_a_date_that_was_doubted_at_entry_is_doubted_in_the_report_until_it_is_corrected():
    played = studies.begun()
    entry = Entry("Drug", 50.0, "a", date="0026-03-01")
    played.do(entering.record, [entry], confirm="confirmed")
    assert "0026-03-01 is more than" in flow_text(played.study)
    played.do(correcting.correct, "Drug", "a", date="2026-03-01", reason="A slip")
    assert "0026" not in flow_text(played.study)
