"""A trial's further analyses, held against SciPy and least squares on a simulated trial."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from planner.analysis import finishing
from planner.analysis.missing import many_lost
from planner.analysis.result import analyse_entries, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.export.json import analysis_json, dumps, status_json
from planner.reports import results, trial
from planner.store import codec
from planner.study import entering
from planner.study.events import Change
from planner.study.question import Question
from planner.study.subjects import Entry
from planner.study.variables import CATEGORY, NUMBER, YES_NO, Variable
from stats.trial import shifted_interval
from tests.planner.analysis.studies import finished, settled
from tests.planner.reports.studies import painted, plots, table, text_of
from tests.planner.study.playing import Played

AGE, SITE, PAIN, CURED, RASH, BREACH = FURTHER = (
    Variable.declare("Age", NUMBER, "characteristic"),
    Variable.declare("Site", CATEGORY, "characteristic", "subgroup"),
    Variable.declare("Pain", NUMBER, "secondary"),
    Variable.declare("Cured", YES_NO, "secondary"),
    Variable.declare("Rash", YES_NO, "harm"),
    Variable.declare("Breach", CATEGORY, "deviation"),
)
N = 120
_draw = np.random.default_rng(4)
ROW, FIRST = np.arange(N), np.arange(N) % 2 == 0
BEFORE, AGES, PAINS = _draw.normal([[20], [50], [5]], 3, (3, N))
OUTCOMES = BEFORE + 3 * FIRST + _draw.normal(0, 2, N)
SITES, CURES, RASHES = _draw.choice(["North", "South", "West"], N), *(_draw.random((2, N)) < 0.3)
LOST, EXCLUDED, BREACHED, NO_RASH_RECORD = ROW % 14 == 4, ROW == 7, ROW % 10 == 0, ROW % 30 == 1
ANALYSED = ~LOST & ~EXCLUDED


def entries(baseline=False):
    found = []
    for row in range(N):
        values = AGES[row], SITES[row].item(), PAINS[row], 1.0 * CURES[row], 1.0 * RASHES[row]
        cells = {variable.key: value for variable, value in zip(FURTHER, values, strict=False)}
        cells |= {"stratum": cells[SITE.key], BREACH.key: "Missed doses" if BREACHED[row] else "no"}
        cells |= {"baseline": BEFORE[row]} if baseline else {}
        if NO_RASH_RECORD[row]:
            del cells[RASH.key]
        value, excluded = (
            None if LOST[row] else OUTCOMES[row],
            "Ineligible" if EXCLUDED[row] else None,
        )
        found.append(Entry("AB"[row % 2], value, f"s{row}", excluded=excluded, cells=cells))
    return found


def running(**design):
    played = Played(**{"half_width": 2.0, "further": FURTHER, "seed": 1, **design})
    played.do(entering.import_entries, entries("baseline" in design), source="simulated.csv")
    return played


@pytest.fixture(scope="module")
def study():
    return finished(running(), use_all=True)


@pytest.fixture(scope="module", params=["study", "file"])
def document(request, study):
    if request.param == "study":
        return json.loads(dumps(status_json(study)))["result"]
    findings = analyse_entries(Question.of(arms=("A", "B"), further=FURTHER), entries())
    return json.loads(dumps(analysis_json(findings)))["result"]


def entry(document, kind, variable="Outcome", level=None):
    wanted = {"kind": kind, "variable": variable, "level": level}
    [found] = [own for own in document["analyses"] if wanted.items() <= own.items()]
    return found


def limits(found):
    return found["intervals"][0]["lower"], found["intervals"][0]["upper"]


def welch(values, who):
    test = stats.ttest_ind(values[who & FIRST], values[who & ~FIRST], equal_var=False)
    return approx(tuple(test.confidence_interval()))


def sizes(who):
    return [int((who & FIRST).sum()), int((who & ~FIRST).sum())]


def test_each_analysis_has_its_own_population(document):
    assert limits(entry(document, "secondary", "Pain")) == welch(PAINS, ~EXCLUDED)
    assert limits(entry(document, "per-protocol")) == welch(OUTCOMES, ANALYSED & ~BREACHED)
    south = entry(document, "subgroup", "Site", "South")
    assert limits(south) == welch(OUTCOMES, ANALYSED & (SITES == "South"))
    rash = entry(document, "harm", "Rash")
    assert (rash["n"], rash["missing"]) == (sizes(~NO_RASH_RECORD), sizes(NO_RASH_RECORD))


def test_every_yes_no_outcome_has_its_risk_ratio_beside_the_difference(document):
    difference, ratio = entry(document, "secondary", "Cured")["intervals"]
    first, second = (CURES[~EXCLUDED & arm].mean() for arm in (FIRST, ~FIRST))
    assert (difference["method"], difference["estimate"]) == ("newcombe", approx(first - second))
    assert (ratio["estimand"], ratio["estimate"]) == ("risk-ratio", approx(first / second))


def test_the_baseline_table_is_of_everyone_enrolled(document):
    rows = {(row["variable"], row["level"]): row for row in document["characteristics"]}
    assert rows["Age", None]["mean"] == approx([AGES[FIRST].mean(), AGES[~FIRST].mean()])
    assert rows["Age", None]["n"] == [60, 60] == rows["Site", "West"]["n"]
    assert rows["Site", "West"]["count"] == sizes(SITES == "West")


def test_the_interaction_test_is_listed_once_for_its_variable(document):
    [found] = document["interactions"]
    cells = [
        [OUTCOMES[ANALYSED & (site == SITES) & arm] for arm in (FIRST, ~FIRST)]
        for site in set(SITES)
    ]
    effects = np.array([x.mean() - y.mean() for x, y in cells])
    weights = 1 / np.array([stats.sem(x) ** 2 + stats.sem(y) ** 2 for x, y in cells])
    q = weights @ (effects - np.average(effects, weights=weights)) ** 2
    assert (found["variable"], found["first"], found["q"]) == ("Site", "A", approx(q))


def test_strata_and_adjusted_means_are_those_of_least_squares():
    findings = analyse_study(finished(running(baseline="Before"), use_all=True))
    centred = BEFORE - BEFORE[ANALYSED].mean()

    def fitted(*columns):
        return np.linalg.lstsq(np.c_[columns][ANALYSED].astype(float), OUTCOMES[ANALYSED])[0]

    assert findings.lead.result.adjusted_means == approx(fitted(FIRST, ~FIRST, centred)[:2])
    [stratified] = findings.of_kind("stratified")
    sites = (site == SITES for site in set(SITES))
    assert stratified.primary.estimate == approx(fitted(FIRST, centred, *sites)[0])
    change = (OUTCOMES - BEFORE)[ANALYSED & FIRST].mean()
    assert findings.lead.result.changes[0].mean == approx(change)


def test_a_tipping_point_brings_the_limit_to_zero_and_the_losses_are_warned_of(study):
    result = analyse_study(study).lead.result
    point, none = result.tipping_points
    tipped = shifted_interval(result.primary, sizes(ANALYSED), sizes(LOST), [point, 0])
    assert tipped.lower == approx(0, abs=1e-9) and none is None
    [losses] = [caution for caution in status(study).cautions if caution.kind == "losses"]
    assert losses.facts == {"shares": {"A": 9 / 60}}


@pytest.mark.parametrize(("shift", "warned"), [(0.62, True), (2.0, False)])
def test_a_conclusion_that_tips_within_half_an_sd_is_warned_of(shift, warned):
    scores = stats.norm.ppf((np.arange(25) + 0.5) / 25).tolist()
    rows = [Entry("A", x + shift) for x in scores] + [Entry("B", x) for x in scores]
    findings = analyse_entries(Question.of(arms=("A", "B")), [*rows, *[Entry("A", None)] * 5])
    assert ("tipping" in [caution.kind for caution in findings.cautions]) == warned


def test_losses_after_the_last_analysed_subject_are_no_part_of_the_result():
    study = finished(running(half_width=3.0))
    last = ROW[ANALYSED & FIRST][study.target[0] - 1]
    assert analyse_study(study).lead.result.missing == (LOST[:last].sum(), 0) != study.lost


def test_lost_yes_no_outcomes_have_a_best_and_a_worst_case():
    rows = [
        Entry(arm, x) for arm, own in (("A", [1, 1, 0]), ("B", [0, 0, 1])) for x in (*own, None)
    ]
    findings = analyse_entries(Question.of(arms=("A", "B"), estimand="risk-difference"), rows)
    assert [row.estimate for row in findings.lead.result.extremes] == [2 / 4 - 2 / 4, 3 / 4 - 1 / 4]
    assert findings.lead.result.risk_ratio.estimate == approx(2)


def test_before_the_finish_harms_are_shown_by_arm_and_secondary_outcomes_are_not():
    study = running().study
    document, known = status_json(study), ~NO_RASH_RECORD
    [harm] = json.loads(dumps(document["harms"]))
    assert (harm["events"], harm["n"]) == (sizes(RASHES & known), sizes(known))
    assert "4 missing" in text_of(trial.harm_blocks(study)) and "Pain" not in dumps(document)


def test_the_stored_analyses_come_back_whole_and_a_changed_figure_is_named(study):
    action = study.finish.action
    assert codec.decode(action.kind, codec.encode(action)) == action
    assert finishing.result_difference(study) is None
    first, pain, *rest = action.results
    edits = {
        "Pain": (first, replace(pain, intervals=(replace(pain.primary, upper=99.0),)), *rest),
        "baseline table": (replace(first, characteristics=first.characteristics[1:]), pain, *rest),
        "tipping": (replace(first, tipping_points=(1.0, None)), pain, *rest),
    }
    for named, edited in edits.items():
        played = settled(running())
        played.write(Change(replace(action, results=edited)))
        assert named in finishing.result_difference(played.study)


def test_the_tables_hold_the_figures_and_mark_what_was_added_later(study):
    findings = analyse_study(study)
    sections = dict(trial.sections(findings, added={PAIN.key}))
    assert list(sections) == [
        "Outcomes",
        "Harms",
        "Further analyses",
        "Subgroups",
        "Missing outcomes",
    ]
    assert [row[0] for row in sections["Outcomes"][0].rows] == ["Outcome", "Pain ‡", "Cured"]
    age = table(trial.baseline_blocks(findings), "enrolled").rows[0]
    assert age[1] == f"{AGES[FIRST].mean():.1f} ({AGES[FIRST].std(ddof=1):.1f})"
    axes = painted(plots(sections["Subgroups"])[0]).axes[0]
    [north] = [line.get_xdata() for line in axes.lines if list(line.get_ydata()) == [1, 1]]
    assert tuple(north) == welch(OUTCOMES, ANALYSED & (SITES == "North"))


def test_an_empty_subgroup_and_a_harm_without_events_are_not_estimable():
    def cells(row):
        return {RASH.key: 0.0, SITE.key: "North" if row else "West"}

    rows = [Entry("AB"[row % 2], OUTCOMES[row], cells=cells(row)) for row in range(12)]
    findings = analyse_entries(Question.of(arms=("A", "B"), further=(SITE, RASH)), rows)
    [rash], (north, west) = findings.of_kind("harm"), findings.of_kind("subgroup")
    assert rash.primary.estimate == 0 and rash.risk_ratio.reason and not north.primary.reason
    assert "no value in B" in west.primary.reason and west.interaction.reason
    assert text_of(results.terminal_blocks(findings)).count("Not estimable") == 3


def test_a_skewed_secondary_outcome_is_warned_of():
    rows = [replace(e, cells={PAIN.key: float(np.exp(e.cells[PAIN.key] / 2))}) for e in entries()]
    findings = analyse_entries(Question.of(arms=("A", "B"), further=(PAIN,)), rows)
    assert [c.facts for c in findings.cautions if c.kind == "skewed-secondary"] == [
        {"variable": "Pain"}
    ]


_NUMBERS, _ANSWERS = (
    st.sampled_from([None, 0.0, 1.0, 1.0, 2.0, 50.0]),
    st.sampled_from([None, 0.0, 1.0]),
)
_LEVELS = st.sampled_from([None, "x", "X", "=1+1"])
_SUBJECT = st.tuples(_NUMBERS, _NUMBERS, _NUMBERS, _LEVELS, _NUMBERS, _ANSWERS, _ANSWERS, _LEVELS)


@settings(max_examples=30, phases=[Phase.generate])
@given(
    st.sampled_from(
        [
            {},
            {"arms": ("A",)},
            {"layout": "paired", "further": (AGE, SITE, BREACH)},
            {"baseline": "Before"},
            {"estimand": "ratio"},
            {"estimand": "risk-difference"},
            {"estimand": "risk-difference", "arms": ("A",)},
            {"arms": ("A", "B", "C"), "all_pairs": True, "baseline": "Before"},
            {"arms": ("A", "B", "C"), "control": "B", "estimand": "risk-difference"},
            {"arms": ("A", "B", "C"), "control": "A", "estimand": "ratio"},
        ]
    ),
    st.lists(_SUBJECT, min_size=6, max_size=15),
)
def test_no_trial_gives_a_fault_or_an_undefined_figure(design, subjects):
    question = Question.of(**{"arms": ("A", "B"), "further": FURTHER, "seed": 1, **design})
    keys, count, rows = ["baseline", *(v.key for v in FURTHER)], len(question.arms), []
    for number, (value, *cells) in enumerate(subjects):
        if value and question.estimand.yes_no:
            value = 1.0
        own = {key: cell for key, cell in zip(keys, cells, strict=True) if cell is not None}
        own |= {"stratum": own[SITE.key]} if SITE.key in own else {}
        rows.append(Entry(question.arms[number % count], value, str(number // count), cells=own))
    try:
        findings = analyse_entries(question, rows)
    except Refusal as refusal:
        assert str(refusal).startswith("There is no ")
        return
    blocks = [*results.terminal_blocks(findings, every=True), *results.screen_blocks(findings)]
    blocks += results.comparison_blocks(findings.analyses[-1])
    said = " ".join((text_of(blocks), *trial.methods_sentences(findings)))
    assert not re.search(r"\b(nan|inf|None(?! of))\b", said)
    assert not re.search(r"\bnan\b", repr(findings.results))
    assert json.loads(dumps(analysis_json(findings)))


@pytest.mark.parametrize("ending", [{"early": True, "reason": "funds"}, {"use_all": True}, {}])
def test_awaited_outcomes_are_missing_from_an_analysis_of_everyone(ending):
    played = settled(running(half_width=0.3 if "early" in ending else 2.0))
    played.do(entering.enrol_batch, [Entry("B", None, f"late{at}") for at in range(10)])
    played.do(finishing.finish, **ending)
    result = analyse_study(played.study).lead.result
    assert result.missing[1] == (10 if ending else 0)
    assert (result.tipping_points[1] is not None) == bool(ending)


def test_a_category_that_nobody_has_is_counted_as_missing_and_has_no_subgroup():
    rows = [Entry("AB"[row % 2], OUTCOMES[row]) for row in range(12)]
    findings = analyse_entries(Question.of(arms=("A", "B"), further=(SITE,)), rows)
    heading, missing = table(trial.baseline_blocks(findings), "enrolled").rows
    assert (heading[0], missing[1:3]) == ("Site, n (%)", ("6", "6"))
    [subgroup] = findings.of_kind("subgroup")
    assert subgroup.primary.reason and [group.n for group in subgroup.groups] == [0, 0]


@pytest.mark.parametrize(
    ("design", "options", "why"),
    [
        ({"arms": ("A",)}, {}, "no value to compare"),
        ({}, {"alternative": "less"}, "one-sided"),
        ({"estimand": "ratio"}, {}, "ratio"),
        ({}, {}, "does not show a difference"),
        ({"arms": ("A", "B", "C"), "all_pairs": True}, {}, "no comparison"),
    ],
)
def test_the_want_of_a_tipping_point_is_explained(design, options, why):
    question = Question.of(**{"arms": ("A", "B"), "seed": 1, **design})
    rows = [Entry(arm, x) for arm in question.arms for x in (1.0, 2.0, 4.0, 5.0, None)]
    assert why in trial.missing_sentences(analyse_entries(question, rows, **options))


def test_the_forest_plot_gives_the_interaction_test(study):
    findings = analyse_study(study)
    [plot] = plots(dict(trial.sections(findings))["Subgroups"])
    assert f"p = {findings.of_kind('subgroup')[0].interaction.p_value:.2f}" in plot.caption


@pytest.mark.parametrize(
    "levels",
    [("<40", "40-64", "65", ">=65", "Unknown"), ("Site 2", "Site 10"), ("-1", "0.5", "2", "10")],
)
def test_levels_stand_in_the_order_of_their_numbers(levels):
    rows = [
        Entry(arm, x, cells={SITE.key: own}) for x, own in enumerate(levels[::-1]) for arm in "AB"
    ]
    findings = analyse_entries(Question.of(arms=("A", "B"), further=(SITE,)), rows)
    assert tuple(row.level for row in findings.characteristics) == levels


def test_against_a_control_a_row_names_its_arm_and_a_remark_its_comparison():
    rows = [
        Entry(arm, x + 1.0, cells={RASH.key: float(arm == "C" and x > 2)})
        for arm in "ABC"
        for x in range(6)
    ]
    question = Question.of(arms=("A", "B", "C"), control="A", further=(RASH,), seed=1)
    findings = analyse_entries(question, rows)
    [harms] = dict(trial.sections(findings))["Harms"]
    assert (harms.header[3], harms.rows[1][1:4]) == ("A", ("C", "3/6 (50.0%)", "0/6 (0.0%)"))
    assert "Rash (B − A): Neither arm has an event" in harms.note
    assert findings.analyses[1].places == (2, 0)


def test_the_losses_of_one_sample_are_counted_in_the_plural_of_the_users_word():
    [caution] = many_lost(Question.of(arms=("A",), subject_word="mouse"), [8], [2])
    assert "of the mice." in caution.text
