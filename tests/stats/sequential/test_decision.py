import json
import math
import re
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stats import StatsError
from stats.estimands.batch import Values
from stats.sequential import Rule, decide, describe, formulas, working
from stats.sequential.decision import look_at
from stats.sequential.plan import Resampling
from stats.sequential.procedures.method_one import matched_ratios, resampled_ratios

VARIANTS = [
    {},
    {"method": 2},
    {"allocation": "optimal"},
    {"bootstrap": "bias-corrected"},
    {"method": 2, "bootstrap": "critical"},
    {"method": 2, "bootstrap": "bias-corrected"},
    {"procedure": "multi-stage"},
    {"procedure": "multi-stage", "allocation": "optimal", "max_looks": 3},
]


def pilots(seed=0, m=15):
    generator = np.random.default_rng(seed)
    return [generator.normal(8, 4, m), generator.normal(4, 3, m)]


def with_variance(variance, m):
    values = np.arange(m, dtype=float)
    return values / values.std(ddof=1) * math.sqrt(variance)


@pytest.mark.parametrize(
    ("variances", "m", "df", "size"),
    [((0.047074, 0.030775), 15, 26, 33), ((0.0635, 0.0268), 20, 32, 38)],
)
def test_matches_de_silva_and_waikar_literacy_variances(variances, m, df, size):
    decision = decide([with_variance(v, m) for v in variances], Rule(half_width=0.1, pilot_size=m))
    assert (decision.df, decision.target) == (df, (size, size))


@pytest.mark.parametrize("confidence", [0.9, 0.95, 0.99])
def test_plain_rules_match_their_formulas_on_scipy_quantiles(confidence):
    x, y = pilots()
    s1, s2 = x.std(ddof=1), y.std(ddof=1)
    welch = stats.ttest_ind(x, y, equal_var=False)
    t_one, t_two = stats.t.ppf((1 + confidence) / 2, [math.floor(welch.df), 14])

    def needed(samples, **options):
        return decide(samples, Rule(half_width=0.5, confidence=confidence, **options))

    assert needed([x, y]).unrounded == pytest.approx([4 * t_one**2 * (s1**2 + s2**2)] * 2)
    assert needed([x, y]).half_width_now == pytest.approx(
        np.ptp(welch.confidence_interval(confidence)) / 2
    )
    paired = 4 * t_two**2 * (x - y).var(ddof=1)
    assert needed([x, y], method=2).target == (math.ceil(paired),) * 2
    assert needed([x - y], arms=1).target == (math.ceil(paired),)
    assert needed([x, y], allocation="optimal").unrounded == pytest.approx(
        [4 * t_two**2 * s * (s1 + s2) for s in (s1, s2)]
    )


@pytest.mark.parametrize("m", range(2, 40))
def test_equal_variances_give_exactly_twice_the_degrees_of_freedom(m):
    x = pilots(m, m)[0]
    assert decide([x, x[::-1] + 0.1], Rule(half_width=1)).df == 2 * (m - 1)


def test_a_size_that_is_whole_but_for_rounding_is_not_rounded_up():
    x = pilots()[0]
    for size in range(20, 60):
        half_width = stats.t.ppf(0.975, 14) * x.std(ddof=1) / math.sqrt(size)
        assert decide([x], Rule(half_width=half_width, arms=1)).target == (size,)


def test_method_one_bootstrap_matches_resampling_all_differences():
    x, y = pilots()
    w = np.subtract.outer(x, y).ravel()
    decision = decide([x, y], Rule(half_width=0.5, bootstrap="bias-corrected"), rng=1)

    def size(variance):
        eta = stats.t.ppf(0.975, decision.df) ** 2 * variance / 0.25
        return np.ceil(eta / 2 + np.sqrt(eta + eta**2 / 4))

    resampled = size(np.random.default_rng(2).choice(w, (9999, w.size)).var(axis=1, ddof=1))
    assert decision.figures["size_w"] == size(w.var(ddof=1))
    assert decision.unrounded[0] == pytest.approx(
        2 * size(w.var(ddof=1)) - resampled.mean(), abs=4 * resampled.std() * math.sqrt(2 / 9999)
    )


def test_drawing_the_resampled_variance_directly_agrees_with_resampling():
    x, y = pilots()
    look = look_at([Values(np.exp(x / 4)[None]), Values(y[None])], Rule(half_width=1))
    resampling = Resampling(np.random.default_rng(3), 20_000)
    real, direct = resampled_ratios(look, resampling), matched_ratios(look, resampling)
    assert direct.mean() == pytest.approx(real.mean(), abs=4 * real.std() / 100)
    assert direct.std() == pytest.approx(real.std(), rel=0.03)


def test_critical_bootstrap_matches_a_plain_bootstrap_t():
    x = pilots()[0]
    resamples = np.random.default_rng(4).choice(x, (100_000, 15))
    pivots = np.abs(stats.ttest_1samp(resamples, x.mean(), axis=1).statistic)
    rule = Rule(half_width=0.5, arms=1, bootstrap="critical")
    decision = decide([x], rule, rng=5, resamples=99_999)
    assert decision.critical_value == pytest.approx(np.quantile(pivots, 0.95), rel=0.02)
    assert decision.target == (math.ceil(4 * decision.critical_value**2 * x.var(ddof=1)),)


def test_method_two_correction_stops_at_the_known_variance_size_and_says_so():
    x = np.array([*range(1, 15), 300.0])
    decision = decide([x], Rule(half_width=5, arms=1, bootstrap="bias-corrected"), rng=1)
    assert decision.target == (math.ceil(stats.norm.ppf(0.975) ** 2 * x.var(ddof=1) / 25),)
    assert "floor" in decision.notes[0]


@pytest.mark.parametrize("options", VARIANTS)
@given(
    seed=st.integers(0, 999),
    unit=st.sampled_from([2.0**-990, 2.0**-20, -1.0, 2.0**990]),
    shift=st.integers(-1000, 1000),
)
def test_sizes_are_free_of_the_unit_and_blind_to_the_means(options, seed, unit, shift):
    x, y = pilots(seed)
    plain = decide([x, y], Rule(half_width=0.5, **options), rng=1, resamples=99)
    rule = Rule(half_width=0.5 * abs(unit), **options)
    moved = decide([(x + shift) * unit, y * unit], rule, rng=1, resamples=99)
    assert moved.target == plain.target
    assert moved.half_width_now / abs(unit) == pytest.approx(plain.half_width_now)
    json.dumps(asdict(moved), allow_nan=False)


@pytest.mark.parametrize("options", VARIANTS)
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=8, max_size=8),
    half_width=st.floats(min_value=5e-324, max_value=1e308),
)
def test_any_finite_input_gives_a_printable_plan_or_a_refusal(options, values, half_width):
    rule = Rule(half_width=half_width, pilot_size=4, **options)
    try:
        decision = decide([values[:4], values[4:]], rule, rng=1, resamples=99)
    except StatsError as refusal:
        assert refusal.parameter in {"half_width", "pilot_size", "bootstrap", "samples"}
    else:
        assert min(decision.target) >= 4
        json.dumps(asdict(decision), allow_nan=False)
        assert not re.search(r"\b(nan|inf)\b", " ".join(working(decision, rule)))


@pytest.mark.parametrize("options", VARIANTS)
@pytest.mark.parametrize("half_width", [1e-5, 1e-300])
def test_an_absurd_size_asks_about_the_unit(options, half_width):
    with pytest.raises(StatsError, match="same unit"):
        decide(pilots(), Rule(half_width=half_width, **options), rng=1, resamples=99)


@pytest.mark.parametrize("options", VARIANTS[:6])
def test_a_pilot_without_spread_is_refused(options):
    with pytest.raises(StatsError, match=r"no spread.*Enlarge the pilot"):
        decide([[0.1] * 15, [7.0] * 15], Rule(half_width=1, **options), rng=1, resamples=99)


def test_differences_that_vary_by_rounding_alone_have_no_spread():
    x = pilots()[0]
    with pytest.raises(StatsError, match="no spread"):
        decide([x + 0.1, x], Rule(half_width=1, method=2))


@pytest.mark.parametrize("bootstrap", ["critical", "bias-corrected"])
def test_ties_that_make_the_critical_value_infinite_are_refused(bootstrap):
    with pytest.raises(StatsError, match="infinite"):
        decide([[0] * 14 + [1]], Rule(half_width=0.1, arms=1, bootstrap=bootstrap), rng=1)


def test_optimal_allocation_falls_back_to_equal_arms_when_one_has_no_spread():
    samples, rule = [pilots()[0], [1] * 15], Rule(half_width=1, allocation="optimal")
    decision = decide(samples, rule)
    assert decision.target == decide(samples, Rule(half_width=1)).target
    assert "other arm's size" in working(decision, rule)[-1]


def test_one_constant_arm_is_pointed_out():
    x = pilots()[0]
    assert "second arm" in decide([x, [1] * 15], Rule(half_width=1)).notes[0]


@pytest.mark.parametrize(
    "samples",
    [
        [],
        [[1, 2]],
        [[1], [2]],
        [[1, 2], [1, 2, 3]],
        [[1, math.nan], [1, 2]],
        [["a"], ["b"]],
        [1, 2],
    ],
)
def test_unusable_samples_are_refused(samples):
    with pytest.raises(StatsError) as refusal:
        decide(samples, Rule(half_width=1))
    assert refusal.value.parameter == "samples"


def test_the_printed_calculation_gives_the_printed_size():
    rule = Rule(half_width=0.5)
    decision = decide(pilots(), rule)
    _, _, arithmetic, result = working(decision, rule)[-1].split(" = ")
    t, s1, s2, d = map(float, re.findall(r"[\d.]+", arithmetic))
    unrounded, target = map(float, re.findall(r"[\d.]+", result))
    assert t**2 * (s1**2 + s2**2) / d**2 == pytest.approx(unrounded, rel=2e-4)
    assert f"rounded up to {decision.target[0]} per arm" in result
    assert target == math.ceil(unrounded)


@pytest.mark.parametrize("options", VARIANTS)
def test_every_rule_states_itself_and_shows_its_target(options):
    rule = Rule(half_width=0.5, confidence=0.9, **options)
    decision = decide(pilots(), rule, rng=1, resamples=99)
    assert all(str(target) in "\n".join(working(decision, rule)) for target in decision.target)
    assert "90% confidence interval" in describe(rule)
    assert not set(describe(rule)) & set("=²⌈√Σ")
    assert ("not by a theorem" in describe(rule)) == rule.multi_stage


@pytest.mark.parametrize("options", VARIANTS)
def test_a_rules_formulas_define_the_symbols_of_its_calculation(options):
    rule = Rule(half_width=0.5, **options)
    calculation = "".join(working(decide(pilots(), rule, rng=1, resamples=99), rule))
    assert set(calculation) & set("νηξγΓV") <= set("".join(formulas(rule)))
    assert formulas(rule)[0].startswith("d = 0.5 ")


def test_a_description_follows_the_tense_and_the_layout():
    rule = Rule(half_width=1, arms=1)
    of_pairs = describe(rule, paired=True, tense="past")
    assert "was determined" in of_pairs and "15 pairs" in of_pairs
    assert "will be determined" in describe(rule, tense="future")
    assert not re.search("pair|difference", describe(rule))
    with pytest.raises(StatsError, match="tense"):
        describe(rule, tense="perfect")
