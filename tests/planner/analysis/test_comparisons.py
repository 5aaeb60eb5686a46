"""The results of several arms, and of subjects with replicates."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner.analysis import finishing
from planner.analysis.result import analyse, analyse_entries, analyse_study
from planner.analysis.status import status
from planner.errors import Refusal
from planner.export.json import analysis_json, status_json
from planner.reports import arms, results
from planner.reports.plots.estimation import comparisons_plot, estimation_plot
from planner.study import entering
from planner.study.question import Question
from planner.study.subjects import Entry
from planner.study.variables import CATEGORY, NUMBER, Variable
from tests.planner.analysis.studies import KINDS, finished
from tests.planner.reports.studies import painted, text_of
from tests.planner.study.playing import Played

ARMS = ("Low", "Control", "High")
DATA = [np.random.default_rng(n).normal(n, n / 4, n) for n in (7, 9, 12)]


def study_of(kind="difference", n=150, names=ARMS, change=None, **design):
    settings, draw = KINDS[kind]
    played, generator = (
        Played(arms=names, seed=1, **{**settings, **design}),
        np.random.default_rng(2),
    )
    entries = []
    for arm in names:
        values, baselines = draw(generator, n)
        values = change(arm, values) if change else values
        cells = [{}] * n if baselines is None else [{"baseline": x} for x in baselines.tolist()]
        entries += [Entry(arm, x, cells=own) for x, own in zip(values.tolist(), cells, strict=True)]
    played.do(entering.import_entries, entries, source="simulated.csv")
    return played


def test_at_a_fixed_size_welch_and_sidak_lead_and_tukey_stands_beside():
    findings = analyse(Question.of(arms=ARMS, all_pairs=True, seed=1), DATA)
    tukey = stats.tukey_hsd(*DATA).confidence_interval()
    for analysis, pair in zip(findings.analyses, [(0, 1), (0, 2), (1, 2)], strict=True):
        welch = stats.ttest_ind(*(DATA[arm] for arm in pair), equal_var=False)
        leading, classical = analysis.primary, analysis.featured[-1]
        assert (leading.lower, leading.upper) == approx(welch.confidence_interval(0.95 ** (1 / 3)))
        assert (leading.confidence, leading.p_value) == approx((0.95, 1 - (1 - welch.pvalue) ** 3))
        assert classical.method == "tukey" and "equal variances" in analysis.label(classical)
        assert (classical.lower, classical.upper) == approx((tukey.low[pair], tukey.high[pair]))


def test_each_other_arm_is_compared_with_the_control_wherever_that_stands():
    findings = analyse(Question.of(arms=ARMS, control="Control", seed=1), DATA)
    document = analysis_json(findings)["result"]
    assert [(a["first"], a["second"], a["n"]) for a in document["analyses"]] == [
        ("Low", "Control", [7, 9]),
        ("High", "Control", [12, 9]),
    ]
    assert [group["name"] for group in document["groups"]] == list(ARMS)
    dunnett = stats.dunnett(DATA[0], DATA[2], control=DATA[1], rng=1).confidence_interval()
    assert [a.featured[-1].lower for a in findings.analyses] == approx(dunnett.low, abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_every_comparison_of_a_study_has_the_fixed_width_and_checks_out(kind):
    wide = {"half_width": 1.6 * KINDS[kind][0]["half_width"], "control": "Control"}
    study = finished(study_of(kind, **wide))
    findings, estimand = analyse_study(study), study.design.estimand
    for analysis in findings.analyses:
        ends = estimand.position(np.array([analysis.primary.lower, analysis.primary.upper]))
        assert np.ptp(ends) / 2 == approx(estimand.to_working(study.design.half_width))
        assert ("dunnett" in [row.method for row in analysis.featured]) == (kind == "difference")
    assert findings.lead.verdict.level == "good" and finishing.result_difference(study) is None
    assert "High" in text_of(results.terminal_blocks(findings))


def test_each_comparison_has_its_own_conclusion_and_no_p_value_for_the_margin():
    goal = {"half_width": None, "goal": "equivalent", "goal_size": 7.0, "control": "Control"}
    study = finished(study_of(change=lambda arm, x: x + 9 * (arm == "High"), **goal))
    entries = status_json(study)["result"]["analyses"]
    found = [(entry["goal_met"], entry["claim_holds"], entry["p_margin"]) for entry in entries]
    assert found == [(True, True, None), (False, False, None)]
    shown, not_shown = results.goal_blocks(*analyse_study(study).analyses)
    assert shown.text.startswith("For Low − Control") and not_shown.text.startswith(
        "For High − Control"
    )


def test_the_verdict_and_the_cautions_look_at_every_arm():
    def high(change):
        played = study_of(change=lambda arm, x: change(x) if arm == "High" else x, **design)
        return status(finished(played))

    design = {"control": "Control", "half_width": 6.0}
    assert high(lambda x: np.r_[x[:15], 4 * (x[15:] - 50) + 50]).verdict.cause == "spread"
    moved = high(lambda x: np.r_[x[:20], x[20:] + 40]).verdict
    assert moved.cause == "unused-disagree" and "High − Control" in moved.statement
    flat = study_of(change=lambda arm, x: 0 * x if arm == "High" else x, **design).study
    assert any("High" in caution.text for caution in status(flat).cautions)
    assert status(flat).spreads[2] == 0


def test_four_subjects_an_arm_in_eight_arms_give_all_28_intervals_in_one_plot():
    names = tuple("ABCDEFGH")
    played = study_of(
        n=4, names=names, change=lambda _, x: x - x.max(), all_pairs=True, pilot_size=5
    )
    findings = analyse_study(finished(played, early=True, reason="No more animals"))
    values, comparisons, _ = painted(comparisons_plot(findings, figures=True)).axes
    assert len(values.get_xticklabels()) == 8 and len(comparisons.get_yticklabels()) == 28
    drawn = [line.get_xdata() for line in comparisons.lines if list(line.get_ydata()) == [27, 27]]
    last = findings.analyses[-1].primary
    assert drawn[0] == approx([last.lower, last.upper])


@pytest.mark.parametrize("family", [{"all_pairs": True}, {"control": "Vehicle"}])
@pytest.mark.parametrize(
    "name", ["Compound at {} mg/kg/day", "A very long name with {} mg in the middle of it all"]
)
def test_long_names_that_differ_in_the_middle_can_be_told_apart_in_the_plot(family, name):
    question = Question.of(arms=("Vehicle", name.format(10), name.format(30)), **family)
    plot = comparisons_plot(analyse(question, [-x for x in DATA]))
    rows = [label.get_text() for label in painted(plot).axes[1].get_yticklabels()]
    assert len(set(rows)) == len(question.comparisons) and "…" not in "".join(rows)


LITTERS = {"Dose": [[1, 3], [5, 7], [9, 11]], "Control": [[2, 4], [8, 10]]}


def pups(cells=lambda value: {}):
    return [
        Entry(arm, float(value), str(litter), replicate=pup, cells=cells(value))
        for arm, litters in LITTERS.items()
        for litter, values in enumerate(litters, 1)
        for pup, value in enumerate(values)
    ]


def litters(**settings):
    return Question.of(arms=tuple(LITTERS), replicates=2, subject_word="litter", **settings)


def test_replicates_are_averaged_and_both_counts_are_given():
    findings = analyse_entries(litters(), sorted(pups(), key=lambda entry: entry.replicate))
    welch = stats.ttest_ind([2, 6, 10], [3, 9], equal_var=False).confidence_interval()
    assert (findings.lead.primary.lower, findings.lead.primary.upper) == approx(welch)
    replicates = analysis_json(findings)["result"]["replicates"]
    assert replicates == {"values": (6, 4), "within": approx(2), "between": approx(50 / 3 - 1)}
    assert [row[:3] for row in arms.group_blocks(findings)[0].rows] == [
        ("Dose", "3", "6"),
        ("Control", "2", "4"),
    ]
    for blocks in (results.screen_blocks(findings), results.report_blocks(findings)):
        assert "5 litters gave 10 values" in text_of(blocks) and "average litter" in text_of(blocks)
    readings, means = painted(estimation_plot(findings.lead)).axes[0].lines[:2]
    assert sorted(readings.get_ydata()) == [1, 3, 5, 7, 9, 11]
    assert list(means.get_ydata()) == [2, 6, 10] and means.get_ms() > 2 * readings.get_ms()


def test_a_number_given_with_each_replicate_is_averaged_but_a_category_must_be_the_subjects():
    length = Variable.declare("Length", NUMBER, "secondary")
    findings = analyse_entries(litters(further=[length]), pups(lambda x: {length.key: 2.0 * x}))
    assert [group.mean for group in findings.further[0].groups] == [12, 12]
    sex = Variable.declare("Sex", CATEGORY, "subgroup")
    with pytest.raises(Refusal, match="“Sex” differs within litter 1"):
        analyse_entries(litters(further=[sex]), pups(lambda x: {sex.key: "FM"[x > 2]}))
