import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stats import StatsError
from stats.estimands import ESTIMANDS, Outcomes
from stats.sequential import Rule, decide, forecast, working


def staged(half_width=1.0, **options):
    return Rule(half_width=half_width, procedure="multi-stage", **options)


def looks(arms, rule):
    """Each look's values and decision, to the end of the study."""
    sizes = (rule.first_size,) * rule.arms
    for stage in range(1, 50):
        samples = [arm[:n] for arm, n in zip(arms, sizes, strict=True)]
        decision = decide(samples, rule, stage=stage)
        yield samples, decision
        if decision.final:
            return
        sizes = decision.target
    pytest.fail("the study did not end")


def as_documented(samples, confidence):
    """f and the next size for d = 1, written out from docs/multi-stage.md."""
    n = len(samples[0])
    parts = np.array([x.var(ddof=1) / n for x in samples])
    v, w = parts.sum(), parts / parts.sum()
    nu = (n - 1) / (w**2).sum()
    skew = (w**4 * np.clip([stats.skew(x) for x in samples], -3, 3) ** 2 / n).sum()
    f = stats.t.ppf((1 + confidence) / 2, nu) ** 2 * (1 + 2 / n + 12 * skew) * v
    if f <= 1:
        return f, max(n, 45)
    f0 = stats.norm.ppf((1 + confidence) / 2) ** 2 * v
    far, c = f0 / 2 + math.sqrt(f0**2 / 4 + f - f0), math.sqrt(2 / nu + skew)
    return f, max(45, math.ceil(n * min(6, 1.01 * max(far * math.exp(-c), min(far, 1 + c)))))


@given(
    seed=st.integers(0, 9999),
    arms=st.sampled_from([1, 2]),
    sigma=st.floats(0.2, 1.2),
    confidence=st.sampled_from([0.9, 0.95, 0.99]),
)
def test_every_look_matches_the_documented_rule(seed, arms, sigma, confidence):
    values = np.random.default_rng(seed).lognormal(1, sigma, (arms, 30_000))
    for samples, decision in looks(values, staged(arms=arms, confidence=confidence)):
        f, size = as_documented(samples, confidence)
        assert decision.figures["ratio"] == pytest.approx(f)
        assert decision.target == (size,) * arms
        assert decision.final == (size == len(samples[0]))
    assert decision.half_width_now < 1


def test_no_study_stops_below_the_least_size_and_the_note_says_why():
    values = np.random.default_rng(1).normal(0, 0.1, (2, 45))
    first, second = (decision for _, decision in looks(values, staged()))
    assert (first.target, first.final) == ((45, 45), False)
    assert "rare large values" in first.notes[0]
    assert "raised to the least size, 45" in working(first, staged())[-1]
    assert (second.target, second.final, second.notes) == ((45, 45), True, ())


def test_data_without_spread_go_on_even_past_the_limit_on_looks():
    decision = decide([[0] * 45, [0] * 45], staged(max_looks=2), stage=2)
    assert (decision.target, decision.final) == ((135, 135), False)
    assert "beyond the limit" in decision.notes[0]


@pytest.mark.parametrize("limit", [2, 3])
def test_the_last_look_commits_to_the_guarded_size(limit):
    values = np.random.default_rng(2).normal(0, 25, (2, 9000))
    *earlier, (samples, last) = looks(values, staged(max_looks=limit))
    assert len(earlier) == limit - 1
    assert last.target[0] == math.ceil(last.n[0] * as_documented(samples, 0.95)[0])


@given(seed=st.integers(0, 9999), sd=st.floats(0.5, 9), skewed=st.booleans())
def test_unequal_arms_reach_the_planned_variance_within_their_limits(seed, sd, skewed):
    generator = np.random.default_rng(seed)
    second = generator.exponential(3, 9000) if skewed else generator.normal(0, 3, 9000)
    rule = staged(allocation="optimal")
    for samples, decision in looks([generator.normal(0, sd, 9000), second], rule):
        n, target, variances = np.array([decision.n, decision.target, np.square(decision.sd)])
        wanted = [decision.figures["wanted_1"], decision.figures["wanted_2"]]
        assert (variances / wanted).sum() == pytest.approx(
            (variances / n).sum() / decision.figures["step"]
        )
        assert (target >= n).all()
        assert target.max() <= 2 * target.min()
        if n.min() < 45 or abs(stats.skew(samples[1])) > 1:
            assert np.ptp(target) <= np.ptp(n)


def test_equal_allocation_evens_out_arms_that_an_amendment_left_unequal():
    generator = np.random.default_rng(6)
    decision = decide([generator.normal(0, 9, 120), generator.normal(0, 3, 60)], staged(), stage=3)
    assert decision.target[0] == decision.target[1] > 120
    assert "n₁/n₂ = 1 " in working(decision, staged())[-2]


def test_the_more_variable_arm_gets_twice_the_subjects():
    values = np.random.default_rng(3).normal(0, [[3], [12]], (2, 2000))
    *_, (_, last) = looks(values, staged(allocation="optimal"))
    assert last.n[1] / last.n[0] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("draw", "least", "most"),
    [(lambda g, n: g.normal(0, 6, n), 0.8, 0.96), (lambda g, n: g.exponential(6, n), 0.75, 0.96)],
)
def test_the_forecast_range_holds_the_final_size_in_simulated_studies(draw, least, most):
    generator, held = np.random.default_rng(4), []
    for _ in range(200):
        *earlier, (samples, last) = looks(draw(generator, (2, 2000)), staged())
        for values, decision in earlier:
            ahead = forecast(values, staged(), stage=decision.stage)
            assert decision.target <= ahead.low <= ahead.expected <= ahead.high
            held.append(ahead.low <= last.n <= ahead.high)
    assert least <= np.mean(held) <= most
    assert forecast(samples, staged(), stage=last.stage).high == last.n


def test_a_forecast_needs_spread_and_the_multi_stage_rule():
    with pytest.raises(StatsError, match="no spread"):
        forecast([[1, 1], [2, 2]], staged())
    with pytest.raises(StatsError, match="two-stage"):
        forecast([[1, 2], [2, 4]], Rule(half_width=1))


def looks_heavy_tailed(samples):
    return ESTIMANDS["difference"].looks_heavy_tailed(Outcomes(samples))


def test_heavy_tails_are_seen_in_most_lognormal_pilots_and_few_normal_ones():
    pilots = np.random.default_rng(5).normal(size=(1000, 2, 15))
    assert np.mean([looks_heavy_tailed(pilot) for pilot in pilots]) < 0.08
    assert np.mean([looks_heavy_tailed(np.exp(pilot)) for pilot in pilots]) > 0.8
    assert not looks_heavy_tailed([[1, 2], [3, 3]])


QUIET = [np.arange(15.0), np.arange(15.0)]


def test_an_sd_floor_raises_the_least_size_and_never_lowers_it():
    rule = Rule(half_width=20, procedure="multi-stage", sd_floor=(80, 60))
    decision = decide(QUIET, rule)
    assert decision.target == (math.ceil(stats.norm.ppf(0.975) ** 2 * 100**2 / 20**2),) * 2
    assert "SD floor" in decision.notes[0] and not decision.final
    assert decide([np.arange(97.0)] * 2, rule, stage=2).final
    assert decide(QUIET, Rule(half_width=20, procedure="multi-stage", sd_floor=1)).target[0] == 45


@pytest.mark.parametrize(("least", "final"), [(15, True), (30, False)])
def test_a_lower_least_size_lets_a_small_study_stop(least, final):
    decision = decide(QUIET, Rule(half_width=20, procedure="multi-stage", least_size=least))
    assert (decision.target, decision.final) == ((least, least), final)
