"""Several arms, replicates and a trial's variables, through every document and export."""

import csv
import itertools
from collections import Counter

import numpy as np
import pytest
from matplotlib.patches import Rectangle

from planner.analysis import finishing
from planner.analysis.result import analyse, analyse_entries
from planner.cautions import Caution
from planner.errors import Refusal
from planner.export.writing import write_report
from planner.importing.reader import ReadOptions, read_file
from planner.reports import collection, randomisation
from planner.reports.documents import available, build
from planner.reports.flow import flow_blocks, flow_plot, flow_text
from planner.reports.prose import methods_paragraph
from planner.study import correcting, deciding, entering, history, screening
from planner.study.declaring import Declaration, with_declared
from planner.study.question import Question
from planner.study.subjects import Entry
from planner.study.variables import STRATUM
from tests.planner.reports import studies
from tests.planner.reports.studies import drawn_words, painted, records, sheets, table, text_of
from tests.planner.study.playing import Played

ROLES = {
    "Age": "characteristic",
    "date": "characteristic",  # also a heading of our own
    "=Pain": "secondary",
    "Rash": "harm",
    "Sex": "subgroup",
    "Deviation": "deviation",
}
FURTHER = with_declared((), itertools.starmap(Declaration, ROLES.items()))
TRIAL = {"further": FURTHER, "randomised_elsewhere": "sealed envelopes", "strata": ("N", "S")}
ARMS = tuple(f"Feed number {n}" for n in range(1, 9))
LITTERS = {"replicates": 3, "subject_word": "litter"}


def trial():
    played, chance = studies.begun(half_width=9.0, **TRIAL), np.random.default_rng(5)
    played.do(screening.screen, reason="Declined", count=4)
    played.do(screening.screen, reason="Too young", count=3)
    entries = []
    for n in range(36):
        cells = (20.0 + n, n / 7, chance.normal(), float(n % 5 == 0), "FM"[n // 2 % 2])
        cells += ("Stopped the drug",) if n in (0, 2) else ()
        named = dict(zip((variable.key for variable in FURTHER), cells, strict=False))
        value, loss = (None, "Moved") if n == 7 else (chance.normal(50, 4), None)
        named[STRATUM] = "NS"[n // 4 % 2]
        entries.append(Entry(("Drug", "Placebo")[n % 2], value, f"P{n}", cells=named, loss=loss))
    played.do(entering.import_entries, entries, source="trial.csv")
    played.do(deciding.plan)
    return played


def litters():
    played, chance = (
        studies.begun(half_width=9.0, pilot_size=5, **LITTERS),
        np.random.default_rng(1),
    )
    for arm, n in itertools.product(played.study.design.arms, range(5)):
        played.do(entering.record_values, arm, list(chance.normal(6, 1, 3)), identifier=f"L{n}")
    played.do(correcting.correct, "Drug", "L0", replicate=1, remove=True, reason="Spilt")
    played.do(correcting.correct, "Drug", "L1", 6.5, replicate=3, reason="Found")
    return played


@pytest.mark.parametrize("arms", [3, 8])
def test_the_flow_of_several_arms_keeps_each_word_in_a_box_and_no_box_on_another(arms):
    played = Played(arms=ARMS[:arms], control=ARMS[0], randomise=True)
    played.do(screening.screen, reason="Under the weight that the protocol asks for", count=2)
    played.do(entering.enrol_batch, [Entry(None, None, f"c{n}") for n in range(3 * arms)])
    played.do(entering.record, [Entry(None, None, "c0", loss="Died before it could be weighed")])
    plot = flow_plot(played.study)
    words = " ".join(drawn_words(plot))
    assert f"Assessed for eligibility: {3 * arms + 2}" in words
    assert all(f"{arm}: 3" in words for arm in ARMS[:arms])
    (axes,) = painted(plot).axes
    boxes = [box.get_window_extent() for box in axes.patches if isinstance(box, Rectangle)]
    assert len(boxes) == 3 + 3 * arms
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    for text in (text.get_window_extent() for text in axes.texts if text.get_text()):
        assert any(box.contains(*text.min) and box.contains(*text.max) for box in boxes)


def test_more_reasons_than_a_diagram_holds_all_go_into_a_table():
    played = studies.begun()
    reasons = [f"Reason {'abcdefgh'[n % 8]}{'ijklmnop'[n // 8]}, told at length" for n in range(60)]
    played.do(entering.record, [Entry("Drug", None, loss=reason) for reason in reasons])
    plot, listing = flow_blocks(played.study)
    assert "Lost before the outcome: 60" in drawn_words(plot)
    assert [row[1:] for row in listing.rows] == [(reason, "1", "0", "1") for reason in reasons]


def test_the_methods_say_how_many_were_randomised_in_each_way():
    played = Played(arms=ARMS[:3], all_pairs=True, randomise=True, subject_word="mouse")
    played.do(entering.enrol_batch, [Entry(None, None, f"m{n}") for n in range(12)])
    batch = randomisation.actual_text(played.study)
    assert batch.startswith("Mice were randomised 1:1:1 in batches") and "big stick" not in batch
    assert history.describe(played.study, played.study.last_event).count("4 to Feed") == 3
    played.do(entering.enrol)
    both = randomisation.actual_text(played.study)
    assert "1 one at a time" in both and "12 in batches" in both and "in six" not in both


def test_the_allocation_list_has_every_arm_and_no_outcome_and_is_no_export_of_raw_data(tmp_path):
    played = studies.begun(randomise=True, strata=("N", "S"))
    ids = [f"=s{n}" for n in range(8)]
    played.do(entering.enrol_batch, [Entry(None, None, n, cells={STRATUM: "N"}) for n in ids])
    played.do(entering.record, [Entry(None, 47.125, ids[0])])
    study = played.study
    drawn = [(held.id, study.design.arms[held.arm], "N") for held in study.observations]
    for name in ("a.csv", "a.xlsx", "a.docx"):
        write_report(study, tmp_path / name, document="allocation", before_publish=None)
    _, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert rows == [[f"'{name}", *rest] for name, *rest in drawn]
    assert sheets(tmp_path / "a.xlsx") == {"Allocation": [("Id", "Group", "Stratum"), *drawn]}
    listing = table(build(study, document="allocation").blocks, "4 per arm")
    assert [row[1:] for row in listing.rows] == drawn
    assert "47.1" not in studies.word_text(tmp_path / "a.docx")
    assert build(study).subtitle.startswith("Interim")
    assert "allocation" not in available(studies.planned().study)
    with pytest.raises(Refusal, match="Only a randomised study"):
        write_report(studies.planned().study, tmp_path / "b.csv", document="allocation")


def test_replicates_are_counted_as_their_subjects_and_named_one_by_one():
    played = litters()
    words = [line.text for line in history.lines(played.study, values=0)]
    assert words[-3:] == [
        "Recorded 3 values of 1 litter in Placebo",
        "Removed value 2 of litter L0 in Drug",
        "Added value 4 to litter L1 in Drug",
    ]
    assert "10 litters were entered" in flow_text(played.study)
    protocol = text_of(build(played.study, document="protocol"))
    assert "the average litter" in protocol and "5 observations" not in protocol


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(("make", "design"), [(trial, TRIAL), (litters, LITTERS)])
def test_every_variable_and_replicate_comes_back_through_import(make, design, suffix, tmp_path):
    study, copy, path = make().study, studies.begun(**design), tmp_path / f"data{suffix}"
    write_report(study, path, raw=True)
    reading = read_file(path, ReadOptions(), study=copy.study)
    copy.do(entering.import_entries, reading.entries, source=path.name)
    assert len(copy.study.subjects) == len(study.subjects)
    for back, subject in zip(copy.study.subjects, study.subjects, strict=True):
        assert (back.id, back.arm, back.state) == (subject.id, subject.arm, subject.state)
        assert dict(back[0].cells) == pytest.approx(dict(subject[0].cells))
        kept = ([x for x in own.values if x is not None] for own in (back, subject))
        assert next(kept) == pytest.approx(next(kept), rel=1e-15)


def test_an_interim_report_of_a_trial_shows_harms_and_strata_but_no_secondary_outcome():
    study = trial().study
    blocks = build(study).blocks
    rows = [row for block in blocks for row in getattr(block, "rows", ())]
    rash = next(row for row in rows if row[0] == "Rash")
    assert [cell.split()[0].split("/")[0] for cell in rash[1:3]] == ["4", "4"]
    assert [row for row in rows if "Pain" in row[0]] == [("=Pain", "Secondary outcome", "Number")]
    by_stratum = table(collection.progress_blocks(study), "by stratum").rows
    assert by_stratum == (("N", "10 of 10", "10 of 10"), ("S", "8 of 8", "7 of 8"))
    assert "Of 43 assessed, 36 subjects were randomised and entered here" in text_of(blocks)
    assert "sealed envelopes), within the strata N and S" in text_of(blocks)
    words = Counter(drawn_words(flow_plot(study)))
    assert words["– Declined (4)"] == words["– Stopped the drug (2)"] == 1


def test_a_trials_tables_are_tables_in_word_and_the_workbook_and_late_variables_are_named(tmp_path):
    played = trial()
    later = with_declared(FURTHER, [Declaration("Sleep", "secondary")])
    played.do(deciding.amend, further=later, reason="A new idea")
    played.do(finishing.finish)
    write_report(played.study, tmp_path / "r.xlsx")
    write_report(played.study, tmp_path / "r.docx")
    book, text = sheets(tmp_path / "r.xlsx"), studies.word_text(tmp_path / "r.docx")
    assert "were randomised outside this software (sealed envelopes), within the strata N" in text
    assert "added by amendment: “Sleep”" in text and "variables, adding Sleep (secondary" in text
    ages = next(row for row in book["Baseline"] if str(row[0]).startswith("Age"))
    assert ages[1].startswith("37") and ages[1] in text
    pain = np.array([held.cell(FURTHER[2].key) for held in played.study.observations])
    row = next(row for row in records(book["Intervals"]) if row["Variable"] == "=Pain")
    assert row["Estimate"] == pytest.approx(pain[::2].mean() - pain[1::2].mean(), rel=1e-12)
    uses = Counter(row["Use"] for row in records(book["Data"]))
    assert uses == {"pilot": 30, "past target, left out": 5, None: 1}


def test_counts_are_never_exported_as_subjects(tmp_path):
    question = Question.of(arms=("A", "B"), estimand="risk-difference")
    data = [np.repeat([1.0, 0.0], counts) for counts in ((12, 28), (5, 35))]
    findings = analyse(question, data, from_counts=True)
    write_report(findings, tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    assert "Data" not in book and "Data checksum" not in dict(book["Summary"])
    assert [(row["n"], row["Yes"]) for row in records(book["Groups"])] == [(40, 12), (40, 5)]
    with pytest.raises(Refusal, match="counts"):
        write_report(findings, tmp_path / "r.csv")


def test_cells_and_losses_are_named_as_what_they_are():
    played = trial()
    played.do(entering.enrol_batch, [Entry("Drug", None, n, cells={STRATUM: "N"}) for n in "ab"])
    named = [history.action_name(played.study, played.study.last_event)]
    played.do(
        entering.record, [Entry("Drug", None, "a", cells={FURTHER[0].key: 32.0}, awaiting=True)]
    )
    assert history.describe(played.study, played.study.last_event) == (
        "Recorded Age 32 for subject a in Drug"
    )
    named.append(history.action_name(played.study, played.study.last_event))
    played.do(entering.record, [Entry("Drug", None, n, loss="Moved") for n in "ab"])
    named.append(history.action_name(played.study, played.study.last_event))
    assert named == [
        "the enrolment of 2 subjects",
        "the entry of Age for subject a in Drug",
        "the loss of 2 subjects",
    ]


def test_an_analysis_exports_each_replicate_and_never_prints_a_prompt(tmp_path):
    values = [(arm, str(n), 1.0 + n * k) for arm in "AB" for n in range(4) for k in range(3)]
    entries = [Entry(arm, x, name, replicate=k % 3) for k, (arm, name, x) in enumerate(values)]
    doubt = Caution("reading", "“Visit” varies.", "If only some hold the outcome, filter them.")
    findings = analyse_entries(Question.of(arms=("A", "B"), **LITTERS), entries, warnings=[doubt])
    for name in ("r.csv", "r.xlsx"):
        write_report(findings, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    cells = records(sheets(tmp_path / "r.xlsx")["Data"])
    expected = [(entry.value, entry.replicate + 1) for entry in entries]
    assert [(float(row["value"]), int(row["replicate"])) for row in rows] == expected
    assert [(row["Value"], row["Replicate"]) for row in cells] == expected
    assert len({row["id"] for row in rows}) == 8
    for text in (text_of(build(findings)), methods_paragraph(findings)):
        assert doubt.text in text and "filter" not in text
