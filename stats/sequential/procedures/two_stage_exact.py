"""What a two-stage design costs and covers on normal data, by quadrature."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stats.critical import t_critical
from stats.look import Floats, t_points
from stats.sequential.distribution import Characteristics
from stats.sequential.known_sds import optimal_size, relative_variances
from stats.sequential.mixture import Mixture, pilot_variances
from stats.sequential.procedures.method_one import satterthwaite_df
from stats.sequential.settings import Settings


def characteristics(rule: Settings, sds: Sequence[float]) -> Characteristics:
    variances = relative_variances(sds, rule.half_width)
    optimal_n = optimal_size(sds, half_width=rule.half_width, confidence=rule.confidence)
    m, total = rule.first_size, variances.sum()
    df, scales, weights = _scales(rule, m, variances)
    larger = Mixture.of(m, df, scales.max(axis=0), weights)
    if rule.allocation == "optimal":
        means = [Mixture.of(m, df, row, weights).expect(np.asarray)[0] for row in scales]
        coverage = _unequal_coverage(m, df, scales, weights, variances)
    else:
        mean, coverage = larger.expect(np.asarray, lambda n: special.erf(np.sqrt(n / total / 2)))
        means = [mean] * rule.arms
    return Characteristics(
        optimal_n=optimal_n,
        pilot_size=m,
        mean_n=sum(means) / len(means),
        mean_n_by_arm=tuple(means),
        coverage=min(coverage, 1.0),
        _size=larger,
    )


def chance_beyond(rule: Settings, sds: Sequence[float], size: int) -> float:
    """Return the chance that the larger arm needs more than `size`, which is at least the pilot."""
    m = rule.first_size
    df, scales, weights = _scales(rule, m, relative_variances(sds, rule.half_width))
    return float(Mixture(m, df, scales.max(axis=0), weights).beyond(np.array([size]))[0])


def _scales(rule: Settings, m: int, variances: Floats) -> tuple[int, Floats, Floats]:
    """Return T's degrees of freedom, c at each node (by arm, if they differ), and the weights."""
    t = t_critical(rule.confidence, df=m - 1)
    if rule.method == 2:
        return m - 1, np.array([[t**2 * variances.sum() / (m - 1)]]), np.ones(1)
    pilots, weights = pilot_variances(m, variances)
    if rule.allocation == "optimal":
        sds = np.sqrt(pilots)
        return 2 * m - 2, t**2 * sds * sds.sum(axis=0), weights
    total = pilots.sum(axis=0)
    points = t_points(rule.confidence, satterthwaite_df(m - 1, pilots))
    return 2 * m - 2, (points**2 * total)[None], weights


def _unequal_coverage(m: int, df: int, scales: Floats, weights: Floats, variances: Floats) -> float:
    """Return the coverage of unequal arms. Their sizes step apart, so T too needs a grid."""
    scores = np.linspace(-6, 6, 241)
    density = np.exp(-(scores**2) / 2)
    totals = special.chdtri(df, special.ndtr(scores))
    sizes = np.maximum(m, np.ceil(scales[..., None] * totals))
    variance = (variances[:, None, None] / sizes).sum(axis=0)
    return float(weights @ special.erf(1 / np.sqrt(2 * variance)) @ density / density.sum())
