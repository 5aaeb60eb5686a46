"""The rules of docs/estimands.md for one study, in textbook formulas that share no code with it."""

import math

import numpy as np
from scipy import stats


def up(size):
    return math.ceil(size - 1e-9)


def influence(estimand, samples, baselines=None, paired=False):
    """Each arm's u, h and b."""
    samples = [np.asarray(sample, dtype=float) for sample in samples]
    n, none = len(samples[0]), np.zeros(1 if paired else len(samples))
    if estimand == "adjusted-difference":
        design = np.column_stack([np.repeat(np.eye(2), n, axis=0), np.concatenate(baselines)])
        outcome = np.concatenate(samples)
        residuals = outcome - design @ np.linalg.lstsq(design, outcome, rcond=None)[0]
        within = np.array([n * np.var(x) for x in baselines])
        h, gap = within / within.sum(), np.mean(baselines[0]) - np.mean(baselines[1])
        return np.split(residuals, 2), h, h * gap**2 / within.sum()
    u = [y / y.mean() - 1 if estimand == "ratio" else y - y.mean() for y in samples]
    return [u[0] - u[1]] if paired else u, none, none


def cap(d, arms):
    return up(arms * stats.norm.ppf(0.975) ** 2 / (4 * d**2) + 1 / d)


def two_stage(estimand, half_width, samples, **data):
    """The final size at 95%."""
    u, h, _ = influence(estimand, samples, **data)
    m, d = len(u[0]), math.log1p(half_width) if estimand == "ratio" else half_width
    variances, most = np.array([x @ x for x in u]) / (m - 1 - h), math.inf
    if estimand == "risk-difference":
        risks = (np.sum(samples, axis=1) + 1) / (m + 2)
        variances, most = risks * (1 - risks), cap(d, len(u))
    df = math.floor(variances.sum() ** 2 / (variances**2 / (m - 1 - h)).sum() + 1e-9)
    needed = stats.t.ppf(0.975, df) ** 2 * variances.sum() / d**2 + h.sum() / 2
    return max(m, min(most, up(needed)))


def multi_stage(estimand, half_width, samples, least=45, **data):
    """f at 95%, and the size to go on to."""
    u, h, b = influence(estimand, samples, **data)
    n, d = len(u[0]), math.log1p(half_width) if estimand == "ratio" else half_width
    parts = np.array([x @ x for x in u]) / (n - 1 - h) * (1 / n + b)
    variance, padding, most = parts.sum(), 0, math.inf
    if estimand == "risk-difference":
        padding = 3 * np.mean([max(np.mean(y), 1 - np.mean(y)) ** 2 for y in samples]) / n**2
        least, most = 0, cap(d, len(u))
    w = parts / variance if variance else np.full(len(u), 1 / len(u))
    df = 1 / (w**2 / (n - 1 - h)).sum()
    skewness = np.array([stats.skew(x) if x.any() else 0 for x in u])
    tails = (w**4 * np.minimum(skewness**2, 9)).sum() / n
    f = stats.t.ppf(0.975, df) ** 2 * ((1 + 2 / n + 12 * tails) * variance + padding) / d**2
    if f <= 1 or n >= most:
        return f, max(n, least)
    plain = stats.norm.ppf(0.975) ** 2 * variance / d**2
    growth, error = plain / 2 + math.sqrt(plain**2 / 4 + f - plain), math.sqrt(2 / df + tails)
    step = min(6, 1.01 * max(growth * math.exp(-error), min(growth, 1 + error)))
    return f, min(most, max(least, up(n * step)))
