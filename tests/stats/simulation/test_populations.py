import math

import numpy as np
import pytest
from scipy import stats

from stats import StatsError
from stats.estimands import ESTIMANDS
from stats.simulation import (
    Bernoulli,
    Correlated,
    Gamma,
    Lognormal,
    Normal,
    Resampled,
    ResampledPairs,
)
from stats.simulation.sums import Sampler

CONTINUOUS = [
    (Normal(3, 2), stats.norm(3, 2)),
    (Lognormal(0.5, 1), stats.lognorm(1, scale=math.exp(0.5))),
    (Gamma(0.5, 4), stats.gamma(0.5, scale=1 / 4)),
]


@pytest.mark.parametrize(("population", "peer"), CONTINUOUS)
def test_populations_match_scipys_distributions(population, peer):
    assert (population.mean, population.sd) == pytest.approx((peer.mean(), peer.std()))
    generator = np.random.default_rng(1)
    standard = population.draw_standard(generator, 20_000)
    for values in (population.draw(generator, 20_000), population.mean + population.sd * standard):
        assert stats.kstest(values, peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize(("population", "peer"), CONTINUOUS)
def test_the_grid_for_long_sums_has_scipys_first_four_moments(population, peer):
    values, weights = population.atoms()
    moments = [np.average(values**power, weights=weights) for power in (1, 2, 3, 4)]
    skewness, kurtosis = peer.stats("sk")
    assert moments == pytest.approx([0, 1, skewness, kurtosis + 3], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("population", [Lognormal(0, 1), Resampled([0, 0, 0, 1, 2, 30.5])])
def test_long_sums_are_distributed_like_sums_of_draws(population):
    generator = np.random.default_rng(2)
    sampler = Sampler(population, 4)
    long = sampler.fresh_sums(np.full(3000, 700.0), generator, lambda: None)
    drawn = sampler.sums_of(sampler.draw(generator, (3000, 700)))
    for ours, plain in zip(long, drawn, strict=True):
        assert stats.ks_2samp(ours.round(6), plain.round(6)).pvalue > 1e-3


def test_short_sums_add_up_each_runs_own_draws():
    counts = np.array([3.0, 0, 1, 400, 0, 2])
    sums = Sampler(Normal(0, 1), 2).fresh_sums(counts, np.random.default_rng(3), lambda: None)
    parts = np.split(np.random.default_rng(3).standard_normal(406), [3, 3, 4, 404, 404])
    assert pytest.approx(np.array([[x.sum(), x @ x] for x in parts])) == sums.T


JOINT = Correlated(Gamma(1, 1), Lognormal(0, 0.5), 0.6)


@pytest.mark.parametrize(
    ("estimand", "populations"),
    [
        ("difference", [Gamma(1, 1), Resampled([0] * 30 + [1])]),
        ("difference", [JOINT]),
        ("adjusted-difference", [JOINT, ResampledPairs([1, 4, 2, 9], [3, 3, 5, 7])]),
        ("adjusted-difference", [ResampledPairs([1, 4, 2, 9], [3, 3, 3, 3])] * 2),
        ("ratio", [Gamma(1, 1), Resampled([0] * 30 + [0.7])]),
        ("ratio", [JOINT]),
        ("risk-difference", [Bernoulli(0.03), Bernoulli(0.6)]),
    ],
)
def test_a_look_from_power_sums_equals_the_look_at_the_values(estimand, populations):
    quantity, generator = ESTIMANDS[estimand], np.random.default_rng(4)
    arms = [(arm := Sampler(one, 3), arm.draw(generator, (50, 20))) for one in populations]
    values = [arm.values(drawn) for arm, drawn in arms]
    sums = [arm.batch(arm.sums_of(drawn), np.full(50, 20.0)) for arm, drawn in arms]
    direct, summed = quantity.look(values, 0.5), quantity.look(sums, 0.5)
    assert direct.sd.any()
    for name in ("sd", "skewness", "fitted", "imbalance", "padding"):
        assert getattr(summed, name) == pytest.approx(getattr(direct, name), abs=1e-9)
    with np.errstate(divide="ignore"):
        assert quantity.estimates(sums) == pytest.approx(quantity.estimates(values))


@pytest.mark.parametrize("correlation", [-0.4, 0, 0.8])
def test_correlated_values_keep_their_shapes_and_have_the_correlation(correlation):
    population = Correlated(Gamma(0.5, 1), Lognormal(0, 0.5), correlation)
    first, second = population.draw_standard(np.random.default_rng(6), 200_000)
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(correlation, abs=0.01)
    assert stats.kstest(0.5 + math.sqrt(0.5) * first, stats.gamma(0.5).cdf).pvalue > 1e-3
    values, weights = population.atoms()
    assert np.cov(values, aweights=weights, ddof=0) == pytest.approx(
        np.array([[1, correlation], [correlation, 1]]), abs=1e-3
    )


def test_long_sums_of_two_values_are_distributed_as_drawn_ones():
    sampler, generator = Sampler(JOINT, 3), np.random.default_rng(7)
    long = sampler.fresh_sums(np.full(2000, 700.0), generator, lambda: None)
    drawn = sampler.sums_of(sampler.draw(generator, (2000, 700)))
    for ours, plain in zip(long, drawn, strict=True):
        assert stats.ks_2samp(ours, plain).pvalue > 1e-3


def test_kurtosis_from_power_sums_is_scipys():
    sampler = Sampler(Gamma(1, 1), 4)
    drawn = sampler.draw(np.random.default_rng(4), (50, 20))
    expected = pytest.approx(stats.kurtosis(drawn[0], axis=1))
    assert sampler.batch(sampler.sums_of(drawn), np.full(50, 20.0)).term().kurtosis == expected
    assert sampler.values(drawn).term().kurtosis == expected


def test_resampled_data_are_their_own_population():
    population = Resampled([1e300, 2e300, 6e300])
    assert (population.mean, population.sd) == pytest.approx((3e300, np.std([1, 2, 6]) * 1e300))
    assert set(population.draw(np.random.default_rng(5), 100)) == {1e300, 2e300, 6e300}


@pytest.mark.parametrize(
    "make",
    [
        lambda: Normal(0, 0),
        lambda: Normal(math.inf, 1),
        lambda: Lognormal(3000, 500),
        lambda: Gamma(1, 1e-320),
        lambda: Gamma(-1, 1),
        lambda: Resampled([1]),
        lambda: Bernoulli(30),
        lambda: Correlated(Normal(0, 1), Normal(0, 1), 1),
        lambda: Correlated(Lognormal(0, 1), Lognormal(0, 1), -0.5),
        lambda: Correlated(Bernoulli(0.5), Normal(0, 1), 0.1),
        lambda: ResampledPairs([1, 2, 3], [1, 2]),
        lambda: Resampled([1, math.nan]),
    ],
)
def test_impossible_populations_are_refused(make):
    with pytest.raises(StatsError):
        make()
