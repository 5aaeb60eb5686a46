"""Critical values, from `scipy.special` because `scipy.stats` takes a second to import."""

import math
from collections.abc import Sequence

from scipy import special

from stats.errors import StatsError


def check_confidence(confidence: float) -> float:
    """Return a confidence level given as a fraction, or say what was probably meant."""
    if 0.5 <= confidence < 1:
        return float(confidence)
    advice = ""
    if 50 <= confidence < 100:
        advice = f" For {confidence:g}%, use {confidence / 100:g}."
    elif 0 < confidence < 0.5:
        advice = f" If {confidence:g} is the error rate, use {1 - confidence:g}."
    raise StatsError(
        f"The confidence must be at least 0.5 and below 1, not {confidence:g}.{advice}",
        parameter="confidence",
    )


def z_critical(confidence: float) -> float:
    """Return the upper α/2 point of the standard normal distribution."""
    return float(-special.ndtri((1 - confidence) / 2))


def t_critical(confidence: float, *, df: float) -> float:
    """Return the upper α/2 point of Student's t distribution."""
    return float(-special.stdtrit(df, (1 - confidence) / 2))


def welch_half_width(errors: Sequence[float], dfs: Sequence[float], confidence: float) -> float:
    """Return t(ν) times the standard error of a sum of means, on Satterthwaite's ν.

    `errors` holds each mean's standard error, and `dfs` its degrees of freedom.
    """
    total = math.hypot(*errors)
    if not 0 < total < math.inf:
        return total
    df = 1 / sum((error / total) ** 4 / df for error, df in zip(errors, dfs, strict=True))
    return t_critical(confidence, df=df) * total
