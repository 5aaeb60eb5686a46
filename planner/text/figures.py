"""Shares, Monte Carlo errors, p-values and limits as text, by the one rounding rule."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from planner.text.digits import MISSING, Rounding, significant, stated

if TYPE_CHECKING:
    from stats.intervals import Interval


def percent(share: float, decimals: int = 1) -> str:
    """Write a share as a percentage. One that is neither none nor all is never 0% or 100%."""
    rounding, step = Rounding(-decimals), 10.0**-decimals
    text = rounding(100 * share)
    if 0 < share < 1 and text in (rounding(0.0), rounding(100.0)):
        text = f"< {step:.{decimals}f}" if share < 0.5 else f"> {100 - step:.{decimals}f}"
    return f"{text}%"


def monte_carlo_error(error: float, decimals: int = 1) -> str:
    """To these decimals, or to its first digit where they would show an error as none.

    >>> [monte_carlo_error(error) for error in (1234.56, 0.25001, 0.0123, 0.0)]
    ['1,234.6', '0.3', '0.01', '0']
    """
    return f"{error:,.{decimals}f}" if round(error, decimals) else significant(error, 1)


def share(value: float, error: float | None = None) -> str:
    """Write a coverage or a chance, with its Monte Carlo error where it was simulated.

    >>> share(0.9503), share(0.933, 0.004), share(1.0, 0.0)
    ('95.0%', '93.3 ± 0.4%', '100% (all)')
    """
    if error is None:
        return percent(value)
    if value in (0, 1):  # the binomial error is then zero, however few the runs
        return "100% (all)" if value else "0% (none)"
    return f"{percent(value).removesuffix('%')} ± {monte_carlo_error(100 * error)}%"


def share_in_words(value: float, runs: int | None) -> str:
    """Write a share for a sentence, with how it was found. Without `runs` it is exact."""
    if runs and value in (0, 1):
        return f"close to {value:.0%} ({'all' if value else 'none'} of {runs:,} simulated studies)"
    text = percent(value).replace(">", "more than").replace("<", "less than")
    if not runs:
        return f"{text} (computed exactly)"
    error = monte_carlo_error(100 * binomial_error(value, runs))
    return f"{text} ({runs:,} simulated studies; Monte Carlo error {error} points)"


def binomial_error(chance: float, runs: int) -> float:
    return math.sqrt(chance * (1 - chance) / runs)


def p_value(p: float | None, confidence: float = 0.95) -> str:
    """Never 0.000, and never rounded onto or across 1 − `confidence`.

    >>> [p_value(p) for p in (1e-9, 0.0123, 0.04996, 0.456, 0.999)]
    ['< 0.001', '0.012', '0.04996', '0.46', '> 0.99']
    """
    if p is None:
        return MISSING
    alpha = round(1 - confidence, 12)
    floor = min(0.001, alpha)
    if p < floor:
        return f"< {stated(floor)}"
    if p > 0.99:
        return "> 0.99"
    return Rounding(-2 if p >= 0.1 else -3).limit(p, alpha)


def p_clause(p: float, confidence: float = 0.95) -> str:
    text = p_value(p, confidence)
    return f"p {text}" if text[0] in "<>" else f"p = {text}"


def limits(interval: Interval, rounding: Rounding | None = None) -> str:
    """Return “−1.2 to 3.4”, or for a one-sided bound “≥ −1.2”."""
    if interval.lower is None or interval.upper is None:
        return MISSING
    rounding = rounding.suiting(interval) if rounding else Rounding.of(interval)
    null = interval.null
    if null is None:
        null = 1.0 if interval.estimand.endswith("ratio") else 0.0

    def shown(end: float) -> str:
        far = Rounding.for_width(abs(end - (interval.estimate or 0.0)))
        return (far if far.place > rounding.place + 2 and math.isfinite(end) else rounding).limit(
            end, null
        )

    lower, upper = shown(interval.lower), shown(interval.upper)
    return {"greater": f"≥ {lower}", "less": f"≤ {upper}"}.get(
        interval.alternative, f"{lower} to {upper}"
    )
