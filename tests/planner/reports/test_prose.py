"""The wording of every design and every ending, held against the study's own facts."""

import itertools
import re

import pytest

from planner.analysis import finishing
from planner.analysis.result import analyse_study
from planner.errors import Refusal
from planner.reports import arms, planning, prose
from planner.reports.documents import build
from planner.reports.model import Caveat, Paragraph
from planner.study import correcting, deciding
from planner.study.design import Design
from tests.planner.reports.studies import (
    begun,
    collected,
    drawn_words,
    fill,
    finished,
    planned,
    plots,
    table,
    text_of,
)

CHOICES = {
    "layout": ("independent", "paired", "single"),
    "procedure": ("stein", "modified", "multi-stage"),
    "method": (1, 2),
    "bootstrap": ("none", "bias-corrected", "critical"),
    "allocation": ("equal", "optimal"),
}
NO_THEOREM = "by simulation, not by a theorem"


def every_design():
    designs = {}
    for values in itertools.product(*CHOICES.values()):
        options = dict(zip(CHOICES, values, strict=True))
        arms = ("A",) if options["layout"] == "single" else ("A", "B")
        try:
            designs.setdefault(Design.of(arms=arms, half_width=1, seed=0, **options), options)
        except Refusal:
            continue
    return list(designs.values())


DESIGNS = every_design()


def ended(options, ending):
    played = (planned if ending == "early" else collected)(half_width=1.2, **options)
    if ending in ("first", "all"):
        fill(played, [n + 3 for n in played.study.target])
    reason = "Funding ended" if ending == "early" else ""
    played.do(finishing.finish, early=ending == "early", use_all=ending == "all", reason=reason)
    return played.study


def formal(blocks):
    return next(block.text for block in blocks if isinstance(block, Paragraph))


def check_design_words(text, options):
    independent, multi_stage = (
        options["layout"] == "independent",
        options["procedure"] == "multi-stage",
    )
    assert ("per arm" in text or "in Placebo" in text) == independent
    assert ("within pairs" in text) == (options["layout"] == "paired")
    assert ("(Drug − Placebo)" in text) == (options["layout"] != "single")
    assert (NO_THEOREM in text) == multi_stage
    assert ("Stein, 1945" in text) == (options["procedure"] == "stein")
    assert ("Mukhopadhyay, 1980" in text) == (options["procedure"] == "modified")
    assert ("± 1.2 kg" in text) and "95% confidence" in text
    assert not re.search(r"None|\bnan\b|\binf\b|  |\.\.|[{}]|\b1 (pair|observation)s", text)


@pytest.mark.parametrize(
    ("options", "ending"),
    list(zip(DESIGNS * 2, itertools.cycle(["met", "first", "all", "early", "all"]))),
)
def test_methods_paragraph_tells_this_design_and_this_ending(options, ending):
    study = ended(options, ending)
    text = prose.methods_paragraph(study)
    design_part = prose.design_text(study)
    conduct = text.partition("\n")[2]
    check_design_words(text, options)
    assert f"size was {'to be ' if ending == 'early' else ''}determined" in design_part
    assert not set(design_part) & set("=²⌈√Σ") and "Stop when f" not in text
    assert ("formulas are in" in text) == (options["procedure"] == "multi-stage")
    assert ("bootstrap" in design_part) == (options["bootstrap"] != "none")
    assert all(f"{n:,}" in conduct for n in (*study.analysed, *study.target))
    assert ("stopped early" in conduct and "Funding ended" in conduct) == (ending == "early")
    assert ("approximate" in conduct) == (ending == "early")
    assert ("leaves out" in conduct) == (ending == "first")
    assert ("centred on all the data" in conduct) == (ending == "all")
    assert ("Welch" in conduct) == (options["layout"] == "independent")
    if ending in ("first", "all"):
        extra = {"independent": "6 observations", "paired": "3 pairs", "single": "3 observations"}
        assert f"{extra[options['layout']]} past the target" in conduct


@pytest.mark.parametrize("options", DESIGNS)
def test_grant_paragraph_and_final_report_suit_this_design(options):
    study = ended(options, "met")
    paragraph = prose.sample_size_paragraph(study.design)
    check_design_words(paragraph, options)
    assert "sample size will be determined" in paragraph
    exact = options["bootstrap"] == "none" and options["procedure"] != "multi-stage"
    assert ("computed exactly" in paragraph) == exact
    assert ("Monte Carlo error" in paragraph) != exact

    report = build(study)
    low, high = re.search(r"95% CI (\S+) to ([^)]+)", formal(report.blocks)).groups()
    assert float(high) - float(low) == pytest.approx(2.4)
    cited = [one.text for one in report.blocks if getattr(one, "style", "") == "reference"]
    assert any(one.startswith("Stein") for one in cited) == (options["procedure"] == "stein")
    assert any(one.startswith("Mukhopadhyay") for one in cited) == (
        options["procedure"] == "modified"
    )
    assert any(one.startswith("Chow") for one in cited) == (options["procedure"] == "multi-stage")
    [stages] = arms.stage_blocks(study, analyse_study(study).lead)
    totals = [int(row[1]) for row in table(report.blocks, "data analysed").rows]
    assert sum(totals) == sum(int(row[2]) for row in stages.rows)


def test_grant_paragraph_matches_de_silva_and_waikars_table_3_2():
    # Variances 0.16 and 0.09 at d = 0.1: n_opt = 96, which Stein's Method I exceeds by 11%.
    design = begun(half_width=0.1, guessed_sds=(0.4, 0.3), dropout=20.0).study.design
    text = prose.sample_size_paragraph(design)
    assert "an SD of 0.4 kg in Drug and 0.3 kg in Placebo" in text
    assert "expected final size is 107 per arm" in text
    assert "enrol about 134 per arm" in text


def test_protocol_without_a_guess_gives_sizes_that_grow_as_the_variance():
    rows = table(build(begun().study).blocks, "range of guesses").rows
    sizes = {row[0]: float(row[1].replace(",", "")) for row in rows}
    assert sizes["16"] / sizes["8"] == pytest.approx(4, rel=0.01)


def test_an_early_stop_is_never_labelled_with_the_planned_half_width():
    blocks = build(ended({}, "early")).blocks
    lead = formal(blocks)
    assert "approximate 95% CI" in lead
    assert "±" not in lead
    assert "(reason: “Funding ended”)" in text_of(blocks)


def test_a_study_stopped_in_its_pilot_says_that_nothing_was_planned():
    played = fill(begun(), (20, 3))
    played.do(finishing.finish, early=True, reason="Fire")
    report = build(played.study)
    assert "before any size was planned" in text_of(report)
    assert {"Analysed: 20", "Analysed: 3"} < set(drawn_words(plots(report.blocks)[1]))


def test_changes_after_a_reopening_are_marked_and_earlier_ones_are_not():
    played = collected()
    played.do(correcting.correct, "Drug", "20", 55.0, reason="Misread")
    played.do(finishing.finish)
    first = formal(build(played.study).blocks)
    played.do(deciding.reopen, reason="Audit")
    played.do(correcting.correct, "Drug", "21", 65.0, reason="Audit finding")
    played.do(finishing.finish)
    report = build(played.study)
    marked = {
        row[3]: row[2].startswith("After the result was seen")
        for row in table(report.blocks, "Changes").rows
    }
    assert (marked["Misread"], marked["Audit"], marked["Audit finding"]) == (False, True, True)
    estimate = re.search(r"difference of (.+?\))", first)[1]
    assert f"(Drug − Placebo) was {estimate}" in text_of(report)
    assert "reopened after its result had been seen" in prose.methods_paragraph(played.study)


def test_a_replaced_plan_and_its_amendment_are_both_reported():
    played = planned()
    before = played.study.target[0]
    played.do(deciding.amend, half_width=3.0, reason="Ethics amendment 2")
    assert "as it stood before it was amended" in text_of(build(played.study))
    played.do(deciding.plan, again=True, reason="New precision")
    rows = [row[2:] for row in table(build(played.study).blocks, "Changes").rows]
    assert rows[0][0] == f"Planned: {before} per arm, from a pilot of 15 per arm (later replaced)"
    assert rows[1] == ("Amended half-width from 2 to 3", "Ethics amendment 2")
    assert rows[2][1] == "New precision"


@pytest.mark.parametrize("labelled", [True, False])
def test_data_are_called_simulated_only_where_the_design_says_so(labelled):
    study = finished(title="Field trial: real, not simulated data", simulated=labelled).study
    assert ("Simulated data" in build(study).subtitle) == labelled
    assert ("The data are simulated." in prose.methods_paragraph(study)) == labelled


@pytest.mark.parametrize("late", [False, True])
def test_an_amended_precision_is_never_passed_off_as_the_original(late):
    played = collected(procedure="multi-stage", half_width=1.2)
    if late:
        played.do(finishing.finish)
        played.do(deciding.reopen, reason="Audit")
    played.do(deciding.amend, half_width=3.0, confidence=0.9, reason="Budget")
    played.do(deciding.plan, again=True, reason="Budget")
    played.do(finishing.finish)
    original, blocks = "± 1.2 kg at 95% confidence", build(played.study).blocks
    text = prose.methods_paragraph(played.study)
    assert text.startswith("As amended") and "half-width from 1.2 to 3" in text
    assert any(isinstance(one, Caveat) and "from 1.2 to 3" in one.text for one in blocks) == late
    *earlier, last = (row[-1] for row in table(blocks, "The looks").rows)
    assert earlier and all(original in cell for cell in earlier) and original not in last


def test_a_new_title_is_no_change_of_plan():
    played = collected()
    played.do(deciding.amend, title="Renamed", reason="Typo")
    played.do(finishing.finish)
    assert "As amended" not in prose.methods_paragraph(played.study)


def test_a_look_that_only_the_least_size_prolongs_does_not_blame_the_spread():
    study = planned(procedure="multi-stage", half_width=50).study
    sentence = text_of(planning.plan_summary_blocks(study))
    assert "too small to stop" in sentence and "45 per arm" in sentence


def test_unequal_arms_are_budgeted_one_by_one_as_the_closed_form_has_it():
    # E[Nᵢ] is about t²(σᵢ² + σ₁σ₂c₄²)/d² + ½, with t(14) = 2.1448 and c₄ = 0.98232.
    first, second = (2.1448**2 * (sd**2 + 50 * 0.98232**2) / 4 + 0.5 for sd in (10, 5))
    study = begun(allocation="optimal", guessed_sds=(10.0, 5.0), dropout=50.0).study
    text = prose.sample_size_paragraph(study.design)
    assert f"is {first:.0f} in Drug and {second:.0f} in Placebo, pilot" in text
    assert f"about {2 * round(first)} in Drug and {2 * round(second)} in Placebo" in text
    cell = table(build(study).blocks, "range of guesses").rows[2][1]
    assert [float(n) for n in cell.split(" and ")] == pytest.approx([first, second], abs=0.1)
