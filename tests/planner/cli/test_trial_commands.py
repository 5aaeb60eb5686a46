"""Declaring variables, screening, replicates and randomising elsewhere, by the command line."""

from pathlib import Path

import pytest

from planner.store.study_file import StudyFile

NEW = "new s.study --arm A --arm B --half-width 3"


def saved():
    return StudyFile(Path("s.study")).study


def declared():
    return {v.label: (v.kind.name, *v.roles) for v in saved().design.variables[1:] if v.is_declared}


def test_a_name_gathers_its_roles_and_takes_the_kind_that_suits_them(twostage):
    twostage.ok(
        f"{NEW} --characteristic age --characteristic site --subgroup Site --harm rash "
        "--secondary healed:yes-no --deviation why --secondary 'Cortisol 08:00' "
        "--baseline before --characteristic Before"
    )
    assert declared() == {
        "before": ("number", "baseline", "characteristic"),
        "age": ("number", "characteristic"),
        "site": ("category", "characteristic", "subgroup"),
        "healed": ("yes-no", "secondary"),
        "Cortisol 08:00": ("number", "secondary"),
        "rash": ("yes-no", "harm"),
        "why": ("category", "deviation"),
    }
    twostage.ok("amend s.study --secondary pain --remove-variable AGE --levels site=N,S")
    assert {"pain", "healed"} <= declared().keys() - {"age"}
    assert "age" not in declared()
    assert "Use N or S" in twostage("enrol s.study A --id 1 --set site=W").err


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--harm x --secondary x", "never hidden"),
        ("--secondary x:category", "must be number or yes-no"),
        ("--characteristic x:numeric", "no kind of variable"),
        ("--characteristic x:number --subgroup x", "must be category or yes-no"),
        ("--characteristic x:number --secondary x:yes-no", "two kinds"),
        ("--outcome pain --harm Pain", "is the outcome already"),
        ("--layout paired --secondary x", "whole pair"),
        ("--characteristic ''", "Give each variable a name"),
        ("--characteristic x --levels x=a,b", "no category"),
        (" ".join(f"--harm h{n}" for n in range(51)), "at most 50"),
        ("--randomise --randomised-elsewhere envelopes", "either here or elsewhere"),
    ],
)
def test_a_wrong_declaration_creates_nothing(twostage, options, said):
    assert said in twostage(f"{NEW} {options}").err
    assert not Path("s.study").exists()


def test_a_variable_with_values_stays_and_a_new_one_is_an_amendment(twostage):
    twostage.ok(f"{NEW} --characteristic age")
    twostage.ok("add s.study A --id 1 --set age=40")
    assert "Give a reason" in twostage("amend s.study --harm rash").err
    assert "has recorded values" in twostage("amend s.study --remove-variable age --reason r").err
    twostage.ok("amend s.study --harm rash --reason seen")
    twostage.ok("add s.study A --id 1 --lost --set rash=yes")
    assert list(saved().subjects[0][0].cells.values()) == [40, 1]


def test_a_mistyped_category_is_doubted(twostage):
    twostage.ok(f"{NEW} --subgroup site")
    twostage.ok("enrol s.study A --id 1 --set 'site=Northern 1'")
    assert not twostage.json("enrol s.study A --id 2 --set 'site=Northern 2'")["warnings"]
    assert (
        "Northern 1"
        in twostage.json("enrol s.study A --id 3 --set 'site=Nothern 1'")["warnings"][0]
    )


def test_those_screened_out_are_counted_by_reason_and_can_be_undone(twostage):
    twostage.ok(NEW)
    for options in ("--reason Declined --count 4", "--reason declined", "--reason 'Too young'"):
        twostage.ok(f"screen s.study {options}")
    assert saved().screened_out == {"Declined": 5, "Too young": 1}
    now = twostage.json("status s.study")
    assert now["screened_out"] == 6
    assert now["screened_out_by_reason"] == {"Declined": 5, "Too young": 1}
    twostage.ok("undo s.study")
    for wrong in ("--count 3", "--reason r --count 0"):
        assert twostage(f"screen s.study {wrong}").status == 1
    assert saved().screened_out == {"Declined": 5}


def test_a_study_that_was_to_randomise_is_led_to_randomised_elsewhere(twostage):
    twostage.ok(f"{NEW} --randomise --stratum N --stratum S")
    assert "--randomised-elsewhere" in twostage("add s.study A 4 --id 1").err
    twostage.ok("amend s.study --randomized-elsewhere 'the pharmacy'")
    twostage.ok("enrol s.study A --id 1 --stratum n")
    twostage.ok("correct s.study A 1 --stratum S --reason slip")
    design = saved().design
    assert (design.randomise, design.is_randomised, design.strata) == (False, True, ("N", "S"))
    assert saved().subjects[0].cell("stratum") == "S"


def test_add_takes_one_subjects_replicates_and_correct_counts_them_from_one(twostage):
    twostage.ok(f"{NEW} --replicates 3 --subject-word litter")
    twostage.ok("add s.study A 1 2 3")
    assert twostage.json("add s.study A 4 5 60 --id L2 --confirm")["collected"] == [2, 0]
    twostage.ok("correct s.study A L2 6 --replicate 3 --reason slip")
    twostage.ok("correct s.study A L2 --replicate 1 --remove --reason bubble")
    assert twostage("correct s.study A L2 6 --replicate 0 --reason slip").status == 1
    assert saved().samples[0].tolist() == [2, 5.5]


def test_a_change_after_undone_outcomes_stays_allowed_with_a_warning(twostage):
    for command in (NEW, "add s.study A 4", "undo s.study"):
        twostage.ok(command)
    assert "no reason" in twostage.json("amend s.study --half-width 7")["warnings"][0]


def test_a_pair_has_one_value_of_a_further_variable(twostage):
    twostage.ok(f"{NEW} --layout paired --characteristic age")
    twostage.ok("add s.study A 3 --id 1 --set age=30")
    assert "30 already, not 40" in twostage("add s.study B 3 --id 1 --set age=40").err
    twostage.ok("add s.study B 3 --id one --set age=40")
    assert "differ in age" in twostage("correct s.study B one --to-id 1 --reason slip").err
    twostage.ok("add s.study B 4 --id 1")
    assert [held.cells for held in saved().subjects.subject(0, "1")] == [{"variable:age": 30}] * 2


def test_a_renamed_baseline_keeps_its_further_roles(twostage):
    twostage.ok(f"{NEW} --baseline before --characteristic before")
    twostage.ok("amend s.study --baseline earlier")
    assert declared() == {"earlier": ("number", "baseline", "characteristic")}


def test_a_stratum_is_given_with_a_value_or_warned_of_and_can_be_dropped(twostage):
    twostage.ok(f"{NEW} --randomised-elsewhere lots --stratum x --stratum y --subgroup stratum")
    assert not twostage.json("add s.study A 3 --id 1 --stratum X")["warnings"]
    assert "no stratum (2)" in twostage.ok("add s.study A 3 --id 2").err
    twostage.ok("amend s.study --randomised-elsewhere none --reason untrue")
    assert (saved().design.strata, saved().subjects.levels("stratum")) == ((), ["x"])


def test_cells_for_an_unknown_id_are_warned_of(twostage):
    twostage.ok(f"{NEW} --characteristic age")
    twostage.ok("add s.study A 3 --id p1")
    assert not twostage.ok("add s.study A --id p1 --set age=30").err
    assert "new subject (p2)" in twostage.ok("add s.study A --id p2 --set age=30").err


def test_undo_takes_back_a_later_screening_and_not_the_entry_before_it(twostage):
    twostage.ok(NEW)
    for line in ("add {} A 3 --id 1", "add {} A 4 --id 2", "screen {} --reason old"):
        twostage.ok(line.format("s.study"))
    twostage.ok("exclude s.study A 1 --reason ill")
    twostage.ok("undo s.study")
    assert (len(saved().subjects), saved().screened_out) == (2, {})


def test_far_more_values_than_designed_may_be_several_subjects(twostage):
    twostage.ok(f"{NEW} --replicates 2")
    assert not twostage.json("add s.study A 1 2 3 4")["warnings"]
    assert "All 5 values" in twostage.ok("add s.study A 1 2 3 4 5").err


def test_a_subjects_dates_are_corrected_for_all_of_its_values(twostage):
    twostage.ok(f"{NEW} --replicates 2")
    twostage.ok("enrol s.study A --id 1 --date 2025-01-01")
    twostage.ok("add s.study A 1 2 --id 1 --date 2025-02-01")
    twostage.ok("correct s.study A 1 --date 2025-01-09 --outcome-date 2025-01-20 --reason slip")
    dates = [(held.date, held.outcome_date) for held in saved().observations]
    assert dates == [("2025-01-09", "2025-01-20")] * 2


def test_a_subject_whose_first_value_was_removed_is_known_by_the_rest(twostage):
    twostage.ok(f"{NEW} --replicates 2 --baseline before --subject-word dish")
    twostage.ok("amend s.study --subject-word none")
    assert saved().design.subject_noun == "subject"
    twostage.ok("add s.study A 1 2 3 --id 1")
    twostage.ok("correct s.study A 1 --replicate 1 --remove --reason slip")
    assert "has no baseline" in twostage("reinstate s.study A 1 --reason wanted").err
    assert "2 values, numbered 2, 3" in twostage("correct s.study A 1 7 --reason slip").err
    twostage.ok("correct s.study A 1 --replicate 3 --remove --reason slip")
    twostage.ok("correct s.study A 1 7 --reason slip")
    assert saved().subjects[0].values == (None, 7, None)
