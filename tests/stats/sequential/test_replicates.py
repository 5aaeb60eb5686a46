"""The variances between and within subjects, and the advice that rests on them."""

import math

import numpy as np
import pytest
from pytest import approx

from stats import StatsError
from stats.sequential import ReplicateVariances, Rule, replicate_variances


def test_balanced_data_give_the_nested_analysis_of_variance():
    generator = np.random.default_rng(1)
    data = generator.normal(0, 2, (3, 6, 1)) + generator.normal(5, 1, (3, 6, 4))
    within, of_subjects = data.var(axis=2, ddof=1).mean(), 4 * data.mean(2).var(1, ddof=1).mean()
    found = replicate_variances(data)
    assert (found.within, found.between) == approx((within, (of_subjects - within) / 4))
    assert replicate_variances(data * [[[1]], [[9]], [[2]]], relative=True).within == approx(
        replicate_variances(data, relative=True).within
    )


def test_unequal_counts_give_the_true_variances_on_average():
    generator = np.random.default_rng(2)
    arms = [
        [generator.normal(generator.normal(arm, 1), 2, 1 + i % (3 + arm)) for i in range(3000)]
        for arm in range(2)
    ]
    found = replicate_variances(arms)
    assert (found.between, found.within) == approx((1, 4), abs=0.2)


def test_the_advice_for_a_cost():
    litters = ReplicateVariances(between=0.362878, within=0.250479)
    needed = [litters.subjects(k, Rule(half_width=0.3)) for k in (1, 2, 4, 12)]
    assert needed == approx([52.3596, 41.6685, 36.3229, 32.7592], abs=1e-4)
    assert litters.best_replicates(10) == 3
    assert litters.best_replicates(145) == round(math.sqrt(145 * 0.250479 / 0.362878))
    assert replicate_variances([[[1, 3], [3, 1]]]).best_replicates(10) == 20


@pytest.mark.parametrize(
    "arms", [[[[1], [2]]], [[[1, 2]], [[3, 4]]], [[[1, 2], []]], [[[1e200, 2], [3, 4]]], []]
)
def test_data_that_cannot_tell_the_two_apart_are_refused(arms):
    with pytest.raises(StatsError):
        replicate_variances(arms)
