"""Shares, Monte Carlo errors, p-values and limits as text, by the one rounding rule."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from planner.text.digits import MISSING, Rounding, significant, stated

if TYPE_CHECKING:
    from stats.intervals import Interval


def percent(share: float, decimals: int = 1) -> str:
    """A share that is neither none nor all is never shown as 0% or 100%."""
    text, step = f"{100 * share:z.{decimals}f}", 10.0**-decimals
    if 0 < share < 1 and float(text) in (0, 100):
        text = f"< {step:.{decimals}f}" if share < 0.5 else f"> {100 - step:.{decimals}f}"
    return text.replace("-", "−") + "%"


def monte_carlo_error(error: float, decimals: int = 1) -> str:
    """To these decimals, or to its first digit where they would show an error as none.

    >>> [monte_carlo_error(error) for error in (1234.56, 0.25001, 0.0123, 0.0)]
    ['1,234.6', '0.3', '0.01', '0']
    """
    return f"{error:,.{decimals}f}" if round(error, decimals) else significant(error, 1)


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
    """“−1.2 to 3.4”, or for a one-sided bound “≥ −1.2”."""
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
