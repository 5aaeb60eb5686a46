"""Subjects with too few values, and the choice between more subjects and more replicates."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner.analysis.replication import replicate_advice, short_subjects
from planner.errors import Refusal
from planner.reports.replication import subject_cost_blocks
from planner.study import correcting, entering
from planner.study.subjects import Entry
from tests.planner.reports.studies import text_of
from tests.planner.study.playing import Played

Z = stats.norm.ppf(0.975)


def simulated(subjects, values=4, between=1.0, within=2.0):
    """Values by arm, subject and replicate."""
    generator = np.random.default_rng(8)
    means = generator.normal(50, between, (2, subjects, 1))
    return means + generator.normal(0, within, (2, subjects, values))


def holding(data, baselines=None, **design):
    played = Played(**{"half_width": 1.0, "replicates": 4, "pilot_size": 5, **design})
    entries = [
        Entry(
            arm,
            float(value),
            f"s{place}",
            replicate=replicate,
            cells={} if baselines is None or replicate else {"baseline": baselines[side][place]},
        )
        for side, (arm, subjects) in enumerate(zip("AB", data, strict=True))
        for place, values in enumerate(subjects)
        for replicate, value in enumerate(values)
    ]
    played.do(entering.import_entries, entries, source="simulated")
    return played


def test_subjects_with_fewer_values_than_designed_are_named_until_they_are_complete():
    data = simulated(5).tolist()
    data[0][1], data[1][3] = data[0][1][:2], data[1][3][:3]
    played = holding(data)
    [caution] = short_subjects(played.study)
    assert (caution.kind, caution.facts) == (
        "few-replicates",
        {"ids": ["s1", "s3"], "values": [2, 3]},
    )
    played.do(entering.record_values, "A", [50.0, 51.0], identifier="s1")
    played.do(correcting.exclude, "B", "s3", reason="Ineligible")
    assert short_subjects(played.study) == ()


def test_the_advice_follows_the_nested_analysis_of_variance():
    data = simulated(12)
    within = data.var(axis=2, ddof=1).mean()
    between = data.mean(axis=2).var(axis=1, ddof=1).mean() - within / 4
    advice = replicate_advice(holding(data).study, 10)
    assert (advice.variances.between, advice.variances.within) == approx((between, within))
    costs = {k: (10 + k) * (between + within / k) for k in range(1, 21)}
    assert advice.best.replicates == min(costs, key=costs.get)
    for choice in advice.choices:
        assert choice.subjects == approx(2 * Z**2 * (between + within / choice.replicates))


def test_values_that_the_least_size_makes_needless_are_not_advised():
    study = holding(simulated(12), half_width=3.0).study
    advice = replicate_advice(study, 100)
    total = advice.variances.variance
    costs = {k: (100 + k) * max(5, 2 * Z**2 * total(k) / 9) for k in range(1, 21)}
    assert advice.best.replicates == min(costs, key=costs.get) < advice.unbounded
    assert [row.cost for row in advice.choices] == approx(
        [costs[row.replicates] for row in advice.choices]
    )
    assert "at least 5" in subject_cost_blocks(study, 100)[0].text


def test_pairing_and_a_baseline_take_their_share_out_of_the_variance_between_subjects():
    data, shared = simulated(300), np.random.default_rng(9).normal(0, 10, 300)
    data += shared[:, None]
    assert replicate_advice(holding(data).study, 10).variances.between == approx(101, rel=0.2)
    adjusted = holding(data, [shared.tolist()] * 2, baseline="Before").study
    assert replicate_advice(adjusted, 10).variances.between == approx(1, abs=0.4)
    pairs = replicate_advice(holding(data, layout="paired").study, 10).variances
    assert (pairs.between, pairs.within) == approx((2, 8), abs=0.9)


def test_a_variance_of_zero_between_subjects_is_not_called_no_difference():
    data = simulated(5)
    data -= data.mean(axis=2, keepdims=True)
    lead, table = subject_cost_blocks(holding(data, subject_word="dish").study, 10)
    assert "20 values" in lead.text and "real difference" in table.note
    assert "dishes per arm" in text_of([table])


@pytest.mark.parametrize(
    ("data", "design", "cost", "cause"),
    [
        (simulated(5, 1), {"replicates": None}, 10, "one value from each"),
        (simulated(4), {}, 10, "pilot is not complete"),
        (simulated(5, 1), {}, 10, "a subject with two values"),
        (np.ones((2, 5, 4)), {}, 10, "no spread"),
        (simulated(5), {}, 0, "above zero"),
        (simulated(5), {}, float("nan"), "above zero"),
    ],
)
def test_advice_that_cannot_be_given_says_why(data, design, cost, cause):
    with pytest.raises(Refusal, match=cause):
        replicate_advice(holding(data, **design).study, cost)
