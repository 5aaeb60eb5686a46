"""What a journal's reviewer looks for in each document, held against the study's history."""

import io
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from planner.analysis import finishing
from planner.analysis.status import status
from planner.errors import Refusal
from planner.export.pdf import pdf
from planner.export.writing import page_images, write_report
from planner.reports import prose
from planner.reports.documents import available, build
from planner.reports.flow import flow_plot
from planner.reports.model import Caveat, Heading, Paragraph
from planner.study import correcting, deciding, entering
from planner.study.events import Change, Restored
from planner.study.subjects import Entry
from tests.planner.analysis import studies as estimands
from tests.planner.reports import studies
from tests.planner.reports.studies import drawn_words, pdf_pages, squeezed, table, text_of

ABOUT = {
    "investigators": "The weight trial group",
    "registration": "TRIAL-0001",
    "protocol_version": "1.2",
    "rationale": "A smaller change would not alter treatment.",
}


@pytest.fixture(scope="module")
def trial():
    """Randomised and adjusted, with losses, a long history, long texts and several cautions."""
    wordy = {name: f"{text} {'More words. ' * 300}" for name, text in ABOUT.items()}
    title = (
        "A long title for a randomised trial of a drug against placebo for weight gain in adults"
    )
    played = studies.randomised(procedure="multi-stage", title=title, **wordy)
    played.do(deciding.note_export, name="committee.csv")
    played.do(finishing.finish)
    played.do(deciding.reopen, reason="Audit")
    for one in [one for one in played.study.observations if one.usable][:30]:
        arm = played.study.design.arms[one.arm]
        played.do(correcting.correct, arm, one.id, one.value + 0.1, reason="Misread. " * 100)
    played.do(finishing.finish)
    return played.study


def test_a_crowded_final_report_has_its_answer_on_the_first_page(trial, tmp_path):
    write_report(trial, tmp_path / "r.pdf", paper="letter")
    first = squeezed(pdf_pages(tmp_path / "r.pdf")[0])
    wanted = ["Weight gain averaged", "95% CI", "reopened", "finished before"]
    assert [words for words in wanted if squeezed(words) not in first] == []


def test_a_final_report_cuts_no_text_repeats_no_sentence_and_keeps_formulas_for_the_end(trial):
    blocks = build(trial).blocks
    body = blocks[: blocks.index(Heading("References"))]
    assert text_of(blocks).count("Misread. " * 99) == 30
    assert trial.design.rationale in text_of(body)
    assert not any(getattr(block, "style", "") in ("formula", "imprint") for block in body)
    sentences = Counter(re.split(r"(?<=\.) +", text_of(body)))
    assert [text for text, n in sentences.items() if n > 1 and len(text) > 30] == []


def test_the_other_intervals_come_only_on_request(trial):
    short, long = (build(trial, all_intervals=asked) for asked in (False, True))
    assert not re.search("Withers|BCa", text_of(short))
    assert all(words in text_of(long) for words in ("Withers", "BCa", "p-value", "by stage"))


def test_the_flow_accounts_for_everyone_with_reasons_and_dates(trial):
    subjects, words = list(trial.subjects), drawn_words(flow_plot(trial))
    period = f"from 2025-01-02 to {subjects[-1].first.date}"
    assert {f"Randomised: {len(subjects)} subjects", period} < set(words)
    for arm, name in enumerate(trial.design.arms):
        own = [one for one in subjects if one.arm == arm]
        states = Counter(one.state for one in own)
        moved = sum(one.reason == "Moved away" for one in own)
        assert f"Allocated to {name}: {len(own)}" in words
        assert f"Lost before the outcome: {states['lost']}" in words
        assert f"Still awaiting the outcome at the finish: {states['awaiting']}" in words
        assert f"Analysed: {trial.target[arm]}" in words
        assert not moved or f"– Moved away ({moved})" in words
    methods = prose.methods_paragraph(trial)
    assert f"{len(subjects)} subjects were randomised {period}" in methods
    assert f"{sum(one.state == 'lost' for one in subjects)} were lost" in methods
    assert "Reasons for exclusion: Ineligible (2)." in methods


def test_rows_without_a_value_are_lost_and_a_day_of_import_is_no_date_of_enrolment():
    played = studies.begun()
    rows = [Entry("Drug", None if n < 9 else float(n % 7), str(n)) for n in range(99)]
    played.do(entering.import_entries, rows, source="data.csv", without_value=2)
    text = text_of(build(played.study))
    assert "99 subjects were entered on 2026-03-09. Of these, 9 were lost" in text
    assert "No reason for loss was recorded." in text
    assert "2 rows with no id or value" in text


def test_an_excluded_pair_counts_once_and_is_named_as_one():
    played = studies.begun(layout="paired")
    played.do(entering.record, [Entry("Drug", 1.0, "61")])
    played.do(correcting.exclude, "Drug", "61", reason="Spilt")
    played.do(entering.record, [Entry("Placebo", 2.0, "61")])
    text = text_of(build(played.study))
    assert "The history records 1 exclusion," in text
    assert "Excluded pair 61" in text


def test_a_confirmed_value_is_reported():
    played = studies.collected(value_range=(0.0, 100.0))
    played.do(entering.record, [Entry("Drug", 120.0, "odd")], confirm="confirmed")
    played.do(finishing.finish)
    assert "120 is outside" in text_of([table(build(played.study).blocks, "Changes")])
    assert "queried 1 value" in prose.methods_paragraph(played.study)


def test_whatever_the_screen_warned_of_is_in_the_report_and_its_methods_without_the_advice(trial):
    first, second = studies.simulated()
    wider = [
        [50 + (x - 50) * (1 if n < 15 else 4) for n, x in enumerate(arm)] for arm in (first, second)
    ]
    played = studies.collected(wider)
    interim = played.study
    played.do(finishing.finish)
    assert status(interim).verdict.level == "poor" and len(status(trial).cautions) >= 3
    for study in (interim, played.study, trial):
        now, blocks = status(study), build(study).blocks
        boxes = [block.text for block in blocks if isinstance(block, Caveat)]
        methods = prose.methods_paragraph(study)
        for text in (now.verdict.statement, *(one.text for one in now.cautions)):
            assert text in boxes and text in methods
        assert not re.search(r"\byou|[Gg]ive the", text_of(blocks))
        assert not now.verdict.remedy or now.verdict.remedy not in text_of(blocks)


def test_protocol_and_methods_say_what_conceals_an_allocation_and_what_does_not(trial):
    for text in (text_of(build(trial, document="protocol")), prose.methods_paragraph(trial)):
        assert "big stick design (Soares and Wu, 1983)" in text
        assert "no list exists" in text and "one allocation in six" in text
        assert "a copy of the study file can draw again" in text
    assert "random" not in prose.methods_paragraph(studies.finished().study)


@pytest.mark.parametrize(("overrun", "words"), [("planned", "left out"), ("all", "included")])
def test_the_protocol_names_its_authors_its_reason_and_the_use_of_an_overrun(overrun, words):
    text = text_of(build(studies.begun(overrun=overrun, **ABOUT).study))
    assert all(value in text for value in ABOUT.values())
    assert f"past the target will be {words}" in text and "unless" not in text


def test_the_protocol_is_the_same_at_any_time():
    played = studies.begun(guessed_sds=(5.0,))
    played.do(deciding.amend, half_width=2.5)
    before = build(played.study)
    studies.fill(played, (15, 15)).do(deciding.amend, half_width=9.0, title="New", reason="Budget")
    played.do(deciding.plan)
    played.do(finishing.finish)
    later = build(played.study, document="protocol")
    note, *blocks = later.blocks
    assert (later.title, later.subtitle) == (before.title, before.subtitle)
    assert text_of(blocks) == text_of(before.blocks)
    assert "before the first subject" in note.text and "half-width from 2.5 to 9" in note.text


def test_the_protocols_chance_of_staying_within_the_maximum_is_of_the_number_enrolled():
    def chance(**design):
        text = prose.sample_size_paragraph(studies.begun(guessed_sds=(6.6,), **design).study.design)
        return re.search(r"maximum of \d+ per arm is (\S+)", text)[1]

    assert chance(max_n=100, dropout=20.0) == chance(max_n=80) != chance(max_n=100)


def test_a_document_that_the_study_has_not_reached_is_refused_and_a_past_one_stays_blind():
    study = studies.planned().study
    assert [name for name, offer in available(study).items() if offer.why_not] == ["final"]
    with pytest.raises(Refusal, match="needs a finished study"):
        build(study, document="final")
    with pytest.raises(Refusal, match="protocol, interim or final"):
        build(study, document="analysis")
    interim = build(studies.finished().study, document="interim")
    assert interim.subtitle.startswith("Interim report") and "averaged" not in text_of(interim)


def test_the_checksums_never_stand_alone_on_a_page():
    report, pages = build(studies.planned().study), []
    for lines in range(30, 46, 3):
        blocks = (*[Paragraph("Line")] * lines, *report.blocks[-2:])
        content, _ = pdf(replace(report, blocks=blocks), "a4", lambda _: None)
        pages.append(pdf_pages(io.BytesIO(content)))
    assert {len(one) for one in pages} == {1, 2}
    assert all(re.search(r"rounded up.*History checksum", one[-1]) for one in pages)


def test_a_preview_has_the_pages_of_the_pdf(tmp_path):
    study = studies.planned().study
    write_report(study, tmp_path / "r.pdf", document="protocol")
    images = page_images(study, document="protocol", ppi=20)
    assert [image[:4] for image in images] == [b"\x89PNG"] * len(pdf_pages(tmp_path / "r.pdf"))
    with pytest.raises(Refusal, match="choose no document"):
        write_report(study, tmp_path / "r.xlsx", document="protocol")


def test_the_result_is_not_called_hidden_after_a_restore_took_back_a_finish():
    played = studies.collected()
    played.write(Change(Restored("backup.study", result_seen=True), "Crash"))
    assert "Until a finish that the restore of 2026-03-09 took back" in text_of(build(played.study))


@pytest.mark.parametrize(
    ("kind", "arms", "noun"),
    [
        ("difference", 2, "difference in means"),
        ("baseline", 2, "baseline-adjusted difference in means"),
        ("ratio", 2, "ratio of means"),
        ("ratio", 1, "mean"),
        ("yes-no", 2, "difference in risks"),
        ("yes-no", 1, "risk"),
    ],
)
@pytest.mark.parametrize("early", [False, True])
def test_every_document_tells_of_its_own_estimand(kind, arms, noun, early):
    played = estimands.of_kind(kind, arms, n=20 if early else 250, outcome="Birth weight")
    study = estimands.finished(played, early=early, reason="Funding ended" if early else "")
    for name in ("final",) if early else available(study):
        report = build(study, document=name, all_intervals=True)
        text = text_of(report)
        assert f"{noun.capitalize()}: A" in text or f"the {noun} of “Birth weight”" in text
        assert not re.search(r"None|\bnan\b|\binf\b|\.\.|[{}]|mean Birth|[Gg]roup", text)
        if kind in ("ratio", "yes-no"):
            assert "never uses the means" not in text
        cited = set(re.findall(r"([A-ZÖ]\w+)(?:'s)?(?: and \w+)?,? \(?(?:19|20)\d\d\b(?!-)", text))
        listed = " ".join(b.text for b in report.blocks if getattr(b, "style", "") == "reference")
        assert [author for author in cited if author not in listed] == []


def test_a_goal_is_stated_beforehand_and_judged_afterwards():
    values = np.random.default_rng(1).normal(50, 4, (2, 200))
    goal = {"goal": "non-inferior", "goal_size": 2.0, "better": "higher", "half_width": None}
    study = estimands.finished(estimands.holding(*values, unit="$", **goal))
    for name in available(study):
        text = text_of(build(study, document=name))
        assert "non-inferiority within a margin of $2 (higher is better) with 80% power" in text
        assert ("Non-inferiority was shown" in text) == (name == "final")
