"""Method I: independent arms, each with its own variance. Equations are de Silva and Waikar's."""

import numpy as np

from stats.look import Floats, Look, round_up, t_points
from stats.sequential.plan import Plan, Resampling
from stats.sequential.settings import Settings

_LARGEST_RESAMPLED_PILOT = 100
_VALUES_AT_ONCE = 1 << 18


def satterthwaite_df(df: Floats | int, variances: Floats) -> Floats:
    """Return ν of equation (2.3). A nudge gives equal arms exactly twice their `df`."""
    parts = np.where(variances.any(axis=0), variances, 1.0)
    shares = parts / parts.sum(axis=0)
    return np.asarray(np.floor(1 / (shares**2 / df).sum(axis=0) * (1 + 1e-12)))


def plan(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Return N = max(m, ⌈t(ν)²(S₁² + S₂²)/d²⌉) (3.1), with half a subject more for a slope."""
    df = satterthwaite_df(look.df, look.sd**2)
    t = look.t_point(rule.confidence, df)
    slopes = (look.n - 1 - look.df).sum(axis=0)
    return Plan.two_stage(look, t**2 * (look.sd**2).sum(axis=0) + slopes / 2, t, df)


def plan_optimal(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Return Nᵢ = max(m, ⌈t(m − 1)² Sᵢ(S₁ + S₂)/d²⌉). Satterthwaite's ν would undercover."""
    df = look.n[0] - 1
    t = t_points(rule.confidence, df)
    needed = t**2 * look.sd * look.sd.sum(axis=0)
    # An arm with no spread yet, such as a rare event's, would otherwise never get another subject.
    needed = np.where(look.sd > 0, needed, needed.max(axis=0))
    return Plan.two_stage(look, needed, t, df)


def plan_corrected(look: Look, rule: Settings, resampling: Resampling) -> Plan:
    """Return N = max(m, ⌈2 N_w − mean N_w*⌉), by (4.6) on the pilots' m² differences W."""
    plain = plan(look, rule, resampling)
    m = int(look.n[0, 0])
    # S²(w) = (S₁² + S₂²) m/(m + 1), so W itself is needed only to resample it.
    eta = plain.unrounded[0] * m / (m + 1)
    shortcut = resampling.approximate or m > _LARGEST_RESAMPLED_PILOT
    ratios = (matched_ratios if shortcut else resampled_ratios)(look, resampling)
    from_w = _size(eta, m)
    resampled = _size(eta[:, None] * ratios, m).mean(axis=1)
    return Plan.two_stage(
        look,
        2 * from_w - resampled,
        plain.critical_value,
        plain.df,
        plain_size=plain.target[0],
        eta=eta,
        size_w=from_w,
        mean_resampled_size=resampled,
        resamples=np.full_like(eta, resampling.resamples),
        approximated=np.full_like(eta, shortcut),
    )


def _size(eta: Floats, m: int) -> Floats:
    return np.maximum(m, round_up(eta / 2 + np.sqrt(eta + eta**2 / 4)))


def resampled_ratios(look: Look, resampling: Resampling) -> Floats:
    """Return S²(w*)/S²(w) for resamples of m² values from W; a row per study."""
    ratios = np.ones((look.n.shape[1], resampling.resamples))
    weights = np.sqrt(look.shares)
    for study in np.flatnonzero(~look.flat):
        first, second = (weights[arm, study] * look.values[arm][study] for arm in (0, 1))
        w = np.subtract.outer(first, second).ravel()
        w /= w.std(ddof=1)
        step = max(1, _VALUES_AT_ONCE // w.size)
        for start in range(0, resampling.resamples, step):
            rows = ratios[study, start : start + step]
            picks = resampling.generator.integers(w.size, size=(rows.size, w.size))
            rows[:] = w[picks].var(axis=1, ddof=1)
    return ratios


def matched_ratios(look: Look, resampling: Resampling) -> Floats:
    """Return the same ratios, drawn from the gamma distribution with their mean and variance."""
    count = look.n[0] ** 2
    kurtosis = 3 + (look.kurtosis * look.shares**2).sum(axis=0)
    shape = (count / (kurtosis - (count - 3) / (count - 1)))[:, None]
    draws = resampling.generator.standard_gamma(shape, (len(shape), resampling.resamples))
    return np.asarray(draws / shape * (1 - 1 / count)[:, None])
