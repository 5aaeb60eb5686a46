"""The wording of every design and every ending, held against the study's own facts."""

import itertools
import re

import openpyxl
import pytest

from planner.analysis.result import analyse_study
from planner.errors import Refusal
from planner.export.writing import write_report
from planner.reports import labels, planning, prose
from planner.reports.documents import build
from planner.reports.model import Caveat, Paragraph
from planner.study import deciding, entering
from planner.study.design import Design
from tests.planner.reports.studies import (
    begun,
    collected,
    fill,
    finished,
    planned,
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
            designs.setdefault(Design(arms=arms, half_width=1, seed=0, **options), options)
        except Refusal:
            continue
    return pytest.mark.parametrize(
        "options", designs.values(), ids=lambda options: "-".join(map(str, options.values()))
    )


def ended(options, ending):
    played = (planned if ending == "early" else collected)(half_width=1.2, **options)
    if ending in ("first", "all"):
        fill(played, [n + 3 for n in played.study.target])
    reason = "Funding ended" if ending == "early" else ""
    played.do(deciding.finish, early=ending == "early", use_all=ending == "all", reason=reason)
    return played.study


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


@every_design()
@pytest.mark.parametrize("ending", ["met", "first", "all", "early"])
def test_methods_paragraph_tells_this_design_and_this_ending(options, ending):
    study = ended(options, ending)
    text = prose.methods_paragraph(study)
    design_part, conduct = prose.methods_parts(study)
    check_design_words(text, options)
    assert "sample size was determined" in design_part
    assert not set(design_part) & set("=²⌈√Σ")
    assert ("Stop when f" in text) == (options["procedure"] == "multi-stage")
    assert ("bootstrap" in design_part) == (options["bootstrap"] != "none")
    assert all(f"{n:,}" in conduct for n in (*study.analysed, *study.target))
    assert ("stopped early" in conduct and "Funding ended" in conduct) == (ending == "early")
    assert ("approximate" in conduct) == (ending == "early")
    assert ("leaving out" in conduct) == (ending == "first")
    assert ("centred on all the data" in conduct) == (ending == "all")
    assert ("Welch" in conduct) == (options["layout"] == "independent")
    if ending in ("first", "all"):
        extra = {"independent": "6 observations", "paired": "3 pairs", "single": "3 observations"}
        assert f"{extra[options['layout']]} past the target" in conduct


@every_design()
def test_grant_paragraph_and_final_report_suit_this_design(options):
    study = ended(options, "met")
    paragraph = prose.sample_size_paragraph(study.design)
    check_design_words(paragraph, options)
    assert "sample size will be determined" in paragraph
    exact = options["bootstrap"] == "none" and options["procedure"] != "multi-stage"
    assert ("computed exactly" in paragraph) == exact
    assert ("Monte Carlo standard error" in paragraph) != exact

    report = build(study)
    lead = next(block for block in report.blocks if isinstance(block, Paragraph))
    assert lead.text.endswith("kg (± 1.2 kg).")
    cited = [one.text for one in report.blocks if getattr(one, "style", "") == "reference"]
    assert any(one.startswith("Stein") for one in cited) == (options["procedure"] == "stein")
    assert any(one.startswith("Mukhopadhyay") for one in cited) == (
        options["procedure"] == "modified"
    )
    rows = table(report.blocks, "by stage").rows
    totals = [int(row[2]) for row in rows if row[1] == "All analysed"]
    assert sum(totals) == sum(int(row[2]) for row in rows if row[1] != "All analysed")


def test_grant_paragraph_matches_de_silva_and_waikars_table_3_2():
    # Variances 0.16 and 0.09 at d = 0.1: n_opt = 96, which Stein's Method I exceeds by 11%.
    design = begun(half_width=0.1, guessed_sds=(0.4, 0.3), dropout=20.0).study.design
    text = prose.sample_size_paragraph(design)
    assert "SDs of 0.4 kg in Drug and 0.3 kg in Placebo" in text
    assert "expected final size is 107 per arm" in text
    assert "enrol about 134 per arm" in text


def test_protocol_without_a_guess_gives_sizes_that_grow_as_the_variance():
    rows = table(build(begun().study).blocks, "range of SDs").rows
    sizes = {row[0]: float(row[1].replace(",", "")) for row in rows}
    assert sizes["16"] / sizes["8"] == pytest.approx(4, rel=0.01)


def test_an_early_stop_is_never_labelled_with_the_planned_half_width():
    blocks = build(ended({}, "early")).blocks
    lead = next(block for block in blocks if isinstance(block, Paragraph)).text
    assert "approximate 95% confidence interval" in lead
    assert "±" not in lead
    assert ("Finished early, short of the target", "Funding ended") in [
        row[2:] for row in table(blocks, "Changes").rows
    ]


def test_a_study_stopped_in_its_pilot_says_that_nothing_was_planned():
    played = fill(begun(), (20, 3))
    played.do(deciding.finish, early=True, reason="Fire")
    report = build(played.study)
    assert "stopped before a size was planned" in text_of(report)
    assert table(report.blocks, "What became").rows[-1] == ("Analysed", "20", "3", "23")


def test_changes_after_a_reopening_are_marked_and_earlier_ones_are_not():
    played = collected()
    played.do(entering.correct, "Drug", "20", 55.0, reason="Misread")
    played.do(deciding.finish)
    first = next(b for b in build(played.study).blocks if isinstance(b, Paragraph)).text
    played.do(deciding.reopen, reason="Audit")
    played.do(entering.correct, "Drug", "21", 65.0, reason="Audit finding")
    played.do(deciding.finish)
    report = build(played.study)
    marked = {
        row[3]: row[2].startswith("After the result was seen")
        for row in table(report.blocks, "Changes").rows
    }
    assert (marked["Misread"], marked["Audit"], marked["Audit finding"]) == (False, True, True)
    estimate = re.search(r"was (\S+ kg)", first)[1]
    assert f"At the first finish the estimate was {estimate}" in text_of(report)
    assert "reopened once after its result had been seen" in prose.methods_paragraph(played.study)


def test_a_replaced_plan_and_its_amendment_are_both_reported():
    played = planned()
    before = played.study.target[0]
    played.do(deciding.amend, half_width=3.0, reason="Ethics amendment 2")
    assert "no longer stands" in text_of(build(played.study))
    played.do(deciding.plan, again=True, reason="New precision")
    rows = [row[2:] for row in table(build(played.study).blocks, "Changes").rows]
    assert rows[0][0] == f"Planned: {before} per arm, from a pilot of 15 per arm (later replaced)"
    assert rows[1] == ("Amended half-width from 2 to 3", "Ethics amendment 2")
    assert rows[2][1] == "New precision"


def test_a_long_history_is_cut_short_but_keeps_its_amendments():
    played = collected()
    for step in range(400):
        played.do(entering.correct, "Drug", "30", 50 + step / 100, reason="why " * 1000)
    played.do(deciding.amend, title="Renamed", reason="The last word")
    changes = table(build(played.study).blocks, "Changes")
    assert len(text_of([changes])) < 45_000
    assert changes.rows[-1][3] == "The last word"
    assert "of 401 changes" in changes.note


@pytest.mark.parametrize(
    ("title", "labelled"), [("Weight (simulated data)", True), ("Simulated driving", False)]
)
def test_data_are_called_simulated_only_where_the_title_says_so(title, labelled):
    study = finished(title=title).study
    assert ("Simulated data" in build(study).subtitle) == labelled
    assert ("The data are simulated." in prose.methods_paragraph(study)) == labelled


@pytest.mark.parametrize("late", [False, True])
def test_an_amended_precision_is_never_passed_off_as_the_original(late, tmp_path):
    played = collected(procedure="multi-stage", half_width=1.2)
    if late:
        played.do(deciding.finish)
        played.do(deciding.reopen, reason="Audit")
    played.do(deciding.amend, half_width=3.0, confidence=0.9, reason="Budget")
    played.do(deciding.plan, again=True, reason="Budget")
    played.do(deciding.finish)
    original, blocks = "± 1.2 kg at 95% confidence", build(played.study).blocks
    text = prose.methods_paragraph(played.study)
    assert text.startswith("As amended") and f"original design was for {original}" in text
    assert original in dict(table(blocks, "in brief").rows)["Before it was amended"]
    assert any(isinstance(one, Caveat) and original in one.text for one in blocks) == late
    write_report(played.study, tmp_path / "report.xlsx")
    summary = openpyxl.load_workbook(tmp_path / "report.xlsx")["Summary"].values
    assert any(item == "Caution" and original in value for item, value in summary) == late
    *earlier, last = (row[-1] for row in table(blocks, "The looks").rows)
    assert earlier and all(original in cell for cell in earlier) and original not in last


def test_a_new_title_is_no_change_of_plan():
    played = collected()
    played.do(deciding.amend, title="Renamed", reason="Typo")
    played.do(deciding.finish)
    assert "original design" not in prose.methods_paragraph(played.study)


def test_a_look_that_only_the_least_size_prolongs_does_not_blame_the_spread():
    sentence = planning.plan_sentence(planned(procedure="multi-stage", half_width=50).study)
    assert "too small for the rule to stop" in sentence and "45 per arm" in sentence


def test_the_verdict_names_dissenting_intervals_as_the_tables_do():
    # The later values have no spread, so t is far narrower than the pilot foresaw.
    data = ([45.5, 51.5, 57.5] * 5 + [51.5] * 99, [50.0] * 114)
    played = collected(data, layout="paired")
    fill(played, [n + 3 for n in played.study.target], data).do(deciding.finish)
    sentence = labels.verdict(analyse_study(played.study))
    assert "each of Paired t, Skewness-corrected t (T1), Bootstrap-t, Modified" in sentence
    assert "r* and Paired t on all observations lies" in sentence


def test_unequal_arms_are_budgeted_one_by_one_as_the_closed_form_has_it():
    # E[Nᵢ] is about t²(σᵢ² + σ₁σ₂c₄²)/d² + ½, with t(14) = 2.1448 and c₄ = 0.98232.
    first, second = (2.1448**2 * (sd**2 + 50 * 0.98232**2) / 4 + 0.5 for sd in (10, 5))
    study = begun(allocation="optimal", guessed_sds=(10.0, 5.0), dropout=50.0).study
    text = prose.sample_size_paragraph(study.design)
    assert f"is {first:.0f} in Drug and {second:.0f} in Placebo, pilot" in text
    assert f"about {2 * round(first)} in Drug and {2 * round(second)} in Placebo" in text
    cell = table(build(study).blocks, "range of SDs").rows[2][1]
    assert [float(n) for n in cell.split(" and ")] == pytest.approx([first, second], abs=0.1)
