"""The one result type of every interval method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    """A confidence interval or bound, or the reason why a method gives none.

    Where the method does not apply, both limits are None and `reason` says why. The open end of a
    one-sided bound is infinite, or 0 for a positive quantity. `p_value` tests `null` by inverting
    the interval, so it is below 1 − `confidence` exactly when the interval leaves `null` out.
    A risk ratio whose second arm has no events has no `estimate`, and an infinite upper limit.
    """

    method: str
    estimand: str
    estimate: float | None
    lower: float | None
    upper: float | None
    confidence: float
    p_value: float | None = None
    reason: str | None = None
    alternative: str = "two-sided"
    notes: tuple[str, ...] = ()
    null: float | None = None
